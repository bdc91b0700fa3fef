"""Philips XML (Sierra ECG 1.03 and 1.04). The sierraecg library undoes the XLI compression."""

import struct
from itertools import islice
from xml.etree.ElementTree import Element

import numpy as np

from vcg_core.io.assembly import faults, lead_names, limits, subjects
from vcg_core.io.assembly.source import Channel, Source, stated_scale
from vcg_core.io.assembly.stated_filters import cutoff_hz, narrowest, parse_band
from vcg_core.io.assembly.statements import statements
from vcg_core.io.formats.xml.values import base64_bytes, number, sample_list, text
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError
from vcg_core.model.leads import LIMB_LEADS, TWELVE_LEADS
from vcg_core.model.recording import Statements, Subject

_CHUNK_HEADER = struct.Struct("<I2xh")
_XLI_CODE_BITS = 10
_TWELVE_LEAD_SETS = ("STD-12", "10-WIRE")
_MEASURES = {  # each has a tag in version 1.04, and some another in 1.03
    "hr": ("heartrate",),
    "pr_int": ("print", "meanprint"),
    "qrs_int": ("qrsdur", "meanqrsdur"),
    "qt_int": ("qtint", "meanqtint"),
    "qtc": ("qtcb", "meanqtc"),
    "qtc_fridericia": ("qtcf",),
    **{f"{wave}_frontal_axis": (f"{wave}frontaxis",) for wave in ("p", "qrs", "t")},
}


def read(root: Element) -> Source:
    """Read the parsed waveforms, calibration pulse included."""
    waveforms, signal = root.find(".//parsedwaveforms"), root.find(".//signalcharacteristics")
    if waveforms is None or not text(waveforms):
        raise ReadError(faults.NO_SAMPLES)

    def stated(attribute: str, *elements: str) -> float | None:
        """Return a value from the waveform's attributes (1.04) or the acquisition data (1.03)."""
        written = (waveforms.get(attribute, "").strip(), *(text(signal, each) for each in elements))
        return number(next(filter(None, written), ""), attribute)

    fs_hz = stated("samplespersecond", "samplingrate")
    scale = stated("resolution", "signalresolution", "resolution")
    duration_ms = stated("durationperchannel")
    count = int(stated("numberofleads", "numberchannelsvalid", "numberchannelsallocated") or 0)
    limits.check_channels(count)
    leads = _leads(waveforms, signal, count)
    length = round((duration_ms or 0) * (fs_hz or 0) / 1000)
    if length < 1 or not leads:
        raise faults.damaged("XML", "it does not state its leads, rate or duration")

    warnings: list[str] = []
    scale, unit = stated_scale(scale, "uV", warnings)
    signals = _counts(waveforms, leads, length)
    if (n_stored := min(map(len, signals))) < length:
        warnings.append(faults.truncated(n_stored, length))
    if stated("signaloffset", "signaloffset"):
        warnings.append("The file states a signal offset, which is not applied.")
    channels = [
        Channel(lead, counts, unit, fs_hz, scale=scale)
        for lead, counts in zip(leads, signals, strict=True)
    ]
    source = Source("Philips XML", channels, _subject(root), warnings)
    # The file's "report bandwidth" applies only to the printed page.
    source.highpass_hz, source.lowpass_hz = narrowest(
        [
            (cutoff_hz(waveforms.get("hipass")), cutoff_hz(waveforms.get("lowpass"))),
            (cutoff_hz(text(signal, "hipass")), cutoff_hz(text(signal, "lowpass"))),
            parse_band(text(signal, "signalbandwidth")),
        ]
    )
    source.statements = _statements(root.find("interpretations/interpretation"))
    return source


def _statements(reading: Element | None) -> Statements:
    if reading is None:
        return Statements()
    lines = [text(each, "leftstatement") for each in reading.findall("statement")]
    measures = {
        key: next(filter(None, (text(reading, f"*/{tag}") for tag in tags)), "")
        for key, tags in _MEASURES.items()
    }
    return statements([*lines, text(reading, "severity")], measures)


