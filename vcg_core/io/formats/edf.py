"""EDF, EDF+ and BDF.

The samples are unpacked here and not by edfio. It reads part of an EDF file only through a memory
map, which `assembly.lazy_signals` avoids for long files, and it always loads a BDF file whole.
"""

import math
import re
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vcg_core.io.assembly import faults, lead_names, limits, subjects
from vcg_core.io.assembly.lazy_signals import INT24, BlockCache, FrameFile, LazySignal, Packing
from vcg_core.io.assembly.source import Channel, Source, join, load_segment
from vcg_core.io.assembly.stated_filters import parse_band
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject
from vcg_core.model.samples import is_long
from vcg_core.preprocessing.gaps import clip_stretches, merge_stretches

# EDF cannot store a missing sample or a partial last record, so annotations mark both.
PADDING_NOTE = "BAD_ACQ_SKIP"  # as MNE-Python writes it
MISSING_NOTE = "Missing samples"  # followed by "@@" and a label, it applies to one signal

_BLOCK_BYTES = 256
_PACKINGS = {"EDF": Packing.of("<i2"), "BDF": INT24}
# The header lists each of these fields for all signals in turn.
SIGNAL_FIELD_BYTES = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "per_record": 8,
    "reserved": 32,
}
_ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")
_MOSTLY_PAUSES = 4  # their length over that of the records; a longer recording is kept as strips
_KEPT_PAUSE_S = 10.0  # of each pause between strips, so that filters and beats do not cross it
_MIN_SEEK_BYTES = 2048  # in shorter records, reading everything is faster than seeking
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_SECONDS = rb"\d{1,12}(?:\.\d{0,20})?(?:e-\d\d)?"
_GAP_ANNOTATION = re.compile(
    rb"\+(%b)\x15(%b)\x14(%b|%b)(?:@@([^\x14]{1,16}))?\x14"
    % (_SECONDS, _SECONDS, PADDING_NOTE.encode(), MISSING_NOTE.encode())
)
_ONSET = re.compile(rb"[-+]%b" % _SECONDS)


@dataclass(frozen=True)
class _Layout:
    """The structure of the data records, from the header and the file's size."""

    kind: str
    header_bytes: int
    signals: list[dict[str, str]]
    per_record: list[int]
    record_s: float
    n_expected: int  # records according to the header; -1 if unknown
    n_stored: int  # whole records in the file


def read(path: Path) -> Source:
    """Read every signal that can be an ECG lead."""
    with path.open("rb") as file:
        head = file.read(_BLOCK_BYTES * (limits.MAX_CHANNELS + 1))
    layout = _layout(head, path.stat().st_size)
    kind, n_stored, n_expected = layout.kind, layout.n_stored, layout.n_expected
    source = Source(kind, subject=_subject(head))
    try:
        source.channels = _channels(path, layout, source.warnings)
    except (ValueError, ZeroDivisionError) as error:
        raise faults.damaged(kind) from error
    if source.warnings and not any(channel.length for channel in source.channels):
        raise faults.damaged(kind, "its header gives no scale for the ECG")
    per_record = max((channel.length for channel in source.channels), default=0) // n_stored
    if n_stored < n_expected:
        source.warnings.append(faults.truncated(n_stored * per_record, n_expected * per_record))
    elif n_stored > n_expected >= 0:
        source.warnings.append(faults.TOO_LONG)
    annotations = _read_annotations(path, layout) if per_record else None
    if per_record and head[192:197] == f"{kind}+D".encode():
        _insert_pauses(source, annotations, layout.record_s)
    if annotations is not None:
        _apply_gaps(source, annotations)
    lengths = [channel.length for channel in source.channels if channel.length]
    if not is_long(max(lengths, default=0), len(lengths)):
        cache: BlockCache = {}
        source.channels = [load_segment(each, 0, each.length, cache) for each in source.channels]
    return source


def _layout(head: bytes, size_bytes: int) -> _Layout:
    kind = "BDF" if head[0] == 0xFF else "EDF"
    try:
        header_bytes, n_expected, count = int(head[184:192]), int(head[236:244]), int(head[252:256])
        limits.check_channels(count)
        signals: list[dict[str, str]] = [{} for _ in range(count)]
        at = _BLOCK_BYTES
        for name, size in SIGNAL_FIELD_BYTES.items():
            for signal in signals:
                signal[name] = head[at : (at := at + size)].decode("latin-1").rstrip()
        per_record = [int(signal["per_record"]) for signal in signals]
        record_s = float(head[244:252])
    except ValueError as error:
        raise faults.damaged(kind, "its header is incomplete") from error
    if header_bytes != _BLOCK_BYTES * (count + 1) or min(per_record, default=0) < 0:
        raise faults.damaged(kind, "its header contradicts itself")
    if not any(per_record):
        raise ReadError(faults.NO_SAMPLES)
    n_stored = (size_bytes - header_bytes) // (sum(per_record) * _PACKINGS[kind].n_bytes)
    if n_stored < 1:
        raise ReadError(
            "The file holds no samples, or is truncated within its first record; "
            "copy or export it again."
        )
    return _Layout(kind, header_bytes, signals, per_record, record_s, n_expected, n_stored)


