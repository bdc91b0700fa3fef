"""The data cursor: which sample the mouse is on, and how that is shown."""

import numpy as np

from vcg_app.scene.loops.selected import Loops, beat_name
from vcg_app.scene.primitives.frame import Frame, project
from vcg_app.scene.primitives.shapes import Lines, Marks, Scene, Shape
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_core.model.selection import BeatId

_REACH_PX = 12.0
_TOP_LOOP_FAVOUR_PX = 2.0  # the loop drawn on top wins a near tie
_MAX_POINTS = 150_000


def pick(
    loops: Loops, span: slice, frame: Frame, x: float, y: float
) -> tuple[BeatId, float] | None:
    """Return the beat and time of the sample nearest to a pixel, if one is within reach."""
    matrix = next((matrix for clip, matrix in frame.panes if clip.holds(x, y)), None)
    if matrix is None:
        return None
    samples = loops.thinned(span, _MAX_POINTS // len(loops.beats))
    seen = project(matrix, loops.shown_mv[:, samples])
    distance_px = np.nan_to_num(np.hypot(seen[..., 0] - x, seen[..., 1] - y), nan=np.inf)
    distance_px[loops.leading] -= _TOP_LOOP_FAVOUR_PX
    row, at = np.unravel_index(distance_px.argmin(), distance_px.shape)
    if distance_px[row, at] > _REACH_PX:
        return None
    return loops.beats[row], float(loops.time_ms[samples[at]])


def pointer_scene(
    loops: Loops, span: slice, beat: BeatId, time_ms: float, zero_ms: float, theme: Theme
) -> Scene:
    """Return the ring on the pointed sample, its loop lit up, and its values."""
    sample = round(time_ms * loops.fs_hz / 1000)
    if beat not in loops.beats or not span.start <= sample < span.stop:
        return Scene()
    row = loops.beats.index(beat)
    x, y, z = xyz_mv = loops.xyz_mv[row, sample]
    if not np.isfinite(xyz_mv).all():
        return Scene()
    shapes: list[Shape] = []
    if row not in loops.leading:
        shapes.append(Lines(loops.shown_mv[row, None, span], rgba(theme.ink, 0.8), 1.5))
    shapes.append(Marks(loops.shown_mv[row, None, sample], rgba(theme.accent), 15.0, "ring"))
    readout = (
        f"{beat_name(beat)} at {loops.time_ms[sample] - zero_ms:.0f} ms, "
        f"|V| {np.linalg.norm(xyz_mv):.3f} mV\nX {x:.3f}   Y {y:.3f}   Z {z:.3f} mV"
    )
    return Scene(shapes=shapes, readout=readout.replace("-", "−"))
