"""What the drawings of all analyses share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vcg_app.scene.charts import Chart, Range
from vcg_app.scene.coloring import beat_colors
from vcg_app.scene.frame import Frame
from vcg_app.scene.loops import beat_name
from vcg_app.scene.shapes import Lines, Marks, Scene, Shape
from vcg_app.scene.theme import Rgba, Theme, load_theme
from vcg_app.state.analysing import Finding, leading
from vcg_app.state.document import Document
from vcg_app.state.viewing import WINDOW_VIEW, Box
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats
from vcg_core.model.selection import BeatId

# Charts over each other, a 3D picture, or a maker of a frame from its width and height.
Figure = Sequence[Chart] | Scene | Callable[[float, float], Frame]
Table = dict[str, NDArray[Any]]  # columns of equal length, by their names with units


class BeatColumn(NamedTuple):
    """How one key of an analysis's `per_beat` is named in the beat table and the trend."""

    short: str
    title: str
    unit: str
    decimals: int
    against: str = "the median"
    limit: float | None = None  # a beat with a higher value is flagged


@dataclass(frozen=True, eq=False)
class Showing:
    """A finding that has a result, with all else that its drawings depend on."""

    document: Document
    workspace: Workspace
    finding: Finding
    view: int = WINDOW_VIEW
    identified: bool = False  # whether file names may be shown; never in an export

    @property
    def theme(self) -> Theme:
        """The colours."""
        return load_theme(self.workspace.theme)

    @property
    def beats(self) -> tuple[BeatId, ...]:
        """The beats that were analysed."""
        return self.finding.selection.beats

    @property
    def warnings(self) -> tuple[str, ...]:
        """The result's warnings, led by the one that it covers only a recording's start."""
        return (*self.document.unfinished, *self.finding.result.warnings)

    @property
    def span_ms(self) -> Range:
        """The window."""
        return self.finding.selection.window.start_ms, self.finding.selection.window.end_ms

    @property
    def drawn_until_ms(self) -> float:
        """The play cursor, or else the window's end."""
        cursor_ms = self.workspace.cursor_ms
        return self.span_ms[1] if cursor_ms is None else cursor_ms

    @cached_property
    def rows(self) -> list[int]:
        """The rows of the result that are drawn in full."""
        return [self.beats.index(beat) for beat in leading(self.beats)]

    @cached_property
    def loops_mv(self) -> dict[int, Floats]:
        """The window's loop for each of `rows`."""
        cut_mv = self.document.beats.cut(leading(self.beats), self.finding.selection.window)
        return dict(zip(self.rows, cut_mv, strict=True))

    @cached_property
    def size_mv(self) -> float:
        """The longest side of the drawn loops, by which arrows are sized."""
        points_mv = np.nan_to_num(np.concatenate(list(self.loops_mv.values())))
        return max(float(np.ptp(points_mv, axis=0).max()), 0.01)

    def color(self, beat: BeatId) -> str:
        """Return a beat's colour; one that is drawn alone takes the accent."""
        if len(self.rows) == 1 and beat == self.beats[self.rows[0]] and isinstance(beat, str):
            return self.theme.accent
        return self.theme.beat_color(beat, beat_colors(self.workspace))

    def key(self, beats: Sequence[BeatId]) -> tuple[tuple[str, str], ...]:
        """Return the legend of these beats."""
        return tuple((beat_name(beat), self.color(beat)) for beat in beats)

    def beat_column(self) -> NDArray[Any]:
        """Return the first column of a table with a row for each beat."""
        return np.array(self.beats, dtype=object)


def arrows(
    tails: Floats, vectors: Floats, colors: Floats | Rgba, width_px: float, head_px: float
) -> list[Shape]:
    """Return arrows; `colors` is one colour or one for each."""
    shafts = np.stack([tails, tails + vectors], axis=1)
    return [
        Lines(shafts, np.reshape(colors, (-1, 1, 4)), width_px),
        Marks(shafts[:, 1], colors, head_px, "arrow", vectors),
    ]


def box_around(*points: Floats) -> Box | None:
    """Return the room that a drawing needs, or None if it has no points."""
    joined = np.concatenate([np.empty((0, 3)), *(np.reshape(part, (-1, 3)) for part in points)])
    finite = joined[np.isfinite(joined).all(axis=1)]
    if not len(finite):
        return None
    low, high = finite.min(axis=0) - 1e-6, finite.max(axis=0) + 1e-6
    return Box(tuple(low.tolist()), tuple(high.tolist()))


def quads(grid: Floats) -> Floats:
    """Turn points shaped (row, column, 3) into the four corners of each cell."""
    corners = (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:])
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def sphere(rows: int, columns: int) -> Floats:
    """Return a grid on the unit sphere, from the feet to the head, closed all round."""
    elevation = np.linspace(0, np.pi, rows)[:, None]
    azimuth = np.linspace(0, 2 * np.pi, columns)
    x, z = np.sin(elevation) * np.cos(azimuth), np.sin(elevation) * np.sin(azimuth)
    return np.stack([x, np.broadcast_to(np.cos(elevation), x.shape), z], axis=-1)


def by_axis(name: str, unit: str, vectors: Floats) -> Table:
    """Return three columns for vectors shaped (row, 3)."""
    return {f"{name}_{axis}{unit}": vectors[:, at] for at, axis in enumerate("xyz")}


def written(value: float, form: str, unit: str = "") -> str:
    """Write a number with a true minus sign, or a dash if there is none."""
    return format(value, form).replace("-", "−") + unit if np.isfinite(value) else "–"
