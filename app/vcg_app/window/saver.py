"""Saves the workspace, and guards work that is not saved yet."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from vcg_app.state.folders import folder_of
from vcg_app.state.jobs import Jobs
from vcg_app.state.player import Player
from vcg_app.state.store import Store, same_undo_state
from vcg_app.state.workspace_file import SUFFIX, save_workspace
from vcg_app.widgets.asking import ask_save, ask_save_or_discard


class Saver(QObject):
    """Knows the workspace's file, and whether it is up to date."""

    saved = Signal(str)  # the path
    path_changed = Signal()

    def __init__(self, window: QWidget, store: Store, jobs: Jobs, player: Player) -> None:
        super().__init__(window)
        self._window, self._store, self._jobs, self._player = window, store, jobs, player
        self.path: Path | None = None
        self._on_disk = store.workspace

    @property
    def last_folder(self) -> Path:
        """Where file dialogs start."""
        return folder_of(self.path or self._store.workspace.source.path)

    @property
    def has_unsaved_work(self) -> bool:
        """Whether leaving would lose takes, marks, or changes to a workspace file.

        Plain browsing is not guarded: a question at each step through a folder would annoy.
        """
        workspace = self._store.workspace
        if self.path:
            return not same_undo_state(workspace, self._on_disk)
        return (workspace.takes, workspace.marks) != (self._on_disk.takes, self._on_disk.marks)

    def start_from(self, path: Path | None) -> None:
        """Treat the store's workspace as saved at `path`."""
        self.path, self._on_disk = path, self._store.workspace
        self.path_changed.emit()

    def after_offering_save(self, then: Callable[[], None]) -> None:
        """Call `then`, after offering to save work that would be lost."""
        self._player.stop_recording()
        if not self.has_unsaved_work:
            then()
            return
        kept = "marks" if self._store.workspace.marks else "animations"
        sentence = f"Save the {kept} in a workspace first?"
        if self.path:
            sentence = f"Save the changes to {self.path.name} first?"
        ask_save_or_discard(self._window, sentence, lambda: self.save(then), then)

    def save(self, then: Callable[[], None] | None = None) -> None:
        """Save to the workspace's file, or ask for one."""
        if self.path:
            self.save_to(self.path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], None] | None = None) -> None:
        """Ask for a file and save to it."""
        name = Path(self._store.workspace.source.path or "example").stem + SUFFIX
        proposed = self.path or self.last_folder / name
        ask_save(self._window, "Save workspace", proposed, lambda path: self.save_to(path, then))

    def save_to(self, path: Path, then: Callable[[], None] | None = None) -> None:
        """Save; .vcgw is appended to any other suffix, so that no recording is ever overwritten."""
        if not (document := self._store.document):
            return
        if path != self.path and path.suffix.lower() != SUFFIX:
            path = path.with_name(path.name + SUFFIX)
        workspace = replace(self._store.workspace, source=document.source)

        def done(_: None) -> None:
            if self._store.workspace.source == workspace.source:
                self.path, self._on_disk = path, workspace
                self.path_changed.emit()
            self.saved.emit(str(path))
            if then:
                then()

        self._jobs.start(
            "save", "", lambda _: save_workspace(path, workspace, document.beats), done
        )
