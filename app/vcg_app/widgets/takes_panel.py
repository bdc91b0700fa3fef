"""The list of takes."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_app.state.takes import Take
from vcg_app.widgets.controls import STRETCH, button, column, described, label, row


class TakesPanel(QWidget):
    """Plays, renames, deletes and saves takes."""

    save_wanted = Signal()

    def __init__(self, store: Store, player: Player) -> None:
        super().__init__()
        self._store, self._player = store, player
        self._list = described(QListWidget(), "Takes", "Double-click a take to rename it")
        self._list.setMinimumHeight(44)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._length = label(role="muted")
        self._empty = label(
            "Record, under the 3D views, keeps an animation here.", "muted", wrap=True
        )
        self._empty.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._buttons = (
            button("Play take", "Play the take", self.play, icon_name="play"),
            button("Delete take", "Delete the take", self.delete, icon_name="delete"),
            button(
                "Save take", "Export the take as a film", self.save_wanted.emit, text="Save film…"
            ),
        )
        play, delete, save = self._buttons
        buttons = row(play, delete, self._length, STRETCH, save)
        layout = column(self._empty, self._list, buttons, margin=4)
        layout.setStretchFactor(self._empty, 1)
        self.setLayout(layout)
        self._list.itemChanged.connect(self._rename)
        self._list.currentRowChanged.connect(self._show_length)
        store.watch(lambda workspace: workspace.takes, self._show)

    @property
    def current(self) -> Take | None:
        """The take that is marked in the list."""
        takes, at = self._store.workspace.takes, self._list.currentRow()
        return takes[at] if 0 <= at < len(takes) else None

    def play(self) -> None:
        """Play the marked take."""
        if take := self.current:
            self._player.play_take(take)

    def delete(self) -> None:
        """Delete the marked take."""
        if take := self.current:
            kept = tuple(other for other in self._store.workspace.takes if other is not take)
            self._store.commit(replace(self._store.workspace, takes=kept), "Delete take")

    def _rename(self, item: QListWidgetItem) -> None:
        takes, at, name = (
            list(self._store.workspace.takes),
            self._list.row(item),
            item.text().strip(),
        )
        if name and name not in (take.name for take in takes):
            takes[at] = replace(takes[at], name=name)
            self._store.commit(replace(self._store.workspace, takes=tuple(takes)), "Rename take")
        elif name != takes[at].name:
            self._store.refused.emit("Each take needs a name of its own; type another.")
        self._show()

    def _show(self) -> None:
        takes, listed = self._store.workspace.takes, self._list.count()
        with QSignalBlocker(self._list):
            for at in reversed(range(len(takes), listed)):
                self._list.takeItem(at)
            for at, take in enumerate(takes):
                if at >= listed:
                    self._list.addItem("")
                    item = self._list.item(at)
                    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                    self._list.setCurrentRow(at)
                self._list.item(at).setText(take.name)
        self._list.setVisible(bool(takes))
        self._empty.setVisible(not takes)
        for one in self._buttons:
            one.setEnabled(bool(takes))
        self._show_length()

    def _show_length(self) -> None:
        self._length.setText(f"{self.current.seconds:g} s" if self.current else "")
