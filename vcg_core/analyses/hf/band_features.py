"""The numbers by which the high-frequency classifier knows a fragment of one lead."""

from collections.abc import Sequence

import numpy as np

from vcg_core.analyses.hf.meyer import COMPONENTS, LEVELS
from vcg_core.model.arrays import Floats

DETAILS = COMPONENTS[:LEVELS]
_CHOSEN = ("peak_mv", "energy_mv2", "spectrum_peak_mv2", "spectrum_peak_hz", "entropy")
_OTHERS = ("l1_energy_mv", "relative_energy", "mean_frequency_hz")
PAPER = (*(f"{band}_{name}" for band in DETAILS for name in _CHOSEN), "D4_hurst")
# The variance is the energy over a constant, so it would tell a classifier nothing more.
EXTENDED = (*PAPER, *(f"{band}_{name}" for band in DETAILS for name in _OTHERS))
ALL = (*EXTENDED, *(f"{band}_variance_mv2" for band in DETAILS))
_TINY = 1e-30


def power_spectrum(signals_mv: Floats, fs_hz: float) -> tuple[Floats, Floats]:
    """Return the frequencies in Hz, and |FFT|²/N in mV² along the last axis."""
    count = signals_mv.shape[-1]
    frequency_hz = np.arange(count // 2 + 1, dtype=np.float64) * fs_hz / count
    return frequency_hz, np.abs(np.fft.rfft(signals_mv)) ** 2 / count


def describe(components_mv: Floats, fs_hz: float) -> Floats:
    """Turn (..., component, sample) into (..., feature), in the order of `ALL`.

    The relative energy is a share of the fragment's energy about its mean. The paper keeps the
    mean in, but an ECG's zero level is arbitrary.
    """
    details_mv, count = components_mv[..., :LEVELS, :], components_mv.shape[-1]
    squares_mv2 = details_mv**2
    energy_mv2 = squares_mv2.sum(axis=-1)
    whole_mv2 = count * components_mv.sum(axis=-2).var(axis=-1)
    frequency_hz, power_mv2 = power_spectrum(details_mv, fs_hz)
    by_band = {
        "peak_mv": np.abs(details_mv).max(axis=-1),
        "energy_mv2": energy_mv2,
        "spectrum_peak_mv2": power_mv2.max(axis=-1),
        "spectrum_peak_hz": frequency_hz[power_mv2.argmax(axis=-1)],
        "entropy": -(squares_mv2 * np.log(np.maximum(squares_mv2, _TINY))).sum(axis=-1),
        "hurst": hurst(details_mv),
        "l1_energy_mv": np.abs(details_mv).sum(axis=-1),
        "relative_energy": energy_mv2 / np.maximum(whole_mv2, _TINY)[..., None],
        "mean_frequency_hz": _mean_frequency_hz(details_mv, fs_hz),
        "variance_mv2": details_mv.var(axis=-1, ddof=1),
    }
    parts = (name.split("_", 1) for name in ALL)
    return np.stack([by_band[name][..., DETAILS.index(band)] for band, name in parts], axis=-1)


def choose(features: Floats, names: Sequence[str], *, logarithms: bool) -> Floats:
    """Return some columns of `describe`; sizes, which vary by factors, may become logarithms."""
    chosen = features[..., [ALL.index(name) for name in names]]
    if logarithms:
        sizes = [not name.endswith(("_hz", "hurst")) for name in names]
        chosen[..., sizes] = np.log(np.maximum(np.abs(chosen[..., sizes]), _TINY))
    return chosen


def usual_rms_mv(features: Floats) -> Floats:
    """Return the median RMS of each detail over some rows of `describe`."""
    variances_mv2 = choose(features, [f"{band}_variance_mv2" for band in DETAILS], logarithms=False)
    return np.asarray(np.sqrt(np.median(variances_mv2, axis=0)))


def hurst(signals: Floats) -> Floats:
    """Return H of R/S = (N/2)^H, where R is the range of the summed deviations from the mean."""
    deviations = signals - signals.mean(axis=-1, keepdims=True)
    spread = np.maximum(np.ptp(np.cumsum(deviations, axis=-1), axis=-1), _TINY)
    ratio = spread / np.maximum(deviations.std(axis=-1, ddof=1), _TINY)
    return np.asarray(np.log(ratio) / np.log(signals.shape[-1] / 2))


def _mean_frequency_hz(signals: Floats, fs_hz: float) -> Floats:
    """Return the mean rate at which the phase of the analytic signal turns."""
    # scipy.signal.hilbert does the same, but takes longer to import than a recording to classify.
    count = signals.shape[-1]
    spectrum = np.fft.rfft(signals)
    spectrum[..., 1 : (count + 1) // 2] *= 2
    analytic = np.fft.ifft(spectrum, count)
    steps = np.angle(analytic[..., 1:] * analytic[..., :-1].conj())
    return np.asarray(steps.mean(axis=-1) * fs_hz / (2 * np.pi))
