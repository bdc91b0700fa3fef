"""The onsets and ends of the P wave, the QRS complex and the T wave, for all leads together.

A small convolutional network reads each beat together with the mean of its neighbours of the same
shape; the mean separates a P wave from noise and from fibrillation. For each bound the network
gives a distribution over time, and the probability that the wave is absent. `docs/beats.md`
names the data that it was trained on, and gives the figures.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from vcg_core.beats import network
from vcg_core.beats.trace import AnyTrace
from vcg_core.model.arrays import Floats, Floats32, Ints
from vcg_core.model.beats import P_ON, QRS_ON
from vcg_core.model.progress import Progress, stage
from vcg_core.model.threads import in_order

BOUND_T_OFF = 4  # bounds have the columns of the markers, but no T peak
TICKS_BEFORE, TICKS_AFTER = 128, 192  # the network's window round the middle of the QRS
LEAD_DILATIONS = (1, 3)
BEAT_DILATIONS = (1, 2, 4, 8, 1)
NEIGHBOURS = 4  # on each side
MAX_FEW_LEADS = 2
# The time of each of the network's outputs, from the middle of the QRS
OUTPUT_TICKS = np.arange(-TICKS_BEFORE, TICKS_AFTER, 2, dtype=np.float32) + 0.5

_UNCERTAIN_P_TICKS = 8  # a P wave with a larger spread is delineated again without neighbours
_MIN_RETRY_PROBABILITY = 0.9  # of that P wave, for the second result to be used
_MODE_HALF_WIDTH_TICKS = 14
_NEAR_MODE = np.abs(OUTPUT_TICKS - OUTPUT_TICKS[:, None]) <= _MODE_HALF_WIDTH_TICKS
_BATCH_LEADS = 128  # beats times leads in one pass: small enough to stay in the cache
_PIECE_BATCHES = 4  # passes whose beats are read together


class Reading(IntEnum):
    """Whose way of marking the network follows; the weights have one `place` for each."""

    MANY_LEADS = 0  # LUDB's cardiologists: the outer marks of all twelve leads
    FEW_LEADS = 1  # the QT database's cardiologist: what one or two leads show
    MEDIAN = 2  # GE MUSE on a median beat of many leads, apart from a constant shift


@dataclass(frozen=True, eq=False)
class WaveBounds:
    """P onset and end, QRS onset and end, and T end; each array is shaped (beat, 5).

    Attributes
    ----------
    ticks
        The time of the bound, relative to the beat's tick.
    spread_ticks
        The standard deviation of the error, as the network estimates it.
    probability
        The probability that the bound exists.
    """

    ticks: Floats
    spread_ticks: Floats
    probability: Floats

    def of(self, rows: Ints) -> "WaveBounds":
        """Return the bounds of some of the beats."""
        return WaveBounds(self.ticks[rows], self.spread_ticks[rows], self.probability[rows])


def _count_leads(trace: AnyTrace) -> int:
    return int(trace.around(np.zeros(0, dtype=np.int64), 0, 1).shape[1])


def delineate(
    trace: AnyTrace,
    ticks: Ints,
    group: Ints,
    progress: Progress | None = None,
    *,
    median: bool = False,
) -> WaveBounds:
    """Find the wave bounds of the beat at each tick. Beats of one `group` must be aligned."""
    reading = Reading.MEDIAN if median else Reading.MANY_LEADS
    if _count_leads(trace) <= MAX_FEW_LEADS:
        reading = Reading.FEW_LEADS
    bounds = _delineate(trace, ticks, group, reading, progress)
    # Where the PR interval changes from beat to beat, the neighbours show that there is a P wave
    # but mislead about its position. Such a beat is read again on its own.
    p_wave = slice(P_ON, QRS_ON)
    spread = bounds.spread_ticks[:, p_wave].max(axis=1)
    rows = np.flatnonzero((bounds.probability[:, P_ON] > 0.5) & (spread > _UNCERTAIN_P_TICKS))
    alone = _delineate(trace, ticks[rows], rows, reading, progress and stage(progress, 1, 1))
    better = alone.probability[:, P_ON] > _MIN_RETRY_PROBABILITY
    better &= alone.spread_ticks[:, p_wave].max(axis=1) < spread[rows]
    bounds.ticks[rows[better], p_wave] = alone.ticks[better, p_wave]
    bounds.spread_ticks[rows[better], p_wave] = alone.spread_ticks[better, p_wave]
    return bounds


def _delineate(
    trace: AnyTrace, ticks: Ints, group: Ints, reading: Reading, progress: Progress | None
) -> WaveBounds:
    results = np.empty((3, len(ticks), 5))
    if not len(ticks):
        return WaveBounds(*results)
    order = np.argsort(group, kind="stable")
    size = max(1, _BATCH_LEADS // _count_leads(trace))
    piece = size * _PIECE_BATCHES

    def read(start: int) -> Floats:
        first = max(0, start - NEIGHBOURS)
        rows = order[first : start + piece + NEIGHBOURS]
        beats_mv, groups = trace.around(ticks[rows], TICKS_BEFORE, TICKS_AFTER), group[rows]
        scores = []
        for at in range(start - first, min(start + piece, len(order)) - first, size):
            near = slice(max(0, at - NEIGHBOURS), at + size + NEIGHBOURS)
            means_mv = neighbour_means(beats_mv[near], groups[near])[at - near.start :][:size]
            inputs = delineator_input(beats_mv[at : at + size], means_mv)
            scores.append(delineator_scores(inputs, reading))
        return bounds_from_scores(np.concatenate(scores))

    for start, found in in_order(read, range(0, len(order), piece)):
        results[:, order[start : start + piece]] = found
        if progress is not None:
            progress.report(start / len(order))
    return WaveBounds(*results)


def neighbour_means(beats_mv: Floats32, group: Ints) -> Floats32:
    """Average each beat of (beat, lead, tick) with its neighbours in the same group."""
    rows = np.arange(len(group))
    near = (np.abs(rows[:, None] - rows) <= NEIGHBOURS) & (group[:, None] == group)
    weights = (near / near.sum(axis=1, keepdims=True)).astype(np.float32)
    return np.asarray(weights @ beats_mv.reshape(len(group), -1)).reshape(beats_mv.shape)


def delineator_input(beats_mv: Floats32, means_mv: Floats32) -> Floats32:
    """Return (beat, lead, tick, 3): the beat's slope, and its mean's slope and level.

    All leads share one scale, the QRS's, and large values are compressed so that P waves count.
    """
    heights_mv = np.ptp(means_mv[..., TICKS_BEFORE - 20 : TICKS_BEFORE + 20], axis=2)
    scale_mv = np.maximum(np.sqrt(np.mean(heights_mv**2, axis=1)), 0.02)[:, None, None]
    inputs = np.zeros((3, *beats_mv.shape), dtype=np.float32)
    for slopes, values_mv in zip(inputs, (beats_mv, means_mv), strict=False):
        np.subtract(values_mv[..., 2:], values_mv[..., :-2], out=slopes[..., 1:-1])
    inputs[:2] *= 50 / scale_mv
    level_mv = np.sort(means_mv[..., ::8], axis=2)[..., means_mv.shape[2] // 16, None]
    np.multiply(means_mv - level_mv, 10 / scale_mv, out=inputs[2])
    return network.compress(inputs).transpose(1, 2, 3, 0)


def delineator_scores(inputs: Floats32, reading: Reading) -> Floats32:
    """Return logits shaped (beat, time, bound); the last time stands for "the wave is absent"."""
    weights = network.load_weights("delineator")
    beats, leads, length, _ = inputs.shape
    by_lead = inputs.reshape(beats * leads, length, -1)
    fine = network.convolve_relu(by_lead, weights, "first", stride=2)
    fine = network.pool_leads(network.residual(fine, weights, "lead", LEAD_DILATIONS), leads)
    coarse = network.convolve_relu(fine, weights, "down", stride=4) + weights["place"][reading]
    coarse = network.residual(coarse, weights, "beat", BEAT_DILATIONS)
    detail = network.convolve(coarse, weights, "up")
    for phase, each in enumerate(np.split(detail, 4, axis=2)):
        fine[:, phase::4] += each
    scores = network.convolve(network.convolve_relu(fine, weights, "join"), weights, "last")
    absent = network.convolve(coarse.mean(axis=1, keepdims=True), weights, "absent")
    return np.concatenate([scores, absent], axis=1)


def bounds_from_scores(scores: Floats32) -> Floats:
    """Convert `delineator_scores` to the three fields of `WaveBounds`, stacked."""
    scores = np.ascontiguousarray(scores.transpose(0, 2, 1))
    weights = network.softmax(scores[..., :-1], axis=2)
    # Average only near the median, so that a distant second mode cannot pull the bound away.
    middle = np.argmax(np.cumsum(weights, axis=2) >= 0.5, axis=2)
    near = weights * _NEAR_MODE[middle]
    ticks = np.vecdot(near, OUTPUT_TICKS) / near.sum(axis=2)
    spread = np.sqrt(np.vecdot(weights, (OUTPUT_TICKS - ticks[..., None]) ** 2))
    # The likeliest time has a known weight, which gives the odds of all times together.
    absent = scores[..., -1] - scores[..., :-1].max(axis=2) + np.log(weights.max(axis=2))
    return np.array([ticks, spread, 0.5 - 0.5 * np.tanh(absent / 2)], dtype=np.float64)
