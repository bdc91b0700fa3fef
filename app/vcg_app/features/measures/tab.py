"""The clinical measures: the main dozen with their ranges, and the rest in groups that unfold."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QToolTip,
    QTreeWidget,
    QTreeWidgetItem,
)

from vcg_app.features.measures.compute import FEATURE, Measured
from vcg_app.features.measures.view import VIEW
from vcg_app.renderers.painter import paint_frame
from vcg_app.scene.charts.measure_rows import Row, add_row, measure_rows, range_text, value_text
from vcg_app.scene.primitives.frame import Frame, Rect
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.feature import NoParams
from vcg_app.state.store import Store
from vcg_app.widgets.context import TabContext
from vcg_app.widgets.controls import as_tooltip, column, container, described
from vcg_app.widgets.exchange_button import Pairs, add_exchange_button
from vcg_app.widgets.table import ModelIndex
from vcg_app.widgets.tabs.analysis_tab import AnalysisTab
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.clinical.ranges import RANGED_KEYS

_KEY, _GROUP = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_MARGIN_PX = 8


class MeasureList(QTreeWidget):
    """Pointing at a measure draws it in the 3D views; a click keeps it there."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._rows: dict[str, Row] = {}
        described(self, "Measures", "")
        self.setStatusTip(
            "Point at a measure to see it in 3D · drag the flags on the beat plot to correct it"
        )
        self.setHeaderHidden(True)
        self.setIndentation(0)
        self.setMouseTracking(True)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setItemDelegate(_RowPainter(self, store))
        groups: dict[str, QTreeWidgetItem] = {}
        for key in MAIN_KEYS:
            self._add(self.invisibleRootItem(), key)
        for key, entry in CATALOGUE.items():
            if entry.group not in groups:
                groups[entry.group] = QTreeWidgetItem(self, [f"▸ {entry.group}"])
                groups[entry.group].setData(0, _GROUP, entry.group)
            self._add(groups[entry.group], key)
        self.setExpandsOnDoubleClick(False)
        self.itemClicked.connect(lambda item: item.setExpanded(not item.isExpanded()))
        for signal in (self.itemExpanded, self.itemCollapsed):
            signal.connect(lambda item: item.setText(0, "▸▾"[item.isExpanded()] + item.text(0)[1:]))
        self.itemEntered.connect(self._point)
        self.currentItemChanged.connect(self._point)
        store.results_changed.connect(self._refresh)
        store.follow(lambda shown: (shown.person, shown.theme), self._refresh)

    def row_of(self, index: ModelIndex) -> Row | None:
        """Return a measure's row, or None for a group and while there is no result."""
        return self._row(index.data(_KEY))

    def n_outside(self, index: ModelIndex) -> int:
        """Count the values of a group that are outside their limits and not already on top."""
        group = index.data(_GROUP)
        keys = (key for key in RANGED_KEYS if CATALOGUE[key].group == group)
        rows = (self._row(key) for key in keys if key not in MAIN_KEYS)
        return sum(row.abnormal for row in rows if row)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Wrap the rows' words anew."""
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.scheduleDelayedItemsLayout()

    def _row(self, key: str | None) -> Row | None:
        document, run = self._store.document, self._store.run_of(FEATURE.task)
        if not (key and document and run and run.result):
            return None
        if key not in self._rows:
            measured, shown = run.result.measured, self._store.shown
            (self._rows[key],) = measure_rows(measured, document, shown, [key])
        return self._rows[key]

    def viewportEvent(self, event: QEvent) -> bool:
        """Explain the measure under the mouse."""
        if isinstance(event, QHelpEvent) and (row := self.row_of(self.indexAt(event.pos()))):
            entry = CATALOGUE[row.key]
            lines = [f"{entry.title} ({row.key}): {value_text(row.key, row.value)}", entry.meaning]
            if row.normal:
                lines.append(f"Normal: {range_text(row.key, row.normal)} ({row.normal.source}).")
            words = "\n".join(filter(None, (*lines, row.reason, *row.warnings)))
            QToolTip.showText(event.globalPos(), as_tooltip(words), self)
            return True
        return super().viewportEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        """Go back to the measure that was clicked, if any."""
        self._point(next(iter(self.selectedItems()), None))

    def _add(self, parent: QTreeWidgetItem, key: str) -> None:
        QTreeWidgetItem(parent, [CATALOGUE[key].title]).setData(0, _KEY, key)

    def _point(self, item: QTreeWidgetItem | None) -> None:
        workspace, key = self._store.workspace, item.data(0, _KEY) if item else None
        if key != workspace.analysing.pointed and not self._store.previewing:
            self._store.adjust(workspace.with_analysing(pointed=key))
            self.viewport().update()

    def _refresh(self) -> None:
        self._rows = {}
        if self.isVisible() or not self._store.in_motion:
            self.doItemsLayout()


class _RowPainter(QStyledItemDelegate):
    """Draws a measure as reports do, and leaves the groups' headings to Qt."""

    def __init__(self, measures: MeasureList, store: Store) -> None:
        super().__init__(measures)
        self._measures, self._store = measures, store

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: ModelIndex) -> None:
        theme, rect = load_theme(self._store.shown.theme), option.rect
        if row := self._measures.row_of(index):
            hovered = option.state & QStyle.StateFlag.State_MouseOver
            highlighted = hovered or row.key == self._store.shown.analysing.pointed
            frame = Frame(rect.width(), rect.height(), theme.field if highlighted else theme.canvas)
            area = Rect(_MARGIN_PX, 0, rect.width() - 2 * _MARGIN_PX, rect.height())
            add_row(frame, row, area, theme)
        else:
            super().paint(painter, option, index)
            if count := self._measures.n_outside(index):
                painter.save()
                painter.setPen(theme.alert)
                right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(rect.adjusted(0, 0, -_MARGIN_PX, 0), right, f"{count} outside")
                painter.restore()
            return
        painter.save()
        painter.translate(rect.topLeft())
        paint_frame(painter, frame)
        painter.restore()

    def sizeHint(self, option: QStyleOptionViewItem, index: ModelIndex) -> QSize:
        row = self._measures.row_of(index)
        width_px = self._measures.viewport().width() - 2 * _MARGIN_PX
        return QSize(100, row.height_px(width_px) if row else 24)


class Tab(AnalysisTab[NoParams, Measured]):
    """Shows the list of measures instead of the first figure and the table."""

    def __init__(self, context: TabContext) -> None:
        offers = column()
        super().__init__(context, VIEW, container(offers), last_action="report")
        store = context.store
        self.table.hide()
        self.measures = MeasureList(store)
        self.parts.insertWidget(0, self.measures)
        store.follow(lambda shown: shown.analysing.figures, self._show_part)
        add_exchange_button(offers, store, self._suspected_electrodes)

    def _suspected_electrodes(self) -> Pairs:
        return self.result.measured.suspected_electrodes if self.result else ()

    def _show_part(self) -> None:
        listed = VIEW.figure_key(self._store.shown) == "main"
        self.measures.setVisible(listed)
        self.figure.setVisible(not listed)
