"""Builds the scenes of the two 3D views from the document and the workspace."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcg_app.scene.loops.annotations import peak_labels, qrs_marks
from vcg_app.scene.loops.coloring import coloring
from vcg_app.scene.loops.drawing import Detail, Drawing
from vcg_app.scene.loops.patterns import OptionalMarking
from vcg_app.scene.loops.pinned import box_with_pins, with_pins
from vcg_app.scene.loops.selected import (
    FEW_LOOPS,
    Loops,
    beat_name,
    loops_of,
    time_zero_ms,
    whole_span,
)
from vcg_app.scene.primitives.shapes import QrsMarks, Scene
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.scene.primitives.ticks import time_text
from vcg_app.state.document import Document
from vcg_app.state.selection_edits import count_numbered
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW, Box, ViewStyle
from vcg_app.state.workspace import Workspace
from vcg_core.model.beats import Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.selection import Window
from vcg_core.preprocessing.in_turn import IN_TURN


class Overlay(NamedTuple):
    """What the open tab adds to a 3D view: a drawing, and how the loops under it are coloured."""

    scene: Scene = Scene()
    grey_loops: bool = False
    patterns: OptionalMarking = None


NO_OVERLAY = Overlay()
_CUT_OFF_TOLERANCE = 0.25  # of a box's longest side
_MIN_DOMINANT_SHARE = 0.9  # of the drawn beats, for the median beat to represent them


DRAFT = Detail(points=1_200, min_points_per_loop=22, smooth_loops=FEW_LOOPS, max_loops=60)
SCREEN = Detail(points=20_000, min_points_per_loop=48, smooth_loops=200)
NO_GL = Detail(points=5_000, min_points_per_loop=24, smooth_loops=120)
FILM = Detail(points=20_000, min_points_per_loop=40, smooth_loops=10_000)
PRINT = Detail(points=120_000, min_points_per_loop=120, smooth_loops=10_000)


def why_no_loops(document: Document, workspace: Workspace) -> str | None:
    """Say what is missing if there is nothing to draw."""
    if document.beats.xyz_source is None:
        return (
            "Loops need X, Y, Z or the leads I, II and V1 to V6, but this recording has only "
            f"{', '.join(document.recording.leads)}."
        )
    if not len(document.beats):
        return "No beats were found in this recording, so there is no loop to draw."
    if IN_TURN in document.beats.warnings and not _has_loop(document.beats):
        return IN_TURN
    if not workspace.selection.beats:
        return "No beat is selected; tick one in the table or click it in the rhythm strip."
    return None


def _has_loop(found: Beats) -> bool:
    xyz_mv = found.signals.read(0, found.signals.n_samples, XYZ_LEADS)
    return bool(np.isfinite(xyz_mv).all(axis=1).any())


def view_loops(document: Document, workspace: Workspace, view: int) -> tuple[Loops, slice]:
    """Return a view's loops and which of their samples it shows."""
    found, selection = document.beats, workspace.selection
    loops = loops_of(found, selection.beats, workspace.styles[view].magnify_p_t)
    return loops, _span(found, workspace, view).samples(found.fs_hz)


def _span(found: Beats, workspace: Workspace, view: int) -> Window:
    return whole_span(found, workspace) if view == BEAT_VIEW else workspace.selection.window


def view_box(document: Document, workspace: Workspace, view: int, overlay: Scene) -> Box:
    """Return the fixed box, or else the one that fits the view's loops and the overlay."""
    if workspace.viewing.fixed_boxes:
        return workspace.viewing.fixed_boxes[view]
    if overlay.replaces_loops and overlay.box:
        box = overlay.box
    else:
        loops, span = view_loops(document, workspace, view)
        box = loops.box(span).joined(overlay.box) if overlay.box else loops.box(span)
    found = document.beats
    return box_with_pins(box, found, workspace, view, _span(found, workspace, view))


def with_fixed_scale(
    document: Document,
    workspace: Workspace,
    overlays: tuple[Scene, Scene] = (NO_OVERLAY.scene, NO_OVERLAY.scene),
) -> Workspace:
    """Hold both views at their present scale."""
    if why_no_loops(document, workspace):
        usual = Box((-0.75, -0.5, -1.0), (1.75, 1.25, 1.0))
        boxes = workspace.viewing.fixed_boxes or (usual, usual)
    else:
        boxes = (
            view_box(document, workspace, BEAT_VIEW, overlays[BEAT_VIEW]),
            view_box(document, workspace, WINDOW_VIEW, overlays[WINDOW_VIEW]),
        )
    return replace(workspace, viewing=replace(workspace.viewing, fixed_boxes=boxes))


def view_scene(
    document: Document, workspace: Workspace, view: int, detail: Detail, added: Overlay = NO_OVERLAY
) -> Scene:
    """Return the scene of the whole-beat view or the window view, with an analysis's overlay."""
    scene = _own_scene(document, workspace, view, detail, added)
    if not workspace.pins or not scene.anatomical:
        return scene
    found, annotated = document.beats, bool(added.scene.shapes or added.patterns)
    span = _span(found, workspace, view)
    return with_pins(scene, found, workspace, view, span, detail, annotated=annotated)


