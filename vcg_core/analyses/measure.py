"""The clinical measures of a recording's median beat, with flags and a reason for each None.

`docs/measures.md` defines the measures; the modules of `vcg_core.clinical` cite their sources.
"""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from vcg_core.beats.checks.median_beat import check_median_beat
from vcg_core.clinical.amplitudes import lead_measures
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS, TRIPLES, check_keys
from vcg_core.clinical.flags import WIDE_QRS_MS, Flag, FlagInputs, find_flags
from vcg_core.clinical.frontal_axis import axis_measures, frontal_leads
from vcg_core.clinical.intervals import interval_measures, rr_intervals_ms
from vcg_core.clinical.late_potentials import INVALID_NOISE_UV, LatePotentials, signal_average
from vcg_core.clinical.loop_shape import loop_measures, total_cosine
from vcg_core.clinical.median import MedianBeat, Values, kors_median_beat, median_beat
from vcg_core.clinical.ranges import (
    KORS_KEYS,
    LATE_POTENTIAL_LIMITS,
    Range,
    exemption,
    normal_range,
)
from vcg_core.clinical.variability import variability_measures
from vcg_core.clinical.vectors import integral_measures, speed_measures, vector_measures
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.errors import VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Columns, Tabular, records
from vcg_core.model.version import program_version as program_version
from vcg_core.preprocessing.transforms import xyz_source, xyz_weights

__all__ = ["Flag", "LatePotentials", "Measure", "Result", "run"]

Measure = float | str | list[float] | None

_DEFAULTS = Processing()
# The reason for a None when none of the measure's `needs` is missing. The first match is used.
_REASONS = (
    (r".*_r_wave_loc", "No part of the QRS is positive in this lead."),
    (r".*_s_wave_loc", "No part of the QRS is negative in this lead."),
    (r".*_t_max(_loc)?", "The T wave has no peak or trough of 0.01 mV or more in this lead."),
    (r".*_sense_.*", "The loop is too narrow in this view to show a direction of rotation."),
    (r"(qrs|t)(_loop_normal|loop_roundness)|qrst_dihedral_ang", "The loop is a straight line."),
    (r"TCRT.*", "The T wave ends less than 80 ms after the J point."),
    (r"lp_result", "The test needs noise under 1 µV, a narrow QRS and orthogonal X, Y, Z."),
    (r".*", "A vector that this measure needs is zero, or samples are missing."),
)


def measure_columns(result: Any, keys: Iterable[str] = CATALOGUE) -> Columns:
    """Tabulate the `measures` and `reasons` of a result or an outcome; a vector has three rows."""
    rows = []
    for key in (key for key in keys if key in result.measures):
        value, entry = result.measures[key], CATALOGUE[key]
        parts: dict[str, Any] = {key: value}
        if key in TRIPLES:
            parts = dict(zip((f"{key}_{axis}" for axis in "xyz"), value or [None] * 3, strict=True))
        for name, part in parts.items():
            text = part if isinstance(part, str) else None
            number = math.nan if text or part is None else part
            rows.append((name, entry.title, number, entry.unit, text, result.reasons.get(key)))
    names = ("key", "title", "value", "unit", "text", "reason")
    return {name: [row[at] for row in rows] for at, name in enumerate(names)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="measures",
    preview="main",
    measures=measure_columns,
    main=partial(measure_columns, keys=MAIN_KEYS),
    flags=records("flags", Flag),
):
    """The measures of one recording.

    Attributes
    ----------
    measures
        Every key of `CATALOGUE`, in its order and unit; None if it cannot be measured.
    flags, reasons
        Warnings about measures that may be wrong, and the reason for each None by key.
    provenance
        "transform", "filters", "origin" and "version".
    late_potentials
        The signal-averaged ECG; None if it was not asked for or cannot be made.
    kors
        The measures whose normal limits need the Kors matrix, computed again with that matrix.
        None unless X, Y, Z were recorded together with the 12 leads.
    suspected_electrodes
        The pairs of electrodes ("RA", "LA", "LL", "V1" to "V6") to swap, in this order, to undo a
        suspected wiring fault. Empty if there is none, or if swapping cannot undo it.
    """

    measures: dict[str, Measure]
    flags: tuple[Flag, ...]
    reasons: dict[str, str]
    provenance: dict[str, str]
    late_potentials: LatePotentials | None
    kors: dict[str, float | None] | None
    suspected_electrodes: tuple[tuple[str, str], ...] = ()

    def limits(
        self,
        key: str,
        *,
        age_years: float | None = None,
        sex: str | None = None,
        bmi: float | None = None,
        of_kors: bool = False,
    ) -> Range | None:
        """Return the normal limits of a measure, or with `of_kors` those of its value in `kors`.

        They are those of `normal_range`, but None where this median beat takes them away: if it is
        paced or ectopic, or for QTc and late potentials if its QRS is wide.
        """
        if exemption(key, [flag.name for flag in self.flags]):
            return None
        rate_bpm = self.measures["hr"]
        return normal_range(
            key,
            age_years=age_years,
            sex=sex,
            bmi=bmi,
            hr_bpm=rate_bpm if isinstance(rate_bpm, float) else None,
            xyz_source="kors" if of_kors else self.provenance["transform"],
            origin=self.provenance["origin"],
        )


