"""Arrows, meshes and bounding boxes, from which features build their 3D drawings."""

import numpy as np

from vcg_app.scene.primitives.shapes import Colors, Lines, Marks, Shape
from vcg_app.state.view_settings import Box
from vcg_core.model.arrays import Floats


def arrows(
    tails: Floats, vectors: Floats, colors: Colors, width_px: float, head_px: float
) -> list[Shape]:
    """Return arrows; `colors` is one colour or one for each."""
    shafts = np.stack([tails, tails + vectors], axis=1)
    return [
        Lines(shafts, np.reshape(colors, (-1, 1, 4)), width_px),
        Marks(shafts[:, 1], colors, head_px, "arrow", vectors),
    ]


def box_around(*points: Floats) -> Box | None:
    """Return the bounding box of the finite points, or None if there are none."""
    joined = np.concatenate([np.empty((0, 3)), *(np.reshape(part, (-1, 3)) for part in points)])
    finite = joined[np.isfinite(joined).all(axis=1)]
    if not len(finite):
        return None
    low, high = finite.min(axis=0) - 1e-6, finite.max(axis=0) + 1e-6
    return Box(tuple(low.tolist()), tuple(high.tolist()))


def quads(grid: Floats) -> Floats:
    """Turn points shaped (row, column, 3) into the four corners of each cell."""
    corners = (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:])
    return np.stack(corners, axis=2).reshape(-1, 4, 3)


def sphere(rows: int, columns: int) -> Floats:
    """Return a grid on the unit sphere, from the feet to the head, closed all round."""
    elevation = np.linspace(0, np.pi, rows)[:, None]
    azimuth = np.linspace(0, 2 * np.pi, columns)
    x, z = np.sin(elevation) * np.cos(azimuth), np.sin(elevation) * np.sin(azimuth)
    return np.stack([x, np.broadcast_to(np.cos(elevation), x.shape), z], axis=-1)
