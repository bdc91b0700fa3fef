"""The figures of the Patterns tab."""

import textwrap
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from vcg_app.features.patterns.compute import Params, Result
from vcg_app.scene.charts.chart import Chart, charts_frame, curves, range_of, rectangles, xy_points
from vcg_app.scene.feature_view import Figure, ViewContext
from vcg_app.scene.loops.patterns import pattern_color, pattern_colors
from vcg_app.scene.loops.selected import few_selected
from vcg_app.scene.primitives.compose import CHARACTER_PX
from vcg_app.scene.primitives.frame import Frame, Picture, Rect, Text
from vcg_app.scene.primitives.shapes import ColorBar, Label, Marks, Patches, Shape
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_core.analyses import patterns
from vcg_core.analyses.patterns.classifiers import SUBSTITUTES
from vcg_core.model.arrays import Floats, Ints

_MAX_BEAT_ROWS = 400
_MAX_BARS = 10
_ROW_PX, _MARK_PX = 26, 8.0


def sequences(context: ViewContext[Params, Result]) -> Figure:
    """Draw each beat as a row of its patterns, with a mark beside the unusual ones."""
    marking, theme = context.result.marking, context.theme
    count, (start_ms, end_ms) = len(marking.pattern), context.span_ms
    rows, heat, labels = _pattern_image(marking, theme)
    unusual = np.flatnonzero(marking.unusual) + 1
    _, apart = np.unique(unusual * _MAX_BEAT_ROWS // count, return_index=True)  # one mark a row
    marked = xy_points(end_ms, unusual[apart].tolist())
    shapes: list[Shape] = [Marks(marked, rgba(theme.ink), _MARK_PX, "diamond")]
    if few := few_selected(context.workspace):
        shapes.append(Marks(xy_points(start_ms, few), rgba(theme.ink), _MARK_PX, "ring"))
    chart = context.time_chart(
        "Beat" if len(rows) == count else f"Beat ({len(rows)} drawn)",
        (0.5, count + 0.5),
        shapes,
        rows=(),
        y_step=1 if count < 20 else None,
        heat=heat,
        labels=labels,
        legend=(("unusual, at the right", theme.ink),) if len(unusual) else (),
        pick=partial(_beat_at, rows, unusual, end_ms),
    )
    return [chart]


def sweep(result: patterns.Result, theme: Theme) -> Figure:
    """Draw the smallest and largest cluster and the silhouette over the number of clusters."""
    k = np.array([step.k for step in result.sweep], dtype=float)
    shares = 100 * np.array([(one.smallest, one.largest) for one in result.sweep]).T
    shares = shares / len(result.labels)
    silhouette = np.array([step.silhouette for step in result.sweep])
    chart = partial(
        Chart,
        x_title=f"Clusters; proposed: {result.proposed_clusters}, {result.proposal}",
        x_names=tuple((each, f"{each:g}") for each in k.tolist()),
        cursor_x=result.proposed_clusters,
    )
    k_range, colors = range_of(k, min_margin=0.5), theme.series
    sizes = (*_dotted(k, shares[0], colors[1]), *_dotted(k, shares[1], colors[0]))
    legend = (("largest", colors[0]), ("smallest", colors[1]))
    scores = _dotted(k, silhouette, colors[2])
    return [
        chart("Rows, %", k_range, range_of(shares, 0), sizes, legend),
        chart("Silhouette", k_range, range_of(silhouette, min_margin=0.01), scores),
    ]


def kohonen(result: patterns.Result, theme: Theme) -> Figure:
    """Draw the map's hits and its neighbour distances side by side."""
    side = len(result.kohonen.hits)
    maps = (
        ("Hits", "rows", result.kohonen.hits * 1.0, ",.0f"),
        ("Neighbour distance", "scaled", result.kohonen.neighbour_distance, ".2f"),
    )

    def frame(width: float, height: float) -> Frame:
        whole, cell = Frame(width, height, theme.canvas), min(width / 2 - 16, height - 64) / side
        for at, (title, unit, values, form) in enumerate(maps):
            left = width / 4 * (1 + 2 * at) - cell * side / 2
            area = Rect(left, 26, cell * side, cell * side)
            whole.pictures.append(Picture(area, theme.ramp_colors(values / (values.max() or 1))))
            bar = Rect(left, area.bottom + 8, area.width, 6)
            whole.pictures.append(Picture(bar, theme.ramp_colors(np.linspace(0, 1, 48))[None]))
            below = bar.bottom + 3
            whole.texts += [
                Text(left, 13, title, theme.ink, (0, 0.5), 11, bold=True),
                Text(left, below, "0", theme.muted, (0, 0), 10),
                Text(left + area.width / 2, below, unit, theme.muted, (0.5, 0), 10),
                Text(area.right, below, format(values.max(), form), theme.muted, (1, 0), 10),
            ]
        return whole

    return frame


def classifiers(result: patterns.Result, theme: Theme) -> Figure:
    """Draw each classifier's accuracy with the 3D columns and with the 2D ones."""
    named = (("3D", result.with_3d), (f"2D ({result.model.lead})", result.with_2d))
    series = [
        (name, color, [score.accuracy_percent for score in compared.scores])
        for (name, compared), color in zip(named, theme.series, strict=False)
        if compared
    ]
    note = (
        f"{patterns.SPLIT_DESCRIPTIONS[result.split]} The commonest pattern alone gives "
        f"{result.baseline_percent:.0f} %. {SUBSTITUTES}"
    )
    names = [score.name for score in result.with_2d.scores]
    return partial(_bars, "Test rows right, %", names, series, note, theme)


def importance(result: patterns.Result, theme: Theme) -> Figure:
    """Draw the columns with the highest gain in the tree."""
    shares = list((result.with_3d or result.with_2d).importance.items())[:_MAX_BARS]
    series = [("3D" if result.with_3d else "2D", theme.series[0], [100 * x for _, x in shares])]
    note = "Neighbouring columns are nearly alike, and share their credit by chance."
    return partial(_bars, "The tree's gain, %", [name for name, _ in shares], series, note, theme)


def confusion(result: patterns.Result, theme: Theme) -> Figure:
    """Draw where the boosted tree puts the test rows of each pattern."""
    counts = (result.with_3d or result.with_2d).confusion
    shares, count = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1), len(counts)
    heat = np.where(counts[..., None], theme.ramp_colors(shares), rgba(theme.wall))

    def frame(width: float, height: float) -> Frame:
        cell_px = min(width - 56, height - 72) / count
        named = range(1, count + 1, int(15 / max(cell_px, 1)) + 1)
        legible = cell_px >= max(14, 7 * len(str(counts.max())) + 1)
        labels = tuple(
            Label(
                xy_points(column + 1, row + 1), str(counts[row, column]), theme.canvas, centred=True
            )
            for row, column in np.argwhere(counts * legible).tolist()
        )
        chart = Chart(
            title="Boosted tree\ntrue pattern",
            x_title="Predicted pattern",
            x_range=(0.5, count + 0.5),
            y_range=(0.5, count + 0.5),
            x_names=tuple((at, str(at)) for at in named),
            y_names=tuple((at, str(at), pattern_color(theme, at)) for at in named),
            heat=heat,
            labels=labels,
            color_bar=ColorBar("% of it", "0", "100"),
            same_scale=True,
        )
        return charts_frame([chart], width, height, theme)

    return frame


