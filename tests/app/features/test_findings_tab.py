import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from app.made_ecgs import resting_ecg
from driving import (
    as_array,
    choose,
    click,
    control,
    count_changed,
    count_color,
    hover,
    open_path,
    pixels,
    press,
    settle,
    wait_for,
)
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.folders import corrections_folder
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Source, Workspace
from vcg_core.io.writing import write
from vcg_core.model.recording import Statements, Subject
from vcg_core.preprocessing.electrodes import swap_electrodes

THEME = load_theme("dark")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    write(resting_ecg(), folder / "a.hea")
    write(resting_ecg(infarct=True), folder / "b.hea")
    write(resting_ecg(), folder / "c.hea")
    return folder


def said(window):
    labels = window.tabs.tab.findChildren(QLabel)
    return " ".join(label.text() for label in labels if label.isVisible())


def drawn_words(widget):
    pixels(widget)
    return [text.text.removesuffix(", enlarged") for text in widget.frame.texts]


def shown(new_window, recording):
    like = Workspace().with_analysing(active="findings")
    window = new_window(open_like(Source(), recording, like))
    settle(window)
    return window


def test_a_folder_opens_on_calm_findings_and_each_step_shows_its_verdict_at_once(
    new_window, folder
):
    window = new_window(remembered_tab=True)
    open_path(window, folder)
    loop, plane = window.centre.views
    assert control(window, "Verdict").text() == "Normal ECG"
    assert said(window).count("research and teaching") == 1
    calm = count_color(pixels(loop), THEME.alert)
    wait_for(lambda: len(window.recordings.verdicts) == 3)
    listed = pixels(control(window.recordings, "Recordings"))
    assert min(count_color(listed, color, 50) for color in (THEME.alert, THEME.normal)) > 10
    assert [window.recordings.verdicts[path] for path in window.recordings.paths] == [
        "normal",
        "abnormal",
        "normal",
    ]

    settle(window)
    window.commands["next"].trigger()  # no event is handled after it
    assert control(window, "Verdict").text() == "Abnormal ECG"
    settle(window)
    assert count_color(pixels(loop), THEME.alert) > 3 * calm + 100
    assert {"Inferior infarct", "Frontal", "clockwise"} <= set(drawn_words(plane))
    pixels(leads := window.tabs.tab.figure)
    named = {text.text for text in leads.frame.texts if text.color == THEME.accent}
    assert "aVF" in named
    assert named <= {"II", "III", "aVF"}

    press(window, "Alt+1")
    window.close_without_asking()
    assert new_window(remembered_tab=True).store.workspace.analysing.active == "measures"


def test_pointing_draws_a_finding_and_the_normal_loop_can_be_chosen(new_window):
    window = shown(new_window, resting_ecg(infarct=True))
    loop, plane = window.centre.views
    leads = window.tabs.tab.figure
    before = pixels(plane), pixels(leads)
    hover(control(window, "Sinus rhythm"), QPoint(40, 8))
    assert "Sinus rhythm" in drawn_words(plane)
    assert count_changed(before[0], pixels(plane)) > 1000
    assert count_changed(before[1], pixels(leads)) > 200
    hover(window.centre.identity, QPoint(5, 5))
    assert "Inferior infarct" in drawn_words(plane)

    nearest = pixels(loop)
    choose(control(window, "Normal loop drawn"), "Draw the typical normal loop")
    assert "typical normal" in drawn_words(loop)
    assert count_changed(nearest, pixels(loop)) > 200
    with_ghost = count_color(pixels(plane), THEME.normal, 60)
    choose(control(window, "Normal loop drawn"), "Draw no normal loop")
    assert count_color(pixels(plane), THEME.normal, 60) < with_ghost - 30

    window.store.commit(window.store.workspace.with_beats(("median", 3)), "Select beats")
    assert "beat 3" in drawn_words(loop)
    press(window, "Ctrl+D")
    click(control(window, "Sinus rhythm"), QPoint(40, 8))
    assert "Sinus rhythm" in drawn_words(plane)
    press(window, "Alt+1")
    assert window.store.workspace.analysing.pointed is None
    press(window, "F3")
    press(window, "M")
    assert window.centre.beat_plot.isVisible()
    assert not leads.isVisible()


