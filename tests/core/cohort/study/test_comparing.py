import csv
from dataclasses import replace

import numpy as np
import pytest

from made_studies import PROVENANCE, made_table
from showing import check_shown
from vcg_core import VcgError
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.clinical.flags import Flag
from vcg_core.cohort import Options, Outcome
from vcg_core.cohort.study import Design
from vcg_core.cohort.study.comparison import scale_free_twin
from vcg_core.cohort.study.result import compare
from vcg_core.cohort.table import Entry


@pytest.fixture
def study(tmp_path):
    """Compare rows such as "p1,a", which give the patient, the group and the `more` columns."""

    def run(rows, values=None, *, more="", key="hr", **design):
        lines = [f"f{at}.edf,{row}" for at, row in enumerate(rows.split())]
        values = np.arange(len(lines), dtype=float) if values is None else values
        text = "\n".join([f"file,patient,group{more}", *lines])
        table = made_table(tmp_path, text, **{key: values})
        return compare(table, Design(**{"group": "group", "measures": key} | design), Options())

    return run


FOUR = "1,a 2,a 3,b 4,b"


def test_a_patient_counts_once_with_the_median_of_their_recordings(study):
    result = study(
        "1,ill 1,ILL 1,ill 2,ill 3,control 4,control 4,control", [1, 2, 90, 4, 5, 6, None]
    )
    assert list(result.groups.items()) == [("control", 2), ("ill", 2)]
    (test,) = result.tests
    assert (test.median, test.effect, test.auroc) == ({"control": 5.5, "ill": 3}, -2.5, 0)
    (other,) = result.regroup(groups=["Ill", "control"]).tests
    assert (other.effect, other.auroc, other.p) == (2.5, 1, test.p)


def test_directions_to_either_side_of_180_degrees_are_neighbours(study):
    rows = " ".join(f"{at},{'ab'[at >= 12]}" for at in range(24)) + " 0,a"
    angles = np.append(np.tile(np.linspace(-22, 22, 12), 2) + np.repeat([0, 50], 12), 5)
    here, there = (
        study(rows, (angles + turn + 180) % 360 - 180, key="svg_area_az").tests[0]
        for turn in (0, 179)
    )
    assert here.p == pytest.approx(there.p)
    assert here.p < 1e-4
    assert (there.effect, there.auroc) == (pytest.approx(here.effect), None)
    assert there.median == pytest.approx({"a": 179, "b": -131})
    assert np.diff(there.quartiles["a"]) == pytest.approx(np.diff(here.quartiles["a"]))


def test_before_and_after_in_the_same_patients_are_paired(study):
    rows = " ".join(f"{at},after {at},before" for at in range(8)) + " 9,before"
    before = np.linspace(-170, 176, 8)
    after = (before + 10 + np.arange(8) + 180) % 360 - 180
    result = study(rows, [*np.column_stack([after, before]).ravel(), 0], key="q_area_az")
    (test,) = result.tests
    assert (test.test, test.p, test.effect) == (
        "Wilcoxon signed-rank",
        2 / 256,
        pytest.approx(13.5),
    )
    assert "so the tests are paired" in result.warnings[0]
    assert result.regroup(paired=True).warnings == (
        "Patients who are not in every group are left out: row 18.",
    )
    assert "within the same patients" in result.methods


def test_groups_that_differ_in_age_are_warned_of_and_adjusted(study):
    rng = np.random.default_rng(3)
    ages = np.round(rng.normal(np.repeat([40, 60], 20), 9))
    rows = " ".join(
        f"{at},{'ab'[at >= 20]},{age * bool(at) or ''},{'FM'[at >= 18]}"
        for at, age in enumerate(ages)
    )
    result = study(rows, ages + rng.normal(0, 4, 40), more=",age,sex")
    assert [one.split(",")[0].split(" (")[0] for one in result.warnings] == [
        "The groups differ in age",
        "The groups differ in sex",
    ]
    assert result.sex == {"a": {"female": 18, "male": 2}, "b": {"female": 0, "male": 20}}
    adjusted = result.regroup(adjust=["Age", "sex"])
    (test,) = adjusted.tests
    assert (test.p < 1e-4, test.p_adjusted > 0.05, test.n_adjusted) == (True, True, 39)
    assert "without age or sex: row 2." in adjusted.warnings[-1]
    assert "adjusted for age and sex" in adjusted.methods
    assert "were adjusted" not in result.methods


@pytest.mark.parametrize(
    ("rows", "choices", "sentence"),
    [
        (f"{FOUR} 1,b", {}, r"Patient 1 is in two groups, 'a' \(row 2\) and 'b' \(row 6\)"),
        ("1,a 2,a 3,b 3,b", {}, r"only one patient or none in 'b' \(row 4\)"),
        ("1,a 2,a", {}, "'group' gives only one"),
        (FOUR, {"group": "grup"}, "no column 'grup' in subjects.csv .* did you mean 'group'"),
        (FOUR, {"adjust": "bmi"}, "no column 'bmi' .* headings are patient, group"),
        (FOUR, {"adjust": "group"}, "cannot also be adjusted for"),
        (FOUR, {"groups": ["a", "c"]}, "No row has 'c' as its group; the groups are a, b"),
        (FOUR, {"measures": "qrs_sense_frontal"}, "holds text"),
        (FOUR, {"paired": True}, "two patients who are in every group"),
        ("1,a,20 2,a,2O 3,b,22 4,b,23", {"more": ",bmi", "adjust": "bmi"}, "row 3 has '2O'"),
        ('1,a,9 2,a,"1,200" 3,b,8 4,b,7', {"more": ",bnp", "measures": "bnp"}, "'1,200' in row 3"),
    ],
)
def test_what_cannot_be_compared_is_refused_with_its_row(study, rows, choices, sentence):
    with pytest.raises(VcgError, match=sentence):
        study(rows, **choices)


