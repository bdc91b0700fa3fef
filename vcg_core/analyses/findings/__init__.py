"""Reads a resting ECG: findings with their evidence, the normal loop, and a verdict.

`docs/findings.md` describes the method and its accuracy. The result is for research and teaching.
"""

import math

import numpy as np

from vcg_core.analyses import measure
from vcg_core.analyses.findings.beat_statements import judge_beat
from vcg_core.analyses.findings.codes import CODES
from vcg_core.analyses.findings.judgement import Judgement, finding_of
from vcg_core.analyses.findings.loop_measures import st_vector
from vcg_core.analyses.findings.measurement import Measurements
from vcg_core.analyses.findings.measures import beat_measures
from vcg_core.analyses.findings.result import (
    Evidence,
    Finding,
    NormalLoop,
    Result,
    RuleResult,
    StVector,
    Verdict,
    Withheld,
)
from vcg_core.analyses.findings.rhythm_statements import judge_rhythm
from vcg_core.analyses.findings.waveform import Waveform, waveform_of
from vcg_core.model.beats import Beats
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

__all__ = [
    "CODES",
    "Evidence",
    "Finding",
    "NormalLoop",
    "Result",
    "RuleResult",
    "StVector",
    "Withheld",
    "run",
]

_DEFAULTS = Processing()


def run(
    recording: Recording,
    beats: Beats,
    processing: Processing = _DEFAULTS,
    progress: Progress | None = None,
    *,
    measured: measure.Result | None = None,
) -> Result:
    """Read a recording's rhythm and median beat."""
    judgements: dict[str, Judgement] = {}
    rules: dict[str, RuleResult] = {}
    found: Measurements = {}
    wave: Waveform | str = "No beats were found."
    if len(beats):
        measured = measured or measure.run(
            recording, beats, processing, progress, late_potentials=False
        )
        with np.errstate(all="ignore"):
            wave = waveform_of(beats, measured)
            if isinstance(wave, Waveform):
                found = beat_measures(wave, measured)
                judgements, rules = judge_beat(found, recording.subject)
            judgements |= judge_rhythm(beats, measured)
    findings, excluded, withheld = [], [], []
    for code, entry in CODES.items():
        if any(one.code in entry.excluded_by for one in findings):
            excluded.append(code)
            judgements[code] = Judgement(0.0)
        elif code not in judgements:
            withheld.append(code)
        elif judgements[code].is_stated:
            findings.append(finding_of(code, judgements[code], rules.get(code)))
    severities = {one.severity for one in findings}
    verdict: Verdict = (
        "abnormal"
        if "abnormal" in severities
        else "unreadable"
        if withheld
        else "borderline"
        if "borderline" in severities
        else "normal"
    )
    scores = {code: judgements[code].score if code in judgements else None for code in CODES}
    cause = wave if isinstance(wave, str) else " ".join(wave.causes) or "A wave is unclear."
    return Result(
        verdict=verdict,
        summary=", ".join(one.title for one in findings) + ".",
        findings=tuple(findings),
        scores=scores | {"normal": float(verdict == "normal")},
        rules=rules,
        withheld=(Withheld(tuple(withheld), cause),) if withheld else (),
        excluded=(Withheld(tuple(excluded), "Another finding rules these out."),)
        if excluded
        else (),
        measures={
            key: None if math.isnan(one.value) else float(one.value) for key, one in found.items()
        },
        normal=None,
        st_vector=st_vector(wave) if isinstance(wave, Waveform) and wave.has_loop else None,
        warnings=(),
    )
