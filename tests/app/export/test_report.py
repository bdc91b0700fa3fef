from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QRectF

from app.made_ecgs import resting_ecg
from driving import click, dialog_of, give_file_name, press, settle
from vcg_app.export.report import report_pages
from vcg_app.renderers.glyphs import text_box
from vcg_app.scene.charts.page import for_print
from vcg_app.state.document import identity_text
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Person, Source, Workspace
from vcg_app.widgets.dialog import FormDialog
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import write
from vcg_core.model.corrections import Corrections
from vcg_core.model.recording import Recording, Statements, Subject

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def infarct():
    subject = Subject(identifier="Case 7", age_years=70, recorded_on="2001-02-03")
    said = Statements(("Seen with Mrs Zebedee",), {"qtc": 401.0})
    return open_like(
        Source(), resting_ecg(infarct=True, subject=subject, statements=said), Workspace()
    )


def pages_of(opened, size="a4", *, identified=False, **changes):
    workspace = replace(opened.workspace, **changes)
    document = opened.document.corrected(workspace.corrections)
    pages = report_pages(document, workspace, size, identified=identified)
    for page in pages:
        assert_nothing_is_cut_or_covered(page)
    return [
        " ".join(text.text for *_, frame in page.parts for text in frame.texts) for page in pages
    ]


def assert_nothing_is_cut_or_covered(page):
    boxes, paper = [], QRectF(0, 0, *page.size_px).adjusted(20, 20, -20, -20)
    for left, top, frame in page.parts:
        area = QRectF(left, top, frame.width, frame.height)
        assert paper.contains(area) or not frame.height
        for text in filter(lambda text: text.text, frame.texts):
            box = text_box(text, frame).translated(left, top).adjusted(1, 2, -1, -2)
            assert area.contains(box), text.text
            assert [words for words, other in boxes if other.intersects(box)] == [], text.text
            boxes.append((text.text, box))


@pytest.mark.parametrize("size", ["a4", "letter"])
def test_the_report_has_the_reading_the_loops_and_the_twelve_leads(infarct, size):
    decided = Corrections(findings=(("mi_inferior", "confirmed"),), conclusion="Old infarct.")
    first, second = pages_of(infarct, size, corrections=decided)
    for words in (
        *("Abnormal ECG", "Inferior infarct, confirmed by the reader", "Conclusion Old infarct."),
        *("QTcF", "401*", "ST vector at the J point", "Frontal clockwise", "Signature", "70 years"),
    ):
        assert words in first
    assert "25 mm/s · 10 mm/mV" in second
    assert "not a medical device" in second
    assert not {"Zebedee", "Case", "2001-02-03"} & set(f"{first} {second}".split())


def test_a_long_conclusion_takes_more_pages_and_loses_no_line(infarct):
    lines = [f"Line{number}." for number in range(70)]
    decided = Corrections(findings=(("mi_inferior", "rejected"),), conclusion="\n".join(lines))
    words = " ".join(pages_of(infarct, corrections=decided, identified=True))
    assert {*lines, "Zebedee.", "Frontal", "Signature"} <= set(words.split())
    assert "Rejected by the reader: Inferior infarct" in words


def test_a_second_recording_adds_a_page_with_what_is_new(infarct, tmp_path, vcg):
    write(resting_ecg(), earlier := tmp_path / "earlier.hea")
    *_, last = pages_of(infarct, compared=Source(path=str(earlier)))
    for words in ("Earlier: Normal ECG", "New: Inferior infarct", "QRS duration", "Frontal", "V6"):
        assert words in last
    status, (done,) = vcg("report", earlier, "--compare", earlier, "-o", tmp_path / "r.pdf")
    assert (status, done["pages"]) == (0, 3)


@pytest.mark.parametrize(
    ("warning", "printed"),
    [
        ("The T wave is flat; check the T end.", "The T wave is flat."),
        ("mV is assumed; if that is wrong, give the unit with --unit.", "mV is assumed."),
        ("V1 is flat; an electrode may be off.", "V1 is flat; an electrode may be off."),
    ],
)
def test_advice_for_the_screen_is_not_printed(warning, printed):
    assert for_print(warning) == printed


def test_identifier_and_date_are_printed_only_on_request(opened):
    subject = Subject(identifier="Case 7", age_years=70, recorded_on="2001-02-03")
    document = replace(
        opened.document, recording=replace(opened.document.recording, subject=subject)
    )
    assert identity_text(document, Person(), identified=False) == "70 years"
    assert identity_text(document, Person(), identified=True) == "Case 7 · 70 years · 2001-02-03"


def test_a_folder_gives_vector_pages_for_each_recording_that_can_be_measured(vcg, tmp_path):
    whole = example(8, fs_hz=500)
    write(whole, tmp_path / "a.hea")
    write(Recording(whole.samples_mv[:, :1], 500, ("MLII",)), tmp_path / "b.hea")
    write(Recording(np.zeros((2000, 3)), 500, ("X", "Y", "Z")), tmp_path / "c.hea")
    status, results = vcg("report", tmp_path, "-o", tmp_path / "r.pdf")
    assert status == 1
    assert [result.get("page") for result in results] == [1, 3, None]
    content = (tmp_path / "r.pdf").read_bytes()
    assert f"/Count {2 + results[1]['pages']}".encode() in content
    assert b"/Subtype /Image" not in content


def test_a_report_that_cannot_be_written_fails_and_claims_no_page(vcg, record, tmp_path):
    status, results = vcg("report", record, record, "-o", tmp_path / "absent" / "r.pdf")
    assert status == 1
    assert all("does not exist" in result["error"] for result in results)


def test_the_window_writes_the_report(window, tmp_path):
    press(window, "Ctrl+P")
    click(dialog_of(window, FormDialog).accept_button)
    give_file_name(window, tmp_path / "report")
    settle(window)
    assert b"/Count 2" in (tmp_path / "report.pdf").read_bytes()
