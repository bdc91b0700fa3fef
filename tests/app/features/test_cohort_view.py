import multiprocessing
import pickle
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from openpyxl import load_workbook
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QMenu, QTreeWidget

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
    refocus,
    settle,
    type_into,
    wait_for,
)
from vcg_app.cli.main import main
from vcg_app.features.cohort import controller as state
from vcg_app.features.cohort.charts import Series, plot_series
from vcg_app.features.cohort.column_pickers import ColumnsDialog, RangeDialog
from vcg_app.features.cohort.controller import journal_path_of
from vcg_app.features.cohort.options import WindowOptions
from vcg_app.features.cohort.rows import Limits, RowFilter, Rows
from vcg_app.scene.primitives.frame import project
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.correction_edits import with_markers
from vcg_app.state.workspace import Source
from vcg_core.beats.synthetic import simulate
from vcg_core.cohort import Journal, Options, Outcome
from vcg_core.cohort.table import Entry
from vcg_core.cohort.workers import Workers
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

RATES_BPM = {"a": 60, "b": 75, "c": 90, "d": 165}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, rate_bpm in RATES_BPM.items():
        made = simulate(6, fs_hz=250, rate_bpm=rate_bpm, ectopics=False)
        write(made.recording, folder / f"{name}.hea")
    (folder / "e<b>.edf").write_bytes(b"no recording")
    return folder


@pytest.fixture
def view(new_window, study):
    window = new_window()
    open_path(window, study)
    window.commands["cohort"].trigger()
    return window.cohort.view


@pytest.fixture
def measured(view, monkeypatch):
    monkeypatch.setattr(state, "Processes", lambda _: Workers())  # quicker to start
    click(control(view, "Measure the open folder"))
    settle(view.window())
    return view


def shown(view, key="file"):
    model, at = view.table.model(), view.table.keys.index(key)
    return [model.index(row, at).data() for row in range(model.rowCount())]


def letters(view):
    return "".join(name[0] for name in shown(view))


def click_row(view, row):
    click(view.table, view.table.visualRect(view.table.model().index(row, 0)).center())
    settle(view.window())


def export(view, entry, path):
    click(control(view, "Export…"))
    menu = dialog_of(view, QMenu)
    click(menu, menu.actionGeometry(next(x for x in menu.actions() if x.text() == entry)).center())
    give_file_name(view.window(), path)
    wait_for(path.exists)


def test_a_doubtful_row_is_opened_corrected_and_exported_as_the_command_does(
    measured, study, tmp_path
):
    view, window = measured, measured.window()
    assert (letters(view), shown(view, "doubt")[-1]) == ("abcde", "failed")
    assert list(map(float, shown(view, "hr")[:4])) == pytest.approx([*RATES_BPM.values()], abs=3)
    click(control(view, "Doubtful first"))
    assert letters(view)[::4] == "de"
    click_row(view, 0)
    assert (window.store.document.name, view.table.isVisible()) == ("d.hea", True)
    press(window, "Down")
    settle(window)
    document, number = window.store.document, view.cohort.current
    assert document.name == shown(view)[1] == window.recordings.paths[1].name
    qt_ms = view.cohort.rows.entries[number].value("qt_int")
    later = {"t_off": document.beats.markers_ms("median")["t_off"] + 40}
    window.store.commit(with_markers(document, window.store.workspace, "median", later), "T end")
    assert shown(view, "qt_int")[1] == "…"
    view.cohort.export(tmp_path / "early.csv", only_shown=False)  # it waits for that row
    wait_for((tmp_path / "early.csv").exists)
    entry = view.cohort.rows.entries[number]
    assert (entry.value("qt_int"), entry.value("corrections")) == (qt_ms + 40, 1)
    export(view, "All rows as CSV…", tmp_path / "window.csv")
    main(["measure", str(study), "-o", str(tmp_path / "command.csv")])
    for ours in ("early", "window"):
        for end in (".csv", ".columns.csv"):
            assert (tmp_path / f"{ours}{end}").read_bytes() == (
                tmp_path / f"command{end}"
            ).read_bytes()
    window.store.undo()
    wait_for(lambda: view.cohort.rows.entries[number].value("qt_int") == qt_ms)


def test_a_corrected_row_keeps_its_place_until_the_table_is_sorted_again(measured):
    view, store = measured, measured.window().store
    view.cohort.set_filter(RowFilter(sort_key="qt_int", descending=True))
    click_row(view, 0)
    earlier = {"t_off": store.document.beats.markers_ms("median")["t_off"] - 60}
    store.commit(with_markers(store.document, store.workspace, "median", earlier), "T end")
    wait_for(lambda: view.cohort.rows.count("corrected"))
    click_row(view, 1)
    assert letters(view) == "abcde"
    assert view.table.model().index(0, 0).data(Qt.ItemDataRole.FontRole).italic()
    view.cohort.set_filter(view.cohort.row_filter)
    assert letters(view)[0] == "b"


