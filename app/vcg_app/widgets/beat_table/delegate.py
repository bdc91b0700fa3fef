"""Paints the cells of the beat table."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap, QPixmapCache
from PySide6.QtWidgets import (
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from vcg_app.widgets.beat_table.model import BeatModel

_PAD_PX, _TICK_PX, _SWATCH_PX = 3, 14, 11


class BeatDelegate(QStyledItemDelegate):
    """Asks the model once for a cell. Qt's own delegate asks seven times, and styles each anew."""

    def __init__(self, table: QTableView, model: BeatModel) -> None:
        super().__init__(table)
        self._table, self._model = table, model

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        """Draw the tick box, the colour or the text."""
        cell, box = self._model.cell(index.row(), index.column()), option.rect
        if cell.wash:
            painter.fillRect(box, cell.wash)
        box = box.adjusted(_PAD_PX, 0, -_PAD_PX, 0)
        if cell.swatch:
            top = box.top() + (box.height() - _SWATCH_PX) // 2
            painter.fillRect(box.left(), top, _SWATCH_PX, _SWATCH_PX, cell.swatch)
            return
        if cell.ticked is not None:
            top = box.top() + (box.height() - _TICK_PX) // 2
            painter.drawPixmap(box.left(), top, self._tick_box(cell.ticked, cell.ink))
            box.setLeft(box.left() + _TICK_PX + 2 * _PAD_PX)
        text = cell.text
        if len(text) > 8:  # only a file's own labels can be too long
            text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        painter.setPen(cell.ink)
        painter.drawText(box, cell.alignment, text)

    def _tick_box(self, ticked: bool, ink: QColor) -> QPixmap:
        ratio = self._table.devicePixelRatioF()
        key = f"tick box {ticked} {ink.name()} {ratio}"  # the ink tells the themes apart
        if not QPixmapCache.find(key, pixmap := QPixmap()):
            pixmap = QPixmap(round(_TICK_PX * ratio), round(_TICK_PX * ratio))
            pixmap.setDevicePixelRatio(ratio)
            pixmap.fill(Qt.GlobalColor.transparent)
            option, state = QStyleOptionViewItem(), QStyle.StateFlag
            option.rect = QRectF(0, 0, _TICK_PX, _TICK_PX).toRect()
            option.state = state.State_Enabled | (state.State_On if ticked else state.State_Off)
            element = QStyle.PrimitiveElement.PE_IndicatorItemViewItemCheck
            with QPainter(pixmap) as painter:
                self._table.style().drawPrimitive(element, option, painter, self._table)
            QPixmapCache.insert(key, pixmap)
        return pixmap
