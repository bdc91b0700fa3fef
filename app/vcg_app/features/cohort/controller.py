"""The window's cohort: measures a folder in the background, and keeps corrected rows current."""

import hashlib
import os
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from vcg_app.features.cohort.options import WindowOptions
from vcg_app.features.cohort.rows import RowFilter, Rows
from vcg_app.state.folders import cache_folder
from vcg_app.state.jobs import Jobs
from vcg_app.state.outputs import check_measure_table, check_output_is_not_input
from vcg_app.state.store import Store
from vcg_app.state.workspace import Source
from vcg_core.cohort import Journal, Options, Processes, find_files, measure_cohort
from vcg_core.cohort.beat_rows import beats_path
from vcg_core.cohort.table import Entry
from vcg_core.io.measure_tables import companion_of
from vcg_core.io.subjects_table import read_subjects
from vcg_core.model.errors import ReadError
from vcg_core.model.processing import FILTER_CHOICES
from vcg_core.model.progress import Progress

if TYPE_CHECKING:
    from vcg_core.cohort.study.saved import SavedStudy

_MEASURE, _REFRESH = "cohort", "cohort-row"
_POLL_MS, _REMEASURE_DELAY_MS = 250, 400
_MAX_PROCESSES = 8  # each may hold a long recording


class Cohort(QObject):
    """Holds the rows of one folder, the user's filter, and the rows that pass it."""

    changed = Signal()

    def __init__(self, store: Store, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._store, self._jobs = store, jobs
        self.folder: Path | None = None
        self.rows, self.row_filter = Rows(), RowFilter()
        self.shown = self.rows.filtered(self.row_filter)
        self.current: int | None = None  # the row that is open, or was last asked for
        self._open: int | None = None
        self.answers: Mapping[Path, Source] = {}  # the user's rate, unit and leads, by folder
        self.outdated: set[int] = set()  # corrected since they were measured
        self.settings = Options()  # all but the processing, which is the window's
        self.saved: SavedStudy | None = None  # the study that was opened last
        self._options = WindowOptions()
        self._arrivals = deque[Entry]()
        self._refreshed: set[int] = set()
        self._corrections = store.workspace.corrections
        self._pending_export: Callable[[], None] | None = None  # waits for the outdated rows
        self._was_measuring = False
        self._poll_timer = QTimer(self, interval=_POLL_MS)
        self._poll_timer.timeout.connect(self._take_arrivals)
        self._remeasure_timer = QTimer(self, singleShot=True, interval=_REMEASURE_DELAY_MS)
        self._remeasure_timer.timeout.connect(self._refresh)
        jobs.changed.connect(self._follow_jobs)
        store.opened.connect(self._follow_opening)
        store.history_changed.connect(self._follow_corrections)

    @property
    def measuring(self) -> bool:
        """Whether the folder is being listed or measured."""
        return self._jobs.running(_MEASURE)

    @property
    def left(self) -> int:
        """How many files have no row yet."""
        return len(self.rows.files) - len(self.rows.entries)

    def plain_options(self) -> Options:
        """Return how the rows were measured, as a saved study states it."""
        options = self._options.plain()
        answers = {self._options.answers.get(path.parent) for path in self.rows.paths}
        if len(answers) == 1 and (given := answers.pop()):
            return replace(
                options, fs_hz=given.fs_hz, unit=given.unit, leads=given.leads, gain=given.gain
            )
        return options

    def measure(self, folder: Path) -> None:
        """Measure a folder as the window processes. Valid rows of the journal are reused."""
        folder, subjects = folder.absolute(), self.rows.subjects
        if folder != self.folder:  # what a saved study says of its files does not hold for others
            self.settings = Options(columns=self.settings.columns, per_beat=self.settings.per_beat)
        table = subjects.path if subjects and folder == self.folder else None
        self._list(folder, table, self._window_options(), keep_rows=False)

    def use_subjects(self, table: Path | None) -> None:
        """Take the recordings of a subjects table, or with None all; measured rows are kept."""
        if self.folder:
            self._list(self.folder, table, self._options, keep_rows=True)
        elif table:
            self._list(table.parent.absolute(), table, self._window_options(), keep_rows=False)

    def open_study(self, path: Path) -> None:
        """Open a saved study, whose processing the window takes on."""

        def load(_: Progress) -> "SavedStudy":
            from vcg_core.cohort.study.saved import load_study

            return load_study(path)

        def loaded(saved: "SavedStudy") -> None:
            self.settings, store = saved.options, self._store
            store.commit(
                replace(store.workspace, processing=saved.options.processing()), "Open a study"
            )
            options = WindowOptions(**vars(saved.options))
            self._list(
                Path(saved.folder), Path(saved.subjects), options, keep_rows=False, saved=saved
            )

        self._jobs.start(_MEASURE, "Opening the study", load, loaded)

    def _window_options(self) -> WindowOptions:
        processing, settings = self._store.workspace.processing, self.settings
        chosen: dict[str, Any] = dict.fromkeys(FILTER_CHOICES) | processing.changed_filters
        chosen["transform"] = processing.transform
        chosen["axes"] = settings.axes and processing.axes
        # Without a choice, a recording's corrections may set its origin.
        chosen["origin"] = (
            processing.origin if settings.origin or processing.origin != "flat" else None
        )
        return WindowOptions(**vars(settings) | chosen, answers=dict(self.answers))

    def _list(
        self,
        folder: Path,
        table: Path | None,
        options: WindowOptions,
        *,
        keep_rows: bool,
        saved: "SavedStudy | None" = None,
    ) -> None:
        def listed(rows: Rows) -> None:
            old, used = self.rows, options.for_subjects(rows.subjects)
            for number, entry in old.entries.items() if keep_rows else ():
                file = old.files[number]
                same = used.people.get(file) == self._options.people.get(file)
                if file in rows.numbers and same and number not in self.outdated:
                    rows.put(replace(entry, number=rows.numbers[file]))
            if folder != self.folder or rows.columns.keys() != old.columns.keys():
                self.row_filter = RowFilter()
            if saved or folder != self.folder or keep_rows:
                self.saved = saved
            self.folder, self.rows, self._options = folder, rows, used
            self._jobs.cancel(_REFRESH)
            self.outdated, self._pending_export = set(), None
            self.shown = rows.filtered(self.row_filter)
            self.resume()
            self._follow_opening()

        work = partial(_list_files, folder, table, options.columns)
        self._jobs.start(_MEASURE, "Listing the folder", work, listed)

    def resume(self) -> None:
        """Measure the files that have no row yet."""
        if self.folder is None:
            return
        self._arrivals, self._refreshed = deque(), set()
        files = [file for at, file in enumerate(self.rows.files) if at not in self.rows.entries]
        work = self._work(files, self._arrivals, journal_path_of(self.folder))
        self._jobs.start(_MEASURE, "Measuring the cohort", work, lambda _: None)

    def stop(self) -> None:
        """Stop measuring; the finished rows stay."""
        self._jobs.cancel(_MEASURE)

    def set_filter(self, row_filter: RowFilter) -> None:
        """Show other rows, or the same in another order."""
        self.row_filter, self.shown = row_filter, self.rows.filtered(row_filter)
        self.changed.emit()

    def point_at(self, number: int) -> None:
        """Make a row the current one, also if its file cannot be opened."""
        self.current = number
        self.changed.emit()

    def export(self, path: Path, *, only_shown: bool) -> None:
        """Write all rows, or those shown in their order, once none is outdated."""
        if self.outdated:
            self._pending_export = partial(self.export, path, only_shown=only_shown)
            self._refresh()
            return
        numbers = self.shown.tolist() if only_shown else sorted(self.rows.entries)
        rows, files, count = self.rows.snapshot(), self.rows.files, len(numbers)

        def work(progress: Progress) -> None:
            check_measure_table(path, files)
            if rows.subjects:
                check_output_is_not_input([rows.subjects.path], path)
            rows.write(path, numbers, progress)

        share = f"{count:,}" + f" of {len(files):,}" * (count < len(files))
        keys = companion.name if (companion := companion_of(path)) else "Its sheet Keys"
        message = f"Wrote {share} rows to {path}. {keys} explains the columns."
        message += f" The beats are in {beats_path(path).name}." * self._options.per_beat
        self._jobs.write(path, work, lambda _: self._store.info.emit(message))

    def _follow_jobs(self) -> None:
        if self.measuring != self._was_measuring:
            self._was_measuring = self.measuring
            (self._poll_timer.start if self.measuring else self._poll_timer.stop)()
            self._take_arrivals()
            self.changed.emit()

    def _take_arrivals(self) -> None:
        if count := len(self._arrivals):
            for entry in (self._arrivals.popleft() for _ in range(count)):
                if entry.number not in self._refreshed:  # that one is newer
                    self.rows.put(entry)
            self.set_filter(self.row_filter)

    def _follow_opening(self) -> None:
        workspace = self._store.workspace
        self._corrections = workspace.corrections
        self.current = self._open = self.rows.numbers.get(workspace.source.path or "")
        self.changed.emit()

    def _follow_corrections(self) -> None:
        if self._store.workspace.corrections != self._corrections:
            self._corrections = self._store.workspace.corrections
            if self._open is not None:
                self.outdated.add(self._open)
                self._jobs.cancel(_REFRESH)
                self._remeasure_timer.start()
                self.changed.emit()

    def _refresh(self) -> None:
        self._remeasure_timer.stop()
        fresh, files = deque[Entry](), [self.rows.files[number] for number in self.outdated]

        def done(_: None) -> None:
            for entry in fresh:
                self.rows.put(entry)
            self._refreshed |= self.outdated
            self.outdated, waiting, self._pending_export = set(), self._pending_export, None
            # A shown row keeps its place, or a review from the top down would skip others.
            if any(entry.number not in self.shown for entry in fresh):
                self.shown = self.rows.filtered(self.row_filter)
            self.changed.emit()
            if waiting:
                waiting()

        if files:
            self._jobs.start(_REFRESH, "", self._work(files, fresh, None), done)

    def _work(
        self, files: Sequence[str], arrivals: deque[Entry], journal_path: Path | None
    ) -> Callable[[Progress], None]:
        """Return a job that measures in other processes, and leaves a core to the window."""
        options, numbers = self._options, self.rows.numbers
        jobs = max(1, min((os.cpu_count() or 1) - 1, _MAX_PROCESSES, len(files)))

        def work(progress: Progress) -> None:
            workers = Processes(jobs)
            with Journal(journal_path) if journal_path else nullcontext() as journal:
                outcomes = measure_cohort(
                    files,
                    options,
                    workers=workers,
                    journal=journal,
                    progress=progress,
                    in_order=False,
                )
                with closing(outcomes):
                    for outcome in outcomes:
                        arrivals.append(Entry.of(numbers[outcome.file], outcome, options.columns))

        return work


def _list_files(
    folder: Path, table: Path | None, columns: tuple[str, ...], progress: Progress
) -> Rows:
    if table:
        subjects = read_subjects(table, folder, progress)
        import_module("vcg_core.cohort.study")  # SciPy's tests would stall the window's thread
        return Rows(folder, subjects.files, columns, subjects)
    if (files := find_files([folder], progress)) == [str(folder)]:
        name = folder.name or folder
        raise ReadError(f"No recording was found in {name}; choose another folder.")
    return Rows(folder, files, columns)


def journal_path_of(folder: Path) -> Path:
    """Return where the window keeps a folder's rows; the folder itself may be read-only."""
    name = hashlib.sha256(os.fsencode(folder.absolute())).hexdigest()[:32]
    return cache_folder() / "cohorts" / f"{name}.journal"
