"""Quicker forms of a few numpy routines, whose checks cost more than the work on a 10 s ECG."""

from typing import Any, TypeVar

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from vcg_core.model.arrays import read_only

_Scalar = TypeVar("_Scalar", bound=np.generic)
_Real = TypeVar("_Real", np.float32, np.float64)

_MAX_SORTED = 512  # a longer axis is partitioned
_BLOCK, _BATCH_VALUES = 16, 1 << 16  # of `correlate`; a batch stays in the cache


def median(values: NDArray[Any], axis: int = 0) -> Any:
    """Return `np.median` along one axis."""
    count = values.shape[axis]
    if not 0 < count <= _MAX_SORTED:
        return np.median(values, axis)
    ordered = np.sort(values, axis)  # NaN goes last
    if values.ndim == 1 and ordered[-1] == ordered[-1]:
        return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    low, high, last = (ordered.take(at, axis) for at in ((count - 1) // 2, count // 2, -1))
    return np.where(last == last, (low + high) / 2, np.nan)[()]


def windows(values: NDArray[_Scalar], length: int, axis: int = -1) -> NDArray[_Scalar]:
    """Return `sliding_window_view` along one axis."""
    shape = [*values.shape, length]
    shape[axis % values.ndim] -= length - 1
    strides = (*values.strides, values.strides[axis])
    if values.flags.c_contiguous and values.size:
        return np.ndarray(shape, values.dtype, read_only(values), strides=strides)
    return as_strided(values, shape, strides, writeable=False)


def edge_padded(values: NDArray[_Scalar], reach: int) -> NDArray[_Scalar]:
    """Repeat the first and the last value of the last axis `reach` times."""
    ends = (values[..., end].repeat(reach, axis=-1) for end in (slice(1), slice(-1, None)))
    return np.concatenate([next(ends), values, next(ends)], axis=-1)


def correlate(values: NDArray[_Real], kernel: NDArray[Any]) -> NDArray[_Real]:
    """Return `np.correlate` in its mode "valid" along the last axis, for finite values.

    All rows are laid end to end and cut into blocks, so that the work is a few matrix products.
    """
    taps, size = len(kernel), values.size
    blocks, spans = -(-size // _BLOCK), 1 + -(-(taps - 1) // _BLOCK)
    band = np.zeros((spans + 1) * _BLOCK - 1, dtype=values.dtype)
    band[_BLOCK - 1 :][:taps] = kernel
    matrix = np.ascontiguousarray(windows(band, _BLOCK)[:, ::-1])
    joined = np.empty((blocks + spans) * _BLOCK, dtype=values.dtype)
    joined[:size].reshape(values.shape)[:], joined[size:] = values, 0
    near, result = windows(joined, len(matrix))[::_BLOCK], np.empty((blocks, _BLOCK), values.dtype)
    for start in range(0, blocks, step := max(_BATCH_VALUES // len(matrix), 1)):
        rows = slice(start, min(start + step, blocks))
        np.matmul(np.ascontiguousarray(near[rows]), matrix, out=result[rows])
    return result.reshape(-1)[:size].reshape(values.shape)[..., : values.shape[-1] - taps + 1]
