"""From the delineator's bounds to markers that can be trusted: in order, in range, or absent."""

import numpy as np

from vcg_core.beats.delineation import AFTER, BEFORE, Bounds, delineate
from vcg_core.beats.peaks import t_peaks
from vcg_core.beats.shapes import sample_of
from vcg_core.beats.stored_trace import AnyTrace
from vcg_core.beats.trace import Trace
from vcg_core.model.arrays import Bools, Floats, Ints

P_ON, P_OFF, QRS_ON, QRS_OFF, T_PEAK, T_OFF = range(6)

# A bound is dropped if the delineator expects to be further off than this. The median beat keeps
# it up to twice as far, and its QRS bounds always, with a warning: its loops depend on them.
_MOST_SPREAD_TICKS = np.array([9, 9, 6, 9, 14])
_MEDIAN_SPREAD_SHARE = np.array([0.5, 0.5, 0, 0, 0.5])
_TITLES = ("P onset", "P end", "QRS onset", "QRS end", "T end")
_EDGE_TICKS = 2
_LEAST_P_CHANCE = 0.35
_LEAST_P_TICKS, _LEAST_T_TICKS = 6, 10
# LUDB's marks, taken over all leads, lie further out than those of electrocardiographs and of
# BRAVEHEART, on which the normal limits rest. The median beat is measured, so it follows those.
MEDIAN_INSET_TICKS = np.array([1.5, 0, 1.5, -2, 0])


def beat_markers(
    trace: AnyTrace, loop: AnyTrace, ticks: Ints, bounds: Bounds, spikes: Floats
) -> Floats:
    """Return (beat, marker) in ticks of the trace; `loop` holds the leads for the T peak.

    `spikes` holds the tick at which each beat's pacing spike ends, NaN without one.
    """
    at = ticks[:, None] + bounds.ticks
    sure = (bounds.chance > 0.5) & (bounds.spread_ticks < _MOST_SPREAD_TICKS)
    paced = np.isfinite(spikes)
    at[:, 2] = np.where(paced & ~sure[:, 2], spikes, np.fmax(at[:, 2], spikes))
    sure[:, 2] |= paced
    at[:, 1] = np.minimum(at[:, 1], at[:, 2])
    markers = np.insert(at, T_PEAK, t_peaks(loop, at[:, 3], at[:, 4]), axis=1)
    sure &= is_recorded(trace, ticks, at - _EDGE_TICKS, at + _EDGE_TICKS)
    p_wave = sure[:, 0] & sure[:, 1] & (at[:, 1] - at[:, 0] >= _LEAST_P_TICKS)
    t_wave = sure[:, 4] & (at[:, 4] - at[:, 3] >= _LEAST_T_TICKS)
    p_wave &= is_recorded(trace, ticks, at[:, :1], at[:, 1:2])[:, 0]
    t_wave &= is_recorded(trace, ticks, at[:, 3:4], at[:, 4:])[:, 0]
    if trace.row_ticks is None:
        p_wave[1:] &= at[1:, 0] > at[:-1, 3]
        t_wave[:-1] &= at[:-1, 4] < at[1:, 2] + _EDGE_TICKS
        markers[:-1, T_OFF] = np.minimum(at[:-1, 4], at[1:, 2])
    ordered = at[:, 2] < at[:, 3]
    kept = [p_wave, p_wave, sure[:, 2] & ordered, sure[:, 3] & ordered, t_wave, t_wave]
    return np.where(np.transpose(kept), markers, np.nan)


def is_recorded(trace: AnyTrace, ticks: Ints, starts: Floats, ends: Floats) -> Bools:
    """Tell which spans, shaped (beat, span), lie inside the recording and meet no gap."""
    first, last = (limit[:, None] for limit in trace.limits(ticks))
    gaps = np.flatnonzero(~trace.known)
    clear = np.searchsorted(gaps, starts) == np.searchsorted(gaps, ends, side="right")
    return np.asarray(clear & (starts >= first) & (ends <= last))


def median_markers(
    trace: AnyTrace, loop: AnyTrace, ticks: Ints, p_chance: float, spikes: Floats
) -> tuple[Floats, tuple[str, ...]]:
    """Bound the median of the beats at `ticks` anew, counting from those ticks.

    Also names the bounds that are vague. A P wave also needs support from `p_chance`, the mean of
    the beats' own: the median of a few beats in fibrillation can hold a hump that none shares.
    """
    some = ticks[sample_of(np.arange(len(ticks)))]
    first, last = trace.limits(some)
    span = np.arange(-BEFORE, AFTER)
    known = (span >= (first - some).min()) & (span <= (last - some).max())
    median, median_loop = (
        Trace(np.median(each.around(some, BEFORE, AFTER), axis=0), known) for each in (trace, loop)
    )
    middle = np.array([BEFORE])
    bounds = delineate(median, middle, middle)
    vague = bounds.spread_ticks[0] >= _MOST_SPREAD_TICKS
    bounds = Bounds(
        bounds.ticks + MEDIAN_INSET_TICKS,
        bounds.spread_ticks * _MEDIAN_SPREAD_SHARE,
        bounds.chance,
    )
    delays = (spikes - ticks)[np.isfinite(spikes)]
    spike = middle + (np.median(delays) if 3 * len(delays) > len(ticks) else np.nan)
    found = beat_markers(median, median_loop, middle, bounds, spike)[0] - BEFORE
    if p_chance < _LEAST_P_CHANCE:
        found[[P_ON, P_OFF]] = np.nan
    vague &= np.isfinite(np.delete(found, T_PEAK))
    return found, tuple(title for title, is_vague in zip(_TITLES, vague, strict=True) if is_vague)
