"""Looks for P waves that no QRS follows, in the flat stretches between beats."""

import numpy as np

from vcg_core.analyses.findings.waveform import STEP_MS, Waveform
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.beats import P_ON, Beats

_TICK_MS, _P_TICKS = 10, 14  # the search runs on 10 ms means, with a P wave of 140 ms
_MAX_INTERVALS = 24  # the longest are searched
_USUAL_PR_MS = 250  # without a P wave in the median beat
_MIN_REPEATS, _MIN_REPEATING_SHARE = 3, 0.6  # of the intervals that were searched
_DROPPED_RR_RATIO = 1.4  # to the median RR
_ESCAPE_RR_MS = 1150  # escape rhythms are slower
_STEADY_PR_MS = 40  # from the shortest to the longest
_MIN_P_MV = 0.025  # RMS, in the lead that shows it best
_MAX_MISFIT = 0.3  # the share of the P wave's energy by which a copy may differ
_RAMP, _ENDS = np.linspace(0, 1, _P_TICKS), np.where(np.arange(_P_TICKS) < 2, 0.5, 0)
_LEVELLING = np.eye(_P_TICKS) - np.outer(_ENDS, 1 - _RAMP) - np.outer(_ENDS[::-1], _RAMP)


def blocked_p_beats(beats: Beats, wave: Waveform) -> tuple[int, ...]:
    """Return the numbers of the beats after which a P wave is not conducted.

    The P wave is the median beat's. In complete block the median has none, so at a slow rate the
    largest wave between two beats is also tried. It must drift against the QRS, unlike a U wave.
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
    firsts = (beats.sample[rows] + round(after_ms * per_ms)).tolist()
    ticks = [
        _ticks(beats.signals.read(first, first + round(length_ms * per_ms)), per_ms)
        for first, length_ms in zip(firsts, room_ms[rows].tolist(), strict=True)
    ]
    row_of = np.repeat(rows, [len(each) for each in ticks])
    whole = row_of[_P_TICKS - 1 :] == row_of[: 1 - _P_TICKS]  # the window is within one stretch
    if not whole.any():
        return ()
    windows, row_of = _windows(np.concatenate(ticks))[whole], row_of[_P_TICKS - 1 :][whole]
    tick_of = np.concatenate([np.arange(len(each)) for each in ticks])[: 1 - _P_TICKS][whole]
    energy = np.einsum("wk,wk->w", windows, windows)
    repeats = max(_MIN_REPEATS, _MIN_REPEATING_SHARE * len(rows))
    usual_ms = float(np.nanmedian(beats.rr_ms))

    def copies(template: Floats) -> Bools:
        size_mv = np.sqrt((template.reshape(-1, _P_TICKS) ** 2).mean(axis=1).max())
        misfit = energy - 2 * windows @ template + template @ template
        return np.asarray((misfit < _MAX_MISFIT * (template @ template)) & (size_mv >= _MIN_P_MV))

    def numbers(found: Bools) -> tuple[int, ...]:
        return tuple(sorted(set((row_of[found] + 1).tolist())))

    if wave.p:
        first = round((sum(wave.p) * STEP_MS - _P_TICKS * _TICK_MS) / 2 * per_ms)
        around_mv = beats.average.median_mv[max(first, 0) :][: round(16 * _TICK_MS * per_ms)]
        for template in _windows(_ticks(around_mv, per_ms))[:1]:
            # Either the block goes on, or a beat is dropped. A stray match is a U wave or noise.
            after = numbers(copies(template))
            dropped = tuple(n for n in after if beats.rr_ms[n] > _DROPPED_RR_RATIO * usual_ms)
            if len(after) >= repeats or dropped:
                return after if len(after) >= repeats else dropped
    # Where one P wave leads every QRS, another wave that drifts is artefact.
    pr_ms = (beats.sample - beats.markers[:, P_ON])[beats.dominant] / per_ms
    is_conducted = wave.p and np.ptp(pr_ms) < _STEADY_PR_MS
    for row in rows[:4] if usual_ms > _ESCAPE_RR_MS and not is_conducted else ():
        found = copies(windows[np.argmax(energy * (row_of == row))])
        if len(numbers(found)) >= repeats and np.ptp(tick_of[found]) > _P_TICKS:
            return numbers(found)
    return ()


def _ticks(samples_mv: Floats, per_ms: float) -> Floats:
    edges = np.arange(0, len(samples_mv) + 1e-9, max(_TICK_MS * per_ms, 1)).astype(int)
    if len(edges) < 2:
        return samples_mv[:0]
    sums_mv = np.add.reduceat(samples_mv[: edges[-1]], edges[:-1])
    return np.asarray(sums_mv / (edges[1:] - edges[:-1])[:, None])


def _windows(ticks_mv: Floats) -> Floats:
    """Return every stretch of a P wave's length as one row, with each lead's slope removed."""
    windows = quick.windows(np.nan_to_num(ticks_mv), _P_TICKS, axis=0)
    return np.asarray((windows.reshape(-1, _P_TICKS) @ _LEVELLING).reshape(len(windows), -1))
