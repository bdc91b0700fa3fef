"""A tab's figure: a click moves the play cursor or selects beats, and a drag turns a 3D one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QAction, QMouseEvent, QPainter, QPaintEvent, QWheelEvent

from vcg_app.renderers.canvas import PainterCanvas
from vcg_app.scene.charts.chart import TIME_TITLE
from vcg_app.scene.feature_view import Figure
from vcg_app.scene.presenter import figure_frame
from vcg_app.scene.primitives.frame import Frame, Placed, project
from vcg_app.scene.primitives.shapes import Lines, Scene
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_app.state.view_settings import WINDOW_VIEW
from vcg_app.widgets.context import presenter_of
from vcg_app.widgets.controls import described, select_beats
from vcg_app.widgets.loop_view import turn_camera
from vcg_app.widgets.plots.calipers import paint_calipers
from vcg_core.model.arrays import Floats

_OVER_TIME = re.compile(r"Time\b.*, m?s")
_UNIT = re.compile(r", (?:in )?([^\s,]+)")  # in a chart's title, where a remark may follow it
_NOTCH = 120
_MAX_THINNED_PX = 2.5  # wider ones are bars, not curves


class FigureView(PainterCanvas):
    """Draws the figure of the open tab."""

    picked = Signal(object)  # the beats of a clicked card, once they are selected
    opened = Signal(object)  # those of a double-clicked one
    menu_requested = Signal(object, QPoint)  # those of a right-clicked one, and where on the screen
    scrolled = Signal(int)  # 1 for a notch of the wheel towards the user, −1 for one away

    def __init__(self, store: Store, player: Player, calipers: QAction) -> None:
        super().__init__(self._frame)
        self._store, self._player = store, player
        self._figure: Figure | None = None
        self._working = False
        self.holds_while_working = False  # whether the last picture stays until the next is ready
        self._measuring = calipers.isChecked
        self._calipers: tuple[int, Floats, Floats] | None = None  # a chart's index, two points
        calipers.toggled.connect(self._redraw)
        self.frame: Frame | None = None  # the last one drawn
        self._last_at, self._drafted = QPointF(), False
        self._place_s: Callable[[float, float], float] | None = None  # of the chart being dragged
        self._wheel = 0  # a touchpad scrolls by parts of a notch
        described(self, "Figure", "")
        self.setStatusTip("Click to move the play cursor or to select a beat · drag to turn in 3D")
        self.setMinimumHeight(170)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        store.results_changed.connect(self._redraw)
        store.opened.connect(lambda: setattr(self, "frame", None))
        store.follow(lambda _: store.in_motion, self._finish_draft)
        store.follow(lambda shown: (shown.cursor_ms, shown.theme, shown.beat_colors), self._redraw)
        store.follow(lambda shown: (shown.analysing, shown.person, shown.place_s), self._redraw)
        store.follow(lambda shown: shown.viewing.cameras[WINDOW_VIEW], self._follow_camera)

    @property
    def reading(self) -> str | None:
        """What the calipers show; the vertical difference has the chart's own unit."""
        if self._calipers is None or not isinstance(self._figure, Sequence):
            return None
        at, start, end = self._calipers
        chart, (span, rise) = self._figure[at], (end - start)[:2]
        span_ms = span * (1 if chart.x_title.endswith("ms") else 1000)
        unit = _UNIT.search(chart.title)
        words = f"{abs(span_ms):.0f} ms · {rise:+.3g} {unit[1] if unit else ''}"
        return words.replace("-", "−").strip()

    def show_working(self, working: bool) -> None:
        """Show "Working…" instead of the hint to press Run."""
        if working != self._working:
            self._working = working
            if isinstance(self._figure, Scene) and self._figure.message:
                self._redraw()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the figure, and the calipers over it."""
        super().paintEvent(event)
        if self._calipers and self.frame and self.reading:
            area, matrix = self.frame.panes[self._calipers[0]]
            start, end = (QPointF(*project(matrix, point)[:2]) for point in self._calipers[1:])
            theme = load_theme(self._store.shown.theme)
            with QPainter(self) as painter:
                paint_calipers(painter, start, end, self.reading, QRectF(*area), theme)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Select the beats under the mouse, or start to move the cursor or the camera."""
        self._last_at = event.position()
        at = np.array([event.position().x(), event.position().y()])
        if numbers := self._beats_at(event):
            if event.button() == Qt.MouseButton.RightButton:
                self.menu_requested.emit(numbers, event.globalPosition().toPoint())
                return
            select_beats(self._store, numbers, event)
            self.picked.emit(numbers)
        places = self.frame.places if self.frame else ()
        self._place_s = next((place for area, place in places if area.holds(*at)), None)
        if self._place_s:
            self.mouseMoveEvent(event)
            return
        if self.frame is None or not isinstance(self._figure, Sequence):
            return
        charts = zip(self._figure, self.frame.panes, strict=True)
        for pane, (chart, (area, matrix)) in enumerate(charts):
            if area.inset(-6, -6, -6, -6).holds(*at):
                point = _in_units(event, matrix)
                if chart.pick:
                    beats = chart.pick(point[0], point[1], np.diag(matrix)[:2])
                    select_beats(self._store, beats, event)
                    return
                if self._measuring() and _OVER_TIME.fullmatch(chart.x_title):
                    self._calipers = (pane, point, point)
        self.mouseMoveEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Open the card under the mouse; anywhere else it counts as a second click."""
        plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        if plain and (numbers := self._beats_at(event)):
            self.opened.emit(numbers)
        else:
            self.mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Report each whole notch."""
        self._wheel += event.angleDelta().y()
        if abs(self._wheel) >= _NOTCH:
            step, self._wheel = (1 if self._wheel < 0 else -1), 0
            self.scrolled.emit(step)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Turn a 3D figure with the window's view, or move the strips or the play cursor."""
        step, self._last_at = event.position() - self._last_at, event.position()
        figure = self._figure
        if self._place_s:
            self._store.go_to(self._place_s(self._last_at.x(), self._last_at.y()), moving=True)
        elif self._calipers and self.frame:
            pane, start, _ = self._calipers
            self._calipers = (pane, start, _in_units(event, self.frame.panes[pane][1]))
            self.update()
        elif isinstance(figure, Scene):
            turn_camera(self._store, WINDOW_VIEW, step)
        elif isinstance(figure, Sequence) and self.frame and figure[0].x_title == TIME_TITLE:
            matrix = self.frame.panes[0][1]
            self._player.pause()
            self._player.seek(float((event.position().x() - matrix[0, 3]) / matrix[0, 0]))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """End the drag."""
        self._place_s = None
        self._store.rest()

    def _beats_at(self, event: QMouseEvent) -> list[int]:
        targets = self.frame.targets if self.frame else ()
        at = (event.position().x(), event.position().y())
        return next((numbers.tolist() for area, numbers in targets if area.holds(*at)), [])

    def _redraw(self) -> None:
        self._figure = self._calipers = None
        self.update()

    def _finish_draft(self) -> None:
        if self._drafted and not self._store.in_motion:
            self.update()

    def _follow_camera(self) -> None:
        if isinstance(self._figure, Scene) and self._figure.box:
            self.update()

    def _frame(self, width: float, height: float) -> Frame:
        shown = self._store.shown
        if self._figure is None:
            presenter = presenter_of(self._store)
            self._figure = presenter.figure() if presenter else Scene()
            waits = presenter and not all(map(self._store.run_of, presenter.figure_tasks))
            if self._working and waits and isinstance(self._figure, Scene):
                self._figure = Scene(message="Working…")
                held = self.frame if self.holds_while_working else None
                if held and held.places and (held.width, held.height) == (width, height):
                    return held
        self.frame = figure_frame(self._figure, shown, width, height)
        self._drafted = self._store.in_motion
        if self._drafted:
            self.frame.shapes = list(map(_thin, self.frame.shapes))
        return self.frame


def _in_units(event: QMouseEvent, matrix: Floats) -> Floats:
    at_px = np.array([event.position().x(), event.position().y()])
    return np.append((at_px - matrix[:2, 3]) / np.diag(matrix)[:2], 0)


def _thin(placed: Placed) -> Placed:
    """Narrow a line to one pixel, which QPainter draws several times as fast."""
    if isinstance(placed.shape, Lines) and 1 < placed.shape.width_px <= _MAX_THINNED_PX:
        return placed._replace(shape=replace(placed.shape, width_px=1.0))
    return placed
