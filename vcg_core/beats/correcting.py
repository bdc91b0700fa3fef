"""Applies hand corrections to the beats that were found."""

from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.averaging import averaged_rows, median_and_mean
from vcg_core.beats.kinds import PACED_MAJORITY
from vcg_core.beats.markers import median_inset_ticks
from vcg_core.beats.shapes import batches
from vcg_core.beats.trace import TRACE_HZ
from vcg_core.beats.warnings import is_about_median, kind_warnings, marker_warnings
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import KINDS, MARKERS, QRS_ON, T_PEAK, AverageBeats, Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.samples import Samples
from vcg_core.model.selection import Window
from vcg_core.preprocessing.origin import pq_levels

_SAME_BEAT_S = 0.05  # another release may place a beat's R peak a little differently
_HALF_QRS_MS = 70.0  # to either side of the R peak, over which shapes are compared
_MAX_SHAPE_DISTANCE = 0.4  # two QRS shapes match below this `_shape_distance`
_MAX_CANDIDATES = 200  # the neighbouring beats that an added beat is compared with
_NEVER_USUAL = ("other", "noisy")  # the kinds that cannot be a patient's usual beat
_NO_MEDIAN = "There is no median beat, because no dominant beat is left; make a shape dominant."

_Result = TypeVar("_Result")
# Each new correction applies all of them again, so the last result of each slow step is cached.
_CACHE: WeakKeyDictionary[Beats, dict[Hashable, tuple[object, Any]]] = WeakKeyDictionary()


@checked
def apply_corrections(found: Beats, corrections: Corrections) -> Beats:
    """Return the beats with hand corrections applied, and the average beats updated.

    An added beat takes its kind and markers from the most similar beat nearby; if none is similar,
    it is "other" and has no markers. A relabelled beat goes into the median only if its new kind
    is the dominant one. If the dominant beats themselves get a kind that can be a patient's usual
    beat, and no others take their place, they stay dominant.

    Parameters
    ----------
    found
        The result of `find_beats`. If `corrections.origin` is set, find the beats with that origin.
        If `corrections.electrodes` is, find them in the recording that `swap_electrodes` gives.
    corrections
        Those that match no beat are ignored; for markers, a warning gives their count.
    """
    edits = Corrections(
        deleted=corrections.deleted,
        added=corrections.added,
        kinds=corrections.kinds,
        dominant_like=corrections.dominant_like,
    )
    if not (edits or corrections.markers):
        return found
    beats = found
    if edits:
        beats = _cached(found, "edits", edits, lambda: _with_beat_edits(found, edits))
    return _with_markers(beats, corrections)


def row_at(beats: Beats, sample: int) -> int | None:
    """Return the row of the beat at this sample, if there is one."""
    (row,) = _rows_at(beats, [sample]).tolist()
    return None if row < 0 else row


def r_peak_near(beats: Beats, sample: int, reach_s: float = 0.08) -> int:
    """Return the R peak near `sample`: the best match to the dominant QRS, or else the maximum."""
    reach, signals = round(reach_s * beats.fs_hz), beats.signals
    near = np.arange(max(sample - reach, 0), min(sample + reach + 1, signals.n_samples))
    shapes = _qrs_shapes(replace(beats, sample=near, offset_mv=None), np.arange(len(near)))
    if beats.dominant.any():
        template = np.median(_qrs_shapes(beats, np.flatnonzero(beats.dominant)[:50]), axis=0)
        if (distance := _shape_distance(shapes, template)).min() < _MAX_SHAPE_DISTANCE:
            return int(near[distance.argmin()])
    return int(near[np.nansum(signals.read(near[0], near[-1] + 1) ** 2, axis=1).argmax()])


def _cached(found: Beats, step: Hashable, inputs: object, make: Callable[[], _Result]) -> _Result:
    """Return `make()`, or its last result for this `step` if `inputs` are unchanged."""
    steps = _CACHE.setdefault(found, {})
    if (last := steps.get(step)) is None or last[0] != inputs:
        last = steps[step] = (inputs, make())
    result: _Result = last[1]
    return result


def _rows_at(beats: Beats, samples: Sequence[int]) -> Ints:
    """Return the row of the beat at each sample, or -1."""
    if not len(beats):
        return np.full(len(samples), -1)
    at = np.array(samples, dtype=np.float64)  # a stored number may be past any integer type
    after = np.searchsorted(beats.sample, at.clip(0, beats.signals.n_samples).astype(np.int64))
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(beats) - 1)
    rows = np.where(at - beats.sample[before] <= beats.sample[after] - at, before, after)
    near = np.abs(beats.sample[rows] - at) <= _SAME_BEAT_S * beats.fs_hz
    return np.where(near & (at >= 0) & (at < beats.signals.n_samples), rows, -1)


