from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vcg_core as vcg
from core.analyses.rhythm.made_rhythms import beats_at, known, recording_of, signal_of
from vcg_core.analyses import rhythm
from vcg_core.beats.synthetic import simulate

XYZ = ("X", "Y", "Z")


@pytest.fixture(scope="module")
def beats():
    whole = simulate(80, fs_hz=250).recording
    return vcg.find_beats(vcg.Recording(whole.read(0, whole.n_samples, XYZ), 250, XYZ))


def with_second_half(beats, change):
    xyz_mv = np.array(beats.signals.samples_mv)
    xyz_mv[10_000:] = change(xyz_mv[10_000:])
    return replace(beats, signals=beats.signals.changed(samples_mv=xyz_mv))


def test_a_steady_recording_has_the_measures_of_its_median_beat_throughout(beats):
    values = rhythm.loop_trends(beats).values
    measures = vcg.measure.run(beats.signals, beats, late_potentials=False).measures
    assert values["qrst_angle_deg"] == pytest.approx(measures["qrst_angle_area"], abs=5)
    assert values["gradient_mv_ms"] == pytest.approx(measures["svg_area_mag"], rel=0.12)
    assert values["qt_ms"] == pytest.approx(measures["qt_int"], abs=15)
    assert values["qrs_turn_deg"].max() < 4


def test_a_turned_loop_shows_in_the_turn_and_in_no_other_trend(beats):
    turn = Rotation.from_rotvec(np.array([2, -1, 2]) * 10, degrees=True).as_matrix()
    steady = rhythm.loop_trends(beats)
    turned = rhythm.loop_trends(with_second_half(beats, lambda xyz_mv: xyz_mv @ turn))
    assert turned.values["qrs_turn_deg"][:25].max() < 4
    assert turned.values["qrs_turn_deg"][-25:] == pytest.approx(30, abs=3)
    for key in ("qrst_angle_deg", "gradient_mv_ms", "st_mv"):
        assert turned.values[key][-25:] == pytest.approx(steady.values[key][-25:], rel=0.05)
    between = turned.loop_at(turned.sample[40:42].mean())
    assert between == pytest.approx(turned.loops_mv[40:42].mean(axis=0))


def test_two_leads_give_st_levels_and_a_long_gap_gives_no_loop():
    samples_mv, sample = signal_of([1.0] * 40 + [200.0] + [1.0] * 40)
    for at in sample[41:]:
        samples_mv[at + 20 : at + 45, 0] += 0.2
    trends = rhythm.loop_trends(beats_at(recording_of(samples_mv), sample))
    level_mv = trends.values["st_II_mv"]
    assert level_mv[-1] - level_mv[0] == pytest.approx(0.2, abs=0.01)
    assert np.isnan(level_mv[len(level_mv) // 2])
    assert "qrst_angle_deg" not in trends.values
    assert np.isfinite(trends.loop_at(sample[40] + 25_000)).all()


def test_too_few_usual_beats_are_refused():
    with pytest.raises(vcg.SelectionError, match="three usual beats"):
        rhythm.loop_trends(known([1.0] * 4, "VVNVV")[1])


def test_the_beats_before_an_episode_leave_out_its_own_and_noisy_ones():
    recording, beats = known([1.0] * 11 + [3.0, 1.0], "NNN~NVVV")
    run, pause = rhythm.run(recording, beats).episodes
    assert rhythm.beats_before(beats, run, 3) == (2, 3, 5)
    assert rhythm.beats_before(beats, run) == (1, 2, 3, 5)
    assert rhythm.beats_before(beats, pause, 2) == (11, 12)
