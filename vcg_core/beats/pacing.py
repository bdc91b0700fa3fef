"""Pacing spikes: too narrow to come from the heart, and often taller than the QRS."""

import numpy as np

from vcg_core.beats.shapes import Shapes, members, sample_of
from vcg_core.beats.stored_trace import AnyTrace
from vcg_core.model.arrays import Bools, Floats, Ints

_HALF_WIDTH_S = 0.006
_LEAST_HEIGHT_MV = 0.1  # root mean square over the leads
_LEAST_RATE_HZ = 240  # below this a narrow R wave is one sample wide too
_LEAST_NARROWNESS = 0.8
_LEAST_PROMINENCE = 4.0
_RINGING = 0.08  # of the spike's height
_LEAST_ABRUPTNESS = 2.5


def remove_spikes(samples_mv: Floats, fs_hz: float) -> Ints:
    """Bridge the spikes of (sample, lead) in place; return the first sample after each.

    A spike rises and falls within 6 ms of its tip, and rises from a quiet stretch, which tells
    it from a notch inside a QRS and from muscle noise. It is taller than what follows it at once,
    which tells it from a Q wave. Its ringing is bridged with it.
    """
    half = max(2, round(_HALF_WIDTH_S * fs_hz))
    count, leads = samples_mv.shape
    if fs_hz < _LEAST_RATE_HZ or count <= 13 * half:
        return np.zeros(0, dtype=np.int64)
    power = np.zeros(count)  # rise times fall, so that it is negative on a slope
    for lead_mv in samples_mv.T:
        rise_mv = lead_mv[half:] - lead_mv[:-half]
        product = rise_mv[:-half] * rise_mv[half:]
        np.subtract(power[half:-half], product, out=power[half:-half], where=np.isfinite(product))
    tips = np.flatnonzero(power[8 * half : -5 * half] > leads * _LEAST_HEIGHT_MV**2) + 8 * half
    for shift in range(1, half + 1):
        tips = tips[(power[tips] > power[tips - shift]) & (power[tips] >= power[tips + shift])]
    before_mv = samples_mv[tips[:, None] - np.arange(2 * half, 8 * half)]
    whole = np.nansum((samples_mv[tips] - before_mv[:, 0]) ** 2, axis=1)
    unrest = np.nansum((before_mv - before_mv[:, :1]) ** 2, axis=2).max(axis=1)
    after = np.nansum((samples_mv[tips + 2 * half] - before_mv[:, 0]) ** 2, axis=1)
    least = [_LEAST_PROMINENCE**2 * unrest, after, np.full(len(tips), leads * _LEAST_HEIGHT_MV**2)]
    tips = tips[(whole > np.max(least, axis=0)) & (power[tips] > _LEAST_NARROWNESS**2 * whole)]
    ends: list[int] = []
    for tip in tips:
        if not ends or tip > ends[-1]:
            ringing = np.flatnonzero(power[tip : tip + 3 * half] > _RINGING**2 * power[tip])
            first, end = tip - half - 1, tip + ringing[-1] + half
            samples_mv[first : end + 1] = np.linspace(
                samples_mv[first], samples_mv[end], end - first + 1
            )
            ends.append(end)
    return np.array(ends, dtype=np.int64)


def starts_abruptly(trace: AnyTrace, shapes: Shapes, onsets: Floats) -> Bools:
    """Tell the beats whose group is wide and slow but for a sharp corner at its very start.

    That is what a tape recorder or a low-pass filter leaves of a spike. `onsets` holds the QRS
    onsets in ticks from each beat's centre.
    """
    abrupt = np.zeros(len(onsets), dtype=bool)
    for rows in members(shapes.group):
        if len(rows) >= 4:
            some = sample_of(rows, 15)
            beats_mv = trace.around(shapes.ticks[some] + round(np.median(onsets[some])), 10, 38)
            bends_mv = beats_mv[..., 4:] - 2 * beats_mv[..., 2:-2] + beats_mv[..., :-4]
            bend_mv = np.median(np.linalg.norm(bends_mv, axis=1), axis=0)
            beat_mv = np.median(beats_mv - beats_mv[..., :1], axis=0)
            late_mv, all_mv = (np.linalg.norm(np.ptp(beat_mv[:, at:], axis=1)) for at in (28, 0))
            sharp = bend_mv[:15].max() > _LEAST_ABRUPTNESS * bend_mv[18:].max()
            abrupt[rows] = sharp and late_mv > 0.35 * all_mv
    return abrupt
