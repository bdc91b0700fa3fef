"""The plot beside the table, of the rows that the table shows."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent
from PySide6.QtWidgets import QFormLayout, QToolTip, QWidget

from vcg_app.features.cohort.charts import Series, SeriesPlot, plot_series
from vcg_app.features.cohort.column_pickers import (
    column_title,
    limits_text,
    measure_box,
    offer_numbers,
)
from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.rows import Limits
from vcg_app.features.cohort.table import name_of, value_text
from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.charts.chart import charts_frame
from vcg_app.scene.feature_view import Figure
from vcg_app.scene.primitives.frame import Frame, Text, project
from vcg_app.scene.primitives.theme import Theme, load_theme
from vcg_app.state.store import Store
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.controls import as_tooltip, column, described, label, show_value

REACH_PX = 7
_FIRST_KEYS = ("qrst_angle_area", "")  # across and up; without the second, a histogram


class CohortCanvas(PainterCanvas):
    """A click on a point asks for its recording, and one on a bar filters to its range."""

    asked = Signal(int)  # a file's number

    def __init__(self, cohort: Cohort, store: Store) -> None:
        super().__init__(self._frame)
        self._cohort, self._store = cohort, store
        self.keys = _FIRST_KEYS
        self.drawn: tuple[SeriesPlot, Frame] | None = None
        described(self, "Cohort plot", "Click a point to open its recording, or a bar to filter")
        self.setMinimumSize(200, 130)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        cohort.changed.connect(self.update)
        store.follow(lambda shown: shown.theme, self.update)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Take the point or the bar under the mouse."""
        found = self._item_at(event.position())
        if isinstance(found, Limits):
            self._cohort.set_filter(self._cohort.row_filter.with_limits(found))
        elif found is not None:
            self.asked.emit(found)

    def event(self, event: QEvent) -> bool:
        """Name the point or the bar in a tooltip."""
        found = self._item_at(QPointF(event.pos())) if isinstance(event, QHelpEvent) else None
        if found is None or not isinstance(event, QHelpEvent):
            return super().event(event)
        rows = self._cohort.rows
        if isinstance(found, Limits):
            lines = [f"{limits_text(found, rows.columns[found.key])}: click to show only these"]
        else:
            lines = [name_of(self._cohort, self._store, found)]
            lines += [
                f"{column_title(rows.columns[key])}: {value_text(rows, found, key)}"
                for key in self.keys
                if key
            ]
        QToolTip.showText(event.globalPos(), as_tooltip("\n".join(lines)), self)
        return True

    def _item_at(self, at: QPointF) -> int | Limits | None:
        if self.drawn is None:
            return None
        shown, frame = self.drawn
        area, matrix = frame.panes[0]
        distance_px = np.hypot(*(project(matrix, shown.points)[:, :2] - (at.x(), at.y())).T)
        if shown.edges is not None and area.top <= at.y() < matrix[1, 3]:
            x = (at.x() - matrix[0, 3]) / matrix[0, 0]
            bins = np.searchsorted(shown.edges, [x, *shown.points[:, 0]], side="right")
            if bins[0] not in bins[1:]:
                return None
            low, high = shown.edges[bins[0] - 1 : bins[0] + 1].tolist()
            return Limits(self.keys[0], low, math.nextafter(high, low))
        return int(shown.numbers[distance_px.argmin()]) if distance_px.min() <= REACH_PX else None

    def figure_shown(self) -> Callable[[Workspace], Figure] | None:
        """Return what draws this plot for an export, in a workspace's theme and on any thread."""
        if (series := self._series()) is None:
            return None

        def frame(theme: Theme, width: float, height: float) -> Frame:
            chart = plot_series(series, None, (width, height), theme).chart
            return charts_frame([chart], width, height, theme)

        return lambda workspace: partial(frame, load_theme(workspace.theme))

    def _series(self) -> Series | None:
        rows, shown = self._cohort.rows, self._cohort.shown
        keys = [key for key in self.keys if key]
        values = np.array([rows.column(key)[shown] for key in keys])
        known = np.isfinite(values).all(axis=0)
        numbers, (x, *y) = shown[known], values[:, known]
        if not len(numbers):
            return None
        return Series(
            numbers=numbers,
            x=x,
            y=y[0] if y else None,
            flagged=np.any([rows.flagged_in(key)[numbers] for key in keys], axis=0),
            x_title=column_title(rows.columns[keys[0]]),
            y_title=column_title(rows.columns[keys[1]]) if y else f"Recordings ({len(numbers):,})",
        )

    def _frame(self, width: float, height: float) -> Frame:
        theme = load_theme(self._store.shown.theme)
        if (series := self._series()) is None:
            self.drawn, frame = None, Frame(width, height, theme.canvas)
            sentence = "No row has a value to plot."
            frame.texts.append(Text(width / 2, height / 2, sentence, theme.muted, (0.5, 0.5)))
            return frame
        shown = plot_series(series, self._cohort.current, (width, height), theme)
        self.drawn = shown, charts_frame([shown.chart], width, height, theme)
        return self.drawn[1]


class CohortPlot(QWidget):
    """The canvas under the choice of its measures."""

    def __init__(self, cohort: Cohort, store: Store) -> None:
        super().__init__()
        self.canvas = CohortCanvas(cohort, store)
        self._boxes = (
            measure_box("Across", "The measure on the horizontal axis", partial(self.put, 0)),
            measure_box("Up", "The vertical axis", partial(self.put, 1)),
        )
        form = QFormLayout(verticalSpacing=2, horizontalSpacing=6)
        for box in self._boxes:
            form.addRow(label(box.accessibleName(), "muted"), box)
        self.setLayout(column(form, self.canvas, spacing=3, grow=self.canvas))
        self._cohort = cohort
        self._offered: object = None
        cohort.changed.connect(self._follow_columns)
        self._follow_columns()

    def _follow_columns(self) -> None:
        rows = self._cohort.rows
        if rows.columns is not self._offered:
            self._offered = rows.columns
            for axis, (key, none) in enumerate(
                zip(self.canvas.keys, ("", "Count (histogram)"), strict=True)
            ):
                offer_numbers(self._boxes[axis], rows.columns, none)
                self.put(
                    axis, key if key in rows.columns and rows.is_number(key) else _FIRST_KEYS[axis]
                )

    def put(self, axis: int, key: str) -> None:
        """Plot a column across (0) or up (1)."""
        across, up = self.canvas.keys
        self.canvas.keys, self.canvas.drawn = (across, key) if axis else (key, up), None
        self.canvas.update()
        show_value(self._boxes[axis], key)
