"""Best-fit planes of loops."""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats

_LINE_RATIO = 1e-12  # middle eigenvalue to largest; below it the points lie on a line
_NARROW_RATIO = 1e-4  # middle eigenvalue to largest: a hundredth as wide as long
_THICK_RATIO = 0.25  # smallest eigenvalue to middle: half as thick as wide


@dataclass(frozen=True, eq=False)
class Planes:
    """One plane for each loop. Every array starts with the leading axes of the loops."""

    centroid: Floats
    axes: Floats  # right-handed unit rows: long axis (away from the origin), short axis, normal
    eigenvalues: Floats  # of the scatter matrix, largest first
    defined: Bools  # false if the points lie on a line or are missing; ignore that normal

    @property
    def normal(self) -> Floats:
        """The unit normal; seen from its tip, the loop runs counter-clockwise."""
        return self.axes[..., 2, :]

    @property
    def reliable(self) -> Bools:
        """Which planes are defined, and would not be turned far by a little noise."""
        return self.defined & is_reliable(*np.moveaxis(self.eigenvalues, -1, 0))


def fit_planes(points: Floats) -> Planes:
    """Fit a plane by least squares to each loop of an array shaped (..., sample, 3)."""
    finite = np.asarray(np.isfinite(points).all(axis=(-2, -1)))
    points = np.where(finite[..., None, None], points, 0.0)
    centroid = points.mean(axis=-2)
    centred = points - centroid[..., None, :]
    eigenvalues, vectors = np.linalg.eigh(centred.swapaxes(-1, -2) @ centred)
    eigenvalues = np.maximum(eigenvalues[..., ::-1], 0)
    swept_area = np.cross(centred, np.roll(centred, -1, axis=-2)).sum(axis=-2)
    long_axis = flip_towards(vectors[..., 2], centroid)
    normal = flip_towards(vectors[..., 0], swept_area)
    axes = np.stack([long_axis, np.cross(normal, long_axis), normal], axis=-2)
    # The second term keeps the rounding errors of a constant signal from passing as a loop.
    floor = _LINE_RATIO * (eigenvalues[..., 0] + 1e-12 * (points**2).sum(axis=(-2, -1)))
    wide = eigenvalues[..., 1] > floor
    return Planes(np.where(finite[..., None], centroid, np.nan), axes, eigenvalues, wide)


def is_reliable(largest: Floats, middle: Floats, smallest: Floats) -> Bools:
    """Return whether points with these scatter-matrix eigenvalues have a well-determined normal.

    They do not if they are under a hundredth as wide as long, or over half as thick as wide. A
    straight line with noise on it is the second case.
    """
    return (middle > _NARROW_RATIO * largest) & (smallest < _THICK_RATIO * middle)


def flip_towards(vectors: Floats, towards: Floats) -> Floats:
    """Reverse each vector that points away from its counterpart in `towards`."""
    return np.where((vectors * towards).sum(axis=-1, keepdims=True) < 0, -vectors, vectors)
