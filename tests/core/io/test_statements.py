import pytest

from core.io.made_files import PATIENT, muse, wfdb_record
from vcg_core.io.registry import read


def test_muse_statements_are_joined_into_lines_without_the_signature(read_content):
    ends = "<StmtFlag>ENDSLINE</StmtFlag>"
    parts = [("", "Sinus rhythm"), (ends, "with PVCs"), (ends, f"Confirmed by {PATIENT} (7)")]
    diagnosis = "".join(
        f"<DiagnosisStatement>{flag}<StmtText>{text}</StmtText></DiagnosisStatement>"
        for flag, text in parts
    )
    measures = "<PRInterval>0</PRInterval><QTInterval>x</QTInterval><RAxis>270</RAxis>"
    said = f"<Diagnosis>{diagnosis}</Diagnosis><RestingECGMeasurements>{measures}"
    content = muse().replace("</RestingECG>", f"{said}</RestingECGMeasurements></RestingECG>")
    statements = read_content(content.encode("latin-1")).statements
    assert statements.lines == ("Sinus rhythm with PVCs",)
    assert statements.measures == {"qrs_frontal_axis": -90}


@pytest.mark.parametrize(
    ("comments", "lines"),
    [
        ("#Dx: 164889003,123456789\n#Rx: Unknown", ("Atrial fibrillation", "SNOMED CT 123456789")),
        ("#<diagnoses>:\n#Rhythm: Sinus rhythm.\n#<other>: 1\n#note", ("Rhythm: Sinus rhythm",)),
        (
            "# Diagnose:\n# Reason for admission: Myocarditis\n# Former infarction (site): no",
            ("Myocarditis",),
        ),
    ],
)
def test_a_header_gives_its_diagnoses_and_nothing_else(tmp_path, comments, lines):
    header = wfdb_record(tmp_path)
    header.write_text(header.read_text() + comments)
    assert read(header).statements.lines == lines


@pytest.mark.parametrize("file", ["scp/Example.scp", "aecg/Example.xml", "dicom/Example.dcm"])
def test_one_ecg_in_three_formats_states_the_same_measures(data_folder, file):
    measures = read(data_folder / "formats" / file).statements.measures
    keys = ("pr_int", "qrs_int", "qt_int", "qrs_frontal_axis")
    assert [measures[key] for key in keys] == [148, 120, 420, -61]


@pytest.mark.parametrize(
    ("file", "line", "qrs_ms"),
    [
        ("philips/129DYPRG.XML", "Inferior infarct, acute (LCx)", 135),
        ("philips/ad4d3d80-d165_1-04_orig.xml", "OTHERWISE NORMAL ECG", 102),
        ("aecg/ad4d3d80-d165_1-04_converted.xml", "(SB) SINUS BRADYCARDIA, V-rate<60", 102),
        ("scp/test.scp", "Left axis deviation", 104),
    ],
)
def test_recorders_statements_are_kept(data_folder, file, line, qrs_ms):
    statements = read(data_folder / "formats" / file).statements
    assert line in statements.lines
    assert statements.measures["qrs_int"] == qrs_ms
