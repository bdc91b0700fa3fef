"""Draws the open tab's result, whichever the feature, for the window and for exports alike."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from vcg_app.registry import FEATURES
from vcg_app.scene.charts.chart import charts_frame
from vcg_app.scene.charts.strip import Span
from vcg_app.scene.charts.traces import time_frame
from vcg_app.scene.charts.trend import trend_charts
from vcg_app.scene.feature_view import TREND, Figure, Table, View, ViewContext, load_view
from vcg_app.scene.loops.patterns import OptionalMarking
from vcg_app.scene.loops.views import NO_OVERLAY, Overlay, with_fixed_scale
from vcg_app.scene.primitives.compose import CHARACTER_PX, compose
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Scene
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.document import Document
from vcg_app.state.feature import Task
from vcg_app.state.loop_analysis import LoopInputs
from vcg_app.state.runs import AnalysisRun, Runs
from vcg_app.state.view_settings import BEAT_VIEW, VIEW_INDICES, WINDOW_VIEW, Camera
from vcg_app.state.workspace import Workspace
from vcg_core.model.progress import Progress

if TYPE_CHECKING:
    from vcg_core.cohort.study import GroupLoops

_LINE_PX = 15
_PATTERN_SOURCE = "patterns"  # the feature that supplies the style "colour by pattern"


@dataclass(frozen=True, eq=False)
class Presenter:
    """A snapshot of the open tab. File names appear only if `identified`, never in exports."""

    document: Document
    workspace: Workspace
    runs: Runs = field(default_factory=Runs)
    identified: bool = False
    groups: "GroupLoops | None" = None  # a study's loops, drawn in place of the recording's
    plot: Callable[[Workspace], Figure] | None = None  # a study's, in place of the tab's figure

    def __post_init__(self) -> None:
        if not (self.identified or self.workspace.hide_identity):  # error messages follow it
            object.__setattr__(self, "workspace", replace(self.workspace, hide_identity=True))

    @cached_property
    def view(self) -> View[Any, Any] | None:
        """How the open tab draws, if it shows a result at all."""
        return load_view(self.workspace.analysing.active)

    @property
    def run(self) -> AnalysisRun[Any, Any] | None:
        """The run that the open tab shows."""
        return self._current(self.view.feature.task) if self.view else None

    @property
    def figure_tasks(self) -> list[Task[Any, Any]]:
        """The tasks that the chosen figure needs, the feature's main one first."""
        if self.view is None:
            return []
        feature, key = self.view.feature, self.view.figure_key(self.workspace)
        extra = feature.per_beat if key == TREND else feature.figure_tasks.get(key)
        return [feature.task, extra] if extra else [feature.task]

    def complete(self, progress: Progress) -> None:
        """Compute the results that the picture lacks, on this thread; it can take a minute."""
        tasks = self.figure_tasks
        if any(style.color_by == "pattern" for style in self.workspace.styles):
            tasks += [view.feature.task] if (view := load_view(_PATTERN_SOURCE)) else []
        for task in tasks:
            self.runs.complete(task, self.document, self.workspace, progress)

    def context(self) -> ViewContext[Any, Any] | None:
        """Return what the view's functions take, or None while there is no result."""
        if self.view is None or (run := self.run) is None or run.result is None:
            return None
        analysed = run.used.analysed if isinstance(run.used, LoopInputs) else None
        return ViewContext(
            document=self.document,
            workspace=self.workspace,
            runs=self.runs,
            params=self.view.feature.params(self.workspace),
            result=run.result,
            selection=analysed or self.workspace.selection,
            figure=self.view.figure_key(self.workspace),
            identified=self.identified,
        )

    def table(self) -> Table:
        """Return the numbers of the open tab."""
        return self.view.table(context) if self.view and (context := self.context()) else {}

    def figure(self) -> Figure:
        """Return the chosen figure, or one that only says why there is none."""
        view, document, workspace = self.view, self.document, self.workspace
        if view is None:
            return Scene()
        per_beat = view.feature.per_beat if view.figure_key(workspace) == TREND else None
        if per_beat and (run := self._current(per_beat)) and run.result:
            columns = view.columns(view.feature.params(workspace))
            return trend_charts(document, workspace, columns, run.result)
        if (context := self.context()) is None:
            return Scene(message=self.runs.why_missing(view.feature.task, document, workspace))
        return context.why_missing(per_beat) if per_beat else view.figure(context)

    def patterns(self, view_index: int = WINDOW_VIEW) -> OptionalMarking:
        """Return the patterns that colour a 3D view, if any do; time plots follow the window's."""
        by = self.workspace.styles[view_index].color_by
        source = _PATTERN_SOURCE if by == "pattern" else None
        view = self.view if by == "auto" else load_view(source)
        run = self._current(view.feature.task) if view and view.patterns else None
        return view.patterns(run.result) if view and view.patterns and run and run.result else None

    def spans(self) -> Sequence[Span]:
        """Return the stretches that the open tab marks in the strips."""
        # The last result stays while a correction is worked in, so that the strips do not blink.
        run = self.runs.last.get(self.view.feature.task) if self.view else None
        if not (self.view and self.view.spans and run and run.result):
            return ()
        return self.view.spans(run.result, self.workspace)

    def overlay_inputs(self, view_index: int) -> object:
        """Return a value that changes whenever `overlay` does for the same workspace."""
        drawn = self.view and self.view.overlay and view_index in self.view.overlay_views
        runs = [self._current(task) for task in self.figure_tasks] if drawn else None
        return drawn and (runs, self.workspace.place_s), self.patterns(view_index), self.groups

    def overlay(self, view_index: int) -> Overlay:
        """Return what the open tab adds to a 3D view."""
        if self.groups:
            from vcg_app.scene.loops.groups import group_scene, window_wave

            wave = window_wave(self.document.beats, self.workspace)
            return Overlay(group_scene(self.groups, self.workspace, view_index, wave))
        view, patterns = self.view, self.patterns(view_index)
        if not (view and view.overlay and view_index in view.overlay_views):
            return Overlay(patterns=patterns) if patterns else NO_OVERLAY
        context = self.context()
        scene = view.overlay(replace(context, view=view_index)) if context else Scene()
        grey = view.feature.analyses_selection or view.greys_loops(self.workspace)
        return Overlay(scene, grey, patterns)

    def time_frame(self, width: float, height: float) -> Frame:
        """Return the time plot of the selected beats, or of a study's loops if those are shown."""
        if self.groups is None:
            return time_frame(self.document, self.workspace, self.patterns(), width, height)
        from vcg_app.scene.loops.groups import groups_plot, window_wave

        wave = window_wave(self.document.beats, self.workspace)
        return groups_plot(self.groups, self.workspace, wave, width, height)

    def at_fixed_scale(self) -> Workspace:
        """Return the workspace with both 3D views held at the scale that fits them now."""
        beat, window = (self.overlay(view).scene for view in (BEAT_VIEW, WINDOW_VIEW))
        window = beat if window.plane else window  # a close-up would fit no other recording
        return with_fixed_scale(self.document, self.workspace, (beat, window))

    def caption(self, width: float) -> Frame:
        """Return the headline and the warnings of an export, as tall as they need to be."""
        theme = load_theme(self.workspace.theme)
        title = FEATURES[self.view.feature.name].title if self.view else ""
        lines = [(title, theme.ink)]
        if self.view and (context := self.context()):
            first, *others = self.view.headline(context)
            lines = [(f"{title}: {first[0].lower()}{first[1:]}", theme.ink)]
            lines += [(line, theme.ink) for line in others]
            lines += [(warning, theme.warning) for warning in context.warnings[:2]]
        texts: list[Text] = []
        for at, (line, color) in enumerate(lines):
            for part in textwrap.wrap(line, int(width / CHARACTER_PX / (1 if at else 1.15))):
                top = 8 + _LINE_PX * len(texts)
                texts.append(Text(8, top, part, color, (0, 0), 11, bold=not at))
        return Frame(width, 16 + _LINE_PX * len(texts), theme.canvas, texts=texts)

    def _current(self, task: Task[Any, Any]) -> AnalysisRun[Any, Any] | None:
        return self.runs.current(task, self.document, self.workspace)


def shown_views(workspace: Workspace) -> tuple[int, ...]:
    """Return the 3D views to show. Panels of any kind are shown once, in the room of both."""
    views = VIEW_INDICES[workspace.viewing.shown]
    if workspace.pins and workspace.viewing.side_by_side:
        views = views[-1:]
    if not (flat := [at for at in views if workspace.styles[at].flat_panels]):
        return views
    view = load_view(workspace.analysing.active)
    overlaid = [at for at in flat if view and view.overlay and at in view.overlay_views]
    return ((overlaid or flat)[0],)


def figure_frame(figure: Figure, workspace: Workspace, width: float, height: float) -> Frame:
    """Lay a figure out; a 3D one is seen from the same direction as the window's loop."""
    theme = load_theme(workspace.theme)
    if callable(figure):
        return figure(width, height)
    if not isinstance(figure, Scene):
        return charts_frame(figure, width, height, theme)
    camera = workspace.viewing.cameras[WINDOW_VIEW]
    return compose(figure, Camera(camera.turn_deg, camera.tilt_deg), 1, width, height, theme)
