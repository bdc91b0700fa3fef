"""EDF, EDF+ and BDF, read by edfio."""

import re
from dataclasses import replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.io import faults, limits, names, subjects
from vcg_core.io.source import Channel, Source
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject

# EDF has no mark for a missing sample and no partial record, so annotations stand in for both.
PADDING_NOTE = "BAD_ACQ_SKIP"  # as MNE-Python writes it
MISSING_NOTE = "Missing samples"  # EDF+ ties a note to one signal by "@@" and its label

_BLOCK_BYTES = 256
_SIGNAL_FIELD_BYTES = 216  # the fields before a signal's samples per record
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SECONDS = rb"\d{1,12}(?:\.\d{0,20})?(?:e-\d\d)?"
_GAP = re.compile(
    rb"\+(%b)\x15(%b)\x14(%b|%b)(?:@@([^\x14]{1,16}))?\x14"
    % (_SECONDS, _SECONDS, PADDING_NOTE.encode(), MISSING_NOTE.encode())
)
_ONSET = re.compile(rb"[-+]%b" % _SECONDS)


def read(path: Path) -> Source:
    """Read every signal that can be an ECG lead."""
    import edfio

    with path.open("rb") as file:
        head = file.read(_BLOCK_BYTES * (limits.MAX_CHANNELS + 1))
    kind = "BDF" if head[0] == 0xFF else "EDF"
    promised, held, notes = _survey(path, head, kind)
    source = Source(format=kind, channels=[], subject=_subject(head))
    with faults.library_call(kind):
        edf = (edfio.read_bdf if kind == "BDF" else edfio.read_edf)(path, header_encoding="latin-1")
        has_ecg = any(names.is_ecg(signal.label) for signal in edf.signals)
        source.channels = [_channel(each, has_ecg, source.warnings) for each in edf.signals]
        record_s = float(edf.data_record_duration)
    if source.warnings and not any(len(channel.values) for channel in source.channels):
        raise faults.damaged(kind, "its header gives no scale for the ECG")
    per_record = max((len(channel.values) for channel in source.channels), default=0) // held
    if held < promised:
        source.warnings.append(faults.truncated(held * per_record, promised * per_record))
    elif held > promised >= 0:
        source.warnings.append("The file is longer than its header says; all of it is read.")
    if notes is not None and per_record:
        if head[192:197] == f"{kind}+D".encode():
            _spread_records(source, notes, record_s)
        _apply_gaps(source, notes)
    return source


def _survey(path: Path, head: bytes, kind: str) -> tuple[int, int, NDArray[np.uint8] | None]:
    """Return the records promised and held, and each record's first annotation signal."""
    try:
        header_bytes, promised, count = int(head[184:192]), int(head[236:244]), int(head[252:256])
        limits.check_channels(count)
        at = _BLOCK_BYTES + _SIGNAL_FIELD_BYTES * count
        lengths = [int(head[at + 8 * each :][:8]) for each in range(count)]
    except ValueError as error:
        raise faults.damaged(kind, "its header is incomplete") from error
    if header_bytes != _BLOCK_BYTES * (count + 1) or min(lengths, default=0) < 1:
        raise faults.damaged(kind, "its header contradicts itself")
    sample_bytes = 3 if kind == "BDF" else 2
    edges = [0, *accumulate(length * sample_bytes for length in lengths)]
    size = path.stat().st_size
    held = (size - header_bytes) // edges[-1]
    if held < 1:
        raise ReadError(
            "The file holds no samples, or is truncated within its first record; "
            "copy or export it again."
        )
    if kind == "BDF":
        limits.check_bytes(size * 4)  # edfio widens all of it at once
    for each in range(count):
        if head[_BLOCK_BYTES + 16 * each :][:16].strip() == f"{kind} Annotations".encode():
            records = np.memmap(path, np.uint8, "r", header_bytes, (held, edges[-1]))
            return promised, held, np.array(records[:, edges[each] : edges[each + 1]])
    return promised, held, None


