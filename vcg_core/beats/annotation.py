"""Aligns, delineates and classifies the detected beats. Nothing here depends on `Processing`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.delineation import BOUND_T_OFF, WaveBounds, delineate
from vcg_core.beats.kinds import classify, dominant_beats
from vcg_core.beats.markers import beat_markers, is_recorded, median_markers
from vcg_core.beats.pacing import is_atrial_spike, widened_spikes
from vcg_core.beats.peaks import align_centres_of_voltage, r_peaks
from vcg_core.beats.scanning import Scan
from vcg_core.beats.shapes import AlignedBeats, batches, group_shapes, qrs_windows
from vcg_core.beats.trace import TRACE_HZ, AnyTrace
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import BEAT_PEAK_MS, MARKERS, P_ON, QRS_OFF, QRS_ON
from vcg_core.model.progress import Progress, stage
from vcg_core.preprocessing.origin import flat_level

_MIN_RR_TICKS = 40
_SAME_BEAT_TICKS = 25  # between the positions of one beat in two rows of a beat array
_MIN_VOTE_FRACTION = 0.7  # of the most common position's count, for a position to be considered
_MIN_HALF_QRS_TICKS, _MAX_HALF_QRS_TICKS = 12, 40
_SPIKE_WINDOW_TICKS = (-20, 10)  # where a ventricular spike may end, from the QRS onset
_NARROW_SPIKE_TICKS = 5  # the length of a spike that the scan removed, with its ringing


@dataclass(frozen=True, eq=False, kw_only=True)
class BeatAnnotations:
    """The fields of `Beats` with the same names; `median_markers` counts from the beat's start."""

    sample: Ints
    kind: NDArray[np.str_]
    dominant: Bools
    markers: Floats
    peak_index: int
    median_markers: Floats | None = None
    uncertain: tuple[str, ...] = ()  # the names of the median's markers that have a large error
    n_spikes: int = 0
    spike_starts: Floats | None = None  # the sample where each beat's ventricular spike starts
    shape: Ints | None = None


def annotate_beats(
    scan: Scan | None, count: int, fs_hz: float, row_length: int | None, progress: Progress
) -> BeatAnnotations:
    """Align, delineate and classify the beats that a scan of `count` samples found.

    `row_length` is set for a beat array, in which each row is one beat.
    """
    samples_per_tick, peak_index = fs_hz / TRACE_HZ, round(BEAT_PEAK_MS * fs_hz / 1000)
    if scan is None or not len(scan.ticks):
        return _no_beats(count, row_length, peak_index)
    trace, loop, loop_mv, spike_ends = scan.trace, scan.loop, scan.loop_mv, scan.spike_ends
    shapes, confidence, origin = _align(scan, fs_hz, row_length, stage(progress, 0, 0.05))
    widened = widened_spikes(trace, shapes)
    trace, shapes = widened.bridge(trace), widened.centre_on_qrs(trace, shapes)
    centres = shapes.ticks * samples_per_tick + origin

    bounds = delineate(trace, shapes.ticks, shapes.group, stage(progress, 0.05, 0.7))
    onsets = centres + bounds.ticks[:, QRS_ON] * samples_per_tick
    narrow = (_spikes_at_onsets(onsets, spike_ends, samples_per_tick) - origin) / samples_per_tick
    ventricular = np.where(np.isnan(narrow), widened.earliest_onset, narrow)
    spikes = np.column_stack([widened.atrial[:, 1], ventricular])
    spike_starts = np.fmin(narrow - _NARROW_SPIKE_TICKS, widened.ventricular[:, 0])
    markers = beat_markers(trace, loop, shapes.ticks, bounds, spikes)
    has_spike = np.isfinite(spike_starts)
    kind, dominant = _kinds_and_dominant(
        trace, scan.band, shapes, bounds, confidence, has_spike, stage(progress, 0.75, 0.85)
    )

    reach = _MAX_HALF_QRS_TICKS
    qrs = np.clip(bounds.ticks[:, [QRS_ON, QRS_OFF]], [-reach, 1], [-1, reach]) * samples_per_tick
    after_spike = np.minimum(widened.ventricular[:, 1] - shapes.ticks, -1) * samples_per_tick
    qrs[:, 0] = np.fmax(qrs[:, 0], after_spike)
    sample = np.round(centres).astype(np.int64)
    sample = r_peaks(loop_mv, fs_hz, sample, shapes.group, qrs, stage(progress, 0.85, 0.9))
    if row_length is not None:
        starts = np.arange(len(sample)) * row_length
        stored = int(np.clip(quick.median(sample - starts), 0, row_length - 1))
        # The standard peak position is kept as long as it falls inside the stored QRS.
        outside_qrs = abs(stored - peak_index) > _MIN_HALF_QRS_TICKS * samples_per_tick
        if peak_index >= row_length or outside_qrs:
            peak_index = stored
        sample = starts + peak_index
    elif dominant.any():
        level_mv = flat_level(loop_mv, fs_hz, sample)
        sample[dominant] = align_centres_of_voltage(
            loop_mv, level_mv, fs_hz, sample[dominant], stage(progress, 0.9, 0.98)
        )
    progress.report(0.98)

    median: Floats | None = None
    uncertain: tuple[str, ...] = ()
    if dominant.any():
        p_probability = float(np.mean(bounds.probability[dominant, P_ON]))
        median, uncertain = median_markers(
            trace, loop, shapes.ticks[dominant], p_probability, spikes[dominant]
        )
        median_centre = peak_index + quick.median((centres - sample)[dominant])
        median = np.round(median_centre + median * samples_per_tick)
    return BeatAnnotations(
        sample=sample,
        kind=kind,
        dominant=dominant,
        markers=np.round(markers * samples_per_tick + origin[:, None]),
        peak_index=peak_index,
        median_markers=median,
        uncertain=uncertain,
        n_spikes=len(spike_ends) + len(widened.spans()),
        spike_starts=spike_starts * samples_per_tick + origin,
        shape=shapes.group,
    )


