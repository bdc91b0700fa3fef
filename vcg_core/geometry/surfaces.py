"""The bilinear surface h = b0 + b1·u + b2·v + b3·u·v, fitted by weighted least squares."""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats

N_COEFFICIENTS = 4
_LEAST_SHARE = 1e-8  # of the largest singular value, or of a loop's size


@dataclass(frozen=True, eq=False)
class Surfaces:
    """One fit for each loop.

    Attributes
    ----------
    covariance
        The weighted residual variance, with n − 4 degrees of freedom, times the inverse of AᵀWA.
    r_squared
        Weighted, about the weighted mean. NaN where h is constant.
    residuals
        Each point's h minus the surface's.
    defined
        False where u and v do not fix the coefficients; every other field is NaN there.
    """

    coefficients: Floats
    covariance: Floats
    r_squared: Floats
    residuals: Floats
    defined: Bools


def fit_surfaces(points: Floats, weights: Floats) -> Surfaces:
    """Fit finite points (u, v, h), shaped (loop, sample, 3) with more than four samples."""
    u, v, height = np.moveaxis(points, -1, 0)
    size = np.abs(points).max(axis=(1, 2))
    # Terms of one size make the test of rank independent of the unit.
    scale = np.where(size > 0, size, 1)[:, None] ** [0, 1, 1, 2]
    terms, root = _terms(u, v), np.sqrt(weights)
    left, strengths, right = np.linalg.svd(
        terms * root[..., None] / scale[:, None], full_matrices=False
    )
    defined = strengths[:, -1] > _LEAST_SHARE * strengths[:, 0]
    strengths[~defined] = np.nan
    inverse = right.swapaxes(1, 2) / strengths[:, None] / scale[..., None]
    coefficients = inverse @ (left.swapaxes(1, 2) @ (root * height)[..., None])
    residuals = height - (terms @ coefficients)[..., 0]
    unexplained = (weights * residuals**2).sum(axis=1)
    variance = unexplained / (points.shape[1] - N_COEFFICIENTS)
    total_weight = np.where(defined, weights.sum(axis=1), np.nan)
    level = (weights * height).sum(axis=1) / total_weight
    total = (weights * (height - level[:, None]) ** 2).sum(axis=1)
    varies = total > total_weight * (_LEAST_SHARE * size) ** 2
    return Surfaces(
        coefficients=coefficients[..., 0],
        covariance=variance[:, None, None] * (inverse @ inverse.swapaxes(1, 2)),
        r_squared=np.maximum(1 - unexplained / np.where(varies, total, np.nan), 0),
        residuals=residuals,
        defined=defined,
    )


def surface_grid(coefficients: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Return one surface's points (u, v, h) and unit normals, each shaped (u, v, 3)."""
    u, v = np.meshgrid(u, v, indexing="ij")
    _, b1, b2, b3 = coefficients
    normals = np.stack([-b1 - b3 * v, -b2 - b3 * u, np.ones_like(u)], axis=-1)
    points = np.stack([u, v, _terms(u, v) @ coefficients], axis=-1)
    return points, normals / np.linalg.norm(normals, axis=-1, keepdims=True)


def _terms(u: Floats, v: Floats) -> Floats:
    return np.stack([np.ones_like(u), u, v, u * v], axis=-1)
