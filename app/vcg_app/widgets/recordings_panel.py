"""The recordings of a folder."""

from pathlib import Path

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QLineEdit,
    QListView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from vcg_app.renderers.glyphs import font
from vcg_app.scene.primitives.theme import Theme, load_theme
from vcg_app.widgets.controls import ALIGN_RIGHT, column, described, label
from vcg_app.widgets.table import ModelIndex

_VERDICT_PX = 66


class _Row(QStyledItemDelegate):
    """Draws a file's name, and its verdict at the right."""

    def __init__(self, panel: "RecordingsPanel") -> None:
        super().__init__(panel)
        self._panel = panel

    def _verdict(self, index: ModelIndex) -> str:
        return self._panel.verdicts.get(self._panel.paths[index.row()], "")

    def initStyleOption(self, option: QStyleOptionViewItem, index: ModelIndex) -> None:  # noqa: N802
        super().initStyleOption(option, index)
        if self._verdict(index):
            room_px = option.rect.width() - _VERDICT_PX - 10
            option.text = option.fontMetrics.elidedText(option.text, option.textElideMode, room_px)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        verdict = self._verdict(index)
        super().paint(painter, option, index)
        painter.save()
        painter.setFont(font(11))
        painter.setPen(QColor(self._panel.theme.verdict_color(verdict)))
        painter.drawText(option.rect.adjusted(0, 0, -3, 0), int(ALIGN_RIGHT), verdict)
        painter.restore()


class _List(QListView):
    resized = Signal()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.resized.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex()
        super().keyPressEvent(event)
        if self.currentIndex() != before:
            self.clicked.emit(self.currentIndex())


class RecordingsPanel(QWidget):
    """Lists a folder's files, and emits `chosen` for the one that is clicked or stepped to."""

    chosen = Signal(object)  # a Path
    listed = Signal()  # another folder is shown
    marked = Signal()
    rows_in_view_changed = Signal()
    search_failed = Signal(str)  # a search found nothing; the message for the user

    def __init__(self) -> None:
        super().__init__()
        self.folder: Path | None = None
        self.paths: list[Path] = []
        self.verdicts: dict[Path, str] = {}  # "" for a file that has none
        self.theme: Theme = load_theme("dark")
        self._names_hidden = False
        self._model = QStringListModel(self)
        tip = "Type part of a name; Enter opens the next matching file (Ctrl+F)"
        self._search = described(QLineEdit(), "Find in the folder", tip)
        self._search.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._search.textEdited.connect(self._show_match)
        self._search.returnPressed.connect(self._open_match)
        tip = "Open a folder, or drop one here, to step through it."
        self._empty = label(tip, "muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignTop)
        tip = "Page Up and Page Down step through the folder"
        self._list = described(_List(), "Recordings", tip)
        self._list.setModel(self._model)
        self._list.setItemDelegate(_Row(self))
        for signal in (
            self._list.resized,
            self._list.verticalScrollBar().valueChanged,
            self.marked,
        ):
            signal.connect(lambda *_: self.rows_in_view_changed.emit())
        self._list.setUniformItemSizes(True)
        self._list.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self._list.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._list.setMinimumHeight(44)
        self._list.clicked.connect(lambda index: self.chosen.emit(self.paths[index.row()]))
        self.setLayout(column(self._empty, self._search, self._list, margin=(4, 0, 0, 0)))
        self._search.hide()
        self._list.hide()

    @property
    def preferred_height_px(self) -> int:
        """The height that shows the whole list and the dock's title."""
        return (len(self.paths) + 3) * (self.fontMetrics().height() + 4)

    @property
    def neighbours(self) -> list[Path]:
        """The files after and before the marked one."""
        at = self._list.currentIndex().row()
        return [self.paths[to] for to in (at + 1, at - 1) if at >= 0 and 0 <= to < len(self.paths)]

    def show_folder(self, folder: Path, paths: list[Path]) -> None:
        """List these files, which lie in the folder or below it."""
        another, self.folder, self.paths = folder != self.folder, folder, paths
        self._list_names()
        self._empty.hide()
        self._search.show()
        self._list.show()
        if another:
            self.verdicts.clear()
            self.listed.emit()

    def in_view_without_verdict(self) -> list[Path]:
        """Return the files whose rows can be seen, and which have not been read yet."""
        area = self._list.viewport().rect()
        first, last = (self._list.indexAt(at).row() for at in (area.topLeft(), area.bottomLeft()))
        rows = slice(max(first, 0), last + 1 or first + 1 + area.height() // 10)
        in_view = self.paths[rows] if self._list.isVisible() else []
        return [path for path in in_view if path not in self.verdicts]

    def show_verdict(self, path: Path, verdict: str) -> None:
        """Write a verdict beside a file's name."""
        if self.verdicts.get(path) != verdict:
            self.verdicts[path] = verdict
            self._list.viewport().update()

    def name_of(self, path: str | None) -> str | None:
        """Return the marked file's path within the folder, if it is this one."""
        at = self._list.currentIndex().row()
        return self._list.currentIndex().data() if at >= 0 and str(self.paths[at]) == path else None

    def start_search(self) -> None:
        """Give the search field the keyboard focus."""
        self._search.setFocus()
        self._search.selectAll()

    def hide_names(self, hidden: bool) -> None:
        """List the files by number, since a name may identify the patient."""
        if hidden != self._names_hidden:
            self._names_hidden, at = hidden, self._list.currentIndex().row()
            self._list_names()
            self._list.setCurrentIndex(self._model.index(at))

    def mark(self, path: Path | None) -> None:
        """Show which file is open."""
        at = self.paths.index(path) if path in self.paths else -1
        self._list.setCurrentIndex(self._model.index(at))
        self.marked.emit()

    def step(self, by: int) -> None:
        """Ask for the next or the previous file."""
        at = self._list.currentIndex().row() + by
        if 0 <= at < len(self.paths):
            self._list.setCurrentIndex(self._model.index(at))
            self.chosen.emit(self.paths[at])

    def _list_names(self) -> None:
        if self.folder is None:
            return
        caption = f"{len(self.paths):,} in {self.folder.name or self.folder}"
        inside = f"{self.folder.as_posix().rstrip('/')}/"  # relative_to takes ten times as long
        names = [path.as_posix().removeprefix(inside) for path in self.paths]
        if self._names_hidden:
            caption = f"{len(names):,} in the folder"
            names = [f"Recording {number}" for number in range(1, len(names) + 1)]
        self._search.setPlaceholderText(f"Find among {caption}")
        self._model.setStringList(names)

    def _next_match(self) -> int | None:
        names, text = self._model.stringList(), self._search.text().casefold()
        first = self._list.currentIndex().row() + 1
        rows = (*range(first, len(names)), *range(first))
        return next((at for at in rows if text and text in names[at].casefold()), None)

    def _show_match(self) -> None:
        if (at := self._next_match()) is not None:
            self._list.scrollTo(self._model.index(at), QListView.ScrollHint.PositionAtTop)

    def _open_match(self) -> None:
        if (at := self._next_match()) is None:
            self.search_failed.emit(f"No name in this folder holds '{self._search.text()}'.")
        else:
            self._list.setFocus()  # so that letter keys work as shortcuts again
            self.step(at - self._list.currentIndex().row())
