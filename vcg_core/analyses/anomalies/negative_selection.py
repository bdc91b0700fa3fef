"""Negative selection, an artificial immune system: finds vectors unlike the accepted ones ("self").

Random mutants of self that match none of it become "receptors", and a vector that matches a
receptor is abnormal. The method is Markowska-Kaczmar and Kordas's (section 4), who outline it
without testing it. The affinity function here is Euclidean distance. Departures:

- Receptors cover little of a high-dimensional space, so it is reduced to the principal axes of
  self plus one coordinate, the distance from those axes. This never increases a distance.
- A receptor's radius grows until it touches the radius of the nearest self sample.
- A vector that is far from all of self is abnormal, whether or not a receptor lies there.
- In the single-vector variant, each generation of detectors matches over a shorter distance.
  With a fixed distance, the chain of matching mutants would spread through the whole space.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.errors import VcgError
from vcg_core.model.tabular import Tabular

FAR_RADII = 1.5  # a vector this far from all of self is abnormal even without a receptor
_MAX_AXES = 6
_MAX_RESIDUAL_RADII = 0.75  # axes are added until all of self lies this close to them
_NEIGHBOUR_FACTOR = 1.5  # the radius is at least this many median nearest-neighbour distances
_MUTATION_RADII = (1.0, 3.0)
_MAX_ROUNDS = 200
_REACH_RATIO = 0.25  # a detector's matching distance, relative to the generation before


@dataclass(frozen=True, eq=False, kw_only=True)
class Repertoire(Tabular):
    """The accepted vectors (self), their reduced space, and the receptors in that space.

    Attributes
    ----------
    self_vectors
        Shaped (sample, feature), not reduced.
    axes
        Orthonormal, shaped (axis, feature), through the mean of self. A reduced point has a
        coordinate along each axis, followed by its distance from them.
    radius
        The distance from a self sample within which a vector counts as self.
    receptors, receptor_radii
        Reduced points that match no self sample. In the single-vector variant their radii are 0.
    detectors
        Reduced points that count as self. Empty except in the single-vector variant.
    """

    self_vectors: Floats
    axes: Floats
    radius: float
    receptors: Floats
    receptor_radii: Floats
    detectors: Floats

    def __post_init__(self) -> None:
        arrays = (self.self_vectors, self.axes, self.receptors, self.receptor_radii, self.detectors)
        if not (
            [array.ndim for array in arrays] == [2, 2, 2, 1, 2]
            and all(array.size for array in arrays[:3])
            and all((np.abs(array) < 1e6).all() for array in arrays)
            and self.axes.shape[1] == self.self_vectors.shape[1]
            and self.receptors.shape[1] == self.detectors.shape[1] == len(self.axes) + 1
            and len(self.receptors) == len(self.receptor_radii)
            and np.allclose(self.axes @ self.axes.T, np.eye(len(self.axes)))
            and 1e-6 < self.radius < 1e6
        ):
            raise VcgError("The model's receptors and accepted beats are inconsistent.")

    def reduce(self, vectors: Floats) -> Floats:
        """Return the reduced points of vectors shaped (sample, feature)."""
        return _reduce(vectors - self.self_vectors.mean(axis=0), self.axes)

    def nearest_self(self, vectors: Floats) -> Floats:
        """Return the unreduced distance to the nearest self sample, in units of `radius`."""
        return _nearest(vectors, self.self_vectors) / self.radius

    def score(self, points: Floats) -> tuple[Floats, Bools]:
        """Return each reduced point's score (abnormal above 1), and whether a receptor matches it.

        The score is the larger of 1 + its depth in its best receptor, and its distance from self
        divided by `FAR_RADII`, both in units of `radius`. In the single-vector variant, the depth
        is the distance to the nearest detector minus that to the nearest receptor.
        """
        if len(self.detectors):
            depth = _nearest(points, self.detectors) - _nearest(points, self.receptors)
        else:
            depth = (self.receptor_radii - _distances(points, self.receptors)).max(axis=1)
        distance = _nearest(points, self.reduce(self.self_vectors)) / (FAR_RADII * self.radius)
        return np.maximum(1 + depth / self.radius, distance), depth > 0


def select(self_vectors: Floats, min_radius: float, count: int, seed: int) -> Repertoire:
    """Mutate self at random, and keep the first `count` mutants that match none of it."""
    rng = np.random.default_rng(seed)
    centred = self_vectors - self_vectors.mean(axis=0)
    axes = _principal_axes(centred, _MAX_RESIDUAL_RADII * min_radius)
    points = _reduce(centred, axes)
    radius = max(min_radius, _NEIGHBOUR_FACTOR * _median_neighbour_distance(self_vectors))
    receptors = points[:0]
    while len(receptors) < count:  # this ends: some mutants of the outermost samples survive
        parents = points[rng.integers(len(points), size=count)]
        mutants = _mutate(parents, radius * rng.uniform(*_MUTATION_RADII, count), rng)
        receptors = np.vstack([receptors, mutants[_nearest(mutants, points) > radius]])[:count]
    return Repertoire(
        self_vectors=self_vectors,
        axes=axes,
        radius=radius,
        receptors=receptors,
        receptor_radii=_nearest(receptors, points) - radius,
        detectors=points[:0],
    )


def select_from_one(
    vector: Floats, axis: Floats, radius: float, count: int, seed: int
) -> Repertoire:
    """Sort mutants of one vector into detectors and receptors until there are `count` detectors.

    A single vector has no principal axis, so the caller supplies `axis`, of unit length.
    """
    rng = np.random.default_rng(seed)
    # The reaches of all generations add up to the radius.
    detectors, reach = np.zeros((1, 2)), np.array([radius * (1 - _REACH_RATIO)])
    non_self = detectors[:0]
    for _ in range(_MAX_ROUNDS):
        size = max(count // 4, 32)
        steps = FAR_RADII * radius * np.sqrt(rng.random(size))  # uniform over the disc
        mutants = _mutate(np.zeros((size, 2)), steps, rng)
        matched_reach = np.where(_distances(mutants, detectors) <= reach, reach, 0).max(axis=1)
        matches = matched_reach > 0
        non_self = np.vstack([non_self, mutants[~matches]])
        detectors = np.vstack([detectors, mutants[matches]])[:count]
        reach = np.append(reach, matched_reach[matches] * _REACH_RATIO)[:count]
        if len(detectors) == count:
            break
    # Drop the mutants that a later detector matches; they would be holes in self.
    non_self = non_self[(_distances(non_self, detectors) > reach).all(axis=1)]
    return Repertoire(
        self_vectors=vector[None],
        axes=axis[None],
        radius=radius,
        receptors=non_self,
        receptor_radii=np.zeros(len(non_self)),
        detectors=detectors,
    )


def _principal_axes(centred: Floats, max_residual: float) -> Floats:
    axes = np.linalg.svd(centred, full_matrices=False)[2][:_MAX_AXES]
    axes *= np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[:, None]
    for count in range(1, len(axes)):
        if _reduce(centred, axes[:count])[:, -1].max() <= max_residual:
            return axes[:count]
    return axes


def _reduce(centred: Floats, axes: Floats) -> Floats:
    along = centred @ axes.T
    return np.column_stack([along, np.linalg.norm(centred - along @ axes, axis=1)])


def _mutate(points: Floats, steps: Floats, rng: np.random.Generator) -> Floats:
    directions = rng.normal(size=points.shape)
    mutants = points + directions * (steps / np.linalg.norm(directions, axis=1))[:, None]
    mutants[:, -1] = np.abs(mutants[:, -1])  # the last coordinate is a distance
    return np.asarray(mutants)


def _median_neighbour_distance(vectors: Floats) -> float:
    """Return the median nearest-neighbour distance, or 0 if the vectors are too few to tell."""
    if len(vectors) < 10:
        return 0.0
    return float(np.median(np.partition(_distances(vectors, vectors), 1, axis=1)[:, 1]))


def _nearest(points: Floats, others: Floats) -> Floats:
    return np.asarray(_distances(points, others).min(axis=1))


def _distances(points: Floats, others: Floats) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * points @ others.T
    return np.asarray(np.sqrt(np.maximum(squares, 0)))
