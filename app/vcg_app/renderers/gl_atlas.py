"""One texture that holds the texts and symbols of recent frames."""

import math
from collections.abc import Callable, Hashable

from OpenGL import GL
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from vcg_app.renderers.glyphs import draw_text, symbol_path, symbol_reach
from vcg_app.scene.primitives.frame import Text

Sprite = tuple[float, float, float, float]  # left, top, width, height, as shares of the texture


class Atlas:
    """Sprites at the screen's own resolution, packed in rows. Needs a current context."""

    def __init__(self, pixel_ratio: float) -> None:
        self.pixel_ratio = pixel_ratio
        self.side_px = 1024 if pixel_ratio <= 1 else 2048
        self._texture = int(GL.glGenTextures(1))
        self._sprites: dict[Hashable, Sprite] = {}
        self._x = self._y = self._row_px = 0
        GL.glBindTexture(GL.GL_TEXTURE_2D, self._texture)
        for which in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
            GL.glTexParameteri(GL.GL_TEXTURE_2D, which, GL.GL_LINEAR)
        side = self.side_px
        GL.glTexImage2D(
            GL.GL_TEXTURE_2D, 0, GL.GL_RGBA, side, side, 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, None
        )

    def begin_frame(self) -> None:
        """Bind the texture; start afresh if the frame's sprites might not fit any more."""
        GL.glActiveTexture(GL.GL_TEXTURE0)
        GL.glBindTexture(GL.GL_TEXTURE_2D, self._texture)
        if self._y > 0.6 * self.side_px:
            self._sprites.clear()
            self._x = self._y = self._row_px = 0

    def text(self, text: Text, width: float, height: float) -> Sprite:
        """Return the sprite of a text of this logical size."""
        key = (text.text, text.color, text.size_px, text.bold, text.backing)
        if known := self._sprites.get(key):
            return known

        def draw(painter: QPainter) -> None:
            painter.scale(self.pixel_ratio, self.pixel_ratio)
            draw_text(painter, text, QRectF(0, 0, width, height))

        width_px = math.ceil((width + 1) * self.pixel_ratio)
        return self._sprite(key, width_px, math.ceil(height * self.pixel_ratio), draw)

    def symbol(self, shape: str, size_px: float) -> Sprite:
        """Return the white sprite of a symbol; its sides are twice the symbol's reach."""
        # Half as large again as on screen, so that a turned or shifted symbol stays sharp.
        side_px = math.ceil(3 * symbol_reach(shape) * size_px * self.pixel_ratio)

        def draw(painter: QPainter) -> None:
            painter.translate(side_px / 2, side_px / 2)
            scale = side_px / (2 * symbol_reach(shape))
            painter.scale(scale, scale)
            painter.fillPath(symbol_path(shape), Qt.GlobalColor.white)

        return self._sprite((shape, side_px), side_px, side_px, draw)

    def destroy(self) -> None:
        """Free the texture."""
        GL.glDeleteTextures([self._texture])

    def _sprite(
        self, key: Hashable, width_px: int, height_px: int, draw: Callable[[QPainter], None]
    ) -> Sprite:
        if key not in self._sprites:
            width_px = min(width_px, self.side_px - 2)
            # A clear border keeps neighbours from bleeding in when the texture is interpolated.
            image = QImage(width_px + 2, height_px + 2, QImage.Format.Format_RGBA8888_Premultiplied)
            image.fill(0)
            with QPainter(image) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.translate(1, 1)
                draw(painter)
            x, y = self._upload(image)
            side = self.side_px
            self._sprites[key] = ((x + 1) / side, (y + 1) / side, width_px / side, height_px / side)
        return self._sprites[key]

    def _upload(self, image: QImage) -> tuple[int, int]:
        if self._x + image.width() > self.side_px:
            self._x, self._y, self._row_px = 0, self._y + self._row_px, 0
        x, y = self._x, self._y
        self._x, self._row_px = x + image.width(), max(self._row_px, image.height())
        region = (x, y, image.width(), image.height())
        pixels = bytes(image.constBits())
        GL.glTexSubImage2D(GL.GL_TEXTURE_2D, 0, *region, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels)
        return x, y
