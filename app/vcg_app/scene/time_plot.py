"""The beat plot as a frame, for stills and films."""

import numpy as np

from vcg_app.scene.frame import Frame, Placed, Rect, Text
from vcg_app.scene.loops import whole_span
from vcg_app.scene.shapes import Lines, Patches
from vcg_app.scene.theme import Theme, load_theme, rgba
from vcg_app.scene.ticks import round_step, tick_text, ticks
from vcg_app.scene.traces import Traces, traces_of
from vcg_app.state.document import Document
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats


def time_plot_frame(document: Document, workspace: Workspace, width: float, height: float) -> Frame:
    """Return the selected beats over time, with the window and the play cursor."""
    theme = load_theme(workspace.theme)
    frame = Frame(width, height, theme.canvas)
    traces = traces_of(document.beats, workspace)
    span, window = whole_span(document.beats, workspace), workspace.selection.window
    samples = span.samples(document.beats.fs_hz)
    area = Rect(0, 0, width, height).inset(52, 10, 58, 24)
    low_mv, high_mv = traces.range_mv(samples)
    x_scale, y_scale = area.width / span.length_ms, area.height / (high_mv - low_mv)
    matrix = np.zeros((3, 4))
    matrix[0] = x_scale, 0, 0, area.left - x_scale * span.start_ms
    matrix[1] = 0, -y_scale, 0, area.bottom + y_scale * low_mv

    def upright(time_ms: float) -> list[tuple[float, float, float]]:
        return [(time_ms, low_mv, 0), (time_ms, high_mv, 0)]

    shade = np.array([upright(window.start_ms) + upright(window.end_ms)[::-1]])
    frame.shapes.append(Placed(Patches(shade, rgba(theme.accent, 0.13)), matrix))
    _add_axes(frame, area, matrix, traces, (span.start_ms, span.end_ms), (low_mv, high_mv), theme)
    for at, (name, color) in enumerate(zip(traces.names, traces.colors(theme), strict=True)):
        for rows, opacity, width_px in traces.layers():
            values_mv = traces.shifted_mv[rows, samples, at]
            points = np.zeros((*values_mv.shape, 3))
            points[..., 0], points[..., 1] = traces.time_ms[samples], values_mv
            frame.shapes.append(Placed(Lines(points, rgba(color, opacity), width_px), matrix, area))
        y = area.top + 8 + 15 * at
        if traces.stacked:
            y = area.bottom - y_scale * (traces.shifts_mv[at] - low_mv)
        frame.texts.append(Text(area.right + 8, y, name, color, (0, 0.5), 11, bold=True))
    if workspace.cursor_ms is not None:
        cursor = Lines(np.array([upright(workspace.cursor_ms)]), rgba(theme.ink), 1.5)
        frame.shapes.append(Placed(cursor, matrix))
        x = area.left + x_scale * (workspace.cursor_ms - span.start_ms)
        frame.texts.append(
            Text(x + 5, area.top, f"{workspace.cursor_ms:.0f} ms", theme.ink, (0, 0))
        )
    return frame


def _add_axes(
    frame: Frame,
    area: Rect,
    matrix: Floats,
    traces: Traces,
    span_ms: tuple[float, float],
    span_mv: tuple[float, float],
    theme: Theme,
) -> None:
    (x_scale, *_, x_zero), (_, y_scale, _, y_zero), _ = matrix.tolist()
    rules = []
    for time_ms in ticks(*span_ms, round_step(60 / x_scale)).tolist():
        x = x_zero + x_scale * time_ms
        rules.append([(x, area.top, 0), (x, area.bottom, 0)])
        frame.texts.append(Text(x, area.bottom + 4, tick_text(time_ms), theme.muted, (0.5, 0), 10))
    step_mv = round_step(-22 / y_scale)
    for level_mv in traces.shifts_mv if traces.stacked else ticks(*span_mv, step_mv).tolist():
        y = y_zero + y_scale * level_mv
        rules.append([(area.left, y, 0), (area.right, y, 0)])
        if not traces.stacked:
            frame.texts.append(
                Text(area.left - 5, y, tick_text(level_mv), theme.muted, (1, 0.5), 10)
            )
    if traces.stacked:
        bar = [(area.left - 8, area.bottom, 0), (area.left - 8, area.bottom + y_scale * step_mv, 0)]
        frame.shapes.append(Placed(Lines(np.array([bar]), rgba(theme.ink), 2.0)))
        frame.texts.append(Text(4, bar[1][1] - 2, f"{step_mv:g} mV", theme.muted, (0, 1), 10))
    else:
        frame.texts.append(Text(4, area.top + area.height / 2, "mV", theme.muted, (0, 0.5), 10))
    frame.texts.append(Text(area.right + 22, area.bottom + 4, "ms", theme.muted, (0, 0), 10))
    frame.shapes.append(Placed(Lines(np.reshape(rules, (-1, 2, 3)), rgba(theme.grid))))
