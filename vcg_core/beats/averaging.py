"""The sample-wise median and mean of chosen beats."""

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress

_MOST_VALUES = 2_000_000  # per sort, so that memory stays flat and cancelling stays quick


def median_and_mean(
    samples_mv: Floats,
    starts: Ints,
    length: int,
    offset_mv: Floats | None = None,
    progress: Progress | None = None,
) -> tuple[Floats, Floats]:
    """Average the beats that begin at `starts`; both results are shaped (sample, lead).

    `offset_mv`, shaped (beat, lead), is taken off first. Samples that are missing or outside the
    recording are left out, and where no beat has a sample the result is NaN.
    """
    count, leads = samples_mv.shape
    median_mv, mean_mv = np.empty((2, length, leads))
    step = max(1, _MOST_VALUES // len(starts))
    for first in range(0, length, step):
        part = slice(first, min(first + step, length))
        indices = np.arange(part.start, part.stop)[:, None] + starts
        inside = np.clip(indices, 0, count - 1)
        outside, rows = indices != inside, np.arange(len(indices))
        for column in range(leads):
            values_mv = samples_mv[:, column][inside]
            if offset_mv is not None:
                values_mv -= offset_mv[:, column]
            values_mv[outside] = np.nan
            values_mv.sort(axis=1)  # NaN goes last
            known = np.isfinite(values_mv)
            counts = known.sum(axis=1)
            low, high = values_mv[rows, (counts - 1) // 2], values_mv[rows, counts // 2]
            median_mv[part, column] = (low + high) / 2
            total_mv = values_mv.sum(axis=1, where=known)
            mean_mv[part, column] = total_mv / np.where(counts, counts, np.nan)
        if progress is not None:
            progress.report(part.stop / length)
    return median_mv, mean_mv
