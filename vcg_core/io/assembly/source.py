"""What a reader hands back: the file's own numbers, and what the file says about them.

Readers convert nothing. `assembly` turns a `Source` into a `Recording` by the same rules for
every format.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.io.assembly import units
from vcg_core.io.assembly.counts import Blocks, Counts
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import StoredClasses, Subject


@dataclass(frozen=True, eq=False, kw_only=True)
class Channel:
    """One signal, whose samples in `unit` are (`values` − `zero`) × `scale`.

    Attributes
    ----------
    name, unit, fs_hz
        As the file has them; None where it says nothing.
    values
        One-dimensional, of any real type. It may be a view of a mapped file.
    long
        Takes the place of `values` in a long recording, which is left in its file.
    invalid
        The stored value that marks a missing sample.
    is_lead
        Whether the format vouches that this is an ECG lead, whatever its name.
    """

    name: str | None
    values: NDArray[Any]
    unit: str | None = None
    fs_hz: float | None = None
    scale: float = 1.0
    zero: float = 0.0
    invalid: float | None = None
    is_lead: bool = True
    long: Counts | None = None

    @property
    def length(self) -> int:
        """How many samples it has."""
        return len(self.values if self.long is None else self.long)

    def holding(self, values: NDArray[Any] | Counts) -> "Channel":
        """Return the channel with other samples, in either form."""
        if isinstance(values, Counts):
            return replace(self, values=np.empty(0), long=values)
        return replace(self, values=values, long=None)


def loaded(channel: Channel, start: int, stop: int, blocks: Blocks) -> Channel:
    """Return a stretch of a channel, in memory."""
    if channel.long is None:
        return channel.holding(channel.values[start:stop])
    return channel.holding(channel.long.read(start, stop, blocks))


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
class Implied:
    """A rate that a file suggests without stating it; the caller's own rate overrides it."""

    fs_hz: float
    warning: str


@dataclass(eq=False, kw_only=True)
class Source:
    """The channels of one file.

    Attributes
    ----------
    implied_rate
        Used for channels that have no rate.
    matrix
        The array shaped (sample, channel) whose columns the channels are, if the reader has no
        further use for it. Converting it in place halves the memory.
    beat_length
        Set for a beat array, whose beats lie end to end.
    """

    format: str
    channels: list[Channel]
    subject: Subject = field(default_factory=Subject)
    warnings: list[str] = field(default_factory=list)
    implied_rate: Implied | None = None
    matrix: NDArray[Any] | None = None
    beat_length: int | None = None
    stored_classes: StoredClasses | None = None
