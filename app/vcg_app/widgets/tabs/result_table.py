"""A result's table on screen."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView

from vcg_app.scene.feature_view import Table
from vcg_app.widgets.controls import described, make_compact

_Index = QModelIndex | QPersistentModelIndex
_NO_PARENT = QModelIndex()
_UNITS = {"deg": "°", "s": "s", "ms": "ms", "mv": "mV", "mv2": "mV²", "mv3": "mV³"}
_WIDEST = {"f": "−0.000000", "U": "supraventricular"}  # by the kind of a column's values
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_DISPLAY, _ALIGNMENT = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.TextAlignmentRole)


def column_title(name: str) -> str:
    """Turn "rms_mv" into "rms, mV"."""
    stem, _, last = name.replace("_per_mv", "_1/mV").rpartition("_")
    if last in _UNITS or "/" in last:
        return f"{stem.replace('_', ' ')}, {_UNITS.get(last, last)}"
    return name.replace("_", " ")


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.titles: list[str] = []
        self.columns: list[Any] = []
        self.forms: dict[int, str] = {}
        self.count = 0

    def rowCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == _DISPLAY:
            return self.titles[section]
        return _RIGHT if role == _ALIGNMENT else None

    def _form(self, at: int) -> str:
        """Give a column's largest number four digits, and all others as many decimals."""
        if at not in self.forms:
            values, self.forms[at] = self.columns[at], ".4g"
            if values.dtype.kind == "f" and "unit" not in self.titles:  # else rows differ in size
                largest = np.abs(values[np.isfinite(values)]).max(initial=0)
                # The median against itself is 0°, not 1e-14°.
                largest = max(largest, 0.1 * self.titles[at].endswith("°")) or 100
                decimals = max(3 - math.floor(math.log10(largest)), 0)
                self.forms[at] = f"z.{decimals}f" if 1e-4 <= largest < 1e7 else ".2e"
        return self.forms[at]

    def data(self, index: _Index, role: int = 0) -> Any:
        if role != _DISPLAY:
            return _RIGHT if role == _ALIGNMENT else None
        if index.row() >= len(self.columns[0]):
            return None
        value = self.columns[index.column()][index.row()]
        if isinstance(value, float):
            form = self._form(index.column())
            return format(value, form).replace("-", "−") if math.isfinite(value) else "–"
        return {"True": "yes", "False": "no", "None": "–"}.get(str(value), str(value))


class ResultTable(QTableView):
    """Shows about four digits; copies and exports have them all."""

    def __init__(self) -> None:
        super().__init__()
        self.table: Table = {}
        self._model = _Model(self)
        self.setModel(self._model)
        described(self, "Result table", "")
        make_compact(self)
        self.setMinimumHeight(70)

    def show_table(self, table: Table, *, in_motion: bool) -> None:
        """Show other numbers. In motion the row count waits, since it costs a second frame."""
        model, same_columns = self._model, list(table) == list(self.table)
        model.forms = {}
        self.table, count = table, len(next(iter(table.values()), ()))
        if same_columns and (in_motion or count == model.count):
            model.columns = list(table.values())
            self.viewport().update()
            return
        model.beginResetModel()
        model.titles, model.columns = list(map(column_title, table)), list(table.values())
        model.count = count
        model.endResetModel()
        if not same_columns:
            width_of = self.fontMetrics().horizontalAdvance
            for at, title in enumerate(model.titles):
                widest = _WIDEST.get(model.columns[at].dtype.kind, "median")
                self.setColumnWidth(at, max(width_of(title), width_of(widest)) + 10)