def tree(result: patterns.Result, theme: Theme) -> Figure:
    """List the first splits of the single tree, each with its most frequent pattern."""
    branches = (result.with_3d or result.with_2d).tree_top

    def frame(width: float, height: float) -> Frame:
        page, step = Frame(width, height, theme.canvas), min((height - 28) / len(branches), _ROW_PX)
        size, right = int(np.clip(step, 8, 12)), min(width, 520) - 8
        page.texts += [
            Text(8, 12, "Tests, in µV and rad", theme.ink, (0, 0.5), 11, bold=True),
            Text(right, 12, "commonest pattern", theme.muted, (1, 0.5), 10),
        ]
        parent_y = [0.0] * 8
        for at, branch in enumerate(branches):
            x, y = 12 + 14 * branch.depth, 24 + step * (at + 0.5)
            parent_y[branch.depth] = y
            if branch.depth:
                elbow_y = (parent_y[branch.depth - 1] + 4, y, y)
                page.add(curves((x - 14, x - 14, x), elbow_y, rgba(theme.muted, 0.5), 1.0))
            page.add(Marks(xy_points([x], [y]), rgba(pattern_color(theme, branch.label)), 7.0))
            outcome = f"{branch.label}: {branch.share_percent:.0f} % of {branch.rows:,}"
            page.texts += [
                Text(x + 8, y, branch.condition, theme.ink, (0, 0.5), size),
                Text(right, y, outcome, theme.muted, (1, 0.5), size),
            ]
        return page

    return frame


