"""Warnings that take only a few lines, until they are clicked."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel

from vcg_app.widgets.controls import as_tooltip

_LINES, _OPEN_LINES = 4, 18
_MAX_CHARACTERS = 600  # of one warning, which may quote a file
_WRAPPED = int(Qt.TextFlag.TextWordWrap) | int(Qt.AlignmentFlag.AlignTop)


class ClampedLabel(QLabel):
    """Shows as many whole warnings as fit, and counts the rest. Hidden while empty."""

    def __init__(self, role: str) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setProperty("role", role)
        self._lines = _LINES
        self._sentences: tuple[str, ...] = ()
        self.hide()

    def show_sentences(self, sentences: Sequence[str]) -> None:
        """Set the warnings and the tooltip."""
        if tuple(sentences) != self._sentences:
            self._sentences = tuple(sentences)
            self.setText(" ".join(sentences))
            self.setToolTip(as_tooltip("\n".join(sentences)))
            self.setVisible(bool(sentences))

    def shown_text(self, width: int) -> str:
        """Return what is drawn at this width; the first warning is there however long it is."""
        room_px = self._height_px("\n" * (self._lines - 1) + "x", width)
        sentences = [each[:_MAX_CHARACTERS] for each in self._sentences[:_OPEN_LINES]]
        text = ""
        for count in range(len(sentences), 0, -1):
            text = "\n".join(sentences[:count])
            if rest := len(self._sentences) - count:
                way = "click" if self._lines == _LINES else "rest the mouse here"
                text += f"\n▸ {rest} more {'warning' if rest == 1 else 'warnings'}: {way} to read"
            if self._height_px(text, width) <= room_px:
                break
        return text

    def heightForWidth(self, width: int) -> int:  # noqa: N802  (Qt's name)
        """Ask for whole lines."""
        return self._height_px(self.shown_text(width), width)

    def minimumSizeHint(self) -> QSize:
        """Never widen the panel, however long a word is."""
        return QSize(10, self.fontMetrics().height())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Unfold, or fold again."""
        self._lines = _LINES + _OPEN_LINES - self._lines
        self.updateGeometry()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the warnings that fit."""
        with QPainter(self) as painter:
            painter.drawText(self.rect(), _WRAPPED, self.shown_text(self.width()))

    def _height_px(self, text: str, width: int) -> int:
        return self.fontMetrics().boundingRect(QRect(0, 0, width, 0), _WRAPPED, text).height()
