"""Groups of beats with one QRS shape, lined up with each other."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.stored_trace import AnyTrace
from vcg_core.beats.trace import Singles, Trace, moving_mean
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress

_HALF = 28  # ticks each side of a QRS's centre that are compared
_SLACK = 10  # ticks by which a beat may slide to fit
_SAME_SHAPE = 0.88
_MOST_SHAPES = 24
_MOST_SAMPLED = 200
_BATCH_BEATS = 8192


@dataclass(frozen=True, eq=False)
class Shapes:
    """Each beat's group, numbered from the largest, and its centre, aligned within the group.

    A beat that resembles no other has a group of its own.
    """

    group: Ints
    ticks: Ints


def sample_of(rows: Ints, most: int = _MOST_SAMPLED) -> Ints:
    """Return at most `most` of the rows, evenly spread."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(np.int64)]


def batches(rows: Ints) -> list[Ints]:
    """Split the rows of a day into parts whose windows take little memory."""
    return np.array_split(rows, 1 + len(rows) // _BATCH_BEATS)


def members(group: Ints) -> list[Ints]:
    """Return the rows of each group, in the order of the groups' numbers."""
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def qrs_band(trace: Trace) -> Trace:
    """Return the trace without the slow waves and the fast noise that blur a QRS's shape."""
    leads_mv = [moving_mean(lead_mv, 3) - moving_mean(lead_mv, 61) for lead_mv in trace.leads_mv]
    return Trace(np.array(leads_mv), trace.known, trace.row_ticks)


def group_shapes(band: AnyTrace, ticks: Ints, progress: Progress | None = None) -> Shapes:
    """Group beats round templates, taking the commonest remaining shape each time."""
    ticks = np.concatenate([_centres(band, some) for some in batches(ticks)])
    wide_mv = qrs_windows(band, ticks, sliding=True)
    group, shift = np.full(len(ticks), -1), np.zeros(len(ticks), dtype=np.int64)
    best = np.full(len(ticks), _SAME_SHAPE)
    for number in range(_MOST_SHAPES):
        if progress is not None:
            progress.report(number / _MOST_SHAPES)
        template_mv = _commonest(wide_mv[sample_of(np.flatnonzero(group < 0))])
        if template_mv is None:
            break
        likeness, lag = best_fit(wide_mv, template_mv)
        # A beat changes group only for a much better fit, so that one shape is not split.
        better = likeness > np.where(group < 0, best, (1 + best) / 2)
        group[better], shift[better], best[better] = number, lag[better], likeness[better]
    alone = group < 0
    group[alone] = _MOST_SHAPES + np.arange(alone.sum())
    _, inverse, counts = np.unique(group, return_inverse=True, return_counts=True)
    rank = np.argsort(np.argsort(-counts, kind="stable"))
    return Shapes(rank[inverse], np.clip(ticks + shift, *band.limits(ticks)))


def qrs_windows(band: AnyTrace, ticks: Ints, *, sliding: bool = False) -> Singles:
    """Return (beat, lead, tick) round each QRS; with `sliding`, wider, to suit `best_fit`."""
    reach = _HALF + _SLACK * sliding
    return band.around(ticks, reach, reach + 1)


def best_fit(wide_mv: Singles, template_mv: Singles) -> tuple[Floats, Ints]:
    """Slide a (lead, tick) template along each wider beat; return the best likeness and its lag.

    Likeness is 2 a·b / (a·a + b·b): 1 for equal beats, less for another shape or another size.
    """
    leads, length = template_mv.shape
    lags = wide_mv.shape[2] - length + 1
    slid_mv = np.zeros((lags, leads, wide_mv.shape[2]), dtype=np.float32)
    covered = np.zeros((lags, wide_mv.shape[2]), dtype=np.float32)
    for lag in range(lags):
        slid_mv[lag, :, lag : lag + length], covered[lag, lag : lag + length] = template_mv, 1
    products = wide_mv.reshape(len(wide_mv), -1) @ slid_mv.reshape(lags, -1).T
    powers = np.einsum("blt,blt->bt", wide_mv, wide_mv) @ covered.T + (template_mv**2).sum()
    likeness = 2 * products / np.maximum(powers, 1e-20)
    return likeness.max(axis=1).astype(np.float64), likeness.argmax(axis=1) - lags // 2


def _centres(band: AnyTrace, ticks: Ints) -> Ints:
    """Move each tick to the centre of the slope energy round it."""
    offsets = np.arange(-22, 23)
    for _ in range(2):
        near_mv = band.around(ticks, 23, 24)
        energy = ((near_mv[..., 2:] - near_mv[..., :-2]) ** 2).sum(axis=1) * np.hanning(47)[1:-1]
        shift = np.round(energy @ offsets / np.maximum(energy.sum(axis=1), 1e-20))
        ticks = np.clip(ticks + shift.astype(np.int64), *band.limits(ticks))
    return ticks


def _commonest(wide_mv: Singles) -> Singles | None:
    """Return the mean of the largest set of like beats, or None if no two are alike."""
    if len(wide_mv) < 2:
        return None
    views = sliding_window_view(wide_mv, 2 * _HALF + 1, axis=2)
    centred = views[:, :, _SLACK].reshape(len(wide_mv), -1)
    power = (centred**2).sum(axis=1)
    products = np.max(
        [views[:, :, _SLACK + lag].reshape(len(wide_mv), -1) @ centred.T for lag in range(-4, 5)],
        axis=0,
    )
    likeness = 2 * products / np.maximum(power[:, None] + power, 1e-20)
    alike = likeness > _SAME_SHAPE
    seed = int(np.argmax((likeness * alike).sum(axis=0)))
    rows = np.flatnonzero(alike[:, seed])
    if len(rows) < 2:
        return None
    _, lag = best_fit(wide_mv[rows], views[seed, :, _SLACK])
    template_mv: Singles = views[rows, :, _SLACK + lag].mean(axis=0)
    return template_mv
