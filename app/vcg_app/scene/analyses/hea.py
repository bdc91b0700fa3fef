"""Local normals on the loop, their angles over time, and their track on the unit sphere."""

import numpy as np

from vcg_app.scene.analyses.showing import (
    Figure,
    Showing,
    Table,
    arrows,
    box_around,
    by_axis,
    sphere,
    written,
)
from vcg_app.scene.charts import Chart, curves, range_of
from vcg_app.scene.loops import beat_name
from vcg_app.scene.shapes import ColorBar, Label, Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.theme import rgba
from vcg_app.state.viewing import Box
from vcg_core.analyses.hea import Result
from vcg_core.model.arrays import Bools, Floats

FIGURES = {"normal": "Local normal", "sphere": "Sphere", "heart": "Heart vector"}
_ARROW_SHARE = 0.22  # of the loop's size
_MOST_ARROWS = 60
_FAINT = 0.28  # the opacity of unreliable steps
_ANGLES = (("Azimuth, °", (-190.0, 190.0), 90.0), ("Elevation, °", (-8.0, 188.0), 45.0))
_POLES = (("left", "right"), ("feet", "head"), ("back", "front"))


def headline(showing: Showing) -> list[str]:
    """Give the normal at the play cursor, or else that of the whole loop."""
    result: Result = showing.finding.result
    row, step = showing.rows[-1], _step_at_cursor(showing)
    name = beat_name(result.beats[row]).capitalize()
    if step is None:
        where = f"{name}, normal of the whole loop"
        angles_deg = result.global_azimuth_deg[row], result.global_elevation_deg[row]
    else:
        doubt = "" if result.reliable[row, step] else " (unreliable)"
        where = f"{name}, normal at {result.time_ms[step]:.0f} ms{doubt}"
        angles_deg = result.azimuth_deg[row, step], result.elevation_deg[row, step]
    azimuth, elevation = (written(angle_deg, ".0f", "°") for angle_deg in angles_deg)
    axis = written(result.frontal_axis_deg[row], ".0f", "°")
    return [where, f"Azimuth {azimuth}, elevation {elevation}", f"Clinical frontal QRS axis {axis}"]


