"""A message that floats over the views, without blocking them or changing the layout."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QWidget

from vcg_app.state.log import with_menu_names
from vcg_app.widgets.controls import button, label, row

_Accept = Callable[[], None] | None
_HIDE_AFTER_MS = 8000
_MAX_WIDTH_PX = 640
_BOTTOM_MARGIN_PX = 36  # clears the play controls, and covers the emptiest part of the views


class Notice(QFrame):
    """An error stays until it is dismissed or replaced; other messages hide themselves."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setObjectName("notice")
        self._parent = parent
        self._sentence = label(wrap=True)
        self._sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setAccessibleName("Notice")
        dismiss = button("Dismiss", "Close this notice", self.hide, icon_name="close")
        self._accept: _Accept = None
        self._accept_button = button("Accept", "Do what this notice suggests", self._take_offer)
        parts = (self._sentence, self._accept_button, dismiss)
        self.setLayout(row(*parts, spacing=10, margin=9, grow=self._sentence))
        self._hide_timer = QTimer(self, singleShot=True, interval=_HIDE_AFTER_MS)
        self._hide_timer.timeout.connect(self.hide)
        parent.installEventFilter(self)
        self.hide()

    @property
    def sentence(self) -> str:
        """The message that is shown, or "" if there is none."""
        return "" if self.isHidden() else self._sentence.text()

    def alert(self, sentence: str) -> None:
        """Show an error."""
        self._show(sentence, "", None, alert=True)

    def inform(self, sentence: str, answer: str = "", accept: _Accept = None) -> None:
        """Show a message for a few seconds. With `accept`, it has a button labelled `answer`."""
        self._show(sentence, answer, accept)
        self._hide_timer.start()

    def offer(self, sentence: str, answer: str, accept: Callable[[], None]) -> None:
        """Show a message with a button, until it is answered or another recording opens."""
        self._show(sentence, answer, accept)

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

    def _show(self, sentence: str, answer: str, accept: _Accept, *, alert: bool = False) -> None:
        self._hide_timer.stop()
        self._accept = accept
        self._accept_button.setText(answer)
        self._accept_button.setVisible(accept is not None)
        self._sentence.setText(with_menu_names(sentence))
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
        width_px = min(wanted_px, _MAX_WIDTH_PX, self._parent.width() - 24)
        height_px = self.heightForWidth(width_px)
        top_px = self._parent.height() - height_px - _BOTTOM_MARGIN_PX
        self.setGeometry((self._parent.width() - width_px) // 2, top_px, width_px, height_px)
