"""Turns shapes into the vertex arrays that the shaders of `gl_programs` read."""

import numpy as np
from numpy.typing import NDArray

from vcg_app.renderers.painter import arc_lengths_px, far_to_near
from vcg_app.scene.primitives.frame import project
from vcg_app.scene.primitives.shapes import Lines, Marks, Patches
from vcg_core.model.arrays import Floats

Vertices = NDArray[np.float32]

QUAD = np.array([(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)], dtype=np.float32)


def ribbon_vertices(lines: Lines, matrix: Floats) -> Vertices:
    """Return one triangle strip for all polylines: position, colour, side and arc length.

    Each polyline's ends are repeated with no width, so the triangles between polylines vanish.
    One spare point at either end lets the shader read each vertex's neighbours.
    """
    count, length = lines.points.shape[:2]
    table = np.zeros((count, length, 9), dtype=np.float32)
    table[..., :3] = lines.points
    table[..., 3:7] = lines.colors
    if lines.dash != "solid":
        table[..., 8] = arc_lengths_px(project(matrix, lines.points))
    finite = np.zeros((count, length + 2), dtype=bool)
    kept = finite[:, 1:-1] = np.isfinite(lines.points).all(axis=-1)
    first, last = ~finite[:, :-2][kept], ~finite[:, 2:][kept]
    repeats = 1 + first.astype(np.intp) + last
    points = np.repeat(table[kept], repeats, axis=0)
    points[np.cumsum(repeats) - 1 - last, 7] = 1
    strip = np.zeros((len(points) + 2, 2, 9), dtype=np.float32)
    strip[1:-1] = points[:, None]
    strip[:, 1, 7] *= -1
    return strip.reshape(-1, 9)


def hairline_vertices(lines: Lines) -> Vertices:
    """Return a pair of position and colour for each segment."""
    table = np.empty((*lines.points.shape[:2], 7), dtype=np.float32)
    table[..., :3] = lines.points
    table[..., 3:] = lines.colors
    pairs = np.stack([table[:, :-1], table[:, 1:]], axis=2).reshape(-1, 2, 7)
    if not np.isfinite(lines.points).all():
        pairs = pairs[np.isfinite(pairs).all(axis=(1, 2))]
    return pairs.reshape(-1, 7)


def patch_vertices(patches: Patches, matrix: Floats) -> Vertices:
    """Return triangles of position and colour, the farthest first."""
    count, corners = patches.corners.shape[:2]
    table = np.empty((count, corners, 7), dtype=np.float32)
    table[..., :3] = patches.corners
    table[..., 3:] = np.reshape(patches.colors, (-1, 1, 4))
    fan = [corner for at in range(1, corners - 1) for corner in (0, at, at + 1)]
    return table[far_to_near(project(matrix, patches.corners))][:, fan].reshape(-1, 7)


def mark_vertices(marks: Marks, reach: float) -> Vertices:
    """Return a quad for each mark: position, colour, offset, texture corner and direction."""
    table = np.zeros((len(marks.points), 6, 14), dtype=np.float32)
    table[..., :3] = marks.points[:, None]
    table[..., 3:7] = np.reshape(marks.colors, (-1, 1, 4))
    table[..., 7:9] = (2 * QUAD - 1) * reach * np.reshape(marks.size_px, (-1, 1, 1))
    table[..., 9:11] = QUAD
    if marks.towards is not None:
        table[..., 11:] = marks.towards[:, None]
    return table[np.isfinite(table).all(axis=(1, 2))].reshape(-1, 14)


def text_vertices(boxes: Floats) -> Vertices:
    """Return a quad for each row of x, y, width, height on screen and then in the texture."""
    table = np.zeros((len(boxes), 6, 14), dtype=np.float32)
    table[..., :2] = boxes[:, None, 0:2] + QUAD * boxes[:, None, 2:4]
    table[..., 3:7] = 1
    table[..., 9:11] = boxes[:, None, 4:6] + QUAD * boxes[:, None, 6:8]
    return table.reshape(-1, 14)
