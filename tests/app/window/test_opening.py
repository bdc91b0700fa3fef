import os
import sys
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread

import numpy as np
import pytest
import scipy.io
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QMenu, QMessageBox
from scipy.io import savemat

from driving import (
    LEFT,
    NO_KEYS,
    choose,
    click,
    control,
    count_changed,
    count_color,
    count_vivid,
    dialog_of,
    drag,
    give_file_name,
    open_path,
    pixels,
    press,
    refocus,
    settle,
    type_into,
    wait_for,
)
from vcg_app.state.document import identity_text
from vcg_app.state.workspace import Source
from vcg_app.widgets.axes_dialog import AxesDialog
from vcg_app.widgets.dialog import FormDialog
from vcg_app.widgets.identity import PersonDialog
from vcg_app.widgets.import_dialog import ImportDialog
from vcg_core.beats.synthetic import example
from vcg_core.io import physionet
from vcg_core.io.writing import write
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.recording import Recording, Subject

Answer = QMessageBox.StandardButton


def some_leads(leads, seed=0):
    whole = example(8, fs_hz=500, seed=seed)
    return Recording(whole.samples_mv[:, whole.columns(leads)], 500, leads)


def view_words(window):
    pixels(window.centre.views[0])
    return " ".join(" ".join(text.text.split()) for text in window.centre.views[0].frame.texts)


def test_the_dialog_opens_a_file_and_the_title_names_it(window, record):
    press(window, "Ctrl+O")
    give_file_name(window, record)
    settle(window)
    assert window.windowTitle().startswith("ten.hea")
    assert window.store.document.recording.duration_s == 10


def test_a_dropped_folder_is_stepped_through_keeping_camera_scale_and_style(window, tmp_path):
    for seed, name in enumerate(("r2", "r10")):
        write(some_leads(TWELVE_LEADS, seed), tmp_path / f"{name}.hea")
    dropped, copy = QMimeData(), Qt.DropAction.CopyAction
    dropped.setUrls([QUrl.fromLocalFile(tmp_path)])
    QApplication.sendEvent(window, QDragEnterEvent(QPointF(), copy, dropped, LEFT, NO_KEYS))
    QApplication.sendEvent(window, QDropEvent(QPointF(), copy, dropped, LEFT, NO_KEYS))
    settle(window)
    assert window.windowTitle().startswith("r2.hea")
    assert "Kors" in window.status.facts.text()
    drag(window.centre.views[0], QPoint(200, 200), QPoint(260, 180))
    press(window, "F")
    choose(control(window, "Line"), "Dotted")
    before = window.store.workspace
    press(window, "PgDown")
    settle(window)
    after = window.store.workspace
    assert window.windowTitle().startswith("r10.hea")
    assert (after.viewing, after.styles) == (before.viewing, before.styles)
    assert after.viewing.fixed_boxes


def test_a_bad_file_gets_one_sentence_and_what_was_open_stays(window, tmp_path):
    (tmp_path / "empty.csv").touch()
    (tmp_path / "foreign.bin").write_bytes(bytes(range(256)) * 9)
    (tmp_path / "damaged.vcgw").write_text('{"format": "vcg-workspace", "vers')
    (tmp_path / "newer.vcgw").write_text('{"format": "vcg-workspace", "version": 99}')
    (tmp_path / "bare folder").mkdir()
    scipy.io.savemat(tmp_path / "shape.mat", {"XYZ": np.ones((4, 1500, 5))})
    before = window.store.document, window.store.workspace
    for path in (tmp_path / "missing.hea", *tmp_path.iterdir()):
        window.centre.notice.hide()
        open_path(window, path)
        assert path.name in window.centre.notice.sentence
        assert (window.store.document, window.store.workspace) == before


