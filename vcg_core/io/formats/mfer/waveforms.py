"""Turn an MFER file's frames into ECG leads."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from vcg_core.io.assembly import faults, lead_names, limits, subjects
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.assembly.source import Channel, ImpliedRate, Source, stated_scale
from vcg_core.io.formats import surface
from vcg_core.io.formats.mfer.items import KIND, Definitions, Frame, Tag, Value, parse
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject

_SAMPLE_TYPES = ("i2", "u2", "i4", "u1", "u2", "i1", "u4", "f4", "f8")
_STATUS_SAMPLES = 4
_VOLTS, _HERTZ, _SECONDS = 0, 0, 1
_MEDIAN_BEAT = 9
# Unstated, resting, Holter, vector, exercise, body surface, late potentials, median, monitoring
_ECG_WAVEFORMS = (0, 1, 2, 3, 4, 6, 7, 8, _MEDIAN_BEAT, 20, 21)
_LEADS = lead_names.SCP_LEADS | {19: "CC5", 20: "CM5", 31: "NASA", 32: "CB4", 33: "CB5", 34: "CB6"}
_LEADS |= {68: "V8R", 69: "V9R", 70: "Nehb D", 71: "Nehb A", 72: "Nehb J"}
_LEADS |= {4166 + at: f"ECG{at + 1}" for at in range(4)}
_DEFAULT_RATE = ImpliedRate(
    1000.0, "The file does not state its sampling rate, so MFER's default of 1000 Hz is assumed"
)
_FILTER = re.compile(r"\s*([HL])PF\s*=\s*(\d{0,6}\.?\d{1,6})", re.IGNORECASE)


def read(path: Path) -> Source:
    """Read the ECG channels of the rhythm, or of the median beat where there is none."""
    content = parse(limits.load_bytes(path))
    if not content.frames:
        raise faults.damaged(KIND, "it holds no samples")
    source = Source(format=KIND, subject=_subject(content.general), implied_rate=_DEFAULT_RATE)
    frames = _rhythm(content.frames, source.warnings)
    channels = frames[0].channels
    leads = [at for at, each in enumerate(channels) if _is_lead(each)]
    others = [_name(each) or f"ch{at + 1}" for at, each in enumerate(channels) if at not in leads]
    source.warnings += surface.left_out_warnings(others, len(leads))
    sequences = [_sequences(frame, source.warnings) for frame in frames]
    for at in leads:
        counts = np.concatenate([each[str(at)].reshape(-1) for each in sequences])
        source.channels.append(_channel(channels[at], counts, source.warnings))
    if _has_pauses(frames, [each["0"].size for each in sequences]):
        source.warnings.append(
            "The recording has pauses, which are left out, so an interval across one is wrong."
        )
    texts = (decode(text) for at, text in content.filters if at is None or at in leads)
    filters = [(found[1].upper(), float(found[2])) for found in map(_FILTER.match, texts) if found]
    source.highpass_hz = max((hz for kind, hz in filters if kind == "H"), default=None)
    source.lowpass_hz = min((hz for kind, hz in filters if kind == "L" and hz), default=None)
    return source


def _number(definitions: Definitions, tag: Tag, n_bytes: int = 4) -> int:
    return definitions.get(tag, Value()).number(0, n_bytes)


def _rhythm(frames: list[Frame], warnings: list[str]) -> list[Frame]:
    """Return the first frame of ECG, and those that continue it with the same definitions."""

    def meaning(frame: Frame) -> list[Definitions]:
        lengths = (Tag.BLOCK_LENGTH, Tag.SEQUENCES)
        return [{tag: each[tag] for tag in each if tag not in lengths} for each in frame.channels]

    ecg = [frame for frame in frames if any(map(_is_lead, frame.channels))] or frames
    strips = [f for f in ecg if _number(f.channels[0], Tag.WAVEFORM_TYPE, 2) != _MEDIAN_BEAT]
    if not strips:
        warnings.append(faults.MEDIAN_ONLY)
        return ecg[:1]
    first = meaning(strips[0])
    end = next((at for at, frame in enumerate(strips) if meaning(frame) != first), len(strips))
    if end < len(strips):
        warnings.append(faults.FIRST_STRIP)
    return strips[:end]


def _has_pauses(frames: list[Frame], lengths: list[int]) -> bool:
    position = frames[0].pointer or 0
    for frame, length in zip(frames, lengths, strict=True):
        if frame.pointer not in (None, position):
            return True
        position += length
    return False


def _name(channel: Definitions) -> str:
    """Return the name of the lead's code, or else the text that follows the code."""
    text = decode(channel.get(Tag.LEAD, Value()).data[2:]).strip("\0 ")
    return _LEADS.get(_number(channel, Tag.LEAD, 2), text)


