"""Reads a resting ECG: findings with their evidence, the normal loop, and a verdict.

`docs/findings.md` describes the method and its accuracy. The result is for research and teaching.
"""

import numpy as np

from vcg_core.analyses import measure, rhythm
from vcg_core.analyses.findings import weights
from vcg_core.analyses.findings.codes import CODES
from vcg_core.analyses.findings.interpretation import interpret
from vcg_core.analyses.findings.observation import observe
from vcg_core.analyses.findings.result import (
    Evidence,
    Finding,
    NormalLoop,
    Result,
    RuleResult,
    StVector,
    Withheld,
)
from vcg_core.model.arguments import checked
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress, stage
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

_DEFAULTS, _UNCORRECTED = Processing(), Corrections()


@checked
def run(
    recording: Recording,
    beats: Beats,
    processing: Processing = _DEFAULTS,
    progress: Progress | None = None,
    *,
    measured: measure.Result | None = None,
    corrections: Corrections = _UNCORRECTED,
) -> Result:
    """Read a recording's rhythm and median beat.

    Parameters
    ----------
    recording
        Its `subject` gives the age and sex that some limits depend on.
    beats, processing
        The recording's beats with any corrections, and the processing that found them.
    progress
        Receives the fraction done, and can cancel.
    measured
        The result of `measure.run` for the same beats, if it is at hand; that saves time.
    corrections
        Only those of rhythm episodes are used.

    Returns
    -------
    Result
        Bad input raises nothing: findings are withheld with their cause, and the verdict is then
        "unreadable" unless something abnormal is still certain enough.
    """
    progress, rhythm_result = progress or Progress(), None
    if measured is None and len(beats):
        part = stage(progress, 0, 0.5)
        measured = measure.run(recording, beats, processing, part, late_potentials=False)
    if recording.stored_beat_length is None:
        part = stage(progress, 0.5, 0.95)
        rhythm_result = rhythm.run(recording, beats, progress=part, corrections=corrections)
    with np.errstate(all="ignore"):  # NaN stands for what cannot be measured
        result = interpret(observe(recording, beats, measured, rhythm_result), weights.load())
    progress.report(1.0)
    return result
