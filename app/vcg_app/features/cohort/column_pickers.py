"""Ways to choose among the hundreds of columns: one of them, a range of one, or a set."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from vcg_app.features.cohort.rows import Limits
from vcg_app.widgets.controls import as_tooltip, button, choice, described, row, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.io.measure_columns import Column

USUAL_COLUMNS = ("file", "doubt", *MAIN_KEYS, "corrections", "flag_names", "error")
Columns = Mapping[str, Column]
_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def column_title(column: Column) -> str:
    """Return a column's title with its unit."""
    return ", ".join(filter(None, (column.title, column.unit)))


def column_tip(key: str, column: Column) -> str:
    """Return a column's tooltip."""
    return as_tooltip(f"{column_title(column)} ({key})\n{column.meaning}")


def limits_text(limits: Limits, column: Column) -> str:
    """Put a range into words."""
    low, high = (f"{end:.6g}".replace("-", "−") for end in (limits.low, limits.high))
    span = f"{low} to {high}"
    if math.isinf(limits.low) or math.isinf(limits.high):
        span = f"≤ {high}" if math.isinf(limits.low) else f"≥ {low}"
    return f"{column.title} {span} {column.unit}".strip()


def offer_numbers(box: QComboBox, columns: Columns, none: str = "") -> None:
    """Fill a `measure_box` with every column of numbers, the main ones first."""
    numbers = (key for key, column in columns.items() if column.decimals is not None)
    box.clear()
    if none:
        box.addItem(none, "")
    for key in dict.fromkeys((*MAIN_KEYS, "doubt", "age", *numbers)):
        box.addItem(column_title(columns[key]), key)
        box.setItemData(box.count() - 1, column_tip(key, columns[key]), Qt.ItemDataRole.ToolTipRole)


def measure_box(name: str, tip: str, on_choose: Callable[[str], object]) -> QComboBox:
    """Return an empty drop-down for columns; typing searches it."""
    box = choice(name, f"{tip}; type to search", {}, on_choose)
    box.setEditable(True)
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    box.setMaxVisibleItems(16)
    box.view().setMinimumWidth(300)
    if (completer := box.completer()) and (field := box.lineEdit()):
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        described(field, f"{name}, typed", box.toolTip())
        field.editingFinished.connect(lambda: field.setText(box.itemText(box.currentIndex())))
        box.currentIndexChanged.connect(lambda _: field.setCursorPosition(0))
        field.installEventFilter(_SelectAllOnClick(field))
    return box


class _SelectAllOnClick(QObject):
    """Selects a field's text on a click, so that typing starts a new search."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.MouseButtonRelease and isinstance(watched, QLineEdit):
            watched.selectAll()
        return False


class RangeDialog(FormDialog):
    """Asks for the range of a measure."""

    def __init__(
        self, parent: QWidget, columns: Columns, key: str, present: Sequence[Limits]
    ) -> None:
        sentence = "Only rows within the range are shown. An empty end is open."
        super().__init__(parent, "Range of a measure", sentence, "Filter")
        self._present = {limits.key: limits for limits in present}
        self._measure = measure_box("Measure", "The measure to filter by", self._show)
        self._columns = columns
        offer_numbers(self._measure, columns)
        self._ends = (
            described(QLineEdit(), "From", "The smallest value shown, in the measure's unit"),
            described(QLineEdit(), "To", "The largest value shown, in the measure's unit"),
        )
        self.add_rows(self._measure, *self._ends)
        for end in self._ends:
            end.textChanged.connect(self._check)
        show_value(self._measure, key)
        self._show(key)
        self._ends[0].setFocus()

    @property
    def limits(self) -> Limits:
        """What was typed; an end that is no number is NaN."""
        low, high = (end.text().strip().replace("−", "-") for end in self._ends)
        return Limits(self._measure.currentData(), _number(low or "-inf"), _number(high or "inf"))

    def _show(self, key: str) -> None:
        limits = self._present.get(key, Limits(key))
        for end, value in zip(self._ends, (limits.low, limits.high), strict=True):
            end.setText(f"{value:.6g}" if math.isfinite(value) else "")
            end.setPlaceholderText(self._columns[key].unit)

    def _check(self) -> None:
        limits, problem = self.limits, None
        if math.isnan(limits.low) or math.isnan(limits.high):
            problem = "Write each end as a number, like 120 or 0.5."
        elif limits.low > limits.high:
            problem = "The range must not end below its start."
        self.show_problem(problem)


class ColumnsDialog(FormDialog):
    """Asks for a set of columns."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        intro: str,
        columns: Columns,
        shown: Sequence[str],
        usual: Sequence[str],
    ) -> None:
        super().__init__(parent, title, intro)
        self._columns, self._before = columns, (*shown, *usual)
        search = described(QLineEdit(), "Search columns", "Part of a title, key or meaning")
        search.setPlaceholderText("Search")
        search.textChanged.connect(self._search)
        self._tree = described(QTreeWidget(), "All columns", "The columns by group")
        self._tree.setHeaderHidden(True)
        self._tree.setMinimumSize(420, 340)
        self._groups: dict[str, QTreeWidgetItem] = {}
        self._items: dict[str, QTreeWidgetItem] = {}
        for key, column in columns.items():
            if column.group not in self._groups:
                group = self._groups[column.group] = QTreeWidgetItem(self._tree, [column.group])
                group.setFlags(group.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            item = self._items[key] = QTreeWidgetItem(self._groups[column.group])
            item.setText(0, column_title(column))
            item.setToolTip(0, column_tip(key, column))
        self._tick(shown)
        self._count()
        self._recount = QTimer(self, singleShot=True)  # once for a whole group that is ticked
        self._recount.timeout.connect(self._count)
        self._tree.itemChanged.connect(lambda *_: self._recount.start())
        reset = button("Usual", "Tick the usual columns", lambda: self._tick(usual))
        self.form.addRow(row(search, reset, button("None", "Untick all", lambda: self._tick(()))))
        self.form.addRow(self._tree)
        search.setFocus()

    @property
    def keys(self) -> tuple[str, ...]:
        """The ticked columns. New ones come first, to be visible."""
        ticked = [key for key, item in self._items.items() if item.checkState(0) == _CHECKED]
        new = (key for key in ticked if key not in self._before)
        return tuple(dict.fromkeys((*new, *(key for key in self._before if key in ticked))))

    def _tick(self, keys: Sequence[str]) -> None:
        for key, item in self._items.items():
            item.setCheckState(0, _CHECKED if key in keys else _UNCHECKED)

    def _count(self) -> None:
        ticked = Counter(self._columns[key].group for key in self.keys)
        for name, group in self._groups.items():
            group.setText(0, f"{name}  ({ticked[name]} of {group.childCount()})")

    def _search(self, text: str) -> None:
        words, found = text.casefold().split(), set()
        for key, item in self._items.items():
            column = self._columns[key]
            about = f"{key} {column.title} {column.group} {column.meaning}".casefold()
            item.setHidden(not all(word in about for word in words))
            if not item.isHidden():
                found.add(column.group)
        for name, group in self._groups.items():
            group.setHidden(name not in found)
            group.setExpanded(bool(words))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
