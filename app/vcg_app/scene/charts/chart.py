"""2D charts, and their layout as frames."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from vcg_app.scene.primitives.compose import CHARACTER_PX, add_color_bar
from vcg_app.scene.primitives.frame import Frame, Picture, Rect, Text, project
from vcg_app.scene.primitives.shapes import ColorBar, Colors, Label, Legend, Lines, Marks, Shape
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.primitives.ticks import round_step, tick_text, ticks
from vcg_app.state.view_settings import Dash
from vcg_core.model.arrays import Floats
from vcg_core.model.selection import BeatId

Range = tuple[float, float]
Values = Floats | Sequence[float] | float
TIME_TITLE = "Time in the beat, ms"
_LEFT_PX, _RIGHT_PX, _TITLE_PX, _AXIS_PX = 44, 12, 22, 34


@dataclass(frozen=True, eq=False)
class Chart:
    """Shapes in the chart's own units, with 0 as their third coordinate.

    Attributes
    ----------
    title
        Names the y axis with its unit. Over `heat`, it names the colour, and then on a
        second line the axis.
    y_names
        Position, text and colour, in place of numbered ticks.
    heat
        RGBA shaped (row, column, 4) that fills the chart, with its first row at the bottom.
    pick
        Gives the beats that a click selects, from its x, its y and the pixels per unit of both.
    place
        Gives, from the same, the time in the recording to which a click or a drag moves the strips.
    """

    title: str
    x_range: Range
    y_range: Range
    shapes: Sequence[Shape] = ()
    legend: Legend = ()
    _: KW_ONLY
    x_title: str = TIME_TITLE
    labels: Sequence[Label] = ()
    color_bar: ColorBar | None = None
    x_names: Sequence[tuple[float, str]] | None = None
    y_names: Sequence[tuple[float, str, str]] | None = None
    x_zero: float = 0.0  # the QRS onset, where a time axis is counted from it
    y_step: float | None = None
    same_scale: bool = False
    cursor_x: float | None = None
    heat: Floats | None = None
    height_px: float | None = None  # None shares the room that the other charts leave
    pick: Callable[[float, float, Floats], Sequence[BeatId]] | None = None
    place: Callable[[float, float, Floats], float] | None = None


def xy_points(x: Values, y: Values) -> Floats:
    """Broadcast x and y to chart points shaped (..., 3)."""
    points = np.zeros((*np.broadcast_shapes(np.shape(x), np.shape(y)), 3))
    points[..., 0], points[..., 1] = x, y
    return points


def curves(
    x: Values, y: Values, colors: Colors, width_px: float = 1.6, dash: Dash = "solid"
) -> Lines:
    """Return one line, or one for each row of `y`. A single x or y gives a straight line."""
    points = xy_points(x, y)
    return Lines(points.reshape(-1, *points.shape[-2:]), colors, width_px, dash)


def rectangles(left: Values, right: Values, bottom: Values, top: Values) -> Floats:
    """Return the corners of upright rectangles, shaped (rectangle, 4, 3) for `Patches`."""
    x0, x1, y0, y1 = np.broadcast_arrays(left, right, bottom, top)
    return xy_points(np.stack([x0, x1, x1, x0], -1), np.stack([y0, y0, y1, y1], -1)).reshape(
        -1, 4, 3
    )


def range_of(*values: Floats | float, min_margin: float = 1e-3) -> Range:
    """Return limits around all finite values, with a margin of at least `min_margin`."""
    joined = np.concatenate([np.ravel(part) for part in values])
    finite = joined[np.isfinite(joined)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    margin = max(0.08 * (high - low), min_margin)
    return low - margin, high + margin


def charts_frame(charts: Sequence[Chart], width: float, height: float, theme: Theme) -> Frame:
    """Stack charts vertically; neighbours with the same x title share one x axis."""
    return columns_frame([(charts, width)], height, theme)


def columns_frame(
    columns: Sequence[tuple[Sequence[Chart], float]],
    height: float,
    theme: Theme,
    margin_px: float = _LEFT_PX,
) -> Frame:
    """Put stacks of charts side by side, each with its width, and `margin_px` for its y axes."""
    frame, left = Frame(sum(width for _, width in columns), height, theme.canvas), 0.0
    for charts, width in columns:
        _add_stack(frame, charts, Rect(left, 0, width, height), margin_px, theme)
        left += width
    return frame


def _add_stack(
    frame: Frame, charts: Sequence[Chart], stack: Rect, margin_px: float, theme: Theme
) -> None:
    headers = [_header_px(chart, stack.width) for chart in charts]
    with_x_axes = [*(one.x_title != below.x_title for one, below in pairwise(charts)), True]
    fixed_px = [chart.height_px for chart in charts if chart.height_px]
    room_px = stack.height - _AXIS_PX * sum(with_x_axes) - sum(headers) - sum(fixed_px)
    top = 0.0
    for chart, header_px, with_x_axis in zip(charts, headers, with_x_axes, strict=True):
        own_px = chart.height_px or room_px / (len(charts) - len(fixed_px))
        area = Rect(stack.left, top + header_px, stack.width, own_px)
        area = area.inset(margin_px, 0, _RIGHT_PX, 0)
        _add_header(frame, chart, Rect(stack.left, top, stack.width, header_px), theme)
        _add_chart(frame, chart, area, theme, with_x_axis=with_x_axis)
        top += header_px + own_px + _AXIS_PX * with_x_axis


def _legend_px(chart: Chart) -> float:
    return sum(CHARACTER_PX * len(text) + 20 for text, _ in chart.legend)


def _header_px(chart: Chart, width: float) -> float:
    if chart.color_bar:
        return 38
    if not (chart.title or chart.legend):
        return 6
    crowded = 7.2 * len(chart.title) + _legend_px(chart) > width - 14
    return _TITLE_PX + 15 * crowded


def _add_header(frame: Frame, chart: Chart, header: Rect, theme: Theme) -> None:
    left, top = header.left + 8, header.top
    title, _, axis = chart.title.partition("\n")
    frame.texts.append(Text(left, top + 12, title, theme.ink, (0, 0.5), 11, bold=True))
    if axis:
        frame.texts.append(Text(left, top + 29, f"↑ {axis}", theme.muted, (0, 0.5), 10))
    if chart.color_bar:
        add_color_bar(frame, chart.color_bar, header.right - _RIGHT_PX, theme)
    x, y = max(header.right - _legend_px(chart), left), header.bottom - 10
    for text, color in chart.legend:
        frame.add(Marks(xy_points([x + 3], y), rgba(color), 7.0))
        frame.texts.append(Text(x + 10, y, text, theme.muted, (0, 0.5)))
        x += CHARACTER_PX * len(text) + 20


def _place_s(
    place: Callable[[float, float, Floats], float], matrix: Floats, x_px: float, y_px: float
) -> float:
    px_per_unit = np.diag(matrix)[:2]
    x, y = (np.array([x_px, y_px]) - matrix[:2, 3]) / px_per_unit
    return place(x, y, px_per_unit)


def _add_chart(frame: Frame, chart: Chart, area: Rect, theme: Theme, *, with_x_axis: bool) -> None:
    (left, right), (low, high) = chart.x_range, chart.y_range
    x_scale, y_scale = area.width / (right - left or 1), area.height / (high - low or 1)
    if chart.same_scale:
        x_scale = y_scale = min(x_scale, y_scale)
        width, height = x_scale * (right - left), y_scale * (high - low)
        area = Rect(area.left + (area.width - width) / 2, area.top, width, height)
    matrix = np.zeros((3, 4))
    matrix[0] = x_scale, 0, 0, area.left - x_scale * left
    matrix[1] = 0, -y_scale, 0, area.bottom + y_scale * low
    frame.panes.append((area, matrix))
    if chart.place:
        frame.places.append((area.inset(-6, -3, -6, -3), partial(_place_s, chart.place, matrix)))
    x_names, y_names = chart.x_names, chart.y_names
    if x_names is None:
        shown = ticks(left - chart.x_zero, right - chart.x_zero, round_step(46 / x_scale))
        x_names = [(x + chart.x_zero, tick_text(x)) for x in shown.tolist()]
    if y_names is None:
        step = chart.y_step or round_step(20 / y_scale)
        step *= np.ceil(13 / (step * y_scale))
        y_names = tuple((y, tick_text(y), theme.muted) for y in ticks(low, high, step).tolist())
    rules = [((x, low, 0), (x, high, 0)) for x in (left, *(name[0] for name in x_names))]
    rules += [((left, y, 0), (right, y, 0)) for y in (low, *(name[0] for name in y_names))]
    if chart.heat is None:
        frame.add(Lines(np.array(rules), rgba(theme.grid)), matrix=matrix)
    else:
        frame.pictures.append(Picture(area, chart.heat[::-1]))
    clip = area.inset(-4, -4, -4, -4)
    frame.add(*chart.shapes, matrix=matrix, clip=clip)
    if chart.cursor_x is not None:
        cursor = curves(chart.cursor_x, (low, high), rgba(theme.ink), 1.3)
        frame.add(cursor, matrix=matrix, clip=clip)
    for y, text, color in y_names:
        y_px = area.bottom - y_scale * (y - low)
        frame.texts.append(Text(area.left - 5, y_px, text, color, (1, 0.5), 10))
    for label in chart.labels:
        x_px, y_px, _ = project(matrix, label.point).tolist()
        side = 1 if x_px < area.left + 0.7 * area.width else -1
        at, anchor = (x_px + 8 * side, y_px), (0.5 - 0.5 * side, 0.5)
        if label.centred:
            at, anchor = (x_px, y_px), (0.5, 0.5)
        frame.texts.append(Text(*at, label.text, label.color, anchor, 10, label.bold))
    if with_x_axis:
        for x, text in x_names:
            x_px = area.left + x_scale * (x - left)
            frame.texts.append(Text(x_px, area.bottom + 4, text, theme.muted, (0.5, 0), 10))
        x_px = area.left + area.width / 2
        title = "Time from QRS onset, ms" if chart.x_zero else chart.x_title
        frame.texts.append(Text(x_px, area.bottom + 18, title, theme.muted, (0.5, 0), 10))
