"""Opens files and folders in the background; what was open stays until the new one is ready."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from vcg_app.scene.loops.drawing import Detail
from vcg_app.scene.loops.views import SCREEN
from vcg_app.scene.prepared import prepare
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.document import Document, new_document
from vcg_app.state.folders import cache_folder
from vcg_app.state.jobs import Jobs
from vcg_app.state.loader import (
    OpenedFile,
    open_like,
    open_path,
    read_source,
    with_autosaved,
    with_default_workspace,
    workspace_converter,
)
from vcg_app.state.log import explain
from vcg_app.state.memory import clear_recording_caches
from vcg_app.state.store import Store, same_undo_state
from vcg_app.state.workspace import Source, Workspace
from vcg_app.state.workspace_file import SUFFIX, is_workspace
from vcg_app.widgets.asking import ask_open
from vcg_app.widgets.controls import choice, described
from vcg_app.widgets.dialog import FormDialog
from vcg_app.widgets.import_dialog import ImportDialog
from vcg_app.widgets.recordings_panel import RecordingsPanel
from vcg_app.window.read_ahead import ReadAhead
from vcg_app.window.saver import Saver
from vcg_core.io.registry import SUFFIXES, list_recordings
from vcg_core.io.stored.header import STUDY_SUFFIX
from vcg_core.model.errors import MissingGainError, MissingRateError, ReadError
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress

_OPEN, _LIST, _PROCESS, _REST = "open", "list", "process", "rest of the recording"
_Loaded = (
    OpenedFile | list[Path] | None
)  # None means that the user must give the rate, unit or leads
_HEAD_START_S = 0.15  # lets the first minute be drawn before the rest is processed


class Opener(QObject):
    """Opens recordings, workspaces and folders, and puts the result into the store."""

    visited = Signal(str)  # a file or folder for the recent list
    shown = Signal(object)  # an `OpenedFile` that is now in the store
    study_asked = Signal(object)  # the path of a saved study

    def __init__(
        self, window: QWidget, store: Store, jobs: Jobs, recordings: RecordingsPanel, saver: Saver
    ) -> None:
        super().__init__(window)
        self._window, self._store, self._jobs = window, store, jobs
        self._recordings, self._saver = recordings, saver
        self._processing_for = self._wanted
        self.folder_answers: dict[Path, Source] = {}  # the rate, unit and leads given per folder
        self.ahead = ReadAhead(jobs)
        self.detail: Callable[[], Detail] = lambda: (
            SCREEN
        )  # the level of detail to prepare scenes in
        recordings.chosen.connect(lambda path: self.open(Source(path=str(path))))
        store.follow(lambda _: self._wanted, self._reprocess)
        jobs.cancelled_by_user.connect(
            lambda lane: self._revert_processing() if lane == _PROCESS else None
        )

    @property
    def rest_is_pending(self) -> bool:
        """Whether only the start of a long recording is shown, and the rest is not under way."""
        document = self._store.document
        working = any(map(self._jobs.running, (_OPEN, _PROCESS, _REST)))
        return bool(document and document.whole and not working)

    def ask_file(self) -> None:
        """Let the user choose a recording or a workspace."""
        ask_open(
            self._window, self._saver.last_folder, _filters(SUFFIX, STUDY_SUFFIX), self.open_path
        )

    def ask_compared(self) -> None:
        """Let the user choose the recording to compare with, and open the Compare tab."""

        def compare_with(path: Path) -> None:
            workspace = self._store.workspace
            # A file with the same suffix probably needs the same rate, unit and leads.
            other = replace(workspace.source, path=str(path), checksum=None)
            if path.suffix != Path(workspace.source.path or "").suffix:
                other = Source(path=str(path))
            workspace = replace(workspace, compared=other).with_analysing(active="compare")
            self._store.commit(workspace, "Compare")

        ask_open(self._window, self._saver.last_folder, _filters(), compare_with, "Compare with")

    def ask_folder(self) -> None:
        """Let the user choose a folder."""
        ask_open(self._window, self._saver.last_folder, None, self.open_path)

    def ask_physionet(self) -> None:
        """Download a record by name, unless it is in the cache, and open it."""
        from vcg_core.io import physionet  # loads the network libraries

        sentence = "The record is downloaded from physionet.org once, and then kept in a cache."
        dialog = FormDialog(self._window, "Open from PhysioNet", sentence, "Open")
        record = described(QLineEdit(), "Record", "The record's name or number")

        def propose(key: Literal["ptb", "ptb-xl"]) -> None:
            record.setText(physionet.DATABASES[key].example)
            record.selectAll()

        def fetch() -> None:
            work = partial(physionet.fetch, database.currentData(), record.text(), cache_folder())
            self._jobs.start(_OPEN, "Downloading", work, self.open_path)

        titles = {key: one.title for key, one in physionet.DATABASES.items()}
        database = choice("Database", "The database", titles, propose)
        propose(database.currentData())
        dialog.add_rows(database, record)
        dialog.accepted.connect(fetch)
        record.setFocus()
        dialog.open()

    def open_path(self, path: Path) -> None:
        """Open a recording, a workspace or a folder."""
        self.open(Source(path=str(path)))

    def open(self, source: Source) -> None:
        """Open a source, once unsaved work is dealt with."""
        if source.path is not None:
            source = replace(source, path=str(Path(source.path).absolute()))
        if source.path and source.path.lower().endswith(STUDY_SUFFIX):
            self.study_asked.emit(Path(source.path))
        else:
            self._saver.after_offering_save(partial(self._start, source))

    def ask_again(self) -> None:
        """Read the open file with another rate, unit or leads."""
        if document := self._store.document:
            self._saver.after_offering_save(partial(self._ask, document.source))

    def process_rest(self) -> None:
        """Process the whole of a long recording whose start is shown."""
        start = self._store.document
        if start is None or start.whole is None or self._jobs.running(_PROCESS):
            return
        recording, like, detail = start.whole, self._store.workspace, self.detail()

        def work(progress: Progress) -> tuple[Document, Callable[[Workspace], Workspace]]:
            time.sleep(_HEAD_START_S)
            found = new_document(
                start.source, recording, start.processing, progress, electrodes=start.electrodes
            )
            whole = replace(
                found, notes=start.notes, electrodes=start.electrodes, unswapped=start.unswapped
            ).corrected(start.corrections)
            convert = workspace_converter(start, whole)
            prepare(whole, convert(like), detail)  # fills caches for the window's thread
            return whole, convert

        def done(outcome: tuple[Document, Callable[[Workspace], Workspace]]) -> None:
            if self._store.document and self._store.document.found is start.found:
                self._store.set_renumbered_document(*outcome)

        self._jobs.start(_REST, "Working through the recording", work, done)

    def _start(self, source: Source, *, answered: bool = False) -> None:
        like, path = self._store.workspace, Path(source.path or "")
        self.ahead.stop()
        if self._store.document and self._store.document.recording.is_long:
            clear_recording_caches()
        if source == Source(path=source.path) and (ready := self.ahead.take(path, self._choices)):
            self._jobs.cancel(_OPEN)
            self._show(source, with_autosaved(with_default_workspace(ready, like)))
            return
        answers = self.folder_answers.get(path.parent) if source.path else None
        detail = self.detail()

        def work(progress: Progress) -> _Loaded:
            result = _load(source, like, answers, progress, answered=answered)
            if not isinstance(result, OpenedFile):
                return result
            prepare(result.document, result.workspace, detail)
            return with_autosaved(result)

        def failed(error: Exception) -> None:
            sentence = explain(error)
            prefix = "" if path.name in sentence else f"{path.name}: "
            self._store.refused.emit(prefix + sentence)

        def done(result: _Loaded) -> None:
            if same_undo_state(like, self._store.workspace):
                self._loaded(source, result)
            else:  # the user went on working meanwhile
                self._saver.after_offering_save(partial(self._loaded, source, result))

        self._jobs.start(_OPEN, "Opening", work, done, failed)

    @property
    def _choices(self) -> object:
        return self._store.workspace.processing, dict(self.folder_answers)

    def _read_neighbours(self) -> None:
        like, answers, detail = self._store.workspace, dict(self.folder_answers), self.detail()

        def load(path: Path, progress: Progress) -> Document | None:
            opened = _load(Source(path=str(path)), like, answers.get(path.parent), progress)
            if not isinstance(opened, OpenedFile):
                return None
            prepare(opened.document, opened.workspace, detail)
            return opened.document

        self.ahead.want(self._recordings.neighbours, self._choices, load)

    def _loaded(self, source: Source, result: _Loaded) -> None:
        if result is None:
            self._ask(source)
        elif isinstance(result, list):
            folder = Path(source.path or "")
            self._jobs.cancel(_LIST)
            self._recordings.show_folder(folder, result)
            self.visited.emit(str(folder))
            if source.fs_hz or source.unit or source.leads or source.gain:
                self.folder_answers.update(dict.fromkeys((path.parent for path in result), source))
            self._recordings.mark(result[0])
            self._start(Source(path=str(result[0])))
        else:
            self._show(source, result)

    def _show(self, source: Source, opened: OpenedFile) -> None:
        workspace, now = opened.workspace, self._store.workspace
        if opened.workspace_path is None:  # the user may have turned or restyled in the meantime
            workspace = replace(
                workspace,
                viewing=now.viewing,
                styles=now.styles,
                theme=now.theme,
                analysing=replace(now.analysing, pointed=None),
            )
            # From one Holter recording to the next, the tab that the user chose stays open.
            before = self._store.document
            if opened.document.is_holter and not (before and before.is_holter):
                workspace = workspace.with_analysing(active="rhythm")
            after_holter = now.analysing.active == "rhythm" and (not before or before.is_holter)
            if after_holter and not opened.document.is_holter:
                workspace = workspace.with_analysing(active="findings")
        hidden = workspace.hide_identity or now.hide_identity
        for lane in (_LIST, _PROCESS, _REST):
            self._jobs.cancel(lane)
        self._store.open(opened.document, replace(workspace, hide_identity=hidden))
        self._saver.start_from(opened.workspace_path)
        path = Path(source.path) if source.path else None
        if path and path not in self._recordings.paths:
            self.visited.emit(str(path))
            if opened.workspace_path is None:
                self._list_neighbours(path)
        self._recordings.mark(path)
        self.shown.emit(opened)
        self.process_rest()
        self._read_neighbours()

    def _list_neighbours(self, path: Path) -> None:
        """List the file's own folder, so that Page Down has somewhere to go."""

        def show(paths: list[Path]) -> None:
            self._recordings.show_folder(path.parent, paths)
            self._recordings.mark(path)
            self._read_neighbours()

        self._jobs.start(_LIST, "", partial(list_recordings, path.parent), show, lambda _: None)

    def _ask(self, source: Source) -> None:
        dialog = ImportDialog(source, self._jobs, load_theme(self._store.shown.theme), self._window)

        def accepted() -> None:
            if dialog.for_folder.isChecked() and source.path:
                self.folder_answers[Path(source.path).parent] = dialog.source
            self._start(dialog.source, answered=True)

        dialog.accepted.connect(accepted)
        dialog.open()

    @property
    def _wanted(self) -> tuple[Processing, tuple[tuple[str, str], ...]]:
        """The choices for which the beats must be found again if they change."""
        workspace = self._store.workspace
        return workspace.effective_processing, workspace.corrections.electrodes

    def _reprocess(self) -> None:
        document, wanted = self._store.document, self._wanted
        if document is None or wanted == (document.processing, document.electrodes):
            self._jobs.cancel(_PROCESS)
            return
        if self._jobs.running(_PROCESS) and self._processing_for == wanted:
            return
        self._processing_for = wanted

        def failed(error: Exception) -> None:
            self._revert_processing()
            self._store.refused.emit(explain(error))

        def work(progress: Progress) -> Document:
            processed = document.processed(*wanted, progress)
            _ = processed.beats  # may take a second, so not on the window's thread
            return processed

        def done(processed: Document) -> None:
            if processed.electrodes == document.electrodes:
                self._store.set_document(processed)
            else:  # in other leads, other beats may be found
                convert = workspace_converter(document, processed)
                self._store.set_renumbered_document(processed, convert)
            self.process_rest()

        self._jobs.cancel(_REST)  # it would bring the old X, Y, Z
        self._jobs.start(_PROCESS, "Deriving X, Y, Z", work, done, failed)

    def _revert_processing(self) -> None:
        """Revert a choice of X, Y, Z, origin or electrodes whose job failed or was cancelled."""
        if document := self._store.document:
            workspace, made = self._store.workspace, document.processing
            processing = replace(made, origin=workspace.processing.origin)
            origin = None if made.origin == processing.origin else made.origin
            corrections = replace(
                workspace.corrections, origin=origin, electrodes=document.electrodes
            )
            kept = replace(workspace, processing=processing, corrections=corrections)
            self._store.commit(kept, "Keep X, Y, Z")


def _filters(*more_suffixes: str) -> tuple[str, str]:
    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in (*SUFFIXES, *more_suffixes))
    return f"Files that can be opened ({patterns})", "All files (*)"


def _load(
    source: Source,
    like: Workspace,
    answers: Source | None,
    progress: Progress,
    *,
    answered: bool = False,
) -> _Loaded:
    """Return what was opened, a folder's recordings, or None if the user must be asked first."""
    if source.path is not None:
        path = Path(source.path)
        if is_workspace(path):
            return open_path(path, progress=progress, for_window=True)
        if os.path.isdir(path):  # noqa: PTH112  (never raises, unlike Path.is_dir)
            if paths := list_recordings(path, progress):
                return paths
            raise ReadError(f"The folder {path.name} holds no recording; choose another.")
    try:
        recording = read_source(source)
        complete = answered or not (answers or Source()).applies_to(recording)
    except (MissingRateError, MissingGainError):
        complete = False
    if complete:
        return open_like(source, recording, like, progress)
    if answers is None or answered:
        return None
    return _load(replace(answers, path=source.path), like, None, progress, answered=True)
