import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy.signal import hilbert, periodogram

from vcg_core.analyses.hf import band_features, meyer

TIME_S = np.arange(8000) / 1000
NOISE = np.random.default_rng(0).normal(0, 0.1, 8000)


def features_of(signal):
    values = band_features.compute(meyer.components(signal), 1000)
    return dict(zip(band_features.ALL, values, strict=True))


def test_the_wavelet_has_the_papers_length_and_centre_frequency():
    assert meyer.wavelet().dec_len == 102
    assert pywt.central_frequency(meyer.wavelet()) == pytest.approx(0.6634, abs=5e-5)


def test_the_components_are_those_of_pywavelets():
    signal = NOISE - NOISE.mean()
    parts = pywt.mra(signal, meyer.wavelet(), 4, transform="dwt", mode="symmetric")
    assert_allclose(meyer.components(signal), parts[::-1], atol=1e-12)


@pytest.mark.parametrize("length", [8000, 2881, 800])
def test_the_components_sum_to_the_signal_and_an_offset_stays_in_the_last(length):
    plain, shifted = (meyer.components(NOISE[:length] + offset) for offset in (0, 300))
    assert_allclose(plain.sum(axis=0), NOISE[:length], atol=1e-5)
    assert_allclose(shifted[:4], plain[:4], atol=1e-10)


@pytest.mark.parametrize(
    ("band", "tone_hz"), [("D1", 400), ("D2", 167), ("D3", 83), ("D4", 42), ("A4", 10)]
)
def test_a_tone_lands_in_its_band(band, tone_hz):
    tone = np.sin(2 * np.pi * tone_hz * TIME_S)
    low_hz, high_hz = meyer.band_hz(band, 1000)
    assert low_hz < tone_hz < high_hz
    own = meyer.components(tone)[meyer.COMPONENTS.index(band)]
    assert_allclose(own[1000:-1000], tone[1000:-1000], atol=1e-3)


def test_a_tone_has_its_known_features():
    found = features_of(0.2 * np.cos(2 * np.pi * 83 * (TIME_S + 0.0005)))  # even at both ends
    wanted = {
        "peak_mv": 0.2,
        "energy_mv2": 8000 * 0.02,
        "spectrum_peak_mv2": 8000 * 0.01,
        "spectrum_peak_hz": 83,
        "entropy": -160 * (np.log(0.01) + 1),
        "l1_energy_mv": 8000 * 0.2 * 2 / np.pi,
        "relative_energy": 1,
        "mean_frequency_hz": 83,
        "variance_mv2": 0.02,
    }
    assert {name: found[f"D3_{name}"] for name in wanted} == pytest.approx(wanted, rel=0.02)
    assert (len(band_features.PAPER), len(band_features.EXTENDED)) == (21, 33)


def test_spectrum_and_mean_frequency_agree_with_scipy():
    found, detail = features_of(NOISE), meyer.components(NOISE)[1]
    frequency_hz, density = periodogram(detail, 1000)
    assert found["D2_spectrum_peak_hz"] == frequency_hz[density.argmax()]
    assert found["D2_spectrum_peak_mv2"] == pytest.approx(500 * density.max())
    turns = np.diff(np.unwrap(np.angle(hilbert(detail)))) / (2 * np.pi)
    assert found["D2_mean_frequency_hz"] == pytest.approx(1000 * turns.mean())


def test_hurst_is_near_a_half_for_noise_and_one_for_a_step():
    assert band_features.hurst(NOISE) == pytest.approx(0.55, abs=0.05)
    assert band_features.hurst(np.repeat([1.0, -1.0], 4000)) == pytest.approx(1, abs=1e-4)
