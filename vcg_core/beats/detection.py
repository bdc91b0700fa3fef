"""QRS detection on all leads together.

A convolutional network reads each lead, merges the leads, and takes 2 s of context on either side
into account. A smaller network of the same form, the scout, runs first, and the full network reads
only the stretches where the scout is uncertain. No decision depends on signal more than 32 s away,
so a recording can be cut into chunks. Both were trained on the MIT-BIH Arrhythmia, MIT-BIH Noise
Stress Test and Lobachevsky University databases; `docs/beats.md` has the credits and the figures.
"""

import numpy as np

from vcg_core.beats.network import (
    compress,
    convolve,
    convolve_relu,
    load_weights,
    pool_leads,
    residual,
)
from vcg_core.beats.slow_rhythms import is_escape_beat, is_p_wave
from vcg_core.beats.trace import Trace, moving_mean
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.progress import Progress, stage

STEP_TICKS = 8  # the network gives one output, a step, every 32 ms
LEAD_DILATIONS = (1, 2, 4)
RHYTHM_DILATIONS = (1, 2, 4, 8, 16, 32)
DILATIONS = {"detector": (LEAD_DILATIONS, RHYTHM_DILATIONS), "scout": ((1,), (1, 2, 4, 8, 16))}

_INPUTS_PER_STEP = 4  # the input has half the trace's rate
_SCALE_BLOCK = 256  # inputs: 2 s, which hold a beat even at 30 bpm
_BASELINE_WIDTH, _BASELINE_BATCH = 75, 30_000  # inputs; in batches, the sums stay in the cache
_MIN_SCALE_MV = 0.05
_THRESHOLD, _CONFIDENT, _CERTAIN = 0.4, 0.85, 0.94  # probabilities of a QRS
_SCOUT_LOW, _SCOUT_HIGH = 0.1, 0.8  # a scout's peak between these goes to the full network
_SUPPORT_TICKS = 1000  # confident beats within this distance support a weaker one
_REPEATED = 0.5  # the least probability of a detection that only its shape supports
_REFRACTORY_STEPS = 6
_CHUNK_STEPS = 4000
_END_STEPS = 250  # the full network always reads both ends, and so all of a resting ECG


def detect(trace: Trace, progress: Progress | None = None) -> tuple[Ints, Floats]:
    """Return a tick near the middle of each QRS complex, and its confidence from 0 to 1."""
    probability = _qrs_probabilities(detector_input(trace.leads_mv), progress or Progress())
    peaks = _peaks(probability, _THRESHOLD, _REFRACTORY_STEPS)
    top = np.pad(probability, 1)[peaks[:, None] + np.arange(3)]
    centres = peaks + 0.5 + (top[:, 2] - top[:, 0]) / top.sum(axis=1)
    ticks = np.minimum((centres * STEP_TICKS).astype(np.int64), len(trace.known) - 1)
    # A weak detection counts only near confident ones; alone, it is noise that looks like a QRS.
    heights = probability[peaks]
    supported = (_count_confident_near(ticks, heights) >= 2) | (heights > _CERTAIN)
    supported |= is_escape_beat(trace, ticks, ~supported & (heights > _REPEATED))
    kept = trace.known[ticks] & supported
    kept[kept] = ~is_p_wave(trace, ticks[kept])
    return ticks[kept], heights[kept]


def _qrs_probabilities(inputs: Floats32, progress: Progress) -> Floats:
    """Return the probability of a QRS complex at each step."""
    steps = inputs.shape[1] // _INPUTS_PER_STEP
    if steps <= 2 * _END_STEPS:
        return _run_network("detector", inputs, progress)
    probability = _run_network("scout", inputs, stage(progress, 0, 0.6))
    uncertain = np.r_[_uncertain_peaks(probability), :_END_STEPS, steps - _END_STEPS : steps]
    # The uncertain stretches are concatenated; the outputs near each join are discarded.
    margin = _context_steps("detector")
    reread = _mask_near(uncertain, _REFRACTORY_STEPS + margin, steps)
    by_step = inputs.reshape(-1, steps, _INPUTS_PER_STEP)
    excerpts = by_step.compress(reread, axis=1).reshape(len(inputs), -1)
    # Between two close uncertain peaks noise can deceive the scout, so its output is replaced too.
    joins = np.flatnonzero(reread[1:] != reread[:-1])
    valid = reread & ~_mask_near(joins, margin, steps)
    probability[valid] = _run_network("detector", excerpts, stage(progress, 0.6, 1))[valid[reread]]
    return probability


