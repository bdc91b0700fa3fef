"""Finds the signal in which no rhythm can be read: gaps, loose electrodes, saturation and noise.

A long RR interval is readable only if some lead shows that it has no beat. Elsewhere the signal is
unreadable where the beats themselves are mostly noisy.
"""

from itertools import pairwise

import numpy as np

from vcg_core.analyses.rhythm.spans import lengths, running_median, union, without
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import runs

MAX_PAUSE_S = 60.0  # a longer silence is far more often a loose electrode

_ALWAYS_S, _LONG_S, _LONG_RATIO = 2.0, 1.5, 1.7  # which intervals are read; to the RR nearby
_T_WAVE_S, _P_WAVE_S, _HALF_QRS_S = 0.55, 0.12, 0.1  # after a beat, and before the next
_SLOPE_S = 0.02  # a change of the mean between two such steps is large only in a QRS
_MAX_SLOPE, _MAX_SWING = 0.45, 2.0  # in a pause, relative to the smaller QRS beside it
_HELD_S, _MISSING_S = 0.6, 0.1
_NOISE_RATIO = 3.0  # of the mean step between samples, in a pause and beside it
_SILENT_S, _SILENT_MV, _LOUD_MV = 10.0, 0.003, 0.06
_NOISY_OF, _MIN_NOISY = 7, 4  # so many noisy beats among so many in a row
_MIN_ISLAND_RUN = 8  # so many ventricular beats are shown, even between two artefacts
_ISLAND_S, _MIN_ISLAND_BEATS = 10.0, 4  # noise can mimic a short rhythm


def unreadable_spans(
    recording: Recording, beats: Beats, fibrillation: Ints, progress: Progress
) -> Ints:
    """Return the unreadable spans. Those of `fibrillation` are not read."""
    fs_hz, last = beats.fs_hz, recording.n_samples - 1
    if not len(beats):
        return np.array([[0, last]])
    edges = np.concatenate([[-1], beats.sample, [last + 1]])
    between = np.column_stack([edges[:-1] + 1, edges[1:] - 1])
    between_s = (lengths(between) + 2) / fs_hz
    long = (between_s >= _ALWAYS_S) | (between_s >= _LONG_RATIO * running_median(between_s, 4))
    gaps = without(between[long & (lengths(between) >= 0)], fibrillation)
    lost = lengths(gaps) > MAX_PAUSE_S * fs_hz
    for row in np.flatnonzero(~lost).tolist():
        start, end = gaps[row].tolist()
        if end - start + 2 >= _LONG_S * fs_hz:
            lost[row] = not _is_pause(recording, beats, start - 1, end + 1)
        else:
            missing = np.isnan(beats.signals.read(start, end + 1)).all(axis=1)
            lost[row] = missing.sum() >= _MISSING_S * fs_hz
        progress.report(row / len(gaps))
    found = union(gaps[lost], _noisy_stretches(beats, between))
    return _without_islands(found, beats)


def _is_pause(recording: Recording, beats: Beats, before: int, after: int) -> bool:
    """Whether a lead shows that there is no beat between two samples, of which one is an R peak."""
    fs_hz, half = beats.fs_hz, round(_HALF_QRS_S * beats.fs_hz)
    first = max(before - half, 0)
    ends = np.array([before, after])
    is_peak = beats.sample.take(np.searchsorted(beats.sample, ends), mode="clip") == ends
    if not is_peak.any():
        return False
    leads = [lead for lead in recording.leads if lead in beats.signals.leads]
    raw_mv, clean_mv = (
        each.read(first, after + half, leads).T for each in (recording, beats.signals)
    )
    quiet = slice(
        before - first + round(_T_WAVE_S * fs_hz) if is_peak[0] else before + 1 - first,
        after - first - round(_P_WAVE_S * fs_hz),
    )
    step = max(1, round(_SLOPE_S * fs_hz))
    sums = np.cumsum(np.where(np.isfinite(clean_mv), clean_mv, 0), axis=1)
    slopes = np.zeros_like(sums)
    slopes[:, step:-step] = np.abs(
        sums[:, 2 * step :] - 2 * sums[:, step:-step] + sums[:, : -2 * step]
    )
    qrs = [slice(max(at - half, 0), at + half) for at in ends[is_peak] - first]
    qrs_slope = np.minimum.reduce([slopes[:, each].max(axis=1) for each in qrs])
    qrs_mv = np.fmax.reduce([_swing(raw_mv[:, each]) for each in qrs])
    shows = slopes[:, quiet].max(axis=1) < _MAX_SLOPE * qrs_slope
    shows &= _swing(raw_mv[:, quiet]) < _MAX_SWING * qrs_mv
    shows &= np.isnan(clean_mv[:, quiet]).sum(axis=1) < _MISSING_S * fs_hz
    if any(_is_live(lead_mv, quiet, fs_hz) for lead_mv in raw_mv[shows]):
        return True
    is_short = after - before < _SILENT_S * fs_hz
    return bool(shows.any() and is_short and _is_noiseless(recording, beats, before))


