import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

from driving import (
    LEFT,
    NO_KEYS,
    RIGHT,
    choose,
    click,
    control,
    count_changed,
    count_color,
    dialog_of,
    drag,
    open_path,
    pixels,
    press,
    refocus,
    settle,
    tab_result,
    tab_table,
    type_into,
)
from made_holter import made_holter
from vcg_app.scene.charts.episodes import episode_color
from vcg_app.scene.primitives.frame import project
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Source, Workspace
from vcg_app.widgets.dialog import FormDialog
from vcg_core import Recording, write
from vcg_core.model.leads import XYZ_LEADS

THEME = load_theme("dark")
ON_RHYTHM = Workspace().with_analysing(active="rhythm")


@pytest.fixture(scope="module")
def two_leads():
    return open_like(Source(), made_holter(), ON_RHYTHM)


@pytest.fixture
def holter(new_window, two_leads):
    window = new_window(two_leads)
    settle(window)
    return window


def cells(table):
    return [tuple(row.cells) for row in table.rows]


def click_row(table, text):
    row = next(at for at, one in enumerate(cells(table)) if text in one)
    click(table, table.visualRect(table.model().index(row, 0)).center())


def strip_words(window):
    return [text.text for text in window.centre.tall_strip.frame.texts]


def in_chart(tab, chart, x, y):
    pixels(tab.figure)
    return QPointF(*project(tab.figure.frame.panes[chart][1], np.array([x, y, 0.0]))[:2])


def shows(strip, episode):
    return strip.span_s[0] <= episode.start / 250 < episode.end / 250 <= strip.span_s[1]


def scroll(widget, notches):
    at, target = QPointF(50, 50), getattr(widget, "viewport", lambda: widget)()
    turn, phase = QPoint(0, -120 * notches), Qt.ScrollPhase.NoScrollPhase
    event = QWheelEvent(at, at, QPoint(), turn, Qt.MouseButton.NoButton, NO_KEYS, phase, False)
    QApplication.sendEvent(target, event)


def test_two_leads_open_on_the_rhythm_tab_with_a_tall_strip_and_a_flat_loop(
    window, record, tmp_path
):
    write(made_holter(20), tmp_path / "two.hea")
    open_path(window, tmp_path / "two.hea")
    centre = window.centre
    assert window.store.workspace.analysing.active == "rhythm"
    assert not any(view.isVisible() for view in centre.views)
    assert {"II", "V1"} <= set(strip_words(window))
    assert count_color(pixels(centre.tall_strip), THEME.ink, 70) > 600
    assert count_color(pixels(centre.flat_loop), THEME.ink, 40) > 150
    assert any("not orthogonal" in text.text for text in centre.flat_loop.frame.texts)
    window.tabs.activate(None)
    assert (centre.beat_plot.isVisible(), centre.tall_strip.isVisible()) == (True, True)
    window.tabs.activate("rhythm")
    open_path(window, record)
    assert window.store.workspace.analysing.active == "findings"
    assert not centre.tall_strip.isVisible()


def test_summary_keys_and_trend_lead_to_the_episode_shaded_and_named(holter):
    tab, centre, result = holter.tabs.tab, holter.centre, tab_result(holter)
    assert cells(tab.summary)[:3] == [
        ("Ventricular run", "1", "5 beats"),
        ("   fastest", "150/min", "5 beats"),
        ("Pause", "2", "up to 3.4 s"),
    ]
    yellow = episode_color("pause", THEME)
    assert count_color(pixels(centre.tall_strip), yellow, 10) == 0
    click_row(tab.summary, "Pause")
    first, longest = result.of_kind("pause")
    assert (shows(centre.tall_strip, longest), shows(centre.strip, longest)) == (True, True)
    assert "Pause: 3.4 s" in strip_words(holter)
    assert count_color(pixels(centre.tall_strip), yellow, 10) > 400
    assert count_color(pixels(centre.strip), yellow, 10) > 100
    press(holter, "Shift+N")
    assert shows(centre.tall_strip, first)
    choose(control(tab, "Episodes listed"), "All episodes")
    press(holter, "N")
    assert "Ventricular run: 5 beats, 150/min" in strip_words(holter)
    click(tab.figure, in_chart(tab, 1, longest.start / 250 + 1, -1))  # in the pauses' lane
    assert tab.episodes.current == longest
    click(tab.figure, in_chart(tab, 0, 30, 70))
    assert sum(centre.tall_strip.span_s) / 2 == pytest.approx(30, abs=0.5)
    assert tab.episodes.current is None
    scroll(centre.tall_strip, 2)
    assert holter.store.workspace.place_s == pytest.approx(32, abs=0.3)

    press(holter, "C")
    drag(centre.tall_strip, QPoint(100, 200), QPoint(175, 140))  # a millimetre is three pixels
    assert centre.tall_strip.reading == "1000 ms · +1.00 mV · 60 bpm"  # at 20 mm/mV
    press(holter, "C")

    click(control(tab, "Variability"))
    click(tab.figure, in_chart(tab, 0, 400, 400))  # only the run has two such intervals in a row
    assert "Ventricular run: 5 beats, 150/min" in strip_words(holter)
    assert ("SDNN", f"{result.hrv.values['sdnn_ms']:.0f} ms") in cells(tab.numbers)
    click(control(tab, "Hours"))
    assert tab_table(holter)["ventricular"].tolist() == [12]


