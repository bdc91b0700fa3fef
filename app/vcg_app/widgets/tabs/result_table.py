"""A result's table on screen."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTableView

from vcg_app.scene.feature_view import Table
from vcg_app.widgets.controls import ALIGN_RIGHT
from vcg_app.widgets.table import CompactTable, ModelIndex, TableModel

_UNITS = {"deg": "°", "s": "s", "ms": "ms", "mv": "mV", "mv2": "mV²", "mv3": "mV³"}
_WIDEST = {"f": "−0.000000", "U": "supraventricular"}  # by the kind of a column's values
_DISPLAY, _ALIGNMENT = int(Qt.ItemDataRole.DisplayRole), int(Qt.ItemDataRole.TextAlignmentRole)


def column_title(name: str) -> str:
    """Turn "rms_mv" into "rms, mV"."""
    stem, _, last = name.replace("_per_mv", "_1/mV").rpartition("_")
    if last in _UNITS or "/" in last:
        return f"{stem.replace('_', ' ')}, {_UNITS.get(last, last)}"
    return name.replace("_", " ")


class _Model(TableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.titles: list[str] = []
        self.columns: list[Any] = []
        self.formats: dict[int, str] = {}

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == _DISPLAY:
            return self.titles[section]
        return ALIGN_RIGHT if role == _ALIGNMENT else None

    def _format(self, at: int) -> str:
        """Give a column's largest number four digits, and all others as many decimals."""
        if at not in self.formats:
            values, self.formats[at] = self.columns[at], ".4g"
            if values.dtype.kind == "f" and "unit" not in self.titles:  # else rows differ in size
                largest = np.abs(values[np.isfinite(values)]).max(initial=0)
                # The median against itself is 0°, not 1e-14°.
                largest = max(largest, 0.1 * self.titles[at].endswith("°")) or 100
                decimals = max(3 - math.floor(math.log10(largest)), 0)
                self.formats[at] = f"z.{decimals}f" if 1e-4 <= largest < 1e7 else ".2e"
        return self.formats[at]

    def data(self, index: ModelIndex, role: int = 0) -> Any:
        if role != _DISPLAY:
            return ALIGN_RIGHT if role == _ALIGNMENT else None
        if index.row() >= len(self.columns[0]):
            return None
        value = self.columns[index.column()][index.row()]
        if isinstance(value, float):
            spec = self._format(index.column())
            return format(value, spec).replace("-", "−") if math.isfinite(value) else "–"
        return {"True": "yes", "False": "no", "None": "–"}.get(str(value), str(value))


class ResultTable(CompactTable):
    """Shows about four digits; copies and exports have them all."""

    def __init__(self) -> None:
        super().__init__("Result table")
        self.table: Table = {}
        self._model = _Model(self)
        self.setModel(self._model)
        self.setMinimumHeight(70)

    def show_table(self, table: Table, *, in_motion: bool) -> None:
        """Show a new table. During a drag the row count is kept, which saves a second repaint."""
        model, same_columns = self._model, list(table) == list(self.table)
        model.formats = {}
        self.table, count = table, len(next(iter(table.values()), ()))
        if same_columns and (in_motion or count == model.n_rows):
            model.columns = list(table.values())
            self.viewport().update()
            return
        model.beginResetModel()
        model.titles, model.columns = list(map(column_title, table)), list(table.values())
        model.n_rows, model.n_columns = count, len(table)
        model.endResetModel()
        if not same_columns:
            width_of = self.fontMetrics().horizontalAdvance
            for at, title in enumerate(model.titles):
                widest = _WIDEST.get(model.columns[at].dtype.kind, "median")
                self.setColumnWidth(at, max(width_of(title), width_of(widest)) + 10)