def folds(validation: patterns.CrossValidation, theme: Theme) -> Figure:
    """Draw the boosted tree's accuracy in each fold."""
    named = (("3D", validation.folds_3d_percent), ("2D", validation.folds_2d_percent))
    series = [
        (f"{name} {each.mean():.1f} ± {each.std(ddof=1):.1f}", color, each)
        for (name, each), color in zip(named, theme.series, strict=False)
        if each is not None
    ]
    numbers = np.arange(1.0, len(validation.folds_2d_percent) + 1)
    chart = Chart(
        title="Right, % (mean ± SD)",
        x_title=f"Fold, split by {validation.split}",
        x_range=range_of(numbers, min_margin=0.5),
        x_names=tuple((each, f"{each:g}") for each in numbers.tolist()),
        y_range=range_of(*(each for *_, each in series), min_margin=0.2),
        shapes=tuple(
            Marks(xy_points(numbers, each), rgba(color), 7.0) for _, color, each in series
        ),
        legend=tuple((name, color) for name, color, _ in series),
    )
    return [chart]


@lru_cache(maxsize=1)  # the figure is drawn again at each step of the play cursor
def _pattern_image(
    marking: patterns.Marking, theme: Theme
) -> tuple[Ints, Floats, tuple[Label, ...]]:
    """Return the beats' rows that are drawn, their colours, and a number amid each pattern."""
    count = min(len(marking.pattern), _MAX_BEAT_ROWS)
    beats_per_row = len(marking.pattern) / count
    rows = ((np.arange(count) + 0.5) * beats_per_row).astype(np.int64)
    shown, labels = marking.pattern[rows], []
    for pattern in np.flatnonzero(np.bincount(shown.ravel())[1:] > shown.size / 100) + 1:
        cells = np.argwhere(shown == pattern)
        away = np.abs((cells - np.median(cells, axis=0)) / shown.shape).sum(axis=1)
        row, sample = cells[away.argmin()]
        at = xy_points(marking.time_ms[sample], 0.5 + (row + 0.5) * beats_per_row)
        labels.append(Label(at, str(pattern), theme.canvas, centred=True))
    return rows, pattern_colors(theme, int(shown.max()))[shown], tuple(labels)


def _beat_at(
    rows: Ints, unusual: Ints, end_ms: float, x: float, y: float, scales: Floats
) -> list[int]:
    """Return the nearest beat that is drawn; at the right edge, the nearest unusual one."""
    beats = unusual if len(unusual) and (end_ms - x) * scales[0] < _MARK_PX else rows + 1
    return [int(beats[np.abs(beats - y).argmin()])]


def _dotted(x: Floats, y: Floats, color: str) -> tuple[Shape, ...]:
    return curves(x, y, rgba(color)), Marks(xy_points(x, y), rgba(color), 5.0)


def _bars(
    title: str,
    names: Sequence[str],
    series: Sequence[tuple[str, str, Sequence[float]]],
    note: str,
    theme: Theme,
    width: float,
    height: float,
) -> Frame:
    """Draw a row of bars from 0 for each name, with each series' values in a column."""
    frame = Frame(width, height, theme.canvas)
    lines = textwrap.wrap(note, int(width / CHARACTER_PX * 1.1))
    if height - 13 * len(lines) < 28 + 13 * len(names):
        lines = []
    step = min((height - 28 - 13 * len(lines)) / len(names), 1.4 * _ROW_PX)
    left, right = 16 + CHARACTER_PX * max(map(len, names)), width - 8 - 48 * len(series)
    longest, thick = max(max(values) for *_, values in series) or 1, 0.7 * step / len(series)
    middles = 24 + step * (np.arange(len(names)) + 0.5)
    frame.texts.append(Text(8, 12, title, theme.ink, (0, 0.5), 11, bold=True))
    for name, y in zip(names, middles.tolist(), strict=True):
        frame.texts.append(Text(left - 8, y, name, theme.ink, (1, 0.5), 10))
    for at, (name, color, values) in enumerate(series):
        x, shift = right + 48 * (at + 1), thick * (at - (len(series) - 1) / 2)
        frame.texts.append(Text(x, 12, name, color, (1, 0.5), 10, bold=True))
        for value, y in zip(values, middles.tolist(), strict=True):
            end, top = left + (right - left) * value / longest, round(y + shift - thick / 2)
            bar = rectangles(left, end, top, top + int(max(thick - 1, 1)))
            frame.add(Patches(bar, rgba(color)))
            frame.texts.append(Text(x, y, f"{value:.1f}", color, (1, 0.5), 10))
    for at, line in enumerate(lines):
        frame.texts.append(Text(8, 26 + step * len(names) + 13 * at, line, theme.muted, (0, 0), 10))
    return frame
