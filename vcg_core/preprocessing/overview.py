"""The minimum and maximum in any stretch of a recording, for drawing it at any zoom."""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.pauses import recorded_chunks
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

__all__ = ["MAGNITUDE", "Overview", "overview"]

MAGNITUDE = "magnitude"

_FIRST_BLOCK = 128  # samples in a block of the first level
_LEVEL_RATIO = 16  # blocks of one level in a block of the next


@dataclass(frozen=True, eq=False)
class Overview:
    """The minimum and maximum of each of `leads` over blocks of growing size.

    Each of `levels` is a block size in samples, then the minima and maxima in mV as (lead, block).
    """

    recording: Recording
    leads: tuple[str, ...]
    levels: tuple[tuple[int, Floats, Floats], ...]

    def extremes(
        self, lead: str, start: int, stop: int, columns: int
    ) -> tuple[Ints, Floats, Floats]:
        """Return the first sample, the minimum and the maximum in mV of about `columns` bins.

        The bins cover the samples `start` to `stop`, clipped to the recording. Their edges lie on a
        fixed grid, so that a trace does not flicker as it is panned. An empty bin is NaN.
        """
        row = self.leads.index(lead) if lead in self.leads else self.recording.columns([lead])[0]
        start, stop = max(int(start), 0), min(int(stop), self.recording.n_samples)
        if stop <= start:
            return np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0)
        width = max(1, (stop - start) // max(columns, 1))
        # A bin is a whole number of blocks; a coarse level needs four blocks to a bin to be used.
        depth = sum(width >= size * (1 if size == _FIRST_BLOCK else 4) for size, *_ in self.levels)
        size = self.levels[depth - 1][0] if depth else 1
        width = round(width / size) * size
        edges = np.arange(start // width * width, stop, width)
        first = start // size
        low_mv, high_mv = self._blocks(row, depth, first, -(-stop // size))
        at = np.maximum(edges // size - first, 0)
        low_mv, high_mv = np.fmin.reduceat(low_mv, at), np.fmax.reduceat(high_mv, at)
        edges[0] = start
        if depth:  # the outer blocks reach beyond the stretch
            for end, last in ((0, min([*edges[1:2], stop])), (-1, stop)):
                low_mv[end], high_mv[end] = self._span(row, depth, edges[end], last)
        return edges, low_mv, high_mv

    def _blocks(self, row: int, depth: int, first: int, stop: int) -> tuple[Floats, Floats]:
        """Return the lows and highs of blocks of a level; those of depth 0 are samples."""
        if depth:
            _, low_mv, high_mv = self.levels[depth - 1]
            return low_mv[row, first:stop], high_mv[row, first:stop]
        if row < len(self.recording.leads):
            lead_mv = self.recording.read(first, stop, [self.leads[row]])[:, 0]
        else:
            lead_mv = _magnitude(self.recording.read(first, stop, XYZ_LEADS))
        return lead_mv, lead_mv

    def _span(self, row: int, depth: int, start: int, stop: int) -> tuple[float, float]:
        """Return the extremes of one stretch, from its whole blocks and its finer ends."""
        if stop <= start:
            return np.nan, np.nan
        size = self.levels[depth - 1][0] if depth else 1
        first, last = -(-start // size), stop // size
        if first >= last:
            return self._span(row, depth - 1, start, stop)
        low_mv, high_mv = self._blocks(row, depth, first, last)
        before = self._span(row, depth - 1, start, first * size)
        after = self._span(row, depth - 1, last * size, stop)
        return (
            np.fmin.reduce([np.fmin.reduce(low_mv), before[0], after[0]]),
            np.fmax.reduce([np.fmax.reduce(high_mv), before[1], after[1]]),
        )


def overview(recording: Recording, progress: Progress | None = None) -> Overview:
    """Read a recording once and return its `Overview`; with X, Y, Z it also has `MAGNITUDE`."""
    has_magnitude = recording.has(XYZ_LEADS) and MAGNITUDE not in recording.leads
    leads = recording.leads + (MAGNITUDE,) * has_magnitude
    count = recording.n_samples
    low_mv, high_mv = np.full((2, len(leads), -(-count // _FIRST_BLOCK)), np.nan)
    for start, stop in recorded_chunks(recording.samples, len(leads)):
        first, last = -(-start // _FIRST_BLOCK), -(-stop // _FIRST_BLOCK)
        part_mv = recording.read(first * _FIRST_BLOCK, last * _FIRST_BLOCK)
        rows = list(part_mv.T)
        if has_magnitude:
            rows.append(_magnitude(part_mv[:, recording.columns(XYZ_LEADS)]))
        at = np.arange(0, len(part_mv), _FIRST_BLOCK)
        for row, lead_mv in enumerate(rows):
            low_mv[row, first:last] = np.fmin.reduceat(lead_mv, at)
            high_mv[row, first:last] = np.fmax.reduceat(lead_mv, at)
        if progress is not None:
            progress.report(stop / count)
    levels = [(_FIRST_BLOCK, low_mv, high_mv)]
    while low_mv.shape[1] > _LEVEL_RATIO**2:
        at = np.arange(0, low_mv.shape[1], _LEVEL_RATIO)
        low_mv, high_mv = np.fmin.reduceat(low_mv, at, 1), np.fmax.reduceat(high_mv, at, 1)
        levels.append((levels[-1][0] * _LEVEL_RATIO, low_mv, high_mv))
    return Overview(recording, leads, tuple(levels))


def _magnitude(xyz_mv: Floats) -> Floats:
    x_mv, y_mv, z_mv = xyz_mv.T
    return np.asarray(np.sqrt(x_mv * x_mv + y_mv * y_mv + z_mv * z_mv))
