"""Ventricular late potentials in the signal-averaged ECG (Simson, Circulation 1981;64:235).

Simson's high-pass is at 25 Hz. This one is at 40 Hz, for which the usual limits are stated.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.errors import VcgError
from vcg_core.model.recording import Recording
from vcg_core.model.samples import windows

_LEAST_RATE_HZ = 1000
_HIGH_PASS_HZ, _LOW_PASS_HZ = 40, 250
_BEFORE_MS, _AFTER_MS = 250, 350  # from mid-QRS
_MATCHED_MS, _SLACK_MS = 50, 8
_LEAST_CORRELATION = 0.98
_MOST_BEATS = 300  # about the usual count; with less noise the filtered QRS goes on growing
_LOW_UV, _TERMINAL_MS = 40, 40


@dataclass(frozen=True, eq=False, kw_only=True)
class LatePotentials:
    """The filtered magnitude of the mean beat. Times count from the start of the median beat.

    Attributes
    ----------
    noise_uv
        RMS in the quietest 40 ms of the ST segment.
    rms40_uv
        RMS over the last 40 ms before the offset.
    las40_ms
        For how long before the offset the magnitude stays under 40 µV.
    """

    time_ms: Floats
    magnitude_uv: Floats
    onset_ms: float
    offset_ms: float
    noise_uv: float
    n_beats: int
    rms40_uv: float
    las40_ms: float


def signal_average(
    recording: Recording, weights: Floats, starts: Ints, middle: int
) -> LatePotentials:
    """Average the unfiltered beats that begin at `starts`, and bound their filtered QRS.

    `weights`, shaped (axis, lead), gives X, Y, Z, and `middle` is the beats' mid-QRS sample.

    Raises
    ------
    VcgError
        With the reason why this recording does not allow it.
    """
    fs_hz = recording.fs_hz
    if round(fs_hz) < _LEAST_RATE_HZ:
        raise VcgError(
            f"Late potentials need {_LEAST_RATE_HZ} Hz or more, but the rate is {fs_hz:g} Hz."
        )

    def count(time_ms: float) -> int:
        return round(time_ms * fs_hz / 1000)

    before, after, slack = count(_BEFORE_MS), count(_AFTER_MS), count(_SLACK_MS)
    span = np.arange(middle - before - slack, middle + after + slack + 1)
    starts = starts[(starts + span[0] >= 0) & (starts + span[-1] < recording.n_samples)]
    if span[0] < 0 or span[-1] >= (recording.stored_beat_length or np.inf):
        raise VcgError("The beats are too short for late potentials.")
    used = np.flatnonzero(weights.any(axis=0)).tolist()
    leads_mv = windows(recording.samples, starts[:_MOST_BEATS] + span[0], len(span), used)
    beats_mv = (leads_mv @ weights[:, used].T).swapaxes(1, 2)
    beats_mv = _aligned(beats_mv, before, count(_MATCHED_MS), slack)
    if len(beats_mv) < 2:
        raise VcgError("Late potentials need several whole beats of the same shape.")
    size_uv = 1000 * np.linalg.norm(_filtered(beats_mv.mean(axis=0), before, fs_hz), axis=0)

    smooth_uv = np.convolve(size_uv, np.full(count(5) | 1, 1 / (count(5) | 1)), mode="same")
    late_uv = _quietest(size_uv[before + count(100) : before + count(240) + 1], count(40))
    early_uv = _quietest(size_uv[before - count(100) : before - count(20) + 1], count(20))
    offset = before + _first_quiet(smooth_uv[before:], late_uv, count(10))
    onset = before - _first_quiet(smooth_uv[before::-1], early_uv, count(10))
    high = np.flatnonzero(size_uv[onset : offset + 1] >= _LOW_UV)
    time_ms = (middle - before + np.arange(len(size_uv))) * 1000 / fs_hz
    return LatePotentials(
        time_ms=read_only(time_ms),
        magnitude_uv=read_only(size_uv),
        onset_ms=float(time_ms[onset]),
        offset_ms=float(time_ms[offset]),
        noise_uv=_rms(late_uv),
        n_beats=len(beats_mv),
        rms40_uv=_rms(size_uv[offset - count(_TERMINAL_MS) + 1 : offset + 1]),
        las40_ms=float(time_ms[offset] - time_ms[onset + high.max(initial=0)]),
    )


def _aligned(beats_mv: Floats, middle: int, reach: int, slack: int) -> Floats:
    """Shift each of (beat, axis, sample) onto the median QRS, and keep those that match it."""
    beats_mv = beats_mv[np.isfinite(beats_mv).all(axis=(1, 2))]
    if not len(beats_mv):
        return beats_mv
    near_mv = beats_mv[..., middle - reach : middle + reach + 2 * slack + 1]
    tries_mv = sliding_window_view(near_mv, 2 * reach + 1, axis=2)
    tries_mv = tries_mv - tries_mv.mean(axis=3, keepdims=True)
    power = np.einsum("baln,baln->bl", tries_mv, tries_mv)
    rows, lags = np.arange(len(beats_mv)), np.full(len(beats_mv), slack)
    for _ in range(2):  # the first median is blurred by the very shifts that are sought
        model_mv = np.median(tries_mv[rows, :, lags], axis=0)
        scale = np.sqrt(np.maximum(power * (model_mv**2).sum(), 1e-300))
        match = np.einsum("baln,an->bl", tries_mv, model_mv) / scale
        lags = match.argmax(axis=1)
    kept = match.max(axis=1) >= _LEAST_CORRELATION
    shifted_mv = sliding_window_view(beats_mv, beats_mv.shape[2] - 2 * slack, axis=2)
    return shifted_mv[rows[kept], :, lags[kept]]


def _filtered(beat_mv: Floats, middle: int, fs_hz: float) -> Floats:
    """Filter (axis, sample) from both ends towards `middle`, so that ringing falls in the QRS."""
    response = _impulse_response(fs_hz)

    def forward(part_mv: Floats) -> Floats:
        count = part_mv.shape[1]
        return np.array([np.convolve(row - row[0], response[:count])[:count] for row in part_mv])

    return np.hstack(
        [forward(beat_mv[:, :middle]), forward(beat_mv[:, : middle - 1 : -1])[:, ::-1]]
    )


@lru_cache(maxsize=4)
def _impulse_response(fs_hz: float) -> Floats:
    """Return that of a 4th-order high-pass and a 2nd-order low-pass, both digital Butterworths.

    It comes from their frequency response, which spares the import of scipy.signal.
    """
    count = 2 * round(fs_hz)
    s = 1j * np.tan(np.pi * np.arange(count // 2 + 1) / count)[:, None]
    high, low = np.tan(np.pi * np.array([_HIGH_PASS_HZ, _LOW_PASS_HZ]) / fs_hz)
    four, two = (np.exp(1j * np.pi * (0.5 + (np.arange(n) + 0.5) / n)) for n in (4, 2))
    gain = np.prod(s / (s - high * four), axis=1) * np.prod(low / (s - low * two), axis=1)
    return np.fft.irfft(gain, count)


def _quietest(size_uv: Floats, length: int) -> Floats:
    stretches_uv = sliding_window_view(size_uv, length)
    return np.asarray(stretches_uv[np.argmin((stretches_uv**2).sum(axis=1))])


def _first_quiet(outward_uv: Floats, noise_uv: Floats, length: int) -> int:
    """Return how far from mid-QRS the magnitude first stays at the level of the noise."""
    low = outward_uv < noise_uv.mean() + 3 * noise_uv.std()
    quiet = np.flatnonzero(sliding_window_view(low, length).all(axis=1))
    if not len(quiet) or quiet[0] == 0:
        raise VcgError("The filtered QRS cannot be told from the noise.")
    return int(quiet[0])


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
