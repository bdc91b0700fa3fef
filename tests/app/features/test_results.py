"""When tasks start, stop and start again. Gates hold the work, so no test depends on timing."""

from dataclasses import replace
from threading import current_thread, main_thread

import pytest

from driving import Gate, click, control, press, settle, tab_result, tab_run, tab_table, wait_for
from vcg_app.export.stills import figure_image
from vcg_app.features.anomalies import compute as anomalies
from vcg_app.scene.presenter import Presenter
from vcg_app.state import results, runs
from vcg_app.state.layout import Layout
from vcg_core.model.selection import Window


@pytest.fixture
def gate(window, monkeypatch):
    """Holds every task that runs in the background; previews pass."""
    gate = Gate(runs.run_task)

    def run_task(*arguments):
        return (runs.run_task if current_thread() is main_thread() else gate)(*arguments)

    monkeypatch.setattr(results, "run_task", run_task)
    yield gate
    gate.opened.set()


@pytest.mark.parametrize("started_by", ["the pause", "Run"])
def test_cancelled_work_is_not_exported_and_run_takes_it_up_again(window, gate, started_by):
    window.tabs.activate("surface")
    if started_by == "Run":  # before the pause ends, which must not start it a second time
        window.tabs.tab.run()
    wait_for(lambda: gate.calls)
    click(control(window.status, "Cancel"))
    gate.opened.set()
    settle(window)
    assert (gate.calls, tab_table(window)["beat"].tolist()) == (1, ["median"])
    window.commands["copy-table"].trigger()
    assert "does not cover the selection" in window.centre.notice.sentence
    click(control(window.tabs.tab, "Run"))
    settle(window)
    assert len(window.tabs.tab.table.table["beat"]) == len(window.store.workspace.selection.beats)


def test_work_on_older_inputs_is_never_shown(window, gate):
    window.tabs.activate("surface")
    wait_for(lambda: gate.calls)
    press(window, "Ctrl+3")
    gate.opened.set()
    settle(window)
    assert tab_run(window).used.selection == window.store.workspace.selection


def test_a_kept_task_goes_on_behind_other_tabs_and_another_does_not(window, gate):
    for count, name in enumerate(("surface", "anomalies"), start=1):
        window.tabs.activate(name)
        wait_for(lambda count=count: gate.calls == count)
    window.tabs.activate(None)
    gate.opened.set()
    settle(window)
    assert list(window.store.runs.last) == [anomalies.FEATURE.task]
    window.tabs.activate("anomalies")
    assert tab_result(window).score.size == len(window.store.document.beats)


def test_undo_brings_a_kept_result_back_without_running_it_again(window):
    window.tabs.activate("anomalies")
    settle(window)
    result, store = tab_result(window), window.store
    store.commit(store.workspace.with_parameters("anomalies", seed=5), "Set seed")
    assert tab_result(window) is None
    store.undo()
    assert tab_result(window) is result
    assert not window.results.busy


def test_an_export_adds_nothing_to_the_windows_results(window):
    workspace = window.store.workspace.with_analysing(active="anomalies")
    presenter = Presenter(window.store.document, workspace, window.store.runs.copy())
    figure_image(presenter, Layout(640, 360))
    assert presenter.run.result is not None
    assert not window.store.runs.last


def test_an_export_completes_what_the_window_has_only_previewed(window, gate):
    window.tabs.activate("surface")
    assert tab_run(window).is_preview
    presenter = Presenter(window.store.document, window.store.workspace, window.store.runs.copy())
    figure_image(presenter, Layout(640, 360))
    assert tuple(presenter.table()["beat"]) == window.store.workspace.selection.beats
    moved = replace(presenter, workspace=presenter.workspace.with_window(Window(400, 480)))
    assert moved.run is None


def test_a_crash_in_a_preview_is_one_sentence_and_the_full_result_still_comes(window, monkeypatch):
    def run_task(*arguments):
        return {}["fault"] if current_thread() is main_thread() else runs.run_task(*arguments)

    monkeypatch.setattr(results, "run_task", run_task)
    window.tabs.activate("surface")
    assert "unexpected KeyError" in window.centre.notice.sentence
    settle(window)
    assert not tab_run(window).is_preview
