"""The selected beats as curves over time, for the beat plots on screen and in exports."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vcg_app.scene.charts.chart import (
    Chart,
    Range,
    charts_frame,
    columns_frame,
    curves,
    rectangles,
    xy_points,
)
from vcg_app.scene.loops.coloring import beat_colors
from vcg_app.scene.loops.patterns import OptionalMarking, pattern_color, whole_patterns
from vcg_app.scene.loops.pinned import aligned_mv, open_pin, pin_color
from vcg_app.scene.loops.selected import (
    FEW_LOOPS,
    beat_name,
    evenly_sampled,
    time_zero_ms,
    visible_span,
    whole_span,
)
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.shapes import Label, Legend, Patches, Shape
from vcg_app.scene.primitives.theme import Theme, load_theme, rgba
from vcg_app.scene.primitives.ticks import round_step, time_text
from vcg_app.state.document import Document
from vcg_app.state.memory import recording_cache
from vcg_app.state.workspace import MAGNITUDE, Workspace
from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.beats import Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.selection import BeatId, Window

MAX_TRACED_BEATS = 40  # more would only thicken the band
_CROWD_POINTS = 260
_MIN_CHART_PX = 150


@dataclass(frozen=True, eq=False)
class Traces:
    """Whole beats shaped (beat, sample, trace), with the averages last."""

    beats: tuple[BeatId, ...]
    names: tuple[str, ...]
    color_slots: tuple[int, ...]
    time_ms: Floats
    values_mv: Floats
    stacked: bool
    shifts_mv: tuple[float, ...]  # the level at which each trace's zero is drawn
    # Where colour tells beats apart rather than traces: each beat's name and colour.
    beat_legend: Legend = ()
    pinned_mv: Floats = field(default_factory=lambda: np.zeros((0, 0, 0)))  # like `values_mv`
    pin_legend: Legend = ()

    @cached_property
    def shifted_mv(self) -> Floats:
        """The values as they are drawn."""
        return self.values_mv + np.array(self.shifts_mv, dtype=np.float64)

    def colors(self, theme: Theme) -> list[str]:
        """Return each trace's colour: those of the axes, and ink for the magnitude."""
        return [(*theme.axes, theme.ink)[slot] for slot in self.color_slots]

    def layers(self) -> list[tuple[slice, float, float]]:
        """Return the rows, opacity and line width of each layer, from the bottom to the top."""
        count = sum(isinstance(beat, int) for beat in self.beats)
        n_averages = len(self.beats) - count
        singles, averages = slice(0, count), slice(count, None)
        if count > FEW_LOOPS:
            crowd = (singles, min((0.9 if n_averages else 2.0) / math.sqrt(count), 0.55), 1.0)
            return [crowd, (averages, 1.0, 1.6)] if n_averages else [crowd]
        # Beside a few beats the averages are only a reference, so they are faint.
        layers = [(averages, 0.45, 1.0) if count else (averages, 1.0, 1.6)] if n_averages else []
        return [*layers, (singles, 1.0, 1.6 if count <= 2 else 1.0)] if count else layers

    @staticmethod
    def thinned(samples: slice, opacity: float) -> slice:
        """Return the samples to draw of one layer; the faint layer of many beats needs fewer."""
        stride = max((samples.stop - samples.start) // _CROWD_POINTS, 1) if opacity < 1 else 1
        return slice(samples.start, samples.stop + 1, stride)

    def strokes(
        self, rows: slice, part: slice, theme: Theme, marking: OptionalMarking, fs_hz: float
    ) -> list[tuple[Floats, Floats, str]]:
        """Return times, curves broken at NaN, and their colour: the trace's, or the pattern's."""
        time_ms, values_mv = self.time_ms[part], self.shifted_mv[rows, part]
        by_pattern = []
        if marking and values_mv.size:
            patterns = whole_patterns(marking, self.beats[rows], fs_hz, len(self.time_ms))[:, part]
            for pattern in np.unique(patterns[patterns > 0]).tolist():
                own_mv = _kept(values_mv, patterns == pattern).transpose(0, 2, 1)
                seen = np.flatnonzero(np.isfinite(own_mv).any(axis=(0, 1)))
                span = slice(seen[0], seen[-1] + 1) if len(seen) else slice(0, 2)
                curves_mv = own_mv.reshape(-1, len(time_ms))[:, span]
                by_pattern.append((time_ms[span], curves_mv, pattern_color(theme, pattern)))
            values_mv = _kept(values_mv, patterns == 0)
        plain = [(time_ms, values_mv[..., at], one) for at, one in enumerate(self.colors(theme))]
        if self.pin_legend:  # colour then tells the recordings apart
            plain = [(time_ms, trace_mv, theme.ink) for time_ms, trace_mv, _ in plain]
        if self.beat_legend:
            own = zip(values_mv, self.beat_legend[rows], strict=True)
            plain = [(time_ms, beat_mv.T, color) for beat_mv, (_, color) in own]
        return plain + by_pattern

    def pin_strokes(self, part: slice) -> list[tuple[Floats, Floats, str]]:
        """Return times, curves and colour of each pinned loop."""
        return [
            (self.time_ms[part], (beat_mv[part] + self.shifts_mv).T, color)
            for beat_mv, (_, color) in zip(self.pinned_mv, self.pin_legend, strict=True)
        ]

    def range_mv(self, samples: slice) -> tuple[float, float]:
        """Return limits that hold this stretch and the zero lines, with a margin."""
        low_mv, high_mv = self._envelope_mv
        low = float(np.fmin.reduce(low_mv[samples], initial=min(self.shifts_mv, default=0)))
        high = float(np.fmax.reduce(high_mv[samples], initial=max(self.shifts_mv, default=0)))
        margin = max(0.07 * (high - low), 0.01)
        return low - margin, high + margin

    @cached_property
    def _envelope_mv(self) -> tuple[Floats, Floats]:
        drawn_mv = self.shifted_mv
        if self.pin_legend:
            drawn_mv = np.concatenate([drawn_mv, self.pinned_mv + self.shifts_mv])
        low_mv = np.fmin.reduce(drawn_mv, axis=(0, 2), initial=np.inf)
        return low_mv, np.fmax.reduce(drawn_mv, axis=(0, 2), initial=-np.inf)


def _kept(values_mv: Floats, starts: Bools) -> Floats:
    """Set to NaN all but the line segments that begin where `starts` (beat, sample) is true."""
    ends = starts.copy()
    ends[:, 1:] |= starts[:, :-1]
    return np.where(ends[..., None], values_mv, np.nan)


def trace_names(found: Beats) -> tuple[str, ...]:
    """Return X, Y, Z or else the first three leads, and the magnitude of more than one."""
    leads = XYZ_LEADS if found.xyz_source else found.signals.leads[:3]
    return (*leads, MAGNITUDE) if len(leads) > 1 else leads


def trace_color_slot(name: str, position: int) -> int:
    """Return 0 to 2 for a lead's colour, or 3 for the magnitude's."""
    return 3 if name == MAGNITUDE else position


def traces_of(found: Beats, workspace: Workspace) -> Traces:
    """Return the traces that are switched on."""
    plots = workspace.plots
    stacked_in = visible_span(found, workspace) if plots.stacked else None
    beats, theme = workspace.selection.beats, load_theme(workspace.theme)
    traces = _cut(found, beats, plots.hidden_traces, stacked_in)
    if len(traces.names) == 1 and 2 <= len(traces.beats) <= FEW_LOOPS:
        chosen = beat_colors(workspace)
        legend = [(beat_name(beat), theme.beat_color(beat, chosen)) for beat in traces.beats]
        traces = replace(traces, beat_legend=legend)
    if not (workspace.pins and found.xyz_source and traces.names):
        return traces
    if open_pin(found, workspace):  # as in the 3D views, the pin takes the selection's place
        traces = replace(traces, beats=(), values_mv=traces.values_mv[:0], beat_legend=())
    xyz_mv = np.array([aligned_mv(pin.beat, found, traces.time_ms) for pin in workspace.pins])
    all_mv = np.concatenate([xyz_mv, np.linalg.norm(xyz_mv, axis=-1, keepdims=True)], axis=-1)
    pin_legend = [(pin.name, pin_color(pin, theme)) for pin in workspace.pins]
    return replace(traces, pinned_mv=all_mv[..., traces.color_slots], pin_legend=pin_legend)


@recording_cache(maxsize=6)
def _cut(
    found: Beats, selected: tuple[BeatId, ...], hidden: tuple[str, ...], stacked_in: Window | None
) -> Traces:
    beats, names = evenly_sampled(selected, MAX_TRACED_BEATS), trace_names(found)
    values_mv = found.cut(beats, leads=[name for name in names if name != MAGNITUDE])
    if MAGNITUDE in names:
        magnitude_mv = np.linalg.norm(values_mv, axis=-1, keepdims=True)
        values_mv = np.concatenate([values_mv, magnitude_mv], axis=-1)
    shown = [at for at, name in enumerate(names) if name not in hidden]
    values_mv = values_mv[..., shown]
    shifts_mv = [0.0] * len(shown)
    if stacked_in:
        seen_mv = values_mv[:, stacked_in.samples(found.fs_hz)]
        low_mv = np.fmin.reduce(seen_mv, axis=(0, 1), initial=0)
        high_mv = np.fmax.reduce(seen_mv, axis=(0, 1), initial=0)
        gap_mv = max(0.25 * float(np.max(high_mv - low_mv, initial=0)), 0.02)
        for at in range(1, len(shown)):
            needed_mv = max(float(high_mv[at] - low_mv[at - 1]), 3 * gap_mv)
            shifts_mv[at] = shifts_mv[at - 1] - needed_mv
    return Traces(
        beats,
        tuple(names[at] for at in shown),
        tuple(trace_color_slot(names[at], at) for at in shown),
        found.time_ms(),
        values_mv,
        stacked_in is not None,
        tuple(shifts_mv),
    )


def time_chart(
    document: Document, workspace: Workspace, marking: OptionalMarking, y_range: Range | None = None
) -> Chart:
    """Return the selected beats over time, with the window and the play cursor."""
    theme, traces = load_theme(workspace.theme), traces_of(document.beats, workspace)
    span, window = whole_span(document.beats, workspace), workspace.selection.window
    fs_hz = document.beats.fs_hz
    samples = span.samples(fs_hz)
    low_mv, high_mv = y_range or traces.range_mv(samples)
    shade = rectangles(window.start_ms, window.end_ms, low_mv, high_mv)
    shapes: list[Shape] = [Patches(shade, rgba(theme.accent, 0.13))]
    for rows, opacity, width_px in traces.layers():
        part = traces.thinned(samples, opacity)
        for time_ms, values_mv, color in traces.strokes(rows, part, theme, marking, fs_hz):
            shapes.append(curves(time_ms, values_mv, rgba(color, opacity), width_px))
    shapes += [curves(x, y, rgba(color)) for x, y, color in traces.pin_strokes(samples)]
    labels = []
    zero_ms, cursor_ms = time_zero_ms(document.beats, workspace), workspace.cursor_ms
    at_cursor = "" if cursor_ms is None else f", cursor at {time_text(cursor_ms - zero_ms)} ms"
    named = tuple(zip(traces.shifts_mv, traces.names, traces.colors(theme), strict=True))
    if traces.stacked:  # each trace has its own zero, so a bar gives the scale
        bar_mv = round_step((high_mv - low_mv) / 6)
        shapes.append(curves(span.end_ms, (high_mv - bar_mv, high_mv), rgba(theme.ink), 2))
        labels.append(
            Label(xy_points(span.end_ms, high_mv - bar_mv / 2), f"{bar_mv:g} mV", theme.muted)
        )
    alone = len(traces.names) == 1
    own = [] if traces.stacked or alone else [(name, color) for _, name, color in named]
    return Chart(
        title=f"{traces.names[0] if alone else 'Voltage'} in mV{at_cursor}",
        x_range=(span.start_ms, span.end_ms),
        y_range=(low_mv, high_mv),
        shapes=shapes,
        labels=labels,
        legend=(*own, *traces.beat_legend, *traces.pin_legend),
        y_names=named if traces.stacked else None,
        cursor_x=cursor_ms,
        x_zero=zero_ms,
    )


def time_frame(
    document: Document, workspace: Workspace, marking: OptionalMarking, width: float, height: float
) -> Frame:
    """Return the time plot. Pinned loops are told apart by colour, so each axis gets a chart."""
    theme, names = load_theme(workspace.theme), traces_of(document.beats, workspace).names
    if not workspace.pins or not names:
        return charts_frame([time_chart(document, workspace, marking)], width, height, theme)
    leads, found = [name for name in names if name != MAGNITUDE] or names, document.beats

    def alone(*shown: str) -> Workspace:
        others = tuple(name for name in trace_names(found) if name not in shown)
        return workspace.with_plots(hidden_traces=others, stacked=False, from_qrs_onset=True)

    samples = whole_span(found, workspace).samples(found.fs_hz)
    y_range = traces_of(found, alone(*leads)).range_mv(samples)
    charts = [
        replace(
            time_chart(document, alone(lead), marking, y_range), title=f"{lead} in mV", legend=()
        )
        for lead in leads
    ]
    if width / len(charts) < _MIN_CHART_PX:
        return charts_frame(charts, width, height, theme)
    return columns_frame([([chart], width / len(charts)) for chart in charts], height, theme)
