"""The features of a fragment's wavelet bands, which the high-frequency classifier works on."""

from collections.abc import Sequence

import numpy as np

from vcg_core.analyses.hf.meyer import COMPONENTS, LEVELS
from vcg_core.model.arrays import Floats

DETAILS = COMPONENTS[:LEVELS]
_PAPER_FEATURES = ("peak_mv", "energy_mv2", "spectrum_peak_mv2", "spectrum_peak_hz", "entropy")
_EXTRA_FEATURES = ("l1_energy_mv", "relative_energy", "mean_frequency_hz")
PAPER = (*(f"{band}_{name}" for band in DETAILS for name in _PAPER_FEATURES), "D4_hurst")
# The variance is proportional to the energy, so the classifier does not use it.
EXTENDED = (*PAPER, *(f"{band}_{name}" for band in DETAILS for name in _EXTRA_FEATURES))
ALL = (*EXTENDED, *(f"{band}_variance_mv2" for band in DETAILS))
_TINY = 1e-30


def power_spectrum(signals_mv: Floats, fs_hz: float) -> tuple[Floats, Floats]:
    """Return the frequencies in Hz, and |FFT|²/N in mV² along the last axis."""
    count = signals_mv.shape[-1]
    frequency_hz = np.arange(count // 2 + 1, dtype=np.float64) * fs_hz / count
    return frequency_hz, np.abs(np.fft.rfft(signals_mv)) ** 2 / count


def compute(components_mv: Floats, fs_hz: float) -> Floats:
    """Turn (..., component, sample) into (..., feature), in the order of `ALL`.

    The relative energy is a fraction of the fragment's energy about its mean. The paper does not
    subtract the mean, but an ECG's zero level is arbitrary.
    """
    details_mv, count = components_mv[..., :LEVELS, :], components_mv.shape[-1]
    squares_mv2 = details_mv**2
    energy_mv2 = squares_mv2.sum(axis=-1)
    total_mv2 = count * components_mv.sum(axis=-2).var(axis=-1)
    frequency_hz, power_mv2 = power_spectrum(details_mv, fs_hz)
    by_band = {
        "peak_mv": np.abs(details_mv).max(axis=-1),
        "energy_mv2": energy_mv2,
        "spectrum_peak_mv2": power_mv2.max(axis=-1),
        "spectrum_peak_hz": frequency_hz[power_mv2.argmax(axis=-1)],
        "entropy": -(squares_mv2 * np.log(np.maximum(squares_mv2, _TINY))).sum(axis=-1),
        "hurst": hurst(details_mv),
        "l1_energy_mv": np.abs(details_mv).sum(axis=-1),
        "relative_energy": energy_mv2 / np.maximum(total_mv2, _TINY)[..., None],
        "mean_frequency_hz": _mean_frequency_hz(details_mv, fs_hz),
        "variance_mv2": details_mv.var(axis=-1, ddof=1),
    }
    parts = (name.split("_", 1) for name in ALL)
    return np.stack([by_band[name][..., DETAILS.index(band)] for band, name in parts], axis=-1)


def select(features: Floats, names: Sequence[str], *, logarithms: bool) -> Floats:
    """Return the named features. `logarithms` spares the frequencies and Hurst exponents."""
    chosen = features[..., [ALL.index(name) for name in names]]
    if logarithms:
        is_magnitude = [not name.endswith(("_hz", "hurst")) for name in names]
        chosen[..., is_magnitude] = np.log(np.maximum(np.abs(chosen[..., is_magnitude]), _TINY))
    return chosen


def median_rms_mv(features: Floats) -> Floats:
    """Return the RMS amplitude of each detail band, as the median over the rows of `features`."""
    variances_mv2 = select(features, [f"{band}_variance_mv2" for band in DETAILS], logarithms=False)
    return np.asarray(np.sqrt(np.median(variances_mv2, axis=0)))


def hurst(signals: Floats) -> Floats:
    """Return the Hurst exponent H of R/S = (N/2)^H; R is the range of the cumulative deviations."""
    deviations = signals - signals.mean(axis=-1, keepdims=True)
    sum_range = np.maximum(np.ptp(np.cumsum(deviations, axis=-1), axis=-1), _TINY)
    ratio = sum_range / np.maximum(deviations.std(axis=-1, ddof=1), _TINY)
    return np.asarray(np.log(ratio) / np.log(signals.shape[-1] / 2))


def _mean_frequency_hz(signals: Floats, fs_hz: float) -> Floats:
    """Return the mean instantaneous frequency, from the phase of the analytic signal."""
    # scipy.signal.hilbert does the same, but importing it takes longer than classifying.
    count = signals.shape[-1]
    spectrum = np.fft.rfft(signals)
    spectrum[..., 1 : (count + 1) // 2] *= 2
    analytic = np.fft.ifft(spectrum, count)
    steps = np.angle(analytic[..., 1:] * analytic[..., :-1].conj())
    return np.asarray(steps.mean(axis=-1) * fs_hz / (2 * np.pi))
