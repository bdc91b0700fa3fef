"""Gathers all that a reading rests on, and the causes for which parts of it must be withheld."""

import math
from dataclasses import dataclass, field

from vcg_core.analyses import measure, rhythm
from vcg_core.analyses.findings.codes import BEAT_CODES, CODES, RHYTHM_CODES
from vcg_core.analyses.findings.judgement import Judgement
from vcg_core.analyses.findings.measurement import Measurements
from vcg_core.analyses.findings.measures import beat_measures
from vcg_core.analyses.findings.rhythm_statements import judge_rhythm
from vcg_core.analyses.findings.waveform import Waveform, waveform_of
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.recording import Recording, Subject

_ADULT_YEARS = 18
_MAX_AGE_YEARS = 90  # databases store a higher age as 300
_PLAUSIBLE_QRS_MV = (0.25, 10.0)  # the tallest of the 12 leads
_MAX_ST_HIGHPASS_HZ = 0.7
_HARMLESS = ("low_rate", "recorder_filter", "wide_qrs")  # flags that leave the intervals true
_NO_TIMES = "A beat array does not hold the times between its beats."
# Flags that leave every finding standing, but less sure.
KORS_WARNING = (
    "The findings and the normal loop use the Kors loop of the 12 leads, which differs somewhat "
    "from the X, Y, Z of the measures."
)
_DOUBTS = (
    *("few_beats", "many_removed", "noise", "assumed_leads", "qrs_duration", "qrs_unsteady"),
    *("recorder_filter", "ectopic_median", "long_recording"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Observation:
    """Everything about a recording that does not depend on fitted weights.

    Attributes
    ----------
    wave, found, time_ms
        The median beat, or None if it cannot be read; its measures; the times of its samples.
    values
        The values of `found`, with "age", "hr" and "p_frontal_axis".
    rhythm
        The judgement of each rhythm code that can be made.
    causes
        By code, and under "normal_loop", why it is withheld even if it can be computed.
    uncertain
        The keys of the measures that a flag puts in doubt.
    """

    subject: Subject
    wave: Waveform | None
    time_ms: Floats
    found: Measurements = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    rhythm: dict[str, Judgement] = field(default_factory=dict)
    causes: dict[str, str] = field(default_factory=dict)
    uncertain: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()


def observe(
    recording: Recording,
    beats: Beats,
    measured: measure.Result | None,
    rhythm_result: rhythm.Result | None,
) -> Observation:
    """Measure the median beat and judge the rhythm. `measured` is None without beats."""
    wave = _readable_waveform(beats, measured, rhythm_result)
    causes, found = {}, {}
    if isinstance(wave, str) or measured is None:
        causes = dict.fromkeys((*BEAT_CODES, "normal_loop"), str(wave))
    else:
        found = beat_measures(wave, measured)
        causes = _causes(recording, found)
    values = {key: one.value for key, one in found.items()}
    for key in ("hr", "p_frontal_axis", "qrs_int"):
        value = measured.measures[key] if measured else None
        values[key] = value if isinstance(value, float) else math.nan
    if math.isnan(values.get("I_r_mv", 0) + values.get("II_r_mv", 0)):
        values["p_frontal_axis"] = math.nan
    age_years = recording.subject.age_years
    values["age"] = math.nan if age_years is None else min(age_years, _MAX_AGE_YEARS)
    if age_years is not None and age_years < _ADULT_YEARS:
        adult = (code for code, entry in CODES.items() if not entry.for_children)
        cause = "The patient is under 18, and these criteria hold only for adults."
        causes = dict.fromkeys((*adult, "normal_loop"), cause) | causes
    usable = None if isinstance(wave, str) else wave
    judgements = judge_rhythm(beats, rhythm_result, usable, values) if rhythm_result else {}
    refusal = (rhythm_result.refusal if rhythm_result else _NO_TIMES) or ""
    causes |= {code: refusal for code in RHYTHM_CODES if code not in judgements}
    flags = measured.flags if measured else ()
    warnings = [flag.sentence for flag in flags if flag.name in _DOUBTS]
    if usable and usable.is_kors and beats.xyz_source != "kors":
        warnings.append(KORS_WARNING)
    elif usable and usable.has_loop and not usable.is_kors:
        warnings.append("The normal loop was fitted to Kors loops, but these X, Y, Z are recorded.")
    return Observation(
        subject=recording.subject,
        wave=usable,
        time_ms=beats.time_ms(),
        found=found,
        values=values,
        rhythm=judgements,
        causes=causes,
        uncertain=frozenset(
            key for flag in flags if flag.name not in _HARMLESS for key in flag.keys
        ),
        warnings=(*warnings, *(rhythm_result.warnings if rhythm_result else ())),
    )


def _readable_waveform(
    beats: Beats, measured: measure.Result | None, rhythm_result: rhythm.Result | None
) -> Waveform | str:
    if measured is None:
        return "No beats were found; the signal may be noise or no ECG, or show no heartbeat."
    for flag in measured.flags:
        if flag.name == "not_ecg":
            return flag.sentence
    if 2 * (beats.kind == "noisy").sum() > len(beats):
        return "Most of the beats are noisy."
    if rhythm_result and rhythm_result.refusal:
        summary = rhythm_result.summary
        if 2 * summary.readable_s < summary.duration_s:
            return "Most of the signal is noisy, flat or missing."
    return waveform_of(beats, measured)


def _causes(recording: Recording, found: Measurements) -> dict[str, str]:
    """Return why findings that can be computed would not be true."""
    causes: dict[str, str] = {}
    if (recording.highpass_hz or 0) > _MAX_ST_HIGHPASS_HZ:
        cause = f"The recorder's {recording.highpass_hz:g} Hz high-pass distorts the ST segment."
        causes |= dict.fromkeys(("st_elevation", "st_t_abnormal"), cause)
    if "unit" in recording.assumed or not recording.is_calibrated:
        scaled = (code for code, entry in CODES.items() if entry.needs_scale)
        causes |= dict.fromkeys(
            scaled, "The file does not state its scale, so voltages are unsure."
        )
    tallest_mv = max(found["limb_qrs_mv"].value, found["chest_qrs_mv"].value)
    if math.isnan(tallest_mv):
        tallest_mv = found["qrs_max_mv"].value
    if tallest_mv < _PLAUSIBLE_QRS_MV[0] or tallest_mv > _PLAUSIBLE_QRS_MV[1]:
        cause = (
            f"The tallest QRS is {tallest_mv:.2g} mV, so the unit or the gain is probably wrong."
        )
        causes |= dict.fromkeys((*BEAT_CODES.keys() - {"av_block_1"}, "normal_loop"), cause)
    return causes
