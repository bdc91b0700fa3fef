"""A table of ready-made text, in which a row can be chosen by the mouse or the arrow keys."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QTableView

from vcg_app.widgets.controls import ALIGN_RIGHT
from vcg_app.widgets.look import faded
from vcg_app.widgets.table import CompactTable, ModelIndex, TableModel

_Role = Qt.ItemDataRole
_ALIGN_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_KEY_STEPS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}
_SAMPLED_ROWS, _PADDING_PX = 60, 9


class Row(NamedTuple):
    """The text of each cell, and the colour of the row's name if it has one."""

    cells: Sequence[str]
    color: str | None = None


class _Model(TableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.titles: Sequence[str] = ()
        self.row_at: Callable[[int], Row] = lambda _: Row(())
        self.n_left, self.name_column = 0, 0
        self.current: int | None = None
        self.highlight = QColor()

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Horizontal and role == _Role.DisplayRole:
            return self.titles[section]
        return self._alignment(section) if role == _Role.TextAlignmentRole else None

    def data(self, index: ModelIndex, role: int = 0) -> Any:
        if role == _Role.DisplayRole:
            return self.row_at(index.row()).cells[index.column()]
        if role == _Role.ForegroundRole and index.column() == self.name_column:
            return (color := self.row_at(index.row()).color) and QColor(color)
        if role == _Role.BackgroundRole and index.row() == self.current:
            return self.highlight
        return self._alignment(index.column()) if role == _Role.TextAlignmentRole else None

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return _ALIGN_LEFT if column < self.n_left else ALIGN_RIGHT


class RowsTable(CompactTable):
    """Asks only for the rows in sight, so it may have very many."""

    chosen = Signal(int)

    def __init__(self, name: str, hint: str) -> None:
        super().__init__(name, hint)
        self._model = _Model(self)
        self._widths_px: list[int] = []
        self.setModel(self._model)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        self.clicked.connect(self._choose)

    @property
    def rows(self) -> list[Row]:
        """Every row."""
        return [self._model.row_at(at) for at in range(self._model.n_rows)]

    @property
    def current(self) -> int | None:
        """The highlighted row."""
        return self._model.current

    def show_rows(
        self,
        titles: Sequence[str],
        count: int,
        row_at: Callable[[int], Row],
        *,
        n_left: int = 1,
        name_column: int = 0,
    ) -> None:
        """Show other rows, keeping the scroll position; the first `n_left` columns align left."""
        model, scrolled = self._model, self.verticalScrollBar().value()
        model.beginResetModel()
        model.titles, model.row_at, model.current = titles, row_at, None
        model.n_rows, model.n_columns = count, len(titles)
        model.n_left, model.name_column = n_left, name_column
        model.endResetModel()
        some = [titles, *(row_at(at).cells for at in range(0, count, count // _SAMPLED_ROWS + 1))]
        width_of = self.fontMetrics().horizontalAdvance
        self._widths_px = [max(map(width_of, one)) + _PADDING_PX for one in zip(*some, strict=True)]
        self.updateGeometries()
        self._fit_columns()
        self.verticalScrollBar().setValue(scrolled)

    def show_current(self, row: int | None, color: str) -> None:
        """Highlight a row, and bring it into sight."""
        model, self._model.highlight = self._model, faded(color, 0.3)
        if row is not None and row != model.current:
            self.scrollTo(model.index(row, 0))
        model.current = row
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Choose the row above or below."""
        if (step := _KEY_STEPS.get(Qt.Key(event.key()))) is None:
            super().keyPressEvent(event)
        elif 0 <= (row := 0 if self.current is None else self.current + step) < self._model.n_rows:
            self.chosen.emit(row)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Share the new width."""
        super().resizeEvent(event)
        self._fit_columns()

    def _choose(self, index: QModelIndex) -> None:
        self.chosen.emit(index.row())

    def _fit_columns(self) -> None:
        spare_px = max(self.viewport().width() - sum(self._widths_px), 0)
        for at, width_px in enumerate(self._widths_px):
            self.setColumnWidth(at, width_px + spare_px // len(self._widths_px))
