"""Peaks in time and in 3D, and the clouds that they form."""

import numpy as np

from vcg_app.features.peaks.compute import FEATURE
from vcg_app.scene.charts.chart import Chart, curves, flat, range_of
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.feature_view import TREND, Figure, Table, View, ViewContext, by_axis
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import box_around, quads, sphere
from vcg_app.scene.primitives.theme import rgba
from vcg_core.analyses.peaks import Cloud, Params, Result
from vcg_core.model.arrays import Floats, Ints

_FIGURES = {"time": "In time", "cloud": "Cloud close up", TREND: "Trend"}
_COLUMNS = {"displacement_mv": BeatColumn("Shift", "Displacement of the peak", "mV", 3)}
_DEVIATIONS = 2  # the size of an ellipsoid
_LEAST_FOR_ELLIPSOID = 4
_MOST_CLOUDS, _MOST_POINTS, _MOST_CURVES = 8, 1500, 30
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
    """Draw into the window's view."""
    result = context.result
    rows, ranks = _drawn_peaks(context)
    shapes: list[Shape] = []
    labels, balls_mv = [], []
    for at in _main_clouds(result):
        cloud = result.clouds[at]
        if cloud.time_ms <= context.drawn_until_ms:
            shapes += _ellipsoid(cloud, _color(context, at))
            clear_mv = _DEVIATIONS * cloud.radii_mv[0]
            labels.append(Label(cloud.centre_mv, str(at + 1), _color(context, at), clear=clear_mv))
        balls_mv.append(_ball(cloud))
    points_mv, size_px = result.peak_xyz_mv[rows, ranks], 10.0 if len(result.beats) <= 2 else 4.5
    shapes += [
        Marks(points_mv, rgba(context.theme.canvas, 0.8), size_px + 2),
        Marks(points_mv, _colors(context, result.peak_cloud[rows, ranks]), size_px),
    ]
    many = any(cloud.n_peaks >= _LEAST_FOR_ELLIPSOID for cloud in result.clouds)
    notes = (f"ellipsoids at {_DEVIATIONS} SD",) if many else ()
    return Scene(box=box_around(*balls_mv), shapes=tuple(shapes), labels=tuple(labels), notes=notes)


