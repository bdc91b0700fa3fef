"""Pinned loops in the 3D views: over the open recording's loops, or each in a panel of its own."""

from dataclasses import replace
from functools import reduce

import numpy as np

from vcg_app.scene.loops.annotations import peak_labels, qrs_marks
from vcg_app.scene.loops.coloring import Coloring
from vcg_app.scene.loops.drawing import Detail, Drawing
from vcg_app.scene.loops.selected import Loops, magnified
from vcg_app.scene.primitives.shapes import Scene
from vcg_app.scene.primitives.theme import Theme, load_theme, rgba_array
from vcg_app.state.memory import recording_cache
from vcg_app.state.pins import Pin, PinnedBeat, beat_to_pin, front_beat
from vcg_app.state.view_settings import Box
from vcg_app.state.workspace import Workspace
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.processing import TRANSFORM_TITLES
from vcg_core.model.selection import Window

_UNPINNED = "This recording"


def pin_color(pin: Pin, theme: Theme) -> str:
    """Return the colour that the user gave a pinned loop, or else its default."""
    return pin.color or theme.series[(0, 5, 2, 3, 6, 1)[pin.slot]]


def open_pin(found: Beats, workspace: Workspace) -> Pin | None:
    """Return the pin that is a copy of the selected loop, and so is drawn in its place."""
    own = beat_to_pin(found, front_beat(workspace.selection.beats)) if workspace.pins else None
    return next((pin for pin in workspace.pins if pin.beat == own), None)


def aligned_mv(beat: PinnedBeat, found: Beats, time_ms: Floats) -> Floats:
    """Return a pinned beat at times of the open recording's beat, shaped (sample, 3)."""
    own_ms = np.arange(len(beat.xyz_mv)) * 1000 / beat.fs_hz + beat.shift_ms(found)
    axes = (np.interp(time_ms, own_ms, axis, left=np.nan, right=np.nan) for axis in beat.xyz_mv.T)
    return np.column_stack(list(axes))


@recording_cache(maxsize=16)
def _loops(beat: PinnedBeat, found: Beats, magnify_p_t: float) -> Loops:
    fs_hz = max(min(beat.fs_hz, 2000), found.fs_hz)
    time_ms = np.arange(round(found.length_ms * fs_hz / 1000)) * 1000 / fs_hz
    markers_ms = {name: np.array([at]) for name, at in beat.markers_beside(found).items()}
    xyz_mv = aligned_mv(beat, found, time_ms)[None]
    shown_mv = magnified(xyz_mv, time_ms, markers_ms, magnify_p_t)
    return Loops(("median",), ("median",), fs_hz, xyz_mv, shown_mv, markers_ms)


def box_with_pins(box: Box, found: Beats, workspace: Workspace, view: int, span: Window) -> Box:
    """Widen a box until it holds this stretch of every pinned loop."""
    each = (_loops(pin.beat, found, workspace.styles[view].magnify_p_t) for pin in workspace.pins)
    return reduce(Box.joined, (loops.box(span.samples(loops.fs_hz)) for loops in each), box)


def with_pins(
    scene: Scene,
    found: Beats,
    workspace: Workspace,
    view: int,
    span: Window,
    detail: Detail,
    *,
    annotated: bool,
) -> Scene:
    """Add the pinned loops to a view's scene, whose box must already hold them.

    A loop is never drawn twice. If the selected one is pinned, the pin takes its place, unless the
    scene is `annotated` by an analysis.
    """
    copy = open_pin(found, workspace)
    pins = [pin for pin in workspace.pins if not (annotated and pin is copy)]
    if not pins or scene.box is None:
        return scene
    panels = [_pin_scene(pin, scene, found, workspace, view, span, detail) for pin in pins]
    sources = {found.xyz_source or "", *(pin.beat.xyz_source for pin in pins)}
    words = sorted(TRANSFORM_TITLES.get(one, one) for one in sources)  # type: ignore[call-overload]
    mixed = (f"X, Y, Z differ: {' and '.join(words)}",) if len(words) > 1 else ()
    warnings = (*scene.warnings, *mixed)
    replaced = copy is not None and not annotated
    if workspace.viewing.side_by_side:
        named = replace(scene, title=copy.name if copy else scene.title if annotated else _UNPINNED)
        first, *others = panels if replaced else (named, *panels)
        return replace(first, beside=tuple(others), warnings=warnings)
    theme = load_theme(workspace.theme)
    plain = not (scene.legend or scene.color_bar or scene.replaces_loops)
    own = () if replaced else [(_UNPINNED, theme.ink)] if plain else scene.legend
    if replaced:
        scene = replace(panels[0], title=scene.title, title_color=None, shapes=(), shadows=())
    return replace(
        scene,
        shapes=(*(shape for panel in panels for shape in panel.shapes), *scene.shapes),
        shadows=(*scene.shadows, *(lines for panel in panels for lines in panel.shadows)),
        legend=(*own, *((pin.name, pin_color(pin, theme)) for pin in pins)),
        labels=() if replaced and len(pins) > 1 else scene.labels,
        qrs=None if len(pins) > replaced else scene.qrs,  # they would not say whose they are
        warnings=warnings,
    )


def _pin_scene(
    pin: Pin,
    like: Scene,
    found: Beats,
    workspace: Workspace,
    view: int,
    span: Window,
    detail: Detail,
) -> Scene:
    assert like.box is not None
    style, theme = workspace.styles[view], load_theme(workspace.theme)
    loops, color = _loops(pin.beat, found, style.magnify_p_t), pin_color(pin, theme)
    colors = Coloring(lambda rows, _: rgba_array([color])[rows, None])
    window, samples = workspace.selection.window, span.samples(loops.fs_hz)
    drawing = Drawing(loops, samples, window, workspace.cursor_ms, style, theme, colors, detail)
    dots = (f"a dot every {style.dot_step_ms} ms",) if style.dot_step_ms else ()
    larger = (f"P and T × {style.magnify_p_t:g}",) if style.magnify_p_t != 1 else ()
    return Scene(
        title=pin.name,
        title_color=color,
        box=like.box,
        shapes=(*drawing.loop_shapes(), *drawing.annotation_shapes(like.box)),
        shadows=drawing.shadows(),
        labels=peak_labels(loops, drawing.stretches, theme) if style.name_peaks else (),
        notes=(*dots, *larger),
        flat_panels=like.flat_panels,
        plane=like.plane,
        qrs=qrs_marks(loops, drawing.stretches),
        replaces_loops=True,
    )
