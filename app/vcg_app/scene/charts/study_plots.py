"""A study's plots: boxes with a point for each patient, a scatter plot, and a ROC curve."""

from dataclasses import dataclass, field

import numpy as np

from vcg_app.scene.charts.chart import Chart, charts_frame, curves, range_of, rectangles, xy_points
from vcg_app.scene.loops.groups import group_color
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, Shape
from vcg_app.scene.primitives.text import shortened, wrapped
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_core.cohort.study import Comparison, Result, directions
from vcg_core.cohort.study.patients import is_direction
from vcg_core.cohort.study.statistics import roc_curve
from vcg_core.cohort.study.wording import p_text
from vcg_core.model.arrays import Floats, Ints

BOX, ROC = "(box)", "(roc)"  # any other kind of plot is the key of the column to plot against
_MAX_POINTS = 1500  # more patients are drawn as an even sample
_HALF_BOX = 0.28


@dataclass(frozen=True, eq=False)
class StudyPlot:
    """A picture, and the patients that are drawn in it with their points in the chart's units."""

    frame: Frame
    patients: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    points: Floats = field(default_factory=lambda: np.zeros((0, 3)))


def study_plot(
    result: Result,
    test: Comparison,
    kind: str,
    size_px: tuple[float, float],
    theme: Theme,
    current: int | None = None,
) -> StudyPlot:
    """Plot a measure, with a ring around the `current` patient; or say why it cannot be."""
    patients, y = result.patients, _values(result, test.measure)
    if kind == ROC:
        if test.auroc is None:
            return _empty(
                "A ROC curve needs two groups, and a measure that is no direction.", size_px, theme
            )
        return StudyPlot(charts_frame([_roc_chart(result, test, y, theme)], *size_px, theme))
    shapes: list[Shape] = []
    if kind == BOX:
        # In pairs, both of a patient's points get the same place, so that their line is true.
        order = np.arange(len(y)) % (len(y) // len(patients.groups) if patients.paired else len(y))
        x = patients.group + 1.5 * _HALF_BOX * (order * 0.618034 % 1 - 0.5)
        shapes += _boxes(result, x, y, theme)
    else:
        x = _values(result, kind)
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not len(known):
        return _empty("No patient has a value to plot.", size_px, theme)
    drawn = known[:: -(-len(known) // _MAX_POINTS)]
    points = xy_points(x[drawn], y[drawn])
    for group in np.unique(patients.group[drawn]).tolist():
        color, size = rgba(group_color(theme, group), 0.85), 6.5 if len(drawn) < 300 else 3.5
        shapes.append(Marks(points[patients.group[drawn] == group], color, size))
    if (ringed := points[drawn == current]).size:
        shapes.append(Marks(ringed, rgba(theme.ink), 13.0, "ring"))
    title = shortened(_title(result, test.measure), size_px[0] - 12, 11, bold=True)
    sample = f"; {len(drawn):,} of {len(known):,} points" * (len(drawn) < len(known))
    if kind == BOX:
        room_px = (size_px[0] - 56) / len(patients.groups)
        chart = Chart(
            title,
            (-0.6, len(patients.groups) - 0.4),
            _range(y[known]),
            shapes,
            x_names=[(at, shortened(name, room_px, 10)) for at, name in enumerate(patients.groups)],
            x_title=_p_values(test) + sample,
        )
    else:
        room_px = size_px[0] / len(patients.groups) - 30
        legend = [
            (shortened(x, room_px, 11), group_color(theme, at))
            for at, x in enumerate(patients.groups)
        ]
        x_title = _title(result, kind) + sample
        chart = Chart(title, _range(x[known]), _range(y[known]), shapes, legend, x_title=x_title)
    return StudyPlot(charts_frame([chart], *size_px, theme), drawn, points)


def _empty(sentence: str, size_px: tuple[float, float], theme: Theme) -> StudyPlot:
    lines = "\n".join(wrapped(sentence, size_px[0] - 30, 11))
    text = Text(size_px[0] / 2, size_px[1] / 2, lines, theme.muted)
    return StudyPlot(Frame(*size_px, theme.canvas, texts=[text]))


def _title(result: Result, key: str) -> str:
    column = result.table.columns[key]
    return ", ".join(filter(None, (column.title, column.unit)))


def _p_values(test: Comparison) -> str:
    named = (("p", test.p), ("adjusted p", test.p_adjusted))
    return ", ".join(
        f"{name} = {p_text(p)}".replace("= <", "< ") for name, p in named if p is not None
    )


def _range(values: Floats) -> tuple[float, float]:
    return range_of(values, min_margin=0 if np.ptp(values) else abs(values[0]) / 10 or 1)


def _values(result: Result, key: str) -> Floats:
    """Return each patient's value; a direction lies within 180° of its group's mean direction."""
    values = result.patients.values(result.table, key)
    if is_direction(result.table, key) and (known := np.isfinite(values)).any():
        centre_deg = directions.mean_direction(values[known])
        for group in np.unique(result.patients.group[known]):
            own = known & (result.patients.group == group)
            mean_deg = directions.near(directions.mean_direction(values[own]), centre_deg)
            values[own] = directions.near(values[own], mean_deg)
    return values


def _boxes(result: Result, x: Floats, y: Floats, theme: Theme) -> list[Shape]:
    """Return the quartiles and medians, with whiskers to the last value within 1.5 box heights."""
    patients, shapes = result.patients, list[Shape]()
    if patients.paired and len(y) <= _MAX_POINTS:
        pairs = xy_points(x, y).reshape(len(patients.groups), -1, 3).swapaxes(0, 1)
        shapes.append(Lines(pairs, rgba(theme.muted, 0.45), 1.0))
    for group, values in enumerate(patients.samples(y)):
        if not len(values):
            continue
        low, median, high = np.quantile(values, (0.25, 0.5, 0.75))
        inner = values[np.abs(values - (low + high) / 2) <= 2 * (high - low)]
        left, right, color = group - _HALF_BOX, group + _HALF_BOX, group_color(theme, group)
        ends = np.array([[inner.min(initial=low), low], [high, inner.max(initial=high)]])
        shapes += [
            Patches(rectangles(left, right, low, high), rgba(color, 0.16)),
            curves((left, right, right, left, left), (low, low, high, high, low), rgba(color), 1.2),
            curves(group, ends, rgba(color), 1.2),
            curves((left, right), median, rgba(theme.ink), 2.2),
        ]
    return shapes


def _roc_chart(result: Result, test: Comparison, values: Floats, theme: Theme) -> Chart:
    false, true = roc_curve(*result.patients.samples(values))
    interval = " ({:.2f}–{:.2f})".format(*test.auroc_interval) if test.auroc_interval else ""
    second = shortened(result.patients.groups[1], 90, 11)
    return Chart(
        f"Sensitivity for {second}, by higher values",
        (0, 1),
        (0, 1),
        [
            curves((0, 1), (0, 1), rgba(theme.muted), 1.0, "dashed"),
            curves(false, true, rgba(group_color(theme, 1)), 2.2),
        ],
        x_title=f"1 − specificity of {shortened(test.title, 170, 10)}",
        labels=[Label(xy_points(0.99, 0.07), f"AUROC {test.auroc:.2f}{interval}", theme.ink)],
        same_scale=True,
    )
