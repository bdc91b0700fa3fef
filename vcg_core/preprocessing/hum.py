"""A notch filter that acts only where mains hum is present."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
    """Return the lead without hum, and the frequencies that were taken out anywhere in it.

    A sine of slowly changing amplitude and phase is fitted to each second and subtracted. Unlike a
    recursive notch this needs no time to settle, so the first and last beats are clean too. Hum
    counts as present in a stretch of 10 s if it stands well above the spectrum 5 Hz to each side.
    With a `notch` of 50 or 60, that tone and its harmonics count as present throughout.
    """
    count = len(lead_mv)
    hop = min(round(fs_hz / 2), count // 2)
    tones_hz = tuple(tone for tone in _HUM_HZ if tone + _SIDE_BAND_HZ < fs_hz / 2)
    if notch != "auto":
        tones_hz = tuple(tone for tone in tones_hz if notch != "off" and tone % notch == 0)
    if not tones_hz or hop < 0.15 * fs_hz:
        return lead_mv, []
    starts = np.unique(np.minimum(np.arange(0, count - hop, hop), count - 2 * hop))
    frames = sliding_window_view(lead_mv, 2 * hop)[starts]
    basis, taper = _fourier_basis(2 * hop, fs_hz, tones_hz)
    parts = (frames @ basis).reshape(len(starts), len(tones_hz), 3, 2)
    amplitudes_mv = np.hypot(parts[..., 0], parts[..., 1])
    if notch == "auto" and not (amplitudes_mv[..., 1] > _MIN_HUM_MV).any():
        return lead_mv, []
    span = min(_FRAMES_PER_DECISION, len(starts))
    decisions = len(starts) // span
    typical_mv = np.median(
        amplitudes_mv[: decisions * span].reshape(decisions, span, -1, 3), axis=1
    )
    background_mv = (typical_mv[..., 0] + typical_mv[..., 2]) / 2
    present = typical_mv[..., 1] > np.maximum(_MIN_HUM_MV, _MIN_PROMINENCE * background_mv)
    present |= notch != "auto"
    if not present.any():
        return lead_mv, []
    present = present[np.minimum(np.arange(len(starts)) // span, decisions - 1)]
    fitted_mv = np.zeros_like(frames)
    for tone_hz, rows in zip(tones_hz, present.T, strict=True):
        if rows.any():
            solver, waves = _sine_fit(2 * hop, fs_hz, tone_hz)
            fitted_mv[rows] += frames[rows] @ solver @ waves
    hum_mv, weight = np.zeros(count), np.zeros(count)
    for start, frame_mv in zip(starts, fitted_mv * taper, strict=True):
        hum_mv[start : start + 2 * hop] += frame_mv
        weight[start : start + 2 * hop] += taper
    found_hz = [tone for tone, rows in zip(tones_hz, present.T, strict=True) if rows.any()]
    return lead_mv - hum_mv / weight, found_hz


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