def _channel(signal: Any, has_ecg: bool, warnings: list[str]) -> Channel:
    unit = signal.physical_dimension.strip("\0 ") or None
    channel = Channel(
        name=signal.label,
        values=np.empty(0),
        unit=unit,
        fs_hz=signal.sampling_frequency,
        is_lead=False,
    )
    if has_ecg and signal.label and not names.is_ecg(signal.label):
        return replace(channel, unit="not loaded")  # a sleep study is mostly other signals
    physical = signal.physical_max - signal.physical_min
    digital = signal.digital_max - signal.digital_min
    if not physical or not digital:
        name = names.lead_name(signal.label)
        warnings.append(f"The header gives no scale for {name}, so it is left out.")
        return replace(channel, unit="not calibrated")
    scale = physical / digital
    zero = signal.digital_max - signal.physical_max / scale
    return replace(channel, values=signal.digital, scale=scale, zero=zero)


def _spread_records(source: Source, notes: NDArray[np.uint8], record_s: float) -> None:
    """Move the records of an interrupted recording to their own times."""
    stamps = [_ONSET.match(row.tobytes()) for row in notes]
    onsets_s = np.array([float(stamp[0]) if stamp else np.nan for stamp in stamps])
    pauses = (onsets_s - onsets_s[0]) / record_s - np.arange(len(notes))  # in records, summed
    if not np.isfinite(pauses).all() or (np.diff(pauses) < -0.01).any():
        raise faults.damaged(source.format, "the times of its records are out of order")
    limits.check_gaps(pauses.max(), len(notes))
    total = sum(len(channel.values) for channel in source.channels)
    limits.check_values(round(total * (1 + pauses.max() / len(notes))))
    for at, channel in enumerate(source.channels):
        per_record = len(channel.values) // len(notes)
        shifts = np.maximum.accumulate(np.rint(pauses * per_record).astype(np.int64))
        if shifts[-1]:
            values = np.full(len(channel.values) + shifts[-1], np.nan)
            values[np.arange(len(channel.values)) + np.repeat(shifts, per_record)] = channel.values
            source.channels[at] = replace(channel, values=values)


def _apply_gaps(source: Source, notes: NDArray[np.uint8]) -> None:
    text = notes.tobytes()
    if PADDING_NOTE.encode() not in text and MISSING_NOTE.encode() not in text:
        return
    stamp = _ONSET.match(text)
    origin_s = float(stamp[0]) if stamp else 0.0
    gaps = _GAP.findall(text)
    for at, channel in enumerate(source.channels):
        values, fs_hz = channel.values.astype(np.float64), channel.fs_hz or 0
        for onset, duration, note, label in gaps:
            if label.decode("latin-1") in ("", channel.name):
                start = max(0, round((float(onset) - origin_s) * fs_hz))
                end = start + round(float(duration) * fs_hz)
                values[start:end] = np.nan
                if note.decode() == PADDING_NOTE and end >= len(values):
                    values = values[:start]
        source.channels[at] = replace(channel, values=values)


def _subject(head: bytes) -> Subject:
    patient = head[8:88].decode("latin-1").split()
    recording = head[88:168].decode("latin-1").split()
    clock = re.findall(r"\d\d", head[176:184].decode("latin-1"))
    if recording[:1] == ["Startdate"]:
        recorded_on = _date("".join(recording[1:2]), clock)
    elif short := re.fullmatch(rb"(\d\d)\D(\d\d)\D(\d\d)", head[168:176]):
        day, month, year = map(int, short.groups())
        recorded_on = subjects.moment(year + (1900 if year >= 85 else 2000), month, day, *clock)
    else:
        recorded_on = None
    # Only the fields of EDF+ have a fixed meaning; plain EDF has free text, often a name.
    if len(patient) < 4 or patient[1] not in ("F", "M", "X"):
        return Subject(recorded_on=recorded_on)
    return subjects.subject(
        identifier=None if patient[0] == "X" else patient[0],
        age=next((field[4:] for field in patient[4:] if field.startswith("age=")), None),
        sex=patient[1],
        born_on=_date(patient[2], []),
        recorded_on=recorded_on,
    )


def _date(text: str, clock: list[str]) -> str | None:
    day, month, year, *_ = [*text.upper().split("-"), "", ""]
    return (
        subjects.moment(year, _MONTHS.index(month) + 1, day, *clock) if month in _MONTHS else None
    )
