"""A paragraph that takes a few lines at most, until it is clicked."""

from bisect import bisect_right

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel

from vcg_app.widgets.controls import as_tooltip

_LINES, _OPEN_LINES = 3, 14
_MORE = " … (click for all)"
_WRAPPED = int(Qt.TextFlag.TextWordWrap) | int(Qt.AlignmentFlag.AlignTop)


class ClampedLabel(QLabel):
    """Cuts its text after a whole word, and says that there is more. Hidden while empty."""

    def __init__(self, role: str) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setProperty("role", role)
        self._lines = _LINES
        self.hide()

    def show_text(self, text: str) -> None:
        """Set the text and the tooltip."""
        if text != self.text():
            self.setText(text)
            self.setToolTip(as_tooltip(text))
            self.setVisible(bool(text))

    def heightForWidth(self, width: int) -> int:  # noqa: N802  (Qt's name)
        """Ask for whole lines."""
        tallest = "\n" * (self._lines - 1) + "x"
        return min(self._height_px(self.text(), width), self._height_px(tallest, width))

    def minimumSizeHint(self) -> QSize:
        """Never widen the panel, however long a word is."""
        return QSize(10, self.fontMetrics().height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Unfold, or fold again."""
        self._lines = _LINES + _OPEN_LINES - self._lines
        self.updateGeometry()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw as many words as fit."""
        text, width = self.text(), self.width()
        words = text[:2000].split()
        if self._height_px(text, width) > self.height():
            ending = _MORE if self._lines == _LINES else " …"
            fitting = bisect_right(
                range(1, len(words)),
                self.height(),
                key=lambda count: self._height_px(" ".join(words[:count]) + ending, width),
            )
            text = " ".join(words[:fitting]) + ending
        with QPainter(self) as painter:
            painter.drawText(self.rect(), _WRAPPED, text)

    def _height_px(self, text: str, width: int) -> int:
        return self.fontMetrics().boundingRect(QRect(0, 0, width, 0), _WRAPPED, text).height()
