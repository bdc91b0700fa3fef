"""Browse a folder, tell an infarction from a healthy heart, compare two visits, print a report."""

import csv
import re
import zlib

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication
from scipy.spatial.transform import Rotation

from driving import (
    click,
    control,
    count_color,
    count_vivid,
    dialog_of,
    give_file_name,
    pixels,
    press,
    settle,
    type_into,
    words,
)
from vcg_app.widgets.dialog import FormDialog
from vcg_core.beats.synthetic import simulate
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.io.writing import write
from vcg_core.model.leads import INDEPENDENT_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.transforms import FORWARD_DOWER

FIRST_VISIT, SECOND_VISIT = "patient001/s0010_re.hea", "patient001/s0014lre.hea"
HEALTHY = "patient104/s0306lre.hea"
RED, EARLIER, LATER = "#ff7a6b", "#56b4e9", "#f0a52b"
DAYS_BETWEEN, TURN_DEG = 16, 23


@pytest.fixture(params=["example", "ptb"])
def folder(request, tmp_path):
    """PTB, or three records like its own: an inferior infarction is small and points up."""
    if request.param == "ptb":
        return request.getfixturevalue("data_folder") / "ptb"
    infarct = np.diag([0.3, -0.5, 0.5])
    turn = Rotation.from_euler("y", TURN_DEG, degrees=True).as_matrix()
    for name, matrix, rate_bpm, day in (
        (FIRST_VISIT, infarct, 82, 1),
        (SECOND_VISIT, infarct @ turn, 86, 1 + DAYS_BETWEEN),
        (HEALTHY, np.eye(3), 62, 1),
    ):
        made = simulate(10, rate_bpm=rate_bpm, ectopics=False).recording
        xyz_mv = made.samples_mv[:, made.columns(XYZ_LEADS)] @ matrix
        leads_mv = np.hstack([xyz_mv @ FORWARD_DOWER, xyz_mv])
        path = tmp_path / "ptb" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        write(Recording(leads_mv, made.fs_hz, INDEPENDENT_LEADS + XYZ_LEADS), path)
        with path.open("a") as header:
            header.write(f"# age: 81\n# sex: female\n# ECG date: {day:02}/10/1990\n")
    return tmp_path / "ptb"


def find(window, part):
    press(window, "Ctrl+F")
    type_into(window.focusWidget(), part)
    settle(window)


def from_file_menu(window, command):
    bar = window.menuBar()
    click(bar, bar.actionGeometry(bar.actions()[0]).center())
    menu = QApplication.activePopupWidget()
    click(menu, menu.actionGeometry(window.commands[command]).center())


def main_measures(window):
    listed = window.tabs.tab.measures
    return {key: listed.row_of(listed.model().index(at, 0)) for at, key in enumerate(MAIN_KEYS)}


def is_red(window, key):
    listed = window.tabs.tab.measures
    row = listed.visualRect(listed.model().index(MAIN_KEYS.index(key), 0))
    return count_color(pixels(listed.viewport())[row.top() : row.bottom()], RED) > 10


def is_cut_off(view):
    pixels(view)
    return any("cut off" in text.text for text in view.frame.texts)


def pdf_lines(content):
    """Read the text of a PDF by Qt, which sets glyph by glyph and maps each font to Unicode."""
    objects = dict(re.findall(rb"(\d+) 0 obj(.*?)endobj", content, re.DOTALL))
    letters = {}
    for number, body in objects.items():
        if unicode_map := re.search(rb"/ToUnicode (\d+)", body):
            codes = re.search(rb"\[(.*?)\]", objects[unicode_map[1]], re.DOTALL)[1]
            letters[number] = ["", *(chr(int(code, 16)) for code in re.findall(rb"\w+", codes))]
    page = objects[re.search(rb"/Contents (\d+)", content)[1]]
    drawing = zlib.decompressobj().decompress(page.partition(b"stream\n")[2])
    return [
        "".join(letters[font][int(glyph, 16)] for glyph in re.findall(rb"<(\w+)> Tj", line))
        .expandtabs(1)
        .strip()
        for font, line in re.findall(rb"BT\n/F(\d+)(.*?)ET\n", drawing, re.DOTALL)
    ]


def test_an_infarction_is_told_from_health_compared_with_its_next_visit_and_reported(
    new_window, folder, tmp_path
):
    window = new_window()
    view = window.centre.views[1]
    press(window, "Ctrl+Shift+O")
    give_file_name(window, folder)
    settle(window)
    for keys in ("P", "F", "Alt+1"):
        press(window, keys)
    settle(window)
    assert window.windowTitle().startswith(FIRST_VISIT)
    ill = main_measures(window)
    assert ill["qrs_frontal_axis"].value < -45
    assert is_red(window, "qrs_frontal_axis")
    assert not is_cut_off(view)

    find(window, "patient104")
    assert window.windowTitle().startswith(HEALTHY)
    well = main_measures(window)
    assert 0 < well["qrs_frontal_axis"].value < 90
    assert not any(is_red(window, key) for key in ("qrs_frontal_axis", "qrs_int", "qtc_fridericia"))
    assert well["q_area_mag"].value > 2 * ill["q_area_mag"].value
    assert (ill["hr"].value, well["hr"].value) == pytest.approx((82, 62), abs=1)

    assert is_cut_off(view)
    press(window, "Shift+F")
    assert not is_cut_off(view)
    healthy_loops = count_vivid(pixels(view))
    find(window, "patient001")
    press(window, "PgDown")
    settle(window)
    assert window.windowTitle().startswith(SECOND_VISIT)
    later = main_measures(window)
    press(window, "PgUp")
    settle(window)
    assert 0 < count_vivid(pixels(view)) < 0.8 * healthy_loops

    press(window, "P")
    press(window, "F")
    from_file_menu(window, "compare")
    give_file_name(window, folder / SECOND_VISIT)
    settle(window)
    said = words(window.tabs.tab)
    assert f"s0014lre.hea: {DAYS_BETWEEN} days after" in said
    assert int(re.search(r"turned (\d+)°", said)[1]) == pytest.approx(TURN_DEG, abs=2)
    assert min(count_color(pixels(view), color) for color in (EARLIER, LATER)) > 200
    click(control(window.tabs.tab, "Export table…"))
    give_file_name(window, tmp_path / "changes.csv")
    settle(window)
    with (tmp_path / "changes.csv").open(encoding="utf-8-sig") as file:
        changes = {row["key"]: row for row in csv.DictReader(file)}
    for key in ("hr", "qrs_int", "qt_int", "q_area_mag"):
        first, second = ill[key].value, later[key].value
        exported = [float(changes[key][name]) for name in ("earlier", "later", "change")]
        assert exported == pytest.approx([first, second, second - first])

    press(window, "Ctrl+P")
    click(dialog_of(window, FormDialog).accept_button)
    give_file_name(window, tmp_path / "report.pdf")
    settle(window)
    content = (tmp_path / "report.pdf").read_bytes()
    assert b"/Count 3" in content
    assert b"/Subtype /Image" not in content
    printed = pdf_lines(content)
    assert {
        "81 years · female",
        f"{ill['hr'].value:.0f}",
        f"−{-ill['qrs_frontal_axis'].value:.0f}",
        f"{ill['qrs_int'].value:.0f}",
    } <= {line.removesuffix("?") for line in printed}
    assert not re.search("patient001|s0010|1990", " ".join(printed))
