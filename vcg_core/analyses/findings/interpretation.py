"""States the findings, lets them exclude each other, and gives the verdict."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from vcg_core.analyses.findings.beat_statements import judge_beat
from vcg_core.analyses.findings.codes import BEAT_CODES, CODES, RHYTHM_CODES
from vcg_core.analyses.findings.judgement import finding_of, logistic
from vcg_core.analyses.findings.loop_measures import st_vector
from vcg_core.analyses.findings.models import ABNORMAL_TERMS, MODELS, contributions
from vcg_core.analyses.findings.normal_loop import compare_with_normal, shape_models
from vcg_core.analyses.findings.observation import Observation
from vcg_core.analyses.findings.result import Finding, NormalLoop, Result, Verdict, Withheld
from vcg_core.model.arrays import Floats

_SINUS = ("sinus_rhythm", "sinus_bradycardia", "sinus_tachycardia")
# Findings that rest on one interval, and are only possible if a flag puts that in doubt.
_INTERVALS = {"long_qt": "qtc_fridericia", "left_atrial": "p_dur"}
_MAX_WITHHELD = 4  # codes of the median beat; an unknown scale withholds as many
_HIDDEN_P_SCORE = 0.3  # outside AF, a P wave is often unseen because a long PR hides it in T
_UNCLEAR_P = "The median beat has no consistent P wave."
_UNCLEAR_T = "The T wave of the median beat has no clear end, or the heart rate is unknown."
# Why a code cannot be computed although every lead is there.
_UNCLEAR = dict.fromkeys(("av_block_1", "preexcitation", "left_atrial"), _UNCLEAR_P)
_UNCLEAR["long_qt"] = _UNCLEAR_T


def interpret(seen: Observation, weights: Mapping[str, Floats]) -> Result:
    """Return the reading that these weights give."""
    wave, normal = seen.wave, None
    if wave and wave.has_loop and "normal_loop" not in seen.causes:
        models = shape_models(weights)
        normal = compare_with_normal(wave, seen.values["qrs_middle_ms"], seen.time_ms, models)
    values = seen.values | {"normal_distance": normal.distance if normal else math.nan}
    judgements, rules = judge_beat(seen.found, values, seen.subject, weights) if wave else ({}, {})
    judgements = {
        code: one for code, one in (seen.rhythm | judgements).items() if code not in seen.causes
    }
    findings: dict[str, Finding] = {}
    scores: dict[str, float | None] = {}
    withheld: dict[str, list[str]] = {}
    excluded: dict[str, list[str]] = {}
    for code, entry in CODES.items():
        judgement = judgements.get(code)
        others = (findings[each] for each in entry.excluded_by if each in findings)
        if other := next((each for each in others if judgements[each.code].excludes), None):
            cause = f"These are not read in the presence of {_lower(CODES[other.code].title)}."
            excluded.setdefault(cause, []).append(code)
            scores[code] = (judgement.score if judgement else 0.0) * (1 - other.score)
        elif judgement is None:
            withheld.setdefault(_cause(code, seen), []).append(code)
            scores[code] = None
        else:
            scores[code] = judgement.score
            if judgement.is_stated:
                if _INTERVALS.get(code) in seen.uncertain:
                    severity = judgement.severity if judgement.severity == "normal" else None
                    judgement = replace(judgement, max_certainty="possible", severity=severity)
                findings[code] = finding_of(code, judgement, rules.get(code))
    if "av_block_1" in withheld.get(_UNCLEAR_P, ()):
        scores["av_block_1"] = _HIDDEN_P_SCORE
    scores["normal"] = _normal_score(seen, scores, normal, weights)
    looks_normal = (scores["normal"] or 0.0) >= float(weights["min_normal_score"])
    verdict, summary = _verdict(findings, withheld, looks_normal, normal)
    return Result(
        verdict=verdict,
        summary=summary,
        findings=tuple(findings.values()),
        scores=scores,
        rules={code: rule for code, rule in rules.items() if code not in seen.causes},
        withheld=tuple(Withheld(tuple(codes), cause) for cause, codes in withheld.items()),
        excluded=tuple(Withheld(tuple(codes), cause) for cause, codes in excluded.items()),
        measures={
            key: float(one.value) if math.isfinite(one.value) else None
            for key, one in seen.found.items()
        },
        normal=normal,
        st_vector=st_vector(wave) if wave and wave.has_loop else None,
        warnings=seen.warnings,
    )


def abnormality_values(
    seen: Observation, scores: Mapping[str, float | None], distance: float
) -> dict[str, float]:
    """Return the inputs of the model behind the score for "normal"."""
    values = {code: math.nan if score is None else score for code, score in scores.items()}
    return (
        seen.values
        | values
        | {
            "strongest": max(scores[code] or 0.0 for code in MODELS),
            "no_sinus_rhythm": 1 - max(scores[code] or 0.0 for code in _SINUS),
            "normal_distance": distance,
        }
    )


def _normal_score(
    seen: Observation,
    scores: Mapping[str, float | None],
    normal: NormalLoop | None,
    weights: Mapping[str, Floats],
) -> float | None:
    if not seen.wave or all(scores[code] is None for code in MODELS):
        return None
    values = abnormality_values(seen, scores, normal.distance if normal else math.nan)
    parts = contributions("abnormal", [key for key, _ in ABNORMAL_TERMS], values, weights)
    if parts is None:
        return None
    score = 1 - logistic(sum(parts) + float(weights["abnormal_intercept"]))
    # The model has met too few of these to know them.
    rare = ("paced", "ventricular_tachycardia", "ventricular_fibrillation", "av_block_high")
    return score * (1 - max(scores[code] or 0.0 for code in rare)) ** 2


def _cause(code: str, seen: Observation) -> str:
    if code in seen.causes:
        return seen.causes[code]
    if code in _UNCLEAR and seen.wave and (code == "long_qt" or not seen.wave.p):
        return _UNCLEAR[code]
    return seen.wave.causes[0] if seen.wave and seen.wave.causes else _UNCLEAR_T


def _verdict(
    findings: dict[str, Finding],
    withheld: dict[str, list[str]],
    looks_normal: bool,
    normal: NormalLoop | None,
) -> tuple[Verdict, str]:
    notable = [one for one in findings.values() if one.severity != "normal"]
    notable.sort(key=lambda one: (one.severity != "abnormal", one.certainty == "possible"))
    listed = f"{_listed(notable)}."
    sure = (one for one in notable if one.certainty != "possible" or one.code in RHYTHM_CODES)
    if any(one.severity == "abnormal" for one in sure):
        return "abnormal", listed
    if causes := [cause for cause in withheld if cause not in _UNCLEAR.values()]:
        counts = {cause: len(BEAT_CODES.keys() & withheld[cause]) for cause in causes}
        cause = max(causes, key=counts.__getitem__)
        if sum(counts.values()) > _MAX_WITHHELD:
            return "unreadable", f"{listed} {cause}" if notable else cause
        if not notable:
            return "borderline", f"Nothing abnormal is found, but not all can be read. {cause}"
    if notable:
        return "borderline", listed
    if findings.keys().isdisjoint(_SINUS):
        return "borderline", "The rhythm is not clearly sinus; nothing else is found."
    if withheld:
        return "borderline", next(iter(withheld))
    if normal and normal.outside:
        return "borderline", normal.sentence
    if not looks_normal:
        return "borderline", "No finding is met, but several measures are near their limits."
    if len(findings) > 1:
        return "normal", f"{_listed(findings.values())}; otherwise normal."
    return "normal", f"{_listed(findings.values())}, and no abnormal finding."


def _listed(findings: Iterable[Finding]) -> str:
    text = "; ".join(
        "possible " * (one.certainty == "possible") + _lower(one.title) for one in findings
    )
    return text[:1].upper() + text[1:]


def _lower(title: str) -> str:
    """Begin a title with a small letter, unless it begins with an abbreviation."""
    return title if title[1].isupper() else title[0].lower() + title[1:]
