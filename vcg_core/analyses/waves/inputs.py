"""The inputs of the wave detector's networks: a lead's slopes, summarised for each window."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import interpolate_gaps, pulses_and_flatlines, runs
from vcg_core.preprocessing.resampling import resample_at

TICK_HZ = 250.0  # the paper's sampling rate; a "tick" is one sample at this rate
BLOCK_TICKS = 500  # 2 s, which nearly always holds a beat
CHUNK_TICKS = 150 * BLOCK_TICKS
QRS_SLOPE = 11.0  # a typical QRS's steepest slope is scaled to this: 85°, with P and T near 30-60°
ANGLE_EDGES_DEG = (-85, -75, -60, -45, -30, -15, 0, 15, 30, 45, 60, 75, 85)
N_BINS = len(ANGLE_EDGES_DEG) + 1

_EDGE_SLOPES = np.tan(np.radians(ANGLE_EDGES_DEG)).astype(np.float32)
# Sums each bin of signed angles with its mirror image, giving the bins of absolute angles.
_FOLD = np.eye(N_BINS // 2, dtype=np.float32)[np.abs(np.arange(N_BINS) * 2 - N_BINS + 1) // 2]
# A first difference after moving averages of 5 and 4 ticks, which remove 50 Hz and most of 60 Hz.
_SLOPE_KERNEL = np.convolve(np.convolve(np.ones(5) / 5, np.ones(4) / 4), [1, -1])
_HALF_KERNEL = len(_SLOPE_KERNEL) // 2
_NEAR_BLOCKS, _FAR_BLOCKS = 2, 15  # on each side, for the local and the wider QRS slope
_MIN_NEAR_FRACTION = 0.4  # of the wider QRS slope, so that the noise in a pause is not amplified
_MIN_QRS_SLOPE_MV = 0.01  # per tick
_MIN_VALID_TICKS = 200  # in a block, for it to give a QRS slope
_MAX_BRIDGED_S = 0.02


@dataclass(frozen=True, eq=False)
class Slopes:
    """A lead's normalised slope (`rise`) at each tick; zero where the signal is not `known`."""

    rise: Floats32
    known: Bools


def count_ticks(recording: Recording) -> int:
    """Return the recording's length in ticks."""
    return int((recording.n_samples - 1) * TICK_HZ / recording.fs_hz) + 1


