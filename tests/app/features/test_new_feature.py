"""One entry in the registry gives a feature its tab, menu entry, command and exports."""

import csv
import shlex
from importlib import import_module

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from driving import (
    as_array,
    beat_values,
    click,
    control,
    count_color,
    give_file_name,
    open_path,
    pixels,
    press,
    settle,
    tab_table,
    type_into,
    words,
)
from vcg_app.cli.main import main
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.feature import Task

OVERLAY = load_theme("dark").overlay


@pytest.fixture
def window(toy, new_window, record):
    window = new_window()
    open_path(window, record)
    return window


def test_its_menu_entry_opens_a_tab_with_a_form_an_overlay_and_a_column(window):
    (menu,) = (one.menu() for one in window.menuBar().actions() if one.text() == "&Analysis")
    (group,) = (one.menu() for one in menu.actions() if one.text() == "Geometry")
    (entry,) = (one for one in group.actions() if one.text() == "Reach")
    before = count_color(pixels(window.centre.views[1]), OVERLAY)
    entry.trigger()
    settle(window)
    tab, beats = window.tabs.tab, window.store.document.beats
    bar = window.tabs.group_bars["Geometry"]
    assert bar.tabText(bar.currentIndex()) == "Reach"
    loops_mv = beats.cut(["median", 3], window.store.workspace.selection.window)
    median_mv, third_mv = np.linalg.norm(loops_mv, axis=-1)
    assert f"Reaches {median_mv.max():.2f} mV" in words(tab)
    assert count_color(pixels(window.centre.views[1]), OVERLAY) > before + 100
    type_into(control(tab, "Percentile"), "50")
    settle(window)
    assert f"Reaches {np.median(median_mv):.2f} mV" in words(tab)
    assert beat_values(window, "Reach")[2] == pytest.approx(np.median(third_mv))


def test_its_exported_table_its_copied_command_and_its_workspace_agree(window, vcg, tmp_path):
    press(window, "Alt+9")
    type_into(control(window.tabs.tab, "Percentile"), "80")
    settle(window)
    shown = tab_table(window)["reach_mv"].tolist()
    click(control(window.tabs.tab, "Export table…"))
    give_file_name(window, tmp_path / "reach.csv")
    settle(window)
    with (tmp_path / "reach.csv").open() as file:
        assert [float(row["reach_mv"]) for row in csv.DictReader(file)] == shown
    click(control(window.tabs.tab, "Copy command"))
    command = shlex.split(QApplication.clipboard().text())
    assert command[:3] + command[-2:] == ["vcg", "analyze", "reach", "--percentile", "80"]
    _, (printed,) = vcg(*command[1:])
    assert [row["reach_mv"] for row in printed["rows"]] == shown
    press(window, "Ctrl+S")
    give_file_name(window, tmp_path / "reach.vcgw")
    window.tabs.activate(None)
    open_path(window, tmp_path / "reach.vcgw")
    assert tab_table(window)["reach_mv"].tolist() == shown


def test_its_command_prints_a_table_and_checks_its_options(toy, record, capsys):
    assert main(["analyze", "reach", str(record), "--beats", "2,3"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[2:]] == [
        "beat",
        "2",
        "3",
    ]
    with pytest.raises(SystemExit, match="2"):
        main(["analyze", "reach", str(record), "--percentile", "101"])
    assert "from 1 to 100" in capsys.readouterr().err


def test_it_is_drawn_into_a_picture(toy, record, vcg, tmp_path):
    for name, options in (("plain", ()), ("with", ("--analysis", "reach", "--figure", "trend"))):
        vcg("snapshot", record, "-o", tmp_path / f"{name}.png", "--size", "800x450", *options)
    plain, drawn = (as_array(QImage(str(tmp_path / f"{name}.png"))) for name in ("plain", "with"))
    assert count_color(drawn, OVERLAY) > count_color(plain, OVERLAY) + 100


def test_its_command_first_runs_the_task_that_it_builds_on(toy, record, capsys, monkeypatch):
    compute = import_module("toy.compute")
    call = ["analyze", "reach", str(record), "--json"]
    assert main(call) == 0
    direct = capsys.readouterr().out
    first = compute.FEATURE.task
    second = Task("", first, lambda result, _: result)
    monkeypatch.setitem(vars(compute.FEATURE), "task", second)
    assert main(call) == 0
    assert capsys.readouterr().out == direct
