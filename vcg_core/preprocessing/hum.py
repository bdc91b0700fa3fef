"""A notch filter that acts only where mains hum is present."""

from functools import lru_cache

import numpy as np

from vcg_core.model import quick
from vcg_core.model.arrays import Floats
from vcg_core.model.processing import Notch

_HUM_HZ = (50, 60, 100, 120, 150, 180)
_SIDE_BAND_HZ = 5  # the background is measured this far to each side of a tone
_MIN_HUM_MV = 0.008
_MIN_PROMINENCE = 3.0  # a tone's amplitude over the background
_FRAMES_PER_DECISION = 20


def decision_length(fs_hz: float) -> int:
    """Return the length in samples of the blocks in which hum counts as present or absent."""
    return _FRAMES_PER_DECISION * max(1, round(fs_hz / 2))


def remove_hum(lead_mv: Floats, fs_hz: float, notch: Notch = "auto") -> tuple[Floats, list[int]]:
    """Return one lead or (lead, sample) without hum, and the frequencies that were taken out.

    A sine of slowly changing amplitude and phase is fitted to each second and subtracted. Unlike a
    recursive notch this needs no time to settle, so the first and last beats are clean too. Hum
    counts as present in a stretch of 10 s if it stands well above the spectrum 5 Hz to each side.
    With a `notch` of 50 or 60, that tone and its harmonics count as present throughout.
    """
    count = lead_mv.shape[-1]
    hop = min(round(fs_hz / 2), count // 2)
    tones_hz = tuple(tone for tone in _HUM_HZ if tone + _SIDE_BAND_HZ < fs_hz / 2)
    if notch != "auto":
        tones_hz = tuple(tone for tone in tones_hz if notch != "off" and tone % notch == 0)
    if not tones_hz or hop < 0.15 * fs_hz:
        return lead_mv, []
    starts = np.minimum(np.arange(0, count - hop, hop), count - 2 * hop)
    frames = quick.windows(lead_mv.reshape(-1, count), 2 * hop)[:, starts]
    basis, taper = _fourier_basis(2 * hop, fs_hz, tones_hz)
    span = min(_FRAMES_PER_DECISION, len(starts))
    decisions = len(starts) // span
    parts = frames[:, : decisions * span].reshape(-1, 2 * hop) @ basis
    amplitudes_mv = np.sqrt(parts[:, ::2] ** 2 + parts[:, 1::2] ** 2)
    typical_mv = quick.median(amplitudes_mv.reshape(len(frames), decisions, span, -1, 3), axis=2)
    background_mv = (typical_mv[..., 0] + typical_mv[..., 2]) / 2
    present = typical_mv[..., 1] > np.maximum(_MIN_HUM_MV, _MIN_PROMINENCE * background_mv)
    present |= notch != "auto"
    if not present.any():
        return lead_mv, []
    present = present[:, np.minimum(np.arange(len(starts)) // span, decisions - 1)]
    found = np.flatnonzero(present.any(axis=(0, 1)))
    solvers, waves = zip(*(_sine_fit(2 * hop, fs_hz, tones_hz[at]) for at in found), strict=True)
    sizes_mv = frames @ np.hstack(solvers) * present[..., found].repeat(len(waves[0]), axis=2)
    hum_mv = _overlap_add(sizes_mv @ (np.vstack(waves) * taper), count)
    hum_mv /= _overlap_add(np.broadcast_to(taper, (1, *frames.shape[1:])), count)
    return lead_mv - hum_mv.reshape(lead_mv.shape), [tones_hz[at] for at in found]


def _overlap_add(frames: Floats, count: int) -> Floats:
    """Sum (lead, frame, sample). The frames overlap by half, and the last ends at `count`."""
    leads, number, length = frames.shape
    halves = np.zeros((leads, number + 1, length // 2))
    halves[:, :-2] = frames[:, :-1, : length // 2]
    halves[:, 1:-1] += frames[:, :-1, length // 2 :]
    total = halves.reshape(leads, -1)[:, :count]
    total[:, -length:] += frames[:, -1]
    return total


@lru_cache(maxsize=8)
def _fourier_basis(length: int, fs_hz: float, tones_hz: tuple[int, ...]) -> tuple[Floats, Floats]:
    taper = np.hanning(length + 2)[1:-1]
    frequencies_hz = np.add.outer(tones_hz, [-_SIDE_BAND_HZ, 0, _SIDE_BAND_HZ]).ravel()
    phase = 2 * np.pi * np.outer(np.arange(length) / fs_hz, frequencies_hz)
    waves = np.stack([np.cos(phase), np.sin(phase)], axis=-1).reshape(length, -1)
    return waves * (2 * taper / taper.sum())[:, None], taper


@lru_cache(maxsize=8)
def _sine_fit(length: int, fs_hz: float, tone_hz: int) -> tuple[Floats, Floats]:
    ramp = np.linspace(-1, 1, length)
    phase = 2 * np.pi * tone_hz * np.arange(length) / fs_hz
    waves = np.array([ramp**power * wave(phase) for power in range(3) for wave in (np.cos, np.sin)])
    weight = np.sqrt(np.hanning(length + 2)[1:-1])
    return np.linalg.pinv(waves * weight) * weight[:, None], waves
