"""Links between matched samples, the warped signals, and the cost as a matrix and a surface."""

import numpy as np

from vcg_app.scene.analyses.showing import (
    BeatColumn,
    Figure,
    Showing,
    Table,
    box_around,
    quads,
    written,
)
from vcg_app.scene.charts import Chart, curves, range_of
from vcg_app.scene.loops import beat_name
from vcg_app.scene.shapes import ColorBar, Label, Lines, Marks, Patches, Scene
from vcg_app.scene.theme import rgba
from vcg_app.scene.ticks import round_step, tick_text, ticks
from vcg_app.state.analysing import ALL_PAIRS, TREND
from vcg_core.analyses.dtw import AllPairs, Pair, Result
from vcg_core.model.arrays import Floats, Ints

FIGURES = {
    TREND: "Trend",
    "links": "Links",
    "warped": "Warped",
    "cost": "Cost",
    "relief": "Cost 3D",
    ALL_PAIRS: "Pairs",
}
COLUMNS = {"distance_mv2": BeatColumn("DTW", "DTW distance", "mV²", 3)}
_MOST_LINKS, _RELIEF_LINES, _MOST_CELLS = 90, 28, 400
_SIGNALS = {"xyz": "|V|", "magnitude": "|V|", "x": "X", "y": "Y", "z": "Z"}
_PATH_COLOR = "#ffffff"  # the path runs where the ramp is dark, in either theme
_NEEDS_PAIR = "Select one beat to warp it onto the median, or two to warp them onto each other."


def headline(showing: Showing) -> list[str]:
    """Give a pair's distance, or else the beat that differs most."""
    result: Result = showing.finding.result
    unit = _unit(showing, " mV²")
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
        f"Distance {written(float(np.max(distance_mv2)), '.4g', unit)}",
    ]


def overlay(showing: Showing) -> Scene:
    """Draw into the window's view."""
    if (pair := showing.finding.result.pair) is None or pair.beats[0] == pair.beats[1]:
        return Scene()
    theme, path = showing.theme, _linked_steps(showing, pair, 3 * _MOST_LINKS)
    shapes = [Lines(pair.point_mv[[0, 1], path], rgba(theme.overlay, 0.9), 1.1)]
    legend = [("matched samples", theme.overlay)]
    if len(showing.beats) == 1:  # the median is not selected, and so not drawn otherwise
        shapes.append(Lines(pair.point_mv[1:], rgba(theme.muted), 1.6))
        legend.append(("median beat", theme.muted))
    return Scene(box=box_around(pair.point_mv), shapes=tuple(shapes), legend=tuple(legend))


def figure(showing: Showing, key: str) -> Figure:
    """Return one of the pair's pictures, or the matrix of all pairs."""
    if key == ALL_PAIRS:
        return [_pairs_chart(showing, showing.finding.pairs)]
    if (pair := showing.finding.result.pair) is None:
        return Scene(message=_NEEDS_PAIR)
    return {"links": _links, "warped": _warped, "cost": _cost, "relief": _relief}[key](
        showing, pair
    )


def table(showing: Showing) -> Table:
    """Return the matrix of all pairs while it is shown, else a pair's path, else each distance."""
    result: Result = showing.finding.result
    unit, pairs = _unit(showing, "_mv2"), showing.finding.pairs
    if isinstance(pairs, AllPairs) and showing.workspace.analysing.figures.get("dtw") == ALL_PAIRS:
        columns = {
            f"to_{beat}{unit}": row
            for beat, row in zip(pairs.beats, pairs.distance_mv2, strict=True)
        }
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
        "beat": showing.beat_column(),
        f"distance{unit}": result.to_median.distance_mv2,
        "steps": result.to_median.steps,
        f"per_step{unit}": result.to_median.distance_per_step_mv2,
    }


def _unit(showing: Showing, unit: str) -> str:
    return "" if showing.finding.params.standardise else unit


