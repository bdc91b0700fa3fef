"""Ways to choose among the hundreds of columns: one of them, a range of one, or a set."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from vcg_app.features.cohort.rows import NUMBERS, Limits
from vcg_app.widgets.controls import as_tooltip, button, choice, described, row, show_value
from vcg_app.widgets.dialog import FormDialog
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.io.measure_columns import COLUMNS

USUAL_COLUMNS = ("file", "doubt", *MAIN_KEYS, "corrections", "flag_names", "error")
_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


def column_title(key: str) -> str:
    """Return a column's title with its unit."""
    return ", ".join(filter(None, (COLUMNS[key].title, COLUMNS[key].unit)))


def column_tip(key: str) -> str:
    """Return a column's tooltip."""
    return as_tooltip(f"{column_title(key)} ({key})\n{COLUMNS[key].meaning}")


def limits_text(limits: Limits) -> str:
    """Put a range into words."""
    low, high = (f"{end:.6g}".replace("-", "−") for end in (limits.low, limits.high))
    span = f"{low} to {high}"
    if math.isinf(limits.low) or math.isinf(limits.high):
        span = f"≤ {high}" if math.isinf(limits.low) else f"≥ {low}"
    return f"{COLUMNS[limits.key].title} {span} {COLUMNS[limits.key].unit}".strip()


def measure_box(
    name: str, tip: str, on_choose: Callable[[str], object], none: str = ""
) -> QComboBox:
    """Return a drop-down of every column of numbers, the main ones first; typing searches it."""
    keys = dict.fromkeys((*MAIN_KEYS, "doubt", *NUMBERS))
    titles = ({"": none} if none else {}) | {key: column_title(key) for key in keys}
    box = choice(name, f"{tip}; type to search", titles, on_choose)
    for at, key in enumerate(titles):
        box.setItemData(at, key and column_tip(key), Qt.ItemDataRole.ToolTipRole)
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

    def __init__(self, parent: QWidget, key: str, present: Sequence[Limits]) -> None:
        sentence = "Only rows within the range are shown. An empty end is open."
        super().__init__(parent, "Range of a measure", sentence, "Filter")
        self._present = {limits.key: limits for limits in present}
        self._measure = measure_box("Measure", "The measure to filter by", self._show)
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
            end.setPlaceholderText(COLUMNS[key].unit)

    def _check(self) -> None:
        limits, problem = self.limits, None
        if math.isnan(limits.low) or math.isnan(limits.high):
            problem = "Write each end as a number, like 120 or 0.5."
        elif limits.low > limits.high:
            problem = "The range must not end below its start."
        self.show_problem(problem)


class ColumnsDialog(FormDialog):
    """Asks which columns the table shows."""

    def __init__(self, parent: QWidget, shown: Sequence[str]) -> None:
        intro = "Tick what the table shows. An export has every column."
        super().__init__(parent, "Columns", intro)
        self._before = shown
        search = described(QLineEdit(), "Search columns", "Part of a title, key or meaning")
        search.setPlaceholderText("Search")
        search.textChanged.connect(self._search)
        self._tree = described(QTreeWidget(), "All columns", "The columns by group")
        self._tree.setHeaderHidden(True)
        self._tree.setMinimumSize(420, 340)
        self._groups: dict[str, QTreeWidgetItem] = {}
        self._items: dict[str, QTreeWidgetItem] = {}
        for key, column in list(COLUMNS.items())[1:]:  # the file always shows
            if column.group not in self._groups:
                group = self._groups[column.group] = QTreeWidgetItem(self._tree, [column.group])
                group.setFlags(group.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            item = self._items[key] = QTreeWidgetItem(self._groups[column.group])
            item.setText(0, column_title(key))
            item.setToolTip(0, column_tip(key))
        self._tick(shown)
        self._count()
        self._recount = QTimer(self, singleShot=True)  # once for a whole group that is ticked
        self._recount.timeout.connect(self._count)
        self._tree.itemChanged.connect(lambda *_: self._recount.start())
        usual = button("Usual", "Tick the usual columns", lambda: self._tick(USUAL_COLUMNS))
        self.form.addRow(row(search, usual, button("None", "Untick all", lambda: self._tick(()))))
        self.form.addRow(self._tree)
        search.setFocus()

    @property
    def keys(self) -> tuple[str, ...]:
        """The ticked columns. New ones come right after the file and its doubt, to be visible."""
        ticked = [key for key, item in self._items.items() if item.checkState(0) == _CHECKED]
        first = ("doubt",) * ("doubt" in ticked)
        new = (key for key in ticked if key not in (*self._before, *USUAL_COLUMNS))
        old = (key for key in (*self._before, *USUAL_COLUMNS) if key in ticked)
        return tuple(dict.fromkeys(("file", *first, *new, *old)))

    def _tick(self, keys: Sequence[str]) -> None:
        for key, item in self._items.items():
            item.setCheckState(0, _CHECKED if key in keys else _UNCHECKED)

    def _count(self) -> None:
        ticked = Counter(COLUMNS[key].group for key in self.keys[1:])
        for name, group in self._groups.items():
            group.setText(0, f"{name}  ({ticked[name]} of {group.childCount()})")

    def _search(self, text: str) -> None:
        words, found = text.casefold().split(), set()
        for key, item in self._items.items():
            column = COLUMNS[key]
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
