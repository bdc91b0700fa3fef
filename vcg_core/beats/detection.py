"""Where the QRS complexes are, from all leads together.

A convolutional network reads each lead, merges them, and weighs what it sees against the 2 s on
either side. A scout, a smaller network of the same form, goes first and settles the plain
stretches. No decision reaches further than 24 s, so a recording can be cut into chunks.
Both were fitted to the MIT-BIH Arrhythmia, MIT-BIH Noise Stress Test and Lobachevsky University
databases; `docs/beats.md` has the credits and the figures.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.network import convolve, load_weights, pool_leads, rectified, residual
from vcg_core.beats.stages import stage
from vcg_core.beats.trace import Singles, Trace, moving_mean
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.progress import Progress

STEP_TICKS = 8  # the network answers every 32 ms
LEAD_DILATIONS = (1, 2, 4)
RHYTHM_DILATIONS = (1, 2, 4, 8, 16, 32)
DILATIONS = {"detector": (LEAD_DILATIONS, RHYTHM_DILATIONS), "scout": ((1,), (1, 2, 4, 8, 16))}

_BLOCK = 256  # 2 s at half the trace's rate: it holds a beat even at 30 a minute
_LEVEL_WIDTH, _LEVEL_BATCH = 75, 30_000  # in batches, the sums stay in the cache
_LEAST_SCALE_MV = 0.05
_THRESHOLD, _CLEAR, _CERTAIN = 0.4, 0.85, 0.94
_NEAR_TICKS = 1000
_REFRACTORY_STEPS = 6
_CHUNK_STEPS = 4000
_NOTHING, _PLAIN = 0.1, 0.8  # the scout is in doubt about a peak between these
_END_STEPS = 250  # left to the full network; so is all of a resting ECG


def detect(trace: Trace, progress: Progress | None = None) -> tuple[Ints, Floats]:
    """Return a tick near the middle of each QRS complex, and how sure each is, from 0 to 1."""
    chance = _chances(detector_input(trace.leads_mv), progress or Progress())
    peaks = _peaks(chance, _THRESHOLD, _REFRACTORY_STEPS)
    top = np.pad(chance, 1)[peaks[:, None] + np.arange(3)]
    centres = peaks + 0.5 + (top[:, 2] - top[:, 0]) / top.sum(axis=1)
    ticks = np.minimum((centres * STEP_TICKS).astype(np.int64), len(trace.known) - 1)
    # A doubtful beat counts only near clear ones; on its own it is noise that looks like a QRS.
    vouched_for = (_clear_ones_near(ticks, chance[peaks]) >= 2) | (chance[peaks] > _CERTAIN)
    kept = trace.known[ticks] & vouched_for
    return ticks[kept], chance[peaks][kept]


def _chances(inputs: Singles, progress: Progress) -> Floats:
    """Return the chance of a QRS complex at each step."""
    steps = inputs.shape[1] // 4
    if steps <= 2 * _END_STEPS:
        return _ask("detector", inputs, progress)
    chance = _ask("scout", inputs, stage(progress, 0, 0.6))
    doubts = np.concatenate([_doubts(chance), np.r_[:_END_STEPS, steps - _END_STEPS : steps]])
    # The stretches are read end to end. Their margins take up the harm that the joins do.
    margin = _reach("detector")
    read = _near(doubts, _REFRACTORY_STEPS + margin, steps)
    joined = inputs.reshape(-1, steps, 4).compress(read, axis=1).reshape(len(inputs), -1)
    # That leaves the scout no say between two close doubts, where noise can deceive it.
    joins = np.flatnonzero(read[1:] != read[:-1])
    whole = read & ~_near(joins, margin, steps)
    chance[whole] = _ask("detector", joined, stage(progress, 0.6, 1))[whole[read]]
    return chance


def _doubts(chance: Floats) -> Ints:
    """Return the scout's peaks that are low, or that are not part of a clear rhythm."""
    peaks = _peaks(chance, _NOTHING, 2)
    lonely = _clear_ones_near(peaks * STEP_TICKS, chance[peaks]) < 3
    return peaks[(chance[peaks] < _PLAIN) | lonely]


