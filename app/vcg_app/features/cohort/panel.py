"""The Cohort view: a folder's rows beside a plot, under the controls that make and export them."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QLineEdit, QPushButton, QSplitter, QStackedWidget, QWidget

from vcg_app.features.cohort.column_pickers import (
    USUAL_COLUMNS,
    ColumnsDialog,
    RangeDialog,
    limits_text,
)
from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.plot import CohortPlot
from vcg_app.features.cohort.rows import NUMBERS, Kind, Limits
from vcg_app.features.cohort.table import CohortTable, name_of, notes_of
from vcg_app.state.folders import working_folder
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_open, ask_save
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, button, column, described, label, row, show_value
from vcg_core.io.measure_columns import COLUMNS

_KINDS: dict[Kind, str] = {
    "all": "All rows",
    "flagged": "Flagged",
    "clean": "Unflagged",
    "failed": "Failed",
    "corrected": "Corrected",
}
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


class _FilterBar(QWidget):
    """A line of filter controls that ends with `more`, above a button for each active range."""

    def __init__(self, cohort: Cohort, *more: QWidget) -> None:
        super().__init__()
        self._cohort = cohort
        self._limits: tuple[Limits, ...] = ()
        tip = "Words in a file's name, flags, warnings or error"
        self._search = described(QLineEdit(), "Search rows", tip)
        self._search.setPlaceholderText("Search names and flags")
        self._search.setClearButtonEnabled(True)
        self._search.textChanged.connect(lambda text: self._change(text=text))
        self._kind = controls.choice(
            "Rows", "Which rows to show", _KINDS, lambda x: self._change(kind=x)
        )
        tip = f"<p>Sort by doubt. {COLUMNS['doubt'].meaning}</p>"
        self._doubtful = button("Doubtful first", tip, self._toggle_doubt)
        self._doubtful.setCheckable(True)
        ask = button("Range…", "Show only the rows within a range of a measure", self.ask_range)
        self._chips = row(STRETCH)
        self._ranges = controls.container(self._chips)
        self._ranges.setMinimumWidth(1)  # many chips must not widen the window
        self._ranges.hide()
        line = row(self._search, self._kind, ask, self._doubtful, *more)
        self.setLayout(column(line, self._ranges, spacing=3))
        cohort.changed.connect(self._follow)

    def ask_range(self, key: str = "") -> None:
        """Ask for a range of this column, or else of the last one that got one."""
        cohort = self._cohort
        key = key or (self._limits[-1].key if self._limits else "qrs_int")
        dialog = RangeDialog(self, key, self._limits)
        dialog.accepted.connect(
            lambda: cohort.set_filter(cohort.row_filter.with_limits(dialog.limits))
        )
        dialog.open()

    def _change(self, **choices: Any) -> None:
        self._cohort.set_filter(replace(self._cohort.row_filter, **choices))

    def _toggle_doubt(self) -> None:
        first = self._doubtful.isChecked()
        self._change(sort_key="doubt" if first else "file", descending=first)

    def _drop(self, key: str) -> None:
        self._cohort.set_filter(self._cohort.row_filter.with_limits(Limits(key)))

    def _follow(self) -> None:
        row_filter = self._cohort.row_filter
        if self._search.text() != row_filter.text:
            show_value(self._search, row_filter.text)
        if not self._kind.view().isVisible():
            show_value(self._kind, row_filter.kind)
        show_value(self._doubtful, row_filter.sort_key == "doubt" and row_filter.descending)
        if row_filter.limits == self._limits:
            return
        for chip in self._ranges.findChildren(QWidget):
            chip.hide()
            chip.deleteLater()
        self._limits = row_filter.limits
        for limits in reversed(row_filter.limits):
            text, drop = limits_text(limits), partial(self._drop, limits.key)
            self._chips.insertWidget(0, button(text, "Drop this filter", drop, text=f"{text}  ×"))
        self._ranges.setVisible(bool(row_filter.limits))


class CohortView(QWidget):
    """Shows a cohort, and emits `chosen` when the user wants one of its recordings opened."""

    chosen = Signal(object, object, object)  # a path, its folder, and all paths in table order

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
        tip = "Measure the folder that is listed under Recordings"
        self._start = described(QPushButton(), "Measure the open folder", tip)
        self._start.setDefault(True)
        self._start.clicked.connect(lambda: self._measure(self._proposed))
        other = described(QPushButton("Choose a folder…"), "Choose a folder", "Measure any folder")
        other.clicked.connect(self._ask_folder)
        title, text = label("Measure a cohort", "strong"), label(_WELCOME, "muted", wrap=True)
        for each in (title, text):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        text.setFixedWidth(440)
        buttons = row(STRETCH, self._start, other, STRETCH, spacing=8)
        body = row(STRETCH, text, STRETCH)
        return controls.container(column(STRETCH, title, body, buttons, STRETCH, spacing=14))

    def _results(self) -> QWidget:
        tip = "Measure another folder"
        folder = button("Other folder", tip, self._ask_folder, icon_name="folder")
        self._summary = controls.ElidedLabel()
        self._run = button("Update", "", self._stop_or_go)
        self._export = button("Export…", "Write the table as CSV or xlsx", self._show_export_menu)
        top = row(folder, self._summary, self._run, self._export, grow=self._summary)
        columns = button("Columns…", "Choose what the table shows", self._ask_columns)
        self._plotting = button("Plot", "Show the plot beside the table", lambda: None)
        self._plotting.setCheckable(True)
        self._plotting.setChecked(True)
        self._plotting.toggled.connect(self.plot.setVisible)
        self._filter_bar = _FilterBar(self.cohort, columns, self._plotting)
        body = QSplitter(childrenCollapsible=False)
        for part, share in ((self.table, 5), (self.plot, 3)):
            body.addWidget(part)
            body.setStretchFactor(body.count() - 1, share)
        body.setSizes([500, 290])
        self._notes = label(wrap=True)
        self._notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._notes.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self._notes.setMinimumWidth(1)
        loops = button("Show loops", "Leave the table for this recording's loops", self._leave)
        foot = row(self._notes, loops, spacing=8, grow=self._notes)
        layout = column(top, self._filter_bar, body, foot, spacing=3, margin=2, grow=body)
        return controls.container(layout)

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
        elide = self.fontMetrics().elidedText
        self._notes.setText(elide(" ".join(notes), Qt.TextElideMode.ElideRight, room_px))
        self._notes.setToolTip(controls.as_tooltip("\n".join(notes)))

    def _folder_name(self, folder: Path | None) -> str:
        if folder is None or self._store.shown.hide_identity:
            return "this folder"
        name = folder.name or str(folder)
        return self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 220)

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

    def _ask_folder(self) -> None:
        start = self._proposed or self.cohort.folder or working_folder()
        ask_open(self, start, None, self.cohort.measure)

    def _stop_or_go(self) -> None:
        if self.cohort.measuring:
            self.cohort.stop()
        elif self.cohort.left:
            self.cohort.resume()
        else:
            self._measure(self.cohort.folder)

    def _measure(self, folder: Path | None) -> None:
        if folder:
            self.cohort.measure(folder)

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
        header, keys = self.table.horizontalHeader(), self.table.keys
        menu = controls.popup_menu(self)
        if (key := keys[max(0, header.logicalIndexAt(at))]) in NUMBERS:
            for axis, way in enumerate(("across", "up")):
                menu.addAction(f"Plot {way}", partial(self._plot, axis, key))
            menu.addAction("Filter by range…", partial(self._filter_bar.ask_range, key))
        if key != "file":
            others = tuple(other for other in keys if other != key)
            menu.addAction("Hide this column", partial(self.table.show_columns, others))
        menu.addAction("Columns…", self._ask_columns)
        menu.popup(header.mapToGlobal(at))

    def _plot(self, axis: int, key: str) -> None:
        self._plotting.setChecked(True)
        self.plot.put(axis, key)

    def _show_export_menu(self) -> None:
        menu, shown = controls.popup_menu(self), len(self.cohort.shown)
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
