"""Keeps the words of a 3D view from printing over each other, from whatever angle it is seen."""

from collections.abc import Iterable

from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.text import text_px

_EDGE_PX = 5  # the renderers keep text this far from the sides
_LINE_EM = 1.2
# Where a text may go instead, in steps of 14 pixels; the nearest first.
_MOVES = sorted(
    ((14 * x, 14 * y) for x in range(-7, 8) for y in range(-3, 4)),
    key=lambda move: move[0] ** 2 + 2 * move[1] ** 2,
)


def text_area(text: Text, frame: Frame) -> Rect:
    """Return an area that holds the text as it is drawn, which is always inside the frame."""
    width, height = text_px(text.text, text.size_px, text.bold), _LINE_EM * text.size_px
    left = max(min(text.x - text.anchor[0] * width, frame.width - width - _EDGE_PX), _EDGE_PX)
    top = max(min(text.y - text.anchor[1] * height, frame.height - height), 0)
    return Rect(left, top, width, height)


def add_clear(
    frame: Frame, movable: Iterable[Text], optional: Iterable[Text], obstacles: Iterable[Rect] = ()
) -> None:
    """Add texts where the frame has none yet: move those that may move, and else leave them out."""
    taken = [*obstacles, *(text_area(text, frame) for text in frame.texts if text.text)]
    for texts, moves in ((movable, _MOVES), (optional, _MOVES[:1])):
        for text in texts:
            for right, down in moves:
                area = text_area(text._replace(x=text.x + right, y=text.y + down), frame)
                if not any(map(area.inset(-2, 0, -2, 0).overlaps, taken)):
                    taken.append(area)
                    x = area.left + text.anchor[0] * area.width
                    y = area.top + text.anchor[1] * area.height
                    frame.texts.append(text._replace(x=x, y=y))
                    break
