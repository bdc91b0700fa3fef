"""Best-fit planes of loops."""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats

_LEAST_WIDTH_SHARE = 1e-12  # of the largest eigenvalue; below it the points lie on a line


@dataclass(frozen=True, eq=False)
class Planes:
    """One plane for each loop; every field starts with the loops' own leading axes.

    Attributes
    ----------
    axes
        Right-handed unit rows: the loop's long axis, its short axis and the normal.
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


def fit_planes(points: Floats) -> Planes:
    """Fit a plane by least squares to each loop of an array shaped (..., sample, 3)."""
    centroid = points.mean(axis=-2)
    centred = np.nan_to_num(points - centroid[..., None, :], nan=0, posinf=0, neginf=0)
    eigenvalues, vectors = np.linalg.eigh(centred.swapaxes(-1, -2) @ centred)
    eigenvalues = np.maximum(eigenvalues[..., ::-1], 0)
    long_axis, normal = vectors[..., 2], vectors[..., 0]
    swept_area = np.cross(centred, np.roll(centred, -1, axis=-2)).sum(axis=-2)
    normal = normal * np.where((swept_area * normal).sum(axis=-1, keepdims=True) < 0, -1, 1)
    axes = np.stack([long_axis, np.cross(normal, long_axis), normal], axis=-2)
    wide = eigenvalues[..., 1] > _LEAST_WIDTH_SHARE * eigenvalues[..., 0]
    return Planes(centroid, axes, eigenvalues, wide & np.isfinite(centroid).all(axis=-1))
