"""Judges the codes of the median beat, by a fitted model or else by the classical rule."""

import math
from collections.abc import Mapping
from dataclasses import replace

from vcg_core.analyses.findings.codes import CODES
from vcg_core.analyses.findings.criteria import Criterion, distinct
from vcg_core.analyses.findings.judgement import PROBABLE, STATED, Judgement, logistic
from vcg_core.analyses.findings.measurement import Measurements
from vcg_core.analyses.findings.models import MODELS, contributions
from vcg_core.analyses.findings.result import RuleResult
from vcg_core.analyses.findings.rules import MARKED, rules_for, strict_lbbb
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import Subject

_LOG_ODDS_PER_MARGIN = 1.5
_MAX_EVIDENCE = 5
_LAFB_AXIS_DEG = -45
_HARMLESS_PR_MS = 220  # up to here, the ECG can be otherwise normal
_COMPLETE_BLOCK_MS, _NEARLY_COMPLETE_MS, _VERY_LONG_QTC_MS = 120, 110, 500


def judge_beat(
    found: Measurements,
    values: Mapping[str, float],
    subject: Subject,
    weights: Mapping[str, Floats],
) -> tuple[dict[str, Judgement], dict[str, RuleResult]]:
    """Return the judgement and the rule's own result of each code whose measures are known."""
    judgements, results = {}, {}
    under_40 = subject.age_years is not None and subject.age_years < 40
    for code, (name, criterion) in rules_for(subject.sex, under_40).items():
        margin = criterion.margin(found)
        judgement = _by_model(code, found, values, weights) if code in MODELS else None
        if not math.isnan(margin):
            met = bool(margin >= 0)
            shown = met or (judgement and judgement.is_stated)
            evidence = distinct(criterion.evidence(found, met)) if shown else ()
            results[code] = RuleResult(name=name, met=met, evidence=evidence)
            judgement = judgement or _by_rule(code, margin, results[code], values)
            if judgement.is_stated and not met and len(judgement.evidence) < _MAX_EVIDENCE:
                judgement = replace(judgement, max_certainty="probable")
        if judgement:
            judgements[code] = judgement
    return _refined(judgements, found, strict_lbbb(subject.sex)), results


def _by_rule(code: str, margin: float, rule: RuleResult, values: Mapping[str, float]) -> Judgement:
    score = logistic(_LOG_ODDS_PER_MARGIN * margin)
    is_usual = values["normal_distance"] <= 1
    if CODES[code].needs_unusual_loop and is_usual:
        score /= 2
    # Healthy young adults often have such voltages and J points.
    doubtful = code == "lvh" or (code == "st_elevation" and is_usual)
    evidence = rule.evidence[:_MAX_EVIDENCE] if rule.met else ()
    return Judgement(
        score, rule.name, evidence, max_certainty="possible" if doubtful else "definite"
    )


def _by_model(
    code: str, found: Measurements, values: Mapping[str, float], weights: Mapping[str, Floats]
) -> Judgement | None:
    model = MODELS[code]
    parts = contributions(code, [key for key, _ in model.terms], values, weights)
    if parts is None or math.isnan(margin := model.required.margin(found)):
        return None
    score = logistic(sum(parts) + float(weights[f"{code}_intercept"]))
    judgement = Judgement(score, "Additive model, fitted to labelled public ECGs")
    if margin < 0 or score < STATED:
        return judgement
    ranked = sorted(zip(parts, model.signs, strict=False), key=lambda pair: -pair[0])
    signs = [one for _, sign in ranked for one in sign.evidence(found, True)]
    required = list(model.required.evidence(found, True))
    # The sentence quotes the first two: one sign that is required, and the loop's strongest.
    on_loop = [one for one in signs if len(one.leads) > 1][:1]
    evidence = distinct((*required[:1], *on_loop, *required[1:2], *signs))
    return replace(judgement, evidence=evidence[:_MAX_EVIDENCE])


def _refined(
    judgements: dict[str, Judgement], found: Measurements, strict: Criterion
) -> dict[str, Judgement]:
    """Word a finding more exactly where its measures allow, or less where they do not."""

    def change(code: str, applies: bool, **changes: object) -> None:
        if applies and code in judgements and judgements[code].is_stated:
            judgements[code] = replace(judgements[code], **changes)  # type: ignore[arg-type]

    if strict.margin(found) >= 0 and "lbbb" in judgements:
        width, *notches = strict.evidence(found, True)
        evidence = distinct((width, *judgements["lbbb"].evidence, *notches[:2]))
        title = "Left bundle branch block, by Strauss's strict criteria"
        change("lbbb", True, title=title, evidence=evidence)
    in_rbbb = judgements.get("rbbb", Judgement(0.0)).is_stated  # which inverts T by itself
    for code, (name, marked) in MARKED.items():
        fitted = judgements.get(code, Judgement(0.0))
        if not (fitted.is_stated or in_rbbb) and marked.margin(found) >= 0:
            evidence = distinct(marked.evidence(found, True))[:_MAX_EVIDENCE]
            judgements[code] = Judgement(STATED + fitted.score / 10, name, evidence)
    change("lafb", found["qrs_frontal_axis"].value > _LAFB_AXIS_DEG, max_certainty="possible")
    is_wide = found["qrs_int"].value >= _COMPLETE_BLOCK_MS
    title = "Right bundle branch block, complete or nearly so"
    change("rbbb", not is_wide, title=title, max_certainty="probable")
    is_narrow = found["qrs_int"].value < _NEARLY_COMPLETE_MS
    title = "Right bundle branch block pattern, without a wide QRS"
    change("rbbb", is_narrow, title=title, severity="borderline")
    change("incomplete_rbbb", is_wide, title="Right ventricular conduction delay")
    for code in ("incomplete_rbbb", "long_qt", "low_voltage", "left_atrial"):
        change(code, code in judgements and judgements[code].score < PROBABLE, severity="normal")
    change("av_block_1", found["pr_int"].value <= _HARMLESS_PR_MS, severity="normal")
    change("ivcd", not {"lbbb", "rbbb"} <= judgements.keys(), title="Wide QRS")
    change("long_qt", found["qtc_fridericia"].value >= _VERY_LONG_QTC_MS, severity="abnormal")
    return judgements
