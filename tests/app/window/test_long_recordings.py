"""A short recording stands in for a day: the size from which one counts as long is lowered."""

import os
from dataclasses import replace
from threading import Event

import numpy as np
import pytest
from PySide6.QtCore import QPoint

from driving import (
    beat_values,
    click,
    control,
    count_color,
    open_path,
    pixels,
    press,
    settle,
    tab_result,
    wait_for,
    words,
)
from vcg_app.scene.presenter import Presenter
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.scene.primitives.ticks import clock_step, clock_text
from vcg_app.state import loader
from vcg_core.beats.synthetic import example
from vcg_core.io.stored import cache
from vcg_core.io.writing import write
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.display import DisplayFilter

FS_HZ, SECONDS, SPIKE_S = 250, 420, 300.5


@pytest.fixture(scope="module")
def samples_mv():
    samples_mv = np.array(example(SECONDS, fs_hz=FS_HZ).read(0, SECONDS * FS_HZ, XYZ_LEADS))
    samples_mv[round(SPIKE_S * FS_HZ), 0] = 9
    return samples_mv


@pytest.fixture
def holter(samples_mv, tmp_path, monkeypatch):
    write(Recording(samples_mv, FS_HZ, XYZ_LEADS), tmp_path / "day.hea")
    monkeypatch.setattr("vcg_core.model.samples.LONG_SAMPLES", 50_000)
    return tmp_path / "day.hea"


@pytest.fixture
def gate(monkeypatch):
    """Holds up the work on the whole recording until it is set."""
    gate, find_beats = Event(), cache.find_beats

    def held(recording, processing, progress):
        while recording.is_long and not gate.wait(0.01):
            progress.report(0.1)
        return find_beats(recording, processing, progress)

    monkeypatch.setattr(cache, "find_beats", held)
    return gate


def open_start(window, path):
    window.opener.open_path(path)
    wait_for(lambda: window.store.document.whole and not window.results.busy)
    return window.store.document


def test_work_on_the_first_minute_survives_the_arrival_of_the_rest(window, holter, gate):
    start = open_start(window, holter)
    assert "only the first 60 s of 7.0 min" in window.status.warnings.toolTip()
    assert window.tabs.tab.summary.rows[0].cells[0] == "First minute only"
    click(window.centre.strip, QPoint(400, 40))
    (_, beat) = window.store.workspace.selection.beats
    window.commands["relabel-other"].trigger()
    gate.set()
    settle(window)
    whole = window.store.document
    assert (whole.whole, whole.recording.is_long) == (None, True)
    assert len(whole.beats) > 6 * len(start.beats)
    assert window.store.workspace.selection.beats == ("median", beat)
    assert whole.beats.kind[beat - 1] == "other"
    press(window, "Ctrl+Z")
    press(window, "Ctrl+Z")
    assert len(window.store.workspace.selection.beats) == 1 + whole.found.dominant.sum()


def test_a_cancel_keeps_the_first_minute_and_the_rest_can_be_taken_up_again(window, holter, gate):
    start = open_start(window, holter)
    click(control(window.status, "Cancel"))
    assert (window.store.document, window.jobs.status) == (start, None)
    gate.set()
    click(control(window.status, "Work through the rest"))
    settle(window)
    assert window.store.document.recording.duration_s == SECONDS


def test_a_file_that_shrinks_midway_gives_a_sentence_and_keeps_the_start(window, holter, gate):
    start = open_start(window, holter)
    os.truncate(holter.with_suffix(".dat"), 1000)
    gate.set()
    settle(window)
    assert "has changed since it was opened" in window.centre.notice.sentence
    assert window.store.document is start


def test_closing_midway_does_not_hang_and_keeps_a_correction(new_window, opened, holter, gate):
    window = new_window(opened)
    open_start(window, holter)
    window.store.commit(window.store.workspace.with_beats((5,)), "Select beats")
    window.commands["relabel-paced"].trigger()
    assert window.close()
    gate.set()
    window = new_window(opened)
    open_path(window, holter)
    assert np.flatnonzero(window.store.document.beats.kind == "paced").tolist() == [4]


