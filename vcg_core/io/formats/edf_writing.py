"""Write a recording as EDF, or as EDF+ if gaps or padding have to be annotated.

It is written a few records at a time to limit memory; edfio builds the whole file in memory.
"""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vcg_core.io.assembly.stated_filters import format_band
from vcg_core.io.formats.edf import MISSING_NOTE, PADDING_NOTE, SIGNAL_FIELD_BYTES
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import WriteError
from vcg_core.model.recording import Recording, Subject
from vcg_core.model.samples import chunks
from vcg_core.preprocessing.gaps import interpolate_gaps, merge_stretches, runs

_FIELD_CHARACTERS = 8
_RATE_TOLERANCE = 1e-9
_RECORD_RANGE_S = (0.02, 20.0)
_MAX_MV = 999.0  # with a sign and three decimals, the most that a field holds
_MIN_COUNT, _MAX_COUNT = -32768, 32767
_BLOCK_SAMPLES = 1 << 16
_MAX_ANNOTATED_RECORDS = 200_000  # annotation space in each can exceed its samples


def write_edf(recording: Recording, path: Path) -> None:
    """Write each lead in 16 bits over its own range."""
    labels = [lead.encode("ascii", "replace").decode() for lead in recording.leads]
    labels = [label[: SIGNAL_FIELD_BYTES["label"]].strip() for label in labels]
    if len(set(labels)) < len(labels):
        raise WriteError(
            f"{path.name} was not written: EDF keeps {SIGNAL_FIELD_BYTES['label']} plain "
            "characters of a lead's name, and two leads would share one; write WFDB or CSV instead."
        )
    range_mv, gaps = _range_and_gaps(recording)
    per_record, record_s = _record_size(recording.n_samples, recording.fs_hz, any(map(len, gaps)))
    n_records = -(-recording.n_samples // per_record)
    if (too_large := np.abs(range_mv).max(axis=0) > _MAX_MV).any():
        raise WriteError(
            f"{path.name} was not written: lead {labels[too_large.argmax()]} passes "
            f"{_MAX_MV:g} mV, which is no ECG; check the unit."
        )
    notes = [
        (start, end, f"{MISSING_NOTE}@@{label}")
        for label, stretches in zip(labels, gaps, strict=True)
        for start, end in stretches.tolist()
    ]
    if n_records * per_record > recording.n_samples:
        notes.append((recording.n_samples, n_records * per_record, PADDING_NOTE))
    texts = _annotations(sorted(notes), n_records, per_record, record_s)
    filters = format_band(recording.highpass_hz, recording.lowpass_hz)
    signals = [
        _fields(label, "mV", low_mv, high_mv, per_record) | {"filters": filters}
        for label, low_mv, high_mv in zip(labels, *range_mv, strict=True)
    ]
    if notes:
        signals.append(_fields("EDF Annotations", "", _MIN_COUNT, _MAX_COUNT, texts.shape[1]))
    step = max(1, _BLOCK_SAMPLES // per_record)
    with path.open("wb") as file:
        file.write(_header(recording.subject, signals, n_records, record_s, is_plus=bool(notes)))
        for first in range(0, n_records, step):
            last = min(first + step, n_records)
            part_mv = _read_without_gaps(recording, gaps, first * per_record, last * per_record)
            fractions = (part_mv - range_mv[0, :, None]) / np.diff(range_mv, axis=0).T
            counts = np.rint(fractions * (_MAX_COUNT - _MIN_COUNT) + _MIN_COUNT).astype("<i2")
            by_record = counts.reshape(len(labels), -1, per_record)
            file.write(np.hstack([*by_record, texts[first:last]]).astype("<i2").tobytes())


def _range_and_gaps(recording: Recording) -> tuple[Floats, list[Ints]]:
    """Return each lead's limits in whole µV, shaped (2, lead), and its missing stretches."""
    lows_mv, highs_mv, gaps = [], [], []
    for start, stop in chunks(0, recording.n_samples, len(recording.leads)):
        part_mv = recording.read(start, stop)
        known = np.isfinite(part_mv)
        lows_mv.append(part_mv.min(axis=0, where=known, initial=math.inf))
        highs_mv.append(part_mv.max(axis=0, where=known, initial=-math.inf))
        gaps.append([runs(~each) + start for each in known.T])
    range_mv = np.array([np.min(lows_mv, axis=0), np.max(highs_mv, axis=0)])
    low_uv, high_uv = 1000 * np.where(np.isfinite(range_mv), range_mv.clip(-1e9, 1e9), 0)
    range_mv = np.array([np.floor(low_uv) - 1, np.ceil(high_uv) + 1]) / 1000
    return range_mv, [merge_stretches(list(parts)) for parts in zip(*gaps, strict=True)]


def _read_without_gaps(recording: Recording, gaps: list[Ints], start: int, stop: int) -> Floats:
    """Return samples as (lead, sample), with gaps interpolated for programs that ignore EDF+."""
    leads_mv = np.array(recording.read(start, stop).T, order="C")
    for lead, lead_mv, stretches in zip(recording.leads, leads_mv, gaps, strict=True):
        for end in (0, len(lead_mv) - 1):
            if not np.isfinite(lead_mv[end]):
                gap = stretches[np.searchsorted(stretches[:, 1], start + end, side="right")]
                if sides := [at for at in (gap[0] - 1, gap[1]) if 0 <= at < recording.n_samples]:
                    sides_mv = [recording.read(at, at + 1, [lead]).item() for at in sides]
                    lead_mv[end] = np.interp(start + end, sides, sides_mv)
        lead_mv[:] = interpolate_gaps(lead_mv, ~np.isfinite(lead_mv))
    return np.pad(leads_mv, [(0, 0), (0, stop - start - leads_mv.shape[1])], mode="edge")


def _annotations(
    notes: list[tuple[int, int, str]], n_records: int, per_record: int, record_s: float
) -> NDArray[np.int16]:
    """Return the annotation signal, shaped (record, word): each record's time and some notes."""
    if not notes:
        return np.zeros((n_records, 0), dtype="<i2")
    step_s, n_each = record_s / per_record, -(-len(notes) // n_records)
    encoded = [
        f"+{_decimal(start * step_s)}\x15{_decimal((end - start) * step_s)}\x14{text}\x14\0"
        for start, end, text in notes
    ]
    records = [
        f"+{_decimal(at * record_s)}\x14\x14\0{''.join(encoded[at * n_each : (at + 1) * n_each])}"
        for at in range(n_records)
    ]
    size = (max(map(len, records)) + 1) // 2 * 2
    return np.array(records, dtype=f"S{size}").view("<i2").reshape(n_records, -1)


def _fields(label: str, unit: str, low: float, high: float, per_record: int) -> dict[str, str]:
    return {
        "label": label,
        "unit": unit,
        "physical_min": _decimal(low),
        "physical_max": _decimal(high),
        "digital_min": str(_MIN_COUNT),
        "digital_max": str(_MAX_COUNT),
        "per_record": str(per_record),
    }


def _header(
    subject: Subject, signals: list[dict[str, str]], n_records: int, record_s: float, is_plus: bool
) -> bytes:
    sex = "F" if subject.sex == "female" else "M" if subject.sex == "male" else "X"
    age = "" if subject.age_years is None else f" age={subject.age_years:g}"
    fields = [
        ("0", 8),
        (f"X {sex} X X{age}", 80),
        ("Startdate X X X X", 80),
        ("01.01.85", 8),
        ("00.00.00", 8),
        (str(256 * (len(signals) + 1)), 8),
        ("EDF+C" if is_plus else "", 44),
        (str(n_records), 8),
        (_decimal(record_s), 8),
        (str(len(signals)), 4),
    ]
    for name, size in SIGNAL_FIELD_BYTES.items():
        fields += [(signal.get(name, ""), size) for signal in signals]
    return "".join(text.ljust(size) for text, size in fields).encode("ascii")


def _decimal(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")


def _record_size(n_samples: int, fs_hz: float, has_gaps: bool) -> tuple[int, float]:
    """Choose the samples per record, and the record duration as it fits in 8 header characters.

    In order of priority: an exact sampling rate, no padding, and a duration near 1 s. If there are
    gaps to annotate, padding is preferred to millions of tiny records.
    """
    shortest, longest = (max(1, round(seconds * fs_hz)) for seconds in _RECORD_RANGE_S)
    counts = np.arange(shortest, longest + 1)
    exact_s = counts / fs_hz
    scale = 10.0 ** (_FIELD_CHARACTERS - 2 - (exact_s >= 10))
    written_s = np.rint(exact_s * scale) / scale
    error = np.maximum(np.abs(written_s / exact_s - 1), _RATE_TOLERANCE)
    too_many = has_gaps & (n_samples > _MAX_ANNOTATED_RECORDS * counts)
    penalised = (n_samples % counts != 0) | too_many
    best = np.lexsort((np.abs(np.log(exact_s)), penalised, error))[0]
    return int(counts[best]), float(written_s[best])
