"""Draws a frame with OpenGL. Shapes stay in vertex buffers, so a turn sends only matrices."""

from collections.abc import Callable, Hashable
from itertools import accumulate

import numpy as np
from OpenGL import GL
from PySide6.QtOpenGL import QOpenGLBuffer

from vcg_app.renderers import gl_programs, gl_vertices
from vcg_app.renderers.gl_atlas import Atlas
from vcg_app.renderers.gl_programs import Program, ProgramSource
from vcg_app.renderers.glyphs import symbol_reach, text_rect
from vcg_app.scene.primitives.frame import IN_PIXELS, Frame, Placed, Rect
from vcg_app.scene.primitives.shapes import DASH_PATTERNS, HAIRLINE, Lines, Marks, Patches
from vcg_app.scene.primitives.theme import Rgba, rgba
from vcg_core.model.arrays import Floats

_NO_TINT = (0.0, 0.0, 0.0, 0.0)


class GlRenderer:
    """Everything that lives in one context. That context must be current in every call."""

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
        # Dashes are measured on screen, so they are laid anew for each camera.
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
