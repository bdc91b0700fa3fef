"""The cohort's table. It reads the rows in place, so a large cohort is as fast as a small one."""

import textwrap
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QFont, QKeyEvent
from PySide6.QtWidgets import QTableView

from vcg_app.features.cohort.column_pickers import column_tip
from vcg_app.features.cohort.controller import Cohort
from vcg_app.features.cohort.rows import Rows
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.log import with_menu_names
from vcg_app.state.store import Store
from vcg_app.widgets.controls import as_tooltip
from vcg_app.widgets.look import faded
from vcg_app.widgets.table import NO_PARENT, CompactTable, ModelIndex, TableModel
from vcg_core.cohort.table import Entry
from vcg_core.io.measure_columns import Column

_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag
_TEXT, _TIP, _ALIGN = int(_Role.DisplayRole), int(_Role.ToolTipRole), int(_Role.TextAlignmentRole)
_MAX_NAME_LETTERS = 30
_MAX_ADDED = 3  # of a subjects table's columns, that show without being asked for
_SENTENCES = ("error", "flags", "flag_names", "warnings", "reasons")


def name_of(cohort: Cohort, store: Store, number: int) -> str:
    """Return a file's path within the folder, or its number while identities are hidden."""
    return f"Recording {number + 1}" if store.shown.hide_identity else cohort.rows.names[number]


def value_text(rows: Rows, number: int, key: str) -> str:
    """Return a cell as it is shown."""
    if key == "flag_names":
        return " ".join(flag.name for flag in rows.flags_of(number))
    value, decimals = rows.value(number, key), rows.columns[key].decimals
    if decimals is None:
        return str(value or "")
    return "–" if value is None else f"{value:z.{decimals}f}".replace("-", "−")


def notes_of(rows: Rows, number: int) -> list[str]:
    """Return why a row failed, or else whether it is corrected, and its flags and warnings."""
    entry = rows.entries[number]
    corrected = entry.value("corrections") and "Corrected by hand."
    flags = (flag.sentence for flag in rows.flags_of(number))
    messages = (entry.value("error"), corrected, *flags, entry.value("warnings"))
    return [with_menu_names(str(sentence)) for sentence in messages if sentence]


class _Model(TableModel):
    def __init__(self, cohort: Cohort, store: Store, parent: QTableView) -> None:
        super().__init__(parent)
        self._cohort, self._store = cohort, store
        self.keys: tuple[str, ...] = ()
        self.columns = cohort.rows.columns
        self._roles: dict[int, Callable[[Entry, str], object]] = {
            _TEXT: self._text,
            _TIP: self._tip,
            _Role.ForegroundRole: self._color,
            _Role.BackgroundRole: self._background,
            _Role.FontRole: lambda entry, _: self._italic if entry.value("corrections") else None,
        }
        self._italic = QFont()
        self._italic.setItalic(True)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or not 0 <= section < len(self.keys):
            return None
        key = self.keys[section]
        column = self.columns[key]
        if role == _ALIGN:
            return _alignment(column) | _Align.AlignBottom
        return (
            _heading(column) if role == _TEXT else column_tip(key, column) if role == _TIP else None
        )

    def data(self, index: ModelIndex, role: int = 0) -> Any:
        if role == _ALIGN:
            return _alignment(self.columns[self.keys[index.column()]]) | _Align.AlignVCenter
        if role not in self._roles or index.row() >= len(shown := self._cohort.shown):
            return None
        entry = self._cohort.rows.entries[int(shown[index.row()])]
        return self._roles[role](entry, self.keys[index.column()])

    def follow_count(self) -> None:
        """Grow or shrink at the end; a reset would throw the scroll position away."""
        count = len(self._cohort.shown)
        if count > self.n_rows:
            self.beginInsertRows(NO_PARENT, self.n_rows, count - 1)
            self.n_rows = count
            self.endInsertRows()
        elif count < self.n_rows:
            self.beginRemoveRows(NO_PARENT, count, self.n_rows - 1)
            self.n_rows = count
            self.endRemoveRows()

    def _text(self, entry: Entry, key: str) -> str:
        if key == "file":
            return name_of(self._cohort, self._store, entry.number)
        rows = self._cohort.rows
        if key in rows.subject_keys:
            hidden = self._store.shown.hide_identity and key == "patient"
            return "" if hidden else value_text(rows, entry.number, key)
        if entry.number in self._cohort.outdated:
            return "…"
        if entry.value("error") and rows.is_number(key):
            return "failed" if key == "doubt" else ""
        return value_text(rows, entry.number, key)

    def _tip(self, entry: Entry, key: str) -> str | None:
        rows, number = self._cohort.rows, entry.number
        lines = [flag.sentence for flag in rows.flags_of(number, key)]
        if key in ("file", "doubt", "flag_names") or entry.value("error"):
            lines = [name_of(self._cohort, self._store, number), *notes_of(rows, number)]
        elif not rows.is_number(key):
            lines = [self._text(entry, key), *lines]
        elif self.columns[key].measure and entry.value(key) is None:
            lines = [str(entry.value("reasons"))]
        return as_tooltip("\n".join(lines)) if any(lines) else None

    def _color(self, entry: Entry, key: str) -> QColor | None:
        theme = load_theme(self._store.shown.theme)
        if entry.value("error"):
            return QColor(theme.alert)
        doubted = (
            entry.value(key) if key == "doubt" else self._cohort.rows.flags_of(entry.number, key)
        )
        return QColor(theme.warning) if doubted else None

    def _background(self, entry: Entry, _: str) -> QColor | None:
        if entry.number != self._cohort.current:
            return None
        return faded(load_theme(self._store.shown.theme).accent, 0.25)


