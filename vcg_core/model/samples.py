"""Access to samples that may be too many for memory, and are then read a stretch at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from vcg_core.model.arrays import Floats, Ints

# Above either size, processing in one piece would take more than a few hundred MB.
LONG_SAMPLES = 1 << 21  # in each lead
LONG_VALUES = 12_000_000  # over all leads
CHUNK_SAMPLES = 1 << 20

_CHUNK_LEADS = 4  # more leads make the chunks shorter


def is_long(n_samples: int, n_leads: int) -> bool:
    """Whether a recording of this size is processed in chunks."""
    return n_samples > LONG_SAMPLES or n_samples * n_leads > LONG_VALUES


def chunks(start: int, stop: int, n_leads: int) -> Iterator[tuple[int, int]]:
    """Yield the start and stop of stretches that are small enough for memory."""
    size = max(1, CHUNK_SAMPLES * _CHUNK_LEADS // max(n_leads, _CHUNK_LEADS))
    for first in range(start, stop, size):
        yield first, min(first + size, stop)


class LongSamples(ABC):
    """Stands in for an array of mV shaped (sample, lead). Any thread may read it."""

    shape: tuple[int, int]

    def __len__(self) -> int:
        return self.shape[0]

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy as a plain array, since open files cannot be copied."""
        return np.asarray, (self.load(),)

    @abstractmethod
    def read(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        """Return a new array of a stretch, which must be non-empty and inside the recording."""

    def windows(self, starts: Ints, length: int, columns: Sequence[int]) -> Floats:
        """Return (window, sample, lead), with NaN past either end."""
        windows_mv = np.full((len(starts), length, len(columns)), np.nan)
        for window_mv, start in zip(windows_mv, starts.tolist(), strict=True):
            first, stop = max(start, 0), min(start + length, len(self))
            if first < stop:
                window_mv[first - start : stop - start] = self.read(first, stop, columns)
        return windows_mv

    def load(self) -> Floats:
        """Return every sample."""
        return stretch(self, 0, len(self))


Samples = Floats | LongSamples


def stretch(
    samples: Samples, start: int, stop: int, columns: Sequence[int] | None = None
) -> Floats:
    """Return samples `start` to `stop`, clipped to the recording; the result may be a view."""
    start = min(max(int(start), 0), len(samples))
    stop = min(max(int(stop), start), len(samples))
    if not isinstance(samples, LongSamples):
        return samples[start:stop] if columns is None else samples[start:stop, list(columns)]
    columns = range(samples.shape[1]) if columns is None else columns
    parts = list(chunks(start, stop, samples.shape[1]))
    if len(parts) == 1:
        return samples.read(start, stop, columns)
    stretch_mv = np.empty((stop - start, len(columns)), order="F")
    for first, last in parts:
        stretch_mv[first - start : last - start] = samples.read(first, last, columns)
    return stretch_mv


def windows(samples: Samples, starts: Ints, length: int, columns: Sequence[int]) -> Floats:
    """Return a new array shaped (window, sample, lead), with NaN past either end."""
    if isinstance(samples, LongSamples):
        return samples.windows(starts, length, columns)
    indices = starts[:, None] + np.arange(length)
    inside = np.clip(indices, 0, len(samples) - 1)
    windows_mv = np.stack([samples[:, column][inside] for column in columns], axis=-1)
    windows_mv[indices != inside] = np.nan
    return windows_mv