def test_a_recording_without_beats_opens_and_says_so(window, tmp_path):
    write(Recording(np.zeros((2500, 3)), 250, ("X", "Y", "Z")), tmp_path / "flat.hea")
    open_path(window, tmp_path / "flat.hea")
    assert "No beats were found" in view_words(window)
    assert window.status.warnings.isVisible()
    for keys in ("Ctrl+A", "Ctrl+2", "5", "F", "S", "Space", "Space", "Ctrl+E", "L"):
        press(window, keys)
    assert "No beats" in window.centre.notice.sentence


def test_too_few_leads_give_time_plots_and_loops_once_three_are_assigned(window, tmp_path):
    write(some_leads(("II", "V1", "V5")), tmp_path / "three.hea")
    open_path(window, tmp_path / "three.hea")
    assert "only II, V1, V5" in view_words(window)
    assert count_vivid(pixels(window.centre.beat_plot)) > 500
    window.commands["xyz-assigned"].trigger()
    click(dialog_of(window, AxesDialog).accept_button)
    settle(window)
    assert "not orthogonal" in view_words(window)
    assert "not orthogonal" in window.status.facts.text()
    assert count_vivid(pixels(window.centre.views[0])) > 1500


def test_stated_filters_and_age_are_shown_and_a_mirrored_z_can_be_inverted(window, tmp_path):
    recording = example(6, fs_hz=250)
    signs = np.where(np.array(recording.leads) == "Z", -1, 1)
    stated = {"highpass_hz": 0.5, "lowpass_hz": 40, "subject": Subject(age_years=0.0082)}
    write(recording.changed(samples_mv=recording.samples_mv * signs, **stated), tmp_path / "a.hea")
    open_path(window, tmp_path / "a.hea")
    assert "recorder 0.5–40 Hz" in window.store.leads_for(0, 100, ask=False).band
    assert "3 days" in identity_text(window.store.document, window.store.workspace.person)
    assert any("sign of Z" in each for each in window.store.document.warnings)
    window.commands["xyz-assigned"].trigger()
    dialog = dialog_of(window, AxesDialog)
    choose(control(dialog, "Z axis"), "-Z")
    click(dialog.accept_button)
    settle(window)
    assert not any("sign of Z" in each for each in window.store.document.warnings)
    assert "X, Y, -Z" in window.status.facts.text()
    assert "not orthogonal" not in window.status.facts.text()


def test_leads_recorded_in_turn_say_why_there_is_no_loop(window, tmp_path):
    samples_mv = np.array(example(6, fs_hz=250).read(0, 1500, TWELVE_LEADS))
    samples_mv[750:, :6] = samples_mv[:750, 6:] = 0
    write(Recording(samples_mv, 250, TWELVE_LEADS), tmp_path / "page.hea")
    open_path(window, tmp_path / "page.hea")
    assert "recorded in turn" in view_words(window)


def test_a_bare_table_is_asked_about_once_for_its_whole_folder(window, tmp_path):
    for seed in range(2):
        np.savetxt(
            tmp_path / f"{seed}.txt", 1000 * some_leads(("X", "Y", "Z"), seed).samples_mv, "%.0f"
        )
    open_path(window, tmp_path)
    dialog = dialog_of(window, ImportDialog)
    assert "sampling rate" in wait_for(dialog.problem.text)
    assert not dialog.accept_button.isEnabled()
    type_into(control(dialog, "Sampling rate, Hz"), "500", enter=False)
    choose(control(dialog, "Unit"), "µV")
    type_into(control(dialog, "Leads"), "X Y Z", enter=False)
    click(dialog.for_folder, QPoint(6, 8))
    wait_for(dialog.accept_button.isEnabled)
    assert any("8.0 s at 500 Hz" in label.text() for label in dialog.findChildren(QLabel))
    assert count_color(pixels(control(dialog, "Preview")), "#e9edf4", 90) > 1000
    click(dialog.accept_button)
    refocus(window)
    settle(window)
    press(window, "PgDown")
    settle(window)
    recording = window.store.document.recording
    assert window.windowTitle().startswith("1.txt")
    assert (recording.fs_hz, recording.assumed) == (500, frozenset())
    np.testing.assert_allclose(
        recording.samples_mv, some_leads(("X", "Y", "Z"), 1).samples_mv, atol=6e-4
    )