def test_a_third_group_of_one_and_a_row_without_a_group_are_left_out(study):
    result = study(f"{FOUR} 5,c 6,n/a")
    assert result.warnings == (
        "Left out: row 7. No group is given.",
        "Groups of fewer than two patients are left out: 'c' (row 6).",
    )
    assert "Of the 6 recordings listed, we left out 2" in result.methods


def test_constant_and_missing_measures_give_no_false_p(study):
    assert study(FOUR, [3.0] * 4).tests[0].p == 1
    result = study(FOUR, [1, 2, 3, None], measures=["hr", "qt_int"])
    assert [(test.p, test.q) for test in result.tests] == [(None, None)] * 2
    assert "Fewer than two patients" in str(result)


def test_only_flags_on_the_tested_measures_count_and_mixed_filters_are_named(study):
    result = study(FOUR)
    for at, (keys, filters) in enumerate([(("fqrs",), "0.24–250 Hz"), (("hr",), "0.24–50 Hz")]):
        flags, provenance = (
            (Flag(f"on_{keys[0]}", "Look.", keys),),
            PROVENANCE | {"filters": filters},
        )
        outcome = Outcome(measures={"hr": 60.0}, flags=flags, provenance=provenance)
        result.table.put(Entry.of(at, outcome))
    again = result.regroup()
    mixed, flagged = again.warnings
    assert "3 with '0.24–250 Hz', 1 with '0.24–50 Hz'" in mixed
    assert (again.tests[0].flagged, "1 of 4 recordings (on_hr 1)" in flagged) == (1, True)
    assert "“0.24–50 Hz” (n = 1)" in again.methods


def test_a_measure_that_grows_with_size_names_its_twin(study):
    assert "qrs_var_s3_total" in study(FOUR, key="qrsloop_rmse").tests[0].note
    for twin in filter(None, map(scale_free_twin, CATALOGUE)):
        assert "mV" not in CATALOGUE[twin].unit


def test_the_methods_follow_the_settings(study):
    result = study(f"{FOUR} 5,c 6,c")
    assert all(word in result.methods for word in ("Kruskal-Wallis", "denoising", "2. Kors JA"))
    other = replace(result, options=Options(lowpass=40, notch="off", markers="q1c")).methods
    assert all(word in other for word in ("low-pass at 40 Hz", "(.q1c)", "Workbench 1.0"))
    assert not any(word in other for word in ("denoising", "mains", "Mann-Whitney"))


def test_the_tables_text_stays_text_in_every_output(study, tmp_path):
    from openpyxl import load_workbook

    rows = "007,=1+1,µ° 7,=1+1,1.10 1e5,<b>*x*,@a\x07 -1,<b>*x*,"
    result = study(rows, more=",=hr")
    result.write(tmp_path / "out")

    def column(name, key):
        with (tmp_path / "out" / name).open(encoding="utf-8-sig", newline="") as file:
            return [row[key] for row in csv.DictReader(file)]

    assert column("recordings.csv", "patient") == ["007", "7", "1e5", "'-1"]
    assert column("recordings.csv", "'=hr")[:2] == ["µ°", "1.10"]
    assert set(column("patients.csv", "group") + column("groups.csv", "group")) == {
        "'=1+1",
        "<b>*x*",
    }
    assert r"\<b\>\*x\*" in (tmp_path / "out" / "methods.md").read_text(encoding="utf-8")
    result.table.write(tmp_path / "a.xlsx")
    first = load_workbook(tmp_path / "a.xlsx").active[2]
    assert [(x.value, x.data_type) for x in first[1:3]] == [("007", "s"), ("=1+1", "s")]


def test_a_study_never_replaces_its_own_table_or_a_strangers_file(study, tmp_path):
    result = study(FOUR)
    (tmp_path / "patients.csv").write_text("mine")
    with pytest.raises(VcgError, match=r"would replace .*patients\.csv"):
        result.write(tmp_path)
    (tmp_path / "study.vcgs").touch()
    result.table.subjects = replace(result.table.subjects, path=tmp_path / "patients.csv")
    with pytest.raises(VcgError, match="would replace"):
        result.write(tmp_path)
    assert (tmp_path / "patients.csv").read_text() == "mine"


def test_a_study_shows_itself_in_a_notebook(study):
    result = study(FOUR)
    check_shown(result)
    assert result.to_frame()[["measure", "median b", "p"]].to_numpy().tolist() == [
        ["hr", 2.5, result.tests[0].p]
    ]
    assert result.to_frame("recordings")["hr"].tolist() == [0, 1, 2, 3]