def test_rows_are_sifted_plotted_and_given_other_columns(measured, tmp_path):
    view, window, canvas = measured, measured.window(), measured.plot.canvas
    header = view.table.horizontalHeader()
    for _ in range(2):
        click(header, QPointF(header.sectionViewportPosition(2) + 20, 20))
    assert letters(view) == "dcbae"
    choose(control(view, "Rows"), "Failed")
    assert "e&lt;b&gt;" in view.table.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole)
    choose(control(view, "Rows"), "All rows")
    type_into(control(view, "Search rows"), "OUTSIDE 150")
    assert letters(view) == "d"
    control(view, "Search rows").clear()

    click(control(view, "Range…"))
    dialog = dialog_of(view, RangeDialog)
    choose(control(dialog, "Measure"), "Heart rate, bpm")
    type_into(control(dialog, "From"), "7O")
    assert dialog.isVisible()
    type_into(control(dialog, "From"), "70")
    refocus(window)
    assert letters(view) == "dcb"
    export(view, "The 3 shown as xlsx…", tmp_path / "some.xlsx")
    assert [x[0][-5:][0] for x in load_workbook(tmp_path / "some.xlsx").active.values][1:] == [
        *"dcb"
    ]
    click(control(view, "Heart rate ≥ 70 bpm"))

    def click_plot(point):
        click(canvas, QPointF(*project(canvas.drawn[1].panes[0][1], np.array(point))[:2]))
        settle(window)

    choose(control(view, "Across"), "Heart rate, bpm")
    choose(control(view, "Up"), "QT interval, ms")
    assert count_color(pixels(canvas), load_theme("dark").warning, 60) > 20
    click_plot(canvas.drawn[0].points[1])
    assert window.store.document.name == "c.hea"
    choose(control(view, "Up"), "Count (histogram)")
    pixels(canvas)
    click_plot([canvas.drawn[0].points[0, 0], 0.5, 0])
    assert letters(view) == "d"

    click(control(view, "Columns…"))
    dialog = dialog_of(view, ColumnsDialog)
    flags = Qt.MatchFlag.MatchRecursive
    (item,) = dialog.findChild(QTreeWidget).findItems("RR interval, ms", flags)
    item.setCheckState(0, Qt.CheckState.Checked)
    click(dialog.accept_button)
    assert float(shown(view, "rr_int")[0]) == pytest.approx(60_000 / 165, abs=10)
    window.commands["hide-identity"].trigger()
    assert shown(view) == ["Recording 4"]
    click(control(view, "Show loops"))
    assert not view.isVisible()


def test_stopping_and_closing_keep_the_finished_rows_and_end_the_workers(view, study, monkeypatch):
    window, cohort, task, allowed = view.window(), view.cohort, Options.task, ["a.hea"]

    def holding(self, file):
        planned = task(self, file)
        endless = replace(planned, work=partial(time.sleep, 600))
        return planned if file.endswith(tuple(allowed)) else endless

    monkeypatch.setattr(Options, "task", holding)
    monkeypatch.setattr(state.os, "cpu_count", lambda: 2)
    click(control(view, "Measure the open folder"))
    wait_for(lambda: letters(view) == "a")
    click(control(view, "Stop"))
    allowed.append("b.hea")
    click(control(view, "Resume"))
    wait_for(lambda: letters(view) == "ab")
    assert (cohort.measuring, cohort.left) == (True, 3)
    window.close_without_asking()
    assert multiprocessing.active_children() == []
    with Journal(journal_path_of(study)) as journal:
        assert [bool(journal.get(file)) for file in cohort.rows.files] == [True] * 2 + [False] * 3


def test_a_folder_without_recordings_is_refused_and_the_table_stays(measured, tmp_path, qtbot):
    with qtbot.waitSignal(measured.window().jobs.failed, timeout=30_000) as refusal:
        measured.cohort.measure(tmp_path)
    assert ("No recording" in refusal.args[0], letters(measured)) == (True, "abcde")


def test_empty_cells_sort_last_both_ways_and_pass_no_range():
    rows = Rows(None, list("abcd"))
    for number, (rate_bpm, sense) in enumerate([(70.0, None), (None, "cw"), (50.0, "ccw")]):
        measures = {"hr": rate_bpm, "qrs_sense_frontal": sense}
        rows.put(Entry.of(number, Outcome(measures=measures)))
    for key, orders in (
        ("hr", ([2, 0, 1], [0, 2, 1])),
        ("qrs_sense_frontal", ([2, 1, 0], [1, 2, 0])),
    ):
        for descending, order in enumerate(orders):
            assert rows.filtered(RowFilter(sort_key=key, descending=descending)).tolist() == order
    assert rows.filtered(RowFilter(limits=(Limits("hr", high=70),))).tolist() == [0, 2]


@pytest.mark.parametrize(
    "values",
    [[0.0], [5.0, 5.0], [0.3, 0.1 + 0.2], [1e-9, 3e-9], [0.1, 0.3, 0.7], np.arange(-900.0, 900)],
)
def test_a_histogram_counts_every_value_and_a_scatter_holds_it(values):
    x = np.array(values)
    series = Series(numbers=np.arange(len(x)), x=x, y=None, flagged=x > 0, x_title="", y_title="")
    bars = plot_series(series, 0, (300, 200), load_theme("light"))
    assert bars.chart.shapes[0].corners[:, 2, 1].sum() == len(x)
    assert x.max() < bars.edges[-1]
    low, high = plot_series(replace(series, y=x), 0, (300, 200), load_theme("light")).chart.y_range
    assert low < x.min() <= x.max() < high


def test_a_folders_answers_reach_only_the_files_that_need_them(tmp_path):
    recording = simulate(6, fs_hz=250, rate_bpm=60, ectopics=False).recording
    xyz_mv = recording.read(0, 1500, ["X", "Y", "Z"])
    write(Recording(xyz_mv, 250, ("CM5", "CC5", "MLII")), tmp_path / "stated.hea")
    np.savetxt(tmp_path / "bare.csv", xyz_mv, delimiter=",")
    options = WindowOptions(answers={tmp_path: Source(fs_hz=250, unit="mV", leads=("X", "Y", "Z"))})
    for name, has_loops in (("stated.hea", False), ("bare.csv", True)):
        task = pickle.loads(pickle.dumps(options.task(str(tmp_path / name))))  # as for a worker
        row = Entry.of(0, task.work())
        assert row.value("hr") == pytest.approx(60, abs=3)
        assert (row.value("qrst_angle_area") is not None) == has_loops
