"""Criteria, and their combination by "all of" and "any of" where some cannot be measured."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from vcg_core.analyses.findings.measurement import Measurements, evidence_of
from vcg_core.analyses.findings.result import Evidence

# By unit, a difference that a reader would call clear. For voltages it grows with the limit.
_CLEAR = {"ms": 10.0, "°": 15.0, "%": 15.0, "mV": 0.03, "mV·ms": 10.0}
_CLEAR_FRACTION = 0.2


@dataclass(frozen=True)
class Limit:
    """A measure that is at least (`side` 1) or at most (-1) a limit; with `strict`, not equal.

    A model may accept less than the textbooks do. Their limit is then `classical`, and the evidence
    names it too.
    """

    key: str
    limit: float
    side: int
    strict: bool = False
    classical: float | None = None

    def margin(self, found: Measurements) -> float:
        """Return how clearly it is met, from 0 up; negative if it is not, and NaN if unknown."""
        value, unit = found[self.key][:2]
        clear = (
            _CLEAR[unit] if unit != "mV" else max(_CLEAR[unit], _CLEAR_FRACTION * abs(self.limit))
        )
        return self.side * (value - self.limit) / clear - 1e-9 * self.strict

    def evidence(self, found: Measurements, only_met: bool) -> Iterator[Evidence]:
        """Yield the measure against its limit, if it is known."""
        margin, one = self.margin(found), found[self.key]
        if self.classical is not None and margin >= 0:
            if self.side * (one.value - self.classical) >= 0:
                yield evidence_of(self.key, one, self.classical, True)
            else:
                yield evidence_of(self.key, one, self.limit, True, classical=self.classical)
        elif margin >= 0 or (margin < 0 and not only_met):
            yield evidence_of(self.key, one, self.limit, bool(margin >= 0))


class AllOf:
    """Criteria that must all be met."""

    def __init__(self, *parts: "Criterion") -> None:
        self.parts = parts

    def margin(self, found: Measurements) -> float:
        """Return the weakest margin; one that is not met decides, even if others are unknown."""
        margins = [part.margin(found) for part in self.parts]
        weakest = min((each for each in margins if not math.isnan(each)), default=math.nan)
        return weakest if weakest < 0 or not math.isnan(sum(margins)) else math.nan

    def evidence(self, found: Measurements, only_met: bool) -> Iterator[Evidence]:
        """Yield the evidence of every part."""
        for part in self.parts:
            yield from part.evidence(found, only_met)


class AnyOf:
    """Criteria of which one is enough. The clearest is quoted first, unless `in_order`."""

    def __init__(self, *parts: "Criterion", in_order: bool = False) -> None:
        self.parts, self.in_order = parts, in_order

    def margin(self, found: Measurements) -> float:
        """Return the strongest margin; one that is met decides, even if others are unknown."""
        margins = [part.margin(found) for part in self.parts]
        strongest = max((each for each in margins if not math.isnan(each)), default=math.nan)
        return strongest if strongest >= 0 or not math.isnan(sum(margins)) else math.nan

    def evidence(self, found: Measurements, only_met: bool) -> Iterator[Evidence]:
        """Yield the evidence of the parts that are met, or else of the one that comes nearest."""
        known = [
            (margin, part) for part in self.parts if not math.isnan(margin := part.margin(found))
        ]
        known.sort(key=lambda pair: -(min(pair[0], 0) if self.in_order else pair[0]))
        met = [part for margin, part in known if margin >= 0]
        for part in met or ([] if only_met else [part for _, part in known[:1]]):
            yield from part.evidence(found, only_met)


Criterion = Limit | AllOf | AnyOf


def at_least(key: str, limit: float, classical: float | None = None) -> Limit:
    """Return the criterion that a measure is `limit` or more."""
    return Limit(key, limit, 1, classical=classical)


def over(key: str, limit: float) -> Limit:
    """Return the criterion that a measure is more than `limit`."""
    return Limit(key, limit, 1, strict=True)


def at_most(key: str, limit: float, classical: float | None = None) -> Limit:
    """Return the criterion that a measure is `limit` or less."""
    return Limit(key, limit, -1, classical=classical)


def under(key: str, limit: float) -> Limit:
    """Return the criterion that a measure is less than `limit`."""
    return Limit(key, limit, -1, strict=True)


def distinct(evidence: Iterable[Evidence]) -> tuple[Evidence, ...]:
    """Keep the first of any pieces of evidence that quote the same value in the same leads."""
    first: dict[object, Evidence] = {}
    for one in evidence:
        first.setdefault((one.value, one.unit, one.leads, one.stretch_ms), one)
    return tuple(first.values())
