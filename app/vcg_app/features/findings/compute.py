"""Reads the open recording: its findings, its normal loop and the verdict."""

from dataclasses import dataclass, replace

from vcg_app.state.document import Document, age_and_sex
from vcg_app.state.feature import Feature, NoParams, Task
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import findings
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording, Sex

_MAX_PREVIEW_VALUES = 200_000  # samples × leads; up to here, reading follows a marker's drag


@dataclass(frozen=True)
class _Inputs:
    """Without the user's decisions on the findings, so that making one computes nothing."""

    recording: Recording
    beats: Beats
    processing: Processing
    episodes: Corrections
    age_years: float | None
    sex: Sex | None


def _inputs(document: Document, workspace: Workspace) -> _Inputs:
    person = age_and_sex(document, workspace.person)
    episodes = document.corrections.of_episodes
    return _Inputs(document.recording, document.beats, document.processing, episodes, *person)


def _run(given: _Inputs, progress: Progress) -> findings.Result:
    recording = given.recording
    subject = replace(recording.subject, age_years=given.age_years, sex=given.sex)
    if subject != recording.subject:
        recording = recording.changed(subject=subject)
    return findings.run(
        recording, given.beats, given.processing, progress, corrections=given.episodes
    )


def _preview(given: _Inputs) -> _Inputs | None:
    size = given.recording.n_samples * len(given.recording.leads)
    return given if size <= _MAX_PREVIEW_VALUES else None


def read_document(document: Document, workspace: Workspace) -> findings.Result:
    """Read a recording at once, with the age and sex that the user typed."""
    return _run(_inputs(document, workspace), Progress())


FEATURE = Feature(
    name="findings",
    Params=NoParams,
    task=Task("Reading", _inputs, _run, preview=_preview),
    command=lambda file, *_: ["findings", file],
)
