"""The frontal QRS axis, which is what clinicians mean by the heart's electrical axis."""

import math
from collections.abc import Sequence

import numpy as np

from vcg_core.analyses._loops import window_of
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.selection import BeatId


def frontal_leads(beats: Beats) -> tuple[str, ...]:
    """Return the two leads that give the axis; none where X, Y, Z are mere stand-ins."""
    for leads in (("I", "aVF"), ("I", "II")):
        if beats.signals.has(leads):
            return leads
    return () if beats.xyz_source == "assigned" else ("X", "Y")


def frontal_axis_deg(beats: Beats, ids: Sequence[BeatId]) -> Floats:
    """Return atan2(2/√3 · (R + S)(aVF), (R + S)(I)) over each beat's own QRS: 0 left, +90 feet.

    Without limb leads it is atan2((R + S)(Y), (R + S)(X)). It is NaN where the QRS has no bounds,
    has missing samples, or nets zero in both leads.
    """
    markers_ms = map(beats.markers_ms, ids)
    bounds_ms = np.array([(each["qrs_on"], each["qrs_off"]) for each in markers_ms], dtype=float)
    first, last = np.round(bounds_ms * beats.fs_hz / 1000).T[..., None]
    bounded = ((first >= 0) & (first <= last) & (last < beats.length))[:, 0]
    leads = frontal_leads(beats)
    if not (leads and bounded.any()):
        return np.full(len(ids), np.nan)
    start, stop = int(first[bounded].min()), int(last[bounded].max()) + 1
    cut_mv = beats.cut(ids, window_of(beats, start, stop), leads)
    cut_mv[np.isinf(cut_mv)] = np.nan
    left_mv, down_mv = np.moveaxis(cut_mv, -1, 0)
    if leads[1] == "II":
        down_mv = down_mv - left_mv / 2
    if leads[0] == "I":
        down_mv = down_mv * 2 / math.sqrt(3)
    samples = np.arange(start, stop)
    qrs_mv = np.where((samples >= first) & (samples <= last), (left_mv, down_mv), 0)
    net_mv = qrs_mv.max(axis=-1, initial=0) + qrs_mv.min(axis=-1, initial=0)
    angle_deg = np.degrees(np.arctan2(net_mv[1], net_mv[0]))
    return np.where(bounded & net_mv.any(axis=0), angle_deg, np.nan)
