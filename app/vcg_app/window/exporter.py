"""Runs exports from the window, in the background."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from vcg_app.export.figure import Layout, figure_image, require_loops
from vcg_app.export.films import frame_path, save_film
from vcg_app.export.stills import save_still
from vcg_app.state.document import Document
from vcg_app.state.jobs import Jobs
from vcg_app.state.store import Store
from vcg_app.state.takes import Take
from vcg_app.window.asking import ask_save
from vcg_app.window.export_dialog import ExportChoices, ExportDialog, offered_takes
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress


class Exporter(QObject):
    """Asks how and where, then writes."""

    done = Signal(str)  # one sentence for the user

    def __init__(self, window: QWidget, store: Store, jobs: Jobs) -> None:
        super().__init__(window)
        self._window, self._store, self._jobs = window, store, jobs
        self._still = ExportChoices(".png", Layout(1920, 1080))
        self._film = ExportChoices(".mp4", Layout(1280, 720))
        self._folder = Path.cwd()
        self._lanes: set[str] = set()  # one for each file, so that no export cancels another

    @property
    def busy(self) -> bool:
        """Whether a file is being written."""
        return any(map(self._jobs.running, self._lanes))

    def ask_still(self) -> None:
        """Export a picture."""
        self._ask(None, film=False)

    def ask_film(self, marked: Take | None) -> None:
        """Export a film, proposing the marked take."""
        self._ask(marked, film=True)

    def copy(self) -> None:
        """Put the picture on the clipboard."""
        document, workspace, layout = self._store.document, self._store.shown, self._still.layout

        def copied(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self.done.emit("The picture is on the clipboard.")

        if document:
            self._jobs.start(
                "copy", "Copying", lambda _: figure_image(document, workspace, layout), copied
            )

    def _ask(self, marked: Take | None, *, film: bool) -> None:
        document, workspace = self._store.document, self._store.workspace
        if document is None:
            return
        try:
            takes = offered_takes(workspace, marked) if film else None
            first = replace(workspace, selection=takes[0].selection) if takes else workspace
            require_loops(document, first)
        except VcgError as error:
            self._store.refused.emit(str(error))
            return
        last = self._film if film else self._still
        dialog = ExportDialog(document, workspace, last, takes, self._jobs, self._window)
        dialog.accepted.connect(lambda: self._ask_where(document, dialog))
        dialog.open()

    def _ask_where(self, document: Document, dialog: ExportDialog) -> None:
        choices, workspace, take, seconds = (
            dialog.choices,
            dialog.workspace,
            dialog.take,
            dialog.seconds,
        )
        if take:
            self._film = choices
        else:
            self._still = choices

        def write(path: Path, progress: Progress) -> str:
            if take is None:
                save_still(path, document, workspace, choices.layout)
                return f"Saved {path}"
            count = save_film(
                path, document, workspace, take, choices.layout, choices.fps, seconds, progress
            )
            if path.suffix.lower() == ".png":
                return f"Saved {count} frames, from {frame_path(path, 1, count)}"
            return f"Saved {path}"

        def start(path: Path) -> None:
            self._folder = path.parent
            self._lanes.add(lane := f"export {path}")
            self._jobs.start(lane, f"Writing {path.name}", lambda p: write(path, p), self.done.emit)

        ask_save(self._window, dialog.windowTitle(), self._folder / f"loops{choices.suffix}", start)
