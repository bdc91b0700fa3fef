import os
import subprocess
import sys

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QComboBox,
    QMenu,
    QSlider,
    QTabBar,
    QWidget,
)

from driving import (
    RIGHT,
    choose,
    click,
    control,
    count_changed,
    count_color,
    count_vivid,
    drag,
    open_path,
    pixels,
    press,
    settle,
    type_into,
    wait_for,
)
from vcg_app.registry import FEATURES
from vcg_app.renderers.canvas import GlCanvas, PainterCanvas
from vcg_app.renderers.gl import GlRenderer
from vcg_app.scene.primitives.frame import pixel_scale
from vcg_app.state.view_settings import PLANE_CAMERAS, Camera
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

START, END = QPoint(200, 200), QPoint(280, 170)


def cameras(window):
    return window.store.workspace.viewing.cameras


def scales(window):
    return [pixel_scale(view.frame.panes[0][1]) for view in window.centre.views]


def test_turning_one_view_turns_the_other_until_they_are_unlinked(window):
    left, right = window.centre.views
    assert isinstance(left.canvas, GlCanvas)
    before = pixels(right)
    drag(left, START, END)
    assert cameras(window)[0] == cameras(window)[1] != Camera()
    assert count_changed(before, turned := pixels(right)) > 2000
    click(control(window, "Link rotation"))
    drag(left, START, END)
    assert cameras(window)[0] != cameras(window)[1]
    assert count_changed(turned, pixels(right)) == 0


def test_full_quality_returns_on_release(window):
    view = window.centre.views[1]
    drag(view, START, END, release=False)
    draft = pixels(view)
    QTest.mouseRelease(view, Qt.MouseButton.LeftButton, pos=END)
    assert count_changed(draft, released := pixels(view)) > 50
    window.store.adjust(window.store.workspace)
    assert count_changed(released, pixels(view)) == 0


def test_a_right_drag_pans_one_view_by_as_far_as_the_mouse_went(window):
    left, right = window.centre.views
    origins = [view.frame.panes[0][1][:2, 3] for view in (left, right)]
    drag(left, START, END, RIGHT)
    assert left.frame.panes[0][1][:2, 3] - origins[0] == pytest.approx((80, -30))
    assert right.frame.panes[0][1][:2, 3] == pytest.approx(origins[1])


def test_wheel_and_slider_zoom_both_views_and_reset_undoes_it(window):
    before, view = scales(window), window.centre.views[0]
    QTest.wheelEvent(window.windowHandle(), view.mapTo(window, START), QPoint(0, 240))
    pixels(view)
    assert scales(window) == pytest.approx([1.15**2 * scale for scale in before])
    slider = control(window, "Zoom")
    click(slider, QPoint(slider.width() - 2, 7))
    assert scales(window) == pytest.approx([16 * scale for scale in before])
    click(control(window, "Reset view"))
    assert scales(window) == pytest.approx(before)


def test_plane_views_have_buttons_and_keys(window):
    click(control(window, "Horizontal"))
    assert cameras(window) == (PLANE_CAMERAS["horizontal"],) * 2
    press(window, "3")
    assert cameras(window) == (PLANE_CAMERAS["left-sagittal"],) * 2
    assert control(window, "Left sagittal").isChecked()
    assert not control(window, "Horizontal").isChecked()
    press(window, "P")
    pixels(window.centre.views[0])
    assert len(window.centre.views[0].frame.panes) == 3
    assert not window.centre.views[1].isVisible()


def test_the_style_panel_restyles_one_view_and_undo_takes_it_back(window):
    left, right = window.centre.views
    before = pixels(left), pixels(right)
    tabs = control(window, "View to style")
    click(tabs, tabs.tabRect(2).center())
    choose(control(window, "Colour by"), "Wave (P, QRS, T)")
    type_into(control(window, "Width"), "7")
    assert count_color(pixels(right), "#ff9a4d") > count_color(before[1], "#ff9a4d") + 2000
    assert count_changed(before[0], pixels(left)) == 0
    for _ in range(2):
        click(control(window, "Undo"))
    assert count_changed(before[1], pixels(right)) == 0


@pytest.mark.parametrize("name", ["Direction arrows", "Shadows on the walls", "Name P, Q, R, S, T"])
def test_each_switch_of_the_style_panel_changes_the_picture(window, name):
    before = pixels(window.centre.views[1])
    click(control(window, name), QPoint(6, 8))
    assert (before != pixels(window.centre.views[1])).any(axis=-1).sum() > 50


