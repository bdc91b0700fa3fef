"""Best-fit planes in a span that slides along each loop."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.geometry.planes import is_firm
from vcg_core.model.arrays import Bools, Floats

_BATCH_SAMPLES = 2**13  # keeps the many temporary arrays in the processor's cache
_ROUNDING_SHARE = 1e-12  # of a loop's sum of squares; running sums resolve nothing smaller
_CLOSE_SHARE = 1e-4  # of the largest eigenvalue; nearer roots cost the closed form its digits
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]  # xx, yy, zz, xy, xz, yz
_AS_MATRIX = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]


@dataclass(frozen=True, eq=False)
class SlidingPlanes:
    """The plane of each span; every field starts with the axes (loop, step).

    Attributes
    ----------
    normal
        Unit vectors, each within 90° of the one before. The sign of a whole loop is arbitrary.
    error
        The sum of the points' absolute distances from the plane.
    firm
        False where the points are too nearly collinear to fix the normal.
    """

    normal: Floats
    error: Floats
    firm: Bools


def sliding_planes(loops: Floats, span: int, stride: int = 1) -> SlidingPlanes:
    """Fit a plane to `span` samples at every `stride`-th sample of finite (loop, sample, 3)."""
    shape = (len(loops), (loops.shape[1] - span) // stride + 1)
    normal, error, firm = np.empty((*shape, 3)), np.empty(shape), np.empty(shape, dtype=np.bool_)
    size = max(1, _BATCH_SAMPLES // loops.shape[1])
    for start in range(0, len(loops), size):
        part = slice(start, start + size)
        normal[part], error[part], firm[part] = _fit(loops[part], span, stride)
    return SlidingPlanes(normal, error, firm)


def _fit(loops: Floats, span: int, stride: int) -> tuple[Floats, Floats, Bools]:
    points = loops.transpose(2, 1, 0).copy()  # (axis, sample, loop)
    points -= points.mean(axis=1, keepdims=True)
    running = np.zeros((9, points.shape[1] + 1, points.shape[2]))
    np.cumsum(points, axis=1, out=running[:3, 1:])
    np.cumsum(points[_ROWS] * points[_COLUMNS], axis=1, out=running[3:, 1:])
    sums = running[:, span::stride] - running[:, :-span:stride]
    mean = sums[:3] / span
    normal, (largest, middle, smallest) = _least_axis(sums[3:] - sums[_ROWS] * mean[_COLUMNS])
    resolved = middle > _ROUNDING_SHARE * running[3:6, -1].sum(axis=0)

    reverses = (normal[:, 1:] * normal[:, :-1]).sum(axis=0) < 0
    normal[:, 1:] *= np.where(np.logical_xor.accumulate(reverses, axis=0), -1.0, 1.0)

    spans = sliding_window_view(points, span, axis=1)[:, ::stride]
    level = (normal * mean).sum(axis=0)
    error = np.zeros_like(level)
    for offset in range(span):
        height = np.einsum("asl,asl->sl", spans[..., offset], normal)
        height -= level
        error += np.abs(height, out=height)
    return normal.transpose(2, 1, 0), error.T, (resolved & is_firm(largest, middle, smallest)).T


def _least_axis(scatter: Floats) -> tuple[Floats, Floats]:
    """Return the smallest eigenvalue's unit vector, and the eigenvalues from the largest down.

    The eigenvalues are the trigonometric roots of the characteristic cubic. With the smallest
    taken off the diagonal, every column of the adjugate is a multiple of its eigenvector.
    """
    xy, xz, yz = scatter[3:]
    mean = scatter[:3].sum(axis=0) / 3
    xx, yy, zz = scatter[:3] - mean
    with np.errstate(divide="ignore", invalid="ignore"):  # such spans are solved again below
        spread = np.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)) / 6)
        volume = xx * (yy * zz - yz * yz) + xy * (2 * xz * yz - xy * zz) - yy * xz * xz
        cosine = np.cos(np.arccos(np.clip(volume / (2 * spread * spread * spread), -1, 1)) / 3)
        along, across = spread * cosine, spread * np.sqrt(3 - 3 * cosine * cosine)
        values = mean + np.stack([2 * along, across - along, -across - along])
        xx, yy, zz = scatter[:3] - values[2]
        aa, bb, cc = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
        ab, ac, bc = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - yz * xx
        vector = np.where(aa >= bb, (aa, ab, ac), (ab, bb, bc))
        vector = np.where(cc > np.maximum(aa, bb), (ac, bc, cc), vector)
        vector /= np.sqrt((vector * vector).sum(axis=0))
    close = ~(values[1] - values[2] > _CLOSE_SHARE * np.abs(values[0]))
    close |= ~np.isfinite(vector).all(axis=0)
    if close.any():
        exact_values, exact_vectors = np.linalg.eigh(scatter[:, close].T[:, _AS_MATRIX])
        values[:, close], vector[:, close] = exact_values.T[::-1], exact_vectors[..., 0].T
    return vector, values
