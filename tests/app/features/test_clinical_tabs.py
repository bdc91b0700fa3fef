import csv
import shlex
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QApplication
from scipy.spatial.transform import Rotation

from driving import (
    as_array,
    choose,
    click,
    control,
    count_changed,
    count_color,
    drag,
    give_file_name,
    hover,
    open_path,
    pixels,
    press,
    settle,
    tab_result,
    type_into,
    wait_for,
)
from vcg_app.state.workspace import Person
from vcg_app.widgets.tabs.clamped_label import ClampedLabel
from vcg_core.beats.synthetic import example
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.io.writing import write
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording

OVERLAY, ALERT = "#ff4f7b", "#ff7a6b"


def open_tab(window, title):
    group = "Style" if title == "Filter" else "Reading"
    for bar, text in ((window.tabs.top_bar, group), (window.tabs.group_bars[group], title)):
        click(bar, bar.tabRect([bar.tabText(at) for at in range(bar.count())].index(text)).center())
    settle(window)
    return window.tabs.tab


def index_of(tab, key):
    return tab.measures.model().index(MAIN_KEYS.index(key), 0)


def row_of(tab, key):
    return tab.measures.row_of(index_of(tab, key))


def texts(canvas):
    pixels(canvas)
    return [text.text for text in canvas.frame.texts]


def xyz_of(recording):
    return recording.samples_mv[:, recording.columns(XYZ_LEADS)]


def test_the_tab_and_the_command_give_the_same_measures_with_how_they_were_made(
    new_window, record, vcg, tmp_path
):
    window = new_window()
    open_path(window, record)
    tab = open_tab(window, "Measures")
    _, (result,) = vcg("measure", record)
    assert {key: row_of(tab, key).value for key in MAIN_KEYS} == {
        key: result["measures"][key] for key in MAIN_KEYS
    }
    click(control(tab, "Export table…"))
    give_file_name(window, tmp_path / "table")
    settle(window)
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        rows = {row["key"]: row for row in csv.DictReader(file)}
    assert list(rows) == list(result["measures"])
    assert float(rows["qt_int"]["value"]) == result["measures"]["qt_int"]
    assert (rows["qt_int"]["transform"], rows["qt_int"]["origin"]) == ("recorded", "flat")
    assert rows["r_cloud_volume"]["value"] == ""
    assert rows["r_cloud_volume"]["remarks"]


def test_measures_follow_a_marker_during_its_drag_and_turn_red_outside_their_range(window):
    tab, plot = open_tab(window, "Measures"), window.centre.beat_plot
    qt_ms, plain = row_of(tab, "qt_int").value, count_color(pixels(tab.measures), ALERT)
    flag = plot.flags.rects()["t_off"].center()
    step = QPointF(plot.to_pixel(100).x() - plot.to_pixel(0).x(), 0)
    drag(plot, flag, flag + step, release=False)
    assert row_of(tab, "qt_int").value == pytest.approx(qt_ms + 100, abs=3)
    assert row_of(tab, "qtc_fridericia").abnormal
    assert count_color(pixels(tab.measures), ALERT) > plain + 30


def test_ranges_follow_the_typed_age_and_sex_and_recorded_xyz_are_judged_by_kors(window):
    tab = open_tab(window, "Measures")
    limits = []
    for person in (Person(sex="female"), Person(sex="male"), Person(age_years=9)):
        window.store.commit(replace(window.store.workspace, person=person), "Type")
        limits.append(row_of(tab, "qtc_fridericia").normal)
    assert (limits[0].high, limits[1].high, limits[2]) == (460, 450, None)
    gradient = row_of(tab, "svg_area_mag")
    assert gradient.by_kors
    assert gradient.checked_value != gradient.value


def test_a_folded_group_counts_its_red_values_and_a_normal_ecg_has_none(new_window, tmp_path):
    recording = example(10, fs_hz=500)
    leads_mv = recording.samples_mv[:, recording.columns(TWELVE_LEADS)]
    window, reds = new_window(), []
    for gain in (0.8, 3):
        write(Recording(gain * leads_mv, 500, TWELVE_LEADS), tmp_path / f"{gain * 10:.0f}.hea")
        open_path(window, tmp_path / f"{gain * 10:.0f}.hea")
        listed = open_tab(window, "Measures").measures
        (group,) = listed.findItems("Hypertrophy", Qt.MatchFlag.MatchContains)
        listed.scrollToItem(group)
        heading = listed.viewport().grab(listed.visualItemRect(group)).toImage()
        red = count_color(as_array(heading), ALERT, 60) > 5
        reds.append((listed.n_outside(listed.indexFromItem(group)), red))
    assert reds[0] == (0, False)
    assert reds[1][0] > 0
    assert reds[1][1]


def test_warnings_are_shown_whole_or_counted(qtbot):
    label = ClampedLabel("warning")
    qtbot.addWidget(label)
    sentences = [
        f"Warning {at} is long enough to need a second line of the tab." for at in range(5)
    ]
    label.show_sentences(sentences)
    label.resize(250, 80)
    assert label.shown_text(250).splitlines() == [sentences[0], "▸ 4 more warnings: click to read"]
    click(label)
    assert label.shown_text(250).splitlines() == sentences


def test_pointing_at_a_measure_draws_it_in_3d(window):
    tab, view = open_tab(window, "Measures"), window.centre.views[0]
    assert count_color(pixels(view), OVERLAY) == 0
    hover(tab.measures, tab.measures.visualRect(index_of(tab, "qrst_angle_peak")).center())
    assert count_color(pixels(view), OVERLAY) > 100
    assert f"{row_of(tab, 'qrst_angle_peak').value:.0f}°" in texts(view)


