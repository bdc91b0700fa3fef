"""Text and symbols, drawn by QPainter for both renderers so that they look alike."""

from functools import cache, lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath, QPolygonF

from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import SYMBOL_CORNERS

_BACKING_PAD_PX = (7, 4)
_EDGE_PX = 5


def symbol_reach(shape: str) -> float:
    """Return how far a symbol of size 1 reaches from its point."""
    return 0.9 if shape == "arrow" else 0.65


@cache
def symbol_path(shape: str) -> QPainterPath:
    """Return the outline of a symbol of size 1."""
    path = QPainterPath()
    if shape in SYMBOL_CORNERS:
        path.addPolygon(QPolygonF([QPointF(*corner) for corner in SYMBOL_CORNERS[shape]]))
        path.closeSubpath()
    elif shape == "cross":
        path.setFillRule(Qt.FillRule.WindingFill)
        path.addRect(-0.6, -0.12, 1.2, 0.24)
        path.addRect(-0.12, -0.6, 0.24, 1.2)
    else:
        path.addEllipse(QPointF(), 0.5, 0.5)
        if shape == "ring":
            path.addEllipse(QPointF(), 0.33, 0.33)
    return path


@cache
def font(size_px: int, bold: bool = False, family: str = "") -> QFont:
    """Return a font, by default the application's, unhinted so that widths hold at any scale."""
    sized = QFont(family) if family else QFont()
    sized.setPixelSize(size_px)
    sized.setBold(bold)
    sized.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    sized.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return sized


@lru_cache(maxsize=2048)
def text_size(text: str, size_px: int, bold: bool = False, family: str = "") -> tuple[float, float]:
    """Return the width and height of plain text."""
    size = QFontMetricsF(font(size_px, bold, family)).size(0, text)
    return size.width(), size.height()


def text_rect(text: Text, frame: Frame) -> tuple[float, float, float, float]:
    """Return a text's left, top, width and height, moved inside the frame if it would be cut."""
    x, y, words, _, (anchor_x, anchor_y), size_px, bold, backing = text
    width, height = text_size(words, size_px, bold, frame.font)
    if backing:
        width, height = width + 2 * _BACKING_PAD_PX[0], height + 2 * _BACKING_PAD_PX[1]
    left = max(min(x - anchor_x * width, frame.width - width - _EDGE_PX), _EDGE_PX)
    return left, max(min(y - anchor_y * height, frame.height - height), 0), width, height


def text_box(text: Text, frame: Frame) -> QRectF:
    """Return `text_rect` as a Qt rectangle."""
    return QRectF(*text_rect(text, frame))


def draw_text(painter: QPainter, text: Text, box: QRectF, family: str = "") -> None:
    """Draw a text in its box, on its background colour if it has one."""
    align = Qt.AlignmentFlag.AlignCenter
    if text.backing:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(text.backing))
        painter.drawRoundedRect(box, 4, 4)
        box = box.adjusted(_BACKING_PAD_PX[0], 0, 0, 0)
        align = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
    painter.setFont(font(text.size_px, text.bold, family))
    painter.setPen(QColor(text.color))
    painter.drawText(box, int(align) | int(Qt.TextFlag.TextDontClip), text.text)
