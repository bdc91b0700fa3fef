"""From a recording to its beats: the whole chain, in order."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.delineation import delineate
from vcg_core.beats.detection import detect
from vcg_core.beats.kinds import classify
from vcg_core.beats.shapes import group_shapes, qrs_band, r_peaks
from vcg_core.beats.trace import TRACE_HZ, make_row_trace, make_trace, telling_columns
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import BEAT_LENGTH_MS, BEAT_PEAK_MS, MARKERS, AverageBeats, Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.filters import filter_leads
from vcg_core.preprocessing.gaps import idle_stretches
from vcg_core.preprocessing.origin import flat_level, pq_levels
from vcg_core.preprocessing.transforms import to_xyz, xyz_source, xyz_weights

_DEFAULTS = Processing()


@dataclass(frozen=True, eq=False)
class _Found:
    sample: Ints
    kind: NDArray[np.str_]
    dominant: Bools
    markers: Floats


def find_beats(
    recording: Recording, processing: Processing = _DEFAULTS, progress: Progress | None = None
) -> Beats:
    """Filter a recording, and find its beats, their kinds and markers, and the average beats."""
    progress = progress or Progress()
    source = xyz_source(recording.leads, processing)
    fs_hz, stored = recording.fs_hz, recording.stored_beat_length
    samples_mv, band, warnings = recording.samples_mv, "as stored", []
    length = stored or max(1, round(BEAT_LENGTH_MS * fs_hz / 1000))
    peak_index = round(BEAT_PEAK_MS * fs_hz / 1000)
    if stored is None:
        pulses, _ = idle_stretches(samples_mv, fs_hz)
        if len(pulses):
            warnings.append("A calibration pulse is left out of beat detection.")
            samples_mv = samples_mv.copy()
            for start, end in pulses:
                samples_mv[start:end] = np.nan
        filtered = filter_leads(samples_mv, fs_hz)
        samples_mv, band = filtered.samples_mv, filtered.band
    elif peak_index >= stored:
        peak_index = stored // 3
    progress.report(0.3)
    columns = telling_columns(recording.samples_mv, recording.leads)
    found = _find(samples_mv[:, columns], fs_hz, stored, peak_index)
    progress.report(0.8)
    leads = recording.leads
    weights = xyz_weights(leads, processing)
    if weights is not None and source != "recorded":
        kept = [at for at, name in enumerate(leads) if name not in XYZ_LEADS]
        samples_mv = np.hstack([samples_mv, to_xyz(samples_mv, weights)])
        deciding_mv = samples_mv[:, columns]
        samples_mv = samples_mv[:, [*kept, -3, -2, -1]]
        leads = tuple(leads[at] for at in kept) + XYZ_LEADS
    else:
        deciding_mv = samples_mv[:, columns]
    if stored is None:
        samples_mv = samples_mv - flat_level(samples_mv, fs_hz, found.sample)
    offset_mv = average = None
    if processing.origin == "pq":
        offset_mv = np.nan_to_num(pq_levels(samples_mv, fs_hz, found.markers[:, 2].astype(int)))
    if found.dominant.any():
        starts = found.sample[found.dominant] - peak_index
        chosen_mv = None if offset_mv is None else offset_mv[found.dominant]
        median_mv, mean_mv = median_and_mean(samples_mv, starts, length, chosen_mv)
        trace = make_trace(median_and_mean(deciding_mv, starts, length)[0], fs_hz)
        tick = np.array([round(peak_index * TRACE_HZ / fs_hz)])
        rr = np.median(np.diff(found.sample)) if len(found.sample) > 1 else np.nan
        markers = tick + delineate(trace, tick, np.array([rr * TRACE_HZ / fs_hz]))[0]
        markers = np.clip(np.round(markers * fs_hz / TRACE_HZ), 0, length - 1)
        average = AverageBeats(median_mv=median_mv, mean_mv=mean_mv, markers=markers)
    if not len(found.sample):
        warnings.append("No beats were found in this recording.")
    progress.report(1.0)
    return Beats(
        signals=replace(recording, samples_mv=samples_mv, leads=leads),
        xyz_source=source,
        filter_band=band,
        sample=found.sample,
        kind=found.kind,
        dominant=found.dominant,
        markers=found.markers,
        length=length,
        peak_index=peak_index,
        average=average,
        offset_mv=offset_mv,
        stored_class=_stored_class(recording, found.sample),
        warnings=tuple(warnings),
    )


def _find(samples_mv: Floats, fs_hz: float, stored: int | None, peak_index: int) -> _Found:
    none = np.zeros(0, dtype=np.int64)
    nothing = _Found(none, none.astype(np.str_), none > 0, np.zeros((0, len(MARKERS))))
    if not samples_mv.size:
        return nothing
    scale = fs_hz / TRACE_HZ
    if stored is None:
        trace = make_trace(samples_mv, fs_hz)
        ticks = detect(trace)
        if not len(ticks):
            return nothing
        shapes = group_shapes(qrs_band(trace), ticks)
        centres = np.round(shapes.ticks * scale).astype(np.int64)
        sample = np.sort(r_peaks(np.nan_to_num(samples_mv), fs_hz, centres, shapes.group))
        ticks = np.round(sample / scale).astype(np.int64)
    else:
        rows = np.arange(len(samples_mv) // stored)
        trace = make_row_trace(samples_mv.reshape(len(rows), stored, -1), fs_hz)
        ticks = rows * (trace.row_ticks or 0) + round(peak_index / scale)
        shapes = group_shapes(qrs_band(trace), ticks)
        sample = rows * stored + peak_index
    markers = delineate(trace, ticks, np.diff(ticks.astype(float), append=np.nan))
    kind = classify(shapes.group, markers, np.diff(ticks.astype(float), prepend=np.nan))
    markers = np.round(sample[:, None] + markers * scale)
    markers[(markers < 0) | (markers >= len(samples_mv))] = np.nan
    markers[:, 2] = np.nan_to_num(markers[:, 2])
    return _Found(sample, kind, kind == "normal", markers)


def _stored_class(recording: Recording, sample: Ints) -> tuple[str, ...] | None:
    """Give each of the file's labels to the nearest found beat; the nearest label wins a tie."""
    stored = recording.stored_classes
    if stored is None:
        return None
    labels = [""] * len(sample)
    if len(sample):
        if recording.stored_beat_length is None:
            rows = np.searchsorted((sample[1:] + sample[:-1]) / 2, stored.sample)
            reach = 0.15 * recording.fs_hz
        else:
            reach = recording.stored_beat_length
            rows = np.clip(stored.sample // recording.stored_beat_length, 0, len(sample) - 1)
        distance = np.abs(sample[rows] - stored.sample)
        for at in np.argsort(-distance):
            if distance[at] <= reach:
                labels[rows[at]] = stored.label[at]
    return tuple(labels)
