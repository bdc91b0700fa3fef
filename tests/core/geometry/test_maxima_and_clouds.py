from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from core.analyses.made_loops import POSTURE, ellipse, walks
from vcg_core.analyses.peaks import _highest, _local_maxima, _moving_average
from vcg_core.geometry.clouds import group_by_time, hull_volume


def test_an_odd_average_agrees_with_scipy():
    signals = walks(0, 5, 60, 1)[..., 0]
    assert_allclose(_moving_average(signals, 7), uniform_filter1d(signals, 7, mode="nearest"))


@pytest.mark.parametrize("width", [0, 1, 1.5, 2, 3.6, 10])
def test_an_average_of_any_width_neither_delays_nor_scales(width):
    ramp = np.arange(40.0)[None]
    assert_allclose(_moving_average(ramp, width)[:, 6:-6], ramp[:, 6:-6])


def test_local_maxima_agree_with_scipy_on_level_tops():
    signals = np.random.default_rng(0).integers(0, 3, (100, 40)).astype(float)
    for signal, marked in zip(signals, _local_maxima(signals), strict=True):
        assert_array_equal(np.flatnonzero(marked), find_peaks(signal)[0])


def test_rounding_errors_are_no_maxima():
    radius = np.linalg.norm((ellipse() - np.array([1, 0, 0])) * [1, 2, 1] @ POSTURE, axis=1)
    assert np.ptp(radius) > 0
    assert not _local_maxima(radius[None]).any()


@pytest.mark.parametrize("distance", [1, 4, 9.5, 200])
def test_the_highest_maxima_at_a_distance_agree_with_scipy(distance):
    signals = walks(1, 50, 100, 1)[..., 0]
    chosen = _highest(signals, _local_maxima(signals), 6, distance)
    for signal, samples in zip(signals, chosen, strict=True):
        expected = sorted(find_peaks(signal, distance=distance)[0], key=lambda at: -signal[at])
        assert samples.tolist() == [*expected, *[-1] * 6][:6]


def test_groups_follow_time_through_jitter_swapped_ranks_and_absent_peaks():
    rng = np.random.default_rng(0)
    truth = rng.permuted(np.tile([0, 1, 2], (200, 1)), axis=1)
    samples = np.array([30, 60, 300])[truth] + rng.integers(-6, 7, truth.shape)
    samples[::5, 2] = truth[::5, 2] = -1
    assert_array_equal(group_by_time(samples, 30), truth)


def test_a_lone_second_peak_stays_out_of_a_large_group():
    samples = np.array([[50, -1]] * 99 + [[64, 51]])
    assert group_by_time(samples, 30).tolist() == [[0, -1]] * 99 + [[1, 0]]


def test_no_group_holds_two_peaks_of_one_signal():
    samples = np.random.default_rng(1).permuted(np.tile(np.arange(80), (40, 1)), axis=1)[:, :6]
    groups = group_by_time(samples, 30)
    assert all(len(set(row)) == 6 for row in groups)
    assert (np.diff([samples[groups == at].mean() for at in range(groups.max() + 1)]) >= 0).all()


@pytest.mark.parametrize("height", [3, 1e-7, 0])
def test_the_hull_of_a_box_has_its_volume(height):
    corners = np.array([*product([0, 1], repeat=3), [0.5, 0.5, 0.5]]) * [1, 2, height]
    assert hull_volume(corners @ POSTURE + 5) == pytest.approx(2 * height, rel=1e-6, abs=0)
    assert hull_volume(corners[:3]) == 0
