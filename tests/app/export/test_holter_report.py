from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest

from driving import choose, click, control, dialog_of, give_file_name, press, settle
from made_holter import made_holter
from vcg_app.export.holter_report import holter_report
from vcg_app.export.report import report_pages
from vcg_app.renderers.glyphs import text_box
from vcg_app.scene.charts.page import PX_PER_MM
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Source, Workspace
from vcg_app.widgets.dialog import FormDialog
from vcg_core import Corrections, Progress, Recording
from vcg_core.analyses import rhythm
from vcg_core.model.recording import Subject

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def holter():
    recording = replace(made_holter(), subject=Subject(recorded_on="2001-02-03T23:59:00"))
    return open_like(Source(), recording, Workspace())


def pages_of(document, size="a4"):
    return holter_report(document, Workspace(), "61 years", size, Progress())


def words_of(pages):
    return " ".join(text.text for page in pages for *_, part in page.parts for text in part.texts)


@pytest.mark.parametrize("size", ["a4", "letter"])
def test_everything_fits_its_page_and_no_text_covers_another(holter, size):
    long = Corrections(conclusion="\n".join(f"Line {number}" for number in range(70)))
    pages = pages_of(holter.document.corrected(long), size)
    assert all(f"Line {number} " in words_of(pages) for number in range(70))
    for page in pages:
        boxes = []
        for left, top, frame in page.parts:
            assert left + frame.width < page.size_px[0] - 20
            assert top + frame.height < page.size_px[1] - 20
            boxes += [
                (text.text, text_box(text, frame).translated(left, top).adjusted(1, 3, -1, -3))
                for text in frame.texts
            ]
        pairs = ((one, other) for at, one in enumerate(boxes) for other in boxes[:at])
        assert [(a, b) for (a, one), (b, other) in pairs if one.intersects(other)] == []


def test_it_has_a_strip_of_each_kind_the_extremes_and_the_marks_and_follows_corrections(holter):
    document = holter.document
    words = words_of(pages_of(document))
    for expected in (
        "Ventricular run: 5 beats, 150/min, at",
        "Pause, longest of 2: 3.4 s at",
        "Ventricular couplet: 2 beats",
        "Ventricular bigeminy:",
        "Lowest rate:",
        "Highest rate:",
        "(clock 00:00:3",  # the longest pause comes after midnight
        "By hour",
        "Nothing was corrected",
    ):
        assert expected in words
    assert not [hint for hint in ("Alt+", "Ctrl+", "lick", "2001") if hint in words]
    (run,) = rhythm.run(document.recording, document.beats).of_kind("ventricular_run")
    corrections = rhythm.mark_strip(rhythm.reject_episode(Corrections(), run), 500, 2500)
    words = words_of(pages_of(document.corrected(corrections)))
    assert "entricular run" not in words
    assert "1 episode rejected" in words
    assert "Marked by the reader at 6 s (clock 23:59:06)" in words


def test_a_mark_in_a_resting_ecg_is_printed_too(opened):
    document = opened.document.corrected(rhythm.mark_strip(Corrections(), 1000, 8000))
    words = words_of(report_pages(document, opened.workspace, "a4", identified=False))
    assert "ECG and vectorcardiogram" in words
    assert "Marked by the reader at 4.5 s" in words


def test_a_strip_is_at_true_scale(holter):
    frames = [frame for page in pages_of(holter.document) for *_, frame in page.parts]
    strip = next(one for one in frames if "Ventricular run: 5 beats, 150/min" in words_in(one))
    x_px = [text.x for text in strip.texts if text.text == "V"]
    assert np.diff(x_px) / PX_PER_MM == pytest.approx([10] * 4, abs=0.3)  # 0.4 s at 25 mm/s


def words_in(frame):
    return [text.text for text in frame.texts]


def test_the_report_of_noise_says_so_and_gives_no_rate():
    noise = Recording(np.random.default_rng(0).normal(0, 0.2, (5000, 1)), 250, ("ECG",))
    words = words_of(pages_of(open_like(Source(), noise, Workspace()).document))
    assert "cannot be assessed" in words
    assert "Mean rate" not in words


def test_the_window_takes_the_conclusion_and_writes_on_letter_paper(new_window, holter, tmp_path):
    window = new_window(holter)
    press(window, "Ctrl+P")
    dialog = dialog_of(window, FormDialog)
    QTest.keyClicks(control(dialog, "Conclusion"), "Two pauses.")
    choose(control(dialog, "Paper"), "Letter")
    click(dialog.accept_button)
    give_file_name(window, tmp_path / "report")
    settle(window)
    assert window.store.workspace.corrections.conclusion == "Two pauses."
    content = (tmp_path / "report.pdf").read_bytes()
    assert f"/Count {len(pages_of(window.store.document, 'letter'))}".encode() in content
    assert b"/MediaBox [0 0 792" in content
    assert b"/Subtype /Image" not in content
