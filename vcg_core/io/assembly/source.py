"""What a reader returns: a file's raw samples, and what the file states about them.

Readers convert nothing. `assemble` turns a `Source` into a `Recording` by the same rules for
every format.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.io.assembly import units
from vcg_core.io.assembly.lazy_signals import BlockCache, LazySignal
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import StoredClasses, Subject


@dataclass(frozen=True, eq=False, kw_only=True)
class Channel:
    """One signal, whose samples in `unit` are (`values` − `zero`) × `scale`.

    `name`, `unit` and `fs_hz` are as the file states them, or None if it does not.
    """

    name: str | None
    # 1-D, of any real type; possibly a view of a memory-mapped file
    values: NDArray[Any] = field(default_factory=lambda: np.empty(0))
    unit: str | None = None
    fs_hz: float | None = None
    scale: float = 1.0
    zero: float = 0.0
    invalid: float | None = None  # the stored value that marks a missing sample
    is_lead: bool = True  # the format guarantees an ECG lead, whatever the name
    lazy: LazySignal | None = None  # replaces `values` in a long recording, which stays on disk

    @property
    def length(self) -> int:
        """The number of samples."""
        return len(self.values if self.lazy is None else self.lazy)

    def with_samples(self, values: NDArray[Any] | LazySignal) -> "Channel":
        """Return a copy with other samples, either in memory or lazy."""
        if isinstance(values, LazySignal):
            return replace(self, values=np.empty(0), lazy=values)
        return replace(self, values=values, lazy=None)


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
    factor = channel.scale * units.MV_PER_UNIT[units.voltage_unit(channel.unit or "") or "mV"]
    if factor != 1:
        out *= factor


@dataclass(frozen=True)
class ImpliedRate:
    """A sampling rate that is inferred and not stated. A rate from the caller overrides it."""

    fs_hz: float
    warning: str


@dataclass(eq=False, kw_only=True)
class Source:
    """The raw channels of one file."""

    format: str
    channels: list[Channel]
    subject: Subject = field(default_factory=Subject)
    warnings: list[str] = field(default_factory=list)
    implied_rate: ImpliedRate | None = None  # for channels without a rate
    # The (sample, channel) array that the channels are columns of, if it may be overwritten.
    # Converting it in place halves the memory needed.
    matrix: NDArray[Any] | None = None
    beat_length: int | None = None  # in samples; set for a beat array, whose beats lie end to end
    stored_classes: StoredClasses | None = None
