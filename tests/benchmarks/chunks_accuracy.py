"""Beats found in chunks, compared with beats found in one piece, on two recordings of 2.4 h.

Run `python -m benchmarks.chunks_accuracy` in `tests`. The exit status is 1 if a beat or a kind
differs. Markers may differ by a sample, because the chunks are stored in single precision.
"""

import math
import tempfile
from unittest.mock import patch

import numpy as np

from benchmarks.holter import DAY_S, write_day
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import read
from vcg_core.model import samples


def both_ways(path):
    """Return the beats found in chunks, and those found in one piece."""
    chunked = find_beats(read(path))
    with patch.multiple(samples, LONG_SAMPLES=math.inf, LONG_VALUES=math.inf):
        recording = read(path)
        whole = find_beats(recording.changed(samples_mv=recording.read(0, recording.n_samples)))
        assert not whole.signals.is_long
    assert chunked.signals.is_long
    return chunked, whole


def main():
    all_equal = True
    with tempfile.TemporaryDirectory() as folder:
        for source in ("208", "synthetic"):
            chunked, whole = both_ways(write_day(folder, source, DAY_S // 10))
            if np.array_equal(chunked.sample, whole.sample):
                kinds = np.sum(chunked.kind != whole.kind)
                markers = np.sum(~np.isclose(chunked.markers, whole.markers, 0, 0, equal_nan=True))
                print(
                    f"{source}: {len(whole):,} equal beats; {kinds} kinds, {markers} markers differ"
                )
                all_equal &= not kinds
            else:
                print(f"{source}: the beats differ; {len(chunked):,} against {len(whole):,}")
                all_equal = False
    return int(not all_equal)


if __name__ == "__main__":
    raise SystemExit(main())
