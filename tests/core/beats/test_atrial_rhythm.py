from dataclasses import replace

import numpy as np
import pytest

from vcg_core.beats import atrial_rhythm as module
from vcg_core.beats.atrial_rhythm import atrial_rhythm, decide
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.recording import Recording

FS_HZ = 250


@pytest.fixture(scope="module")
def waves():
    made = simulate(10, fs_hz=FS_HZ)
    normal, wide = made.markers[1].astype(int), made.markers[7, 2:].astype(int)
    spans = {"p": normal[[0, 1]], "N": normal[[2, 5]], "V": wide[[0, 3]]}
    return {name: made.clean_xyz_mv[start : end + 1] for name, (start, end) in spans.items()}


def beats_of(waves, seconds, onsets_s, added_mv=0, leads=3):
    xyz_mv = np.random.default_rng(0).normal(0, 0.005, (seconds * FS_HZ, 3)) + added_mv
    for name, onsets in onsets_s.items():
        for start in np.round(onsets[onsets < seconds - 0.5] * FS_HZ).astype(int):
            xyz_mv[start : start + len(waves[name])] += waves[name]
    return find_beats(Recording(xyz_mv[:, :leads], FS_HZ, XYZ_LEADS[:leads]))


def fibrillation_mv(seconds, rng):
    phase = np.cumsum(2 * np.pi * 6 / FS_HZ + rng.normal(0, 0.08, (seconds * FS_HZ, 3)), axis=0)
    return 0.03 * np.sin(phase)


@pytest.fixture(scope="module")
def paroxysm(waves):
    """Sinus rhythm, with fibrillation from 40 to 90 s."""
    rng = np.random.default_rng(1)
    sinus_s = np.cumsum(rng.normal(0.85, 0.015, 160))
    sinus_s = sinus_s[(sinus_s < 40) | (sinus_s > 90.5)]
    irregular_s = 40 + np.cumsum(rng.uniform(0.45, 1.0, 100))
    added_mv = fibrillation_mv(130, rng)
    added_mv[: 40 * FS_HZ] = added_mv[90 * FS_HZ :] = 0
    onsets_s = {"N": np.append(sinus_s, irregular_s[irregular_s < 90]), "p": sinus_s - 0.16}
    return beats_of(waves, 130, onsets_s, added_mv)


@pytest.mark.parametrize("leads", [1, 3])
@pytest.mark.parametrize("seed", range(2))
def test_a_strip_of_fibrillation_is_found(waves, seed, leads):
    rng = np.random.default_rng(seed)
    onsets_s = np.cumsum(rng.uniform(0.45, 1.1, 20))
    found = atrial_rhythm(beats_of(waves, 10, {"N": onsets_s}, fibrillation_mv(10, rng), leads))
    assert found.inside.all()
    assert found.flutter.mean() < 0.5


@pytest.mark.parametrize("ratios", [(4,), (3, 4, 2, 4, 4, 3)])
def test_flutter_is_found_even_if_regular(waves, ratios):
    cycle_s, seconds = 0.22, np.arange(10 * FS_HZ) / FS_HZ
    tooth = np.interp(seconds / cycle_s % 1, [0, 0.7, 1], [1, -1, 1])
    onsets_s = np.cumsum(np.resize(ratios, 20)) * cycle_s
    found = atrial_rhythm(beats_of(waves, 10, {"N": onsets_s}, np.outer(tooth, [0.03, 0.12, 0.06])))
    assert found.inside.all()
    assert found.flutter.mean() > 0.5


@pytest.mark.parametrize(
    "rr_s",
    [
        [0.8],
        [0.55, 1.0],  # atrial bigeminy
        [0.8, 0.8, 0.52, 0.95, 0.8, 0.6, 0.55, 1.0],  # frequent atrial beats
        [0.75, 0.85, 1.05, 1.15, 0.95, 0.8],  # sinus arrhythmia
        [0.85, 0.8, 1.45],  # Wenckebach
    ],
)
def test_an_irregular_rhythm_with_p_waves_is_not_fibrillation(waves, rr_s):
    onsets_s = np.cumsum(np.resize(rr_s, 50) * np.random.default_rng(0).normal(1, 0.02, 50))
    assert not atrial_rhythm(
        beats_of(waves, 20, {"N": onsets_s, "p": onsets_s - 0.16})
    ).inside.any()


