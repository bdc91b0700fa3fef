from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vcg_app.scene.loops.cameras import with_named_view
from vcg_app.scene.loops.views import SCREEN, view_scene
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import project
from vcg_app.scene.primitives.projection import basis, camera_facing
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.view_settings import PLANE_CAMERAS, WINDOW_VIEW, Camera

X, Y, Z = np.eye(3)
cameras = st.builds(Camera, st.floats(-720, 720), st.floats(-90, 90))
seeded = settings(derandomize=True, max_examples=60, database=None, deadline=None)


def frame_of(opened, camera):
    scene = view_scene(opened.document, opened.workspace, WINDOW_VIEW, SCREEN)
    return compose(scene, camera, 1, 500, 400, load_theme("dark"))


def qrs_on_screen(opened, camera):
    (loop_mv,) = opened.document.beats.cut(["median"], opened.workspace.selection.window)
    return project(frame_of(opened, camera).panes[0][1], loop_mv)


def area_counter_clockwise(points_px):
    x, y = points_px[:, 0], -points_px[:, 1]
    return (x * np.roll(y, -1) - np.roll(x, -1) * y).sum() / 2


@pytest.mark.parametrize(
    ("view", "right", "down", "right_name", "down_name"),
    [
        ("frontal", X, Y, "left", "feet"),
        ("horizontal", X, -Z, "left", "front"),
        ("left-sagittal", Z, Y, "back", "feet"),
        ("right-sagittal", -Z, Y, "front", "feet"),
    ],
)
def test_plane_views_face_the_right_way_and_name_their_edges(
    median_only, view, right, down, right_name, down_name
):
    frame = frame_of(median_only, PLANE_CAMERAS[view])
    matrix = frame.panes[0][1][:2, :3]
    np.testing.assert_allclose(matrix / np.abs(matrix).max(), [right, down], atol=1e-9)
    names = ("left", "right", "head", "feet", "front", "back")
    edges = [text for text in frame.texts if text.text in names]
    assert len(edges) == 4
    assert max(edges, key=lambda text: text.x).text == right_name
    assert max(edges, key=lambda text: text.y).text == down_name


@pytest.mark.parametrize(
    ("view", "sense"), [("horizontal", 1), ("left-sagittal", 1), ("right-sagittal", -1)]
)
def test_a_normal_qrs_runs_counter_clockwise_from_above_and_from_the_left(median_only, view, sense):
    area_px = area_counter_clockwise(qrs_on_screen(median_only, PLANE_CAMERAS[view]))
    assert sense * area_px > 1000


@seeded
@given(cameras)
def test_no_camera_mirrors_or_stretches(camera):
    rows = basis(camera)
    np.testing.assert_allclose(rows @ rows.T, np.eye(3), atol=1e-9)
    assert np.linalg.det(rows) == pytest.approx(1)
    np.testing.assert_allclose(basis(camera_facing(rows[2]))[2], rows[2], atol=1e-9)


@seeded
@given(camera=cameras)
def test_the_loop_fits_the_view_from_every_side(median_only, camera):
    points_px = qrs_on_screen(median_only, camera)[:, :2]
    assert ((points_px > 0) & (points_px < (500, 400))).all()


def test_the_loop_plane_view_shows_the_loop_at_its_widest(median_only):
    workspace = with_named_view(median_only.document, median_only.workspace, "loop")
    facing = workspace.viewing.cameras[0]
    (loop_mv,) = median_only.document.beats.cut(["median"], workspace.selection.window)

    def depth_mv(camera):
        return (loop_mv @ basis(camera)[2]).std()

    assert area_counter_clockwise(qrs_on_screen(median_only, facing)) > 0
    for turn_deg, tilt_deg in ((3, 0), (-3, 0), (0, 3), (0, -3)):
        beside = replace(
            facing, turn_deg=facing.turn_deg + turn_deg, tilt_deg=facing.tilt_deg + tilt_deg
        )
        assert depth_mv(facing) < depth_mv(beside)
