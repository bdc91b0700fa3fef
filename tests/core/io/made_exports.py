"""Small exports of more makers, built from their layouts around the signal of `made_files`."""

import base64
import json
import struct
import zlib

import numpy as np

from core.io.made_files import EIGHT, PATIENT, THREE, signal_uv

CATHETER_UV = np.resize([4000, -4000, 0], 300)  # would swamp the beats if it were taken for a lead


def _rows(columns, separator, form="{}"):
    return [separator.join(map(form.format, row)) for row in np.column_stack(columns)]


def bard(ranges=("32.768mv", "16.384mV", "8192uv"), low=".05Hz"):
    """The ranges give 1, 0.5 and 0.25 µV a count."""
    lines = ["[Header]", "File Type: 1", "Channels exported: 4", "Samples per channel: 300"]
    lines += ["Data Format 1", "Sample Rate: 250Hz"]
    channels = [(lead, span, low, "150Hz") for lead, span in zip(THREE, ranges, strict=True)]
    for number, (label, span, *band) in enumerate([("D1", "5mv", "30Hz", "50Hz"), *channels], 1):
        lines += [f"Channel #:   {number}", f"Label: {label}", f"Range: {span} ", f"Low: {band[0]}"]
        lines += [f"High: {band[1]}", "Sample rate: 250Hz", "Color: FFFFFF", "Scale: -7"]
    rows = _rows([CATHETER_UV, signal_uv() * [1, 2, 4]], ",")
    return "\n".join([*lines, "", "[Data]", *rows, ""])


