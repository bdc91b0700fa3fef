"""Kohonen's self-organising map on a square grid, trained in batches."""

from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.patterns.clustering import Partition, k_means, nearest
from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.progress import Progress

_SIDE = 12
_MOST_ROWS = 10_000  # some 70 for each unit
_RADII = np.geomspace(_SIDE / 3, 0.5, 25)  # of the neighbourhood in each epoch, in grid steps


@dataclass(frozen=True, eq=False)
class KohonenMap:
    """Every field starts with the grid's axes (row, column).

    Attributes
    ----------
    units
        Each unit's place among the points.
    hits
        How many points are nearest to it.
    neighbour_distance
        Its mean distance to the units beside, above and below it: ridges part clusters.
    """

    units: Floats
    hits: Ints
    neighbour_distance: Floats

    def partition(self, k: int, seed: int) -> Partition:
        """Group the units that have hits into `k` clusters; a point follows its winning unit."""
        hit = self.hits > 0
        units = self.units[hit]
        return Partition(units, k_means(units, k, seed, self.hits[hit]).assign(units))


def train_map(points: Floats, seed: int, progress: Progress) -> KohonenMap:
    """Train on at most 10,000 random points, from a sheet along their two principal axes."""
    some = points[np.random.default_rng(seed).permutation(len(points))[:_MOST_ROWS]]
    grid = np.indices((_SIDE, _SIDE)).reshape(2, -1).T
    steps_squared = ((grid[:, None] - grid) ** 2).sum(axis=2)
    _, spread, axes = np.linalg.svd(some - some.mean(axis=0), full_matrices=False)
    sheet = axes[:2] * spread[:2, None] / np.sqrt(len(some))
    units = some.mean(axis=0) + (2 * grid / (_SIDE - 1) - 1)[:, : len(sheet)] @ sheet
    for epoch, radius in enumerate(_RADII):
        progress.report(epoch / len(_RADII))
        winner = nearest(some, units)
        sums = np.stack([np.bincount(winner, column, len(units)) for column in some.T], axis=1)
        pull = np.exp(-steps_squared / (2 * radius**2))
        units = pull @ sums / (pull @ np.bincount(winner, minlength=len(units)))[:, None]
    hits = np.bincount(nearest(points, units), minlength=len(units))
    gaps, beside = np.linalg.norm(units[:, None] - units, axis=2), steps_squared == 1
    return KohonenMap(
        read_only(units.reshape(_SIDE, _SIDE, -1)),
        read_only(hits.reshape(_SIDE, _SIDE)),
        read_only(gaps.mean(axis=1, where=beside).reshape(_SIDE, _SIDE)),
    )
