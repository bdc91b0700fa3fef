"""The median beat in the twelve leads, coloured by its departure, with the evidence shaded."""

from typing import NamedTuple

import numpy as np

from vcg_app.scene.charts.chart import curves, rectangles, xy_points
from vcg_app.scene.loops.selected import visible_span
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Lines, Patches
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.reading.focus import Focus, departure_colors, departure_strength
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.findings import NormalLoop
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.selection import Window

_SCALE_PX, _PAD_PX = 36, 4  # the room for the calibration, and around each row
_MIN_ROW_MV = (-0.3, 0.7)
_MIN_STRETCH_PX = 5


def shown_leads(found: Beats) -> tuple[str, ...]:
    """Return the standard leads that the recording has, or else its first twelve."""
    leads = found.signals.leads
    return tuple(lead for lead in TWELVE_LEADS if lead in leads) or leads[:12]


class Cell(NamedTuple):
    """The place of one lead: its area, the x of each sample, its zero line and its gain."""

    area: Rect
    x_px: Floats
    zero_px: float
    px_per_mv: float

    def y_px(self, lead_mv: Floats) -> Floats:
        """Return where the samples are drawn."""
        return self.zero_px - self.px_per_mv * lead_mv

    def add_name(self, frame: Frame, lead: str, color: str) -> None:
        """Name the lead in the top left corner."""
        frame.texts.append(Text(self.area.left + 3, self.area.top, lead, color, (0, 0), 11, True))


def lead_cells(frame: Frame, leads_mv: Floats, time_ms: Floats, theme: Theme) -> list[Cell]:
    """Share a frame among leads shaped (beat, lead, sample), and draw zero lines and scales.

    There are six in a row where that is wide enough, else three. As on ECG paper, chest leads that
    are much taller than the limb leads get half their gain; each row has its own calibration.
    """
    count = leads_mv.shape[1]
    columns = min(6 if frame.width > 2 * frame.height else 3, count)
    rows = [leads_mv[:, at : at + columns] for at in range(0, count, columns)]
    lows_mv = np.array([np.fmin.reduce(row, axis=None, initial=_MIN_ROW_MV[0]) for row in rows])
    highs_mv = np.array([np.fmax.reduce(row, axis=None, initial=_MIN_ROW_MV[1]) for row in rows])
    swings_mv, gains, half = highs_mv - lows_mv, np.ones(len(rows)), len(rows) // 2
    if count == len(TWELVE_LEADS) and swings_mv[half:].sum() > 2 * swings_mv[:half].sum():
        gains[half:] = 0.5
    gains *= max(frame.height - 2 * _PAD_PX * len(rows), 1) / (gains @ swings_mv)
    column_px, top, cells = (frame.width - _SCALE_PX) / columns, 0.0, []
    offsets_px = 2 + (column_px - 8) * (time_ms - time_ms[0]) / np.ptp(time_ms)
    for row, swing_mv, high_mv, px_per_mv in zip(rows, swings_mv, highs_mv, gains, strict=True):
        row_px, zero_px = 2 * _PAD_PX + px_per_mv * swing_mv, top + _PAD_PX + px_per_mv * high_mv
        for column in range(row.shape[1]):
            area = Rect(_SCALE_PX + column * column_px, top + 1, column_px - 4, row_px - 2)
            frame.add(curves((area.left, area.right), zero_px, rgba(theme.grid), 1.0))
            cells.append(Cell(area, area.left + offsets_px, zero_px, px_per_mv))
        bar_px = top + row_px / 2 + px_per_mv * np.array([-0.5, -0.5, 0.5, 0.5])
        frame.add(curves((7, 4, 4, 7), bar_px, rgba(theme.muted), 1.0))
        frame.texts.append(Text(8, top + row_px / 2, "1 mV", theme.muted, (0, 0.5), 9))
        top += row_px
    return cells


def leads_frame(
    found: Beats,
    normal: NormalLoop | None,
    focus: Focus | None,
    width: float,
    height: float,
    *,
    theme: Theme,
    width_px: float = 1.85,
    cursor_ms: float | None = None,
) -> Frame:
    """Return the median beat in each of the `shown_leads`."""
    frame, leads = Frame(width, height, theme.canvas), shown_leads(found)
    span = visible_span(found, Workspace())
    samples = _drawn_samples(found, span)
    time_ms = samples * 1000 / found.fs_hz
    whole_mv = found.cut(["median"], leads=leads)[0]
    leads_mv, strength = whole_mv[samples].T, _strength_by_lead(whole_mv, normal)[samples].T
    cells = lead_cells(frame, leads_mv[None], time_ms, theme)
    for at, (lead, cell) in enumerate(zip(leads, cells, strict=True)):
        shown = next((one for one in (focus.evidence if focus else ()) if lead in one.leads), None)
        edges_px = (cell.area.top, cell.area.bottom)
        if shown and shown.stretch_ms:
            left, right = np.interp(shown.stretch_ms, time_ms, cell.x_px)
            more_px = max(_MIN_STRETCH_PX - (right - left), 0) / 2
            shade = rectangles(left - more_px, right + more_px, *edges_px)
            frame.add(Patches(shade, rgba(theme.accent, 0.25)))
        if cursor_ms is not None:
            cursor_px = float(np.interp(cursor_ms, time_ms, cell.x_px))
            frame.add(curves(cursor_px, edges_px, rgba(theme.muted), 1.0))
        points = xy_points(cell.x_px, cell.y_px(leads_mv[at]))
        frame.add(Lines(points[None], departure_colors(strength[at], theme)[None], width_px))
        cell.add_name(frame, lead, theme.accent if shown else theme.muted)
    return frame


def _drawn_samples(found: Beats, span: Window) -> Ints:
    """Return a sample every 2 ms of the QRS, and every 8 ms of the slow waves."""
    samples, markers_ms = (
        np.arange(found.length)[span.samples(found.fs_hz)],
        found.markers_ms("median"),
    )
    time_ms = samples * 1000 / found.fs_hz
    is_slow = (time_ms < (markers_ms["qrs_on"] or 0) - 10) | (
        time_ms > (markers_ms["qrs_off"] or np.inf) + 10
    )
    strides = np.maximum(np.where(is_slow, 8, 2) * found.fs_hz // 1000, 1)
    return np.extract(samples % strides == 0, samples)


def _strength_by_lead(leads_mv: Floats, normal: NormalLoop | None) -> Floats:
    """Share the loop's departure out: a lead shows it as far as it looks in that direction."""
    if normal is None:
        return np.zeros_like(leads_mv)
    known = np.isfinite(normal.loop_mv).all(axis=1)
    views = np.linalg.lstsq(normal.loop_mv[known], np.nan_to_num(leads_mv[known]), rcond=1e-2)[0]
    away = np.nan_to_num(normal.loop_mv - normal.nearest_mv)
    lengths = np.outer(np.linalg.norm(away, axis=1), np.linalg.norm(views, axis=0))
    seen = np.clip(2.5 * np.abs(away @ views) / np.maximum(lengths, 1e-12) - 0.75, 0, 1)
    return np.asarray(departure_strength(normal.departure)[:, None] * seen)
