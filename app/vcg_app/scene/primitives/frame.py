"""A frame: shapes and text placed in pixels, which is all that a renderer needs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vcg_app.scene.primitives.shapes import Shape
from vcg_app.scene.primitives.theme import Rgba
from vcg_core.model.arrays import Floats, Ints, read_only

IN_PIXELS = read_only(np.eye(3, 4))  # the matrix of a shape whose points are pixels already


class Rect(NamedTuple):
    """A rectangle in logical pixels, from the top left."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        """The right edge."""
        return self.left + self.width

    @property
    def bottom(self) -> float:
        """The lower edge."""
        return self.top + self.height

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Rect":
        """Move each edge inwards, keeping at least one pixel."""
        width, height = self.width - left - right, self.height - top - bottom
        return Rect(self.left + left, self.top + top, max(width, 1), max(height, 1))

    def holds(self, x: float, y: float) -> bool:
        """Whether the point is inside."""
        return self.left <= x <= self.right and self.top <= y <= self.bottom

    def overlaps(self, other: "Rect") -> bool:
        """Whether the two share any area."""
        left, top, width, height = other
        across = self.left < left + width and left < self.left + self.width
        return across and self.top < top + height and top < self.top + self.height

    def moved(self, right: float, down: float) -> "Rect":
        """Return it shifted."""
        return Rect(self.left + right, self.top + down, self.width, self.height)


class Placed(NamedTuple):
    """A shape with the 3×4 matrix that maps it to pixels: right, down and towards the viewer."""

    shape: Shape
    matrix: Floats = IN_PIXELS
    clip: Rect | None = None
    tint: Rgba | None = None  # replaces the shape's own colours


class Text(NamedTuple):
    """Plain text. `anchor` is the point of its box that lies at x, y: (0, 0) is the top left."""

    x: float
    y: float
    text: str
    color: str
    anchor: tuple[float, float] = (0.5, 0.5)
    size_px: int = 11
    bold: bool = False
    backing: str | None = None  # the colour of a rounded box behind the text


class Picture(NamedTuple):
    """RGBA cells shaped (row, column, 4) that fill a rectangle. Only QPainter draws charts."""

    area: Rect
    cells: Floats


@dataclass(eq=False)
class Frame:
    """One picture. Shapes are drawn over `pictures`, and text over all."""

    width: float
    height: float
    background: str
    shapes: list[Placed] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    panes: list[tuple[Rect, Floats]] = field(default_factory=list)  # each with its matrix
    targets: list[tuple[Rect, Ints]] = field(default_factory=list)  # the beats a click selects
    # Where a click or a drag moves the strips: each gives the recording's time for a pixel.
    places: list[tuple[Rect, Callable[[float, float], float]]] = field(default_factory=list)
    font: str = ""  # the family; by default the application's

    def put(self, part: "Frame", left: float, top: float) -> None:
        """Draw another frame as a part of this one."""
        shift, whole = np.zeros((3, 4)), Rect(0, 0, part.width, part.height)
        shift[:2, 3] = left, top
        self.shapes += [
            Placed(shape, matrix + shift, (clip or whole).moved(left, top), tint)
            for shape, matrix, clip, tint in part.shapes
        ]
        self.texts += [text._replace(x=text.x + left, y=text.y + top) for text in part.texts]
        self.pictures += [Picture(area.moved(left, top), cells) for area, cells in part.pictures]
        self.panes += [(area.moved(left, top), matrix + shift) for area, matrix in part.panes]

    def add(self, *shapes: Shape, matrix: Floats = IN_PIXELS, clip: Rect | None = None) -> None:
        """Draw shapes over the earlier ones; without a matrix, their points are in pixels."""
        self.shapes += [Placed(shape, matrix, clip) for shape in shapes]


def project(matrix: Floats, points: Floats) -> Floats:
    """Apply a 3×4 matrix to points shaped (..., 3)."""
    flat: Floats = points.reshape(-1, 3) @ matrix[:, :3].T + matrix[:, 3]
    return flat.reshape(points.shape)


def pixel_scale(matrix: Floats) -> float:
    """Return the pixels that one unit of a shape covers where it is not foreshortened."""
    return float(np.linalg.norm(matrix[:2, :3], axis=1).max())
