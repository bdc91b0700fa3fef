"""The tasks of a feature that analyses the selected loops, such as Plane or DTW."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic

import numpy as np

from vcg_app.state.document import Document
from vcg_app.state.feature import BeatValues, Feature, ParamsT, ResultT, Task
from vcg_app.state.workspace import AVERAGES, Workspace
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection, Window

MAX_ANALYSED_BEATS = 5000
_MAX_PREVIEW_SAMPLES = 400  # up to here, one or two loops are analysed within a frame


@dataclass(frozen=True)
class LoopInputs(Generic[ParamsT]):
    """The arguments of an analysis's `run`. With `exact`, no selected beat is left out."""

    beats: Beats
    selection: Selection
    params: ParamsT
    exact: bool = False

    @cached_property
    def analysed(self) -> Selection:
        """The beats that the result describes."""
        return self.selection if self.exact else analysed(self.selection)


def loop_feature(
    name: str,
    params_class: type[ParamsT],
    run: Callable[[Beats, Selection, ParamsT, Progress], ResultT],
    per_beat: Callable[[Beats, Window, ParamsT, Progress], BeatValues] | None = None,
) -> Feature[ParamsT, ResultT]:
    """Make a feature from a core analysis. During a drag, it previews one or two beats."""

    def inputs(document: Document, workspace: Workspace) -> LoopInputs[ParamsT]:
        return LoopInputs(document.beats, workspace.selection, feature.params(workspace))

    def window_inputs(document: Document, workspace: Workspace) -> tuple[Beats, Window, ParamsT]:
        return document.beats, workspace.selection.window, feature.params(workspace)

    def analyse(given: LoopInputs[ParamsT], progress: Progress) -> ResultT:
        return run(given.beats, given.analysed, given.params, progress)

    columns: Task[tuple[Beats, Window, ParamsT], BeatValues] | None = None
    if per_beat:
        columns = Task(
            "Comparing every beat",
            window_inputs,
            lambda given, progress: per_beat(*given, progress),
        )
    feature: Feature[ParamsT, ResultT] = Feature(
        name=name,
        Params=params_class,
        task=Task("Analysing the selection", inputs, analyse, preview=_preview_inputs),
        per_beat=columns,
        analyses_selection=True,
    )
    return feature


def analysed(selection: Selection) -> Selection:
    """Return the part of a selection that a tab analyses.

    Exactly two beats are meant as a pair, so the averages beside them are left out. A very large
    selection is sampled evenly; the beat table's columns still cover every beat.
    """
    if (count := len(selection.beats)) > MAX_ANALYSED_BEATS:
        rows = {0, 1, *np.linspace(0, count - 1, MAX_ANALYSED_BEATS - 1, dtype=int).tolist()}
        return replace(selection, beats=tuple(selection.beats[row] for row in sorted(rows)))
    if count <= 2 + len(AVERAGES):
        numbered = tuple(beat for beat in selection.beats if isinstance(beat, int))
        if len(numbered) == 2:
            return replace(selection, beats=numbered)
    return selection


def leading(beats: tuple[BeatId, ...]) -> tuple[BeatId, ...]:
    """Return the beats whose results are drawn: both of two, else the median or the first."""
    if len(beats) <= 2:
        return beats
    return ("median",) if "median" in beats else beats[:1]


def _preview_inputs(inputs: LoopInputs[ParamsT]) -> LoopInputs[ParamsT] | None:
    whole = inputs.analysed
    samples = whole.window.samples(inputs.beats.fs_hz)
    if samples.stop - samples.start > _MAX_PREVIEW_SAMPLES:
        return None
    few = replace(whole, beats=leading(whole.beats))
    return inputs if few == whole else replace(inputs, selection=few)