@checked
def run(
    recording: Recording,
    beats: Beats,
    processing: Processing = _DEFAULTS,
    progress: Progress | None = None,
    *,
    late_potentials: bool = True,
    clouds: bool = True,
) -> Result:
    """Measure the median beat at its current markers, and return a `Result`.

    Parameters
    ----------
    recording
        Gives the unfiltered samples for late potentials, noise and baseline wander.
    beats, processing
        The recording's beats with any corrections, and the processing that found them.
    progress
        Receives the fraction done, and can cancel.
    late_potentials
        False skips the signal-averaged ECG.
    clouds
        False skips the volumes of the R and T peak clouds, whose library is slow to load.

    Raises
    ------
    VcgError
        If there are no beats, or they were not found with `processing`.
    """
    if not len(beats):
        raise VcgError(
            "No beats were found, so there is nothing to measure; the signal may not be an ECG, or "
            "may show fibrillation or no heartbeat, so check it, its leads and its sampling rate."
        )
    progress = progress or Progress()
    provenance = provenance_of(recording, beats, processing)
    weights = xyz_weights(recording.leads, processing)
    with np.errstate(all="ignore"):  # NaN and infinity become None, with a reason
        beat, rr_ms, limb_leads = median_beat(beats), rr_intervals_ms(beats), frontal_leads(beats)
        values = interval_measures(beat, rr_ms) | axis_measures(beat, limb_leads)
        values |= vector_measures(beat) | integral_measures(beat) | speed_measures(beat)
        values |= loop_measures(beat) | total_cosine(beat) | lead_measures(beat)
        progress.report(0.3)
        variability, missing = variability_measures(beats, beat, clouds=clouds)
        missing |= beat.missing | _other_missing(recording, beat, rr_ms, limb_leads)
        progress.report(0.5)
        late = None
        if not late_potentials:
            missing["late"] = "Late potentials were not requested."
        elif weights is not None and beat.has("xyz", "qrs"):
            starts = beats.sample[beats.dominant] - beats.peak_index
            try:
                late = signal_average(recording, weights, starts, sum(beat.waves["qrs"]) // 2)
                values |= _late_measures(late, beat, beats.xyz_source)
            except VcgError as error:
                missing["late"] = str(error)
        progress.report(0.7)
        values |= variability | {"n_beats": len(beats), "n_beats_kept": int(beats.dominant.sum())}
        measures = _collect(values, CATALOGUE, missing)
        used = () if weights is None else np.array(recording.leads)[weights.any(axis=0)].tolist()
        flags = find_flags(FlagInputs(recording, beats, beat, rr_ms, frozenset(used), measures))
        kors = _kors_measures(beats)
    progress.report(1.0)
    return Result(
        measures=measures,
        flags=flags,
        reasons={key: _reason(key, missing) for key, value in measures.items() if value is None},
        provenance=provenance,
        late_potentials=late,
        kors=kors,
        suspected_electrodes=check_median_beat(beats).swaps,
    )


def provenance_of(recording: Recording, beats: Beats, processing: Processing) -> dict[str, str]:
    """Return the `Result.provenance` of these beats; raise `VcgError` if `processing` differs."""
    source = xyz_source(recording.leads, processing)
    if source != beats.xyz_source or (processing.origin == "pq") != (beats.offset_mv is not None):
        raise VcgError(
            "The beats were found with another transform or origin than the one given; pass the "
            "same processing to both."
        )
    stored = recording.stored_beat_length is not None and processing.origin == "flat"
    axes = f" ({', '.join(processing.axes)})" if processing.axes else ""
    return {
        "transform": f"{source or 'none'}{axes}",
        "filters": beats.filter_band,
        "origin": "as stored" if stored else processing.origin,
        "version": program_version(),
    }


def _other_missing(
    recording: Recording, beat: MedianBeat, rr_ms: Floats, limb_leads: tuple[str, ...]
) -> dict[str, str]:
    missing = {}
    if recording.stored_beat_length is not None:
        missing["rr"] = "A beat array does not hold the times between its beats."
    elif not len(rr_ms):
        missing["rr"] = "The heart rate needs two beats in a row."
    if not limb_leads or (limb_leads[0] == "X" and "xyz" in beat.missing):
        missing["frontal"] = "A frontal axis needs lead I with aVF or II, or orthogonal X and Y."
    elif reasons := [beat.missing[lead] for lead in limb_leads if lead in beat.missing]:
        missing["frontal"] = reasons[0]
    return missing


def _late_measures(late: LatePotentials, beat: MedianBeat, source: str | None) -> Values:
    fqrs_ms = late.offset_ms - late.onset_ms
    criteria = {"fqrs": fqrs_ms, "rms40": late.rms40_uv, "las40": late.las40_ms}
    values: Values = {"lp_noise": late.noise_uv, "lp_beats": late.n_beats, "lp_result": math.nan}
    onset, end = beat.waves["qrs"]
    narrow = (end - onset) * beat.step_ms < WIDE_QRS_MS
    if narrow and source != "assigned" and late.noise_uv < INVALID_NOISE_UV:
        abnormal = sum(not LATE_POTENTIAL_LIMITS[key].holds(criteria[key]) for key in criteria)
        values["lp_result"] = "positive" if abnormal >= 2 else "negative"
    return {**values, **criteria}


def _kors_measures(beats: Beats) -> dict[str, float | None] | None:
    if (beat := kors_median_beat(beats)) is None:
        return None
    values = vector_measures(beat) | integral_measures(beat)
    measures = _collect(values, KORS_KEYS, beat.missing)
    return {key: value if isinstance(value, float) else None for key, value in measures.items()}


def _collect(values: Values, keys: Collection[str], missing: dict[str, str]) -> dict[str, Measure]:
    """Return the value of each key; raise `VcgError` if formulas and catalogue disagree."""
    check_keys(values)
    for key in keys:
        if key not in values and missing.keys().isdisjoint(CATALOGUE[key].needs):
            raise VcgError(f"The measure {key!r} is in the catalogue, but no formula computes it.")
    return {key: _finite_or_none(values.get(key)) for key in keys}


def _finite_or_none(value: Measure) -> Measure:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list):
        return value if all(map(math.isfinite, value)) else None
    return value


def _reason(key: str, missing: dict[str, str]) -> str:
    for part in CATALOGUE[key].needs:
        if part in missing:
            return missing[part]
    return next(reason for pattern, reason in _REASONS if re.fullmatch(pattern, key))
