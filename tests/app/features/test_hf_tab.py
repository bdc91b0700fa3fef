import numpy as np
import pytest
from PySide6.QtWidgets import QDialog, QMessageBox

from core.analyses.hf.made_bands import LABELLED, LEADS, noise, read, write_folder
from driving import (
    choose,
    click,
    control,
    copied_command,
    count_color,
    dialog_of,
    give_file_name,
    open_path,
    pixels,
    refocus,
    settle,
    tab_result,
    tab_table,
    type_into,
)
from vcg_app.scene.primitives.theme import load_theme
from vcg_core.analyses import hf
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write

THEME = load_theme("dark")


def open_tab(window):
    window.tabs.activate("hf")
    settle(window)
    return window.tabs.tab


def choose_labels(window, dialog, path):
    click(control(dialog, "Labels folder" if path.is_dir() else "Labels table"))
    give_file_name(dialog, path)
    settle(window)


def test_bands_need_no_model_and_a_choice_survives_an_unfit_recording(window, tmp_path):
    tab = open_tab(window)
    choose(control(tab, "Lead"), "V2")
    type_into(control(tab, "Fragment"), "3")
    settle(window)
    bands = tab_result(window).bands
    assert (bands.lead, bands.time_s[0]) == ("V2", 16)
    for figure in ("Bands", "Spectra"):
        click(control(tab, figure))
        assert all(count_color(pixels(tab.figure), color, 40) > 50 for color in THEME.series[:4])
    assert len(tab_table(window)["value"]) == 37
    assert not control(tab, "Save model").isEnabled()

    window.store.commit(window.store.workspace.with_parameters("hf", model="gone.json"), "Load")
    write(example(4), tmp_path / "short.hea")
    window.saver.start_from(None)
    open_path(window, tmp_path / "short.hea")
    no_model, no_bands = tab_result(window).warnings
    assert ("gone.json cannot be opened" in no_model, "lasts 4 s" in no_bands) == (True, True)
    assert control(tab, "Fragment").text() == "1 of 1"
    for figure in ("Bands", "Spectra", "h(Z)", "Groups"):
        click(control(tab, figure))
        assert (tab_table(window), count_color(pixels(tab.figure), THEME.series[0])) == ({}, 0)


def test_files_that_state_no_rate_or_unit_are_trained_on_with_those_given(window, tmp_path):
    for file, _, _ in LABELLED:
        path = (tmp_path / file).with_suffix(".csv")
        path.parent.mkdir(parents=True)
        samples_uv = 1000 * read(file).read(0, 8000)
        np.savetxt(path, samples_uv, "%.4f", ",", header=",".join(LEADS), comments="")
    tab = open_tab(window)
    click(control(tab, "Train model"))
    dialog = dialog_of(window, QDialog)
    choose_labels(window, dialog, tmp_path)
    click(dialog.accept_button)
    settle(window)
    assert "Rate if unstated" in window.centre.notice.sentence

    click(control(tab, "Train model"))
    dialog = dialog_of(window, QDialog)
    settle(window)
    type_into(control(dialog, "Rate if unstated"), "1000", enter=False)
    choose(control(dialog, "Unit if unstated"), "µV")
    click(dialog.accept_button)
    settle(window)
    model = tab_result(window).model
    in_mv = hf.train(LABELLED, lambda file: read(file).excerpt(0, 8000)).model
    unseen = noise(99, ill=True)
    assert hf.classify(unseen, model).h == pytest.approx(hf.classify(unseen, in_mv).h, rel=0.01)


def test_a_model_is_trained_saved_and_loaded_by_clicking(window, record, tmp_path, vcg):
    folder = write_folder(tmp_path / "labelled")
    (folder / "bad.csv").write_text("file,patient,label\ngone.hea,p,MI")
    open_path(window, record)
    tab = open_tab(window)
    click(control(tab, "Train model"))
    dialog = dialog_of(window, QDialog)
    choose_labels(window, dialog, folder / "bad.csv")
    assert ("gone.hea" in dialog.problem.text(), dialog.accept_button.isEnabled()) == (True, False)
    choose_labels(window, dialog, folder)
    assert control(dialog, "Healthy group").currentText() == "control"
    choose(control(dialog, "Method"), "The paper's")
    click(dialog.accept_button)
    settle(window)
    notes = dialog_of(window, QMessageBox)
    assert "only 3 patients" in notes.text()
    click(notes.defaultButton() or notes.buttons()[0])
    refocus(window)
    found = tab_result(window).classified
    assert found.model.method == "paper"
    assert all(count_color(pixels(tab.figure), color, 45) > 100 for color in THEME.series[:2])
    assert tab_table(window)["right_%"].tolist() == [100] * 4

    click(control(tab, "Save model"))
    give_file_name(window, tmp_path / "mine.json")
    settle(window)
    click(control(tab, "Drop model"))
    settle(window)
    assert "no model" in str(tab_result(window).model)
    click(control(tab, "Load model"))
    give_file_name(window, tmp_path / "mine.json")
    settle(window)
    assert tab_table(window)["h_in_SD"].tolist() == [*found.h, found.mean]
    _, (info,) = vcg(*copied_command(window))
    assert info["mean"] == pytest.approx(found.mean)


def test_the_loop_is_hottest_in_its_qrs(window):
    tab, view = open_tab(window), window.centre.views[0]
    click(tab._enlarge)
    settle(window)
    pixels(view)
    (line,) = (one.shape for one in view.frame.shapes if getattr(one.shape, "width_px", 0) == 4)
    distance_mv = np.linalg.norm(line.points[0], axis=1)
    brightness = line.colors[0, :, 1]  # green rises along the colour scale
    assert brightness[distance_mv > 0.8].mean() > 1.3 * brightness[distance_mv < 0.4].mean()