class CohortTable(CompactTable):
    """A click or an arrow key asks for a row's recording; a click on a heading sorts."""

    asked = Signal(int)  # a file's number
    entered = Signal()

    def __init__(self, cohort: Cohort, store: Store) -> None:
        hint = "Click a row to open it · double-click for its loops · right-click a heading"
        super().__init__("Cohort table", hint)
        self._cohort, self._model = cohort, _Model(cohort, store, self)
        self._marked: tuple[object, ...] = ()
        self._fitted: Rows | None = None  # whose names the first column fits
        self.setModel(self._model)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicatorShown(True)
        header.sectionClicked.connect(self._sort)
        self.clicked.connect(lambda index: self.asked.emit(int(cohort.shown[index.row()])))
        self.doubleClicked.connect(self.entered)
        cohort.changed.connect(self._follow)
        store.follow(lambda shown: (shown.theme, shown.hide_identity), self.viewport().update)

    @property
    def keys(self) -> tuple[str, ...]:
        """The columns that are shown."""
        return self._model.keys

    def show_columns(self, keys: tuple[str, ...]) -> None:
        """Show other columns."""
        cohort, model = self._cohort, self._model
        model.beginResetModel()
        model.keys, model.n_columns, model.columns = keys, len(keys), cohort.rows.columns
        model.endResetModel()
        for at, key in enumerate(keys):
            column, letters = model.columns[key], 36 if key in _SENTENCES else 14
            if column.decimals is not None:
                letters = max(5, column.decimals + 3)
            elif key == "sex" or key in cohort.rows.subject_keys:
                letters = min(max(6, *map(len, cohort.rows.texts(key)[:200]), 0), 20)
            self._fit(at, *_heading(column).splitlines(), "n" * letters)
        cohort.rows.show_flags_of(keys)
        self._fitted = None
        cohort.set_filter(cohort.row_filter)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Open the row that a key moves to; Return goes on to its loops."""
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.entered.emit()
        elif self.currentIndex().row() != before:
            self.clicked.emit(self.currentIndex())

    def _fitted_keys(self) -> tuple[str, ...]:
        """Drop the columns that the new rows lack, and show the first few that they add."""
        rows, before = self._cohort.rows, self._model.columns
        added = [key for key in rows.subject_keys if key not in before][:_MAX_ADDED]
        added += ["age", "sex"] * bool(added)
        for name in rows.extra:
            added += [x for x in rows.columns if x.startswith(f"{name}_") and x not in before][:2]
        return tuple(dict.fromkeys(("file", *added, *(x for x in self.keys if x in rows.columns))))

    def _fit(self, column: int, *texts: str) -> None:
        self.setColumnWidth(column, max(map(self.fontMetrics().horizontalAdvance, texts)) + 16)

    def _sort(self, section: int) -> None:
        key, row_filter = self.keys[section], self._cohort.row_filter
        descending = not row_filter.descending if key == row_filter.sort_key else key == "doubt"
        self._cohort.set_filter(replace(row_filter, sort_key=key, descending=descending))

    def _follow(self) -> None:
        cohort, row_filter = self._cohort, self._cohort.row_filter
        if self._model.columns is not cohort.rows.columns:
            self.show_columns(self._fitted_keys())
            return
        self._model.follow_count()
        if self._fitted is not cohort.rows:
            self._fitted = cohort.rows
            longest = max(cohort.rows.names, key=len, default="")
            self._fit(0, longest[:_MAX_NAME_LETTERS], f"Recording {len(cohort.rows.names)}")
        order = Qt.SortOrder(int(row_filter.descending))  # 0 ascends, 1 descends
        at = self.keys.index(row_filter.sort_key) if row_filter.sort_key in self.keys else -1
        self.horizontalHeader().setSortIndicator(at, order)
        marked, self._marked = self._marked, (row_filter, cohort.current)
        if marked[:1] != self._marked[:1]:
            self.scrollToTop()
        for row in (cohort.shown == cohort.current).nonzero()[0].tolist():
            left_px = self.horizontalScrollBar().value()
            # Only a newly opened row is brought into sight, so that reading is not disturbed.
            self.setAutoScroll(marked[1:] != self._marked[1:])
            self.setCurrentIndex(self._model.index(row, max(0, self.currentIndex().column())))
            self.setAutoScroll(True)
            self.horizontalScrollBar().setValue(left_px)
        self.viewport().update()


def _alignment(column: Column) -> Qt.AlignmentFlag:
    return _Align.AlignLeft if column.decimals is None else _Align.AlignRight


@cache
def _heading(column: Column) -> str:
    """Return the title on at most two lines, over its unit."""
    title = column.title
    widths = range(8, len(title) + 9)
    wrapped = (textwrap.wrap(title, width, break_long_words=False) for width in widths)
    return "\n".join((*next(lines for lines in wrapped if len(lines) < 3), column.unit))
