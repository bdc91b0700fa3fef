"""Rate, intervals, and QTc after Bazett (1920), Fridericia (1920) and Sagie (Framingham, 1992)."""

import math

import numpy as np

from vcg_core.beats.outages import inside, outages
from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.samples import chunks

_LONG_RR_RATIO = 1.5  # to the median RR; a shorter interval cannot hide a missed beat
_MIN_GAP_S = 0.05  # a shorter loss of signal cannot hide one either
_FRAMINGHAM_MS_PER_S = 154


def rr_intervals_ms(beats: Beats) -> Floats:
    """Return the RR intervals, except those in which a gap or noise may hide a beat."""
    rr_ms = beats.rr_ms[1:]
    lost = outages(beats.signals, beats.sample, beats.kind)
    kept = (rr_ms > 0) & ~inside(lost, (beats.sample[1:] + beats.sample[:-1]) // 2)
    if kept.any():
        for row in np.flatnonzero(kept & (rr_ms > _LONG_RR_RATIO * np.median(rr_ms[kept]))):
            n_lost, (first, last) = 0, beats.sample[row : row + 2].tolist()
            for start, stop in chunks(first, last, len(beats.signals.leads)):
                part_mv = beats.signals.read(start, stop)
                n_lost += int(np.sum(~(np.abs(part_mv) > 0).any(axis=1)))  # NaN or 0 in all leads
            kept[row] = n_lost < _MIN_GAP_S * beats.fs_hz
    return rr_ms[kept]


def interval_measures(beat: MedianBeat, rr_ms: Floats) -> Values:
    """Return every measure that is a time, or a ratio of times."""
    mean_ms = float(rr_ms.mean()) if len(rr_ms) else math.nan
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
