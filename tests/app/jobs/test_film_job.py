"""Film the QRS and T loops being drawn while the camera orbits, over the time plot."""

import subprocess

import numpy as np
import pytest
from imageio_ffmpeg import get_ffmpeg_exe

from driving import (
    choose,
    click,
    control,
    count_changed,
    count_color,
    dialog_of,
    film_frames,
    give_file_name,
    press,
    settle,
    type_into,
    wait_for,
)
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.window.export_dialog import ExportDialog

THEME = load_theme("dark")
# Parts of all frames, by rows and columns.
LOOPS, BODY, TIME_PLOT = np.s_[:, 70:340, :480], np.s_[:, 335:395, :50], np.s_[:, 430:495]


@pytest.fixture(params=["example", "ptb"])
def recording(request, record):
    if request.param == "example":
        return record
    return request.getfixturevalue("data_folder") / "ptb" / "patient104" / "s0306lre.hea"


def test_a_ten_second_film_draws_both_loops_in_one_orbit(new_window, recording, tmp_path):
    window, film = new_window(), tmp_path / "lecture.mp4"
    press(window, "Ctrl+O")
    give_file_name(window, recording)
    settle(window)
    click(control(window, "QRST"))
    click(control(window, "Select none"))
    table = window.beats.table
    cell = table.visualRect(table.model().index(0, 0))
    click(table, cell.center() - (cell.topRight() - cell.topLeft()) * 0.35)
    assert window.store.workspace.selection.beats == ("median",)

    press(window, "Ctrl+M")
    dialog = dialog_of(window, ExportDialog)
    choose(control(dialog, "Animation"), "Drawing while orbiting")
    for name, text in (("Width", "960"), ("Height", "540"), ("Frame rate", "1"), ("Length", "10")):
        type_into(control(dialog, name), text, enter=False)
    click(dialog.accept_button)
    give_file_name(window, film)
    wait_for(film.exists)
    about = subprocess.run([get_ffmpeg_exe(), "-i", film], capture_output=True, check=False).stderr
    assert all(fact in about for fact in (b"Duration: 00:00:10.00", b"h264", b"yuv420p"))
    frames = np.array(film_frames(film))
    assert frames.shape == (10, 540, 960, 3)

    qrs, t = ([count_color(one, wave, 40) for one in frames[LOOPS]] for wave in THEME.waves[1:])
    assert qrs[0] + 300 < min(qrs[2], qrs[-1])
    assert max(t[:3]) + 40 < t[-1]  # the T loop comes after the ST segment
    body = frames[BODY]
    assert count_changed(body[0], body[3]) > 100 > 5 * count_changed(body[0], body[-1])
    cursor_px = frames[TIME_PLOT][:-1].min(axis=(1, 3)).argmax(axis=1)  # the one bright column
    steps_px = np.diff(cursor_px)
    assert steps_px.min() > 40
    assert np.ptp(steps_px) <= 3
