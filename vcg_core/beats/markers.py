"""Turns the delineator's bounds into markers that are in order and in range, or else absent."""

from itertools import compress

import numpy as np

from vcg_core.beats.delineation import (
    BOUND_T_OFF,
    MAX_FEW_LEADS,
    TICKS_AFTER,
    TICKS_BEFORE,
    WaveBounds,
    delineate,
)
from vcg_core.beats.peaks import t_peaks
from vcg_core.beats.shapes import subsample
from vcg_core.beats.trace import AnyTrace, Trace
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF, T_PEAK

BOUND_TITLES = {
    "p_on": "P onset",
    "p_off": "P end",
    "qrs_on": "QRS onset",
    "qrs_off": "QRS end",
    "t_off": "T end",
}
# A bound is dropped if its estimated error is larger than this. The median beat's loops depend on
# its bounds, so it keeps them up to twice this error, and its QRS bounds always, with a warning.
_MAX_SPREAD_TICKS = np.array([9, 9, 6, 9, 14])
_MEDIAN_SPREAD_FACTOR = np.array([0.5, 0.5, 0, 0, 0.5])
# The errors from which a median's bound is called uncertain; many leads are held to more.
_UNCERTAIN_MANY_LEADS_TICKS = np.array([9, 9, 3, 4, 7])
_EDGE_TICKS = 2  # a bound needs this much recorded signal on each side
_MIN_MEAN_P_PROBABILITY = 0.35
_MIN_P_TICKS, _MIN_T_TICKS = 6, 10
# Cardiologists' marks, taken over all leads, lie further out than those of electrocardiographs,
# on which the normal limits rest. The median beat is measured, so it follows those.
MEDIAN_INSET_TICKS = np.array([1.5, 0, 1.5, -2.25, -0.5])


def beat_markers(
    trace: AnyTrace, loop: AnyTrace, ticks: Ints, bounds: WaveBounds, spikes: Floats
) -> Floats:
    """Return (beat, marker) in ticks of the trace; `loop` holds the leads for the T peak.

    `spikes`, shaped (beat, 2), holds the ticks at which each beat's atrial and ventricular pacing
    spikes end, NaN without one. No wave starts before its spike has ended.
    """
    at = ticks[:, None] + bounds.ticks
    p_on, p_off, qrs_on, qrs_off, t_off = at.T  # views of `at`
    valid = (bounds.probability > 0.5) & (bounds.spread_ticks < _MAX_SPREAD_TICKS)
    atrial, ventricular = spikes.T
    paced = np.isfinite(ventricular)
    p_on[:] = np.fmax(p_on, atrial)
    qrs_on[:] = np.where(paced & ~valid[:, QRS_ON], ventricular, np.fmax(qrs_on, ventricular))
    valid[:, QRS_ON] |= paced
    p_off[:] = np.minimum(p_off, qrs_on)
    markers = np.insert(at, T_PEAK, t_peaks(loop, qrs_off, t_off), axis=1)
    valid &= is_recorded(trace, ticks, at - _EDGE_TICKS, at + _EDGE_TICKS)
    p_wave = valid[:, P_ON] & valid[:, P_OFF] & (p_off - p_on >= _MIN_P_TICKS)
    t_wave = valid[:, BOUND_T_OFF] & (t_off - qrs_off >= _MIN_T_TICKS)
    p_wave &= is_recorded(trace, ticks, p_on[:, None], p_off[:, None])[:, 0]
    t_wave &= is_recorded(trace, ticks, qrs_off[:, None], t_off[:, None])[:, 0]
    if trace.row_ticks is None:  # a wave must not reach into a neighbouring beat's QRS
        p_wave[1:] &= p_on[1:] > qrs_off[:-1]
        t_wave[:-1] &= t_off[:-1] < qrs_on[1:] + _EDGE_TICKS
        markers[:-1, T_OFF] = np.minimum(t_off[:-1], qrs_on[1:])
    ordered = qrs_on < qrs_off
    kept = [p_wave, p_wave, valid[:, QRS_ON] & ordered, valid[:, QRS_OFF] & ordered, t_wave, t_wave]
    return np.where(np.transpose(kept), markers, np.nan)


def is_recorded(trace: AnyTrace, ticks: Ints, starts: Floats, ends: Floats) -> Bools:
    """Mark the spans, shaped (beat, span), that lie inside the recording and contain no gap."""
    first, last = (limit[:, None] for limit in trace.limits(ticks))
    gaps = np.flatnonzero(~trace.known)
    clear = np.searchsorted(gaps, starts) == np.searchsorted(gaps, ends, side="right")
    return np.asarray(clear & (starts >= first) & (ends <= last))


def median_inset_ticks(leads: int) -> Floats:
    """Return the shift of the median's bounds; those of one or two leads lie far enough in."""
    return np.asarray(MEDIAN_INSET_TICKS * (leads > MAX_FEW_LEADS))


def median_markers(
    trace: AnyTrace, loop: AnyTrace, ticks: Ints, p_probability: float, spikes: Floats
) -> tuple[Floats, tuple[str, ...]]:
    """Delineate the median of the beats at `ticks`; return its markers, relative to those ticks.

    Also returns the names of the uncertain markers. `p_probability`, the mean over the beats,
    has an equal say on the P wave, because in fibrillation a median can show a false one.
    """
    sampled = ticks[subsample(np.arange(len(ticks)))]
    first, last = trace.limits(sampled)
    span = np.arange(-TICKS_BEFORE, TICKS_AFTER)
    known = (span >= (first - sampled).min()) & (span <= (last - sampled).max())
    median, median_loop = (
        Trace(quick.median(each.around(sampled, TICKS_BEFORE, TICKS_AFTER), axis=0), known)
        for each in (trace, loop)
    )
    middle = np.array([TICKS_BEFORE])
    bounds = delineate(median, middle, middle, median=True)
    leads = len(median.leads_mv)
    limits = _UNCERTAIN_MANY_LEADS_TICKS if leads > MAX_FEW_LEADS else _MAX_SPREAD_TICKS
    uncertain = bounds.spread_ticks[0] >= limits
    bounds.probability[0, :QRS_ON] = (bounds.probability[0, :QRS_ON] + p_probability) / 2
    bounds = WaveBounds(
        bounds.ticks + median_inset_ticks(leads),
        bounds.spread_ticks * _MEDIAN_SPREAD_FACTOR,
        bounds.probability,
    )
    delays = [each[np.isfinite(each)] for each in spikes.T - ticks]
    usual = np.array(
        [[quick.median(each) if 3 * len(each) > len(ticks) else np.nan for each in delays]]
    )
    found = beat_markers(median, median_loop, middle, bounds, middle + usual)[0] - TICKS_BEFORE
    if p_probability < _MIN_MEAN_P_PROBABILITY:
        found[[P_ON, P_OFF]] = np.nan
    uncertain &= np.isfinite(np.delete(found, T_PEAK))
    return found, tuple(compress(BOUND_TITLES, uncertain))
