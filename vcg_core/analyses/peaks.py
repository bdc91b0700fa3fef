"""The peaks of each beat as points in three dimensions, and the clouds that they form.

After Artemov's thesis (2016, 5.3.5). Its moving average is causal and delays each peak by 4.5 ms;
this one is centred. The thesis judges clouds by eye; here peaks are grouped by their time, not by
their rank in height, and each cloud is measured.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from vcg_core.analyses import batching
from vcg_core.analyses.params import CheckedParams, duration, option
from vcg_core.geometry.clouds import group_by_time, hull_volume
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection, Window
from vcg_core.model.tabular import Tabular, grid, records

_CLOUD_MS = 30.0  # peaks this far apart form two clouds, unless the user's distance is longer
_TOLERANCE = 1e-12  # relative to a signal's largest value; a smaller step counts as level


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The options of `run`, each described by its help text. A bad value raises `VcgError`."""

    signal: Literal["magnitude", "x", "y", "z"] = option(
        "magnitude", "--signal", "the signal in which peaks are found"
    )
    count: int = option(3, "--count", "the maximum peaks per beat", minimum=1, maximum=1000)
    distance_ms: float = duration(20.0, "--distance", "the minimum time between peaks")
    smooth_ms: float = duration(10.0, "--smooth", "the smoothing width, or 0 for none")
    minima: bool = option(False, "--minima", "find the deepest troughs instead of peaks")


@dataclass(frozen=True, eq=False, kw_only=True)
class Cloud(Tabular):
    """Peaks of several beats at about the same time, at most one from each beat.

    The peak of a median or mean beat counts only in a cloud that has no other.

    Attributes
    ----------
    n_peaks
        How many peaks it holds.
    time_ms, centre_mv
        The mean time and position of the `n_peaks` peaks.
    covariance_mv2
        With n − 1 degrees of freedom; zero for a single peak.
    axes, radii_mv
        The covariance ellipsoid: right-handed unit rows, longest first, and the standard
        deviation along each.
    rms_radius_mv
        The RMS distance of the peaks from the centre.
    hull_volume_mv3
        The volume of their convex hull; zero if they lie in one plane, as under four always do.
    """

    n_peaks: int
    time_ms: float
    centre_mv: Floats
    covariance_mv2: Floats
    axes: Floats
    radii_mv: Floats = field(metadata={"parts": ":123"})
    rms_radius_mv: float
    hull_volume_mv3: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(
    Tabular,
    facts="beats clouds",
    peaks=grid(
        "beat=beats rank=#",
        "time_ms=peak_time_ms value_mv=peak_value_mv xyz_mv=peak_xyz_mv cloud=peak_cloud",
    ),
    beats=grid("beat=beats", "defined n_peaks displacement_mv"),
    clouds=records("clouds", Cloud),
):
    """Row i of each array belongs to `beats[i]`. `warnings` explains every NaN.

    Attributes
    ----------
    beats
        The beats that were analysed.
    time_ms
        The time of each sample of the window, from the beat's start.
    clouds
        The peaks of all beats, grouped by their time.
    defined
        Which beats have no missing samples.
    signal_mv
        The smoothed signal, shaped (beat, sample), at `time_ms`.
    n_peaks
        How many peaks each beat has. The rest of its row below holds NaN, or −1.
    peak_time_ms, peak_value_mv
        Shaped (beat, count), in the smoothed signal; highest first, or lowest for minima.
    peak_xyz_mv
        Shaped (beat, count, 3): the loop itself, not smoothed, at each peak.
    peak_cloud
        Shaped (beat, count): each peak's index in `clouds`, which are in order of time.
    displacement_mv
        The distance from the median beat's main peak to this beat's peak nearest to it in time.
    """

    beats: tuple[BeatId, ...]
    defined: Bools
    time_ms: Floats
    signal_mv: Floats
    n_peaks: Ints
    peak_time_ms: Floats
    peak_value_mv: Floats
    peak_xyz_mv: Floats
    peak_cloud: Ints
    displacement_mv: Floats
    clouds: tuple[Cloud, ...]
    warnings: tuple[str, ...]


_DEFAULTS = Params()


