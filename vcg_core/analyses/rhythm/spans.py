"""Arithmetic on spans: ascending rows of a first and a last sample that do not overlap."""

import numpy as np

from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.preprocessing.gaps import merge_stretches

NO_SPANS: Ints = np.zeros((0, 2), dtype=np.int64)


def union(*parts: Ints, reach: int = 0) -> Ints:
    """Merge the spans that overlap, or that have at most `reach` samples between them."""
    if not any(map(len, parts)):
        return NO_SPANS
    wider = np.array([0, reach + 1])
    return np.asarray(merge_stretches([np.concatenate(parts) + wider]) - wider)


def covered(spans: Ints, first: Ints, last: Ints) -> Ints:
    """Return how many of the samples `first` to `last` lie in the spans."""
    if not len(spans):
        return np.zeros_like(first)
    totals = np.append(0, np.cumsum(spans[:, 1] - spans[:, 0] + 1))

    def before(sample: Ints) -> Ints:
        begun = np.searchsorted(spans[:, 0], sample)
        beyond = np.maximum(spans[begun - 1, 1] + 1 - sample, 0)
        return np.where(begun > 0, totals[begun] - beyond, 0)

    return before(last + 1) - before(first)


def contains(spans: Ints, samples: Ints) -> Bools:
    """Mark the samples that lie in a span."""
    return np.searchsorted(spans[:, 0], samples, "right") > np.searchsorted(spans[:, 1], samples)


def without(spans: Ints, removed: Ints) -> Ints:
    """Return the parts of `spans` that lie outside `removed`."""
    if not len(spans) or not len(removed):
        return spans
    edges = np.unique(np.concatenate([spans, removed]) + np.array([0, 1]))
    kept = contains(spans, edges[:-1]) & ~contains(removed, edges[:-1])
    return np.column_stack([edges[:-1][kept], edges[1:][kept] - 1])


def lengths(spans: Ints) -> Ints:
    """Return the distance from each span's first sample to its last."""
    return spans[:, 1] - spans[:, 0]


def running_median(values: Floats, reach: int) -> Floats:
    """Return the median of each value and `reach` others on either side, mirrored at the ends."""
    near = quick.windows(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.asarray(np.sort(near, axis=1)[:, reach].copy())