def _leads(waveforms: Element, signal: Element | None, count: int) -> list[str]:
    if labels := waveforms.get("leadlabels", "").split():
        return [lead_names.lead_name(label) for label in labels[: count or limits.MAX_CHANNELS]]
    known = TWELVE_LEADS if text(signal, "acquisitiontype").upper() in _TWELVE_LEAD_SETS else ()
    return [known[at] if at < len(known) else f"ch{at + 1}" for at in range(count)]


def _counts(waveforms: Element, leads: list[str], length: int) -> list[Values]:
    method = (waveforms.get("compressmethod") or waveforms.get("compression") or "").upper()
    if waveforms.get("compressflag", "").lower() == "false" or method in ("NONE", "UNCOMPRESSED"):
        method = ""
    encoding = waveforms.get("dataencoding", "Base64").lower()
    if (method, encoding) == ("XLI", "base64"):
        return _decompress_xli(base64_bytes(text(waveforms)), leads, length)
    values: Values
    if (method, encoding) == ("", "plain"):
        values = sample_list(text(waveforms))
    elif (method, encoding) == ("", "base64"):
        data = base64_bytes(text(waveforms))
        values = np.frombuffer(data, "<i2", len(data) // 2)
    else:
        raise ReadError(
            "This Philips file's compression or encoding is not supported; "
            "export it uncompressed or with XLI compression."
        )
    # Leads follow each other, so a wrong length would give samples to the wrong lead.
    if len(values) % length or len(values) < length * len(leads):
        raise faults.damaged("XML", "its samples do not match its leads and duration")
    return list(values.reshape(-1, length)[: len(leads)])


def _decompress_xli(data: bytes, leads: list[str], length: int) -> list[Values]:
    """Decompress XLI one lead at a time, since sierraecg's own loop trusts each chunk's size."""
    from sierraecg.lzw import LzwDecoder
    from sierraecg.xli import xli_decode_deltas

    limits.check_items(length * len(leads), "compressed samples")
    signals, at = [], 0
    with faults.library_call("Philips XML"):
        for _ in leads:
            size, first = _CHUNK_HEADER.unpack_from(data, at)
            at += _CHUNK_HEADER.size + size
            decoder = LzwDecoder(data[at - size : at], bits=_XLI_CODE_BITS)
            unpacked = list(islice(iter(decoder.read, -1), 2 * length + 2))
            # High and low bytes lie in separate halves, so only a whole lead can be decoded.
            if at > len(data) or not 2 * length - 1 <= len(unpacked) <= 2 * length + 1:
                raise faults.damaged("Philips XML", "a lead is not as long as the file says")
            signals.append(xli_decode_deltas([*unpacked, 0][: 2 * length], first).astype(np.int64))
    if tuple(leads[:6]) != LIMB_LEADS:
        raise ReadError(
            "This compressed Philips file does not start with the six limb leads, so they cannot "
            "be rebuilt; export it uncompressed."
        )
    i, ii, iii, avr, avl, avf = signals[:6]  # the last four are stored as prediction residuals
    iii = ii - i - iii
    rebuilt = [iii, -avr - (i + ii) // 2, (i - iii) // 2 - avl, (ii + iii) // 2 - avf]
    return [i, ii, *rebuilt, *signals[6:]]


def _subject(root: Element) -> Subject:
    patient = root.find(".//generalpatientdata")
    day, clock = (text(root, "dataacquisition", attribute) for attribute in ("date", "time"))
    ages = [
        f"{age} {unit}"
        for unit in ("years", "months", "weeks", "days", "hours", "minutes")
        if (age := text(patient, f"age/{unit}"))
    ]
    ages.sort(key=lambda age: age.startswith("0 "))  # 0 years may be followed by 3 months
    return subjects.subject(
        identifier=text(patient, "patientid"),
        age=ages[0] if ages else None,
        sex=text(patient, "sex"),
        born_on=subjects.parse_year_first(text(patient, "age/dateofbirth")),
        recorded_on=subjects.parse_year_first(f"{day} {clock}"),
    )
