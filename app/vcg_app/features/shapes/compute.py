"""Groups the beats of the open recording by shape."""

from dataclasses import dataclass

import numpy as np

from vcg_app.state.feature import BeatValues, Feature, NoParams, Task, per_beat_from
from vcg_core.beats.grouping import ShapeGroup, shape_groups
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.progress import Progress


@dataclass(frozen=True, eq=False)
class Result:
    """The groups, the largest first."""

    groups: tuple[ShapeGroup, ...]
    warnings: tuple[str, ...] = ()


def _run(beats: Beats, progress: Progress) -> Result:
    if not len(beats):
        raise SelectionError("No beats were found in this recording, so there are no shapes.")
    return Result(shape_groups(beats, progress))


def _group_numbers(result: Result) -> BeatValues:
    number = np.zeros(sum(len(group.numbers) for group in result.groups))
    for at, group in enumerate(result.groups, start=1):
        number[group.numbers - 1] = at
    return {"shape": number}


_GROUPS = Task("Grouping beats", lambda document, _: document.beats, _run, keep=True)
FEATURE = Feature(
    name="shapes",
    Params=NoParams,
    task=_GROUPS,
    per_beat=per_beat_from(_GROUPS, _group_numbers),
    command=lambda file, *_: ["beats", file, "--shapes"],
)