def test_the_identity_is_plain_text_takes_typed_values_and_hides_everywhere(window, opened):
    subject = Subject(
        identifier="<b>Case 7</b>", age_years=70, sex="male", recorded_on="2001-02-03"
    )
    recording = replace(opened.document.recording, subject=subject)
    document = replace(opened.document, recording=recording, source=Source(path="/x/case7.hea"))
    window.store.open(document, opened.workspace)
    line = control(window, "Identity")
    assert line.text() == "<b>Case 7</b> · 70 years · male · 2001-02-03"
    assert line.textFormat() == Qt.TextFormat.PlainText
    click(control(window, "Age, sex and BMI…"))
    dialog = dialog_of(window, PersonDialog)
    type_into(control(dialog, "BMI"), "27.5")
    refocus(window)
    assert "BMI 27.5" in line.text()
    press(window, "H")
    shown = [window.windowTitle(), *(label.text() for label in window.findChildren(QLabel))]
    assert not [text for text in shown if "case" in text.lower() or "2001" in text]


def test_a_saved_workspace_reopens_with_the_same_picture(new_window, record, tmp_path):
    window = new_window()
    open_path(window, record)
    drag(window.centre.views[0], QPoint(200, 200), QPoint(260, 180))
    click(control(window, "QRST"))
    press(window, "Ctrl+S")
    give_file_name(window, tmp_path / "work")
    settle(window)
    again = new_window()
    open_path(again, tmp_path / "work.vcgw")
    assert again.store.workspace == window.store.workspace
    assert count_changed(pixels(again.centre.views[1]), pixels(window.centre.views[1])) == 0


def test_a_workspace_never_overwrites_a_recording(window, record):
    before = record.read_bytes()
    window.saver.save_to(record)
    settle(window)
    assert record.read_bytes() == before
    record.with_name("ten.hea.vcgw").unlink()


@pytest.mark.parametrize(("answer", "title"), [(Answer.Cancel, "Synth"), (Answer.Discard, "ten")])
def test_unsaved_takes_are_not_dropped_without_asking(window, record, answer, title):
    window.commands["record-orbit"].trigger()
    window.opener.open_path(record)
    click(dialog_of(window, QMessageBox).button(answer))
    settle(window)
    assert window.windowTitle().startswith(title)


@pytest.mark.parametrize(
    "name",
    ["ptb/patient001/s0010_re.hea", "beats/healthy_v5.mat", "beats/infarction_v73.mat", "ptb-xl"],
)
def test_real_recordings_open_to_loops(new_window, data_folder, name):
    window = new_window()
    open_path(window, data_folder / name)
    assert 60 < window.store.workspace.selection.window.length_ms < 160
    assert all(count_vivid(pixels(view)) > 1500 for view in window.centre.views)


@pytest.mark.parametrize(("title", "name"), [("EDF", "a.edf"), ("MATLAB beat array", "a.mat")])
def test_an_exported_recording_opens_with_the_same_beats(window, tmp_path, title, name):
    count = len(window.store.document.beats)
    window.commands["convert"].trigger()
    dialog = dialog_of(window, FormDialog)
    formats = control(dialog, "Format")
    choose(formats, formats.itemText(formats.findText(title, Qt.MatchFlag.MatchStartsWith)))
    click(dialog.accept_button)
    give_file_name(window, tmp_path / name)
    settle(window)
    open_path(window, tmp_path / name)
    assert window.windowTitle().startswith(name)
    assert len(window.store.document.beats) == count


