import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from core.analyses.made_loops import POSTURE, beats_of, ellipse, turn, with_gap
from vcg_core.analyses.anomalies import Model, Params, apply, run
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.errors import CancelledError, ReadError, VcgError
from vcg_core.model.progress import Progress

ABNORMAL = [21, 22]


def loops(n=120):
    """Twenty alike, one turned, one three times as large, and one shifted off the origin."""
    loop = ellipse(n) @ POSTURE.T
    alike = loop * np.linspace(0.9, 1.1, 20)[:, None, None]
    made = np.array([*alike, loop @ turn([0, 1, 0], 70), 3 * loop, loop + 2])
    return made + np.random.default_rng(0).normal(0, 0.01, made.shape)


@pytest.fixture(scope="module")
def found():
    return find_beats(example(30, fs_hz=250))


@pytest.mark.parametrize("leads", ["auto", "all", "ii", "II, V1"])
@pytest.mark.parametrize("self_beats", ["auto", "median", "2"])
def test_the_ventricular_beats_of_the_example_are_flagged(found, leads, self_beats):
    result = run(found, Params(leads=leads, self_beats=self_beats))
    assert result.model.one_beat == (self_beats != "auto")
    assert result.abnormal.any()
    assert_array_equal(result.abnormal, found.kind == "ventricular")
    assert_array_equal(result.abnormal, result.score > result.threshold)
    assert_array_equal(result.abnormal, result.nearest_self > result.threshold)


def test_shape_and_size_count_but_level_does_not():
    result = run(beats_of(loops()), Params(self_beats="1-20"))
    assert result.abnormal_beats.tolist() == ABNORMAL
    assert result.warnings == ()
    assert_allclose(result.points[:20], result.self_points, atol=1e-9)


def test_scores_ignore_gain_and_posture():
    plain, changed = (
        run(beats_of(each), Params(self_beats="1-20")) for each in (loops(), 7 * loops() @ POSTURE)
    )
    assert_allclose(changed.nearest_self, plain.nearest_self, atol=1e-6)
    assert_array_equal(changed.abnormal, plain.abnormal)


@pytest.mark.parametrize("self_beats", ["1-20", "10"])
def test_the_seed_decides_the_receptors(self_beats):
    first, again, other = (
        run(beats_of(loops()), Params(self_beats=self_beats, seed=seed)) for seed in (5, 5, 6)
    )
    assert_array_equal(first.score, again.score)
    assert not np.array_equal(first.score, other.score)


def test_default_self_is_the_first_hundred_normal_beats_or_else_the_dominant_ones():
    beats = beats_of(np.tile(loops()[:20], (6, 1, 1)))
    beats = replace(beats, kind=np.array(["other"] + ["normal"] * 119))
    assert run(beats).self_beats == tuple(range(2, 102))
    paced = run(replace(beats, kind=np.array(["paced"] * 119 + ["normal"])))
    assert paced.self_beats == tuple(range(1, 101))
    assert "Hardly any beat is normal" in paced.warnings[0]


def test_a_beat_with_a_gap_has_no_score_and_a_flat_one_is_abnormal():
    made = loops()
    made[1], made[2] = with_gap(made[1]), 0
    result = run(beats_of(made), Params(self_beats="1-20"))
    assert result.self_beats == (1, *range(4, 21))
    assert np.flatnonzero(np.isnan(result.score)).tolist() == [1]
    assert sorted(result.abnormal_beats) == [3, *ABNORMAL]
    assert "Samples are missing in beat 2, so there is no score there." in result.warnings


def test_a_lead_without_samples_is_left_out():
    made = loops()
    made[..., 2] = np.nan
    result = run(beats_of(made, leads=("A", "B", "C")), Params(self_beats="1-20"))
    assert result.model.leads == ("A", "B")
    assert "no samples in C" in result.warnings[0]


def test_self_and_beats_without_a_score_are_not_counted_as_tested():
    made = loops()
    made[-1] = np.nan
    result = run(beats_of(made), Params(self_beats="1-15,median"))
    assert result.n_tested == 23 - 15 - 1
    assert apply(beats_of(made), result.model).n_tested == 22


def test_a_self_of_every_beat_or_unlike_most_beats_gives_a_warning():
    assert "Every beat is part of self" in run(beats_of(loops())).warnings[0]
    assert "unlike self" in run(beats_of(loops()), Params(self_beats="21")).warnings[0]
    cut_off = loops()
    cut_off[0] = np.nan
    assert "Every beat is part of self" in run(beats_of(cut_off)).warnings[-1]


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"self_beats": "99"}, "no beat 99"),
        ({"self_beats": "ventricular"}, "No beat matches"),
        ({"leads": "V9"}, "needs V9"),
        ({"leads": "3d"}, "no X, Y, Z"),
        ({"window": "5:6"}, "at least 2 samples"),
        ({"self_beats": "1"}, "flat in beat 1"),
        ({"receptors": 0}, "from 20 to 2000"),
    ],
)
def test_bad_choices_are_named(params, words):
    made = loops()
    made[0] = 0
    with pytest.raises(VcgError, match=words):
        run(beats_of(made, leads=("A", "B", "C")), Params(**params))


def test_many_beats_go_in_chunks_that_can_be_cancelled():
    beats, shares = beats_of(np.tile(loops(24), (100, 1, 1)), 200), []
    result = run(beats, Params(self_beats="1-20"), Progress(shares.append))
    assert_allclose(result.score, np.tile(result.score[:23], 100), atol=1e-6)
    assert len(set(shares)) > 2
    assert shares == sorted(shares)
    progress = Progress(lambda share: share > 0 and progress.cancel())
    with pytest.raises(CancelledError):
        run(beats, progress=progress)


def test_a_huge_self_is_thinned():
    result = run(beats_of(np.tile(loops(8)[:20], (101, 1, 1)), 100), Params(self_beats="all"))
    assert (len(result.self_beats), result.self_beats[-1]) == (2000, 2020)
    assert "evenly spaced" in result.warnings[0]


@pytest.mark.parametrize("self_beats", ["1-20", "10"])
def test_a_stored_model_gives_the_same_scores_and_works_at_another_rate(tmp_path, self_beats):
    made = run(beats_of(loops()), Params(self_beats=self_beats))
    write_model(tmp_path / "self.json", made.model)
    model = read_model(tmp_path / "self.json", Model)
    assert_allclose(apply(beats_of(loops()), model).score, made.score, atol=1e-9)
    assert_array_equal(apply(beats_of(loops(60), 500), model).abnormal, made.abnormal)
    with pytest.raises(VcgError, match="need X, Y, Z"):
        apply(beats_of(loops(), leads=("A", "B", "C")), model)


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model.update(steps=3),
        lambda model: model.update(leads=[]),
        lambda model: model["repertoire"].update(radius=0),
        lambda model: model["repertoire"]["receptors"]["values"].__setitem__(0, None),
        lambda model: model["repertoire"]["axes"]["values"].__setitem__(0, 9),
        lambda model: model["repertoire"].update(receptor_radii={"shape": [1], "values": [1]}),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, damage):
    path = tmp_path / "self.json"
    write_model(path, run(beats_of(loops()), Params(receptors=20)).model)
    stored = json.loads(path.read_text())
    damage(stored["model"])
    path.write_text(json.dumps(stored))
    with pytest.raises(ReadError, match="damaged"):
        read_model(path, Model)