def _channels(path: Path, layout: _Layout, warnings: list[str]) -> list[Channel]:
    *offsets, width = accumulate(layout.per_record, initial=0)
    frames = FrameFile(path, layout.header_bytes, _PACKINGS[layout.kind], width)
    has_ecg = any(lead_names.is_ecg(signal["label"]) for signal in layout.signals)
    channels = []
    for signal, offset, per_record in zip(layout.signals, offsets, layout.per_record, strict=True):
        if (label := signal["label"]) in _ANNOTATION_LABELS:
            continue
        if not per_record:
            warnings.append(f"{lead_names.lead_name(label)} has no samples, so it is left out.")
            continue
        unit, fs_hz = signal["unit"].strip("\0 ") or None, per_record / layout.record_s
        channel = Channel(name=label, unit=unit, fs_hz=fs_hz, is_lead=False)
        if has_ecg and label and not lead_names.is_ecg(label):
            channels.append(replace(channel, unit="not loaded"))  # such as a sleep study's EEG
        else:
            lazy = frames.signal(layout.n_stored, offset, per_record)
            channels.append(_calibrated(channel, signal, lazy, warnings))
    return channels


def _calibrated(
    channel: Channel, signal: dict[str, str], lazy: LazySignal, warnings: list[str]
) -> Channel:
    physical_max, digital_max = float(signal["physical_max"]), int(signal["digital_max"])
    physical = physical_max - float(signal["physical_min"])
    digital = digital_max - int(signal["digital_min"])
    if not physical or not digital or not math.isfinite(physical):
        name = lead_names.lead_name(signal["label"])
        warnings.append(f"The header gives no scale for {name}, so it is left out.")
        return replace(channel, unit="not calibrated")
    scale = physical / digital
    zero, band = digital_max - physical_max / scale, parse_band(signal["filters"])
    return replace(channel, lazy=lazy, scale=scale, zero=zero, band=band)


def _read_annotations(path: Path, layout: _Layout) -> NDArray[np.uint8] | None:
    """Return the bytes of the first annotation signal, shaped (record, byte), if there is one."""
    sizes = [count * _PACKINGS[layout.kind].n_bytes for count in layout.per_record]
    labels = [signal["label"].strip() for signal in layout.signals]
    filled = (at for at, size in enumerate(sizes) if size and labels[at] in _ANNOTATION_LABELS)
    if (at := next(filled, None)) is None:
        return None
    first, record_bytes = sum(sizes[:at]), sum(sizes)
    limits.check_bytes(layout.n_stored * sizes[at])
    if record_bytes < _MIN_SEEK_BYTES:
        frames = FrameFile(path, layout.header_bytes, Packing.of("u1"), record_bytes)
        lazy = frames.signal(layout.n_stored, first, sizes[at])
        return lazy.read(0, len(lazy), {}).reshape(layout.n_stored, -1)
    annotations = np.zeros((layout.n_stored, sizes[at]), dtype=np.uint8)
    with path.open("rb", buffering=0) as file:
        for number, row in enumerate(annotations):
            file.seek(layout.header_bytes + number * record_bytes + first)
            file.readinto(row.data)
    return annotations


def _insert_pauses(source: Source, annotations: NDArray[np.uint8] | None, record_s: float) -> None:
    """Move the records of a discontinuous recording (EDF+D) to their true times."""
    if annotations is None or not annotations.any():
        source.warnings.append(
            "The file is marked as interrupted but does not say when, so it is read without "
            "pauses; an interval across an interruption is wrong."
        )
        return
    stamps = [_ONSET.match(row.tobytes()) for row in annotations]
    onsets_s = np.array([float(stamp[0]) if stamp else np.nan for stamp in stamps])
    # The total pause before each record, in record durations.
    pauses = (onsets_s - onsets_s[0]) / record_s - np.arange(len(annotations))
    if not np.isfinite(pauses).all() or (np.diff(pauses) < -0.01).any():
        raise faults.damaged(source.format, "the times of its records are out of order")
    limits.check_gaps(pauses.max(), len(annotations), limits.MAX_PAUSE_RATIO)
    total = sum(channel.length for channel in source.channels)
    limits.check_values(round(total * (1 + pauses.max() / len(annotations))), loaded=False)
    lengths = [channel.length for channel in source.channels if channel.length]
    true_length = round(max(lengths) * (1 + pauses.max() / len(annotations)))
    ratio = pauses.max() / len(annotations)
    if ratio > (_MOSTLY_PAUSES if is_long(true_length, len(lengths)) else limits.MAX_GAP_RATIO):
        pauses = _shorten_pauses(source, pauses, record_s)
    limits.check_gaps(pauses.max(), len(annotations))
    for at, channel in enumerate(source.channels):
        per_record = channel.length // len(annotations)
        shifts = np.maximum.accumulate(np.rint(pauses * per_record).astype(np.int64))
        if shifts[-1] and (lazy := channel.lazy) is not None:
            edges = np.flatnonzero(np.diff(shifts, prepend=-1, append=-1)).tolist()
            parts = [
                (
                    first * per_record + int(shifts[first]),
                    channel.with_samples(lazy[first * per_record : end * per_record]),
                )
                for first, end in pairwise(edges)
            ]
            source.channels[at] = join(parts, len(lazy) + int(shifts[-1]))


