"""Dynamic time warping of beats, in three dimensions or in one signal.

After Artemov's thesis (2016, 5.3.4). The local cost d(i, j) is the squared Euclidean distance,
D(i, j) = d(i, j) + min(D(i−1, j), D(i, j−1), D(i−1, j−1)), and the distance is D(last, last). It
is a sum over the path and so grows with the sampling rate; the distance per step grows far less.

The thesis standardises one signal (its equation 15). In three dimensions a loop is centred and
divided by its RMS radius, because scaling each axis would distort it. The band is an addition.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vcg_core.analyses import batching
from vcg_core.analyses.params import CheckedParams, duration, option
from vcg_core.geometry.warping import warp, warp_distances, warp_paths
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection, Window
from vcg_core.model.tabular import Tabular, grid, records

_MAX_PAIRED_BEATS = 4000  # a matrix of 128 MB, and several times that to draw or print it
_CELLS_PER_SAMPLE = 64  # this many cost-matrix cells take as long as one sample of a plane fit
_CELLS_PER_REPORT = 2**23  # between two progress reports
_FLAT_RATIO = 1e-12  # of a signal's deviation to its largest value
_FLAT = "The signal is flat in {}"


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The options of `run`. A `band_ms` of None sets no limit; `standardise` removes the unit."""

    signal: Literal["xyz", "magnitude", "x", "y", "z"] = option(
        "xyz", "--signal", "the signal that is warped", choice_titles={"xyz": "X, Y, Z"}
    )
    band_ms: float | None = duration(None, "--band", "the largest time shift allowed")
    standardise: bool = option(
        False, "--standardise", "first scale each beat to a mean of 0 and an SD of 1"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Pair(Tabular):
    """Two beats warped onto each other.

    Attributes
    ----------
    beats
        The first and the second beat.
    distance_mv2, steps, distance_per_step_mv2
        The total cost of the path, its number of steps, and their ratio.
    path
        Shaped (step, 2): the matched samples of the first and second beat, within the window.
    point_mv
        Shaped (2, sample, 3): both unscaled loops, for drawing the matches in three dimensions.
    signal_mv
        Shaped (2, sample, channel): what was warped, with three channels for "xyz" and else one.
    warped_mv
        Shaped (2, step, channel): both signals along the path.
    local_cost_mv2, accumulated_cost_mv2
        d and D, shaped (sample of the first, sample of the second). D is infinite outside the band.
    """

    beats: tuple[BeatId, BeatId]
    distance_mv2: float
    steps: int
    distance_per_step_mv2: float
    path: Ints
    point_mv: Floats
    signal_mv: Floats
    warped_mv: Floats
    local_cost_mv2: Floats
    accumulated_cost_mv2: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class ToMedian(Tabular, facts="beats=steps"):
    """Each beat's distance to the median beat.

    Attributes
    ----------
    distance_mv2, steps, distance_per_step_mv2
        As in `Pair`, for each beat; NaN and 0 steps if it has no distance.
    """

    distance_mv2: Floats
    steps: Ints
    distance_per_step_mv2: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="beats pair.distance_mv2",
    beats=grid(
        "beat=beats", "to_median.distance_mv2 to_median.steps to_median.distance_per_step_mv2"
    ),
    pair=records("pair"),
):
    """The distances of the selected `beats`. `warnings` explains every NaN.

    Attributes
    ----------
    beats
        The beats that were analysed.
    time_ms
        The time of each sample of the window, from the beat's start.
    pair
        Two selected beats against each other, or a single one against the median beat; else None.
    to_median
        In the order of `beats`; None if exactly two beats are selected.
    """

    beats: tuple[BeatId, ...]
    time_ms: Floats
    pair: Pair | None
    to_median: ToMedian | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class AllPairs(Tabular, facts="beats", pairs=grid("beat=beats other_beat=beats", "distance_mv2")):
    """Every beat against every other. `warnings` explains every NaN.

    Attributes
    ----------
    beats, distance_mv2
        The beats, and the symmetric matrix of their distances in that order.
    """

    beats: tuple[BeatId, ...]
    distance_mv2: Floats
    warnings: tuple[str, ...]


