"""Several leads on ECG paper, around the place in the recording that is being read."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPen, QPixmap, QWheelEvent

from vcg_app.renderers.painter import paint_frame
from vcg_app.scene.charts.paper import Paper
from vcg_app.scene.charts.strip import (
    LETTER_PX,
    MM_PER_S,
    fitting_paper,
    scale_text,
    strip_frame,
    strip_leads,
    strip_length_s,
)
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.state.selection_edits import beat_set
from vcg_app.state.store import Store
from vcg_app.widgets.plots.beat_strip import BeatStrip
from vcg_core.model.beats import Beats
from vcg_core.model.recording import Recording

_PX_PER_MM = 3.0  # a little under life size on most screens, which shows more seconds
_SQUARE_S = 5 / MM_PER_S
_NOTCH_S = 1.0
_CAPTION_PX = 16
_KEY_PAGES = {Qt.Key.Key_Left: -0.8, Qt.Key.Key_Right: 0.8}


class TallStrip(BeatStrip):
    """Shows the seconds around `Workspace.place_s`; the wheel and the arrow keys move on."""

    def __init__(self, store: Store) -> None:
        hint = "Click or drag to select beats · scroll to move on · right-click to correct"
        self.frame: Frame | None = None  # the last one drawn
        self._picture: QPixmap | None = None
        super().__init__(store, "Leads around the place", hint)
        self.hide_axes()
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setMinimumSize(240, 160)
        store.follow(lambda workspace: workspace.place_s, self._redraw)
        store.follow(lambda workspace: workspace.selection.beats, self.refresh)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Move through the recording."""
        notches = (event.angleDelta().x() + event.angleDelta().y()) / 120
        self._pan(-notches * _NOTCH_S)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Turn the page with the left and right arrow keys."""
        if pages := _KEY_PAGES.get(Qt.Key(event.key())):
            self._pan(pages * (self.span_s[1] - self.span_s[0]))
        else:
            super().keyPressEvent(event)

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        """Draw the paper, which is kept as a picture so that a moving cursor costs little."""
        super().drawBackground(painter, rect)
        if self.frame is None:
            return
        if self._picture is None:
            self._picture = QPixmap(self.size() * self.devicePixelRatioF())
            self._picture.setDevicePixelRatio(self.devicePixelRatioF())
            self._picture.fill(QColor(self.theme.canvas))
            with QPainter(self._picture) as own:
                own.translate(0.5, 0.5)  # puts the grid's lines on whole pixels
                paint_frame(own, self.frame)
                caption = Text(6, self.height() - 2, self._caption, self.theme.muted, (0, 1), 10)
                self.paint_text(own, caption)
        painter.drawPixmap(0, 0, self._picture)

    def _pan(self, by_s: float) -> None:
        half_s = min(self.span_s[1] - self.span_s[0], self.duration_s) / 2
        middle_s = (self.store.shown.place_s or 0) if self.span_s[0] else half_s
        self.store.go_to(min(max(middle_s + by_s, half_s), self.duration_s - half_s), moving=True)

    def _paint_marks(self, painter: QPainter, beats: Beats) -> None:
        """Ring the letters of the selected beats."""
        selected = beat_set(self.store.shown.selection.beats)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for row in self._rows_in(beats, self.span_s).tolist():
            if row + 1 in selected:
                painter.setPen(QPen(QColor(self.theme.kind_color(beats.kind[row])), 1.2))
                x_px = self.to_pixel(beats.sample[row] / beats.fs_hz).x()
                painter.drawEllipse(QPointF(x_px, LETTER_PX), 7.5, 7.5)

    def _redraw(self) -> None:
        if not (document := self.store.document) or not self.isVisible():
            return
        shown, found, (width, height) = self.store.shown, document.beats, self.size().toTuple()
        length_s = strip_length_s(width, _PX_PER_MM)
        start_s = min((shown.place_s or 0) - length_s / 2, self.duration_s - length_s + _SQUARE_S)
        start_s = max(start_s // _SQUARE_S, 0) * _SQUARE_S  # whole seconds lie on heavy lines
        self.span_s = (start_s, start_s + length_s)
        start, stop = (round(time_s * found.fs_hz) for time_s in self.span_s)
        signals, first, _ = self.store.leads_for(start, stop, ask=True)
        leads = strip_leads(document, shown.plots.strip_lead)
        leads_mv = signals.read(start - first, stop - first, leads)
        size_px = (width, height - _CAPTION_PX)
        paper = fitting_paper(leads_mv, _PX_PER_MM, size_px[1], self._usual_gain(found, leads))
        stretch = Recording(leads_mv, found.fs_hz, leads)
        self.frame = strip_frame(found, stretch, start_s, self.spans, paper, size_px, self.theme)
        self._caption, self._picture = scale_text(paper), None
        if found.xyz_source is None:
            self._caption += " · 3D loops need X, Y, Z or 12 leads"
        left_s = start_s - paper.left_px / paper.px_per_s
        x_range = (left_s, left_s + width / paper.px_per_s)
        self.show_curves([], x_range, (0, height / paper.px_per_mv))
        self.drawn.emit()

    def _usual_gain(self, found: Beats, leads: tuple[str, ...]) -> float:
        """Return the gain that leaves room for beats half as large again as the median."""
        if found.average is None:
            return 10
        median_mv = np.nan_to_num(found.cut(["median"], leads=leads)[0])
        paper: Paper = fitting_paper(1.5 * median_mv, _PX_PER_MM, self.height(), 20)
        return paper.mm_per_mv
