"""From a recording to its beats: the whole chain, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcg_core.beats.annotation import BeatAnnotations, annotate_beats
from vcg_core.beats.atrial_rhythm import KNOWN_ATRIAL, atrial_rhythm
from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.checks.median_beat import with_signal_warnings
from vcg_core.beats.outages import in_outage, lead_warnings, outage_warnings, outages
from vcg_core.beats.scanning import scan, scan_long
from vcg_core.beats.trace import MIN_FS_HZ, independent_leads
from vcg_core.beats.warnings import axis_sign_warnings, beat_warnings
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import BEAT_LENGTH_MS, QRS_ON, AverageBeats, Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.pauses import PausedSamples
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording
from vcg_core.model.samples import LongSamples, Samples, chunks
from vcg_core.preprocessing import gaps, in_turn
from vcg_core.preprocessing.filters import filter_leads, filter_long
from vcg_core.preprocessing.inspection import inf_to_nan, inspect_samples
from vcg_core.preprocessing.mixing import MixedLeads
from vcg_core.preprocessing.origin import flat_level, pq_levels
from vcg_core.preprocessing.transforms import to_xyz, xyz_source, xyz_weights

OTHER_FILTERS = "The filters are not the standard ones, for which normal limits and findings hold."
_DEFAULTS = Processing()
_USUAL_ONSET_S = 0.06  # before the R peak; used if no beat has a QRS onset
_MAX_LABEL_DISTANCE_S = 0.15  # between a label in the file and the beat that it is given to


@dataclass(frozen=True, eq=False, kw_only=True)
class _Processed:
    """The result of `_in_one_piece` or `_in_chunks`; `range_mv` is that of the unfiltered leads."""

    found: BeatAnnotations
    samples_mv: Samples
    band: str
    offset_mv: Floats | None
    average: AverageBeats | None
    pulses: Ints
    flatlines: Ints
    range_mv: Floats
    warnings: Sequence[str] = ()


@checked
def find_beats(
    recording: Recording, processing: Processing = _DEFAULTS, progress: Progress | None = None
) -> Beats:
    """Filter a recording, and find its beats, their kinds and markers, and the average beats.

    `docs/beats.md` describes the steps, and `docs/long-recordings.md` how they run in chunks.

    Parameters
    ----------
    recording
        Any leads. A beat array is neither filtered nor shifted.
    processing
        Chooses X, Y, Z, the zero level and the filters. It never changes a beat's number, kind or
        markers, which are always found with the standard filters.
    progress
        Receives the fraction done, and can cancel the work.

    Returns
    -------
    Beats
        Empty, with a warning, if the recording has no beats.

    Raises
    ------
    LeadError
        If `processing` needs a lead that the recording lacks.
    ReadError, WriteError
        If a long recording's file is removed or changed, or there is no room for its working copy.
    CancelledError
        If `progress` is cancelled.
    """
    progress = progress or Progress()
    source = xyz_source(recording.leads, processing)
    result = _process(recording, processing, stage(progress, 0, 0.97))
    lost = outages(recording, result.found.sample, result.found.kind)
    flatlines = gaps.merge_stretches([result.flatlines])
    unreliable = in_outage(lost, flatlines, result.found.sample) & ~result.found.dominant
    found = replace(result.found, kind=np.where(unreliable, "noisy", result.found.kind))
    warnings = beat_warnings(recording, found)
    warnings += _dead_lead_warning(recording.leads, result.range_mv, processing)
    if len(lost) and len(found.sample):
        warnings += outage_warnings(lost, flatlines, recording.fs_hz)
    warnings += result.warnings
    if recording.stored_beat_length is None and processing.changed_filters.keys() - {"notch"}:
        warnings.append(OTHER_FILTERS)
    used = _leads_with_xyz(recording.leads, processing)
    warnings += axis_sign_warnings(recording, source, used, result.average)
    if len(result.pulses):
        pulse_s = result.pulses[0].mean() / recording.fs_hz
        warnings.append(
            f"The calibration pulse near {pulse_s:.1f} s is left out of beat detection."
        )
    leads = _leads_with_xyz(recording.leads, processing)
    beats = Beats(
        signals=recording.changed(samples_mv=result.samples_mv, leads=leads),
        xyz_source=source,
        filter_band=recording.with_stated_band(result.band),
        sample=found.sample,
        kind=found.kind,
        dominant=found.dominant,
        markers=found.markers,
        length=_beat_length(recording),
        peak_index=found.peak_index,
        average=result.average,
        offset_mv=result.offset_mv,
        stored_class=_stored_class(recording, found.sample),
        warnings=tuple(warnings),
        shape=found.shape,
    )
    atrial = None
    if (early := beats.kind == "supraventricular").any():
        # None of the early beats of fibrillation and flutter is ectopic.
        atrial = atrial_rhythm(beats, stage(progress, 0.97, 1))
        beats = replace(beats, kind=np.where(early & atrial.inside, "normal", beats.kind))
    progress.report(1.0)
    beats = with_signal_warnings(beats)
    if atrial is not None:
        KNOWN_ATRIAL[beats] = atrial
    return beats


def _process(recording: Recording, processing: Processing, progress: Progress) -> _Processed:
    """Process a recording in the way that suits its length. Long pauses are skipped."""
    short, paused = recording.without_pauses(), recording.samples
    result = (_in_chunks if short.is_long else _in_one_piece)(short, processing, progress)
    if not isinstance(paused, PausedSamples):
        return result
    sample = paused.true_index(result.found.sample)
    markers = result.found.markers + (sample - result.found.sample)[:, None]
    return replace(
        result,
        found=replace(result.found, sample=sample, markers=markers),
        samples_mv=PausedSamples(result.samples_mv, paused.cuts),
        pulses=paused.true_index(result.pulses),
        flatlines=paused.true_index(result.flatlines),
        # The warnings of chunks give times and counts of gaps, which would leave out the pauses.
        warnings=() if short.is_long else result.warnings,
    )


def _in_one_piece(recording: Recording, processing: Processing, progress: Progress) -> _Processed:
    fs_hz, row_length, leads = recording.fs_hz, recording.stored_beat_length, recording.leads
    raw_mv = recording.samples_mv
    if np.isinf(raw_mv).any():
        raw_mv = inf_to_nan(raw_mv)
    samples_mv, band = raw_mv, "unfiltered, as stored"
    pulses = flatlines = np.zeros((0, 2), dtype=np.int64)
    apart = None if row_length else in_turn.leads_apart(raw_mv, fs_hz)
    warnings = [] if apart is None else [in_turn.IN_TURN]
    if apart is not None:
        samples_mv = in_turn.without_padding(raw_mv)
    elif row_length is None and in_turn.are_out_of_step(raw_mv, leads, fs_hz):
        warnings.append(in_turn.OUT_OF_STEP)
    if row_length is None:
        pulses, flatlines = gaps.pulses_and_flatlines(samples_mv, fs_hz)
        samples_mv = gaps.blank_stretches(samples_mv, np.concatenate([pulses, flatlines]))
    columns = independent_leads(samples_mv, leads)
    if apart is not None:
        columns = in_turn.rhythm_columns(samples_mv, apart)
    unfiltered_mv = samples_mv
    if row_length is None:
        filtered = filter_leads(samples_mv, fs_hz, stage(progress, 0, 0.25))
        samples_mv, band = filtered.samples_mv, filtered.band
    scanned = None
    if columns and fs_hz >= MIN_FS_HZ:
        weights, scanning = _loop_weights(leads, columns), stage(progress, 0.25, 0.45)
        scanned = scan(samples_mv[:, columns], fs_hz, weights, row_length, scanning)
    found = annotate_beats(scanned, len(raw_mv), fs_hz, row_length, stage(progress, 0.45, 0.85))
    del scanned

    if row_length is None and processing.changed_filters:
        filtered = filter_leads(unfiltered_mv, fs_hz, stage(progress, 0.85, 0.88), processing)
        samples_mv, band = filtered.samples_mv, filtered.band
    samples_mv = _with_xyz(samples_mv, leads, processing)
    if apart is not None:
        _blank_loops(samples_mv, leads, processing, apart)
    if row_length is None:
        samples_mv -= flat_level(samples_mv, fs_hz, found.sample)
    pq, last = processing.origin == "pq", stage(progress, 0.88, 1)
    offset_mv, average = _offsets_and_average(samples_mv, recording, found, pq, last)
    # Pulses and flatlines are put back last, so that they affect neither origin nor averages.
    for start, end, shown_mv in _idle_for_display(recording, pulses, flatlines):
        samples_mv[start:end] = _with_xyz(shown_mv, leads, processing)
    return _Processed(
        found=found,
        samples_mv=samples_mv,
        band=band,
        offset_mv=offset_mv,
        average=average,
        pulses=pulses,
        flatlines=flatlines,
        range_mv=np.array([[np.fmin.reduce(each), np.fmax.reduce(each)] for each in raw_mv.T]).T,
        warnings=warnings,
    )


def _blank_loops(
    samples_mv: Floats, leads: tuple[str, ...], processing: Processing, apart: Bools
) -> None:
    """Blank X, Y, Z in the result of `_with_xyz` if they are made of leads that do not overlap.

    The median beat would otherwise join axes from different beats into one loop.
    """
    weights, names = xyz_weights(leads, processing), _leads_with_xyz(leads, processing)
    if weights is None or xyz_source(leads, processing) == "recorded":  # these must stay visible
        return
    used = weights.any(axis=0)
    if apart[np.ix_(used, used)].any():
        samples_mv[:, [names.index(axis) for axis in XYZ_LEADS]] = np.nan


def _in_chunks(recording: Recording, processing: Processing, progress: Progress) -> _Processed:
    fs_hz, leads = recording.fs_hz, recording.leads
    inspection = inspect_samples(recording.samples, fs_hz, stage(progress, 0, 0.08))
    columns = independent_leads(inspection.active_range_mv, leads)
    filtered, band = filter_long(recording.samples, inspection, stage(progress, 0.08, 0.3))
    scanned = None
    if columns and fs_hz >= MIN_FS_HZ:
        weights = _loop_weights(leads, columns)
        scanned = scan_long(filtered, columns, inspection, weights, stage(progress, 0.3, 0.55))
    found = annotate_beats(scanned, len(filtered), fs_hz, None, stage(progress, 0.55, 0.98))
    del scanned

    if processing.changed_filters:
        again = stage(progress, 0.98, 0.98)
        filtered, band = filter_long(recording.samples, inspection, again, processing)
    mixing = _with_xyz(np.eye(len(leads)), leads, processing).T
    level_mv = flat_level(MixedLeads(filtered, mixing), fs_hz, found.sample)
    zeroed = MixedLeads(filtered, mixing, level_mv)
    pq, last = processing.origin == "pq", stage(progress, 0.98, 1)
    offset_mv, average = _offsets_and_average(zeroed, recording, found, pq, last)
    for start, _, shown_mv in _idle_for_display(recording, inspection.pulses, inspection.flatlines):
        filtered.write(start, shown_mv)
        progress.report(1.0)
    warnings = lead_warnings(leads, inspection.gaps, inspection.idle, fs_hz)
    if inspection.missing.any() and isinstance(recording.samples, LongSamples):
        # The reader saw only a preview, and so could not give this warning.
        warnings.append(gaps.missing_warning(leads, inspection.missing))
    return _Processed(
        found=found,
        samples_mv=MixedLeads(filtered, mixing, level_mv, inspection.idle),
        band=band,
        offset_mv=offset_mv,
        average=average,
        pulses=inspection.pulses,
        flatlines=inspection.flatlines,
        range_mv=inspection.range_mv,
        warnings=warnings,
    )


def _beat_length(recording: Recording) -> int:
    return recording.stored_beat_length or max(1, round(BEAT_LENGTH_MS * recording.fs_hz / 1000))


def _idle_for_display(
    recording: Recording, pulses: Ints, flatlines: Ints
) -> Iterator[tuple[int, int, Floats]]:
    """Yield (start, end, samples) for display: flatlines as zeros, pulses starting from zero."""
    for stretches in (flatlines, pulses):
        for first, last in stretches.tolist():
            first_mv = inf_to_nan(recording.read(first, first + 1))
            for start, end in chunks(first, last, len(recording.leads)):
                raw_mv = inf_to_nan(recording.read(start, end))
                yield start, end, raw_mv - (raw_mv if stretches is flatlines else first_mv)


def _loop_weights(leads: tuple[str, ...], columns: list[int]) -> Floats:
    """Return the (axis, column) weights of the default X, Y, Z; without any, the identity."""
    weights = xyz_weights(leads, _DEFAULTS)
    if weights is None or not weights[:, columns].any():
        return np.eye(len(columns))
    return weights[:, columns]


def _leads_with_xyz(leads: tuple[str, ...], processing: Processing) -> tuple[str, ...]:
    if xyz_source(leads, processing) in (None, "recorded"):
        return leads
    return (*(name for name in leads if name not in XYZ_LEADS), *XYZ_LEADS)


def _with_xyz(samples_mv: Floats, leads: tuple[str, ...], processing: Processing) -> Floats:
    """Return the samples of `_leads_with_xyz`."""
    weights = xyz_weights(leads, processing)
    if weights is None or xyz_source(leads, processing) == "recorded":
        return samples_mv
    kept = _leads_with_xyz(leads, processing)[:-3]
    joined_mv = np.empty((len(samples_mv), len(kept) + 3), order="F")
    for column, name in enumerate(kept):
        joined_mv[:, column] = samples_mv[:, leads.index(name)]
    joined_mv[:, -3:] = to_xyz(samples_mv, weights)
    return joined_mv


def _pq_offsets(samples_mv: Samples, fs_hz: float, found: BeatAnnotations) -> Floats:
    """Return each beat's PQ level. A beat without a QRS onset uses the others' median onset."""
    before = found.sample - found.markers[:, QRS_ON]
    known = np.isfinite(before)
    before[~known] = np.median(before[known]) if known.any() else _USUAL_ONSET_S * fs_hz
    if found.spike_starts is not None:  # a paced beat's PQ segment ends at its spike
        before = np.fmax(before, found.sample - found.spike_starts)
    levels_mv = pq_levels(samples_mv, fs_hz, found.sample - before.astype(np.int64))
    return np.where(np.isfinite(levels_mv), levels_mv, 0)


def _offsets_and_average(
    samples_mv: Samples, recording: Recording, found: BeatAnnotations, pq: bool, progress: Progress
) -> tuple[Floats | None, AverageBeats | None]:
    offset_mv = _pq_offsets(samples_mv, recording.fs_hz, found) if pq else None
    if found.median_markers is None:
        return offset_mv, None
    starts, length = found.sample[found.dominant] - found.peak_index, _beat_length(recording)
    chosen_mv = None if offset_mv is None else offset_mv[found.dominant]
    median_mv, mean_mv = median_and_mean(samples_mv, starts, length, chosen_mv, progress)
    within = (found.median_markers >= 0) & (found.median_markers < length)
    markers = np.where(within, found.median_markers, np.nan)
    return offset_mv, AverageBeats(
        median_mv=median_mv, mean_mv=mean_mv, markers=markers, uncertain=found.uncertain
    )


def _dead_lead_warning(leads: Sequence[str], range_mv: Floats, processing: Processing) -> list[str]:
    """Return a warning if X, Y or Z depends on a lead that is flat or missing throughout."""
    weights = xyz_weights(leads, processing)
    if weights is None:
        return []
    dead = [
        name
        for name, column, low_mv, high_mv in zip(leads, weights.T, *range_mv, strict=True)
        if column.any() and not high_mv > low_mv
    ]
    if not dead:
        return []
    role = "are part of" if xyz_source(leads, processing) in ("recorded", "assigned") else "go into"
    return [
        f"Flat or missing leads ({', '.join(dead)}) {role} X, Y, Z, so the loops are distorted."
    ]


def _stored_class(recording: Recording, sample: Ints) -> tuple[str, ...] | None:
    """Give each of the file's labels to the nearest beat; of several, a beat keeps the nearest."""
    stored = recording.stored_classes
    if stored is None:
        return None
    labels = [""] * len(sample)
    if len(sample):
        if recording.stored_beat_length is None:
            rows = np.searchsorted((sample[1:] + sample[:-1]) / 2, stored.sample)
            reach = _MAX_LABEL_DISTANCE_S * recording.fs_hz
        else:
            reach = recording.stored_beat_length
            rows = np.clip(stored.sample // recording.stored_beat_length, 0, len(sample) - 1)
        distance = np.abs(sample[rows] - stored.sample)
        for at in np.argsort(-distance):
            if distance[at] <= reach:
                labels[rows[at]] = stored.label[at]
    return tuple(labels)
