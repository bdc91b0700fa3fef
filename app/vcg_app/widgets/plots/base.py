"""What the time plots share: curves, theme, axes, mouse gestures and calipers."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen, QTransform, QWheelEvent

from vcg_app.renderers.glyphs import draw_text, text_size
from vcg_app.renderers.painter import draw_segments
from vcg_app.scene.primitives.frame import Text
from vcg_app.scene.primitives.theme import Theme, load_theme
from vcg_app.state.store import Store
from vcg_app.widgets.controls import described
from vcg_app.widgets.look import faded
from vcg_app.widgets.plots.axes import Range, RoundAxis
from vcg_app.widgets.plots.calipers import caliper_text, paint_calipers
from vcg_core.model.arrays import Floats

_DRAG_PX = 4
_LEFT_AXIS_PX, _BOTTOM_AXIS_PX = 40, 17


class Curve(NamedTuple):
    """Lines shaped (line, sample) over one row of x values, broken at NaN."""

    x: Floats
    y: Floats
    color: QColor
    width_px: float


class _Curves(pg.GraphicsObject):
    """All curves of a plot, cached as one picture so that a moving cursor redraws none of them.

    One `PlotCurveItem` per colour would cache a picture each, and rescan its data on every move.
    """

    def __init__(self) -> None:
        super().__init__()
        self._curves: list[Curve] = []
        self._bounds = QRectF()
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def show_curves(self, curves: list[Curve], bounds: QRectF) -> None:
        self.prepareGeometryChange()
        self._curves, self._bounds = curves, bounds
        self.update()

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        """Draw in pixels, where Qt has a quick way for wide lines."""
        to_px = painter.worldTransform()
        painter.setWorldTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for curve in self._curves:
            points = np.empty((*curve.y.shape, 2))
            points[..., 0] = curve.x * to_px.m11() + to_px.dx()
            points[..., 1] = curve.y * to_px.m22() + to_px.dy()
            finite = np.isfinite(curve.y[:, :-1] + curve.y[:, 1:])
            painter.setPen(QPen(curve.color, curve.width_px))
            draw_segments(painter, points[:, :-1][finite], points[:, 1:][finite])


class TimePlot(pg.GraphicsView):
    """A plot of mV over time. Subclasses fill in the gestures and draw over the curves."""

    menu_requested = Signal(float)  # a right click, at this time
    y_unit = "mV"

    def __init__(self, store: Store, name: str, hint: str, time_unit: str) -> None:
        super().__init__(useOpenGL=False)
        self.store = store
        self._ms_per_x = 1000 if time_unit == "s" else 1
        self._measuring = False
        self.calipers: tuple[QPointF, QPointF] | None = None  # in the plot's own units
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self.box = pg.ViewBox(enableMenu=False, enableMouse=False, defaultPadding=0)
        self.box.disableAutoRange()
        self._curves = _Curves()
        self.box.addItem(self._curves, ignoreBounds=True)
        self.time_axis = RoundAxis("bottom", 62, f" {time_unit}")
        self.voltage_axis = RoundAxis("left", 15, "")
        self.time_axis.setHeight(_BOTTOM_AXIS_PX)
        self.voltage_axis.setWidth(_LEFT_AXIS_PX)
        grid = self._grid = pg.GraphicsLayout()
        grid.setContentsMargins(0, 3, 6, 0)
        grid.setSpacing(0)
        for item, at in ((self.voltage_axis, (0, 0)), (self.box, (0, 1)), (self.time_axis, (1, 1))):
            grid.addItem(item, *at)
        for axis in (self.time_axis, self.voltage_axis):
            axis.linkToView(self.box)
        self.setCentralItem(grid)
        # `refresh` requests each repaint; automatic updates would repaint the whole window.
        self.setViewportUpdateMode(self.ViewportUpdateMode.NoViewportUpdate)
        self.box.sigResized.connect(lambda: self.refresh())
        self.setMinimumSize(140, 60)
        self.setStatusTip(hint)
        self.setAccessibleDescription(hint)
        described(self, name, "")
        store.watch(lambda workspace: (workspace.theme, store.document is None), self._restyle)
        store.pointed.connect(self.refresh)
        store.opened.connect(self.cancel_gesture)

    @property
    def theme(self) -> Theme:
        """The present colours."""
        return load_theme(self.store.shown.theme)

    @property
    def area(self) -> QRectF:
        """The part of the widget between the axes."""
        return QRectF(self.box.sceneBoundingRect())

    @property
    def reading(self) -> str | None:
        """What the calipers show."""
        if self.calipers is None:
            return None
        step = self.calipers[1] - self.calipers[0]
        return caliper_text(step.x() * self._ms_per_x, step.y())

    def to_pixel(self, x: float, y_mv: float = 0.0) -> QPointF:
        """Return where a point of the plot lies in the widget."""
        return QPointF(self.box.mapViewToScene(QPointF(x, y_mv)))

    def show_curves(self, curves: list[Curve], x_range: Range, y_range: Range) -> None:
        """Draw these curves over this range."""
        self.box.setRange(xRange=x_range, yRange=y_range)
        self.box.updateMatrix()  # left to the next paint, it would ask for a second one
        corners = (QPointF(x, y) for x, y in zip(x_range, y_range, strict=True))
        self._curves.show_curves(curves, QRectF(next(corners), next(corners)))
        self.refresh()

    def hide_axes(self) -> None:
        """Give the whole widget to a plot that draws its own scales."""
        self._grid.setContentsMargins(0, 0, 0, 0)
        self.time_axis.setHeight(0)
        self.voltage_axis.setWidth(0)
        for axis in (self.time_axis, self.voltage_axis):
            axis.setStyle(showValues=False)
            axis.setOpacity(0)

    def refresh(self) -> None:
        """Redraw what lies over the curves."""
        self.viewport().update()

    def set_measuring(self, measuring: bool) -> None:
        """Switch the calipers on or off. While they are on, a drag measures."""
        self._measuring = measuring
        self.viewport().setCursor(Qt.CursorShape.CrossCursor)
        if not measuring:
            self.viewport().unsetCursor()
            self.clear_calipers()

    def clear_calipers(self) -> None:
        """Take the calipers away."""
        self.calipers = None
        self.refresh()

    def cancel_gesture(self) -> None:
        """Drop the calipers and any drag, because another recording was opened."""
        self._pressed_at = None
        self.clear_calipers()

    def on_hover(self, at: QPointF) -> None:
        """Follow the mouse while no button is down."""

    def on_click(self, at: QPointF, event: QMouseEvent) -> None:
        """Take a left click."""

    def on_drag(self, start: QPointF, at: QPointF, event: QMouseEvent, *, done: bool) -> None:
        """Follow a drag; `start` is the point at which it began."""

    def paint_over(self, painter: QPainter) -> None:
        """Draw over the curves, in the widget's pixels."""

    def paint_vertical(self, painter: QPainter, x: float, pen: QPen) -> None:
        """Draw a line across the plot at one time."""
        area, x_px = self.area, self.to_pixel(x).x()
        painter.setPen(pen)
        painter.drawLine(QPointF(x_px, area.top()), QPointF(x_px, area.bottom()))

    def paint_horizontal(self, painter: QPainter, y: float, pen: QPen) -> None:
        """Draw a horizontal line across the plot."""
        area, y_px = self.area, self.to_pixel(0, y).y()
        painter.setPen(pen)
        painter.drawLine(QPointF(area.left(), y_px), QPointF(area.right(), y_px))

    def band_rect(self, first_x: float, last_x: float) -> QRectF:
        """Return the part of the widget that shows a stretch of time."""
        band = self.area
        band.setLeft(self.to_pixel(first_x).x())
        band.setRight(self.to_pixel(last_x).x())
        return band.normalized()

    def paint_band(self, painter: QPainter, first_x: float, last_x: float) -> None:
        """Shade a stretch of time."""
        painter.fillRect(self.band_rect(first_x, last_x), faded(self.theme.accent, 0.15))

    @staticmethod
    def paint_text(painter: QPainter, text: Text) -> None:
        """Draw a text without a background."""
        width, height = text_size(text.text, text.size_px, text.bold)
        left, top = text.x - text.anchor[0] * width, text.y - text.anchor[1] * height
        draw_text(painter, text, QRectF(left, top, width, height))

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        """Draw the unit, the subclass's marks and the calipers."""
        if self.store.document is None:
            return
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.voltage_axis.style["showValues"]:
            x_px, y_px = _LEFT_AXIS_PX - 6, self.height() - 2
            self.paint_text(painter, Text(x_px, y_px, self.y_unit, self.theme.muted, (1, 1), 10))
        painter.setClipRect(self.area)
        self.paint_over(painter)
        if self.calipers and self.reading:
            start, end = (self.to_pixel(point.x(), point.y()) for point in self.calipers)
            paint_calipers(painter, start, end, self.reading, self.area, self.theme)
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Begin a click or a drag."""
        self._pressed_at, self._dragging = self._to_plot(event), False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Count a quick second click like any other."""
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Hover or drag."""
        if self.store.document is None:
            return
        if (start := self._pressed_at) is None or not event.buttons():
            if not self._measuring:
                self.on_hover(self._to_plot(event))
            return
        moved_px = (event.position() - self.to_pixel(start.x(), start.y())).manhattanLength()
        self._dragging |= moved_px >= _DRAG_PX
        if self._dragging:
            self._drag(start, event, done=False)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """End a click or a drag."""
        start, self._pressed_at = self._pressed_at, None
        if start is None or self.store.document is None:
            return
        if self._dragging:
            self._drag(start, event, done=True)
        elif event.button() == Qt.MouseButton.RightButton:
            self.menu_requested.emit(start.x())
        elif self._measuring:
            self.clear_calipers()
        elif event.button() == Qt.MouseButton.LeftButton:
            self.on_click(self._to_plot(event), event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Leave the wheel to the plots that zoom."""
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Leave keys to the plots that use them."""
        event.ignore()

    def leaveEvent(self, event: QEvent) -> None:
        """Drop the data cursor."""
        self.store.point(None)

    def _drag(self, start: QPointF, event: QMouseEvent, *, done: bool) -> None:
        if self._measuring and (event.buttons() | event.button()) & Qt.MouseButton.LeftButton:
            self.calipers = (start, self._to_plot(event))
            self.refresh()
        else:
            self.store.point(None)
            self.on_drag(start, self._to_plot(event), event, done=done)

    def _to_plot(self, event: QMouseEvent | QWheelEvent) -> QPointF:
        return QPointF(self.box.mapSceneToView(event.position()))

    def _restyle(self) -> None:
        self.setBackground(self.theme.canvas)
        for axis in (self.time_axis, self.voltage_axis):
            axis.restyle(self.theme)
            axis.setVisible(self.store.document is not None)
        self.refresh()
