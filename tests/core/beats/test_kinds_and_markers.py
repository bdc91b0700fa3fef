from dataclasses import replace

import numpy as np
import pytest

from core.clinical.made_beats import with_leads
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.model.beats import QRS_OFF, QRS_ON
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.recording import Recording

FS_HZ = 500
# The limits of IEC 60601-2-25 for the intervals that end at each marker, and 10 ms for the T peak
WITHIN_MS = np.array([15, 15, 10, 10, 10, 25])


@pytest.fixture(scope="module")
def waves():
    """The P wave and the QRST of a normal beat, and the QRST of a ventricular one."""
    made = simulate(10, fs_hz=FS_HZ)
    normal, wide = made.markers[1].astype(int), made.markers[7, 2:].astype(int)
    spans = {"p": normal[[0, 1]], "N": normal[[2, 5]], "V": wide[[0, 3]]}
    return {name: made.clean_xyz_mv[start : end + 1] for name, (start, end) in spans.items()}


def compose(waves, onsets_s, added_mv=0):
    """A 12 s recording with each named wave at its onsets."""
    xyz_mv = np.random.default_rng(0).normal(0, 0.005, (12 * FS_HZ, 3)) + added_mv
    for name, onsets in onsets_s.items():
        for start in np.round(np.asarray(onsets) * FS_HZ).astype(int):
            xyz_mv[start : start + len(waves[name])] += waves[name][: len(xyz_mv) - start]
    return Recording(xyz_mv, FS_HZ, XYZ_LEADS)


@pytest.mark.parametrize(("fs_hz", "seed"), [(250, 0), (500, 1), (1000, 2)])
def test_kinds_and_markers_match_the_truth(fs_hz, seed):
    made = simulate(24, fs_hz=fs_hz, seed=seed)
    beats = find_beats(made.recording)
    assert beats.kind.tolist() == made.kind.tolist()
    np.testing.assert_array_equal(beats.dominant, made.kind == "normal")
    np.testing.assert_array_equal(np.isnan(beats.markers), np.isnan(made.markers))
    errors_ms = (beats.markers - made.markers)[beats.dominant] * 1000 / fs_hz
    assert np.all(np.abs(errors_ms.mean(axis=0)) <= WITHIN_MS)
    assert np.all(errors_ms.std(axis=0) < 4)
    true_ms = (
        500
        + np.median((made.markers - made.sample[:, None])[beats.dominant], axis=0) * 1000 / fs_hz
    )
    assert np.all(np.abs(list(beats.markers_ms("median").values()) - true_ms) <= WITHIN_MS)
    assert beats.warnings == ()


@pytest.mark.parametrize("rate_bpm", [35, 60, 90, 120])
def test_the_qt_interval_follows_the_rate(rate_bpm):
    made = simulate(10, fs_hz=FS_HZ, rate_bpm=rate_bpm, ectopics=False)
    found_ms = find_beats(made.recording).markers_ms("median")
    true_ms = 2 * np.median(made.markers[:, 5] - made.markers[:, 2])
    assert found_ms["t_off"] - found_ms["qrs_on"] == pytest.approx(true_ms, abs=25)


def test_each_beat_has_its_own_pr_interval(waves):
    onsets_s, pr_s = 0.8 + np.arange(11), np.resize([0.16, 0.22, 0.28], 11)
    markers = find_beats(compose(waves, {"N": onsets_s, "p": onsets_s - pr_s})).markers
    assert (markers[:, 2] - markers[:, 0]) / FS_HZ == pytest.approx(pr_s, abs=0.02)


@pytest.mark.parametrize("axes", [XYZ_LEADS, ("X", "Y")])
@pytest.mark.parametrize(("pr_s", "rr_s"), [(0.33, 0.75), (0.33, 1.1), (0.42, 1.0)])
def test_a_first_degree_block_keeps_its_p_wave(waves, axes, pr_s, rr_s):
    onsets_s = np.arange(0.8, 11.4, rr_s)
    recording = with_leads(compose(waves, {"N": onsets_s, "p": onsets_s - pr_s}), axes)
    beats = find_beats(recording)
    found_ms = beats.markers_ms("median")
    assert found_ms["qrs_on"] - found_ms["p_on"] == pytest.approx(1000 * pr_s, abs=20)
    assert np.isfinite(beats.markers[:, 0]).all()


@pytest.mark.parametrize("leads", [("II", "V1"), ("II", "V5"), ("V2",)])
def test_with_few_leads_the_qrs_starts_where_those_leads_show_it(leads):
    made = simulate(10, fs_hz=FS_HZ, ectopics=False)
    beats = find_beats(with_leads(made.recording, leads))
    errors_ms = (beats.markers - made.markers).mean(axis=0) * 1000 / FS_HZ
    true_ms = 500 + np.median(made.markers[:, 2] - beats.sample) * 1000 / FS_HZ
    assert np.all(np.abs(errors_ms[2:4]) <= 12)
    assert beats.markers_ms("median")["qrs_on"] - true_ms == pytest.approx(0, abs=10)


def test_a_junctional_rhythm_has_no_p_wave(waves):
    beats = find_beats(compose(waves, {"N": 0.8 + np.arange(11)}))
    assert np.isnan(beats.markers[:, :2]).all()
    assert np.isfinite(beats.markers[:, 2:]).all()
    assert beats.markers_ms("median")["p_on"] is None


