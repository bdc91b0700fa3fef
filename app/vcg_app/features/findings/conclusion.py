"""The box for the reader's conclusion."""

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QPlainTextEdit

from vcg_app.state.correction_edits import with_conclusion
from vcg_app.state.store import Store
from vcg_app.widgets.controls import described

_HEIGHT_PX = 44
_PAUSE_MS = 300  # a correction redraws the whole window, which is too slow for every letter
_Keys = QKeySequence.StandardKey
_LEFT_TO_THE_WINDOW = (_Keys.Undo, _Keys.Redo, _Keys.MoveToNextPage, _Keys.MoveToPreviousPage)


class Conclusion(QPlainTextEdit):
    """Commits its text after a pause, and before any key that may leave the recording."""

    def __init__(self, store: Store) -> None:
        super().__init__(placeholderText="Your conclusion, for the report", tabChangesFocus=True)
        self._store = store
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        described(self, "Conclusion", "It is saved as you type, and printed on the report")
        self.setFixedHeight(_HEIGHT_PX)
        self.setUndoRedoEnabled(False)  # the window's undo covers it
        self.textChanged.connect(self._pause.start)
        self._pause.timeout.connect(self._commit)
        store.opened.connect(self._pause.stop)  # the text must never reach another patient
        store.follow(lambda shown: shown.corrections.conclusion, self._show)

    def event(self, event: QEvent) -> bool:
        """Leave undo and paging to the window."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            passed_on = any(map(event.matches, _LEFT_TO_THE_WINDOW))
            if passed_on or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
                self._commit_pending()
            if passed_on:
                event.ignore()
                return False
        return super().event(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Commit what was typed."""
        super().focusOutEvent(event)
        self._commit_pending()

    def _commit_pending(self) -> None:
        if self._pause.isActive():
            self._commit()

    def _commit(self) -> None:
        self._pause.stop()
        workspace = with_conclusion(self._store.workspace, self.toPlainText())
        if workspace.corrections != self._store.workspace.corrections:
            self._store.commit(workspace, "Type conclusion", merge=True)

    def _show(self) -> None:
        self.setEnabled(self._store.document is not None)
        text = self._store.shown.corrections.conclusion or ""
        if not self._pause.isActive() and self.toPlainText().strip() != text:
            with QSignalBlocker(self):
                self.setPlainText(text)
