"""Applies hand corrections to the beats that were found."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from vcg_core.beats.averaging import median_and_mean
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import MARKERS, AverageBeats, Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.selection import Window
from vcg_core.preprocessing.origin import pq_levels

_SAME_BEAT_S = 0.05  # another release may place a beat's R peak a little differently
_QRS_MS = 70.0  # to either side of the R peak, over which shapes are compared
_MOST_UNLIKE = 0.4  # the distance between two QRS shapes, as a share of the larger one's size
_MOST_EXAMPLES = 200  # the neighbours among which an added beat looks for its like
_QRS_ON = MARKERS.index("qrs_on")


def apply_corrections(found: Beats, corrections: Corrections) -> Beats:
    """Return the beats as corrected, with their median and mean made anew where need be.

    `found` must have been made with `corrections.origin`, if that is set. An added beat takes its
    kind and markers from the nearby beat that is most like it; if none is, it is "other" and has
    no markers. A relabelled beat counts towards the median only if it has the dominant kind.
    """
    if not replace(corrections, origin=None):
        return found
    beats = _with_beat_edits(found, replace(corrections, markers=(), origin=None))
    beats, lost = _with_markers(beats, corrections)
    notes = []
    if lost:
        notes.append(f"{lost} corrected marker(s) belong to no beat any more and are not used.")
    return replace(beats, warnings=(*beats.warnings, *notes))


def row_at(beats: Beats, sample: int) -> int | None:
    """Return the row of the beat at this sample, if there is one."""
    if not len(beats) or not 0 <= sample < beats.signals.n_samples:
        return None
    row = int(np.abs(beats.sample - sample).argmin())
    return row if abs(beats.sample[row] - sample) <= _SAME_BEAT_S * beats.fs_hz else None


def r_peak_near(beats: Beats, sample: int, reach_s: float = 0.08) -> int:
    """Return where a beat near this sample aligns with the median, or else where it peaks."""
    reach, signals = round(reach_s * beats.fs_hz), beats.signals
    near = np.arange(max(sample - reach, 0), min(sample + reach + 1, signals.n_samples))
    shapes = _shapes(replace(beats, sample=near, offset_mv=None), np.arange(len(near)))
    if beats.dominant.any():
        model = np.median(_shapes(beats, np.flatnonzero(beats.dominant)[:50]), axis=0)
        if (unlike := _unlikeness(shapes, model)).min() < _MOST_UNLIKE:
            return int(near[unlike.argmin()])
    return int(near[np.nansum(signals.samples_mv[near] ** 2, axis=1).argmax()])


@lru_cache(maxsize=1)  # a marker's drag leaves these edits as they are
def _with_beat_edits(found: Beats, corrections: Corrections) -> Beats:
    if not corrections:
        return found
    deleted = [row for sample in corrections.deleted if (row := row_at(found, sample)) is not None]
    beats = _rows(found, np.delete(np.arange(len(found)), deleted))
    if found.signals.stored_beat_length is None:
        for sample in corrections.added:
            if 0 <= sample < found.signals.n_samples and row_at(beats, sample) is None:
                beats = _with_added(beats, sample)
    kind, dominant = beats.kind.astype("U16"), beats.dominant.copy()
    relabelled = {
        row: new for sample, new in corrections.kinds if (row := row_at(beats, sample)) is not None
    }
    model = None if corrections.dominant_like is None else row_at(beats, corrections.dominant_like)
    if model is not None:
        dominant = _like(beats, model)
    kinds, counts = np.unique(kind[dominant], return_counts=True)
    usual = kinds[counts.argmax()] if len(kinds) else "normal"
    if model is not None:
        usual = relabelled.get(model, kind[model])
        dominant &= (kind == kind[model]) | (kind == usual)
    for row, new in relabelled.items():
        kind[row], dominant[row] = new, new == usual
    beats = replace(beats, kind=kind, dominant=dominant)
    if np.array_equal(beats.sample[dominant], found.sample[found.dominant]):
        return beats
    same_shape = found.average is not None and model is None
    return replace(beats, average=_average(beats, found.average if same_shape else None))


def _rows(beats: Beats, rows: Ints) -> Beats:
    stored = beats.stored_class
    return replace(
        beats,
        sample=beats.sample[rows],
        kind=beats.kind[rows],
        dominant=beats.dominant[rows],
        markers=beats.markers[rows],
        shape=None if beats.shape is None else beats.shape[rows],
        offset_mv=None if beats.offset_mv is None else beats.offset_mv[rows],
        stored_class=None if stored is None else tuple(stored[row] for row in rows.tolist()),
    )


def _with_added(beats: Beats, sample: int) -> Beats:
    at = int(np.searchsorted(beats.sample, sample))
    kind, dominant, markers = "other", False, np.full(len(MARKERS), np.nan)
    shape = (
        None if beats.shape is None else np.insert(beats.shape, at, beats.shape.max(initial=0) + 1)
    )
    near = np.arange(max(at - _MOST_EXAMPLES // 2, 0), min(at + _MOST_EXAMPLES // 2, len(beats)))
    if len(near):
        alone = replace(beats, sample=np.array([sample]), offset_mv=None)
        unlike = _unlikeness(_shapes(beats, near), _shapes(alone, np.arange(1))[0])
        if unlike.min() < _MOST_UNLIKE:
            # A dominant look-alike is preferred, since prematurity cannot be read off a shape.
            like = near[(unlike - (beats.dominant[near] & (unlike < _MOST_UNLIKE))).argmin()]
            kind, dominant = beats.kind[like], beats.dominant[like]
            if shape is not None and beats.shape is not None:
                shape[at] = beats.shape[like]
            markers = beats.markers[like] - beats.sample[like] + sample
            markers[(markers < 0) | (markers >= beats.signals.n_samples)] = np.nan
    offset_mv, stored = beats.offset_mv, beats.stored_class
    if offset_mv is not None:
        onset = np.nan_to_num(markers[_QRS_ON], nan=sample - _QRS_MS * beats.fs_hz / 1000)
        offset_mv = np.insert(offset_mv, at, _pq_level(beats.signals.samples_mv, beats, onset), 0)
    return replace(
        beats,
        sample=np.insert(beats.sample, at, sample),
        kind=np.insert(beats.kind.astype("U16"), at, kind),
        dominant=np.insert(beats.dominant, at, dominant),
        markers=np.insert(beats.markers, at, markers, axis=0),
        offset_mv=offset_mv,
        shape=shape,
        stored_class=None if stored is None else (*stored[:at], "", *stored[at:]),
    )


def _shapes(beats: Beats, rows: Ints) -> Floats:
    """Return each QRS about its own mean, flattened."""
    peak_ms = beats.peak_index * 1000 / beats.fs_hz
    window = Window(max(peak_ms - _QRS_MS, 0), min(peak_ms + _QRS_MS, beats.length_ms))
    leads = beats.signals.leads[-3:]  # X, Y, Z where there are any
    cut_mv = np.nan_to_num(beats.cut((rows + 1).tolist(), window, leads))
    shapes: Floats = (cut_mv - cut_mv.mean(axis=1, keepdims=True)).reshape(len(rows), -1)
    return shapes


def _unlikeness(shapes: Floats, model: Floats) -> Floats:
    sizes = np.maximum(np.linalg.norm(shapes, axis=1), max(float(np.linalg.norm(model)), 1e-9))
    unlike: Floats = np.linalg.norm(shapes - model, axis=1) / sizes
    return unlike


def _like(beats: Beats, model: int) -> Bools:
    shape = _shapes(beats, np.array([model]))[0]
    chunks = np.array_split(np.arange(len(beats)), 1 + len(beats) // 5000)
    return (
        np.concatenate([_unlikeness(_shapes(beats, rows), shape) for rows in chunks]) < _MOST_UNLIKE
    )


def _average(beats: Beats, same_shape: AverageBeats | None) -> AverageBeats | None:
    if not beats.dominant.any():
        return None
    starts = beats.sample[beats.dominant] - beats.peak_index
    offset_mv = None if beats.offset_mv is None else beats.offset_mv[beats.dominant]
    median_mv, mean_mv = median_and_mean(beats.signals.samples_mv, starts, beats.length, offset_mv)
    if same_shape:
        return replace(same_shape, median_mv=median_mv, mean_mv=mean_mv)
    # A wave of the new shape is where its beats have it, if at least half of them do.
    own = (beats.markers[beats.dominant] - starts[:, None]).T
    known = [marks[np.isfinite(marks)] for marks in own]
    markers = [
        round(np.median(marks)) if 2 * len(marks) >= len(starts) else np.nan for marks in known
    ]
    inside = [marker if 0 <= marker < beats.length else np.nan for marker in markers]
    return AverageBeats(median_mv=median_mv, mean_mv=mean_mv, markers=np.array(inside, dtype=float))


def _with_markers(beats: Beats, corrections: Corrections) -> tuple[Beats, int]:
    """Return the beats, and how many markers found no beat."""
    markers, average, lost = beats.markers, beats.average, 0
    offset_mv = None if beats.offset_mv is None else beats.offset_mv.copy()
    if any(sample is not None for sample, _, _ in corrections.markers):
        markers = markers.copy()
    for sample, name, time_ms in corrections.markers:
        at = np.nan if time_ms is None else float(np.rint(time_ms * beats.fs_hz / 1000))
        row = None if sample is None else row_at(beats, sample)
        rezero = offset_mv is not None and name == "qrs_on" and time_ms is not None
        if time_ms is not None and not 0 <= at < beats.length:
            lost += 1
        elif row is not None:
            at += beats.sample[row] - beats.peak_index
            markers[row, MARKERS.index(name)] = at
            if rezero and offset_mv is not None:
                offset_mv[row] = _pq_level(beats.signals.samples_mv, beats, at)
        elif sample is None and average:
            placed = average.markers.copy()
            placed[MARKERS.index(name)] = at
            level_mv = _pq_level(average.median_mv, beats, at) if rezero else 0
            median_mv, mean_mv = average.median_mv - level_mv, average.mean_mv - level_mv
            average = replace(average, median_mv=median_mv, mean_mv=mean_mv, markers=placed)
        else:
            lost += 1
    return replace(beats, markers=markers, average=average, offset_mv=offset_mv), lost


def _pq_level(samples_mv: Floats, beats: Beats, onset: float) -> Floats:
    level_mv: Floats = np.nan_to_num(pq_levels(samples_mv, beats.fs_hz, np.array([int(onset)]))[0])
    return level_mv
