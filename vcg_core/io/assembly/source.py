"""What a reader returns: a file's raw samples, and what the file states about them.

Readers convert nothing. `assemble` turns a `Source` into a `Recording` by the same rules for
every format.
"""

from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np

from vcg_core.io.assembly import faults, limits, units
from vcg_core.io.assembly.lazy_signals import BlockCache, LazySignal
from vcg_core.io.assembly.stated_filters import Band, narrowest
from vcg_core.model.arrays import Floats, Values
from vcg_core.model.recording import Statements, StoredClasses, Subject

_MIN_SHARED = 0.95  # of the time; leads that overlap for longer are only skewed


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal, whose samples in `unit` are (`values` − `zero`) × `scale`.

    `name`, `unit` and `fs_hz` are as the file states them, or None if it does not.
    """

    name: str | None
    values: Values = field(default_factory=lambda: np.empty(0))  # 1-D; may be memory-mapped
    unit: str | None = None
    fs_hz: float | None = None
    _: KW_ONLY
    scale: float = 1.0
    zero: float = 0.0
    invalid: float | None = None  # the stored value that marks a missing sample
    is_lead: bool = True  # the format guarantees an ECG lead, whatever the name
    lazy: LazySignal | None = None  # replaces `values` in a long recording, which stays on disk
    band: Band = (None, None)  # this channel's own filters, if the format states them by channel
    is_doubtful: bool = False  # the file says that the samples or their scale may be wrong
    is_calibrated: bool = True  # False if `scale` is the reader's assumption

    @property
    def length(self) -> int:
        """The number of samples."""
        return len(self.values if self.lazy is None else self.lazy)

    def with_samples(self, values: Values | LazySignal) -> "Channel":
        """Return a copy with other samples, either in memory or lazy."""
        if isinstance(values, LazySignal):
            return replace(self, values=np.empty(0), lazy=values)
        return replace(self, values=values, lazy=None)


def stated_scale(scale: float | None, unit: str, warnings: list[str]) -> tuple[float, str | None]:
    """Return a `Channel`'s scale and unit; if the file gives no scale, warn and leave counts."""
    if not scale:
        warnings.append(faults.NO_SCALE)
    return (scale, unit or None) if scale else (1, None)


def load_segment(channel: Channel, start: int, stop: int, cache: BlockCache) -> Channel:
    """Return samples `start` to `stop` of a channel, loaded into memory."""
    if channel.lazy is None:
        return channel.with_samples(channel.values[start:stop])
    return channel.with_samples(channel.lazy.read(start, stop, cache))


def convert_into(out: Floats, channel: Channel, start: int = 0) -> None:
    """Fill `out` from sample `start`, in mV where the unit is known; NaN past the channel's end."""
    values = channel.values[start : start + len(out)]
    out[len(values) :] = np.nan
    out = out[: len(values)]
    out[:] = values
    if channel.invalid is not None:
        out[out == channel.invalid] = np.nan
    if channel.zero:
        out -= channel.zero
    factor = channel.scale * units.MV_PER_UNIT[units.voltage_unit(channel.unit) or "mV"]
    if factor != 1:
        out *= factor


def align_segments(segments: list[tuple[int, Channel]], warnings: list[str]) -> list[Channel]:
    """Return a channel per lead from (first sample, segment) pairs, with NaN outside the segments.

    Leads that were recorded one after another thus never appear to be simultaneous.
    """
    starts = {start for start, _ in segments}
    if len(starts) < 2:
        return [channel for _, channel in segments]
    first = min(starts)
    length = max(start + len(channel.values) for start, channel in segments) - first
    leads: dict[str | int, list[tuple[int, Channel]]] = {}
    for at, (start, channel) in enumerate(segments):
        leads.setdefault(channel.name or at, []).append((start - first, channel))
    n_stored = sum(len(channel.values) for _, channel in segments)
    limits.check_channels(len(leads))
    limits.check_gaps(length * len(leads) - n_stored, n_stored)
    limits.check_values(length * len(leads))
    if n_stored < _MIN_SHARED * length * len(leads):
        warnings.append(
            "The leads were not all recorded at the same time; each stretch keeps its own time, "
            "and loops exist only where their leads overlap."
        )
    return [join(parts, length) for parts in leads.values()]


def join(parts: list[tuple[int, Channel]], length: int) -> Channel:
    """Join (first sample, segment) pairs, each with its own scale, with NaN between them."""
    unit = next((part.unit for _, part in parts if not units.voltage_unit(part.unit)), "mV")
    joined = replace(
        parts[0][1],
        unit=unit,
        scale=1.0,
        zero=0.0,
        invalid=None,
        band=narrowest(part.band for _, part in parts),
        is_doubtful=any(part.is_doubtful for _, part in parts),
    )
    starts, ends = np.array([(start, start + part.length) for start, part in parts]).T

    def fetch(first: int, stop: int, cache: BlockCache) -> Floats:
        values = np.full(stop - first, np.nan)
        for row in np.flatnonzero((starts < stop) & (ends > first)):
            start, part = parts[row]
            segment = load_segment(part, max(0, first - start), stop - start, cache)
            convert_into(values[max(0, start - first) :][: segment.length], segment)
        return values

    samples = fetch(0, length, {}) if joined.lazy is None else LazySignal(length, fetch)
    return joined.with_samples(samples)


@dataclass(frozen=True)
class ImpliedRate:
    """A sampling rate that is inferred and not stated. A rate from the caller overrides it."""

    fs_hz: float
    reason: str  # the start of a warning


@dataclass(eq=False)
class Source:
    """The raw channels of one file."""

    format: str
    channels: list[Channel] = field(default_factory=list)
    subject: Subject = field(default_factory=Subject)
    warnings: list[str] = field(default_factory=list)
    implied_rate: ImpliedRate | None = None  # for channels without a rate
    # The (sample, channel) array that the channels are columns of, if it may be overwritten.
    # Converting it in place halves the memory needed.
    matrix: Values | None = None
    beat_length: int | None = None  # in samples; set for a beat array, whose beats lie end to end
    stored_classes: StoredClasses | None = None
    statements: Statements = field(default_factory=Statements)
    # The recorder's filters, for the ECG leads. None or 0 if there is none, or it is not stated.
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    # Pauses that the reader cut short, in seconds: where in the channels, and how much is left out.
    cuts_s: list[tuple[float, float]] = field(default_factory=list)
