import pytest

from driving import open_path, press, settle, type_into
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write


@pytest.fixture
def folder(window, tmp_path):
    for seconds in (4, 5, 6):
        write(example(seconds), tmp_path / f"{seconds}.hea")
    open_path(window, tmp_path)
    return tmp_path


def test_both_neighbours_are_shown_without_a_wait(window, folder):
    for name, seconds in (("next", 5), ("next", 6), ("previous", 5)):
        window.commands[name].trigger()
        assert window.store.document.recording.duration_s == seconds
        settle(window)


def test_a_file_that_changed_since_it_was_read_ahead_is_read_again(window, folder):
    write(example(7), folder / "5.hea")
    press(window, "PgDown")
    settle(window)
    assert window.store.document.recording.duration_s == 7


def test_a_transform_chosen_meanwhile_holds_for_the_next_file(window, folder):
    window.commands["xyz-dower"].trigger()
    press(window, "PgDown")
    settle(window)
    assert window.store.document.beats.xyz_source == "dower"


def test_a_damaged_neighbour_is_mentioned_only_when_it_is_opened(window, folder):
    (folder / "6.dat").unlink()
    press(window, "PgDown")
    settle(window)
    assert not window.centre.notice.sentence
    press(window, "PgDown")
    settle(window)
    assert "6.dat" in window.centre.notice.sentence


def test_a_recording_is_found_by_a_part_of_its_path_which_then_names_it(window, folder):
    (folder / "patient7").mkdir()
    write(example(3), folder / "patient7" / "a.hea")
    open_path(window, folder)
    press(window, "Ctrl+F")
    type_into(window.focusWidget(), "ENT7")
    settle(window)
    assert window.store.document.recording.duration_s == 3
    assert window.windowTitle().startswith("patient7/a.hea")
    press(window, "H")
    assert "patient7" not in window.windowTitle() + window.centre.identity.text()
