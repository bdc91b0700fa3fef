"""What reading a recording gives: findings, their evidence, and the verdict."""

from dataclasses import dataclass
from typing import Literal

from vcg_core.model.arrays import Floats
from vcg_core.model.tabular import Tabular, grid, keyed, records

Verdict = Literal["normal", "borderline", "abnormal", "unreadable"]
Severity = Literal["normal", "borderline", "abnormal"]
Certainty = Literal["definite", "probable", "possible"]


@dataclass(frozen=True, kw_only=True)
class Evidence(Tabular, facts="measure value limit unit met"):
    """One measure set against its limit, and where to see it.

    Attributes
    ----------
    measure, value, limit, unit
        The measure's key in `Result.measures`, and its value and limit in `unit`.
    met
        Whether the value is on the side of the limit that speaks for the finding.
    phrase
        The same in words: "initial forces run upward for 32 ms (limit 25)".
    stretch_ms
        The part of the median beat that was measured, in ms from the beat's start. None for a
        measure of the rhythm.
    plane
        "frontal", "horizontal" or "sagittal", whichever shows the stretch best; else None.
    leads
        The standard leads that show it.
    beats
        For a measure of the rhythm, the numbers of the beats concerned.
    """

    measure: str
    value: float
    limit: float
    unit: str
    met: bool
    phrase: str
    stretch_ms: tuple[float, float] | None = None
    plane: str | None = None
    leads: tuple[str, ...] = ()
    beats: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RuleResult(Tabular, evidence=records("evidence", Evidence)):
    """What a classical rule says by itself.

    Attributes
    ----------
    name, met
        The rule's usual name, and whether it is met.
    evidence
        Its criteria.
    """

    name: str
    met: bool
    evidence: tuple[Evidence, ...]


@dataclass(frozen=True, kw_only=True)
class Finding(Tabular, facts="code sentence", evidence=records("evidence", Evidence)):
    """One statement about the recording.

    Attributes
    ----------
    code, title
        A key of `CODES`, and the statement in a few words: "Inferior infarct".
    sentence
        The title, the certainty and the strongest evidence.
    certainty
        "definite", "probable" or "possible".
    severity
        The verdict that this finding would give by itself.
    score
        From 0 to 1. A finding is stated from 0.5, if evidence for it can be seen.
    source
        The rule or fitted model that made the statement.
    evidence
        The measures that support it, strongest first. There is always at least one.
    rule
        The classical rule's own result; None for the rhythm, or if it cannot be applied.
    validated
        False if the public data holds too few cases to test this code.
    """

    code: str
    title: str
    sentence: str
    certainty: Certainty
    severity: Severity
    score: float
    source: str
    evidence: tuple[Evidence, ...]
    rule: RuleResult | None
    validated: bool


@dataclass(frozen=True)
class Withheld:
    """Findings that were not judged.

    Attributes
    ----------
    codes, cause
        Their codes, and the cause as a sentence.
    """

    codes: tuple[str, ...]
    cause: str


@dataclass(frozen=True, eq=False, kw_only=True)
class StVector(Tabular):
    """The shift of the J point from the PQ level.

    Attributes
    ----------
    origin_mv, xyz_mv
        The PQ level in the median beat's X, Y, Z, and the vector from there.
    magnitude_mv, direction
        Its length, and where it points in words: "down and to the right".
    time_ms
        The J point, from the beat's start.
    """

    origin_mv: Floats
    xyz_mv: Floats
    magnitude_mv: float
    direction: str
    time_ms: float


@dataclass(frozen=True, eq=False, kw_only=True)
class NormalLoop(
    Tabular, preview="summary", samples=grid("sample=#", "departure loop_mv nearest_mv typical_mv")
):
    """The median beat set against the shape model of normal adults.

    The arrays have a row for each sample of the median beat, and are NaN outside P, QRS and T.

    Attributes
    ----------
    loop_mv
        The X, Y, Z that were compared: the Kors loop wherever the 12 leads give one.
    nearest_mv, typical_mv
        The normal loop most like it, and the typical normal loop, both timed like this beat.
    departure
        The distance from the nearest normal loop at each instant. At any one instant, 95 % of
        normal loops stay under 1.
    distance, outside
        The whole loop's departure, scaled so that 95 % of normal loops stay under 1, and whether
        it is over 1.
    sentence
        Whether the loop is outside, and where it departs most.
    """

    loop_mv: Floats
    nearest_mv: Floats
    typical_mv: Floats
    departure: Floats
    distance: float
    outside: bool
    sentence: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="verdict findings summary",
    findings=records("findings", Finding),
    scores=keyed("code", "score=scores"),
    measures=keyed("key", "value=measures"),
    withheld=records("withheld", Withheld),
):
    """The reading of one recording.

    Attributes
    ----------
    verdict, summary
        "normal", "borderline", "abnormal" or "unreadable", and the reason in one sentence.
    findings
        What is stated: the rhythm first, then conduction, infarcts, hypertrophy and ST-T.
    scores
        From 0 to 1 for every code and for "normal"; None for a code that was withheld.
    rules
        The classical rule's own result for each code that has one. It has evidence only where the
        rule is met or the finding is stated.
    withheld
        The codes that the recording does not allow to be judged, by cause.
    excluded
        The codes that another finding rules out, as left bundle branch block does infarcts.
    measures
        The value of every measure that evidence can name; None if it cannot be measured.
    normal, st_vector
        None without a usable loop.
    warnings
        Reasons to distrust the reading.
    """

    verdict: Verdict
    summary: str
    findings: tuple[Finding, ...]
    scores: dict[str, float | None]
    rules: dict[str, RuleResult]
    withheld: tuple[Withheld, ...]
    excluded: tuple[Withheld, ...]
    measures: dict[str, float | None]
    normal: NormalLoop | None
    st_vector: StVector | None
    warnings: tuple[str, ...]

    @property
    def outside_normal(self) -> bool | None:
        """Whether the loop lies outside the normal model; None if it was not compared."""
        return None if self.normal is None else self.normal.outside
