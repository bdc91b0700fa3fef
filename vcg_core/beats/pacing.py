"""Pacing spikes: too narrow to come from the heart, and often taller than the QRS."""

import numpy as np

from vcg_core.beats.shapes import AlignedBeats, rows_by_group, subsample
from vcg_core.beats.trace import AnyTrace
from vcg_core.model.arrays import Bools, Floats, Ints

_HALF_WIDTH_S = 0.006
_MIN_HEIGHT_MV = 0.1  # root mean square over the leads
_MIN_FS_HZ = 240  # below this a narrow R wave is one sample wide too
_MIN_NARROWNESS = 0.8  # the fraction of its height that a spike gains and loses within 6 ms
_MIN_PROMINENCE = 4.0  # a spike's height over the movement of the signal before it
_RINGING = 0.08  # of the spike's height

# A filtered spike is sought in a window round the QRS onset. The parts are ticks of that window.
_WINDOW_TICKS = (10, 38)
_ONSET_PART, _AFTER_ONSET_PART, _LATE_PART = slice(15), slice(18, None), slice(28, None)
_MIN_CURVATURE_RATIO = 2.5  # at the onset, over that after it
_MIN_LATE_AMPLITUDE = 0.35  # of the whole QRS's; a narrow QRS is over by then
_MIN_GROUP_BEATS = 4


def remove_spikes(samples_mv: Floats, fs_hz: float) -> Ints:
    """Interpolate over the spikes of (sample, lead) in place; return the first sample after each.

    A spike rises and falls within 6 ms of its tip. It rises from a quiet stretch, unlike a notch
    inside a QRS or muscle noise, and it is taller than what follows directly, unlike a Q wave.
    Its ringing is removed with it.
    """
    half = max(2, round(_HALF_WIDTH_S * fs_hz))
    count, leads = samples_mv.shape
    if fs_hz < _MIN_FS_HZ or count <= 13 * half:
        return np.zeros(0, dtype=np.int64)
    power = np.zeros(count)  # rise times fall, so that it is negative on a slope
    for lead_mv in samples_mv.T:
        rise_mv = lead_mv[half:] - lead_mv[:-half]
        product = rise_mv[:-half] * rise_mv[half:]
        np.subtract(power[half:-half], product, out=power[half:-half], where=np.isfinite(product))
    tips = np.flatnonzero(power[8 * half : -5 * half] > leads * _MIN_HEIGHT_MV**2) + 8 * half
    for shift in range(1, half + 1):
        tips = tips[(power[tips] > power[tips - shift]) & (power[tips] >= power[tips + shift])]
    before_mv = samples_mv[tips[:, None] - np.arange(2 * half, 8 * half)]
    height_mv2 = np.nansum((samples_mv[tips] - before_mv[:, 0]) ** 2, axis=1)
    noise_mv2 = np.nansum((before_mv - before_mv[:, :1]) ** 2, axis=2).max(axis=1)
    after_mv2 = np.nansum((samples_mv[tips + 2 * half] - before_mv[:, 0]) ** 2, axis=1)
    tall = (height_mv2 > leads * _MIN_HEIGHT_MV**2) & (height_mv2 > after_mv2)
    prominent = height_mv2 > _MIN_PROMINENCE**2 * noise_mv2
    tips = tips[tall & prominent & (power[tips] > _MIN_NARROWNESS**2 * height_mv2)]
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


def starts_abruptly(trace: AnyTrace, shapes: AlignedBeats, onsets: Floats) -> Bools:
    """Mark the beats whose group has a wide, smooth QRS with one sharp corner at its onset.

    That is what a tape recorder or a low-pass filter leaves of a spike. `onsets` holds the QRS
    onsets in ticks from each beat's centre.
    """
    abrupt = np.zeros(len(onsets), dtype=bool)
    for rows in rows_by_group(shapes.group):
        if len(rows) >= _MIN_GROUP_BEATS:
            sampled = subsample(rows, 15)
            onset_ticks = shapes.ticks[sampled] + round(np.median(onsets[sampled]))
            beats_mv = trace.around(onset_ticks, *_WINDOW_TICKS)
            curvatures_mv = beats_mv[..., 4:] - 2 * beats_mv[..., 2:-2] + beats_mv[..., :-4]
            curvature_mv = np.median(np.linalg.norm(curvatures_mv, axis=1), axis=0)
            beat_mv = np.median(beats_mv - beats_mv[..., :1], axis=0)
            late_mv = np.linalg.norm(np.ptp(beat_mv[:, _LATE_PART], axis=1))
            wide = late_mv > _MIN_LATE_AMPLITUDE * np.linalg.norm(np.ptp(beat_mv, axis=1))
            limit_mv = _MIN_CURVATURE_RATIO * curvature_mv[_AFTER_ONSET_PART].max()
            abrupt[rows] = wide and curvature_mv[_ONSET_PART].max() > limit_mv
    return abrupt
