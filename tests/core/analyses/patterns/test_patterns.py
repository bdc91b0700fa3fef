import json
from dataclasses import replace

import numpy as np
import pytest

from core.analyses.made_loops import beats_of, everything, turn, twisted, with_gap
from showing import check_shown
from vcg_core.analyses import patterns
from vcg_core.analyses.patterns import Params, PatternModel, classifiers, training_rows
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.errors import CancelledError, LeadError, ReadError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import Selection, Window

TURNED = twisted(40) @ turn([0, 1, 0], 70).T


def noisy(count, seed=0, length=40):
    return twisted(length) + np.random.default_rng(seed).normal(0, 0.01, (count, length, 3))


def recording(loops, fs_hz=1000.0, leads=("X", "Y", "Z")):
    beats = beats_of(loops, fs_hz, median=np.nanmedian(loops, axis=0), leads=leads)
    return beats, everything(beats)


@pytest.fixture(scope="module", autouse=True)
def short_training():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patterns, "SWEEP", range(10, 12))
        patch.setattr(classifiers, "_EPOCHS", 3)
        yield


@pytest.fixture(scope="module")
def mixed():
    """Beat 6 is turned and beat 9 has a gap; the first is not selected."""
    loops = noisy(14)
    loops[5], loops[8] = TURNED, with_gap(loops[8])
    beats, selection = recording(loops)
    return beats, replace(selection, beats=tuple(set(selection.beats) - {6}))


@pytest.fixture(scope="module")
def found(mixed):
    return patterns.run(*mixed, Params(clusters=8))


def test_whole_beats_are_held_out_and_their_patterns_predicted(found):
    assert found.split == "beats"
    held = found.test.reshape(12, 40)
    assert held.all(axis=1).sum() == held.any(axis=1).sum() == 4
    assert found.with_3d.accuracy_percent > 70 > 30 > found.baseline_percent
    assert found.with_3d.accuracy_percent == pytest.approx(
        100 * found.with_3d.confusion.trace() / 160
    )
    assert [step.k for step in found.sweep] == [8, 10, 11]
    assert found.proposed_clusters in (10, 11)
    assert found.sizes.sum() == found.kohonen.hits.sum() == 480


def test_patterns_are_numbered_in_time_and_cover_every_beat(found):
    times = [np.nonzero(found.labels.reshape(12, 40) == one)[1].mean() for one in range(1, 9)]
    assert times == sorted(times)
    (marking,) = found.markings
    assert marking.of(found.rows.tables[0].beats).ravel().tolist() == found.labels.tolist()
    assert marking.pattern.all(axis=1).tolist() == [beat != 9 for beat in range(1, 15)]


def test_only_the_turned_beat_is_unusual_although_patterns_change_with_the_number(found):
    (marking,) = found.markings
    assert (marking.pattern[0] != marking.pattern[-1]).mean() > 0.5
    assert np.flatnonzero(marking.unusual).tolist() == [5]
    assert np.flatnonzero(np.isnan(marking.score_percent)).tolist() == [8]
    for words in ("beat 9", "column Beat"):
        assert words in " ".join(found.warnings)


def test_the_seed_decides_the_result_and_progress_only_grows(mixed, found):
    shares = []
    again = patterns.run(*mixed, Params(clusters=8), Progress(shares.append))
    assert (again.model.centres == found.model.centres).all()
    assert again.sweep == found.sweep
    assert again.with_3d.scores == found.with_3d.scores
    assert np.diff(shares).min() > -1e-9
    assert np.diff([0, *shares]).max() < 0.1
    assert shares[-1] == 1
    assert (patterns.run(*mixed, Params(clusters=8, seed=1)).test != found.test).any()


@pytest.mark.parametrize("at", [0.1, 0.3])
def test_a_run_and_a_cross_validation_stop_when_cancelled(mixed, found, at):
    def cancelling():
        token = Progress(lambda share: share >= at and token.cancel())
        return token

    with pytest.raises(CancelledError):
        patterns.run(*mixed, progress=cancelling())
    with pytest.raises(CancelledError):
        patterns.cross_validate(found, cancelling())


def test_cross_validation_learns_patterns_but_not_shuffled_ones(found, monkeypatch):
    monkeypatch.setattr(classifiers, "TRIALS", 1)
    folds = patterns.cross_validate(found)
    assert len(folds.folds_3d_percent) == len(folds.folds_2d_percent) == 10
    assert folds.folds_3d_percent.mean() > 70
    shuffled = replace(found, labels=np.random.default_rng(0).permutation(found.labels))
    assert patterns.cross_validate(shuffled).folds_3d_percent.mean() < 25


def test_3d_wins_where_the_patterns_lie_across_the_lead():
    loops = noisy(8)
    loops[..., 2] = np.random.default_rng(1).random((8, 40))
    found = patterns.run(*recording(loops), Params(clusters=3, columns=("z",), split="rows"))
    assert found.with_3d.accuracy_percent > 90 > 50 > found.with_2d.accuracy_percent
    assert next(iter(found.with_3d.importance)) == "Z0"