_DEFAULTS = Params()


@checked
def run(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> Result:
    """Warp two beats onto each other, or any other number onto the median; return a `Result`.

    Raises
    ------
    VcgError
        If the window needs too much memory, or missing or flat samples leave no distance.
    """
    ids, window, progress = selection.beats, selection.window, progress or Progress()
    n_samples = batching.count_samples(beats, window, 1, "Warping")
    batching.check_memory(4 * 8 * n_samples**2, "choose a shorter window")  # four float64 matrices
    pair = to_median = None
    if len(ids) in (1, 2):
        progress.report(0.0)
        pair, warnings = _pair(beats, (ids[0], ids[1] if ids[1:] else "median"), window, params)
        if len(ids) == 1:
            to_median = _to_median(np.array([pair.distance_mv2]), np.array([pair.steps]))
        progress.report(1.0)
    else:
        median_mv = _median(beats, window, params)

        def work(chunk: Sequence[BeatId]) -> batching.Columns:
            cut = _cut(beats, chunk, window, params)
            distance_mv2, paths = warp_paths(cut.pop("signal_mv"), median_mv, _band(beats, params))
            steps = np.array([len(path) for path in paths]) * cut["usable"]
            distance_mv2 = batching.nan_unless(distance_mv2, cut["usable"])
            return {**cut, "distance": distance_mv2, "steps": steps}

        columns = batching.map_in_chunks(ids, _cost(n_samples), work, progress)
        warnings = _warnings(ids, columns)
        to_median = _to_median(columns["distance"], columns["steps"])
    time_ms = read_only(beats.time_ms(window))
    return Result(beats=ids, time_ms=time_ms, pair=pair, to_median=to_median, warnings=warnings)


@checked
def per_beat(
    beats: Beats, window: Window, params: Params = _DEFAULTS, progress: Progress | None = None
) -> dict[str, Floats]:
    """Return "distance_mv2" to the median beat, as in `run`, for every beat of the recording.

    It is shaped (beat,), with NaN for a beat that has missing samples or cannot be standardised.
    """
    n_samples = batching.count_samples(beats, window, 1, "Warping")
    median_mv = _median(beats, window, params)

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        cut = _cut(beats, chunk, window, params)
        distance_mv2 = warp_distances(cut["signal_mv"], median_mv, _band(beats, params))
        return {"distance_mv2": batching.nan_unless(distance_mv2, cut["usable"])}

    return batching.map_in_chunks(range(1, len(beats) + 1), _cost(n_samples), work, progress)


@checked
def all_pairs(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> AllPairs:
    """Warp every selected beat onto every other. Arguments are as in `run`; at most 4,000 beats."""
    ids, window, progress = selection.beats, selection.window, progress or Progress()
    if len(ids) > _MAX_PAIRED_BEATS:
        raise VcgError(
            f"All pairs of {len(ids):,} beats are too many to hold in memory; choose at most "
            f"{_MAX_PAIRED_BEATS:,} beats, or compare each with the median beat."
        )
    n_samples = batching.count_samples(beats, window, 1, "Warping")
    cut = batching.map_in_chunks(
        ids, n_samples, lambda chunk: _cut(beats, chunk, window, params), None
    )
    warnings = _warnings(ids, cut)
    signal_mv, rows = cut["signal_mv"], np.flatnonzero(cut["usable"])
    distance_mv2 = np.full((len(ids), len(ids)), np.nan)
    distance_mv2[rows, rows] = 0
    size, done = max(1, _CELLS_PER_REPORT // n_samples**2), 0
    for at, row in enumerate(rows):
        for start in range(at + 1, len(rows), size):
            progress.report(done / math.comb(len(rows), 2))
            others = rows[start : start + size]
            found_mv2 = warp_distances(signal_mv[others], signal_mv[row], _band(beats, params))
            distance_mv2[row, others] = distance_mv2[others, row] = found_mv2
            done += len(others)
    progress.report(1.0)
    return AllPairs(beats=ids, distance_mv2=read_only(distance_mv2), warnings=warnings)


def _cost(n_samples: int) -> int:
    return n_samples + n_samples**2 // _CELLS_PER_SAMPLE


def _band(beats: Beats, params: Params) -> int | None:
    return None if params.band_ms is None else int(params.band_ms * beats.fs_hz / 1000 + 1e-9)


def _cut(beats: Beats, ids: Sequence[BeatId], window: Window, params: Params) -> batching.Columns:
    signal_mv, complete = batching.cut_loops(beats, ids, window)
    if params.signal != "xyz":
        signal_mv = batching.signal_of(signal_mv, params.signal)[..., None]
    centred_mv = signal_mv - signal_mv.mean(axis=1, keepdims=True)
    deviation_mv = np.sqrt((centred_mv**2).sum(axis=(1, 2)) / signal_mv.shape[1])
    flat: Bools = deviation_mv <= _FLAT_RATIO * np.abs(signal_mv).max(axis=(1, 2))
    if params.standardise:
        signal_mv = centred_mv / np.where(flat, 1, deviation_mv)[:, None, None]
    usable = complete & ~(flat & params.standardise)
    return {"signal_mv": signal_mv, "complete": complete, "flat": flat, "usable": usable}


def _causes(cut: batching.Columns) -> dict[str, Bools]:
    unscaled = f"{_FLAT} and cannot be standardised"
    return {batching.MISSING: ~cut["complete"], unscaled: cut["complete"] & ~cut["usable"]}


def _warnings(ids: Sequence[BeatId], cut: batching.Columns) -> tuple[str, ...]:
    cautions = {f"{_FLAT}, so there is no shape to match.": cut["usable"] & cut["flat"]}
    unusable = batching.explain_nan_rows(ids, _causes(cut), "there is no distance")
    return (*unusable, *batching.beat_warnings(ids, cautions))


def _cut_or_raise(
    beats: Beats, ids: Sequence[BeatId], window: Window, params: Params
) -> batching.Columns:
    """Cut the beats like `_cut`, but raise `SelectionError` if one cannot be warped."""
    cut = _cut(beats, ids, window, params)
    if causes := batching.beat_warnings(ids, _causes(cut)):
        raise SelectionError(f"{causes[0]}, so there is no distance; {batching.CHOOSE_OTHERS}.")
    return cut


def _median(beats: Beats, window: Window, params: Params) -> Floats:
    return np.asarray(_cut_or_raise(beats, ["median"], window, params)["signal_mv"][0])


def _pair(
    beats: Beats, ids: tuple[BeatId, BeatId], window: Window, params: Params
) -> tuple[Pair, tuple[str, ...]]:
    cut = _cut_or_raise(beats, ids, window, params)
    signal_mv = cut["signal_mv"]
    warped = warp(signal_mv[0], signal_mv[1], _band(beats, params))
    distance_mv2 = float(warped.accumulated[-1, -1])
    pair = Pair(
        beats=ids,
        distance_mv2=distance_mv2,
        steps=len(warped.path),
        distance_per_step_mv2=distance_mv2 / len(warped.path),
        path=read_only(warped.path),
        point_mv=read_only(beats.cut(ids, window)),
        signal_mv=read_only(signal_mv),
        warped_mv=read_only(signal_mv[[[0], [1]], warped.path.T]),
        local_cost_mv2=read_only(warped.local),
        accumulated_cost_mv2=read_only(warped.accumulated),
    )
    return pair, _warnings(ids, cut)


def _to_median(distance_mv2: Floats, steps: Ints) -> ToMedian:
    return ToMedian(
        distance_mv2=read_only(distance_mv2),
        steps=read_only(steps),
        distance_per_step_mv2=read_only(distance_mv2 / np.maximum(steps, 1)),
    )
