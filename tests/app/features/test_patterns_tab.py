from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QDialog

from driving import (
    as_array,
    beat_values,
    choose,
    click,
    control,
    copied_command,
    count_changed,
    count_color,
    count_vivid,
    dialog_of,
    give_file_name,
    open_path,
    pixels,
    refocus,
    settle,
    tab_result,
    tab_run,
    tab_table,
    type_into,
)
from vcg_app.export.stills import figure_image
from vcg_app.features.patterns.view import VIEW
from vcg_app.scene.loops.patterns import pattern_color
from vcg_app.scene.presenter import Presenter
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.layout import Layout
from vcg_app.state.view_settings import ViewStyle
from vcg_app.state.workspace_file import save_workspace
from vcg_core.analyses import patterns
from vcg_core.analyses.patterns import classifiers
from vcg_core.model.selection import Window

THEME = load_theme("dark")


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(patterns, "SWEEP", range(10, 12))
    monkeypatch.setattr(classifiers, "_EPOCHS", 3)
    monkeypatch.setattr(classifiers, "TRIALS", 2)


def open_tab(window):
    workspace = window.store.workspace.with_window(Window(470, 530))
    window.store.commit(workspace.with_analysing(active="patterns"), "Prepare")
    settle(window)
    return window.tabs.tab


def run(window, tab):
    click(control(tab, "Run"))
    settle(window)
    return tab_result(window)


def use_files(window, tab, title, path=None):
    menu = control(tab, "Model and samples").menu()
    next(entry for entry in menu.actions() if entry.text().startswith(title)).trigger()
    if path:
        give_file_name(window, path)
    settle(window)


def test_a_run_colours_the_views_flags_odd_beats_and_fills_every_figure(new_window, opened):
    window = new_window(replace(opened, document=replace(opened.document)))
    tab, store = open_tab(window), window.store
    assert tab_result(window) is None
    views = [control(window, name) for name in ("Window in 3D", "Window plot")]
    type_into(control(tab, "Clusters"), "5")
    click(control(tab, "Options"))
    dialog = dialog_of(window, QDialog)
    type_into(control(dialog, "Beats"), "99", enter=False)
    assert not dialog.accept_button.isEnabled()
    control(dialog, "Cluster on").item(1).setCheckState(Qt.CheckState.Unchecked)
    type_into(control(dialog, "Beats"), "9-16")
    refocus(window)
    yellow = pattern_color(THEME, 5)
    assert not count_color(pixels(views[1]), yellow)
    result = run(window, tab)
    assert result.model.columns == ("Sample_n", "X0", "Y0", "Z0")
    for view in views:
        assert all(count_color(pixels(view), pattern_color(THEME, one)) for one in range(1, 6))

    ventricular = np.flatnonzero(store.document.beats.kind == "ventricular")
    assert (np.flatnonzero(beat_values(window, "Odd") > 1) == ventricular).all()
    click(control(tab, "Select unusual"))
    assert store.workspace.selection.beats == ("median", *(ventricular + 1))
    pixels(tab.figure)
    matrix = tab.figure.frame.panes[0][1]
    click(tab.figure, QPointF(*(matrix[:2] @ (500, 20, 0, 1))))
    assert store.workspace.selection.beats == ("median", 20)
    assert tab_result(window) is result

    click(control(tab, "Cross-validate"))
    settle(window)
    assert len(tab_table(window)["3D_percent"]) == 8  # a fold for each beat
    for title in VIEW.figures.values():
        before = pixels(tab.figure)
        choose(control(tab, "Figure shown"), title)
        assert count_changed(before, pixels(tab.figure)) > 500
        assert count_vivid(pixels(tab.figure)) > 50
        assert len({len(column) for column in tab_table(window).values()}) == 1
    store.commit(store.workspace.with_window(Window(460, 530)), "Move window")
    assert not count_color(pixels(views[1]), yellow)


def test_the_tab_gives_the_commands_numbers_and_saves_what_it_found(window, record, tmp_path, vcg):
    open_path(window, record)
    tab = open_tab(window)
    choose(control(tab, "Split"), "Patients")
    assert run(window, tab) is None
    assert "2 recordings" in tab_run(window).refusal
    other = tmp_path / "other.hea"
    vcg("example", "-o", other, "--seconds", 6)
    click(control(tab, "Options"))
    dialog = dialog_of(window, QDialog)
    click(control(dialog, "Add recording"))
    give_file_name(dialog, other)
    click(dialog.accept_button)
    refocus(window)
    result = run(window, tab)
    _, (info,) = vcg(*copied_command(window))
    assert info["split"] == "patients"
    assert info["accuracy_3d"] == result.found.with_3d.accuracy_percent

    use_files(window, tab, "Export", tmp_path / "samples.csv")
    assert len((tmp_path / "samples.csv").read_text().splitlines()) == 1 + info["n_rows"]
    use_files(window, tab, "Save", tmp_path / "model.json")
    use_files(window, tab, "Apply", tmp_path / "model.json")
    applied = tab_result(window)
    assert applied.found is None
    assert (applied.marking.pattern == result.marking.pattern).all()
    use_files(window, tab, "Stop")
    assert tab_result(window) is None


def test_a_still_coloured_by_pattern_finds_the_patterns_itself(qapp, median_only):
    style, workspace = ViewStyle(color_by="pattern"), median_only.workspace
    workspace = replace(workspace, styles=(style, style))
    workspace = workspace.with_parameters("patterns", clusters=5, beats="1-4", columns="sample")
    picture = as_array(figure_image(Presenter(median_only.document, workspace), Layout(800, 450)))
    for part in (picture[60:330, 400:720], picture[360:]):  # the loop, and the time plot
        assert count_color(part, pattern_color(THEME, 4)) > 5


def test_the_window_starts_with_shape_alone_and_one_click_gives_the_thesis(
    new_window, record, tmp_path, vcg
):
    window = new_window()
    open_path(window, record)
    tab = open_tab(window)
    box = control(tab, "Beat number as an input (thesis)")
    assert not box.isChecked()
    result = run(window, tab)
    assert "Beat" not in result.model.columns
    _, (info,) = vcg(*copied_command(window))
    assert info["cluster_sizes"] == result.found.sizes.tolist()

    click(box, QPointF(8, box.height() / 2))
    assert "--columns" not in copied_command(window)
    window.store.undo()
    assert not box.isChecked()

    earlier = replace(window.store.workspace, parameters={})  # as saved with the thesis's default
    save_workspace(tmp_path / "old.vcgw", earlier, window.store.document.beats)
    open_path(window, tmp_path / "old.vcgw")
    assert control(window.tabs.tab, box.text()).isChecked()
