"""Peaks in time and in 3D, and the clouds that they form."""

import numpy as np

from vcg_app.features.peaks.compute import FEATURE
from vcg_app.scene.charts.chart import curves, range_of, xy_points
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.feature_view import TREND, Figure, Table, View, ViewContext, by_axis
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import box_around, quads, sphere
from vcg_app.scene.primitives.theme import rgba, rgba_array
from vcg_core.analyses.peaks import Cloud, Params, Result
from vcg_core.model.arrays import Floats, Ints

_FIGURES = {"time": "In time", "cloud": "Cloud close up", TREND: "Trend"}
_COLUMNS = {"displacement_mv": BeatColumn("Shift", "Displacement of the peak", "mV", 3)}
_CLOUD_COLUMNS = ("n_peaks", "rms_radius_mv", "hull_volume_mv3")
_ELLIPSOID_SD = 2
_MIN_PEAKS = 4  # for an ellipsoid
_MAX_CLOUDS, _MAX_POINTS, _MAX_CURVES = 8, 1500, 30
_SIGNALS = {"magnitude": "|V|", "x": "X", "y": "Y", "z": "Z"}

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Describe the main clouds."""
    result = context.result
    if not result.clouds:
        return ["No peak in this window"]
    count = sum(cloud.n_peaks for cloud in result.clouds)
    lines = [f"{count:,} peaks, grouped by time" if count > 1 else "One peak"]
    for at in sorted(_main_clouds(result)[:2]):
        cloud = result.clouds[at]
        spread = f", radius {cloud.rms_radius_mv:.3f} mV" if cloud.n_peaks > 1 else ""
        lines.append(f"Cloud {at + 1}: {cloud.n_peaks:,} at {cloud.time_ms:.0f} ms{spread}")
    return lines


def overlay(context: _Context) -> Scene:
    """Draw the peaks, and an ellipsoid about each main cloud."""
    result = context.result
    rows, ranks = _drawn_peaks(context)
    shapes: list[Shape] = []
    labels, balls_mv = [], []
    for at in _main_clouds(result):
        cloud = result.clouds[at]
        if cloud.time_ms <= context.drawn_until_ms:
            color, radius_mv = _color(context, at), _ELLIPSOID_SD * cloud.radii_mv[0]
            shapes += _ellipsoid(cloud, color)
            labels.append(Label(cloud.centre_mv, str(at + 1), color, clearance=radius_mv))
        balls_mv.append(_ball(cloud))
    points_mv, size_px = result.peak_xyz_mv[rows, ranks], 10.0 if len(result.beats) <= 2 else 4.5
    shapes += [
        Marks(points_mv, rgba(context.theme.canvas, 0.8), size_px + 2),
        Marks(points_mv, _colors(context, result.peak_cloud[rows, ranks]), size_px),
    ]
    many = any(cloud.n_peaks >= _MIN_PEAKS for cloud in result.clouds)
    notes = (f"ellipsoids at {_ELLIPSOID_SD} SD",) if many else ()
    return Scene(box=box_around(*balls_mv), shapes=shapes, labels=labels, notes=notes)


def figure(context: _Context) -> Figure:
    """Return the smoothed signal with its peaks, or one cloud enlarged."""
    if context.figure == "cloud":
        return _close_up(context)
    result = context.result
    rows, ranks = _drawn_peaks(context)
    some_mv = result.signal_mv[:: -(-len(result.beats) // _MAX_CURVES)]
    points = xy_points(result.peak_time_ms[rows, ranks], result.peak_value_mv[rows, ranks])
    size_px = 9.0 if len(result.beats) <= 2 else 4.5
    shapes: list[Shape] = [
        curves(result.time_ms, result.signal_mv[context.rows], context.line_colors(context.rows)),
        Marks(points, _colors(context, result.peak_cloud[rows, ranks]), size_px),
    ]
    if len(result.beats) > 2:
        shapes.insert(0, curves(result.time_ms, some_mv, rgba(context.theme.muted, 0.25), 1))
    labels = []
    for at in _main_clouds(result):
        if (time_ms := result.clouds[at].time_ms) <= context.drawn_until_ms:
            point = xy_points(time_ms, result.peak_value_mv[result.peak_cloud == at].mean())
            labels.append(Label(point, str(at + 1), _color(context, at)))
    smoothed = f" over {context.params.smooth_ms:g} ms" if context.params.smooth_ms else ""
    title = f"{_SIGNALS[context.params.signal]}{smoothed}, mV"
    y_range = range_of(some_mv, result.signal_mv[context.rows], result.peak_value_mv)
    return [context.time_chart(title, y_range, shapes, context.rows, labels=labels)]


def table(context: _Context) -> Table:
    """Return a row for each peak, with the spread of its cloud."""
    result = context.result
    rows, ranks = np.nonzero(result.peak_cloud >= 0)
    own = result.peak_cloud[rows, ranks]

    def of_cloud(name: str) -> Floats:
        return np.array([getattr(cloud, name) for cloud in result.clouds])[own]

    return {
        "beat": context.beat_column()[rows],
        "cloud": own + 1,
        "time_ms": result.peak_time_ms[rows, ranks],
        "value_mv": result.peak_value_mv[rows, ranks],
        **by_axis("peak", "_mv", result.peak_xyz_mv[rows, ranks]),
        **{f"cloud_{name}": of_cloud(name) for name in _CLOUD_COLUMNS},
        **by_axis("cloud_centre", "_mv", of_cloud("centre_mv").reshape(-1, 3)),
    }


def _close_up(context: _Context) -> Scene:
    """Show the main cloud, or the one nearest to the play cursor, about its own centre."""
    result = context.result
    clouds = [at for at in _main_clouds(result) if result.clouds[at].n_peaks >= _MIN_PEAKS]
    if not clouds:
        return Scene(message=f"A cloud needs the peaks of {_MIN_PEAKS} beats or more.")
    if (cursor_ms := context.workspace.cursor_ms) is not None:
        clouds.sort(key=lambda at: abs(result.clouds[at].time_ms - cursor_ms))
    cloud, color = result.clouds[clouds[0]], _color(context, clouds[0])
    points_mv = result.peak_xyz_mv[result.peak_cloud == clouds[0]][:: -(-cloud.n_peaks // 400)]
    points_mv = points_mv - cloud.centre_mv
    reach_mv = max(1.1 * _ELLIPSOID_SD * cloud.radii_mv[0], 1e-3)
    return Scene(
        title=f"Cloud {clouds[0] + 1} at {cloud.time_ms:.0f} ms",
        box=box_around(points_mv, np.full((2, 3), [[-reach_mv], [reach_mv]])),
        shapes=(*_ellipsoid(cloud, color, cloud.centre_mv), Marks(points_mv, rgba(color), 5.0)),
        axis_titles=("ΔX, mV", "ΔY, mV", "ΔZ, mV"),
        notes=(f"hull {cloud.hull_volume_mv3:.2g} mV³", f"ellipsoid at {_ELLIPSOID_SD} SD"),
    )


def _main_clouds(result: Result) -> list[int]:
    """Return the clouds with the most peaks first; ties go to the farthest from the origin."""
    keys = [(-cloud.n_peaks, -np.linalg.norm(cloud.centre_mv)) for cloud in result.clouds]
    return sorted(range(len(keys)), key=keys.__getitem__)[:_MAX_CLOUDS]


def _drawn_peaks(context: _Context) -> tuple[Ints, Ints]:
    rows, ranks = np.nonzero(context.result.peak_time_ms <= context.drawn_until_ms)
    stride = max(-(-len(rows) // _MAX_POINTS), 1)
    return rows[::stride], ranks[::stride]


def _color(context: _Context, cloud: int) -> str:
    return context.theme.series[1 + cloud % 6]  # the first colour is too like the curve's


def _colors(context: _Context, clouds: Ints) -> Floats:
    return rgba_array(_color(context, at) for at in range(6))[clouds % 6]


def _ball(cloud: Cloud) -> Floats:
    ball_mv: Floats = (
        cloud.centre_mv + _ELLIPSOID_SD * (sphere(9, 17) * cloud.radii_mv) @ cloud.axes
    )
    return ball_mv


def _ellipsoid(cloud: Cloud, color: str, origin_mv: Floats | float = 0.0) -> list[Shape]:
    if cloud.n_peaks < _MIN_PEAKS:
        return []
    ball_mv = _ball(cloud) - origin_mv
    return [
        Patches(quads(ball_mv), rgba(color, 0.1)),
        Lines(ball_mv[2:-2:2], rgba(color, 0.5)),
        Lines(ball_mv.swapaxes(0, 1)[:-1:2], rgba(color, 0.5)),
    ]


VIEW = View(FEATURE, _FIGURES, headline, figure, table, overlay, columns=lambda _: _COLUMNS)
