"""A recording's beats as a few shapes, which can be looked at and relabelled together."""

from dataclasses import dataclass

import numpy as np

from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.shapes import members, sample_of
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import KINDS, Beats, Kind
from vcg_core.model.progress import Progress

__all__ = ["ShapeGroup", "shape_groups"]

_MOST_GROUPS = 12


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
    """Return at most 12 groups that hold every beat once, the largest first."""
    if not len(beats):
        return ()
    shape = np.zeros(len(beats), dtype=np.int64) if beats.shape is None else beats.shape
    ranked = sorted(members(shape), key=len, reverse=True)
    common = [rows for rows in ranked[: _MOST_GROUPS - 1] if len(rows) > 1]
    groups = [_group(beats, rows) for rows in common]
    if rare := ranked[len(common) :]:
        groups.append(_group(beats, np.sort(np.concatenate(rare)), is_rest=True))
    return tuple(groups)


def _group(beats: Beats, rows: Ints, *, is_rest: bool = False) -> ShapeGroup:
    some, kinds = sample_of(rows), beats.kind[rows]
    offset_mv = None if beats.offset_mv is None else beats.offset_mv[some]
    starts = beats.sample[some] - beats.peak_index
    median_mv, _ = median_and_mean(beats.signals.samples, starts, beats.length, offset_mv)
    kind = max(KINDS, key=lambda each: np.count_nonzero(kinds == each))
    return ShapeGroup(numbers=rows + 1, kind=kind, median_mv=median_mv, is_rest=is_rest)
