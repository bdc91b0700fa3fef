"""The Cohort view: a folder's rows beside a plot, under the controls that make and export them."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QPushButton, QSplitter, QStackedWidget, QWidget

from vcg_app.features.cohort.column_pickers import USUAL_COLUMNS, ColumnsDialog
from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.filter_bar import FilterBar
from vcg_app.features.cohort.plot import CohortPlot
from vcg_app.features.cohort.rows import NUMBERS
from vcg_app.features.cohort.table import CohortTable, name_of, notes_of
from vcg_app.state.folders import working_folder
from vcg_app.widgets.asking import ask_open, ask_save
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import (
    STRETCH,
    ElidedLabel,
    as_tooltip,
    button,
    column,
    described,
    holder,
    label,
    passing_menu,
    row,
)

_WELCOME = (
    "Every recording in a folder and its subfolders becomes a row of measures and flags. Sort, "
    "filter and plot the rows, click one to check and correct it, and export the table.\n\n"
    "You can stop at any time: finished rows are kept, also for the next day."
)
_HINT = "Click a row or a point to open its recording. Amber numbers are flagged."
_RUN_TIPS = {
    "Stop": "Stop measuring; the finished rows are kept",
    "Resume": "Measure the files that have no row yet",
    "Update": "Measure what is new or has changed, with the X, Y, Z now chosen",
}


class CohortView(QWidget):
    """Asks its host to open recordings; it stays in sight meanwhile."""

    chosen = Signal(
        object, object, object
    )  # a path, its folder, and all paths as the table has them

    def __init__(self, context: TabContext) -> None:
        super().__init__()
        self._store, self._action = context.store, context.actions["cohort"]
        self.cohort = cohort = Cohort(context.store, context.jobs, self)
        self._proposed: Path | None = None
        self._target: Path | None = None  # of the last export
        self.table, self.plot = CohortTable(cohort, self._store), CohortPlot(cohort, self._store)
        self.table.show_columns(USUAL_COLUMNS)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._welcome())
        self._pages.addWidget(self._results())
        self.setLayout(column(self._pages))
        for source in (self.table, self.plot.canvas):
            source.asked.connect(self._ask_for)
        self.table.entered.connect(self._leave)
        header = self.table.horizontalHeader()
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._show_column_menu)
        cohort.changed.connect(self._follow)
        self._store.follow(lambda shown: shown.hide_identity, self._follow)

    def propose(self, folder: Path | None) -> None:
        """Offer the folder that the user is browsing."""
        if folder != self._proposed:
            self._proposed = folder
            self._follow()

    def _welcome(self) -> QWidget:
        self._start = described(
            QPushButton(), "Measure the open folder", "The one under Recordings"
        )
        self._start.setDefault(True)
        self._start.clicked.connect(self._measure_proposed)
        other = described(QPushButton("Choose a folder…"), "Choose a folder", "Measure any folder")
        other.clicked.connect(self._ask_folder)
        title, text = label("Measure a cohort", "strong"), label(_WELCOME, "muted", wrap=True)
        for each in (title, text):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        text.setFixedWidth(440)
        buttons = row(STRETCH, self._start, other, STRETCH, spacing=8)
        return holder(
            column(STRETCH, title, row(STRETCH, text, STRETCH), buttons, STRETCH, spacing=14)
        )

    def _results(self) -> QWidget:
        folder = button(
            "Other folder", "Measure another folder", self._ask_folder, icon_name="folder"
        )
        self._summary = ElidedLabel()
        self._run = button("Update", "", self._stop_or_go)
        self._export = button("Export…", "Write the table as CSV or xlsx", self._show_export_menu)
        top = row(folder, self._summary, self._run, self._export)
        top.setStretchFactor(self._summary, 1)
        columns = button("Columns…", "Choose what the table shows", self._ask_columns)
        self._plotting = button("Plot", "Show the plot beside the table", lambda: None)
        self._plotting.setCheckable(True)
        self._plotting.setChecked(True)
        self._plotting.toggled.connect(self.plot.setVisible)
        self._sieve = FilterBar(self.cohort, columns, self._plotting)
        body = QSplitter(childrenCollapsible=False)
        for part, share in ((self.table, 5), (self.plot, 3)):
            body.addWidget(part)
            body.setStretchFactor(body.count() - 1, share)
        body.setSizes([500, 290])
        self._notes = label(wrap=True)
        self._notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._notes.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self._notes.setMinimumWidth(1)
        self._loops = button(
            "Show loops", "Leave the table for this recording's loops", self._leave
        )
        foot = row(self._notes, self._loops, spacing=8)
        foot.setStretchFactor(self._notes, 1)
        layout = column(top, self._sieve, body, foot, spacing=3, margin=2)
        layout.setStretchFactor(body, 1)
        return holder(layout)

    def _follow(self) -> None:
        cohort = self.cohort
        if cohort.folder and not self._pages.currentIndex():
            self._pages.setCurrentIndex(1)
            self.table.setFocus()
        self._start.setVisible(self._proposed is not None)
        self._start.setEnabled(not cohort.measuring)
        self._start.setText(f"Measure {self._folder_name(self._proposed)}".replace("&", "&&"))
        step = "Stop" if cohort.measuring else "Resume" if cohort.left else "Update"
        described(self._run, step, _RUN_TIPS[step]).setText(step)
        self._export.setEnabled(bool(cohort.rows.entries))
        self._summary.show_text(f"{self._folder_name(cohort.folder)}: {self._counts()}")
        notes = self._note_lines()
        room_px = int(1.85 * max(self._notes.width(), 400))  # two lines, broken between words
        elided = self.fontMetrics().elidedText(
            " ".join(notes), Qt.TextElideMode.ElideRight, room_px
        )
        self._notes.setText(elided)
        self._notes.setToolTip(as_tooltip("\n".join(notes)))

    def _folder_name(self, folder: Path | None) -> str:
        if folder is None or self._store.shown.hide_identity:
            return "this folder"
        return self.fontMetrics().elidedText(
            folder.name or str(folder), Qt.TextElideMode.ElideMiddle, 220
        )

    def _counts(self) -> str:
        cohort, rows = self.cohort, self.cohort.rows
        done = len(rows.entries)
        parts = [f"{done:,} of {len(rows.files):,} measured" if cohort.left else f"{done:,} in all"]
        for kind in ("flagged", "failed", "corrected"):
            parts += [f"{count:,} {kind}"] if (count := rows.count(kind)) else []
        return " · ".join(parts + [f"{len(cohort.shown):,} shown"] * (len(cohort.shown) < done))

    def _note_lines(self) -> list[str]:
        cohort = self.cohort
        if cohort.rows.entries and not len(cohort.shown):
            return ["No row passes the filters."]
        if (number := cohort.current) is None or number not in cohort.rows.entries:
            return [_HINT]
        notes = notes_of(cohort.rows.entries[number]) or ["Nothing is flagged."]
        if number in cohort.outdated:
            notes = ["Measuring it again with your corrections…"]
        return [f"{name_of(cohort, self._store, number)}:", *notes]

    def _measure_proposed(self) -> None:
        if self._proposed:
            self.cohort.measure(self._proposed)

    def _ask_folder(self) -> None:
        start = self._proposed or self.cohort.folder or working_folder()
        ask_open(self, start, None, self.cohort.measure)

    def _stop_or_go(self) -> None:
        if self.cohort.measuring:
            self.cohort.stop()
        elif self.cohort.left:
            self.cohort.resume()
        elif self.cohort.folder:
            self.cohort.measure(self.cohort.folder)

    def _ask_for(self, number: int) -> None:
        cohort, paths = self.cohort, self.cohort.rows.paths
        in_order = [paths[at] for at in cohort.shown.tolist()]
        cohort.point_at(number)
        self.chosen.emit(paths[number], cohort.folder, in_order)

    def _leave(self) -> None:
        self._action.setChecked(False)

    def _ask_columns(self) -> None:
        dialog = ColumnsDialog(self, self.table.keys)
        dialog.accepted.connect(lambda: self.table.show_columns(dialog.keys))
        dialog.open()

    def _show_column_menu(self, at: QPoint) -> None:
        header, keys, menu = self.table.horizontalHeader(), self.table.keys, passing_menu(self)
        if (key := keys[max(0, header.logicalIndexAt(at))]) in NUMBERS:
            for axis, way in enumerate(("across", "up")):
                menu.addAction(f"Plot {way}", partial(self._plot, axis, key))
            menu.addAction("Filter by range…", partial(self._sieve.ask_range, key))
        if key != "file":
            others = tuple(other for other in keys if other != key)
            menu.addAction("Hide this column", partial(self.table.show_columns, others))
        menu.addAction("Columns…", self._ask_columns)
        menu.popup(header.mapToGlobal(at))

    def _plot(self, axis: int, key: str) -> None:
        self._plotting.setChecked(True)
        self.plot.put(axis, key)

    def _show_export_menu(self) -> None:
        menu, shown = passing_menu(self), len(self.cohort.shown)
        scopes = {False: "All rows"}
        if 0 < shown < len(self.cohort.rows.entries):
            scopes[True] = f"The {shown:,} shown"
        for only_shown, rows in scopes.items():
            for suffix, title in ((".csv", "CSV"), (".xlsx", "xlsx")):
                menu.addAction(f"{rows} as {title}…", partial(self._ask_target, suffix, only_shown))
        menu.popup(self._export.mapToGlobal(self._export.rect().bottomLeft()))

    def _ask_target(self, suffix: str, only_shown: bool) -> None:
        def export(path: Path) -> None:
            self._target = path
            self.cohort.export(path, only_shown=only_shown)

        proposed = (self._target or working_folder() / "cohort").with_suffix(suffix)
        ask_save(self, "Export the cohort", proposed, export)