def test_an_export_never_overwrites_the_open_recording(window, record):
    before = record.read_bytes()
    open_path(window, record)
    window.commands["convert"].trigger()
    click(dialog_of(window, FormDialog).accept_button)
    dialog_of(window, QFileDialog).setOption(QFileDialog.Option.DontConfirmOverwrite)
    give_file_name(window, record)
    settle(window)
    assert "part of the recording itself" in window.centre.notice.sentence
    assert record.read_bytes() == before


def test_a_physionet_record_is_fetched_and_opened_and_an_absent_one_is_explained(
    window, tmp_path, monkeypatch
):
    folder = tmp_path / physionet.DATABASES["ptb-xl"].folder / "records500" / "00000"
    folder.mkdir(parents=True)
    write(some_leads(TWELVE_LEADS), folder / "00007_hr.hea")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        base_url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setattr(physionet, "fetch", partial(physionet.fetch, base_url=base_url))
        for number in ("7", "8"):
            window.commands["physionet"].trigger()
            dialog = dialog_of(window, FormDialog)
            choose(control(dialog, "Database"), "PTB-XL")
            type_into(control(dialog, "Record"), number)
            settle(window)
        server.shutdown()
    assert window.windowTitle().startswith("00007_hr.hea")
    assert "no " in window.centre.notice.sentence.lower()


def test_a_window_that_was_never_closed_leaves_its_file_and_theme_to_the_next(
    window, new_window, record
):
    open_path(window, record)
    press(window, "T")
    after = new_window()
    after.commands["example"].trigger()
    settle(after)
    assert after.store.workspace.theme == "light"
    assert "not closed properly" in after.centre.notice.sentence
    click(control(after.centre.notice, "Accept"))
    settle(after)
    assert after.store.workspace.source.path == str(record)
    after.close()
    last = new_window()
    last.commands["example"].trigger()
    settle(last)
    assert not last.centre.notice.sentence


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere every name is Unicode")
def test_a_folder_named_in_latin_1_opens_and_the_window_still_closes(window, tmp_path):
    (folder := tmp_path / os.fsdecode(b"M\xfcller")).mkdir()
    write(example(4), folder / "a.edf")
    open_path(window, folder / "a.edf")
    window.commands["relabel-paced"].trigger()
    window.saver.save_to(tmp_path / "a.vcgw")
    settle(window)
    assert "rename that file or its folder" in window.centre.notice.sentence
    assert window.close()


def test_hiding_the_identity_also_hides_the_recent_names(window, record):
    open_path(window, record)
    (menu,) = (one for one in window.findChildren(QMenu) if one.title() == "Open &recent")
    for shown in (str(record), "Recent 1"):
        menu.aboutToShow.emit()
        assert [entry.text() for entry in menu.actions()] == [shown]
        window.commands["hide-identity"].trigger()


def test_a_rate_given_for_a_folder_reaches_its_beat_arrays(window, tmp_path):
    savemat(tmp_path / "beats.mat", {"XYZ": 1000 * window.store.document.beats.cut(range(2, 6))})
    window.opener.open(Source(path=str(tmp_path), fs_hz=800))
    settle(window)
    assert window.store.document.recording.fs_hz == 800


def test_raw_counts_open_only_once_their_gain_is_typed(window, tmp_path):
    lead_mv = example(6, fs_hz=500).lead("II")
    rows = "\n".join(f"{count:.0f}" for count in 200 * lead_mv)
    (tmp_path / "counts.csv").write_text(f"fs: 500 Hz\nII (counts)\n{rows}\n")
    window.opener.open_path(tmp_path / "counts.csv")
    dialog = dialog_of(window, ImportDialog)
    assert "raw counts" in wait_for(dialog.problem.text)
    type_into(control(dialog, "Counts per mV"), "200", enter=False)
    wait_for(dialog.accept_button.isEnabled)
    click(dialog.accept_button)
    refocus(window)
    settle(window)
    assert window.store.document.recording.lead("II") == pytest.approx(lead_mv, abs=0.003)
