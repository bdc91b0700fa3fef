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
from vcg_core.model.tabular import Tabular, grid

# Noise hides the end of the filtered QRS: above the first level the test is doubtful, and from the
# second on it is not valid.
DOUBTFUL_NOISE_UV, INVALID_NOISE_UV = 0.7, 1.0

_MIN_RATE_HZ = 1000
_HIGH_PASS_HZ, _LOW_PASS_HZ = 40, 250
_BEFORE_MS, _AFTER_MS = 250, 350  # the averaged stretch, from mid-QRS
_MATCH_MS, _MAX_SHIFT_MS = 50, 8  # beats are aligned on this long to either side of mid-QRS
_MIN_CORRELATION = 0.98
_MAX_BEATS = 300  # about the usual count; with less noise the filtered QRS gets ever longer
_LOW_AMPLITUDE_UV, _TERMINAL_MS = 40, 40
# Noise is measured in the quietest stretch of a range: from, to (ms from mid-QRS), and its length.
_ST_NOISE_MS, _PQ_NOISE_MS = (100, 240, 40), (-100, -20, 20)
_SMOOTH_MS, _QUIET_MS = 5, 10  # the QRS ends where the smoothed signal is at noise level this long


@dataclass(frozen=True, eq=False, kw_only=True)
class LatePotentials(Tabular, preview="summary", samples=grid("time_ms", "magnitude_uv")):
    """The signal-averaged ECG. Times count from the start of the median beat.

    Attributes
    ----------
    n_beats
        The number of beats that were averaged.
    time_ms, magnitude_uv
        The vector magnitude of the filtered mean of `n_beats` beats, shaped (sample,).
    onset_ms, offset_ms
        The bounds of the filtered QRS.
    noise_uv, rms40_uv
        The RMS of the quietest 40 ms of the ST segment, and of the last 40 ms before the offset.
    las40_ms
        How long the magnitude stays under 40 µV before the offset.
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
    """Average the unfiltered beats that begin at `starts`, and delineate their filtered QRS.

    `weights`, shaped (axis, lead), gives X, Y, Z, and `middle` is the beats' mid-QRS sample. If the
    recording is unsuitable, a `VcgError` gives the reason.
    """
    fs_hz = recording.fs_hz
    if round(fs_hz) < _MIN_RATE_HZ:
        raise VcgError(
            f"Late potentials need {_MIN_RATE_HZ} Hz or more, but this recording has {fs_hz:g} Hz."
        )

    def samples(time_ms: float) -> int:
        return round(time_ms * fs_hz / 1000)

    before, after, max_shift = samples(_BEFORE_MS), samples(_AFTER_MS), samples(_MAX_SHIFT_MS)
    span = np.arange(middle - before - max_shift, middle + after + max_shift + 1)
    starts = starts[(starts + span[0] >= 0) & (starts + span[-1] < recording.n_samples)]
    if span[0] < 0 or span[-1] >= (recording.stored_beat_length or np.inf):
        raise VcgError("The beats are too short for late potentials.")
    used = np.flatnonzero(weights.any(axis=0)).tolist()
    leads_mv = windows(recording.samples, starts[:_MAX_BEATS] + span[0], len(span), used)
    beats_mv = (leads_mv @ weights[:, used].T).swapaxes(1, 2)
    beats_mv = _aligned(beats_mv, before, samples(_MATCH_MS), max_shift)
    if len(beats_mv) < 2:
        raise VcgError("Late potentials need several complete beats of the same shape.")
    magnitude_uv = 1000 * np.linalg.norm(_filtered(beats_mv.mean(axis=0), before, fs_hz), axis=0)

    def noise(start_ms: int, stop_ms: int, length_ms: int) -> Floats:
        searched_uv = magnitude_uv[before + samples(start_ms) : before + samples(stop_ms) + 1]
        stretches_uv = sliding_window_view(searched_uv, samples(length_ms))
        return np.asarray(stretches_uv[np.argmin((stretches_uv**2).sum(axis=1))])

    width = samples(_SMOOTH_MS) | 1
    smooth_uv = np.convolve(magnitude_uv, np.full(width, 1 / width), mode="same")
    st_noise_uv, pq_noise_uv = noise(*_ST_NOISE_MS), noise(*_PQ_NOISE_MS)
    offset = before + _first_quiet(smooth_uv[before:], st_noise_uv, samples(_QUIET_MS))
    onset = before - _first_quiet(smooth_uv[before::-1], pq_noise_uv, samples(_QUIET_MS))
    high = np.flatnonzero(magnitude_uv[onset : offset + 1] >= _LOW_AMPLITUDE_UV)
    time_ms = (middle - before + np.arange(len(magnitude_uv))) * 1000 / fs_hz
    return LatePotentials(
        time_ms=read_only(time_ms),
        magnitude_uv=read_only(magnitude_uv),
        onset_ms=float(time_ms[onset]),
        offset_ms=float(time_ms[offset]),
        noise_uv=_rms(st_noise_uv),
        n_beats=len(beats_mv),
        rms40_uv=_rms(magnitude_uv[offset - samples(_TERMINAL_MS) + 1 : offset + 1]),
        las40_ms=float(time_ms[offset] - time_ms[onset + high.max(initial=0)]),
    )


def _aligned(beats_mv: Floats, middle: int, radius: int, max_shift: int) -> Floats:
    """Align beats, (beat, axis, sample), with their median QRS, and drop those that differ."""
    beats_mv = beats_mv[np.isfinite(beats_mv).all(axis=(1, 2))]
    if not len(beats_mv):
        return beats_mv
    near_mv = beats_mv[..., middle - radius : middle + radius + 2 * max_shift + 1]
    lagged_mv = sliding_window_view(near_mv, 2 * radius + 1, axis=2)
    lagged_mv = lagged_mv - lagged_mv.mean(axis=3, keepdims=True)
    power = np.einsum("baln,baln->bl", lagged_mv, lagged_mv)
    rows, lags = np.arange(len(beats_mv)), np.full(len(beats_mv), max_shift)
    for _ in range(2):  # twice, because the first template is made of unaligned beats
        template_mv = np.median(lagged_mv[rows, :, lags], axis=0)
        scale = np.sqrt(np.maximum(power * (template_mv**2).sum(), 1e-300))
        correlation = np.einsum("baln,an->bl", lagged_mv, template_mv) / scale
        lags = correlation.argmax(axis=1)
    kept = correlation.max(axis=1) >= _MIN_CORRELATION
    shifted_mv = sliding_window_view(beats_mv, beats_mv.shape[2] - 2 * max_shift, axis=2)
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
    """Return the impulse response of a 4th-order Butterworth high-pass and 2nd-order low-pass.

    It is computed from their frequency response, to avoid the slow import of scipy.signal.
    """
    count = 2 * round(fs_hz)
    s = 1j * np.tan(np.pi * np.arange(count // 2 + 1) / count)[:, None]
    high, low = np.tan(np.pi * np.array([_HIGH_PASS_HZ, _LOW_PASS_HZ]) / fs_hz)
    poles4, poles2 = (np.exp(1j * np.pi * (0.5 + (np.arange(n) + 0.5) / n)) for n in (4, 2))
    gain = np.prod(s / (s - high * poles4), axis=1) * np.prod(low / (s - low * poles2), axis=1)
    return np.fft.irfft(gain, count)


def _first_quiet(outward_uv: Floats, noise_uv: Floats, length: int) -> int:
    """Return how far from mid-QRS the magnitude first stays at the level of the noise."""
    low = outward_uv < noise_uv.mean() + 3 * noise_uv.std()
    quiet = np.flatnonzero(sliding_window_view(low, length).all(axis=1))
    if not len(quiet) or quiet[0] == 0:
        raise VcgError("The filtered QRS cannot be distinguished from the noise.")
    return int(quiet[0])


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
