"""The neural network layers of the trained models, on arrays shaped (batch, time, channel).

Each channel is contiguous in memory, because numpy is slow on short runs of numbers.
The weights are plain arrays in `weights/`, written by the scripts in `tests/training`.
"""

from functools import cache
from pathlib import Path

import numpy as np

from vcg_core.model.arrays import Floats32
from vcg_core.model.errors import VcgError

Weights = dict[str, Floats32]

WEIGHTS_FOLDER = Path(__file__).with_name("weights")
WEIGHTS_VERSION = 1


@cache
def load_weights(model: str) -> Weights:
    """Return the arrays of a file in `weights/`, such as "detector"."""
    with np.load(WEIGHTS_FOLDER / f"{model}.npz", allow_pickle=False) as stored:
        if stored["version"] != WEIGHTS_VERSION:
            raise VcgError(f"The {model} weights belong to another version; install again.")
        return {name: stored[name].astype(np.float32) for name in stored.files}


def convolve(
    values: Floats32, weights: Weights, layer: str, *, stride: int = 1, dilation: int = 1
) -> Floats32:
    """Apply a centred kernel shaped (tap, channel in, channel out), with zeros past the ends."""
    kernel = weights[f"{layer}.kernel"]
    taps, inputs, outputs = kernel.shape
    batch, length, _ = values.shape
    if taps == 1:
        columns = values.transpose(2, 0, 1).reshape(inputs, -1)
    else:
        span = (taps - 1) * dilation + 1
        padded = np.zeros((inputs, batch, length + span - stride), dtype=np.float32)
        padded[..., (span - stride) // 2 :][..., :length] = values.transpose(2, 0, 1)
        # Each output's taps as a view; `sliding_window_view` costs more than a small layer.
        per_channel, per_row, per_time = padded.strides
        shape = (taps, inputs, batch, length // stride)
        strides = (dilation * per_time, per_channel, per_row, stride * per_time)
        view = np.ndarray(shape, np.float32, padded, strides=strides)
        columns = np.ascontiguousarray(view).reshape(taps * inputs, -1)
    result = _empty_rows(outputs, columns.shape[1])
    np.matmul(kernel.reshape(-1, outputs).T, columns, out=result)
    result += weights[f"{layer}.bias"][:, None]
    return result.reshape(outputs, batch, -1).transpose(1, 2, 0)


def convolve_relu(values: Floats32, weights: Weights, layer: str, *, stride: int = 1) -> Floats32:
    """Apply `convolve`, then a ReLU."""
    result = convolve(values, weights, layer, stride=stride)
    return result.clip(0, np.inf, out=result)


def residual(
    values: Floats32, weights: Weights, stack: str, dilations: tuple[int, ...]
) -> Floats32:
    """Apply a stack of residual layers, x + ReLU(convolution of x), each with three taps."""
    batch, length, channels = values.shape
    # The rows are the delayed values, the values, the advanced values, and ones for the bias.
    columns = np.empty((3 * channels + 1, batch * length), dtype=np.float32)
    columns[-1] = 1
    earlier, present, later = columns[:-1].reshape(3, -1)
    rows = columns[:-1].reshape(3, channels, batch, length)
    rows[1] = values.transpose(2, 0, 1)
    summed = np.empty((channels, batch * length), dtype=np.float32)
    for number, dilation in enumerate(dilations):
        earlier[dilation:], later[:-dilation] = present[:-dilation], present[dilation:]
        rows[0, ..., :dilation] = rows[2, ..., -dilation:] = 0
        np.matmul(_residual_matrix(weights, f"{stack}.{number}"), columns, out=summed)
        np.maximum(present, summed.reshape(-1), out=present)  # x + max(y, 0) = max(x, x + y)
    return np.asarray(rows[1]).transpose(1, 2, 0)


def _residual_matrix(weights: Weights, layer: str) -> Floats32:
    """Return the kernel, the bias and the skip connection as one matrix, cached in `weights`."""
    name = f"{layer}.residual"
    if name not in weights:
        kernel = weights[f"{layer}.kernel"].copy()
        kernel[1] += np.eye(kernel.shape[2], dtype=np.float32)
        weights[name] = np.vstack([*kernel, weights[f"{layer}.bias"]]).T.copy()
    return weights[name]


def _empty_rows(count: int, length: int) -> Floats32:
    """Return empty rows an odd number of cache lines apart, which avoids cache conflicts."""
    return np.empty((count, 16 * (-(-length // 16) | 1)), dtype=np.float32)[:, :length]


def pool_leads(values: Floats32, leads: int) -> Floats32:
    """Pool each `leads` rows of the batch by maximum and mean, so any set of leads will do."""
    _, length, channels = values.shape
    split = values.transpose(2, 0, 1).reshape(channels, -1, leads, length)
    pooled = _empty_rows(2 * channels, split.shape[1] * length).reshape(2, channels, -1, length)
    pooled[:] = split[:, :, 0]
    for lead in range(1, leads):
        np.maximum(pooled[0], split[:, :, lead], out=pooled[0])
        pooled[1] += split[:, :, lead]
    pooled[1] /= leads
    return pooled.reshape(2 * channels, -1, length).transpose(1, 2, 0)


def softmax(scores: Floats32, axis: int) -> Floats32:
    """Turn logits into probabilities that add up to 1 along `axis`."""
    probabilities = np.exp(np.maximum(scores - scores.max(axis=axis, keepdims=True), -60))
    probabilities /= probabilities.sum(axis=axis, keepdims=True)
    return np.asarray(probabilities)
