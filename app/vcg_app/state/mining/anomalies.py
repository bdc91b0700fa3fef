"""Negative selection on the open recording."""

from vcg_app.state.analysing import option_words, params_of
from vcg_app.state.document import Document
from vcg_app.state.mining import FILE
from vcg_app.state.workspace import Workspace
from vcg_core.analyses import anomalies
from vcg_core.analyses.anomalies import Params, Result
from vcg_core.model.arrays import Floats
from vcg_core.model.progress import Progress

__all__ = ["Params"]
NAME = "anomalies"


def inputs(document: Document, workspace: Workspace) -> object:
    """Return what the scores depend on, which leaves out the selection."""
    return document.beats, params_of(workspace.parameters, NAME)


def starts_itself(document: Document, workspace: Workspace) -> bool:
    """Start at once, since scoring takes seconds at most."""
    return True


def run(document: Document, workspace: Workspace, progress: Progress) -> Result:
    """Score every beat."""
    return anomalies.run(document.beats, params_of(workspace.parameters, NAME), progress)


def per_beat(result: Result) -> dict[str, Floats]:
    """Return the scores."""
    return {"score": result.score}


def command(workspace: Workspace) -> list[str]:
    """Return the command that gives the scores."""
    return [NAME, FILE, *option_words(params_of(workspace.parameters, NAME))]
