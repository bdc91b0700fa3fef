import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QMessageBox

from driving import (
    choose,
    click,
    control,
    count_changed,
    count_vivid,
    dialog_of,
    drag,
    film_frames,
    give_file_name,
    pixels,
    press,
    refocus,
    settle,
    type_into,
    wait_for,
)
from vcg_app.state.animation import workspace_at
from vcg_app.window.export_dialog import ExportDialog


def record(window, title):
    click(control(window, "Record"))
    menu = QApplication.activePopupWidget()
    entry = next(action for action in menu.actions() if action.text() == title)
    click(menu, menu.actionGeometry(entry).center())


def export(window, keys, path, choices=(), typed=()):
    press(window, keys)
    dialog = dialog_of(window, ExportDialog)
    for name, title in choices:
        choose(control(dialog, name), title)
    for name, text in (("Width", "640"), ("Height", "360"), *typed):
        type_into(control(dialog, name), text, enter=False)
    wait_for(lambda: not control(dialog, "Preview").pixmap().isNull())
    click(dialog.accept_button)
    give_file_name(window, path)


def test_the_slider_draws_the_loops_up_to_the_cursor_in_step_with_the_time_plot(window):
    slider, view = control(window, "Play cursor"), window.centre.views[1]
    whole, plot = count_vivid(pixels(view)), pixels(window.centre.window_plot)
    click(slider, QPoint(slider.width() // 3, 7))
    span = window.store.workspace.selection.window
    assert window.store.workspace.cursor_ms == pytest.approx(
        span.start_ms + span.length_ms / 3, abs=2
    )
    assert count_vivid(pixels(view)) < 0.7 * whole
    assert count_changed(plot, pixels(window.centre.window_plot)) > 50
    cursor_ms = window.store.workspace.cursor_ms
    press(window, ".")
    assert window.store.workspace.cursor_ms == cursor_ms + 1


def test_space_plays_to_the_end_of_the_window(window):
    cursors_ms = []
    window.store.changed.connect(lambda: cursors_ms.append(window.store.workspace.cursor_ms))
    choose(control(window, "Speed"), "1/20 ×")
    press(window, "Space")
    wait_for(lambda: not window.player.playing)
    played_ms = [cursor_ms for cursor_ms in cursors_ms if cursor_ms is not None]
    assert played_ms == sorted(played_ms)
    assert len(set(played_ms)) > 3
    assert cursors_ms[-1] is None


def test_a_take_plays_without_touching_the_users_work_and_is_deleted(window):
    before = window.store.workspace
    record(window, "Beat after beat")
    assert len(window.store.shown.selection.beats) == 2
    press(window, "Space")
    assert window.store.shown.selection == before.selection
    assert control(window.takes, "Animations").count() == 1
    click(control(window, "Delete animation"))
    assert window.store.workspace == before


def test_a_live_take_replays_the_users_own_turn(window):
    start = window.store.workspace.viewing.cameras
    record(window, "My own moves")
    drag(window.centre.views[0], QPoint(200, 200), QPoint(300, 220))
    click(control(window, "Record"))
    workspace = window.store.workspace
    (take,) = workspace.takes
    assert workspace_at(workspace, take, 0).viewing.cameras == start
    assert workspace_at(workspace, take, 1).viewing.cameras == workspace.viewing.cameras != start


@pytest.mark.parametrize(("suffix", "title"), [(".mp4", "MP4 (H.264)"), (".gif", "GIF")])
def test_a_recorded_take_is_saved_as_a_film_of_the_loop_being_drawn(
    window, tmp_path, suffix, title
):
    record(window, "Drawing of the loop")
    typed = (("Frame rate", "5"), ("Length", "1"))
    export(window, "Ctrl+M", tmp_path / "film", [("Format", title)], typed)
    settle(window)
    assert window.centre.notice.sentence == f"Saved {tmp_path / 'film'}{suffix}"
    ink = [count_vivid(frame) for frame in film_frames(tmp_path / f"film{suffix}")]
    assert len(ink) == 5
    assert ink[0] + 300 < ink[2] < ink[4] - 300


def test_a_film_is_cancelled_from_the_status_bar_and_leaves_nothing(window, tmp_path):
    export(window, "Ctrl+M", tmp_path / "film.mp4", typed=[("Length", "600")])
    wait_for(lambda: list(tmp_path.glob("*/film.mp4")))
    window.close()
    click(dialog_of(window, QMessageBox).button(QMessageBox.StandardButton.Cancel))
    refocus(window)
    click(control(window, "Cancel"))
    wait_for(lambda: not list(tmp_path.iterdir()))
    assert not window.jobs.busy


def test_a_picture_goes_to_a_file_and_to_the_clipboard(window, tmp_path):
    export(window, "Ctrl+E", tmp_path / "still.png", [("Theme", "Light")])
    press(window, "Ctrl+Shift+C")
    settle(window)
    (picture,) = film_frames(tmp_path / "still.png")
    assert picture.shape == (360, 640, 3)
    assert picture.mean() > 200
    assert count_vivid(picture) > 1000
    assert QApplication.clipboard().image().width() == 640


@pytest.mark.parametrize("keys", ["Ctrl+E", "Ctrl+M", "R"])
def test_an_empty_selection_is_neither_exported_nor_recorded(window, keys):
    click(control(window, "Select none"))
    press(window, keys)
    assert "No beat is selected" in window.centre.notice.sentence


def test_a_film_leaves_out_a_list_of_measures_unless_it_is_ticked(window):
    press(window, "Alt+1")
    settle(window)
    press(window, "Ctrl+M")
    dialog = dialog_of(window, ExportDialog)
    assert dialog.presenter.workspace.analysing.active is None
    click(control(dialog, "Tab"), QPoint(8, 8))
    assert dialog.presenter.workspace.analysing.active == "measures"
    dialog.reject()
