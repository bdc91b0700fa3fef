from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest
from scipy.ndimage import uniform_filter

from driving import count_color, pixels
from vcg_app.renderers.canvas import GlCanvas, PainterCanvas, opengl_is_offered
from vcg_app.scene.loops.views import SCREEN, view_scene
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import Frame, Placed
from vcg_app.scene.primitives.shapes import Lines, Patches
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.view_settings import Camera, ViewStyle

RED, BLUE = (1, 0, 0, 1), (0, 0, 1, 1)


@pytest.fixture(scope="module")
def both(qapp):
    """Draw a frame with OpenGL and with QPainter."""
    assert opengl_is_offered(), "these tests need OpenGL; Xvfb with Mesa will do"
    frames = [Frame(480, 400, "#000000")]
    canvases = [kind(lambda *_: frames[-1]) for kind in (GlCanvas, PainterCanvas)]
    canvases[0].idle = False
    for canvas in canvases:
        canvas.resize(480, 400)
        canvas.show()
        assert QTest.qWaitForWindowExposed(canvas)

    def draw(frame):
        frames.append(frame)
        return [pixels(canvas) for canvas in canvases]

    yield draw
    canvases[0].release()
    for canvas in canvases:
        canvas.close()


@pytest.mark.parametrize(
    "style",
    [
        ViewStyle(name_peaks=True, dot_step_ms=5),
        ViewStyle(line="dashed", width_px=4, color_by="kind"),
        ViewStyle(line="dash-dot", width_px=3, color_by="time", magnify_p_t=3),
        ViewStyle(line="none", marker="triangle", marker_px=9, color_by="speed"),
        ViewStyle(flat_panels=True, opacity=0.5),
    ],
    ids=["plain", "dashed", "magnified", "markers", "panels"],
)
@pytest.mark.parametrize("theme", ["dark", "light"])
def test_opengl_and_qpainter_draw_the_same_picture(both, median_only, style, theme):
    workspace = replace(median_only.workspace, theme=theme).with_style(0, style)
    scene = view_scene(median_only.document, workspace, 0, SCREEN)

    def frame(camera):
        return compose(scene, camera, 1, 480, 400, load_theme(theme))

    def differing(first, second):
        return (np.abs(uniform_filter(first - second, (5, 5, 1))).max(axis=-1) > 45).sum()

    by_gl, by_painter = both(frame(Camera()))
    slightly_turned, _ = both(frame(Camera(58, 33)))
    assert differing(by_gl, by_painter) < 0.05 * differing(by_gl, slightly_turned)


@pytest.mark.parametrize("width_px", [1, 3, 8])
def test_lines_have_their_width_and_break_at_a_missing_point(both, width_px):
    x_px = np.array([100, 200, np.nan, 300, 400])
    points = np.column_stack([x_px, np.full(5, 50), np.zeros(5)])[None]
    for picture in both(Frame(480, 400, "#000000", [Placed(Lines(points, RED, width_px))])):
        assert picture[:, 150, 0].sum() / 255 == pytest.approx(width_px, abs=0.15)
        assert picture[:, 210:290].max() == 0


def test_the_nearer_patch_covers_the_farther(both):
    square = np.array([(0, 0, 0), (100, 0, 0), (100, 100, 0), (0, 100, 0)], dtype=float)
    patches = Patches(np.array([square + np.array([0, 0, 5]), square]), np.array([RED, BLUE]))
    for picture in both(Frame(480, 400, "#000000", [Placed(patches)])):
        assert count_color(picture, "#ff0000") == 100 * 100
