"""How a feature draws its result: headline, figures, table, 3D overlay and beat columns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal

import numpy as np
from numpy.typing import NDArray

from vcg_app.registry import FEATURES
from vcg_app.scene.charts.chart import Chart, Range
from vcg_app.scene.charts.strip import Span
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.loops.coloring import beat_colors
from vcg_app.scene.loops.patterns import OptionalMarking
from vcg_app.scene.loops.selected import beat_name, time_zero_ms
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.shapes import Legend, Scene, Shape
from vcg_app.scene.primitives.theme import Theme, load_theme, rgba_array
from vcg_app.state.document import Document
from vcg_app.state.feature import Feature, OutputT, ParamsT, ResultT, Task
from vcg_app.state.loop_analysis import leading
from vcg_app.state.runs import Runs
from vcg_app.state.view_settings import WINDOW_VIEW
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats
from vcg_core.model.selection import BeatId, Selection

TREND = "trend"  # the key of the figure that is drawn from a feature's `per_beat` values

# Stacked charts, a 3D picture, or a function that draws a frame of a width and height.
Figure = Sequence[Chart] | Scene | Callable[[float, float], Frame]
Table = dict[str, NDArray[Any]]  # columns of equal length, by their names with units


@dataclass(frozen=True, eq=False, kw_only=True)
class ViewContext(Generic[ParamsT, ResultT]):
    """A feature's result, with everything else that its drawings depend on."""

    document: Document
    workspace: Workspace
    runs: Runs
    params: ParamsT
    result: ResultT
    selection: Selection  # what was analysed, which may be a part of what is selected
    figure: str  # the key of the chosen figure
    view: int = WINDOW_VIEW  # the 3D view that an overlay is for
    identified: bool = False  # whether file names may be shown; never in an export

    @property
    def theme(self) -> Theme:
        """The colours."""
        return load_theme(self.workspace.theme)

    @property
    def beats(self) -> tuple[BeatId, ...]:
        """The beats that were analysed."""
        return self.selection.beats

    @property
    def warnings(self) -> tuple[str, ...]:
        """The result's warnings, after a note if only the start of the recording was analysed."""
        return (*self.document.unfinished, *self.result.warnings)

    @property
    def span_ms(self) -> Range:
        """The start and end of the window."""
        return self.selection.window.start_ms, self.selection.window.end_ms

    @property
    def drawn_until_ms(self) -> float:
        """The play cursor, or else the window's end."""
        cursor_ms = self.workspace.cursor_ms
        return self.span_ms[1] if cursor_ms is None else cursor_ms

    @cached_property
    def rows(self) -> list[int]:
        """The rows of the result that are drawn in detail: one or two beats."""
        return [self.beats.index(beat) for beat in leading(self.beats)]

    @cached_property
    def loops_mv(self) -> dict[int, Floats]:
        """The window's loop for each of `rows`."""
        cut_mv = self.document.beats.cut(leading(self.beats), self.selection.window)
        return dict(zip(self.rows, cut_mv, strict=True))

    @cached_property
    def size_mv(self) -> float:
        """The longest side of the drawn loops, by which arrows are sized."""
        points_mv = np.nan_to_num(np.concatenate(list(self.loops_mv.values())))
        return max(float(np.ptp(points_mv, axis=0).max()), 0.01)

    def result_of(self, task: Task[Any, OutputT]) -> OutputT | None:
        """Return the result of one of the feature's `figure_tasks`, if there is one."""
        run = self.runs.current(task, self.document, self.workspace)
        return run.result if run else None

    def why_missing(self, task: Task[Any, Any]) -> Scene:
        """Return a figure that says why such a task has no result."""
        return Scene(message=self.runs.why_missing(task, self.document, self.workspace))

    def color(self, beat: BeatId) -> str:
        """Return a beat's colour; an average that is drawn alone takes the accent colour."""
        if len(self.rows) == 1 and beat == self.beats[self.rows[0]] and isinstance(beat, str):
            return self.theme.accent
        return self.theme.beat_color(beat, beat_colors(self.workspace))

    def line_colors(self, rows: Sequence[int]) -> Floats:
        """Return RGBA shaped (row, 1, 4), for one line for each of these rows of the result."""
        return rgba_array(self.color(self.beats[row]) for row in rows)[:, None]

    def legend(self, beats: Iterable[BeatId]) -> Legend:
        """Return the name and colour of each of these beats."""
        return [(beat_name(beat), self.color(beat)) for beat in beats]

    def time_chart(
        self, title: str, y_range: Range, shapes: Sequence[Shape], rows: Sequence[int], **more: Any
    ) -> Chart:
        """Return a chart over the window, with the play cursor and a legend of these rows."""
        cursor_ms = self.workspace.cursor_ms
        more.setdefault("legend", self.legend(self.beats[row] for row in rows))
        more.setdefault("x_zero", time_zero_ms(self.document.beats, self.workspace))
        return Chart(title, self.span_ms, y_range, shapes, cursor_x=cursor_ms, **more)

    def beat_column(self) -> NDArray[Any]:
        """Return the first column of a table with a row for each beat."""
        return np.array(self.beats, dtype=object)


