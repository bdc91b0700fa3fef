"""Downsamples a long lead for drawing, without losing a peak."""

import numpy as np

from vcg_core.model.arrays import Floats
from vcg_core.preprocessing.overview import Overview


def envelope(lead_mv: Floats, start: int, stop: int, columns: int) -> tuple[Floats, Floats]:
    """Return positions and values: each pixel column's minimum and maximum, or all samples."""
    start, stop = max(start, 0), min(stop, len(lead_mv))
    per_column = (stop - start) // max(columns, 1)
    if per_column < 3:
        return np.arange(start, stop, dtype=np.float64), lead_mv[start:stop]
    start -= start % per_column  # columns keep their samples while the view pans
    part_mv, firsts = lead_mv[start:stop], np.arange(0, stop - start, per_column)
    low_mv, high_mv = np.fmin.reduceat(part_mv, firsts), np.fmax.reduceat(part_mv, firsts)
    rising = part_mv[firsts] <= part_mv[np.minimum(firsts + per_column, len(part_mv)) - 1]
    pairs_mv = np.where(rising, [low_mv, high_mv], [high_mv, low_mv]).T
    positions = start + firsts[:, None] + per_column * np.array([0.25, 0.75])
    return positions.ravel(), pairs_mv.ravel()


def long_envelope(
    overview: Overview, lead: str, start: int, stop: int, columns: int
) -> tuple[Floats, Floats]:
    """Return the `envelope` of a recording that is not in memory."""
    if stop - start < 3 * columns:
        lead_mv = overview.recording.read(start, stop, [lead])[:, 0]
        return start + np.arange(len(lead_mv), dtype=np.float64), lead_mv
    firsts, low_mv, high_mv = overview.extremes(lead, start, stop, columns)
    middle_mv = (low_mv + high_mv) / 2
    rising = np.diff(middle_mv, prepend=middle_mv[0]) >= 0
    pairs_mv = np.where(rising, [low_mv, high_mv], [high_mv, low_mv]).T
    positions = firsts[:, None] + np.diff(firsts, append=stop)[:, None] * np.array([0.25, 0.75])
    return positions.ravel(), pairs_mv.ravel()
