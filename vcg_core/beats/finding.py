"""From a recording to its beats: the whole chain, in order."""

from dataclasses import replace

import numpy as np

from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.doubts import doubts
from vcg_core.beats.markers import QRS_ON
from vcg_core.beats.stages import stage
from vcg_core.beats.survey import Survey, survey
from vcg_core.beats.trace import telling_columns
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import BEAT_LENGTH_MS, AverageBeats, Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.filters import filter_leads
from vcg_core.preprocessing.gaps import idle_stretches
from vcg_core.preprocessing.origin import flat_level, pq_levels
from vcg_core.preprocessing.transforms import to_xyz, xyz_source, xyz_weights

_DEFAULTS = Processing()
_USUAL_ONSET_S = 0.06  # before the R peak, where no beat has a QRS onset


def find_beats(
    recording: Recording, processing: Processing = _DEFAULTS, progress: Progress | None = None
) -> Beats:
    """Filter a recording, and find its beats, their kinds and markers, and the average beats.

    `processing` changes X, Y, Z and the zero level, but never a beat's number, kind or markers.
    A recording without beats gives an empty result with a warning. A beat array is neither
    filtered nor shifted. `docs/beats.md` describes the chain.

    Raises
    ------
    LeadError
        If `processing` needs a lead that the recording lacks.
    CancelledError
        If `progress` is cancelled.
    """
    progress = progress or Progress()
    source = xyz_source(recording.leads, processing)
    if np.isinf(recording.samples_mv).any():
        finite_mv = np.where(np.isinf(recording.samples_mv), np.nan, recording.samples_mv)
        recording = replace(recording, samples_mv=finite_mv)
    fs_hz, row_length = recording.fs_hz, recording.stored_beat_length
    samples_mv, band = recording.samples_mv, "unfiltered, as stored"
    pulses = held = np.zeros((0, 2), dtype=np.int64)
    if row_length is None:
        pulses, held = idle_stretches(samples_mv, fs_hz)
        samples_mv = _blanked(samples_mv, np.concatenate([pulses, held]))
    columns = telling_columns(samples_mv, recording.leads)
    if row_length is None:
        filtered = filter_leads(samples_mv, fs_hz, stage(progress, 0, 0.25))
        samples_mv, band = filtered.samples_mv, filtered.band
    weights = _loop_weights(recording.leads, columns)
    found = survey(samples_mv[:, columns], fs_hz, weights, row_length, stage(progress, 0.25, 0.85))

    samples_mv, leads = _with_xyz(samples_mv, recording.leads, processing)
    if row_length is None:
        samples_mv -= flat_level(samples_mv, fs_hz, found.sample)
    offset_mv = _pq_offsets(samples_mv, fs_hz, found) if processing.origin == "pq" else None
    length = row_length or max(1, round(BEAT_LENGTH_MS * fs_hz / 1000))
    average = _average(samples_mv, found, length, offset_mv, stage(progress, 0.88, 1))
    # Only now, so that they steer neither the origin nor the averages.
    for start, end in held:
        held_mv, _ = _with_xyz(recording.samples_mv[start:end], recording.leads, processing)
        samples_mv[start:end] = np.where(np.isfinite(held_mv), 0, np.nan)
    for start, end in pulses:
        pulse_mv, _ = _with_xyz(recording.samples_mv[start:end], recording.leads, processing)
        samples_mv[start:end] = pulse_mv - pulse_mv[0]
    warnings = doubts(recording, found) + _dead_sources(recording, processing, source)
    if len(pulses):
        warnings.append(
            f"The calibration pulse near {pulses[0].mean() / fs_hz:.1f} s is left out of beat "
            "detection."
        )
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
        peak_index=found.peak_index,
        average=average,
        offset_mv=offset_mv,
        stored_class=_stored_class(recording, found.sample),
        warnings=tuple(warnings),
        shape=found.shape,
    )


def _blanked(samples_mv: Floats, stretches: Ints) -> Floats:
    if len(stretches):
        samples_mv = samples_mv.copy()
    for start, end in stretches:
        samples_mv[start:end] = np.nan
    return samples_mv


def _loop_weights(leads: tuple[str, ...], columns: list[int]) -> Floats:
    """Return the default X, Y, Z as weights on `columns`, or else those leads as they are."""
    weights = xyz_weights(leads, _DEFAULTS)
    if weights is None or not weights[:, columns].any():
        return np.eye(len(columns))
    return weights[:, columns]


def _with_xyz(
    samples_mv: Floats, leads: tuple[str, ...], processing: Processing
) -> tuple[Floats, tuple[str, ...]]:
    weights = xyz_weights(leads, processing)
    if weights is None or xyz_source(leads, processing) == "recorded":
        return samples_mv, leads
    kept = [name for name in leads if name not in XYZ_LEADS]
    joined_mv = np.empty((len(samples_mv), len(kept) + 3), order="F")
    for column, name in enumerate(kept):
        joined_mv[:, column] = samples_mv[:, leads.index(name)]
    joined_mv[:, -3:] = to_xyz(samples_mv, weights)
    return joined_mv, (*kept, *XYZ_LEADS)


def _pq_offsets(samples_mv: Floats, fs_hz: float, found: Survey) -> Floats:
    """Return each beat's PQ level; a beat without an onset is taken to start like the others."""
    before = found.sample - found.markers[:, QRS_ON]
    known = np.isfinite(before)
    before[~known] = np.median(before[known]) if known.any() else _USUAL_ONSET_S * fs_hz
    levels_mv = pq_levels(samples_mv, fs_hz, found.sample - before.astype(np.int64))
    return np.where(np.isfinite(levels_mv), levels_mv, 0)


def _average(
    samples_mv: Floats, found: Survey, length: int, offset_mv: Floats | None, progress: Progress
) -> AverageBeats | None:
    if found.median_markers is None:
        return None
    starts = found.sample[found.dominant] - found.peak_index
    chosen_mv = None if offset_mv is None else offset_mv[found.dominant]
    median_mv, mean_mv = median_and_mean(samples_mv, starts, length, chosen_mv, progress)
    inside = (found.median_markers >= 0) & (found.median_markers < length)
    markers = np.where(inside, found.median_markers, np.nan)
    return AverageBeats(median_mv=median_mv, mean_mv=mean_mv, markers=markers)


def _dead_sources(recording: Recording, processing: Processing, source: str | None) -> list[str]:
    weights = xyz_weights(recording.leads, processing)
    if weights is None:
        return []
    dead = [
        name
        for name, column in zip(recording.leads, weights.T, strict=True)
        if column.any() and not telling_columns(recording.lead(name)[:, None], [name])
    ]
    if not dead:
        return []
    role = "are part of" if source in ("recorded", "assigned") else "go into"
    return [
        f"Flat or missing leads ({', '.join(dead)}) {role} X, Y, Z, so the loops are distorted."
    ]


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
