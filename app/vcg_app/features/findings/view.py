"""A reading: the loop beside a normal one, the evidence in its best plane, and the leads."""

from dataclasses import replace
from functools import partial

import numpy as np

from vcg_app.features.findings.compute import FEATURE, Params
from vcg_app.scene.charts.strip import Span
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext
from vcg_app.scene.primitives.shapes import Scene
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.scene.reading.focus import Focus, focus_of
from vcg_app.scene.reading.leads import leads_frame
from vcg_app.scene.reading.loop import ReadLoop
from vcg_app.scene.reading.wording import VERDICT_TITLES, capitalised, verdict_remark
from vcg_app.state.reading import Reading
from vcg_app.state.selection_edits import count_numbered
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW
from vcg_app.state.workspace import Workspace
from vcg_core.model.beats import Beats

_MAX_PICKED = 2
_AROUND_R_S = (0.12, 0.16)  # what the strip shades of a beat that is evidence
_Context = ViewContext[Params, Reading]


def shown_focus(reading: Reading, workspace: Workspace) -> Focus | None:
    """Return the finding that is drawn."""
    decisions = dict(workspace.corrections.findings)
    return focus_of(reading.result, workspace.analysing.pointed, decisions)


def headline(context: _Context) -> list[str]:
    """Give the verdict and each finding, for a picture's caption."""
    result, decisions = context.result.result, dict(context.workspace.corrections.findings)
    lines = [VERDICT_TITLES[result.verdict], verdict_remark(result, decisions)]
    for one in result.findings:
        remarks = (one.certainty if one.certainty != "definite" else "", decisions.get(one.code))
        lines.append(", ".join(filter(None, (f"• {one.title}", *remarks))))
    return [*filter(None, lines), *(one.cause for one in result.withheld)]


def shows_picked_beats(found: Beats, workspace: Workspace) -> bool:
    """Whether the views show the selection: the user picked a beat or two, or no median beat."""
    beats = workspace.selection.beats
    picked = 0 < count_numbered(beats) <= min(_MAX_PICKED, found.dominant.sum() - 1)
    return workspace.analysing.pointed is None and (picked or "median" not in beats)


def overlay(context: _Context) -> Scene:
    """Draw the loop that was read, with the evidence of one finding."""
    reading, workspace, found = context.result, context.workspace, context.result.beats
    if shows_picked_beats(found, workspace) or not (found.average and found.xyz_source):
        return Scene()
    style, cursor_ms = workspace.styles[context.view], workspace.cursor_ms
    loop = ReadLoop(
        found, reading.result, context.theme, context.params.ghost, 1.2 * style.width_px
    )
    if not loop.exists:
        return Scene()
    focus = shown_focus(reading, workspace)
    to_come_ms = None if cursor_ms is None else (cursor_ms, workspace.selection.window.end_ms)
    scene = replace(loop.scene(focus, to_come_ms), title=loop.title)
    if context.view == BEAT_VIEW and not style.flat_panels:
        notes = ("derived from the 12 leads, like the normal loop",) * loop.is_other_loop
        return replace(scene, notes=notes, shadows=scene.shadows * style.shadows)
    if focus is None:
        return replace(scene, plane="frontal", legend=scene.legend if style.flat_panels else ())
    scene = replace(
        scene,
        title=focus.finding.title,
        notes=(capitalised(focus.evidence[0].phrase), *scene.notes),
    )
    if style.flat_panels:
        return scene
    box = loop.close_up(focus)
    title = scene.title + ", enlarged" * (
        box.joined(loop.box) != box and not workspace.viewing.fixed_boxes
    )
    return replace(scene, title=title, plane=focus.plane, box=box, legend=())


def figure(context: _Context) -> Figure:
    """Return the median beat in every lead."""
    reading, workspace = context.result, context.workspace
    if reading.beats.average is None:
        return Scene(message="There is no median beat to read.")
    drawn = (reading.beats, reading.result.normal, shown_focus(reading, workspace))
    return partial(leads_frame, *drawn, theme=context.theme, cursor_ms=workspace.cursor_ms)


def spans(reading: Reading, workspace: Workspace) -> list[Span]:
    """Shade the beats that are evidence, and join those that follow each other."""
    focus, found = shown_focus(reading, workspace), reading.beats
    rows = np.unique([beat - 1 for one in focus.evidence for beat in one.beats] if focus else [])
    if focus is None or not len(rows):
        return []
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    color, (before_s, after_s) = load_theme(workspace.theme).accent, _AROUND_R_S
    times_s = (found.sample[run[[0, -1]]] / found.fs_hz for run in runs)
    return [Span(first_s - before_s, last_s + after_s, "", color) for first_s, last_s in times_s]


def table(context: _Context) -> Table:
    """Return a row for each piece of evidence of each finding."""
    result, decisions = context.result.result, dict(context.workspace.corrections.findings)
    rows = [(finding, one) for finding in result.findings for one in finding.evidence]
    columns: dict[str, list[object]] = {"verdict": [result.verdict] * len(rows)}
    for name in ("code", "title", "certainty", "score", "validated"):
        columns[name] = [getattr(finding, name) for finding, _ in rows]
    columns["decision"] = [decisions.get(finding.code) for finding, _ in rows]
    for name in ("measure", "value", "limit", "unit", "phrase"):
        columns[name] = [getattr(one, name) for _, one in rows]
    return {name: np.array(values, dtype=object) for name, values in columns.items()}


VIEW = View(
    FEATURE,
    {"leads": "Leads"},
    headline,
    figure,
    table,
    overlay,
    overlay_views=(BEAT_VIEW, WINDOW_VIEW),
    spans=spans,
    headline_lines=0,
)
