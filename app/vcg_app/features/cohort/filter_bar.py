"""The controls that choose which of a cohort's rows show."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from vcg_app.features.cohort.column_pickers import (
    RangeDialog,
    limits_text,
)
from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.rows import Kind, Limits
from vcg_app.widgets import controls
from vcg_app.widgets.controls import STRETCH, button, column, described, row, show_value
from vcg_core.io.measure_columns import COLUMNS

_KINDS: dict[Kind, str] = {
    "all": "All rows",
    "flagged": "Flagged",
    "clean": "Unflagged",
    "failed": "Failed",
    "corrected": "Corrected",
}


class FilterBar(QWidget):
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
        dialog = RangeDialog(self, cohort.rows.columns, key, self._limits)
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
            text, drop = (
                limits_text(limits, self._cohort.rows.columns[limits.key]),
                partial(self._drop, limits.key),
            )
            self._chips.insertWidget(0, button(text, "Drop this filter", drop, text=f"{text}  ×"))
        self._ranges.setVisible(bool(row_filter.limits))
