"""Beat-to-beat variability of the dominant beats.

The peak clouds follow Han and Tereshchenko, the angles between consecutive beats Feeny (2016), and
the spread of the gradient Horinaka (1995). Every beat is cut at the median beat's markers, so that
errors in its own markers do not count as variability of the heart.
"""

import math
from dataclasses import replace

import numpy as np

from vcg_core.beats.shapes import subsample
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.clinical.vectors import peak_vectors
from vcg_core.geometry.clouds import hull_volume
from vcg_core.geometry.directions import angle_between_deg, azimuth_deg, elevation_deg
from vcg_core.model import quick
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.selection import Window

CLOUD_BEATS = 30
_MIN_SPREAD_BEATS = 3
_T_SEARCH_MS = 60  # to either side of the median beat's T peak
MAX_SERIES_BEATS = 5000  # so that a day's recording fits in memory


def variability_measures(
    beats: Beats, beat: MedianBeat, *, clouds: bool = True
) -> tuple[Values, dict[str, str]]:
    """Return the measures, and the reason for each of "pairs", "series" and "cloud" that fails."""
    if not beat.has("xyz", "t"):
        return {}, {}
    rows, loops_mv = _dominant_loops(beats, beat)
    onset, j_point = beat.waves["qrs"]
    peak, radius = beat.t_peak - onset, beat.n_samples(_T_SEARCH_MS)
    r_mv = peak_vectors(loops_mv[:, : j_point - onset + 1])
    t_mv = peak_vectors(loops_mv[:, max(j_point - onset + 1, peak - radius) : peak + radius + 1])
    values: Values = {}
    missing = {}
    if (adjacent := np.flatnonzero(np.diff(rows) == 1)).size:
        for key, peaks_mv in (("rr_angle", r_mv), ("tt_angle", t_mv)):
            values[key] = angle_between_deg(peaks_mv[adjacent], peaks_mv[adjacent + 1]).mean()
    else:
        missing["pairs"] = "This measure needs two consecutive beats of the dominant shape."
    if len(rows) >= _MIN_SPREAD_BEATS:
        values |= _gradient_spread(beat.area(loops_mv.swapaxes(0, 1)))
        values["beat_cross_correlation"] = _mean_correlation(loops_mv).tolist()
        median_mv = beat.xyz_mv[j_point : onset + loops_mv.shape[1]]
        values["median_error"] = _median_error_mv(loops_mv[:, j_point - onset :] - median_mv)
    else:
        missing["series"] = _too_few(_MIN_SPREAD_BEATS, len(rows))
    if not clouds:
        missing["cloud"] = "The clouds of peaks were not requested."
    elif len(rows) >= CLOUD_BEATS:
        chosen = cloud_rows(rows)
        r_volume, t_volume = hull_volume(r_mv[chosen]), hull_volume(t_mv[chosen])
        values["r_cloud_volume"], values["t_cloud_volume"] = r_volume, t_volume
        values["tr_cloud_ratio"] = t_volume / (r_volume or math.nan)
    else:
        missing["cloud"] = _too_few(CLOUD_BEATS, len(rows))
    return values, missing


def cloud_rows(rows: Ints) -> slice:
    """Return the earliest `CLOUD_BEATS` of `rows` that are interrupted by the fewest beats."""
    first = int(np.argmin(rows[CLOUD_BEATS - 1 :] - rows[: 1 - CLOUD_BEATS]))
    return slice(first, first + CLOUD_BEATS)


def _dominant_loops(beats: Beats, beat: MedianBeat) -> tuple[Ints, Floats]:
    """Return the rows of the complete dominant beats, and their QRST loops with a common origin."""
    rows = np.flatnonzero(beats.dominant)[:MAX_SERIES_BEATS]
    first, last = beat.waves["qrst"]
    window = Window(first * beat.step_ms, (last + 1) * beat.step_ms)
    loops_mv = replace(beats, offset_mv=None).cut((rows + 1).tolist(), window)
    if beats.offset_mv is not None and len(rows):
        loops_mv -= quick.median(beats.offset_mv[rows][:, beats.signals.columns(XYZ_LEADS)], axis=0)
    complete = np.isfinite(loops_mv).all(axis=(1, 2))
    return rows[complete], loops_mv[complete]


def lead_error_mv(beats: Beats, beat: MedianBeat, lead: str) -> float:
    """Return the standard error of one lead's median over ST and T; NaN if it is unknown."""
    if not beat.has("t"):
        return math.nan
    numbers = subsample(np.flatnonzero(beats.dominant)) + 1
    first, last = beat.waves["t"]
    window = Window(first * beat.step_ms, (last + 1) * beat.step_ms)
    cut_mv = beats.cut(["median", *numbers.tolist()], window, [lead])
    departures_mv = (cut_mv[1:] - cut_mv[0])[np.isfinite(cut_mv[1:]).all(axis=(1, 2))]
    return _median_error_mv(departures_mv) if len(departures_mv) >= _MIN_SPREAD_BEATS else math.nan


def _gradient_spread(gradients: Floats) -> Values:
    magnitudes = np.linalg.norm(gradients, axis=1)
    resultant = np.minimum(1, np.abs(np.exp(1j * np.radians(azimuth_deg(gradients))).mean()))
    return {
        "svg_mag_cv": magnitudes.std(ddof=1) / magnitudes.mean(),
        "svg_az_sd": np.degrees(np.sqrt(2 * np.log(1 / resultant))),
        "svg_el_sd": elevation_deg(gradients).std(ddof=1),
    }


def _mean_correlation(loops_mv: Floats) -> Floats:
    """Return the mean correlation of all pairs of beats in each axis, without forming the pairs."""
    count = len(loops_mv)
    total = (loops_mv / np.sqrt((loops_mv**2).sum(axis=1, keepdims=True))).sum(axis=0)
    return np.asarray(((total**2).sum(axis=0) - count) / (count * (count - 1)))


def _median_error_mv(departures_mv: Floats) -> float:
    """Return the median's standard error, from each beat's departure from it."""
    count, length, _ = departures_mv.shape
    scatter_mv = quick.median(
        np.sqrt(np.einsum("bsa,bsa->b", departures_mv, departures_mv) / length)
    )
    return math.sqrt(math.pi / 2 / count) * float(scatter_mv)


def _too_few(needed: int, count: int) -> str:
    return f"This measure needs {needed} complete dominant beats, but the recording has {count}."
