"""The table of a study's tests: a row of two lines for each measure."""

from typing import Any

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QTableView

from vcg_app.scene.loops.groups import group_color
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.store import Store
from vcg_app.widgets.controls import as_tooltip
from vcg_app.widgets.look import faded
from vcg_app.widgets.table import CompactTable, ModelIndex, TableModel
from vcg_core.cohort.study import Result, wording
from vcg_core.cohort.study.group_loops import ALPHA

_Role, _Align = Qt.ItemDataRole, Qt.AlignmentFlag
_PADDING_PX, _MAX_NAME_LETTERS = 4, 14


class _Model(TableModel):
    def __init__(self, store: Store, parent: QTableView) -> None:
        super().__init__(parent)
        self.store = store
        self.result: Result | None = None
        self.headings: list[wording.Entry] = []
        self.rows: list[list[wording.Entry]] = []

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or self.result is None:
            return None
        top, below = self.headings[section]
        if role == _Role.DisplayRole:
            short = top if len(top) <= _MAX_NAME_LETTERS else f"{top[: _MAX_NAME_LETTERS - 1]}…"
            return f"{short}\n{below}"
        is_group = 0 < section <= len(self.result.groups)
        if role == _Role.ToolTipRole and is_group:
            return as_tooltip(f"{top}: the patients' median, over its quartiles")
        if role == _Role.ForegroundRole and is_group:
            return QColor(group_color(load_theme(self.store.shown.theme), section - 1))
        return _alignment(section) if role == _Role.TextAlignmentRole else None

    def data(self, index: ModelIndex, role: int = 0) -> Any:
        if role == _Role.DisplayRole:
            return "\n".join(self.rows[index.row()][index.column()])
        if role == _Role.ToolTipRole and self.result:
            test = self.result.tests[index.row()]
            meaning = self.result.table.columns[test.measure].meaning
            return as_tooltip(f"{test.title} ({test.measure})\n{meaning}\n{test.note}".strip())
        return None

    def is_significant(self, row: int, column: int) -> bool:
        assert self.result is not None
        test, at = self.result.tests[row], column - len(self.result.groups) - 1
        q = (test.q, test.q_adjusted)[at] if at in (0, 1) else None
        return q is not None and q < ALPHA


class _TwoLines(QStyledItemDelegate):
    def __init__(self, table: "TestsTable", model: _Model) -> None:
        super().__init__(table)
        self._table, self._model = table, model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        model, theme = self._model, load_theme(self._model.store.shown.theme)
        if index.row() == self._table.currentIndex().row():
            painter.fillRect(option.rect, faded(theme.accent, 0.25))
        area = option.rect.adjusted(_PADDING_PX, 2, -_PADDING_PX, -2)
        font = QFont(option.font)
        font.setBold(model.is_significant(index.row(), index.column()))
        painter.save()
        painter.setFont(font)
        top, below = model.rows[index.row()][index.column()]
        if index.column() == 0:
            painter.setPen(QColor(theme.ink))
            flags = _Align.AlignVCenter | Qt.TextFlag.TextWordWrap
            text = ", ".join(filter(None, (top, below)))
            room_px = int(1.8 * area.width())  # two lines, broken between words
            painter.drawText(
                area,
                flags,
                option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideMiddle, room_px),
            )
        else:
            half = area.height() // 2
            for at, (text, color) in enumerate(((top, theme.ink), (below, theme.muted))):
                painter.setPen(QColor(color))
                line = QRect(area.left(), area.top() + at * half, area.width(), half)
                painter.drawText(line, _Align.AlignCenter, text)
        painter.restore()


class TestsTable(CompactTable):
    """A click or an arrow key chooses the measure that is plotted. A q under 0.05 is bold."""

    chosen = Signal(int)

    def __init__(self, store: Store) -> None:
        super().__init__("Tests", "Click a measure to plot it")
        self._model = _Model(store, self)
        self.setModel(self._model)
        self.setItemDelegate(_TwoLines(self, self._model))
        self.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 4)
        self.horizontalHeader().setHighlightSections(False)
        self.selectionModel().currentRowChanged.connect(self._choose)

    def show_result(self, result: Result, row: int) -> None:
        """Show a study's tests, with this row chosen."""
        model = self._model
        model.beginResetModel()
        model.result, model.headings = result, wording.headings(result)
        model.rows = [wording.entries(result, test) for test in result.tests]
        model.n_rows, model.n_columns = len(model.rows), len(model.headings)
        model.endResetModel()
        width_of = self.fontMetrics().horizontalAdvance
        for at in range(1, model.n_columns):
            texts = [text for cells in model.rows for text in cells[at]]
            texts += model.headerData(at, Qt.Orientation.Horizontal).splitlines()
            self.setColumnWidth(at, max(map(width_of, texts)) + 3 * _PADDING_PX)
        self._fit_first_column()
        self.setCurrentIndex(model.index(row, 0))

    def resizeEvent(self, event: Any) -> None:
        """Give the measures' names the room that the numbers leave."""
        super().resizeEvent(event)
        self._fit_first_column()

    def _fit_first_column(self) -> None:
        others_px = sum(map(self.columnWidth, range(1, self._model.n_columns)))
        self.setColumnWidth(0, max(self.viewport().width() - others_px, 118))

    def _choose(self, index: ModelIndex) -> None:
        self.viewport().update()
        if index.isValid():
            self.chosen.emit(index.row())


def _alignment(column: int) -> Qt.AlignmentFlag:
    return (_Align.AlignHCenter if column else _Align.AlignLeft) | _Align.AlignVCenter
