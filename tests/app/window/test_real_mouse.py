"""The main job with the X server's own pointer, so that nothing bypasses the window system."""

import shutil
import subprocess
import time

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from driving import count_changed, pixels, wait_for

pytestmark = pytest.mark.skipif(not shutil.which("xdotool"), reason="needs X11 and xdotool")


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)
    time.sleep(0.02)
    QTest.qWait(20)


def real_drag(widget, start, end):
    for share, then in ((0, ["mousedown", 1]), (0.3, []), (0.6, []), (1, []), (1, ["mouseup", 1])):
        at = widget.mapToGlobal(start + (end - start) * share).toPoint()
        xdotool("mousemove", at.x(), at.y(), *then)


def test_beats_window_and_camera_follow_a_real_mouse(window):
    store, centre = window.store, window.centre
    strip, plot, (left, right) = centre.strip, centre.beat_plot, centre.views
    times_s = store.document.beats.sample / 1000
    real_drag(strip, strip.to_pixel(times_s[1] - 0.3), strip.to_pixel(times_s[3] + 0.3))
    wait_for(lambda: store.workspace.selection.beats == ("median", 2, 3, 4))
    qrs = store.workspace.selection.window
    real_drag(plot, plot.to_pixel(650), plot.to_pixel(650 + qrs.length_ms))
    wait_for(lambda: store.undo_label == "Move window")
    real_drag(plot, plot.to_pixel(690), plot.to_pixel(qrs.start_ms + 40))
    wait_for(lambda: abs(store.workspace.selection.window.start_ms - qrs.start_ms) < 5)
    before = pixels(right)
    real_drag(left, QPointF(150, 200), QPointF(250, 170))
    wait_for(lambda: count_changed(before, pixels(right)) > 2000)
    xdotool("mousemove", 0, 0)
    assert store.workspace.viewing.cameras[0] == store.workspace.viewing.cameras[1]
