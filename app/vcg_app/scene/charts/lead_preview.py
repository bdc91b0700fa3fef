"""Each lead in a row of its own with its span in mV, to check how a file was read."""

import numpy as np

from vcg_app.scene.primitives.envelope import envelope
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Lines
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.scene.primitives.ticks import round_step, tick_text, ticks
from vcg_core.model.recording import Recording

_MAX_LEADS = 15


def lead_preview_frame(
    recording: Recording, width: float, height: float, theme: Theme, *, timed: bool
) -> Frame:
    """Return the picture; without a known rate, its time axis counts samples."""
    frame = Frame(width, height, theme.canvas)
    area = Rect(0, 0, width, height).inset(48, 6, 72, 22)
    leads, count = recording.leads[:_MAX_LEADS], recording.n_samples
    row_px, traces = area.height / len(leads), []
    for at, lead in enumerate(leads):
        positions, values_mv = envelope(recording.lead(lead), 0, count, int(area.width))
        low_mv, high_mv = np.fmin.reduce(values_mv), np.fmax.reduce(values_mv)
        middle_px = area.top + (at + 0.5) * row_px
        shares = (values_mv - (low_mv + high_mv) / 2) / (high_mv - low_mv or 1)
        x_px = area.left + positions / count * area.width
        traces.append(np.column_stack([x_px, middle_px - 0.9 * row_px * shares, 0 * x_px]))
        span = f"{high_mv - low_mv:.3g} mV" if np.isfinite(low_mv) else "missing"
        frame.texts += [
            Text(area.left - 6, middle_px, lead[:6], theme.accent, (1, 0.5), bold=True),
            Text(width - 6, middle_px, span, theme.muted, (1, 0.5), 10),
        ]
    frame.add(Lines(np.array(traces), rgba(theme.ink)))
    length, unit = (recording.duration_s, "s") if timed else (count, "samples")
    for tick in ticks(0, length, round_step(length / 6)).tolist():
        x_px = area.left + tick / length * area.width
        frame.texts.append(Text(x_px, area.bottom + 4, tick_text(tick), theme.muted, (0.5, 0), 10))
    frame.texts.append(Text(width - 6, area.bottom + 4, unit, theme.muted, (1, 0), 10))
    return frame
