"""Drives the window as a user does, and reads its pixels."""

import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from threading import Event

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QLineEdit, QListView, QWidget

from vcg_app.registry import FEATURES
from vcg_app.widgets.context import presenter_of

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
GEOMETRY = [name for name, entry in FEATURES.items() if entry.group == "Geometry"]
NO_KEYS = Qt.KeyboardModifier.NoModifier


class Gate:
    """Holds up a function's calls until it is opened."""

    def __init__(self, work):
        self._work, self.opened, self.calls = work, Event(), 0

    def __call__(self, *arguments, **options):
        self.calls += 1
        assert self.opened.wait(120), "the test never opened the gate"
        return self._work(*arguments, **options)


def as_array(image):
    rgb = image.convertToFormat(QImage.Format.Format_RGB888)
    rows = np.frombuffer(rgb.constBits(), np.uint8).reshape(rgb.height(), -1)
    return rows[:, : 3 * rgb.width()].reshape(rgb.height(), rgb.width(), 3).astype(int)


def pixels(widget):
    """What the widget shows; for a 3D view, its canvas."""
    QApplication.processEvents()
    canvas = getattr(widget, "canvas", widget)
    grab = getattr(canvas, "grabFramebuffer", None)
    return as_array(grab() if grab else canvas.grab().toImage())


def count_color(picture, color, tolerance=24):
    return int((np.abs(picture - list(bytes.fromhex(color[1:]))).max(axis=-1) <= tolerance).sum())


def count_vivid(picture):
    return int((np.ptp(picture, axis=-1) > 90).sum())


def count_changed(first, second):
    return int((np.abs(first - second).max(axis=-1) > 40).sum())


def film_frames(path):
    """Decode with ffmpeg itself; imageio's reader leaves its pipes open."""
    with tempfile.TemporaryDirectory() as folder:
        frames = ["-fps_mode", "passthrough", f"{folder}/%05d.png"]
        subprocess.run([get_ffmpeg_exe(), "-v", "error", "-i", path, *frames], check=True)
        return [as_array(QImage(str(frame))) for frame in sorted(Path(folder).iterdir())]


def _target(widget):
    return widget.viewport() if hasattr(widget, "viewport") else widget


def _point(at):
    return QPointF(at).toPoint()


def click(widget, at=None, keys=NO_KEYS):
    target = _target(widget)
    QTest.mouseClick(target, LEFT, keys, target.rect().center() if at is None else _point(at))
    QApplication.processEvents()


def drag(widget, start, end, button=LEFT, *, release=True):
    if not release and (store := getattr(widget.window(), "store", None)):
        store._rest_timer.setInterval(3_600_000)  # on a slow machine the drag would time out
    target, start, end = _target(widget), _point(start), _point(end)
    QTest.mousePress(target, button, NO_KEYS, start)
    for step in range(1, 5):
        QTest.mouseMove(target, start + (end - start) * (step / 4))
        QApplication.processEvents()
    if release:
        QTest.mouseRelease(target, button, NO_KEYS, end)
        QApplication.processEvents()


def hover(widget, at):
    """Move the pointer there, by way of a neighbouring pixel so that it surely moves."""
    window = widget.window()
    for offset in (QPoint(1, 0), QPoint()):
        QTest.mouseMove(window.windowHandle(), _target(widget).mapTo(window, _point(at) + offset))
    QApplication.processEvents()


def press(window, keys):
    QTest.keySequence(window.focusWidget() or window, QKeySequence(keys))
    QApplication.processEvents()


def control(parent, name):
    """The one visible control with this accessible name."""
    (found,) = (
        child
        for child in parent.findChildren(QWidget)
        if child.accessibleName() == name and child.isVisible()
    )
    return found


def type_into(field, text, *, enter=True):
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return if enter else Qt.Key.Key_Tab)
    QApplication.processEvents()


def choose(box, title):
    """Pick an entry from a drop-down's list."""
    box.showPopup()
    index = box.model().index(box.findText(title), 0)
    assert index.isValid(), title
    box.view().setCurrentIndex(index)
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    QApplication.processEvents()


def words(tab):
    """All that a tab says, in its labels and its figure."""
    pixels(tab.figure)
    labels = (label.text() for label in tab.findChildren(QLabel) if label.isVisible())
    return " ".join(" ".join((*labels, *(text.text for text in tab.figure.frame.texts))).split())


def column_of(model, title):
    """The column whose title has this first line."""
    titles = (model.headerData(at, Qt.Orientation.Horizontal) for at in range(model.columnCount()))
    return [one.partition("\n")[0] for one in titles].index(title)


def sort_by(table, title):
    header = table.horizontalHeader()
    click(header, QPoint(header.sectionViewportPosition(column_of(table.model(), title)) + 15, 12))


def wait_for(condition, seconds=30):
    for _ in range(seconds * 100):
        if found := condition():
            return found
        QTest.qWait(1)
        time.sleep(0.009)  # unlike qWait, this lets the jobs' threads run
    raise AssertionError("waited in vain")


def settle(window):
    QApplication.processEvents()
    wait_for(lambda: not (window.jobs.busy or window.results.busy or window.opener.ahead.busy))
    QApplication.processEvents()


def dialog_of(window, kind):
    return wait_for(lambda: [one for one in window.findChildren(kind) if one.isVisible()])[0]


def give_file_name(window, path):
    dialog = dialog_of(window, QFileDialog)
    field = dialog.findChild(QLineEdit, "fileNameEdit")
    # A file that the dialog has marked would be taken in place of the typed name.
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    dialog.findChild(QListView, "listView").selectionModel().clear()
    field.setText(str(path))  # typed key by key, it would open a completer that takes the Return
    QTest.keyClick(field, Qt.Key.Key_Return)
    refocus(window)


def refocus(window):
    """Do what a window manager does when a dialog closes."""
    window.activateWindow()
    # A closing dialog can hand the focus elsewhere after the first request.
    wait_for(lambda: window.isActiveWindow() or window.activateWindow())


def open_path(window, path):
    window.opener.open_path(path)
    settle(window)


def tab_run(window):
    """The run that the open tab shows, or None."""
    return presenter_of(window.store).run


def tab_result(window):
    """The result that the open tab shows, or None."""
    run = tab_run(window)
    return run and run.result


def copied_command(window):
    """Copy the open tab's command, and return the words after `vcg`."""
    window.commands["copy-command"].trigger()
    return shlex.split(QApplication.clipboard().text())[1:]


def tab_table(window):
    """The open tab's table, as it is exported."""
    return presenter_of(window.store).table()


def beat_values(window, title):
    """A column of the beat table in the order of the beats, or None if it has no such column."""
    columns = window.beats.table.beat_model.columns
    return next((one.values for one in columns if one.title.partition("\n")[0] == title), None)
