"""Read a WFDB record, single-segment or multi-segment."""

import re
from dataclasses import replace
from pathlib import Path

from vcg_core.io.assembly import faults, lead_names, limits, subjects
from vcg_core.io.assembly.lazy_signals import LazySignal
from vcg_core.io.assembly.source import Channel, ImpliedRate, Source, join
from vcg_core.io.assembly.stated_filters import narrowest, parse_band
from vcg_core.io.assembly.statements import statements_in_notes
from vcg_core.io.formats.wfdb import header as headers
from vcg_core.io.formats.wfdb import signal_files
from vcg_core.io.formats.wfdb.annotations import read_annotations
from vcg_core.io.formats.wfdb.header import ABSENT, Header, Signal
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Subject
from vcg_core.model.samples import is_long

_DEFAULT_FRAME_HZ = 250.0
_DEFAULT_GAIN = 200.0
_FILTER_NOTE = re.compile(
    r"(?i)<?(?:(?:pre)?filter|band ?(?:width|pass)|[hl]p:|(?:high|low).?pass)"
)
_MAX_CHECKED_SAMPLES = 1_000_000  # the checksum of a longer signal would slow reading


def read(path: Path) -> Source:
    """Read the record that a header describes."""
    header = headers.read_header(path)
    source = Source("WFDB", subject=_subject(header))
    source.statements = statements_in_notes(header.comments)
    notes = filter(_FILTER_NOTE.match, header.comments)
    source.highpass_hz, source.lowpass_hz = narrowest(map(parse_band, notes))
    reader = _joined_segments if header.segments else _channels
    signals = reader(header, source.warnings)
    if not signals:
        raise ReadError(faults.NO_SAMPLES)
    source.channels = [channel for channel, _ in signals]
    leads = [each for each in signals if lead_names.is_ecg(each[0].name or "")] or signals
    fastest, per_frame = max(leads, key=lambda each: each[1])
    if header.frame_hz is None:
        if len({count for _, count in signals}) > 1:
            raise faults.damaged("WFDB header", "its signals differ in rate, and it states none")
        fs_hz = _DEFAULT_FRAME_HZ * per_frame
        source.implied_rate = ImpliedRate(
            fs_hz,
            f"The header states no sampling rate, so WFDB's default of {fs_hz:g} Hz is assumed",
        )
    if (labels := path.with_suffix(".atr")).is_file():
        try:
            frame_hz = header.frame_hz or _DEFAULT_FRAME_HZ
            source.stored_classes = read_annotations(labels, frame_hz, per_frame, fastest.length)
        except (ReadError, OSError):
            source.warnings.append("The beat labels (.atr) cannot be read, and are left out.")
    return source


def _subject(header: Header) -> Subject:
    # In MIT-BIH, the first comment starts with the age and sex, without keys.
    unkeyed = re.match(r"(\d+|\?|-1) ([MF])\b", header.comments[0]) if header.comments else None
    notes = [f"age: {unkeyed[1]}", f"sex: {unkeyed[2]}"] if unkeyed else []
    return subjects.subject_from_notes(notes + header.comments, header.recorded_on, days_first=True)


