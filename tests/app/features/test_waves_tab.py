import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from annotating import annotate
from driving import (
    LEFT,
    RIGHT,
    choose,
    click,
    control,
    copied_command,
    count_color,
    drag,
    give_file_name,
    open_path,
    pixels,
    press,
    settle,
    tab_result,
    tab_run,
    tab_table,
)
from vcg_app.state.correction_edits import without_beats
from vcg_core.analyses import waves
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write


@pytest.fixture
def tab(window, monkeypatch):
    monkeypatch.setattr(waves, "_WINDOWS", 6000)
    monkeypatch.setitem(waves._N_EXAMPLES, "adam", 100_000)
    window.tabs.activate("waves")
    settle(window)
    return window.tabs.tab


def push(window, name):
    click(control(window, name))
    settle(window)


def marks(window):
    """Each mark's wave, and its bounds in tenths of a second."""
    found = window.store.workspace.marks
    return [(mark.wave, round(mark.start / 100), round(mark.end / 100)) for mark in found]


def test_stretches_are_marked_replaced_removed_and_brought_back(window, tab):
    plot, refusals = tab.editor.lead_plot, []
    window.store.refused.connect(refusals.append)

    def sweep(tool, first_s, last_s):
        click(control(window, f"{tool} tool"))
        drag(plot, plot.to_pixel(first_s), plot.to_pixel(last_s))

    sweep("QRS", 0.6, 0.5)
    sweep("Nothing", 0.8, 1.3)
    sweep("P/T", 0.7, 1.0)
    sweep("QRS", 2, 3)
    assert marks(window) == [("qrs", 5, 6), ("p_t", 7, 10)]
    assert "12 to 400 ms" in refusals[0]
    QTest.mouseClick(plot.viewport(), RIGHT, pos=plot.to_pixel(0.55).toPoint())
    assert marks(window) == [("p_t", 7, 10)]
    sweep("Erase", 0.2, 0.8)
    assert marks(window) == []
    for _ in range(3):
        press(window, "Ctrl+Z")
    assert marks(window) == [("qrs", 5, 6), ("nothing", 8, 13)]
    push(window, "Train")
    assert "1 QRS, 0 P/T, 1 nothing" in tab_run(window).refusal
    drag(plot, plot.to_pixel(4), plot.to_pixel(2), RIGHT, release=False)
    QTest.mouseRelease(plot.viewport(), RIGHT, pos=plot.to_pixel(4).toPoint())
    assert tab.editor.span_s == pytest.approx((2, 8), abs=0.05)


def test_votes_follow_the_marks_and_the_slider_and_give_beats(window, tab):
    store, plot = window.store, tab.editor.lead_plot
    beats, color = store.document.beats.sample, plot.theme.waves[1]
    store.commit(without_beats(store.document, store.workspace, [5]), "Delete")
    push(window, "Delineation")
    result, table = tab_result(window), tab_table(window)
    assert np.sum(table["wave"] == "QRS") == len(beats)
    assert count_color(pixels(tab.editor.votes_plot), color) > 100

    before, slider = count_color(pixels(plot), color), control(window, "Sensitivity")
    assert slider.value() == result.votes.proposed
    handle = QPointF(
        5 + (slider.width() - 10) * slider.value() / slider.maximum(), slider.height() / 2
    )
    drag(slider, handle, handle + QPointF(35, 0), release=False)
    assert tab_result(window) is result
    assert count_color(pixels(plot), color) < before
    assert tab_table(window)["voted_ms"].sum() < table["voted_ms"].sum()
    QTest.mouseRelease(slider, LEFT)
    click(tab.editor.votes_plot, tab.editor.votes_plot.to_pixel(3, 90))
    assert slider.value() == pytest.approx(90, abs=2)
    push(window, "Proposed")
    assert slider.value() == result.votes.proposed

    push(window, "Use as beats")
    assert store.document.beats.sample == pytest.approx(beats, abs=2)
    press(window, "Ctrl+Z")
    assert len(store.document.beats) == len(beats) - 1
    push(window, "Enlarge")
    assert not plot.isVisible()
    assert count_color(pixels(tab.figure), color, 60) > 20


def test_a_model_from_annotations_is_saved_loaded_and_gives_its_command(window, tab, vcg, tmp_path):
    write(example(6, fs_hz=250), record := tmp_path / "six.hea")
    open_path(window, record)
    bounds = window.store.document.beats.markers[:5, [0, 0, 1, 2, 2, 3]].astype(int)
    annotate(record, "i", "(p)(N)" * 5, (bounds + [0, 1, 0] * 2).ravel())
    choose(control(window, "Lead to search"), "Lead I")
    push(window, "Annotations")
    assert tab_result(window).model.n_marks[:2] == (5, 5)
    trained = tab_table(window)
    push(window, "Save model")
    give_file_name(window, tmp_path / "mine.json")
    settle(window)
    push(window, "Clear marks")
    push(window, "Train")
    assert tab_result(window) is None
    push(window, "Load model")
    give_file_name(window, tmp_path / "mine.json")
    settle(window)
    assert np.array_equal(tab_table(window)["first_sample"], trained["first_sample"])
    _, (found,) = vcg(*copied_command(window))
    starts = sorted(start for start, _ in found["qrs"] + found["p_t"])
    assert starts == trained["first_sample"].tolist()


def test_calipers_on_the_votes_count_votes(window):
    window.tabs.activate("waves")
    plot = window.tabs.tab.editor.votes_plot
    plot.calipers = (QPointF(1, 20), QPointF(1.1, 8))
    assert plot.reading == "100 ms · −12 votes"


def test_the_intervals_are_drawn_on_the_loop(window, tab):
    push(window, "Delineation")
    click(tab._enlarge)
    settle(window)
    pixels(view := window.centre.views[0])
    lines = [one.shape for one in view.frame.shapes if getattr(one.shape, "width_px", 0) == 4]
    p_t_mv, qrs_mv = (np.nanmax(np.linalg.norm(line.points, axis=2)) for line in lines)
    assert (p_t_mv < 0.6, qrs_mv > 1.2) == (True, True)
