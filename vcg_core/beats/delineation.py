"""The bounds of the P wave, the QRS complex and the T wave, for all leads together.

A small convolutional network reads each beat beside the mean of its neighbours of the same shape,
which tells a P wave from noise and from fibrillation. For each bound it gives a distribution over
time, and the chance that there is none. It was fitted to the Lobachevsky University Database;
`docs/beats.md` has the credits and the figures.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.beats.network import (
    convolve,
    load_weights,
    pool_leads,
    rectified,
    residual,
    softmax,
)
from vcg_core.beats.stages import stage
from vcg_core.beats.stored_trace import AnyTrace
from vcg_core.beats.trace import Singles
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress

BEFORE, AFTER = 128, 192  # ticks round the middle of the QRS
LEAD_DILATIONS = (1, 3)
BEAT_DILATIONS = (1, 2, 4, 8, 1)
NEIGHBOURS = 4  # on each side
# The tick of each of the network's answers, from the middle of the QRS
PLACES = np.arange(-BEFORE, AFTER, 2, dtype=np.float32) + 0.5

_VAGUE_P_TICKS = 8
_BATCH_LEADS = 64  # beats times leads in one pass: small enough to stay in the cache


@dataclass(frozen=True, eq=False)
class Bounds:
    """P onset and end, QRS onset and end, and T end; each array is shaped (beat, 5).

    Attributes
    ----------
    ticks
        From the beat's own tick.
    spread_ticks
        The standard deviation that the network expects of its own error.
    chance
        That the bound exists, from 0 to 1.
    """

    ticks: Floats
    spread_ticks: Floats
    chance: Floats


def delineate(
    trace: AnyTrace, ticks: Ints, group: Ints, progress: Progress | None = None
) -> Bounds:
    """Bound the waves round each tick. Beats with the same `group` must be aligned."""
    results = _delineate(trace, ticks, group, progress)
    # Where the PR interval changes from beat to beat, the neighbours tell that there is a P wave
    # but mislead about its place. Such a beat is read again on its own.
    spread = results[1, :, :2].max(axis=1)
    rows = np.flatnonzero((results[2, :, 0] > 0.5) & (spread > _VAGUE_P_TICKS))
    alone = _delineate(trace, ticks[rows], rows, progress and stage(progress, 1, 1))
    better = (alone[2, :, 0] > 0.9) & (alone[1, :, :2].max(axis=1) < spread[rows])
    results[:2, rows[better], :2] = alone[:2, better, :2]
    return Bounds(*results)


def _delineate(trace: AnyTrace, ticks: Ints, group: Ints, progress: Progress | None) -> Floats:
    results = np.empty((3, len(ticks), 5))
    order = np.argsort(group, kind="stable")
    size = max(1, _BATCH_LEADS // trace.around(ticks[:0], 0, 1).shape[1])
    for start in range(0, len(order), size):
        first = max(0, start - NEIGHBOURS)
        rows = order[first : start + size + NEIGHBOURS]
        beats_mv = trace.around(ticks[rows], BEFORE, AFTER)
        own = slice(start - first, start - first + size)
        inputs = delineator_input(beats_mv[own], neighbour_means(beats_mv, group[rows])[own])
        results[:, rows[own]] = read_scores(delineator_scores(inputs))
        if progress is not None:
            progress.report(start / len(order))
    return results


def neighbour_means(beats_mv: Singles, group: Ints) -> Singles:
    """Average each of (beat, lead, tick) with the rows near it that are in its group."""
    rows = np.arange(len(group))
    near = (np.abs(rows[:, None] - rows) <= NEIGHBOURS) & (group[:, None] == group)
    shares = (near / near.sum(axis=1, keepdims=True)).astype(np.float32)
    return np.asarray(shares @ beats_mv.reshape(len(group), -1)).reshape(beats_mv.shape)


def delineator_input(beats_mv: Singles, means_mv: Singles) -> Singles:
    """Return (beat, lead, tick, 3): the beat's slope, and its mean's slope and level.

    All leads share one scale, the QRS's, and large values are compressed so that P waves count.
    """
    heights_mv = np.ptp(means_mv[..., BEFORE - 20 : BEFORE + 20], axis=2)
    scale_mv = np.maximum(np.sqrt(np.mean(heights_mv**2, axis=1)), 0.02)[:, None, None]
    inputs = np.zeros((*beats_mv.shape, 3), dtype=np.float32)
    for channel, values_mv in enumerate((beats_mv, means_mv)):
        inputs[..., 1:-1, channel] = (values_mv[..., 2:] - values_mv[..., :-2]) * (50 / scale_mv)
    level_mv = np.sort(means_mv[..., ::8], axis=2)[..., means_mv.shape[2] // 16, None]
    inputs[..., 2] = (means_mv - level_mv) * (10 / scale_mv)
    return np.arcsinh(inputs, out=inputs)


def delineator_scores(inputs: Singles) -> Singles:
    """Return (beat, place, 5) log odds; the last place stands for "there is none"."""
    weights = load_weights("delineator")
    beats, leads, length, _ = inputs.shape
    fine = rectified(inputs.reshape(beats * leads, length, -1), weights, "first", stride=2)
    fine = pool_leads(residual(fine, weights, "lead", LEAD_DILATIONS), leads)
    coarse = rectified(fine, weights, "down", stride=4) + weights["place"]
    coarse = residual(coarse, weights, "beat", BEAT_DILATIONS)
    fine += convolve(coarse, weights, "up").reshape(fine.shape)
    scores = convolve(rectified(fine, weights, "join"), weights, "last")
    absent = convolve(coarse.mean(axis=1, keepdims=True), weights, "absent")
    return np.concatenate([scores, absent], axis=1)


def read_scores(scores: Singles) -> Floats:
    """Return the fields of `Bounds`, stacked."""
    shares = softmax(scores[:, :-1], axis=1)
    places = PLACES[:, None]
    # The mean near the median: a second, distant guess must not drag a bound between the two.
    middle = PLACES[np.argmax(np.cumsum(shares, axis=1) >= 0.5, axis=1)]
    near = shares * (np.abs(places - middle[:, None]) <= 14)
    ticks = (near * places).sum(axis=1) / near.sum(axis=1)
    spread = np.sqrt((shares * (places - ticks[:, None]) ** 2).sum(axis=1))
    return np.array([ticks, spread, 1 - softmax(scores, axis=1)[:, -1]], dtype=np.float64)
