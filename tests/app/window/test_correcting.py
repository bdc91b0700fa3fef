import weakref

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from driving import (
    RIGHT,
    click,
    column_of,
    control,
    count_changed,
    dialog_of,
    drag,
    open_path,
    pixels,
    press,
    refocus,
    settle,
    type_into,
)
from vcg_app.state.correction_edits import with_markers, without_beats
from vcg_app.state.folders import corrections_folder
from vcg_app.widgets.dialog import FormDialog


def from_menu(plot, time, *titles):
    QTest.mouseClick(plot.viewport(), RIGHT, pos=plot.to_pixel(time).toPoint())
    for title in titles:
        menu = QApplication.activePopupWidget()
        entry = next(action for action in menu.actions() if action.text().startswith(title))
        click(menu, menu.actionGeometry(entry).center())
    refocus(plot.window())


def beats(window):
    return window.store.document.beats


def drag_t_end(window, by_ms):
    plot = window.centre.beat_plot
    flag = plot.flags.rects()["t_off"].center()
    drag(plot, flag, flag + QPointF(plot.to_pixel(by_ms).x() - plot.to_pixel(0).x(), 0))


def test_a_marker_is_dragged_by_its_flag_stops_at_its_neighbour_and_is_undone(window):
    before, span = beats(window).markers_ms("median"), window.store.workspace.selection.window
    press(window, "M")
    drag_t_end(window, 40)
    assert beats(window).markers_ms("median")["t_off"] == pytest.approx(before["t_off"] + 40, abs=3)
    assert "1 correction " in window.status.facts.text()
    drag_t_end(window, -300)
    assert beats(window).markers_ms("median")["t_off"] == before["t_peak"] + 1
    assert window.store.workspace.selection.window == span
    for _ in range(2):
        press(window, "Ctrl+Z")
    assert beats(window).markers_ms("median") == before


def test_a_wave_is_declared_absent_and_put_back(window):
    plot = window.centre.beat_plot
    from_menu(plot, 400, "There is no P")
    assert beats(window).markers_ms("median")["p_on"] is None
    assert "p_on" not in plot.flags.rects()
    from_menu(plot, 310, "Put the P onset")
    assert beats(window).markers_ms("median")["p_on"] == pytest.approx(310, abs=2)


def test_beats_are_deleted_added_moved_and_relabelled_and_the_selection_keeps_its_beats(window):
    strip, first = window.centre.strip, beats(window)
    window.store.commit(window.store.workspace.with_beats((2, 6)), "Select beats")
    strip.show_span(0, 6)
    third_s = first.sample[2] / 1000
    from_menu(strip, third_s, "Delete beat 3")
    assert (len(beats(window)), window.store.workspace.selection.beats) == (len(first) - 1, (2, 5))
    assert window.beats.table.model().rowCount() == len(first) + 1
    from_menu(strip, third_s + 0.03, "Add a beat")
    np.testing.assert_allclose(beats(window).sample, first.sample, atol=1)
    assert window.store.workspace.selection.beats == (2, 6)
    from_menu(strip, third_s, "Add a beat")
    assert "already there" in window.centre.notice.sentence
    from_menu(strip, first.sample[1] / 1000 + 0.2, "Move beat 2")
    assert beats(window).sample[1] == pytest.approx(first.sample[1] + 200, abs=10)
    assert window.store.workspace.selection.beats == (2, 6)
    window.commands["relabel-paced"].trigger()
    assert beats(window).kind[[1, 5]].tolist() == ["paced"] * 2
    window.commands["discard-corrections"].trigger()
    assert beats(window) is first


def test_a_take_that_is_being_recorded_follows_renumbered_beats(window):
    count = len(beats(window))
    window.store.commit(window.store.workspace.with_beats((count,)), "Select beats")
    press(window, "R")
    from_menu(window.centre.strip, beats(window).sample[0] / 1000, "Delete beat 1")
    press(window, "R")
    assert window.store.workspace.takes[0].selection.beats == (count - 1,)


def test_the_analyses_columns_follow_when_a_deletion_is_undone(window):
    model, count = window.beats.table.beat_model, len(beats(window))
    window.commands["tab-plane"].trigger()
    settle(window)
    before = model.index(count + 1, column_of(model, "α")).data()
    from_menu(window.centre.strip, beats(window).sample[0] / 1000, "Delete beat 1")
    settle(window)
    press(window, "Ctrl+Z")
    assert model.index(count + 1, column_of(model, "α")).data() == "–"
    settle(window)
    assert model.index(count + 1, column_of(model, "α")).data() == before


