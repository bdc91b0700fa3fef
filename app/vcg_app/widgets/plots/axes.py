"""The axes of the time plots."""

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from vcg_app.renderers.glyphs import font
from vcg_app.scene.primitives.theme import Theme
from vcg_app.scene.primitives.ticks import clock_step, clock_text, round_step, tick_text, ticks

Range = tuple[float, float]

_TICK_PX, _TEXT_PX = 3, 5
_Align = Qt.AlignmentFlag
_BESIDE = int(_Align.AlignRight | _Align.AlignVCenter) | int(Qt.TextFlag.TextDontClip)
_BELOW = int(_Align.AlignHCenter | _Align.AlignTop) | int(Qt.TextFlag.TextDontClip)


class RoundAxis(pg.AxisItem):
    """An axis with ticks at round values, at least `gap_px` apart.

    It paints itself, since pyqtgraph's own axis takes longer to draw than the curves beside it.
    """

    def __init__(self, side: str, gap_px: float, unit: str) -> None:
        super().__init__(side, maxTickLength=_TICK_PX)
        self._gap_px, self._unit = gap_px, unit
        self._colors = (QColor(), QColor())  # of the line and of the text
        self.beat_grid: Range | None = None  # to label by beat: the first time, and the spacing
        self.zero = 0.0  # the value that is labelled 0
        self.by_clock = False  # hours, minutes and seconds in place of seconds

    def restyle(self, theme: Theme) -> None:
        """Take a theme's colours."""
        self._colors = (QColor(theme.border), QColor(theme.muted))
        self.update()

    def labels(self, size_px: float) -> list[tuple[float, str]]:
        """Return the value and the text of each tick."""
        low, high = self.range
        if not (high > low and size_px > 0 and self.style["showValues"]):
            return []
        first, unit = self.beat_grid or (self.zero + 1.0, 1.0)
        zero, gap = first - unit, self._gap_px * (high - low) / size_px / unit
        step = round_step(max(gap, 1) if self.beat_grid else gap)
        if self.by_clock:
            step = clock_step(1.2 * gap)
        values = ticks((low - zero) / unit + gap / 4, (high - zero) / unit - gap / 4, step).tolist()
        if self.by_clock:
            return [(one, clock_text(one, (step < 1) + (step < 0.1))) for one in values]
        template = "beat {}" if self.beat_grid else f"{{}}{self._unit}"
        return [(zero + unit * one, template.format(tick_text(one))) for one in values]

    def paint(self, painter: QPainter, *_: object) -> None:
        """Draw the line, the ticks and their values."""
        width, height = self.size().width(), self.size().height()
        vertical = self.orientation == "left"
        (low, high), size_px = self.range, height if vertical else width
        labels = [(size_px * (at - low) / (high - low), text) for at, text in self.labels(size_px)]
        if vertical:
            x = width - 1
            lines = [QLineF(x, 0, x, height)]
            lines += [QLineF(x - _TICK_PX, height - px, x, height - px) for px, _ in labels]
            boxes = [QRectF(0, height - px - 8, width - 1 - _TEXT_PX, 16) for px, _ in labels]
        else:
            lines = [QLineF(0, 1, width, 1), *(QLineF(px, 1, px, 1 + _TICK_PX) for px, _ in labels)]
            boxes = [QRectF(px - 40, _TEXT_PX, 80, height) for px, _ in labels]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(QPen(self._colors[0], 1))
        painter.drawLines(lines)
        painter.setPen(self._colors[1])
        painter.setFont(font(10))
        for box, (_, text) in zip(boxes, labels, strict=True):
            painter.drawText(box, _BESIDE if vertical else _BELOW, text)
