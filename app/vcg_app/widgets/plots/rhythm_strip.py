"""The whole recording in one lead, with a mark on each beat."""

from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QShowEvent, QWheelEvent

from vcg_app.scene.primitives.envelope import envelope, long_envelope
from vcg_app.scene.primitives.frame import Text
from vcg_app.scene.primitives.ticks import CLOCK_FROM_S
from vcg_app.state.document import KIND_LETTERS, strip_lead
from vcg_app.state.selection_edits import beat_set, single_beat
from vcg_app.state.store import Pointer, Store
from vcg_app.widgets.controls import select_beats
from vcg_app.widgets.look import faded
from vcg_app.widgets.plots.base import Curve, TimePlot
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import Beats

_MIN_SPAN_S = 0.2
_FIRST_SPAN_S = 60.0  # a longer recording opens on its first half minute
_MARKS_PX = 16
_ZOOM_PER_NOTCH = 1.3


class RhythmStrip(TimePlot):
    """Zooms and pans over the recording; a click or a drag selects beats."""

    drawn = Signal()  # another stretch, lead or filter

    def __init__(self, store: Store) -> None:
        hint = "Click or drag to select beats · scroll to zoom · right-click to correct"
        super().__init__(store, "Rhythm strip", hint, "s")
        self.span_s = (0.0, 1.0)
        self.band = ""  # the filters of the drawn signal, in words
        self._swept_s: tuple[float, float] | None = None
        self.box.sigResized.connect(self._redraw)
        store.opened.connect(self._show_start)
        store.filtered_changed.connect(self._redraw)
        store.follow(lambda workspace: (workspace.plots.strip_lead, workspace.theme), self._redraw)
        store.follow(lambda workspace: workspace.selection.beats, self._follow_selection)

    @property
    def duration_s(self) -> float:
        """The length of the recording."""
        return self.store.document.recording.duration_s if self.store.document else 1.0

    def show_span(self, start_s: float, length_s: float) -> None:
        """Show this stretch, as far as the recording allows."""
        length_s = min(max(length_s, _MIN_SPAN_S), self.duration_s)
        start_s = min(max(start_s, 0), self.duration_s - length_s)
        self.span_s = (start_s, start_s + length_s)
        self._redraw()

    def showEvent(self, event: QShowEvent) -> None:
        """Redraw, since a hidden strip does not request the display filter."""
        super().showEvent(event)
        self._redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom about the mouse; a sideways scroll pans."""
        (start_s, end_s), notches = self.span_s, QPointF(event.angleDelta()) / 120
        at_s, factor = self._to_plot(event).x(), _ZOOM_PER_NOTCH ** -notches.y()
        length_s = min(max((end_s - start_s) * factor, _MIN_SPAN_S), self.duration_s)
        fraction = (at_s - start_s) / (end_s - start_s) + 0.1 * notches.x()
        self.show_span(at_s - fraction * length_s, length_s)

    def on_hover(self, at: QPointF) -> None:
        """Put the data cursor on the nearest beat."""
        if beats := self._beats():
            row = self._nearest_row(beats, at.x())
            sample = round(at.x() * beats.fs_hz) - beats.sample[row] + beats.peak_index
            inside = 0 <= sample < beats.length
            pointer = Pointer(row + 1, float(sample * 1000 / beats.fs_hz))
            self.store.point(pointer if inside else None)

    def on_click(self, at: QPointF, event: QMouseEvent) -> None:
        """Select the nearest beat."""
        if beats := self._beats():
            select_beats(self.store, [self._nearest_row(beats, at.x()) + 1], event)

    def on_drag(self, start: QPointF, at: QPointF, event: QMouseEvent, *, done: bool) -> None:
        """Sweep over beats with the left button, or pan with another."""
        if not (event.buttons() | event.button()) & Qt.MouseButton.LeftButton:
            self.show_span(self.span_s[0] + start.x() - at.x(), self.span_s[1] - self.span_s[0])
            return
        swept_s = (min(start.x(), at.x()), max(start.x(), at.x()))
        self._swept_s = None if done else swept_s
        if done and (beats := self._beats()) and len(rows := self._rows_in(beats, swept_s)):
            select_beats(self.store, (rows + 1).tolist(), event)
        self.refresh()

    def paint_over(self, painter: QPainter) -> None:
        """Draw the beats' marks, the sweep and the data cursor."""
        if self._swept_s:
            self.paint_band(painter, *self._swept_s)
        if not (beats := self._beats()):
            return
        self._paint_marks(painter, beats)
        pointer = self.store.pointer
        if pointer and isinstance(pointer.beat, int):
            start_s = (beats.sample[pointer.beat - 1] - beats.peak_index) / beats.fs_hz
            pen = QPen(QColor(self.theme.accent), 1)
            self.paint_vertical(painter, start_s + pointer.time_ms / 1000, pen)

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

    def _beats(self) -> Beats | None:
        document = self.store.document
        return document.beats if document and len(document.beats) else None

    @staticmethod
    def _rows_in(beats: Beats, span_s: tuple[float, float]) -> Ints:
        first, stop = np.searchsorted(beats.sample, np.multiply(span_s, beats.fs_hz))
        return np.arange(int(first), int(stop))

    @staticmethod
    def _nearest_row(beats: Beats, time_s: float) -> int:
        return int(np.abs(beats.sample - time_s * beats.fs_hz).argmin())

    def _show_start(self) -> None:
        beats, grid, self._swept_s = self._beats(), None, None
        if beats and beats.signals.stored_beat_length:  # a beat array has no clock
            grid = (beats.peak_index / beats.fs_hz, beats.length / beats.fs_hz)
        self.time_axis.beat_grid = grid
        document = self.store.document
        whole = document and (document.whole or document.recording)
        self.time_axis.by_clock = bool(whole and whole.duration_s > CLOCK_FROM_S and not grid)
        self.span_s = (0, self.duration_s if self.duration_s <= _FIRST_SPAN_S else 30)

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
        signals, first, self.band = self.store.leads_for(start, stop, ask=self.isVisible())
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


@lru_cache(maxsize=1)
def _rows_by_kind(beats: Beats) -> dict[str, Ints]:
    return {kind: np.flatnonzero(beats.kind == kind) for kind in KIND_LETTERS}
