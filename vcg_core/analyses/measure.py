"""Every clinical measure of a recording's median beat, with the cause of each null and its doubts.

`docs/measures.md` defines the measures; the modules of `vcg_core.clinical` cite their sources.
"""

import math
import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from vcg_core.clinical._kors import kors_beat
from vcg_core.clinical.amplitudes import lead_measures
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.clinical.flags import WIDE_QRS_MS, Evidence, Flag, raise_flags
from vcg_core.clinical.frontal_axis import axis_measures, frontal_leads
from vcg_core.clinical.intervals import interval_measures, rr_intervals_ms
from vcg_core.clinical.late_potentials import LatePotentials, signal_average
from vcg_core.clinical.loop_shape import loop_measures, total_cosine
from vcg_core.clinical.median import MedianBeat, Values, median_beat
from vcg_core.clinical.ranges import KORS_KEYS, LATE_POTENTIAL_LIMITS
from vcg_core.clinical.variability import variability
from vcg_core.clinical.vectors import integrals, speeds, vector_measures
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.errors import VcgError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.transforms import xyz_source, xyz_weights

__all__ = ["Flag", "LatePotentials", "Measure", "Result", "run"]

Measure = float | str | list[float] | None

_DEFAULTS = Processing()
# Why a key is null although all that it needs is there; the first pattern that fits counts.
_CAUSES = (
    (r".*_r_wave_loc", "No part of the QRS is positive in this lead."),
    (r".*_s_wave_loc", "No part of the QRS is negative in this lead."),
    (r".*_t_max(_loc)?", "The T wave has no peak or trough of 0.01 mV in this lead."),
    (r".*_sense_.*", "The loop is too narrow in this view to have a sense."),
    (r"(qrs|t)(_loop_normal|loop_roundness)|qrst_dihedral_ang", "The loop is a straight line."),
    (r"TCRT.*", "The T wave ends less than 80 ms after the J point."),
    (r"lp_result", "No verdict is given with noise of 1 µV or more, a wide QRS or stand-in axes."),
    (r".*", "A vector that this needs has no length, or samples are missing."),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The measures of one recording.

    Attributes
    ----------
    measures
        Every key of `CATALOGUE`, in its order; None where it cannot be measured.
    reasons
        The cause of each None.
    provenance
        "transform", "filters", "origin" and "version". The first and the third are spelt as
        `normal_range` takes them.
    kors
        Where X, Y, Z are recorded beside 12 leads: the measures that have limits for the Kors
        matrix alone, derived with that matrix.
    """

    measures: dict[str, Measure]
    flags: tuple[Flag, ...]
    reasons: dict[str, str]
    provenance: dict[str, str]
    late_potentials: LatePotentials | None
    kors: dict[str, float | None] | None


def run(
    recording: Recording,
    beats: Beats,
    processing: Processing = _DEFAULTS,
    progress: Progress | None = None,
    *,
    late_potentials: bool = True,
) -> Result:
    """Measure the median of `beats` at its markers as they are; `processing` is what made them.

    `recording` gives the unfiltered samples for late potentials, noise and wander.

    Raises
    ------
    VcgError
        If there are no beats, or they were not made with `processing`.
    """
    if not len(beats):
        raise VcgError(
            "No beats were found, so there is nothing to measure; check the sampling rate and "
            "the leads."
        )
    progress = progress or Progress()
    provenance = provenance_of(recording, beats, processing)
    weights = xyz_weights(recording.leads, processing)
    with np.errstate(all="ignore"):  # what is not finite becomes a null with its cause
        beat, rr_ms, limb_leads = median_beat(beats), rr_intervals_ms(beats), frontal_leads(beats)
        values = interval_measures(beat, rr_ms) | axis_measures(beat, limb_leads)
        for part in (vector_measures, integrals, speeds, loop_measures, total_cosine):
            values |= part(beat)
        values |= lead_measures(beat)
        progress.report(0.3)
        varying, lacks = variability(beats, beat)
        lacks |= beat.lacks | _other_lacks(recording, beat, rr_ms, limb_leads)
        progress.report(0.5)
        late = None
        if not late_potentials:
            lacks["late"] = "Late potentials were not asked for."
        elif weights is not None and beat.has("xyz", "qrs"):
            starts = beats.sample[beats.dominant] - beats.peak_index
            try:
                late = signal_average(recording, weights, starts, sum(beat.waves["qrs"]) // 2)
                values |= _late_measures(late, beat, beats.xyz_source)
            except VcgError as error:
                lacks["late"] = str(error)
        progress.report(0.7)
        values |= varying | {"n_beats": len(beats), "n_beats_kept": int(beats.dominant.sum())}
        measures = {key: _plain(values.get(key)) for key in CATALOGUE}
        used = () if weights is None else np.array(recording.leads)[weights.any(axis=0)].tolist()
        evidence = Evidence(
            recording=recording,
            beats=beats,
            beat=beat,
            rr_ms=rr_ms,
            sources=frozenset(used),
            measures=measures,
        )
        flags, kors = raise_flags(evidence), _kors_measures(beats)
    progress.report(1.0)
    return Result(
        measures=measures,
        flags=flags,
        reasons={key: _cause(key, lacks) for key, value in measures.items() if value is None},
        provenance=provenance,
        late_potentials=late,
        kors=kors,
    )


def provenance_of(recording: Recording, beats: Beats, processing: Processing) -> dict[str, str]:
    """Return the transform, filters, origin and version behind these beats, in words."""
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


@cache
def program_version() -> str:
    """Return the installed release."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("vcg-workbench")
    except PackageNotFoundError:
        return "unknown"


def _other_lacks(
    recording: Recording, beat: MedianBeat, rr_ms: Floats, limb_leads: tuple[str, ...]
) -> dict[str, str]:
    lacks = {}
    if recording.stored_beat_length is not None:
        lacks["rr"] = "A beat array does not hold the times between its beats."
    elif not len(rr_ms):
        lacks["rr"] = "A rate needs two beats in a row."
    if not limb_leads or (limb_leads[0] == "X" and "xyz" in beat.lacks):
        lacks["frontal"] = "A frontal axis needs I with aVF or II, or true X and Y."
    elif causes := [beat.lacks[lead] for lead in limb_leads if lead in beat.lacks]:
        lacks["frontal"] = causes[0]
    return lacks


def _late_measures(late: LatePotentials, beat: MedianBeat, source: str | None) -> Values:
    three = {"fqrs": late.offset_ms - late.onset_ms, "rms40": late.rms40_uv, "las40": late.las40_ms}
    values: Values = {**three, "lp_noise": late.noise_uv, "lp_beats": late.n_beats}
    onset, end = beat.waves["qrs"]
    narrow = (end - onset) * beat.step_ms < WIDE_QRS_MS
    if narrow and source != "assigned" and LATE_POTENTIAL_LIMITS["lp_noise"].holds(late.noise_uv):
        abnormal = sum(not LATE_POTENTIAL_LIMITS[key].holds(value) for key, value in three.items())
        values["lp_result"] = "positive" if abnormal >= 2 else "negative"
    return values


def _kors_measures(beats: Beats) -> dict[str, float | None] | None:
    if (beat := kors_beat(beats)) is None:
        return None
    values = vector_measures(beat) | integrals(beat)
    found = {key: _plain(values.get(key)) for key in KORS_KEYS}
    return {key: value if isinstance(value, float) else None for key, value in found.items()}


def _plain(value: Measure) -> Measure:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list):
        return value if all(map(math.isfinite, value)) else None
    return value


def _cause(key: str, lacks: dict[str, str]) -> str:
    for part in CATALOGUE[key].needs:
        if part in lacks:
            return lacks[part]
    return next(cause for pattern, cause in _CAUSES if re.fullmatch(pattern, key))
