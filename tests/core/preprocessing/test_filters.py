import numpy as np
import pytest
import pywt

from vcg_core.beats.synthetic import simulate
from vcg_core.preprocessing.filters import denoise, filter_leads, high_pass
from vcg_core.preprocessing.hum import remove_hum
from vcg_core.preprocessing.resampling import resample


def lead_ii(seconds=10, fs_hz=500, **options):
    return simulate(seconds, fs_hz=fs_hz, **options).recording.lead("II").copy()


@pytest.mark.parametrize(("seconds", "fs_hz", "level"), [(10, 500, 10), (47.3, 250, 9)])
def test_the_high_pass_is_the_published_wavelet_recipe(seconds, fs_hz, level):
    lead_mv = lead_ii(seconds, fs_hz, wander_mv=0.5)
    parts = pywt.wavedec(np.r_[lead_mv[::-1], lead_mv, lead_mv[::-1]], "db4", level=level)
    rebuilt_mv = pywt.waverec([0 * parts[0], *parts[1:]], "db4")
    wanted_mv = rebuilt_mv[len(lead_mv) : 2 * len(lead_mv)]
    assert high_pass(lead_mv, fs_hz) == pytest.approx(wanted_mv, abs=1e-9)


@pytest.mark.parametrize("fs_hz", [100, 257.35, 360, 500, 1000])
def test_the_cut_off_is_the_same_at_every_rate(fs_hz):
    time_s = np.arange(round(200 * fs_hz)) / fs_hz

    def gain(tone_hz):
        # At its cut-off a decimated transform favours one phase, so both are tried.
        waves = [wave(2 * np.pi * tone_hz * time_s) for wave in (np.sin, np.cos)]
        return np.mean([high_pass(wave, fs_hz) @ wave / (wave @ wave) for wave in waves])

    assert [gain(0.05), gain(0.244), gain(0.8)] == pytest.approx([0, 0.5, 1], abs=0.03)


def test_denoising_is_soft_thresholding_of_the_stationary_transform():
    lead_mv = lead_ii(noise_mv=0.02)
    smooth, *details = pywt.swt(lead_mv, "sym4", 2, trim_approx=True, norm=True)
    for level, detail in zip((2, 1), details, strict=True):
        limit = np.median(np.abs(detail)) / 0.6745 * np.sqrt(4 * np.log(5000) / 2**level)
        detail[:] = pywt.threshold(detail, limit, "soft")
    wanted_mv = pywt.iswt([smooth, *details], "sym4", norm=True)
    assert denoise(lead_mv, 500)[30:-30] == pytest.approx(wanted_mv[30:-30], abs=2e-4)


@pytest.mark.parametrize("fs_hz", [250, 360, 1000])
def test_filtering_does_not_move_a_wave(fs_hz):
    ticks = np.arange(10 * fs_hz) - 5 * fs_hz
    pulse_mv = np.exp(-((ticks / (0.01 * fs_hz)) ** 2))
    hum_mv = 0.2 * np.sin(2 * np.pi * 50 * ticks / fs_hz)
    near = np.abs(ticks) < 0.03 * fs_hz
    filtered_mv = filter_leads((pulse_mv + hum_mv)[:, None], fs_hz).samples_mv[near, 0]
    assert ticks[near] @ filtered_mv**2 / (filtered_mv**2).sum() == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(("true_hz", "named_hz"), [(50, 50), (49.85, 50), (60.1, 60)])
def test_hum_is_removed_up_to_the_ends(true_hz, named_hz):
    lead_mv = lead_ii()
    hum_mv = np.sin(2 * np.pi * true_hz * np.arange(5000) / 500 + 1)
    clean_mv, found_hz = remove_hum(lead_mv + hum_mv, 500)
    assert found_hz == [named_hz]
    assert np.std(clean_mv - lead_mv) < 0.015
    assert np.abs(clean_mv - lead_mv).max() < 0.08


@pytest.mark.parametrize("rate_bpm", [50, 60, 120, 200])
def test_a_lead_without_hum_is_not_notched(rate_bpm):
    lead_mv = lead_ii(rate_bpm=rate_bpm, noise_mv=0.03)
    clean_mv, found_hz = remove_hum(lead_mv, 500)
    assert found_hz == []
    np.testing.assert_array_equal(clean_mv, lead_mv)


def test_only_the_stretch_with_hum_is_notched():
    lead_mv = lead_ii(40)
    lead_mv[10_000:] += 0.3 * np.sin(2 * np.pi * 60 * np.arange(10_000) / 500)
    clean_mv, found_hz = remove_hum(lead_mv, 500)
    assert found_hz == [60]
    np.testing.assert_array_equal(clean_mv[:9000], lead_mv[:9000])
    assert np.std((clean_mv - lead_ii(40))[11_000:]) < 0.01


def test_the_band_names_only_the_filters_that_ran():
    hum_mv = 0.1 * np.sin(2 * np.pi * 50 * np.arange(5000) / 500)
    assert filter_leads(lead_ii(10, 100)[:, None], 100).band == "0.24–50 Hz"
    band = filter_leads((lead_ii() + hum_mv)[:, None], 500).band
    assert band == "0.24–250 Hz, denoised above 62 Hz, 50 Hz notch"


def test_a_gap_stays_a_gap_and_spreads_nowhere():
    whole_mv = np.column_stack([lead_ii() + 5] * 3)
    holed_mv = whole_mv.copy()
    holed_mv[2000:2010, 0], holed_mv[:3, 0], holed_mv[:, 1] = np.nan, np.inf, np.nan
    filtered_mv = filter_leads(holed_mv, 500).samples_mv
    np.testing.assert_array_equal(np.isnan(filtered_mv), ~np.isfinite(holed_mv))
    assert np.nanmax(np.abs(filtered_mv[:, 0] - filtered_mv[:, 2])) < 0.02


@pytest.mark.parametrize("fs_hz", [100, 250, 360, 1000])
def test_resampling_keeps_the_time_of_a_wave(fs_hz):
    wave = np.sin(2 * np.pi * 3 * np.arange(2 * fs_hz) / fs_hz)
    new_wave = resample(wave, fs_hz, 250)
    wanted = np.sin(2 * np.pi * 3 * np.arange(len(new_wave)) / 250)
    assert new_wave[1:-1] == pytest.approx(wanted[1:-1], abs=0.008)


@pytest.mark.parametrize(("fs_hz", "count"), [(100, 1000), (360, 3333), (500, 5000), (500, 15_001)])
def test_a_lead_is_filtered_alike_alone_and_among_others(fs_hz, count):
    rng = np.random.default_rng(0)
    samples_mv = rng.normal(0, 0.02, (count, 4)).cumsum(axis=0)
    samples_mv[:, 1] += 0.3 * np.sin(2 * np.pi * 50 * np.arange(count) / fs_hz)
    samples_mv[100:150, 2] = np.nan
    alone_mv = [filter_leads(samples_mv[:, [at]], fs_hz).samples_mv for at in range(4)]
    together_mv = filter_leads(samples_mv, fs_hz).samples_mv
    np.testing.assert_allclose(together_mv, np.hstack(alone_mv), atol=1e-9)
