"""The R and T peaks: where the heart vector is largest."""

from collections.abc import Callable

import numpy as np

from vcg_core.beats.shapes import best_fit, rows_by_group, subsample
from vcg_core.beats.trace import TRACE_HZ, AnyTrace, StoredTrace, Trace, moving_mean
from vcg_core.model import quick
from vcg_core.model.arrays import Floats, Floats32, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.scratch import ScratchSamples
from vcg_core.model.threads import in_order

_BATCH = 1024
_MAX_T_TICKS = 192
_T_START_FRACTION = 0.3  # of the time from the QRS end to the T end; no peak is sought before it
_SLOPE_WEIGHT = 0.2  # of a tick that is not a local maximum, in the search for the T peak


def r_peaks(
    samples_mv: Floats | ScratchSamples,
    fs_hz: float,
    centres: Ints,
    group: Ints,
    qrs: Floats,
    progress: Progress,
) -> Ints:
    """Return each beat's R peak in `samples_mv`, which is shaped (sample, lead) without gaps.

    The peak is the largest vector in the QRS of the group's median beat, measured from the level at
    its onset. Each beat is aligned with its group, so that R and S waves of similar size cannot
    scatter the peaks. `qrs` holds each beat's onset and end in samples from its centre.
    """
    reach, max_lag = round(0.08 * fs_hz), max(1, round(0.006 * fs_hz))
    trace = _as_trace(samples_mv)
    peaks, done = centres.copy(), 0
    for rows in rows_by_group(group):
        sampled = subsample(rows, 50)
        if len(rows) > 1:
            # Slopes are compared, so that wander does not pull the fit.
            mean_mv = trace.around(centres[sampled], reach, reach + 1).mean(axis=0)
            template_mv = _slopes(mean_mv, max_lag)
            for batch in np.array_split(rows, 1 + len(rows) // _BATCH):
                near_mv = trace.around(centres[batch], reach + max_lag, reach + max_lag + 1)
                peaks[batch] += best_fit(_slopes(near_mv, max_lag), template_mv)[1]
                progress.report((done := done + len(batch)) / len(peaks))
        onset, end = np.round(quick.median(qrs[sampled], axis=0)).astype(np.int64)
        beats_mv = trace.around(peaks[sampled], -onset, end + 1)
        beat_mv = quick.median(beats_mv - beats_mv[..., :1], axis=0)
        peaks[rows] += onset + np.argmax((beat_mv**2).sum(axis=0))
    halfway = np.concatenate([[0], (centres[:-1] + centres[1:]) // 2, [len(samples_mv)]])
    return np.asarray(np.clip(peaks, halfway[:-1], halfway[1:] - 1))


def align_centres_of_voltage(
    samples_mv: Floats | ScratchSamples,
    level_mv: Floats,
    fs_hz: float,
    peaks: Ints,
    progress: Progress,
) -> Ints:
    """Shift the R peaks of one shape so that their centres of voltage line up.

    This is BRAVEHEART's alignment, and it makes the median beat equal to that program's. The
    centre is the magnitude-weighted mean time over the stretch in which the 40 ms median of the
    magnitude (from `level_mv`) stays above 30 % of its value at the peak. That stretch can jump
    from beat to beat, so a beat stays in place if the shift would exceed half a sample plus 1.5 ms.
    """
    reach, half = round(0.12 * fs_hz), max(1, round(0.02 * fs_hz))
    magnitudes_mv = _magnitude_windows(samples_mv, level_mv)
    times, centres = np.arange(-reach, reach + 1), np.empty(len(peaks))

    def centre(rows: Ints) -> Floats:
        wide_mv = magnitudes_mv(peaks[rows], reach + half, reach + half)
        sorted_mv = np.sort(quick.windows(wide_mv, 2 * half, axis=1), axis=2)
        smooth_mv = sorted_mv[..., half - 1] + sorted_mv[..., half]
        # Each low sample starts a new stretch, so a stretch includes the sample before its rise.
        stretch = np.cumsum(smooth_mv <= 0.3 * smooth_mv[:, reach, None], axis=1)
        weights = wide_mv[:, half : half + len(times)] * (stretch == stretch[:, reach, None])
        return np.asarray(weights @ times / np.maximum(weights.sum(axis=1), 1e-12))

    for rows, found in in_order(
        centre, np.array_split(np.arange(len(peaks)), 1 + len(peaks) // 256)
    ):
        centres[rows] = found
        progress.report(rows[-1] / len(peaks))
    median_centre = quick.median(centres)
    close = np.abs(centres - median_centre) <= 0.5 + 0.0015 * fs_hz
    shift = np.round(np.where(close, centres, median_centre)) - np.round(median_centre)
    moved = peaks + shift.astype(np.int64)
    moved += np.argmax(quick.median(magnitudes_mv(subsample(moved), 1, 2), axis=0)) - 1
    return np.asarray(np.clip(moved, 0, len(samples_mv) - 1))


def _as_trace(samples_mv: Floats | ScratchSamples) -> AnyTrace:
    """Wrap the samples as a trace, without resampling, in order to cut windows with `around`."""
    if isinstance(samples_mv, ScratchSamples):
        return StoredTrace(samples_mv, np.ones(0, dtype=bool))
    return Trace(np.ascontiguousarray(samples_mv.T, dtype=np.float32), np.ones(0, dtype=bool))


def _magnitude_windows(
    samples_mv: Floats | ScratchSamples, level_mv: Floats
) -> Callable[[Ints, int, int], Floats]:
    """Return a function like `Trace.around` for the magnitude of the vector from `level_mv`."""
    if isinstance(samples_mv, ScratchSamples):
        around = _as_trace(samples_mv).around
        return lambda *span: np.linalg.norm(around(*span) - level_mv[:, None], axis=1)
    magnitude_mv = np.sqrt(
        sum((axis_mv - level) ** 2 for axis_mv, level in zip(samples_mv.T, level_mv, strict=True))
    )
    return lambda at, before, after: magnitude_mv.take(
        at[:, None] + np.arange(-before, after), mode="clip"
    )


def t_peaks(loop: AnyTrace, qrs_ends: Floats, t_ends: Floats) -> Floats:
    """Return the tick of the largest vector in the last 70 % of each T wave.

    The vector is measured from the level at the T wave's end. The start of the wave is left out
    because a raised ST segment can be larger than the T wave proper.
    """
    peaks = np.empty(len(qrs_ends))

    def search(start: int) -> Floats:
        part = slice(start, start + _BATCH)
        first = qrs_ends[part].astype(np.int64)
        length = np.clip(t_ends[part] - first, 3, _MAX_T_TICKS - 2).astype(np.int64)[:, None]
        waves_mv = moving_mean(loop.around(first, 0, _MAX_T_TICKS), round(0.02 * TRACE_HZ))
        waves_mv -= np.take_along_axis(waves_mv, length[:, None], axis=2)
        power, ticks = (waves_mv**2).sum(axis=1), np.arange(_MAX_T_TICKS)
        inside = (ticks >= _T_START_FRACTION * length) & (ticks < length)
        local_maximum = (power >= np.roll(power, 1, axis=1)) & (power >= np.roll(power, -1, axis=1))
        weighted = power * np.where(local_maximum, 1, _SLOPE_WEIGHT)
        top = np.argmax(np.where(inside, weighted, -1), axis=1)
        left, middle, right = np.take_along_axis(power, top[:, None] + np.arange(-1, 2), axis=1).T
        # The vertex of the parabola through the three ticks
        vertex = (right - left) / np.maximum(2 * (2 * middle - left - right), 1e-12)
        return np.asarray(first + top + np.clip(vertex, -0.5, 0.5))

    for start, found in in_order(search, range(0, len(peaks), _BATCH)):
        peaks[start : start + _BATCH] = found
    return peaks


def _slopes(values_mv: Floats32, span: int) -> Floats32:
    return values_mv[..., span:] - values_mv[..., :-span]
