"""Best-fit planes of loops."""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats

_LEAST_WIDTH_SHARE = 1e-12  # of the largest eigenvalue; below it the points lie on a line
_NARROW_SHARE = 1e-4  # of the largest eigenvalue: a hundredth as wide as long
_THICK_SHARE = 0.25  # of the middle eigenvalue: half as thick as wide


@dataclass(frozen=True, eq=False)
class Planes:
    """One plane for each loop; every field starts with the loops' own leading axes.

    Attributes
    ----------
    axes
        Right-handed unit rows: the loop's long axis, its short axis and the normal. The long axis
        points away from the origin.
    eigenvalues
        Of the scatter matrix, largest first.
    defined
        False where the points lie on a line or are missing, so that the normal means nothing.
    """

    centroid: Floats
    axes: Floats
    eigenvalues: Floats
    defined: Bools

    @property
    def normal(self) -> Floats:
        """The unit normal; seen from its tip, the loop runs counter-clockwise."""
        return self.axes[..., 2, :]

    @property
    def firm(self) -> Bools:
        """Where the plane is defined, and a little noise would not turn it far."""
        return self.defined & is_firm(*np.moveaxis(self.eigenvalues, -1, 0))


def fit_planes(points: Floats) -> Planes:
    """Fit a plane by least squares to each loop of an array shaped (..., sample, 3)."""
    whole = np.asarray(np.isfinite(points).all(axis=(-2, -1)))
    points = np.where(whole[..., None, None], points, 0.0)
    centroid = points.mean(axis=-2)
    centred = points - centroid[..., None, :]
    eigenvalues, vectors = np.linalg.eigh(centred.swapaxes(-1, -2) @ centred)
    eigenvalues = np.maximum(eigenvalues[..., ::-1], 0)
    swept_area = np.cross(centred, np.roll(centred, -1, axis=-2)).sum(axis=-2)
    long_axis, normal = facing(vectors[..., 2], centroid), facing(vectors[..., 0], swept_area)
    axes = np.stack([long_axis, np.cross(normal, long_axis), normal], axis=-2)
    # The second term keeps the rounding errors of a constant signal from passing as a loop.
    least = _LEAST_WIDTH_SHARE * (eigenvalues[..., 0] + 1e-12 * (points**2).sum(axis=(-2, -1)))
    wide = eigenvalues[..., 1] > least
    return Planes(np.where(whole[..., None], centroid, np.nan), axes, eigenvalues, wide)


def is_firm(largest: Floats, middle: Floats, smallest: Floats) -> Bools:
    """Tell from a scatter matrix's eigenvalues whether its points fix a normal.

    They do not if they are under a hundredth as wide as long, or over half as thick as wide; a
    straight line with noise on it is the second case.
    """
    return (middle > _NARROW_SHARE * largest) & (smallest < _THICK_SHARE * middle)


def facing(vectors: Floats, towards: Floats) -> Floats:
    """Reverse each vector that points away from its counterpart in `towards`."""
    return np.where((vectors * towards).sum(axis=-1, keepdims=True) < 0, -vectors, vectors)
