"""The plot beside the tests, with a point for each patient."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Signal
from PySide6.QtGui import QHelpEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip

from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.plot import REACH_PX
from vcg_app.features.cohort.table import name_of, value_text
from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.charts.study_plots import BOX, StudyPlot, study_plot
from vcg_app.scene.feature_view import Figure
from vcg_app.scene.primitives.frame import Frame, project
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.store import Store
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.controls import as_tooltip, described
from vcg_core.cohort.study import Comparison, Result


class GroupsCanvas(PainterCanvas):
    """A click on a patient's point asks for their recording, and a further click for the next."""

    asked = Signal(int)  # a file's number

    def __init__(self, cohort: Cohort, store: Store) -> None:
        super().__init__(self._frame)
        self._cohort, self._store = cohort, store
        self.shown: tuple[Result, Comparison] | None = None
        self.kind = BOX
        self.drawn: StudyPlot | None = None
        described(self, "Groups plot", "Click a point to open that patient's recording")
        self.setMinimumSize(200, 130)
        cohort.changed.connect(self.update)
        store.follow(lambda shown: shown.theme, self.update)

    def show_test(self, shown: tuple[Result, Comparison] | None, kind: str) -> None:
        """Plot a measure in this way."""
        self.shown, self.kind, self.drawn = shown, kind, None
        self.update()

    def figure_shown(self) -> Callable[[Workspace], Figure] | None:
        """Return what draws this plot for an export, in a workspace's theme and on any thread."""
        if (shown := self.shown) is None:
            return None
        plot = partial(study_plot, *shown, self.kind)
        return lambda workspace: lambda *size: plot(size, load_theme(workspace.theme)).frame

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Open a recording of the patient under the mouse."""
        if rows := self._rows_at(event.position()):
            current = self._cohort.current
            self.asked.emit(rows[(rows.index(current) + 1) % len(rows) if current in rows else 0])

    def event(self, event: QEvent) -> bool:
        """Name a patient's recordings and their values in a tooltip."""
        if (
            isinstance(event, QHelpEvent)
            and self.shown
            and (rows := self._rows_at(QPointF(event.pos())))
        ):
            cohort, key = self._cohort, self.shown[1].measure
            lines = [
                f"{name_of(cohort, self._store, x)}: {value_text(cohort.rows, x, key)}"
                for x in rows[:8]
            ]
            QToolTip.showText(event.globalPos(), as_tooltip("\n".join(lines)), self)
            return True
        return super().event(event)

    def _rows_at(self, at: QPointF) -> list[int]:
        if not (self.shown and self.drawn and len(self.drawn.patients)):
            return []
        points_px = project(self.drawn.frame.panes[0][1], self.drawn.points)[:, :2]
        distance_px = np.hypot(*(points_px - (at.x(), at.y())).T)
        rows = self.shown[0].patients.recordings[int(self.drawn.patients[distance_px.argmin()])]
        return rows if distance_px.min() <= REACH_PX else []

    def _frame(self, width: float, height: float) -> Frame:
        theme = load_theme(self._store.shown.theme)
        if not self.shown:
            return Frame(width, height, theme.canvas)
        patients = self.shown[0].patients
        current = next(iter(patients.owner[patients.rows == self._cohort.current]), None)
        self.drawn = study_plot(*self.shown, self.kind, (width, height), theme, current)
        return self.drawn.frame
