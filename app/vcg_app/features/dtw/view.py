"""Links between matched samples, the warped signals, and the cost as a matrix and a surface."""

from dataclasses import replace
from functools import partial

import numpy as np

from vcg_app.features.dtw.compute import ALL_PAIRS, FEATURE
from vcg_app.scene.charts.chart import Chart, Range, curves, range_of
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.feature_view import TREND, Figure, Table, View, ViewContext, number_text
from vcg_app.scene.loops.selected import beat_name
from vcg_app.scene.primitives.shapes import ColorBar, Label, Lines, Marks, Patches, Scene
from vcg_app.scene.primitives.solids import box_around, quads
from vcg_app.scene.primitives.theme import rgba, rgba_array
from vcg_app.scene.primitives.ticks import round_step, tick_text, ticks
from vcg_core.analyses.dtw import AllPairs, Pair, Params, Result
from vcg_core.model.arrays import Floats, Ints

_FIGURES = {
    TREND: "Trend",
    "links": "Links",
    "warped": "Warped",
    "cost": "Cost",
    "relief": "Cost 3D",
    "pairs": "Pairs",
}
_MAX_LINKS, _RELIEF_LINES, _MAX_CELLS = 90, 28, 400
_SIGNALS = {"xyz": "|V|", "magnitude": "|V|", "x": "X", "y": "Y", "z": "Z"}
_PATH_COLOR = "#ffffff"  # the path runs where the ramp is dark, in either theme
_NEEDS_PAIR = "Select one beat to warp it onto the median, or two to warp them onto each other."

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Give a pair's distance, or else the beat that differs most."""
    result, unit = context.result, _unit(context, " mV²")
    if pair := result.pair:
        first, second = map(beat_name, pair.beats)
        return [
            f"{first.capitalize()} and {second}",
            f"Distance {pair.distance_mv2:.4g}{unit}",
            f"{pair.steps} steps, {pair.distance_per_step_mv2:.3g}{unit} a step",
        ]
    distance_mv2 = np.nan_to_num(result.to_median.distance_mv2 if result.to_median else 0, nan=-1)
    top = int(np.argmax(distance_mv2))
    return [
        "The selection against the median beat",
        f"Farthest: {beat_name(result.beats[top])}",
        f"Distance {number_text(float(np.max(distance_mv2)), '.4g', unit)}",
    ]


def overlay(context: _Context) -> Scene:
    """Link the matched samples of the two loops."""
    if (pair := context.result.pair) is None or pair.beats[0] == pair.beats[1]:
        return Scene()
    theme, path = context.theme, _linked_steps(context, pair, 3 * _MAX_LINKS)
    shapes = [Lines(pair.point_mv[[0, 1], path], rgba(theme.overlay, 0.9), 1.1)]
    legend = [("matched samples", theme.overlay)]
    if len(context.beats) == 1:  # the median is not selected, and so not drawn otherwise
        shapes.append(Lines(pair.point_mv[1:], rgba(theme.muted), 1.6))
        legend.append(("median beat", theme.muted))
    return Scene(box=box_around(pair.point_mv), shapes=shapes, legend=legend)


def figure(context: _Context) -> Figure:
    """Return one of the pair's pictures, or the matrix of all pairs."""
    if context.figure == "pairs":
        pairs = context.result_of(ALL_PAIRS)
        return [_pairs_chart(context, pairs)] if pairs else context.why_missing(ALL_PAIRS)
    if (pair := context.result.pair) is None:
        return Scene(message=_NEEDS_PAIR)
    draw = {"links": _links, "warped": _warped, "cost": _cost, "relief": _relief}[context.figure]
    return draw(context, pair)


def table(context: _Context) -> Table:
    """Return the matrix of all pairs while it is shown, else a pair's path, else each distance."""
    result = context.result
    unit, pairs = _unit(context, "_mv2"), context.result_of(ALL_PAIRS)
    if pairs and context.figure == "pairs":
        rows = zip(pairs.beats, pairs.distance_mv2, strict=True)
        columns = {f"to_{beat}{unit}": row for beat, row in rows}
        return {"beat": np.array(pairs.beats, dtype=object), **columns}
    if pair := result.pair:
        first, second = pair.path.T
        return {
            "step": np.arange(1, pair.steps + 1),
            "first_ms": result.time_ms[first],
            "second_ms": result.time_ms[second],
            f"cost{unit}": pair.local_cost_mv2[first, second],
            f"total{unit}": pair.accumulated_cost_mv2[first, second],
            f"distance{unit}": np.full(pair.steps, pair.distance_mv2),
            "first_beat": np.full(pair.steps, pair.beats[0], dtype=object),
            "second_beat": np.full(pair.steps, pair.beats[1], dtype=object),
        }
    if result.to_median is None:
        return {}
    return {
        "beat": context.beat_column(),
        f"distance{unit}": result.to_median.distance_mv2,
        "steps": result.to_median.steps,
        f"per_step{unit}": result.to_median.distance_per_step_mv2,
    }


