"""Gives the list of recordings their verdicts, while the Findings tab is open."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from vcg_app.state.feature import load_feature
from vcg_app.state.folders import saved_corrections
from vcg_app.state.jobs import Jobs
from vcg_app.state.loader import open_path, read_source
from vcg_app.state.store import Store
from vcg_app.state.workspace import Source
from vcg_app.widgets.recordings_panel import RecordingsPanel
from vcg_core.io.registry import files_of
from vcg_core.model.errors import MissingGainError, MissingRateError
from vcg_core.model.progress import Progress

_FEATURE, _LANE = "findings", "verdicts"
_PAUSE_MS = 150  # after a step or a scroll, so that the recording that is opened comes first
_MAX_BYTES = 8 * 2**20


class FolderVerdicts(QObject):
    """Reads only the files whose rows are in view, one at a time, so a folder's size is free."""

    def __init__(
        self, store: Store, jobs: Jobs, recordings: RecordingsPanel, answers: Mapping[Path, Source]
    ) -> None:
        super().__init__(jobs)
        self._store, self._jobs, self._recordings, self._answers = store, jobs, recordings, answers
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._read_next)
        recordings.rows_in_view_changed.connect(self._restart)
        store.watch(lambda shown: shown.analysing.active, self._restart)
        store.results_changed.connect(self._note_open_recording)

    def stop(self) -> None:
        """Stop reading."""
        self._pause.stop()
        self._jobs.cancel(_LANE)

    @property
    def _is_wanted(self) -> bool:
        return self._store.shown.analysing.active == _FEATURE

    def _restart(self) -> None:
        self.stop()
        if self._is_wanted:
            self._pause.start()

    def _note_open_recording(self) -> None:
        """Take its verdict from the tab, which follows every correction."""
        feature, path = (
            self._is_wanted and load_feature(_FEATURE),
            self._store.workspace.source.path,
        )
        if feature and path and (run := self._store.run_of(feature.task)) and run.result:
            whole = self._store.document and not self._store.document.whole
            self._recordings.show_verdict(Path(path), run.result.result.verdict if whole else "")

    def _read_next(self) -> None:
        if path := next(iter(self._recordings.in_view_without_verdict()), None):
            source = replace(self._answers.get(path.parent, Source()), path=str(path))
            done = partial(self._done, path)
            self._jobs.start(_LANE, "", partial(_verdict_of, source), done, lambda _: done(""))

    def _done(self, path: Path, verdict: str) -> None:
        if path not in self._recordings.verdicts:
            self._recordings.show_verdict(path, verdict)
        self._read_next()


def _verdict_of(source: Source, progress: Progress) -> str:
    """Return a resting ECG's verdict, with its saved corrections; "" for any other file."""
    from vcg_app.state.reading import read, reading_inputs

    if sum(file.stat().st_size for file in files_of(Path(source.path or ""))) > _MAX_BYTES:
        return ""
    recording = None
    with suppress(MissingRateError, MissingGainError):  # then it needs the folder's answers
        as_stated = read_source(plain := Source(path=source.path))
        if source == plain or not source.applies_to(as_stated):
            source, recording = plain, as_stated
    options = source.options(corrections=saved_corrections())
    opened = open_path(source.path, options, progress, recording=recording)
    if opened.document.is_holter:
        return ""
    return read(reading_inputs(opened.document, opened.workspace), progress).result.verdict
