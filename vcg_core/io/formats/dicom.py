"""DICOM waveforms. pydicom parses the file; the counts are decoded and scaled here."""

import io
import re
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vcg_core.io.assembly import faults, lead_names, limits, subjects
from vcg_core.io.assembly.source import Channel, Source, align_segments, stated_scale
from vcg_core.io.assembly.stated_filters import cutoff_hz
from vcg_core.io.assembly.statements import statements
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Statements, Subject

_TYPES = {
    **{"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2"},
    **{"SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"},
}
_DEFLATED_SYNTAX = b"1.2.840.10008.1.2.1.99"
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_STEP_BYTES = 1 << 14
_NEAR_COUNTS = 10  # a padding value this near the signal's range may also be a real sample
_MIN_PADDING_S = 0.5  # a connected lead never stays constant for this long
_MAX_SEAM_S = 0.01  # groups that overlap by less follow each other
_MAX_APART = 20  # in lengths of the best group; a group further away is another recording
_INVALID = ("INVALID", "DISCONNECTED")
_DOUBTFUL = ("QUESTIONABLE", "UNCALIBRATED", "TEST DATA")
_MEASURES = {  # by the meaning of an annotation's code, since makers use several coding schemes
    **dict.fromkeys(("ventricular heart rate", "ventricular rate", "heart rate"), "hr"),
    "pr interval": "pr_int",
    "qrs duration": "qrs_int",
    "qt interval": "qt_int",
    "qtc interval": "qtc",
    **{f"{wave} axis": f"{wave}_frontal_axis" for wave in ("p", "qrs", "t")},
}


def read(path: Path) -> Source:
    """Read the longest original multiplex group of ECG leads, and the groups that complete it."""
    data = limits.load_bytes(path)
    with faults.library_call("DICOM"):  # pydicom parses each element only when it is asked for
        import pydicom

        _check_deflated(data)
        dataset = pydicom.dcmread(io.BytesIO(data), force=True)
        groups = list(dataset.get("WaveformSequence") or [])
        if not groups:
            raise ReadError(
                "This DICOM file holds no waveform: it is an image, a PDF report or truncated; "
                "export the ECG as a DICOM waveform or as XML."
            )
        source = Source("DICOM", subject=_subject(dataset), statements=_statements(dataset))
        order = ">" if dataset.original_encoding[1] is False else "<"
        segments: list[tuple[int, Channel]] = []
        for group in _choose_groups(groups, source.warnings):
            found = _segments(group, order, len(segments), source.warnings)
            segments = _without_repeats(segments, found)
    if not segments:
        raise ReadError(
            "This DICOM file marks every channel as invalid or disconnected; record the ECG again."
        )
    source.channels = align_segments(segments, source.warnings)
    return source


def _statements(dataset: Any) -> Statements:
    lines: list[str] = []
    measures: dict[str, object] = {}
    with suppress(Exception):  # a damaged annotation is no reason to refuse the samples
        for annotation in dataset.get("WaveformAnnotationSequence") or []:
            lines += str(annotation.get("UnformattedTextValue") or "").splitlines()
            meaning = str(_first(annotation, "ConceptNameCodeSequence").get("CodeMeaning"))
            if key := _MEASURES.get(meaning.lower().removesuffix(" global")):
                measures.setdefault(key, annotation.get("NumericValue"))
    return statements(lines, measures)


def _segments(
    group: Any, order: str, n_before: int, warnings: list[str]
) -> list[tuple[int, Channel]]:
    """Return a group's valid channels, each with its first sample on the common time axis."""
    counts, padding = _counts(group, order, warnings)
    fs_hz = _rate_hz(group)
    segments, delays = [], {}
    for at, definition in enumerate(group.ChannelDefinitionSequence):
        name = lead_names.lead_name(_lead_name(definition)) or f"ch{n_before + at + 1}"
        status = _status(definition)
        if invalid := [word for word in _INVALID if word in status]:
            warnings.append(f"The file marks {name} as {invalid[0].lower()}, so it is left out.")
            continue
        if doubts := [word for word in _DOUBTFUL if word in status]:
            warnings.append(f"The file marks {name} as {doubts[0].lower()}; do not rely on it.")
        values = _without_padding(counts[:, at], padding, fs_hz or None)
        channel = _channel(definition, name, values, fs_hz or None, warnings)
        delays[name] = _delay(definition, fs_hz)
        start = round(_start_s(group) * fs_hz) + delays[name]
        segments.append((start, replace(channel, is_doubtful=bool(doubts))))
    if len(set(delays.values())) > 1:
        moved = ", ".join(name for name, delay in delays.items() if delay)
        warnings.append(f"The skew or offset in time that the file states is applied to {moved}.")
    return segments


