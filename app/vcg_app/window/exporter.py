"""Runs exports from the window, in the background."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from vcg_app.export.films import film_layout, frame_path, save_film
from vcg_app.export.stills import figure_image, save_still
from vcg_app.export.tables import save_table, table_text, with_constants
from vcg_app.scene.feature_view import Figure, Table
from vcg_app.scene.loops.views import PRINT
from vcg_app.scene.picture import require_content
from vcg_app.scene.presenter import Presenter
from vcg_app.state.folders import working_folder
from vcg_app.state.jobs import Jobs
from vcg_app.state.layout import Content, Layout
from vcg_app.state.store import Store
from vcg_app.state.takes import Take
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.asking import ask_save
from vcg_app.widgets.context import presenter_of
from vcg_app.widgets.controls import choice
from vcg_app.widgets.dialog import FormDialog
from vcg_app.window.command_line import command_line
from vcg_app.window.export_dialog import ExportChoices, ExportDialog, offered_takes
from vcg_core.io.registry import refuse_overwriting
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_Writer = Callable[[Path, Progress], str | None]  # may return its own message for the user
_NO_TAB = "No analysis is open; choose one in the Analysis menu."
_UNFINISHED = "Only the start of the recording is worked through so far; wait for the rest."
_INCOMPLETE = "The table does not cover the selection yet; wait for it, or press Run."
_RECORDING_FORMATS = {
    "recording.hea": "WFDB",
    "recording.edf": "EDF",
    "recording.csv": "CSV",
    "recording.mat": "MATLAB",
    "beats.mat": "MATLAB beat array (filtered X, Y, Z of every beat)",
}


class OnScreen(NamedTuple):
    """What the middle of the window shows: see `Layout`, and `Presenter.plot`."""

    content: Content = "loops"
    start_s: float = 0.0
    plot: Callable[[Workspace], Figure] | None = None


class Exporter(QObject):
    """Asks for an export's options and file name, and writes it in the background."""

    written = Signal(str, object)  # one sentence for the user, and the path

    def __init__(self, window: QWidget, store: Store, jobs: Jobs) -> None:
        super().__init__(window)
        self._window, self._store, self._jobs = window, store, jobs
        self._still_suffix = ".png"
        self._film: ExportChoices | None = None
        self.on_screen: Callable[[], OnScreen] = OnScreen
        self._folder = working_folder()

    def ask_picture(self, marked: Take | None = None, *, film: bool = False) -> None:
        """Export a still, or with `film` a film, proposing the marked take."""
        workspace = self._store.workspace
        if (snapshot := self._shown(workspace)) is None:
            return
        presenter, layout = snapshot
        last = ExportChoices(self._still_suffix, layout)
        try:
            takes = offered_takes(workspace, marked) if film else None
            first = presenter
            if takes:
                last = self._film or ExportChoices(".mp4", film_layout(layout))
                first = replace(
                    presenter, workspace=replace(workspace, selection=takes[0].selection)
                )
            require_content(first, last.layout)
        except VcgError as error:
            self._store.refused.emit(str(error))
            return
        dialog = ExportDialog(presenter, last, takes, self._jobs, self._window)
        dialog.accepted.connect(lambda: self._ask_where(dialog))
        dialog.open()

    def copy(self) -> None:
        """Put the picture on the clipboard."""

        def copied(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self._store.info.emit("The picture is on the clipboard.")

        if snapshot := self._shown(self._store.shown):
            work = partial(figure_image, *snapshot, PRINT)
            self._jobs.start("copy", "Copying", work, copied)

    def ask_table(self) -> None:
        """Export the tab's table."""
        if (table := self._whole_table()) is not None:
            name = f"{self._store.shown.analysing.active}.csv"
            self.ask_and_write("Export table", name, lambda path, p: save_table(path, table, p))

    def copy_table(self) -> None:
        """Put the tab's table on the clipboard."""
        if (table := self._whole_table()) is not None:
            copied = partial(self._copy_text, "table")
            self._jobs.start("copy", "Copying", partial(table_text, table), copied)

    def copy_command(self) -> None:
        """Put the command that gives the tab's numbers on the clipboard."""
        presenter = presenter_of(self._store)
        if presenter is None or presenter.view is None:
            self._store.refused.emit(_NO_TAB)
            return
        result = presenter.run and presenter.run.result
        try:
            command = command_line(
                presenter.view.feature, presenter.document, self._store.workspace, result
            )
        except VcgError as error:
            self._store.refused.emit(str(error))
        else:
            self._copy_text("command", command)

    def ask_recording(self) -> None:
        """Export the recording as it is stored, or its beats as an array."""
        if not (document := self._store.document):
            return
        sentence = "The samples are written unfiltered and without the identity."
        dialog = FormDialog(self._window, "Export recording", sentence, "Save…")
        formats = choice("Format", "The file format", _RECORDING_FORMATS, lambda _: None)
        dialog.add_rows(formats)

        def write(name: str, path: Path, progress: Progress) -> None:
            from vcg_core.io import writing

            if name == "beats.mat":
                if document.whole:
                    raise VcgError(_UNFINISHED)
                writing.write_beat_array(document.beats, path, progress)
            else:
                writing.write(document.whole or document.recording, path, progress)

        def ask_where() -> None:
            name = formats.currentData()
            self.ask_and_write("Export recording", name, partial(write, name))

        dialog.accepted.connect(ask_where)
        dialog.open()

    def _snapshot(self, workspace: Workspace) -> Presenter | None:
        """Return what an export draws: no file names, and results that its thread may add to."""
        store, document = self._store, self._store.document
        if document is None:
            return None
        return Presenter(document, workspace, store.runs.copy(), groups=store.groups)

    def _shown(self, workspace: Workspace) -> tuple[Presenter, Layout] | None:
        """Return what is on screen, in the size and look of the last picture."""
        if (presenter := self._snapshot(workspace)) is None:
            return None
        content, start_s, plot = self.on_screen()
        if content == "loops" and not presenter.document.beats.xyz_source:
            content = "leads"
        layout = replace(workspace.figure or Layout(), content=content, start_s=start_s)
        return replace(presenter, plot=plot), layout

    def _ask_where(self, dialog: ExportDialog) -> None:
        choices, take, seconds = dialog.choices, dialog.take, dialog.seconds
        presenter = replace(dialog.presenter, runs=dialog.presenter.runs.copy())
        if take:
            self._film = choices
        else:
            self._still_suffix = choices.suffix
            own = not (presenter.plot and choices.layout.content == "figure")
            layout = choices.layout if own else replace(choices.layout, content="loops")
            self._store.adjust(replace(self._store.workspace, figure=layout))

        def write(path: Path, progress: Progress) -> str | None:
            if take is None:
                left_out = save_still(path, presenter, choices.layout, progress)
                return " ".join((f"Saved {path}.", *left_out)) if left_out else None
            count = save_film(path, presenter, take, choices.layout, choices.fps, seconds, progress)
            frames = path.suffix.lower() == ".png"
            return f"Saved {count} frames, from {frame_path(path, 1, count)}" if frames else None

        self.ask_and_write(dialog.windowTitle(), choices.layout.content + choices.suffix, write)

    def ask_and_write(self, title: str, name: str, write: _Writer) -> None:
        """Ask where to save a file of this name, and write it in the background."""
        source = self._store.workspace.source.path

        def work(path: Path, progress: Progress) -> str:
            if source:
                refuse_overwriting(Path(source), path)
            return write(path, progress) or f"Saved {path}"

        def start(path: Path) -> None:
            self._folder = path.parent
            self._jobs.write(path, partial(work, path), lambda text: self.written.emit(text, path))

        ask_save(self._window, title, self._folder / name, start)

    def _whole_table(self) -> Table | None:
        """Return the tab's table, or tell the user why it is unavailable."""
        presenter = presenter_of(self._store)
        if presenter is None or presenter.view is None:
            self._store.refused.emit(_NO_TAB)
        elif presenter.document.whole:
            self._store.refused.emit(_UNFINISHED)
        elif (run := presenter.run) is None or run.is_preview or run.refusal:
            self._store.refused.emit((run and run.refusal) or _INCOMPLETE)
        else:
            return _with_settings(presenter)
        return None

    def _copy_text(self, what: str, text: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self._store.info.emit(f"The {what} is on the clipboard.")


def _with_settings(presenter: Presenter) -> Table:
    """Return the open tab's table with provenance columns, unless it already has them."""
    table, workspace = presenter.table(), presenter.workspace
    if "version" in table:
        return table
    settings: dict[str, object] = {}
    if presenter.view and presenter.view.feature.analyses_selection:
        settings = {f"window_{key}": ms for key, ms in asdict(workspace.selection.window).items()}
        settings |= asdict(presenter.view.feature.params(workspace))
    return with_constants(table, settings | presenter.document.provenance)
