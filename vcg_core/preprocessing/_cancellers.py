"""Adaptive cancellers (Widrow 1975): take from a lead what a reference can predict.

Two departures from the textbook forms. The weights are updated once in a short block and joined by
straight lines, which is what makes half an hour quick. And they adapt from both directions of time,
so that nothing is delayed and the first beats are as clean as the rest.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.model.arrays import Bools, Floats

_BLOCK_S = 0.04
_RIDGE = 1e-6  # of the reference's power; neighbouring taps of a pure tone are not independent


def mains_pair(count: int, fs_hz: float, mains_hz: float) -> Floats:
    """Return a cosine and a sine, shaped (sample, 2)."""
    phase = 2 * np.pi * mains_hz / fs_hz * np.arange(count)
    return np.column_stack([np.cos(phase), np.sin(phase)])


def delay_line(reference_mv: Floats, taps: int) -> Floats:
    """Return each sample of a lead with its neighbours on both sides, shaped (sample, tap)."""
    centred_mv = reference_mv - reference_mv.mean()
    ends = (taps // 2, (taps - 1) // 2)
    return sliding_window_view(np.pad(centred_mv, ends, mode="reflect", reflect_type="odd"), taps)


def cancel(
    lead_mv: Floats, inputs: Floats, known: Bools, fs_hz: float, rule: str, memory_s: float
) -> Floats:
    """Subtract the adapted sum of `inputs`; only `known` samples teach the weights."""
    block, count = max(1, round(_BLOCK_S * fs_hz)), len(lead_mv)
    if not known.any():
        return lead_mv
    padding = (0, -count % block)
    taught = np.pad(inputs * known[:, None], (padding, (0, 0))).reshape(-1, block, inputs.shape[1])
    wanted_mv = np.pad(lead_mv - lead_mv[known].mean(), padding).reshape(-1, block, 1)
    power, cross = (taught.swapaxes(1, 2) @ each for each in (taught, wanted_mv))
    if not power.any():
        return lead_mv
    share = -np.expm1(-block / fs_hz / memory_s)
    weights = (_lms if rule == "lms" else _rls)(power, cross[..., 0], share)
    centres, samples = np.arange(len(weights)) * block + (block - 1) / 2, np.arange(count)
    clean_mv = lead_mv.copy()
    for column, weight in zip(inputs.T, weights.T, strict=True):
        clean_mv -= column * np.interp(samples, centres, weight)
    return clean_mv


def _lms(power: Floats, cross: Floats, share: float) -> Floats:
    """Step down each block's gradient, scaled by the reference's power so that it is stable."""
    count, taps = cross.shape
    traces = np.trace(power, axis1=1, axis2=2)
    gain = 1 / np.maximum(traces.mean() / taps / share, traces)
    keep, add = np.eye(taps) - gain[:, None, None] * power, gain[:, None] * cross
    weights, now = np.empty((2, count, taps)), np.zeros(taps)
    lead_in = min(count, round(10 / share))
    for side, rows in ((1, range(lead_in)[::-1]), (0, range(count)), (1, range(count)[::-1])):
        for row in rows:
            now = weights[side, row] = keep[row] @ now + add[row]
    return np.asarray(weights.mean(axis=0))


def _rls(power: Floats, cross: Floats, share: float) -> Floats:
    """Solve the least squares that RLS tracks, forgetting towards both past and future."""
    from scipy.signal import lfilter

    def remembered(sums: Floats) -> Floats:
        past, future = (lfilter([1], [1, share - 1], each, axis=0) for each in (sums, sums[::-1]))
        return np.asarray(past + future[::-1] - sums, dtype=np.float64)

    power = remembered(power)
    power += np.eye(cross.shape[1]) * _RIDGE * np.trace(power, axis1=1, axis2=2).mean()
    return np.asarray(np.linalg.solve(power, remembered(cross)[..., None])[..., 0], np.float64)
