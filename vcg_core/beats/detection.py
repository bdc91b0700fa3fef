"""Where the QRS complexes are, from all leads together.

A small convolutional network reads each lead, merges them, and weighs what it sees against the
2 s on either side. No decision reaches further than 16 s, so a recording can be cut into chunks.
It was fitted to the MIT-BIH Arrhythmia, MIT-BIH Noise Stress Test and Lobachevsky University
databases; `docs/beats.md` has the credits and the figures.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.network import convolve, load_weights, pool_leads, rectified, residual
from vcg_core.beats.trace import Singles, Trace, moving_mean
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.progress import Progress

STEP_TICKS = 8  # the network answers every 32 ms
LEAD_DILATIONS = (1, 2, 4)
RHYTHM_DILATIONS = (1, 2, 4, 8, 16, 32)

_BLOCK = 256  # 2 s at half the trace's rate: it holds a beat even at 30 a minute
_LEAST_SCALE_MV = 0.05
_THRESHOLD, _CLEAR, _CERTAIN = 0.4, 0.85, 0.94
_NEAR_TICKS = 1000
_REFRACTORY_STEPS = 6
_CHUNK_STEPS = 2048
_MARGIN_STEPS = 80


def detect(trace: Trace, progress: Progress | None = None) -> tuple[Ints, Floats]:
    """Return a tick near the middle of each QRS complex, and how sure each is, from 0 to 1."""
    inputs = detector_input(trace.leads_mv)
    steps = inputs.shape[1] // 4
    chance = np.zeros(steps)
    for start in range(0, steps, _CHUNK_STEPS):
        first, stop = max(0, start - _MARGIN_STEPS), start + _CHUNK_STEPS
        scores = detector_scores(inputs[:, 4 * first : 4 * (stop + _MARGIN_STEPS)])
        chance[start:stop] = 0.5 + 0.5 * np.tanh(scores[start - first : stop - first] / 2)
        if progress is not None:
            progress.report(min(stop, steps) / steps)
    near = sliding_window_view(np.pad(chance, _REFRACTORY_STEPS), 2 * _REFRACTORY_STEPS + 1)
    peaks = np.flatnonzero(chance > _THRESHOLD)
    peaks = peaks[near[peaks].argmax(axis=1) == _REFRACTORY_STEPS]
    top = near[peaks, _REFRACTORY_STEPS - 1 : _REFRACTORY_STEPS + 2]
    centres = peaks + 0.5 + (top[:, 2] - top[:, 0]) / top.sum(axis=1)
    ticks = np.minimum((centres * STEP_TICKS).astype(np.int64), len(trace.known) - 1)
    kept = trace.known[ticks] & _vouched_for(ticks, chance[peaks])
    return ticks[kept], chance[peaks][kept]


def _vouched_for(ticks: Ints, chance: Floats) -> Bools:
    """Keep a doubtful beat only near clear ones; on its own it is noise that looks like a QRS."""
    clear = ticks[chance > _CLEAR]
    near = np.searchsorted(clear, ticks + _NEAR_TICKS) - np.searchsorted(clear, ticks - _NEAR_TICKS)
    return (near >= 2) | (chance > _CERTAIN)


def detector_input(leads_mv: Singles) -> Singles:
    """Halve the rate of (lead, tick), and scale each lead by the size of its beats nearby."""
    leads_mv = np.pad(leads_mv, [(0, 0), (0, -leads_mv.shape[1] % STEP_TICKS)], mode="edge")
    half_mv = (leads_mv[:, ::2] + leads_mv[:, 1::2]) / 2
    half_mv -= moving_mean(half_mv, 75)
    length = half_mv.shape[1]
    starts = np.arange(0, max(1, length - _BLOCK // 2), _BLOCK)
    peaks_mv = np.maximum.reduceat(np.abs(half_mv), starts, axis=1)
    near_mv = sliding_window_view(np.pad(peaks_mv, [(0, 0), (3, 3)], mode="symmetric"), 7, axis=1)
    # The third largest of seven ignores both a short artefact and a pause.
    scale_mv = np.maximum(np.sort(near_mv, axis=2)[..., 4], _LEAST_SCALE_MV)
    half_mv *= np.repeat(3 / scale_mv, np.diff(starts, append=length), axis=1)
    return np.arcsinh(half_mv, out=half_mv)


def detector_scores(inputs: Singles) -> Singles:
    """Return the log odds of a QRS complex at each step."""
    weights = load_weights("detector")
    values = rectified(inputs[..., None], weights, "first", stride=4)
    values = pool_leads(residual(values, weights, "lead", LEAD_DILATIONS), len(inputs))
    values = residual(rectified(values, weights, "merge"), weights, "rhythm", RHYTHM_DILATIONS)
    return convolve(values, weights, "last")[0, :, 0]
