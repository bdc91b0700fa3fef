"""A tab's figure: a click moves the play cursor or selects beats, and a drag turns a 3D one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from vcg_app.panels.controls import described, pick_mode
from vcg_app.panels.loop_view import DEG_PER_PX
from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.analyses.presenting import figure_frame, figure_of
from vcg_app.scene.analyses.showing import Figure
from vcg_app.scene.charts import TIME_TITLE
from vcg_app.scene.frame import Frame, Placed
from vcg_app.scene.shapes import Lines, Scene
from vcg_app.state.player import Player
from vcg_app.state.selecting import picked
from vcg_app.state.store import Store
from vcg_app.state.viewing import WINDOW_VIEW
from vcg_core.model.selection import BeatId

_MOST_THINNED_PX = 2.5  # wider ones are bars, not curves


class FigureView(PainterCanvas):
    """Draws the figure of the store's finding."""

    def __init__(self, store: Store, player: Player) -> None:
        super().__init__(self._frame)
        self._store, self._player = store, player
        self._figure: Figure | None = None
        self.frame: Frame | None = None  # the last one drawn
        self._last_at, self._drafted = QPointF(), False
        described(self, "Figure", "")
        self.setStatusTip("Click to move the play cursor or to select a beat · drag to turn in 3D")
        self.setMinimumHeight(170)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        store.analysed.connect(self._redraw)
        store.follow(lambda _: store.in_motion, self._finish_draft)
        store.follow(
            lambda shown: (
                shown.cursor_ms,
                shown.theme,
                shown.beat_colors,
                shown.analysing,
                shown.person,
                shown.parameters,
            ),
            self._redraw,
        )
        store.follow(lambda shown: shown.viewing.cameras[WINDOW_VIEW], self._follow_camera)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Select the beats under the mouse, or start to move the cursor or the camera."""
        self._last_at = event.position()
        at = np.array([event.position().x(), event.position().y()])
        for area, numbers in self.frame.targets if self.frame else ():
            if area.holds(*at):
                self._select(numbers.tolist(), event)
        if self.frame is None or not isinstance(self._figure, Sequence):
            return
        for chart, (area, matrix) in zip(self._figure, self.frame.panes, strict=True):
            if chart.pick and area.inset(-6, -6, -6, -6).holds(*at):
                scales = np.diag(matrix)[:2]
                x, y = ((at - matrix[:2, 3]) / scales).tolist()
                self._select(chart.pick(x, y, scales), event)
                return
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Turn a 3D figure with the window's view, or move the play cursor."""
        step, self._last_at = event.position() - self._last_at, event.position()
        workspace = self._store.workspace
        if isinstance(self._figure, Scene):
            camera = workspace.viewing.cameras[WINDOW_VIEW]
            camera = camera.turned(-step.x() * DEG_PER_PX, step.y() * DEG_PER_PX)
            self._store.move(
                replace(workspace, viewing=workspace.viewing.aimed(WINDOW_VIEW, camera))
            )
        elif (
            isinstance(self._figure, Sequence)
            and self.frame
            and self._figure[0].x_title == TIME_TITLE
        ):
            matrix = self.frame.panes[0][1]
            self._player.pause()
            self._player.seek(float((event.position().x() - matrix[0, 3]) / matrix[0, 0]))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """End the drag."""
        self._store.rest()

    def _select(self, beats: Sequence[BeatId], event: QMouseEvent) -> None:
        workspace = picked(self._store.workspace, beats, pick_mode(event.modifiers()))
        self._store.commit(workspace, "Select beats")

    def _redraw(self) -> None:
        self._figure = None
        self.update()

    def _finish_draft(self) -> None:
        if self._drafted and not self._store.in_motion:
            self.update()

    def _follow_camera(self) -> None:
        if isinstance(self._figure, Scene) and self._figure.box:
            self.update()

    def _frame(self, width: float, height: float) -> Frame:
        document, finding, shown = self._store.document, self._store.finding, self._store.shown
        if self._figure is None:
            self._figure = figure_of(document, shown, finding) if document and finding else Scene()
        self.frame = figure_frame(self._figure, shown, width, height)
        self._drafted = self._store.in_motion
        if self._drafted:
            self.frame.shapes = list(map(_thin, self.frame.shapes))
        return self.frame


def _thin(placed: Placed) -> Placed:
    """Narrow a line to one pixel, which QPainter draws several times as fast."""
    if isinstance(placed.shape, Lines) and 1 < placed.shape.width_px <= _MOST_THINNED_PX:
        return placed._replace(shape=replace(placed.shape, width_px=1.0))
    return placed
