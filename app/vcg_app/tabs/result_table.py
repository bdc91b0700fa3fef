"""A result's table on screen."""

import math
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtWidgets import QTableView

from vcg_app.panels.controls import described, make_compact
from vcg_app.scene.analyses.showing import Table

_Index = QModelIndex | QPersistentModelIndex
_NO_PARENT = QModelIndex()
_UNITS = {"deg": "°", "ms": "ms", "mv": "mV", "mv2": "mV²", "mv3": "mV³"}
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
        self.count = 0

    def rowCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == _DISPLAY:
            return self.titles[section]
        return _RIGHT if role == _ALIGNMENT else None

    def data(self, index: _Index, role: int = 0) -> Any:
        if role != _DISPLAY:
            return _RIGHT if role == _ALIGNMENT else None
        if index.row() >= len(self.columns[0]):
            return None
        value = self.columns[index.column()][index.row()]
        if isinstance(value, float):
            if self.titles[index.column()].endswith("°"):
                value = round(value, 6)  # the median against itself is 0°, not 1e-14°
            return f"{value:.4g}".replace("-", "−") if math.isfinite(value) else "–"
        return {"True": "yes", "False": "no", "None": "–"}.get(str(value), str(value))


class ResultTable(QTableView):
    """Shows four significant digits; copies and exports have them all."""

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
