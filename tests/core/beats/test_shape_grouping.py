import tracemalloc

import numpy as np

from vcg_core.beats.shapes import group_shapes, qrs_windows
from vcg_core.beats.trace import Trace


def test_grouping_many_beats_holds_only_some_of_their_windows():
    count, rr_ticks, leads = 40_000, 100, 4
    inverted = np.arange(count) % 5 == 0
    qrs_mv = np.exp(-(((np.arange(rr_ticks) - rr_ticks // 2) / 5) ** 2))
    lead_mv = np.outer(np.where(inverted, -1, 1), qrs_mv).astype(np.float32).ravel()
    band = Trace(np.tile(lead_mv, (leads, 1)), np.ones(len(lead_mv), dtype=bool))
    ticks = np.arange(count) * rr_ticks + rr_ticks // 2
    tracemalloc.start()
    try:
        shapes = group_shapes(band, ticks + 3)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert np.array_equal(shapes.group, inverted)
    assert np.array_equal(shapes.ticks, ticks)
    assert peak_bytes < 0.5 * count * qrs_windows(band, ticks[:1], sliding=True).nbytes
