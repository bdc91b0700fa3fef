"""One page of the report, as frames on landscape A4 paper."""

import textwrap
from dataclasses import replace

import numpy as np

from vcg_app.scene.charts.chart import Chart, charts_frame, curves, range_of, xy_points
from vcg_app.scene.charts.measure_rows import measure_rows, origin_text, rows_frame
from vcg_app.scene.charts.paper import Paper, paper_frame
from vcg_app.scene.charts.traces import traces_of
from vcg_app.scene.loops.annotations import position_at
from vcg_app.scene.loops.selected import visible_span
from vcg_app.scene.loops.views import PRINT, view_scene
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Label, Marks, Scene, Shape
from vcg_app.scene.primitives.theme import load_theme, rgba
from vcg_app.state.correction_edits import corrections_text
from vcg_app.state.document import Document, strip_lead
from vcg_app.state.view_settings import WINDOW_VIEW, Camera, ViewStyle
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.measure import Result
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.model.beats import Beats
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Selection

PX_PER_MM = 96 / 25.4
PAGE_PX = (297 * PX_PER_MM, 210 * PX_PER_MM)
_MARGIN_PX = 30
_WIDTH_PX = PAGE_PX[0] - 2 * _MARGIN_PX
_THEME = load_theme("light")
_REMARK_LINES, _DOT_STEP_MS = 5, 4
_STRIP_MV = (-1.25, 1.65)  # what the strip has room for
_MAX_STRIP_S = 12  # more than the page has room for
_MARKERS = {  # the label, and the index of the wave's colour
    "p_on": ("P", 0),
    "p_off": ("P", 0),
    "qrs_on": ("Q", 1),
    "qrs_off": ("J", 1),
    "t_peak": ("T", 2),
    "t_off": ("end", 2),
}


def report_frames(
    document: Document, workspace: Workspace, result: Result, heading: str
) -> list[tuple[float, float, Frame]]:
    """Return each part with its left and top. Only the workspace's person and lead are used."""
    found = document.beats
    plain = Workspace(theme="light", person=workspace.person)
    median = replace(
        plain, selection=Selection(("median",) if found.average else (), visible_span(found, plain))
    )
    rows, half = measure_rows(result, document, workspace, MAIN_KEYS), len(MAIN_KEYS) // 2
    chart_px = _WIDTH_PX - 2 * 320
    parts = [
        (0.0, 22.0, _header(heading, document.xyz_text, result)),
        (0.0, 62.0, _loops(document, median)),
        (0.0, 350.0, charts_frame([_median_chart(document, median)], chart_px - 14, 222, _THEME)),
        (chart_px, 360.0, rows_frame(rows[:half], 320, 210, _THEME)),
        (chart_px + 320, 360.0, rows_frame(rows[half:], 320, 210, _THEME)),
        (0.0, 578.0, _rhythm(document, workspace)),
        (0.0, 694.0, _remarks(document, result)),
    ]
    return [(_MARGIN_PX + left, top, frame) for left, top, frame in parts]


def _header(heading: str, xyz_text: str, result: Result) -> Frame:
    provenance = result.provenance
    method = f"{xyz_text} · {origin_text(provenance)} · {provenance['filters']}"
    notice = (
        f"VCG Workbench {provenance['version']} · for research and teaching; not a medical device"
    )
    texts = [
        Text(0, 11, "Vectorcardiogram", _THEME.ink, (0, 0.5), 17, bold=True),
        Text(_WIDTH_PX, 11, heading[:110], _THEME.ink, (1, 0.5), 12, bold=True),
        Text(0, 30, method, _THEME.muted, (0, 0.5), 10),
        Text(_WIDTH_PX, 30, notice, _THEME.muted, (1, 0.5), 10),
    ]
    return Frame(_WIDTH_PX, 38, _THEME.canvas, texts=texts)


def _loops(document: Document, median: Workspace) -> Frame:
    style = ViewStyle(width_px=1.5, color_by="wave", dot_step_ms=0, flat_panels=True, shadows=False)
    scene = view_scene(document, median.with_style(WINDOW_VIEW, style), WINDOW_VIEW, PRINT)
    if (found := document.beats).average is None:
        scene = Scene(message="There is no median beat, because no whole beat was found.")
    elif scene.box:
        scene = scene.plus(_time_dots(found))
    title = f"Loops of the median of {found.dominant.sum():,} of {len(found):,} beats"
    scene = replace(scene, title=title, notes=scene.notes[1:])
    return compose(scene, Camera(), 1, _WIDTH_PX, 284, _THEME)


