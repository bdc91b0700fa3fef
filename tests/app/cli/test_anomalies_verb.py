import pytest

from vcg_app.cli.main import main


def test_every_beat_is_scored_and_a_saved_self_gives_the_same(vcg, record, tmp_path):
    status, (made,) = vcg("anomalies", record, "--lead", "II", "-o", tmp_path / "self.json")
    assert (status, made["leads"], made["method"]) == (0, ["II"], "negative selection")
    _, (found,) = vcg("beats", record)
    assert [(beat["sample"], beat["abnormal"]) for beat in made["beats"]] == [
        (beat["sample"], beat["kind"] == "ventricular") for beat in found["beats"]
    ]
    _, (again,) = vcg("anomalies", record, "--model", tmp_path / "self.json")
    scores = [beat["score"] for beat in made["beats"]]
    assert [beat["score"] for beat in again["beats"]] == pytest.approx(scores, abs=1e-6)


def test_a_beat_that_is_cut_off_is_null_with_a_reason(vcg, record):
    _, (made,) = vcg("anomalies", record, "--window", "beat", "--self", "3")
    assert made["method"] == "one beat"
    assert (made["beats"][-1]["score"], made["beats"][-1]["abnormal"]) == (None, None)
    assert any("no score" in warning for warning in made["warnings"])


def test_the_model_never_replaces_the_recording(vcg, record):
    before = record.with_suffix(".dat").read_bytes()
    status, (made,) = vcg("anomalies", record, "-o", record.with_suffix(".dat"))
    assert (status, record.with_suffix(".dat").read_bytes()) == (1, before)
    assert "part of the recording" in made["error"]


def test_the_table_says_what_was_compared(record, capsys):
    assert main(["anomalies", str(record), "--self", "2-4"]) == 0
    sentence, _, *rows = capsys.readouterr().out.splitlines()
    assert f"of {len(rows) - 3} tested beats are unlike 3 accepted beats in X, Y, Z" in sentence


@pytest.mark.parametrize("words", ["--tolerance 0", "--model m --self 1", "other.hea -o m"])
def test_a_wrong_call_exits_with_2(record, words):
    with pytest.raises(SystemExit, match="2"):
        main(["anomalies", str(record), *words.split()])
