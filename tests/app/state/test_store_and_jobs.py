from dataclasses import replace
from threading import Event

import pytest

from driving import wait_for
from vcg_app.state.animation import new_take, pose_of, workspace_at
from vcg_app.state.folders import log_path
from vcg_app.state.jobs import Jobs
from vcg_app.state.store import Store
from vcg_app.state.view_settings import Camera
from vcg_app.state.workspace import Workspace
from vcg_core.model.selection import Window

START = Workspace().with_beats(("median", 1, 2, 3)).with_window(Window(400, 500))


def test_a_drag_is_one_undo_step_and_undo_leaves_the_camera(qapp):
    store = Store(START)
    for end_ms in (510, 520, 530):
        store.move(store.workspace.with_window(Window(400, end_ms)))
    store.commit(store.workspace, "Move window")
    turned = store.workspace.viewing.with_camera(0, Camera(1, 2))
    store.adjust(replace(store.workspace, viewing=turned))
    store.undo()
    assert store.workspace == replace(START, viewing=turned)
    assert (store.undo_label, store.redo_label) == (None, "Move window")
    store.redo()
    assert store.workspace.selection.window == Window(400, 530)


def test_a_new_step_drops_redo_and_a_change_of_nothing_is_no_step(qapp):
    store = Store(START)
    store.commit(START.with_beats((1,)), "first")
    store.undo()
    store.commit(START, "nothing")
    assert store.redo_label == "first"
    store.commit(START.with_beats((2,)), "second")
    assert (store.undo_label, store.redo_label) == ("second", None)


def test_a_drawing_take_runs_from_the_windows_start_to_the_whole_loop():
    take = new_take(START, "draw", 4)
    cursors_ms = [workspace_at(START, take, share).cursor_ms for share in (0, 0.45, 1)]
    assert cursors_ms == [400, pytest.approx(450), None]


def test_beat_after_beat_keeps_the_median_for_comparison():
    take = new_take(START, "beats", 3)
    shown = [workspace_at(START, take, share).selection.beats for share in (0, 0.5, 1)]
    assert shown == [("median", 1), ("median", 2), ("median", 3)]


def test_a_live_take_turns_the_short_way_round():
    poses = tuple(
        pose_of(replace(START, viewing=START.viewing.with_camera(0, Camera(turn_deg, 0))), time_s)
        for time_s, turn_deg in ((0, 170), (2, -170))
    )
    halfway = workspace_at(START, replace(new_take(START, "live", 2), poses=poses), 0.5)
    assert halfway.viewing.cameras[1].turn_deg == pytest.approx(180)


def test_the_newest_job_of_a_lane_wins(qapp):
    jobs, release, results = Jobs(), Event(), []
    jobs.start("lane", "old", lambda _: release.wait(10) and "old", results.append)
    jobs.start("lane", "new", lambda _: "new", results.append)
    wait_for(lambda: results)
    release.set()
    jobs.close()
    qapp.processEvents()
    assert results == ["new"]


def test_a_crash_in_a_job_is_one_sentence_and_its_words_stay_out_of_the_log(qapp):
    jobs, sentences, name = Jobs(), [], "Jane Doe"
    jobs.failed.connect(sentences.append)
    jobs.start("lane", "", lambda _: {}[name], print)
    assert "KeyError" in wait_for(lambda: sentences)[0]
    assert "KeyError" in log_path().read_text()
    assert name not in log_path().read_text()
