import pytest

from core.analyses.hf.made_bands import noise, write_folder
from vcg_app.cli.main import main
from vcg_core.io.writing import write


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("labelled"))


def test_a_trained_model_classifies_with_its_accuracy_beside_it(vcg, folder, tmp_path, capsys):
    model, new, slow = (tmp_path / name for name in ("model.json", "new.hea", "slow.hea"))
    status, (trained,) = vcg("hf", "train", folder / "table.csv", "-o", model)
    assert (status, trained["healthy_label"]) == (0, "control")
    assert vcg("hf", "evaluate", folder)[1][0]["accuracy"] == trained["accuracy"]
    write(noise(9, True, leads=("V1", "V2")), new)
    write(noise(9, True, fs_hz=500), slow)
    status, (refused, found) = vcg("hf", "classify", slow, new, "--model", model)
    assert (status, found["label"], found["accuracy"]) == (1, "MI", trained["accuracy"])
    assert found["mean"] == pytest.approx((found["leads"]["V1"] + found["leads"]["V2"]) / 2)
    assert found["leads"]["V3"] is None
    assert "500 Hz" in refused["error"]
    assert main(["hf", "classify", str(new), "--model", str(model)]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("resembles the group 'MI'", "(29-100)", "not a diagnosis"))


def test_the_tables_of_evaluate_and_features(folder, record, capsys):
    assert main(["hf", "evaluate", str(folder), "--method", "paper"]) == 0
    assert "the paper method on 21 features of 3 leads" in capsys.readouterr().out
    assert main(["hf", "features", str(record), "--lead", "avr"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert (lines[1].split(), len(lines)) == (["feature", "aVR"], 39)


def test_a_model_of_another_kind_is_refused(vcg, record, tmp_path):
    vcg("anomalies", record, "-o", tmp_path / "self.json")
    status, (found,) = vcg("hf", "classify", record, "--model", tmp_path / "self.json")
    assert (status, "'anomalies'" in found["error"]) == (1, True)


def test_the_model_never_replaces_the_labels(vcg, folder):
    status, (found,) = vcg("hf", "train", folder / "table.csv", "-o", folder / "table.csv")
    assert (status, "holds the labels" in found["error"]) == (1, True)


@pytest.mark.parametrize(
    "words",
    ["train a", "train a b -o m", "classify a", "evaluate a --prior 0", "features a --model m"],
)
def test_a_wrong_call_exits_with_2(words):
    with pytest.raises(SystemExit, match="2"):
        main(["hf", *words.split()])
