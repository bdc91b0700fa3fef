"""A first pass through a long recording, for what work on one chunk must know of the others."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.samples import Samples, chunks, stretch
from vcg_core.preprocessing.gaps import idle_stretches, joined, overlapping, runs

_IDLE_MARGIN_S = 5.0
_LISTED_GAP_S = 0.5  # a chunk sees both ends of a shorter gap in its own margin


@dataclass(frozen=True, eq=False, kw_only=True)
class Inspection:
    """Stretches are ascending (start, end excluded) rows.

    Attributes
    ----------
    pulses, held
        As `idle_stretches` gives them; `idle` has both.
    gaps
        For each lead, the long stretches in which it is missing or idle.
    range_mv, active_range_mv
        Each lead's least and greatest value, shaped (2, lead): in all, and outside `idle`.
    missing
        Each lead's count of missing samples.
    """

    fs_hz: float
    pulses: Ints
    held: Ints
    idle: Ints
    gaps: tuple[Ints, ...]
    range_mv: Floats
    active_range_mv: Floats
    missing: Ints

    @property
    def margin(self) -> int:
        """The samples at either end of a stretch that `tie_ends` may leave wrong."""
        return 4 * math.ceil(_LISTED_GAP_S * self.fs_hz)

    def active(self, samples: Samples, start: int, stop: int, columns: Sequence[int]) -> Floats:
        """Return a new array of a stretch, with NaN where it is idle or not finite."""
        part_mv = finite(stretch(samples, start, stop, columns))
        for first, end in overlapping(self.idle, start, stop) - max(start, 0):
            part_mv[first:end] = np.nan
        return part_mv

    def tie_ends(self, lead_mv: Floats, start: int, samples: Samples, column: int) -> None:
        """Where a long gap reaches past a stretch of one lead, fill in that end of the stretch.

        `bridge` then draws the very line that it would draw in the whole of `samples`.
        """
        for end, inward in ((0, 1), (len(lead_mv) - 1, -1)):
            at = start + end + inward * (self.margin // 2)
            gap = self.gaps[column][np.searchsorted(self.gaps[column][:, 1], at, side="right") :]
            if np.isfinite(lead_mv[end]) or not len(gap) or gap[0, 0] > at:
                continue
            first, last = gap[0].tolist()
            places, values_mv = [], []
            for low, high, side in (
                (first - self.margin, first, -1),
                (last, last + self.margin, 0),
            ):
                near_mv = self.active(samples, low, high, [column])[:, 0]
                if len(known := np.flatnonzero(np.isfinite(near_mv))):
                    places.append(max(low, 0) + known[side])
                    values_mv.append(near_mv[known[side]])
            if places and first <= start + end < last:
                lead_mv[end] = np.interp(start + end, places, values_mv)


def inspect(samples: Samples, fs_hz: float, progress: Progress) -> Inspection:
    """Go through (sample, lead) once."""
    count, leads = samples.shape
    margin, least_gap = math.ceil(_IDLE_MARGIN_S * fs_hz), _LISTED_GAP_S * fs_hz
    pulses, held = [], []
    gaps: list[list[Ints]] = [[] for _ in range(leads)]
    ranges_mv = np.full((2, 2, leads), np.nan)
    missing = np.zeros(leads, dtype=np.int64)
    for start, stop in chunks(0, count, leads):
        first = max(0, start - margin)
        part_mv = finite(stretch(samples, first, stop + margin))
        own_mv = part_mv[start - first : stop - first]
        idle = idle_stretches(part_mv, fs_hz)
        pulses.append(idle[0] + first)
        held.append(overlapping(idle[1] + first, start, stop))
        missing += np.isnan(own_mv).sum(axis=0)
        _widen(ranges_mv[0], own_mv)
        for low, high in np.concatenate(idle):
            part_mv[low:high] = np.nan
        _widen(ranges_mv[1], own_mv)
        for found, lead_mv in zip(gaps, part_mv.T, strict=True):
            found.append(overlapping(_long_runs(np.isnan(lead_mv), least_gap) + first, start, stop))
        progress.report(stop / count)
    return Inspection(
        fs_hz=fs_hz,
        pulses=joined(pulses),
        held=joined(held),
        idle=joined(pulses + held),
        gaps=tuple(map(joined, gaps)),
        range_mv=ranges_mv[0],
        active_range_mv=ranges_mv[1],
        missing=missing,
    )


def finite(samples_mv: Floats) -> Floats:
    """Return a copy with NaN in place of infinities, and each lead in one piece."""
    copy_mv = np.array(samples_mv, order="F")
    copy_mv[np.isinf(copy_mv)] = np.nan
    return copy_mv


def _widen(range_mv: Floats, part_mv: Floats) -> None:
    range_mv[0] = np.fmin(range_mv[0], np.fmin.reduce(part_mv))
    range_mv[1] = np.fmax(range_mv[1], np.fmax.reduce(part_mv))


def _long_runs(mask: Bools, least: float) -> Ints:
    found = runs(mask)
    return found[found[:, 1] - found[:, 0] >= least]
