"""Times the loop geometry against plain and compiled references, as ratios within one run.

Run it with `OMP_NUM_THREADS=1 python tests/benchmarks/loop_geometry.py`. Each time is the least
processor time of several runs, and the two sides of a ratio take turns.
"""

import time
import tracemalloc
from functools import partial

import numpy as np
from dtaidistance import dtw_cc

from vcg_core.analyses import dtw, hea, peaks, plane
from vcg_core.analyses.registry import ANALYSES
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.geometry.sliding import sliding_planes
from vcg_core.geometry.warping import warp_paths
from vcg_core.model.selection import Selection, Window

N_BEATS = 1000
WINDOW = Window(440, 560)
SPAN = 25


def least_seconds(*works, repeats):
    times = np.empty((repeats, len(works)))
    for row in times:
        for at, work in enumerate(works):
            start = time.process_time()
            work()
            row[at] = time.process_time() - start
    return times.min(axis=0)


def peak_mb(work):
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def svd_normals(loops):
    normals = np.empty((len(loops), loops.shape[1] - SPAN + 1, 3))
    errors = np.empty(normals.shape[:2])
    for beat, step in np.ndindex(errors.shape):
        span = loops[beat, step : step + SPAN]
        span = span - span.mean(axis=0)
        normals[beat, step] = np.linalg.svd(span, full_matrices=False)[2][2]
        errors[beat, step] = np.abs(span @ normals[beat, step]).sum()
    return normals, errors


def time_warping(beats, selection):
    loops, median = beats.cut(selection.beats, WINDOW), beats.cut(["median"], WINDOW)[0]

    def compiled():
        return [dtw_cc.warping_path_ndim(loop, median, 3, True) for loop in loops]

    ours, whole = partial(warp_paths, loops, median), partial(dtw.run, beats, selection)
    np.testing.assert_allclose(ours()[0], [distance**2 for _, distance in compiled()])
    ours_s, whole_s, theirs_s = least_seconds(ours, whole, compiled, repeats=9)
    print(f"DTW with paths: dtaidistance's C code takes {theirs_s:.3f} s")
    for name, work, seconds in (("warp_paths", ours, ours_s), ("dtw.run", whole, whole_s)):
        print(
            f"  {name}: {seconds:.3f} s, ratio {seconds / theirs_s:.2f} (at most 1.3), "
            f"allocating {peak_mb(work):.0f} MB (under 300)"
        )


def time_sliding(beats, selection):
    loops = beats.cut(selection.beats, Window(440 - SPAN // 2, 560 + SPAN // 2))
    ours, whole = partial(sliding_planes, loops, SPAN), partial(hea.run, beats, selection)
    np.testing.assert_allclose(ours().error[:20], svd_normals(loops[:20])[1], rtol=1e-6)
    ours_s, whole_s, theirs_s = least_seconds(ours, whole, partial(svd_normals, loops), repeats=3)
    print(f"Sliding normals: one SVD for each span takes {theirs_s:.2f} s")
    for name, seconds in (("sliding_planes", ours_s), ("hea.run", whole_s)):
        print(f"  {name}: {seconds:.3f} s, {theirs_s / seconds:.0f} times as fast (at least 20)")


def time_updates(beats):
    print("One update, of one beat and of two")
    for name, analysis in ANALYSES.items():
        run = analysis.load().run
        works = [partial(run, beats, Selection(ids, WINDOW)) for ids in ((2,), (2, 3))]
        one_ms, two_ms = 1000 * least_seconds(*works, repeats=30)
        print(f"  {name}: {one_ms:.1f} ms, {two_ms:.1f} ms")
    print(f"Table columns of {len(beats)} beats")
    for module in (plane, peaks, dtw):
        (seconds,) = least_seconds(partial(module.per_beat, beats, WINDOW), repeats=3)
        print(f"  {module.__name__.rpartition('.')[2]}: {seconds:.3f} s")


def main():
    beats = find_beats(example(900))
    selection = Selection(tuple(range(2, N_BEATS + 2)), WINDOW)
    print(f"{N_BEATS} beats of {len(beats.time_ms(WINDOW))} samples in X, Y, Z")
    time_warping(beats, selection)
    time_sliding(beats, selection)
    time_updates(beats)


if __name__ == "__main__":
    main()
