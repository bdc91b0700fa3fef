"""All curves of a plot as one item."""

from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPen, QTransform

from vcg_app.renderers.qt_arrays import draw_segments
from vcg_core.model.arrays import Floats


class Curve(NamedTuple):
    """Lines shaped (line, sample) over one row of x values, broken at NaN."""

    x: Floats
    y: Floats
    color: QColor
    width_px: float


class Curves(pg.GraphicsObject):
    """Kept as a picture, so that moving a cursor or the window over it redraws no curve.

    One `PlotCurveItem` for each colour would keep a picture each, and measure its data on moves.
    """

    def __init__(self) -> None:
        super().__init__()
        self._curves: list[Curve] = []
        self._bounds = QRectF()
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def show_curves(self, curves: list[Curve], bounds: QRectF) -> None:
        """Draw these, as far as they lie within `bounds`."""
        self.prepareGeometryChange()
        self._curves, self._bounds = curves, bounds
        self.update()

    def boundingRect(self) -> QRectF:
        """Cover the plot's range."""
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
            whole = np.isfinite(curve.y[:, :-1] + curve.y[:, 1:])
            painter.setPen(QPen(curve.color, curve.width_px))
            draw_segments(painter, points[:, :-1][whole], points[:, 1:][whole])
