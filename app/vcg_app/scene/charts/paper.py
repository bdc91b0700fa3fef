"""The leads on standard ECG paper, as a frame."""

import math
from dataclasses import dataclass

import numpy as np

from vcg_app.scene.charts.chart import curves, xy_points
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Lines
from vcg_app.scene.primitives.text import text_px
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.leads import CHEST_LEADS, LIMB_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Window

_PULSE_S = 0.2  # the calibration pulse is 1 mV high
_MARGIN_MM, _LEAD_IN_MM = 2, 3
_MAX_ROWS = 8
_NAME_PX = 36  # from a lead's zero line to its name
_MARKER_KEY = ("| P onset, end", "| QRS onset, end", "| T peak, end")
STANDARD_MM = 250  # the length of the standard layout: 10 s at 25 mm/s


@dataclass(frozen=True)
class Paper:
    """The scales of the paper."""

    px_per_mm: float
    mm_per_s: float
    mm_per_mv: float

    @property
    def px_per_s(self) -> float:
        """The horizontal scale."""
        return self.px_per_mm * self.mm_per_s

    @property
    def px_per_mv(self) -> float:
        """The vertical scale."""
        return self.px_per_mm * self.mm_per_mv

    @property
    def left_px(self) -> float:
        """Where the traces start: on the first heavy line after the calibration pulse."""
        used_mm = _MARGIN_MM + _PULSE_S * self.mm_per_s + _LEAD_IN_MM
        return 5 * math.ceil(used_mm / 5) * self.px_per_mm

    @property
    def standard_s(self) -> float:
        """How much time the standard layout shows."""
        return STANDARD_MM / self.mm_per_s

    def column_s(self, signals: Recording, width: float) -> float:
        """Return how much time each lead shows on paper of this width."""
        column_mm = (width - self.left_px) / self.px_per_mm / len(lead_columns(signals))
        return max(column_mm // 5, 1) * 5 / self.mm_per_s


def lead_columns(signals: Recording) -> list[tuple[str, ...]]:
    """Return limb, chest and X, Y, Z leads as columns; other recordings list what they have."""
    if signals.has(TWELVE_LEADS):
        return [LIMB_LEADS, CHEST_LEADS, *([XYZ_LEADS] if signals.has(XYZ_LEADS) else [])]
    rows = math.ceil(len(signals.leads) / math.ceil(len(signals.leads) / _MAX_ROWS))
    return [signals.leads[at : at + rows] for at in range(0, len(signals.leads), rows)]


def paper_frame(
    signals: Recording, start_s: float, paper: Paper, width: float, height: float, theme: Theme
) -> Frame:
    """Return all leads from `start_s`; every column shows the same seconds."""
    frame = Frame(width, height, theme.paper)
    _add_grid(frame, paper.px_per_mm, theme)
    columns, column_s = lead_columns(signals), paper.column_s(signals, width)
    start = round(start_s * signals.fs_hz)
    part_mv = signals.read(start, start + round(column_s * signals.fs_hz))
    stride = max(int(signals.fs_hz / (4 * paper.px_per_s)), 1)
    time_px = np.arange(len(part_mv))[::stride] / signals.fs_hz * paper.px_per_s
    row_px, ink = height / len(columns[0]), rgba(theme.ink)
    zeros_px = [
        round((row + 0.58) * row_px / paper.px_per_mm) * paper.px_per_mm
        for row in range(len(columns[0]))
    ]
    traces = []
    for at, leads in enumerate(columns):
        left_px = paper.left_px + at * column_s * paper.px_per_s
        step = len(zeros_px) // len(leads) if leads == XYZ_LEADS else 1
        for lead, zero_px in zip(leads, zeros_px[::step], strict=False):
            level_px = zero_px - paper.px_per_mv * part_mv[::stride, signals.leads.index(lead)]
            points = xy_points(left_px + time_px, level_px)
            traces.append(points[time_px < column_s * paper.px_per_s - 6])
            name_px = zero_px - min(0.4 * row_px, 40)
            frame.texts.append(Text(left_px + 2, name_px, lead, theme.accent, (0, 0.5), 12, True))
    frame.add(Lines(np.array(traces), ink, 1.2), clip=Rect(0, 0, width, height))
    _add_pulses(frame, zeros_px, paper, theme)
    return frame


def standard_frame(
    signals: Recording,
    start_s: float,
    rhythm_lead: str,
    paper: Paper,
    width: float,
    height: float,
    theme: Theme,
) -> Frame:
    """Return the twelve leads in three rows and four consecutive columns, over a rhythm strip."""
    frame = Frame(width, height, theme.paper)
    _add_grid(frame, paper.px_per_mm, theme)
    start, count = round(start_s * signals.fs_hz), round(paper.standard_s * signals.fs_hz)
    rhythm_mv = signals.read(start, start + count, [rhythm_lead])[:, 0]
    leads_mv = signals.read(start, start + count, TWELVE_LEADS).reshape(-1, 4, 3)
    samples = np.arange(len(rhythm_mv))
    rows_mv = [*leads_mv[samples, samples * 4 // count].T, rhythm_mv]
    zeros_px = _zero_lines_px(rows_mv[0], rhythm_mv, 4, paper, height)
    x_px = paper.left_px + samples / signals.fs_hz * paper.px_per_s
    y_px = np.array(zeros_px)[:, None] - paper.px_per_mv * np.array(rows_mv)
    y_px[:3, np.diff(samples * 4 // count, prepend=0) > 0] = np.nan  # no line from lead to lead
    frame.add(curves(x_px, y_px, rgba(theme.ink), 1.25))
    for at, lead in enumerate((*TWELVE_LEADS, rhythm_lead)):
        column, row = divmod(at, 3) if at < len(TWELVE_LEADS) else (0, 3)
        left_px = paper.left_px + column * STANDARD_MM / 4 * paper.px_per_mm
        _add_name(frame, lead, left_px, zeros_px[row], xy_points(x_px, y_px[row]), theme)
        if column:
            tick_px = zeros_px[row] + paper.px_per_mm * np.array([-2.5, 2.5])
            frame.add(curves(left_px, tick_px, rgba(theme.ink), 1.4))
    _add_pulses(frame, zeros_px, paper, theme)
    return frame


def median_columns(signals: Recording) -> list[tuple[str, ...]]:
    """Return the leads in threes: the twelve in their usual order, or whichever there are."""
    leads = signals.leads
    if signals.has(TWELVE_LEADS):
        leads = (*TWELVE_LEADS, *XYZ_LEADS * signals.has(XYZ_LEADS))
    return [leads[at : at + 3] for at in range(0, len(leads), 3)]


def medians_frame(
    found: Beats, span: Window, paper: Paper, width: float, height: float, theme: Theme
) -> Frame:
    """Return a span of the median beat in every lead, with its markers."""
    frame = Frame(width, height, theme.paper)
    _add_grid(frame, paper.px_per_mm, theme)
    columns, time_ms = median_columns(found.signals), found.time_ms(span)
    column_px = (width - paper.left_px) / len(columns)
    column_px -= column_px % (5 * paper.px_per_mm)
    cut_mv = [found.cut(["median"], span, leads)[0].T for leads in columns]
    first_mv, last_mv = (np.concatenate([one[row] for one in cut_mv]) for row in (0, -1))
    zeros_px = _zero_lines_px(first_mv, last_mv, len(columns[0]), paper, height)
    markers_ms = {name: one for name, one in found.markers_ms("median").items() if one is not None}
    px_per_ms, tick_px = paper.px_per_s / 1000, paper.px_per_mm * np.array([-2.0, 2.0])
    for column, leads in enumerate(columns):
        left_px = paper.left_px + column * column_px
        x_px = left_px + px_per_ms * (time_ms - span.start_ms)
        for lead, lead_mv, zero_px in zip(leads, cut_mv[column], zeros_px, strict=False):
            y_px = zero_px - paper.px_per_mv * lead_mv
            for name, marker_ms in markers_ms.items():
                at_x, at_y = (np.interp(marker_ms, time_ms, one) for one in (x_px, y_px))
                frame.add(curves(float(at_x), at_y + tick_px, rgba(marker_color(name, theme)), 1.4))
            frame.add(curves(x_px, y_px, rgba(theme.ink), 1.3))
            _add_name(frame, lead, left_px, zero_px, xy_points(x_px, y_px), theme)
    _add_pulses(frame, zeros_px, paper, theme)
    right_px = width - 8
    for words, color in reversed(list(zip(_MARKER_KEY, theme.waves, strict=True))):
        frame.texts.append(Text(right_px, height - 4, words, color, (1, 1), 10, bold=True))
        right_px -= text_px(words, 10, bold=True) + 10
    return frame


def marker_color(name: str, theme: Theme) -> str:
    """Return the colour of the wave that a marker belongs to."""
    return theme.waves[("p", "qrs", "t").index(name.partition("_")[0])]


def _zero_lines_px(
    top_mv: Floats, bottom_mv: Floats, rows: int, paper: Paper, height: float
) -> list[float]:
    """Space the rows evenly, but move the outer two inwards if a tall beat would be cut off."""
    row_px, room_px = height / rows, 2 * paper.px_per_mm
    above_px = room_px + paper.px_per_mv * np.fmax.reduce(top_mv, initial=1)
    below_px = room_px - paper.px_per_mv * np.fmin.reduce(bottom_mv, initial=0)
    first_px = min(max(0.56 * row_px, above_px), 1.2 * row_px if rows > 1 else 0.8 * height)
    last_px = max(height - min(max(0.44 * row_px, below_px), row_px), first_px)
    zeros_mm = np.round(np.linspace(first_px, last_px, rows) / paper.px_per_mm)
    return [float(zero_mm * paper.px_per_mm) for zero_mm in zeros_mm]


def _add_name(
    frame: Frame, lead: str, left_px: float, zero_px: float, trace_px: Floats, theme: Theme
) -> None:
    """Name a lead above the start of its trace, or below it if a tall wave is in the way."""
    near_px = trace_px[(trace_px[:, 0] >= left_px) & (trace_px[:, 0] < left_px + 30), 1]
    y_px = zero_px - _NAME_PX
    if np.fmin.reduce(near_px, initial=zero_px) < y_px + 8:
        y_px = min(np.fmax.reduce(near_px, initial=zero_px + 8) + 10, zero_px + _NAME_PX)
    frame.texts.append(Text(left_px + 3, y_px, lead, theme.accent, (0, 0.5), 12, bold=True))


def _add_pulses(frame: Frame, zeros_px: list[float], paper: Paper, theme: Theme) -> None:
    rise_px = (_MARGIN_MM + 1) * paper.px_per_mm
    fall_px = rise_px + _PULSE_S * paper.px_per_s
    pulse_x_px = np.repeat([rise_px, fall_px], 3) + paper.px_per_mm * np.array([-1, 0, 0, 0, 0, 1])
    pulse_y_px = np.array(zeros_px)[:, None] - paper.px_per_mv * np.array([0, 0, 1, 1, 0, 0])
    frame.add(curves(pulse_x_px, pulse_y_px, rgba(theme.ink), 1.2))


def _add_grid(frame: Frame, px_per_mm: float, theme: Theme) -> None:
    for step_mm, opacity in ((1, min(0.04 * px_per_mm, 0.16)), (5, 0.42)):
        step_px = step_mm * px_per_mm
        rules = [[(x, 0, 0), (x, frame.height, 0)] for x in np.arange(0, frame.width, step_px)]
        rules += [[(0, y, 0), (frame.width, y, 0)] for y in np.arange(0, frame.height, step_px)]
        frame.add(Lines(np.array(rules), rgba(theme.paper_grid, opacity), 0.8))