def _columns(params: Params) -> dict[str, BeatColumn]:
    unit = "" if params.standardise else "mV²"
    return {"distance_mv2": BeatColumn("DTW", "DTW distance", unit, 3)}


def _unit(context: _Context, unit: str) -> str:
    return "" if context.params.standardise else unit


def _linked_steps(context: _Context, pair: Pair, max_steps: int) -> Ints:
    """Return evenly spaced steps of the warping path, up to the play cursor."""
    path = pair.path[:: -(-pair.steps // max_steps)]
    time_ms = context.result.time_ms
    return np.compress(time_ms[path].max(axis=1) <= context.drawn_until_ms, path, axis=0)


def _plotted_signal(context: _Context, signal_mv: Floats) -> tuple[Floats, str]:
    """Return what is plotted, which for a warp in 3D is the magnitude, and its title."""
    values = signal_mv[..., 0] if signal_mv.shape[-1] == 1 else np.linalg.norm(signal_mv, axis=-1)
    return values, _SIGNALS[context.params.signal] + (_unit(context, ", mV") or ", in SD")


def _colors(context: _Context, pair: Pair) -> Floats:
    return rgba_array(map(context.color, pair.beats))[:, None]


def _links(context: _Context, pair: Pair) -> Figure:
    time_ms, path = context.result.time_ms, _linked_steps(context, pair, _MAX_LINKS)
    values, title = _plotted_signal(context, pair.signal_mv)
    offset = round_step(max(0.3 * float(np.ptp(values)), 1e-3))
    values = values + np.array([[offset], [0]])
    links = curves(time_ms[path], values[[0, 1], path], rgba(context.theme.overlay, 0.6), 1)
    shapes = (links, curves(time_ms, values, _colors(context, pair), 2))
    title, legend = f"{title}, the first raised by {offset:g}", context.legend(pair.beats)
    return [context.time_chart(title, range_of(values), shapes, (), legend=legend)]


def _warped(context: _Context, pair: Pair) -> Figure:
    chart = partial(Chart, x_title="Sample (before), step of the path (after)")
    charts: list[Chart] = []
    drawn = len(_linked_steps(context, pair, pair.steps))
    for when, signal_mv in (("Before", pair.signal_mv), ("After", pair.warped_mv)):
        values, title = _plotted_signal(context, signal_mv)
        cursor = None
        if (cursor_ms := context.workspace.cursor_ms) is not None:
            reached = np.searchsorted(context.result.time_ms, cursor_ms, side="right")
            cursor = float(drawn if charts else reached)
        lines = curves(np.arange(1.0, values.shape[1] + 1), values, _colors(context, pair))
        legend = () if charts else context.legend(pair.beats)
        title, x_range = f"{when}: {title}", (0, pair.steps + 1)
        charts.append(chart(title, x_range, range_of(values), [lines], legend, cursor_x=cursor))
    return charts


def _heat_chart(context: _Context, title: str, x_title: str, span: Range, cost: Floats) -> Chart:
    """Draw a square matrix, coloured by its square root, which shows the valley of low cost."""
    stride = -(-len(cost) // _MAX_CELLS)
    cost = cost[::stride, ::stride]
    known = np.isfinite(cost)
    max_cost = max(float(cost.max(where=known, initial=0)), 1e-12)
    heat = context.theme.ramp_colors(np.sqrt(np.where(known, cost, 0) / max_cost))
    heat[~known] = 0
    bar = ColorBar(f"{max_cost / 4:.2g}", "0", f"{max_cost:.2g}")
    return Chart(title, span, span, x_title=x_title, heat=heat, color_bar=bar, same_scale=True)


def _cost(context: _Context, pair: Pair) -> Figure:
    time_ms = context.result.time_ms
    cost = np.where(np.isfinite(pair.accumulated_cost_mv2), pair.local_cost_mv2, np.nan)
    half_ms = 500 / context.document.beats.fs_hz
    span_ms = (float(time_ms[0] - half_ms), float(time_ms[-1] + half_ms))
    path_ms = time_ms[_linked_steps(context, pair, pair.steps)]
    first, second = map(beat_name, pair.beats)
    diagonal = curves(span_ms, span_ms, rgba(_PATH_COLOR, 0.4), 1)
    shapes = (diagonal, curves(path_ms[:, 1], path_ms[:, 0], rgba(_PATH_COLOR), 2))
    title = f"Local cost{_unit(context, ', mV²')}\n{first.capitalize()}, ms"
    chart = _heat_chart(context, title, f"{second.capitalize()}, ms", span_ms, cost)
    return [replace(chart, shapes=shapes)]


def _relief(context: _Context, pair: Pair) -> Figure:
    """Draw the local cost as a shaded surface over a unit square, with the path on it."""
    theme, time_ms, cost = context.theme, context.result.time_ms, pair.local_cost_mv2
    max_cost, last = max(float(cost.max()), 1e-12), max(len(time_ms) - 1, 1)

    def at(first: Ints, second: Ints) -> Floats:
        across = (
            first / last - 0.5,
            0.2 - 0.55 * cost[first, second] / max_cost,
            0.5 - second / last,
        )
        return np.stack(np.broadcast_arrays(*across), axis=-1)

    lines = np.unique(np.linspace(0, len(time_ms) - 1, _RELIEF_LINES).round().astype(np.int64))
    cells = quads(at(lines[:, None], lines[None]))
    colors = theme.ramp_colors(np.sqrt(np.maximum(0.2 - cells[..., 1].mean(axis=1), 0) / 0.55))
    slope = np.cross(cells[:, 2] - cells[:, 0], cells[:, 3] - cells[:, 1])
    light = np.abs(slope @ (0.3, -0.9, -0.3)) / np.linalg.norm(slope, axis=1)
    colors[:, :3] *= (0.6 + 0.4 * light)[:, None]
    floor = np.array([(-0.5, 0.2, 0.5), (0.5, 0.2, 0.5), (0.5, 0.2, -0.5), (-0.5, 0.2, -0.5)])
    first, second = map(beat_name, pair.beats)
    marks_ms = ticks(time_ms[0], time_ms[-1], round_step(max(float(np.ptp(time_ms)), 1) / 4))
    shares = (marks_ms - time_ms[0]) / max(float(np.ptp(time_ms)), 1e-9)
    points = [(share - 0.5, 0.2, -0.5) for share in shares] + [(0.5, 0.2, 0.5 - s) for s in shares]
    labels = [
        Label(np.array(point), tick_text(mark_ms), theme.muted, bold=False)
        for point, mark_ms in zip(points, [*marks_ms, *marks_ms], strict=True)
    ]
    labels += [
        Label(np.array([0, 0.3, -0.7]), f"{first}, ms", context.color(pair.beats[0]), centred=True),
        Label(np.array([0.7, 0.3, 0]), f"{second}, ms", context.color(pair.beats[1]), centred=True),
    ]
    path = _linked_steps(context, pair, pair.steps)
    return Scene(
        title=f"Local cost{_unit(context, ', mV²')}",
        box=box_around(floor, np.array([0, -0.35, 0])),
        shapes=(
            Lines(floor[None, [0, 1, 2, 3, 0]], rgba(theme.muted)),
            Marks(np.reshape(points, (-1, 3)), rgba(theme.muted), 3.0),
            Patches(cells, colors),
            Lines(at(path[:, 0], path[:, 1])[None], rgba(_PATH_COLOR), 2.2),
        ),
        labels=labels,
        color_bar=ColorBar(f"{max_cost / 4:.2g}", "0", f"{max_cost:.2g}"),
        notes=("white: the path",),
        anatomical=False,
        bare=True,
    )


def _pairs_chart(context: _Context, pairs: AllPairs) -> Chart:
    count, title = len(pairs.beats), f"Distance{_unit(context, ', mV²')}\nBeat"
    rows = np.unique(np.linspace(0, count - 1, 6).round().astype(np.int64)).tolist()
    names = tuple((float(row), str(pairs.beats[row])) for row in rows)
    return replace(
        _heat_chart(context, title, "Beat", (-0.5, count - 0.5), pairs.distance_mv2),
        x_names=names,
        y_names=tuple((*name, context.theme.muted) for name in names),
        pick=lambda x, y, _: [pairs.beats[int(np.clip(round(at), 0, count - 1))] for at in (x, y)],
    )


VIEW = View(FEATURE, _FIGURES, headline, figure, table, overlay, columns=_columns)
