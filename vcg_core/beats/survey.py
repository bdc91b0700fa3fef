"""Everything about the beats that the choice of X, Y, Z and of the origin must not change."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.delineation import Bounds, delineate
from vcg_core.beats.kinds import classify, dominant_beats
from vcg_core.beats.markers import P_ON, QRS_OFF, QRS_ON, beat_markers, is_recorded, median_markers
from vcg_core.beats.pacing import starts_abruptly
from vcg_core.beats.peaks import on_centres_of_voltage, r_peaks
from vcg_core.beats.scanning import Scan
from vcg_core.beats.shapes import Shapes, batches, group_shapes, qrs_windows
from vcg_core.beats.stages import stage
from vcg_core.beats.stored_trace import AnyTrace
from vcg_core.beats.trace import TRACE_HZ
from vcg_core.beats.traits import describe
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import BEAT_PEAK_MS, MARKERS
from vcg_core.model.progress import Progress
from vcg_core.preprocessing.origin import flat_level

LEAST_RATE_HZ = 50.0

_LEAST_RR_TICKS = 40
_SAME_BEAT_TICKS = 25
_LEAST_HALF_QRS_TICKS = 12
_SPIKE_LEAD_TICKS = (-20, 10)  # where a ventricular spike may end, from the QRS onset


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey:
    """The fields of `Beats` with the same names; `median_markers` counts from the beat's start."""

    sample: Ints
    kind: NDArray[np.str_]
    dominant: Bools
    markers: Floats
    peak_index: int
    median_markers: Floats | None = None
    vague: tuple[str, ...] = ()  # the median's bounds that are kept although they are unsure
    spikes: int = 0
    shape: Ints | None = None


def survey(
    scan: Scan | None, count: int, fs_hz: float, row_length: int | None, progress: Progress
) -> Survey:
    """Align, bound and classify the beats that a scan of `count` samples found.

    `row_length` is set for a beat array, in which each row is one beat.
    """
    scale, peak_index = fs_hz / TRACE_HZ, round(BEAT_PEAK_MS * fs_hz / 1000)
    if scan is None or not len(scan.ticks):
        return _blank(count, row_length, peak_index)
    trace, loop, loop_mv, spike_ends = scan.trace, scan.loop, scan.loop_mv, scan.spike_ends
    shapes, sureness, origin = _locate(scan, fs_hz, row_length, stage(progress, 0, 0.05))
    centres = shapes.ticks * scale + origin

    bounds = delineate(trace, shapes.ticks, shapes.group, stage(progress, 0.05, 0.7))
    onsets = centres + bounds.ticks[:, QRS_ON] * scale
    spikes = (_own_spikes(onsets, spike_ends, scale) - origin) / scale
    markers = beat_markers(trace, loop, shapes.ticks, bounds, spikes)
    spiked = np.isfinite(spikes) | starts_abruptly(trace, shapes, bounds.ticks[:, QRS_ON])
    kind, dominant = _judge(
        scan.band, shapes, bounds, sureness, spiked, stage(progress, 0.75, 0.85)
    )

    qrs = np.clip(bounds.ticks[:, [QRS_ON, QRS_OFF]], [-40, 1], [-1, 40]) * scale
    sample = np.round(centres).astype(np.int64)
    sample = r_peaks(loop_mv, fs_hz, sample, shapes.group, qrs, stage(progress, 0.85, 0.9))
    if row_length is not None:
        starts = np.arange(len(sample)) * row_length
        stored = int(np.clip(np.median(sample - starts), 0, row_length - 1))
        # The usual layout holds wherever it puts its peak inside the QRS.
        if peak_index >= row_length or abs(stored - peak_index) > _LEAST_HALF_QRS_TICKS * scale:
            peak_index = stored
        sample = starts + peak_index
    elif dominant.any():
        level_mv = flat_level(loop_mv, fs_hz, sample)
        sample[dominant] = on_centres_of_voltage(
            loop_mv, level_mv, fs_hz, sample[dominant], stage(progress, 0.9, 0.98)
        )
    progress.report(0.98)

    median: Floats | None = None
    vague: tuple[str, ...] = ()
    if dominant.any():
        p_chance = float(np.mean(bounds.chance[dominant, P_ON]))
        median, vague = median_markers(
            trace, loop, shapes.ticks[dominant], p_chance, spikes[dominant]
        )
        median = np.round(peak_index + np.median((centres - sample)[dominant]) + median * scale)
    return Survey(
        sample=sample,
        kind=kind,
        dominant=dominant,
        markers=np.round(markers * scale + origin[:, None]),
        peak_index=peak_index,
        median_markers=median,
        vague=vague,
        spikes=len(spike_ends),
        shape=shapes.group,
    )


