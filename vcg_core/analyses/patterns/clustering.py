"""k-means, the sweep over the number of clusters, and the number that the sweep proposes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress

_STARTS = 3
_SILHOUETTE_ROWS = 2000  # its cost grows with the square of the rows
_CHUNK_CELLS = 2**19
# Of an even share of the rows. The thesis kept 3.9% at 15 clusters and refused 2.0% at 16.
_COLLAPSED_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Partition:
    """A point belongs to the cluster of its nearest centre; several centres may share one."""

    centres: Floats
    cluster_of_centre: Ints

    def assign(self, points: Floats) -> Ints:
        """Return each point's cluster, counted from 0."""
        return self.cluster_of_centre[nearest(points, self.centres)]


@dataclass(frozen=True)
class SweepStep:
    """The rows in the smallest and largest of `k` clusters, and their silhouette from −1 to 1."""

    k: int
    smallest: int
    largest: int
    silhouette: float


def squared_distances(points: Floats, centres: Floats) -> Floats:
    """Return (point, centre)."""
    squares = points @ (-2 * centres.T)
    squares += (centres * centres).sum(axis=1)
    squares += (points * points).sum(axis=1)[:, None]
    return np.asarray(np.maximum(squares, 0, out=squares))


def nearest(points: Floats, centres: Floats) -> Ints:
    """Return the row of each point's nearest centre."""
    found = np.empty(len(points), dtype=np.int64)
    size, half_squares = max(1, _CHUNK_CELLS // len(centres)), (centres * centres).sum(axis=1) / 2
    for start in range(0, len(points), size):
        closeness = points[start : start + size] @ centres.T
        closeness -= half_squares
        found[start : start + size] = closeness.argmax(axis=1)
    return found


def k_means(points: Floats, k: int, seed: int, weights: Ints | None = None) -> Partition:
    """Return the best of three k-means++ starts on at least `k` different points."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    # Threads would add their sums in a changing order, so that one seed gave several results.
    with threadpool_limits(1, "openmp"):
        fitted = KMeans(k, n_init=_STARTS, random_state=seed).fit(points, sample_weight=weights)
    return Partition(fitted.cluster_centers_, np.arange(k))


def sweep(
    points: Floats,
    counts: Sequence[int],
    cluster: Callable[[int], Partition],
    seed: int,
    progress: Progress,
) -> tuple[tuple[SweepStep, ...], dict[int, Partition]]:
    """Try each number of clusters; the silhouette is that of at most 2,000 random points."""
    from sklearn.metrics import silhouette_score

    some = np.random.default_rng(seed).permutation(len(points))[:_SILHOUETTE_ROWS]
    distances = np.sqrt(squared_distances(points[some], points[some]))
    np.fill_diagonal(distances, 0)
    steps, partitions = [], {}
    for done, k in enumerate(counts):
        progress.report(done / len(counts))
        partitions[k] = cluster(k)
        labels = partitions[k].assign(points)
        sizes, silhouette = np.bincount(labels, minlength=k), 0.0  # as for a cluster of one point
        if 1 < len(np.unique(labels[some])) < len(some):
            silhouette = float(silhouette_score(distances, labels[some], metric="precomputed"))
        steps.append(SweepStep(k, int(sizes.min()), int(sizes.max()), silhouette))
    return tuple(steps), partitions


def propose(steps: Sequence[SweepStep], n_rows: int) -> tuple[int, str]:
    """Return a number of clusters and the reason for it.

    As in the thesis it is the last before the smallest cluster collapses, which here means to under
    3% of an even share. Where the sweep holds no such step, it is the one that separates best.
    """
    collapsed = [step.smallest * step.k < _COLLAPSED_SHARE * n_rows for step in steps]
    if any(collapsed) and not collapsed[0]:
        return steps[collapsed.index(True) - 1].k, "the last before the smallest cluster collapses"
    return max(steps, key=lambda step: step.silhouette).k, "the highest silhouette"
