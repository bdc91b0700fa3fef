"""Abnormal beats against the reference beats ("self"): as loops, leads and receptors."""

from functools import partial

import numpy as np

from vcg_app.features.anomalies.compute import FEATURE
from vcg_app.scene.charts.chart import Chart, curves, range_of, xy_points
from vcg_app.scene.charts.trend import BeatColumn, nearest_beat
from vcg_app.scene.feature_view import TREND, Figure, Table, View, ViewContext
from vcg_app.scene.loops.selected import beat_name, evenly_sampled, few_selected
from vcg_app.scene.primitives.shapes import Lines, Marks, Scene
from vcg_app.scene.primitives.solids import box_around
from vcg_app.scene.primitives.theme import rgba
from vcg_app.state.memory import recording_cache
from vcg_core.analyses.anomalies import THRESHOLD, Params, Result
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.leads import XYZ_LEADS

_FIGURES = {TREND: "Trend", "leads": "Against self", "space": "Map of shapes"}
_COLUMNS = {"score": BeatColumn("Score", "Anomaly score", "", 2, "self", THRESHOLD)}
_MAX_DRAWN = 30  # of self, and of the abnormal beats
_MAX_POINTS, _MAX_LEADS = 1000, 3

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Count the abnormal beats, and say which beats are the reference ("self")."""
    result = context.result
    flagged, tested = int(result.abnormal.sum()), result.n_tested
    self_beats = result.self_beats
    named = (
        f"{beat_name(self_beats[0])} alone"
        if result.model.one_beat
        else f"{len(self_beats):,} beats"
    )
    return [
        f"{flagged:,} of {tested:,} tested beats are unlike self ({100 * flagged / tested:.1f} %)"
        if tested
        else "No beat is left to test",
        f"Accepted as normal (“self”): {named}, in {', '.join(result.model.leads)}",
        f"Plain nearest-self distance flags {(result.nearest_self > result.threshold).sum():,}",
    ]


def overlay(context: _Context) -> Scene:
    """Draw self and the abnormal loops in place of the selection, and a few selected beats."""
    found, theme, result = context.document.beats, context.theme, context.result
    if found.xyz_source is None:
        return Scene()
    window = context.workspace.selection.window
    samples = window.samples(found.fs_hz)
    drawn = max(int((found.time_ms(window) <= context.drawn_until_ms).sum()), 1)
    layers = [
        (loops_mv[:, samples], color, opacity, 1.2, name)
        for loops_mv, color, opacity, name in _layers(context, XYZ_LEADS)
    ]
    if few := few_selected(context.workspace):
        name = beat_name(few[0]) if len(few) == 1 else "selected"
        layers.append((found.cut(few, window), theme.ink, 1.0, 2.2, name))
    shapes = [Lines(mv[:, :drawn], rgba(color, alpha), px) for mv, color, alpha, px, _ in layers]
    return Scene(
        box=box_around(np.zeros(3), *(layer[0] for layer in layers)),
        shapes=(*shapes, Marks(np.zeros((1, 3)), rgba(theme.ink), 9.0, "ring")),
        legend=tuple((layer[-1], layer[1]) for layer in layers),
        notes=(f"the {_MAX_DRAWN} highest scores",) * (int(result.abnormal.sum()) > _MAX_DRAWN),
        replaces_loops=True,
    )


def figure(context: _Context) -> Figure:
    """Return the compared part of each lead, or the beats among the receptors."""
    if context.figure == "space":
        return [_space(context)]
    result, found = context.result, context.document.beats
    leads = result.model.leads[:_MAX_LEADS]
    layers = _layers(context, leads)
    samples, time_ms = result.window.samples(found.fs_hz), found.time_ms(result.window)
    span_ms, charts = (result.window.start_ms, result.window.end_ms), []
    for at, lead in enumerate(leads):
        parts = [(mv[:, samples, at], rgba(color, opacity)) for mv, color, opacity, _ in layers]
        lines = [curves(time_ms, mv, color, 1.0) for mv, color in parts]
        y_range = range_of(*(mv for mv, _ in parts))
        legend = () if at else [(name, color) for _, color, _, name in layers]
        charts.append(Chart(f"{lead}, mV", span_ms, y_range, lines, legend))
    return charts


def table(context: _Context) -> Table:
    """Return a row for each beat, the highest score first."""
    return _table(context.result, context.document.beats)


@recording_cache(maxsize=1)
def _table(result: Result, found: Beats) -> Table:
    # A beat of self lies at 0, not at the 1e-9 that rounding leaves.
    score, nearest = (np.where(one < 1e-6, 0, one) for one in (result.score, result.nearest_self))
    rows = np.argsort(-score, kind="stable")
    return {
        "beat": rows + 1,
        "score": score[rows],
        "abnormal": np.where(np.isnan(result.score), None, result.abnormal)[rows],  # type: ignore[call-overload]
        "nearest_self": nearest[rows],
        "kind": found.kind[rows],
        "sample": found.sample[rows],
    }


def _layers(context: _Context, leads: tuple[str, ...]) -> list[tuple[Floats, str, float, str]]:
    """Return whole beats with their colour, opacity and name: self, and the abnormal ones."""
    self_mv, abnormal_mv = _cut(context.result, context.document.beats, leads)
    layers = (
        (self_mv, context.theme.accent, "self"),
        (abnormal_mv, context.theme.alert, "abnormal"),
    )
    return [
        (mv, color, min(2.5 / len(mv) ** 0.5, 1), name) for mv, color, name in layers if len(mv)
    ]


@recording_cache(maxsize=2)
def _cut(result: Result, found: Beats, leads: tuple[str, ...]) -> tuple[Floats, Floats]:
    self_mv = found.cut(evenly_sampled(result.self_beats, _MAX_DRAWN), leads=leads)
    return self_mv, found.cut(result.abnormal_beats[:_MAX_DRAWN].tolist(), leads=leads)


def _space(context: _Context) -> Chart:
    """Plot beats and receptors by the first and last coordinates of the reduced space."""
    result, theme = context.result, context.theme
    points = xy_points(*result.points[:, [0, -1]].T)
    receptors = xy_points(*result.model.repertoire.receptors[:, [0, -1]].T)
    layers = [(receptors, "random shapes unlike self (receptors)", theme.muted, 0.45, 5.0, "ring")]
    for name, color, chosen in (
        ("like self", theme.accent, ~result.abnormal & np.isfinite(result.score)),
        ("abnormal", theme.alert, result.abnormal),
    ):
        some = points[chosen]
        layers.append((some[:: len(some) // _MAX_POINTS + 1], name, color, 0.8, 4.0, "circle"))
    shapes = [Marks(at, rgba(color, alpha), px, shape) for at, _, color, alpha, px, shape in layers]
    if few := few_selected(context.workspace):
        shapes.append(Marks(points[np.array(few, dtype=int) - 1], rgba(theme.ink), 12.0, "ring"))
    return Chart(
        title="Distance from self's axes",
        x_title="Along self's main variation",
        x_range=range_of(points[:, 0], receptors[:, 0]),
        y_range=range_of(points[:, 1], receptors[:, 1], 0),
        shapes=tuple(shapes),
        legend=tuple((name, color) for _, name, color, *_ in layers),
        pick=partial(nearest_beat, points),
    )


VIEW = View(
    FEATURE,
    _FIGURES,
    headline,
    figure,
    table,
    overlay,
    columns=lambda _: _COLUMNS,
    enlarged="without loops",
)