def overlay(showing: Showing) -> Scene:
    """Draw into the window's view."""
    result: Result = showing.finding.result
    theme, length_mv = showing.theme, _ARROW_SHARE * showing.size_mv
    steps = np.arange(0, len(result.time_ms), -(-len(result.time_ms) // _MOST_ARROWS))
    drawn = steps[result.time_ms[steps] <= showing.drawn_until_ms]
    shapes: list[Shape] = []
    for row in showing.rows:
        colors = _faded(showing.color(result.beats[row]), result.reliable[row, drawn])
        vectors_mv = length_mv * result.normal[row, drawn]
        shapes += arrows(result.point_mv[row, drawn], vectors_mv, colors, 1.1, 7)
    row, step = showing.rows[-1], _step_at_cursor(showing)
    if step is not None and result.defined[row]:
        point_mv, normal = result.point_mv[row, step], result.normal[row, step]
        spanned = np.abs(result.time_ms - result.time_ms[step]) <= result.half_span_ms
        disc_mv = point_mv + 0.8 * length_mv * _circle_about(normal)
        shapes += [
            Patches(disc_mv[None], rgba(theme.overlay, 0.25)),
            Lines(result.point_mv[row, spanned][None], rgba(theme.overlay), 3.0),
            *arrows(point_mv[None], 1.5 * length_mv * normal[None], rgba(theme.overlay), 2.5, 15),
        ]
    tips_mv = result.point_mv[showing.rows] + 1.2 * length_mv * result.normal[showing.rows]
    note = f"normals over {2 * result.half_span_ms:g} ms, faint if unreliable"
    return Scene(box=box_around(tips_mv), shapes=tuple(shapes), notes=(note,))


def figure(showing: Showing, key: str) -> Figure:
    """Return angles over time, or the sphere."""
    result: Result = showing.finding.result
    if key == "sphere":
        return _sphere(showing)
    if key == "heart":
        return _angle_charts(
            showing, "Heart vector", result.heart_azimuth_deg, result.heart_elevation_deg
        )
    wholes_deg = result.global_azimuth_deg, result.global_elevation_deg
    charts = _angle_charts(showing, "", result.azimuth_deg, result.elevation_deg, wholes_deg)
    error_mv = result.error_mv[showing.rows]
    colors = np.array([rgba(showing.color(result.beats[row])) for row in showing.rows])
    error = Chart(
        title="Fit error, mV",
        x_range=showing.span_ms,
        y_range=range_of(error_mv, 0),
        shapes=(curves(result.time_ms, error_mv, colors[:, None]),),
        legend=showing.key([result.beats[row] for row in showing.rows]),
        cursor_x=showing.workspace.cursor_ms,
    )
    return [*charts, error]


def table(showing: Showing) -> Table:
    """Return a row for each step of each beat."""
    result: Result = showing.finding.result
    per_step = ("azimuth_deg", "elevation_deg", "error_mv", "reliable")
    of_heart = ("heart_azimuth_deg", "heart_elevation_deg")
    return {
        "beat": np.repeat(showing.beat_column(), len(result.time_ms)),
        "time_ms": np.tile(result.time_ms, len(result.beats)),
        **{name: getattr(result, name).ravel() for name in per_step},
        **by_axis("normal", "", result.normal.reshape(-1, 3)),
        **{name: getattr(result, name).ravel() for name in of_heart},
    }


def _angle_charts(
    showing: Showing,
    prefix: str,
    azimuth_deg: Floats,
    elevation_deg: Floats,
    wholes_deg: tuple[Floats, Floats] | None = None,
) -> list[Chart]:
    result: Result = showing.finding.result
    charts = []
    for at, (angles_deg, (title, limits, step)) in enumerate(
        zip((azimuth_deg, elevation_deg), _ANGLES, strict=True)
    ):
        shapes = []
        for row in showing.rows:
            color = showing.color(result.beats[row])
            colors = _faded(color, result.reliable[row] | (wholes_deg is None))
            # The line breaks where the azimuth passes ±180°.
            wraps = np.flatnonzero(np.abs(np.diff(angles_deg[row])) > 180) + 1
            values = np.insert(angles_deg[row], wraps, np.nan)
            time_ms = np.insert(result.time_ms, wraps, np.nan)
            shapes.append(curves(time_ms, values, np.insert(colors, wraps, 0, axis=0)[None], 1.8))
            if wholes_deg:
                shapes.append(
                    curves(showing.span_ms, wholes_deg[at][row], rgba(color), 1.0, "dashed")
                )
        beats = [result.beats[row] for row in showing.rows]
        if wholes_deg and not at:
            title += " (dashed: whole loop)"
        charts.append(
            Chart(
                title=f"{prefix} {title.lower()}" if prefix else title,
                x_range=showing.span_ms,
                y_range=limits,
                y_step=step,
                shapes=tuple(shapes),
                legend=showing.key(beats) if at and not wholes_deg else (),
                cursor_x=showing.workspace.cursor_ms,
            )
        )
    return charts


def _sphere(showing: Showing) -> Scene:
    result: Result = showing.finding.result
    theme, (start_ms, end_ms) = showing.theme, showing.span_ms
    rule = rgba(theme.muted, 0.25)
    shapes: list[Shape] = [
        Lines(sphere(7, 33)[1:-1], rule),
        Lines(sphere(17, 13).swapaxes(0, 1)[:-1], rule),
    ]
    axis_colors = np.array([rgba(color, 0.8) for color in theme.axes])
    shapes += arrows(-1.1 * np.eye(3), 2.25 * np.eye(3), axis_colors, 1.0, 8)
    labels = [
        Label(sign * 1.12 * np.eye(3)[axis], name, theme.axes[axis], bold=False)
        for axis, names in enumerate(_POLES)
        for sign, name in zip((1, -1), names, strict=True)
    ]
    drawn, alone = (
        result.time_ms <= max(showing.drawn_until_ms, result.time_ms[0]),
        len(showing.rows) == 1,
    )
    for row in showing.rows:
        color = showing.color(result.beats[row])
        colors = _faded(color, result.reliable[row, drawn])
        if alone:
            shares = (result.time_ms[drawn] - start_ms) / (end_ms - start_ms)
            colors[:, :3] = theme.ramp_colors(shares)[:, :3]
        track = result.normal[row, drawn]
        shapes += [Lines(track[None], colors[None], 2.2), Marks(track, colors, 4.0)]
        shapes += arrows(np.zeros((1, 3)), result.global_normal[row, None], rgba(color), 2, 13)
        if showing.workspace.cursor_ms is not None:
            shapes.append(Marks(track[-1:], rgba(theme.overlay), 14.0, "ring"))
    return Scene(
        title="Track of the normal",
        box=Box((-0.74, -0.74, -0.74), (0.74, 0.74, 0.74)),
        shapes=tuple(shapes),
        labels=tuple(labels),
        legend=() if alone else showing.key(result.beats),
        color_bar=ColorBar("ms", f"{start_ms:.0f}", f"{end_ms:.0f}") if alone else None,
        notes=("arrow: the whole loop's normal",),
        bare=True,
    )


def _step_at_cursor(showing: Showing) -> int | None:
    cursor_ms = showing.workspace.cursor_ms
    time_ms = showing.finding.result.time_ms
    return None if cursor_ms is None else int(np.abs(time_ms - cursor_ms).argmin())


def _faded(color: str, reliable: Bools) -> Floats:
    return np.where(reliable[:, None], rgba(color), rgba(color, _FAINT))


def _circle_about(normal: Floats) -> Floats:
    across = np.linalg.svd(normal[None])[2][1:]
    angle = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    circle: Floats = np.column_stack([np.cos(angle), np.sin(angle)]) @ across
    return circle