def read_slopes(recording: Recording, lead: str, start: int, stop: int) -> Slopes:
    """Return the slopes from tick `start` to `stop`, which may lie outside the recording.

    The paper gives no unit for the slope. Here it is relative to the steepest slopes of the
    surrounding 10 s, so the angles depend neither on the gain nor on where a chunk starts.
    """
    margin = _FAR_BLOCKS + 3
    first = max(start // BLOCK_TICKS - margin, 0) * BLOCK_TICKS
    last = min((stop // BLOCK_TICKS + margin) * BLOCK_TICKS, count_ticks(recording))
    lead_mv, known = _read_ticks(recording, lead, first, last)
    rise_mv = np.convolve(np.pad(lead_mv, _HALF_KERNEL, mode="edge"), _SLOPE_KERNEL, "valid")
    qrs_slope_mv = _qrs_slope_mv(rise_mv, known)
    known &= np.isfinite(qrs_slope_mv)
    rise = np.where(known, QRS_SLOPE * rise_mv / qrs_slope_mv, 0).astype(np.float32)
    inside = slice(max(start - first, 0), stop - first)
    padding = (max(first - start, 0), max(stop - last, 0))
    return Slopes(np.pad(rise[inside], padding), np.pad(known[inside], padding))


def in_blocks(values: np.ndarray, block: int = BLOCK_TICKS) -> np.ndarray:
    """Reshape to rows of `block` values, padding the last row with zeros."""
    return np.pad(values, (0, -len(values) % block)).reshape(-1, block)


class WindowInputs:
    """Computes the three networks' inputs for windows on one stretch of slopes."""

    def __init__(self, rise: Floats32, n_sines: int) -> None:
        self._sines = np.asarray(rise / np.sqrt(rise * rise + 1), dtype=np.float32)
        self._n_sines = n_sines
        # Running counts turn each window's histogram into one subtraction. Their overflow does
        # no harm, since every window is narrower than 256 ticks.
        counts = np.zeros((len(rise) + 1, N_BINS), dtype=np.uint8)
        counts[np.arange(1, len(counts)), np.searchsorted(_EDGE_SLOPES, rise, "right")] = 1
        self._counts = np.cumsum(counts, axis=0, dtype=np.uint8)

    def of(self, starts: Ints, width: int) -> tuple[Floats32, Floats32, Floats32]:
        """Return a row per window: resampled sines, histograms of signed and absolute angles."""
        sines = sliding_window_view(self._sines, width)[starts] @ _resampler(width, self._n_sines)
        counts = self._counts.take(starts + width, axis=0) - self._counts.take(starts, axis=0)
        histogram = counts * np.float32(1 / width)
        return sines, histogram, histogram @ _FOLD


@cache
def _resampler(width: int, count: int) -> Floats32:
    """Return the matrix that takes the mean over each of `count` equal parts of a window."""
    edges, ticks = np.linspace(0, width, count + 1), np.arange(width)[:, None]
    overlap = np.maximum(np.minimum(edges[1:], ticks + 1) - np.maximum(edges[:-1], ticks), 0)
    return np.asarray(overlap / overlap.sum(axis=0), dtype=np.float32)


def _read_ticks(recording: Recording, lead: str, first: int, last: int) -> tuple[Floats, Bools]:
    """Return the lead resampled to ticks with its gaps bridged, and a mask of usable signal."""
    fs_hz = recording.fs_hz
    step = fs_hz / TICK_HZ
    start = max(math.floor((first - 1) * step), 0)
    stop = min(math.ceil(last * step) + 1, recording.n_samples)
    stored_mv = recording.read(start, stop, [lead])
    missing = ~np.isfinite(stored_mv[:, 0])
    lead_mv = interpolate_gaps(stored_mv[:, 0], missing)
    gaps = runs(missing, math.floor(_MAX_BRIDGED_S * fs_hz) + 1)
    invalid = np.zeros(len(lead_mv), dtype=bool)
    idle = pulses_and_flatlines(lead_mv[:, None], fs_hz)
    for begin, end in np.concatenate([gaps, *idle]):
        invalid[begin:end] = True
    if row_length := recording.stored_beat_length:  # the jump between two beats is not a wave
        half_width = math.ceil(max(step, 1))
        invalid |= (np.arange(start, stop) + half_width) % row_length < 2 * half_width
    centres = np.arange(first, last) * step - start
    ticks_mv = resample_at(lead_mv, centres, step)
    invalid = invalid[np.minimum(centres.round().astype(np.int64), len(invalid) - 1)]
    touched = np.convolve(np.pad(invalid, _HALF_KERNEL + 1), np.ones(2 * _HALF_KERNEL + 3), "valid")
    return ticks_mv, touched == 0


def _qrs_slope_mv(rise_mv: Floats, known: Bools) -> Floats:
    """Return the steepest slope of a typical QRS near each tick; NaN far from any signal."""
    peaks_mv = in_blocks(np.abs(rise_mv) * known).max(axis=1)
    peaks_mv[in_blocks(known).sum(axis=1) < _MIN_VALID_TICKS] = np.nan
    far_mv = _moving_median(peaks_mv, _FAR_BLOCKS)
    near_mv = _moving_median(peaks_mv, _NEAR_BLOCKS)
    typical_mv = np.where(
        np.isnan(near_mv), far_mv, np.maximum(near_mv, _MIN_NEAR_FRACTION * far_mv)
    )
    centres = (np.arange(len(typical_mv)) + 0.5) * BLOCK_TICKS
    return np.interp(np.arange(len(rise_mv)), centres, np.maximum(typical_mv, _MIN_QRS_SLOPE_MV))


def _moving_median(values: Floats, half_width: int) -> Floats:
    """Return the moving median, ignoring NaN and taking the higher of two middle values."""
    around = sliding_window_view(
        np.pad(values, half_width, constant_values=np.nan), 2 * half_width + 1
    )
    return np.asarray(np.sort(around)[np.arange(len(values)), np.isfinite(around).sum(axis=1) // 2])
