"""Measure a study, open its five most doubtful records, correct one, and export the table again."""

import csv
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from driving import click, control, dialog_of, drag, give_file_name, press, settle, wait_for
from vcg_core.beats.synthetic import simulate
from vcg_core.io.writing import write

EARLIER_MS = 30


@pytest.fixture(params=["example", "ptb-xl"])
def study(request, tmp_path):
    """Seven recordings, and the name of the one whose fast rate makes it the most doubtful."""
    folder = tmp_path / "study"
    folder.mkdir()
    if request.param == "example":
        for rate_bpm in (55, 65, 75, 85, 95, 105, 175):
            made = simulate(8, fs_hz=250, rate_bpm=rate_bpm, ectopics=False)
            write(made.recording, folder / f"{rate_bpm}.hea")
        return folder, "175.hea"
    source = request.getfixturevalue("data_folder") / "ptb-xl"
    for number in (1, 5, 8, 17, 19, 23, 34):
        for part in source.glob(f"{number:05}_hr.*"):
            shutil.copyfile(part, folder / part.name)
    return folder, "00017_hr.hea"


def exported(window, path):
    click(control(window.cohort.view, "Export…"))
    menu = dialog_of(window, QMenu)
    click(menu, menu.actionGeometry(menu.actions()[0]).center())
    give_file_name(window, path)
    wait_for(path.exists)
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = {Path(row["file"]).name: row for row in csv.DictReader(file)}
    path.unlink()  # the next dialog proposes this file, and must not ask whether to replace it
    return rows


def step_down(window):
    press(window, "Down")
    settle(window)
    return window.store.document.name


def test_the_doubtful_records_are_reviewed_and_one_correction_reaches_the_table(
    new_window, study, tmp_path
):
    window, (folder, worst) = new_window(), study
    press(window, "Ctrl+Shift+O")
    give_file_name(window, folder)
    settle(window)
    press(window, "Ctrl+T")
    view = window.cohort.view
    click(control(view, "Measure the open folder"))
    settle(window)
    before = exported(window, tmp_path / "before.csv")
    assert before.keys() == {path.name for path in folder.glob("*.hea")}
    assert not any(row["error"] for row in before.values())
    by_doubt = sorted(before, key=lambda name: -int(before[name]["doubt"]))
    assert by_doubt[0] == worst
    assert float(before[worst]["hr"]) > 150

    click(control(view, "Doubtful first"))
    click(view.table, view.table.visualRect(view.table.model().index(0, 0)).center())
    settle(window)
    visited = [window.store.document.name, step_down(window), step_down(window)]
    plot = window.centre.beat_plot
    flag = plot.flags.rects()["t_off"].center()
    drag(plot, flag, flag - QPointF(plot.to_pixel(EARLIER_MS).x() - plot.to_pixel(0).x(), 0))
    wait_for(lambda: view.cohort.rows.count("corrected"))
    assert plot.hasFocus()  # and yet Down goes on in the table
    visited += [step_down(window), step_down(window)]
    assert visited == by_doubt[:5]

    after = exported(window, tmp_path / "after.csv")
    old, new = before.pop(visited[2]), after.pop(visited[2])
    assert after == before
    assert (old["corrections"], new["corrections"], new["qrs_int"]) == ("0", "1", old["qrs_int"])
    assert float(new["qt_int"]) == pytest.approx(float(old["qt_int"]) - EARLIER_MS, abs=5)
