import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication, QDialog, QLabel, QMenu

import vcg_core as vcg
from driving import (
    as_array,
    choose,
    click,
    control,
    count_changed,
    count_color,
    dialog_of,
    drag,
    give_file_name,
    open_path,
    pixels,
    refocus,
    settle,
    wait_for,
)
from made_studies import write_study
from vcg_app.features.cohort import controller
from vcg_app.features.cohort.rows import Rows
from vcg_app.scene.primitives.frame import project
from vcg_app.scene.primitives.theme import load_theme
from vcg_core.clinical.flags import Flag
from vcg_core.cohort import Outcome, tasks
from vcg_core.cohort.table import Entry
from vcg_core.cohort.workers import Workers

COLORS = load_theme("dark").series[:2]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("groups"))


@pytest.fixture
def view(new_window, folder, monkeypatch):
    monkeypatch.setattr(controller, "Processes", lambda _: Workers())  # quicker to start
    window = new_window()
    open_path(window, folder)
    window.commands["cohort"].trigger()
    view = window.cohort.view
    click(control(view, "Measure the open folder"))
    settle(window)
    tabs = control(view, "Cohort pages")
    click(tabs, tabs.tabRect(1).center())
    with monkeypatch.context() as patch:
        patch.setattr(tasks.Options, "task", None)  # a subjects table needs no new measuring
        click(control(view, "Use labels.csv"))
        compared(view)
    return view


def compared(view):
    settle(view.window())
    return wait_for(lambda: view.groups and view.groups.comparer.result)


def pick(view, button, entry):
    click(control(view, button))
    menu = dialog_of(view, QMenu)
    click(menu, menu.actionGeometry(next(x for x in menu.actions() if x.text() == entry)).center())


def said(view):
    return " ".join(label.text() for label in view.findChildren(QLabel) if label.isVisible())


def test_groups_are_compared_adjusted_plotted_and_saved_as_in_python(
    view, folder, tmp_path, monkeypatch
):
    window, page = view.window(), view.groups
    assert "healthy: 5 patients, age 39 (31–44), 3 female" in said(view)
    assert "The groups differ in age" in said(view)
    with monkeypatch.context() as patch:
        patch.setattr(tasks.Options, "task", None)
        choose(control(view, "Group by"), "Sex")
        assert list(compared(view).groups) == ["female", "male"]
        choose(control(view, "Group by"), "label")
        pick(view, "Adjust for", "Age")
        result = compared(view)
    assert result.tests == vcg.study.run(folder, "label", adjust="age").tests
    row = [test.measure for test in result.tests].index("qrst_angle_area")
    index = page.table.model().index(row, 3)
    page.table.scrollTo(index)
    click(page.table, page.table.visualRect(index).center())
    assert index.data().startswith("0.0079\n")
    assert min(count_color(pixels(page.canvas), color, 50) for color in COLORS) > 80
    for kind, patient in (("Boxes by group", 7), ("Against Age, years", 2)):
        choose(control(view, "Plot"), kind)
        pixels(page.canvas)
        drawn = page.canvas.drawn
        click(page.canvas, QPointF(*project(drawn.frame.panes[0][1], drawn.points[patient])[:2]))
        settle(window)
        assert window.store.document.name == f"r{patient}.hea"
    choose(control(view, "Plot"), "ROC curve")
    pixels(page.canvas)
    assert "AUROC 1.00" in [text.text for text in page.canvas.drawn.frame.texts]
    click(control(view, "Methods…"))
    click(dialog_of(view, QDialog).accept_button)
    assert "adjusted for age" in QApplication.clipboard().text()
    refocus(window)

    click(control(view, "Settings…"))
    dialog = dialog_of(view, QDialog)
    choose(control(dialog, "Notch"), "50 Hz in all")
    click(control(dialog, "Values by the Kors matrix"), QPointF(8, 8))
    click(dialog.accept_button)
    refocus(window)
    result = compared(view)
    assert "50/100 Hz notch" in result.methods
    assert "50/100 Hz notch" in window.store.document.beats.filter_band
    pick(view, "Export…", "Save the study…")
    give_file_name(window, tmp_path / "mine.vcgs")
    wait_for((tmp_path / "mine.vcgs").exists)
    again = vcg.study.run(tmp_path / "mine.vcgs")
    assert (again.tests, again.warnings) == (result.tests, result.warnings)
    page.comparer.change(groups=("mi", "none"))
    wait_for(lambda: "No row has 'none' as its label" in said(view))
    open_path(window, tmp_path / "mine.vcgs")
    assert compared(view).tests == result.tests
    assert "kors_sai_qrst" in view.cohort.rows.columns


def test_group_loops_turn_play_and_export_like_any_loop(view):
    window = view.window()
    click(control(view, "Group loops"))
    whole, wave = window.centre.views
    first = pixels(wave)
    assert min(count_color(pixels(whole), color, 40) for color in COLORS) > 80
    assert ("ST-T (p < 0.05" in said(window.centre), window.centre.strip.isVisible()) == (
        True,
        False,
    )
    drag(wave, QPointF(100, 150), QPointF(190, 170))
    assert count_changed(first, pixels(wave)) > 500
    click(control(window.centre, window.commands["window-t"].text().replace("&", "")))
    drawn = [count_color(pixels(wave), COLORS[1], 40)]
    assert {"Mean T loops", "mi (n = 5)"} <= {text.text for text in wave.frame.texts}
    window.player.seek(window.store.workspace.selection.window.start_ms + 20)
    assert count_color(pixels(wave), COLORS[1], 40) < drawn[0] / 2
    window.player.seek(None)
    window.commands["flat-panels"].trigger()
    QApplication.clipboard().clear()
    window.commands["copy"].trigger()
    settle(window)
    assert count_color(as_array(QApplication.clipboard().image()), COLORS[1], 20) > 3000
    click(control(window.centre, "Back to the groups"))
    assert (view.isVisible(), window.centre.strip.isVisible()) == (True, True)
    click(control(view, "Group loops"))
    window.commands["next"].trigger()
    settle(window)
    assert (window.store.groups, window.centre.beat_plot.isVisible()) == (None, True)


def test_the_recordings_page_shows_the_subjects_columns(view):
    tabs, model = control(view, "Cohort pages"), view.table.model()
    click(tabs, tabs.tabRect(0).center())
    assert [model.index(0, at).data() for at in range(5)] == [
        "r0.hea",
        "000",
        "healthy",
        "31",
        "female",
    ]
    click(view.table.horizontalHeader(), QPointF(view.table.columnViewportPosition(3) + 15, 20))
    assert model.index(0, 3).data() == "25"
    view.window().commands["hide-identity"].trigger()
    assert [model.index(0, 1).data(role) for role in (0, Qt.ItemDataRole.ToolTipRole)] == ["", None]
    view.cohort.use_subjects(None)
    settle(view.window())
    assert "label" not in view.table.keys


def test_a_flag_counts_only_while_a_column_that_it_touches_is_shown():
    rows = Rows(None, ["a"])
    rows.put(Entry.of(0, Outcome(flags=(Flag("late_noise", "Noisy.", ("fqrs",)),))))
    for keys, count in ((["hr"], 0), (["hr", "fqrs"], 1)):
        rows.show_flags_of(keys)
        assert (rows.count("flagged"), rows.count("clean")) == (count, 1 - count)
    assert np.array_equal(rows.flagged_in("hr"), [False])
