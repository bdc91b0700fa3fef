"""Groups the peaks of many signals by time, and measures the hull of a cloud of points."""

import math

import numpy as np

from vcg_core.model.arrays import Floats, Ints

_FLAT_SHARE = 1e-9  # of a cloud's length; a thinner one has no volume
_ROUNDING_MARGIN = 1e-12  # of the largest coordinate


def group_by_time(samples: Ints, widest: float) -> Ints:
    """Return the group of each peak in (signal, peak), from 0 in order of time; −1 stays −1.

    A group is one hill in the density of all peaks over time. The density tells apart times as
    close as the closest two peaks of a typical signal, or `widest` samples if that is less. A
    signal gives a hill only its peak nearest to the top; the peaks left over form further groups.
    """
    rows, ranks = np.nonzero(samples >= 0)
    times = samples[rows, ranks]
    ordered = np.sort(samples, axis=1)
    gaps = np.where(ordered[:, :-1] >= 0, np.diff(ordered, axis=1), widest)
    deviation = float(np.median(gaps.min(axis=1, initial=widest))) / 3
    labels = np.full(len(times), -1)
    while (free := np.flatnonzero(labels < 0)).size:
        hill, away = _hills(times[free], deviation)
        nearest_first = np.argsort(away, kind="stable")
        _, first = np.unique((hill * len(samples) + rows[free])[nearest_first], return_index=True)
        taken = nearest_first[first]
        labels[free[taken]] = labels.max() + 1 + np.unique(hill[taken], return_inverse=True)[1]
    mean_times = np.bincount(labels, times) / np.bincount(labels)
    groups = np.full(samples.shape, -1, dtype=np.int64)
    groups[rows, ranks] = np.argsort(np.argsort(mean_times, kind="stable"))[labels]
    return groups


def hull_volume(points: Floats) -> float:
    """Return the volume of the convex hull of (point, 3); 0 for points in one plane."""
    if len(points) < 4:
        return 0.0
    whitened, lengths, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if lengths[2] <= _FLAT_SHARE * lengths[0] + _ROUNDING_MARGIN * np.abs(points).max():
        return 0.0
    from scipy.spatial import ConvexHull

    # Qhull refuses a thin cloud, so it gets one stretched to the same size in all directions.
    return float(ConvexHull(whitened).volume * lengths.prod())


def _hills(times: Ints, deviation: float) -> tuple[Ints, Ints]:
    """Return the hill of each time in their Gaussian density, and its distance from the top."""
    times = times - times.min()
    counts = np.bincount(times)
    reach = min(math.ceil(4 * deviation), len(counts))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    density = np.convolve(counts, kernel)[reach:-reach]
    rises = np.diff(density, prepend=-1) > 0
    hill = np.cumsum(rises & ~np.r_[False, rises[:-1]]) - 1
    tops = np.flatnonzero(rises & ~np.r_[rises[1:], False])
    return hill[times], np.abs(times - tops[hill[times]])