@checked
def run(
    beats: Beats, selection: Selection, params: Params = _DEFAULTS, progress: Progress | None = None
) -> Result:
    """Find the peaks of each selected beat, group them into clouds, and return a `Result`.

    Near the edges of the window, the moving average also uses the beat's samples outside it.

    Raises
    ------
    VcgError
        If the moving average is longer than a beat, or all selected beats have missing samples.
    """
    ids, window = selection.beats, selection.window
    cost = _cost(beats, window, params)
    median, notes = None, []
    try:
        median = _median(beats, window, params)
    except SelectionError as error:
        notes.append(str(error))

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        found = _find(beats, chunk, window, params)
        return {**found, "displacement_mv": _displacement_mv(found, median)}

    columns = batching.map_in_chunks(ids, cost, work, progress)
    defined = columns["defined"]
    warnings = batching.explain_nan_rows(ids, {batching.MISSING: ~defined}, "there are no peaks")
    no_peak = f"The window holds no local {_extreme(params)} of the signal in {{}}."
    warnings += batching.beat_warnings(ids, {no_peak: defined & (columns["n_peaks"] == 0)}) + notes
    resolution = max(params.distance_ms, _CLOUD_MS) * beats.fs_hz / 1000
    groups = group_by_time(columns.pop("sample"), resolution)
    single = np.array([not isinstance(beat, str) for beat in ids])[:, None]
    grouped = (groups == group for group in range(groups.max() + 1))
    # An average beat lies amid the others, and would make their cloud seem tighter.
    members = (mask & single if (mask & single).any() else mask for mask in grouped)
    return Result(
        beats=ids,
        time_ms=read_only(beats.time_ms(window)),
        peak_cloud=read_only(groups),
        clouds=tuple(
            _cloud(columns["peak_time_ms"][mask], columns["peak_xyz_mv"][mask]) for mask in members
        ),
        warnings=tuple(warnings),
        **columns,
    )


@checked
def per_beat(
    beats: Beats, window: Window, params: Params = _DEFAULTS, progress: Progress | None = None
) -> dict[str, Floats]:
    """Return "displacement_mv", as in `run`, for every beat of the recording.

    It is shaped (beat,), with NaN for a beat that has missing samples or no peak.
    """
    cost, median = _cost(beats, window, params), _median(beats, window, params)

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        return {"displacement_mv": _displacement_mv(_find(beats, chunk, window, params), median)}

    return batching.map_in_chunks(range(1, len(beats) + 1), cost, work, progress)


def _cost(beats: Beats, window: Window, params: Params) -> int:
    n_samples = batching.count_samples(beats, window, 1, "A peak")
    if params.smooth_ms > beats.length_ms:
        raise SelectionError(
            f"A moving average of {params.smooth_ms:g} ms does not fit in the beat, which is "
            f"{beats.length_ms:g} ms long; shorten it."
        )
    return n_samples + params.count + math.ceil(params.smooth_ms * beats.fs_hz / 1000)


def _extreme(params: Params) -> str:
    return "minimum" if params.minima else "maximum"


def _find(beats: Beats, ids: Sequence[BeatId], window: Window, params: Params) -> batching.Columns:
    per_ms, wanted = beats.fs_hz / 1000, window.samples(beats.fs_hz)
    width = params.smooth_ms * per_ms
    margin = math.ceil((width - 1) / 2) + 1  # one extra sample shows if the edge is a peak
    start = max(wanted.start - margin, 0)
    inside = slice(wanted.start - start, wanted.stop - start)
    padded = batching.sample_window(beats, start, wanted.stop + margin)
    loops_mv, complete = batching.cut_loops(beats, ids, padded)
    smooth_mv = _moving_average(batching.signal_of(loops_mv, params.signal), width)
    upward_mv = -smooth_mv if params.minima else smooth_mv
    marked = _local_maxima(upward_mv)[:, inside]
    distance = params.distance_ms * per_ms - 1e-9  # the margin absorbs rounding errors
    sample = _highest(upward_mv[:, inside], marked, params.count, distance)
    found, peaks = sample >= 0, (np.arange(len(ids))[:, None], sample)
    return {
        "defined": complete,
        "signal_mv": batching.nan_unless(smooth_mv[:, inside], complete),
        "sample": sample,
        "n_peaks": found.sum(axis=1),
        "peak_time_ms": batching.nan_unless(beats.time_ms(window)[sample], found),
        "peak_value_mv": batching.nan_unless(smooth_mv[:, inside][peaks], found),
        "peak_xyz_mv": batching.nan_unless(loops_mv[:, inside][peaks], found),
    }


