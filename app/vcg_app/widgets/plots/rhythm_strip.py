"""The whole recording in one lead, with a mark on each beat."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QWheelEvent

from vcg_app.scene.charts.strip import spans_within
from vcg_app.scene.primitives.envelope import envelope, long_envelope
from vcg_app.scene.primitives.frame import Text
from vcg_app.scene.primitives.ticks import CLOCK_FROM_S
from vcg_app.state.document import KIND_LETTERS, strip_lead
from vcg_app.state.memory import recording_cache
from vcg_app.state.selection_edits import beat_set, single_beat
from vcg_app.state.store import Store
from vcg_app.widgets.look import faded
from vcg_app.widgets.plots.base import Curve
from vcg_app.widgets.plots.beat_strip import BeatStrip
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import Beats

_MIN_SPAN_S = 0.2
_FIRST_SPAN_S = 60.0  # a longer recording opens on its first half minute
_MARKS_PX = 16
_ZOOM_PER_NOTCH = 1.3


class RhythmStrip(BeatStrip):
    """Zooms and pans over the whole recording."""

    def __init__(self, store: Store) -> None:
        hint = "Click or drag to select beats · scroll to zoom · right-click to correct"
        self.band = ""  # the filters of the drawn signal, in words
        self._enlarged_s: tuple[float, float] | None = None
        super().__init__(store, "Rhythm strip", hint)
        self.setMinimumHeight(68)
        store.opened.connect(self._show_start)
        store.follow(lambda workspace: workspace.selection.beats, self._follow_selection)
        store.watch(lambda workspace: workspace.place_s, self._follow_place)

    def show_enlarged(self, span_s: tuple[float, float] | None) -> None:
        """Frame the stretch that the tall strip shows."""
        appears, self._enlarged_s = span_s and not self._enlarged_s, span_s
        if appears:
            self._bring_place()
        self.refresh()

    def scroll_to(self, start_s: float) -> None:
        """Start at this time; the tall strip, if it is shown, moves along."""
        (before_s, end_s), enlarged_s = self.span_s, self._enlarged_s
        self.show_span(start_s, end_s - before_s)
        if enlarged_s and self.span_s[0] != before_s:
            self.store.go_to(sum(self.span_s) / 2, moving=True)

    def on_click(self, at: QPointF, event: QMouseEvent) -> None:
        """Select the nearest beat, and take the tall strip there."""
        super().on_click(at, event)
        if self._enlarged_s:
            self.store.go_to(at.x())

    def paint_over(self, painter: QPainter) -> None:
        """Also shade the open tab's spans, and frame what the tall strip shows."""
        last = None
        for span in reversed(spans_within(self.spans, *self.span_s)):  # the first on top
            band = self.band_rect(span.start_s, span.end_s)
            band.setWidth(max(band.width(), 1.5))
            if last != (last := (round(band.left()), round(band.right()), span.color)):
                painter.fillRect(band, faded(span.color, 0.16))
                band.setTop(band.bottom() - 3)
                painter.fillRect(band, QColor(span.color))
        if self._enlarged_s:
            painter.setPen(QPen(QColor(self.theme.accent), 1.2))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(self.band_rect(*self._enlarged_s).adjusted(0, 15, 0, -4))
        super().paint_over(painter)

    def show_span(self, start_s: float, length_s: float) -> None:
        """Show this stretch, as far as the recording allows."""
        length_s = min(max(length_s, _MIN_SPAN_S), self.duration_s)
        start_s = min(max(start_s, 0), self.duration_s - length_s)
        self.span_s = (start_s, start_s + length_s)
        self._redraw()
        self._bring_place()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom about the mouse; a sideways scroll pans."""
        (start_s, end_s), notches = self.span_s, QPointF(event.angleDelta()) / 120
        at_s, factor = self._to_plot(event).x(), _ZOOM_PER_NOTCH ** -notches.y()
        length_s = min(max((end_s - start_s) * factor, _MIN_SPAN_S), self.duration_s)
        fraction = (at_s - start_s) / (end_s - start_s) + 0.1 * notches.x()
        self.show_span(at_s - fraction * length_s, length_s)

    def _paint_marks(self, painter: QPainter, beats: Beats) -> None:
        theme, area, (start_s, end_s) = self.theme, self.area, self.span_s
        if not len(rows := self._rows_in(beats, self.span_s)):
            return
        elapsed_s = beats.sample[rows] / beats.fs_hz - start_s
        x_px = area.left() + elapsed_s * area.width() / (end_s - start_s)
        ticked = beat_set(self.store.shown.selection.beats)
        room_px = area.width() / max(len(rows), 1)
        # Of beats that share a few pixels, one of each kind is drawn, and the unusual ones on top.
        for kind, all_of_kind in _rows_by_kind(beats).items():
            first, stop = np.searchsorted(all_of_kind, (rows[0], rows[-1] + 1))
            of_kind = all_of_kind[first:stop] - rows[0]
            color = theme.kind_color(kind)
            for at in of_kind[np.diff(x_px[of_kind] // 3, prepend=-1) > 0].tolist():
                selected = int(rows[at]) + 1 in ticked
                middle = QPointF(x_px[at], area.top() + 7)
                radius_px = min(max(0.38 * room_px, 1.5), 6.5)
                painter.setPen(Qt.PenStyle.NoPen if selected else QPen(faded(color, 0.75), 1))
                painter.setBrush(QColor(color) if selected else Qt.BrushStyle.NoBrush)
                painter.drawEllipse(middle, radius_px, radius_px)
                if radius_px > 5.5:
                    ink, text = theme.canvas if selected else color, KIND_LETTERS[kind]
                    letter = Text(middle.x(), middle.y(), text, ink, size_px=9, bold=True)
                    self.paint_text(painter, letter)

    def _pan(self, by_s: float) -> None:
        self.scroll_to(self.span_s[0] + by_s)

    def _bring_place(self) -> None:
        """Keep the tall strip within this one."""
        (start_s, end_s), place_s = self.span_s, self.store.shown.place_s or 0
        if self._enlarged_s and not (start_s <= place_s <= end_s or self.store.previewing):
            self.store.go_to((start_s + end_s) / 2, moving=self.store.in_motion)

    def _follow_place(self) -> None:
        (start_s, end_s), place_s = self.span_s, self.store.shown.place_s
        margin_s = min(0.15 * (end_s - start_s), 4)
        if place_s is not None and not start_s + margin_s <= place_s <= end_s - margin_s:
            self.show_span(place_s - (end_s - start_s) / 2, end_s - start_s)

    def _show_start(self) -> None:
        beats, grid = self._beats(), None
        if beats and beats.signals.stored_beat_length:  # a beat array has no clock
            grid = (beats.peak_index / beats.fs_hz, beats.length / beats.fs_hz)
        self.time_axis.beat_grid = grid
        document = self.store.document
        whole = document and (document.whole or document.recording)
        self.time_axis.by_clock = bool(whole and whole.duration_s > CLOCK_FROM_S and not grid)
        self.span_s = (0, 30 if whole and whole.duration_s > _FIRST_SPAN_S else self.duration_s)
        self._follow_place()

    def _follow_selection(self) -> None:
        """Mark the selected beats, and bring a single one into view."""
        if (beat := single_beat(self.store.shown)) and (beats := self._beats()):
            time_s, (start_s, end_s) = beats.sample[beat - 1] / beats.fs_hz, self.span_s
            if not start_s <= time_s <= end_s:
                self.show_span(time_s - (end_s - start_s) / 2, end_s - start_s)
        self.refresh()

    def _redraw(self) -> None:
        if not (document := self.store.document):
            return
        fs_hz, lead = document.found.fs_hz, strip_lead(document, self.store.shown.plots.strip_lead)
        start, stop = int(self.span_s[0] * fs_hz), int(self.span_s[1] * fs_hz) + 2
        # Only one stretch is filtered at a time: two strips far apart would take turns for ever.
        tall_s = self._enlarged_s or self.span_s
        together = tall_s[0] <= self.span_s[1] and self.span_s[0] <= tall_s[1]
        signals, first, self.band = self.store.leads_for(
            start, stop, ask=together and self.isVisible()
        )
        columns = max(int(self.area.width() * self.devicePixelRatioF()), 1)
        if signals.is_long and document.overview:
            positions, values_mv = long_envelope(document.overview, lead, start, stop, columns)
        else:
            lead_mv = signals.lead(lead)
            positions, values_mv = envelope(lead_mv, start - first, stop - first, columns)
        curve = Curve((first + positions) / fs_hz, values_mv[None], QColor(self.theme.ink), 1.0)
        low_mv = float(np.fmin.reduce(values_mv, initial=-0.05))
        high_mv = float(np.fmax.reduce(values_mv, initial=0.05))
        per_px_mv = (high_mv - low_mv) / max(self.area.height() - _MARKS_PX - 2, 10)
        y_range = (low_mv - 2 * per_px_mv, high_mv + _MARKS_PX * per_px_mv)
        self.show_curves([curve], self.span_s, y_range)
        self.drawn.emit()


@recording_cache(maxsize=1)
def _rows_by_kind(beats: Beats) -> dict[str, Ints]:
    return {kind: np.flatnonzero(beats.kind == kind) for kind in KIND_LETTERS}
