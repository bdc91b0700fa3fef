"""What is known of one code before exclusions, and how it becomes a finding."""

import math
from dataclasses import dataclass

from vcg_core.analyses.findings.codes import CODES
from vcg_core.analyses.findings.result import Certainty, Evidence, Finding, RuleResult, Severity

STATED = 0.5  # the score from which a finding is stated
PROBABLE, _DEFINITE = 0.7, 0.9


@dataclass(frozen=True)
class Judgement:
    """A score, and the evidence for it. A `title` or `severity` replaces the code's own."""

    score: float
    source: str = ""
    evidence: tuple[Evidence, ...] = ()
    title: str | None = None
    severity: Severity | None = None
    max_certainty: Certainty = "definite"
    excludes: bool = True  # False for a passing rhythm, which the median beat does not show

    @property
    def is_stated(self) -> bool:
        """Whether the score is high enough, and something that can be seen supports it."""
        return self.score >= STATED and bool(self.evidence)


def logistic(log_odds: float) -> float:
    """Convert log odds to a score from 0 to 1."""
    return 1 / (1 + math.exp(-min(max(log_odds, -30), 30)))


def finding_of(code: str, judgement: Judgement, rule: RuleResult | None) -> Finding:
    """Put a judgement into words."""
    entry, score = CODES[code], judgement.score
    order: list[Certainty] = ["possible", "probable", "definite"]
    most = (
        judgement.max_certainty
        if entry.validated
        else min(judgement.max_certainty, "probable", key=order.index)
    )
    level = min((score >= PROBABLE) + (score >= _DEFINITE), order.index(most))
    title, certainty = judgement.title or entry.title, order[level]
    reasons = "; ".join(one.phrase for one in judgement.evidence[:2])
    return Finding(
        code=code,
        title=title,
        sentence=f"{title}{'' if certainty == 'definite' else f', {certainty}'}: {reasons}.",
        certainty=certainty,
        severity=judgement.severity or entry.severity,
        score=score,
        source=judgement.source,
        evidence=judgement.evidence,
        rule=rule,
        validated=entry.validated,
    )
