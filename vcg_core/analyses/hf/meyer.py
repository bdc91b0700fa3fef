"""The discrete Meyer wavelet with 102 taps, and the split of a signal into its bands.

PyWavelets' `dmey` has 62 taps and a reconstruction error near 1%, which exceeds the high bands of
an ECG. This filter is computed from the closed form, and its error is about 1e-5.
"""

from functools import cache
from typing import Any

import numpy as np

from vcg_core.model.arrays import Floats, read_only

LEVELS = 4
COMPONENTS = ("D1", "D2", "D3", "D4", "A4")
_HALF_TAPS = 50
_FFT_LENGTH = 2**14


@cache
def low_pass() -> Floats:
    """Return 101 taps of H(ω) = √2·cos(π/2·nu(3|ω|/π − 1)), and a zero for an even length."""
    a = np.clip(3 * np.linspace(0, 1, _FFT_LENGTH // 2 + 1) - 1, 0, 1)
    nu = a**4 * (35 - 84 * a + 70 * a**2 - 20 * a**3)
    response = np.fft.irfft(np.sqrt(2) * np.cos(np.pi / 2 * nu))
    return read_only(np.append(response[np.arange(-_HALF_TAPS, _HALF_TAPS + 1)], 0.0))


@cache
def wavelet() -> Any:
    """Return the wavelet for PyWavelets."""
    import pywt

    return pywt.Wavelet("meyer102", filter_bank=pywt.orthogonal_filter_bank(low_pass().copy()))


def components(signals: Floats) -> Floats:
    """Split (..., sample) into (..., component, sample): the `COMPONENTS`, which sum to it."""
    import pywt

    # The filter's small error would let an offset leak into the details.
    offset = signals.mean(axis=-1, keepdims=True)
    # pywt.mra gives the same, but prints a warning at rates below 202 Hz.
    approximation, bands = signals - offset, []
    for _ in range(LEVELS):
        approximation, detail = pywt.dwt(approximation, wavelet(), "symmetric")
        bands.append(detail)
    bands.append(approximation)
    parts = []
    for kept in bands:
        alone = [band if band is kept else np.zeros_like(band) for band in reversed(bands)]
        parts.append(pywt.waverec(alone, wavelet(), "symmetric")[..., : signals.shape[-1]])
    parts[-1] += offset
    return np.stack(parts, axis=-2)


def band_hz(component: str, fs_hz: float) -> tuple[float, float]:
    """Return a component's nominal band. Adjacent bands overlap by a third of their common edge."""
    top_hz = fs_hz / 2 ** (COMPONENTS.index(component) + 1)
    return (0.0 if component == COMPONENTS[-1] else top_hz / 2), top_hz
