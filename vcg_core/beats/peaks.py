"""The R and T peaks: where the heart vector is largest."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.shapes import best_fit, members, sample_of
from vcg_core.beats.stored_trace import AnyTrace, StoredTrace
from vcg_core.beats.trace import TRACE_HZ, Singles, Trace, moving_mean
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.scratch import Scratch

_BATCH = 1024
_T_TICKS = 192


def r_peaks(
    samples_mv: Floats | Scratch,
    fs_hz: float,
    centres: Ints,
    group: Ints,
    qrs: Floats,
    progress: Progress,
) -> Ints:
    """Return each beat's R peak in `samples_mv`, which is shaped (sample, lead) without gaps.

    The peak is the largest vector in the QRS of the group's median beat, from the level at its
    onset. Each beat is fitted to its group, so that a near tie of R and S cannot scatter them.
    `qrs` holds each beat's onset and end in samples from its centre.
    """
    reach, slack = round(0.08 * fs_hz), max(1, round(0.006 * fs_hz))
    whole = _as_trace(samples_mv)
    peaks, done = centres.copy(), 0
    for rows in members(group):
        some = sample_of(rows, 50)
        if len(rows) > 1:
            # Slopes are compared, so that wander does not pull the fit.
            model_mv = _slopes(whole.around(centres[some], reach, reach + 1).mean(axis=0), slack)
            for batch in np.array_split(rows, 1 + len(rows) // _BATCH):
                near_mv = whole.around(centres[batch], reach + slack, reach + slack + 1)
                peaks[batch] += best_fit(_slopes(near_mv, slack), model_mv)[1]
                progress.report((done := done + len(batch)) / len(peaks))
        onset, end = np.round(np.median(qrs[some], axis=0)).astype(np.int64)
        beats_mv = whole.around(peaks[some], -onset, end + 1)
        beat_mv = np.median(beats_mv - beats_mv[..., :1], axis=0)
        peaks[rows] += onset + np.argmax((beat_mv**2).sum(axis=0))
    halfway = np.concatenate([[0], (centres[:-1] + centres[1:]) // 2, [len(samples_mv)]])
    return np.asarray(np.clip(peaks, halfway[:-1], halfway[1:] - 1))


def on_centres_of_voltage(
    samples_mv: Floats | Scratch, level_mv: Floats, fs_hz: float, peaks: Ints, progress: Progress
) -> Ints:
    """Nudge the R peaks of one shape so that their centres of voltage line up.

    This is BRAVEHEART's alignment, and it makes the median beat equal to that program's. The
    centre is the mean time of the magnitude from `level_mv`, over the stretch in which its 40 ms
    median stays above 30 % of that at the peak. That stretch can jump from beat to beat, so a beat
    stays where it is if the centre asks for more than a rounding and 1.5 ms.
    """
    reach, half = round(0.12 * fs_hz), max(1, round(0.02 * fs_hz))
    sizes_mv = _sizes(samples_mv, level_mv)
    times, centres = np.arange(-reach, reach + 1), np.empty(len(peaks))
    for rows in np.array_split(np.arange(len(peaks)), 1 + len(peaks) // 256):
        wide_mv = sizes_mv(peaks[rows], reach + half, reach + half)
        ranked_mv = np.sort(sliding_window_view(wide_mv, 2 * half, axis=1), axis=2)
        smooth_mv = ranked_mv[..., half - 1] + ranked_mv[..., half]
        # Each low sample opens a new stretch, which thus holds the one sample before the rise.
        stretch = np.cumsum(smooth_mv <= 0.3 * smooth_mv[:, reach, None], axis=1)
        weights = wide_mv[:, half : half + len(times)] * (stretch == stretch[:, reach, None])
        centres[rows] = weights @ times / np.maximum(weights.sum(axis=1), 1e-12)
        progress.report(rows[-1] / len(peaks))
    usual = np.median(centres)
    close = np.abs(centres - usual) <= 0.5 + 0.0015 * fs_hz
    moved = peaks + (np.round(np.where(close, centres, usual)) - np.round(usual)).astype(np.int64)
    moved += np.argmax(np.median(sizes_mv(sample_of(moved), 1, 2), axis=0)) - 1
    return np.clip(moved, 0, len(samples_mv) - 1)


def _as_trace(samples_mv: Floats | Scratch) -> AnyTrace:
    """Return something to cut windows from, whose ticks are the samples."""
    if isinstance(samples_mv, Scratch):
        return StoredTrace(samples_mv, np.ones(0, dtype=bool))
    return Trace(np.ascontiguousarray(samples_mv.T, dtype=np.float32), np.ones(0, dtype=bool))


def _sizes(samples_mv: Floats | Scratch, level_mv: Floats) -> Callable[[Ints, int, int], Floats]:
    """Return a function that gives the magnitude before and after samples, holding the ends."""
    if isinstance(samples_mv, Scratch):
        around = _as_trace(samples_mv).around
        return lambda *span: np.linalg.norm(around(*span) - level_mv[:, None], axis=1)
    size_mv = np.linalg.norm(samples_mv - level_mv, axis=1)
    return lambda at, before, after: size_mv.take(
        at[:, None] + np.arange(-before, after), mode="clip"
    )


def t_peaks(loop: AnyTrace, qrs_ends: Floats, t_ends: Floats) -> Floats:
    """Return the tick of the largest vector in the last 70 % of each T wave.

    The vector counts from the level at the T wave's end. The start of the wave is left out
    because a raised ST segment can be larger than the T wave proper.
    """
    peaks = np.empty(len(qrs_ends))
    for start in range(0, len(peaks), _BATCH):
        part = slice(start, start + _BATCH)
        first = qrs_ends[part].astype(np.int64)
        length = np.clip(t_ends[part] - first, 3, _T_TICKS - 2).astype(np.int64)[:, None]
        waves_mv = moving_mean(loop.around(first, 0, _T_TICKS), round(0.02 * TRACE_HZ))
        waves_mv -= np.take_along_axis(waves_mv, length[:, None], axis=2)
        power, ticks = (waves_mv**2).sum(axis=1), np.arange(_T_TICKS)
        inside = (ticks >= 0.3 * length) & (ticks < length)
        crest = (power >= np.roll(power, 1, axis=1)) & (power >= np.roll(power, -1, axis=1))
        top = np.argmax(np.where(inside, power * np.where(crest, 1, 0.2), -1), axis=1)
        left, middle, right = np.take_along_axis(power, top[:, None] + np.arange(-1, 2), axis=1).T
        between = (right - left) / np.maximum(2 * (2 * middle - left - right), 1e-12)
        peaks[part] = first + top + np.clip(between, -0.5, 0.5)
    return peaks


def _slopes(values_mv: Singles, span: int) -> Singles:
    return values_mv[..., span:] - values_mv[..., :-span]
