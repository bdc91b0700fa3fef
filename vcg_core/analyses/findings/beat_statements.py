"""Judges the codes of the median beat, by a fitted model or else by the classical rule."""

import math
from dataclasses import replace

from vcg_core.analyses.findings.criteria import distinct
from vcg_core.analyses.findings.judgement import Judgement, logistic
from vcg_core.analyses.findings.measurement import Measurements
from vcg_core.analyses.findings.result import RuleResult
from vcg_core.analyses.findings.rules import rules_for, strict_lbbb
from vcg_core.model.recording import Subject

_LOG_ODDS_PER_MARGIN = 2.0


def judge_beat(
    found: Measurements, subject: Subject
) -> tuple[dict[str, Judgement], dict[str, RuleResult]]:
    """Return the judgement and the rule's own result of each code whose measures are known."""
    judgements, results = {}, {}
    under_40 = subject.age_years is not None and subject.age_years < 40
    for code, (name, criterion) in rules_for(subject.sex, under_40).items():
        if math.isnan(margin := criterion.margin(found)):
            continue
        met = bool(margin >= 0)
        results[code] = RuleResult(
            name=name, met=met, evidence=distinct(criterion.evidence(found, met))
        )
        evidence = results[code].evidence if met else ()
        judgements[code] = Judgement(logistic(_LOG_ODDS_PER_MARGIN * margin), name, evidence)
    strict = strict_lbbb(subject.sex)
    if (block := judgements.get("lbbb")) and block.is_stated and strict.margin(found) >= 0:
        judgements["lbbb"] = replace(
            block,
            title="Left bundle branch block, by Strauss's strict criteria",
            evidence=distinct(iter((*block.evidence, *strict.evidence(found, True)))),
        )
    return judgements, results
