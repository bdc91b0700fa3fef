"""Find the ventricular beats of a two-lead recording by their shape, and as anomalies."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import QPointF

from driving import click, control, give_file_name, press, settle, wait_for, words
from vcg_core.beats.synthetic import simulate
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # from importing wfdb

NEAR_SAMPLES = 54  # 150 ms at 360 Hz


@pytest.fixture(params=["example", "mitdb"])
def holter(request, tmp_path):
    """A file, and the samples at which its ventricular beats truly lie."""
    if request.param == "example":
        made, leads, path = simulate(150, fs_hz=360), ("II", "V1"), tmp_path / "two.hea"
        write(Recording(made.recording.read(0, 150 * 360, leads), 360, leads), path)
        return path, made.sample[made.kind == "ventricular"]
    import wfdb

    path = request.getfixturevalue("data_folder") / "mitdb" / "119.hea"
    notes = wfdb.rdann(str(path.with_suffix("")), "atr")
    return path, notes.sample[np.array(notes.symbol) == "V"]


def selected(window):
    return [beat for beat in window.store.workspace.selection.beats if isinstance(beat, int)]


def test_shapes_and_anomalies_both_find_exactly_the_ventricular_beats(new_window, holter, tmp_path):
    window, (path, truth) = new_window(), holter
    press(window, "Ctrl+O")
    give_file_name(window, path)
    settle(window)
    assert "no X, Y, Z" in window.status.facts.text()

    press(window, "F5")
    settle(window)
    tab = window.tabs.tab
    assert f"2 · ventricular {len(truth)} beats" in words(tab)
    card, _ = tab.figure.frame.targets[1]
    click(tab.figure, QPointF(card.left + card.width / 2, card.top + card.height / 2))
    by_shape = selected(window)
    samples = window.store.document.beats.sample[np.array(by_shape) - 1]
    assert samples == pytest.approx(truth, abs=NEAR_SAMPLES)

    click(control(window, "Select none"))
    press(window, "F8")
    settle(window)
    tab, table = window.tabs.tab, tmp_path / "scores.csv"
    assert selected(window) == []
    click(control(tab, "Select abnormal"))
    assert selected(window) == by_shape
    click(control(tab, "Export table…"))
    give_file_name(window, table)
    wait_for(table.exists)
    with table.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == len(window.store.document.beats)
    assert sorted(int(row["beat"]) for row in rows if float(row["score"] or 0) > 1) == by_shape
