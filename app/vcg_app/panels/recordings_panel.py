"""The recordings of a folder."""

from pathlib import Path

from PySide6.QtCore import QModelIndex, QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QListView, QWidget

from vcg_app.panels.controls import ElidedLabel, column, described, label


class _List(QListView):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex()
        super().keyPressEvent(event)
        if self.currentIndex() != before:
            self.clicked.emit(self.currentIndex())


class RecordingsPanel(QWidget):
    """Lists files, and asks for the one that is clicked or stepped to."""

    chosen = Signal(object)  # a Path

    def __init__(self) -> None:
        super().__init__()
        self.folder: Path | None = None
        self.paths: list[Path] = []
        self._names_hidden = False
        self._model = QStringListModel(self)
        self._caption = ElidedLabel("muted")
        self._empty = label(
            "Open a folder, or drop one here, to step through it.", "muted", wrap=True
        )
        self._empty.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._list = described(
            _List(), "Recordings", "Page Up and Page Down step through the folder"
        )
        self._list.setModel(self._model)
        self._list.setUniformItemSizes(True)
        self._list.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self._list.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._list.setMinimumHeight(44)
        self._list.clicked.connect(self._choose)
        layout = column(self._empty, self._caption, self._list)
        layout.setContentsMargins(4, 0, 0, 0)
        self.setLayout(layout)
        self._caption.hide()
        self._list.hide()

    @property
    def neighbours(self) -> list[Path]:
        """The files after and before the marked one."""
        at = self._list.currentIndex().row()
        return [self.paths[to] for to in (at + 1, at - 1) if at >= 0 and 0 <= to < len(self.paths)]

    def show_folder(self, folder: Path, paths: list[Path]) -> None:
        """List these files, which lie in the folder or below it."""
        self.folder, self.paths = folder, paths
        self._list_names()
        self._empty.hide()
        self._caption.show()
        self._list.show()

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
        self._caption.show_text(caption)
        self._model.setStringList(names)

    def _choose(self, index: QModelIndex) -> None:
        self.chosen.emit(self.paths[index.row()])
