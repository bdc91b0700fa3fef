"""Best-fit planes in a span that slides along each loop."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.geometry.planes import is_reliable
from vcg_core.model.arrays import Bools, Floats

_BATCH_SAMPLES = 2**13  # keeps the many temporary arrays in the processor's cache
_TOLERANCE = 1e-12  # relative to a loop's sum of squares; running sums resolve nothing smaller
_MIN_EIGENVALUE_GAP = 1e-4  # relative to the largest; the closed form is imprecise below it
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]  # xx, yy, zz, xy, xz, yz
_AS_MATRIX = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]


@dataclass(frozen=True, eq=False)
class SlidingPlanes:
    """The plane of each span. Every array starts with the axes (loop, step)."""

    normal: Floats  # unit vectors, each within 90° of the one before; a loop's sign is arbitrary
    error: Floats  # the sum of the points' absolute distances from the plane
    reliable: Bools  # false where the points are too nearly collinear to determine the normal


def sliding_planes(loops: Floats, span: int, stride: int = 1) -> SlidingPlanes:
    """Fit a plane to `span` samples at every `stride`-th sample of finite (loop, sample, 3)."""
    shape = (len(loops), (loops.shape[1] - span) // stride + 1)
    normal, error, reliable = np.empty((*shape, 3)), np.empty(shape), np.empty(shape, np.bool_)
    size = max(1, _BATCH_SAMPLES // loops.shape[1])
    for start in range(0, len(loops), size):
        part = slice(start, start + size)
        normal[part], error[part], reliable[part] = _fit(loops[part], span, stride)
    return SlidingPlanes(normal, error, reliable)


def _fit(loops: Floats, span: int, stride: int) -> tuple[Floats, Floats, Bools]:
    points = loops.transpose(2, 1, 0).copy()  # (axis, sample, loop)
    points -= points.mean(axis=1, keepdims=True)
    running = np.zeros((9, points.shape[1] + 1, points.shape[2]))
    np.cumsum(points, axis=1, out=running[:3, 1:])
    np.cumsum(points[_ROWS] * points[_COLUMNS], axis=1, out=running[3:, 1:])
    sums = running[:, span::stride] - running[:, :-span:stride]
    mean = sums[:3] / span
    scatter = sums[3:] - sums[_ROWS] * mean[_COLUMNS]
    normal, (largest, middle, smallest) = _smallest_eigenvector(scatter)
    resolved = middle > _TOLERANCE * running[3:6, -1].sum(axis=0)

    reverses = (normal[:, 1:] * normal[:, :-1]).sum(axis=0) < 0
    normal[:, 1:] *= np.where(np.logical_xor.accumulate(reverses, axis=0), -1.0, 1.0)

    spans = sliding_window_view(points, span, axis=1)[:, ::stride]
    level = (normal * mean).sum(axis=0)
    error = np.zeros_like(level)
    for offset in range(span):
        height = np.einsum("asl,asl->sl", spans[..., offset], normal)
        height -= level
        error += np.abs(height, out=height)
    return normal.transpose(2, 1, 0), error.T, (resolved & is_reliable(largest, middle, smallest)).T


def _smallest_eigenvector(scatter: Floats) -> tuple[Floats, Floats]:
    """Return the smallest eigenvalue's unit vector, and the eigenvalues from the largest down.

    The eigenvalues are the trigonometric roots of the characteristic cubic. With the smallest
    subtracted from the diagonal, every column of the adjugate is a multiple of its eigenvector.
    """
    xy, xz, yz = scatter[3:]
    mean = scatter[:3].sum(axis=0) / 3
    xx, yy, zz = scatter[:3] - mean
    with np.errstate(divide="ignore", invalid="ignore"):  # such spans are solved again below
        spread = np.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz)) / 6)
        det = xx * (yy * zz - yz * yz) + xy * (2 * xz * yz - xy * zz) - yy * xz * xz
        cosine = np.cos(np.arccos(np.clip(det / (2 * spread * spread * spread), -1, 1)) / 3)
        along, across = spread * cosine, spread * np.sqrt(3 - 3 * cosine * cosine)
        values = mean + np.stack([2 * along, across - along, -across - along])
        xx, yy, zz = scatter[:3] - values[2]
        aa, bb, cc = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
        ab, ac, bc = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - yz * xx
        vector = np.where(aa >= bb, (aa, ab, ac), (ab, bb, bc))
        vector = np.where(cc > np.maximum(aa, bb), (ac, bc, cc), vector)
        vector /= np.sqrt((vector * vector).sum(axis=0))
    close = ~(values[1] - values[2] > _MIN_EIGENVALUE_GAP * np.abs(values[0]))
    close |= ~np.isfinite(vector).all(axis=0)
    if close.any():
        exact_values, exact_vectors = np.linalg.eigh(scatter[:, close].T[:, _AS_MATRIX])
        values[:, close], vector[:, close] = exact_values.T[::-1], exact_vectors[..., 0].T
    return vector, values
