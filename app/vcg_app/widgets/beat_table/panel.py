"""The table of beats, with the controls that select many at once."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import QModelIndex, QRect, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QColor, QKeyEvent, QMouseEvent, QPainter, QPixmap, QPixmapCache
from PySide6.QtWidgets import (
    QColorDialog,
    QMenu,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from vcg_app.state.selection_edits import PickMode, picked, single_beat
from vcg_app.state.store import Store
from vcg_app.widgets import controls
from vcg_app.widgets.beat_table.model import BEAT_COLUMN, COLOR_COLUMN, BeatModel
from vcg_app.widgets.controls import action_button, button, column, label, row, show_value
from vcg_app.widgets.table import CompactTable, ModelIndex
from vcg_core.model.selection import BeatId

_TICK_CLICK_PX = 24
_CELL_PAD_PX = 11
_PAD_PX, _TICK_PX, _SWATCH_PX = 3, 14, 11


class _BeatDelegate(QStyledItemDelegate):
    """Paints a cell with one call to the model. Qt's delegate makes seven, and is slower."""

    def __init__(self, table: QWidget, model: BeatModel) -> None:
        super().__init__(table)
        self._table, self._model = table, model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        cell, box = self._model.cell(index.row(), index.column()), option.rect
        if cell.background:
            painter.fillRect(box, cell.background)
        box = box.adjusted(_PAD_PX, 0, -_PAD_PX, 0)
        if cell.swatch:
            top = box.top() + (box.height() - _SWATCH_PX) // 2
            painter.fillRect(box.left(), top, _SWATCH_PX, _SWATCH_PX, cell.swatch)
            return
        if cell.ticked is not None:
            top = box.top() + (box.height() - _TICK_PX) // 2
            painter.drawPixmap(box.left(), top, self._tick_box(cell.ticked, cell.color))
            box.setLeft(box.left() + _TICK_PX + 2 * _PAD_PX)
        text = cell.text
        if len(text) > 8:  # only a file's own labels can be too long
            text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        painter.setPen(cell.color)
        painter.drawText(box, cell.alignment, text)

    def _tick_box(self, ticked: bool, color: QColor) -> QPixmap:
        ratio = self._table.devicePixelRatioF()
        key = f"tick box {ticked} {color.name()} {ratio}"  # the colour tells the themes apart
        if not QPixmapCache.find(key, pixmap := QPixmap()):
            pixmap = QPixmap(round(_TICK_PX * ratio), round(_TICK_PX * ratio))
            pixmap.setDevicePixelRatio(ratio)
            pixmap.fill(Qt.GlobalColor.transparent)
            option, state = QStyleOptionViewItem(), QStyle.StateFlag
            option.rect = QRect(0, 0, _TICK_PX, _TICK_PX)
            option.state = state.State_Enabled | (state.State_On if ticked else state.State_Off)
            element = QStyle.PrimitiveElement.PE_IndicatorItemViewItemCheck
            with QPainter(pixmap) as painter:
                self._table.style().drawPrimitive(element, option, painter, self._table)
            QPixmapCache.insert(key, pixmap)
        return pixmap


