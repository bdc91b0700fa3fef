import csv
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from core.clinical.made_beats import with_leads
from vcg_app.cli.main import main
from vcg_core.beats.synthetic import example
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.io.writing import write
from vcg_core.model.leads import TWELVE_LEADS


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A heart in 15 leads, the same twice as large in 12, a flat line and a damaged file."""
    monkeypatch.chdir(tmp_path)
    folder, recording = tmp_path / "=study", example(6, fs_hz=500)
    (folder / "later").mkdir(parents=True)
    write(recording, folder / "a.hea")
    twelve = with_leads(recording, TWELVE_LEADS)
    write(replace(twelve, samples_mv=2 * twelve.samples_mv), folder / "later" / "b.csv")
    write(replace(twelve, samples_mv=0 * twelve.samples_mv), folder / "flat.hea")
    (folder / "c;=1.edf").write_bytes(b"no recording")
    return folder.relative_to(tmp_path)


def rows_of(path):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))
    header, *rows = load_workbook(path)["Measures"].iter_rows()
    assert not any(cell.data_type == "f" for row in rows for cell in row)
    return [{key.value: x.value or "" for key, x in zip(header, row, strict=True)} for row in rows]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_folder_becomes_a_table_with_a_row_for_each_file(vcg, study, suffix):
    table = study / f"table{suffix}"
    vcg("measure", study / "a.hea", "-o", table)  # an earlier table is not taken for a recording
    status, results = vcg("measure", study, "-o", table)
    rows = rows_of(table)
    assert (status, len(rows)) == (1, 4)
    assert [row["error"] for row in rows] == [result.get("error", "") for result in results]
    assert "No beats" in rows[2]["error"]
    measures = results[0]["measures"]
    assert list(measures) == list(CATALOGUE)
    assert float(rows[0]["svg_area_mag"]) == pytest.approx(measures["svg_area_mag"], rel=1e-12)
    assert float(rows[0]["qrs_loop_normal_z"]) == pytest.approx(measures["qrs_loop_normal"][2])
    assert (rows[0]["fqrs"], rows[0]["origin"], rows[3]["transform"]) == ("", "flat", "kors")
    assert "1000 Hz" in rows[0]["reasons"]
    assert "Synthetic" not in str(rows)
    if suffix == ".csv":
        assert rows[1]["file"].replace("\\", "/") == "'=study/c;'=1.edf"


@pytest.mark.parametrize(
    ("name", "message"),
    [("later/b.csv", "recording itself"), ("t.pdf", ".csv or .xlsx"), ("no/t.csv", "not exist")],
)
def test_a_table_that_cannot_be_written_is_refused_before_any_work(study, capsys, name, message):
    before = (study / "later" / "b.csv").read_bytes()
    assert main(["measure", str(study), "-o", str(study / name)]) == 1
    printed = capsys.readouterr()
    assert (printed.out, message in printed.err) == ("", True)
    assert (study / "later" / "b.csv").read_bytes() == before


def test_an_empty_folder_is_an_error(vcg, tmp_path):
    status, (result,) = vcg("measure", tmp_path)
    assert (status, "no recording" in result["error"]) == (1, True)


def test_the_text_shows_ranges_kors_values_and_causes(study, capsys):
    assert main(["measure", str(study / "a.hea"), "--all"]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("60 to 100", "by Kors", "1000 Hz", "origin: flat"))


def test_compare_brings_both_to_one_matrix(vcg, study, capsys):
    files = [str(study / "a.hea"), str(study / "later" / "b.csv")]
    status, (result,) = vcg("compare", *files)
    assert (status, result["before"]["provenance"]["transform"]) == (0, "kors")
    gradient = result["before"]["measures"]["svg_area_mag"]
    assert result["differences"]["svg_area_mag"] == pytest.approx(gradient, rel=0.03)
    assert result["vectors"]["d_svg"]["magnitude"] == pytest.approx(gradient, rel=0.03)
    assert result["vectors"]["d_svg"]["exceeded"] is True
    assert result["rotation_deg"] < 5
    assert main(["compare", *files]) == 0
    assert "above 20" in capsys.readouterr().out


def test_compare_says_which_file_is_at_fault(vcg, study):
    for name, cause in (("gone.hea", "gone.hea"), ("flat.hea", "earlier recording")):
        status, (result,) = vcg("compare", study / name, study / "a.hea")
        assert (status, cause in result["error"]) == (1, True)
