"""The isoelectric level: the voltage that counts as zero, and so the origin of the loops."""

import statistics
from functools import lru_cache

import numpy as np

from vcg_core.model import quick
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.samples import LongSamples, Samples, stretch

_STRETCH_S = 10.0
_MAX_STRETCHES = 60
_MAX_SAMPLES = 1 << 21  # of one stretch, which can span hours without a beat
_BATCH_SAMPLES = 1 << 15  # of the leads that are searched together
_PQ_MS = (20, 6)  # before the QRS onset


def flat_level(samples_mv: Samples, fs_hz: float, peaks: Ints) -> Floats:
    """Return each lead's median over its flat samples between the first and the last R peak.

    Flat means a Savitzky-Golay slope below a fiftieth of the steepest, as in BRAVEHEART. One
    artefact would set that limit for a whole Holter, so a longer recording gets the median of
    the levels of up to 60 stretches of 10 s. With fewer than two peaks, all samples are searched.
    """
    count, leads = samples_mv.shape
    if len(peaks) < 2:
        beat_length, stretches = min(count, fs_hz), [(0, count)]
    else:
        beat_length = min(count / len(peaks), 1.5 * float(quick.median(np.diff(peaks))))
        pieces = min(len(peaks) - 1, max(1, int((peaks[-1] - peaks[0]) / fs_hz / _STRETCH_S)))
        bounds = peaks[np.linspace(0, len(peaks) - 1, pieces + 1).astype(np.int64)]
        chosen = np.linspace(0, pieces - 1, min(pieces, _MAX_STRETCHES)).astype(np.int64)
        stretches = [(bounds[at], bounds[at + 1] + 1) for at in chosen]
    half = max(2, round(0.1 * beat_length) // 2)
    found = []
    for start, end in stretches:
        part_mv = stretch(samples_mv, start, min(end, start + _MAX_SAMPLES))
        batches_mv = np.array_split(part_mv.T, min(leads, 1 + part_mv.size // _BATCH_SAMPLES))
        found.append([level for each in batches_mv for level in _flat_medians(each, half)])
    level_mv = np.zeros(leads)
    for column, levels_mv in enumerate(zip(*found, strict=True)):
        if known := [level for level in levels_mv if level is not None]:
            level_mv[column] = statistics.median(known)
    return level_mv


@lru_cache(maxsize=256)
def _slope_kernel(half: int) -> Floats:
    return np.asarray(np.linalg.pinv(np.vander(np.linspace(-1, 1, 2 * half + 1), 5))[-2])


def _flat_medians(leads_mv: Floats, reach: int) -> list[float | None]:
    slope_kernel, medians_mv = _slope_kernel(reach), []
    padded_mv = np.zeros((len(leads_mv), leads_mv.shape[1] + 2 * reach))
    padded_mv[:, reach:-reach] = leads_mv
    if np.isfinite(padded_mv).all():
        slopes = quick.correlate(padded_mv, slope_kernel)
    else:
        slopes = np.array([np.correlate(each, slope_kernel) for each in padded_mv])
    slopes = np.abs(slopes)
    flat = slopes < np.fmax.reduce(slopes, axis=1, initial=0)[:, None] / 50
    for lead_mv, is_flat in zip(padded_mv[:, reach:-reach], flat, strict=True):
        (levels_mv := lead_mv.compress(is_flat)).sort()
        middle_mv = levels_mv[(len(levels_mv) - 1) // 2 : len(levels_mv) // 2 + 1].tolist()
        medians_mv.append(sum(middle_mv) / len(middle_mv) if middle_mv else None)
    return medians_mv


def pq_levels(samples_mv: Samples, fs_hz: float, qrs_onsets: Ints) -> Floats:
    """Return the mean from 20 to 6 ms before each onset, shaped (beat, lead); NaN in a gap."""
    first, last = (max(1, round(time_ms * fs_hz / 1000)) for time_ms in _PQ_MS)
    indices = np.clip(qrs_onsets[:, None] - np.arange(last, first + 1), 0, len(samples_mv) - 1)
    if isinstance(samples_mv, LongSamples):
        starts = indices[:, -1]
        near_mv = samples_mv.windows(starts, indices.shape[1], range(samples_mv.shape[1]))
        indices += (np.arange(len(starts)) * indices.shape[1] - starts)[:, None]
        samples_mv = near_mv.reshape(-1, samples_mv.shape[1])
    return np.asarray(samples_mv[indices].mean(axis=1))
