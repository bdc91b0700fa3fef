"""Small files of every format, built from the formats' descriptions around one known signal."""

import base64
import binascii
import io
import struct
import zlib

import numpy as np

FS_HZ = 250
TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
EIGHT = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
THREE = ("I", "II", "V2")
PATIENT = "Zebedee"  # must never show in a warning or an error


def signal_uv(leads=THREE, n_samples=300):
    """Whole multiples of 5 µV shaped (sample, lead), with limb leads that add up."""
    phase = np.arange(n_samples) % 200

    def wave(height, at, late_height):
        bump = np.exp(-(((phase - at) / 4) ** 2)) * height
        late = np.exp(-(((phase - 130) / 14) ** 2)) * late_height
        return np.rint((bump + late + 25 * np.sin(phase / 5 + at)) / 10).astype(int) * 10

    one, two = wave(700, 58, 150), wave(1200, 63, -260)
    known = {"I": one, "II": two, "III": two - one}
    known |= {"aVR": -(one + two) // 2, "aVL": one - two // 2, "aVF": two - one // 2}
    known |= {f"V{n}": wave(520 * n - 2150, 54 + n, 60 * n) for n in range(1, 7)}
    known |= {"X": wave(900, 59, 200), "Y": wave(600, 64, 90), "Z": wave(-500, 55, -120)}
    return np.column_stack([known[lead] for lead in leads])


def assert_holds(recording, leads=THREE, n_samples=300, fs_hz=FS_HZ, tolerance_mv=1e-9):
    assert recording.fs_hz == fs_hz
    found_mv = recording.samples_mv[:, recording.columns(leads)]
    np.testing.assert_allclose(found_mv, signal_uv(leads, n_samples) / 1000, 0, tolerance_mv)


def warns(recording, words):
    return any(words in warning for warning in recording.warnings)


def csv_text(n_samples=300):
    rows = [
        ",".join([f"{at / FS_HZ:.3f}", *(f"{value / 1000:.3f}" for value in row)])
        for at, row in enumerate(signal_uv(n_samples=n_samples))
    ]
    return "\n".join(["time (s),I (mV),II (mV),V2 (mV)", *rows, ""])


def counts_text(above, separator=",", divisor=1, leads=THREE):
    rows = [separator.join(map(str, row)) for row in signal_uv(leads) // divisor]
    return "\n".join([*above, *rows, ""])


def wfdb_record(folder, name="rec", gain="200/mV", first="250 300", leads=THREE, counts=None):
    counts = signal_uv() // 5 if counts is None else counts
    (folder / f"{name}.dat").write_bytes(counts.astype("<i2").tobytes())
    lines = [f"{name} {len(leads)} {first}"]
    lines += [f"{name}.dat 16 {gain} 16 0 0 0 0 {lead}" for lead in leads]
    header = folder / f"{name}.hea"
    header.write_text("\n".join([*lines, "# age: 61", "# sex: F", ""]), encoding="utf-8")
    return header


def muse(kinds=("Median", "Rhythm")):
    def waveform(kind):
        leads = ""
        counts = signal_uv(EIGHT, 300 if kind == "Rhythm" else 150) // 5
        for lead, column in zip(EIGHT, counts.T, strict=True):
            data = column.astype("<i2").tobytes()
            leads += f"""<LeadData><LeadSampleCountTotal>{len(column)}</LeadSampleCountTotal>
<LeadAmplitudeUnitsPerBit>5.0</LeadAmplitudeUnitsPerBit><LeadID>{lead}</LeadID>
<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadDataCRC32>{zlib.crc32(data)}</LeadDataCRC32>
<WaveFormData>{base64.encodebytes(data).decode()}</WaveFormData></LeadData>"""
        return f"""<Waveform><WaveformType>{kind}</WaveformType><SampleBase>250</SampleBase>
<SampleExponent>0</SampleExponent>{leads}</Waveform>"""

    return f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE RestingECG SYSTEM "restecg.dtd">
<RestingECG><PatientDemographics><PatientID>77</PatientID><PatientAge>61</PatientAge>
<AgeUnits>YEARS</AgeUnits><Gender>FEMALE</Gender><PatientLastName>{PATIENT} Müller</PatientLastName>
</PatientDemographics><TestDemographics><AcquisitionTime>09:10:11</AcquisitionTime>
<AcquisitionDate>02-03-2020</AcquisitionDate></TestDemographics>
{"".join(map(waveform, kinds))}</RestingECG>"""


def cardiosoft(block="StripData"):
    def listed(n_samples):
        return "".join(
            f'<WaveformData lead="{lead.lower()}">\n\t{",".join(map(str, column))},</WaveformData>'
            for lead, column in zip(THREE, signal_uv(THREE, n_samples).T // 5, strict=True)
        )

    scale = '<SampleRate units="Hz">250</SampleRate><Resolution units="uVperLsb">5</Resolution>'
    interleaved = ",".join(map(str, signal_uv().ravel() // 5))
    full = f"<LeadOrder>I,II,V2</LeadOrder><FullDisclosureData>{interleaved},</FullDisclosureData>"
    return f"""<?xml version="1.0"?><CardiologyXML><ObservationDateTime><Hour>9</Hour>
<Minute>10</Minute><Second>11</Second><Day>3</Day><Month>2</Month><Year>2020</Year>
</ObservationDateTime><PatientInfo><PID>77</PID><Age units="YEARS">61</Age><Gender>Female</Gender>
</PatientInfo><RestingECGMeasurements><MedianSamples>{scale}{listed(150)}</MedianSamples>
</RestingECGMeasurements><{block}>{scale}{listed(300) if block == "StripData" else full}</{block}>
</CardiologyXML>"""


def aecg(groups=(("11.000", THREE),)):
    def sequence_set(second, leads, n_samples):
        sequences = "".join(
            f"""<component><sequence><code code="MDC_ECG_LEAD_{lead}"/><value>
<origin value="-0.1" unit="mV"/><scale value="5" unit="uV"/>
<digits>{" ".join(map(str, column // 5 + 20))}</digits></value></sequence></component>"""
            for lead, column in zip(leads, signal_uv(leads, n_samples).T, strict=True)
        )
        return f"""<component><sequenceSet><component><sequence><code code="TIME_ABSOLUTE"/><value>
<head value="202002030910{second}"/><increment value="4" unit="ms"/></value></sequence></component>
{sequences}</sequenceSet></component>"""

    return f"""<!-- made --><AnnotatedECG xmlns="urn:hl7-org:v3">
<effectiveTime><center value="20200203091011"/></effectiveTime><componentOf><trialSubject>
<id extension="77"/><subjectDemographicPerson><name>{PATIENT}</name><birthTime value="19580204"/>
<administrativeGenderCode code="F"/></subjectDemographicPerson></trialSubject></componentOf>
<component><series><code code="RHYTHM"/><derivation><derivedSeries>
<code code="REPRESENTATIVE_BEAT"/>{sequence_set("11.000", THREE, 150)}</derivedSeries></derivation>
{"".join(sequence_set(*group, 300) for group in groups)}</series></component></AnnotatedECG>"""


def _xli_chunk(counts):
    """One lead as second differences, in LZW codes that each stand for a single byte."""
    misses = 2 * counts[1:-1] - counts[:-2] - counts[2:]
    words = np.array([*counts[:2], *(misses[1:] + 64), 64]).astype(">i2")
    halves = words.view(np.uint8).reshape(-1, 2).T.ravel()
    bits = "".join(f"{byte:010b}" for byte in halves) + "1" * 10
    body = np.packbits(np.array(list(bits), dtype=np.uint8)).tobytes()
    return struct.pack("<IHh", len(body), 1, misses[0]) + body


def philips(compressed=False, n_samples=300):
    counts = (signal_uv(TWELVE, n_samples) // 5).T
    if compressed:
        one, two, three, avr, avl, avf = counts[:6].copy()
        counts[2:4] = two - one - three, -avr - (one + two) // 2
        counts[4:6] = (one - three) // 2 - avl, (two + three) // 2 - avf
    data = b"".join(map(_xli_chunk, counts)) if compressed else counts.astype("<i2").tobytes()
    return f"""<?xml version="1.0" encoding="UTF-8"?><restingecgdata xmlns="urn:philips">
<documentinfo><documenttype>PhilipsECG</documenttype><documentversion>1.04</documentversion>
</documentinfo><dataacquisition date="2020-02-03" time="09:10:11"><signalcharacteristics>
<samplingrate>250</samplingrate><resolution>1</resolution></signalcharacteristics></dataacquisition>
<patient><generalpatientdata><patientid>77</patientid><age><years>61</years></age><sex>Female</sex>
</generalpatientdata></patient><waveforms><parsedwaveforms dataencoding="Base64" resolution="5"
{'compression="XLI"' if compressed else ""} numberofleads="12" leadlabels="{" ".join(TWELVE)}"
durationperchannel="{n_samples * 4}">{base64.encodebytes(data).decode()}</parsedwaveforms>
</waveforms></restingecgdata>"""


def ishne(promised=300, counts=None):
    counts = signal_uv() // 5 if counts is None else counts
    head = bytearray(522)
    head[:8], head[28:35], head[108:110] = b"ISHNE1.0", PATIENT.encode(), b"77"
    struct.pack_into("<4i", head, 10, 0, promised, 522, 522)
    struct.pack_into("<14h", head, 128, 2, 0, 4, 2, 1958, 3, 2, 2020, -9, -9, -9, 9, 10, 11)
    struct.pack_into("<13h", head, 156, 3, 5, 6, 12, *[-9] * 9)
    struct.pack_into("<12h", head, 206, 5000, 5000, 5000, *[-9] * 9)
    struct.pack_into("<h", head, 272, FS_HZ)
    struct.pack_into("<H", head, 8, binascii.crc_hqx(head[10:], 0xFFFF))
    return bytes(head) + counts.astype("<i2").tobytes()


def _default_code(value):
    if abs(value) <= 8:
        return "1" * abs(value) + "0" + ("" if value == 0 else "01"[int(value < 0)])
    if -128 <= value < 128:
        return "1111111110" + f"{value & 0xFF:08b}"
    return "1111111111" + f"{value & 0xFFFF:016b}"


def _own_code(value):
    """In the first table 0 is 0, and 10 switches to the second, where 1 precedes 16 bits."""
    return "0" if value == 0 else "10" + "1" + f"{value & 0xFFFF:016b}" + "0"


def _scp_signals(counts, count_nv, coding, differences, bimodal=False):
    parts = []
    for column in counts.T:
        values = np.r_[column[:differences], np.diff(column, differences)]
        if coding is None:
            parts.append(values.astype("<i2").tobytes())
        else:
            bits = "".join(map(_default_code if coding == "default" else _own_code, values))
            parts.append(np.packbits(np.array(list(bits), dtype=np.uint8)).tobytes())
    head = struct.pack("<HHBB3H", count_nv, 4000, differences, bimodal, *map(len, parts))
    return head + b"".join(parts)


def scp(coding="default", differences=2, subtracted=False, bimodal=False, firsts=(1, 1, 1)):
    def with_crc(body):
        return struct.pack("<H", binascii.crc_hqx(body, 0xFFFF)) + body

    def section(number, body):
        return with_crc(struct.pack("<HIBB6x", number, 16 + len(body), 20, 20) + body)

    def tag(number, value):
        return struct.pack("<BH", number, len(value)) + value

    rhythm_uv, reference_uv = signal_uv(), signal_uv()[40:90] // 10 * 10
    if subtracted:
        rhythm_uv[245:285] -= reference_uv[5:45]
    leads = zip(firsts, (1, 2, 4), strict=True)
    bodies = {
        1: tag(0, PATIENT.encode())
        + tag(2, b"77\0")
        + tag(4, struct.pack("<HB", 61, 1))
        + tag(8, b"\2")
        + tag(25, struct.pack("<HBB", 2020, 2, 3))
        + tag(26, bytes([9, 10, 11]))
        + tag(255, b""),
        6: _scp_signals(rhythm_uv // 5, 5000, coding, differences, bimodal),
        3: bytes([3, 4 | subtracted])
        + b"".join(struct.pack("<IIB", first, first + 299, code) for first, code in leads),
        4: struct.pack("<3H" + "H3I" * 2, 200, 21, 2, 1, 46, 61, 85, 0, 246, 261, 285),
        5: _scp_signals(reference_uv // 10, 10_000, coding, differences),
    }
    if coding == "default":
        bodies[2] = struct.pack("<H", 19999)
    elif coding == "own":
        code = struct.Struct("<BBBhI").pack
        first = code(1, 1, 1, 0, 0b0) + code(2, 2, 0, 2, 0b01)
        second = code(1, 17, 1, 0, 0b1) + code(1, 1, 0, 1, 0b0)
        bodies[2] = struct.pack("<HH", 2, 2) + first + struct.pack("<H", 2) + second
    pointers, rest = struct.pack("<HII", 0, 16 + 10 * (len(bodies) + 1), 7), b""
    for number, body in bodies.items():
        position = 7 + 16 + 10 * (len(bodies) + 1) + len(rest)
        pointers += struct.pack("<HII", number, 16 + len(body), position)
        rest += section(number, body)
    content = section(0, pointers) + rest
    return with_crc(struct.pack("<I", 6 + len(content)) + content)


def edf(onsets_s=None, bdf=False, records=3):
    """Records of 100 samples, after a slower channel; with onsets, an interrupted recording."""
    kind, width = ("BDF", 3) if bdf else ("EDF", 2)
    signals = [("SpO2", "%", 1), *((f"ECG {lead}", "µV", 100) for lead in THREE)]
    signals += [(f"{kind} Annotations", "", 10)] * bool(onsets_s)

    def fields(size, *values):
        return b"".join(str(value).encode("latin-1").ljust(size) for value in values)

    count = len(signals)
    data = (b"\xffBIOSEMI" if bdf else fields(8, 0)) + fields(
        80, f"77 F 04-FEB-1958 {PATIENT}", "Startdate 03-FEB-2020 X X X"
    )
    data += fields(8, "03.02.20", "09.10.11", 256 * (count + 1))
    data += fields(44, f"{kind}+D" if onsets_s else "") + fields(8, records, 0.4) + fields(4, count)
    labels, units, lengths = zip(*signals, strict=True)
    data += fields(16, *labels) + fields(80, *[""] * count) + fields(8, *units)
    for bound in (-10100, 9900, -2000, 2000):
        data += fields(8, *[bound] * count)
    data += fields(80, *[""] * count) + fields(8, *lengths) + fields(32, *[""] * count)
    for at, block in enumerate(np.split(signal_uv() // 5 + 20, 3)):
        counts = np.r_[97, block.T.ravel()].astype("<i4")
        data += counts.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
        if onsets_s:
            data += f"+{onsets_s[at]}\x14\x14".encode().ljust(10 * width, b"\0")
    return data


def dicom(change=None, syntax="1.2.840.10008.1.2.1", counts=None):
    import pydicom
    from pydicom.dataset import Dataset, FileMetaDataset

    def item(**values):
        dataset = Dataset()
        dataset.update(values)
        return dataset

    def group(originality, counts):
        definitions = [
            item(
                ChannelSourceSequence=[item(CodeValue=code, CodeMeaning=meaning)],
                ChannelSensitivity="0.0025",
                ChannelSensitivityUnitsSequence=[item(CodeValue="mV")],
                ChannelSensitivityCorrectionFactor="2",
                ChannelBaseline="-0.1",
            )
            for code, meaning in (("5.6.3-9-1", ""), ("2:2", "wrong"), ("99", "Lead V2"))
        ]
        dataset = item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=3,
            NumberOfWaveformSamples=len(counts),
            SamplingFrequency="250",
            ChannelDefinitionSequence=definitions,
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
        )
        order = ">" if syntax.endswith("1.2.2") else "<"
        dataset.add_new("WaveformData", "OW", counts.astype(f"{order}i2").tobytes())
        return dataset

    counts = signal_uv() // 5 + 20 if counts is None else counts
    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1",
        SOPInstanceUID="1.2.3",
        AcquisitionDateTime="20200203091011",
        PatientName=PATIENT,
        PatientID="77",
        PatientSex="F",
        PatientAge="061Y",
        WaveformSequence=[group("DERIVED", counts[:150]), group("ORIGINAL", counts)],
    )
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    if change:
        change(dataset)
    stream = io.BytesIO()
    pydicom.dcmwrite(stream, dataset, enforce_file_format=True)
    return stream.getvalue()


def variables():
    return {"ecg": signal_uv().astype(np.int16), "fs": 250.0, "unit": "uV", "leads": list(THREE)}


def matlab(content=None, **options):
    from scipy.io import savemat

    stream = io.BytesIO()
    savemat(stream, content or {"record": variables() | {"leads": np.array(THREE, "O")}}, **options)
    return stream.getvalue()


def matlab_73(content=None, change=None, compression=None):
    import h5py

    def store(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, each in value.items():
                store(node, field, each)
        elif isinstance(value, list):
            pool = group.file.require_group("#refs#")
            cells = [[store(pool, f"{name}{at}", each).ref] for at, each in enumerate(value)]
            node, kind = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            letters = np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
            node, kind = group.create_dataset(name, data=letters), "char"
        else:
            data = np.atleast_2d(value).T
            node, kind = group.create_dataset(name, data=data, compression=compression), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, value in (content or {"record": variables()}).items():
            store(file, name, value)
        if change:
            change(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def npz(content=None):
    stream = io.BytesIO()
    np.savez(stream, **(content or variables()))
    return stream.getvalue()


def xlsx(times=None):
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.active.append(["Name", PATIENT, 5])
    sheet = workbook.create_sheet()
    sheet.append([])
    sheet.append([None, "Resting ECG"])
    sheet.append([None, "time (s)", "I (mV)", "II (mV)", "V2 (mV)"])
    for at, row in enumerate(signal_uv() / 1000):
        sheet.append([None, times(at) if times else at / FS_HZ, *row.tolist()])
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


# Each holds `signal_uv()` and states its rate, unit and leads.
MAKERS = {
    "text": lambda: csv_text().encode(),
    "titled text": lambda: counts_text(
        [f"Name;{PATIENT}", "fs: 250 Hz", "Gain: 200 counts/mV", "I;II;V2"], ";", 5
    ).encode(),
    "xlsx": xlsx,
    "MUSE": lambda: muse().encode("latin-1"),
    "CardioSoft": lambda: cardiosoft().encode(),
    "aECG": lambda: aecg().encode(),
    "Philips": lambda: philips().encode(),
    "Philips XLI": lambda: philips(compressed=True).encode(),
    "SCP-ECG": lambda: scp(subtracted=True),
    "SCP-ECG own tables": lambda: scp("own"),
    "ISHNE": ishne,
    "EDF": edf,
    "BDF": lambda: edf(bdf=True),
    "EDF+D": lambda: edf(onsets_s=(0, 0.4, 0.8)),
    "DICOM": dicom,
    "MATLAB v5": matlab,
    "MATLAB v7": lambda: matlab(do_compression=True),
    "MATLAB v7.3": matlab_73,
    "npz": npz,
}
