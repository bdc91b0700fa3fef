"""The quicker routines give what numpy's own give."""

import threading

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.model import quick, threads

pytestmark = pytest.mark.parametrize("seed", range(5))


def random_values(seed):
    rng = np.random.default_rng(seed)
    return rng, rng.normal(size=rng.integers(1, 40, rng.integers(1, 4)))


def test_the_median_is_numpy_s_even_with_nan(seed):
    _, values = random_values(seed)
    for first in (0, np.nan):
        values.flat[0] = first
        for axis in range(values.ndim):
            np.testing.assert_array_equal(quick.median(values, axis), np.median(values, axis))


def test_windows_and_padding_are_numpy_s_in_any_layout(seed):
    rng, values = random_values(seed)
    for view in (values, values.T, values[::-1]):
        axis = rng.integers(view.ndim)
        length = rng.integers(1, view.shape[axis] + 1)
        found = quick.windows(view, length, axis)
        np.testing.assert_array_equal(found, sliding_window_view(view, length, axis))
        assert not found.flags.writeable
        padding = [(0, 0)] * (view.ndim - 1) + [(3, 3)]
        np.testing.assert_array_equal(quick.edge_padded(view, 3), np.pad(view, padding, "edge"))


@pytest.mark.parametrize("taps", [1, 8, 16, 17, 18, 101])
def test_correlation_is_numpy_s_and_keeps_rows_apart(seed, taps):
    rng = np.random.default_rng(seed)
    rows, kernel = rng.normal(size=(3, taps + rng.integers(10**seed))), rng.normal(size=taps)
    wanted = [np.correlate(row, kernel) for row in rows]
    np.testing.assert_allclose(quick.correlate(rows, kernel), wanted, atol=1e-12)


def test_work_in_threads_comes_back_in_order_and_stops_with_its_caller(seed, monkeypatch):
    monkeypatch.setattr(threads, "thread_count", lambda: 2)
    begun = []

    def work(piece):
        begun.append(threading.current_thread())
        return piece**2

    assert list(threads.in_order(work, range(seed + 2))) == [(n, n**2) for n in range(seed + 2)]
    assert threading.main_thread() not in begun
    begun.clear()
    next(results := threads.in_order(work, range(100)))
    results.close()
    assert len(begun) <= 3