def carto(version="4.0", gain="0.005000"):
    lines = [f"ECG_Export_{version}", f"Raw ECG to MV (gain) = {gain}"]
    lines += ["Unipolar Mapping Channel=M1 Reference Channel=I"] * (version == "4.0")
    lines += ["".join(f"{name:12}" for name in ("M1-M2(92)", "I(110)", "II(111)", "V2(23)"))]
    return "\r\n".join([*lines, *_rows([CATHETER_UV, signal_uv() // 5], "", "{:<12}"), ""])


def cardiolab(folder, suffixes=(".inf", ".txt")):
    description, samples = (folder / f"study{suffix}" for suffix in suffixes)
    description.write_text(
        f"Patient = {PATIENT}\nNumber of Channel = 4\nPoints for Each Channel = 300\n"
        "Data Sampling Rate = 250 points/second\nUnits: mmHg for pressure and mV for all others\n"
        "Channel Number  Channel Label\n1    I\n49    ABL d\n2    II\n8    V2\n"
    )
    one, *others = signal_uv().T / 1000
    samples.write_text("\n".join(_rows([one, CATHETER_UV / 1000, *others], "", "{:.3f} ")))
    return description, samples


def labchart(timed=True, n_samples=300):
    """Lead II is in volts; V2 was converted from volts to µV, and the pressure to mmHg."""
    lines = ["Interval=\t4 ms", "TimeFormat=\tStartOfBlock", "DateFormat=\t"]
    lines += ["ChannelTitle=\tLead I\tLead II\tV2\tCuff", "Range=\t2.000 mV\t1 V\t10 V\t10 V"]
    lines += ["UnitName=\t*\t*\tµV\tmmHg"]
    times = [np.arange(n_samples) * 0.004] * timed
    values = signal_uv(n_samples=n_samples) / [1e3, 1e6, 1]
    rows = _rows([*times, values, CATHETER_UV[:n_samples]], "\t", "{:g}")
    rows[0] += "\t#* start"
    rows[70] += "\t#2 stand up, 3 s"
    return "\r\n".join([*lines, *rows, ""])


def opensignals(sensors=("ECGBIT", "ECG", "ECG"), counter=None, **changes):
    """Two devices, listed out of order, whose 16 bits span 3 mV."""

    def device(position, sensors, labels):
        columns = ["nSeq", "DI", *(f"CH{at + 1}" for at in range(len(sensors)))]
        described = {"position": position, "sensor": sensors, "label": labels, "column": columns}
        described |= {"resolution": [4, 1, *[16] * len(sensors)], "sampling rate": 250}
        return described | {"date": "2020-2-3", "time": "9:10:11.5"} | changes

    devices = {"b": device(1, sensors[2:], ["V2"])}
    devices["a"] = device(0, ["EDA", *sensors[:2]], ["CH1", "I", "II"])
    counts = np.rint((signal_uv() / 3000 + 0.5) * 65536).astype(int)
    first = [np.arange(300) % 16 if counter is None else counter, np.zeros(300, int)]
    rows = _rows([*first, CATHETER_UV, counts[:, :2], *first, counts[:, 2]], "", "{}\t")
    heading = ["# OpenSignals Text File Format", f"# {json.dumps(devices)}", "# EndOfHeader"]
    return "\n".join([*heading, *rows, ""])


def contec(change=None):
    counts = signal_uv(("II", "III", *EIGHT[2:])) // 5 + 2048
    if change:
        change(counts)
    head = (
        b"0000077\0\0\0" + b"2020-02-03 09:10:11\0\0\0" + PATIENT.encode() + bytes([0, 0, 61, 70])
    )
    return head + counts.astype("<u2").tobytes() + bytes(37)


def mfer_item(tag, value):
    is_short = len(value) < 128
    length = bytes([len(value)]) if is_short else b"\x84" + struct.pack(">I", len(value))
    return bytes([tag]) + length + value


def mfer(order="<", n_frames=1, before=b"", resolution=True, null=-32768):
    """Three sequences, with a slower pressure channel in one-byte samples after the first lead."""

    def item(tag, layout, *values):
        return mfer_item(tag, struct.pack(order + layout, *values))

    data = mfer_item(0x40, b"MFR Standard 12 leads ECG".ljust(32)) + item(1, "B", order == "<")
    data += item(0x0B, "BbB", 1, -3, 4) + item(0x0C, "BbH", 0, -9, 5000) * resolution
    data += item(4, "I", 100) + item(5, "B", 4) + item(6, "H", 3 // n_frames)
    data += item(0x12, "h", null) + item(0x0D, "h", -20) + mfer_item(0x82, b"77")
    data += item(0x83, "BHHBB", 61, 0, 1958, 2, 4) + item(0x84, "B", 2)
    data += item(0x85, "H5B", 2020, 2, 3, 9, 10, 11)
    data += mfer_item(0x11, b"HPF=0.05") + mfer_item(0x11, b"LPF=150^Butterworth")
    pressure = item(9, "H", 143) + item(4, "B", 10) + item(0x0A, "B", 3)
    pressure += item(0x0C, "BbB", 1, 0, 1) + mfer_item(0x11, b"LPF=12")
    for channel, own in enumerate([item(9, "B", 1), pressure, item(9, "H", 2)]):
        data += bytes([0x3F, channel, len(own)]) + own
    data += b"\x3f\x03\x80" + item(9, "B", 4) + b"\0\0" + before  # of open length
    sequences = []
    for block in np.split(signal_uv() // 5 + 20, 3):
        one, *others = (lead.astype(f"{order}i2").tobytes() for lead in block.T)
        sequences.append(b"".join([one, bytes(range(10)), *others]))
    for frame in sequences if n_frames == 3 else [b"".join(sequences)]:
        data += mfer_item(0x1E, frame)
    return data + b"\x80"


def biopac(compressed=False, n_segments=1):
    """AcqKnowledge 4.1: three leads, a digital line and a pressure at half their rate."""
    one, two, chest = signal_uv().T
    channels = [
        ("ECG I", "mV", (one // 5 + 20).astype(">i2"), 1),
        ("Pressure", "mmHg", CATHETER_UV[::2].astype(">i2"), 2),
        ("ECG II", "Volts", (two / 1e6).astype(">f8"), 1),
        ("ECG V2", "mV", (chest // 5 + 20).astype(">i2"), 1),
        ("Digital input", "Volts", CATHETER_UV.astype(">i2"), 1),
    ]
    head = bytearray(1000)
    struct.pack_into(">hiihhhd", head, 0, 0, 84, len(head), len(channels), 0, 0, 4.0)
    struct.pack_into(">i", head, 972, compressed)
    data = bytes(head)
    for at, (name, unit, values, divider) in enumerate(channels):
        described = (name.encode(), unit.encode(), len(values), 0.005, -0.1, at, divider)
        data += struct.pack(">ih40s22x20siddh42xh", 154, at, *described)
    data += struct.pack(">i", 4)
    for _, _, values, _ in channels:
        data += struct.pack(">hh", values.itemsize, 1 if values.itemsize == 8 else 2)
    if not compressed:
        for at in range(300):
            data += b"".join(v[at // n :][:1].tobytes() for *_, v, n in channels if not at % n)
    data += struct.pack(">iii13x", 0, n_segments + 1, n_segments)
    data += struct.pack(">I4xh4sh", 0, -1, b"apnd", 0) * n_segments
    data += struct.pack(">i", 4)  # an empty journal
    if compressed:
        data += bytes(52)
        for _, _, values, _ in channels:
            packed = zlib.compress(values.byteswap().tobytes())
            data += struct.pack(">52xii", values.nbytes, len(packed)) + packed
    return data


def schiller(kinds=("ECG_AVERAGES", "ECG_RHYTHMS"), per_count="2.5"):
    def wave(kind):
        counts = signal_uv(THREE, 300 if kind == "ECG_RHYTHMS" else 150) * 2 // 5
        channels = "".join(
            f"<channel><annotation_lead><name>R_AMPL</name><value>1</value></annotation_lead>\n"
            f"<name>{lead}</name><data>{','.join(map(str, column))},</data>\n"
            f"<datastype>COMMASEPARATE</datastype>"
            f"<samplecount>{len(column)}</samplecount></channel>"
            for lead, column in zip(THREE, counts.T, strict=True)
        )
        return f"""<wavedata><type>{kind}</type><resolution><samplerate><exponent>1</exponent>
<value>250</value></samplerate><yres><unitperbit>{per_count}</unitperbit><units>UV</units></yres>
</resolution>{channels}</wavedata>"""

    return f"""<?xml version="1.0" encoding="UTF-8"?>
<com.xiriuz.sema.xml.schillerEDI.SchillerEDI><patdata><id>77</id><lastname>{PATIENT}</lastname>
<birthdate>19580204</birthdate><gender>FEMALE</gender></patdata><examdescript><startdatetime>
<date>20200203</date><time>091011000</time></startdatetime></examdescript><eventdata><event>
{"".join(map(wave, kinds))}<filters_data><filter><name>MAINS</name><value>50</value></filter>
<filter><name>HIGHPASS_CUTOFF_FREQ</name><value>0.05</value></filter>
<filter><name>LOWPASS_CUTOFF_FREQ</name><value>150</value></filter></filters_data></event>
</eventdata></com.xiriuz.sema.xml.schillerEDI.SchillerEDI>"""


def mortara(strip=True):
    def leads(element, n_samples):
        return "\n".join(
            f'<{element} NAME="{lead}" DATA="{base64.b64encode(counts.tobytes()).decode()}"/>'
            for lead, counts in zip(
                THREE, (signal_uv(THREE, n_samples).T * 2 // 5).astype("<i2"), strict=True
            )
        )

    coding = 'BITS="16" FORMAT="SIGNED" UNITS_PER_MV="400" SAMPLE_FREQ="250" ENCODING="BASE64"'
    return f"""<?xml version="1.0" encoding="utf-8"?>
<ECG ACQUISITION_TIME="20200203091011" AGE="61" AGE_UNITS="Y"><SOURCE LOW_PASS_FILTER="150"/>
<SUBJECT LAST_NAME="{PATIENT}" ID="77" GENDER="Female" DOB="19580204"/>
<TYPICAL_CYCLE {coding} DURATION="150">{leads("TYPICAL_CYCLE_CHANNEL", 150)}</TYPICAL_CYCLE>
{leads(f'CHANNEL OFFSET="0" {coding} DURATION="300"', 300) * strip}</ECG>"""


def units_in_cells(separator=",", n_samples=300):
    """The times and lead II change their unit with their size."""
    lines = [f"Filter{separator}2 ms", separator.join(["time", *THREE])]
    for at, (one, two, chest) in enumerate(signal_uv(n_samples=n_samples)):
        time = f"{at * 4} ms" if at < 250 else f"{at / 250} s"
        lead_ii = f"{two} µV" if abs(two) < 1000 else f"{two / 1000} mV"
        lines.append(separator.join([time, f"{one / 1000} mV", lead_ii, f"{chest}uV"]))
    return "\n".join(lines)


EXPORTS = {
    "Bard": lambda: bard().encode(),
    "CARTO": lambda: carto().encode(),
    "CARTO 4.1": lambda: carto("4.1").encode(),
    "LabChart": lambda: labchart().encode("cp1252"),
    "LabChart without times": lambda: labchart(timed=False).encode(),
    "OpenSignals": lambda: opensignals().encode(),
    "Contec": contec,
    "MFER": mfer,
    "MFER in frames": lambda: mfer(">", n_frames=3),
    "Biopac": biopac,
    "Biopac compressed": lambda: biopac(compressed=True),
    "Schiller": lambda: schiller().encode(),
    "Mortara": lambda: mortara().encode(),
    "units in cells": lambda: units_in_cells().encode(),
}
