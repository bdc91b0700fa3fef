"""Find the beat that differs most, compare it with its neighbour, export numbers and a figure."""

import csv
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
import scipy.io
from dtaidistance import dtw_ndim
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from scipy.spatial.transform import Rotation

from driving import (
    as_array,
    choose,
    click,
    control,
    count_color,
    dialog_of,
    give_file_name,
    press,
    settle,
    words,
)
from vcg_app.scene.primitives.frame import project
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.window.export_dialog import ExportDialog

ODD, NEIGHBOUR = 50, 49  # beyond what the rhythm strip shows at first


@pytest.fixture(params=["example", "ptb"])
def beat_array(request, opened, tmp_path):
    """The file, and its beats in mV as read without the product."""
    if request.param == "ptb":
        path = request.getfixturevalue("data_folder") / "beats" / "infarction_v73.mat"
        with h5py.File(path) as file:
            return path, file["XYZ"][()].T / 1000
    rng = np.random.default_rng(5)
    turns_deg = rng.normal(0, 0.8, (51, 3))
    turns_deg[ODD - 1] = (6, -5, 4)
    turns = Rotation.from_rotvec(turns_deg, degrees=True).as_matrix()
    beats_mv = opened.document.beats.cut(["median"]) @ turns
    scipy.io.savemat(tmp_path / "beats.mat", {"XYZ": 1000 * beats_mv})
    return tmp_path / "beats.mat", beats_mv


def dtw_mv2(first_mv, second_mv):
    return dtw_ndim.distance_fast(first_mv.copy(), second_mv.copy(), use_pruning=False) ** 2


def angle_between_planes_deg(*loops_mv):
    first, second = (np.linalg.svd(loop - loop.mean(axis=0))[2][-1] for loop in loops_mv)
    return np.degrees(np.arccos(abs(first @ second)))


def exported_rows(window, path):
    click(control(window.tabs.tab, "Export table…"))
    give_file_name(window, path)
    settle(window)
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def rendered(path):
    renderer = QSvgRenderer(str(path))
    image = QImage(renderer.viewBox().size(), QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        renderer.render(painter)
    return as_array(image)


def test_the_oddest_beat_is_found_compared_with_its_neighbour_and_exported(
    new_window, beat_array, tmp_path
):
    path, beats_mv = beat_array
    window = new_window()
    press(window, "Ctrl+O")
    give_file_name(window, path)
    settle(window)
    for wave in ("T", "QRS"):
        click(control(window, wave))
    qrs = window.store.workspace.selection.window
    assert 420 < qrs.start_ms < 470
    assert 530 < qrs.end_ms < 590
    loops_mv = beats_mv[:, qrs.samples(1000)]
    median_mv = np.median(loops_mv, axis=0)
    from_median_mv2 = [dtw_mv2(loop_mv, median_mv) for loop_mv in loops_mv]
    assert np.argmax(from_median_mv2) + 1 == ODD

    press(window, "Alt+6")
    settle(window)
    trend, strip = window.tabs.tab.figure, window.centre.strip
    assert f"beat {ODD}" in words(window.tabs.tab)
    dot = project(trend.frame.panes[0][1], np.array([ODD, max(from_median_mv2), 0]))
    click(trend, QPointF(*dot[:2]))
    mark = strip.to_pixel(window.store.document.beats.sample[NEIGHBOUR - 1] / 1000)
    assert strip.rect().contains(mark.toPoint())
    click(strip, mark, Qt.KeyboardModifier.ControlModifier)
    settle(window)
    assert set(window.store.workspace.selection.beats) == {"median", NEIGHBOUR, ODD}

    pair_mv = loops_mv[[NEIGHBOUR - 1, ODD - 1]]
    distance_mv2, alpha_deg = dtw_mv2(*pair_mv), angle_between_planes_deg(*pair_mv)
    assert f"Distance {distance_mv2:.4g} mV²" in words(window.tabs.tab)
    steps = exported_rows(window, tmp_path / "dtw.csv")
    assert {int(steps[0]["first_beat"]), int(steps[0]["second_beat"])} == {NEIGHBOUR, ODD}
    assert float(steps[0]["distance_mv2"]) == pytest.approx(distance_mv2)
    assert sum(float(step["cost_mv2"]) for step in steps) == pytest.approx(distance_mv2)

    press(window, "Alt+2")
    settle(window)
    angle = f"α {alpha_deg:.1f}°"
    assert angle in words(window.tabs.tab)
    planes = exported_rows(window, tmp_path / "plane.csv")
    assert {int(plane["beat"]) for plane in planes} == {NEIGHBOUR, ODD}
    assert float(planes[1]["pair_alpha_deg"]) == pytest.approx(alpha_deg)
    assert float(planes[1]["window_start_ms"]) == qrs.start_ms

    press(window, "Ctrl+E")
    dialog = dialog_of(window, ExportDialog)
    choose(control(dialog, "Format"), "SVG drawing")
    click(dialog.accept_button)
    give_file_name(window, tmp_path / "pair.svg")
    settle(window)
    drawing = ElementTree.parse(tmp_path / "pair.svg")
    assert drawing.find(".//{*}image") is None
    labels = {text.text for text in drawing.iterfind(".//{*}text")}
    assert {angle, f"beat {NEIGHBOUR}", f"beat {ODD}"} <= labels
    picture, paper = rendered(tmp_path / "pair.svg"), load_theme("light")
    whole_beats = picture[: 2 * len(picture) // 3, : picture.shape[1] // 3]
    assert picture.mean() > 200
    for color in paper.series[:2]:  # those of a pair
        assert count_color(whole_beats, color) > 1500
