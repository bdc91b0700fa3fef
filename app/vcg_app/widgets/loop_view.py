"""One 3D view: draws its scene, and turns the mouse into camera moves and picks."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from vcg_app.renderers.canvas import GlCanvas, PainterCanvas
from vcg_app.scene.loops.drawing import Detail
from vcg_app.scene.loops.picking import pick, pointer_scene
from vcg_app.scene.loops.selected import time_zero_ms
from vcg_app.scene.loops.views import (
    DRAFT,
    NO_GL,
    NO_OVERLAY,
    SCREEN,
    view_loops,
    view_scene,
    why_no_loops,
)
from vcg_app.scene.prepared import limited_detail, prepared, scene_inputs
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.shapes import Scene
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.store import Pointer, Store
from vcg_app.state.view_settings import MAX_PAN, Camera
from vcg_app.state.workspace import Workspace
from vcg_app.widgets.context import presenter_of
from vcg_app.widgets.controls import column, described, select_beats

_DEG_PER_PX = 0.45
_ZOOM_PER_NOTCH = 1.15
_KEY_TURNS_DEG = {
    Qt.Key.Key_Left: (5, 0),
    Qt.Key.Key_Right: (-5, 0),
    Qt.Key.Key_Up: (0, -5),
    Qt.Key.Key_Down: (0, 5),
}


def turn_camera(store: Store, view: int, drag_px: QPointF) -> None:
    """Turn a 3D view's camera by one step of a mouse drag."""
    camera = store.workspace.viewing.cameras[view]
    _set_camera(store, view, camera.turned(-drag_px.x() * _DEG_PER_PX, drag_px.y() * _DEG_PER_PX))


def _set_camera(store: Store, view: int, camera: Camera) -> None:
    store.move(replace(store.workspace, viewing=store.workspace.viewing.with_camera(view, camera)))


