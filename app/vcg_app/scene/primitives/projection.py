"""The orthographic projection, in our own axes: X left, Y feet, Z back."""

import math

import numpy as np

from vcg_app.scene.primitives.frame import Rect
from vcg_app.state.view_settings import PLANE_CAMERAS, Box, Camera
from vcg_core.model.arrays import Floats

_TIGHT_FIT_COSINE = math.cos(math.radians(25))


def basis(camera: Camera) -> Floats:
    """Return the screen's right, its up, and the way to the viewer, as rows.

    They are right-handed, as X, Y, Z are, so no camera mirrors a loop or reverses its sense.
    """
    turn, tilt = math.radians(camera.turn_deg), math.radians(camera.tilt_deg)
    sin_turn, cos_turn = math.sin(turn), math.cos(turn)
    sin_tilt, cos_tilt = math.sin(tilt), math.cos(tilt)
    rows = (
        (cos_turn, 0.0, sin_turn),
        (-sin_turn * sin_tilt, -cos_tilt, cos_turn * sin_tilt),
        (sin_turn * cos_tilt, -sin_tilt, -cos_turn * cos_tilt),
    )
    return np.round(rows, 12)  # exact zeros keep a plane view's walls from flickering


def camera_facing(normal: Floats) -> Camera:
    """Return the camera that looks at the origin from the tip of a unit vector."""
    x, y, z = map(float, normal)
    return Camera(math.degrees(math.atan2(x, -z)), math.degrees(math.atan2(-y, math.hypot(x, z))))


def plane_name(camera: Camera) -> str | None:
    """Return which standard plane view this camera shows, if any."""
    for name, plane in PLANE_CAMERAS.items():
        off_deg = (camera.turn_deg - plane.turn_deg + 180) % 360 - 180
        if abs(off_deg) < 1e-6 and abs(camera.tilt_deg - plane.tilt_deg) < 1e-6:
            return name
    return None


def fitting_scale(box: Box, camera: Camera, area: Rect) -> float:
    """Return the pixels per mV at which the box fills the area.

    The scale holds still while the camera turns, except near a plane view, where it eases up to
    fill the room that the box's depth no longer takes.
    """
    rows = basis(camera)
    sides_mv = np.subtract(box.high_mv, box.low_mv)
    across_mv = math.hypot(sides_mv[0], sides_mv[2])
    tilt = math.radians(camera.tilt_deg)
    upright_mv = sides_mv[1] * math.cos(tilt) + across_mv * abs(math.sin(tilt))
    any_turn = min(area.width / across_mv, area.height / upright_mv)
    width_mv, height_mv = np.abs(rows[:2]) @ sides_mv
    this_turn = min(area.width / width_mv, area.height / height_mv)
    nearness = max(np.abs(rows[2]).max() - _TIGHT_FIT_COSINE, 0) / (1 - _TIGHT_FIT_COSINE)
    return float(any_turn + nearness * (this_turn - any_turn))


def view_matrix(box: Box, camera: Camera, area: Rect, px_per_mv: float, pane_px: float) -> Floats:
    """Return the matrix that centres the box in the area; panning is in units of `pane_px`."""
    linear = basis(camera) * np.array([[px_per_mv], [-px_per_mv], [px_per_mv]])
    middle_px = (
        area.left + area.width / 2 + camera.pan_x * pane_px,
        area.top + area.height / 2 + camera.pan_y * pane_px,
        0.0,
    )
    shift = middle_px - linear @ np.add(box.low_mv, box.high_mv) / 2
    return np.column_stack([linear, shift])
