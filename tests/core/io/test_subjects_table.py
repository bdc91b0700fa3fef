from pathlib import Path

import pytest
from openpyxl import Workbook

from vcg_core import ReadError
from vcg_core.io.subjects_table import read_subjects

FILES = ["one/a.edf", "one/007.edf", "one/same.edf", "two/same.edf", "two/é.edf"]


@pytest.fixture
def read(tmp_path):
    for name in FILES:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()

    def read_text(text, encoding="utf-8"):
        (tmp_path / "who.csv").write_bytes(text.encode(encoding))
        return read_subjects(tmp_path / "who.csv")

    return read_text


def names(subjects):
    return [Path(file).relative_to(subjects.folder).as_posix() for file in subjects.files]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,patient,age,sex,bmi\none/a.edf,01,61,F,22.5\ntwo/é.edf,02,,male,\n", "utf-8"),
        (
            "Our study;;;;\r\n\r\nFile name;Patient ID;Age (years);Gender;bmi\r\n"
            "one\\a.edf;01;61,0;f;22,5\r\n;;;;\r\né;02;n/a;M;NA\r\n",
            "cp1252",
        ),
        (
            "file\tpatient\tage\tsex\tbmi\n# a note\nA.EDF\t01\t61 y\tF\t22.5\né.edf\t02\t\tM",
            "utf-16",
        ),
    ],
)
def test_a_table_is_read_as_people_save_it(read, text, encoding):
    subjects = read(text, encoding)
    assert names(subjects) == ["one/a.edf", "two/é.edf"]
    assert [(one.age_years, one.sex) for one in subjects.people] == [(61, "female"), (None, "male")]
    assert (subjects.texts["patient"], list(subjects.numbers)) == (["01", "02"], ["bmi"])
    assert (subjects.numbers["bmi"][0], subjects.warnings, subjects.unmatched) == (22.5, (), ())


def test_an_excel_table_may_lie_elsewhere_and_have_lost_its_leading_zeros(read, tmp_path):
    book = Workbook()
    for row in (["file", "age"], [7, 50.5]):
        book.active.append(row)
    book.save(tmp_path / "two" / "who.xlsx")
    subjects = read_subjects(tmp_path / "two" / "who.xlsx", tmp_path)
    assert (names(subjects), subjects.people[0].age_years) == (["one/007.edf"], 50.5)


def test_what_is_not_matched_is_listed_with_its_row(read):
    subjects = read(
        "file,g\none/a.edf,x\nsame,x\nlost.edf,x\n,x\nthree/a.edf,x\nC:\\d\\two\\same.edf,x"
    )
    assert (names(subjects), subjects.rows) == (["one/a.edf", "two/same.edf"], [2, 7])
    assert subjects.unmatched == (
        "Row 3 of who.csv is left out, because same could be any of one/same.edf, two/same.edf.",
        "Row 4 of who.csv is left out, because lost.edf is not found.",
        "Row 5 of who.csv names no file, and is left out.",
        "Row 6 of who.csv is left out, because three/a.edf is not found.",
    )


def test_a_sign_that_may_mark_thousands_is_not_taken_for_a_decimal_one(read):
    assert list(read("file;bmi;bnp;k\na;22,5;1.850;1,234\n007;２４;45;7").numbers) == ["bmi"]  # noqa: RUF001
    assert read("file,k\na,1.850").numbers["k"].tolist() == [1.85]


@pytest.mark.parametrize("age", ["12/03/1950", "40-49", "-9", "999", "old"])
def test_an_age_or_sex_that_is_unclear_is_not_guessed(read, age):
    subjects = read(f"file,age,sex\na,{age},1")
    assert (subjects.people[0].age_years, subjects.people[0].sex) == (None, None)
    assert [f"'{age}' (row 2)" in subjects.warnings[0], "'1' (row 2)" in subjects.warnings[1]] == [
        1,
        1,
    ]
    assert subjects.texts == {"age": [age], "sex": ["1"]}


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("name,group\na,x", "no column headed 'file'"),
        ("file,g\none/a.edf,x\n007,x\na,y", "Rows 2 and 4 of who.csv both name a"),
        ("file,g\nlost,x", "matches no recording .* Row 2"),
        ("file,g\n", "Add a row for each recording"),
        ("file,bmi\na,22,5", "Row 2 of who.csv has more cells than there are headings"),
        ('file,g\na,"x\none/007.edf,y', "Row 2 of who.csv has a quotation mark that is not closed"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_with_its_row(read, text, sentence):
    with pytest.raises(ReadError, match=sentence):
        read(text)
