"""Groups the peaks of many signals by time, and measures the convex hull of a point cloud."""

import math

import numpy as np

from vcg_core.model.arrays import Floats, Ints

_FLAT_RATIO = 1e-9  # thickness to length; a thinner cloud has no volume
_TOLERANCE = 1e-12  # relative to the largest coordinate


def group_by_time(samples: Ints, resolution: float) -> Ints:
    """Return the group of each peak in (signal, peak), from 0 in order of time; −1 stays −1.

    A group is one mode of the kernel density of all peak times. The kernel resolves times as close
    as a typical signal's two closest peaks, or `resolution` samples if that is less. Each signal
    gives a mode only its nearest peak; the peaks left over form further groups.
    """
    rows, ranks = np.nonzero(samples >= 0)
    times = samples[rows, ranks]
    ordered = np.sort(samples, axis=1)
    gaps = np.where(ordered[:, :-1] >= 0, np.diff(ordered, axis=1), resolution)
    sigma = float(np.median(gaps.min(axis=1, initial=resolution))) / 3
    labels = np.full(len(times), -1)
    while (free := np.flatnonzero(labels < 0)).size:
        mode, distance = _modes(times[free], sigma)
        nearest_first = np.argsort(distance, kind="stable")
        _, first = np.unique((mode * len(samples) + rows[free])[nearest_first], return_index=True)
        taken = nearest_first[first]
        labels[free[taken]] = labels.max() + 1 + np.unique(mode[taken], return_inverse=True)[1]
    mean_times = np.bincount(labels, times) / np.bincount(labels)
    groups = np.full(samples.shape, -1, dtype=np.int64)
    groups[rows, ranks] = np.argsort(np.argsort(mean_times, kind="stable"))[labels]
    return groups


def hull_volume(points: Floats) -> float:
    """Return the volume of the convex hull of (point, 3); 0 for points in one plane."""
    if len(points) < 4:
        return 0.0
    whitened, lengths, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if lengths[2] <= _FLAT_RATIO * lengths[0] + _TOLERANCE * np.abs(points).max():
        return 0.0
    from scipy.spatial import ConvexHull

    # Qhull refuses a thin cloud, so give it the cloud scaled to the same size in all directions.
    return float(ConvexHull(whitened).volume * lengths.prod())


def _modes(times: Ints, sigma: float) -> tuple[Ints, Ints]:
    """Return the mode of the Gaussian kernel density that each time is in, and its distance."""
    times = times - times.min()
    counts = np.bincount(times)
    radius = min(math.ceil(4 * sigma), len(counts))
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
    density = np.convolve(counts, kernel)[radius:-radius]
    rises = np.diff(density, prepend=-1) > 0
    mode = np.cumsum(rises & ~np.r_[False, rises[:-1]]) - 1
    tops = np.flatnonzero(rises & ~np.r_[rises[1:], False])
    return mode[times], np.abs(times - tops[mode[times]])