def test_a_junctional_rhythm_is_not_fibrillation(waves):
    assert not atrial_rhythm(beats_of(waves, 12, {"N": 0.7 + 1.2 * np.arange(10)})).inside.any()


def test_a_paroxysm_is_timed_to_a_few_beats(paroxysm):
    inside = atrial_rhythm(paroxysm).inside
    assert paroxysm.sample[np.flatnonzero(np.diff(inside))] / FS_HZ == pytest.approx(
        [40, 90], abs=6
    )


def test_no_beat_in_fibrillation_is_supraventricular(paroxysm):
    assert set(paroxysm.kind[atrial_rhythm(paroxysm).inside]) == {"normal"}


def test_the_size_of_the_chunks_changes_nothing(paroxysm, monkeypatch):
    whole = atrial_rhythm(paroxysm)
    monkeypatch.setattr(module, "_BATCH_BEATS", 30)
    monkeypatch.setattr(module.activity, "_READ_SAMPLES", 999)
    np.testing.assert_allclose(atrial_rhythm(paroxysm).probability, whole.probability, atol=1e-3)


@pytest.mark.parametrize("fs_hz", [FS_HZ / 4, FS_HZ])
def test_a_gap_and_a_dead_lead_do_not_hide_fibrillation(paroxysm, fs_hz):
    samples_mv = paroxysm.signals.samples_mv[:: round(FS_HZ / fs_hz)].copy()
    samples_mv[round(8 * fs_hz) : round(22 * fs_hz)] = samples_mv[:, 2] = np.nan
    beats = find_beats(Recording(samples_mv, fs_hz, XYZ_LEADS))
    found, seconds = atrial_rhythm(beats), beats.sample / fs_hz
    assert np.isfinite(found.probability).all()
    assert found.inside[(seconds > 50) & (seconds < 80)].all()
    assert not found.inside[(seconds < 35) | (seconds > 95)].any()


def test_relabelled_beats_count_as_their_new_kind(paroxysm):
    def found_if_all(kind):
        return atrial_rhythm(replace(paroxysm, kind=np.full(len(paroxysm), kind)))

    normal = found_if_all("normal")
    np.testing.assert_array_equal(found_if_all("supraventricular").probability, normal.probability)
    for kind in ("paced", "ventricular", "noisy"):
        found = found_if_all(kind)
        assert not found.inside.any()
        assert not found.probability.any()


def test_the_source_of_x_y_z_changes_nothing():
    recording = simulate(10, fs_hz=FS_HZ).recording
    first, second = (
        atrial_rhythm(find_beats(recording, Processing(transform=each))).probability
        for each in ("kors", "dower")
    )
    np.testing.assert_allclose(first, second, atol=1e-5)


@pytest.mark.parametrize("count", [0, 1, 3])
def test_too_few_beats_are_not_judged(waves, count):
    found = atrial_rhythm(beats_of(waves, 4, {"N": np.array([0.6, 1.1, 2.3])[:count]}))
    assert found.probability.tolist() == [0] * count
    assert not found.inside.any()


def test_the_decision_is_the_most_probable_course():
    log_odds = np.random.default_rng(0).normal(np.repeat([-1, 1.5, -0.5, 0.2, 2], 40), 2)
    evidence, cost = (
        log_odds.clip(-module._MAX_LOG_ODDS, module._MAX_LOG_ODDS),
        module._CHANGE_LOG_ODDS,
    )
    best = np.zeros(2)
    for each in evidence:
        best = np.maximum(best, best[::-1] - cost) + np.array([0, each])
    inside = decide(log_odds)
    assert evidence[inside].sum() - cost * np.diff(inside).sum() == pytest.approx(best.max())
