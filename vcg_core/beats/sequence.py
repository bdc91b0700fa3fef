"""A small network that reads a table of beats in order, and so judges each beat in its context.

Convolutions compare each beat with the seven on each side. Their results are then averaged over a
short and a long stretch, which mean the same in a strip of ten beats as in a day's recording.
"""

from functools import cache

import numpy as np

from vcg_core.beats import network
from vcg_core.model import quick
from vcg_core.model.arrays import Floats, Floats32

DILATIONS = (1, 2, 4)
CONTEXT_BEATS = (6, 24)  # on each side

REACH_BEATS = sum(DILATIONS) + max(CONTEXT_BEATS)

_BATCH_BEATS = 4096
_MAX_MATRIX_BEATS = 64  # up to here, a matrix product sums neighbours quickest


def sequence_scores(model: str, table: Floats32) -> Floats:
    """Return the logits, shaped (beat, output), for inputs shaped (beat, feature).

    A model holds several networks that were fitted from different seeds; their mean is steadier.
    """
    weights = network.load_weights(model)
    members = sorted({name.split(".")[0] for name in list(weights) if "." in name})
    parts = []
    for start in range(0, len(table), _BATCH_BEATS):
        first = max(0, start - REACH_BEATS)
        inputs = table[None, first : start + _BATCH_BEATS + REACH_BEATS]
        inputs = ((inputs - weights["centre"]) / weights["scale"]).astype(np.float32)
        scores = np.mean([_scores(inputs, weights, member) for member in members], axis=0)
        parts.append(scores[0, start - first :][:_BATCH_BEATS])
    return np.concatenate(parts, dtype=np.float64)


def _scores(inputs: Floats32, weights: network.Weights, member: str) -> Floats32:
    own = network.convolve_relu(inputs, weights, f"{member}.first")
    near = network.residual(own, weights, f"{member}.near", DILATIONS)
    context = [near_mean(near[0], reach)[None] for reach in CONTEXT_BEATS]
    joined = np.concatenate([inputs, near, *context], axis=2)
    hidden = network.convolve_relu(joined, weights, f"{member}.join")
    return network.convolve(hidden, weights, f"{member}.last")


def near_sum(values: Floats32, reach: int) -> Floats32:
    """Return the sum over each beat and the `reach` beats on each side, along the first axis."""
    if (count := len(values)) <= _MAX_MATRIX_BEATS and np.isfinite(values).all():
        by_beat = values.reshape(count, -1).astype(np.float32, copy=False)
        return np.asarray(_near(reach)[:count, :count] @ by_beat).reshape(values.shape)
    sums = np.zeros((len(values) + 2 * reach + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=np.float64, out=sums[reach + 1 : len(values) + reach + 1])
    sums[len(values) + reach + 1 :] = sums[len(values) + reach]
    return (sums[2 * reach + 1 :] - sums[: len(values)]).astype(np.float32)


@cache
def _near(reach: int) -> Floats32:
    rows = np.arange(_MAX_MATRIX_BEATS)
    return np.asarray(np.abs(rows[:, None] - rows) <= reach, dtype=np.float32)


def near_mean(values: Floats32, reach: int) -> Floats32:
    """Like `near_sum`, but the mean of those beats that exist."""
    at = np.arange(len(values), dtype=np.float32).reshape(-1, *[1] * (values.ndim - 1))
    counts = np.minimum(at, reach) + np.minimum(at[::-1], reach) + 1
    return np.asarray(near_sum(values, reach) / counts)


def near_values(values: Floats, reach: int) -> Floats:
    """Return a view shaped (beat, 2 reach + 1) of each value's surroundings, with NaN outside."""
    edge = np.full(reach, np.nan)
    return quick.windows(np.concatenate([edge, values, edge]), 2 * reach + 1)


def near_quantiles(values: Floats, reach: int, fractions: tuple[float, ...]) -> Floats:
    """Return (fraction, beat): quantiles of the finite values nearby; NaN if there are none."""
    ordered = np.sort(near_values(values, reach), axis=1)
    last = np.maximum(np.isfinite(ordered).sum(axis=1) - 1, 0)
    columns = np.multiply.outer(fractions, last).round().astype(np.int64)
    return np.asarray(ordered[np.arange(len(values)), columns])
