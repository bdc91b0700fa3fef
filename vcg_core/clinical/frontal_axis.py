"""The frontal P, QRS and T axes. The QRS axis is what clinicians call the electrical axis."""

import math
from collections.abc import Sequence

import numpy as np

from vcg_core.clinical.median import MedianBeat, Values
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.selection import BeatId, Window
from vcg_core.preprocessing.origin import pq_levels


def frontal_leads(beats: Beats) -> tuple[str, ...]:
    """Return the two leads that give the axis; none if there are no limb leads or true X and Y."""
    for leads in (("I", "aVF"), ("I", "II")):
        if beats.signals.has(leads):
            return leads
    return () if beats.xyz_source == "assigned" else ("X", "Y")


def frontal_axis_deg(beats: Beats, ids: Sequence[BeatId]) -> Floats:
    """Return each beat's QRS axis: 0° points left and +90° to the feet.

    With net = R + S (S is negative), it is atan2(2/√3 · net(aVF), net(I)), or atan2(net(Y), net(X))
    without limb leads. It is NaN if the QRS lacks a marker or samples, or both nets are zero.
    """
    markers_ms = map(beats.markers_ms, ids)
    bounds_ms = np.array([(each["qrs_on"], each["qrs_off"]) for each in markers_ms], dtype=float)
    first, last = np.round(bounds_ms * beats.fs_hz / 1000).T[..., None]
    bounded = ((first >= 0) & (first <= last) & (last < beats.length))[:, 0]
    leads = frontal_leads(beats)
    if not (leads and bounded.any()):
        return np.full(len(ids), np.nan)
    start, stop = int(first[bounded].min()), int(last[bounded].max()) + 1
    window = Window(start * 1000 / beats.fs_hz, stop * 1000 / beats.fs_hz)
    cut_mv = beats.cut(ids, window, leads)
    cut_mv[np.isinf(cut_mv)] = np.nan
    samples = np.arange(start, stop)
    qrs_mv = np.where((samples >= first) & (samples <= last), _left_and_down(leads, cut_mv), 0)
    return np.where(bounded, _angle_deg(_r_plus_s(qrs_mv)), np.nan)


def axis_measures(beat: MedianBeat, leads: tuple[str, ...]) -> Values:
    """Return the frontal P, QRS and T axes of a median beat, from its `frontal_leads`."""
    if not (leads and beat.has(*leads)):
        return {}
    pair_mv = _left_and_down(leads, np.column_stack([beat.leads_mv[lead] for lead in leads])).T
    nets = {}
    if beat.has("p"):
        p_mv = pair_mv[beat.span("p")]
        nets["p"] = beat.area(p_mv - p_mv[0])
    if beat.has("qrs"):
        nets["qrs"] = _r_plus_s(pair_mv[beat.span("qrs")].T)
    if beat.has("t"):
        onset = np.array(beat.waves["qrs"][:1])
        nets["t"] = pair_mv[beat.t_peak] - pq_levels(pair_mv, beat.fs_hz, onset)[0]
    return {f"{wave}_frontal_axis": float(_angle_deg(net)) for wave, net in nets.items()}


def _left_and_down(leads: tuple[str, ...], pair_mv: Floats) -> Floats:
    """Convert two leads, (..., lead), to leftward and downward components, (axis, ...)."""
    left_mv, down_mv = np.moveaxis(pair_mv, -1, 0)
    if leads[1] == "II":
        down_mv = down_mv - left_mv / 2
    if leads[0] == "I":
        down_mv = down_mv * 2 / math.sqrt(3)
    return np.array([left_mv, down_mv])


def _r_plus_s(qrs_mv: Floats) -> Floats:
    return np.asarray(qrs_mv.max(axis=-1, initial=0) + qrs_mv.min(axis=-1, initial=0))


def _angle_deg(net: Floats) -> Floats:
    return np.where(net.any(axis=0), np.degrees(np.arctan2(net[1], net[0])), np.nan)