def _shorten_pauses(source: Source, pauses: Floats, record_s: float) -> Floats:
    """Note in `source` what is cut from the middle of each long pause, and return what remains."""
    cut_s = np.maximum(np.diff(pauses, prepend=0) * record_s - _KEPT_PAUSE_S, 0)
    pauses = np.asarray(pauses - np.cumsum(cut_s) / record_s)
    rows = np.flatnonzero(cut_s)
    middles_s = (rows + pauses[rows]) * record_s - _KEPT_PAUSE_S / 2
    source.cuts_s = list(zip(middles_s.tolist(), cut_s[rows].tolist(), strict=True))
    if len(rows):
        source.warnings.append(
            f"The recording consists of {len(rows) + 1:,} strips with long pauses between them; "
            "each strip keeps its own time, and the measures combine all of them."
        )
    return pauses


def _short_time_s(time_s: float, cuts_s: list[tuple[float, float]]) -> float:
    """Convert a true time to the time in channels from which `cuts_s` are left out."""
    for at_s, cut_s in cuts_s:
        if time_s <= at_s:
            break
        time_s = max(at_s, time_s - cut_s)
    return time_s


def _apply_gaps(source: Source, annotations: NDArray[np.uint8]) -> None:
    """Set the samples that are annotated as missing to NaN, and drop the padding at the end."""
    text = annotations.tobytes()
    if PADDING_NOTE.encode() not in text and MISSING_NOTE.encode() not in text:
        return
    stamp = _ONSET.match(text)
    origin_s = float(stamp[0]) if stamp else 0.0
    found = []
    for match in _GAP_ANNOTATION.finditer(text):
        onset, duration, note, label = match.groups(b"")
        first_s = float(onset) - origin_s
        start_s = _short_time_s(first_s, source.cuts_s)
        duration_s = _short_time_s(first_s + float(duration), source.cuts_s) - start_s
        found.append((start_s, duration_s, note, label))
    for at, channel in enumerate(source.channels):
        if channel.lazy is None:
            continue
        length, fs_hz, gaps = channel.length, channel.fs_hz or 0, []
        for start_s, duration_s, note, label in found:
            if label.decode("latin-1") in ("", channel.name):
                start = min(max(0, round(start_s * fs_hz)), length)
                end = min(start + round(duration_s * fs_hz), length)
                gaps.append((start, end))
                if note.decode() == PADDING_NOTE and end == length:
                    length = start
        merged = merge_stretches([np.array(gaps, dtype=np.int64).reshape(-1, 2)])
        source.channels[at] = channel.with_samples(_with_gaps(channel.lazy[:length], merged))


def _with_gaps(lazy: LazySignal, gaps: Ints) -> LazySignal:
    def fetch(start: int, stop: int, cache: BlockCache) -> Floats:
        values = lazy.fetch(start, stop, cache).astype(np.float64)
        for first, end in clip_stretches(gaps, start, stop) - start:
            values[first:end] = np.nan
        return values

    return LazySignal(len(lazy), fetch)


def _subject(head: bytes) -> Subject:
    patient = head[8:88].decode("latin-1").split()
    recording = head[88:168].decode("latin-1").split()
    clock = re.findall(r"\d\d", head[176:184].decode("latin-1"))
    if recording[:1] == ["Startdate"]:
        recorded_on = _date("".join(recording[1:2]), clock)
    elif short := re.fullmatch(rb"(\d\d)\D(\d\d)\D(\d\d)", head[168:176]):
        day, month, year = map(int, short.groups())
        year += 1900 if year >= 85 else 2000
        recorded_on = subjects.iso_datetime(year, month, day, *clock)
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
    if month not in _MONTHS:
        return None
    return subjects.iso_datetime(year, _MONTHS.index(month) + 1, day, *clock)
