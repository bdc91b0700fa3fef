"""Scenes that were built ahead of time, for a recording that is about to be shown."""

from weakref import WeakKeyDictionary

from vcg_app.scene.charts.traces import traces_of
from vcg_app.scene.loops.drawing import Detail
from vcg_app.scene.loops.views import NO_GL, view_scene
from vcg_app.scene.primitives.shapes import Scene
from vcg_app.state.document import Document
from vcg_app.state.runs import run_ahead
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW
from vcg_app.state.workspace import Workspace

_PREPARED: WeakKeyDictionary[Document, dict[int, tuple[object, Scene]]] = WeakKeyDictionary()


def scene_inputs(workspace: Workspace, view: int) -> object:
    """Return all of the workspace that a view's scene depends on, which leaves out the camera."""
    return (
        workspace.selection,
        workspace.cursor_ms,
        workspace.styles[view],
        workspace.beat_colors,
        workspace.pins,
        workspace.viewing.side_by_side,
        workspace.theme,
        workspace.plots.bounds,
        workspace.plots.from_qrs_onset,
        workspace.analysing,
        workspace.parameters,
        workspace.viewing.fixed_boxes,
        workspace.viewing.shown,
    )


def limited_detail(document: Document, detail: Detail) -> Detail:
    """Lower the detail while the rest of a long recording is still being analysed."""
    return NO_GL if document.whole else detail


def prepare(document: Document, workspace: Workspace, detail: Detail) -> None:
    """Build both views' scenes, and cut the time plots' curves; any thread may do so."""
    if not document.is_holter:
        run_ahead(document, workspace)
    detail = limited_detail(document, detail)
    traces_of(document.beats, workspace).range_mv(slice(None))
    _PREPARED[document] = {
        view: (
            (scene_inputs(workspace, view), detail),
            view_scene(document, workspace, view, detail),
        )
        for view in (BEAT_VIEW, WINDOW_VIEW)
    }


def prepared(document: Document, workspace: Workspace, view: int, detail: Detail) -> Scene | None:
    """Return a view's prepared scene, only once, and only if its inputs have not changed."""
    inputs, scene = _PREPARED.get(document, {}).pop(view, (None, None))
    return scene if inputs == (scene_inputs(workspace, view), detail) else None
