import csv
import shlex

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication

from driving import (
    beat_values,
    click,
    column_of,
    control,
    count_color,
    give_file_name,
    open_path,
    pixels,
    press,
    settle,
    sort_by,
    tab_result,
    tab_table,
    type_into,
    words,
)
from vcg_app.scene.primitives.theme import load_theme
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

THEME = load_theme("dark")


def ventricular(window):
    return tuple(np.flatnonzero(window.store.document.beats.kind == "ventricular") + 1)


def open_tab(window, key):
    press(window, key)
    settle(window)
    return window.tabs.tab


def click_card(tab, number, keys=Qt.KeyboardModifier.NoModifier):
    pixels(tab.figure)
    card, _ = tab.figure.frame.targets[number - 1]
    click(tab.figure, QPointF(card.left + card.width / 2, card.top + card.height / 2), keys)


def test_a_shape_is_opened_by_a_click_and_relabelled_in_one_step(window):
    tab, odd = open_tab(window, "F5"), ventricular(window)
    assert "2 · ventricular 2 beats, 6 %" in words(tab)
    click_card(tab, 2)
    assert window.store.workspace.selection.beats == ("median", *odd)
    window.commands["relabel-paced"].trigger()
    settle(window)
    assert "2 · paced 2 beats" in words(tab)
    press(window, "Ctrl+Z")
    settle(window)
    assert ventricular(window) == odd
    click_card(tab, 1, Qt.KeyboardModifier.ControlModifier)
    assert len(window.store.workspace.selection.beats) == 1 + len(window.store.document.beats)


def test_a_self_of_every_beat_leaves_none_to_test(window):
    tab = open_tab(window, "F8")
    beats = tuple(range(1, len(window.store.document.beats) + 1))
    window.store.commit(window.store.workspace.with_beats(beats), "Select beats")
    click(control(tab, "Selection as self"))
    settle(window)
    assert "No beat is left to test" in words(tab)


def test_scores_reach_the_table_the_view_and_the_selection(window):
    red_before = count_color(pixels(window.centre.views[1]), THEME.alert, 8)
    tab, odd, table = open_tab(window, "F8"), ventricular(window), window.beats.table
    assert "2 of 3 tested beats are unlike self" in words(tab)
    assert count_color(pixels(window.centre.views[1]), THEME.alert, 8) > red_before + 50
    sort_by(table, "Score")
    model = table.beat_model
    assert {model.beat_at(2), model.beat_at(3)} == set(odd)
    flags = [model.index(row, column_of(model, "Score")).data()[0] == "!" for row in (2, 3, 4)]
    assert flags == [True, True, False]
    result = tab_result(window)
    click(control(tab, "Select abnormal"))
    assert window.store.workspace.selection.beats == ("median", *odd)
    assert tab_result(window) is result  # selecting does not repeat the run


def test_one_accepted_beat_gives_the_variant_and_the_copied_command_agrees(window, record, vcg):
    open_path(window, record)
    tab = open_tab(window, "F8")
    window.store.commit(window.store.workspace.with_beats(("median", 3)), "Select beats")
    click(control(tab, "Selection as self"))
    assert beat_values(window, "Score") is None  # never the scores against another self
    settle(window)
    assert "(“self”): beat 3 alone" in words(tab)
    click(control(tab, "Copy command"))
    _, (printed,) = vcg(*shlex.split(QApplication.clipboard().text())[1:])
    scores = [np.nan if beat["score"] is None else beat["score"] for beat in printed["beats"]]
    assert scores == pytest.approx(tab_result(window).score, abs=1e-3, nan_ok=True)
    window.commands["example"].trigger()
    settle(window)
    assert "(“self”): 31 beats" in words(tab)  # beat 3 of another recording was never accepted


def test_a_self_that_does_not_exist_is_refused_in_a_sentence(window):
    tab = open_tab(window, "F8")
    type_into(control(tab, "Self"), "400")
    settle(window)
    assert "There is no beat 400" in words(tab)
    assert beat_values(window, "Score") is None


def test_an_exported_table_says_how_it_was_made(window, tmp_path):
    click(control(open_tab(window, "F8"), "Export table…"))
    give_file_name(window, tmp_path / "scores.csv")
    settle(window)
    with (tmp_path / "scores.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {int(row["beat"]) for row in rows if row["abnormal"] == "True"} == {*ventricular(window)}
    assert (rows[-1]["transform"], rows[-1]["origin"]) == ("recorded", "flat")


def test_with_two_leads_the_figure_takes_the_tall_strips_room(window, tmp_path):
    whole = example()
    write(Recording(whole.read(0, 30_000, ["II", "V1"]), 1000, ("II", "V1")), tmp_path / "two.hea")
    open_path(window, tmp_path / "two.hea")
    tab = open_tab(window, "F8")
    assert (tab.figure.width() > 600, window.centre.tall_strip.isVisible()) == (True, False)
    click(control(tab, "Against self"))
    assert count_color(pixels(tab.figure), THEME.alert, 30) > 200
    click(control(tab, "Enlarge"))
    assert (tab.figure.width() < 400, window.centre.tall_strip.isVisible()) == (True, True)


def test_where_every_beat_is_self_none_is_named_or_scored_above_0(window):
    tab = open_tab(window, "F8")
    type_into(control(tab, "Self"), "all")
    settle(window)
    assert not tab_table(window)["score"].any()
    pixels(tab.figure)
    assert not [text.text for text in tab.figure.frame.texts if text.text.startswith("beat ")]


def test_each_shape_is_drawn_as_a_loop_even_if_not_selected(window):
    view, color = window.centre.views[0], THEME.kind_color("ventricular")
    open_tab(window, "F5")
    assert set(ventricular(window)).isdisjoint(window.store.workspace.selection.beats)
    assert count_color(pixels(view), color) > 300