def test_complete_block_has_no_pr_interval(waves):
    beats = find_beats(
        compose(waves, {"N": np.arange(0.8, 11.4, 1.5), "p": np.arange(0.1, 11.8, 0.67)})
    )
    assert len(beats) == 8
    assert beats.markers_ms("median")["p_on"] is None


@pytest.mark.parametrize("seed", range(3))
def test_fibrillation_has_no_p_wave_and_no_premature_beat(waves, seed):
    rng = np.random.default_rng(seed)
    onsets_s = np.cumsum(rng.uniform(0.45, 1.1, 20))
    onsets_s = onsets_s[onsets_s < 11.4]
    phase = np.cumsum(2 * np.pi * 6 / FS_HZ + rng.normal(0, 0.04, (12 * FS_HZ, 3)), axis=0)
    beats = find_beats(compose(waves, {"N": onsets_s}, 0.03 * np.sin(phase)))
    assert beats.kind.tolist() == ["normal"] * len(onsets_s)
    assert np.isnan(beats.markers[:, 0]).all()
    found_ms = beats.markers_ms("median")
    assert found_ms["p_on"] is None
    assert found_ms["t_off"] - found_ms["qrs_on"] == pytest.approx(2 * len(waves["N"]), abs=25)


@pytest.mark.parametrize("pattern", ["NV", "NVV"])
def test_the_conducted_shape_is_dominant_even_if_outnumbered(waves, pattern):
    onsets_s = np.arange(0.6, 10.2, 1.9)
    extra_s = np.add.outer(onsets_s, 0.52 * np.arange(1, len(pattern))).ravel()
    beats = find_beats(compose(waves, {"N": onsets_s, "p": onsets_s - 0.16, "V": extra_s}))
    assert "".join(kind[0].upper() for kind in beats.kind) == pattern * len(onsets_s)
    np.testing.assert_array_equal(beats.dominant, beats.kind == "normal")


def test_a_wide_beat_after_every_p_wave_is_normal(waves):
    onsets_s = 0.8 + np.arange(11)
    beats = find_beats(compose(waves, {"V": onsets_s, "p": onsets_s - 0.17}))
    found_ms = beats.markers_ms("median")
    assert set(beats.kind) == {"normal"}
    own_ms = (beats.markers[:, QRS_OFF] - beats.markers[:, QRS_ON]) * 1000 / FS_HZ
    assert own_ms == pytest.approx(148, abs=8)
    # The median beat follows electrocardiographs, whose QRS is 15 ms shorter.
    assert found_ms["qrs_off"] - found_ms["qrs_on"] == pytest.approx(148 - 15, abs=8)


def test_a_wide_tachycardia_is_not_passed_off_as_normal(waves):
    beats = find_beats(compose(waves, {"V": np.arange(0.4, 11.4, 0.44)}))
    assert set(beats.kind) == {"ventricular"}
    assert any("made of ventricular beats" in warning for warning in beats.warnings)


@pytest.mark.parametrize("height_mv", [0.5, 8])
def test_pacing_spikes_make_paced_beats_and_are_never_the_r_peak(waves, height_mv):
    onsets_s = 0.8 + np.arange(11)
    plain = find_beats(compose(waves, {"V": onsets_s}))
    spike_mv = height_mv * np.outer([0.4, 1, -0.2], [0.6, -0.7, 0.4])
    spikes_s = np.concatenate([onsets_s - 0.008, onsets_s - 0.2])
    beats = find_beats(compose(waves | {"spike": spike_mv}, {"V": onsets_s, "spike": spikes_s}))
    assert beats.sample == pytest.approx(plain.sample, abs=2)
    assert set(beats.kind) == {"paced"}
    assert beats.dominant.all()
    assert np.all(beats.markers[:, 2] >= (onsets_s - 0.002) * FS_HZ)
    assert any("made of paced beats" in warning for warning in beats.warnings)


def test_a_beat_cut_by_an_end_loses_the_markers_beyond_it():
    made = simulate(10, fs_hz=FS_HZ, ectopics=False)
    start, end = int(made.markers[0, 1]) - 10, int(made.markers[-1, 4])
    beats = find_beats(replace(made.recording, samples_mv=made.recording.samples_mv[start:end]))
    assert np.isnan(beats.markers[0]).tolist() == [True, True, False, False, False, False]
    assert np.isnan(beats.markers[-1]).tolist() == [False, False, False, False, True, True]
    assert not beats.dominant[-1]


def test_a_single_beat_is_its_own_median():
    made = simulate(1.1, fs_hz=FS_HZ)
    beats = find_beats(made.recording)
    assert (beats.sample.tolist(), beats.kind.tolist()) == (
        pytest.approx(made.sample, abs=1),
        ["normal"],
    )
    np.testing.assert_array_equal(beats.cut(["median"]), beats.cut([1]))
    assert None not in beats.markers_ms("median").values()


@pytest.mark.parametrize("fs_hz", [250, 360, 500])
@pytest.mark.parametrize("lead", ["II", "V5", "V6"])
def test_a_sharp_q_wave_is_no_pacing_spike(fs_hz, lead):
    lead_mv = 2 * simulate(6, fs_hz=fs_hz).recording.lead(lead)
    assert set(find_beats(Recording(lead_mv[:, None], fs_hz, (lead,))).kind) == {"normal"}
