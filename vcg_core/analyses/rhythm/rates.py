"""The RR intervals that count, and the heart rates made of them."""

from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.rhythm.result import HeartRate, RateTrend
from vcg_core.analyses.rhythm.spans import covered
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import Beats

RATE_WINDOW_S = 10.0

_MIN_INTERVALS = 2
_MAX_BEATWISE_S, _MAX_BINS = 600.0, 1440


@dataclass(frozen=True, eq=False)
class Intervals:
    """The RR intervals. Interval i lies between the beats in rows i and i + 1.

    Attributes
    ----------
    sample
        The R peaks.
    valid
        Whether the interval counts: it lies wholly in signal in which beats can be seen.
    local_bpm
        The rate over the valid intervals in a row within 5 s of its middle; NaN if it is not valid.
    steady
        Whether that window is complete and has no noisy beat, so that it can be an extreme.
    """

    fs_hz: float
    sample: Ints
    rr_s: Floats
    middle: Ints
    valid: Bools
    local_bpm: Floats
    steady: Bools


def rr_intervals(beats: Beats, excluded: Ints) -> Intervals:
    """Return the intervals; those that touch an `excluded` span are not valid."""
    sample, rr_s = beats.sample, beats.rr_ms[1:] / 1000
    middle = (sample[:-1] + sample[1:]) // 2
    valid = (rr_s > 0) & (covered(excluded, sample[:-1], sample[1:]) == 0)
    rows, reach = np.arange(len(rr_s)), round(RATE_WINDOW_S / 2 * beats.fs_hz)
    first = np.searchsorted(middle, middle - reach)
    last = np.searchsorted(middle, middle + reach, "right") - 1
    earliest = np.maximum.accumulate(np.where(valid, 0, rows + 1))
    latest = np.minimum.accumulate(np.where(valid, len(rows), rows)[::-1])[::-1] - 1
    first, last = np.maximum(first, earliest), np.minimum(last, latest)
    first[~valid] = last[~valid] = rows[~valid]
    window_s = np.maximum(sample[last + 1] - sample[first], 1) / beats.fs_hz
    noisy = np.append(0, np.cumsum(beats.kind == "noisy"))
    steady = valid & (window_s >= 0.8 * RATE_WINDOW_S) & (noisy[last + 2] == noisy[first])
    local_bpm = np.where(valid, 60 * (last - first + 1) / window_s, np.nan)
    return Intervals(beats.fs_hz, sample, rr_s, middle, valid, local_bpm, steady)


def heart_rate(intervals: Intervals, start: int, end: int) -> HeartRate | None:
    """Return the rates of the intervals whose middle lies from `start` to `end`."""
    part = slice(*np.searchsorted(intervals.middle, [start, end + 1]))
    valid, steady = intervals.valid[part], intervals.steady[part]
    if valid.sum() < _MIN_INTERVALS:
        return None
    mean = 60 / float(intervals.rr_s[part][valid].mean())
    chosen = steady if steady.any() else valid
    bpm, middle = intervals.local_bpm[part][chosen], intervals.middle[part][chosen]
    return HeartRate(
        mean=mean,
        min=min(float(bpm.min()), mean),  # the mean also has intervals outside steady windows
        max=max(float(bpm.max()), mean),
        min_sample=int(middle[bpm.argmin()]),
        max_sample=int(middle[bpm.argmax()]),
    )


def rate_trend(intervals: Intervals, n_samples: int) -> RateTrend:
    """Return the rate over time, with few enough points to draw."""
    duration_s = n_samples / intervals.fs_hz
    if duration_s <= _MAX_BEATWISE_S:
        bpm = 60 / np.where(intervals.valid, intervals.rr_s, np.nan)
        return RateTrend(sample=intervals.middle, mean_bpm=bpm, low_bpm=bpm, high_bpm=bpm)
    count = min(int(duration_s / RATE_WINDOW_S), _MAX_BINS)
    chosen = intervals.steady if intervals.steady.any() else intervals.valid  # as for the extremes
    bins, rr_s = intervals.middle[chosen] * count // n_samples, intervals.rr_s[chosen]
    local_bpm, total_s = intervals.local_bpm[chosen], np.bincount(bins, rr_s, count)
    mean_bpm = np.bincount(bins, local_bpm * rr_s, count) / np.where(total_s, total_s, np.nan)
    low_bpm, high_bpm = mean_bpm.copy(), mean_bpm.copy()
    np.minimum.at(low_bpm, bins, local_bpm)
    np.maximum.at(high_bpm, bins, local_bpm)
    sample = (2 * np.arange(count) + 1) * n_samples // (2 * count)
    return RateTrend(sample=sample, mean_bpm=mean_bpm, low_bpm=low_bpm, high_bpm=high_bpm)
