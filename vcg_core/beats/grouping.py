"""A recording's beats as a few shapes, which can be looked at and relabelled together."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.shapes import batches, best_fit, members, sample_of
from vcg_core.beats.trace import TRACE_HZ, Singles, moving_mean
from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.beats import KINDS, Beats, Kind
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.samples import windows

__all__ = ["ShapeGroup", "shape_groups"]

_MOST_GROUPS = 12
_MOST_SHAPES = 32  # only beats added by hand can make more
_HALF_TICKS, _SLACK_TICKS, _SLOW_TICKS = 28, 12, 30
_MERGING_LIKENESS, _JOINING_LIKENESS = 0.7, 0.8


@dataclass(frozen=True, eq=False, kw_only=True)
class ShapeGroup:
    """Beats of one QRS shape.

    Attributes
    ----------
    numbers
        The beats, counted from 1; ascending.
    kind
        The commonest among them.
    median_mv
        Shaped (sample, lead) like the median beat, from up to 200 of them.
    is_rest
        Set for the last group if it gathers the rare shapes, which need not be alike.
    """

    numbers: Ints
    kind: Kind
    median_mv: Floats
    is_rest: bool = False


def shape_groups(beats: Beats, progress: Progress | None = None) -> tuple[ShapeGroup, ...]:
    """Return at most 12 groups that hold every beat once, the largest first.

    They start from `beats.shape`. Where that has too many shapes, as when posture changes over a
    day, the most alike ones of one kind are merged. A beat with a shape of its own joins the group
    of its kind that it resembles, and else goes to the rest.
    """
    if not len(beats):
        return ()
    progress = progress or Progress()
    kind = np.argmax([beats.kind == each for each in KINDS], axis=0)
    shape = kind if beats.shape is None else beats.shape
    # Being early is no matter of shape.
    family = np.where(kind == KINDS.index("supraventricular"), KINDS.index("normal"), kind)
    names, counts = np.unique(shape, return_counts=True)
    common = [at for at in np.argsort(-counts, kind="stable")[:_MOST_SHAPES] if counts[at] > 1]
    shapes = [np.flatnonzero(shape == names[at]) for at in common]
    group = np.full(len(beats), -1)
    if shapes:
        models_mv = np.array([np.median(_qrs(beats, sample_of(rows, 50)), 0) for rows in shapes])
        families = np.array([np.bincount(family[rows]).argmax() for rows in shapes])
        merged = _merge(_likeness(models_mv, families, models_mv, families), counts[common])
        for rows, number in zip(shapes, merged, strict=True):
            group[rows] = number
        odd = np.flatnonzero(group < 0)
        for rows in batches(odd) if len(odd) else ():
            progress.report(0.5 * rows[0] / len(beats))
            likeness = _likeness(_qrs(beats, rows), family[rows], models_mv, families)
            likeness[:, merged < 0] = 0
            alike = likeness.max(axis=1) > _JOINING_LIKENESS
            group[rows[alike]] = merged[likeness.argmax(axis=1)[alike]]
    groups: list[ShapeGroup] = []
    for rows in sorted(members(group), key=lambda rows: (group[rows[0]] < 0, -len(rows))):
        some = sample_of(rows)
        starts = beats.sample[some] - beats.peak_index
        offset_mv = None if beats.offset_mv is None else beats.offset_mv[some]
        groups.append(
            ShapeGroup(
                numbers=read_only(rows + 1),
                kind=KINDS[np.bincount(kind[rows]).argmax()],
                median_mv=read_only(
                    median_and_mean(beats.signals.samples, starts, beats.length, offset_mv)[0]
                ),
                is_rest=bool(group[rows[0]] < 0),
            )
        )
        progress.report(0.5 + 0.5 * len(groups) / _MOST_GROUPS)
    progress.report(1.0)
    return tuple(groups)


def _qrs(beats: Beats, rows: Ints) -> Singles:
    """Return (beat, lead, tick) round each R peak, without the slow waves."""
    reach = _HALF_TICKS + _SLACK_TICKS + _SLOW_TICKS
    places = np.round(np.arange(-reach, reach + 1) * beats.fs_hz / TRACE_HZ).astype(np.int64)
    columns = beats.signals.columns(XYZ_LEADS if beats.xyz_source else beats.signals.leads[-3:])
    starts, length = beats.sample[rows] + places[0], int(places[-1] - places[0]) + 1
    cut_mv = windows(beats.signals.samples, starts, length, columns)[:, places - places[0]]
    near_mv = np.nan_to_num(cut_mv.clip(-1e6, 1e6)).transpose(0, 2, 1).astype(np.float32)
    band_mv = moving_mean(near_mv, 3) - moving_mean(near_mv, 2 * _SLOW_TICKS + 1)
    return np.ascontiguousarray(band_mv[..., _SLOW_TICKS:-_SLOW_TICKS])


def _likeness(qrs_mv: Singles, family: Ints, models_mv: Singles, families: Ints) -> Floats:
    """Return (beat, model) as `best_fit` gives it, and 0 between different kinds."""
    fits = [best_fit(qrs_mv, each[:, _SLACK_TICKS:-_SLACK_TICKS])[0] for each in models_mv]
    return np.where(family[:, None] == families, np.transpose(fits), 0)


def _merge(likeness: Floats, counts: Ints) -> Ints:
    """Return each shape's group, or -1 for the rest.

    The cheapest step is taken until few enough groups are left. Merging costs the smaller
    group's beats times their unlikeness, and giving a group up costs all its beats.
    """
    likeness = (likeness + likeness.T) / 2
    groups = [[at] for at in range(len(counts))]
    while len(groups) >= _MOST_GROUPS:
        groups.sort(key=lambda shapes: -counts[shapes].sum())
        steps: list[tuple[float, int, int]] = [(counts[groups[-1]].sum(), len(groups) - 1, -1)]
        for (into, larger), (at, smaller) in combinations(enumerate(groups), 2):
            alike = likeness[np.ix_(smaller, larger)].max(axis=1)
            if alike.min() > _MERGING_LIKENESS:
                steps.append((counts[smaller] @ (1 - alike), at, into))
        _, at, into = min(steps)
        moved = groups.pop(at)
        if into >= 0:
            groups[into] += moved
    merged = np.full(len(counts), -1)
    for number, shapes in enumerate(groups):
        merged[shapes] = number
    return merged
