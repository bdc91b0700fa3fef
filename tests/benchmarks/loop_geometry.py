"""Speed of the loop geometry, compared with batched NumPy and with dtaidistance.

Each time is the shortest processor time of several runs, and the two sides of a ratio take turns.
`python -m benchmarks.loop_geometry` in `tests` also prints the time of each analysis alone.
"""

import tracemalloc
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.ratios import Ratio, min_seconds, show
from vcg_core.analyses import dtw, hea, peaks, plane, surface
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.geometry.planes import is_reliable
from vcg_core.geometry.sliding import sliding_planes
from vcg_core.geometry.warping import warp_paths
from vcg_core.model.selection import Selection, Window

N_BEATS = 1000
WINDOW = Window(440, 560)
SPAN = 25  # samples in each local plane
BATCH_BEATS = 25  # in the NumPy version, so that its arrays stay in the cache


def peak_mb(work):
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def numpy_planes(loops):
    """Return the fields of `sliding_planes`, from batched calls of `numpy.linalg.eigh`."""
    parts = []
    for start in range(0, len(loops), BATCH_BEATS):
        points = np.ascontiguousarray(loops[start : start + BATCH_BEATS].transpose(0, 2, 1))
        spans = sliding_window_view(points, SPAN, axis=2).transpose(0, 2, 1, 3)
        centred = spans - spans.mean(axis=3, keepdims=True)  # (beat, step, axis, sample)
        values, vectors = np.linalg.eigh(centred @ centred.swapaxes(2, 3))
        normal = vectors[..., 0]
        flips = (normal[:, 1:] * normal[:, :-1]).sum(axis=2, keepdims=True) < 0
        normal[:, 1:] *= np.where(np.logical_xor.accumulate(flips, axis=1), -1, 1)
        error = np.abs(normal[:, :, None] @ centred).sum(axis=(2, 3))
        parts.append((normal, error, is_reliable(*np.moveaxis(values, 2, 0)[::-1])))
    return [np.concatenate(field) for field in zip(*parts, strict=True)]


def warping_ratios(beats, selection):
    from dtaidistance import dtw_cc

    loops, median = beats.cut(selection.beats, WINDOW), beats.cut(["median"], WINDOW)[0]

    def compiled():
        return [dtw_cc.warping_path_ndim(loop, median, 3, True) for loop in loops]

    ours, whole = partial(warp_paths, loops, median), partial(dtw.run, beats, selection)
    np.testing.assert_allclose(ours()[0], [distance**2 for _, distance in compiled()])
    ours_s, whole_s, theirs_s = min_seconds(ours, whole, compiled, repeats=9)
    against = f"dtaidistance's C code, {theirs_s:.3f} s"
    yield Ratio("DTW with paths of 1,000 beats", against, ours_s / theirs_s, maximum=1.3)
    yield Ratio("The whole DTW analysis of those beats", against, whole_s / theirs_s, maximum=1.3)
    yield Ratio("Memory that this analysis allocates", "", peak_mb(whole), maximum=300, unit="MB")


def sliding_ratios(beats, selection):
    loops = beats.cut(selection.beats, Window(440 - SPAN // 2, 560 + SPAN // 2))
    ours, whole = partial(sliding_planes, loops, SPAN), partial(hea.run, beats, selection)
    planes, (normal, error, well_defined) = ours(), numpy_planes(loops)
    cosines = (planes.normal * normal).sum(axis=2)
    np.testing.assert_allclose(cosines * cosines[:, :1], 1)  # a whole loop's sign is arbitrary
    np.testing.assert_allclose(planes.error, error, rtol=1e-6)
    np.testing.assert_array_equal(planes.reliable, well_defined)
    ours_s, whole_s, numpy_s = min_seconds(ours, whole, partial(numpy_planes, loops), repeats=9)
    against = f"Batched NumPy `eigh`, {numpy_s:.2f} s"
    yield Ratio("Sliding planes of 1,000 beats", against, ours_s / numpy_s, maximum=1)
    yield Ratio("The whole HEA analysis of those beats", against, whole_s / numpy_s)


def time_updates(beats):
    print("One update, of one beat and of two")
    for module in (plane, hea, surface, peaks, dtw):
        name, run = module.__name__.rpartition(".")[2], module.run
        works = [partial(run, beats, Selection(ids, WINDOW)) for ids in ((2,), (2, 3))]
        one_ms, two_ms = 1000 * np.array(min_seconds(*works, repeats=30))
        print(f"  {name}: {one_ms:.1f} ms, {two_ms:.1f} ms")
    print(f"Table columns of {len(beats)} beats")
    for module in (plane, peaks, dtw):
        (seconds,) = min_seconds(partial(module.per_beat, beats, WINDOW), repeats=3)
        print(f"  {module.__name__.rpartition('.')[2]}: {seconds:.3f} s")


def ratios():
    beats = find_beats(example(900))
    selection = Selection(tuple(range(2, N_BEATS + 2)), WINDOW)
    yield from sliding_ratios(beats, selection)
    yield from warping_ratios(beats, selection)


if __name__ == "__main__":
    show(ratios())
    time_updates(find_beats(example(900)))