def _with_beat_edits(found: Beats, corrections: Corrections) -> Beats:
    beats = found
    if (deleted := _rows_at(found, corrections.deleted)).max(initial=-1) >= 0:
        beats = _take_rows(found, np.delete(np.arange(len(found)), deleted[deleted >= 0]))
    if corrections.added and found.signals.stored_beat_length is None:
        beats = _with_added(found, beats, corrections.added)
    kind, dominant = beats.kind.astype("U16"), beats.dominant.copy()
    rows = _rows_at(beats, [sample for sample, _ in corrections.kinds]).tolist()
    relabelled = dict(zip(rows, [new for _, new in corrections.kinds], strict=True))
    relabelled.pop(-1, None)
    chosen = None if corrections.dominant_like is None else row_at(beats, corrections.dominant_like)
    if chosen is None:
        dominant_kind = _most_common_kind(kind, dominant)
    else:
        dominant_kind = relabelled.get(chosen, kind[chosen])
        same_kind = (kind == kind[chosen]) | (kind == dominant_kind)
        dominant = _matching_beats(found, beats, chosen) & same_kind
    rows, new = list(relabelled), np.array(list(relabelled.values()), dtype="U16")
    before = dominant.copy()
    kind[rows], dominant[rows] = new, new == dominant_kind
    if (moved := before & ~dominant).any():
        moved &= ~np.isin(kind, _NEVER_USUAL)
        new_kind = _most_common_kind(kind, moved)
        moved &= kind == new_kind
        outnumbers = new_kind == "paced" and moved.sum() > PACED_MAJORITY * dominant.sum()
        if outnumbers or not dominant.any():
            dominant = moved
    beats = replace(beats, kind=kind, dominant=dominant)
    if not np.array_equal(beats.sample[dominant], found.sample[found.dominant]):
        beats = _with_average(found, beats)
    stale = kind_warnings(_most_common_kind(found.kind, found.dominant))
    due = kind_warnings(_most_common_kind(kind, dominant))
    kept = (each for each in beats.warnings if each in due or each not in stale)
    return replace(beats, warnings=tuple(dict.fromkeys((*kept, *due))))


def _most_common_kind(kind: NDArray[np.str_], dominant: Bools) -> str:
    if not dominant.any():
        return "normal"
    first = str(kind[dominant.argmax()])
    if 2 * np.sum((kind == first) & dominant) > dominant.sum():  # a shortcut for the usual case
        return first
    return max(sorted(KINDS), key=lambda each: np.sum((kind == each) & dominant))


def _take_rows(beats: Beats, rows: Ints) -> Beats:
    stored = beats.stored_class
    return replace(
        beats,
        sample=beats.sample[rows],
        kind=beats.kind.take(rows),
        dominant=beats.dominant[rows],
        markers=beats.markers.take(rows, axis=0),
        shape=None if beats.shape is None else beats.shape[rows],
        offset_mv=None if beats.offset_mv is None else beats.offset_mv.take(rows, axis=0),
        stored_class=None if stored is None else tuple(map(stored.__getitem__, rows.tolist())),
    )