def _without_repeats(
    old: list[tuple[int, Channel]], new: list[tuple[int, Channel]]
) -> list[tuple[int, Channel]]:
    """Join two groups' segments. Where both start a lead at the same time, the longer is kept."""
    lengths = {(start, each.name): each.length for start, each in old}
    new = [
        (start, each) for start, each in new if each.length > lengths.get((start, each.name), -1)
    ]
    replaced = {(start, each.name) for start, each in new}
    return [(start, each) for start, each in old if (start, each.name) not in replaced] + new


def _status(definition: Any) -> list[str]:
    status = definition.get("ChannelStatus") or []
    words = [status] if isinstance(status, str) else status
    return [str(word).strip().upper() for word in words]


def _delay(definition: Any, fs_hz: float) -> int:
    """Return how long after its group's start a channel's first sample was taken, in samples."""
    skew = _number(definition, "ChannelSampleSkew", 0)  # the same skew may be given in both ways
    skew = skew or _number(definition, "ChannelTimeSkew", 0) * fs_hz
    return round(skew + _number(definition, "ChannelOffset", 0) * fs_hz)


def _check_deflated(data: bytes) -> None:
    """Check a deflated file's unpacked size, because pydicom would unpack it without a limit."""
    if _DEFLATED_SYNTAX not in data[:2048]:
        return
    start = 144 + int.from_bytes(data[140:144], "little")
    stream, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
    for at in range(start, len(data), _STEP_BYTES):
        size += len(stream.decompress(data[at : at + _STEP_BYTES]))
        limits.check_bytes(size, limits.MAX_XML_BYTES)


def _number(item: Any, keyword: str, default: float) -> float:
    value = item.get(keyword)
    return default if value is None or value == "" else float(value)


def _first(item: Any, keyword: str) -> Any:
    return (item.get(keyword) or [{}])[0]


def _rate_hz(group: Any) -> float:
    return _number(group, "SamplingFrequency", 0)


def _start_s(group: Any) -> float:
    return _number(group, "MultiplexGroupTimeOffset", 0) / 1000


def _duration_s(group: Any) -> float:
    return _number(group, "NumberOfWaveformSamples", 0) / (_rate_hz(group) or 1)


def _ecg_leads(group: Any) -> set[str]:
    names = map(_lead_name, group.get("ChannelDefinitionSequence") or [])
    return {lead_names.lead_name(name) for name in names if lead_names.is_ecg(name)}


def _choose_groups(groups: list[Any], warnings: list[str]) -> list[Any]:
    """Return the best multiplex group and those that add leads or time to it, in the file's order.

    The best has ECG leads, is original, is the longest, and has the most channels.
    """
    limits.check_items(len(groups), "multiplex groups", limits.MAX_CHANNELS)
    leads = [_ecg_leads(group) for group in groups]
    spans_s = [(_start_s(group), _start_s(group) + _duration_s(group)) for group in groups]

    def rank(at: int) -> tuple[bool, bool, float, int]:
        n_channels = len(groups[at].get("ChannelDefinitionSequence") or [])
        return bool(leads[at]), _is_original(groups[at]), _duration_s(groups[at]), n_channels

    def overlap(one: int, other: int) -> bool:
        starts_s, ends_s = zip(spans_s[one], spans_s[other], strict=True)
        return bool(min(ends_s) - max(starts_s) > _MAX_SEAM_S)

    best, *others = sorted(range(len(groups)), key=rank, reverse=True)
    if not _is_original(groups[best]):
        warnings.append("The file has no original waveform, so a derived one is read instead.")
    others = [at for at in others if _is_original(groups[at]) == _is_original(groups[best])]
    chosen = [best]
    for at in others:
        known = set().union(*(leads[each] for each in chosen if overlap(at, each)))
        near = abs(spans_s[at][0] - spans_s[best][0]) <= _MAX_APART * _duration_s(groups[best])
        if leads[at] - known and near and _rate_hz(groups[at]) == _rate_hz(groups[best]):
            chosen.append(at)
    if left_out := len(others) + 1 - len(chosen):
        warnings.append(
            f"Left out: {left_out} of the file's {len(others) + 1} waveforms, for repeating the "
            "leads, having another sampling rate, lying far apart in time or being no ECG."
        )
    return [groups[at] for at in sorted(chosen)]


