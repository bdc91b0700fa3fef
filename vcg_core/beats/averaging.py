"""The sample-wise median and mean of chosen beats."""

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.samples import LongSamples, Samples

MAX_AVERAGED = 1000  # beats of a long recording

_LEADS_AT_ONCE = 4
_MAX_SORTED_VALUES = 2_000_000  # at once, so that memory stays flat and cancelling stays quick


def averaged_rows(samples_mv: Samples, starts: Ints) -> Ints:
    """Return the indices of the beats to average: all, or a random subset of a long recording.

    The subset is chosen by a hash of each beat's position. So it cannot fall in step with the
    rhythm, and a correction changes only the beats that it touches.
    """
    if len(starts) <= MAX_AVERAGED or not isinstance(samples_mv, LongSamples):
        return np.arange(len(starts))
    hashes = starts.astype(np.uint64)
    for _ in range(2):
        hashes *= np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(32)
    return np.sort(np.argpartition(hashes, MAX_AVERAGED)[:MAX_AVERAGED])


def median_and_mean(
    samples_mv: Samples,
    starts: Ints,
    length: int,
    offset_mv: Floats | None = None,
    progress: Progress | None = None,
) -> tuple[Floats, Floats]:
    """Average the `averaged_rows` of beats that begin at `starts`, each as (sample, lead).

    `offset_mv`, shaped (beat, lead), is subtracted first. Samples that are missing or outside the
    recording are left out, and where no beat has a sample the result is NaN.
    """
    count, leads = samples_mv.shape
    median_mv, mean_mv = np.empty((2, length, leads))
    if isinstance(samples_mv, LongSamples):
        rows = averaged_rows(samples_mv, starts)
        for first in range(0, leads, _LEADS_AT_ONCE):
            columns = range(first, min(first + _LEADS_AT_ONCE, leads))
            beats_mv = samples_mv.windows(starts[rows], length, columns)
            for column, values_mv in zip(columns, beats_mv.T, strict=True):
                values_mv = np.ascontiguousarray(values_mv)
                if offset_mv is not None:
                    values_mv -= offset_mv[rows, column]
                median_mv[:, column], mean_mv[:, column] = _row_median_and_mean(values_mv)
            if progress is not None:
                progress.report(columns.stop / leads)
        return median_mv, mean_mv
    step = max(1, _MAX_SORTED_VALUES // len(starts))
    for first in range(0, length, step):
        part = slice(first, min(first + step, length))
        indices = np.arange(part.start, part.stop)[:, None] + starts
        inside = np.clip(indices, 0, count - 1)
        outside = indices != inside
        for column in range(leads):
            values_mv = samples_mv[:, column][inside]
            if offset_mv is not None:
                values_mv -= offset_mv[:, column]
            values_mv[outside] = np.nan
            median_mv[part, column], mean_mv[part, column] = _row_median_and_mean(values_mv)
        if progress is not None:
            progress.report(part.stop / length)
    return median_mv, mean_mv


def _row_median_and_mean(values_mv: Floats) -> tuple[Floats, Floats]:
    """Return the median and the mean of each row, which is sorted in place."""
    values_mv.sort(axis=1)  # NaN goes last
    known, rows = np.isfinite(values_mv), np.arange(len(values_mv))
    counts = known.sum(axis=1)
    low, high = values_mv[rows, (counts - 1) // 2], values_mv[rows, counts // 2]
    return (low + high) / 2, values_mv.sum(axis=1, where=known) / np.where(counts, counts, np.nan)
