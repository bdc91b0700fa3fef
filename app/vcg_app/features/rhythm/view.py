"""The Rhythm tab's trends and tables, and the loop at the place that the strips show."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from vcg_app.features.rhythm.compute import FEATURE, LOOP_TRENDS
from vcg_app.scene.charts.chart import Chart, columns_frame, curves
from vcg_app.scene.charts.episodes import episode_spans
from vcg_app.scene.charts.poincare import rr_charts
from vcg_app.scene.charts.rhythm_trends import (
    LANE_NAMES_PX,
    ectopy_charts,
    episode_charts,
    loop_charts,
)
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext
from vcg_app.scene.loops.nearby import beats_nearby, colors_by_kind
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.shapes import Lines, Marks, Scene
from vcg_app.scene.primitives.solids import box_around
from vcg_app.scene.primitives.theme import load_theme, rgba
from vcg_app.scene.primitives.ticks import moment_text
from vcg_app.state.selection_edits import wave_windows
from vcg_core.analyses.rhythm import LoopTrends, Params, Result
from vcg_core.analyses.rhythm.variability import HRV_TITLES
from vcg_core.model.arrays import Floats
from vcg_core.model.episodes import EPISODE_KINDS

EPISODES, HOURS, VARIABILITY, LOOPS = "episodes", "hours", "variability", "loops"
_FIGURES = {EPISODES: "Episodes", HOURS: "Hours", VARIABILITY: "Variability", LOOPS: "Loop"}
_CAPTION_LINES = 5

_Context = ViewContext[Params, Result]


def headline(context: _Context) -> list[str]:
    """Return the most urgent sentences, for an exported picture; the tab has its summary."""
    return list(context.result.sentences[:_CAPTION_LINES])


def figure(context: _Context) -> Figure:
    """Return the chosen trends, with a cursor at the place."""
    result, found, theme = context.result, context.document.beats, context.theme
    place_s = context.workspace.place_s

    def at_place(charts: Sequence[Chart]) -> list[Chart]:
        """Draw the cursor under the shapes, or it would hide the very episode that it is on."""
        if place_s is None:
            return list(charts)
        cursors = (curves(place_s, chart.y_range, rgba(theme.ink), 1.3) for chart in charts)
        return [
            replace(chart, shapes=(cursor, *chart.shapes))
            for chart, cursor in zip(charts, cursors, strict=True)
        ]

    if context.figure == VARIABILITY:
        poincare, tachogram = rr_charts(result, found, theme)

        def side_by_side(width: float, height: float) -> Frame:
            square_px = min(max(height, 215), width / 2)
            columns = [([poincare], square_px), (at_place([tachogram]), width - square_px)]
            return columns_frame(columns, height, theme)

        return side_by_side
    if context.figure != LOOPS:
        hours = context.figure == HOURS
        charts = ectopy_charts(result, found, theme) if hours else episode_charts(result, theme)
        stacked = at_place(charts)
        return lambda width, height: columns_frame([(stacked, width)], height, theme, LANE_NAMES_PX)
    if (trends := context.result_of(LOOP_TRENDS)) is None:
        return context.why_missing(LOOP_TRENDS)
    return partial(_two_rows, context, at_place(loop_charts(trends, result, theme, 5)))


def _two_rows(context: _Context, charts: list[Chart], width: float, height: float) -> Frame:
    rows = 2 if width > 1.5 * height else len(charts)
    columns = [charts[at : at + rows] for at in range(0, len(charts), rows)]
    return columns_frame([(one, width / len(columns)) for one in columns], height, context.theme)


def table(context: _Context) -> Table:
    """Return the numbers behind the chosen figure."""
    result, fs_hz = context.result, context.result.fs_hz
    if context.figure == VARIABILITY:
        return {
            "measure": np.array(list(HRV_TITLES)),
            "value": np.array([result.hrv.values[key] for key in HRV_TITLES], dtype=float),
            "why_missing": np.array([result.hrv.reasons.get(key, "") for key in HRV_TITLES]),
        }
    if context.figure == LOOPS:
        trends = context.result_of(LOOP_TRENDS)
        return {"time_s": trends.sample / fs_hz, **trends.values} if trends else {}
    if context.figure == HOURS:
        return _hours_table(result)
    episodes = result.episodes
    return {
        "kind": np.array([one.kind for one in episodes], dtype=str),
        "start_s": np.array([one.start for one in episodes]) / fs_hz,
        "end_s": np.array([one.end for one in episodes]) / fs_hz,
        "duration_s": np.array([one.duration_s for one in episodes]),
        "beats": np.array([one.n_beats for one in episodes]),
        "rate_bpm": np.array([one.rate_bpm for one in episodes], dtype=float),
        "added": np.array([one.added for one in episodes]),
    }


def _hours_table(result: Result) -> Table:
    hours, rates = result.hourly, [hour.heart_rate for hour in result.hourly]
    extremes = [(one.min, one.mean, one.max) if one else (np.nan,) * 3 for one in rates]
    return {
        "start_s": np.array([hour.start for hour in hours]) / result.fs_hz,
        "readable_s": np.array([hour.readable_s for hour in hours]),
        **dict(zip(("min_bpm", "mean_bpm", "max_bpm"), np.transpose(extremes), strict=True)),
        "af_percent": np.array([hour.af_burden for hour in hours], dtype=float),
        **{kind: np.array([hour.counts[kind] for hour in hours]) for kind in hours[0].counts},
        **{kind: np.array([hour.episode_counts[kind] for hour in hours]) for kind in EPISODE_KINDS},
    }


def overlay(context: _Context) -> Scene:
    """Return the beats at the place against the median, or under the trends the running median."""
    found, theme = context.document.beats, context.theme
    beats, words = beats_nearby(found, context.workspace)
    if found.xyz_source is None or not beats:
        return Scene()
    if context.figure == LOOPS and (trends := context.result_of(LOOP_TRENDS)):
        return _running_median(context, trends)
    windows = wave_windows(found)
    loops_mv = found.cut(beats, windows.get("qrst") or context.selection.window)
    colors, legend = colors_by_kind(found, beats, theme)
    count = sum(isinstance(beat, int) for beat in beats)
    shapes = [Lines(loops_mv[:count], colors[:count], 1.4)] * bool(count)
    shapes += [Lines(loops_mv[count:], colors[count:], 2.2)] * bool(found.average)
    return _scene(context, words, shapes, loops_mv, legend)


def _running_median(context: _Context, trends: LoopTrends) -> Scene:
    theme, place_s = context.theme, context.workspace.place_s or 0
    first_ms = np.fmin.reduce(trends.markers_ms[:, 0])
    ends_ms = trends.markers_ms[:, 2][np.isfinite(trends.markers_ms[:, 2])]
    last_ms = np.percentile(ends_ms, 90) if len(ends_ms) else trends.time_ms[-1]
    part = (trends.time_ms >= first_ms) & (trends.time_ms <= last_ms)
    here_mv = trends.loop_at(place_s * context.result.fs_hz)[part]
    shapes = [
        Lines(trends.reference_mv[None, part], rgba(theme.muted), 1.6, "dashed"),
        Lines(here_mv[None], rgba(theme.accent), 2.6),
    ]
    title = f"Running median at {moment_text(place_s, context.result.summary.duration_s)}"
    legend = [("here", theme.accent), ("at the start", theme.muted)]
    # One box for the whole recording: the loop changes under a drag, and the scale does not.
    extremes_mv = np.fmin.reduce(trends.loops_mv[:, part]), np.fmax.reduce(trends.loops_mv[:, part])
    return _scene(context, title, shapes, np.array(extremes_mv), legend)


def _scene(
    context: _Context,
    title: str,
    loops: list[Lines],
    reach_mv: Floats,
    legend: Sequence[tuple[str, str]],
) -> Scene:
    origin = Marks(np.zeros((1, 3)), rgba(context.theme.ink), 9.0, "ring")
    return Scene(
        title=title,
        box=box_around(np.full(3, -0.1), np.full(3, 0.1), 1.08 * reach_mv),
        shapes=(*loops, origin),
        legend=legend,
        notes=("leads are not orthogonal",) * bool(context.document.processing.axes),
        replaces_loops=True,
    )


VIEW = View(
    FEATURE,
    _FIGURES,
    headline,
    figure,
    table,
    overlay,
    spans=lambda result, workspace: episode_spans(result, load_theme(workspace.theme)),
    headline_lines=0,
)
