"""Looks for P waves that no QRS follows, in the flat stretches between beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.analyses.findings.waveform import STEP_MS, Waveform
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats

_TICK_MS, _P_TICKS = 10, 14  # the search runs on 10 ms means, with a P wave of 140 ms
_MAX_INTERVALS = 24  # the longest are searched
_USUAL_PR_MS = 250  # without a P wave in the median beat
_MIN_REPEATS, _MIN_REPEATING_SHARE = 3, 0.6  # of the intervals that were searched
_DROPPED_RR_RATIO = 1.4  # to the median RR
_MIN_P_MV = 0.025  # RMS, in the lead that shows it best
_MAX_MISFIT = 0.3  # the share of the P wave's energy by which a copy may differ


def blocked_p_beats(beats: Beats, wave: Waveform) -> tuple[int, ...]:
    """Return the numbers of the beats after which a P wave is not conducted.

    The P wave is the median beat's. If that has none, as in complete block, it is the wave
    between the beats that recurs most often.
    """
    peak_ms, per_ms = beats.peak_index * 1000 / beats.fs_hz, beats.fs_hz / 1000
    after_ms = wave.t_end * STEP_MS - peak_ms - 2 * _TICK_MS
    before_ms = peak_ms - (wave.p[0] * STEP_MS if wave.p else wave.onset * STEP_MS - _USUAL_PR_MS)
    room_ms = np.nan_to_num(beats.rr_ms[1:]) - after_ms - before_ms - 10 * _TICK_MS
    conducted = beats.dominant[:-1] & (beats.kind[1:] != "noisy")
    rows = np.flatnonzero(conducted & (room_ms > _P_TICKS * _TICK_MS) & (room_ms < 5000))
    rows = np.sort(rows[np.argsort(-room_ms[rows])[:_MAX_INTERVALS]])
    if not len(rows) or beats.average is None:
        return ()
    stretches = []
    for row in rows.tolist():
        first = beats.sample[row] + round(after_ms * per_ms)
        samples_mv = beats.signals.read(first, first + round(room_ms[row] * per_ms))
        stretches.append(_windows(samples_mv, per_ms))
    windows = np.concatenate(stretches)
    row_of = np.repeat(rows, [len(each) for each in stretches])
    energy = np.einsum("wk,wk->w", windows, windows)
    if wave.p:
        first = round((sum(wave.p) * STEP_MS - _P_TICKS * _TICK_MS) / 2 * per_ms)
        around_mv = beats.average.median_mv[max(first, 0) :][: round(16 * _TICK_MS * per_ms)]
        templates = _windows(around_mv, per_ms)[:1]
    else:
        strongest = [each[np.argmax(np.sum(each**2, axis=1))] for each in stretches if len(each)]
        templates = np.array(strongest)
    best: tuple[int, ...] = ()
    for template in templates:
        if np.sqrt(np.mean(template.reshape(-1, _P_TICKS) ** 2, axis=1)).max() >= _MIN_P_MV:
            misfit = energy - 2 * windows @ template + template @ template
            found = np.unique(row_of[misfit < _MAX_MISFIT * (template @ template)]) + 1
            best = max(best, tuple(found.tolist()), key=len)
    # Either the block goes on, or a beat is dropped. A stray match is a U wave or noise.
    if len(best) >= max(_MIN_REPEATS, _MIN_REPEATING_SHARE * len(rows)):
        return best
    long_ms = _DROPPED_RR_RATIO * np.nanmedian(beats.rr_ms)
    return tuple(number for number in best if wave.p and beats.rr_ms[number] > long_ms)


def _windows(samples_mv: Floats, per_ms: float) -> Floats:
    """Return every stretch of a P wave's length as one row, with each lead's slope removed."""
    edges = np.arange(0, len(samples_mv) + 1e-9, max(_TICK_MS * per_ms, 1)).astype(int)
    if len(edges) <= _P_TICKS:
        return np.zeros((0, _P_TICKS * samples_mv.shape[1]))
    sums_mv = np.add.reduceat(np.nan_to_num(samples_mv[: edges[-1]]), edges[:-1])
    windows = sliding_window_view(sums_mv / np.diff(edges)[:, None], _P_TICKS, axis=0)
    ramp = np.linspace(0, 1, _P_TICKS)
    first, last = windows[..., :2].mean(axis=-1), windows[..., -2:].mean(axis=-1)
    level = first[..., None] * (1 - ramp) + last[..., None] * ramp
    return np.asarray((windows - level).reshape(len(windows), -1))