def _is_lead(channel: Definitions) -> bool:
    code, name = _number(channel, Tag.LEAD, 2), _name(channel)
    return (
        _number(channel, Tag.RESOLUTION, 1) == _VOLTS
        and _number(channel, Tag.SAMPLE_TYPE) != _STATUS_SAMPLES
        and _number(channel, Tag.WAVEFORM_TYPE, 2) in _ECG_WAVEFORMS
        and (code in _LEADS or lead_names.is_ecg(name) or not (code or name))
    )


def _sample_type(channel: Definitions, order: str) -> np.dtype[Any]:
    code = _number(channel, Tag.SAMPLE_TYPE)
    if code >= len(_SAMPLE_TYPES):
        raise ReadError(
            "This MFER file's samples are compressed or of an unknown type; "
            "export it without compression."
        )
    return np.dtype(("<" if order == "little" else ">") + _SAMPLE_TYPES[code])


def _sequences(frame: Frame, warnings: list[str]) -> Values:
    """Return the frame's whole sequences, each with a block of every channel, named by position."""
    types = [_sample_type(each, frame.order) for each in frame.channels]
    lengths = [_number(each, Tag.BLOCK_LENGTH) or 1 for each in frame.channels]
    counts = {_number(each, Tag.SEQUENCES) for each in frame.channels}
    if len(counts) > 1:
        raise ReadError(
            "The channels of this MFER file end at different times; export the ECG by itself."
        )
    blocks = list(zip(types, lengths, strict=True))
    n_bytes = sum(kind.itemsize * length for kind, length in blocks)
    n_expected = counts.pop() or -(-frame.n_bytes_announced // n_bytes)
    n_stored = len(frame.samples) // n_bytes
    if not n_stored:
        raise faults.damaged(KIND, "it holds less than one block of each channel")
    if n_stored < n_expected:
        warnings.append(faults.truncated(n_stored * lengths[0], n_expected * lengths[0]))
    layout = np.dtype([(str(at), kind, (length,)) for at, (kind, length) in enumerate(blocks)])
    return np.frombuffer(frame.samples, layout, min(n_stored, n_expected))


def _channel(channel: Definitions, counts: Values, warnings: list[str]) -> Channel:
    def as_sample(tag: Tag) -> float | None:
        value = channel.get(tag, Value())
        kind = _sample_type(channel, value.order)
        fits = len(value.data) >= kind.itemsize
        return float(np.frombuffer(value.data, kind, 1)[0]) if fits else None

    rate = _quantity(channel.get(Tag.INTERVAL))
    rate_unit = _number(channel, Tag.INTERVAL, 1)
    fs_hz = {_HERTZ: rate, _SECONDS: rate and round(1 / rate, 6)}.get(rate_unit, 0.0)
    scale, unit = stated_scale(_quantity(channel.get(Tag.RESOLUTION)), "V", warnings)
    zero, invalid = -(as_sample(Tag.OFFSET) or 0), as_sample(Tag.NULL)
    return Channel(
        _name(channel) or None, counts, unit, fs_hz, scale=scale, zero=zero, invalid=invalid
    )


def _quantity(value: Value | None) -> float | None:
    """Return the number in a value of unit, power of ten and mantissa."""
    if value is None:
        return None
    return float(f"{value.number(2, 6)}e{int.from_bytes(value.data[1:2], signed=True)}")


def _subject(general: Definitions) -> Subject:
    age, time = (general.get(tag, Value()) for tag in (Tag.AGE, Tag.TIME))
    years, days = age.number(0, 1), age.number(1, 3)
    stated_age = f"{years}" if 0 < years < 0xFF else f"{days} d" if 0 < days < 366 else None
    return subjects.subject(
        identifier=decode(general.get(Tag.PATIENT_ID, Value()).data).split("^")[0],
        age=stated_age,
        sex={1: "male", 2: "female"}.get(_number(general, Tag.SEX)),
        born_on=subjects.iso_datetime(age.number(3, 5), *age.data[5:7]),
        recorded_on=subjects.iso_datetime(time.number(0, 2), *time.data[2:7]),
    )
