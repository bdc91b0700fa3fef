"""Samples that are mostly pauses, such as a strip each hour. The pauses take no memory."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.samples import LongSamples, Samples, chunks, stretch

_Index = TypeVar("_Index", Ints, Floats)


class PausedSamples(LongSamples):
    """Samples at their true times, kept as `short`, in which each long pause is only a brief gap.

    Each row of `cuts` is an index in `short`, and the number of missing samples left out before it.
    """

    def __init__(self, short: Samples, cuts: Ints) -> None:
        self.short, self.cuts = short, cuts
        self._edges = np.concatenate([[0], cuts[:, 0], [len(short)]])
        self._shifts = np.concatenate([[0], np.cumsum(cuts[:, 1])])
        self.shape = (len(short) + int(self._shifts[-1]), short.shape[1])

    def true_index(self, index: _Index) -> _Index:
        """Convert indices in `short` to indices in these samples."""
        shifted: _Index = index + self._shifts[np.searchsorted(self.cuts[:, 0], index, "right")]
        return shifted

    def strips(self) -> Ints:
        """Return the (start, end) rows outside which every sample is missing."""
        return np.column_stack([self._edges[:-1] + self._shifts, self._edges[1:] + self._shifts])

    def read(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        """Return a new array of a stretch, with NaN in the pauses."""
        part_mv = np.full((stop - start, len(columns)), np.nan, order="F")
        strips = np.clip(self.strips(), start, stop)
        for row in np.flatnonzero(strips[:, 1] > strips[:, 0]):
            (first, end), shift = strips[row], self._shifts[row]
            part_mv[first - start : end - start] = stretch(
                self.short, first - shift, end - shift, columns
            )
        return part_mv


def recorded_chunks(samples: Samples, n_leads: int) -> Iterator[tuple[int, int]]:
    """Yield `chunks` that cover all samples except those in long pauses."""
    strips = samples.strips().tolist() if isinstance(samples, PausedSamples) else None
    for start, stop in strips or [(0, len(samples))]:
        yield from chunks(start, stop, n_leads)