def _moving_average(signals: Floats, width: float) -> Floats:
    """Average (signal, sample) over `width` samples, repeating the first and last beyond the ends.

    The two outermost samples get partial weights, so that any width is centred, also an even one.
    """
    radius = math.ceil((width - 1) / 2)
    if radius < 1:
        return signals
    weights = np.minimum(width / 2 + 0.5 - np.abs(np.arange(-radius, radius + 1)), 1) / width
    padded = np.pad(signals, ((0, 0), (radius, radius)), mode="edge")
    smooth = np.zeros_like(signals)
    for offset, weight in enumerate(weights):
        smooth += weight * padded[:, offset : offset + signals.shape[1]]
    return smooth


def _local_maxima(signals: Floats) -> Bools:
    """Mark each sample with a rise before it and a fall after it; on a plateau, the middle."""
    steps = np.diff(signals, axis=1)
    min_step = _TOLERANCE * np.abs(signals).max(axis=1, keepdims=True)
    rows, columns = np.nonzero(np.abs(steps) > min_step)
    rises = steps[rows, columns] > 0
    tops = np.flatnonzero(rises[:-1] & ~rises[1:] & (rows[:-1] == rows[1:]))
    marked = np.zeros(signals.shape, dtype=np.bool_)
    marked[rows[tops], (columns[tops] + 1 + columns[tops + 1]) // 2] = True
    return marked


def _highest(signals: Floats, marked: Bools, count: int, distance: float) -> Ints:
    """Return each signal's `count` highest marked samples that lie at least `distance` apart.

    They come highest first, and −1 fills the row of a signal that has fewer.
    """
    heights = np.where(marked, signals, -np.inf)
    chosen = np.full((len(signals), count), -1, dtype=np.int64)
    rows, samples = np.arange(len(signals)), np.arange(signals.shape[1])
    for rank in range(count):
        best = heights.argmax(axis=1)
        found = heights[rows, best] > -np.inf
        if not found.any():
            break
        chosen[found, rank] = best[found]
        heights[np.abs(samples - best[:, None]) < max(distance, 1)] = -np.inf
    return chosen


def _median(beats: Beats, window: Window, params: Params) -> batching.Columns:
    median = _find(beats, ["median"], window, params)
    if not median["n_peaks"][0]:
        problem = f"no local {_extreme(params)} here" if median["defined"][0] else "missing samples"
        raise SelectionError(
            f"The median beat has {problem}, so no displacement from its peak can be given; "
            "choose another window."
        )
    return median


def _displacement_mv(found: batching.Columns, median: batching.Columns | None) -> Floats:
    sample = found["sample"]
    if median is None:
        return np.full(len(sample), np.nan)
    nearest = np.where(sample >= 0, np.abs(sample - median["sample"][0, 0]), np.inf).argmin(axis=1)
    shift_mv = found["peak_xyz_mv"][np.arange(len(sample)), nearest] - median["peak_xyz_mv"][0, 0]
    return batching.signal_of(shift_mv, "magnitude")


def _cloud(time_ms: Floats, points_mv: Floats) -> Cloud:
    centre_mv = points_mv.mean(axis=0)
    scatter_mv2 = (points_mv - centre_mv).T @ (points_mv - centre_mv)
    covariance_mv2 = scatter_mv2 / max(len(points_mv) - 1, 1)
    variances_mv2, vectors = np.linalg.eigh(covariance_mv2)
    axes = vectors.T[::-1]
    return Cloud(
        n_peaks=len(points_mv),
        time_ms=float(time_ms.mean()),
        centre_mv=read_only(centre_mv),
        covariance_mv2=read_only(covariance_mv2),
        axes=read_only(axes * np.sign(np.linalg.det(axes))),
        radii_mv=read_only(np.sqrt(np.maximum(variances_mv2[::-1], 0))),
        rms_radius_mv=math.sqrt(scatter_mv2.trace() / len(points_mv)),
        hull_volume_mv3=hull_volume(points_mv),
    )
