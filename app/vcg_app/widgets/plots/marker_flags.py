"""The wave markers on a beat plot, with flags along its lower edge by which they are dragged."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from vcg_app.registry import FEATURES
from vcg_app.renderers.glyphs import text_size
from vcg_app.scene.primitives.frame import Text
from vcg_app.state import correction_edits
from vcg_app.state.selection_edits import wave_windows
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.look import faded
from vcg_app.widgets.plots.base import TimePlot
from vcg_core.model.corrections import Marker
from vcg_core.model.selection import BeatId

_FLAG_PX = 15
# The flag's text, the index of its wave's colour, and the fraction of it left of the marker.
_FLAGS: dict[Marker, tuple[str, int, float]] = {
    "p_on": ("P", 0, 0.0),
    "p_off": ("P", 0, 1.0),
    "qrs_on": ("Q", 1, 0.0),
    "qrs_off": ("J", 1, 1.0),
    "t_peak": ("T", 2, 0.5),
    "t_off": ("end", 2, 0.0),
}


def shows_markers(workspace: Workspace) -> bool:
    """Whether the wave markers are shown."""
    tab = workspace.analysing.active
    return workspace.plots.markers or (tab is not None and FEATURES[tab].shows_markers)


class MarkerFlags:
    """Draws and drags the markers of the median beat, or of a beat that is selected alone."""

    def __init__(self, plot: TimePlot) -> None:
        self._plot, self._store = plot, plot.store
        self._dragged: tuple[Marker, float] | None = None  # the marker, and its time before
        self._wave = ""  # the wave that the window covered before the drag, and keeps covering

    def rects(self) -> dict[Marker, QRectF]:
        """Return where each flag is; there are none while markers are hidden."""
        document, beat, area = self._store.document, self._beat(), self._plot.area
        if document is None or beat is None:
            return {}
        rects, times_ms = {}, document.beats.markers_ms(beat)
        for name, (text, _, side) in _FLAGS.items():
            if (time_ms := times_ms[name]) is not None:
                width_px, x_px = text_size(text, 9, True)[0] + 8, self._plot.to_pixel(time_ms).x()
                if x_px <= area.right() < x_px + (1 - side) * width_px:
                    side = 1.0  # it would be cut off
                left_px, top_px = x_px - side * width_px, area.bottom() - _FLAG_PX
                rects[name] = QRectF(left_px, top_px, width_px, _FLAG_PX)
        return rects

    def flag_at(self, at: QPointF) -> Marker | None:
        """Return the marker whose flag is at this point of the plot."""
        at_px = self._plot.to_pixel(at.x(), at.y())
        near = {
            name: abs(rect.center().x() - at_px.x())
            for name, rect in self.rects().items()
            if rect.adjusted(-3, -3, 3, 3).contains(at_px)
        }
        return min(near, key=near.__getitem__, default=None)

    def drag(self, start: QPointF, at: QPointF, *, first: bool, done: bool) -> bool:
        """Move a marker if the drag began on its flag, and say whether it did."""
        document, beat = self._store.document, self._beat()
        if document is None or beat is None:
            return False
        if first:
            name = self.flag_at(start)
            self._dragged = (name, document.beats.markers_ms(beat)[name] or 0.0) if name else None
            windows = wave_windows(document.beats).items()
            window = self._store.workspace.selection.window
            self._wave = next((wave for wave, own in windows if own == window), "")
        if self._dragged is None:
            return False
        name, was_ms = self._dragged
        first_ms, last_ms = correction_edits.marker_limits_ms(document.beats, beat, name)
        time_ms = min(max(was_ms + at.x() - start.x(), first_ms), last_ms)
        workspace = correction_edits.with_markers(
            document, self._store.workspace, beat, {name: time_ms}
        )
        if done:
            self._dragged = None
            after = wave_windows(document.corrected(workspace.corrections).beats)
            workspace = workspace.with_window(after.get(self._wave, workspace.selection.window))
            self._store.commit(workspace, f"Move the {correction_edits.MARKER_TITLES[name]}")
        else:
            self._store.move(workspace)
        return True

    def paint(self, painter: QPainter) -> None:
        """Draw each marker; a corrected one is solid."""
        theme, document, beat = self._plot.theme, self._store.document, self._beat()
        if document is None or beat is None:
            return
        sample = document.beats.sample[beat - 1] if isinstance(beat, int) else None
        times_ms = document.beats.markers_ms(beat)
        corrected = {name for at, name, _ in document.corrections.markers if at == sample}
        for name, rect in self.rects().items():
            text, wave, _ = _FLAGS[name]
            color, x_px = theme.waves[wave], self._plot.to_pixel(times_ms[name] or 0).x()
            dash = Qt.PenStyle.SolidLine if name in corrected else Qt.PenStyle.DotLine
            painter.setPen(QPen(faded(color, 0.9), 1.2, dash))
            painter.drawLine(QPointF(x_px, self._plot.area.top()), QPointF(x_px, rect.bottom()))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(color))
            painter.drawRoundedRect(rect, 2, 2)
            at = rect.center()
            letter = Text(at.x(), at.y(), text, theme.canvas, size_px=9, bold=True)
            self._plot.paint_text(painter, letter)

    def _beat(self) -> BeatId | None:
        document, shown = self._store.document, self._store.shown
        if document is None or not shows_markers(shown):
            return None
        return correction_edits.marked_beat(document.beats, shown)