def _ask(model: str, inputs: Singles, progress: Progress) -> Floats:
    steps, margin = inputs.shape[1] // 4, _reach(model)
    chance = np.empty(steps)
    for start in range(0, steps, _CHUNK_STEPS):
        first, stop = max(0, start - margin), start + _CHUNK_STEPS
        scores = detector_scores(inputs[:, 4 * first : 4 * (stop + margin)], model)
        chance[start:stop] = 0.5 + 0.5 * np.tanh(scores[start - first : stop - first] / 2)
        progress.report(min(stop, steps) / steps)
    return chance


def _reach(model: str) -> int:
    """Return how many steps a network sees on either side; its first layer sees two."""
    return 2 + sum(map(sum, DILATIONS[model]))


def _peaks(chance: Floats, least: float, reach: int) -> Ints:
    """Return the steps above `least` that are the first highest within `reach`."""
    near = sliding_window_view(np.pad(chance, reach), 2 * reach + 1)
    high = np.flatnonzero(chance > least)
    return np.asarray(high[near[high].argmax(axis=1) == reach])


def _near(places: Ints, reach: int, steps: int) -> Bools:
    near = np.zeros(steps, dtype=bool)
    near[np.clip(places[:, None] + np.arange(-reach, reach + 1), 0, steps - 1)] = True
    return near


def _clear_ones_near(ticks: Ints, chance: Floats) -> Ints:
    clear = ticks[chance > _CLEAR]
    return np.searchsorted(clear, ticks + _NEAR_TICKS) - np.searchsorted(clear, ticks - _NEAR_TICKS)


def detector_input(leads_mv: Singles) -> Singles:
    """Halve the rate of (lead, tick), and scale each lead by the size of its beats nearby."""
    if short := -leads_mv.shape[1] % STEP_TICKS:
        leads_mv = np.pad(leads_mv, [(0, 0), (0, short)], mode="edge")
    half_mv: Singles = leads_mv[:, ::2] + leads_mv[:, 1::2]
    half_mv /= 2
    length = half_mv.shape[1]
    level_mv = np.empty_like(half_mv)
    for start in range(0, length, _LEVEL_BATCH):
        first, stop = max(0, start - _LEVEL_WIDTH), start + _LEVEL_BATCH
        means_mv = moving_mean(half_mv[:, first : stop + _LEVEL_WIDTH], _LEVEL_WIDTH)
        level_mv[:, start:stop] = means_mv[:, start - first : stop - first]
    half_mv -= level_mv
    starts = np.arange(0, max(1, length - _BLOCK // 2), _BLOCK)
    peaks_mv = np.maximum.reduceat(np.abs(half_mv, out=level_mv), starts, axis=1)
    near_mv = sliding_window_view(np.pad(peaks_mv, [(0, 0), (3, 3)], mode="symmetric"), 7, axis=1)
    # The third largest of seven ignores both a short artefact and a pause.
    scale_mv = np.maximum(np.sort(near_mv, axis=2)[..., 4], _LEAST_SCALE_MV)
    half_mv *= np.repeat(3 / scale_mv, np.diff(starts, append=length), axis=1)
    return np.arcsinh(half_mv, out=half_mv)


def detector_scores(inputs: Singles, model: str = "detector") -> Singles:
    """Return the log odds of a QRS complex at each step, by the "detector" or the "scout"."""
    weights, (lead_dilations, rhythm_dilations) = load_weights(model), DILATIONS[model]
    values = rectified(inputs[..., None], weights, "first", stride=4)
    values = pool_leads(residual(values, weights, "lead", lead_dilations), len(inputs))
    values = residual(rectified(values, weights, "merge"), weights, "rhythm", rhythm_dilations)
    return convolve(values, weights, "last")[0, :, 0]