def test_several_recordings_are_split_by_patient_and_may_use_the_map(monkeypatch):
    monkeypatch.setattr(training_rows, "MAX_ROWS", 400)
    recordings = [recording(noisy(8, seed)) for seed in (0, 1, 0)]
    found = patterns.run_many(recordings, Params(clusters=5, method="kohonen"))
    assert found.split == "patients"
    assert sorted(found.test.reshape(3, 120).mean(axis=1)) == [0, 0, 1]
    assert len(found.model.centres) > found.model.n_patterns == 5
    assert [marking.pattern.shape for marking in found.markings] == [(8, 40)] * 3
    for words in ("3 patients", "drawn at random", "the same one"):
        assert words in " ".join(found.warnings)


def test_one_lead_gives_the_2d_half_and_a_model_for_that_lead():
    loops = noisy(6)
    found = patterns.run(*recording(loops[..., 1:], leads=("V1", "II")), Params(clusters=4))
    assert (found.with_3d, found.model.lead) == (None, "II")
    assert found.model.columns == ("Sample_n", "Beat", "X0")
    beats, selection = recording(loops)
    with pytest.raises(LeadError, match="stands in"):
        patterns.apply_model(found.model, beats, selection.window)
    marking = patterns.apply_model(found.model, beats, selection.window, "Z")
    assert (marking.pattern == found.markings[0].pattern).all()


def test_a_saved_model_marks_the_same_heart_alike_at_another_rate(mixed, found, tmp_path):
    write_model(tmp_path / "m.json", found.model)
    model, (beats, selection) = read_model(tmp_path / "m.json", PatternModel), mixed
    own = patterns.apply_model(model, beats, selection.window)
    assert (own.pattern == found.markings[0].pattern).all()
    slow, _ = recording(beats.cut(range(1, 15))[:, ::2], 500.0)
    marking = patterns.apply_model(model, slow, selection.window)
    assert (marking.pattern == own.pattern[:, ::2]).all()
    assert "500 Hz" in marking.warnings[-1]
    far = patterns.apply_model(model, recording(20 * noisy(4))[0], Window(0, 20))
    for words in ("far from every pattern", "window of 40 ms"):
        assert words in " ".join(far.warnings)
    with pytest.raises(LeadError):
        patterns.apply_model(model, recording(noisy(3)[..., :1], leads=("I",))[0], Window(0, 40))


@pytest.mark.parametrize(
    "damage",
    [
        {"columns": ["X0"]},
        {"columns": ["a", "b", "c", "d", "e"]},
        {"has_xyz": False},
        {"span": {"shape": [5], "values": [0.0] * 5}},
        {"low": {"shape": [5], "values": [None] * 5}},
        {"pattern_of_centre": {"shape": [8], "values": [0] * 8}},
        {"pattern_of_centre": {"shape": [8], "values": [1.5] * 8}},
        {"fs_hz": 0},
    ],
)
def test_a_damaged_model_is_refused(found, tmp_path, damage):
    write_model(path := tmp_path / "m.json", found.model)
    stored = json.loads(path.read_text())
    path.write_text(json.dumps(stored | {"model": stored["model"] | damage}))
    with pytest.raises(ReadError, match="damaged"):
        read_model(path, PatternModel)


@pytest.mark.parametrize(
    ("loops", "choices", "words"),
    [
        (noisy(2), {}, "at least 3 whole beats"),
        (noisy(3), {"clusters": 500}, "only 120 rows"),
        (noisy(20), {"clusters": 101}, "at most 100"),
        (noisy(3, length=4), {}, "at most 3"),
        (noisy(4), {"clusters": 5, "columns": ("Beat",)}, "too few different values"),
        (np.ones((5, 40, 3)), {}, "flat"),
        (noisy(4), {"clusters": 1}, "at least 2 clusters"),
        (noisy(4), {"split": "patients"}, "at least 2 recordings"),
        (noisy(4), {"columns": ("Pacient_n",)}, "no column"),
        (noisy(4), {"columns": ()}, "at least one"),
        (noisy(4), {"seed": -1}, "seed"),
    ],
)
def test_bad_input_gets_its_cause(loops, choices, words):
    with pytest.raises(VcgError, match=words):
        patterns.run(*recording(loops), Params(**choices))


def test_recordings_that_cannot_be_mined_together_say_why():
    one, far = recording(noisy(4)), recording(noisy(4) + 50)
    with pytest.raises(VcgError, match="one pattern"):
        patterns.run_many([one, far], Params(clusters=2, columns=("X0",)))
    short = [recording(noisy(count, length=2)) for count in (1, 8)]
    with pytest.raises(VcgError, match="only 2 rows are left"):
        patterns.run_many(short[::-1], Params(clusters=2, columns=("Sample_n",)))
    with pytest.raises(LeadError, match="apart"):
        patterns.run_many([one, recording(noisy(4)[..., :1], leads=("I",))])
    with pytest.raises(VcgError, match="No beat is selected"):
        patterns.run(one[0], Selection((), Window(0, 40)))


def test_the_result_shows_itself_in_a_notebook(found):
    check_shown(found)
    scores = found.to_frame().set_index("classifier")
    assert scores.loc["Boosted tree", "accuracy_3d_percent"] == found.with_3d.accuracy_percent


def test_shape_alone_also_suits_a_single_lead():
    one = recording(noisy(8)[..., :1], leads=("I",))
    result = patterns.run(*one, {"clusters": 3, "columns": "Sample_n,X0,Y0,Z0"})
    assert result.model.columns == ("Sample_n", "X0")
