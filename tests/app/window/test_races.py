"""What happens when a job ends, or is cancelled, in the middle of something that the user does."""

from importlib import import_module

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QColorDialog, QMessageBox

from driving import (
    LEFT,
    RIGHT,
    Gate,
    click,
    control,
    dialog_of,
    drag,
    give_file_name,
    open_path,
    press,
    settle,
    type_into,
    wait_for,
)
from vcg_app.state.workspace import Person
from vcg_app.widgets.dialog import FormDialog
from vcg_core.io.writing import write
from vcg_core.model.corrections import Corrections


@pytest.fixture
def hold(window, monkeypatch):
    gates = []

    def install(module, name):
        gates.append(Gate(getattr(import_module(module), name)))
        monkeypatch.setattr(f"{module}.{name}", gates[-1])
        return gates[-1]

    yield install
    for gate in gates:
        gate.opened.set()


def test_a_marker_in_mid_drag_does_not_land_on_the_next_recording(window, record):
    press(window, "M")
    plot = window.centre.beat_plot
    flag = plot.flags.rects()["t_off"].center()
    drag(plot, flag, flag + QPointF(15, 0), release=False)
    open_path(window, record)
    QTest.mouseRelease(plot.viewport(), LEFT, pos=(flag + QPointF(15, 0)).toPoint())
    assert (window.store.workspace.corrections, window.store.undo_label) == (Corrections(), None)
    assert not plot.dragging


def test_a_menu_of_the_last_recording_corrects_nothing_in_the_next(window, record):
    strip = window.centre.strip
    QTest.mouseClick(strip.viewport(), RIGHT, pos=strip.to_pixel(3).toPoint())
    menu = QApplication.activePopupWidget()
    open_path(window, record)
    entry = next(one for one in menu.actions() if one.text().startswith("Delete"))
    click(menu, menu.actionGeometry(entry).center())
    assert window.store.workspace.corrections == Corrections()
    assert "changed meanwhile" in window.centre.notice.sentence


@pytest.mark.parametrize("asked", ["add-beat", "place-marker", "person"])
def test_a_typed_answer_does_not_land_on_the_next_recording(window, record, asked):
    window.commands[asked].trigger()
    dialog = dialog_of(window, FormDialog)
    name, text = {"person": ("Age", "77"), "add-beat": ("Time", "1.3")}.get(asked, ("Time", "900"))
    type_into(control(dialog, name), text, enter=False)
    open_path(window, record)
    for dialog in filter(FormDialog.isVisible, window.findChildren(FormDialog)):
        dialog.accept()
    workspace = window.store.workspace
    assert (workspace.corrections, workspace.person) == (Corrections(), Person())


def test_a_colour_does_not_land_on_a_beat_that_the_next_recording_lacks(window, record):
    table = window.beats.table
    click(table, table.visualRect(table.model().index(15, 1)).center())
    dialog = dialog_of(window, QColorDialog)
    open_path(window, record)
    dialog.setCurrentColor(QColor("red"))
    dialog.accept()
    assert window.store.workspace.beat_colors == ()


def test_a_take_made_while_a_file_opens_is_asked_about(window, record, hold):
    gate = hold("vcg_app.window.opener", "read_source")
    window.opener.open_path(record)
    window.commands["record-orbit"].trigger()
    gate.opened.set()
    wait_for(lambda: not window.jobs.busy)
    assert len(window.store.workspace.takes) == 1
    click(dialog_of(window, QMessageBox).button(QMessageBox.StandardButton.Discard))
    assert window.store.document.name == record.name


def test_a_slow_listing_does_not_replace_the_folder_opened_since(window, record, tmp_path, hold):
    write(window.store.document.recording.excerpt(0, 4000), tmp_path / "other.hea")
    gate = hold("vcg_app.window.opener", "list_recordings")
    window.opener.open_path(record)
    wait_for(lambda: gate.calls)
    window.recordings.show_folder(tmp_path, [tmp_path / "other.hea"])
    window.recordings.step(1)
    wait_for(lambda: window.store.document.name == "other.hea")
    gate.opened.set()
    settle(window)
    assert window.recordings.folder == tmp_path


@pytest.mark.parametrize("choice", ["xyz-kors", "origin-pq"])
def test_a_cancelled_derivation_leaves_the_menu_true_to_the_numbers(window, hold, choice):
    hold("vcg_app.state.document", "find_beats")
    before = window.store.workspace
    window.commands[choice].trigger()
    click(control(window.status, "Cancel"))
    assert window.store.workspace == before
    assert not window.commands[choice].isChecked()


def test_a_cancelled_picture_leaves_its_destination_alone(window, tmp_path, hold):
    gate, path = hold("vcg_app.export.stills", "render"), tmp_path / "figure.png"
    window.commands["still"].trigger()
    dialog_of(window, FormDialog).accept()
    give_file_name(window, path)
    wait_for(lambda: gate.calls)
    click(control(window.status, "Cancel"))
    gate.opened.set()
    window.jobs.close()
    assert not path.exists()


def test_the_films_preview_draws_one_picture_at_a_time_and_ends_on_the_last(window, hold):
    gate = hold("vcg_app.window.export_dialog", "render")
    window.commands["film"].trigger()
    slider = control(dialog_of(window, FormDialog), "Moment")
    for _ in range(10):
        QTest.keyClick(slider, Qt.Key.Key_Left)
    gate.opened.set()
    settle(window)
    assert gate.calls == 2


def test_closing_asks_about_a_table_of_samples_that_is_being_written(window, tmp_path, hold):
    hold("vcg_app.features.patterns.tab", "export_samples")
    window.tabs.activate("patterns")
    QApplication.processEvents()
    control(window.tabs.tab, "Model and samples").menu().actions()[-1].trigger()
    give_file_name(window, tmp_path / "samples.csv")
    assert not window.close()
