"""The lines and marks of one view's loops, within a budget of points."""

import math
from dataclasses import dataclass

import numpy as np

from vcg_app.scene.loops import annotations
from vcg_app.scene.loops.coloring import Coloring
from vcg_app.scene.loops.selected import FEW_LOOPS, MAX_LOOPS, Loops
from vcg_app.scene.primitives.shapes import HAIRLINE, Lines, Marks, Scene, Shape
from vcg_app.scene.primitives.solids import arrows
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.state.view_settings import Box, ViewStyle
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.selection import Window

_MIN_DOT_GAP = 0.014  # of a box's longest side
_CONTEXT_OPACITY, _CONTEXT_WIDTH = 0.6, 0.6  # of the stretches outside the window


@dataclass(frozen=True)
class Detail:
    """The level of detail at which many loops are drawn."""

    points: int  # in all loops of a view
    min_points_per_loop: int
    smooth_loops: int  # more loops than this are drawn as hairlines
    max_loops: int = MAX_LOOPS


class Drawing:
    """The shapes of one view. The window's stretch is drawn only up to the play cursor."""

    def __init__(
        self,
        loops: Loops,
        span: slice,
        window: Window,
        cursor_ms: float | None,
        style: ViewStyle,
        theme: Theme,
        colors: Coloring,
        detail: Detail,
    ) -> None:
        self._loops, self._span, self._cursor_ms = loops, span, cursor_ms
        self._style, self._theme, self._colors, self._detail = style, theme, colors, detail
        self._window = inside = window.samples(loops.fs_hz)
        stop = inside.stop
        if cursor_ms is not None:
            stop = min(max(math.floor(cursor_ms * loops.fs_hz / 1000) + 1, inside.start + 1), stop)
        self._drawn = slice(inside.start, stop)
        # Each overlaps the window by one sample, so that the line has no gap.
        around = (slice(span.start, inside.start + 1), slice(inside.stop - 1, span.stop))
        self._context = [part for part in around if part.stop - part.start > 1]
        self.stretches = [*self._context, self._drawn]
        rows = np.arange(len(loops.beats))
        crowded = len(rows) > FEW_LOOPS
        self._background = loops.representative_rows(detail.max_loops) if crowded else rows[:0]
        self._front = rows[loops.n_numbered :] if crowded else rows

    def loop_shapes(self) -> list[Shape]:
        """Return lines and markers: many faint loops behind, and the few that stand out."""
        style, shapes = self._style, []
        if count := len(self._background):
            strength = 1.1 if len(self._front) and style.color_by != "beat" else 2.6
            opacity = max(strength / math.sqrt(count), 0.08)
            smooth = count <= self._detail.smooth_loops
            width_px = max(style.width_px * 0.6, 1.0) if smooth else HAIRLINE
            points = max(self._detail.points // count, self._detail.min_points_per_loop)
            shapes += self._strokes(self._background, points, width_px, opacity, halo=False)
        if len(front := self._front):
            width_px = style.width_px * (1.3 if count else 1.0)
            points = max(self._detail.points // (16 * len(front)), 120)
            if 0 < (numbered := self._loops.n_numbered) < len(front) and not count:
                # Beside a few beats the averages are only a reference, so they are faint.
                shapes += self._strokes(front[numbered:], points, 0.75 * width_px, 0.6, halo=False)
                front = front[:numbered]
            shapes += self._strokes(front, points, width_px, 1.0, halo=bool(count))
        return shapes

    def sample_median(self) -> Scene:
        """Return the median of the drawn sample of beats."""
        color, thinned = self._theme.overlay, self._loops.thinned(self._span, 240)
        parts = (
            self._loops.sample_median_mv[self._within(thinned, part)] for part in self.stretches
        )
        shapes = tuple(Lines(part[None], rgba(color), 1.3 * self._style.width_px) for part in parts)
        return Scene(shapes=shapes, legend=(("their median", color),))

    def shadows(self) -> tuple[Lines, ...]:
        """Return the lines whose shadows fall on the walls."""
        if not self._style.shadows:
            return ()
        rows = np.array(self._loops.leading)
        samples = self._loops.thinned(self._span, min(self._detail.points // 20, 240))
        gap = np.full((len(rows), 1, 3), np.nan)
        parts = [self._points(rows, self._within(samples, part)) for part in self.stretches]
        joined = np.concatenate([piece for part in parts for piece in (part, gap)], axis=1)
        return (Lines(joined, rgba(self._theme.muted), 1.3),)

    def annotation_shapes(self, box: Box) -> list[Shape]:
        """Return time dots, direction arrows, the origin and the heart vector."""
        loops, style, theme = self._loops, self._style, self._theme
        shapes: list[Shape] = []
        side_mv = float(np.subtract(box.high_mv, box.low_mv).max())
        for row in loops.leading:
            loop_mv = loops.shown_mv[row]
            if style.dot_step_ms:
                dots_mv = annotations.position_at(loop_mv, self._dot_times_ms(), loops.fs_hz)
                dots_mv = _spaced(dots_mv, _MIN_DOT_GAP * side_mv)
                shapes.append(Marks(dots_mv, rgba(theme.ink, 0.9), 2.2 + 0.9 * style.width_px))
            if style.arrows:
                samples = annotations.arrow_samples(loop_mv, self._span, side_mv, loops.fs_hz)
                samples = samples[(samples < self._drawn.stop) | (samples >= self._window.stop)]
                colors = self._colors.at(np.array([row]), samples)[0]
                towards = annotations.headings(loop_mv, samples, loops.fs_hz)
                shapes.append(Marks(loop_mv[samples], colors, style.arrow_px, "arrow", towards))
        shapes.append(Marks(np.zeros((1, 3)), rgba(theme.ink), 9.0, "ring"))
        if self._cursor_ms is not None:
            tips_mv = loops.shown_mv[loops.leading, self._drawn.stop - 1]
            shapes += arrows(np.zeros_like(tips_mv), tips_mv, rgba(theme.ink), 2.0, 15.0)
        return shapes

    def _dot_times_ms(self) -> Floats:
        """Return times at whole steps from the window's start, in all that is drawn."""
        time_ms, step_ms = self._loops.time_ms, self._style.dot_step_ms
        start_ms, first_ms = time_ms[self._window.start], time_ms[self._span.start]
        first_ms += (start_ms - first_ms) % step_ms
        dots_ms = np.arange(first_ms, time_ms[self._span.stop - 1] + 1e-6, step_ms)
        drawn = dots_ms <= time_ms[self._drawn.stop - 1] + 1e-6
        return np.extract(drawn | (dots_ms > time_ms[self._window.stop - 1]), dots_ms)

    def _strokes(
        self, rows: Ints, points: int, width_px: float, opacity: float, *, halo: bool
    ) -> list[Shape]:
        style = self._style
        thinned = self._loops.thinned(self._span, points)
        shapes: list[Shape] = []
        for part in self.stretches:
            emphasised = part is self._drawn
            samples = self._within(thinned, part)
            points_mv = self._points(rows, samples)
            alpha = style.opacity * opacity * (1 if emphasised else _CONTEXT_OPACITY)
            colors = self._colors.at(rows, samples) * (1, 1, 1, alpha)
            part_px = width_px if emphasised else width_px * _CONTEXT_WIDTH
            if style.line != "none":
                if halo and emphasised:  # separates the average from the loops behind it
                    shapes.append(Lines(points_mv, rgba(self._theme.canvas, 0.4), part_px + 2))
                shapes.append(Lines(points_mv, colors, part_px, style.line))
            if style.marker != "none":
                each = np.broadcast_to(colors, (*points_mv.shape[:2], 4)).reshape(-1, 4)
                size_px = style.marker_px * (1 if emphasised else _CONTEXT_WIDTH)
                shapes.append(Marks(points_mv.reshape(-1, 3), each, size_px, style.marker))
        return shapes

    def _points(self, rows: Ints, samples: Ints) -> Floats:
        points_mv = self._loops.shown_mv[rows[:, None], samples]
        if self._style.magnify_p_t != 1:
            # Where the scale changes, a connecting line would show a path that never was.
            inside = self._loops.in_wave("qrs", rows, samples)
            points_mv[:, :-1][inside[:, 1:] & ~inside[:, :-1]] = np.nan
            points_mv[:, 1:][inside[:, :-1] & ~inside[:, 1:]] = np.nan
        return points_mv

    @staticmethod
    def _within(samples: Ints, part: slice) -> Ints:
        inner = samples[(samples > part.start) & (samples < part.stop - 1)]
        return np.unique([part.start, *inner, part.stop - 1])


def _spaced(dots_mv: Floats, min_gap_mv: float) -> Floats:
    """Leave out the dots of a slow stretch, which would merge and paint over the line."""
    wide = np.linalg.norm(np.diff(dots_mv, axis=0), axis=1) >= min_gap_mv
    return dots_mv[np.append(wide, False) | np.append(True, wide)] if len(dots_mv) else dots_mv
