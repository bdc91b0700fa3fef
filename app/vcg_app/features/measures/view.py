"""The clinical measures: the one under the mouse in 3D, the main ones, and late potentials."""

from functools import partial

import numpy as np

from vcg_app.features.measures.compute import FEATURE, Measured
from vcg_app.scene.charts.chart import Chart, curves, range_of, xy_points
from vcg_app.scene.charts.measure_rows import measure_rows, origin_text, rows_frame, value_text
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext
from vcg_app.scene.primitives.shapes import Label, Legend, Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import arrows, box_around
from vcg_app.scene.primitives.theme import rgba, rgba_array
from vcg_app.state.feature import NoParams
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.clinical.depiction import depict
from vcg_core.geometry.directions import arc

_FIGURES = {"main": "Measures", "late": "Late potentials"}
_LATE_KEYS = ("fqrs", "rms40", "las40")
_LATE_LEVEL_UV, _LATE_TAIL_MS = 40.0, 40.0

_Context = ViewContext[NoParams, Measured]


def headline(context: _Context) -> list[str]:
    """Say how the numbers were made, or give those of the late potentials."""
    result = context.result.measured
    provenance, measures = result.provenance, result.measures
    if context.figure == "late" and result.late_potentials:
        duration, rms, low = (value_text(key, measures[key]) for key in _LATE_KEYS)
        return [
            f"Late potentials: {measures['lp_result'] or 'no verdict'}",
            f"Filtered QRS {duration}, RMS40 {rms}, LAS40 {low}",
            f"Noise {value_text('lp_noise', measures['lp_noise'])} in {measures['lp_beats']} beats",
        ]
    return [
        f"Median of {measures['n_beats_kept']:,} of {measures['n_beats']:,} beats"
        + _left_out(context),
        f"{context.document.xyz_text}; {origin_text(provenance)}",
        provenance["filters"],
    ]


def _left_out(context: _Context) -> str:
    """Name the kind of the beats left out of the median, if they are all of one other kind."""
    found = context.document.beats
    others = found.kind[~found.dominant]
    if len(set(others)) == 1 and others[0] not in found.kind[found.dominant][:1]:
        return f"; {len(others):,} {others[0].replace('supraventricular', 'supravent.')} left out"
    return ""


def overlay(context: _Context) -> Scene:
    """Draw the measure that the mouse points at."""
    key, found, theme = context.workspace.analysing.pointed, context.document.beats, context.theme
    if key is None or (depiction := depict(key, found)) is None:
        return Scene()
    shapes: list[Shape] = []
    labels = []
    legend: Legend = ()
    vectors_mv = np.reshape(list(depiction.vectors_mv.values()), (-1, 3))
    if len(vectors_mv):
        colors = [theme.overlay, theme.series[4], theme.series[6]][: len(vectors_mv)]
        shapes += arrows(0 * vectors_mv, vectors_mv, rgba_array(colors), 2.6, 16)
        legend = tuple(zip(depiction.vectors_mv, colors, strict=True))
    elif context.view == BEAT_VIEW and context.workspace.styles[BEAT_VIEW].magnify_p_t == 1:
        time_ms = found.time_ms()
        covered = (time_ms >= depiction.start_ms - 1e-6) & (time_ms <= depiction.end_ms + 1e-6)
        stretch_mv = found.cut(["median"])[:, covered]
        shapes.append(Lines(stretch_mv, rgba(theme.overlay), 3.5))
        shapes.append(Marks(stretch_mv[0, [0, -1]], rgba(theme.overlay), 9.0))
    value = value_text(key, context.result.measured.measures[key])
    lengths_mv = np.linalg.norm(vectors_mv[:2], axis=1)
    if depiction.angle and lengths_mv.min() > 0:
        first, second = vectors_mv[:2] / lengths_mv[:, None]
        arc_mv = 0.7 * lengths_mv.min() * arc(first, second, 25)
        shapes += [
            Patches(np.concatenate([np.zeros((1, 3)), arc_mv])[None], rgba(theme.overlay, 0.25)),
            Lines(arc_mv[None], rgba(theme.ink), 1.6),
        ]
        labels.append(Label(arc_mv[12], value, theme.ink))
    box, notes = box_around(vectors_mv), (f"{CATALOGUE[key].title}: {value}",)
    return Scene(box=box, shapes=shapes, labels=labels, legend=legend, notes=notes)


def figure(context: _Context) -> Figure:
    """Return the main measures, or the filtered QRS."""
    result, theme = context.result.measured, context.theme
    if context.figure == "main":
        rows = measure_rows(result, context.document, context.workspace, MAIN_KEYS)
        return partial(rows_frame, rows, theme=theme)
    if (late := result.late_potentials) is None:
        return Scene(message=result.reasons["fqrs"])
    span_ms = (late.onset_ms - 40, late.offset_ms + 90)
    shown = (late.time_ms >= span_ms[0]) & (late.time_ms <= span_ms[1])
    tail = (late.time_ms > late.offset_ms - _LATE_TAIL_MS) & (late.time_ms <= late.offset_ms)
    low_uv, high_uv = range_of(late.magnitude_uv[shown], 0, _LATE_LEVEL_UV)
    bounds_ms = np.array([[late.onset_ms], [late.offset_ms]])
    hatch_uv = np.outer(late.magnitude_uv[tail], (0, 1))
    shapes = (
        curves(late.time_ms[tail, None], hatch_uv, rgba(theme.overlay, 0.6), 1.5),
        curves(span_ms, _LATE_LEVEL_UV, rgba(theme.muted), 1, "dashed"),
        curves(bounds_ms, (low_uv, high_uv), rgba(theme.ink, 0.7), 1, "dotted"),
        curves(late.time_ms[shown], late.magnitude_uv[shown], rgba(theme.accent)),
    )
    label = Label(xy_points(span_ms[1], _LATE_LEVEL_UV + 0.04 * high_uv), "40 µV", theme.muted)
    title, legend = "40–250 Hz magnitude, µV", [("last 40 ms", theme.overlay)]
    return [Chart(title, span_ms, (low_uv, high_uv), shapes, legend, labels=[label])]


def table(context: _Context) -> Table:
    """Return a row for each measure, each with how it was made."""
    result = context.result.measured
    rows = measure_rows(result, context.document, context.workspace, CATALOGUE)
    columns: dict[str, list[object]] = {
        "key": [row.key for row in rows],
        "title": [CATALOGUE[row.key].title for row in rows],
        "value": [str(row.value) if isinstance(row.value, list) else row.value for row in rows],
        "unit": [CATALOGUE[row.key].unit for row in rows],
        "kors_value": [row.checked_value if row.by_kors else None for row in rows],
        "normal_low": [row.normal and row.normal.low for row in rows],
        "normal_high": [row.normal and row.normal.high for row in rows],
        "remarks": [" ".join(filter(None, (row.reason, *row.warnings))) for row in rows],
        **{name: [text] * len(rows) for name, text in result.provenance.items()},
        "hand_corrections": [len(context.document.corrections)] * len(rows),
    }
    return {name: np.array(values, dtype=object) for name, values in columns.items()}


VIEW = View(
    FEATURE,
    _FIGURES,
    headline,
    figure,
    table,
    overlay,
    overlay_views=(BEAT_VIEW, WINDOW_VIEW),
    greys_loops=lambda workspace: workspace.analysing.pointed is not None,
)
