"""Which finding is drawn, and the colours that say how far the beat departs from normal."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_core.analyses.findings import Evidence, Finding, Result
from vcg_core.model.arrays import Floats
from vcg_core.model.corrections import Decision
from vcg_core.model.leads import CHEST_LEADS

NORMAL_LOOP = "normal loop"  # what is pointed at to see the departure alone
_FULL_DEPARTURE = 1.5  # in limits of normal; the colour changes between 1 and this
_LEVELS = 6  # few, so that a printer gets long lines of one colour


class Focus(NamedTuple):
    """A finding with the evidence to draw. The first of it is drawn on the loop."""

    finding: Finding
    evidence: tuple[Evidence, ...]

    @property
    def plane(self) -> str:
        """The plane that shows the first evidence best."""
        first = self.evidence[0]
        in_chest = any(lead in CHEST_LEADS for lead in first.leads)
        return first.plane or ("horizontal" if in_chest else "frontal")


def evidence_key(finding: Finding, evidence: Evidence) -> str:
    """Return what the workspace holds while one piece of evidence is pointed at."""
    return f"{finding.code} {evidence.measure}"


def focus_on(finding: Finding) -> Focus:
    """Return all of a finding's evidence, led by the strongest that is best seen on the loop."""

    def rank(one: Evidence) -> tuple[bool, ...]:
        # What several leads share is a measure of the loop. A wide QRS does not say where to look.
        return not one.stretch_ms, len(one.leads) < 2, one.measure == "qrs_int"

    return Focus(finding, tuple(sorted(finding.evidence, key=rank)))


def focus_of(
    result: Result, pointed: str | None, decisions: Mapping[str, Decision]
) -> Focus | None:
    """Return what is pointed at; or else the gravest finding, if possible one on the loop."""
    if pointed == NORMAL_LOOP:
        return None
    for finding in result.findings:
        if pointed == finding.code:
            return focus_on(finding)
        for evidence in finding.evidence:
            if pointed == evidence_key(finding, evidence):
                return Focus(finding, (evidence,))
    ranked = by_gravity(result, decisions)
    return focus_on(ranked[0]) if ranked else None


def by_gravity(result: Result, decisions: Mapping[str, Decision]) -> list[Finding]:
    """Return the findings that are neither normal nor rejected, the one to draw first."""

    def rank(one: Finding) -> tuple[bool, ...]:
        in_beat = any(evidence.stretch_ms for evidence in one.evidence)
        doubtful = one.certainty == "possible"
        return one.severity != "abnormal", doubtful, not in_beat, one.code != "st_elevation"

    standing = (one for one in result.findings if decisions.get(one.code) != "rejected")
    return sorted((one for one in standing if one.severity != "normal"), key=rank)


def departure_strength(departure: Floats) -> Floats:
    """Return 0 within the limit of normal, rising to 1 well outside it."""
    return np.clip((np.nan_to_num(departure) - 1) / (_FULL_DEPARTURE - 1), 0, 1)


def departure_colors(strength: Floats, theme: Theme) -> Floats:
    """Return RGBA from plain ink to the colour of what is abnormal."""
    share = np.round(_LEVELS * strength)[..., None] / _LEVELS
    return np.asarray((1 - share) * rgba(theme.ink) + share * rgba(theme.alert))
