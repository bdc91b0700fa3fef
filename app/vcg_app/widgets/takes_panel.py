"""The list of recorded animations, which the code calls takes."""

from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from vcg_app.state.player import Player
from vcg_app.state.store import Store
from vcg_app.state.takes import Take
from vcg_app.widgets.controls import STRETCH, button, column, described, label, row


class TakesPanel(QWidget):
    """Plays, renames, deletes and saves animations."""

    save_requested = Signal()

    def __init__(self, store: Store, player: Player) -> None:
        super().__init__()
        self._store, self._player = store, player
        self._list = described(
            QListWidget(), "Animations", "Double-click an animation to rename it"
        )
        self._list.setMinimumHeight(44)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._length = label(role="muted")
        hint = "Record, under the 3D views, keeps an animation here."
        self._empty = label(hint, "muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignTop)
        play = button("Play animation", "Play the animation", self.play, icon_name="play")
        delete = button("Delete animation", "Delete the animation", self.delete, icon_name="delete")
        tip = "Export the animation as a film"
        save = button("Save animation", tip, self.save_requested.emit, text="Save film…")
        self._buttons = (play, delete, save)
        buttons = row(play, delete, self._length, STRETCH, save)
        self.setLayout(column(self._empty, self._list, buttons, margin=4, grow=self._empty))
        self._list.itemChanged.connect(self._rename)
        self._list.currentRowChanged.connect(self._show_length)
        store.watch(lambda workspace: workspace.takes, self._show)

    @property
    def current(self) -> Take | None:
        """The animation that is marked in the list."""
        takes, at = self._store.workspace.takes, self._list.currentRow()
        return takes[at] if 0 <= at < len(takes) else None

    def play(self) -> None:
        """Play the marked animation."""
        if take := self.current:
            self._player.play_take(take)

    def delete(self) -> None:
        """Delete the marked animation."""
        if take := self.current:
            kept = tuple(other for other in self._store.workspace.takes if other is not take)
            self._store.commit(replace(self._store.workspace, takes=kept), "Delete animation")

    def _rename(self, item: QListWidgetItem) -> None:
        takes = list(self._store.workspace.takes)
        at, name = self._list.row(item), item.text().strip()
        if name and name not in (take.name for take in takes):
            takes[at] = replace(takes[at], name=name)
            self._store.commit(
                replace(self._store.workspace, takes=tuple(takes)), "Rename animation"
            )
        elif name != takes[at].name:
            self._store.refused.emit("Each animation needs a name of its own; type another.")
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
