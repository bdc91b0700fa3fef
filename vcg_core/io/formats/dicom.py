"""DICOM waveforms. pydicom parses the file; the counts are decoded and scaled here."""

import io
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from vcg_core.io.assembly import faults, lead_names, limits, subjects
from vcg_core.io.assembly.source import Channel, Source, stated_scale
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject

_TYPES = {
    **{"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2"},
    **{"SL": "i4", "UL": "u4", "SV": "i8", "UV": "u8"},
}
_DEFLATED_SYNTAX = b"1.2.840.10008.1.2.1.99"
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_STEP_BYTES = 1 << 14
_NEAR_COUNTS = 10  # a padding value this near the signal's range may also be a real sample
_MIN_PADDING_S = 0.5  # a connected lead never stays constant for this long


def read(path: Path) -> Source:
    """Read the longest original multiplex group that holds voltages."""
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
        source = Source("DICOM", subject=_subject(dataset))
        group = _choose_group(groups, source.warnings)
        order = ">" if dataset.original_encoding[1] is False else "<"
        counts, padding = _counts(group, order, source.warnings)
        fs_hz = _number(group, "SamplingFrequency", 0) or None
        for at, definition in enumerate(group.ChannelDefinitionSequence):
            name = _lead_name(definition) or f"ch{at + 1}"
            values = _without_padding(counts[:, at], padding, fs_hz)
            source.channels.append(_channel(definition, name, values, fs_hz, source.warnings))
    return source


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


def _choose_group(groups: list[Any], warnings: list[str]) -> Any:
    """Return the best multiplex group: ECG first, then original, longest, and most channels."""

    def rank(group: Any) -> tuple[bool, bool, float, int]:
        definitions = group.get("ChannelDefinitionSequence") or []
        return (
            any(lead_names.is_ecg(_lead_name(definition)) for definition in definitions),
            _is_original(group),
            _number(group, "NumberOfWaveformSamples", 0)
            / (_number(group, "SamplingFrequency", 0) or 1),
            len(definitions),
        )

    best = max(groups, key=rank)
    if not _is_original(best):
        warnings.append("The file has no original waveform, so a derived one is read instead.")
    elif (originals := sum(map(_is_original, groups))) > 1:
        warnings.append(f"The file has {originals} original waveforms; only the longest is read.")
    return best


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
    return Channel(name, values, unit, fs_hz, scale=scale, zero=zero, is_lead=is_lead)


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
