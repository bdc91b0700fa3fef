import numpy as np
import pytest
from dtaidistance import dtw_ndim
from numpy.testing import assert_allclose, assert_array_equal

from core.analyses.made_loops import walks
from vcg_core.geometry.warping import warp, warp_distances, warp_paths


def by_definition(first, second, band):
    total = np.full((len(first) + 1, len(second) + 1), np.inf)
    total[0, 0] = 0
    for i, j in np.ndindex(len(first), len(second)):
        if band is None or abs(i - j) <= max(band, abs(len(first) - len(second))):
            least = min(total[i, j], total[i, j + 1], total[i + 1, j])
            total[i + 1, j + 1] = ((first[i] - second[j]) ** 2).sum() + least
    return total[1:, 1:]


@pytest.mark.parametrize("band", [None, 5])
@pytest.mark.parametrize("channels", [1, 3])
def test_distances_and_paths_agree_with_dtaidistance(band, channels):
    signals, reference = walks(0, 6, 30, channels), walks(1, 30, channels)
    window = None if band is None else band + 1
    distances, paths = warp_paths(signals, reference, band)
    for signal, distance, path in zip(signals, distances, paths, strict=True):
        assert distance == pytest.approx(dtw_ndim.distance(signal, reference, window=window) ** 2)
        assert_array_equal(path, dtw_ndim.warping_path(signal, reference, window=window))


@pytest.mark.parametrize("band", [None, 0, 1, 2, 10**30])
@pytest.mark.parametrize(("n", "m"), [(1, 1), (1, 4), (4, 1), (2, 2), (9, 9), (7, 12), (12, 7)])
def test_one_pair_and_a_batch_follow_the_definition_and_break_ties_alike(n, m, band):
    rng = np.random.default_rng(n)
    signals, reference = rng.integers(0, 3, (8, n, 2)) * 1.0, rng.integers(0, 3, (m, 2)) * 1.0
    distances, paths = warp_paths(signals, reference, band)
    assert_array_equal(warp_distances(signals, reference, band), distances)
    for signal, distance, path in zip(signals, distances, paths, strict=True):
        pair = warp(signal, reference, band)
        assert_array_equal(pair.accumulated, by_definition(signal, reference, band))
        assert_array_equal(pair.path, path)
        assert pair.local[*path.T].sum() == distance == pair.accumulated[-1, -1]
        assert path[[0, -1]].tolist() == [[0, 0], [n - 1, m - 1]]
        assert set(map(tuple, np.diff(path, axis=0))) <= {(0, 1), (1, 0), (1, 1)}


def test_batches_leave_nothing_behind_for_the_next():
    signals, reference = walks(2, 300, 120, 3), walks(3, 120, 3)
    distances, paths = warp_paths(signals, reference)
    assert_allclose(warp_distances(signals, reference), distances)
    for row in range(0, 300, 23):
        pair = warp(signals[row], reference)
        assert distances[row] == pytest.approx(pair.accumulated[-1, -1])
        assert_array_equal(paths[row], pair.path)
