"""A first pass through a long recording, which collects what the work on each chunk needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.samples import Samples, chunks, stretch
from vcg_core.model.threads import in_order
from vcg_core.preprocessing.gaps import clip_stretches, merge_stretches, pulses_and_flatlines, runs

_IDLE_MARGIN_S = 5.0
_LISTED_GAP_S = 0.5  # a chunk sees both ends of a shorter gap in its own margin


@dataclass(frozen=True, eq=False, kw_only=True)
class Inspection:
    """Where a long recording has no signal. Stretches are ascending (start, end excluded) rows.

    Attributes
    ----------
    pulses, flatlines
        As `pulses_and_flatlines` gives them; `idle` has both.
    gaps
        For each lead, the long stretches in which it is missing or idle.
    range_mv, active_range_mv
        Each lead's minimum and maximum, shaped (2, lead): overall, and outside `idle`.
    missing
        Each lead's count of missing samples.
    """

    fs_hz: float
    pulses: Ints
    flatlines: Ints
    idle: Ints
    gaps: tuple[Ints, ...]
    range_mv: Floats
    active_range_mv: Floats
    missing: Ints

    @property
    def margin(self) -> int:
        """The number of samples at either end of a chunk that `fill_gap_ends` may leave wrong."""
        return 4 * math.ceil(_LISTED_GAP_S * self.fs_hz)

    def active(self, samples: Samples, start: int, stop: int, columns: Sequence[int]) -> Floats:
        """Return a copy of a stretch, with NaN where it is idle or not finite."""
        part_mv = inf_to_nan(stretch(samples, start, stop, columns))
        for first, end in clip_stretches(self.idle, start, stop) - max(start, 0):
            part_mv[first:end] = np.nan
        return part_mv

    def fill_gap_ends(self, lead_mv: Floats, start: int, samples: Samples, column: int) -> None:
        """If a lead's chunk starts or ends in a long gap, interpolate that end sample in place.

        `interpolate_gaps` then draws the same line as it would in the whole of `samples`.
        """
        for end, inward in ((0, 1), (len(lead_mv) - 1, -1)):
            at = start + end + inward * (self.margin // 2)
            gap = self.gaps[column][np.searchsorted(self.gaps[column][:, 1], at, side="right") :]
            if np.isfinite(lead_mv[end]) or not len(gap) or gap[0, 0] > at:
                continue
            first, last = gap[0].tolist()
            positions, values_mv = [], []
            for low, high, side in (
                (first - self.margin, first, -1),
                (last, last + self.margin, 0),
            ):
                near_mv = self.active(samples, low, high, [column])[:, 0]
                if len(known := np.flatnonzero(np.isfinite(near_mv))):
                    positions.append(max(low, 0) + known[side])
                    values_mv.append(near_mv[known[side]])
            if positions and first <= start + end < last:
                lead_mv[end] = np.interp(start + end, positions, values_mv)


def inspect_samples(samples: Samples, fs_hz: float, progress: Progress) -> Inspection:
    """Read samples shaped (sample, lead) once, and note their gaps, idle stretches and range."""
    count, leads = samples.shape
    margin, min_gap = math.ceil(_IDLE_MARGIN_S * fs_hz), _LISTED_GAP_S * fs_hz
    pulses, flatlines = [], []
    gaps: list[list[Ints]] = [[] for _ in range(leads)]
    ranges_mv = np.full((2, 2, leads), np.nan)
    missing = np.zeros(leads, dtype=np.int64)

    def inspect(chunk: tuple[int, int]) -> tuple[Ints, Ints, Ints, Floats, list[Ints]]:
        start, stop = chunk
        first = max(0, start - margin)
        part_mv = inf_to_nan(stretch(samples, first, stop + margin))
        own_mv = part_mv[start - first : stop - first]
        pulses, flatlines = pulses_and_flatlines(part_mv, fs_hz)
        counts = np.array([np.count_nonzero(np.isnan(lead_mv)) for lead_mv in own_mv.T])
        whole_mv = _range(own_mv)
        for low, high in (idle := np.concatenate([pulses, flatlines])):
            part_mv[low:high] = np.nan
        return (
            pulses + first,
            clip_stretches(flatlines + first, start, stop),
            counts,
            np.array([whole_mv, _range(own_mv) if len(idle) else whole_mv]),
            [clip_stretches(runs(np.isnan(each), min_gap) + first, *chunk) for each in part_mv.T],
        )

    for (_, stop), found in in_order(inspect, chunks(0, count, leads)):
        own_pulses, own_flatlines, own_missing, own_ranges_mv, own_gaps = found
        pulses.append(own_pulses)
        flatlines.append(own_flatlines)
        missing += own_missing
        ranges_mv[:, 0] = np.fmin(ranges_mv[:, 0], own_ranges_mv[:, 0])
        ranges_mv[:, 1] = np.fmax(ranges_mv[:, 1], own_ranges_mv[:, 1])
        for of_lead, own in zip(gaps, own_gaps, strict=True):
            of_lead.append(own)
        progress.report(stop / count)
    return Inspection(
        fs_hz=fs_hz,
        pulses=merge_stretches(pulses),
        flatlines=merge_stretches(flatlines),
        idle=merge_stretches(pulses + flatlines),
        gaps=tuple(map(merge_stretches, gaps)),
        range_mv=ranges_mv[0],
        active_range_mv=ranges_mv[1],
        missing=missing,
    )


def inf_to_nan(samples_mv: Floats) -> Floats:
    """Return a column-major copy with NaN in place of infinities."""
    copy_mv = np.array(samples_mv, order="F")
    copy_mv[np.isinf(copy_mv)] = np.nan
    return copy_mv


def _range(part_mv: Floats) -> Floats:
    return np.array([np.fmin.reduce(part_mv), np.fmax.reduce(part_mv)])
