"""Reads a document: its measures and its findings, for the tab, the list and the report."""

from dataclasses import dataclass, replace

from vcg_app.state.document import Document, age_and_sex
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import findings, measure
from vcg_core.analyses.findings.observation import KORS_WARNING
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording, Sex


@dataclass(frozen=True)
class ReadingInputs:
    """Without the user's decisions on the findings, so that making one computes nothing."""

    recording: Recording
    beats: Beats
    processing: Processing
    episodes: Corrections
    age_years: float | None
    sex: Sex | None


@dataclass(frozen=True, eq=False)
class Reading:
    """The findings in some beats, and their measures; these are None if there is no beat."""

    beats: Beats
    result: findings.Result
    measured: measure.Result | None

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to distrust the reading. Those that are shown in another place are left out."""
        elsewhere = {KORS_WARNING, *(one.cause for one in self.result.withheld)}
        return tuple(one for one in self.result.warnings if one not in elsewhere)


def reading_inputs(document: Document, workspace: Workspace) -> ReadingInputs:
    """Collect what a reading depends on, with the age and sex that the user typed."""
    person, episodes = age_and_sex(document, workspace.person), document.corrections.of_episodes
    return ReadingInputs(document.recording, document.beats, document.processing, episodes, *person)


def read(given: ReadingInputs, progress: Progress) -> Reading:
    """Measure the median beat, and read it together with the rhythm."""
    recording, beats, measured = given.recording, given.beats, None
    subject = replace(recording.subject, age_years=given.age_years, sex=given.sex)
    if subject != recording.subject:
        recording = recording.changed(subject=subject)
    if len(beats):
        first_half = stage(progress, 0, 0.5)
        measured = measure.run(
            recording, beats, given.processing, first_half, late_potentials=False, clouds=False
        )
    result = findings.run(
        recording,
        beats,
        given.processing,
        stage(progress, 0.5, 1),
        measured=measured,
        corrections=given.episodes,
    )
    return Reading(beats, result, measured)
