"""Renders a film's frames, without drawing again what has not moved since the last one."""

from collections import deque
from dataclasses import replace
from itertools import takewhile

import numpy as np
from PySide6.QtGui import QImage, QPainter

from vcg_app.export.stills import render
from vcg_app.renderers.painter import paint_frame_at
from vcg_app.scene.picture import Picture
from vcg_app.scene.primitives.frame import Frame, Placed
from vcg_app.state.layout import Layout

_STILL_FRAMES = 8


class FrameRenderer:
    """Keeps an image of the shapes that lie lowest in each part and stay as they are.

    That is mostly the time plot under its cursor, which takes longer to draw than the loops.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._last: Picture | None = None
        self._still: tuple[list[int], QImage] | None = None  # with each part's count of shapes
        self._unchanged = deque[list[int]](maxlen=_STILL_FRAMES)

    def image(self, picture: Picture) -> QImage:
        """Return what `stills.render` would."""
        last, self._last = self._last, picture
        if last is None or _places(last) != _places(picture):
            self._still = None
            self._unchanged.clear()
            return render(picture, self._layout)
        pairs = zip(last.parts, picture.parts, strict=True)
        self._unchanged.append([_n_unchanged(before[2], now[2]) for before, now in pairs])
        # A slow film repeats frames, so shapes count as still only after a few of them.
        counts = np.min(self._unchanged, axis=0).tolist()
        if self._still is None or counts != self._still[0]:
            under = [
                (left, top, replace(frame, shapes=frame.shapes[:count], texts=[], pictures=[]))
                for (left, top, frame), count in zip(picture.parts, counts, strict=True)
            ]
            self._still = counts, render(replace(picture, parts=under), self._layout)
        image = self._still[1].copy()
        with QPainter(image) as painter:
            for (left, top, frame), count in zip(picture.parts, counts, strict=True):
                over = replace(frame, shapes=frame.shapes[count:], background="transparent")
                paint_frame_at(painter, over, left, top, picture.scale)
        return image


def _places(picture: Picture) -> list[tuple[float, float, float, float, str]]:
    return [(left, top, one.width, one.height, one.background) for left, top, one in picture.parts]


def _n_unchanged(before: Frame, now: Frame) -> int:
    if now.pictures:  # they lie under all shapes, and are drawn anew each time
        return 0
    return sum(takewhile(bool, map(_is_same, before.shapes, now.shapes)))


def _is_same(one: Placed, other: Placed) -> bool:
    if type(one.shape) is not type(other.shape) or one[2:] != other[2:]:
        return False
    values = ((each.matrix, *vars(each.shape).values()) for each in (one, other))
    return all(
        np.array_equal(first, second, equal_nan=isinstance(first, np.ndarray))
        for first, second in zip(*values, strict=True)
    )
