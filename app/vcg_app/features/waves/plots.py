"""The two plots of the Waves tab: the lead to mark, and the votes under it."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent

from vcg_app.features.waves.view import VisibleVotes, colors, legend, within
from vcg_app.renderers.glyphs import text_size
from vcg_app.renderers.painter import polygon
from vcg_app.scene.charts.chart import Range, range_of
from vcg_app.scene.primitives.envelope import envelope
from vcg_app.scene.primitives.frame import Text
from vcg_app.state.store import Store
from vcg_app.widgets.look import faded
from vcg_app.widgets.plots.base import Curve, TimePlot
from vcg_core.model.marks import WAVE_TITLES, WaveMark
from vcg_core.model.recording import Recording

_ZOOM_PER_NOTCH = 1.3
_FLAG_PX, _BAR_PX = 15, 5
_LEGEND_PX = 18


class _LinkedPlot(TimePlot):
    """Emits requests to pan and zoom, which the editor applies to both plots."""

    panned = Signal(float)  # by so many seconds
    zoomed = Signal(float, float)  # about this time, by this factor
    swept = Signal(QPointF, QPointF, bool)  # with the left button: from, to, and whether it is over

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom, or pan with a sideways scroll."""
        notches = QPointF(event.angleDelta()) / 120
        self.zoomed.emit(self._to_plot(event).x(), _ZOOM_PER_NOTCH ** -notches.y())
        self.panned.emit(-0.1 * notches.x() * self.box.viewRect().width())

    def on_drag(self, start: QPointF, at: QPointF, event: QMouseEvent, *, done: bool) -> None:
        """Sweep with the left button, or pan with another."""
        if (event.buttons() | event.button()) & Qt.MouseButton.LeftButton:
            self.swept.emit(start, at, done)
        else:
            self.panned.emit(start.x() - at.x())

    def on_click(self, at: QPointF, event: QMouseEvent) -> None:
        """Take a click for a sweep of no length."""
        self.swept.emit(at, at, True)


class LeadPlot(_LinkedPlot):
    """Shows marks as labelled bands, and found waves as coloured curves with a bar below."""

    def __init__(self, store: Store) -> None:
        hint = "Drag to mark · right-click a mark to remove it · scroll to zoom · right-drag to pan"
        super().__init__(store, "Lead to mark", hint, "s")
        self._sweep_s: Range | None = None
        self._marks: list[WaveMark] = []
        self._stretch: VisibleVotes | None = None
        self._fs_hz = 1.0
        self.swept.connect(self._show_sweep)

    def show_lead(
        self, signals: Recording, lead: str, span_s: Range, stretch: VisibleVotes | None
    ) -> None:
        """Draw a stretch of the lead."""
        self._fs_hz, self._stretch = signals.fs_hz, stretch
        start, stop = int(span_s[0] * self._fs_hz), int(span_s[1] * self._fs_hz) + 2
        marks = self.store.shown.marks
        self._marks = [m for m in marks if m.lead == lead and m.end >= start and m.start < stop]
        lead_mv = signals.read(start, stop, [lead])[:, 0]
        columns = int(self.area.width() * self.devicePixelRatioF())
        samples, values_mv = envelope(lead_mv, 0, len(lead_mv), columns)
        time_s, color = (start + samples) / self._fs_hz, colors(self.theme)
        drawn = [Curve(time_s, values_mv[None], QColor(self.theme.ink), 1.0)]
        for wave, rows in stretch.found.items() if stretch else ():
            inside_mv = within(rows, start + samples, values_mv)
            drawn.append(Curve(time_s, inside_mv[None], QColor(color[wave]), 2.0))
        low_mv, high_mv = range_of(values_mv, min_margin=0.02)
        flags_mv = (high_mv - low_mv) * _FLAG_PX / max(self.area.height(), 2 * _FLAG_PX)
        self.show_curves(drawn, span_s, (low_mv, high_mv + flags_mv))

    def paint_over(self, painter: QPainter) -> None:
        """Draw the marks, the intervals and the sweep."""
        color = colors(self.theme)
        for mark in self._marks:
            band = self._band(mark.start, mark.end)
            painter.fillRect(band, faded(color[mark.wave], 0.13))
            band.setHeight(_FLAG_PX)
            painter.fillRect(band.adjusted(0.5, 0, -0.5, 0), faded(color[mark.wave], 0.4))
            at, title = band.center(), WAVE_TITLES[mark.wave]
            if text_size(title, 9, False)[0] <= band.width():  # cut short, it would mislead
                self.paint_text(painter, Text(at.x(), at.y(), title, self.theme.ink, size_px=9))
        for wave, rows in self._stretch.found.items() if self._stretch else ():
            for start, end in rows.tolist():
                bar = self._band(start, end)
                bar.setTop(bar.bottom() - _BAR_PX)
                painter.fillRect(bar, QColor(color[wave]))
        if self._sweep_s:
            self.paint_band(painter, *self._sweep_s)

    def cancel_gesture(self) -> None:
        """Drop the sweep too."""
        self._sweep_s = None
        super().cancel_gesture()

    def _band(self, start: int, end: int) -> QRectF:
        return self.band_rect((start - 0.5) / self._fs_hz, (end + 0.5) / self._fs_hz)

    def _show_sweep(self, start: QPointF, at: QPointF, done: bool) -> None:
        self._sweep_s = None if done else (start.x(), at.x())
        self.refresh()


