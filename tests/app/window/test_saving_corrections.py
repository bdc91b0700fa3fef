"""No way of working erases corrections that are saved."""

import pytest

from driving import (
    choose,
    click,
    control,
    copied_command,
    dialog_of,
    open_path,
    refocus,
    settle,
    tab_result,
)
from vcg_app.state.folders import corrections_folder
from vcg_app.state.loader import open_path as open_without_window
from vcg_app.state.workspace_file import save_workspace
from vcg_app.widgets.dialog import FormDialog
from vcg_core import Corrections, checksum, example, load_corrections, swap_electrodes, write


def relabel(window, beat, kind):
    window.store.commit(window.store.workspace.with_beats(("median", beat)), "Select beats")
    window.commands[f"relabel-{kind}"].trigger()
    return int(window.store.document.beats.sample[beat - 1]), kind


def saved_kinds(record):
    return set(load_corrections(corrections_folder(), checksum(record)).kinds)


@pytest.fixture
def two_windows(new_window, record):
    windows = new_window(), new_window()
    for window in windows:
        open_path(window, record)
    return windows


def test_two_windows_keep_each_others_corrections_and_say_so(two_windows, record):
    first, second = two_windows
    of_first, of_second = relabel(first, 2, "noisy"), relabel(second, 3, "other")
    assert saved_kinds(record) == {of_first, of_second}
    assert "1 beat relabelled" in second.centre.notice.sentence
    first.store.undo()
    later = relabel(second, 4, "other")
    assert saved_kinds(record) == {of_second, later}
    relabel(first, 5, "noisy")
    click(control(first.centre.notice, "Accept"))
    assert set(first.store.workspace.corrections.kinds) == saved_kinds(record)
    assert len(saved_kinds(record)) == 3


def test_a_correction_that_another_window_overrides_is_kept_for_the_command(
    two_windows, record, vcg
):
    first, second = two_windows
    relabel(first, 2, "noisy")
    overriding = relabel(second, 2, "other")
    assert saved_kinds(record) == {overriding}
    (backup,) = (corrections_folder() / "replaced").iterdir()
    assert str(backup) in second.centre.notice.sentence
    assert vcg("beats", record, "--corrections", backup)[1][0]["beats"][1]["kind"] == "noisy"


@pytest.fixture
def with_older_workspace(new_window, record, tmp_path):
    """A window on a workspace, and the correction that was autosaved after it was written."""
    window = new_window()
    open_path(window, record)
    relabel(window, 2, "noisy")
    save_workspace(tmp_path / "old.vcgw", window.store.workspace, window.store.document.beats)
    newer = relabel(window, 3, "noisy")
    open_path(window, tmp_path / "old.vcgw")
    assert "autosaved" in window.centre.notice.sentence
    return window, newer


def test_correcting_in_an_older_workspace_keeps_the_newer_corrections(with_older_workspace, record):
    window, newer = with_older_workspace
    relabel(window, 4, "other")
    assert saved_kinds(record) == {*window.store.workspace.corrections.kinds, newer}
    assert len(saved_kinds(record)) == 3


@pytest.mark.parametrize("discarded", [False, True])
def test_the_copied_command_applies_the_windows_corrections_not_the_saved_ones(
    with_older_workspace, vcg, discarded
):
    window, _ = with_older_workspace
    if discarded:
        window.commands["discard-corrections"].trigger()
    window.tabs.activate("measures")
    settle(window)
    _, (printed,) = vcg(*copied_command(window))
    assert printed["corrections"] == (0 if discarded else 1)
    assert printed["measures"] == tab_result(window).measured.measures


@pytest.fixture
def arms_exchanged(tmp_path):
    recording = example(10)
    twelve = recording.changed(samples_mv=recording.samples_mv[:, :12], leads=recording.leads[:12])
    write(twelve, tmp_path / "right.hea")
    write(swap_electrodes(twelve, [("RA", "LA")]), tmp_path / "wrong.hea")
    return tmp_path / "wrong.hea"


def axis_deg(window):
    settle(window)
    return tab_result(window).measured.measures["qrs_frontal_axis"]


def test_the_measures_tab_offers_to_undo_an_exchange_which_every_verb_then_applies(
    new_window, arms_exchanged, vcg, tmp_path
):
    right_deg = vcg("measure", tmp_path / "right.hea")[1][0]["measures"]["qrs_frontal_axis"]
    window = new_window()
    open_path(window, arms_exchanged)
    window.tabs.activate("measures")
    assert (wrong_deg := axis_deg(window)) == pytest.approx(180 - right_deg, abs=3)
    offer = control(window.tabs.tab, "Undo the exchange")
    assert "RA with LA" in offer.text()
    click(offer)
    assert axis_deg(window) == pytest.approx(right_deg, abs=0.1)
    assert not offer.isVisible()
    _, (printed,) = vcg("measure", arms_exchanged)
    assert printed["measures"] == tab_result(window).measured.measures
    assert "RA with LA" in " ".join(printed["warnings"])
    save_workspace(tmp_path / "a.vcgw", window.store.workspace, window.store.document.beats)
    window.store.undo()
    assert axis_deg(window) == wrong_deg
    vcg("convert", tmp_path / "a.vcgw", "-o", tmp_path / "mended.hea")
    mended, right = (
        open_without_window(tmp_path / name).document for name in ("mended.hea", "right.hea")
    )
    assert mended.recording.samples_mv == pytest.approx(right.recording.samples_mv, abs=2e-3)


def test_electrodes_are_exchanged_from_the_menu_and_again_on_the_next_opening(
    new_window, arms_exchanged
):
    window = new_window()
    open_path(window, arms_exchanged)
    before = window.store.document.recording
    window.commands["exchange-electrodes"].trigger()
    dialog = dialog_of(window, FormDialog)
    choose(control(dialog, "Electrode"), "V2")
    assert not dialog.accept_button.isEnabled()  # a chest electrode with an arm's
    choose(control(dialog, "Exchanged with"), "V3")
    click(dialog.accept_button)
    refocus(window)
    settle(window)
    for _ in range(2):
        assert window.store.workspace.corrections == Corrections(electrodes=(("V2", "V3"),))
        assert (window.store.document.recording.lead("V2") == before.lead("V3")).all()
        open_path(window, arms_exchanged)