def _uncertain_peaks(probability: Floats) -> Ints:
    """Return the scout's peaks that are low, or that are not part of a clear rhythm."""
    peaks = _peaks(probability, _SCOUT_LOW, 2)
    isolated = _count_confident_near(peaks * STEP_TICKS, probability[peaks]) < 3
    return peaks[(probability[peaks] < _SCOUT_HIGH) | isolated]


def _run_network(model: str, inputs: Floats32, progress: Progress) -> Floats:
    steps, margin = inputs.shape[1] // _INPUTS_PER_STEP, _context_steps(model)
    probability = np.empty(steps)
    for start in range(0, steps, _CHUNK_STEPS):
        first, stop = max(0, start - margin), start + _CHUNK_STEPS
        part = slice(_INPUTS_PER_STEP * first, _INPUTS_PER_STEP * (stop + margin))
        scores = detector_scores(inputs[:, part], model)
        probability[start:stop] = 0.5 + 0.5 * np.tanh(scores[start - first : stop - first] / 2)
        progress.report(min(stop, steps) / steps)
    return probability


def _context_steps(model: str) -> int:
    """Return how many steps a network sees on either side; its first layer sees two."""
    return 2 + sum(map(sum, DILATIONS[model]))


def _peaks(probability: Floats, threshold: float, reach: int) -> Ints:
    """Return the steps above `threshold` that are the first maximum within `reach` steps."""
    near = quick.windows(np.pad(probability, reach), 2 * reach + 1)
    high = np.flatnonzero(probability > threshold)
    return np.asarray(high[near[high].argmax(axis=1) == reach])


def _mask_near(centres: Ints, reach: int, steps: int) -> Bools:
    near = np.zeros(steps, dtype=bool)
    near[np.clip(centres[:, None] + np.arange(-reach, reach + 1), 0, steps - 1)] = True
    return near


def _count_confident_near(ticks: Ints, probability: Floats) -> Ints:
    confident = ticks[probability > _CONFIDENT]
    before_window = np.searchsorted(confident, ticks - _SUPPORT_TICKS)
    return np.searchsorted(confident, ticks + _SUPPORT_TICKS) - before_window


def detector_input(leads_mv: Floats32) -> Floats32:
    """Halve the rate of (lead, tick), and scale each lead by the size of its beats nearby."""
    if short := -leads_mv.shape[1] % STEP_TICKS:
        leads_mv = np.pad(leads_mv, [(0, 0), (0, short)], mode="edge")
    half_mv: Floats32 = leads_mv[:, ::2] + leads_mv[:, 1::2]
    half_mv /= 2
    length = half_mv.shape[1]
    baseline_mv = np.empty_like(half_mv)
    for start in range(0, length, _BASELINE_BATCH):
        first, stop = max(0, start - _BASELINE_WIDTH), start + _BASELINE_BATCH
        means_mv = moving_mean(half_mv[:, first : stop + _BASELINE_WIDTH], _BASELINE_WIDTH)
        baseline_mv[:, start:stop] = means_mv[:, start - first : stop - first]
    half_mv -= baseline_mv
    starts = np.arange(0, max(1, length - _SCALE_BLOCK // 2), _SCALE_BLOCK)
    peaks_mv = np.maximum.reduceat(np.abs(half_mv, out=baseline_mv), starts, axis=1)
    near_mv = quick.windows(np.pad(peaks_mv, [(0, 0), (3, 3)], mode="symmetric"), 7, axis=1)
    # The third largest of seven ignores both a short artefact and a pause.
    scale_mv = np.maximum(np.sort(near_mv, axis=2)[..., 4], _MIN_SCALE_MV)
    half_mv *= np.repeat(3 / scale_mv, np.diff(starts, append=length), axis=1)
    return compress(half_mv)


def detector_scores(inputs: Floats32, model: str = "detector") -> Floats32:
    """Return the log odds of a QRS complex at each step, by the "detector" or the "scout"."""
    weights, (lead_dilations, rhythm_dilations) = load_weights(model), DILATIONS[model]
    values = convolve_relu(inputs[..., None], weights, "first", stride=_INPUTS_PER_STEP)
    values = pool_leads(residual(values, weights, "lead", lead_dilations), len(inputs))
    values = residual(convolve_relu(values, weights, "merge"), weights, "rhythm", rhythm_dilations)
    return convolve(values, weights, "last")[0, :, 0]
