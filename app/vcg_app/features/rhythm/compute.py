"""Analyses the rhythm of the open recording."""

from dataclasses import dataclass

from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, Task, option_words
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.rhythm import LoopTrends, Params, Result, loop_trends, run
from vcg_core.io.stored.cache import cache_rhythm
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

_MAX_PREVIEW_S = 120.0  # up to here, the analysis is quick enough for the window's thread


@dataclass(frozen=True)
class _Inputs:
    recording: Recording
    beats: Beats
    params: Params
    corrections: Corrections


def _inputs(document: Document, workspace: Workspace) -> _Inputs:
    params = FEATURE.params(workspace)
    return _Inputs(document.recording, document.beats, params, document.corrections.of_episodes)


def _run(given: _Inputs, progress: Progress) -> Result:
    cache_rhythm(given.recording, given.beats, progress)
    return run(given.recording, given.beats, given.params, progress, corrections=given.corrections)


RHYTHM: Task[_Inputs, Result] = Task(
    "Analysing the rhythm",
    _inputs,
    _run,
    preview=lambda given: given if given.recording.duration_s <= _MAX_PREVIEW_S else None,
    keep=True,
)
LOOP_TRENDS: Task[Beats, LoopTrends] = Task(
    "Following the loop", lambda document, _: document.beats, loop_trends, keep=True
)
FEATURE: Feature[Params, Result] = Feature(
    name="rhythm",
    Params=Params,
    task=RHYTHM,
    figure_tasks={"loops": LOOP_TRENDS},
    command=lambda file, work, _: ["rhythm", file, *option_words(FEATURE.params(work))],
)
