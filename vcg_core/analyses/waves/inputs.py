"""What the wave detector's networks see: a lead's slopes, and three views of a window on them."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.trace import Singles
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import bridge, idle_stretches, runs
from vcg_core.preprocessing.resampling import means_between

TICK_HZ = 250.0  # the paper's rate; a tick is one sample at it
BLOCK_TICKS = 500  # nearly always holds a beat
CHUNK_TICKS = 150 * BLOCK_TICKS
QRS_SLOPE = 11.0  # a usual QRS at its steepest: 85°, which puts P and T waves near 30° to 60°
ANGLE_EDGES_DEG = (-85, -75, -60, -45, -30, -15, 0, 15, 30, 45, 60, 75, 85)
N_BINS = len(ANGLE_EDGES_DEG) + 1

_EDGE_SLOPES = np.tan(np.radians(ANGLE_EDGES_DEG)).astype(np.float32)
# The difference of means over 5 and 4 ticks, which are blind to 50 Hz and nearly so to 60 Hz.
_SLOPE_KERNEL = np.convolve(np.convolve(np.ones(5) / 5, np.ones(4) / 4), [1, -1])
_REACH = len(_SLOPE_KERNEL) // 2
_NEAR_BLOCKS, _FAR_BLOCKS = 2, 15
_PAUSE_SHARE = 0.4  # of the scale farther around, so that a pause's noise is not blown up
_LEAST_QRS_SLOPE_MV = 0.01  # per tick
_LEAST_BLOCK_TICKS = 200
_BRIDGED_S = 0.02


@dataclass(frozen=True, eq=False)
class Slopes:
    """The rise per tick in the lead's own unit, and zero wherever the lead is not `known`."""

    rise: Singles
    known: Bools


def count_ticks(recording: Recording) -> int:
    """Return the recording's length at `TICK_HZ`."""
    return int((recording.n_samples - 1) * TICK_HZ / recording.fs_hz) + 1


