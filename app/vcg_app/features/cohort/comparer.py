"""Keeps the comparison of a cohort's groups current. It never measures."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.rows import Rows
from vcg_app.state.jobs import Jobs
from vcg_app.state.log import explain, with_menu_names
from vcg_core.cohort.study import Design, Result
from vcg_core.cohort.study.patients import MAX_GROUPS
from vcg_core.cohort.study.result import compare
from vcg_core.io.spreadsheet import LABEL_HEADINGS
from vcg_core.model.progress import Progress

if TYPE_CHECKING:
    from vcg_core.cohort.study.saved import SavedStudy

_LANE = "cohort-groups"


class Comparer(QObject):
    """Holds the design, and its result or the reason why there is none."""

    changed = Signal()

    def __init__(self, cohort: Cohort, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._cohort, self._jobs = cohort, jobs
        self.design = Design()
        self.result: Result | None = None
        self.problem = ""
        self._saved: SavedStudy | None = None
        self._rows: Rows | None = None  # those that the design was fitted to
        self._inputs: object = None
        cohort.changed.connect(self._follow)
        self._follow()

    def change(self, **choices: Any) -> None:
        """Change fields of the design."""
        self.design = self.design.changed(**choices)
        self._follow()

    def group_keys(self) -> list[str]:
        """Return the columns that could give the groups, the likeliest first."""
        rows = self._cohort.rows
        keys = [key for key in rows.subject_keys if key != "patient"]
        keys.sort(
            key=lambda x: (x.lower() not in LABEL_HEADINGS, len(set(rows.texts(x))) > MAX_GROUPS)
        )
        others = (
            key for key in ("sex", "findings_verdict", self.design.group) if key in rows.columns
        )
        return list(dict.fromkeys([*keys, *others]))

    def _fit_design(self) -> None:
        """Take a saved study's design, or drop what the new rows have no column for."""
        cohort, design = self._cohort, self.design
        tables = {one.subjects.path for one in (self._rows, cohort.rows) if one and one.subjects}
        self._rows, columns = cohort.rows, cohort.rows.columns
        if cohort.saved is not self._saved:
            self._saved = cohort.saved
            if cohort.saved:
                self.design = cohort.saved.design
                return
        if (design.group not in columns or len(tables) > 1) and cohort.rows.subjects:
            design = replace(design, group=self.group_keys()[0], groups=(), paired=False)
        measures = tuple(key for key in design.measures if key in columns or key == "all")
        adjust = tuple(key for key in design.adjust if key in columns)
        self.design = replace(design, measures=measures or Design().measures, adjust=adjust)

    def _follow(self) -> None:
        cohort, rows = self._cohort, self._cohort.rows
        if rows is not self._rows:
            self._fit_design()
        waiting = cohort.measuring or bool(cohort.outdated)
        inputs = (rows, self.design, waiting or rows.revision, waiting)
        if inputs == self._inputs:
            return
        self._inputs, self.result = inputs, None
        self._jobs.cancel(_LANE)
        self.problem = (
            "The groups are compared once all recordings are measured." if waiting else "Comparing…"
        )
        if rows.subjects and not waiting:
            table, design, options, saved = (
                rows.snapshot(),
                self.design,
                cohort.plain_options(),
                self._saved,
            )

            def work(progress: Progress) -> Result:
                result = compare(table, design, options, progress)
                return saved.checked(result) if saved else result

            self._jobs.start(_LANE, "", work, self._show, self._refuse)
        self.changed.emit()

    def _show(self, result: Result) -> None:
        self.result, self.problem = result, ""
        self.changed.emit()

    def _refuse(self, error: Exception) -> None:
        self.problem = with_menu_names(explain(error))
        self.changed.emit()
