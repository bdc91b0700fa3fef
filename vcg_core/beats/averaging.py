"""The sample-wise median and mean of chosen beats."""

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.samples import LongSamples, Samples
from vcg_core.model.threads import in_order

MAX_AVERAGED = 1000  # beats of a long recording

_LEADS_AT_ONCE = 4
_MAX_SORTED_VALUES = 1_000_000  # at once, so that memory stays flat and cancelling stays quick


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
    leads = samples_mv.shape[1]
    median_mv, mean_mv = np.empty((2, length, leads))
    if isinstance(samples_mv, LongSamples):
        rows = averaged_rows(samples_mv, starts)
        for first in range(0, leads, _LEADS_AT_ONCE):
            columns = range(first, min(first + _LEADS_AT_ONCE, leads))
            beats_mv = samples_mv.windows(starts[rows], length, columns)
            for column, values_mv in zip(columns, beats_mv.T, strict=True):
                if offset_mv is not None:
                    values_mv = values_mv - offset_mv[rows, column]
                median_mv[:, column], mean_mv[:, column] = _median_and_mean(values_mv.T)
            if progress is not None:
                progress.report(columns.stop / leads)
        return median_mv, mean_mv
    step = max(1, _MAX_SORTED_VALUES // (len(starts) * leads))

    def average(first: int) -> tuple[Floats, Floats]:
        beats_mv = np.full((len(starts), leads, min(step, length - first)), np.nan)
        for beat_mv, start in zip(beats_mv, (starts + first).tolist(), strict=True):
            known_mv = samples_mv[max(start, 0) : max(start + beat_mv.shape[1], 0)].T
            beat_mv[:, max(-start, 0) :][:, : known_mv.shape[1]] = known_mv
        if offset_mv is not None:
            beats_mv -= offset_mv[..., None]
        return _median_and_mean(beats_mv.reshape(len(starts), -1))

    for first, both_mv in in_order(average, range(0, length, step)):
        part = slice(first, min(first + step, length))
        median_mv[part], mean_mv[part] = (each.reshape(leads, -1).T for each in both_mv)
        if progress is not None:
            progress.report(part.stop / length)
    return median_mv, mean_mv


def _median_and_mean(values_mv: Floats) -> tuple[Floats, Floats]:
    """Return the median and the mean of the known values of (beat, value)."""
    known = np.isfinite(values_mv)
    counts, sums_mv = known.sum(axis=0), values_mv.sum(axis=0, where=known)
    (ordered_mv := values_mv.T.copy()).sort()  # NaN goes last
    firsts = np.arange(0, ordered_mv.size, len(values_mv))
    low, high = (ordered_mv.take(firsts + np.maximum(counts - less, 0) // 2) for less in (1, 0))
    return (low + high) / 2, sums_mv / np.where(counts, counts, np.nan)
