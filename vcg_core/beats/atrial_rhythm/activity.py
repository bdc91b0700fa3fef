"""Features of the signal between the QRS complexes: P waves, fibrillation and flutter waves.

Everything is measured on each lead's slope, which ignores the baseline and favours atrial waves
over the slower T wave. Each feature is given for the best lead and as the mean of all leads, so
any set of leads will do.
"""

import numpy as np

from vcg_core.beats.sequence import near_mean, near_quantiles, near_sum
from vcg_core.beats.trace import MAX_MV
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.beats import P_ON, QRS_OFF, QRS_ON, Beats
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, XYZ_LEADS
from vcg_core.model.samples import stretch

REACH_BEATS = 18  # on each side, beyond which no beat affects a beat's features

_STEP_HZ = 100  # a step is one sample at this rate
_PAD_STEPS, _READ_SAMPLES = 64, 1 << 17
_NEAR_BEATS = 5  # on each side
_USUAL_QRS_S, _QRS_RANGE_S = np.array([0.05, 0.06]), (0.02, 0.14)  # before and after the R peak
_SLOPE_STEPS = 3  # by which the slope's filter spreads the QRS
_P_STEPS, _LATE_P_STEPS = 28, 16  # before the QRS: all of a long PR interval, and a usual P wave
_QRST_STEPS = 48  # after the R peak
_FLOOR_MV = 0.002  # slopes below this, over 40 ms, are silence
# Atrial cycles of 120 to 320 ms, in units of two steps; flutter takes 200 ms or more.
_CYCLES = np.arange(6, 17)
_LAGS = range(3, 17)