def figure(context: _Context) -> Figure:
    """Return the smoothed signal with its peaks, or one cloud enlarged."""
    if context.figure == "cloud":
        return _close_up(context)
    result = context.result
    rows, ranks = _drawn_peaks(context)
    some_mv = result.signal_mv[:: -(-len(result.beats) // _MOST_CURVES)]
    beats = [result.beats[row] for row in context.rows]
    colors = np.array([rgba(context.color(beat)) for beat in beats])[:, None]
    points = flat(result.peak_time_ms[rows, ranks], result.peak_value_mv[rows, ranks])
    size_px = 9.0 if len(result.beats) <= 2 else 4.5
    shapes: list[Shape] = [
        curves(result.time_ms, result.signal_mv[context.rows], colors),
        Marks(points, _colors(context, result.peak_cloud[rows, ranks]), size_px),
    ]
    if len(result.beats) > 2:
        shapes.insert(0, curves(result.time_ms, some_mv, rgba(context.theme.muted, 0.25), 1))
    params = context.params
    smoothed = f" over {params.smooth_ms:g} ms" if params.smooth_ms else ""
    main = [(at, result.clouds[at]) for at in _main_clouds(result)]
    labels = [
        Label(
            flat(cloud.time_ms, result.peak_value_mv[result.peak_cloud == at].mean()),
            str(at + 1),
            _color(context, at),
        )
        for at, cloud in main
        if cloud.time_ms <= context.drawn_until_ms
    ]
    chart = Chart(
        title=f"{_SIGNALS[params.signal]}{smoothed}, mV",
        x_range=context.span_ms,
        y_range=range_of(some_mv, result.signal_mv[context.rows], result.peak_value_mv),
        shapes=tuple(shapes),
        labels=tuple(labels),
        legend=context.legend(beats),
        cursor_x=context.workspace.cursor_ms,
    )
    return [chart]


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
        **{
            f"cloud_{name}": of_cloud(name)
            for name in ("n_peaks", "rms_radius_mv", "hull_volume_mv3")
        },
        **by_axis("cloud_centre", "_mv", of_cloud("centre_mv").reshape(-1, 3)),
    }


def _close_up(context: _Context) -> Scene:
    """Show the main cloud, or the one nearest to the play cursor, about its own centre."""
    result = context.result
    clouds = [
        at for at in _main_clouds(result) if result.clouds[at].n_peaks >= _LEAST_FOR_ELLIPSOID
    ]
    if not clouds:
        return Scene(message=f"A cloud needs the peaks of {_LEAST_FOR_ELLIPSOID} beats or more.")
    if (cursor_ms := context.workspace.cursor_ms) is not None:
        clouds.sort(key=lambda at: abs(result.clouds[at].time_ms - cursor_ms))
    cloud, color = result.clouds[clouds[0]], _color(context, clouds[0])
    points_mv = result.peak_xyz_mv[result.peak_cloud == clouds[0]][:: -(-cloud.n_peaks // 400)]
    reach_mv = max(1.1 * _DEVIATIONS * cloud.radii_mv[0], 1e-3)
    return Scene(
        title=f"Cloud {clouds[0] + 1} at {cloud.time_ms:.0f} ms",
        box=box_around(points_mv - cloud.centre_mv, np.full((2, 3), [[-reach_mv], [reach_mv]])),
        shapes=(
            *_ellipsoid(cloud, color, cloud.centre_mv),
            Marks(points_mv - cloud.centre_mv, rgba(color), 5.0),
        ),
        axis_titles=("ΔX, mV", "ΔY, mV", "ΔZ, mV"),
        notes=(f"hull {cloud.hull_volume_mv3:.2g} mV³", f"ellipsoid at {_DEVIATIONS} SD"),
    )


def _main_clouds(result: Result) -> list[int]:
    """Return the fullest clouds first, and of equally full ones that farthest from the origin."""
    order = sorted(
        range(len(result.clouds)),
        key=lambda at: (-result.clouds[at].n_peaks, -np.linalg.norm(result.clouds[at].centre_mv)),
    )
    return order[:_MOST_CLOUDS]


def _drawn_peaks(context: _Context) -> tuple[Ints, Ints]:
    rows, ranks = np.nonzero(context.result.peak_time_ms <= context.drawn_until_ms)
    stride = max(-(-len(rows) // _MOST_POINTS), 1)
    return rows[::stride], ranks[::stride]


def _color(context: _Context, cloud: int) -> str:
    series = context.theme.series
    return series[1 + cloud % 6]  # the first is too like the curve's


def _colors(context: _Context, clouds: Ints) -> Floats:
    return np.array([rgba(_color(context, at)) for at in range(6)])[clouds % 6]


def _ball(cloud: Cloud) -> Floats:
    ball_mv: Floats = cloud.centre_mv + _DEVIATIONS * (sphere(9, 17) * cloud.radii_mv) @ cloud.axes
    return ball_mv


def _ellipsoid(cloud: Cloud, color: str, origin_mv: Floats | float = 0.0) -> list[Shape]:
    if cloud.n_peaks < _LEAST_FOR_ELLIPSOID:
        return []
    ball_mv = _ball(cloud) - origin_mv
    return [
        Patches(quads(ball_mv), rgba(color, 0.1)),
        Lines(ball_mv[2:-2:2], rgba(color, 0.5)),
        Lines(ball_mv.swapaxes(0, 1)[:-1:2], rgba(color, 0.5)),
    ]


VIEW = View(FEATURE, _FIGURES, headline, figure, table, overlay, columns=lambda _: _COLUMNS)