def _is_original(group: Any) -> bool:
    return str(group.get("WaveformOriginality") or "ORIGINAL").strip().upper() == "ORIGINAL"


def _counts(group: Any, order: str, warnings: list[str]) -> tuple[Values, int | None]:
    """Return the raw samples, shaped (sample, channel), and the padding value that marks gaps."""
    interpretation = str(group.get("WaveformSampleInterpretation") or "SS").strip()
    if interpretation not in _TYPES:
        raise ReadError(
            "This DICOM waveform is coded like audio (µ-law or A-law), which is not supported; "
            "export it with linear samples."
        )
    dtype = np.dtype(order + _TYPES[interpretation])
    width, n_expected = int(group.NumberOfWaveformChannels), int(group.NumberOfWaveformSamples)
    limits.check_channels(width)
    bits = _number(group, "WaveformBitsAllocated", 8 * dtype.itemsize)
    if width != len(group.ChannelDefinitionSequence) or bits != 8 * dtype.itemsize:
        raise faults.damaged("DICOM", "its waveform contradicts its description")
    data = group.WaveformData or b""
    n_stored = min(n_expected, len(data) // (width * dtype.itemsize))
    if n_stored < n_expected:
        warnings.append(faults.truncated(n_stored, n_expected))
    padding = group.get("WaveformPaddingValue")
    if isinstance(padding, bytes):
        is_complete = len(padding) >= dtype.itemsize
        padding = np.frombuffer(padding, dtype, 1).item() if is_complete else None
    return np.frombuffer(data, dtype, n_stored * width).reshape(n_stored, width), padding


def _lead_name(definition: Any) -> str:
    source = _first(definition, "ChannelSourceSequence")
    coded = _LEAD_CODE.fullmatch(str(source.get("CodeValue") or "").strip("\0 "))
    if coded and int(coded[1]) in lead_names.SCP_LEADS:
        return lead_names.SCP_LEADS[int(coded[1])]
    written = [str(source.get("CodeMeaning") or ""), str(definition.get("ChannelLabel") or "")]
    # "aVR, augmented voltage, right" and "Lead I (Einthoven)" start with the lead's name.
    prefixes = (re.split(r",| \(", text)[0] for text in written)
    return next(filter(lead_names.is_standard, prefixes), written[1] or written[0])


def _channel(
    definition: Any, name: str, values: Values, fs_hz: float | None, warnings: list[str]
) -> Channel:
    code = str(_first(definition, "ChannelSensitivityUnitsSequence").get("CodeValue") or "")
    scale, unit = stated_scale(_number(definition, "ChannelSensitivity", 0), code, warnings)
    scale *= _number(definition, "ChannelSensitivityCorrectionFactor", 1) or 1
    zero = -_number(definition, "ChannelBaseline", 0) / scale
    is_lead = not lead_names.is_other_signal(name)
    low, high = (cutoff_hz(definition.get(f"Filter{edge}Frequency")) for edge in ("Low", "High"))
    return Channel(
        name, values, unit, fs_hz, scale=scale, zero=zero, is_lead=is_lead, band=(low, high)
    )


def _without_padding(counts: Values, padding: int | None, fs_hz: float | None) -> Values:
    """Mark padding as missing. Some files pad with 0, which the signal also passes through."""
    if padding is None or not (padded := counts == padding).any():
        return counts
    real = counts[~padded]
    if len(real) and int(real.min()) - _NEAR_COUNTS <= padding <= int(real.max()) + _NEAR_COUNTS:
        edges = np.flatnonzero(np.diff(padded, prepend=False, append=False))
        lengths = edges[1::2] - edges[::2]
        padded[padded] = np.repeat(lengths >= _MIN_PADDING_S * (fs_hz or 500), lengths)
    return np.where(padded, np.nan, counts) if padded.any() else counts


def _subject(dataset: Any) -> Subject:
    def text(*keywords: str) -> str:
        return "".join(str(dataset.get(keyword) or "") for keyword in keywords)

    dates = (text("AcquisitionDateTime"), text("ContentDate", "ContentTime"), text("StudyDate"))
    return subjects.subject(
        identifier=text("PatientID"),
        age=text("PatientAge"),
        sex=text("PatientSex"),
        born_on=subjects.parse_year_first(text("PatientBirthDate")),
        recorded_on=next(filter(None, map(subjects.parse_year_first, dates)), None),
    )
