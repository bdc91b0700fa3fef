"""Camera presets: the standard planes, the loop's own plane and the default 3D view."""

from dataclasses import replace

import numpy as np

from vcg_app.scene.loops.views import why_no_loops
from vcg_app.scene.primitives.projection import camera_facing
from vcg_app.state.document import Document
from vcg_app.state.view_settings import PLANE_CAMERAS, Camera
from vcg_app.state.workspace import Workspace
from vcg_core.geometry.planes import fit_planes
from vcg_core.model.errors import SelectionError


def with_named_view(document: Document | None, workspace: Workspace, name: str) -> Workspace:
    """Aim both views at a standard plane, at the "loop" plane, or back to "3d"."""
    viewing = workspace.viewing
    if name == "3d":
        camera, viewing = Camera(), viewing.zoomed(1.0)
    elif name == "loop":
        camera = _facing_loop(document, workspace)
    else:
        camera = PLANE_CAMERAS[name]
    return replace(workspace, viewing=replace(viewing, cameras=(camera, camera)))


def _facing_loop(document: Document | None, workspace: Workspace) -> Camera:
    """Look along the normal of the window's loop, from where it runs counter-clockwise."""
    if document is None:
        raise SelectionError("No recording is open yet.")
    if message := why_no_loops(document, workspace):
        raise SelectionError(message)
    selection = workspace.selection
    beats = ("median",) if "median" in selection.beats else selection.beats[:200]
    loops_mv = document.beats.cut(beats, selection.window)
    whole_mv = loops_mv[np.isfinite(loops_mv).all(axis=(1, 2))]
    if len(whole_mv):
        plane = fit_planes(whole_mv.mean(axis=0))
        if plane.defined:
            return camera_facing(plane.normal)
    raise SelectionError(
        "The window's loop is a straight line or has missing samples, so it has no plane; "
        "widen the window or choose another beat."
    )
