"""The window's cohort: measures a folder in the background, and keeps corrected rows current."""

import hashlib
import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from vcg_app.features.cohort.options import WindowOptions
from vcg_app.features.cohort.rows import Entry, RowFilter, Rows
from vcg_app.state.folders import cache_folder
from vcg_app.state.jobs import Jobs
from vcg_app.state.outputs import check_measure_table
from vcg_app.state.store import Store
from vcg_app.state.workspace import Source
from vcg_core.cohort import Journal, Processes, find_files, measure_cohort
from vcg_core.io.measure_tables import Cell, companion_of, write_cells
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress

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

    def measure(self, folder: Path) -> None:
        """Measure a folder with the window's X, Y, Z. Valid rows of the journal are reused."""
        folder, processing = folder.absolute(), self._store.workspace.processing
        origin = None if processing.origin == "flat" else processing.origin
        answers = dict(self.answers)
        options = WindowOptions(transform=processing.transform, origin=origin, answers=answers)

        def listed(rows: Rows) -> None:
            if folder != self.folder:
                self.row_filter = RowFilter()
            self.folder, self.rows, self._options = folder, rows, options
            self._jobs.cancel(_REFRESH)
            self.outdated, self._pending_export = set(), None
            self.shown = rows.filtered(self.row_filter)
            self._follow_opening()
            self.resume()

        self._jobs.start(_MEASURE, "Listing the folder", partial(_list_files, folder), listed)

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
        rows, files, count = self.rows.cells(numbers), self.rows.files, len(numbers)

        def reporting(progress: Progress) -> Iterator[list[Cell]]:
            for done, row in enumerate(rows):
                progress.report(done / count)
                yield row

        def work(progress: Progress) -> None:
            check_measure_table(path, files)
            write_cells(path, reporting(progress))

        share = f"{count:,}" + f" of {len(files):,}" * (count < len(files))
        keys = companion.name if (companion := companion_of(path)) else "Its sheet Keys"
        message = f"Wrote {share} rows to {path}. {keys} explains the columns."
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
                        arrivals.append(Entry.of(numbers[outcome.file], outcome))

        return work


def _list_files(folder: Path, progress: Progress) -> Rows:
    if (files := find_files([folder], progress)) == [str(folder)]:
        name = folder.name or folder
        raise ReadError(f"No recording was found in {name}; choose another folder.")
    return Rows(folder, files)


def journal_path_of(folder: Path) -> Path:
    """Return where the window keeps a folder's rows; the folder itself may be read-only."""
    name = hashlib.sha256(os.fsencode(folder.absolute())).hexdigest()[:32]
    return cache_folder() / "cohorts" / f"{name}.journal"
