"""The few layers that the fitted models need, on arrays shaped (batch, time, channel).

The weights are plain arrays in `weights/`, written by the scripts in `tests/benchmarks/fitting`.
"""

from functools import cache
from pathlib import Path

import numpy as np

from vcg_core.beats.trace import Singles
from vcg_core.model.errors import VcgError

Weights = dict[str, Singles]

WEIGHTS_FOLDER = Path(__file__).with_name("weights")
WEIGHTS_VERSION = 1


@cache
def load_weights(model: str) -> Weights:
    """Return the arrays of "detector", "delineator" or "kinds"."""
    with np.load(WEIGHTS_FOLDER / f"{model}.npz", allow_pickle=False) as stored:
        if stored["version"] != WEIGHTS_VERSION:
            raise VcgError(f"The {model} weights belong to another version; install again.")
        return {name: stored[name].astype(np.float32) for name in stored.files}


def convolve(
    values: Singles, weights: Weights, layer: str, *, stride: int = 1, dilation: int = 1
) -> Singles:
    """Apply a centred kernel shaped (tap, channel in, channel out), with zeros past the ends."""
    kernel = weights[f"{layer}.kernel"]
    taps, _, outputs = kernel.shape
    batch, length, inputs = values.shape
    span = (taps - 1) * dilation + 1
    if taps > 1:
        padded = np.zeros((batch, length + span - stride, inputs), dtype=np.float32)
        padded[:, (span - stride) // 2 :][:, :length] = values
        # Each output's taps as a view; `sliding_window_view` costs more than a small layer.
        per_row, per_time, per_channel = padded.strides
        shape = (batch, length // stride, taps, inputs)
        strides = (per_row, stride * per_time, dilation * per_time, per_channel)
        values = np.ndarray(shape, np.float32, padded, strides=strides)
    rows = np.ascontiguousarray(values).reshape(-1, taps * inputs)
    result = rows @ kernel.reshape(-1, outputs)
    result += weights[f"{layer}.bias"]
    return result.reshape(batch, -1, outputs)


def rectified(
    values: Singles, weights: Weights, layer: str, *, stride: int = 1, dilation: int = 1
) -> Singles:
    """Convolve, and keep what is positive."""
    result = convolve(values, weights, layer, stride=stride, dilation=dilation)
    return np.maximum(result, 0, out=result)


def residual(values: Singles, weights: Weights, stack: str, dilations: tuple[int, ...]) -> Singles:
    """Add one rectified layer after another to `values`, in place."""
    for number, dilation in enumerate(dilations):
        values += rectified(values, weights, f"{stack}.{number}", dilation=dilation)
    return values


def pool_leads(values: Singles, leads: int) -> Singles:
    """Merge each `leads` rows of the batch, so that their number and order do not matter."""
    split = values.reshape(-1, leads, *values.shape[1:])
    return np.concatenate([split.max(axis=1), split.mean(axis=1)], axis=2)


def softmax(scores: Singles, axis: int) -> Singles:
    """Turn scores into shares that add up to 1."""
    shares = np.exp(np.maximum(scores - scores.max(axis=axis, keepdims=True), -60))
    shares /= shares.sum(axis=axis, keepdims=True)
    return np.asarray(shares)
