import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull

from core.analyses.made_loops import POSTURE, analyse, beats_of, everything
from vcg_core.analyses import peaks
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.model.choosing import select
from vcg_core.model.errors import VcgError


def bumps(tips, fs_hz=1000):
    """Make a loop of 200 ms that reaches each tip, {time in ms: X, Y, Z}."""
    away = (np.arange(0, 200, 1000 / fs_hz)[:, None] - list(tips)) / 16
    return np.cos(np.pi / 2 * np.clip(away, -1, 1)) ** 2 @ np.array(list(tips.values()), float)


TIPS = {40: [0.5, 0, 0], 100: [1, -2, 2], 160: [-0.6, 0.8, 0]}


@pytest.mark.parametrize("fs_hz", [250, 1000, 2000])
def test_peaks_come_highest_first_and_smoothing_does_not_shift_them(fs_hz):
    result = analyse(peaks, [bumps(TIPS, fs_hz)], fs_hz, count=4)
    assert result.n_peaks.tolist() == [3]
    assert_allclose(result.peak_time_ms[0], [100, 160, 40, np.nan])
    assert_allclose(result.peak_xyz_mv[0, :3], [TIPS[100], TIPS[160], TIPS[40]], atol=1e-12)
    mean_of_bump = (1 + np.sinc(5 / 16)) / 2
    assert_allclose(result.peak_value_mv[0, :3], mean_of_bump * np.array([3, 1, 0.5]), rtol=0.02)
    assert result.peak_cloud.tolist() == [[1, 2, 0, -1]]
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("params", "time_ms", "value_mv"),
    [
        ({"signal": "x", "count": 2}, [100, 40], [1, 0.5]),
        ({"signal": "y", "count": 1, "minima": True}, [100], [-2]),
        ({"signal": "z"}, [100], [2]),
        ({"distance_ms": 60}, [100, 160, 40], [3, 1, 0.5]),
        ({"distance_ms": 60.5}, [100], [3]),
        ({"window": (40, 100)}, [40], [0.5]),
    ],
)
def test_each_option_chooses_its_peaks(params, time_ms, value_mv):
    result = analyse(peaks, [bumps(TIPS)], smooth_ms=0, **params)
    assert result.peak_time_ms[0, : result.n_peaks[0]].tolist() == time_ms
    assert_allclose(result.peak_value_mv[0, : len(time_ms)], value_mv)


def test_the_window_does_not_change_the_smoothed_signal():
    whole, part = analyse(peaks, [bumps(TIPS)]), analyse(peaks, [bumps(TIPS)], window=(95, 150))
    assert_allclose(part.signal_mv, whole.signal_mv[:, 95:150])
    assert_allclose(part.time_ms, whole.time_ms[95:150])


def test_clouds_and_displacement_follow_time_where_ranks_swap():
    rng = np.random.default_rng(0)
    early, late = np.eye(3)[:2, None] + rng.normal(0, [0.05, 0.02, 0.01], (2, 40, 3))
    times_ms = rng.integers(-3, 4, (2, 40)) + np.array([[60], [110]])
    loops = [bumps({t: a, u: b}) for t, u, a, b in zip(*times_ms, early, late, strict=True)]
    result = analyse(peaks, loops, median=bumps({60: [1, 0, 0], 110: [0, 0.99, 0]}))
    assert set(result.peak_cloud[:, 0]) == {0, 1}
    assert_allclose(result.displacement_mv, np.linalg.norm(early - [1, 0, 0], axis=1))
    for cloud, points, time_ms in zip(result.clouds, (early, late), times_ms, strict=True):
        assert (cloud.n_peaks, cloud.time_ms) == (40, pytest.approx(time_ms.mean()))
        assert_allclose(cloud.centre_mv, points.mean(axis=0))
        assert_allclose(cloud.covariance_mv2, np.cov(points.T))
        assert_allclose(cloud.axes.T * cloud.radii_mv**2 @ cloud.axes, np.cov(points.T))
        assert np.linalg.det(cloud.axes) == pytest.approx(1)
        assert cloud.rms_radius_mv == pytest.approx(np.sqrt(points.var(axis=0).sum()))
        assert cloud.hull_volume_mv3 == pytest.approx(ConvexHull(points).volume)
    turned = analyse(peaks, 2 * np.array(loops) @ POSTURE).clouds[0]
    assert_allclose(turned.radii_mv, 2 * result.clouds[0].radii_mv)
    assert turned.hull_volume_mv3 == pytest.approx(8 * result.clouds[0].hull_volume_mv3)


def test_a_flat_signal_has_no_peaks_and_says_so():
    flat = np.full((1, 200, 3), 0.3)
    result = analyse(peaks, flat)
    assert (result.n_peaks.tolist(), result.clouds) == ([0], ())
    assert "no local maximum of the signal in beat 1" in result.warnings[0]
    assert "no displacement" in result.warnings[1]
    with pytest.raises(VcgError, match="median beat has no local maximum"):
        peaks.per_beat(beats_of(flat), everything(beats_of(flat)).window)


def test_an_average_longer_than_the_beat_is_refused():
    with pytest.raises(VcgError, match="does not fit in the beat"):
        analyse(peaks, [bumps(TIPS)], smooth_ms=201)


def test_the_median_beat_does_not_tighten_the_cloud_of_the_beats():
    found, params = find_beats(example(10)), peaks.Params(count=1)
    (alone,), (with_median,) = (
        peaks.run(found, select(found, beats), params).clouds for beats in ("1-4", "median,1-4")
    )
    assert (with_median.n_peaks, with_median.rms_radius_mv) == (4, alone.rms_radius_mv)