def _with_added(found: Beats, beats: Beats, wanted: Sequence[int]) -> Beats:
    samples: list[int] = []
    for sample, row in zip(wanted, _rows_at(beats, wanted), strict=True):
        place = bisect_left(samples, sample)
        beside = samples[max(place - 1, 0) : place + 1]
        free = row < 0 and all(abs(each - sample) > _SAME_BEAT_S * beats.fs_hz for each in beside)
        if free and 0 <= sample < beats.signals.n_samples:
            samples.insert(place, sample)
    added = np.array(samples, dtype=np.int64)
    places = np.searchsorted(beats.sample, added)
    kind, dominant = np.full(len(added), "other", dtype="U16"), np.zeros(len(added), dtype=bool)
    markers = np.full((len(added), len(MARKERS)), np.nan)
    shape = np.arange(len(added)) + (0 if beats.shape is None else beats.shape.max(initial=0) + 1)
    for at, (sample, place) in enumerate(zip(samples, places.tolist(), strict=True)):
        if (match := _most_similar_row(found, beats, sample, place)) is not None:
            kind[at], dominant[at] = beats.kind[match], beats.dominant[match]
            markers[at] = beats.markers[match] - beats.sample[match] + sample
            shape[at] = 0 if beats.shape is None else beats.shape[match]
    markers[(markers < 0) | (markers >= beats.signals.n_samples)] = np.nan
    offset_mv, stored = beats.offset_mv, list(beats.stored_class or ())
    if offset_mv is not None:
        onsets = markers[:, QRS_ON]
        onsets = np.where(np.isnan(onsets), added - _HALF_QRS_MS * beats.fs_hz / 1000, onsets)
        levels_mv = pq_levels(beats.signals.samples, beats.fs_hz, onsets.astype(np.int64))
        offset_mv = np.insert(offset_mv, places, np.nan_to_num(levels_mv), axis=0)
    for place in places[::-1].tolist():
        stored.insert(place, "")
    return replace(
        beats,
        sample=np.insert(beats.sample, places, added),
        kind=np.insert(beats.kind.astype("U16", copy=False), places, kind),
        dominant=np.insert(beats.dominant, places, dominant),
        markers=np.insert(beats.markers, places, markers, axis=0),
        shape=None if beats.shape is None else np.insert(beats.shape, places, shape),
        offset_mv=offset_mv,
        stored_class=None if beats.stored_class is None else tuple(stored),
    )