class LoopView(QWidget):
    """The whole-beat view or the window view."""

    opengl_failed = Signal()

    def __init__(self, store: Store, view: int, *, opengl: bool) -> None:
        super().__init__()
        self._store, self._view = store, view
        self._scene_key: object = None
        self._scene = Scene()
        self.frame: Frame | None = None  # the last one drawn
        self._pressed_at: QPointF | None = None
        self._dragged_to: QPointF | None = None
        described(self, ("Whole beat in 3D", "Window in 3D")[view], "")
        self.setAccessibleDescription("Drag to turn, right-drag to pan, and scroll to zoom.")
        self.setStatusTip(
            "Drag to turn · right-drag to pan · scroll to zoom · click to pick a beat"
        )
        self.setMinimumSize(200, 160)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._layout = column()
        self.setLayout(self._layout)
        self.canvas = self._new_canvas(opengl)
        store.follow(lambda shown: (self._scene_inputs(shown), shown.viewing), self._redraw)
        store.follow(lambda workspace: workspace.selection.beats, self._prefetch_loops)
        store.pointed.connect(self._redraw)

    @property
    def detail_at_rest(self) -> Detail:
        """The level of detail that this view's renderer draws while nothing moves."""
        return SCREEN if isinstance(self.canvas, GlCanvas) else NO_GL

    def show_message(self, message: str) -> None:
        """Show a message in the view, if no recording is open."""
        if self._store.document is None and message != self._scene.message:
            self._scene = Scene(message=message)
            self._redraw()

    def use_painter(self) -> None:
        """Switch from OpenGL to QPainter."""
        if isinstance(self.canvas, GlCanvas):
            self.canvas.release()
            self.canvas.hide()
            self.canvas.deleteLater()
            self.canvas = self._new_canvas(opengl=False)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Begin a click or a drag."""
        self._pressed_at, self._dragged_to = event.position(), None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Turn, pan, or move the data cursor."""
        if self._pressed_at is None or not event.buttons():
            self._store.point(self._pointer_at(event.position()))
            return
        step = event.position() - (self._dragged_to or self._pressed_at)
        min_drag_px = QApplication.startDragDistance() / 2
        if self._dragged_to is None and step.manhattanLength() < min_drag_px:
            return
        self._dragged_to = event.position()
        self._store.point(None)
        shift = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if event.buttons() & Qt.MouseButton.LeftButton and not shift:
            turn_camera(self._store, self._view, step)
        else:
            self._pan(step)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """End a drag, or select the beat that was clicked."""
        clicked = self._dragged_to is None and event.button() == Qt.MouseButton.LeftButton
        self._pressed_at = self._dragged_to = None
        self._store.rest()
        if clicked and (pointer := self._pointer_at(event.position())):
            select_beats(self._store, [pointer.beat], event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Zoom both views."""
        workspace = self._store.workspace
        zoom = workspace.viewing.zoom * _ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)
        self._store.move(replace(workspace, viewing=workspace.viewing.zoomed(zoom)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Turn with the arrow keys."""
        if turn_deg := _KEY_TURNS_DEG.get(Qt.Key(event.key())):
            camera = self._store.workspace.viewing.cameras[self._view]
            _set_camera(self._store, self._view, camera.turned(*turn_deg))
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        """Drop the data cursor."""
        self._store.point(None)

    def _new_canvas(self, opengl: bool) -> GlCanvas | PainterCanvas:
        canvas = GlCanvas(self._make_frame) if opengl else PainterCanvas(self._make_frame)
        if isinstance(canvas, GlCanvas):
            canvas.failed.connect(self.opengl_failed, Qt.ConnectionType.QueuedConnection)
        canvas.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._layout.addWidget(canvas)
        return canvas

    def _scene_inputs(self, workspace: Workspace) -> object:
        presenter = presenter_of(self._store)
        overlay = presenter and presenter.overlay_inputs(self._view)
        return self._store.in_motion, scene_inputs(workspace, self._view), overlay

    def _prefetch_loops(self) -> None:
        """Read a long recording's loops now, so that reading and drawing are separate events."""
        document, shown = self._store.document, self._store.shown
        if document and document.recording.is_long and not why_no_loops(document, shown):
            view_loops(document, shown, self._view)

    def _redraw(self) -> None:
        if isinstance(self.canvas, GlCanvas):
            self.canvas.idle = self._store.document is None and not self._scene.message
        self.canvas.update()

    def _make_frame(self, width: float, height: float) -> Frame:
        store = self._store
        document, workspace, theme = store.document, store.shown, load_theme(store.shown.theme)
        key = (document, self._scene_inputs(workspace))
        if document and key != self._scene_key and (presenter := presenter_of(store)):
            detail = DRAFT if store.in_motion else limited_detail(document, self.detail_at_rest)
            overlay = presenter.overlay(self._view)
            plain = overlay is NO_OVERLAY
            ready = prepared(document, workspace, self._view, detail) if plain else None
            self._scene = ready or view_scene(document, workspace, self._view, detail, overlay)
            self._scene_key = key
        scene = self._scene
        if document and scene.box and not scene.replaces_loops and (pointer := store.pointer):
            loops, span = view_loops(document, workspace, self._view)
            zero_ms = time_zero_ms(document.beats, workspace)
            scene = scene.plus(
                pointer_scene(loops, span, pointer.beat, pointer.time_ms, zero_ms, theme)
            )
        viewing = workspace.viewing
        self.frame = compose(scene, viewing.cameras[self._view], viewing.zoom, width, height, theme)
        return self.frame

    def _pointer_at(self, position: QPointF) -> Pointer | None:
        document, workspace = self._store.document, self._store.shown
        frame = None if self._scene.replaces_loops else self.frame
        if not (document and frame) or why_no_loops(document, workspace):
            return None
        loops, span = view_loops(document, workspace, self._view)
        hit = pick(loops, span, frame, position.x(), position.y())
        return Pointer(*hit) if hit else None

    def _pan(self, step: QPointF) -> None:
        camera = self._store.workspace.viewing.cameras[self._view]
        pan_x, pan_y = (
            min(max(pan + step_px / self.height(), -MAX_PAN), MAX_PAN)
            for pan, step_px in ((camera.pan_x, step.x()), (camera.pan_y, step.y()))
        )
        _set_camera(self._store, self._view, replace(camera, pan_x=pan_x, pan_y=pan_y))
