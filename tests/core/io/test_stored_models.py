"""The files in `stored` are never regenerated: they stand for the models that users have saved."""

import json
from pathlib import Path

import numpy as np
import pytest

import vcg_core as vcg
from core.analyses.hf.made_bands import LABELLED, read
from vcg_core.beats.synthetic import example
from vcg_core.model.choosing import choose_window

STORED = Path(__file__).with_name("stored")
CLASSES = {
    "anomalies": vcg.anomalies.Model,
    "hf": vcg.hf.Model,
    "patterns": vcg.patterns.PatternModel,
    "waves": vcg.waves.WaveModel,
}


def stored(kind):
    return vcg.read_model(STORED / f"{kind}-1.json", CLASSES[kind])


@pytest.fixture(scope="module")
def beats():
    return vcg.find_beats(example())


@pytest.mark.parametrize("kind", CLASSES)
def test_a_stored_model_opens_whole(kind, tmp_path):
    vcg.write_model(tmp_path / "again.json", stored(kind))
    before, after = (
        json.loads(path.read_text(encoding="utf-8"))["model"]
        for path in (STORED / f"{kind}-1.json", tmp_path / "again.json")
    )
    assert before.items() <= after.items()


def test_a_stored_self_and_stored_patterns_still_pick_out_the_ventricular_beats(beats):
    ventricular = beats.kind == "ventricular"
    assert np.array_equal(vcg.anomalies.apply(beats, stored("anomalies")).abnormal, ventricular)
    marking = vcg.patterns.apply_model(stored("patterns"), beats, choose_window(beats, "qrs"))
    assert np.array_equal(marking.unusual, ventricular)


def test_a_stored_wave_detector_still_finds_every_qrs(beats):
    found = vcg.waves.vote(example(), "II", stored("waves")).intervals("qrs")
    assert found.mean(axis=1) == pytest.approx(beats.sample, abs=60)


def test_a_stored_classifier_still_tells_its_groups_apart():
    model, rows = stored("hf"), (LABELLED[0], LABELLED[-1])
    labels = [vcg.hf.classify(read(file), model).label for file, _, _ in rows]
    assert labels == [label for _, _, label in rows]
    assert len(set(labels)) == 2
