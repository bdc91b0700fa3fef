"""Calipers: the time, voltage and rate between two points of a plot."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from vcg_app.renderers.glyphs import draw_text, text_box
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.theme import Theme

_MIN_RR_MS = 150  # a shorter span cannot be an RR interval, so it gets no heart rate


def caliper_text(span_ms: float, rise_mv: float) -> str:
    """Return the reading."""
    parts = [f"{abs(span_ms):.0f} ms", f"{rise_mv:+.2f} mV".replace("-", "−")]
    if abs(span_ms) >= _MIN_RR_MS:
        parts.append(f"{60_000 / abs(span_ms):.0f} bpm")
    return " · ".join(parts)


def paint_calipers(
    painter: QPainter, start: QPointF, end: QPointF, reading: str, area: QRectF, theme: Theme
) -> None:
    """Draw both legs, the step between the points, and the reading."""
    painter.setPen(QPen(QColor(theme.warning), 1.2))
    for point in (start, end):
        painter.drawLine(QPointF(point.x(), area.top()), QPointF(point.x(), area.bottom()))
        painter.drawLine(point - QPointF(4, 0), point + QPointF(4, 0))
    painter.setPen(QPen(QColor(theme.warning), 1, Qt.PenStyle.DashLine))
    painter.drawLine(start, QPointF(end.x(), start.y()))
    x_px = max(start.x(), end.x()) + 5
    paint_tag(painter, x_px, end.y() - 11, reading, theme.warning, area, theme)


def paint_tag(
    painter: QPainter, x: float, y: float, words: str, color: str, area: QRectF, theme: Theme
) -> None:
    """Draw a short text on a backing, kept inside the area."""
    text = Text(x, max(y, area.top()), words, color, (0, 0), backing=theme.field)
    draw_text(painter, text, text_box(text, Frame(area.right(), area.bottom(), theme.canvas)))
