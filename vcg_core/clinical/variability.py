"""How the dominant beats differ from one another.

The clouds of peaks follow Han and Tereshchenko, the angles from beat to beat Feeny (2016), and the
spread of the gradient Horinaka (1995). Every beat is cut at the median beat's markers, so that
the scatter of its own markers does not count as the heart's.
"""

import math
from dataclasses import replace

import numpy as np

from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.clinical.vectors import between_deg, largest
from vcg_core.geometry.clouds import hull_volume
from vcg_core.geometry.directions import azimuth_deg, elevation_deg
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.selection import Window

CLOUD_BEATS = 30
_LEAST_FOR_SPREAD = 3
_T_REACH_MS = 60
SERIES_BEATS = 5000  # so that a day's recording fits in memory


def variability(beats: Beats, beat: MedianBeat) -> tuple[Values, dict[str, str]]:
    """Return the measures, and the cause for each of "pairs", "series", "cloud" that is lacking."""
    if not beat.has("xyz", "t"):
        return {}, {}
    rows, loops_mv = _dominant_loops(beats, beat)
    onset, j_point = beat.waves["qrs"]
    peak, reach = beat.t_peak - onset, beat.count(_T_REACH_MS)
    r_mv = largest(loops_mv[:, : j_point - onset + 1])
    t_mv = largest(loops_mv[:, max(j_point - onset + 1, peak - reach) : peak + reach + 1])
    values: Values = {}
    lacks = {}
    if (adjacent := np.flatnonzero(np.diff(rows) == 1)).size:
        for key, peaks_mv in (("rr_angle", r_mv), ("tt_angle", t_mv)):
            values[key] = between_deg(peaks_mv[adjacent], peaks_mv[adjacent + 1]).mean()
    else:
        lacks["pairs"] = "No two dominant beats follow each other."
    if len(rows) >= _LEAST_FOR_SPREAD:
        values |= _spread(beat.area(loops_mv.swapaxes(0, 1)))
        values["beat_cross_correlation"] = _likeness(loops_mv).tolist()
    else:
        lacks["series"] = _too_few(_LEAST_FOR_SPREAD, len(rows))
    if len(rows) >= CLOUD_BEATS:
        chosen = closest_run(rows)
        r_volume, t_volume = hull_volume(r_mv[chosen]), hull_volume(t_mv[chosen])
        values["r_cloud_volume"], values["t_cloud_volume"] = r_volume, t_volume
        values["tr_cloud_ratio"] = t_volume / (r_volume or math.nan)
    else:
        lacks["cloud"] = _too_few(CLOUD_BEATS, len(rows))
    return values, lacks


def closest_run(rows: Ints) -> slice:
    """Return the first `CLOUD_BEATS` of the rows that have the fewest other beats among them."""
    first = int(np.argmin(rows[CLOUD_BEATS - 1 :] - rows[: 1 - CLOUD_BEATS]))
    return slice(first, first + CLOUD_BEATS)


def _dominant_loops(beats: Beats, beat: MedianBeat) -> tuple[Ints, Floats]:
    """Return the rows of the whole dominant beats, and their QRS and T from one origin."""
    rows = np.flatnonzero(beats.dominant)[:SERIES_BEATS]
    first, last = beat.waves["qrst"]
    window = Window(first * beat.step_ms, (last + 1) * beat.step_ms)
    loops_mv = replace(beats, offset_mv=None).cut((rows + 1).tolist(), window)
    if beats.offset_mv is not None and len(rows):
        loops_mv -= np.median(beats.offset_mv[rows][:, beats.signals.columns(XYZ_LEADS)], axis=0)
    whole = np.isfinite(loops_mv).all(axis=(1, 2))
    return rows[whole], loops_mv[whole]


def _spread(gradients: Floats) -> Values:
    sizes = np.linalg.norm(gradients, axis=1)
    resultant = np.minimum(1, np.abs(np.exp(1j * np.radians(azimuth_deg(gradients))).mean()))
    return {
        "svg_mag_cv": sizes.std(ddof=1) / sizes.mean(),
        "svg_az_sd": np.degrees(np.sqrt(2 * np.log(1 / resultant))),
        "svg_el_sd": elevation_deg(gradients).std(ddof=1),
    }


def _likeness(loops_mv: Floats) -> Floats:
    """Return each axis's mean cosine over all pairs of beats, without forming the pairs."""
    count = len(loops_mv)
    total = (loops_mv / np.sqrt((loops_mv**2).sum(axis=1, keepdims=True))).sum(axis=0)
    return np.asarray(((total**2).sum(axis=0) - count) / (count * (count - 1)))


def _too_few(least: int, count: int) -> str:
    return f"This needs {least} whole dominant beats, but the recording has {count}."
