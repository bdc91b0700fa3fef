"""The leads on standard ECG paper, as a frame."""

import math
from dataclasses import dataclass

import numpy as np

from vcg_app.scene.charts.chart import curves, xy_points
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Lines
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_core.model.leads import CHEST_LEADS, LIMB_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording

_PULSE_S = 0.2  # the calibration pulse is 1 mV high
_MARGIN_MM, _LEAD_IN_MM = 2, 3
_MAX_ROWS = 8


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
    rise_px = (_MARGIN_MM + 1) * paper.px_per_mm
    fall_px = rise_px + _PULSE_S * paper.px_per_s
    pulse_x_px = np.repeat([rise_px, fall_px], 3) + paper.px_per_mm * np.array([-1, 0, 0, 0, 0, 1])
    pulse_y_px = np.array(zeros_px)[:, None] - paper.px_per_mv * np.array([0, 0, 1, 1, 0, 0])
    frame.add(curves(pulse_x_px, pulse_y_px, ink, 1.2))
    return frame


def _add_grid(frame: Frame, px_per_mm: float, theme: Theme) -> None:
    for step_mm, opacity in ((1, 0.16), (5, 0.42)):
        step_px = step_mm * px_per_mm
        rules = [[(x, 0, 0), (x, frame.height, 0)] for x in np.arange(0, frame.width, step_px)]
        rules += [[(0, y, 0), (frame.width, y, 0)] for y in np.arange(0, frame.height, step_px)]
        frame.add(Lines(np.array(rules), rgba(theme.paper_grid, opacity), 0.8))
