"""The background of a 3D view: the box's three far walls, their grid, the axes and the ticks."""

import math
from functools import lru_cache

import numpy as np

from vcg_app.scene.primitives.frame import Frame, Placed, Rect, Text, pixel_scale, project
from vcg_app.scene.primitives.shapes import Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.primitives.theme import Theme, rgba, rgba_array
from vcg_app.scene.primitives.ticks import round_step, tick_text, ticks
from vcg_app.state.view_settings import Box
from vcg_core.model.arrays import Floats

TICK_PX = 10  # the size of a tick's text
_END_NAMES = (("right", "left"), ("head", "feet"), ("front", "back"))
_OTHER_AXES = ((1, 2), (0, 2), (0, 1))
_MIN_GRID_PX = 30
_MIN_NAMED_AXIS_PX = 36
_MIN_TICK_GAP_PX = (34, 17)  # along the screen's width and height

Sides = tuple[int, ...]  # for each axis, 0 for the box's low side and 1 for its high side


def add_walls(
    frame: Frame, scene: Scene, box: Box, matrix: Floats, clip: Rect, theme: Theme, *, ticked: bool
) -> tuple[list[Text], float]:
    """Add the walls, shadows and axes of one pane; return their words and the grid's step in mV."""
    far = tuple(int(towards < 0) for towards in matrix[2, :3])
    scale = pixel_scale(matrix)
    # The second bound keeps the grid to a few hundred lines at any zoom.
    longest_mv = float(np.subtract(box.high_mv, box.low_mv).max())
    step_mv = round_step(max(_MIN_GRID_PX / scale, longest_mv / 100))
    walls, grid, *axes = _wall_shapes(box, far, step_mv, theme)
    frame.add(walls, grid, matrix=matrix, clip=clip)
    facing = np.abs(matrix[2, :3]) / scale
    flat = facing.max() > 0.9999
    for axis in range(3):
        if not flat and facing[axis] > 0.12:  # on an edge-on wall a shadow is only a smear
            onto_wall = matrix.copy()
            onto_wall[:, 3] += matrix[:, axis] * (box.low_mv, box.high_mv)[far[axis]][axis]
            onto_wall[:, axis] = 0
            tint = rgba(theme.muted, 0.3)
            frame.shapes += [Placed(lines, onto_wall, clip, tint) for lines in scene.shadows]
    frame.add(*axes, matrix=matrix, clip=clip)
    texts = []
    for axis in range(3):
        if flat and scene.anatomical and facing[axis] < 0.5:
            texts += _end_names(box, axis, matrix, theme, ticked=ticked)
        if ticked:
            texts += _edge_texts(box, axis, far, step_mv, matrix, scene.axis_titles[axis], theme)
    return [text for text in texts if clip.holds(text.x, text.y)], step_mv


@lru_cache(maxsize=32)
def _wall_shapes(box: Box, far: Sides, step_mv: float, theme: Theme) -> tuple[Shape, ...]:
    bounds = np.array([box.low_mv, box.high_mv])
    walls = np.empty((3, 4, 3))
    rules = []
    for axis, (first, second) in enumerate(_OTHER_AXES):
        walls[axis, :, axis] = bounds[far[axis], axis]
        walls[axis, :, first] = bounds[[0, 1, 1, 0], first]
        walls[axis, :, second] = bounds[[0, 0, 1, 1], second]
        for across, along in ((first, second), (second, first)):
            low, high = bounds[:, across]
            at = np.concatenate([[low, high], ticks(low, high, step_mv)])
            lines = np.full((len(at), 2, 3), bounds[far[axis], axis])
            lines[:, :, across] = at[:, None]
            lines[:, :, along] = bounds[:, along]
            rules.append(lines)
    axis_lines = np.eye(3)[:, None, :] * bounds
    axis_colors = rgba_array(theme.axes, 0.6)
    return (
        Patches(walls, rgba(theme.wall)),
        Lines(np.concatenate(rules), rgba(theme.grid)),
        Lines(axis_lines, axis_colors[:, None]),
        Marks(axis_lines[:, 1], axis_colors, 8.0, "arrow", np.eye(3)),
    )


