"""Two plots of the selected beats: whole, with the analysis window marked, and that window."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPen

from vcg_app.scene.charts.traces import Traces, traces_of
from vcg_app.scene.loops.selected import FEW_LOOPS, time_zero_ms, visible_span, whole_span
from vcg_app.scene.primitives.frame import Text
from vcg_app.scene.primitives.ticks import round_step, time_text
from vcg_app.state.player import Player
from vcg_app.state.selection_edits import shift_window, snap_window
from vcg_app.state.store import Pointer, Store
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.context import presenter_of
from vcg_app.widgets.look import faded
from vcg_app.widgets.plots.base import Curve, TimePlot
from vcg_app.widgets.plots.calipers import paint_tag
from vcg_app.widgets.plots.marker_flags import MarkerFlags, shows_markers
from vcg_core.model.beats import Beats
from vcg_core.model.selection import Window

_EDGE_REACH_PX = 6
_DRAFT_CURVES, _FEW_CURVES = 3, 12
_MARGIN_FRACTION, _MIN_MARGIN_MS = 0.15, 20.0  # around the window, while markers are shown


class _TracePlot(TimePlot):
    """Curves of the selected beats, with the play cursor and the data cursor."""

    def __init__(self, store: Store, name: str, hint: str) -> None:
        super().__init__(store, name, hint, "ms")
        self.traces: Traces | None = None
        self.flags = MarkerFlags(self)
        self.dragging = False  # while true, the time axis must hold still under the mouse
        store.follow(lambda shown: (shown.cursor_ms, shown.selection), self.refresh)
        store.follow(lambda shown: shown.analysing.active, self.refresh)

    def show_span(self, beats: Beats, span: Window, fitted: Window, *, draft: bool) -> None:
        """Draw `span` of the beats, with the voltage scaled to `fitted`. A draft has few curves."""
        self.traces = traces = traces_of(beats, self.store.shown)
        samples = span.samples(beats.fs_hz)
        self.time_axis.zero = time_zero_ms(beats, self.store.shown)
        self.time_axis.update()
        layers = traces.layers()
        if draft and len(traces.beats) > FEW_LOOPS + 2:
            layers = layers[1:] or [(slice(0, _DRAFT_CURVES), 1.0, 1.0)]
        elif self.store.document and self.store.document.whole and len(traces.beats) > _FEW_CURVES:
            # Draw fewer, since the rest of a long recording is still being analysed.
            rows, opacity, width_px = layers[0]
            every = -(-rows.stop // _FEW_CURVES)
            layers[0] = (slice(0, rows.stop, every), min(opacity * every**0.5, 0.55), width_px)
        presenter, curves = presenter_of(self.store), []
        marking = presenter.patterns() if presenter else None
        for rows, opacity, width_px in layers:
            part = traces.thinned(samples, opacity)
            for x, y, color in traces.strokes(rows, part, self.theme, marking, beats.fs_hz):
                curves.append(Curve(x, y, faded(color, opacity), width_px))
        curves += [Curve(x, y, faded(color, 1), 1.6) for x, y, color in traces.pin_strokes(samples)]
        if self.voltage_axis.style["showValues"] == traces.stacked:
            one_zero = not traces.stacked
            self.voltage_axis.setStyle(showValues=one_zero, tickLength=3 * one_zero)
        range_mv = traces.range_mv(fitted.samples(beats.fs_hz))
        self.show_curves(curves, (span.start_ms, span.end_ms), range_mv)

    def on_hover(self, at: QPointF) -> None:
        """Put the data cursor on the nearest curve."""
        traces, inside = self.traces, self.area.contains(self.to_pixel(at.x(), at.y()))
        if not (traces and traces.values_mv.size and inside):
            self.store.point(None)
            return
        sample = int(np.abs(traces.time_ms - at.x()).argmin())
        offsets_mv = np.abs(traces.shifted_mv[:, sample] - at.y())
        distance_mv = np.nan_to_num(offsets_mv, nan=np.inf).min(axis=1)
        distance_mv[-1] -= 8 * self.box.viewPixelSize()[1]  # the curve on top wins a near tie
        self.store.point(Pointer(traces.beats[distance_mv.argmin()], float(traces.time_ms[sample])))

    def on_drag(self, start: QPointF, at: QPointF, event: QMouseEvent, *, done: bool) -> None:
        """Move a marker by its flag, or else do what this plot's drag does."""
        first, self.dragging = not self.dragging, not done
        if not self.flags.drag(start, at, first=first, done=done):
            self.on_plain_drag(start, at, first=first, done=done)

    def cancel_gesture(self) -> None:
        """Free the time axis too."""
        super().cancel_gesture()
        self.dragging = False

    def on_plain_drag(self, start: QPointF, at: QPointF, *, first: bool, done: bool) -> None:
        """Follow a drag that did not begin on a flag."""

    def paint_over(self, painter: QPainter) -> None:
        """Draw zero lines and cursors."""
        theme, traces, area = self.theme, self.traces, self.area
        if traces is None:
            return
        for level_mv in set(traces.shifts_mv):
            self.paint_horizontal(painter, level_mv, QPen(faded(theme.muted, 0.3), 1))
        if traces.stacked:
            self._paint_stack_scale(painter, traces)
        self.flags.paint(painter)
        if (cursor_ms := self.store.shown.cursor_ms) is not None:
            self.paint_vertical(painter, cursor_ms, QPen(QColor(theme.ink), 1.5))
        pointer = self.store.pointer
        if pointer and area.left() <= self.to_pixel(pointer.time_ms).x() <= area.right():
            self._paint_pointer(painter, traces, pointer)

    def _paint_pointer(self, painter: QPainter, traces: Traces, pointer: Pointer) -> None:
        theme = self.theme
        self.paint_vertical(painter, pointer.time_ms, QPen(QColor(theme.accent), 1))
        if pointer.beat in traces.beats:
            sample = np.abs(traces.time_ms - pointer.time_ms).argmin()
            levels_mv = traces.shifted_mv[traces.beats.index(pointer.beat), sample]
            for level_mv, color in zip(levels_mv, traces.colors(theme), strict=True):
                if np.isfinite(level_mv):
                    painter.setPen(QPen(QColor(theme.canvas), 1))
                    painter.setBrush(QColor(color))
                    painter.drawEllipse(self.to_pixel(pointer.time_ms, level_mv), 3.5, 3.5)
        x_px = self.to_pixel(pointer.time_ms).x() + 6
        words = f"{time_text(pointer.time_ms - self.time_axis.zero)} ms"
        paint_tag(painter, x_px, 0, words, theme.ink, self.area, theme)

    def _paint_stack_scale(self, painter: QPainter, traces: Traces) -> None:
        """Label the stacked traces, and draw a scale bar, since each has its own zero line."""
        theme, area = self.theme, self.area
        painter.save()
        painter.setClipping(False)
        colors = traces.colors(theme)
        for name, color, level_mv in zip(traces.names, colors, traces.shifts_mv, strict=True):
            y_px = self.to_pixel(0, level_mv).y()
            self.paint_text(painter, Text(area.left() - 5, y_px, name, color, (1, 0.5), 10, True))
        mv_per_px = self.box.viewPixelSize()[1]
        bar_mv = round_step(12 * mv_per_px)
        top = QPointF(area.right() - 2, area.top() + 1)
        painter.setPen(QPen(QColor(theme.muted), 2))
        painter.drawLine(top, top + QPointF(0, bar_mv / mv_per_px))
        caption = Text(top.x() - 5, top.y(), f"{bar_mv:g} mV", theme.muted, (1, 0), 10)
        self.paint_text(painter, caption)
        painter.restore()


