"""Rate, intervals, and QTc after Bazett (1920), Fridericia (1920) and Sagie (Framingham, 1992)."""

import math

import numpy as np

from vcg_core.beats.outages import inside, outages
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.model import quick
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.samples import chunks

_LONG_RR_RATIO = 1.5  # to the median RR; a shorter interval cannot hide a missed beat
_MIN_GAP_S = 0.05  # a shorter loss of signal cannot hide one either
_MAX_CYCLE_BEATS = 6  # of a repeating rhythm: 2 in bigeminy, 3 in trigeminy
_MIN_CYCLE_SD = 0.08  # of the mean RR; steadier intervals need no weighting
_MAX_CYCLE_CHANGE = 0.7  # the RMS change from one cycle to the next, over the SD; 1.4 by chance
_FRAMINGHAM_MS_PER_S = 154


def rr_intervals_ms(beats: Beats) -> Floats:
    """Return the RR intervals, except those in which a gap or noise may hide a beat."""
    rr_ms = beats.rr_ms[1:]
    lost = outages(beats.signals, beats.sample, beats.kind)
    kept = (rr_ms > 0) & ~inside(lost, (beats.sample[1:] + beats.sample[:-1]) // 2)
    if kept.any():
        for row in np.flatnonzero(kept & (rr_ms > _LONG_RR_RATIO * quick.median(rr_ms[kept]))):
            n_lost, (first, last) = 0, beats.sample[row : row + 2].tolist()
            for start, stop in chunks(first, last, len(beats.signals.leads)):
                part_mv = beats.signals.read(start, stop)
                n_lost += int(np.sum(~(np.abs(part_mv) > 0).any(axis=1)))  # NaN or 0 in all leads
            kept[row] = n_lost < _MIN_GAP_S * beats.fs_hz
    return rr_ms[kept]


def mean_rr_ms(rr_ms: Floats) -> float:
    """Return the mean RR interval, over whole cycles if the intervals repeat as in bigeminy.

    A strip that ends within a cycle has one short or long interval too many. Each position in the
    cycle therefore gets the same weight, however often it occurs.
    """
    if not len(rr_ms):
        return math.nan
    mean_ms, sd_ms = float(rr_ms.mean()), rr_ms.std()
    if sd_ms > _MIN_CYCLE_SD * mean_ms:
        for cycle in range(2, min(_MAX_CYCLE_BEATS, len(rr_ms) // 2) + 1):
            if np.mean((rr_ms[cycle:] - rr_ms[:-cycle]) ** 2) < (_MAX_CYCLE_CHANGE * sd_ms) ** 2:
                return float(np.mean([rr_ms[first::cycle].mean() for first in range(cycle)]))
    return mean_ms


def interval_measures(beat: MedianBeat, rr_ms: Floats) -> Values:
    """Return every measure that is a time, or a ratio of times."""
    mean_ms = mean_rr_ms(rr_ms)
    values: Values = {"rr_int": mean_ms, "hr": 60_000 / mean_ms}
    length_ms = {wave: (last - first) * beat.step_ms for wave, (first, last) in beat.waves.items()}
    if beat.has("p"):
        values["p_dur"] = length_ms["p"]
    if beat.has("qrs"):
        values["qrs_int"] = length_ms["qrs"]
    if beat.has("p", "qrs"):
        values["pr_int"] = (beat.waves["qrs"][0] - beat.waves["p"][0]) * beat.step_ms
    if beat.has("t"):
        qt_ms, rr_s = length_ms["qrst"], mean_ms / 1000
        peak_ms = (beat.t_peak - beat.waves["qrs"][0]) * beat.step_ms
        values |= {
            "qt_int": qt_ms,
            "qtc_bazett": qt_ms / math.sqrt(rr_s),
            "qtc_fridericia": qt_ms / math.cbrt(rr_s),
            "qtc_framingham": qt_ms + _FRAMINGHAM_MS_PER_S * (1 - rr_s),
            "vm_tpeak_time": peak_ms,
            "vm_tpeak_tend_abs_diff": qt_ms - peak_ms,
            "vm_tpeak_tend_ratio": peak_ms / qt_ms,
            "vm_tpeak_tend_jt_ratio": (peak_ms - length_ms["qrs"]) / length_ms["t"],
        }
    return values