def _locate(
    scan: Scan, fs_hz: float, row_length: int | None, progress: Progress
) -> tuple[Shapes, Floats, Floats]:
    """Return the beats, their sureness, and for each the sample that tick 0 stands for.

    That is 0 except in a beat array, whose rows are not a whole number of ticks long.
    """
    if row_length is None:
        shapes, sureness = _spaced(group_shapes(scan.band, scan.ticks, progress), scan.sureness)
        return shapes, sureness, np.zeros(len(sureness))
    ticks, sureness = _own_beats(scan.trace, scan.ticks, scan.sureness)
    origin = np.arange(len(ticks), dtype=np.float64) * row_length
    origin -= scan.trace.limits(ticks)[0] * fs_hz / TRACE_HZ
    return group_shapes(scan.band, ticks, progress), sureness, origin


def _blank(count: int, row_length: int | None, peak_index: int) -> Survey:
    """Return no beats; but the rows of a beat array are its beats, whatever they hold."""
    sample = np.zeros(0, dtype=np.int64)
    if row_length is not None:
        peak_index = peak_index if peak_index < row_length else row_length // 3
        sample = np.arange(peak_index, count, row_length)
    return Survey(
        sample=sample,
        kind=np.full(len(sample), "noisy"),
        dominant=np.zeros(len(sample), dtype=bool),
        markers=np.full((len(sample), len(MARKERS)), np.nan),
        peak_index=peak_index,
    )


def _spaced(shapes: Shapes, sureness: Floats) -> tuple[Shapes, Floats]:
    """Drop the less sure of two detections that alignment has drawn onto one complex."""
    rows = np.argsort(shapes.ticks, kind="stable")
    while len(close := np.flatnonzero(np.diff(shapes.ticks[rows]) < _LEAST_RR_TICKS)):
        rows = np.delete(rows, close + (sureness[rows[close]] >= sureness[rows[close + 1]]))
    return Shapes(shapes.group[rows], shapes.ticks[rows]), sureness[rows]


def _own_beats(trace: AnyTrace, found: Ints, chance: Floats) -> tuple[Ints, Floats]:
    """Pick each row's own beat from those found in a beat array, with its sureness.

    Rows also hold their neighbours, which can be taller. Only the row's own beat is at the same
    place in all rows; among equals, the one nearest to a third of the row counts.
    """
    length = trace.row_ticks or len(trace.known)
    starts = np.arange(0, len(trace.known), length)
    places, reach = np.sort(found % length), _SAME_BEAT_TICKS // 2
    votes = np.searchsorted(places, places + reach) - np.searchsorted(places, places - reach)
    likely = places[votes >= 0.7 * votes.max()]
    nearest = likely[np.argmin(np.abs(likely - min(length / 3, BEAT_PEAK_MS * TRACE_HZ / 1000)))]
    place = float(np.median(likely[np.abs(likely - nearest) <= _SAME_BEAT_TICKS]))
    ticks = starts + int(place)
    own = np.searchsorted((found[1:] + found[:-1]) / 2, ticks)
    near = np.abs(found[own] - ticks) <= _SAME_BEAT_TICKS
    near &= found[own] // length == starts // length
    return np.where(near, found[own], ticks), np.where(near, chance[own], 0)


def _own_spikes(onsets: Floats, spike_ends: Ints, scale: float) -> Floats:
    """Return the end of the last spike at each QRS onset, in samples; NaN without one."""
    earliest, latest = (onsets + ticks * scale for ticks in _SPIKE_LEAD_TICKS)
    last = np.append(spike_ends, -np.inf)[np.searchsorted(spike_ends, latest) - 1]
    return np.where(last >= earliest, last, np.nan)


def _judge(
    band: AnyTrace,
    shapes: Shapes,
    bounds: Bounds,
    sureness: Floats,
    spiked: Bools,
    progress: Progress,
) -> tuple[NDArray[np.str_], Bools]:
    """Return each beat's kind, and whether it is dominant."""
    at = shapes.ticks[:, None] + bounds.ticks
    # The delineator cannot place a bound outside what it sees, so a cut QRS looks narrow.
    starts = np.minimum(at[:, QRS_ON] - 1, shapes.ticks - _LEAST_HALF_QRS_TICKS)
    ends = np.maximum(at[:, [QRS_OFF, -1]] + 1, shapes.ticks[:, None] + _LEAST_HALF_QRS_TICKS)
    qrs_whole, whole = is_recorded(band, shapes.ticks, starts[:, None], ends).T
    traits = describe(band, shapes, bounds, progress)
    kind = classify(traits, shapes.group, sureness * qrs_whole, spiked)
    powers = [(qrs_windows(band, some) ** 2).sum(axis=(1, 2)) for some in batches(shapes.ticks)]
    size = np.sqrt(np.concatenate(powers))
    sizes = np.column_stack([at[:, 3:] - at[:, 2:3], size])
    # A recording of one short beat may end in its T wave, and still deserves its loop.
    return kind, dominant_beats(kind, shapes.group, whole if whole.any() else qrs_whole, sizes)