def _linked_steps(showing: Showing, pair: Pair, most: int) -> Ints:
    path = pair.path[:: -(-pair.steps // most)]
    time_ms = showing.finding.result.time_ms
    return np.compress(time_ms[path].max(axis=1) <= showing.drawn_until_ms, path, axis=0)


def _one_signal(showing: Showing, signal_mv: Floats) -> tuple[Floats, str]:
    """Return what is plotted, which for a warp in 3D is the magnitude, and its title."""
    values = signal_mv[..., 0] if signal_mv.shape[-1] == 1 else np.linalg.norm(signal_mv, axis=-1)
    return values, _SIGNALS[showing.finding.params.signal] + (_unit(showing, ", mV") or ", in SD")


def _colors(showing: Showing, pair: Pair) -> Floats:
    return np.array([rgba(showing.color(beat)) for beat in pair.beats])[:, None]


def _links(showing: Showing, pair: Pair) -> Figure:
    time_ms, path = showing.finding.result.time_ms, _linked_steps(showing, pair, _MOST_LINKS)
    values, title = _one_signal(showing, pair.signal_mv)
    lift = round_step(max(0.3 * float(np.ptp(values)), 1e-3))
    values = values + np.array([[lift], [0]])
    chart = Chart(
        title=f"{title}, the first raised by {lift:g}",
        x_range=showing.span_ms,
        y_range=range_of(values),
        shapes=(
            curves(time_ms[path], values[[0, 1], path], rgba(showing.theme.overlay, 0.6), 1),
            curves(time_ms, values, _colors(showing, pair), 2),
        ),
        legend=showing.key(pair.beats),
        cursor_x=showing.workspace.cursor_ms,
    )
    return [chart]


def _warped(showing: Showing, pair: Pair) -> Figure:
    charts: list[Chart] = []
    drawn = len(_linked_steps(showing, pair, pair.steps))
    for when, signal_mv in (("Before", pair.signal_mv), ("After", pair.warped_mv)):
        values, title = _one_signal(showing, signal_mv)
        cursor = None
        if (cursor_ms := showing.workspace.cursor_ms) is not None:
            reached = np.searchsorted(showing.finding.result.time_ms, cursor_ms, side="right")
            cursor = float(drawn if charts else reached)
        charts.append(
            Chart(
                title=f"{when}: {title}",
                x_title="Sample (before), step of the path (after)",
                x_range=(0, pair.steps + 1),
                y_range=range_of(values),
                shapes=(
                    curves(np.arange(1.0, values.shape[1] + 1), values, _colors(showing, pair)),
                ),
                legend=() if charts else showing.key(pair.beats),
                cursor_x=cursor,
            )
        )
    return charts


def _heat(showing: Showing, cost: Floats) -> tuple[Floats, ColorBar]:
    """Colour by the square root, which is a distance and so shows the valley."""
    stride = -(-len(cost) // _MOST_CELLS)
    cost = cost[::stride, ::stride]
    known = np.isfinite(cost)
    most = max(float(cost.max(where=known, initial=0)), 1e-12)
    heat = showing.theme.ramp_colors(np.sqrt(np.where(known, cost, 0) / most))
    heat[~known] = 0
    return heat, ColorBar(f"{most / 4:.2g}", "0", f"{most:.2g}")


def _cost(showing: Showing, pair: Pair) -> Figure:
    time_ms = showing.finding.result.time_ms
    allowed = np.isfinite(pair.accumulated_cost_mv2)
    heat, bar = _heat(showing, np.where(allowed, pair.local_cost_mv2, np.nan))
    half_ms = 500 / showing.document.beats.fs_hz
    span_ms = (float(time_ms[0] - half_ms), float(time_ms[-1] + half_ms))
    path_ms = time_ms[_linked_steps(showing, pair, pair.steps)]
    first, second = map(beat_name, pair.beats)
    chart = Chart(
        title=f"Local cost{_unit(showing, ', mV²')}\n{first.capitalize()}, ms",
        x_title=f"{second.capitalize()}, ms",
        x_range=span_ms,
        y_range=span_ms,
        heat=heat,
        color_bar=bar,
        shapes=(
            curves(span_ms, span_ms, rgba(_PATH_COLOR, 0.4), 1),
            curves(path_ms[:, 1], path_ms[:, 0], rgba(_PATH_COLOR), 2),
        ),
        same_scale=True,
    )
    return [chart]


def _relief(showing: Showing, pair: Pair) -> Figure:
    theme, time_ms, cost = showing.theme, showing.finding.result.time_ms, pair.local_cost_mv2
    most, last = max(float(cost.max()), 1e-12), max(len(time_ms) - 1, 1)

    def at(first: Ints, second: Ints) -> Floats:
        across = (first / last - 0.5, 0.2 - 0.55 * cost[first, second] / most, 0.5 - second / last)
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
        Label(np.array([0, 0.3, -0.7]), f"{first}, ms", showing.color(pair.beats[0]), centred=True),
        Label(np.array([0.7, 0.3, 0]), f"{second}, ms", showing.color(pair.beats[1]), centred=True),
    ]
    path = _linked_steps(showing, pair, pair.steps)
    return Scene(
        title=f"Local cost{_unit(showing, ', mV²')}",
        box=box_around(floor, np.array([0, -0.35, 0])),
        shapes=(
            Lines(floor[None, [0, 1, 2, 3, 0]], rgba(theme.muted)),
            Marks(np.reshape(points, (-1, 3)), rgba(theme.muted), 3.0),
            Patches(cells, colors),
            Lines(at(path[:, 0], path[:, 1])[None], rgba(_PATH_COLOR), 2.2),
        ),
        labels=tuple(labels),
        color_bar=ColorBar(f"{most / 4:.2g}", "0", f"{most:.2g}"),
        notes=("white: the path",),
        anatomical=False,
        bare=True,
    )


def _pairs_chart(showing: Showing, pairs: AllPairs) -> Chart:
    heat, bar = _heat(showing, pairs.distance_mv2)
    count = len(pairs.beats)
    rows = np.unique(np.linspace(0, count - 1, 6).round().astype(np.int64)).tolist()
    names = tuple((float(row), str(pairs.beats[row])) for row in rows)
    return Chart(
        title=f"Distance{_unit(showing, ', mV²')}\nBeat",
        x_title="Beat",
        x_range=(-0.5, count - 0.5),
        y_range=(-0.5, count - 0.5),
        x_names=names,
        y_names=tuple((*name, showing.theme.muted) for name in names),
        heat=heat,
        color_bar=bar,
        same_scale=True,
        pick=lambda x, y, _: [pairs.beats[int(np.clip(round(at), 0, count - 1))] for at in (x, y)],
    )