def _is_noiseless(recording: Recording, beats: Beats, near: int) -> bool:
    """Whether all leads rest at one value between the other beats nearby, as in a simulation."""
    row = int(np.searchsorted(beats.sample, near))
    peaks = beats.sample[max(row - 2, 0) : row + 4].tolist()
    others = [(start, end) for start, end in pairwise(peaks) if start != near]
    for start, end in others:
        raw_mv = recording.read(start, min(end, start + round(_SILENT_S * beats.fs_hz)))
        if not len(runs((raw_mv[1:] == raw_mv[:-1]).all(axis=1), _MISSING_S * beats.fs_hz)):
            return False
    return len(others) >= 2


def _swing(leads_mv: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(leads_mv, axis=1) - np.fmin.reduce(leads_mv, axis=1))


def _is_live(lead_mv: Floats, quiet: slice, fs_hz: float) -> bool:
    """Whether a lead still picks up the body: not held at one value, silent, or much noisier."""
    with np.errstate(invalid="ignore"):  # an infinite sample counts as held
        steps_mv = np.nan_to_num(np.abs(np.diff(lead_mv)), posinf=0)
    if len(runs(steps_mv[quiet] == 0, _HELD_S * fs_hz)):
        return False
    beside_mv = np.sort(np.concatenate([steps_mv[: quiet.start], steps_mv[quiet.stop :]]))
    usual_mv, noise_mv = beside_mv[: 1 + len(beside_mv) * 3 // 4].mean(), steps_mv[quiet].mean()
    is_long = quiet.stop - quiet.start >= _SILENT_S * fs_hz
    if is_long and noise_mv < min(usual_mv / _NOISE_RATIO, _SILENT_MV):
        return False
    return bool(noise_mv <= max(usual_mv * _NOISE_RATIO, _LOUD_MV))


def _noisy_stretches(beats: Beats, gaps: Ints) -> Ints:
    """Return the spans between the clear beats on either side of mostly noisy ones."""
    rows = np.flatnonzero(beats.kind == "noisy")
    first, last = rows[: max(len(rows) - _MIN_NOISY + 1, 0)], rows[_MIN_NOISY - 1 :]
    dense = last - first < _NOISY_OF
    return np.column_stack([gaps[first[dense], 0], gaps[last[dense] + 1, 1]])


def _without_islands(found: Ints, beats: Beats) -> Ints:
    """Join spans that have only a short stretch with few usual beats between them."""
    if not len(found):
        return found
    last = beats.signals.n_samples - 1
    islands = np.concatenate([[0], found.ravel(), [last]]).reshape(-1, 2)
    usual = beats.sample[beats.dominant | (beats.kind == "normal") | (beats.kind == "paced")]
    n_usual, n_all = (
        np.diff(np.searchsorted(each, islands))[:, 0] for each in (usual, beats.sample)
    )
    weak = (n_usual < _MIN_ISLAND_BEATS) & (lengths(islands) < _ISLAND_S * beats.fs_hz)
    n_ventricular = np.diff(np.searchsorted(beats.sample[beats.kind == "ventricular"], islands))
    weak &= n_ventricular[:, 0] < _MIN_ISLAND_RUN
    weak[[0, -1]] &= n_all[[0, -1]] == 0
    return union(found, islands[weak & (lengths(islands) > 0)])