def _align(
    scan: Scan, fs_hz: float, row_length: int | None, progress: Progress
) -> tuple[AlignedBeats, Floats, Floats]:
    """Return the aligned beats, their confidence, and for each the sample that tick 0 stands for.

    That is 0 except in a beat array, whose rows are not a whole number of ticks long.
    """
    if row_length is None:
        kept = ~is_atrial_spike(scan.trace, scan.ticks)
        shapes = group_shapes(scan.band, scan.ticks[kept], progress)
        shapes, confidence = _drop_duplicates(shapes, scan.confidence[kept])
        return shapes, confidence, np.zeros(len(confidence))
    ticks, confidence = _row_beats(scan.trace, scan.ticks, scan.confidence)
    origin = np.arange(len(ticks), dtype=np.float64) * row_length
    origin -= scan.trace.limits(ticks)[0] * fs_hz / TRACE_HZ
    return group_shapes(scan.band, ticks, progress), confidence, origin


def _no_beats(count: int, row_length: int | None, peak_index: int) -> BeatAnnotations:
    """Return no beats; for a beat array, one noisy beat per row, since its rows must be kept."""
    sample = np.zeros(0, dtype=np.int64)
    if row_length is not None:
        peak_index = peak_index if peak_index < row_length else row_length // 3
        sample = np.arange(peak_index, count, row_length)
    return BeatAnnotations(
        sample=sample,
        kind=np.full(len(sample), "noisy"),
        dominant=np.zeros(len(sample), dtype=bool),
        markers=np.full((len(sample), len(MARKERS)), np.nan),
        peak_index=peak_index,
    )


def _drop_duplicates(shapes: AlignedBeats, confidence: Floats) -> tuple[AlignedBeats, Floats]:
    """Drop the less confident of two detections that alignment has moved onto the same QRS."""
    rows = np.argsort(shapes.ticks, kind="stable")
    while len(close := np.flatnonzero(np.diff(shapes.ticks[rows]) < _MIN_RR_TICKS)):
        rows = np.delete(rows, close + (confidence[rows[close]] >= confidence[rows[close + 1]]))
    return AlignedBeats(shapes.group[rows], shapes.ticks[rows]), confidence[rows]


def _row_beats(trace: AnyTrace, found: Ints, confidence: Floats) -> tuple[Ints, Floats]:
    """Return the tick and confidence of each row's own beat in a beat array.

    A row also holds neighbouring beats, which can be taller. Only its own beat is at the same
    position in all rows; if several positions are, the one nearest to a third of the row wins.
    """
    length = trace.row_ticks or len(trace.known)
    starts = np.arange(0, len(trace.known), length)
    positions, reach = np.sort(found % length), _SAME_BEAT_TICKS // 2
    votes = positions.searchsorted(positions + reach) - positions.searchsorted(positions - reach)
    likely = positions[votes >= _MIN_VOTE_FRACTION * votes.max()]
    nearest = likely[np.argmin(np.abs(likely - min(length / 3, BEAT_PEAK_MS * TRACE_HZ / 1000)))]
    position = float(quick.median(likely[np.abs(likely - nearest) <= _SAME_BEAT_TICKS]))
    ticks = starts + int(position)
    own = np.searchsorted((found[1:] + found[:-1]) / 2, ticks)
    near = np.abs(found[own] - ticks) <= _SAME_BEAT_TICKS
    near &= found[own] // length == starts // length
    return np.where(near, found[own], ticks), np.where(near, confidence[own], 0)


def _spikes_at_onsets(onsets: Floats, spike_ends: Ints, samples_per_tick: float) -> Floats:
    """Return the end of the last spike at each QRS onset, in samples; NaN without one."""
    earliest, latest = (onsets + ticks * samples_per_tick for ticks in _SPIKE_WINDOW_TICKS)
    last = np.append(spike_ends, -np.inf)[np.searchsorted(spike_ends, latest) - 1]
    return np.where(last >= earliest, last, np.nan)


def _kinds_and_dominant(
    trace: AnyTrace,
    band: AnyTrace,
    shapes: AlignedBeats,
    bounds: WaveBounds,
    confidence: Floats,
    has_spike: Bools,
    progress: Progress,
) -> tuple[NDArray[np.str_], Bools]:
    """Return each beat's kind, and whether it is dominant."""
    at = shapes.ticks[:, None] + bounds.ticks
    # The delineator places no bound outside the signal, so a truncated QRS looks narrow.
    starts = np.minimum(at[:, QRS_ON] - 1, shapes.ticks - _MIN_HALF_QRS_TICKS)
    earliest_end = shapes.ticks[:, None] + _MIN_HALF_QRS_TICKS
    ends = np.maximum(at[:, [QRS_OFF, BOUND_T_OFF]] + 1, earliest_end)
    qrs_complete, complete = is_recorded(band, shapes.ticks, starts[:, None], ends).T
    kind = classify(trace, band, shapes, bounds, confidence * qrs_complete, has_spike, progress)
    powers = [(qrs_windows(band, batch) ** 2).sum(axis=(1, 2)) for batch in batches(shapes.ticks)]
    size = np.sqrt(np.concatenate(powers))
    sizes = np.column_stack([at[:, QRS_OFF:] - at[:, [QRS_ON]], size])  # QRS, QT, amplitude
    # A recording of one short beat may end in its T wave, and should still give a median beat.
    eligible = complete if complete.any() else qrs_complete
    return kind, dominant_beats(kind, shapes.group, eligible, sizes)