def _own_scene(
    document: Document, workspace: Workspace, view: int, detail: Detail, added: Overlay
) -> Scene:
    window, overlay = workspace.selection.window, added.scene
    style, theme = workspace.styles[view], load_theme(workspace.theme)
    zero_ms = time_zero_ms(document.beats, workspace)
    window_title = f"Window {window.start_ms:.0f}–{window.end_ms:.0f} ms"
    if zero_ms:
        start, end = (time_text(one - zero_ms) for one in (window.start_ms, window.end_ms))
        window_title = f"Window {start} to {end} ms from QRS onset"
    title = "Whole beat" if view == BEAT_VIEW else window_title
    if overlay.replaces_loops:
        box = view_box(document, workspace, view, overlay)
        return replace(
            overlay, title=overlay.title or title, box=box, flat_panels=style.flat_panels
        )
    if message := why_no_loops(document, workspace):
        return Scene(title=title, message=message)
    loops, span = view_loops(document, workspace, view)
    grey = added.grey_loops or bool(workspace.pins)
    colors = coloring(loops, workspace, view, span, added.patterns, grey, zero_ms)
    box = view_box(document, workspace, view, overlay)
    drawing = Drawing(loops, span, window, workspace.cursor_ms, style, theme, colors, detail)
    scene = Scene(
        title=title,
        box=box,
        shapes=(*drawing.loop_shapes(), *drawing.annotation_shapes(box)),
        shadows=drawing.shadows(),
        labels=peak_labels(loops, drawing.stretches, theme) if style.name_peaks else (),
        legend=colors.legend,
        color_bar=colors.color_bar,
        notes=_notes(loops, workspace, style),
        flat_panels=style.flat_panels,
    )
    if style.flat_panels and (qrs := qrs_marks(loops, drawing.stretches)):
        scene = _with_qrs_marks(scene, qrs)
    if _needs_sample_median(document, workspace, loops):
        scene = scene.plus(drawing.sample_median())
    if view in cut_off_views(document, workspace):
        scene = replace(scene, warnings=("cut off by the fixed scale",))
    if axes := document.processing.axes:
        warnings = (*scene.warnings, "leads are not orthogonal")
        x, y, z = (f"{lead}, mV" for lead in axes)
        scene = replace(scene, axis_titles=(x, y, z), anatomical=False, warnings=warnings)
    return scene.plus(overlay)


def _with_qrs_marks(scene: Scene, qrs: QrsMarks) -> Scene:
    """Add the classical marks, whose times take the place of the letters Q, R and S."""
    labels = [label for label in scene.labels if label.text in ("P", "T")]
    return replace(scene, qrs=qrs, labels=labels)


def cut_off_views(document: Document, workspace: Workspace) -> list[int]:
    """Return the views whose loops reach well beyond the fixed scale's box."""
    boxes, views = workspace.viewing.fixed_boxes, []
    for view, fixed in enumerate(() if why_no_loops(document, workspace) else boxes or ()):
        loops, span = view_loops(document, workspace, view)
        both, sides_mv = fixed.joined(loops.box(span)), np.subtract(fixed.high_mv, fixed.low_mv)
        growth_mv = np.subtract(both.high_mv, both.low_mv) - sides_mv
        if growth_mv.max() > _CUT_OFF_TOLERANCE * sides_mv.max():
            views.append(view)
    return views


def with_wider_scale(document: Document, workspace: Workspace) -> Workspace:
    """Widen the fixed scale until it also holds these loops."""
    if not (boxes := workspace.viewing.fixed_boxes) or why_no_loops(document, workspace):
        return workspace
    shown = (view_loops(document, workspace, view) for view in (BEAT_VIEW, WINDOW_VIEW))
    first, second = (
        box.joined(loops.box(span)) for box, (loops, span) in zip(boxes, shown, strict=True)
    )
    return replace(workspace, viewing=replace(workspace.viewing, fixed_boxes=(first, second)))


def _needs_sample_median(document: Document, workspace: Workspace, loops: Loops) -> bool:
    """Whether only a sample is drawn, and the recording's median beat does not represent it."""
    if count_numbered(workspace.selection.beats) == loops.n_numbered:
        return False
    rows = np.array(loops.beats[: loops.n_numbered], dtype=np.int64) - 1
    return "median" not in loops.beats or document.beats.dominant[rows].mean() < _MIN_DOMINANT_SHARE


def _notes(loops: Loops, workspace: Workspace, style: ViewStyle) -> tuple[str, ...]:
    averages = [beat for beat in loops.beats if isinstance(beat, str)]
    selected = count_numbered(workspace.selection.beats)
    beats = []
    if selected > loops.n_numbered:
        beats.append(f"{loops.n_numbered:,} of {selected:,} beats")
    elif selected:
        beats.append(f"{selected:,} beats" if selected > 1 else beat_name(loops.beats[0]))
    notes = [" + ".join([*beats, *averages])]
    if style.dot_step_ms:
        notes.append(f"a dot every {style.dot_step_ms} ms")
    if style.magnify_p_t != 1:
        notes.append(f"P and T × {style.magnify_p_t:g}")
    return tuple(notes)
