from dataclasses import replace

import numpy as np
import pytest

from driving import click, dialog_of, give_file_name, press, settle
from vcg_app.renderers.glyphs import text_box
from vcg_app.scene.charts.measure_rows import value_text
from vcg_app.scene.charts.report_page import PAGE_PX, report_frames
from vcg_app.state.document import identity_text
from vcg_app.state.workspace import Person
from vcg_app.widgets.dialog import FormDialog
from vcg_core.analyses import measure
from vcg_core.beats.synthetic import example
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording, Subject

pytestmark = pytest.mark.usefixtures("qapp")


def test_the_page_holds_every_main_measure_and_no_text_covers_another(opened):
    document = opened.document
    result = measure.run(document.recording, document.beats)
    boxes = []
    for left, top, frame in report_frames(document, opened.workspace, result, "61 years"):
        assert left + frame.width < PAGE_PX[0]
        assert top + frame.height < PAGE_PX[1]
        boxes += [
            (text.text, text_box(text, frame).translated(left, top).adjusted(1, 2, -1, -2))
            for text in frame.texts
        ]
    words = [text for text, _ in boxes]
    assert {value_text(key, result.measures[key]) for key in MAIN_KEYS} <= set(words)
    assert any("not a medical device" in text for text in words)
    covered = [
        (a, b)
        for at, (a, one) in enumerate(boxes)
        for b, other in boxes[:at]
        if one.intersects(other)
    ]
    assert covered == []


def test_identifier_and_date_are_printed_only_on_request(opened):
    subject = Subject(identifier="Case 7", age_years=70, recorded_on="2001-02-03")
    document = replace(
        opened.document, recording=replace(opened.document.recording, subject=subject)
    )
    assert identity_text(document, Person(), identified=False) == "70 years"
    assert identity_text(document, Person(), identified=True) == "Case 7 · 70 years · 2001-02-03"


def test_a_folder_gives_a_vector_page_for_each_recording_that_can_be_measured(vcg, tmp_path):
    whole = example(8, fs_hz=500)
    write(whole, tmp_path / "a.hea")
    write(Recording(whole.samples_mv[:, :1], 500, ("MLII",)), tmp_path / "b.hea")
    write(Recording(np.zeros((2000, 1)), 500, ("II",)), tmp_path / "c.hea")
    status, results = vcg("report", tmp_path, "-o", tmp_path / "r.pdf")
    assert status == 1
    assert [result.get("page") for result in results] == [1, 2, None]
    content = (tmp_path / "r.pdf").read_bytes()
    assert b"/Count 2" in content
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
    assert b"/Count 1" in (tmp_path / "report.pdf").read_bytes()