def _channels(
    header: Header, warnings: list[str], lazy: bool | None = None
) -> list[tuple[Channel, int]]:
    """Return each channel with its samples per frame. `lazy` None decides by the record's size."""
    present = [signal for signal in header.signals if signal.file != ABSENT and signal.format]
    by_name: dict[str, list[Signal]] = {}
    for signal in present:
        by_name.setdefault(signal.file, []).append(signal)
    files = [(headers.resolve_file(header.path, name), group) for name, group in by_name.items()]

    def n_samples(file: Path, group: list[Signal]) -> int:
        n_frames = signal_files.count_frames(file, group, header.n_frames)
        return n_frames * max(each.per_frame for each in group)

    if lazy is None:
        lazy = any(is_long(n_samples(file, group), len(present)) for file, group in files)
    signals = [signal for _, group in files for signal in group]
    counts: list[Values | LazySignal] = []
    read_file = signal_files.lazy_counts if lazy else signal_files.read_counts
    for file, group in files:
        counts += read_file(file, group, header.n_frames)
        limits.check_values(sum(map(len, counts)), loaded=not lazy)
    frames = [len(values) // each.per_frame for values, each in zip(counts, signals, strict=True)]
    if frames and min(frames) < (n_expected := header.n_frames or max(frames)):
        per_frame = max(signal.per_frame for signal in signals)
        warnings.append(faults.truncated(min(frames) * per_frame, n_expected * per_frame))
    elif header.n_frames and any(map(_has_wrong_checksum, signals, counts)):  # void without it
        warnings.append(faults.wrong_checksum("The signal file"))

    channels = [
        Channel(
            name=signal.name,
            unit=signal.unit,
            fs_hz=header.frame_hz and header.frame_hz * signal.per_frame,
            scale=1 / (signal.gain or _DEFAULT_GAIN),
            zero=signal.baseline + signal_files.stored_zero(signal),
            invalid=signal_files.invalid_value(signal),
            is_lead=False,
            is_calibrated=bool(signal.gain),
        ).with_samples(values[signal.skew_frames * signal.per_frame :])
        for signal, values in zip(signals, counts, strict=True)
    ]
    if any(not each.gain and not lead_names.is_other_signal(each.name or "") for each in signals):
        warnings.append(
            f"The header states no gain, so WFDB's default of {_DEFAULT_GAIN:g} counts per mV "
            "is assumed; amplitudes may be off by a constant factor."
        )
    if _is_normalised(signals, channels):
        channels = [
            replace(channel, scale=1.0, unit="uV", is_calibrated=False) for channel in channels
        ]
        warnings.append(
            "The header scales every lead to a span of 1 mV, which would distort the loops, so a "
            "count is taken as 1 µV instead; the true scale is not stated."
        )
    return [(each, signal.per_frame) for each, signal in zip(channels, signals, strict=True)]


def _has_wrong_checksum(signal: Signal, values: Values | LazySignal) -> bool:
    if not signal.checksum or signal.skew_frames or isinstance(values, LazySignal):
        return False
    expected = signal.checksum + signal_files.stored_zero(signal) * len(values)
    return len(values) <= _MAX_CHECKED_SAMPLES and (int(values.sum()) - expected) % 65536 != 0


def _is_normalised(signals: list[Signal], channels: list[Channel]) -> bool:
    """Whether each lead's gain just equals its peak-to-peak range, as in LUDB."""
    return len({signal.gain for signal in signals}) > 1 and all(
        len(each.values) and abs(int(each.values.max()) - int(each.values.min()) - signal.gain) <= 1
        for signal, each in zip(signals, channels, strict=True)
    )


def _joined_segments(header: Header, warnings: list[str]) -> list[tuple[Channel, int]]:
    """Join the segments, matching signals by name. A signal is NaN where a segment lacks it."""
    pieces: dict[tuple[str, int, int], list[tuple[int, Channel]]] = {}
    start = end = n_stored = 0
    lazy: bool | None = None
    for name, frames in header.segments:
        if frames and name != ABSENT:
            segment = headers.read_segment(header, name)
            if segment.frame_hz not in (None, header.frame_hz):
                raise faults.damaged("WFDB header", "its segments differ in sampling rate")
            segment = replace(segment, n_frames=frames, frame_hz=header.frame_hz)
            if lazy is None:
                widest = max((signal.per_frame for signal in segment.signals), default=1)
                lazy = is_long(sum(n for _, n in header.segments) * widest, len(segment.signals))
            seen: list[str] = []
            for channel, per_frame in _channels(segment, warnings, lazy):
                seen.append(channel.name or "")
                key = (seen[-1], seen.count(seen[-1]), per_frame)
                pieces.setdefault(key, []).append((start * per_frame, channel))
                end = max(end, start + channel.length // per_frame)
                n_stored += channel.length
            limits.check_values(n_stored, loaded=not lazy)
        start += frames
    limits.check_channels(len(pieces))
    if start - end <= end:  # keep a trailing gap, unless it is longer than all before it
        end = start
    total = end * sum(per_frame for *_, per_frame in pieces)
    limits.check_gaps(total - n_stored, n_stored)
    limits.check_values(total, loaded=not lazy)

    return [(join(parts, end * key[2]), key[2]) for key, parts in pieces.items()]
