"""A cohort's measure as a histogram, or a pair of them as a scatter plot."""

from dataclasses import dataclass

import numpy as np

from vcg_app.scene.charts.chart import Chart, curves, range_of, rectangles, xy_points
from vcg_app.scene.primitives.shapes import Lines, Marks, Patches, Shape
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.primitives.ticks import round_step
from vcg_core.model.arrays import Bools, Floats, Ints

_MAX_ROUND_MARKS = 600  # more are drawn as short strokes, all in one call
_CROWD_PX = 2.5
_RUG_SHARE = 0.16  # of a histogram's height: the strip below it, with a point for each row


@dataclass(frozen=True, eq=False)
class SeriesPlot:
    """A chart, each row's point in it, and a histogram's bin edges."""

    chart: Chart
    numbers: Ints
    points: Floats
    edges: Floats | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Rows by their numbers, with their finite values. Without `y` they make a histogram."""

    numbers: Ints
    x: Floats
    y: Floats | None
    flagged: Bools
    x_title: str
    y_title: str


def plot_series(
    series: Series, current: int | None, size_px: tuple[float, float], theme: Theme
) -> SeriesPlot:
    """Plot one or more rows; flagged ones are amber, and the current one has a cross hair."""
    x, y, edges, y_step = series.x, series.y, None, None
    shapes: list[Shape] = []
    if y is None:
        edges = _edges(x)
        counts = np.histogram(x, edges)[0].astype(float)
        gap = 0.06 * np.diff(edges)
        bars = rectangles(edges[:-1] + gap, edges[1:] - gap, 0, counts)
        shapes.append(Patches(bars, rgba(theme.accent, 0.6)))
        spread = (series.numbers * 0.618034) % 1  # golden ratio: even jitter, fixed for each row
        y = -_RUG_SHARE * counts.max() * (0.25 + 0.6 * spread)
        x_range = range_of(edges, min_margin=0)
        y_range = (-_RUG_SHARE * counts.max(), 1.06 * counts.max())
        y_step = round_step(max(1, counts.max() / 4))
    else:
        x_range, y_range = (range_of(each, min_margin=_min_margin(each)) for each in (x, y))
    points = xy_points(x, y)
    per_px = np.array([np.ptp(x_range), np.ptp(y_range)]) / np.maximum(size_px, 1)
    crowd = len(x) > _MAX_ROUND_MARKS
    for chosen, color in ((~series.flagged, theme.accent), (series.flagged, theme.warning)):
        if crowd and chosen.any():
            shapes.append(_strokes(points[chosen], per_px, color))
        elif chosen.any():
            shapes.append(Marks(points[chosen], rgba(color, 0.8), 6.0 if edges is None else 4.5))
    for point in points[series.numbers == current]:
        shapes.append(curves(point[0], y_range, rgba(theme.ink, 0.5), 1.0))
        if edges is None:
            shapes.append(curves(x_range, point[1], rgba(theme.ink, 0.5), 1.0))
        shapes.append(Marks(point[None], rgba(theme.ink), 9.0))
    counted = None if y_step is None else np.arange(0, y_range[1], y_step).tolist()
    chart = Chart(
        title=series.y_title,
        x_title=series.x_title,
        x_range=x_range,
        y_range=y_range,
        y_names=counted and tuple((y, f"{y:,.0f}", theme.muted) for y in counted),
        shapes=shapes,
        legend=(("flagged", theme.warning),) if series.flagged.any() else (),
    )
    return SeriesPlot(chart, series.numbers, points, edges)


def _min_margin(values: Floats) -> float:
    """Return a margin if all values are equal, and else 0, however small their unit."""
    return 0.0 if np.ptp(values) > 1e-9 * np.abs(values).max() else abs(values[0]) / 10 or 1.0


def _edges(values: Floats) -> Floats:
    """Return round edges, with every value below the last."""
    span = float(np.ptp(values)) + _min_margin(values)
    step = round_step(span / np.clip(2.5 * np.sqrt(len(values)), 6, 50))
    if (values == np.round(values)).all():
        step = max(step, 1.0)
    first, last = np.floor(np.round(np.array([values.min(), values.max()]) / step, 9))
    edges = np.round(np.arange(first, last + 2) * step, 12 - int(np.log10(step)))
    edges[0] = min(edges[0], values.min())
    return edges


def _strokes(points: Floats, per_px: Floats, color: str) -> Lines:
    """Draw one square for all points that would lie on each other."""
    cells = np.floor((points[:, :2] - points[:, :2].min(axis=0)) / (per_px * _CROWD_PX))
    kept = points[np.unique(cells @ [1, 2**20], return_index=True)[1]]
    half = np.array([per_px[0] * _CROWD_PX / 2, 0, 0])
    return Lines(np.stack([kept - half, kept + half], axis=1), rgba(color, 0.8), _CROWD_PX)
