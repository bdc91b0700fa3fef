"""Clustering by k-means or a Kohonen map, and the sweep that chooses the number of clusters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.progress import Progress
from vcg_core.model.tabular import Tabular, grid

_K_MEANS_STARTS = 3
_SILHOUETTE_ROWS = 2000  # its cost grows with the square of the rows
_DISTANCES_PER_CHUNK = 2**19
# A cluster has collapsed below this fraction of the mean cluster size. The thesis accepted 3.9%
# at 15 clusters and rejected 2.0% at 16.
_COLLAPSED_FRACTION = 0.03
_MAP_SIDE = 12
_MAX_MAP_ROWS = 10_000  # about 70 for each unit
_MAP_RADII = np.geomspace(_MAP_SIDE / 3, 0.5, 25)  # the neighbourhood of each epoch, in grid steps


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
    """One clustering of the sweep.

    Attributes
    ----------
    k, smallest, largest
        The number of clusters, and the rows in the smallest and the largest.
    silhouette
        How well they are separated, from −1 to 1.
    """

    k: int
    smallest: int
    largest: int
    silhouette: float


def squared_distances(points: Floats, centres: Floats) -> Floats:
    """Return the squared Euclidean distances, shaped (point, centre)."""
    squares = points @ (-2 * centres.T)
    squares += (centres * centres).sum(axis=1)
    squares += (points * points).sum(axis=1)[:, None]
    return np.asarray(np.maximum(squares, 0, out=squares))


def nearest(points: Floats, centres: Floats) -> Ints:
    """Return the index of each point's nearest centre."""
    indices = np.empty(len(points), dtype=np.int64)
    size = max(1, _DISTANCES_PER_CHUNK // len(centres))
    half_squares = (centres * centres).sum(axis=1) / 2
    for start in range(0, len(points), size):
        closeness = points[start : start + size] @ centres.T
        closeness -= half_squares
        indices[start : start + size] = closeness.argmax(axis=1)
    return indices


def k_means(points: Floats, k: int, seed: int, weights: Ints | None = None) -> Partition:
    """Return the best of three k-means++ runs. There must be at least `k` distinct points."""
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    model = KMeans(k, n_init=_K_MEANS_STARTS, random_state=seed)
    # Threads would add their sums in a changing order, so that one seed gave several results.
    with threadpool_limits(1, "openmp"):
        model.fit(points, sample_weight=weights)
    return Partition(model.cluster_centers_, np.arange(k))


def sweep(
    points: Floats,
    candidates: Sequence[int],
    cluster: Callable[[int], Partition],
    seed: int,
    progress: Progress,
) -> tuple[tuple[SweepStep, ...], dict[int, Partition]]:
    """Cluster with each candidate `k`, and score it by the silhouette of a random subset."""
    from sklearn.metrics import silhouette_score

    subset = np.random.default_rng(seed).permutation(len(points))[:_SILHOUETTE_ROWS]
    distances = np.sqrt(squared_distances(points[subset], points[subset]))
    np.fill_diagonal(distances, 0)
    steps, partitions = [], {}
    for done, k in enumerate(candidates):
        progress.report(done / len(candidates))
        partitions[k] = cluster(k)
        labels = partitions[k].assign(points)
        sizes, silhouette = np.bincount(labels, minlength=k), 0.0  # 0 where it is undefined
        if 1 < len(np.unique(labels[subset])) < len(subset):
            silhouette = float(silhouette_score(distances, labels[subset], metric="precomputed"))
        steps.append(SweepStep(k, int(sizes.min()), int(sizes.max()), silhouette))
    return tuple(steps), partitions


def propose_count(steps: Sequence[SweepStep], n_rows: int) -> tuple[int, str]:
    """Return the best number of clusters, and the reason in words.

    As in the thesis, it is the last number before the smallest cluster collapses. If the sweep has
    no such step, it is the number with the highest silhouette.
    """
    collapsed = [step.smallest * step.k < _COLLAPSED_FRACTION * n_rows for step in steps]
    if any(collapsed) and not collapsed[0]:
        return steps[collapsed.index(True) - 1].k, "the last before the smallest cluster collapses"
    return max(steps, key=lambda step: step.silhouette).k, "the highest silhouette"


@dataclass(frozen=True, eq=False)
class KohonenMap(Tabular, facts="units", units=grid("row=# column=#", "hits neighbour_distance")):
    """A self-organising map on a square grid.

    Attributes
    ----------
    units
        Shaped (grid row, grid column, table column): each unit's weight vector, in scaled units.
    hits
        Shaped as the grid: the number of points whose nearest unit this is.
    neighbour_distance
        Shaped as the grid: the mean distance to the adjacent units, high between clusters.
    """

    units: Floats
    hits: Ints
    neighbour_distance: Floats

    def partition(self, k: int, seed: int) -> Partition:
        """Group the units that have hits into `k` clusters; a point joins its nearest unit's."""
        hit = self.hits > 0
        units = self.units[hit]
        return Partition(units, k_means(units, k, seed, self.hits[hit]).assign(units))


def train_map(points: Floats, seed: int, progress: Progress) -> KohonenMap:
    """Train in batch mode on a random subset, starting from the plane of its two principal axes."""
    subset = points[np.random.default_rng(seed).permutation(len(points))[:_MAX_MAP_ROWS]]
    grid = np.indices((_MAP_SIDE, _MAP_SIDE)).reshape(2, -1).T
    steps_squared = ((grid[:, None] - grid) ** 2).sum(axis=2)
    _, singular_values, axes = np.linalg.svd(subset - subset.mean(axis=0), full_matrices=False)
    plane = axes[:2] * singular_values[:2, None] / np.sqrt(len(subset))
    units = subset.mean(axis=0) + (2 * grid / (_MAP_SIDE - 1) - 1)[:, : len(plane)] @ plane
    for epoch, radius in enumerate(_MAP_RADII):
        progress.report(epoch / len(_MAP_RADII))
        winner = nearest(subset, units)
        sums = np.stack([np.bincount(winner, column, len(units)) for column in subset.T], axis=1)
        influence = np.exp(-steps_squared / (2 * radius**2))
        units = influence @ sums / (influence @ np.bincount(winner, minlength=len(units)))[:, None]
    hits = np.bincount(nearest(points, units), minlength=len(units))
    distances, adjacent = np.linalg.norm(units[:, None] - units, axis=2), steps_squared == 1
    return KohonenMap(
        read_only(units.reshape(_MAP_SIDE, _MAP_SIDE, -1)),
        read_only(hits.reshape(_MAP_SIDE, _MAP_SIDE)),
        read_only(distances.mean(axis=1, where=adjacent).reshape(_MAP_SIDE, _MAP_SIDE)),
    )