def _drawn_part(store: Store, workspace: Workspace) -> object:
    marking = presenter.patterns() if (presenter := presenter_of(store)) else None
    colors = workspace.theme, workspace.beat_colors, marking
    return workspace.selection.beats, workspace.pins, workspace.plots, colors


class BeatPlot(_TracePlot):
    """The whole beats. The window is dragged, drawn, clicked or nudged on it."""

    def __init__(self, store: Store) -> None:
        hint = (
            "Drag the window or its edges, or click its two ends · "
            "arrow keys nudge it (Ctrl: its start, Shift: its end)"
        )
        super().__init__(store, "Beat plot", hint)
        self._first_end_ms: float | None = None
        # The part of the window that is dragged, and the window before the drag.
        self._grabbed = ("outside", store.workspace.selection.window)
        self._span: Window | None = None
        store.follow(partial(_drawn_part, store), self._redraw)
        store.follow(lambda workspace: workspace.selection.window, self._follow_window)

    def on_drag(self, start: QPointF, at: QPointF, event: QMouseEvent, *, done: bool) -> None:
        """Fit the axis to the result once the drag is over."""
        super().on_drag(start, at, event, done=done)
        if done:
            self._redraw()

    def on_hover(self, at: QPointF) -> None:
        """Set the mouse cursor to show what a drag would move."""
        super().on_hover(at)
        shapes = {"whole": Qt.CursorShape.OpenHandCursor, "outside": Qt.CursorShape.ArrowCursor}
        part = self.flags.flag_at(at) or self._part_at(at.x())
        self.viewport().setCursor(shapes.get(part, Qt.CursorShape.SplitHCursor))

    def on_click(self, at: QPointF, event: QMouseEvent) -> None:
        """Take one end of the window."""
        first_ms, self._first_end_ms = self._first_end_ms, None
        if first_ms is None:
            self._first_end_ms = at.x()
        elif abs(self.to_pixel(first_ms).x() - self.to_pixel(at.x()).x()) < 2:
            self.store.refused.emit("The window would have no length; click two different times.")
        elif self.store.document:
            self._commit(snap_window(self.store.document.beats, first_ms, at.x()))
        self.refresh()

    def on_plain_drag(self, start: QPointF, at: QPointF, *, first: bool, done: bool) -> None:
        """Move an edge or the whole window, or draw a new one."""
        if self.store.document is None:
            return
        beats, self._first_end_ms = self.store.document.beats, None
        if first:
            self._grabbed = (self._part_at(start.x()), self.store.workspace.selection.window)
        part, before = self._grabbed
        if part == "whole":
            window = shift_window(beats, before, at.x() - start.x())
        else:
            fixed_ms = {"start": before.end_ms, "end": before.start_ms, "outside": start.x()}[part]
            window = snap_window(beats, fixed_ms, at.x())
        if done:
            self._commit(window)
        else:
            self.store.move(self.store.workspace.with_window(window))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Nudge the window by one sample."""
        self._first_end_ms = None
        self.refresh()
        direction = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if direction is None or self.store.document is None:
            event.ignore()
            return
        beats, before = self.store.document.beats, self.store.workspace.selection.window
        by_ms = direction * 1000 / beats.fs_hz
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            start_ms = min(before.start_ms + by_ms, before.end_ms - 2 * by_ms)
            window = snap_window(beats, start_ms, before.end_ms)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            window = snap_window(beats, before.start_ms, before.end_ms + by_ms)
        else:
            window = shift_window(beats, before, by_ms)
        self.store.commit(self.store.workspace.with_window(window), "Nudge window", merge=True)

    def paint_over(self, painter: QPainter) -> None:
        """Draw the window with a grip on each edge."""
        theme, window, area = self.theme, self.store.shown.selection.window, self.area
        self.paint_band(painter, window.start_ms, window.end_ms)
        for edge_ms in (window.start_ms, window.end_ms):
            self.paint_vertical(painter, edge_ms, QPen(QColor(theme.accent), 1.2))
            painter.setBrush(QColor(theme.accent))
            painter.drawRoundedRect(QRectF(self.to_pixel(edge_ms).x() - 2, area.top(), 4, 16), 2, 2)
        super().paint_over(painter)
        if self._first_end_ms is not None:
            pen = QPen(QColor(theme.warning), 1.2, Qt.PenStyle.DashLine)
            self.paint_vertical(painter, self._first_end_ms, pen)
            x_px, hint = self.to_pixel(self._first_end_ms).x() + 5, "click the other end"
            paint_tag(painter, x_px, area.bottom(), hint, theme.warning, area, theme)

    def _part_at(self, time_ms: float) -> str:
        window = self.store.workspace.selection.window
        x_px, start_px, end_px = (
            self.to_pixel(one_ms).x() for one_ms in (time_ms, window.start_ms, window.end_ms)
        )
        if min(abs(x_px - start_px), abs(x_px - end_px)) <= _EDGE_REACH_PX:
            return "start" if abs(x_px - start_px) < abs(x_px - end_px) else "end"
        return "whole" if start_px < x_px < end_px else "outside"

    def _commit(self, window: Window) -> None:
        self.store.commit(self.store.workspace.with_window(window), "Move window")

    def _wanted_span(self, beats: Beats) -> Window:
        workspace = self.store.shown
        return (visible_span if workspace.plots.bounds else whole_span)(beats, workspace)

    def _follow_window(self) -> None:
        document = self.store.document
        if document and not self.dragging and self._wanted_span(document.beats) != self._span:
            self._redraw()

    def _redraw(self) -> None:
        self._first_end_ms = None
        if document := self.store.document:
            if not (self.dragging and self._span):
                self._span = self._wanted_span(document.beats)
            self.show_span(document.beats, self._span, self._span, draft=self.dragging)


class WindowPlot(_TracePlot):
    """The window, enlarged. A click or a drag moves the play cursor."""

    def __init__(self, store: Store, player: Player) -> None:
        super().__init__(store, "Window plot", "Click or drag to move the play cursor")
        self._player = player
        self._drafted = False
        store.follow(
            lambda shown: (_drawn_part(store, shown), shown.selection.window, shows_markers(shown)),
            self._redraw,
        )
        store.follow(lambda _: store.in_motion, self._finish_draft)

    def on_click(self, at: QPointF, event: QMouseEvent) -> None:
        """Put the play cursor here."""
        self.on_plain_drag(at, at, first=True, done=True)

    def on_plain_drag(self, start: QPointF, at: QPointF, *, first: bool, done: bool) -> None:
        """Draw the loops up to the mouse."""
        self._player.pause()
        self._player.seek(at.x())
        if done:
            self.store.rest()

    def paint_over(self, painter: QPainter) -> None:
        """Shade the window where the plot shows more than that."""
        if shows_markers(self.store.shown):
            window = self.store.shown.selection.window
            self.paint_band(painter, window.start_ms, window.end_ms)
        super().paint_over(painter)

    def _finish_draft(self) -> None:
        if self._drafted and not self.store.in_motion:
            self._redraw()

    def _redraw(self) -> None:
        if document := self.store.document:
            self._drafted = self.store.in_motion
            beats, span = document.beats, self.store.shown.selection.window
            if shows_markers(self.store.shown):  # a marker on the window's edge needs room to move
                margin_ms = max(_MARGIN_FRACTION * span.length_ms, _MIN_MARGIN_MS)
                span = snap_window(beats, span.start_ms - margin_ms, span.end_ms + margin_ms)
            self.show_span(beats, span, self.store.shown.selection.window, draft=self._drafted)