def test_the_light_theme_reaches_every_part_and_is_remembered_with_the_layout(new_window, opened):
    window = new_window(opened)
    press(window, "T")
    for part in (*window.centre.views, window.centre.strip, window.beats.table, window.status):
        assert pixels(part).mean() > 200
    window.docks["Recordings"].close()
    window.close()
    again = new_window()
    assert again.store.workspace.theme == "light"
    assert not again.docks["Recordings"].isVisible()
    again.commands["reset-layout"].trigger()
    assert again.docks["Recordings"].isVisible()


def test_full_screen_shows_the_views_alone(window):
    others = (window.centre.strip, window.beats, window.status, window.menuBar())
    press(window, "F11")
    assert not any(part.isVisible() for part in others)
    assert all(view.isVisible() for view in window.centre.views)
    press(window, "Esc")
    assert all(part.isVisible() for part in others)


def test_another_transform_changes_the_loop_and_the_status_and_is_undone(window):
    before = pixels(window.centre.views[1])
    window.commands["xyz-quasi"].trigger()
    settle(window)
    assert "quasi-orthogonal" in window.status.facts.text()
    assert count_changed(before, pixels(window.centre.views[1])) > 1000
    press(window, "Ctrl+Z")
    settle(window)
    assert count_changed(before, pixels(window.centre.views[1])) == 0


@pytest.mark.parametrize("cause", ["switched off", "wrong test frame"])
def test_without_opengl_the_views_still_draw_and_turn(new_window, opened, monkeypatch, cause):
    if cause == "switched off":
        monkeypatch.setenv("VCG_RENDERER", "painter")
    else:
        monkeypatch.setattr(GlRenderer, "draws_correctly", lambda _: False)
    window = new_window(opened)
    left, right = window.centre.views
    wait_for(lambda: isinstance(right.canvas, PainterCanvas))
    assert "OpenGL" in window.centre.notice.sentence
    assert count_vivid(before := pixels(right)) > 1500
    drag(left, START, END)
    assert count_changed(before, pixels(right)) > 2000


def test_at_1366_by_768_everything_fits_and_the_3d_views_get_most_of_the_room(window):
    for name in FEATURES:
        window.tabs.activate(name)
        settle(window)
    assert window.minimumSizeHint().width() <= window.width() == 1366
    assert window.minimumSizeHint().height() <= 700
    assert window.centre.views[0].height() > window.centre.height() / 2
    assert control(window, "Full screen").geometry().right() < window.width()


@pytest.mark.parametrize("tab", ["style", "peaks", "measures", "filter"])
def test_every_control_is_named_and_explained_and_every_action_is_in_a_menu(window, tab):
    window.commands[f"tab-{tab}"].trigger()
    settle(window)
    kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider, QTabBar)
    controls = [
        child
        for child in window.findChildren(QWidget)
        if isinstance(child, kinds)
        and child.isVisible()
        and not child.objectName().startswith("qt_")
    ]
    assert len(controls) > 50
    assert [one for one in controls if not (one.accessibleName() and one.toolTip())] == []
    in_menus = {action for menu in window.findChildren(QMenu) for action in menu.actions()}
    assert set(window.commands.values()) <= in_menus
    keys = [keys.toString() for action in window.commands.values() for keys in action.shortcuts()]
    assert len(keys) == len(set(keys))


def test_lines_keep_their_width_at_200_percent_scaling():
    script = """
import numpy as np
from vcg_app.window.launch import application
from vcg_app.renderers.canvas import GlCanvas
from vcg_app.scene.primitives.frame import Frame, Placed
from vcg_app.scene.primitives.shapes import Lines
app = application()
line = Lines(np.array([[(0, 50, 0), (99, 50, 0.0)]]), (1, 1, 1, 1), 3)
canvas = GlCanvas(lambda width, height: Frame(width, height, "#000000", [Placed(line)]))
canvas.idle = False
canvas.resize(100, 100)
image = canvas.grabFramebuffer()
print(*(y for y in range(image.height()) if image.pixelColor(100, y).red() > 250))
"""
    environment = {**os.environ, "QT_SCALE_FACTOR": "2"}
    rows = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert rows.split() == [str(y) for y in range(97, 103)]


def test_loops_beyond_the_fixed_scale_say_so_and_it_can_be_widened(window, tmp_path):
    small = example(6)
    write(Recording(3 * small.samples_mv, small.fs_hz, small.leads), tmp_path / "large.hea")
    press(window, "F")
    first = window.store.workspace.viewing.fixed_boxes
    open_path(window, tmp_path / "large.hea")
    view = window.centre.views[1]
    pixels(view)
    assert any("cut off by the fixed scale" in text.text for text in view.frame.texts)
    assert window.store.workspace.viewing.fixed_boxes == first
    click(control(window.centre.notice, "Accept"))
    pixels(view)
    assert not any("cut off" in text.text for text in view.frame.texts)
    assert window.store.workspace.viewing.fixed_boxes[1].high_mv[0] > 2.5 * first[1].high_mv[0]
