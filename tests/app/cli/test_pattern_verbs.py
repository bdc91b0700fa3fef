import numpy as np
import pytest

from vcg_app.cli.main import main
from vcg_core.analyses import patterns
from vcg_core.analyses.patterns import classifiers
from vcg_core.io.registry import read
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

SMALL = ("--window", "480:520", "--clusters", "4")


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(patterns, "SWEEP", range(10, 11))
    monkeypatch.setattr(classifiers, "_EPOCHS", 3)
    monkeypatch.setattr(classifiers, "TRIALS", 2)


@pytest.fixture
def one_lead(record, tmp_path):
    write(Recording(read(record).lead("II")[:, None], 1000, ("II",)), path := tmp_path / "ii.hea")
    return path


def test_features_joins_the_usable_files_in_one_table(vcg, record, tmp_path):
    out = tmp_path / "table.csv"
    words = ("--beats", "2,3", "--window", "480:520", "-o", out)
    status, (first, missing, third) = vcg("features", record, tmp_path / "no.hea", record, *words)
    assert (status, first["n_rows"], third["patient"]) == (1, 80, 3)
    assert "error" in missing
    table = np.loadtxt(out, delimiter=";", skiprows=1)
    assert table.shape == (160, 45)
    assert table[::40, [0, 2]].tolist() == [[1, 2], [1, 3], [3, 2], [3, 3]]


def test_features_overwrites_neither_a_source_nor_a_good_table_with_nothing(vcg, record, tmp_path):
    write(read(record), source := tmp_path / "source.csv")
    before = source.read_bytes()
    for files, out, words in (
        ([record, source], source, "recording itself"),
        ([tmp_path / "no.hea"], source, "no.hea|exist|found"),
        ([record], tmp_path / "no" / "t.csv", "does not exist"),
        ([record], tmp_path / "t.xlsx", ".csv"),
    ):
        status, results = vcg("features", *files, "-o", out)
        assert (status, len(results)) == (1, len(files))
        assert any(word in results[0]["error"] for word in words.split("|"))
    assert source.read_bytes() == before


def test_patterns_gives_one_object_and_a_model_that_marks_alike(vcg, record, one_lead, tmp_path):
    model = tmp_path / "model.json"
    words = (*SMALL, "--split", "rows", "--cross-validate", "--sequences", "--save-model", model)
    status, (left_out, found) = vcg("patterns", one_lead, record, *words)
    assert status == 1
    assert "no X, Y, Z" in left_out["error"]
    assert found["clusters"] == len(found["cluster_sizes"]) == len(found["confusion"]) == 4
    assert found["sweep"][0].keys() == {"k", "smallest", "largest", "silhouette"}
    (boosted,) = (one for one in found["classifiers"] if one["name"] == "Boosted tree")
    assert 80 < found["accuracy_3d"] == boosted["accuracy_3d"] <= 100
    assert sum(found["importance"].values()) == pytest.approx(1)
    assert len(found["cross_validation"]["folds_3d"]) == 10
    _, (marked,) = vcg("patterns", record, *SMALL[:2], "--model", model, "--sequences")
    assert marked["beats"] == found["recordings"][0]["beats"]
    _, (refused,) = vcg("patterns", record, "--model", record)
    assert "no model" in refused["error"]


def test_one_lead_is_told_as_text_without_3d(one_lead, capsys):
    assert main(["patterns", str(one_lead), *SMALL]) == 0
    out, err = capsys.readouterr()
    (line,) = (line for line in out.splitlines() if "Weighted vote" in line)
    assert line.split()[2] == "-"
    assert "C5.0" in out
    assert "Without X, Y, Z" in err


@pytest.mark.parametrize(
    "words", ["--clusters 1", "--clusters few", "--columns Q", "--model m --seed 0", "--seed -1"]
)
def test_a_wrong_call_ends_with_status_2(words):
    with pytest.raises(SystemExit, match="2"):
        main(["patterns", "any.hea", *words.split()])
