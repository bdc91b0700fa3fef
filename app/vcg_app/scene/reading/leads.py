"""The median beat in the twelve leads, coloured by its departure, with the evidence shaded."""

import math

import numpy as np

from vcg_app.scene.charts.chart import curves, rectangles
from vcg_app.scene.loops.selected import visible_span
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Lines, Patches
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.reading.focus import Focus, departure_colors, departure_strength
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.findings import NormalLoop
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.leads import TWELVE_LEADS

_SCALE_PX, _PAD_PX = 40, 4  # the room for the calibration, and around each row
_MIN_ROW_MV = (-0.3, 0.7)
_MIN_STRETCH_PX = 5


def shown_leads(found: Beats) -> tuple[str, ...]:
    """Return the standard leads that the recording has, or else its first twelve."""
    leads = found.signals.leads
    return tuple(lead for lead in TWELVE_LEADS if lead in leads) or leads[:12]


def leads_frame(
    found: Beats,
    normal: NormalLoop | None,
    focus: Focus | None,
    width: float,
    height: float,
    *,
    theme: Theme,
    cursor_ms: float | None = None,
) -> Frame:
    """Return all leads at one scale: six in a row where that is wide enough, else three."""
    frame, leads = Frame(width, height, theme.canvas), shown_leads(found)
    span = visible_span(found, Workspace())
    time_ms, samples = found.time_ms(span), span.samples(found.fs_hz)
    whole_mv = found.cut(["median"], leads=leads)[0]
    leads_mv, strength = whole_mv[samples].T, _strength_by_lead(whole_mv, normal)[samples].T
    columns = min(6 if width > 2 * height else 3, len(leads))
    rows = [slice(at, at + columns) for at in range(0, len(leads), columns)]
    lows_mv = [np.fmin.reduce(leads_mv[row], axis=None, initial=_MIN_ROW_MV[0]) for row in rows]
    highs_mv = [np.fmax.reduce(leads_mv[row], axis=None, initial=_MIN_ROW_MV[1]) for row in rows]
    px_per_mv = max(height - 2 * _PAD_PX * len(rows), 1) / (sum(highs_mv) - sum(lows_mv))
    column_px, top = (width - _SCALE_PX) / columns, 0.0
    px_per_ms = (column_px - 8) / span.length_ms
    for row, low_mv, high_mv in zip(rows, lows_mv, highs_mv, strict=True):
        row_px = 2 * _PAD_PX + px_per_mv * (high_mv - low_mv)
        zero_px = top + _PAD_PX + px_per_mv * high_mv
        for column, at in enumerate(range(len(leads))[row]):
            cell = Rect(_SCALE_PX + column * column_px, top + 1, column_px - 4, row_px - 2)
            x_px = cell.left + 2 + px_per_ms * (time_ms - span.start_ms)
            named = _shade_evidence(frame, focus, leads[at], cell, (time_ms, x_px), theme)
            frame.add(curves((cell.left, cell.right), zero_px, rgba(theme.grid), 1.0))
            if cursor_ms is not None:
                cursor_px = float(np.interp(cursor_ms, time_ms, x_px))
                frame.add(curves(cursor_px, (cell.top, cell.bottom), rgba(theme.muted), 1.0))
            trace = curves(x_px, zero_px - px_per_mv * leads_mv[at], rgba(theme.ink))
            frame.add(Lines(trace.points, departure_colors(strength[at], theme)[None], 1.4))
            color = theme.accent if named else theme.muted
            frame.texts.append(Text(cell.left + 3, cell.top, leads[at], color, (0, 0), 11, True))
        top += row_px
    _add_scale(frame, px_per_mv, px_per_ms, theme)
    return frame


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


def _shade_evidence(
    frame: Frame,
    focus: Focus | None,
    lead: str,
    cell: Rect,
    axis: tuple[Floats, Floats],
    theme: Theme,
) -> bool:
    """Shade the strongest evidence that a lead shows, and return whether there is any."""
    evidence = next((one for one in (focus.evidence if focus else ()) if lead in one.leads), None)
    if evidence and evidence.stretch_ms:
        left, right = np.interp(evidence.stretch_ms, *axis)
        more_px = max(_MIN_STRETCH_PX - (right - left), 0) / 2
        shade = rectangles(left - more_px, right + more_px, cell.top, cell.bottom)
        frame.add(Patches(shade, rgba(theme.accent, 0.27)))
    return evidence is not None


def _add_scale(frame: Frame, px_per_mv: float, px_per_ms: float, theme: Theme) -> None:
    """Draw a corner that is 1 mV high, or less where that is too tall, and 200 ms or less wide."""
    bar_mv = 1.0 if px_per_mv < 0.45 * frame.height else 0.5
    bar_ms = min(200, 50 * max(math.floor((_SCALE_PX - 10) / px_per_ms / 50), 1))
    bottom = (frame.height + px_per_mv * bar_mv) / 2
    top = bottom - px_per_mv * bar_mv
    corner = curves((6, 6, 6 + px_per_ms * bar_ms), (top, bottom, bottom), rgba(theme.muted), 1.3)
    frame.add(corner)
    frame.texts += [
        Text(0, top - 1, f"{bar_mv:g} mV", theme.muted, (0, 1), 9),
        Text(0, bottom + 1, f"{bar_ms} ms", theme.muted, (0, 0), 9),
    ]
