"""The discrete Meyer wavelet with 102 taps, and a signal's components in its bands.

PyWavelets' `dmey` has 62 taps and rebuilds a signal with an error near 1%, which is more than the
high bands of an ECG hold. This one comes from the closed form and errs by about 1e-5.
"""

from functools import cache
from typing import Any

import numpy as np

from vcg_core.model.arrays import Floats, read_only

LEVELS = 4
COMPONENTS = ("D1", "D2", "D3", "D4", "A4")
_REACH = 50  # taps on either side of the centre
_GRID = 2**14


@cache
def low_pass() -> Floats:
    """Return 101 taps of H(ω) = √2·cos(π/2·nu(3|ω|/π − 1)), and a zero to make them even."""
    a = np.clip(3 * np.linspace(0, 1, _GRID // 2 + 1) - 1, 0, 1)
    nu = a**4 * (35 - 84 * a + 70 * a**2 - 20 * a**3)
    response = np.fft.irfft(np.sqrt(2) * np.cos(np.pi / 2 * nu))
    return read_only(np.append(response[np.arange(-_REACH, _REACH + 1)], 0.0))


@cache
def wavelet() -> Any:
    """Return the wavelet for PyWavelets."""
    import pywt

    return pywt.Wavelet("meyer102", filter_bank=pywt.orthogonal_filter_bank(low_pass().copy()))


def components(signals: Floats) -> Floats:
    """Split (..., sample) into (..., component, sample), as in `COMPONENTS`; they sum to it."""
    import pywt

    # An offset would leak into the details by the filter's own error.
    level = signals.mean(axis=-1, keepdims=True)
    # pywt.mra gives the same, but prints a warning of its own below 202 Hz.
    rest, bands = signals - level, []
    for _ in range(LEVELS):
        rest, detail = pywt.dwt(rest, wavelet(), "symmetric")
        bands.append(detail)
    bands.append(rest)
    parts = []
    for own in bands:
        alone = [band if band is own else np.zeros_like(band) for band in reversed(bands)]
        parts.append(pywt.waverec(alone, wavelet(), "symmetric")[..., : signals.shape[-1]])
    parts[-1] += level
    return np.stack(parts, axis=-2)


def band_hz(component: str, fs_hz: float) -> tuple[float, float]:
    """Return the nominal band of a component; neighbours overlap by a third of an edge."""
    top_hz = fs_hz / 2 ** (COMPONENTS.index(component) + 1)
    return (0.0 if component == COMPONENTS[-1] else top_hz / 2), top_hz
