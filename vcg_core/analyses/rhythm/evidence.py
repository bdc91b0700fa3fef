"""All that the rhythm analysis reads from the signal. Limits and episode corrections come later."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

from vcg_core.analyses.rhythm.fibrillation import ventricular_fibrillation
from vcg_core.analyses.rhythm.readability import unreadable_spans
from vcg_core.analyses.rhythm.spans import union, without
from vcg_core.beats.atrial_rhythm import KNOWN_ATRIAL, atrial_rhythm
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """Spans of unreadable signal and ventricular fibrillation, and `AtrialRhythm` per beat."""

    unreadable: Ints
    fibrillation: Ints
    af_probability: Floats
    flutter_probability: Floats
    in_af: Bools


# A changed limit or a corrected episode leaves the beats as they are, and so reads no signal.
KNOWN_EVIDENCE: WeakKeyDictionary[Beats, Evidence] = WeakKeyDictionary()


def gather_evidence(recording: Recording, beats: Beats, progress: Progress) -> Evidence:
    """Read the signal, unless that was already done for these beats."""
    if (evidence := KNOWN_EVIDENCE.get(beats)) is None:
        fibrillation, tremor = ventricular_fibrillation(beats, stage(progress, 0, 0.3))
        unreadable = unreadable_spans(recording, beats, fibrillation, stage(progress, 0.3, 0.5))
        atrial = KNOWN_ATRIAL.get(beats) or atrial_rhythm(beats, stage(progress, 0.5, 1))
        evidence = KNOWN_EVIDENCE[beats] = Evidence(
            unreadable=without(union(unreadable, tremor), fibrillation),
            fibrillation=fibrillation,
            af_probability=atrial.probability,
            flutter_probability=atrial.flutter,
            in_af=atrial.inside,
        )
    return evidence
