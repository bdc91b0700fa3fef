"""The 12-lead view on the standard grid."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QAction,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QComboBox, QScrollBar, QWidget

from vcg_app.renderers.painter import paint_frame
from vcg_app.scene.charts.lead_sheet import LAYOUT_TITLES, LeadSheet, offered_layouts
from vcg_app.scene.charts.page import PX_PER_MM, Page, PageSize
from vcg_app.scene.charts.paper import Paper
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.store import ShownLeads, Store
from vcg_app.widgets.controls import (
    STRETCH,
    ElidedLabel,
    TimeScrollBar,
    action_button,
    choice,
    column,
    row,
    show_choices,
    show_value,
)
from vcg_app.widgets.plots.calipers import caliper_text, paint_calipers

_STEPS_PER_S = 25
_USUAL_DPI, _PLAUSIBLE_DPI = 96.0, (60, 200)


class PaperView(QWidget):
    """The sheet with its layout, speed, gain and position."""

    def __init__(self, store: Store, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._store = store
        speeds = {speed: f"{speed} mm/s" for speed in (25, 50)}
        gains = {gain: f"{gain} mm/mV" for gain in (5, 10, 20)}
        self._layout = self._choice("Layout of the leads", "paper_layout", LAYOUT_TITLES)
        self._speed = self._choice("Paper speed", "paper_mm_per_s", speeds)
        self._gain = self._choice("Gain", "paper_mm_per_mv", gains)
        self._caption = ElidedLabel("muted")
        self._position = TimeScrollBar("Position", 1 / _STEPS_PER_S)
        self._position.setSingleStep(_STEPS_PER_S // 5)
        self.sheet = _Sheet(store, self._position)
        outputs = (
            action_button(actions[name], chip=True) for name in ("print-leads", "export-leads")
        )
        choices = (self._layout, self._speed, self._gain)
        header = row(*choices, STRETCH, *outputs, spacing=5)
        self.setLayout(column(header, self.sheet, self._position, self._caption, grow=self.sheet))
        self._position.valueChanged.connect(self._redraw)
        store.filtered_changed.connect(self._redraw)
        store.opened.connect(lambda: self._position.setValue(0))
        store.follow(lambda workspace: (workspace.plots, workspace.theme), self._redraw)

    def show_from(self, start_s: float) -> None:
        """Start the sheet at this time."""
        self._redraw()
        self._position.setValue(round(start_s * _STEPS_PER_S))

    def page(self, size: PageSize) -> Page:
        """Return what the sheet shows as a page at true scale."""
        content = self.sheet.content
        shown_s = content.shown_s(content.paper(PX_PER_MM), Page(size).body.width)
        signals, first, band = self.sheet.leads(shown_s)
        return content.page(size, band, (signals, first))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Fit the scroll range to the new width."""
        self._redraw()

    def _choice(self, name: str, field: str, options: Mapping[Any, str]) -> QComboBox:
        def commit(value: Any) -> None:
            self._store.commit(self._store.workspace.with_plots(**{field: value}), "Change paper")

        return choice(name, name, options, commit)

    def _redraw(self) -> None:
        plots, document = self._store.shown.plots, self._store.document
        show_value(self._speed, plots.paper_mm_per_s)
        show_value(self._gain, plots.paper_mm_per_mv)
        if document:
            signals, sheet = document.beats.signals, self.sheet
            offered = {layout: LAYOUT_TITLES[layout] for layout in offered_layouts(document)}
            show_choices(self._layout, offered, sheet.content.layout)
            shown_s = sheet.content.shown_s(sheet.paper, sheet.width())
            self._position.setMaximum(max(round((signals.duration_s - shown_s) * _STEPS_PER_S), 0))
            self._position.setPageStep(round(shown_s * _STEPS_PER_S))
            percent = round(100 * sheet.paper.px_per_mm / sheet.true_px_per_mm)
            size = f" · {percent} % of true size" * (percent != 100)
            caption = sheet.content.caption(sheet.paper, sheet.width())
            self._caption.show_text(f"{caption}{size} · {sheet.leads().band} · drag to measure")
        self.sheet.redraw()


class _Sheet(QWidget):
    def __init__(self, store: Store, position: QScrollBar) -> None:
        super().__init__()
        self._store, self._position = store, position
        self._picture: QPixmap | None = None
        self._calipers: tuple[QPointF, QPointF] | None = None
        self.setAccessibleName("Leads on ECG paper")
        self.setStatusTip("Drag to measure · scroll to move through the recording")
        self.setCursor(Qt.CursorShape.CrossCursor)

    @property
    def start_s(self) -> float:
        return self._position.value() / _STEPS_PER_S

    @property
    def content(self) -> LeadSheet:
        assert self._store.document is not None
        return LeadSheet(self._store.document, self._store.shown, self.start_s)

    @property
    def true_px_per_mm(self) -> float:
        dpi = self.screen().physicalDotsPerInch()
        if not _PLAUSIBLE_DPI[0] <= dpi <= _PLAUSIBLE_DPI[1]:  # screens may misstate their size
            dpi = _USUAL_DPI
        return dpi / 25.4

    @property
    def paper(self) -> Paper:
        width, height = max(self.width(), 100), max(self.height(), 100)
        return self.content.paper(self.content.fitted_px_per_mm(self.true_px_per_mm, width, height))

    @property
    def reading(self) -> str | None:
        if self._calipers is None or self._store.document is None:
            return None
        step, paper = self._calipers[1] - self._calipers[0], self.paper
        return caliper_text(1000 * step.x() / paper.px_per_s, -step.y() / paper.px_per_mv)

    def leads(self, shown_s: float | None = None) -> ShownLeads:
        found = self.content.document.beats
        if self.content.layout == "medians":  # they never pass through the display filter
            return ShownLeads(found.signals, 0, found.filter_band)
        signals = found.signals
        end_s = self.start_s + (shown_s or self.content.shown_s(self.paper, self.width()))
        start, stop = (round(time_s * signals.fs_hz) for time_s in (self.start_s, end_s))
        return self._store.leads_for(start, stop, ask=self.isVisible())

    def redraw(self) -> None:
        self._picture = self._calipers = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._store.document is None:
            return
        theme, ratio = load_theme(self._store.shown.theme), self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            size, filtered = (self.width(), self.height()), self.leads()[:2]
            with QPainter(self._picture) as painter:
                paint_frame(painter, self.content.frame(self.paper, *size, theme, filtered))
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self._calipers and self.reading:
                paint_calipers(painter, *self._calipers, self.reading, QRectF(self.rect()), theme)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._calipers = (event.position(), event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._calipers:
            self._calipers = (self._calipers[0], event.position())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._calipers and self._calipers[0] == self._calipers[1]:
            self._calipers = None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        QApplication.sendEvent(self._position, event)
