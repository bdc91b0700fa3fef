"""Stretches without a heart signal: missing samples, flatlines and calibration pulses.

Sets of stretches are integer arrays of (start, end) rows, with the end excluded.
"""

from collections.abc import Sequence

import numpy as np

from vcg_core.model.arrays import Bools, Floats, Ints

_MIN_FLATLINE_S = 2.0
_MIN_LEVEL_S, _MAX_EDGE_S = 0.02, 0.012  # the level stretches beside a pulse; its rise and fall
_MIN_PULSE_S, _MAX_PULSE_S, _MIN_PULSE_MV = 0.04, 0.5, 0.2


def runs(mask: Bools, min_length: float = 0) -> Ints:
    """Return the start and end (excluded) of each run of True that is long enough, as (run, 2)."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    found: Ints = (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)
    return found[found[:, 1] - found[:, 0] >= min_length] if min_length else found


def merge_stretches(parts: list[Ints]) -> Ints:
    """Return the stretches of all parts in order, with those that overlap or touch merged."""
    stretches = np.concatenate(parts)
    starts, ends = np.sort(stretches, axis=0).T
    apart = starts[1:] > ends[:-1]
    return np.column_stack(
        [np.append(starts[:1], starts[1:][apart]), np.append(ends[:-1][apart], ends[-1:])]
    )


def clip_stretches(stretches: Ints, start: int, stop: int) -> Ints:
    """Return the parts of the ascending `stretches` that lie between `start` and `stop`."""
    first = np.searchsorted(stretches[:, 1], start, side="right")
    return np.clip(stretches[first : np.searchsorted(stretches[:, 0], stop)], start, stop)


def missing_warning(leads: Sequence[str], missing: Ints) -> str:
    """Return a warning that lists each lead's count of missing samples."""
    counts = ", ".join(f"{n:,} in {lead}" for lead, n in zip(leads, missing, strict=True) if n)
    return f"Samples are missing or invalid, and are left as gaps: {counts}."


def interpolate_gaps(lead_mv: Floats, missing: Bools) -> Floats:
    """Return a copy of one lead with a straight line across each gap; zeros if all is missing."""
    if missing.all():
        return np.zeros(len(lead_mv))
    bridged_mv = np.array(lead_mv)
    if missing.any():
        edges = runs(missing)
        known = np.unique(edges - np.array([1, 0]))
        known = known[(known >= 0) & (known < len(lead_mv))]
        bridged_mv[missing] = np.interp(np.flatnonzero(missing), known, lead_mv[known])
    return bridged_mv


def blank_stretches(samples_mv: Floats, stretches: Ints) -> Floats:
    """Return the samples with NaN in the (start, end) rows; a copy only if there are any."""
    if len(stretches):
        samples_mv = samples_mv.copy()
    for start, end in stretches:
        samples_mv[start:end] = np.nan
    return samples_mv


def pulses_and_flatlines(samples_mv: Floats, fs_hz: float) -> tuple[Ints, Ints]:
    """Return the calibration pulses, and the flatlines: 2 s or more in which no lead moves.

    A pulse is a plateau of 40 to 500 ms between two level stretches, equally high in every lead;
    its row includes those stretches.
    """
    still = np.ones(len(samples_mv) - 1, dtype=bool)
    for lead_mv in samples_mv.T:
        still &= ~((lead_mv[1:] > lead_mv[:-1]) | (lead_mv[1:] < lead_mv[:-1]))
    levels = runs(still) + np.array([0, 1])
    length_s = (levels[:, 1] - levels[:, 0]) / fs_hz
    flatlines = levels[length_s >= _MIN_FLATLINE_S]
    levels, length_s = levels[length_s >= _MIN_LEVEL_S], length_s[length_s >= _MIN_LEVEL_S]
    touching = (levels[1:, 0] - levels[:-1, 1]) <= max(1, _MAX_EDGE_S * fs_hz)
    pulse_length = (length_s >= _MIN_PULSE_S) & (length_s <= _MAX_PULSE_S)
    plateau = touching[:-1] & touching[1:] & pulse_length[1:-1]
    pulses = [
        (levels[at, 0], levels[at + 2, 1])
        for at in np.flatnonzero(plateau)
        if _is_pulse(*samples_mv[levels[at : at + 3, 0]])
    ]
    return np.array(pulses, dtype=np.int64).reshape(-1, 2), flatlines


def _is_pulse(before_mv: Floats, top_mv: Floats, after_mv: Floats) -> bool:
    height_mv = np.abs(top_mv - before_mv)
    known = np.isfinite(height_mv + after_mv)
    if not known.any():
        return False
    # Limb leads that a reader derives from I and II carry none, half or all of the pulse.
    tallest_mv = height_mv[known].max()
    return bool(
        tallest_mv >= _MIN_PULSE_MV
        and np.mean(height_mv[known] > 0.95 * tallest_mv) >= 0.5
        and np.abs(after_mv - before_mv)[known].max() < 0.05 * tallest_mv
    )
