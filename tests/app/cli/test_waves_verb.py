import shutil
from dataclasses import replace

import numpy as np
import pytest

from annotating import annotate
from vcg_app.cli.main import main
from vcg_app.features.waves.compute import FEATURE
from vcg_app.state.loader import open_like
from vcg_app.state.workspace import Source, Workspace
from vcg_app.state.workspace_file import save_workspace
from vcg_core.analyses import waves
from vcg_core.analyses.waves.beats import delineated_marks
from vcg_core.io.registry import read
from vcg_core.io.stored.models import write_model
from vcg_core.model.progress import Progress


@pytest.fixture(autouse=True)
def brief_training(monkeypatch):
    monkeypatch.setattr(waves, "_WINDOWS", 6000)
    monkeypatch.setitem(waves._N_EXAMPLES, "adam", 100_000)


@pytest.fixture(scope="module")
def ten(record):
    opened = open_like(Source(path=str(record)), read(record), Workspace())
    return opened, delineated_marks(opened.document.beats, "II")


@pytest.fixture
def annotated(record, ten, tmp_path):
    for suffix in (".hea", ".dat"):
        shutil.copy(record.with_suffix(suffix), tmp_path)
    marks = [mark for mark in ten[1] if mark.wave != "nothing"]
    samples = np.ravel([(mark.start, mark.start + 9, mark.end) for mark in marks])
    symbols = "".join("(N)" if mark.wave == "qrs" else "(t)" for mark in marks)
    annotate(tmp_path / "ten.hea", "ii", symbols, samples)
    return tmp_path / "ten.hea"


def test_all_three_sources_of_marks_give_the_same_model(vcg, annotated, ten, tmp_path):
    (opened, marks), workspace = ten, tmp_path / "marked.vcgw"
    save_workspace(workspace, replace(opened.workspace, marks=tuple(marks)), opened.document.beats)
    sources = ([annotated, "--lead", "ii"], [workspace], [annotated, "--delineation"])
    for number, words in enumerate(sources):
        status, (made,) = vcg("waves", "train", *words, "-o", tmp_path / str(number))
        assert (status, made["lead"], made["marks"]["qrs"]) == (0, "II", 11)
    assert len({(tmp_path / name).read_bytes() for name in "012"}) == 1


def test_a_workspace_trains_on_all_its_leads_as_its_tab_does(vcg, ten, tmp_path):
    (opened, marks), path, model = ten, tmp_path / "marked.vcgw", tmp_path / "model.json"
    beats = opened.document.beats
    workspace = replace(opened.workspace, marks=(*delineated_marks(beats, "V5")[:3], *marks))
    save_workspace(path, workspace, beats)
    status, (made,) = vcg("waves", "train", path, "-o", model)
    assert (status, made["leads"]) == (0, ["II", "V5"])
    task = FEATURE.task
    write_model(
        tmp_path / "tab.json", task.run(task.inputs(opened.document, workspace), Progress()).model
    )
    assert model.read_bytes() == (tmp_path / "tab.json").read_bytes()
    _, (made,) = vcg("waves", "train", path, "--lead", "II", "-o", model)
    assert (made["leads"], "other leads are left out" in made["warnings"][0]) == (["II"], True)


def test_a_model_finds_the_beats_though_one_file_fails(vcg, annotated, ten, tmp_path, capsys):
    model = tmp_path / "model.json"
    status, made = vcg("waves", "train", annotated, "absent.hea", "--annotator", "ii", "-o", model)
    assert (status, ["error" in each for each in made]) == (1, [False, True])
    detect = ("waves", "detect", annotated, "--model", model)
    status, (found,) = vcg(*detect, "--lead", "II")
    assert status == 0
    assert np.mean(found["qrs"], axis=1) == pytest.approx(ten[0].document.beats.sample, abs=50)
    assert len(found["p_t"]) >= 18
    _, (strict,) = vcg(*detect, "--sensitivity", found["sensitivity"] + 20)
    assert np.diff(strict["qrs"]).sum() < np.diff(found["qrs"]).sum()
    _, (derived,) = vcg(*detect, "--lead", "y", "--transform", "kors")
    assert (derived["lead"], len(derived["qrs"])) == ("Y", 11)
    assert main(list(map(str, detect))) == 0
    assert "11 QRS and" in capsys.readouterr().out
    model.write_text(model.read_text()[:900])
    assert "damaged" in vcg(*detect)[1][0]["error"]


@pytest.mark.parametrize("suffix", [".dat", ".hea", ".ii"])
def test_the_model_never_replaces_an_input(vcg, annotated, suffix):
    before = (target := annotated.with_suffix(suffix)).read_bytes()
    status, (made,) = vcg("waves", "train", annotated, "-o", target)
    assert (status, target.read_bytes()) == (1, before)
    assert "choose another name" in made["error"]


def test_without_enough_marks_no_model_is_written(vcg, annotated, ten, tmp_path, capsys):
    opened, model, workspace = ten[0], tmp_path / "model.json", tmp_path / "bare.vcgw"
    save_workspace(workspace, opened.workspace, opened.document.beats)
    assert "no marks in lead II" in vcg("waves", "train", workspace, "-o", model)[1][0]["error"]
    annotate(annotated, "ii", "(N)", [500, 540, 600])
    assert main(["waves", "train", str(annotated), "-o", str(model)]) == 1
    assert "there are 1 QRS, 0 P/T, 0 nothing" in capsys.readouterr().err
    assert not model.exists()


@pytest.mark.parametrize(
    "words",
    [
        "train a",
        "detect a",
        "train a -o m --model m",
        "train a -o m --networks 1",
        "train a -o m --annotator ii --delineation",
        "detect a --model m --seed 0",
        "detect a --model m --sensitivity 0",
    ],
)
def test_a_wrong_call_exits_with_2(words):
    with pytest.raises(SystemExit, match="2"):
        main(["waves", *words.split()])