@dataclass(frozen=True, eq=False)
class View(Generic[ParamsT, ResultT]):
    """The drawing half of a feature. The tab, stills and films all draw from it.

    Attributes
    ----------
    figures
        The title of each figure, by its key. `figure` draws all of them except `TREND`.
    headline
        Gives the lines above the figure, at most `headline_lines` of them.
    table
        Gives the numbers that the tab lists, copies and exports.
    overlay
        Gives what is drawn into each of the `overlay_views`.
    greys_loops
        Whether the loops in those views are grey, to leave colour to the overlay. They always are
        for a feature that analyses the selection.
    columns
        Names the feature's `per_beat` values, for the beat table and the trend.
    patterns
        Gives a pattern number for each sample, by which loops and time plots are coloured.
    spans
        Gives the stretches of the recording that the strips shade and name.
    enlarged
        When the figure takes the place of the 3D views, until the user chooses otherwise.
    """

    feature: Feature[ParamsT, ResultT]
    figures: Mapping[str, str]
    headline: Callable[[ViewContext[ParamsT, ResultT]], list[str]]
    figure: Callable[[ViewContext[ParamsT, ResultT]], Figure]
    table: Callable[[ViewContext[ParamsT, ResultT]], Table]
    overlay: Callable[[ViewContext[ParamsT, ResultT]], Scene] | None = None
    overlay_views: tuple[int, ...] = (WINDOW_VIEW,)
    greys_loops: Callable[[Workspace], bool] = lambda _: False
    columns: Callable[[ParamsT], Mapping[str, BeatColumn]] = lambda _: {}
    patterns: Callable[[ResultT], OptionalMarking] | None = None
    spans: Callable[[ResultT, Workspace], Sequence[Span]] | None = None
    headline_lines: int = 3
    enlarged: Literal["never", "without loops", "always"] = "never"

    def figure_key(self, workspace: Workspace) -> str:
        """Return the key of the chosen figure, or else of the first."""
        chosen = workspace.analysing.figures.get(self.feature.name, "")
        return chosen if chosen in self.figures else next(iter(self.figures))


def load_view(name: str | None) -> View[Any, Any] | None:
    """Import a feature's view; None for the Style tab and for tabs that show no result."""
    module = FEATURES[name].module("view") if name else None
    return module.VIEW if module else None


def by_axis(name: str, unit: str, vectors: Floats) -> Table:
    """Return three columns for vectors shaped (row, 3)."""
    return {f"{name}_{axis}{unit}": vectors[:, at] for at, axis in enumerate("xyz")}


def number_text(value: float, form: str, unit: str = "") -> str:
    """Write a number with a true minus sign, or a dash if it is not finite."""
    return format(value, form).replace("-", "−") + unit if np.isfinite(value) else "–"
