import csv
import shlex
from dataclasses import replace

import numpy as np
import pytest
import scipy.io
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication
from scipy.spatial.transform import Rotation

from driving import (
    GEOMETRY,
    choose,
    click,
    column_of,
    control,
    count_changed,
    count_color,
    drag,
    give_file_name,
    open_path,
    pixels,
    press,
    settle,
    sort_by,
    tab_run,
    type_into,
    words,
)
from vcg_app.features.dtw.compute import ALL_PAIRS
from vcg_app.scene.feature_view import load_view
from vcg_app.scene.primitives.frame import project
from vcg_core.beats.synthetic import example
from vcg_core.geometry.planes import fit_planes
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Window

OVERLAY = "#ff4f7b"


def open_tab(window, name, beats=None):
    if beats is not None:
        window.store.commit(window.store.workspace.with_beats(beats), "Select beats")
    for bar, at in (
        (window.tabs.top_bar, 1),
        (window.tabs.group_bars["Geometry"], list(GEOMETRY).index(name)),
    ):
        click(bar, bar.tabRect(at).center())
    settle(window)
    return window.tabs.tab


@pytest.mark.parametrize("name", GEOMETRY)
def test_a_tab_draws_into_the_view_has_distinct_figures_and_follows_the_window(window, name):
    window.store.commit(window.store.workspace.with_beats((1, 3)), "Select beats")
    view, plot = window.centre.views[1], window.centre.beat_plot
    plain = pixels(view)
    tab = open_tab(window, name)
    assert count_changed(plain, pixels(view)) > 100
    pictures = []
    for title in load_view(name).figures.values():
        click(control(tab, title))
        pictures.append(pixels(tab.figure))
    assert len({picture.tobytes() for picture in pictures}) == len(pictures)
    before = words(tab)
    drag(plot, plot.to_pixel(500), plot.to_pixel(750), release=False)
    assert words(tab) != before
    assert tab_run(window).used.selection == window.store.workspace.selection


@pytest.mark.parametrize(
    ("name", "column", "from_json"),
    [
        ("plane", "rms_mv", lambda beat: [beat["rms_mv"]]),
        ("hea", "azimuth_deg", lambda beat: beat["azimuth_deg"]),
        ("surface", "b2", lambda beat: beat["coefficients"][2:3]),
        ("peaks", "value_mv", lambda beat: [peak["value_mv"] for peak in beat["peaks"]]),
        ("dtw", "distance_mv2", lambda beat: [beat["distance"]]),
    ],
)
def test_the_exported_table_and_the_copied_command_give_the_same_numbers(
    new_window, record, vcg, tmp_path, name, column, from_json
):
    window = new_window()
    open_path(window, record)
    tab = open_tab(window, name, ("median", 2, 3, 4, 6))
    if name == "hea":
        type_into(control(tab, "Span"), "15")
    if name in ("peaks", "dtw"):
        choose(control(tab, "Signal"), "Y")
    settle(window)
    click(control(tab, "Export table…"))
    give_file_name(window, tmp_path / "table")
    settle(window)
    with (tmp_path / "table.csv").open() as file:
        in_table = [float(row[column]) for row in csv.DictReader(file)]
    click(control(tab, "Copy command"))
    _, (result,) = vcg(*shlex.split(QApplication.clipboard().text())[1:])
    assert len(in_table) >= 5
    assert in_table == [value for beat in result["beats"] for value in from_json(beat)]
    click(control(tab, "Copy table"))
    settle(window)
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        pasted = [line.split("\t") for line in QApplication.clipboard().text().splitlines()]
        assert pasted == list(csv.reader(file))


def test_a_beat_tilted_by_8_degrees_sorts_first_and_a_click_on_the_trend_selects_it(
    window, opened, tmp_path
):
    found, rng = opened.document.beats, np.random.default_rng(3)
    (beat_mv,) = found.cut(["median"])
    turns = rng.normal(size=(40, 3))
    turns *= np.radians(rng.uniform(0, 2.9, (40, 1))) / np.linalg.norm(turns, axis=1, keepdims=True)
    turns[26] = (
        np.radians(8) * fit_planes(beat_mv[opened.workspace.selection.window.samples(1000)]).axes[0]
    )
    xyz_uv = 1000 * beat_mv @ Rotation.from_rotvec(turns).as_matrix().swapaxes(1, 2)
    scipy.io.savemat(tmp_path / "beats.mat", {"XYZ": xyz_uv})
    open_path(window, tmp_path / "beats.mat")
    tab, table = open_tab(window, "plane"), window.beats.table
    sort_by(table, "α")
    assert table.beat_model.beat_at(2) == 27
    assert float(table.model().index(2, column_of(table.model(), "α")).data()) == pytest.approx(
        8, abs=0.7
    )
    assert "beat 27" in words(tab)
    click(tab.figure, QPointF(*project(tab.figure.frame.panes[0][1], np.array([27, 8, 0.0]))[:2]))
    assert window.store.workspace.selection.beats == ("median", 27)
    assert "Beat 27 against median beat" in words(tab)


