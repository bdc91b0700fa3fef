import openpyxl
import pytest

from vcg_core.io.labels_file import read_labels
from vcg_core.model.errors import ReadError, WriteError

PLAIN = "file,patient,label\nwell/1/a.hea,1,gesund\nill/Zoë.edf,2,Infarkt ü\n"
ROWS = (("well/1/a.hea", "1", "gesund"), ("ill/Zoë.edf", "2", "Infarkt ü"))


@pytest.fixture
def folder(tmp_path):
    for file, _, _ in ROWS:
        (tmp_path / file).parent.mkdir(parents=True)
        (tmp_path / file).write_text("a 0 1000 0\n")
    return tmp_path


def labels_of(folder, text, encoding="utf-8"):
    (folder / "labels.csv").write_bytes(text.encode(encoding))
    return read_labels(folder / "labels.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace(",", ";").replace("\n", "\r\n"), "cp1252"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace("\n", "\r"), "utf-8"),
        ("sep=;\nMy study;;\n;;\n" + PLAIN.replace(",", ";") + ";;\n", "utf-8"),
        ('"' + PLAIN.replace(",", '", "').replace("\n", '"\n"')[:-1], "utf-8"),
        (PLAIN.replace("/", "\\").replace(".hea", "").replace("ë", "e\u0308"), "utf-8"),
        (
            ",Label ,Notes,File name,Patient ID\n"
            '1,gesund,"a, b\nc",well/1/a.hea,1\n2,Infarkt ü,,ill/Zoë.edf,2,,',
            "utf-8",
        ),
    ],
)
def test_a_table_reads_as_spreadsheets_save_it(folder, text, encoding):
    labels = labels_of(folder, text, encoding)
    assert (labels.rows, labels.warnings, labels.folder) == (ROWS, (), folder)


def test_a_workbook_reads_like_its_text(folder):
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet()
    for row in [("file", "patient", "label"), *((f, int(p), label) for f, p, label in ROWS)]:
        sheet.append(row)
    workbook.save(folder / "labels.xlsx")
    assert read_labels(folder / "labels.xlsx").rows == ROWS


def test_case_makes_neither_a_new_label_nor_a_new_patient(folder):
    rows = labels_of(folder, "file,patient,label\nwell/1/a,P1,MI\nill/Zoë.edf,p1 ,mi").rows
    assert {row[1:] for row in rows} == {("p1", "MI")}


def test_a_lack_of_patients_or_of_a_label_is_a_warning(folder):
    labels = labels_of(folder, "file,label\nwell/1/a.hea,x\nother.hea,")
    assert labels.rows == (("well/1/a.hea", "well/1/a.hea", "x"),)
    assert "one patient each" in labels.warnings[0]
    assert "left out: other.hea" in labels.warnings[1]


@pytest.mark.parametrize("blank", ["NA", "NaN", "#N/A", "#DIV/0!"])
def test_a_missing_value_marker_is_neither_a_patient_nor_a_label(folder, blank):
    labels = labels_of(
        folder, PLAIN.replace(",1,gesund", f",{blank},inf").replace("Infarkt ü", blank)
    )
    assert labels.rows == (("well/1/a.hea", "well/1/a.hea", "inf"),)
    assert len(labels.warnings) == 2


def test_a_warning_names_the_label_column_chosen_among_several(folder):
    labels = labels_of(folder, "file,patient,group,diagnosis\nwell/1/a,1,train,MI")
    assert "'group' is taken" in labels.warnings[0]


@pytest.mark.parametrize("suffix", ["dat", "xyz"])
def test_a_record_cannot_be_two_patients_by_two_of_its_files(folder, suffix):
    (folder / "r.hea").write_text("r 2 1000\nr.dat 16\nr.xyz 16\n")
    (folder / f"r.{suffix}").write_bytes(b"\0\0")
    with pytest.raises(ReadError, match="Rows 2 and 3"):
        labels_of(folder, f"file,patient,label\nr.hea,1,a\nr.{suffix},2,a")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PLAIN + "gone.hea,3,gesund", r"do not exist: gone.hea \(row 4\)"),
        (PLAIN + "x" * 5000 + ",3,gesund", "do not exist"),
        (PLAIN + "ill/../well/1/a,3,gesund", "Rows 2 and 4"),
        (PLAIN + ",3,gesund", "Row 4 of labels.csv names no file"),
        (PLAIN.replace("gesund", 'gesund,"5 cm'), "Row 2 of labels.csv has a quotation mark"),
        (PLAIN.replace(",1,", ',",').replace(",2,", ',",'), "quotation mark"),
        ("file,patient,label\n", "labels no recording"),
        ("file,patient,label\nwell/1/a,1,", "fill in its labels"),
        ("", "needs the headings"),
        ("\0\1\2" * 99, "needs the headings"),
        ("PK\3\4 broken", "damaged"),
    ],
    ids=range(11),
)
def test_a_fault_is_named(folder, text, words):
    with pytest.raises(ReadError, match=words):
        labels_of(folder, text)


def test_a_folder_has_a_subfolder_for_each_label_or_else_its_table(folder):
    labels = read_labels(folder)
    assert [(row.file, row.label) for row in labels.rows] == [
        ("ill/Zoë.edf", "ill"),
        ("well/1/a.hea", "well"),
    ]
    assert (labels.rows[1].patient, len(labels.warnings)) == ("1", 1)
    labels_of(folder, PLAIN)
    assert read_labels(folder).rows == ROWS
    with pytest.raises(ReadError, match="neither"):
        read_labels(folder / "ill")
    with pytest.raises(ReadError, match="cannot be opened"):
        read_labels(folder / "gone.csv")


@pytest.mark.parametrize("name", ["labels.csv", "well/1/a.hea"])
def test_no_source_may_be_overwritten(folder, name):
    with pytest.raises(WriteError, match="another name"):
        labels_of(folder, PLAIN).refuse_overwriting(folder / name)