class BeatTable(CompactTable):
    """A tick adds or drops a beat; a click elsewhere in its row shows it alone."""

    def __init__(self, store: Store) -> None:
        hint = "Tick beats, or click one to see it alone · Up and Down step · Enter ticks"
        super().__init__("Beats", hint)
        self._store, self._anchor_row = store, 0
        self.beat_model = BeatModel(store)
        self.setModel(self.beat_model)
        self.setItemDelegate(_BeatDelegate(self, self.beat_model))
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setSortIndicator(BEAT_COLUMN, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.beat_model.modelReset.connect(self._fit_columns)
        self._pointed: BeatId | None = None
        store.pointed.connect(self._show_pointer)
        store.follow(lambda shown: shown.selection.beats, self._show_single_beat)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Tick, recolour or pick the beat under the mouse."""
        index = self.indexAt(event.position().toPoint())
        if not index.isValid() or event.button() != Qt.MouseButton.LeftButton:
            return
        self.setCurrentIndex(index)
        mode = controls.pick_mode(event.modifiers())
        if index.column() == COLOR_COLUMN:
            self._ask_color(index)
        elif mode == "add":
            first, last = sorted((self._anchor_row, index.row()))
            self._pick(range(first, min(last + 1, self.beat_model.rowCount())), mode)
        else:
            x_px = event.position().x() - self.columnViewportPosition(BEAT_COLUMN)
            mode = "toggle" if x_px < _TICK_CLICK_PX else mode
            self._anchor_row = index.row()
            self._pick(range(index.row(), index.row() + 1), mode)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Count a quick second click like any other."""
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Step from beat to beat with the arrows, and tick with Enter."""
        super().keyPressEvent(event)
        at = self.currentIndex().row()
        if at >= 0 and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._pick(range(at, at + 1), controls.pick_mode(event.modifiers()))
        elif at >= 0 and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._pick(range(at, at + 1), "toggle")

    def _pick(self, rows: range, mode: PickMode) -> None:
        beats = map(self.beat_model.beat_at, rows)
        self._store.commit(picked(self._store.workspace, beats, mode), "Select beats")

    def _ask_color(self, index: QModelIndex) -> None:
        dialog = QColorDialog(index.data(Qt.ItemDataRole.DecorationRole), self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        recolor = self._store.if_beats_unchanged(
            self._recolor, self.beat_model.beat_at(index.row())
        )
        dialog.colorSelected.connect(lambda color: recolor(color))
        dialog.open()

    def _recolor(self, beat: BeatId, color: QColor) -> None:
        workspace = self._store.workspace
        colors = {**dict(workspace.beat_colors), beat: color.name()}
        self._store.commit(replace(workspace, beat_colors=tuple(colors.items())), "Colour beat")

    def _show_pointer(self) -> None:
        pointed = self._store.pointer.beat if self._store.pointer else None
        if pointed != self._pointed:
            self._pointed = pointed
            self.viewport().update()

    def _show_single_beat(self) -> None:
        if beat := single_beat(self._store.shown):
            self.setCurrentIndex(self.beat_model.index(self.beat_model.row_of(beat), 0))

    def _fit_columns(self) -> None:
        """Size columns by a few rows; Qt's own fitting would read a thousand."""
        model, metrics = self.beat_model, self.fontMetrics()
        with QSignalBlocker(self.horizontalHeader()):
            self.horizontalHeader().setSortIndicator(*model.sorted_by)
        for at in range(model.columnCount()):
            texts = model.widest_texts(at)
            width_px = min(max(map(metrics.horizontalAdvance, texts)), 120) + _CELL_PAD_PX
            self.setColumnWidth(at, width_px + {BEAT_COLUMN: 20, COLOR_COLUMN: 8}.get(at, 0))


class BeatsPanel(QWidget):
    """The table over its selection controls."""

    def __init__(self, store: Store, actions: Mapping[str, QAction], kinds: QMenu) -> None:
        super().__init__()
        self._store = store
        self.table = BeatTable(store)
        self._first, self._last = (
            controls.number(f"{end} beat", f"The {end.lower()} beat of the range", (1, 1))
            for end in ("First", "Last")
        )
        by_kind = button("Kind", "Select the beats of one kind or class", kinds, text="Kind…")
        buttons = [action_button(actions[name], chip=True) for name in ("all", "none", "invert")]
        for one in (*buttons, by_kind):
            one.setSizePolicy(one.sizePolicy().Policy.Expanding, one.sizePolicy().Policy.Fixed)
        take_range = button("Select range", "Select these beats", self._select_range, text="Select")
        numbers = row(self._first, label("to", "muted"), self._last, take_range)
        for box in (self._first, self._last):
            numbers.setStretchFactor(box, 1)
            box.valueChanged.connect(self._select_range)
        below = column(row(*buttons, by_kind, spacing=3), numbers, margin=(4, 0, 0, 0))
        self.setLayout(column(self.table, below))
        store.follow(lambda _: None, self._show_limits)

    def _select_range(self) -> None:
        first, last = sorted((int(self._first.value()), int(self._last.value())))
        workspace = picked(self._store.workspace, range(first, last + 1), "only")
        self._store.commit(workspace, "Select range", merge=True)

    def _show_limits(self) -> None:
        count = len(self._store.document.beats) if self._store.document else 0
        self.setEnabled(count > 0)
        for box, value in ((self._first, 1), (self._last, count)):
            show_value(box, value, maximum=max(count, 1))
