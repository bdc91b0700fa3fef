"""Clusters beats by QRS shape, and aligns the beats of each group."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from vcg_core.beats.trace import AnyTrace, Trace
from vcg_core.model import quick
from vcg_core.model.arrays import Floats, Floats32, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.threads import in_order

_HALF_QRS_TICKS = 28  # on each side of a QRS's centre, over which shapes are compared
_HALF_SLOPE_TICKS = 22  # on each side, over which the centre of the slopes is found
_MAX_LAG_TICKS = 10  # by which a beat may be shifted to fit a template
_MIN_SIMILARITY = 0.88  # for two beats to have the same shape
_MAX_SHAPES = 24
_BATCH_BEATS = 2048
_BAND = np.pad(np.full(3, 1 / 3), 29) - 1 / 61  # the mean of 3 ticks minus that of 61


@dataclass(frozen=True, eq=False)
class AlignedBeats:
    """Each beat's group, numbered from the largest, and its centre, aligned within the group.

    A beat that resembles no other has a group of its own.
    """

    group: Ints
    ticks: Ints


def subsample(rows: Ints, max_count: int = 200) -> Ints:
    """Return at most `max_count` of the rows, evenly spread."""
    if len(rows) <= max_count:
        return rows
    return rows[np.linspace(0, len(rows) - 1, max_count).astype(np.int64)]


def batches(rows: Ints) -> list[Ints]:
    """Split the rows into batches small enough for their windows to fit in memory."""
    return (
        np.array_split(rows, 1 + len(rows) // _BATCH_BEATS) if len(rows) >= _BATCH_BEATS else [rows]
    )


def rows_by_group(group: Ints) -> list[Ints]:
    """Return the rows of each group, in the order of the groups' numbers."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def qrs_band(trace: Trace) -> Trace:
    """Return the trace without the slow waves and the fast noise that blur a QRS's shape."""
    leads_mv = quick.correlate(quick.edge_padded(trace.leads_mv, len(_BAND) // 2), _BAND)
    return Trace(np.ascontiguousarray(leads_mv), trace.known, trace.row_ticks)


def group_shapes(band: AnyTrace, ticks: Ints, progress: Progress | None = None) -> AlignedBeats:
    """Group the beats by template matching; each template is the most common shape still left."""
    ticks = np.concatenate([_centre_on_slopes(band, batch) for batch in batches(ticks)])
    group, shift = np.full(len(ticks), -1), np.zeros(len(ticks), dtype=np.int64)
    best = np.full(len(ticks), _MIN_SIMILARITY)

    def fit(batch: Ints, template_mv: Floats32) -> tuple[Floats, Ints]:
        # Read anew for each template, since the windows of a week would fill the memory.
        return best_fit(qrs_windows(band, batch, sliding=True), template_mv)

    for number in range(_MAX_SHAPES):
        if progress is not None:
            progress.report(number / _MAX_SHAPES)
        ungrouped = subsample(ticks[group < 0])
        template_mv = _most_common_shape(qrs_windows(band, ungrouped, sliding=True))
        if template_mv is None:
            break
        fits = in_order(partial(fit, template_mv=template_mv), batches(ticks))
        similarity, lag = map(np.concatenate, zip(*(found for _, found in fits), strict=True))
        # A beat changes group only for a much better fit, so that one shape is not split.
        better = similarity > np.where(group < 0, best, (1 + best) / 2)
        group[better], shift[better], best[better] = number, lag[better], similarity[better]
    alone = group < 0
    group[alone] = _MAX_SHAPES + np.arange(alone.sum())
    _, inverse, counts = np.unique(group, return_inverse=True, return_counts=True)
    rank = np.argsort(np.argsort(-counts, kind="stable"))
    return AlignedBeats(rank[inverse], np.clip(ticks + shift, *band.limits(ticks)))


def qrs_windows(band: AnyTrace, ticks: Ints, *, sliding: bool = False) -> Floats32:
    """Return (beat, lead, tick) round each QRS; with `sliding`, wider, to suit `best_fit`."""
    reach = _HALF_QRS_TICKS + _MAX_LAG_TICKS * sliding
    return band.around(ticks, reach, reach + 1)


def best_fit(wide_mv: Floats32, template_mv: Floats32) -> tuple[Floats, Ints]:
    """Slide a (lead, tick) template along each wider beat; return the best similarity and lag.

    Similarity is 2 a·b / (a·a + b·b): 1 for equal beats, less for another shape or another size.
    """
    similarity = similarities(wide_mv[:, None], template_mv[None])[0]
    at = similarity.argmax(axis=1)
    return similarity[np.arange(len(at)), at].astype(np.float64), at - similarity.shape[1] // 2


def similarities(wide_mv: Floats32, templates_mv: Floats32) -> Floats32:
    """Return (part, beat, lag) for (beat, part, lead, tick) and a template of each part."""
    (beats, parts, leads, width), length = wide_mv.shape, templates_mv.shape[2]
    lags = width - length + 1
    padded = np.zeros((parts, leads + 1, width + lags - 1), dtype=np.float32)
    padded[:, :-1, lags - 1 : width], padded[:, -1, lags - 1 : width] = templates_mv, 1
    shifted = quick.windows(padded, lags)[..., ::-1].reshape(parts, -1, lags).copy()
    flat_mv = wide_mv.swapaxes(0, 1).reshape(parts, beats, -1)
    products = flat_mv @ shifted[:, :-width]
    powers = np.square(flat_mv) @ np.tile(shifted[:, -width:], (leads, 1))
    powers += np.einsum("plt,plt->p", templates_mv, templates_mv)[:, None, None]
    return np.asarray(2 * products / np.maximum(powers, 1e-20))


def slope_centre_offsets(trace: AnyTrace, ticks: Ints) -> Floats:
    """Return the distance in ticks from each tick to the centre of the slope energy round it."""
    offsets = np.arange(-_HALF_SLOPE_TICKS, _HALF_SLOPE_TICKS + 1)
    near_mv = trace.around(ticks, _HALF_SLOPE_TICKS + 1, _HALF_SLOPE_TICKS + 2)
    taper = np.hanning(len(offsets) + 2)[1:-1]
    energy = ((near_mv[..., 2:] - near_mv[..., :-2]) ** 2).sum(axis=1) * taper
    return np.asarray(energy @ offsets / np.maximum(energy.sum(axis=1), 1e-20))


def _centre_on_slopes(band: AnyTrace, ticks: Ints) -> Ints:
    for _ in range(2):
        shift = np.round(slope_centre_offsets(band, ticks)).astype(np.int64)
        ticks = np.clip(ticks + shift, *band.limits(ticks))
    return ticks


def _most_common_shape(wide_mv: Floats32) -> Floats32 | None:
    """Return the mean of the largest set of similar beats, or None if no two are similar."""
    if len(wide_mv) < 2:
        return None
    views = quick.windows(wide_mv, 2 * _HALF_QRS_TICKS + 1, axis=2)
    centred = views[:, :, _MAX_LAG_TICKS].reshape(len(wide_mv), -1)
    power = (centred**2).sum(axis=1)
    lagged = (views[:, :, _MAX_LAG_TICKS + lag].reshape(len(wide_mv), -1) for lag in range(-4, 5))
    products = np.max([each @ centred.T for each in lagged], axis=0)
    similarity = 2 * products / np.maximum(power[:, None] + power, 1e-20)
    alike = similarity > _MIN_SIMILARITY
    seed = int(np.argmax((similarity * alike).sum(axis=0)))
    rows = np.flatnonzero(alike[:, seed])
    if len(rows) < 2:
        return None
    _, lag = best_fit(wide_mv[rows], views[seed, :, _MAX_LAG_TICKS])
    return np.asarray(views[rows, :, _MAX_LAG_TICKS + lag].mean(axis=0))
