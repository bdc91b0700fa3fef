"""Each beat's value over the recording."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from vcg_app.scene.charts.chart import Chart, curves, range_of, xy_points
from vcg_app.scene.loops.selected import few_selected
from vcg_app.scene.primitives.shapes import Label, Marks, Shape
from vcg_app.scene.primitives.theme import load_theme, rgba, rgba_array
from vcg_app.scene.primitives.ticks import clock_unit
from vcg_app.state.document import Document
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats, Ints

_MAX_DOTS = 400
_CELLS = (90, 36)  # across and up


class BeatColumn(NamedTuple):
    """How one of a feature's values for every beat is named in the beat table and the trend."""

    short: str
    title: str
    unit: str
    decimals: int
    against: str = "the median"
    limit: float | None = None  # a beat with a higher value is flagged


def trend_charts(
    document: Document,
    workspace: Workspace,
    columns: Mapping[str, BeatColumn],
    per_beat: Mapping[str, Floats],
) -> list[Chart]:
    """Return a chart for each column, with the beat that differs most named."""
    found, theme = document.beats, load_theme(workspace.theme)
    x, x_title = np.arange(1.0, len(found) + 1), "Beat"
    if found.signals.stored_beat_length is None:
        unit, unit_s = clock_unit(found.signals.duration_s)
        x, x_title = found.sample / found.fs_hz / unit_s, f"Time, {unit}"
    few = [beat - 1 for beat in few_selected(workspace)]
    x_title += f" · values against {next(iter(columns.values())).against}"
    x_range = range_of(x, min_margin=0.1)
    charts: list[Chart] = []
    for key, column in columns.items():
        values, points = per_beat[key], xy_points(x, per_beat[key])
        rows = _visible_rows(values)
        kinds, kind_of = np.unique(found.kind[rows], return_inverse=True)
        colors = rgba_array(map(theme.kind_color, kinds))[kind_of]
        shapes: list[Shape] = [Marks(points[rows], colors, 5.0 if len(rows) < 150 else 3.5)]
        if few:
            shapes.append(Marks(points[few], rgba(theme.ink), 12.0, "ring"))
        labels: tuple[Label, ...] = ()
        if column.limit is not None:
            shapes.insert(0, curves(x_range, column.limit, rgba(theme.alert), 1.0, "dashed"))
            above = column.limit + 0.06 * np.ptp(range_of(values, 0, column.limit))
            labels = (
                Label(xy_points(x_range[1], above), "flagged above", theme.alert, bold=False),
            )
        if len(rows) and round(np.nanmax(values), column.decimals) > 0:  # else none differs
            top = int(np.nanargmax(values))
            labels += (Label(points[top], f"beat {top + 1}", theme.ink),)
        legend = tuple(
            (kind.replace("supraventricular", "supravent."), theme.kind_color(kind))
            for kind in kinds[np.argsort(-np.bincount(kind_of))].tolist()  # only four fit
        )
        title = ", ".join(filter(None, (column.title, column.unit)))
        legend = legend[:4] if len(legend) > 1 and not charts else ()
        y_range, pick = range_of(values, 0, column.limit or 0), partial(nearest_beat, points)
        chart = Chart(
            title, x_range, y_range, shapes, legend, x_title=x_title, labels=labels, pick=pick
        )
        charts.append(chart)
    return charts


def nearest_beat(points: Floats, x: float, y: float, px_per_unit: Floats) -> list[int]:
    """Return the number of the beat whose point is nearest to a click."""
    away_px = np.linalg.norm((points[:, :2] - (x, y)) * px_per_unit, axis=1)
    return [int(np.nan_to_num(away_px, nan=np.inf).argmin()) + 1]


def _visible_rows(values: Floats) -> Ints:
    """Return the rows that have a value; of very many, one for each dot-sized chart cell.

    Keeping only each stretch's extremes would draw a gap where there is none.
    """
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) <= _MAX_DOTS:
        return rows
    known = values[rows]
    level = ((known - known.min()) / (np.ptp(known) or 1) * _CELLS[1]).astype(np.int64)
    cell = rows * _CELLS[0] // len(values) * (_CELLS[1] + 1) + level
    chosen = np.full((_CELLS[0] + 1) * (_CELLS[1] + 1), -1)
    chosen[cell] = rows
    return np.union1d(chosen[chosen >= 0], rows[known.argmax()])
