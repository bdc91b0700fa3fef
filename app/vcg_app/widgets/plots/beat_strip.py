"""What the two strips share: selecting beats, panning, and the spans of the open tab."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QShowEvent

from vcg_app.scene.charts.strip import Span
from vcg_app.state.store import Pointer, Store
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.context import presenter_of
from vcg_app.widgets.controls import select_beats
from vcg_app.widgets.plots.base import TimePlot
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import Beats


class BeatStrip(TimePlot):
    """A stretch of the recording in which a click or a drag selects beats."""

    drawn = Signal()  # another stretch, lead or filter

    def __init__(self, store: Store, name: str, hint: str) -> None:
        super().__init__(store, name, hint, "s")
        self.span_s = (0.0, 1.0)
        self.spans: Sequence[Span] = ()  # what the open tab marks, such as episodes
        self._swept_s: tuple[float, float] | None = None
        self.box.sigResized.connect(self._redraw)
        store.filtered_changed.connect(self._redraw)
        store.follow(self._drawn_from, self._redraw)

    @property
    def duration_s(self) -> float:
        """The length of the recording."""
        return self.store.document.recording.duration_s if self.store.document else 1.0

    def showEvent(self, event: QShowEvent) -> None:
        """Redraw, since a hidden strip does not request the display filter."""
        super().showEvent(event)
        self._redraw()

    def cancel_gesture(self) -> None:
        """Drop the sweep too."""
        self._swept_s = None
        super().cancel_gesture()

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
            self._pan(start.x() - at.x())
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

    def _drawn_from(self, workspace: Workspace) -> object:
        presenter = presenter_of(self.store)
        self.spans = presenter.spans() if presenter else ()
        return workspace.plots.strip_lead, workspace.theme, self.spans

    def _pan(self, by_s: float) -> None:
        raise NotImplementedError

    def _paint_marks(self, painter: QPainter, beats: Beats) -> None:
        raise NotImplementedError

    def _redraw(self) -> None:
        raise NotImplementedError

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
