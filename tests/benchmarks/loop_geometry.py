"""Times the loop geometry against plain and compiled references, as ratios within one run.

Each time is the least processor time of several runs, and the two sides of a ratio take turns.
`python -m benchmarks.loop_geometry` in `tests` also prints the time of each analysis alone.
"""

import tracemalloc
from functools import partial

import numpy as np
from vcg_core.analyses.registry import ANALYSES

from benchmarks.ratios import Ratio, least_seconds, show
from vcg_core.analyses import dtw, hea, peaks, plane
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import example
from vcg_core.geometry.sliding import sliding_planes
from vcg_core.geometry.warping import warp_paths
from vcg_core.model.selection import Selection, Window

N_BEATS = 1000
WINDOW = Window(440, 560)
SPAN = 25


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


def warping_ratios(beats, selection):
    from dtaidistance import dtw_cc

    loops, median = beats.cut(selection.beats, WINDOW), beats.cut(["median"], WINDOW)[0]

    def compiled():
        return [dtw_cc.warping_path_ndim(loop, median, 3, True) for loop in loops]

    ours, whole = partial(warp_paths, loops, median), partial(dtw.run, beats, selection)
    np.testing.assert_allclose(ours()[0], [distance**2 for _, distance in compiled()])
    ours_s, whole_s, theirs_s = least_seconds(ours, whole, compiled, repeats=9)
    against = f"dtaidistance's C code, {theirs_s:.3f} s"
    yield Ratio("DTW with paths of 1,000 beats", against, ours_s / theirs_s, most=1.3)
    yield Ratio("The whole DTW analysis of those", against, whole_s / theirs_s, most=1.3)
    yield Ratio("Memory that this analysis allocates", "", peak_mb(whole), most=300, unit="MB")


def sliding_ratios(beats, selection):
    loops = beats.cut(selection.beats, Window(440 - SPAN // 2, 560 + SPAN // 2))
    ours, whole = partial(sliding_planes, loops, SPAN), partial(hea.run, beats, selection)
    np.testing.assert_allclose(ours().error[:20], svd_normals(loops[:20])[1], rtol=1e-6)
    ours_s, whole_s, theirs_s = least_seconds(ours, whole, partial(svd_normals, loops), repeats=3)
    against = f"One SVD for each span, {theirs_s:.2f} s"
    for work, seconds in (("Sliding normals", ours_s), ("The whole HEA analysis", whole_s)):
        yield Ratio(f"{work} of 1,000 beats, times as fast", against, theirs_s / seconds, least=20)


def time_updates(beats):
    print("One update, of one beat and of two")
    for name, analysis in ANALYSES.items():
        run = analysis.load().run
        works = [partial(run, beats, Selection(ids, WINDOW)) for ids in ((2,), (2, 3))]
        one_ms, two_ms = 1000 * np.array(least_seconds(*works, repeats=30))
        print(f"  {name}: {one_ms:.1f} ms, {two_ms:.1f} ms")
    print(f"Table columns of {len(beats)} beats")
    for module in (plane, peaks, dtw):
        (seconds,) = least_seconds(partial(module.per_beat, beats, WINDOW), repeats=3)
        print(f"  {module.__name__.rpartition('.')[2]}: {seconds:.3f} s")


def ratios():
    beats = find_beats(example(900))
    selection = Selection(tuple(range(2, N_BEATS + 2)), WINDOW)
    yield from sliding_ratios(beats, selection)
    yield from warping_ratios(beats, selection)


if __name__ == "__main__":
    show(ratios())
    time_updates(find_beats(example(900)))
