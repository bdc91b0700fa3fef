"""The beats of the open recording, grouped by shape."""

from dataclasses import dataclass

import numpy as np

from vcg_app.state.document import Document
from vcg_app.state.mining import FILE
from vcg_app.state.workspace import Workspace
from vcg_core.beats.grouping import ShapeGroup, shape_groups
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import SelectionError
from vcg_core.model.progress import Progress


@dataclass(frozen=True)
class Params:
    """There is nothing to set."""


@dataclass(frozen=True, eq=False)
class Result:
    """The groups, the largest first."""

    groups: tuple[ShapeGroup, ...]
    warnings: tuple[str, ...] = ()


def inputs(document: Document, workspace: Workspace) -> object:
    """Return what the groups depend on."""
    return document.beats


def starts_itself(document: Document, workspace: Workspace) -> bool:
    """Start at once, since the shapes were told apart when the beats were found."""
    return True


def run(document: Document, workspace: Workspace, progress: Progress) -> Result:
    """Group the beats."""
    if not len(document.beats):
        raise SelectionError("No beats were found in this recording, so there are no shapes.")
    return Result(shape_groups(document.beats, progress))


def per_beat(result: Result) -> dict[str, Floats]:
    """Return each beat's group, counted from 1."""
    number = np.zeros(sum(len(group.numbers) for group in result.groups))
    for at, group in enumerate(result.groups, start=1):
        number[group.numbers - 1] = at
    return {"shape": number}


def command(workspace: Workspace) -> list[str]:
    """Return the command that lists the groups."""
    return ["beats", FILE, "--shapes"]
