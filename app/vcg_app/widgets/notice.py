"""A sentence that floats over the views: it blocks nothing and moves nothing."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QWidget

from vcg_app.state.log import in_window_words
from vcg_app.widgets.controls import button, label, row

_NEWS_MS = 8000
_MOST_WIDTH_PX = 640
_ABOVE_FOOT_PX = 36  # clear of the play controls, over the corners of the views that hold least


class Notice(QFrame):
    """An error stays until it is dismissed or replaced; news fades by itself."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("notice")
        self._over = parent
        self._sentence = label(wrap=True)
        self._sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setAccessibleName("Notice")
        dismiss = button("Dismiss", "Close this notice", self.hide, icon_name="close")
        self._accept: Callable[[], None] | None = None
        self._accept_button = button("Accept", "Take up this offer", self._take_offer)
        layout = row(self._sentence, self._accept_button, dismiss, spacing=10, margin=9)
        layout.setStretchFactor(self._sentence, 1)
        self.setLayout(layout)
        self._fade = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self._fade.timeout.connect(self.hide)
        parent.installEventFilter(self)
        self.hide()

    @property
    def sentence(self) -> str:
        """What is on show."""
        return "" if self.isHidden() else self._sentence.text()

    def alert(self, sentence: str) -> None:
        """Say what went wrong."""
        self._show(sentence, alert=True)
        self._fade.stop()

    def tell(
        self, sentence: str, answer: str = "", accept: Callable[[], None] | None = None
    ) -> None:
        """Give news, perhaps with one button."""
        self._accept_button.setText(answer)
        self._show(sentence, alert=False, accept=accept)
        self._fade.start()

    def offer(self, sentence: str, answer: str, accept: Callable[[], None]) -> None:
        """Give news with one button, until it is answered or another recording opens."""
        self._accept_button.setText(answer)
        self._show(sentence, alert=False, accept=accept)
        self._fade.stop()

    def clear_offer(self) -> None:
        """Take away an offer that was about another recording."""
        if self._accept:
            self.hide()

    def clear_alert(self) -> None:
        """Take away an error that no longer applies."""
        if self.property("alert"):
            self.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Stay centred."""
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _show(
        self, sentence: str, *, alert: bool, accept: Callable[[], None] | None = None
    ) -> None:
        self._accept = accept
        self._accept_button.setVisible(accept is not None)
        self._sentence.setText(in_window_words(sentence))
        self.setAccessibleDescription(sentence)
        self.setProperty("alert", alert)
        self.style().polish(self)
        self._place()
        self.show()
        self.raise_()

    def _take_offer(self) -> None:
        self._accept_button.clearFocus()  # or Space would press the next notice's button
        self.hide()
        if self._accept:
            self._accept()

    def _place(self) -> None:
        wanted_px = self.fontMetrics().horizontalAdvance(self._sentence.text()) + 70
        wanted_px += self._accept_button.sizeHint().width() + 10 if self._accept else 0
        width_px = min(wanted_px, _MOST_WIDTH_PX, self._over.width() - 24)
        height_px = self.heightForWidth(width_px)
        top_px = self._over.height() - height_px - _ABOVE_FOOT_PX
        self.setGeometry((self._over.width() - width_px) // 2, top_px, width_px, height_px)
