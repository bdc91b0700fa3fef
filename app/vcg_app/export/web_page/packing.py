"""Shapes and frames as plain lists, for the page's script."""

from typing import Any

import numpy as np

from vcg_app.scene.primitives.frame import Frame, project
from vcg_app.scene.primitives.shapes import (
    DASH_PATTERNS,
    Colors,
    Lines,
    Marks,
    Patches,
    Scene,
    Shape,
)
from vcg_core.model.arrays import Floats, Ints

Json = dict[str, Any]
PIXEL_STEP = 0.1  # a frame's points are whole multiples of it
_MAX_STEPS = 10**7


class Packer:
    """Collects shapes, and stores each line, each shape and each colour once.

    A line is a flat list of x, y, z and a colour's number for each point; -1 marks a gap. A mark
    also has its size in tenths of a pixel, and the x, y, z of its direction.
    """

    def __init__(self) -> None:
        self._colors: dict[int, int] = {}
        self._rows: dict[bytes, int] = {}
        self._shapes: dict[tuple[Any, ...], int] = {}

    def shape(self, shape: Shape, step: float, matrix: Floats | None = None) -> int:
        """Return a shape's number. Its points, through `matrix` if given, are counted in steps."""
        points = shape.corners if isinstance(shape, Patches) else shape.points
        points = points if matrix is None else project(matrix, points)
        known = np.asarray(np.isfinite(points).all(axis=-1))
        steps = np.clip(np.nan_to_num(points) / step, -_MAX_STEPS, _MAX_STEPS)
        per_point = known.shape[:1] if isinstance(shape, Patches) else known.shape
        colors = self._color_numbers(shape.colors, per_point)
        colors = np.where(known, colors[:, None] if isinstance(shape, Patches) else colors, -1)
        columns = [np.where(known[..., None], steps, 0), colors[..., None]]
        if isinstance(shape, Marks):
            sizes = 10 * np.broadcast_to(shape.size_px, known.shape)[:, None]
            rows = np.hstack([*columns, sizes, _directions(shape, matrix)])[None]
            style: tuple[Any, ...] = ("marks", shape.shape)
        elif isinstance(shape, Lines):
            rows = np.concatenate(columns, axis=-1)
            dashes = () if shape.dash == "solid" else DASH_PATTERNS[shape.dash]
            style = ("lines", (round(shape.width_px or 1, 2), dashes))
        else:
            rows, style = np.concatenate(columns, axis=-1)[None], ("patches", points.shape[1])
        whole = list(np.rint(rows).astype(">i4"))
        if isinstance(shape, Lines):  # one point stands for a whole gap
            needed = known | np.roll(known, 1, axis=1)
            whole = [row[own] for row, own in zip(whole, needed, strict=True)]
        numbers = tuple(self._rows.setdefault(row.tobytes(), len(self._rows)) for row in whole)
        return self._shapes.setdefault((*style, numbers), len(self._shapes))

    def frame(self, frame: Frame, scene: Scene | None = None) -> Json:
        """Return a frame in pixels, with one placeholder where it has the shapes of `scene`."""
        own = {id(shape) for shape in scene.shapes} if scene else set()
        items: list[Json] = []
        for shape, matrix, clip, _ in frame.shapes:
            if id(shape) not in own:
                items.append({"shape": self.shape(shape, PIXEL_STEP, matrix), "clip": clip})
            elif not any("matrix" in item for item in items):
                items.append({"matrix": matrix.tolist(), "clip": clip})
        return {
            "size": (frame.width, frame.height),
            "items": items,
            "texts": [(round(text.x, 1), round(text.y, 1), *text[2:7]) for text in frame.texts],
            "panes": [(area, matrix[0, 0], matrix[0, 3]) for area, matrix in frame.panes],
        }

    def packed(self) -> Json:
        """Return the colours, lines and shapes.

        The lines are sorted, so that the stages of a growing loop are neighbours and compress well.
        """
        ordered = sorted(self._rows)
        place = {self._rows[row]: at for at, row in enumerate(ordered)}
        return {
            "colors": [f"#{color:08x}" for color in self._colors],
            "rows": [np.frombuffer(row, ">i4").tolist() for row in ordered],
            "shapes": [
                {"kind": kind, "style": style, "rows": [place[row] for row in rows]}
                for kind, style, rows in self._shapes
            ],
        }

    def _color_numbers(self, colors: Colors, shape: tuple[int, ...]) -> Ints:
        levels = np.rint(np.clip(np.nan_to_num(colors), 0, 1) * 255).astype(np.int64)
        codes = levels @ np.array([1 << 24, 1 << 16, 1 << 8, 1])
        distinct, index = np.unique(codes, return_inverse=True)
        numbers = [self._colors.setdefault(code, len(self._colors)) for code in distinct.tolist()]
        return np.broadcast_to(np.array(numbers, np.int64)[index].reshape(codes.shape), shape)


def _directions(marks: Marks, matrix: Floats | None) -> Floats:
    if marks.towards is None:
        return np.zeros((len(marks.points), 3))
    towards = np.nan_to_num(marks.towards if matrix is None else marks.towards @ matrix[:, :3].T)
    return np.asarray(100 * towards / (np.linalg.norm(towards, axis=1, keepdims=True) + 1e-12))
