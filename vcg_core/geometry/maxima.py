"""Smoothing and local maxima of many signals at once, shaped (signal, sample)."""

import math

import numpy as np

from vcg_core.model.arrays import Bools, Floats, Ints

_ROUNDING_SHARE = 1e-12  # of a signal's largest value; a smaller step is no slope


def moving_average(signals: Floats, width: float) -> Floats:
    """Average over `width` samples about each sample; the first and last repeat beyond the ends.

    The two outermost samples count in part, so that any width is centred, an even one too.
    """
    reach = math.ceil((width - 1) / 2)
    if reach < 1:
        return signals
    weights = np.minimum(width / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 1) / width
    padded = np.pad(signals, ((0, 0), (reach, reach)), mode="edge")
    smooth = np.zeros_like(signals)
    for offset, weight in enumerate(weights):
        smooth += weight * padded[:, offset : offset + signals.shape[1]]
    return smooth


def local_maxima(signals: Floats) -> Bools:
    """Mark the samples that have a rise before and a fall after; of a level top, the middle."""
    steps = np.diff(signals, axis=1)
    rows, columns = np.nonzero(
        np.abs(steps) > _ROUNDING_SHARE * np.abs(signals).max(axis=1, keepdims=True)
    )
    rises = steps[rows, columns] > 0
    tops = np.flatnonzero(rises[:-1] & ~rises[1:] & (rows[:-1] == rows[1:]))
    marked = np.zeros(signals.shape, dtype=np.bool_)
    marked[rows[tops], (columns[tops] + 1 + columns[tops + 1]) // 2] = True
    return marked


def highest(signals: Floats, marked: Bools, count: int, distance: float) -> Ints:
    """Return each signal's `count` highest marked samples that lie at least `distance` apart.

    They come highest first, and −1 fills the row of a signal that has fewer.
    """
    heights = np.where(marked, signals, -np.inf)
    chosen = np.full((len(signals), count), -1, dtype=np.int64)
    rows, samples = np.arange(len(signals)), np.arange(signals.shape[1])
    for rank in range(count):
        best = heights.argmax(axis=1)
        found = heights[rows, best] > -np.inf
        if not found.any():
            break
        chosen[found, rank] = best[found]
        heights[np.abs(samples - best[:, None]) < max(distance, 1)] = -np.inf
    return chosen