def test_a_group_unfolds_and_late_potentials_have_a_plot(window):
    tab = open_tab(window, "Measures")
    group = tab.measures.topLevelItem(len(MAIN_KEYS))
    tab.measures.scrollToItem(group)
    click(tab.measures, tab.measures.visualItemRect(group).center())
    assert group.isExpanded()
    click(control(tab, "Late potentials"))
    assert "40–250 Hz magnitude, µV" in texts(tab.figure)


def test_two_recordings_are_ordered_by_date_overlaid_and_compared_like_the_command(
    window, vcg, tmp_path
):
    turn = Rotation.from_euler("y", 30, degrees=True).as_matrix()
    for name, date, matrix in (("a", "2020-01-01", np.eye(3)), ("b", "2020-01-11", turn)):
        xyz_mv = xyz_of(example(8, fs_hz=500)) @ matrix
        write(Recording(xyz_mv, 500, XYZ_LEADS), tmp_path / f"{name}.hea")
        with (tmp_path / f"{name}.hea").open("a") as header:
            header.write("# ECG date: {2}/{1}/{0}\n".format(*date.split("-")))
    open_path(window, tmp_path / "a.hea")
    tab = open_tab(window, "Compare")
    click(control(tab, "Compare with…"))
    give_file_name(window, tmp_path / "b.hea")
    settle(window)
    compared = tab_result(window)
    assert (compared.comparison.days_between, compared.open_is_later) == (10, False)
    assert compared.comparison.loops.rotation_deg == pytest.approx(30, abs=2)
    for view in window.centre.views:
        assert min(count_color(pixels(view), color) for color in ("#56b4e9", "#f0a52b")) > 200
    for title, word in (("Changes", "ST at J"), ("In time", "Z, mV"), ("Vectors", "Gradient")):
        click(control(tab, title))
        assert word in texts(tab.figure)
    click(control(tab, "Changes"))
    pixels(tab.figure)
    assert not [text.text for text in tab.figure.frame.texts if text.bold and "QRS d" in text.text]
    window.commands["copy-command"].trigger()
    words = shlex.split(QApplication.clipboard().text())
    assert words[1:] == ["compare", str(tmp_path / "a.hea"), str(tmp_path / "b.hea")]
    assert vcg(*words[1:])[0] == 0


def test_a_qrs_that_has_grown_is_marked_in_the_comparison(window, vcg, tmp_path):
    xyz_mv = xyz_of(example(8, fs_hz=500))
    write(Recording(xyz_mv, 500, XYZ_LEADS), tmp_path / "narrow.hea")
    write(Recording(xyz_mv, 330, XYZ_LEADS), tmp_path / "wide.hea")
    open_path(window, tmp_path / "wide.hea")
    tab = open_tab(window, "Compare")
    click(control(tab, "Compare with…"))
    give_file_name(window, tmp_path / "narrow.hea")
    settle(window)
    assert count_color(pixels(tab.figure), ALERT) > 20
    bold = [text.text for text in tab.figure.frame.texts if text.bold]
    assert "QRS duration" in bold
    assert "QRS-T angle (mean)" not in bold


def test_a_bad_file_to_compare_with_is_explained(window, tmp_path):
    (tmp_path / "empty.csv").touch()
    tab = open_tab(window, "Compare")
    click(control(tab, "Compare with…"))
    give_file_name(window, tmp_path / "empty.csv")
    settle(window)
    assert "empty.csv" in " ".join(texts(tab.figure))


@pytest.mark.parametrize(
    ("name", "title"), [("Notch", "60 Hz"), ("Adaptive", "LMS"), ("Adaptive", "RLS")]
)
def test_the_display_filter_removes_hum_from_the_strip_and_leaves_the_measures(
    window, tmp_path, name, title
):
    xyz_mv = xyz_of(example(8, fs_hz=500))
    hum_mv = 0.2 * np.sin(2 * np.pi * 60 * np.arange(4000) / 500)[:, None]
    write(Recording(xyz_mv + hum_mv, 500, XYZ_LEADS), tmp_path / "hum.hea")
    open_path(window, tmp_path / "hum.hea")
    open_tab(window, "Measures")
    measures = tab_result(window).measured.measures
    open_tab(window, "Filter")
    choose(control(window, name), title)
    if name == "Adaptive":
        type_into(control(window, "Mains"), "60")
    settle(window)
    left_mv = wait_for(lambda: window.store.filtered_leads).samples_mv - xyz_mv
    assert left_mv[2000:3500].std(axis=0).max() < 0.02
    assert "Display filter" in control(window, "Filter band").text()
    open_tab(window, "Measures")
    assert tab_result(window).measured.measures == measures


def test_a_preset_changes_strip_and_preview_and_an_empty_band_is_refused(window):
    open_tab(window, "Filter")
    parts = (window.centre.strip, control(window, "Raw and filtered"))
    before = [pixels(part) for part in parts]
    click(control(window, "Pattern mining"))
    settle(window)
    assert all(
        count_changed(old, pixels(part)) > 300 for old, part in zip(before, parts, strict=True)
    )
    type_into(control(window, "High-pass"), "30")
    assert "is empty" in window.centre.notice.sentence
    assert control(window, "High-pass").value() == 2
    press(window, "Ctrl+Z")
    assert count_changed(before[0], pixels(parts[0])) == 0
