import numpy as np
import pytest
from scipy.signal import savgol_filter

from vcg_core.beats.synthetic import simulate
from vcg_core.preprocessing.gaps import interpolate_gaps, pulses_and_flatlines
from vcg_core.preprocessing.origin import flat_level, pq_levels


def test_the_flat_level_is_the_median_where_the_slope_is_small():
    made = simulate(10, fs_hz=500)
    lead_mv = made.recording.lead("V2")
    stretch_mv = lead_mv[made.sample[0] : made.sample[-1] + 1]
    window = round(0.1 * len(lead_mv) / len(made.sample)) // 2 * 2 + 1
    slope = np.abs(savgol_filter(stretch_mv, window, 4, deriv=1, mode="constant"))
    wanted_mv = np.median(stretch_mv[slope < slope.max() / 50])
    assert flat_level(lead_mv[:, None], 500, made.sample) == pytest.approx([wanted_mv])


def test_an_artefact_and_a_gap_do_not_move_the_level_of_a_long_recording():
    made = simulate(90, fs_hz=250)
    xyz_mv = made.clean_xyz_mv + np.array([0.3, -0.2, 0])
    xyz_mv[5000:5100] += 40
    xyz_mv[9000:14_000] = np.nan
    assert flat_level(xyz_mv, 250, made.sample) == pytest.approx([0.3, -0.2, 0], abs=0.002)


def test_the_pq_level_is_the_mean_from_20_to_6_ms_before_the_onset():
    time_ms = np.arange(0.0, 1000, 2)[:, None]
    assert pq_levels(time_ms, 500, np.array([100, 300])).ravel() == pytest.approx([187, 587])


def test_a_bridge_is_straight_inside_and_level_at_the_ends():
    lead_mv = np.array([np.nan, 1, np.nan, np.nan, 4, np.nan])
    assert interpolate_gaps(lead_mv, np.isnan(lead_mv)).tolist() == [1, 1, 2, 3, 4, 4]


def test_a_calibration_pulse_is_found_with_the_level_stretches_round_it():
    samples_mv = simulate(11, fs_hz=500).recording.samples_mv.copy()
    assert [len(found) for found in pulses_and_flatlines(samples_mv, 500)] == [0, 0]
    samples_mv[5300:], samples_mv[5350:5450] = 0, 1
    assert pulses_and_flatlines(samples_mv, 500)[0].tolist() == [[5300, 5500]]


def test_a_clipped_or_noiseless_beat_is_no_calibration_pulse():
    clean_mv = simulate(10, fs_hz=500).clean_xyz_mv
    for samples_mv in (clean_mv, np.clip(clean_mv[:, :1], -0.1, 0.22)):
        assert len(pulses_and_flatlines(samples_mv, 500)[0]) == 0


def test_a_held_value_counts_only_if_every_lead_holds_it():
    samples_mv = simulate(10, fs_hz=250).recording.samples_mv.copy()
    samples_mv[:, 0], samples_mv[500:1250] = 0, 0.7
    assert pulses_and_flatlines(samples_mv, 250)[1].tolist() == [[500, 1250]]
