"""A recording's beats as a few shapes, which can be looked at and relabelled together."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.shapes import batches, best_fit, rows_by_group, subsample
from vcg_core.beats.trace import MAX_MV, TRACE_HZ, moving_mean
from vcg_core.model.arrays import Floats, Floats32, Ints, read_only
from vcg_core.model.beats import KINDS, Beats, Kind
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.samples import windows
from vcg_core.model.tabular import Tabular

__all__ = ["ShapeGroup", "shape_groups"]

_MAX_GROUPS = 12
_MAX_SHAPES = 32  # only beats added by hand can make more
_HALF_QRS_TICKS, _MAX_LAG_TICKS, _HALF_BASELINE_TICKS = 28, 12, 30
_MIN_MERGE_SIMILARITY, _MIN_JOIN_SIMILARITY = 0.7, 0.8  # of two shapes; of a beat and a shape


@dataclass(frozen=True, eq=False, kw_only=True)
class ShapeGroup(Tabular, facts="beats=numbers kind"):
    """Beats of one QRS shape.

    Attributes
    ----------
    numbers
        The beat numbers, counted from 1, in ascending order.
    kind
        The most common kind among these beats.
    median_mv
        The median of up to 200 of the beats, shaped (sample, lead) like the median beat.
    is_rest
        True for a last group that collects the rare shapes, which need not be alike.
    """

    numbers: Ints
    kind: Kind
    median_mv: Floats
    is_rest: bool = False


def shape_groups(beats: Beats, progress: Progress | None = None) -> tuple[ShapeGroup, ...]:
    """Sort the beats into at most 12 groups by QRS shape, and return them, the largest first.

    Every beat is in exactly one group. The groups start from `beats.shape`. If that has too many
    shapes, as when posture changes over a day, the most similar ones of the same kind are merged.
    A beat with a unique shape joins a similar group of its kind, or else the `is_rest` group.
    """
    if not len(beats):
        return ()
    progress = progress or Progress()
    kind = np.argmax([beats.kind == each for each in KINDS], axis=0)
    shape = kind if beats.shape is None else beats.shape
    # A supraventricular beat differs from a normal one in timing only, so they may share a group.
    family = np.where(kind == KINDS.index("supraventricular"), KINDS.index("normal"), kind)
    names, counts = np.unique(shape, return_counts=True)
    common = [at for at in np.argsort(-counts, kind="stable")[:_MAX_SHAPES] if counts[at] > 1]
    shapes = [np.flatnonzero(shape == names[at]) for at in common]
    group = np.full(len(beats), -1)
    if shapes:
        templates_mv = np.array([np.median(_qrs(beats, subsample(rows, 50)), 0) for rows in shapes])
        families = np.array([np.bincount(family[rows]).argmax() for rows in shapes])
        merged = _merge(_similarity(templates_mv, families, templates_mv, families), counts[common])
        for rows, number in zip(shapes, merged, strict=True):
            group[rows] = number
        ungrouped = np.flatnonzero(group < 0)
        for rows in batches(ungrouped) if len(ungrouped) else ():
            progress.report(0.5 * rows[0] / len(beats))
            similarity = _similarity(_qrs(beats, rows), family[rows], templates_mv, families)
            similarity[:, merged < 0] = 0
            alike = similarity.max(axis=1) > _MIN_JOIN_SIMILARITY
            group[rows[alike]] = merged[similarity.argmax(axis=1)[alike]]
    groups: list[ShapeGroup] = []
    for rows in sorted(rows_by_group(group), key=lambda rows: (group[rows[0]] < 0, -len(rows))):
        sampled = subsample(rows)
        starts = beats.sample[sampled] - beats.peak_index
        offset_mv = None if beats.offset_mv is None else beats.offset_mv[sampled]
        median_mv, _ = median_and_mean(beats.signals.samples, starts, beats.length, offset_mv)
        groups.append(
            ShapeGroup(
                numbers=read_only(rows + 1),
                kind=KINDS[np.bincount(kind[rows]).argmax()],
                median_mv=read_only(median_mv),
                is_rest=bool(group[rows[0]] < 0),
            )
        )
        progress.report(0.5 + 0.5 * len(groups) / _MAX_GROUPS)
    progress.report(1.0)
    return tuple(groups)


def _qrs(beats: Beats, rows: Ints) -> Floats32:
    """Return the band-passed QRS complexes, shaped (beat, lead, tick)."""
    reach = _HALF_QRS_TICKS + _MAX_LAG_TICKS + _HALF_BASELINE_TICKS
    offsets = np.round(np.arange(-reach, reach + 1) * beats.fs_hz / TRACE_HZ).astype(np.int64)
    columns = beats.signals.columns(XYZ_LEADS if beats.xyz_source else beats.signals.leads[-3:])
    starts, length = beats.sample[rows] + offsets[0], int(offsets[-1] - offsets[0]) + 1
    cut_mv = windows(beats.signals.samples, starts, length, columns)[:, offsets - offsets[0]]
    near_mv = np.nan_to_num(cut_mv.clip(-MAX_MV, MAX_MV)).transpose(0, 2, 1).astype(np.float32)
    band_mv = moving_mean(near_mv, 3) - moving_mean(near_mv, 2 * _HALF_BASELINE_TICKS + 1)
    return np.ascontiguousarray(band_mv[..., _HALF_BASELINE_TICKS:-_HALF_BASELINE_TICKS])


def _similarity(qrs_mv: Floats32, family: Ints, templates_mv: Floats32, families: Ints) -> Floats:
    """Return the `best_fit` similarity, shaped (beat, template); 0 between different kinds."""
    fits = [best_fit(qrs_mv, each[:, _MAX_LAG_TICKS:-_MAX_LAG_TICKS])[0] for each in templates_mv]
    return np.where(family[:, None] == families, np.transpose(fits), 0)


def _merge(similarity: Floats, counts: Ints) -> Ints:
    """Return each shape's group, or -1 for the group of rare shapes.

    The cheapest step is repeated until few enough groups are left. Merging two groups costs the
    smaller one's beats times (1 - similarity). Moving a group to the rare shapes costs its beats.
    """
    similarity = (similarity + similarity.T) / 2
    groups = [[at] for at in range(len(counts))]
    while len(groups) >= _MAX_GROUPS:
        groups.sort(key=lambda shapes: -counts[shapes].sum())
        steps: list[tuple[float, int, int]] = [(counts[groups[-1]].sum(), len(groups) - 1, -1)]
        for (into, larger), (at, smaller) in combinations(enumerate(groups), 2):
            alike = similarity[np.ix_(smaller, larger)].max(axis=1)
            if alike.min() > _MIN_MERGE_SIMILARITY:
                steps.append((counts[smaller] @ (1 - alike), at, into))
        _, at, into = min(steps)
        moved = groups.pop(at)
        if into >= 0:
            groups[into] += moved
    merged = np.full(len(counts), -1)
    for number, shapes in enumerate(groups):
        merged[shapes] = number
    return merged
