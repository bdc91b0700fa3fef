"""Local normals on the loop, their angles over time, and their track on the unit sphere."""

from dataclasses import replace
from functools import partial

import numpy as np

from vcg_app.features.hea.compute import FEATURE
from vcg_app.scene.charts.chart import Chart, Range, curves, range_of
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext, by_axis, number_text
from vcg_app.scene.loops.selected import beat_name
from vcg_app.scene.primitives.shapes import ColorBar, Label, Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import arrows, box_around, sphere
from vcg_app.scene.primitives.theme import rgba, rgba_array
from vcg_app.state.view_settings import Box
from vcg_core.analyses.hea import Params, Result
from vcg_core.model.arrays import Bools, Floats

_FIGURES = {"normal": "Local normal", "sphere": "Sphere", "heart": "Heart vector"}
_ARROW_SHARE = 0.22  # of the loop's size
_MAX_ARROWS = 60
_FAINT = 0.28  # the opacity of unreliable steps
_Axis = tuple[Range, float]  # the limits and the step between ticks, in degrees
_AZIMUTH, _ELEVATION = ((-190.0, 190.0), 90.0), ((-8.0, 188.0), 45.0)
_POLES = (("left", "right"), ("feet", "head"), ("back", "front"))

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Give the normal at the play cursor, or else that of the whole loop."""
    result, row, step = context.result, context.rows[-1], _step_at_cursor(context)
    name = beat_name(result.beats[row]).capitalize()
    if step is None:
        where = f"{name}, normal of the whole loop"
        angles_deg = result.global_azimuth_deg[row], result.global_elevation_deg[row]
    else:
        remark = "" if result.reliable[row, step] else " (unreliable)"
        where = f"{name}, normal at {result.time_ms[step]:.0f} ms{remark}"
        angles_deg = result.azimuth_deg[row, step], result.elevation_deg[row, step]
    azimuth, elevation = (number_text(angle_deg, ".0f", "°") for angle_deg in angles_deg)
    axis = number_text(result.frontal_axis_deg[row], ".0f", "°")
    return [where, f"Azimuth {azimuth}, elevation {elevation}", f"Clinical frontal QRS axis {axis}"]


def overlay(context: _Context) -> Scene:
    """Draw the local normals, and the plane that is fitted at the play cursor."""
    result, theme, length_mv = context.result, context.theme, _ARROW_SHARE * context.size_mv
    steps = np.arange(0, len(result.time_ms), -(-len(result.time_ms) // _MAX_ARROWS))
    drawn = steps[result.time_ms[steps] <= context.drawn_until_ms]
    shapes: list[Shape] = []
    for row in context.rows:
        colors = _faded(context.color(result.beats[row]), result.reliable[row, drawn])
        vectors_mv = length_mv * result.normal[row, drawn]
        shapes += arrows(result.point_mv[row, drawn], vectors_mv, colors, 1.1, 7)
    row, step = context.rows[-1], _step_at_cursor(context)
    if step is not None and result.defined[row]:
        point_mv, normal = result.point_mv[row, step], result.normal[row, step]
        spanned = np.abs(result.time_ms - result.time_ms[step]) <= result.half_span_ms
        disc_mv = point_mv + 0.8 * length_mv * _circle_about(normal)
        shapes += [
            Patches(disc_mv[None], rgba(theme.overlay, 0.25)),
            Lines(result.point_mv[row, spanned][None], rgba(theme.overlay), 3.0),
            *arrows(point_mv[None], 1.5 * length_mv * normal[None], rgba(theme.overlay), 2.5, 15),
        ]
    tips_mv = result.point_mv[context.rows] + 1.2 * length_mv * result.normal[context.rows]
    note = f"normals over {2 * result.half_span_ms:g} ms, faint if unreliable"
    return Scene(box=box_around(tips_mv), shapes=shapes, notes=(note,))


def figure(context: _Context) -> Figure:
    """Return angles over time, or the sphere."""
    if context.figure == "sphere":
        return _sphere(context)
    result, rows, chart = context.result, context.rows, partial(_angle_chart, context)
    if context.figure == "heart":
        azimuth = chart("Heart vector azimuth, °", _AZIMUTH, result.heart_azimuth_deg)
        elevation = chart("Heart vector elevation, °", _ELEVATION, result.heart_elevation_deg)
        return [azimuth, replace(elevation, legend=context.legend(result.beats[at] for at in rows))]
    title, error_mv = "Azimuth, ° (dashed: whole loop)", result.error_mv[rows]
    errors = curves(result.time_ms, error_mv, context.line_colors(rows))
    return [
        chart(title, _AZIMUTH, result.azimuth_deg, result.global_azimuth_deg),
        chart("Elevation, °", _ELEVATION, result.elevation_deg, result.global_elevation_deg),
        context.time_chart("Fit error, mV", range_of(error_mv, 0), [errors], rows),
    ]


def table(context: _Context) -> Table:
    """Return a row for each step of each beat."""
    result = context.result
    per_step = ("azimuth_deg", "elevation_deg", "error_mv", "reliable")
    of_heart = ("heart_azimuth_deg", "heart_elevation_deg")
    return {
        "beat": np.repeat(context.beat_column(), len(result.time_ms)),
        "time_ms": np.tile(result.time_ms, len(result.beats)),
        **{name: getattr(result, name).ravel() for name in per_step},
        **by_axis("normal", "", result.normal.reshape(-1, 3)),
        **{name: getattr(result, name).ravel() for name in of_heart},
    }


def _angle_chart(
    context: _Context, title: str, axis: _Axis, angles_deg: Floats, global_deg: Floats | None = None
) -> Chart:
    """Draw an angle over time. For a normal, `global_deg` is that of each whole loop."""
    result, shapes = context.result, []
    for row in context.rows:
        color = context.color(result.beats[row])
        colors = _faded(color, result.reliable[row] | (global_deg is None))
        # The line breaks where the azimuth passes ±180°.
        wraps = np.flatnonzero(np.abs(np.diff(angles_deg[row])) > 180) + 1
        values = np.insert(angles_deg[row], wraps, np.nan)
        time_ms = np.insert(result.time_ms, wraps, np.nan)
        shapes.append(curves(time_ms, values, np.insert(colors, wraps, 0, axis=0)[None], 1.8))
        if global_deg is not None:
            shapes.append(curves(context.span_ms, global_deg[row], rgba(color), 1.0, "dashed"))
    return context.time_chart(title, axis[0], shapes, (), y_step=axis[1])


def _sphere(context: _Context) -> Scene:
    result, theme, (start_ms, end_ms) = context.result, context.theme, context.span_ms
    grid = (sphere(7, 33)[1:-1], sphere(17, 13).swapaxes(0, 1)[:-1])  # parallels and meridians
    shapes: list[Shape] = [Lines(lines, rgba(theme.muted, 0.25)) for lines in grid]
    shapes += arrows(-1.1 * np.eye(3), 2.25 * np.eye(3), rgba_array(theme.axes, 0.8), 1.0, 8)
    labels = [
        Label(sign * 1.12 * np.eye(3)[axis], name, theme.axes[axis], bold=False)
        for axis, names in enumerate(_POLES)
        for sign, name in zip((1, -1), names, strict=True)
    ]
    drawn = result.time_ms <= max(context.drawn_until_ms, result.time_ms[0])
    alone = len(context.rows) == 1
    for row in context.rows:
        color = context.color(result.beats[row])
        colors = _faded(color, result.reliable[row, drawn])
        if alone:
            shares = (result.time_ms[drawn] - start_ms) / (end_ms - start_ms)
            colors[:, :3] = theme.ramp_colors(shares)[:, :3]
        track = result.normal[row, drawn]
        shapes += [Lines(track[None], colors[None], 2.2), Marks(track, colors, 4.0)]
        shapes += arrows(np.zeros((1, 3)), result.global_normal[row, None], rgba(color), 2, 13)
        if context.workspace.cursor_ms is not None:
            shapes.append(Marks(track[-1:], rgba(theme.overlay), 14.0, "ring"))
    return Scene(
        title="Track of the normal",
        box=Box((-0.74, -0.74, -0.74), (0.74, 0.74, 0.74)),
        shapes=shapes,
        labels=labels,
        legend=() if alone else context.legend(result.beats),
        color_bar=ColorBar("ms", f"{start_ms:.0f}", f"{end_ms:.0f}") if alone else None,
        notes=("arrow: the whole loop's normal",),
        bare=True,
    )


def _step_at_cursor(context: _Context) -> int | None:
    cursor_ms = context.workspace.cursor_ms
    time_ms = context.result.time_ms
    return None if cursor_ms is None else int(np.abs(time_ms - cursor_ms).argmin())


def _faded(color: str, reliable: Bools) -> Floats:
    return np.where(reliable[:, None], rgba(color), rgba(color, _FAINT))


def _circle_about(normal: Floats) -> Floats:
    across = np.linalg.svd(normal[None])[2][1:]
    angle = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    return np.asarray(np.column_stack([np.cos(angle), np.sin(angle)]) @ across)


VIEW = View(FEATURE, _FIGURES, headline, figure, table, overlay)
