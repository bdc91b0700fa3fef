"""Pinned loops and figures, from the window to a workspace and the command."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint

from driving import (
    choose,
    click,
    control,
    count_color,
    dialog_of,
    give_file_name,
    open_path,
    pixels,
    press,
    settle,
    type_into,
    wait_for,
)
from vcg_app.scene.loops.pinned import aligned_mv
from vcg_app.state.loader import open_path as load
from vcg_app.window.export_dialog import ExportDialog
from vcg_core import Recording, example, write
from vcg_core.model.errors import ReadError
from vcg_core.model.leads import XYZ_LEADS

FIRST, SECOND = "#56b4e9", "#f2733d"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """A beat, and the same one slower by half and turned inside out."""
    folder, whole = tmp_path_factory.mktemp("pins"), example(8, fs_hz=500)
    xyz_mv = whole.samples_mv[:, whole.columns(XYZ_LEADS)]
    write(Recording(xyz_mv, 500, XYZ_LEADS), folder / "narrow.hea")
    write(Recording(-xyz_mv, 330, XYZ_LEADS), folder / "wide.hea")
    return folder / "narrow.hea", folder / "wide.hea"


def test_a_pinned_loop_stays_on_one_scale_and_reaches_the_command(new_window, files, vcg, tmp_path):
    window = new_window()
    open_path(window, files[1])
    wide_mv = window.store.document.beats.cut(["median"], window.store.workspace.selection.window)[
        0
    ]
    click(control(window, "Pin this loop"))
    type_into(control(window, "Name of pin 1"), "<i>Wide</i>")
    open_path(window, files[0])
    view, store = window.centre.views[1], window.store
    assert count_color(pixels(view), FIRST) > 300
    assert count_color(pixels(window.centre.beat_plot), FIRST) > 100
    assert "<i>Wide</i>" in [text.text for text in view.frame.texts]
    found, shown = store.document.beats, store.workspace.selection.window
    assert shown.length_ms == pytest.approx(len(wide_mv) * 1000 / 330, abs=5)  # all of its QRS
    time_ms = shown.start_ms + np.arange(len(wide_mv)) * 1000 / 330
    assert aligned_mv(store.workspace.pins[0].beat, found, time_ms) == pytest.approx(
        wide_mv, abs=0.02
    )

    press(window, "G")
    press(window, "Shift+G")
    left, right = np.array_split(pixels(view), 2, axis=1)
    assert not window.centre.views[0].isVisible()
    assert count_color(left, FIRST) > 300 > count_color(right, FIRST)
    assert count_color(right, SECOND) > 300 > count_color(left, SECOND)
    grids = [
        one.matrix[:, :3] for one in view.frame.shapes if one.shape.__class__.__name__ == "Patches"
    ]
    assert len(grids) == 2
    assert np.array_equal(*grids)

    window.saver.save_to(tmp_path / "a.vcgw")
    settle(window)
    assert load(tmp_path / "a.vcgw").workspace.pins == store.workspace.pins
    by_options = ("--pin", f"<i>Wide</i>={files[1]}", "--name", "Loop 2", "--side-by-side")
    for name, source in (("saved", [tmp_path / "a.vcgw"]), ("given", [files[0], *by_options])):
        assert vcg("snapshot", *source, "-o", tmp_path / f"{name}.png", "--size", "900x500")[0] == 0
        with Image.open(tmp_path / f"{name}.png") as image:
            assert min(count_color(np.asarray(image), one) for one in (FIRST, SECOND)) > 300
    click(control(window, "Remove pin 1"))
    press(window, "Ctrl+Z")
    assert [pin.name for pin in store.workspace.pins] == ["<i>Wide</i>", "Loop 2"]


def test_what_cannot_be_pinned_is_explained_and_a_damaged_pin_is_refused(window, tmp_path):
    press(window, "G")
    press(window, "G")
    assert "already pinned" in window.centre.notice.sentence
    window.store.commit(window.store.workspace.with_beats((1, 2, 3)), "Select")
    press(window, "G")
    assert "select the median beat or one beat" in window.centre.notice.sentence
    window.saver.save_to(path := tmp_path / "a.vcgw")
    settle(window)
    text = path.read_text(encoding="utf-8")
    assert '"version": 2' in text
    path.write_text(text.replace('"xyz": "', '"xyz": "AAAA'), encoding="utf-8")
    with pytest.raises(ReadError, match="pinned loop is incomplete"):
        load(path)


def test_a_journal_figure_is_made_in_the_dialog_and_again_from_the_workspace(window, vcg, tmp_path):
    window.store.commit(replace(window.store.workspace.with_beats(("median",)), theme="light"), "")
    press(window, "Ctrl+E")
    dialog = dialog_of(window, ExportDialog)
    choose(control(dialog, "Format"), "TIFF image")
    choose(control(dialog, "Size"), "One column, 85 mm")
    type_into(control(dialog, "Height"), "20", enter=False)
    wait_for(lambda: "too small" in dialog.problem.text())
    assert not dialog.accept_button.isEnabled()
    for name, text in (("Resolution", "150"), ("Height", "110"), ("Title", "A normal beat")):
        type_into(control(dialog, name), text, enter=False)
    click(control(dialog, "Panel letters"), QPoint(8, 8))
    wait_for(dialog.accept_button.isEnabled)
    click(dialog.accept_button)
    give_file_name(window, tmp_path / "window.tiff")
    settle(window)
    window.saver.save_to(tmp_path / "a.vcgw")
    settle(window)
    assert vcg("snapshot", tmp_path / "a.vcgw", "-o", tmp_path / "command.tiff")[0] == 0
    with (
        Image.open(tmp_path / "window.tiff") as one,
        Image.open(tmp_path / "command.tiff") as other,
    ):
        assert one.size == (502, 650)
        assert np.array_equal(one, other)


def test_in_the_twelve_lead_view_export_offers_the_leads(window):
    press(window, "L")
    press(window, "Ctrl+E")
    dialog = dialog_of(window, ExportDialog)
    assert control(dialog, "Show").currentText() == "The leads on ECG paper"
    choose(control(dialog, "Format"), "Web page that turns and plays")
    assert "A web page shows loops" in dialog.problem.text()
    dialog.reject()