def test_an_episode_is_rejected_relabelled_and_added_and_each_is_undone(holter):
    tab = holter.tabs.tab

    def kinds():
        settle(holter)
        assert len(cells(tab.episodes.table)) == len(tab_result(holter).episodes)
        return [episode.kind for episode in tab_result(holter).episodes]

    found = kinds()
    press(holter, "N")
    press(holter, "X")
    press(holter, "N")  # before the new result is there
    assert kinds() == found[1:]
    assert ("Pause", "1", "3.4 s") in cells(tab.summary)
    assert tab.episodes.current.kind == "ventricular_run"
    holter.commands["episode-unreadable"].trigger()
    assert kinds()[0] == tab.episodes.current.kind == "unreadable"
    for _ in range(2):
        press(holter, "Ctrl+Z")
    assert kinds() == found

    holter.store.go_to(8)
    strip = holter.centre.tall_strip
    drag(strip, strip.to_pixel(6, 2), strip.to_pixel(10, 2))
    click(control(tab, "Add an episode…"))
    dialog = dialog_of(holter, FormDialog)
    assert dialog.span_s == pytest.approx([6.4, 9.6], abs=0.5)
    for typed, problem in (("soon", "Type a time"), ("3:00", "ends at"), ("1", "after it starts")):
        type_into(control(dialog, "To"), typed, enter=False)
        assert problem in dialog.problem.text()
        assert not dialog.accept_button.isEnabled()
    type_into(control(dialog, "To"), "0:15")
    refocus(holter)
    assert kinds() == ["atrial_fibrillation", *found]
    assert tab.episodes.current.end == 15 * 250
    for count in (1, 0):
        press(holter, "B")
        assert len(holter.store.workspace.corrections.marked_strips) == count


def test_the_keys_for_episodes_do_nothing_in_another_tab(holter):
    press(holter, "N")
    holter.tabs.activate(None)
    press(holter, "X")
    assert not holter.store.workspace.corrections


def test_beats_are_reviewed_and_relabelled_one_by_one_and_lead_back_to_the_strip(holter):
    odd = (np.flatnonzero(holter.store.document.beats.kind == "ventricular") + 1).tolist()
    click_row(holter.tabs.tab.summary, "Ventricular beats")
    settle(holter)
    tab = holter.tabs.tab

    def grid():
        pixels(tab.figure)
        targets = tab.figure.frame.targets
        return {
            int(one[0]): QPoint(int(cell.left + 20), int(cell.top + 30)) for cell, one in targets
        }

    assert list(grid()) == odd
    assert count_color(pixels(tab.figure), THEME.axes[0], 50) > 15 * len(odd)
    choose(control(tab, "Reviewed beats"), "2 · ventricular")
    QTest.mouseClick(tab.figure, RIGHT, NO_KEYS, grid()[odd[6]])
    menu = dialog_of(holter, QMenu)
    click(menu, menu.actionGeometry(holter.commands["relabel-noisy"]).center())
    refocus(holter)
    settle(holter)
    assert holter.store.document.beats.kind[[odd[5] - 1, odd[6] - 1]].tolist() == [
        "ventricular",
        "noisy",
    ]
    assert list(grid()) == odd  # it has kept its cell
    choose(control(tab, "Reviewed beats"), "1 · normal")
    page = list(grid())
    scroll(tab.figure, 1)
    assert min(grid()) > max(page)
    number, at = list(grid().items())[-1]
    QTest.mouseDClick(tab.figure, LEFT, NO_KEYS, at)
    settle(holter)
    strip, beats = holter.centre.tall_strip, holter.store.document.beats
    assert strip.isVisible()
    assert strip.span_s[0] < beats.sample[number - 1] / 250 < strip.span_s[1]
    assert not tab_result(holter).of_kind("ventricular_couplet")


def test_a_drag_along_a_trend_turns_the_loop_and_the_beats_before_are_one_click_away(new_window):
    window = new_window(open_like(Source(), made_holter(60, XYZ_LEADS, 40), ON_RHYTHM))
    settle(window)
    tab, view = window.tabs.tab, window.centre.views[1]
    click_row(tab.summary, "Ventricular run")
    orange = THEME.kind_color("ventricular")
    with_run = count_color(pixels(view), orange, 45)
    click(control(tab, "Select the beats before the episode"))
    first = int(np.flatnonzero(window.store.document.beats.kind == "ventricular")[0]) + 1
    assert window.store.workspace.selection.beats == ("median", *range(first - 5, first))
    assert count_color(pixels(view), orange, 45) < with_run - 100
    assert "5 selected beats" in [text.text for text in view.frame.texts]
    click(control(tab, "Loop"))
    click(tab.figure, in_chart(tab, 0, 5, 20))
    early = pixels(view)
    drag(tab.figure, in_chart(tab, 0, 5, 20), in_chart(tab, 0, 55, 20))
    assert count_changed(early, pixels(view)) > 800
    title, here, _ = cells(tab.numbers)[0]
    assert (title, float(here[:-1])) == ("Turn of the QRS loop", pytest.approx(31, abs=5))


def test_noise_is_never_summarised_as_a_rhythm(new_window):
    noise = Recording(np.random.default_rng(0).normal(0, 0.2, (5000, 1)), 250, ("ECG",))
    window = new_window(open_like(Source(), noise, ON_RHYTHM))
    settle(window)
    tab = window.tabs.tab
    assert cells(tab.summary)[0] == ("Rhythm", "", "cannot be assessed")
    assert not [row for row in cells(tab.summary) if "/min" in row[1] or row[0] == "Not found"]
    assert not window.centre.flat_loop.isVisible()
    for figure in ("Hours", "Variability", "Loop", "Episodes"):
        click(control(tab, figure))
        click(tab.figure)
        assert pixels(tab.figure).size