def activity_features(beats: Beats, rows: slice, conducted: Bools) -> Floats32:
    """Return (beat, feature) for neighbouring `rows`; `conducted` has one value for each."""
    sample, markers = beats.sample[rows], beats.markers[rows]
    slopes_mv, at = _slopes(beats, sample)
    spans_s = np.abs(markers[:, [QRS_ON, QRS_OFF]] - sample[:, None]) / beats.fs_hz
    before, after = _qrs_steps(spans_s, conducted)
    owner = np.maximum(np.searchsorted(at - before, np.arange(slopes_mv.shape[1]), "right") - 1, 0)
    phase = np.arange(slopes_mv.shape[1]) - at[owner]
    between = phase > np.where(conducted, after, _QRST_STEPS)[owner]
    between[-_PAD_STEPS:] = False
    qrs_mv = np.abs(_windows(slopes_mv, at - 5, 10)).max(axis=2)
    scale_mv = near_mean(np.sqrt((qrs_mv**2).mean(axis=1, keepdims=True)), _NEAR_BEATS) + _FLOOR_MV
    slopes_mv *= between

    p_mv = _windows(slopes_mv, at - before - _P_STEPS, _P_STEPS) * conducted[:, None, None]
    columns = [
        *_p_wave_features(p_mv, conducted, scale_mv),
        *_p_wave_features(p_mv[..., -_LATE_P_STEPS:], conducted, scale_mv),
    ]
    # Flutter waves that keep step with the QRS are part of the mean beat, so both are examined.
    rest_mv = _without_mean_beat(slopes_mv, between, at, owner, phase)
    for each_mv in (slopes_mv, rest_mv):
        columns += _oscillation_features(each_mv[:, ::2], between[::2], at // 2, scale_mv)
    pr_s = np.where(conducted, sample - markers[:, P_ON], np.nan) / beats.fs_hz
    pr_change_s = np.abs(pr_s - near_quantiles(pr_s, _NEAR_BEATS, (0.5,))[0])
    columns += [np.isfinite(pr_s), np.arcsinh(np.nan_to_num(pr_change_s) * _STEP_HZ)]
    columns += [np.full(len(at), each) for each in (np.log(len(slopes_mv)), 1)]
    return np.array(columns, dtype=np.float32).T


def _slopes(beats: Beats, sample: Ints) -> tuple[Floats32, Ints]:
    """Return the leads' slopes round these beats, as (lead, step), and the beats' steps."""
    # Derived X, Y, Z add nothing, and would make the result depend on the transform.
    every = beats.signals.leads
    leads = [name for name in every if name not in XYZ_LEADS] or list(every)
    if "I" in leads and "II" in leads:
        leads = [name for name in leads if name not in DERIVED_LIMB_WEIGHTS]
    per_step = beats.fs_hz / _STEP_HZ
    steps = np.round(sample / per_step).astype(np.int64)
    first = max(0, steps[0] - _PAD_STEPS) // 2 * 2  # every chunk thins to the same steps
    edges = np.round(np.arange(first, steps[-1] + _PAD_STEPS) * per_step).astype(np.int64)
    columns = beats.signals.columns(leads)
    starts, size = edges[edges < beats.signals.n_samples], max(1, int(_READ_SAMPLES / per_step))
    parts_mv = []
    for at in range(0, len(starts), size):
        part = starts[at : at + size]
        stop = max(edges[min(at + size, len(edges) - 1)], part[-1] + 1)
        read_mv = stretch(beats.signals.samples, part[0], stop, columns).T
        counts = np.maximum(np.diff(part, append=part[0] + read_mv.shape[1]), 1)
        parts_mv.append(np.add.reduceat(read_mv, part - part[0], axis=1) / counts)
    leads_mv = np.concatenate(parts_mv, axis=1).clip(-MAX_MV, MAX_MV)
    smooth_mv = (leads_mv[:, :-2] + leads_mv[:, 1:-1] + leads_mv[:, 2:]).astype(np.float32) / 3
    slopes_mv = np.zeros((len(leads), len(edges) + 2 * _PAD_STEPS), dtype=np.float32)
    change_mv = smooth_mv[:, 4:] - smooth_mv[:, :-4]
    slopes_mv[:, _PAD_STEPS + 3 :][:, : change_mv.shape[1]] = change_mv
    slopes_mv[np.isnan(slopes_mv)] = 0
    alive = slopes_mv.any(axis=1)
    return slopes_mv[alive] if alive.any() else slopes_mv, steps - first + _PAD_STEPS


def _qrs_steps(spans_s: Floats, conducted: Bools) -> tuple[Ints, Ints]:
    """Return how far the QRS of the conducted beats nearby reaches before and after the R peak."""
    reaches = []
    for span_s, usual_s in zip(spans_s.T, _USUAL_QRS_S, strict=True):
        (near_s,) = near_quantiles(np.where(conducted, span_s, np.nan), _NEAR_BEATS, (0.5,))
        near_s = np.clip(np.where(np.isfinite(near_s), near_s, usual_s), *_QRS_RANGE_S)
        reaches.append(np.round(near_s * _STEP_HZ).astype(np.int64) + _SLOPE_STEPS - 1)
    return reaches[0], reaches[1]


def _windows(slopes_mv: Floats32, starts: Ints, length: int) -> Floats32:
    return quick.windows(slopes_mv, length, axis=1).transpose(1, 0, 2)[starts]


def _p_wave_features(p_mv: Floats32, conducted: Bools, scale_mv: Floats32) -> list[Floats32]:
    """Compare the stretch before each QRS with the neighbours'; a P wave repeats."""
    p_mv = p_mv - p_mv.mean(axis=2, keepdims=True)  # the tail of a T wave is a steady slope
    others = np.maximum(near_sum(conducted.astype(np.float32), _NEAR_BEATS) - conducted, 1)
    mean_mv = (near_sum(p_mv, _NEAR_BEATS) - p_mv) / others[:, None, None]
    floor = p_mv.shape[2] * _FLOOR_MV**2
    power, mean_power = np.vecdot(p_mv, p_mv) + floor, np.vecdot(mean_mv, mean_mv) + floor
    columns = _pooled(np.vecdot(p_mv, mean_mv) / np.sqrt(power * mean_power))
    for lag in (1, 2):
        similarity = np.zeros_like(power)
        similarity[lag:] = 2 * np.vecdot(p_mv[lag:], p_mv[:-lag]) / (power[lag:] + power[:-lag])
        columns += _pooled(similarity)
    return columns + _pooled(np.log(np.sqrt(mean_power / p_mv.shape[2]) / scale_mv))


def _pooled(values: Floats32) -> list[Floats32]:
    """Reduce (beat, lead) to the lead that is highest among the beats nearby, and to the mean."""
    best = near_sum(values, _NEAR_BEATS).argmax(axis=1)
    return [values[np.arange(len(values)), best], values.mean(axis=1)]


def _without_mean_beat(
    slopes_mv: Floats32, between: Bools, at: Ints, owner: Ints, phase: Ints
) -> Floats32:
    """Subtract from each beat's T wave the mean of its neighbours'."""
    steps = at[:, None] + np.arange(_QRST_STEPS)
    own = (between[steps] & (owner[steps] == owner[at, None])).astype(np.float32)[:, None]
    waves_mv = _windows(slopes_mv, at, _QRST_STEPS) * own
    others = np.maximum(near_sum(own, _NEAR_BEATS) - own, 1)
    mean_mv = (near_sum(waves_mv, _NEAR_BEATS) - waves_mv) / others
    inside = np.flatnonzero(between & (phase < _QRST_STEPS))
    rest_mv = slopes_mv.copy()
    rest_mv[:, inside] -= mean_mv[owner[inside], :, phase[inside]].T
    return rest_mv


def _oscillation_features(
    slopes_mv: Floats32, between: Bools, at: Ints, scale_mv: Floats32
) -> list[Floats32]:
    """Describe how regularly, how fast and how ceaselessly the signal swings between the beats."""

    def near_total(values: Floats32) -> Floats32:
        return near_sum(np.add.reduceat(values, at, axis=-1).T, _NEAR_BEATS)

    counts = np.maximum(near_total(between.astype(np.float32)), 1)[:, None]
    sizes_mv = np.abs(slopes_mv) + _FLOOR_MV
    # Square roots keep T waves and artefacts from outweighing the small atrial waves.
    roots = slopes_mv / np.sqrt(sizes_mv)
    power = near_total(np.square(roots, dtype=np.float32)) + counts * _FLOOR_MV
    padded = np.concatenate([roots, np.zeros((len(roots), _LAGS[-1]), dtype=np.float32)], axis=1)
    products = [np.add.reduceat(roots * padded[:, lag:][:, : len(between)], at, 1) for lag in _LAGS]
    correlation = near_sum(np.transpose(products), _NEAR_BEATS) / power[..., None]
    # A wave that repeats after one cycle is its own opposite after half of one.
    halves = sum(correlation[..., half - _LAGS[0]] for half in (_CYCLES // 2, -(-_CYCLES // 2))) / 2
    peaks = correlation[..., _CYCLES - _LAGS[0]]
    swing = peaks - halves
    typical = (near_total(np.log(sizes_mv) * between) / counts).astype(np.float32)
    mean = np.log(power / counts, dtype=np.float32)
    columns = [*_pooled(typical - mean), *_pooled(typical - np.log(scale_mv, dtype=np.float32))]
    for cycles in (slice(0, 4), slice(4, 8), slice(8, None)):
        columns += _pooled(swing[..., cycles].max(axis=2))
        columns.append(peaks[..., cycles].max(axis=(1, 2)))
    return columns
