"""Amplitudes and areas in each lead, named and defined as in BRAVEHEART (Stabenau and Waks 2023).

The voltage criteria are those of Sokolow and Lyon (1949) and of Casale (Cornell, 1987). The T peak
of a lead is searched for around the T peak of the vector magnitude.
"""

import numpy as np

from vcg_core.clinical.catalogue import LEAD_KEYS
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.clinical.vectors import ST_MS
from vcg_core.model.arrays import Floats, Ints

_T_SEARCH_MS = 100  # to either side of the T peak of the magnitude
_MIN_PROMINENCE_MV = 0.01


def lead_measures(beat: MedianBeat) -> Values:
    """Return the measures of every usable lead, and the voltage criteria for hypertrophy."""
    if not (beat.has("qrs") and beat.leads_mv):
        return {}
    leads_mv = np.column_stack(list(beat.leads_mv.values()))
    qrs_mv = leads_mv[beat.span("qrs")]
    r_mv, s_mv = qrs_mv.max(axis=0, initial=0), qrs_mv.min(axis=0, initial=0)
    columns = {
        "r_wave": r_mv,
        "s_wave": s_mv,
        "r_wave_loc": np.where(r_mv > 0, qrs_mv.argmax(axis=0) * beat.step_ms, np.nan),
        "s_wave_loc": np.where(s_mv < 0, qrs_mv.argmin(axis=0) * beat.step_ms, np.nan),
        "rs_wave": r_mv - s_mv,
        "rs_ratio": r_mv / (r_mv - s_mv),
        "sr_ratio": np.abs(s_mv) / (r_mv - s_mv),
        "jpt": qrs_mv[-1],
        "jpt60": beat.value_at(leads_mv, beat.waves["qrs"][1], ST_MS),
        "qrs_area": beat.area(qrs_mv),
    }
    if beat.has("t"):
        columns["t_area"] = beat.area(leads_mv[beat.span("t")])
        columns["t_max"], columns["t_max_loc"] = _t_peaks(beat, leads_mv)
    values: Values = {
        f"{LEAD_KEYS[lead]}_{name}": value
        for name, column in columns.items()
        for lead, value in zip(beat.leads_mv, column.tolist(), strict=True)
    }
    r_of, s_of = (dict(zip(beat.leads_mv, each.tolist(), strict=True)) for each in (r_mv, s_mv))
    if beat.has("aVL", "V3"):
        values["cornell_lvh_mv"] = r_of["aVL"] - s_of["V3"]
    if beat.has("V1", "V5", "V6"):
        values["sokolow_lvh_mv"] = max(r_of["V5"], r_of["V6"]) - s_of["V1"]
    return values


def highest_peaks(signals: Floats, min_prominence: float) -> tuple[Ints, Floats, Ints]:
    """Return the sample, prominence and width of the highest prominent peak of each column.

    The prominence is NaN for a column without such a peak. The width is at half the prominence.
    """
    before = np.minimum.accumulate(signals, axis=0)
    after = np.minimum.accumulate(signals[::-1], axis=0)[::-1]
    # Among the samples with a deep enough drop on both sides, the highest must be a local maximum.
    prominent = signals - np.maximum(before, after) >= min_prominence
    top = np.argmax(np.where(prominent, signals, -np.inf), axis=0)
    height = signals[top, np.arange(signals.shape[1])]
    samples = np.arange(len(signals))[:, None]

    def bounds(excess: Floats) -> tuple[Ints, Ints]:
        """Return the nearest sample on each side of the peak at which `excess` is positive."""
        left = np.where((excess > 0) & (samples < top), samples, -1).max(axis=0)
        return left, np.where((excess > 0) & (samples > top), samples, len(signals)).min(axis=0)

    left, right = bounds(signals - height)
    bases = [
        np.where(side, signals, np.inf).min(axis=0)
        for side in ((left < samples) & (samples <= top), (top <= samples) & (samples < right))
    ]
    prominence = np.where(prominent.any(axis=0), height - np.maximum(*bases), np.nan)
    left, right = bounds(height - prominence / 2 - signals)
    return top, prominence, right - left


def _t_peaks(beat: MedianBeat, leads_mv: Floats) -> tuple[Floats, Floats]:
    """Return the voltage and time of each lead's T peak or trough; NaN if it has neither.

    If it has both, the one that is both wider and further from the J level wins, or else the more
    prominent one.
    """
    (onset, j_point), radius = beat.waves["qrs"], beat.n_samples(_T_SEARCH_MS)
    first = max(j_point + 1, beat.t_peak - radius)
    waves_mv = leads_mv[first : min(beat.waves["t"][1], beat.t_peak + radius) + 1]
    both = highest_peaks(np.hstack([waves_mv, -waves_mv]), _MIN_PROMINENCE_MV)
    tops, widths = both[0].reshape(2, -1), both[2].reshape(2, -1)
    peak, trough = np.nan_to_num(both[1].reshape(2, -1))
    heights_mv = np.take_along_axis(waves_mv, tops, axis=0)
    from_j_mv = np.abs(heights_mv - leads_mv[j_point])
    votes = np.sign(widths[0] - widths[1]) + np.sign(from_j_mv[0] - from_j_mv[1])
    upright = np.where((peak * trough > 0) & (np.abs(votes) == 2), votes > 0, peak >= trough)
    found = np.where(peak + trough > 0, 1, np.nan)
    time_ms = (first + np.where(upright, tops[0], tops[1]) - onset) * beat.step_ms
    return found * np.where(upright, heights_mv[0], heights_mv[1]), found * time_ms
