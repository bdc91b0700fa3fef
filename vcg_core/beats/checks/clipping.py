"""Finds leads whose peaks are cut off at the limit of an amplifier or a file."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.checks.fault import Fault, listed
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import blank_stretches, pulses_and_flatlines, runs
from vcg_core.preprocessing.inspection import inf_to_nan

_SEGMENT_S, _MAX_SEGMENTS = 10.0, 6
_MIN_HEIGHT_MV = 0.1  # of the limit above the lead's median
_AT_LIMIT, _NEAR_LIMIT = 0.003, 0.04  # below the limit, as fractions of the lead's range
_MIN_CLIPPED_S, _SIDE_S, _LONG_PLATEAU_S = 0.008, 0.01, 0.2
_MIN_PULSE_S, _LEVEL_MV = 0.04, 0.006
_MIN_LOST_MV = 0.05  # summed over the plateaus of one segment
_MIN_LEVEL_SAMPLES = 6

# A recording never changes, but it is measured again each time that a marker moves.
_CACHE: WeakKeyDictionary[Recording, tuple[Fault, ...]] = WeakKeyDictionary()


def check_clipping(recording: Recording) -> tuple[Fault, ...]:
    """Name the leads that are clipped in a third or more of up to six segments of 10 s."""
    if (faults := _CACHE.get(recording)) is None:
        faults = _CACHE[recording] = _check(recording)
    return faults


def _check(recording: Recording) -> tuple[Fault, ...]:
    length = max(1, min(recording.n_samples, round(_SEGMENT_S * recording.fs_hz)))
    count = min(math.ceil(recording.n_samples / length), _MAX_SEGMENTS)
    votes = np.zeros(len(recording.leads))
    for start in np.linspace(0, recording.n_samples - length, count).astype(np.int64).tolist():
        samples_mv = recording.read(start, start + length)
        if any(clipped := _clipped_columns(samples_mv, recording.fs_hz)):
            # A held signal is flat-topped too, but finding that is too slow to do always.
            idle = np.concatenate(pulses_and_flatlines(samples_mv, recording.fs_hz))
            if len(idle):
                clipped = _clipped_columns(blank_stretches(samples_mv, idle), recording.fs_hz)
        votes += clipped
    leads = [lead for lead, vote in zip(recording.leads, votes, strict=True) if 3 * vote >= count]
    if not leads:
        return ()
    sentence = f"The signal is clipped in {listed(leads)}, so peaks and areas come out too small."
    return (Fault("clipping", sentence, tuple(leads)),)


def _clipped_columns(samples_mv: Floats, fs_hz: float) -> list[bool]:
    min_count = max(3, _MIN_CLIPPED_S * fs_hz)
    return [
        _is_clipped(lead_mv, fs_hz, min_count) for lead_mv in np.ascontiguousarray(samples_mv.T)
    ]


def _is_clipped(lead_mv: Floats, fs_hz: float, min_count: float) -> bool:
    low_mv, high_mv = float(lead_mv.min()), float(lead_mv.max())
    if not math.isfinite(high_mv - low_mv):
        lead_mv = inf_to_nan(lead_mv)
        low_mv, high_mv = np.fmin.reduce(lead_mv), np.fmax.reduce(lead_mv)
    # Few leads have several samples at an extreme, and only those need the slow test.
    margin_mv = _AT_LIMIT * (high_mv - low_mv)
    n_high = np.count_nonzero(lead_mv >= high_mv - margin_mv)
    n_low = np.count_nonzero(lead_mv <= low_mv + margin_mv)
    return bool(
        (n_high >= min_count and _has_flat_top(lead_mv, fs_hz))
        or (n_low >= min_count and _has_flat_top(-lead_mv, fs_hz))
    )


def _has_flat_top(lead_mv: Floats, fs_hz: float) -> bool:
    """Whether samples pile up at the maximum, in plateaus with steep sides.

    A natural peak is round: more of its samples lie just below the top than at it.
    """
    depth_mv = np.fmax.reduce(lead_mv) - lead_mv
    height_mv = np.fmax.reduce(depth_mv)
    at_limit = depth_mv <= _AT_LIMIT * height_mv
    count = np.count_nonzero(at_limit)
    if np.count_nonzero(depth_mv <= _NEAR_LIMIT * height_mv) >= 2 * count:
        return False
    if np.nanmedian(depth_mv) < _MIN_HEIGHT_MV:  # a noiseless baseline can be the maximum too
        return False
    # Coarse steps make any peak flat, so "just below" spans a few of them.
    steps_mv = np.abs(np.diff(lead_mv))
    step_mv = steps_mv[steps_mv > 0].min(initial=height_mv)
    if np.count_nonzero(depth_mv <= 3.5 * step_mv) >= 2 * count:
        return False
    starts, ends = runs(at_limit).T
    lengths = ends - starts
    if lengths[longest := lengths.argmax()] >= _MIN_PULSE_S * fs_hz:
        if _is_rectangle(depth_mv, starts[longest], ends[longest], fs_hz):
            return False
        if lengths[longest] >= _LONG_PLATEAU_S * fs_hz:
            return True
    # A parabola with the plateau's width and the gentler side's slope gives the height cut off.
    reach = np.clip(lengths // 2, 1, max(1, round(_SIDE_S * fs_hz)))
    before, after = np.maximum(starts - reach, 0), np.minimum(ends - 1 + reach, len(lead_mv) - 1)
    slopes_mv = (np.minimum(depth_mv[before], depth_mv[after]) - step_mv) / reach
    if np.sum(slopes_mv * lengths / 4, where=slopes_mv > 0) < _MIN_LOST_MV:
        return False
    # Two samples can straddle a natural peak, so short plateaus must be many and exactly level.
    is_level = np.count_nonzero(depth_mv == 0) >= _MIN_LEVEL_SAMPLES
    return bool(lengths.max() >= 3 or (is_level and lengths.min() < lengths.max()))


def _is_rectangle(lead_mv: Floats, start: int, end: int, fs_hz: float) -> bool:
    """Whether a plateau rises from a level line and returns to it, as a calibration pulse does."""
    offsets = np.arange(1, 4) * max(1, round(_SIDE_S * fs_hz))
    sides_mv = lead_mv.take(np.append(start - offsets, end + offsets), mode="clip")
    return bool(np.ptp(sides_mv) <= _LEVEL_MV)