def test_all_analyses_can_keep_their_columns_and_they_follow_the_window(window):
    model = window.beats.table.beat_model
    plain = model.columnCount()
    window.commands["all-columns"].trigger()
    settle(window)
    before = [model.index(2, at).data() for at in range(3, 7)]
    assert model.columnCount() == plain + 4
    press(window, "Ctrl+3")
    assert [model.index(2, at).data() for at in range(3, 7)] == ["–"] * 4  # never stale numbers
    settle(window)
    after = [model.index(2, at).data() for at in range(3, 7)]
    assert "–" not in before + after
    assert after != before


def test_the_hea_buttons_step_the_cursor_and_its_plot_moves_it(window):
    tab, view = open_tab(window, "hea", ("median",)), window.centre.views[1]
    type_into(control(tab, "Step"), "10")
    assert count_color(pixels(view), OVERLAY) == 0
    for _ in range(5):
        click(control(tab, "Next step"))
    cursor_ms = window.store.workspace.selection.window.start_ms + 40
    assert window.store.workspace.cursor_ms == cursor_ms
    assert f"normal at {cursor_ms:.0f} ms" in words(tab)
    assert count_color(pixels(view), OVERLAY) > 100
    click(tab.figure, QPointF(*project(tab.figure.frame.panes[0][1], np.array([520, 0, 0.0]))[:2]))
    assert window.store.workspace.cursor_ms == pytest.approx(520, abs=1)
    press(window, "Ctrl+Z")
    assert control(tab, "Step").value() == 1


def test_all_pairs_wait_for_run_and_a_click_on_the_matrix_selects_its_pair(window):
    tab = open_tab(window, "dtw", (2, 3, 5, 6))
    click(control(tab, "Pairs"))
    assert "Run warps" in words(tab)
    click(control(tab, "Run"))
    settle(window)
    assert list(tab.table.table) == ["beat", "to_2_mv2", "to_3_mv2", "to_5_mv2", "to_6_mv2"]
    pixels(tab.figure)
    click(tab.figure, QPointF(*project(tab.figure.frame.panes[0][1], np.array([1, 3, 0.0]))[:2]))
    assert window.store.workspace.selection.beats == (3, 6)


def test_a_span_longer_than_the_beat_is_explained_in_the_tab(window):
    tab = open_tab(window, "hea")
    type_into(control(tab, "Span"), "2000")
    settle(window)
    assert "does not fit in the beat" in words(tab)
    assert not tab.table.table


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda xyz_mv: xyz_mv[..., :1] * (1, 2, 3), "straight"),
        (lambda xyz_mv: np.where(np.arange(1500)[:, None] == 510, np.nan, xyz_mv), "missing"),
    ],
    ids=["straight", "missing"],
)
def test_a_loop_without_a_plane_is_explained_in_every_figure(
    window, opened, tmp_path, spoil, cause
):
    scipy.io.savemat(
        tmp_path / "a.mat", {"XYZ": 1000 * spoil(opened.document.beats.cut([2, 3, 4]))}
    )
    open_path(window, tmp_path / "a.mat")
    window.store.adjust(window.store.workspace.with_window(Window(460, 560)))
    for name in ("plane", "hea", "surface"):
        tab = open_tab(window, name, (1, 2))
        for title in load_view(name).figures.values():
            click(control(tab, title))
            assert cause in words(tab)
            assert "nan" not in words(tab).lower().split()


def test_a_recording_without_xyz_is_explained_in_every_tab(window, tmp_path):
    write(Recording(example(8).samples_mv[:, :1], 1000, ("MLII",)), tmp_path / "one.hea")
    open_path(window, tmp_path / "one.hea")
    for name in GEOMETRY:
        assert "need X, Y, Z" in words(open_tab(window, name))


def test_the_overlay_is_drawn_without_opengl_too(new_window, opened, monkeypatch):
    monkeypatch.setenv("VCG_RENDERER", "painter")
    window = new_window(replace(opened, workspace=opened.workspace.with_beats((1, 3))))
    open_tab(window, "plane")
    assert count_color(pixels(window.centre.views[1]), OVERLAY) > 50


def test_calipers_measure_on_a_tabs_time_chart(window):
    tab = open_tab(window, "plane", (1,))
    click(control(tab, "Flatness"))
    press(window, "C")
    pixels(tab.figure)
    ends = np.array([[470, 0, 0], [520, 0.01, 0]])
    drag(tab.figure, *(QPointF(*at[:2]) for at in project(tab.figure.frame.panes[0][1], ends)))
    span, rise = tab.figure.reading.split(" · ")
    assert (span, rise[-2:]) == ("50 ms", "mV")
    assert float(rise[:-2]) == pytest.approx(0.01, abs=0.002)
    assert window.store.workspace.cursor_ms is None


def test_run_has_a_key(window):
    click(control(open_tab(window, "dtw", (1, 2, 3)), "Pairs"))
    assert window.store.run_of(ALL_PAIRS) is None
    press(window, "Ctrl+R")
    settle(window)
    assert window.store.run_of(ALL_PAIRS).result.beats == (1, 2, 3)
