"""The Groups page of the Cohort view: the design on top, then the groups, the tests and a plot."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QSplitter, QStackedWidget, QToolButton, QWidget

from vcg_app.export.study_folder import write_study
from vcg_app.features.cohort.column_pickers import ColumnsDialog, column_title
from vcg_app.features.cohort.comparer import Comparer
from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.groups_plot import GroupsCanvas
from vcg_app.features.cohort.tests_table import TestsTable
from vcg_app.scene.charts.study_plots import BOX, ROC
from vcg_app.state.folders import working_folder
from vcg_app.widgets import controls
from vcg_app.widgets.asking import ask_open, ask_save
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import STRETCH, button, column, described, label, row
from vcg_app.widgets.dialog import FormDialog
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.cohort.study import Result, wording
from vcg_core.cohort.study.patients import group_names
from vcg_core.cohort.study.saved import save_study
from vcg_core.io.stored.header import STUDY_SUFFIX
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_MAX_LISTED = 40  # entries of a menu


class GroupsPage(QWidget):
    """Compares the groups of the cohort's subjects table."""

    loops_asked = Signal(object)  # the `Result` whose group loops are to be shown

    def __init__(self, context: TabContext, cohort: Cohort, subjects: QWidget) -> None:
        super().__init__()
        self._store, self._jobs, self._cohort = context.store, context.jobs, cohort
        self.comparer = Comparer(cohort, context.jobs, self)
        self._measure, self._kind = "", BOX  # what is plotted
        self._group = controls.choice(
            "Group by", "The column that gives the groups", {}, self._regroup
        )
        self._group.setMinimumWidth(90)
        self._group.setMaximumWidth(150)
        self._adjust = self._menu_button(
            "Adjust for", "Also test beyond these columns' effect", self._fill_adjust
        )
        self._outputs = (
            button("Group loops", "Show each group's mean loop in the 3D views", self._ask_loops),
            button("Methods…", "Read and copy the methods paragraph", self._show_methods),
        )
        design = row(
            subjects,
            label("by", "muted"),
            self._group,
            self._menu_button("Groups", "Which groups are compared, and how", self._fill_groups),
            button("Measures…", "Choose the measures to test", self._ask_measures),
            self._adjust,
            STRETCH,
            *self._outputs,
        )
        self._problem = label(role="muted", wrap=True)
        self._problem.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._problem.setMargin(30)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._problem)
        self._pages.addWidget(self._results())
        self.setLayout(column(design, self._pages, spacing=3, grow=self._pages))
        self.comparer.changed.connect(self._follow)
        self._follow()

    def add_exports(self, menu: QMenu) -> None:
        """Add the study's entries to the Export menu."""
        if result := self.comparer.result:
            menu.addAction("Study: tables, figures and methods…", partial(self._ask_folder, result))
            menu.addAction("Save the study…", partial(self._ask_save, result))
            menu.addSeparator()

    def _results(self) -> QWidget:
        self._baseline, self._warning = controls.ElidedLabel(), controls.ElidedLabel("warning")
        self._warnings = button("Warnings", "Read all warnings", self._show_warnings)
        self._note = controls.ElidedLabel("muted")
        self.table, self.canvas = TestsTable(self._store), GroupsCanvas(self._cohort, self._store)
        self.table.chosen.connect(self._choose_row)
        self._kinds = controls.choice(
            "Plot", "How the chosen measure is plotted", {}, self._choose_kind
        )
        self._kinds.setMinimumWidth(120)
        body = QSplitter(childrenCollapsible=False)
        plot = controls.container(column(self._kinds, self.canvas, spacing=2, grow=self.canvas))
        for at, (part, share) in enumerate(((self.table, 2), (plot, 1))):
            body.addWidget(part)
            body.setStretchFactor(at, share)
        body.setSizes([555, 225])
        warnings = row(self._warning, self._warnings, grow=self._warning)
        return controls.container(
            column(self._baseline, warnings, body, self._note, spacing=2, grow=body)
        )

    def _menu_button(self, name: str, tip: str, fill: Callable[[QMenu], None]) -> QToolButton:
        def show() -> None:
            menu = controls.popup_menu(self)
            fill(menu)
            menu.popup(made.mapToGlobal(made.rect().bottomLeft()))

        made = button(name, tip, show, text=f"{name}…")
        return made

    def _follow(self) -> None:
        comparer, rows, result = self.comparer, self._cohort.rows, self.comparer.result
        titles = {key: rows.columns[key].title for key in comparer.group_keys()}
        controls.show_choices(self._group, titles, comparer.design.group)
        adjusted = ", ".join(
            rows.columns[x].title.lower() for x in comparer.design.adjust if x in rows.columns
        )
        shown = self.fontMetrics().elidedText(adjusted, Qt.TextElideMode.ElideRight, 110)
        self._adjust.setText(f"Adjusted for {shown}".replace("&", "&&") if shown else "Adjust for…")
        self._problem.setText(comparer.problem)
        self._pages.setCurrentIndex(int(result is not None))
        self._outputs[0].setEnabled(bool(result and result.loops))
        self._outputs[1].setEnabled(result is not None)
        if result is None:
            self.canvas.show_test(None, BOX)
            return
        self._baseline.show_text("  ·  ".join(wording.baseline_text(result)))
        self._warning.show_text(next(iter(result.warnings), ""))
        self._warnings.setText(
            f"All {len(result.warnings)} warnings…" if result.warnings[1:] else "Read…"
        )
        for part in (self._warning, self._warnings):
            part.setVisible(bool(result.warnings))
        keys = [test.measure for test in result.tests]
        self.table.show_result(result, keys.index(self._measure) if self._measure in keys else 0)

    def _choose_row(self, at: int) -> None:
        if (result := self.comparer.result) is None:
            return
        test, table = result.tests[at], result.table
        self._measure = test.measure
        others = ("age", *table.subject_keys, *(one.measure for one in result.tests))
        kinds = {BOX: "Boxes by group", ROC: "ROC curve"} | {
            key: f"Against {column_title(table.columns[key])}"
            for key in others
            if table.is_number(key) and key != test.measure
        }
        self._kind = self._kind if self._kind in kinds else BOX
        controls.show_choices(self._kinds, kinds, self._kind)
        self.canvas.show_test((result, test), self._kind)
        flags = f"Flagged in {test.flagged:,} of {len(result.patients.rows):,} recordings." * bool(
            test.flagged
        )
        named = f"Medians over quartiles; {test.test} test." if test.test else ""
        self._note.show_text(f"{test.note} {named} {flags}")

    def _choose_kind(self, kind: str) -> None:
        self._kind = kind
        self._choose_row(self.table.currentIndex().row())

    def _regroup(self, key: str) -> None:
        self.comparer.change(group=key)

    def _fill_groups(self, menu: QMenu) -> None:
        design, result = self.comparer.design, self.comparer.result
        try:
            names = group_names(self._cohort.rows, design.group)[1]
        except VcgError:  # the page says that the column is missing
            names = []
        chosen = tuple(result.groups if result else (x for x in design.groups if x in names))
        self._add_ticks(menu, "groups", {name: name for name in names}, chosen)
        menu.addSeparator()
        reference = menu.addMenu("Reference group")
        reference.setEnabled(bool(chosen))
        for name in chosen:
            first = partial(self.comparer.change, groups=(name, *chosen))
            _add_tick(reference, name, name == chosen[0], first)
        pair = partial(self.comparer.change, paired=not design.paired)
        automatic = bool(result and result.patients.paired and not design.paired)
        _add_tick(
            menu, "Paired: the same patients in each group", design.paired or automatic, pair
        ).setEnabled(not automatic)

    def _fill_adjust(self, menu: QMenu) -> None:
        rows, design = self._cohort.rows, self.comparer.design
        keys = dict.fromkeys(("age", "sex", "hr", *rows.subject_keys, *design.adjust))
        titles = {
            x: rows.columns[x].title
            for x in keys
            if x in rows.columns and x not in ("patient", design.group)
        }
        self._add_ticks(menu, "adjust", titles, design.adjust)

    def _add_ticks(
        self, menu: QMenu, field: str, titles: dict[str, str], chosen: tuple[str, ...]
    ) -> None:
        """Add entries that each put their key into a field of the design, or take it out."""
        for key, title in list(titles.items())[:_MAX_LISTED]:
            after = tuple(one for one in chosen if one != key) if key in chosen else (*chosen, key)
            _add_tick(menu, title, key in chosen, partial(self.comparer.change, **{field: after}))

    def _ask_measures(self) -> None:
        rows, result = self._cohort.rows, self.comparer.result
        offered = {key: one for key, one in rows.columns.items() if rows.is_number(key)}
        chosen = (
            [test.measure for test in result.tests] if result else self.comparer.design.measures
        )
        intro = "Tick the measures to test. Each further one raises the others' q values."
        dialog = ColumnsDialog(self, "Measures", intro, offered, chosen, MAIN_KEYS)
        dialog.accepted.connect(lambda: self.comparer.change(measures=dialog.keys))
        dialog.open()

    def _ask_loops(self) -> None:
        self.loops_asked.emit(self.comparer.result)

    def _show_methods(self) -> None:
        if result := self.comparer.result:
            self._show_text("Methods", "Written from the settings that were used.", result.methods)

    def _show_warnings(self) -> None:
        if result := self.comparer.result:
            sentence = "What is left out, and why the result may mislead."
            self._show_text("Warnings", sentence, "\n\n".join(result.warnings))

    def _show_text(self, title: str, sentence: str, text: str) -> None:
        dialog = FormDialog(self, title, sentence, "Copy")
        view = described(QPlainTextEdit(text, readOnly=True), f"{title} text", "")
        view.setMinimumSize(600, 340)
        dialog.form.addRow(view)
        dialog.accepted.connect(lambda: QGuiApplication.clipboard().setText(text))
        dialog.open()

    def _write(self, work: Callable[[Path, Progress], None], path: Path) -> None:
        self._jobs.write(
            path, partial(work, path), lambda _: self._store.info.emit(f"Saved {path}")
        )

    def _ask_folder(self, result: Result) -> None:
        write = partial(self._write, lambda path, progress: write_study(path, result, progress))
        ask_open(self, working_folder(), None, write, "Choose or create a folder for the study")

    def _ask_save(self, result: Result) -> None:
        write = partial(
            self._write, lambda path, _: save_study(path.with_suffix(STUDY_SUFFIX), result)
        )
        ask_save(self, "Save the study", working_folder() / f"study{STUDY_SUFFIX}", write)


def _add_tick(menu: QMenu, title: str, ticked: bool, act: Callable[[], None]) -> QAction:
    action = menu.addAction(title.replace("&", "&&"))
    action.setCheckable(True)
    action.setChecked(ticked)
    action.triggered.connect(lambda: act())
    return action
