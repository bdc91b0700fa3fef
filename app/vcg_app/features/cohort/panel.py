"""The Cohort view: a folder's rows or its groups, under the controls that make and export them."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QPushButton, QSplitter, QStackedWidget, QTabBar, QWidget

from vcg_app.features.cohort.column_pickers import (
    USUAL_COLUMNS,
    ColumnsDialog,
)
from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.filter_bar import FilterBar
from vcg_app.features.cohort.plot import CohortPlot
from vcg_app.features.cohort.settings_dialog import SettingsDialog
from vcg_app.features.cohort.table import CohortTable, name_of, notes_of
from vcg_app.scene.feature_view import Figure
from vcg_app.state.folders import working_folder
from vcg_app.state.workspace import Workspace
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_open, ask_save
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, button, column, described, label, row
from vcg_core.io.spreadsheet import LABELS_NAME
from vcg_core.io.stored.header import STUDY_SUFFIX

if TYPE_CHECKING:
    from vcg_app.features.cohort.groups_page import GroupsPage

_WELCOME = (
    "Every recording in a folder and its subfolders becomes a row of measures and flags. Sort, "
    "filter and plot the rows, click one to check and correct it, and export the table. With a "
    "table of who is who, compare groups.\n\n"
    "You can stop at any time: finished rows are kept, also for the next day."
)
_GROUPS_WELCOME = (
    "Choose a CSV or Excel table with a column 'file' and a column of groups. With 'patient', "
    "'age' and 'sex', each patient counts once and the tests can be adjusted.\n\n"
    "You get tests, plots, the groups' mean loops and a methods paragraph."
)
_TABLES = ("Tables and studies (*.csv *.tsv *.txt *.xlsx *.vcgs)", "All files (*)")
_HINT = "Click a row or a point to open its recording. Amber numbers are flagged."
_RUN_TIPS = {
    "Stop": "Stop measuring; the finished rows are kept",
    "Resume": "Measure the files that have no row yet",
    "Update": "Measure what is new or has changed, with the processing now chosen",
}


class CohortView(QWidget):
    """Shows a cohort, and emits `chosen` when the user wants one of its recordings opened."""

    chosen = Signal(object, object, object)  # a path, its folder, and all paths in table order
    loops_asked = Signal(object)  # the study whose group loops are to be shown

    def __init__(self, context: TabContext) -> None:
        super().__init__()
        self._store, self._action = context.store, context.actions["cohort"]
        self._context = context
        self.groups: GroupsPage | None = None  # built with the first subjects table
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

    def figure_shown(self) -> Callable[[Workspace], Figure] | None:
        """Return what draws the plot that is on screen, if one is, for an export."""
        canvases = (self.plot.canvas, self.groups and self.groups.canvas)
        return next((one.figure_shown() for one in canvases if one and one.isVisible()), None)

    def open_study(self, path: Path) -> None:
        """Open a saved study or a subjects table, on the Groups page."""
        if path.suffix.lower() == STUDY_SUFFIX:
            self.cohort.open_study(path)
        else:
            self.cohort.use_subjects(path)
        self._tabs.setCurrentIndex(1)

    def _welcome(self) -> QWidget:
        tip = "Measure the folder that is listed under Recordings"
        self._start = described(QPushButton(), "Measure the open folder", tip)
        self._start.clicked.connect(lambda: self._measure(self._proposed))
        other = _push_button("Choose a folder…", "Measure any folder", self._ask_folder)
        study = _push_button(
            "Open a study…", "A subjects table or a saved study", self._ask_subjects
        )
        return _invitation("Measure a cohort", _WELCOME, self._start, other, study)

    def _results(self) -> QWidget:
        self._tabs = described(QTabBar(), "Cohort pages", "")
        self._parts = QStackedWidget()
        for title, page in (("Recordings", self._recordings()), ("Groups", self._no_groups())):
            self._tabs.addTab(title)
            self._parts.addWidget(page)
        self._tabs.currentChanged.connect(self._follow)
        tip = "Measure another folder"
        folder = button("Other folder", tip, self._ask_folder, icon_name="folder")
        self._summary = controls.ElidedLabel()
        settings = button(
            "Settings…", "One processing for all, and more columns", self._ask_settings
        )
        self._run = button("Update", "", self._stop_or_go)
        self._export = button("Export…", "Write the table or the study", self._show_export_menu)
        top = row(
            self._tabs, folder, self._summary, settings, self._run, self._export, grow=self._summary
        )
        return controls.container(column(top, self._parts, spacing=3, margin=2, grow=self._parts))

    def _no_groups(self) -> QWidget:
        def use_labels() -> None:
            self.cohort.use_subjects((self.cohort.folder or Path()) / LABELS_NAME)

        self._labels = _push_button(f"Use {LABELS_NAME}", "The table in this folder", use_labels)
        other = _push_button(
            "Choose a table…", "A subjects table or a saved study", self._ask_subjects
        )
        return _invitation("Compare groups", _GROUPS_WELCOME, self._labels, other)

    def _new_groups(self) -> "GroupsPage":
        from vcg_app.features.cohort.groups_page import GroupsPage

        def show_menu() -> None:
            menu = controls.popup_menu(self)
            menu.addAction("Another table, or a saved study…", self._ask_subjects)
            menu.addAction(
                "No table: all recordings of the folder", partial(self.cohort.use_subjects, None)
            )
            menu.popup(self._subjects.mapToGlobal(self._subjects.rect().bottomLeft()))

        self._subjects = button("Subjects table", "Choose another subjects table", show_menu)
        groups = GroupsPage(self._context, self.cohort, self._subjects)
        groups.canvas.asked.connect(self._ask_for)
        groups.loops_asked.connect(self.loops_asked)
        self._parts.addWidget(groups)
        return groups

    def _recordings(self) -> QWidget:
        columns = button("Columns…", "Choose what the table shows", self._ask_columns)
        self._plotting = button("Plot", "Show the plot beside the table", lambda: None)
        self._plotting.setCheckable(True)
        self._plotting.setChecked(True)
        self._plotting.toggled.connect(self.plot.setVisible)
        self._filter_bar = FilterBar(self.cohort, columns, self._plotting)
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
        layout = column(self._filter_bar, body, foot, spacing=3, grow=body)
        return controls.container(layout)

    def _follow(self) -> None:
        cohort = self.cohort
        if cohort.folder and not self._pages.currentIndex():
            self._pages.setCurrentIndex(1)
            self.table.setFocus()
        if subjects := cohort.rows.subjects:
            self.groups = self.groups or self._new_groups()
            name = self.fontMetrics().elidedText(
                subjects.path.name, Qt.TextElideMode.ElideMiddle, 110
            )
            self._subjects.setText(name.replace("&", "&&"))
        self._parts.setCurrentIndex(self._tabs.currentIndex() * (2 if subjects else 1))
        if self._parts.currentIndex() == 1:
            self._labels.setVisible(os.path.isfile((cohort.folder or Path()) / LABELS_NAME))  # noqa: PTH113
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
        notes = notes_of(cohort.rows, number) or ["No flag touches these columns."]
        if number in cohort.outdated:
            notes = ["Measuring it again with your corrections…"]
        return [f"{name_of(cohort, self._store, number)}:", *notes]

    def _ask_folder(self) -> None:
        start = self._proposed or self.cohort.folder or working_folder()
        ask_open(self, start, None, self.cohort.measure)

    def _ask_subjects(self) -> None:
        start = self.cohort.folder or self._proposed or working_folder()
        ask_open(self, start, _TABLES, self.open_study, "Choose a subjects table or a saved study")

    def _ask_settings(self) -> None:
        store, cohort = self._store, self.cohort
        dialog = SettingsDialog(self, store.workspace.processing, cohort.settings)

        def apply() -> None:
            store.commit(
                replace(store.workspace, processing=dialog.processing), "Change processing"
            )
            cohort.settings = dialog.settings
            self._measure(cohort.folder)

        dialog.accepted.connect(apply)
        dialog.open()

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
        offered = {key: one for key, one in self.cohort.rows.columns.items() if key != "file"}
        intro = "Tick what the table shows; only their flags count. An export has every column."
        dialog = ColumnsDialog(self, "Columns", intro, offered, self.table.keys, USUAL_COLUMNS)

        def show() -> None:
            first = ("file", "doubt") if "doubt" in dialog.keys else ("file",)
            self.table.show_columns(tuple(dict.fromkeys((*first, *dialog.keys))))

        dialog.accepted.connect(show)
        dialog.open()

    def _show_column_menu(self, at: QPoint) -> None:
        header, keys = self.table.horizontalHeader(), self.table.keys
        menu = controls.popup_menu(self)
        if self.cohort.rows.is_number(key := keys[max(0, header.logicalIndexAt(at))]):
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
        if self.groups:
            self.groups.add_exports(menu)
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


def _push_button(text: str, tip: str, act: Callable[[], None]) -> QPushButton:
    made = described(QPushButton(text), text.rstrip("…"), tip)
    made.clicked.connect(lambda: act())
    return made


def _invitation(heading: str, sentences: str, *buttons: QPushButton) -> QWidget:
    """Return a page that says what can be done, above the buttons that do it."""
    title, text = label(heading, "strong"), label(sentences, "muted", wrap=True)
    for each in (title, text):
        each.setAlignment(Qt.AlignmentFlag.AlignCenter)
    text.setFixedWidth(440)
    buttons[0].setDefault(True)
    parts = (row(STRETCH, text, STRETCH), row(STRETCH, *buttons, STRETCH, spacing=8))
    return controls.container(column(STRETCH, title, *parts, STRETCH, spacing=14))
