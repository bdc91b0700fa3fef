"""The files in `earlier` date from before the first pinned release, and are never written again."""

from pathlib import Path

import numpy as np
import pytest

import vcg_core as vcg
from core.analyses.hf.made_bands import LABELLED, read
from release.app_access import resave_workspace, run
from release.study import MODEL_CLASSES, changed, read_json

STORED = Path(__file__).with_name("earlier")


def stored(kind):
    return vcg.read_model(STORED / f"{kind}-1.json", MODEL_CLASSES[kind])


@pytest.fixture(scope="module")
def beats():
    return vcg.find_beats(vcg.example())


@pytest.mark.parametrize("kind", MODEL_CLASSES)
def test_a_stored_model_opens_whole(kind, tmp_path):
    vcg.write_model(tmp_path / "again.json", stored(kind))
    assert changed(read_json(STORED / f"{kind}-1.json"), read_json(tmp_path / "again.json")) == []


def test_a_stored_workspace_opens_whole_and_its_corrections_apply(beats, tmp_path, monkeypatch):
    monkeypatch.chdir(STORED)
    path = Path("version-1.vcgw")
    after = resave_workspace(path, tmp_path / "again.vcgw", beats)
    assert changed(read_json(path)["workspace"], after["workspace"]) == []
    kinds = [beat["kind"] for beat in run(f"beats {path}")[0]["beats"]]
    assert (len(kinds), kinds.count("other")) == (len(beats) - 1, 1)


def test_a_stored_self_and_stored_patterns_still_pick_out_the_ventricular_beats(beats):
    ventricular = beats.kind == "ventricular"
    assert np.array_equal(vcg.anomalies.apply(beats, stored("anomalies")).abnormal, ventricular)
    marking = vcg.patterns.apply_model(stored("patterns"), beats, vcg.select(beats).window)
    assert np.array_equal(marking.unusual, ventricular)


def test_a_stored_wave_detector_still_finds_every_qrs(beats):
    found = vcg.waves.vote(vcg.example(), "II", stored("waves")).intervals("qrs")
    assert found.mean(axis=1) == pytest.approx(beats.sample, abs=60)


def test_a_stored_classifier_still_tells_its_groups_apart():
    model, rows = stored("hf"), (LABELLED[0], LABELLED[-1])
    labels = [vcg.hf.classify(read(file), model).label for file, _, _ in rows]
    assert labels == [label for _, _, label in rows]
    assert len(set(labels)) == 2