def test_another_shape_is_kept_as_dominant(window):
    odd = beats(window).kind == "ventricular"
    before = pixels(window.centre.views[0])
    from_menu(window.centre.strip, beats(window).sample[odd][0] / 1000, "Keep the shape")
    assert window.store.workspace.selection.beats == ("median", *(np.flatnonzero(odd) + 1))
    assert count_changed(before, pixels(window.centre.views[0])) > 2000


def test_corrections_come_back_after_a_crash_and_reach_the_commands(
    new_window, record, vcg, tmp_path
):
    window = new_window()
    open_path(window, record)
    count = len(beats(window))
    from_menu(window.centre.strip, beats(window).sample[2] / 1000, "Delete beat")
    press(window, "M")
    drag_t_end(window, 30)
    window.commands["origin-pq"].trigger()
    settle(window)
    again = new_window()  # the first is never closed, as after a crash
    open_path(again, record)
    assert again.store.workspace.corrections == window.store.workspace.corrections
    assert again.store.document.processing.origin == "pq"
    again.saver.save_to(tmp_path / "a.vcgw")
    settle(again)
    for words, wanted in (
        ([record], count - 1),
        ([record, "--no-corrections"], count),
        ([record, "--corrections", corrections_folder()], count - 1),
        ([tmp_path / "a.vcgw"], count - 1),
    ):
        assert len(vcg("beats", *words)[1][0]["beats"]) == wanted
    open_path(again, record)
    assert "1 beat deleted, zero level chosen" in again.centre.notice.sentence
    again.commands["discard-corrections"].trigger()
    assert len(beats(again)) == count
    assert not again.store.workspace.corrections


def test_a_workspace_offers_newer_autosaved_corrections(new_window, record, tmp_path):
    window = new_window()
    open_path(window, record)
    window.saver.save_to(tmp_path / "a.vcgw")
    settle(window)
    from_menu(window.centre.beat_plot, 400, "There is no P")
    again = new_window()
    open_path(again, tmp_path / "a.vcgw")
    assert not again.store.workspace.corrections
    click(control(again, "Accept"))
    assert beats(again).markers_ms("median")["p_on"] is None


def test_a_failed_autosave_is_said_and_the_correction_stays(window):
    corrections_folder().write_text("a file in the folder's place")
    from_menu(window.centre.beat_plot, 400, "There is no P")
    assert "not saved" in window.centre.notice.sentence
    assert window.store.workspace.corrections


def test_beats_and_markers_can_be_corrected_by_typing(window):
    def answer(command, text):
        window.commands[command].trigger()
        type_into(control(dialog_of(window, FormDialog), "Time"), text)
        refocus(window)

    first, count = beats(window).sample[0], len(beats(window))
    window.store.commit(window.store.workspace.with_beats((1,)), "Select beats")
    answer("move-beat", f"{(first + 7) / 1000}")
    assert beats(window).sample[0] == first + 7
    answer("place-marker", "850")
    assert beats(window).markers_ms(1)["t_off"] == 850
    window.commands["delete-beats"].trigger()
    answer("add-beat", f"{first / 1000}")
    assert (len(beats(window)), beats(window).sample[0]) == (count, pytest.approx(first, abs=5))


def test_beats_that_were_accepted_as_self_stay_the_same_beats(opened):
    workspace = opened.workspace.with_parameters("anomalies", self_beats="median,3-5,9,99")
    workspace = workspace.with_parameters("patterns", beats="normal,2")
    after = without_beats(opened.document, workspace, [2, 4]).parameters
    assert after == {
        "anomalies": {"self_beats": "median,2-3,7,99"},
        "patterns": {"beats": "normal"},
    }


def test_whoever_keeps_a_document_does_not_keep_every_later_correction(window):
    store, first = window.store, window.store.document
    passed = []
    for time_ms in range(880, 900, 4):
        store.move(with_markers(store.document, store.workspace, "median", {"t_off": time_ms}))
        passed.append(weakref.ref(store.document))
    assert first is not store.document
    assert [one() for one in passed[:-1]] == [None] * 4