def test_the_strip_keeps_one_tall_sample_at_every_zoom(window, holter):
    open_path(window, holter)
    strip = window.centre.strip
    tallest_mv = window.store.document.beats.signals.read(74_000, 76_000, ["X"]).max()
    assert tallest_mv > 4
    for span_s in (SECONDS, 200, 40, 5, 0.3):
        strip.show_span(SPIKE_S - span_s / 2, span_s)
        top_px = strip.to_pixel(0, tallest_mv).y()
        assert strip.area.top() + 10 < top_px < strip.area.top() + 20, span_s


def test_the_display_filter_follows_the_strip_and_says_where_it_is_off(window, holter):
    open_path(window, holter)
    strip, store = window.centre.strip, window.store
    store.commit(replace(store.workspace, display_filter=DisplayFilter(lowpass_hz=5)), "Filter")
    for start_s in (10, 295):
        strip.show_span(start_s, 10)
        settle(window)
        assert strip.band.startswith("Display filter")
        assert (
            store.filtered_start
            <= start_s * FS_HZ
            < store.filtered_start + store.filtered_leads.n_samples
        )
    assert store.filtered_leads.lead("X").max() < 2  # the tall sample is smoothed away
    strip.show_span(0, SECONDS)
    assert strip.band.endswith("(no display filter)")


def test_a_large_selection_is_drawn_as_a_stated_sample_and_reopens(window, holter, tmp_path):
    open_path(window, holter)
    window.tabs.activate(None)
    view, count = window.centre.views[1], int(window.store.document.beats.dominant.sum())
    pixels(view)
    assert any(f"300 of {count} beats" in text.text for text in view.frame.texts)
    press(window, "Ctrl+Shift+A")
    press(window, "Ctrl+A")  # without the recording's median, the sample gets its own
    assert count_color(pixels(view), load_theme("dark").overlay) > 300
    assert "their median" in [text.text for text in view.frame.texts]
    window.saver.save_to(tmp_path / "day.vcgw")
    settle(window)
    assert loader.open_path(tmp_path / "day.vcgw").workspace == window.store.workspace


def test_a_days_time_is_read_as_on_a_clock():
    assert [clock_text(time_s) for time_s in (0, 59.6, 86_399)] == [
        "0:00:00",
        "0:01:00",
        "23:59:59",
    ]
    assert clock_text(3601.25, 2) == "1:00:01.25"
    assert [clock_step(least_s) for least_s in (0.15, 11, 100, 5000)] == [0.2, 15, 120, 7200]


def test_a_file_that_goes_afterwards_leaves_the_beats_and_every_tab_usable(window, holter):
    open_path(window, holter)
    holter.with_suffix(".dat").unlink()
    window.centre.strip.show_span(200, 10)
    for name in ("filter", "measures", "shapes", "anomalies", "hf", "dtw"):
        window.tabs.activate(name)
        settle(window)
        pixels(window.tabs)
        assert "unexpected" not in window.centre.notice.sentence
    assert np.isfinite(beat_values(window, "DTW")).sum() > 400


def test_a_mining_tab_and_its_picture_say_that_they_cover_only_the_start(window, holter, gate):
    start = open_start(window, holter)
    window.tabs.activate("shapes")
    wait_for(lambda: tab_result(window))
    assert "only the first 60 s" in words(window.tabs.tab)
    caption = Presenter(start, window.store.workspace, window.store.runs).caption(600)
    assert "only the first 60 s" in caption.texts[-1].text


def test_a_long_recording_opens_again_from_the_cache(window, holter, monkeypatch):
    open_path(window, holter)
    first = window.store.document
    monkeypatch.setattr(cache, "find_beats", lambda *_: pytest.fail("found again"))
    open_path(window, holter)
    again = wait_for(lambda: window.store.document is not first and window.store.document)
    assert again.whole is None
    assert np.array_equal(again.beats.sample, first.beats.sample)
