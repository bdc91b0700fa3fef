"""Negative selection on vectors: what is unlike a set of accepted ones, called self.

After Markowska-Kaczmar and Kordas (section 4), who sketch the method and do not test it. The
affinity function here is Euclidean distance. Departures:

- Receptors cover little of a space of many dimensions, so it is reduced to the principal axes of
  self and one more coordinate, the distance from those axes. No distance grows by that.
- A receptor's radius grows until it touches the nearest self sample's own radius.
- A vector that is far from all of self is abnormal, whether or not a receptor lies there.
- In the variant from one vector, each generation of detectors reaches less far than the one
  before. With one reach for all, the chain of matching mutants would creep through the whole space.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.errors import VcgError

FAR_RADII = 1.5  # from the nearest self sample; beyond this no receptor is needed
_MOST_AXES = 6
_UNEXPLAINED_RADII = 0.75  # axes are added until all of self lies this close to them
_SPREAD_RADII = 1.5  # a scattered self widens its radius to this many usual neighbour distances
_MUTATION_RADII = (1.0, 3.0)
_MOST_ROUNDS = 200
_REACH_RATIO = 0.25  # of one generation of detectors to the one before


@dataclass(frozen=True, eq=False, kw_only=True)
class Repertoire:
    """Self, its reduced space, and the receptors in that space.

    Attributes
    ----------
    self_vectors
        Shaped (sample, feature), not reduced.
    axes
        Orthonormal rows through the mean of self. A reduced point has a coordinate along each, and
        last its distance from them.
    radius
        How far from a self sample a vector still counts as self.
    receptors, receptor_radii
        Reduced points that match no self sample. From one vector they are the non-self set, and
        have no radii.
    detectors
        From one vector, the reduced points of the positive set; otherwise there are none.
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
            raise VcgError("The receptors do not fit the self that they were made from.")

    def reduce(self, vectors: Floats) -> Floats:
        """Return the reduced points of vectors shaped (sample, feature)."""
        return _reduce(vectors - self.self_vectors.mean(axis=0), self.axes)

    def nearest_self(self, vectors: Floats) -> Floats:
        """Return the plain, unreduced distance to the nearest self sample, in radii."""
        return _nearest(vectors, self.self_vectors) / self.radius

    def score(self, points: Floats) -> tuple[Floats, Bools]:
        """Return each reduced point's score, abnormal above 1, and whether a receptor caught it.

        The score is 1 plus the depth in radii at which the point lies in its best receptor, or
        its distance from self over `FAR_RADII` if that is more. From one vector, the depth is how
        much nearer the non-self set is than the detectors.
        """
        if len(self.detectors):
            depth = _nearest(points, self.detectors) - _nearest(points, self.receptors)
        else:
            depth = (self.receptor_radii - _distances(points, self.receptors)).max(axis=1)
        farness = _nearest(points, self.reduce(self.self_vectors)) / (FAR_RADII * self.radius)
        return np.maximum(1 + depth / self.radius, farness), depth > 0


def select(self_vectors: Floats, least_radius: float, count: int, seed: int) -> Repertoire:
    """Mutate self at random, and keep the first `count` mutants that match none of it."""
    rng = np.random.default_rng(seed)
    centred = self_vectors - self_vectors.mean(axis=0)
    axes = _principal_axes(centred, _UNEXPLAINED_RADII * least_radius)
    points = _reduce(centred, axes)
    radius = max(least_radius, _SPREAD_RADII * _usual_neighbour_distance(self_vectors))
    receptors = points[:0]
    while len(receptors) < count:  # ends, since mutants of the outermost samples always survive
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
    """Sort mutants of one vector into detectors and non-self until there are `count` detectors.

    One vector has no principal axis, so the caller gives one of unit length.
    """
    rng = np.random.default_rng(seed)
    # The reaches of all generations add up to the radius.
    detectors, reach = np.zeros((1, 2)), np.array([radius * (1 - _REACH_RATIO)])
    non_self = detectors[:0]
    for _ in range(_MOST_ROUNDS):
        size = max(count // 4, 32)
        steps = FAR_RADII * radius * np.sqrt(rng.random(size))  # even over the disc
        mutants = _mutate(np.zeros((size, 2)), steps, rng)
        matched_reach = np.where(_distances(mutants, detectors) <= reach, reach, 0).max(axis=1)
        matches = matched_reach > 0
        non_self = np.vstack([non_self, mutants[~matches]])
        detectors = np.vstack([detectors, mutants[matches]])[:count]
        reach = np.append(reach, matched_reach[matches] * _REACH_RATIO)[:count]
        if len(detectors) == count:
            break
    # A mutant that came too early to be matched would be a hole in self.
    non_self = non_self[(_distances(non_self, detectors) > reach).all(axis=1)]
    return Repertoire(
        self_vectors=vector[None],
        axes=axis[None],
        radius=radius,
        receptors=non_self,
        receptor_radii=np.zeros(len(non_self)),
        detectors=detectors,
    )


def _principal_axes(centred: Floats, tolerated: float) -> Floats:
    axes = np.linalg.svd(centred, full_matrices=False)[2][:_MOST_AXES]
    axes *= np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[:, None]
    for count in range(1, len(axes)):
        if _reduce(centred, axes[:count])[:, -1].max() <= tolerated:
            return axes[:count]
    return axes


def _reduce(centred: Floats, axes: Floats) -> Floats:
    along = centred @ axes.T
    return np.column_stack([along, np.linalg.norm(centred - along @ axes, axis=1)])


def _mutate(points: Floats, steps: Floats, rng: np.random.Generator) -> Floats:
    directions = rng.normal(size=points.shape)
    mutants = points + directions * (steps / np.linalg.norm(directions, axis=1))[:, None]
    mutants[:, -1] = np.abs(mutants[:, -1])  # a distance
    return np.asarray(mutants)


def _usual_neighbour_distance(vectors: Floats) -> float:
    """Return the median distance to the nearest other sample; a few cannot show what is usual."""
    if len(vectors) < 10:
        return 0.0
    return float(np.median(np.partition(_distances(vectors, vectors), 1, axis=1)[:, 1]))


def _nearest(points: Floats, others: Floats) -> Floats:
    return np.asarray(_distances(points, others).min(axis=1))


def _distances(points: Floats, others: Floats) -> Floats:
    squares = (points**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * points @ others.T
    return np.asarray(np.sqrt(np.maximum(squares, 0)))
