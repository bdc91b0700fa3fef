"""Draws a frame with OpenGL. Shapes stay in vertex buffers, so a turn sends only matrices."""

import math
from collections.abc import Callable, Hashable
from itertools import accumulate

import numpy as np
from OpenGL import GL
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtOpenGL import QOpenGLBuffer

from vcg_app.renderers import gl_programs, gl_vertices
from vcg_app.renderers.gl_programs import Program, ProgramSource
from vcg_app.renderers.glyphs import draw_text, symbol_path, symbol_reach, text_rect
from vcg_app.scene.primitives.frame import IN_PIXELS, Frame, Placed, Rect, Text
from vcg_app.scene.primitives.shapes import DASH_PATTERNS, HAIRLINE, Lines, Marks, Patches
from vcg_app.scene.primitives.theme import Rgba, rgba
from vcg_core.model.arrays import Floats

Sprite = tuple[float, float, float, float]  # left, top, width, height, as fractions of the texture
_NO_TINT = (0.0, 0.0, 0.0, 0.0)


class GlRenderer:
    """The buffers, shaders and texture of one context, which must be current in every call."""

    def __init__(self, pixel_ratio: float) -> None:
        self.pixel_ratio = pixel_ratio
        self._atlas = Atlas(pixel_ratio)
        self._programs: dict[ProgramSource, Program] = {}
        self._bound: Program | None = None
        self._buffers: dict[Hashable, tuple[QOpenGLBuffer, int]] = {}
        self._last_buffers: dict[Hashable, tuple[QOpenGLBuffer, int]] = {}
        self._spare_buffers: list[QOpenGLBuffer] = []
        self._view = (1.0, 1.0, 1.0)

    def draw(self, frame: Frame) -> None:
        """Draw over the whole viewport."""
        self._view = (frame.width, frame.height, 1 / self.pixel_ratio)
        self._last_buffers, self._buffers = self._buffers, {}
        self._atlas.begin_frame()
        # New sprites go up first: once drawing has begun, an upload waits for it to finish.
        text_boxes = self._text_boxes(frame)
        GL.glClearColor(*rgba(frame.background))
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        GL.glEnable(GL.GL_BLEND)
        GL.glBlendFunc(GL.GL_ONE, GL.GL_ONE_MINUS_SRC_ALPHA)
        GL.glEnable(GL.GL_SCISSOR_TEST)
        whole, clip = Rect(0, 0, frame.width, frame.height), None
        for placed in frame.shapes:
            if (placed.clip or whole) != clip:
                self._clip(clip := placed.clip or whole)
            match placed.shape:
                case Lines() as lines:
                    self._draw_lines(lines, placed)
                case Marks() as marks:
                    self._draw_marks(marks, placed)
                case Patches() as patches:
                    self._draw_patches(patches, placed)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        self._draw_texts(text_boxes)
        if self._bound:
            self._bound.release()
            self._bound = None
        self._spare_buffers += [buffer for buffer, _ in self._last_buffers.values()]
        self._last_buffers = {}

    def draws_correctly(self) -> bool:
        """Draw a white line over everything and see whether it arrives."""
        line = Lines(np.array([[(-9.0, 0.5, 0.0), (9.0, 0.5, 0.0)]]), (1, 1, 1, 1), 9.0)
        self.draw(Frame(1, 1, "#000000", [Placed(line, clip=Rect(0, -7, 8, 8))]))
        pixel = GL.glReadPixels(0, 0, 1, 1, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)
        return min(bytes(pixel)[:3]) > 200

    def destroy(self) -> None:
        """Free what the context holds."""
        for buffer in (*self._spare_buffers, *(buffer for buffer, _ in self._buffers.values())):
            buffer.destroy()
        self._atlas.destroy()
        self._programs.clear()

    def _draw_lines(self, lines: Lines, placed: Placed) -> None:
        if not lines.points.size:
            return
        if lines.width_px == HAIRLINE:
            program = self._use(gl_programs.PLAIN, placed.matrix, placed.tint)
            count = self._bind(program, lines, lambda: gl_vertices.hairline_vertices(lines))
            GL.glDrawArrays(GL.GL_LINES, 0, count)
            return
        program = self._use(gl_programs.RIBBON, placed.matrix, placed.tint)
        program.set("u_line", lines.width_px / 2, 0, 0, 0)
        program.set("u_dash", *accumulate(DASH_PATTERNS[lines.dash]))
        # Dashes are measured on screen, so they are rebuilt for each camera.
        key = lines if lines.dash == "solid" else (lines, placed.matrix.tobytes())
        count = self._bind(program, key, lambda: gl_vertices.ribbon_vertices(lines, placed.matrix))
        GL.glDrawArrays(GL.GL_TRIANGLE_STRIP, 0, count - 4)

    def _draw_marks(self, marks: Marks, placed: Placed) -> None:
        if len(marks.points):
            program = self._use(gl_programs.SPRITE, placed.matrix, placed.tint)
            program.set("u_sprite", *self._atlas.symbol(marks.shape, float(np.max(marks.size_px))))
            reach = symbol_reach(marks.shape)
            count = self._bind(program, marks, lambda: gl_vertices.mark_vertices(marks, reach))
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, count)

    def _draw_patches(self, patches: Patches, placed: Placed) -> None:
        program = self._use(gl_programs.PLAIN, placed.matrix, placed.tint)
        key = (patches, placed.matrix.tobytes())  # their order depends on the camera
        count = self._bind(program, key, lambda: gl_vertices.patch_vertices(patches, placed.matrix))
        if np.asarray(patches.colors)[..., 3].min(initial=1) == 1:
            GL.glDisable(GL.GL_BLEND)  # the walls cover most of the view
        GL.glDrawArrays(GL.GL_TRIANGLES, 0, count)
        GL.glEnable(GL.GL_BLEND)

    def _text_boxes(self, frame: Frame) -> tuple[tuple[float, ...], ...]:
        ratio, side = self.pixel_ratio, self._atlas.side_px / self.pixel_ratio
        boxes = []
        for text in frame.texts:
            left, top, width, height = text_rect(text, frame)
            sprite = self._atlas.text(text, width, height)
            # On whole device pixels the text is copied, not blurred.
            x, y = round(left * ratio) / ratio, round(top * ratio) / ratio
            boxes.append((x, y, sprite[2] * side, sprite[3] * side, *sprite))
        return tuple(boxes)

    def _draw_texts(self, boxes: tuple[tuple[float, ...], ...]) -> None:
        if boxes:
            program = self._use(gl_programs.SPRITE, IN_PIXELS, None)
            program.set("u_sprite", 0, 0, 1, 1)
            count = self._bind(program, boxes, lambda: gl_vertices.text_vertices(np.array(boxes)))
            GL.glDrawArrays(GL.GL_TRIANGLES, 0, count)

    def _clip(self, clip: Rect) -> None:
        edges = (clip.left, self._view[1] - clip.bottom, clip.width, clip.height)
        GL.glScissor(*(round(edge * self.pixel_ratio) for edge in edges))

    def _use(self, source: ProgramSource, matrix: Floats, tint: Rgba | None) -> Program:
        if source not in self._programs:
            self._programs[source] = Program(source)
        program = self._programs[source]
        if program is not self._bound:
            if self._bound:
                self._bound.release()
            program.bind()
            program.set("u_view", *self._view)
            self._bound = program
        right, down, _ = matrix.tolist()
        program.set("u_right", *right)
        program.set("u_down", *down)
        program.set("u_tint", *(tint or _NO_TINT))
        return program

    def _bind(
        self, program: Program, key: Hashable, make: Callable[[], gl_vertices.Vertices]
    ) -> int:
        """Bind the buffer that this or the last frame filled for `key`, or fill one."""
        held = self._buffers.get(key) or self._last_buffers.pop(key, None)
        if held:
            held[0].bind()
        else:
            vertices = make()
            buffer = self._spare_buffers.pop() if self._spare_buffers else QOpenGLBuffer()
            buffer.create()
            buffer.bind()
            buffer.allocate(vertices.tobytes(), vertices.nbytes)
            held = (buffer, len(vertices))
        self._buffers[key] = held
        program.read_bound_buffer()
        return held[1]


class Atlas:
    """One texture with the texts and symbols of recent frames, packed in rows."""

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
