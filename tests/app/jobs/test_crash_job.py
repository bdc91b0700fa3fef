"""See the ectopic beat left out, move the T end, kill the program, and get the correction back.

Run as a script, this file is the program that gets killed.
"""

import faulthandler
import json
import os
import signal
import subprocess
import sys

import pytest
from PySide6.QtCore import QPointF, QTimer

from driving import click, control, drag, press, refocus, settle, wait_for, words
from vcg_app.cli.main import main
from vcg_app.state.workspace import Source
from vcg_app.window.launch import application
from vcg_core.beats.synthetic import example
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.io.writing import write

MOVE_MS = -30


@pytest.fixture(params=["example", "muse"])
def ecg(request, tmp_path):
    """A resting ECG with one ventricular beat, its number of beats, and that beat's number."""
    if request.param == "muse":
        return request.getfixturevalue("data_folder") / "formats" / "muse" / "example2.xml", 10, 10
    write(example(10, fs_hz=500), tmp_path / "resting.hea")
    return tmp_path / "resting.hea", 11, 8


def on_show(window):
    """Open the Measures tab, and return what the user sees."""
    press(window, "Alt+1")
    settle(window)
    tab = window.tabs.tab
    rows = (tab.measures.row_of(tab.measures.model().index(at, 0)) for at in range(len(MAIN_KEYS)))
    return {
        "measures": {key: row.value for key, row in zip(MAIN_KEYS, rows, strict=True)},
        "words": words(tab),
        "beats": window.store.workspace.selection.beats,
    }


def move_t_end(window):
    refocus(window)
    before = on_show(window)
    click(control(window, "T"))
    plot = window.centre.window_plot
    flag = plot.flags.rects()["t_off"].center()
    drag(plot, flag, flag + QPointF(plot.to_pixel(MOVE_MS).x() - plot.to_pixel(0).x(), 0))
    return before, on_show(window)


def correct_and_wait(path):
    """Run `vcg PATH`, move the T end, print what was seen before and after, and stay open."""
    faulthandler.dump_traceback_later(120, exit=True)  # never outlive a test that was stopped
    app, timer = application(), QTimer(interval=20)

    def once_open():
        for window in app.topLevelWidgets():
            if hasattr(window, "opener") and window.store.document:
                timer.stop()
                sys.excepthook = fail  # the program's own would only show a notice
                print(json.dumps(move_t_end(window)), flush=True)

    def fail(*error):
        sys.__excepthook__(*error)
        os._exit(1)

    timer.timeout.connect(once_open)
    timer.start()
    main([path])


def test_a_moved_t_end_outlives_a_killed_program(new_window, ecg):
    path, n_beats, ectopic = ecg
    source = path.read_bytes()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, __file__, str(path)]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as program:
        try:
            before, after = json.loads(program.stdout.readline())
        finally:
            program.kill()
    assert program.returncode == (1 if sys.platform == "win32" else -signal.SIGKILL)
    assert f"Median of {n_beats - 1} of {n_beats} beats; 1 " in before["words"]
    assert set(before["beats"]) == {"median", *range(1, n_beats + 1)} - {ectopic}
    assert "T end moved" not in before["words"]
    found, corrected = before["measures"], after["measures"]
    assert corrected["qt_int"] == pytest.approx(found["qt_int"] + MOVE_MS, abs=3)
    assert corrected["qrs_int"] == found["qrs_int"]

    window = new_window()
    window.opener.open(Source())  # as `vcg` does without a path
    assert "not closed properly" in wait_for(lambda: window.centre.notice.sentence)
    reopen = control(window.centre.notice, "Accept")
    assert path.name in reopen.text()
    click(reopen)
    settle(window)
    assert "T end moved" in window.centre.notice.sentence
    again = on_show(window)
    assert again["measures"] == pytest.approx(corrected)
    assert "T end moved" in again["words"]
    assert path.read_bytes() == source


if __name__ == "__main__":
    correct_and_wait(sys.argv[1])
