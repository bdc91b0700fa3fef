"""Leads that were recorded in turn, as on a page of 3 × 4 leads. They give no loop."""

from collections.abc import Sequence

import numpy as np

from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.leads import INDEPENDENT_LEADS
from vcg_core.preprocessing.gaps import runs

IN_TURN = (
    "The leads were recorded in turn, as on a printout, and not at the same time; "
    "leads that do not overlap give no loop and no vector measure."
)
OUT_OF_STEP = (
    "The QRS complexes do not come at the same time in all leads, so the leads were probably "
    "recorded in turn; if so, the loops, intervals and heart rate are wrong."
)

_N_POINTS = 400  # the samples of each lead that are looked at
_MIN_STRETCH = 1 / 16  # of the recording, for a lead's own signal and for the padding beside it
_MIN_RECORDING_S = 2.0
_MAX_OVERLAP = 0.2  # of the shorter stretch
_MAX_STEP_S, _STEP_HZ = 5.0, 100.0
_MIN_WITHIN, _MAX_BETWEEN = 0.7, 0.5  # correlations of the leads' QRS activity
_COLUMN_EDGES = (2, 5)  # in `INDEPENDENT_LEADS`: a page changes column before V1 and before V4


def leads_apart(samples_mv: Floats, fs_hz: float) -> Bools | None:
    """Mark the pairs of leads that have a signal only at different times; None if none do.

    Outside its own stretch a lead may be missing or constant. The result is shaped (lead, lead).
    """
    if len(samples_mv) < max(_MIN_RECORDING_S * fs_hz, _N_POINTS / 4):
        return None
    points_mv = samples_mv[:: max(1, len(samples_mv) // _N_POINTS)].T
    moves = (points_mv[:, 1:] > points_mv[:, :-1]) | (points_mv[:, 1:] < points_mv[:, :-1])
    if moves.sum(axis=1).min() > 0.6 * moves.shape[1]:  # the usual case: all leads must overlap
        return None
    min_length = _MIN_STRETCH * moves.shape[1]
    for lead in moves:
        still = runs(~lead)
        lead[:] = True  # coarse samples repeat too, but not for long
        for start, end in still[np.diff(still)[:, 0] >= min_length]:
            lead[start:end] = False
    is_stretch = np.array([np.diff(runs(lead)).max(initial=0) >= min_length for lead in moves])
    counts = moves.sum(axis=1)
    shared = moves.astype(np.float64) @ moves.T
    apart = shared <= _MAX_OVERLAP * np.minimum.outer(counts, counts)
    apart &= np.outer(is_stretch, is_stretch)
    return np.asarray(apart) if apart.any() else None


def without_padding(samples_mv: Floats) -> Floats:
    """Return a copy with NaN wherever a lead stays constant, as it does outside its own stretch."""
    samples_mv = np.array(samples_mv, order="F")
    for lead_mv in samples_mv.T:
        levels = runs(lead_mv[1:] == lead_mv[:-1])
        for start, end in levels[np.diff(levels)[:, 0] >= _MIN_STRETCH * len(lead_mv)]:
            lead_mv[start : end + 1] = np.nan
    return samples_mv


def rhythm_columns(samples_mv: Floats, apart: Bools) -> list[int]:
    """Return the leads to find beats in: those that run throughout, or else all with a signal."""
    known = np.isfinite(samples_mv)
    has_signal = known.any(axis=0)
    throughout = ~apart.any(axis=0) & (known.sum(axis=0) > 0.9 * known.any(axis=1).sum())
    return np.flatnonzero(throughout if throughout.any() else has_signal).tolist()


def are_out_of_step(samples_mv: Floats, leads: Sequence[str], fs_hz: float) -> bool:
    """Whether the columns of a page were stored side by side, as if they were simultaneous.

    The steep parts of the leads then coincide within each column, but not between columns.
    """
    if not set(INDEPENDENT_LEADS) <= set(leads):
        return False
    step, columns = max(1, round(fs_hz / _STEP_HZ)), list(map(leads.index, INDEPENDENT_LEADS))
    points_mv = samples_mv[: round(_MAX_STEP_S * fs_hz) : step].T[columns]
    if points_mv.shape[1] < _STEP_HZ:
        return False
    energy = (points_mv[:, 1:] - points_mv[:, :-1]) ** 2
    energy = energy[:, :-1:2] + energy[:, 1::2]
    energy = energy[:, :-1] + energy[:, 1:]
    activity = np.sqrt(energy[:, :-2] + energy[:, 2:])  # over 80 ms, about a QRS
    activity -= activity.mean(axis=1, keepdims=True)
    products = activity @ activity.T
    if not (sizes := np.sqrt(products.diagonal())).min() > 0:  # a lead is flat or has gaps
        return False
    correlation = products / np.outer(sizes, sizes)
    if not any(correlation[:at, at:].max() < _MAX_BETWEEN for at in _COLUMN_EDGES):
        return False
    groups = zip((0, *_COLUMN_EDGES), (*_COLUMN_EDGES, len(columns)), strict=True)
    return all(np.triu(correlation[a:b, a:b], 1).max() > _MIN_WITHIN for a, b in groups)