def read_slopes(recording: Recording, lead: str, start: int, stop: int) -> Slopes:
    """Return the slopes of these ticks, which may reach past the recording's ends.

    The paper names no unit for the rise. Ours follows the steepest slopes of the ten seconds
    around, so that the angles depend neither on the gain nor on how the recording is cut up.
    """
    margin = _FAR_BLOCKS + 3
    first = max(start // BLOCK_TICKS - margin, 0) * BLOCK_TICKS
    last = min((stop // BLOCK_TICKS + margin) * BLOCK_TICKS, count_ticks(recording))
    lead_mv, known = _read_ticks(recording, lead, first, last)
    rise_mv = np.convolve(np.pad(lead_mv, _REACH, mode="edge"), _SLOPE_KERNEL, "valid")
    steepest_mv = _steepest(rise_mv, known)
    known &= np.isfinite(steepest_mv)
    rise = np.where(known, QRS_SLOPE * rise_mv / steepest_mv, 0).astype(np.float32)
    inside = slice(max(start - first, 0), stop - first)
    beyond = (max(first - start, 0), max(stop - last, 0))
    return Slopes(np.pad(rise[inside], beyond), np.pad(known[inside], beyond))


def in_blocks(values: np.ndarray, block: int = BLOCK_TICKS) -> np.ndarray:
    """Return rows of `block` values; zeros fill the last."""
    return np.pad(values, (0, -len(values) % block)).reshape(-1, block)


class WindowInputs:
    """The three networks' inputs for any windows on one stretch of slopes."""

    def __init__(self, rise: Singles, n_sines: int) -> None:
        self._sines = np.asarray(rise / np.sqrt(rise * rise + 1), dtype=np.float32)
        self._n_sines = n_sines
        # Running counts turn each window's histogram into one subtraction. They may wrap round,
        # since no window is 256 ticks wide.
        counts = np.zeros((len(rise) + 1, N_BINS), dtype=np.uint8)
        counts[np.arange(1, len(counts)), np.searchsorted(_EDGE_SLOPES, rise, "right")] = 1
        self._counts = np.cumsum(counts, axis=0, dtype=np.uint8)

    def of(self, starts: Ints, width: int) -> tuple[Singles, Singles, Singles]:
        """Return a row per window: the resampled sines, and the shares of 14 and of 7 angles."""
        sines = sliding_window_view(self._sines, width)[starts] @ _resampler(width, self._n_sines)
        counts = self._counts.take(starts + width, axis=0) - self._counts.take(starts, axis=0)
        shares = counts * np.float32(1 / width)
        return sines, shares, shares @ _FOLD


_FOLD = np.eye(N_BINS // 2, dtype=np.float32)[np.abs(np.arange(N_BINS) * 2 - N_BINS + 1) // 2]


@cache
def _resampler(width: int, count: int) -> Singles:
    """Return the matrix that takes the mean over each of `count` equal parts of a window."""
    edges, ticks = np.linspace(0, width, count + 1), np.arange(width)[:, None]
    overlap = np.maximum(np.minimum(edges[1:], ticks + 1) - np.maximum(edges[:-1], ticks), 0)
    return np.asarray(overlap / overlap.sum(axis=0), dtype=np.float32)


def _read_ticks(recording: Recording, lead: str, first: int, last: int) -> tuple[Floats, Bools]:
    """Return the lead at these ticks with its gaps bridged, and where it holds a heart signal."""
    fs_hz = recording.fs_hz
    step = fs_hz / TICK_HZ
    start = max(math.floor((first - 1) * step), 0)
    stop = min(math.ceil(last * step) + 1, recording.n_samples)
    stored_mv = recording.read(start, stop, [lead])
    missing = ~np.isfinite(stored_mv[:, 0])
    lead_mv = bridge(stored_mv[:, 0], missing)
    gaps = runs(missing)
    void = np.zeros(len(lead_mv), dtype=bool)
    idle = idle_stretches(lead_mv[:, None], fs_hz)
    for begin, end in np.concatenate([gaps[gaps[:, 1] - gaps[:, 0] > _BRIDGED_S * fs_hz], *idle]):
        void[begin:end] = True
    if row_length := recording.stored_beat_length:  # the jump from row to row is no wave
        reach = math.ceil(max(step, 1))
        void |= (np.arange(start, stop) + reach) % row_length < 2 * reach
    centres = np.arange(first, last) * step - start
    if step > 1:
        edges = np.append(centres, centres[-1] + step) + (1 - step) / 2
        ticks_mv = means_between(lead_mv, np.clip(edges, 0, len(lead_mv)))
    else:
        ticks_mv = np.interp(centres, np.arange(len(lead_mv)), lead_mv)
    void = void[np.minimum(centres.round().astype(np.int64), len(void) - 1)]
    touched = np.convolve(np.pad(void, _REACH + 1), np.ones(2 * _REACH + 3), "valid")
    return ticks_mv, touched == 0


def _steepest(rise_mv: Floats, known: Bools) -> Floats:
    """Return for each tick the slope of a usual QRS around it; NaN far from any signal."""
    peaks_mv = in_blocks(np.abs(rise_mv) * known).max(axis=1)
    peaks_mv[in_blocks(known).sum(axis=1) < _LEAST_BLOCK_TICKS] = np.nan
    far_mv = _moving_median(peaks_mv, _FAR_BLOCKS)
    near_mv = _moving_median(peaks_mv, _NEAR_BLOCKS)
    usual_mv = np.where(np.isnan(near_mv), far_mv, np.maximum(near_mv, _PAUSE_SHARE * far_mv))
    centres = (np.arange(len(usual_mv)) + 0.5) * BLOCK_TICKS
    return np.interp(np.arange(len(rise_mv)), centres, np.maximum(usual_mv, _LEAST_QRS_SLOPE_MV))


def _moving_median(values: Floats, reach: int) -> Floats:
    """Ignore NaN, and take the higher of two middle values."""
    around = sliding_window_view(np.pad(values, reach, constant_values=np.nan), 2 * reach + 1)
    return np.asarray(np.sort(around)[np.arange(len(values)), np.isfinite(around).sum(axis=1) // 2])