def _time_dots(found: Beats) -> Scene:
    """Dot the QRS alone, since the slow P and T loops would turn black."""
    first_ms, last_ms = (found.markers_ms("median")[name] for name in ("qrs_on", "qrs_off"))
    if first_ms is None or last_ms is None:
        return Scene()
    times_ms = np.arange(first_ms, last_ms, _DOT_STEP_MS, dtype=np.float64)
    dots_mv = position_at(found.cut(["median"])[0], times_ms, found.fs_hz)
    note = f"a dot every {_DOT_STEP_MS} ms of the QRS"
    return Scene(shapes=(Marks(dots_mv, rgba(_THEME.ink), 2.8),), notes=(note,))


def _median_chart(document: Document, median: Workspace) -> Chart:
    found, span = document.beats, median.selection.window
    traces, samples = traces_of(found, median), span.samples(found.fs_hz)
    values_mv, colors = traces.values_mv[:, samples], traces.colors(_THEME)
    low_mv, high_mv = range_of(values_mv, 0)
    high_mv += 0.08 * (high_mv - low_mv)
    shapes: list[Shape] = []
    labels = []
    for name, time_ms in (found.markers_ms("median") if found.average else {}).items():
        if time_ms is not None:
            text, color = _MARKERS[name][0], _THEME.waves[_MARKERS[name][1]]
            top_mv = high_mv - 0.09 * (high_mv - low_mv)
            shapes.append(curves(time_ms, (low_mv, top_mv), rgba(color), 1, "dashed"))
            labels.append(
                Label(xy_points(time_ms, (top_mv + high_mv) / 2), text, color, centred=True)
            )
    for at, color in enumerate(colors):
        shapes.append(curves(traces.time_ms[samples], values_mv[..., at], rgba(color), 1.3))
    x_range, legend = (span.start_ms, span.end_ms), list(zip(traces.names, colors, strict=True))
    return Chart("Median beat, mV", x_range, (low_mv, high_mv), shapes, legend, labels=labels)


def _rhythm(document: Document, workspace: Workspace) -> Frame:
    signals, lead = document.beats.signals, strip_lead(document, workspace.plots.strip_lead)
    lead_mv = signals.read(0, round(_MAX_STRIP_S * signals.fs_hz), [lead])
    low_mv, high_mv = np.nanmin(lead_mv, initial=0), np.nanmax(lead_mv, initial=0)
    # Moved only as far as needed for a tall beat to stay on the strip.
    shift_mv = min(max(_STRIP_MV[0] - low_mv, 0), _STRIP_MV[1] - high_mv)
    fits = high_mv - low_mv < np.ptp(_STRIP_MV)
    one = Recording(lead_mv + shift_mv * fits, signals.fs_hz, (lead,))
    frame = paper_frame(one, 0, Paper(PX_PER_MM, 25, 10), _WIDTH_PX, 30 * PX_PER_MM, _THEME)
    words = "stored beats end to end, " * bool(signals.stored_beat_length) + "25 mm/s, 10 mm/mV"
    frame.texts.append(Text(_WIDTH_PX - 4, frame.height - 2, words, _THEME.muted, (1, 1), 10))
    return frame


def _remarks(document: Document, result: Result) -> Frame:
    sentences = [*(flag.sentence for flag in result.flags), *document.warnings]
    if document.corrections:
        sentences.insert(0, f"Corrected by hand: {corrections_text(document.corrections)}.")
    unique = " ".join(dict.fromkeys(sentences))
    words = f"▲ {unique}" if sentences else "No quality flag was raised."
    lines = textwrap.wrap(
        words, 195, max_lines=_REMARK_LINES, placeholder=" … `vcg measure` lists all."
    )
    color = _THEME.warning if sentences else _THEME.muted
    texts = [Text(0, 4 + 13 * at, line, color, (0, 0), 10) for at, line in enumerate(lines)]
    return Frame(_WIDTH_PX, 8 + 13 * _REMARK_LINES, _THEME.canvas, texts=texts)