def test_decisions_and_the_conclusion_are_undone_saved_and_shown_by_the_command(
    new_window, folder, vcg
):
    window = new_window(remembered_tab=True)
    open_path(window, folder / "b.hea")
    click(control(window, "Reject Inferior infarct"))
    assert "1 rejected by you" in said(window)
    assert "Inferior infarct" not in drawn_words(window.centre.views[1])
    press(window, "Ctrl+Z")
    assert not control(window, "Reject Inferior infarct").isChecked()
    click(control(window, "Confirm Inferior infarct"))
    click(conclusion := control(window, "Conclusion"))
    QTest.keyClicks(conclusion, "Old infarct, as last time")
    press(window, "Ctrl+Z")
    assert not conclusion.toPlainText()
    press(window, "Ctrl+Y")
    settle(window)
    _, (output,) = vcg("findings", folder / "b.hea", "--corrections", corrections_folder())
    decided = {one["code"]: one["decision"] for one in output["findings"] if one["decision"]}
    assert decided == {"mi_inferior": "confirmed"}
    assert output["conclusion"] == "Old infarct, as last time"

    press(window, "PgUp")
    settle(window)
    assert not conclusion.toPlainText()
    press(window, "PgDown")
    settle(window)
    assert conclusion.toPlainText() == "Old infarct, as last time"
    assert control(window, "Confirm Inferior infarct").isChecked()


def test_withheld_findings_have_their_cause_and_the_file_speaks_beside_us(new_window):
    stated = Statements(("<b>Normal for age</b>",), {"qrs_int": 77.0})
    window = shown(new_window, resting_ecg(subject=Subject(age_years=6), statements=stated))
    (withheld, *_) = window.tabs.tab.result.result.withheld
    assert control(window, "Verdict").text() != "Normal ECG"
    for words in ("Withheld: ", withheld.cause, "The file says <b>Normal for age</b>"):
        assert words in said(window)
    (table := control(window, "Intervals and axes")).grab()
    assert {"File", "77"} <= {text.text for text in table._make_frame(300, 0).texts}
    press(window, "H")
    assert "Normal for age" not in said(window)


def test_undoing_an_exchange_of_the_arm_electrodes_makes_the_ecg_readable(new_window):
    window = shown(new_window, swap_electrodes(resting_ecg(), (("RA", "LA"),)))
    assert control(window, "Verdict").text() != "Normal ECG"
    click(control(window, "Undo the exchange"))
    settle(window)
    assert control(window, "Verdict").text() == "Normal ECG"


def test_a_finding_that_is_not_validated_says_so_in_its_tooltip(new_window):
    window = shown(new_window, resting_ecg(infarct=True))
    result = window.tabs.tab.result.result
    assert "Not validated" not in control(window, "Inferior infarct").toolTip()
    untested = tuple(replace(one, validated=False) for one in result.findings)
    control(window, "List of findings").show_result(replace(result, findings=untested), ())
    settle(window)
    assert "Not validated" in control(window, "Inferior infarct").toolTip()


def test_reading_the_example_imports_no_scipy_on_the_way_to_the_first_loop():
    code = (
        "import sys; from vcg_app.state import loader, reading; from vcg_core import Progress;"
        "one = loader.open_path(None);"
        "reading.read(reading.reading_inputs(one.document, one.workspace), Progress());"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_snapshot_and_a_film_show_the_departure(vcg, folder, tmp_path):
    red = {}
    for name in "ab":
        options = ("--analysis", "findings", "--size", "1000x562")
        assert vcg("snapshot", folder / f"{name}.hea", "-o", tmp_path / "s.png", *options)[0] == 0
        red[name] = count_color(as_array(QImage(str(tmp_path / "s.png"))), THEME.alert)
    assert red["b"] > 3 * red["a"] + 200
    film = (*options, "--seconds", "1", "--fps", "3")
    assert vcg("animate", folder / "b.hea", "-o", tmp_path / "f.png", *film)[0] == 0
    frames = [as_array(QImage(str(path))) for path in sorted(tmp_path.glob("f*.png"))]
    assert (np.diff([count_color(frame, THEME.ink) for frame in frames]) != 0).all()
    assert count_color(frames[-1], THEME.alert) > count_color(frames[0], THEME.alert) + 100
