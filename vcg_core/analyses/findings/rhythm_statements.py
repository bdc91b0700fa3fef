"""Puts the rhythm into statements."""

import numpy as np

from vcg_core.analyses import measure
from vcg_core.analyses.findings.codes import RHYTHM_CODES
from vcg_core.analyses.findings.judgement import Judgement
from vcg_core.analyses.findings.measurement import Measurement, evidence_of
from vcg_core.beats.atrial_rhythm import atrial_rhythm
from vcg_core.model.beats import Beats


def judge_rhythm(beats: Beats, measured: measure.Result) -> dict[str, Judgement]:
    """Return a judgement of each rhythm code; none if the time between beats is unknown."""
    rate_bpm = measured.measures["hr"]
    if not isinstance(rate_bpm, float):
        return {}
    found = dict.fromkeys(RHYTHM_CODES, Judgement(0.0))
    rate = Measurement(rate_bpm, "bpm", "the rate is {}")
    for code, kind in (
        ("paced", "paced"),
        ("ventricular_ectopy", "ventricular"),
        ("supraventricular_ectopy", "supraventricular"),
    ):
        if numbers := tuple((np.flatnonzero(beats.kind == kind) + 1).tolist()):
            count = Measurement(len(numbers), "beats", f"{{}} are {kind}")
            evidence = evidence_of(f"{kind}_beats", count, 1, True, numbers)
            found[code] = Judgement(0.9, "Kinds of beat", (evidence,))
    if (share := float(atrial_rhythm(beats).probability.mean())) >= 0.5:
        evidence = evidence_of("hr", rate, 0, True)
        found["atrial_fibrillation"] = Judgement(share, "Atrial rhythm", (evidence,))
    elif measured.measures["pr_int"] is not None:
        name = "bradycardia" if rate_bpm < 60 else "tachycardia" if rate_bpm > 100 else "rhythm"
        evidence = evidence_of("hr", rate, 100 if rate_bpm > 100 else 60, True)
        found[f"sinus_{name}"] = Judgement(1 - share, "P waves and rate", (evidence,))
    return found