def _edge_texts(
    box: Box, axis: int, far: Sides, step_mv: float, matrix: Floats, title: str, theme: Theme
) -> list[Text]:
    """Return an axis's tick labels and title, along the box's lower or left edge."""
    low_mv, high_mv = box.low_mv[axis], box.high_mv[axis]
    along_x, along_y = map(float, matrix[:2, axis])
    px_per_mv = math.hypot(along_x, along_y)
    if px_per_mv * (high_mv - low_mv) < _MIN_NAMED_AXIS_PX:
        return []
    out_x, out_y = -along_y / px_per_mv, along_x / px_per_mv
    if (out_y if abs(out_y) > 0.05 else -out_x) < 0:
        out_x, out_y = -out_x, -out_y
    bounds = (box.low_mv, box.high_mv)
    first, second = _OTHER_AXES[axis]
    edges = np.zeros((2, 3))
    edges[:, first] = bounds[far[first]][first], bounds[1 - far[first]][first]
    edges[:, second] = bounds[1 - far[second]][second], bounds[far[second]][second]
    zero_x, zero_y = max(
        project(matrix, edges)[:, :2].tolist(), key=lambda at: at[0] * out_x + at[1] * out_y
    )
    anchor = (min(max(0.5 - out_x, 0.0), 1.0), min(max(0.5 - out_y, 0.0), 1.0))

    def beside(value_mv: float, gap_px: float) -> tuple[float, float]:
        return (
            zero_x + along_x * value_mv + out_x * gap_px,
            zero_y + along_y * value_mv + out_y * gap_px,
        )

    gaps_per_mv = max(abs(along_x) / _MIN_TICK_GAP_PX[0], abs(along_y) / _MIN_TICK_GAP_PX[1])
    every = math.ceil(1 / (gaps_per_mv * step_mv))
    clear_mv = 7 / px_per_mv  # leaves the corners free, where two axes' ticks would collide
    texts = [
        Text(*beside(value_mv, 4), tick_text(value_mv), theme.muted, anchor, TICK_PX)
        for value_mv in ticks(low_mv + clear_mv, high_mv - clear_mv, step_mv * every).tolist()
    ]
    # Towards the lower end of a slanting edge, which keeps it clear of the corners.
    share = 0.5 + 0.15 * math.copysign(min(abs(3 * out_x), 1), along_y)
    at = beside(low_mv + share * (high_mv - low_mv), 18 + 15 * abs(out_x))
    if abs(out_x) > 0.9:  # an upright edge has its title above it, where there is room
        x, y = beside(low_mv if along_y > 0 else high_mv, -8)
        at, anchor = (x, y - 8), (0.5 - 0.5 * out_x, 1.0)
        if abs(out_x) > 0.9999:
            at = (x + 8 * out_x, y - 4)
    elif out_y > 0.9999:  # the middle of a plane view's edge is for the edge's name
        x, y = beside(high_mv if along_x > 0 else low_mv, 18)
        at, anchor = (max(x - 30, at[0] + 28), y), (0.0, 0.0)
    return [*texts, Text(*at, title, theme.axes[axis], anchor, 11, bold=True)]


def _end_names(box: Box, axis: int, matrix: Floats, theme: Theme, *, ticked: bool) -> list[Text]:
    """Label both ends of an axis in a plane view, such as "head" and "feet"."""
    ends = np.tile(np.add(box.low_mv, box.high_mv) / 2, (2, 1))
    ends[:, axis] = box.low_mv[axis], box.high_mv[axis]
    texts = []
    for (x, y, _), sign, name in zip(
        project(matrix, ends).tolist(), (-1, 1), _END_NAMES[axis], strict=True
    ):
        out_x, out_y = (sign * np.sign(matrix[:2, axis])).tolist()
        gap_px = 2 + ticked * (2 + 32 * (out_x < 0) + 14 * (out_y > 0))
        anchor = (0.5 - 0.5 * out_x, 0.5 - 0.5 * out_y)
        at = (x + gap_px * out_x, y + gap_px * out_y)
        texts.append(Text(*at, name, theme.axes[axis], anchor, 11 if ticked else 10))
    return texts
