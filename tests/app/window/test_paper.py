import re

import numpy as np
import pytest
from PySide6.QtPrintSupport import QPrintDialog

from driving import (
    choose,
    click,
    control,
    count_color,
    dialog_of,
    give_file_name,
    pixels,
    press,
    settle,
    type_into,
)
from vcg_app.scene.charts.page import PRINT_THEME, PX_PER_MM
from vcg_app.scene.charts.paper import Paper, standard_frame
from vcg_app.scene.primitives.shapes import Lines
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.widgets.dialog import FormDialog
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.recording import Recording


def page_size_mm(path):
    box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", path.read_bytes())
    return [float(points) * 25.4 / 72 for points in box.groups()]


@pytest.mark.parametrize(("mm_per_s", "mm_per_mv"), [(25, 10), (50, 5)])
def test_each_column_shows_its_own_leads_and_seconds_at_the_stated_scale(mm_per_s, mm_per_mv):
    levels_mv = 0.05 * np.arange(12)
    signals = Recording(np.tile(levels_mv, (1000, 1)), 100, TWELVE_LEADS)
    paper = Paper(1, mm_per_s, mm_per_mv)
    frame = standard_frame(signals, 0, "II", paper, 270, 160, PRINT_THEME)
    shapes = [one.shape for one in frame.shapes if isinstance(one.shape, Lines)]
    rows_mm = next(one.points for one in shapes if one.points.shape[:2] == (4, 25000 // mm_per_s))
    zeros_mm = shapes[-1].points[:, 0, 1]  # of the calibration pulses
    assert np.diff(rows_mm[0, :, 0]) == pytest.approx(mm_per_s / 100)
    middles = (rows_mm.shape[1] * (np.arange(4) + 0.5) / 4).astype(int)
    drawn_mv = (zeros_mm[:, None] - rows_mm[:, middles, 1]) / mm_per_mv
    assert drawn_mv[:3].T.ravel() == pytest.approx(levels_mv)
    assert drawn_mv[3] == pytest.approx(levels_mv[1])


def test_the_median_beats_have_markers_and_are_exported_at_true_scale(window, tmp_path):
    press(window, "L")
    sheet, p_color = window.centre.paper.sheet, load_theme("dark").waves[0]
    assert count_color(pixels(sheet), p_color, 50) == 0
    choose(control(window, "Layout of the leads"), "Median beats")
    assert count_color(pixels(sheet), p_color, 50) > 200
    click(control(window, "Export the leads…"))
    dialog = dialog_of(window, FormDialog)
    choose(control(dialog, "Paper"), "Letter")
    click(dialog.accept_button)
    give_file_name(window, tmp_path / "leads")
    settle(window)
    assert page_size_mm(tmp_path / "leads.pdf") == pytest.approx([279.4, 215.9], abs=0.3)
    pulses = window.centre.paper.page("letter").parts[-1][2].shapes[-1].shape
    assert np.ptp(pulses.points[0, :, 1]) == pytest.approx(10 * PX_PER_MM)


def test_the_leads_are_printed(window, tmp_path):
    window.commands["print-leads"].trigger()
    dialog = dialog_of(window, FormDialog)
    choose(control(dialog, "Paper"), "A4")
    click(dialog.accept_button)
    printing = dialog_of(window, QPrintDialog)
    printing.printer().setOutputFileName(str(tmp_path / "printed.pdf"))
    printing.done(QPrintDialog.DialogCode.Accepted)
    assert page_size_mm(tmp_path / "printed.pdf") == pytest.approx([297, 210], abs=0.3)


def test_time_from_qrs_onset_changes_what_is_shown_and_not_what_is_stored(window):
    stored = window.store.workspace.selection.window
    press(window, "Q")
    assert control(window, "Window start").value() == 0
    assert window.store.workspace.selection.window == stored
    assert (stored.start_ms, "0 ms") in window.centre.beat_plot.time_axis.labels(400)
    type_into(control(window, "Window start"), "-20")
    assert window.store.workspace.selection.window.start_ms == stored.start_ms - 20
    pixels(view := window.centre.views[1])
    assert any(text.text.startswith("Window −20 to") for text in view.frame.texts)
