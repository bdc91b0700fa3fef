"""Groups the beats of the open recording by shape."""

from dataclasses import dataclass

import numpy as np

from vcg_app.state.document import Document
from vcg_app.state.feature import BeatValues, Feature, NoParams, Task, per_beat_from
from vcg_app.state.workspace import Workspace
from vcg_core.beats.correcting import apply_corrections
from vcg_core.beats.grouping import ShapeGroup, shape_groups
from vcg_core.model.beats import KINDS, Beats, Kind
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import SelectionError
from vcg_core.model.progress import Progress

_MAX_COUNTED = 2000


@dataclass(frozen=True, eq=False)
class Result:
    """The groups, the largest first."""

    groups: tuple[ShapeGroup, ...]
    warnings: tuple[str, ...] = ()


def commonest_kind(beats: Beats, group: ShapeGroup) -> Kind:
    """Return the kind that most of a group's beats have now."""
    kinds = beats.kind[group.numbers[:: max(len(group.numbers) // _MAX_COUNTED, 1)] - 1]
    return max(KINDS, key=lambda kind: int((kinds == kind).sum()))


def _inputs(document: Document, _: Workspace) -> tuple[Beats, Corrections]:
    """Leave out the relabelled kinds, so that no beat changes its place while it is reviewed."""
    made = document.corrections
    shaping = Corrections(deleted=made.deleted, added=made.added, dominant_like=made.dominant_like)
    return document.found, shaping


def _run(inputs: tuple[Beats, Corrections], progress: Progress) -> Result:
    beats = apply_corrections(*inputs)
    if not len(beats):
        raise SelectionError("No beats were found in this recording, so there are no shapes.")
    return Result(shape_groups(beats, progress))


def _group_numbers(result: Result) -> BeatValues:
    number = np.zeros(sum(len(group.numbers) for group in result.groups))
    for at, group in enumerate(result.groups, start=1):
        number[group.numbers - 1] = at
    return {"shape": number}


_GROUPS = Task("Grouping beats", _inputs, _run, keep=True)
FEATURE = Feature(
    name="shapes",
    Params=NoParams,
    task=_GROUPS,
    per_beat=per_beat_from(_GROUPS, _group_numbers),
    command=lambda file, *_: ["beats", file, "--shapes"],
)
