"""Widgets that show frames, and the choice between them."""

import os
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication, QOpenGLContext, QPainter, QPaintEvent
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QWidget

from vcg_app.renderers.gl_programs import OpenGlError
from vcg_app.renderers.painter import paint_frame
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import rgba

if TYPE_CHECKING:
    from vcg_app.renderers.gl import GlRenderer

FrameMaker = Callable[[float, float], Frame]  # from a width and a height

_GL_COLOR_BUFFER_BIT = 0x4000


def opengl_is_offered() -> bool:
    """Whether to try OpenGL; VCG_RENDERER=painter turns it off."""
    return os.environ.get("VCG_RENDERER", "").lower() != "painter" and _has_desktop_context()


@cache
def _has_desktop_context() -> bool:
    # These platforms may hand out a valid context and then show nothing.
    if QGuiApplication.platformName() in ("offscreen", "minimal", "vnc", "linuxfb"):
        return False
    context = QOpenGLContext.globalShareContext() or QOpenGLContext()
    if not (context.isValid() or context.create()):
        return False
    version = (context.format().majorVersion(), context.format().minorVersion())
    return not context.isOpenGLES() and version >= (2, 1)


class PainterCanvas(QWidget):
    """Shows frames without OpenGL."""

    def __init__(self, make_frame: FrameMaker) -> None:
        super().__init__()
        self._make_frame = make_frame

    def paintEvent(self, event: QPaintEvent) -> None:
        """Draw the current frame."""
        with QPainter(self) as painter:
            paint_frame(painter, self._make_frame(self.width(), self.height()))


class GlCanvas(QOpenGLWidget):
    """Shows frames with OpenGL, and emits `failed` if the driver cannot draw them."""

    failed = Signal()

    def __init__(self, make_frame: FrameMaker) -> None:
        super().__init__()
        self._make_frame = make_frame
        self._renderer: GlRenderer | None = None
        self._broken = False
        self.idle = True  # draws only the background, which needs no shader, until this is unset

    def initializeGL(self) -> None:
        """Start anew, as Qt does when the widget moves to another window."""
        self._renderer = None
        self.context().aboutToBeDestroyed.connect(self.release)

    def paintGL(self) -> None:
        """Draw the current frame."""
        frame = self._make_frame(self.width(), self.height())
        if self.idle or self._broken:
            functions = self.context().functions()
            functions.glClearColor(*rgba(frame.background))
            functions.glClear(_GL_COLOR_BUFFER_BIT)
            return
        try:
            self._working_renderer().draw(frame)
        except (OpenGlError, ImportError):
            self._broken = True
            self.failed.emit()

    def release(self) -> None:
        """Free the renderer while its context still lives."""
        if self._renderer:
            self.makeCurrent()
            self._renderer.destroy()
            self._renderer = None
            self.doneCurrent()

    def _working_renderer(self) -> "GlRenderer":
        from vcg_app.renderers.gl import GlRenderer  # PyOpenGL is slow to import

        if self._renderer and self._renderer.pixel_ratio != self.devicePixelRatioF():
            self._renderer.destroy()
            self._renderer = None
        if self._renderer is None:
            self._renderer = GlRenderer(self.devicePixelRatioF())
            if not self._renderer.draws_correctly():
                raise OpenGlError("The graphics driver drew a wrong test frame.")
        return self._renderer
