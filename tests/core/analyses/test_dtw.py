import numpy as np
import pytest
from dtaidistance import dtw_ndim
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import zscore

from core.analyses.made_loops import (
    POSTURE,
    analyse,
    beats_of,
    everything,
    twisted,
    walks,
    with_gap,
)
from vcg_core.analyses import dtw
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.progress import Progress


def test_a_known_warp_is_undone():
    early = np.r_[np.arange(20), np.full(10, 20), np.arange(20, 60)]
    late = np.r_[np.arange(45), np.full(10, 45), np.arange(45, 60)]
    loops = twisted(60)[[early, late]]
    result = analyse(dtw, loops)
    pair = result.pair
    assert result.to_median is None
    assert (pair.distance_mv2, pair.steps) == (0, 80)
    assert_array_equal(early[pair.path[:, 0]], late[pair.path[:, 1]])
    assert_array_equal(pair.warped_mv, [twisted(60)[early[pair.path[:, 0]]]] * 2)
    assert analyse(dtw, loops, 500, band_ms=20).pair.distance_mv2 == 0
    assert analyse(dtw, loops, 500, band_ms=19).pair.distance_mv2 > 0
    rigid = analyse(dtw, loops, band_ms=0).pair
    assert rigid.distance_per_step_mv2 == pytest.approx(((loops[0] - loops[1]) ** 2).sum() / 70)


@pytest.mark.parametrize("standardise", [False, True])
@pytest.mark.parametrize("signal", ["x", "y", "z", "magnitude"])
def test_one_signal_agrees_with_dtaidistance(signal, standardise):
    loops = walks(0, 2, 30, 3)
    columns = dict(zip("xyz", np.moveaxis(loops, -1, 0), strict=True))
    signals = (columns | {"magnitude": np.linalg.norm(loops, axis=-1)})[signal][..., None]
    signals = zscore(signals, axis=1) if standardise else signals
    pair = analyse(dtw, loops, signal=signal, standardise=standardise).pair
    assert_allclose(pair.signal_mv, signals)
    assert_array_equal(pair.point_mv, loops)
    assert pair.distance_mv2 == pytest.approx(dtw_ndim.distance(*signals) ** 2)


def test_the_distance_ignores_posture_and_standardising_removes_size_and_place():
    loops = walks(1, 5, 40, 3)
    before, after = analyse(dtw, loops).to_median, analyse(dtw, 3 * loops @ POSTURE + 1).to_median
    assert_allclose(after.distance_mv2, 9 * before.distance_mv2)
    assert_array_equal(after.steps, before.steps)
    moved = loops @ POSTURE * np.arange(1, 6)[:, None, None] + np.arange(5)[:, None, None]
    before, after = (analyse(dtw, each, standardise=True).to_median for each in (loops, moved))
    assert_allclose(after.distance_mv2, before.distance_mv2)


def test_the_distance_per_step_hardly_depends_on_the_rate():
    slow, fast = (analyse(dtw, [twisted(n), twisted(n) + 0.2], n / 0.12).pair for n in (60, 240))
    assert fast.distance_per_step_mv2 == pytest.approx(slow.distance_per_step_mv2, rel=0.03)


def test_one_beat_or_many_are_warped_onto_the_median():
    median, *loops = walks(2, 4, 40, 3)
    many, one = analyse(dtw, loops, median=median), analyse(dtw, loops[:1], median=median)
    expected = [dtw_ndim.distance(loop, median) ** 2 for loop in loops]
    assert_allclose(many.to_median.distance_mv2, expected)
    assert_allclose(many.to_median.distance_per_step_mv2 * many.to_median.steps, expected)
    assert many.pair is None
    assert one.pair.beats == (1, "median")
    assert one.to_median.distance_mv2[0] == pytest.approx(expected[0])
    assert one.to_median.steps[0] == many.to_median.steps[0]


def test_a_flat_beat_is_doubted_and_cannot_be_standardised():
    loops = [twisted(), np.full((120, 3), 0.3), twisted()]
    assert "flat in beat 2" in analyse(dtw, loops).warnings[0]
    result = analyse(dtw, loops, standardise=True)
    assert_array_equal(result.to_median.distance_mv2, [0, np.nan, 0])
    assert "beat 2 and cannot be standardised" in result.warnings[0]
    with pytest.raises(VcgError, match="beat 2 and cannot be standardised"):
        analyse(dtw, loops[:2], standardise=True)


def test_all_pairs_agree_with_dtaidistance_around_a_gap():
    loops = walks(3, 6, 20, 3).copy()
    expected = dtw_ndim.distance_matrix(loops) ** 2
    loops[2], expected[2], expected[:, 2] = with_gap(loops[2]), np.nan, np.nan
    beats, shares = beats_of(loops), []
    result = dtw.all_pairs(beats, everything(beats), progress=Progress(shares.append))
    assert_allclose(result.distance_mv2, expected)
    assert "missing in beat 3" in result.warnings[0]
    assert shares == [0, 0.4, 0.7, 0.9, 1]


def test_all_pairs_can_be_cancelled():
    beats = beats_of(walks(4, 300, 20, 3))
    progress = Progress(lambda share: progress.cancel())
    with pytest.raises(CancelledError):
        dtw.all_pairs(beats, everything(beats), progress=progress)


def test_work_too_large_for_memory_is_refused():
    beats = beats_of(np.zeros((4001, 2, 3)))
    with pytest.raises(VcgError, match=r"4,001 beats.*memory"):
        dtw.all_pairs(beats, everything(beats))
    with pytest.raises(VcgError, match=r"memory.*shorter window"):
        analyse(dtw, np.zeros((2, 15_000, 3)))