class VotesPlot(_LinkedPlot):
    """The votes for each wave, the disputed windows, and the sensitivity as a level."""

    y_unit = "votes"

    def __init__(self, store: Store) -> None:
        hint = "Drag up or down to set the sensitivity · scroll to zoom · right-drag to pan"
        super().__init__(store, "Votes", hint, "s")
        self._stretch: VisibleVotes | None = None
        self._sensitivity, self._sentence = 0, ""

    @property
    def reading(self) -> str | None:
        """What the calipers show; the vertical difference is in votes."""
        if self.calipers is None:
            return None
        step = self.calipers[1] - self.calipers[0]
        return f"{1000 * abs(step.x()):.0f} ms · {step.y():+.0f} votes".replace("-", "−")

    def show_votes(
        self, stretch: VisibleVotes, span_s: Range, sensitivity: int, max_votes: int
    ) -> None:
        """Draw a stretch of the votes."""
        self._stretch, self._sensitivity = stretch, sensitivity
        color = colors(self.theme)
        drawn = [
            Curve(stretch.time_s, stretch.counts[wave][None], QColor(color[wave]), 1.6)
            for wave in stretch.found
        ]
        room = 1 + _LEGEND_PX / max(self.area.height() - _LEGEND_PX, _LEGEND_PX)
        self.voltage_axis.setStyle(showValues=True)
        self.show_curves(drawn, span_s, (0, max_votes * room))

    def show_sentence(self, sentence: str, span_s: Range) -> None:
        """Say why there are no votes."""
        self._stretch, self._sentence = None, sentence
        self.voltage_axis.setStyle(showValues=False)
        self.show_curves([], span_s, (0, 1))

    def paint_over(self, painter: QPainter) -> None:
        """Draw the disputed windows, the sensitivity and the legend, or else the message."""
        theme, area = self.theme, self.area
        if self._stretch is None:
            middle = area.center()
            painter.setClipping(False)
            self.paint_text(painter, Text(middle.x(), middle.y(), self._sentence, theme.muted))
            return
        self._paint_disputed(painter, self._stretch)
        pen = QPen(QColor(theme.ink), 1, Qt.PenStyle.DashLine)
        self.paint_horizontal(painter, self._sensitivity, pen)
        x_px = area.left() + 6
        for title, color in (*legend(theme), (f"sensitivity {self._sensitivity}", "")):
            words = f"{'■' if color else '- -'} {title}"
            entry = Text(x_px, area.top() + 8, words, color or theme.ink, (0, 0.5), 10)
            self.paint_text(painter, entry)
            x_px += text_size(words, 10, False)[0] + 12

    def _paint_disputed(self, painter: QPainter, stretch: VisibleVotes) -> None:
        origin, unit = self.to_pixel(0, 0), self.to_pixel(1, 1) - self.to_pixel(0, 0)
        every = max(len(stretch.time_s) // max(int(self.area.width()), 1), 1)
        x_px = origin.x() + unit.x() * np.pad(stretch.time_s[::every], 1, mode="edge")
        y_px = origin.y() + unit.y() * np.pad(stretch.counts["disputed"][::every], 1)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(self.theme.muted, 0.22))
        painter.drawPolygon(polygon(np.column_stack([x_px, y_px])))