def _most_similar_row(found: Beats, beats: Beats, sample: int, place: int) -> int | None:
    """Return the row of the beat near row `place` that best matches the QRS at `sample`."""
    first = max(place - _MAX_CANDIDATES // 2, 0)
    near = np.arange(first, min(place + _MAX_CANDIDATES // 2, len(beats)))
    if not len(near):
        return None

    def best() -> int | None:
        alone = replace(beats, sample=np.array([sample]), offset_mv=None)
        distance = _shape_distance(_qrs_shapes(beats, near), _qrs_shapes(alone, np.arange(1))[0])
        # A dominant match is preferred, because the shape does not show whether a beat is early.
        rank = distance - (beats.dominant[near] & (distance < _MAX_SHAPE_DISTANCE))
        return int(rank.argmin()) if distance.min() < _MAX_SHAPE_DISTANCE else None

    match = _cached(found, ("added", sample), beats.sample[near].tobytes(), best)
    return None if match is None else first + match


def _qrs_shapes(beats: Beats, rows: Ints) -> Floats:
    """Return each beat's QRS minus its mean, with the leads flattened into one row."""
    peak_ms = beats.peak_index * 1000 / beats.fs_hz
    window = Window(max(peak_ms - _HALF_QRS_MS, 0), min(peak_ms + _HALF_QRS_MS, beats.length_ms))
    leads = XYZ_LEADS if beats.xyz_source else beats.signals.leads[-3:]
    cut_mv = np.nan_to_num(beats.cut((rows + 1).tolist(), window, leads))
    return np.asarray((cut_mv - cut_mv.mean(axis=1, keepdims=True)).reshape(len(rows), -1))


def _shape_distance(shapes: Floats, template: Floats) -> Floats:
    """Return each shape's Euclidean distance from the template, over the larger of their norms."""
    sizes = np.maximum(np.linalg.norm(shapes, axis=1), max(float(np.linalg.norm(template)), 1e-9))
    return np.asarray(np.linalg.norm(shapes - template, axis=1) / sizes)


def _matching_beats(found: Beats, beats: Beats, template: int) -> Bools:
    """Return a mask of the beats whose QRS matches that of the beat in row `template`."""
    shape = _qrs_shapes(beats, np.array([template]))[0]

    def matches(among: Beats, rows: Ints) -> Bools:
        parts = (_qrs_shapes(among, batch) for batch in batches(rows) if len(batch))
        distances = [_shape_distance(shapes, shape) for shapes in parts]
        return np.concatenate([[], *distances]) < _MAX_SHAPE_DISTANCE

    found_matches = _cached(
        found, "like", beats.sample[template], lambda: matches(found, np.arange(len(found)))
    )
    rows = np.searchsorted(found.sample, beats.sample)
    match: Bools = np.append(found_matches, False)[rows]
    added = np.flatnonzero(np.append(found.sample, -1)[rows] != beats.sample)
    match[added] = matches(beats, added)
    return match


def _rows_in_average(beats: Beats) -> Ints:
    """Return the rows that go into the median and the mean."""
    rows = np.flatnonzero(beats.dominant)
    return rows[averaged_rows(beats.signals.samples, beats.sample[rows] - beats.peak_index)]


def _with_average(found: Beats, beats: Beats) -> Beats:
    """Update the average beats; their markers and warnings stay if most beats are the same."""
    rows = _rows_in_average(beats)
    old = _rows_at(found, beats.sample[rows].tolist())
    if 2 * found.dominant[old[old >= 0]].sum() > len(rows):
        return replace(beats, average=_average(found, beats, rows, found.average))
    warnings = tuple(each for each in beats.warnings if not is_about_median(each))
    if not len(rows):
        return replace(beats, average=None, warnings=(*warnings, _NO_MEDIAN))
    return replace(beats, average=_average(found, beats, rows, None), warnings=warnings)


def _average(found: Beats, beats: Beats, rows: Ints, kept: AverageBeats | None) -> AverageBeats:
    if kept and np.array_equal(beats.sample[rows], found.sample[_rows_in_average(found)]):
        return kept
    starts = beats.sample[rows] - beats.peak_index
    offset_mv = None if beats.offset_mv is None else beats.offset_mv[rows]
    median_mv, mean_mv = _cached(
        found,
        "average",
        (starts.tobytes(), None if offset_mv is None else offset_mv.tobytes()),
        lambda: median_and_mean(beats.signals.samples, starts, beats.length, offset_mv),
    )
    if kept:
        return replace(kept, median_mv=median_mv, mean_mv=mean_mv)
    # Each marker is the median of the beats' own, provided that at least half of them have it.
    inset = (
        np.insert(median_inset_ticks(len(beats.signals.leads)), T_PEAK, 0) * beats.fs_hz / TRACE_HZ
    )
    own = (beats.markers[rows] - starts[:, None] + inset).T
    known = [marks[np.isfinite(marks)] for marks in own]
    markers = [
        round(np.median(marks)) if 2 * len(marks) >= len(starts) else np.nan for marks in known
    ]
    inside = [marker if 0 <= marker < beats.length else np.nan for marker in markers]
    return AverageBeats(median_mv=median_mv, mean_mv=mean_mv, markers=np.array(inside, dtype=float))


def _with_markers(beats: Beats, corrections: Corrections) -> Beats:
    """Return the beats with corrected markers, and a warning if some match no beat."""
    markers, average, unmatched = beats.markers, beats.average, 0
    offset_mv = None if beats.offset_mv is None else beats.offset_mv.copy()
    if any(sample is not None for sample, _, _ in corrections.markers):
        markers = markers.copy()
    for sample, name, time_ms in corrections.markers:
        at = np.nan if time_ms is None else float(np.rint(time_ms * beats.fs_hz / 1000))
        row = None if sample is None else row_at(beats, sample)
        rezero = offset_mv is not None and name == "qrs_on" and time_ms is not None
        if time_ms is not None and not 0 <= at < beats.length:
            unmatched += 1
        elif row is not None:
            at += beats.sample[row] - beats.peak_index
            markers[row, MARKERS.index(name)] = at
            if rezero and offset_mv is not None:
                offset_mv[row] = _pq_level(beats.signals.samples, beats, at)
        elif sample is None and average:
            placed = average.markers.copy()
            placed[MARKERS.index(name)] = at
            level_mv = _pq_level(average.median_mv, beats, at) if rezero else 0
            median_mv, mean_mv = average.median_mv - level_mv, average.mean_mv - level_mv
            average = replace(
                average,
                median_mv=median_mv,
                mean_mv=mean_mv,
                markers=placed,
                uncertain=tuple(each for each in average.uncertain if each != name),
                corrected=(*average.corrected, name),
            )
        else:
            unmatched += 1
    note = f"{unmatched} corrected marker(s) are not used, because no beat matches them."
    warnings = (*beats.warnings, note) if unmatched else beats.warnings
    if beats.average and average and average.corrected:
        stale = marker_warnings(beats.average.markers, beats.average.uncertain)
        # A marker that was removed by hand is not one that could not be found.
        settled = np.where(np.isin(MARKERS, average.corrected), 0, average.markers)
        due = marker_warnings(settled, average.uncertain)
        kept = (each for each in warnings if each in due or each not in stale)
        warnings = tuple(dict.fromkeys((*kept, *due)))
    return replace(beats, markers=markers, average=average, offset_mv=offset_mv, warnings=warnings)


def _pq_level(samples_mv: Samples, beats: Beats, onset: float) -> Floats:
    return np.asarray(np.nan_to_num(pq_levels(samples_mv, beats.fs_hz, np.array([int(onset)]))[0]))
