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
    if taps > 1 and taps % 2 and stride == 1 and outputs < inputs:
        return _multiply_then_shift(values, kernel, weights[f"{layer}.bias"], dilation)
    if taps == 1:
        matrix, columns = kernel[0].T, values.transpose(2, 0, 1).reshape(inputs, -1)
    else:
        span = (taps - 1) * dilation + 1
        padded = np.zeros((inputs, batch, length + span - stride), dtype=np.float32)
        padded[..., (span - stride) // 2 :][..., :length] = values.transpose(2, 0, 1)
        # Each output's taps as a view; `sliding_window_view` costs more than a small layer.
        per_channel, per_row, per_time = padded.strides
        shape = (taps, inputs, batch, length // stride)
        strides = (dilation * per_time, per_channel, per_row, stride * per_time)
        matrix = _with_bias(weights, layer)
        columns = np.empty((taps * inputs + 1, batch * (length // stride)), dtype=np.float32)
        columns[:-1].reshape(shape)[:] = np.ndarray(shape, np.float32, padded, strides=strides)
        columns[-1] = 1
    result = _empty_rows(outputs, columns.shape[1])
    np.matmul(matrix, columns, out=result)
    if taps == 1:
        result += weights[f"{layer}.bias"][:, None]
    return result.reshape(outputs, batch, -1).transpose(1, 2, 0)


def _multiply_then_shift(
    values: Floats32, kernel: Floats32, bias: Floats32, dilation: int
) -> Floats32:
    """Convolve by shifting the products and not the inputs, which are more."""
    (batch, length, inputs), (taps, _, outputs) = values.shape, kernel.shape
    matrix = kernel.transpose(0, 2, 1).reshape(-1, inputs)
    products = matrix @ values.transpose(2, 0, 1).reshape(inputs, -1)
    products = products.reshape(taps, outputs, batch, length)
    result = products[taps // 2]
    result += bias[:, None, None]
    for tap in range(taps // 2):
        shift, earlier, later = (taps // 2 - tap) * dilation, products[tap], products[-1 - tap]
        # With the ends cleared, all rows can be shifted as one.
        earlier[..., -shift:] = later[..., :shift] = 0
        result.reshape(-1)[shift:] += earlier.reshape(-1)[:-shift]
        result.reshape(-1)[:-shift] += later.reshape(-1)[shift:]
    return np.asarray(result.transpose(1, 2, 0))


def _with_bias(weights: Weights, layer: str, *, skip: bool = False) -> Floats32:
    """Return the kernel, the bias and any skip connection as one matrix, cached in `weights`."""
    name = f"{layer}.{'residual' if skip else 'matrix'}"
    if name not in weights:
        kernel = weights[f"{layer}.kernel"].copy()
        if skip:
            kernel[1] += np.eye(kernel.shape[2], dtype=np.float32)
        weights[name] = np.vstack([*kernel, weights[f"{layer}.bias"]]).T.copy()
    return weights[name]


def convolve_relu(values: Floats32, weights: Weights, layer: str, *, stride: int = 1) -> Floats32:
    """Apply `convolve`, then a ReLU."""
    result = convolve(values, weights, layer, stride=stride)
    rows = result.transpose(2, 0, 1).reshape(result.shape[2], -1)
    np.maximum(rows, np.zeros(rows.shape[1], dtype=np.float32), out=rows)  # a scalar is slower
    return result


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
        np.matmul(_with_bias(weights, f"{stack}.{number}", skip=True), columns, out=summed)
        np.maximum(present, summed.reshape(-1), out=present)  # x + max(y, 0) = max(x, x + y)
    return np.asarray(rows[1]).transpose(1, 2, 0)


def _empty_rows(count: int, length: int) -> Floats32:
    """Return empty rows an odd number of cache lines apart, which avoids cache conflicts."""
    return np.empty((count, 16 * (-(-length // 16) | 1)), dtype=np.float32)[:, :length]


def pool_leads(values: Floats32, leads: int) -> Floats32:
    """Pool each `leads` rows of the batch by maximum and mean, so any set of leads will do."""
    _, length, channels = values.shape
    split = values.transpose(2, 0, 1).reshape(channels, -1, leads, length)
    pooled = _empty_rows(2 * channels, split.shape[1] * length).reshape(2, channels, -1, length)
    if leads == 1:
        pooled[:] = split[:, :, 0]
    else:
        np.maximum(split[:, :, 0], split[:, :, 1], out=pooled[0])
        np.add(split[:, :, 0], split[:, :, 1], out=pooled[1])
    for lead in range(2, leads):
        np.maximum(pooled[0], split[:, :, lead], out=pooled[0])
        pooled[1] += split[:, :, lead]
    pooled[1] /= leads
    return pooled.reshape(2 * channels, -1, length).transpose(1, 2, 0)


def compress(values: Floats32) -> Floats32:
    """Apply arcsinh in place. Numpy's own is five times slower on most processors."""
    sizes = np.abs(values)
    roots = sizes * sizes
    roots += 1
    sizes += np.sqrt(roots, out=roots)
    return np.copysign(np.log(sizes, out=sizes), values, out=values)


def softmax(scores: Floats32, axis: int) -> Floats32:
    """Turn logits into probabilities that add up to 1 along `axis`."""
    probabilities = np.exp((scores - scores.max(axis=axis, keepdims=True)).clip(-60, 0))
    probabilities /= probabilities.sum(axis=axis, keepdims=True)
    return np.asarray(probabilities)
