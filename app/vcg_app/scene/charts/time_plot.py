"""The beat plot as a chart, for stills and films."""

from typing import TYPE_CHECKING

from vcg_app.scene.charts.chart import Chart, curves, flat
from vcg_app.scene.charts.traces import traces_of
from vcg_app.scene.loops.selected import whole_span
from vcg_app.scene.primitives.shapes import Label, Patches, Shape
from vcg_app.scene.primitives.theme import load_theme, rgba
from vcg_app.scene.primitives.ticks import round_step
from vcg_app.state.document import Document
from vcg_app.state.workspace import Workspace

if TYPE_CHECKING:
    from vcg_core.analyses.patterns import Marking


def time_chart(document: Document, workspace: Workspace, marking: "Marking | None") -> Chart:
    """Return the selected beats over time, with the window and the play cursor."""
    theme, traces = load_theme(workspace.theme), traces_of(document.beats, workspace)
    span, window = whole_span(document.beats, workspace), workspace.selection.window
    samples = span.samples(document.beats.fs_hz)
    low_mv, high_mv = traces.range_mv(samples)
    edges_ms = (window.start_ms, window.start_ms, window.end_ms, window.end_ms)
    shade = flat(edges_ms, (low_mv, high_mv, high_mv, low_mv))
    shapes: list[Shape] = [Patches(shade[None], rgba(theme.accent, 0.13))]
    fs_hz = document.beats.fs_hz
    for rows, opacity, width_px in traces.layers():
        part = traces.thinned(samples, opacity)
        for time_ms, values_mv, color in traces.strokes(rows, part, theme, marking, fs_hz):
            shapes.append(curves(time_ms, values_mv, rgba(color, opacity), width_px))
    labels = []
    at_cursor = "" if workspace.cursor_ms is None else f", cursor at {workspace.cursor_ms:.0f} ms"
    named = tuple(zip(traces.shifts_mv, traces.names, traces.colors(theme), strict=True))
    if traces.stacked:  # each trace has its own zero, so a bar gives the scale
        bar_mv = round_step((high_mv - low_mv) / 6)
        shapes.append(curves([span.end_ms] * 2, (high_mv - bar_mv, high_mv), rgba(theme.ink), 2))
        labels.append(Label(flat(span.end_ms, high_mv - bar_mv / 2), f"{bar_mv:g} mV", theme.muted))
    return Chart(
        title=f"Voltage in mV{at_cursor}",
        x_range=(span.start_ms, span.end_ms),
        y_range=(low_mv, high_mv),
        shapes=tuple(shapes),
        labels=tuple(labels),
        legend=() if traces.stacked else tuple((name, color) for _, name, color in named),
        y_names=named if traces.stacked else None,
        cursor_x=workspace.cursor_ms,
    )
