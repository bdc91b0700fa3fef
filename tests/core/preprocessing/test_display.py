import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from vcg_core.beats.synthetic import simulate
from vcg_core.model.errors import VcgError
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.display import PRESETS, DisplayFilter, apply

FS_HZ = 500
TIME_S = np.arange(20 * FS_HZ) / FS_HZ
ECG_MV = simulate(20, fs_hz=FS_HZ, noise_mv=0, wander_mv=0).recording.lead("II")
EVERYTHING = DisplayFilter(highpass_hz=0.5, lowpass_hz=40, notch_hz=50, canceller="rls")


def filtered(lead_mv, chosen, reference_mv=0 * TIME_S):
    recording = Recording(np.column_stack([lead_mv, reference_mv]), FS_HZ, ("II", "aux"))
    return apply(recording, chosen, ["II"]).lead("II")


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("tone_hz", [0.5, 2, 7, 20, 60])
def test_the_band_has_butterworths_gain_and_no_delay(tone_hz):
    tone = np.sin(2 * np.pi * tone_hz * TIME_S)
    low, at, high = np.tan(np.pi * np.array([2, tone_hz, 20]) / FS_HZ)
    gain = 1 / (1 + (low / at) ** 4) / (1 + (at / high) ** 4)
    result = filtered(tone, PRESETS["Pattern mining"])
    assert result[2000:-2000] == pytest.approx(gain * tone[2000:-2000], abs=1e-6)


def test_the_notch_takes_its_own_tone_only():
    hum, other = np.sin(2 * np.pi * np.outer([60, 50], TIME_S))
    assert rms((filtered(hum + other, DisplayFilter(notch_hz=60)) - other)[1000:-1000]) < 0.01


@pytest.mark.parametrize("rule", ["lms", "rls"])
def test_a_canceller_follows_hum_that_swells_and_drifts_from_the_first_sample(rule):
    hum_mv = (0.3 + 0.01 * TIME_S) * np.sin(2 * np.pi * 60.02 * TIME_S + 1)
    chosen = DisplayFilter(canceller=rule, mains_hz=60, memory_s=0.5)
    error_mv = filtered(ECG_MV + 3 + hum_mv, chosen) - ECG_MV - 3
    assert rms(error_mv) < 0.03 * rms(hum_mv)
    assert rms(error_mv[:100]) < 0.1 * rms(hum_mv)


@pytest.mark.parametrize("rule", ["lms", "rls"])
@pytest.mark.parametrize("gain", [1e-3, 1, 1e3])
def test_a_canceller_learns_the_path_from_a_reference_of_any_size(rule, gain):
    source_mv = np.random.default_rng(0).normal(0, 0.5, len(TIME_S))
    noise_mv = np.convolve(source_mv, [0.2, 0.9, -0.4], mode="same")
    chosen = DisplayFilter(canceller=rule, reference="aux")
    assert rms(filtered(ECG_MV + noise_mv, chosen, gain * source_mv) - ECG_MV) < 0.06 * rms(
        noise_mv
    )


@pytest.mark.parametrize("rule", ["lms", "rls"])
def test_a_canceller_delays_nothing_and_a_flat_reference_changes_nothing(rule):
    pulse = np.exp(-(((TIME_S - TIME_S.mean()) / 0.004) ** 2))
    result = filtered(pulse, DisplayFilter(canceller=rule))
    assert np.abs(result - result[::-1]).max() < 0.01 * np.abs(result - pulse).max()
    assert filtered(pulse, DisplayFilter(canceller=rule, reference="aux")) == pytest.approx(pulse)


def test_gaps_stay_gaps_and_spread_no_further():
    lead_mv = ECG_MV.copy()
    lead_mv[4000:4100] = np.nan
    result = filtered(lead_mv, EVERYTHING)
    assert np.array_equal(np.isnan(result), np.isnan(lead_mv))
    assert result[6000:] == pytest.approx(filtered(ECG_MV, EVERYTHING)[6000:], abs=1e-3)
    assert np.isnan(filtered(np.nan * TIME_S, EVERYTHING)).all()


@pytest.mark.parametrize("count", [1, 2, 30])
@pytest.mark.parametrize("change", [{}, {"canceller": "lms", "reference": "b"}])
def test_a_few_samples_are_enough(count, change):
    recording = Recording(np.random.default_rng(0).normal(size=(count, 2)), FS_HZ, ("a", "b"))
    assert np.isfinite(apply(recording, replace(EVERYTHING, **change)).samples_mv).all()


def test_stored_beats_do_not_see_each_other():
    steps = Recording(np.repeat([0.0, 1, 5], 500)[:, None], FS_HZ, ("X",), stored_beat_length=500)
    assert apply(steps, DisplayFilter(lowpass_hz=5)).lead("X") == pytest.approx(steps.lead("X"))


def test_the_default_changes_nothing_and_a_filter_survives_json():
    assert np.array_equal(filtered(ECG_MV, DisplayFilter()), ECG_MV)
    assert DisplayFilter(**json.loads(json.dumps(asdict(EVERYTHING)))) == EVERYTHING
    assert EVERYTHING.band == "0.5–40 Hz, 50 Hz notch, RLS against 50 Hz mains"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"highpass_hz": 40, "lowpass_hz": 40}, "is empty"),
        ({"lowpass_hz": float("nan")}, "low-pass corner must be"),
        ({"notch_hz": 55}, "50 or 60"),
        ({"canceller": "kalman"}, "none, lms or rls"),
        ({"taps": 0}, "1 to 15 taps"),
        ({"highpass_hz": 300}, "holds nothing at 300 Hz"),
        ({"canceller": "lms", "reference": "V9"}, "needs V9"),
    ],
)
def test_a_filter_that_cannot_work_is_refused(options, message):
    with pytest.raises(VcgError, match=message):
        filtered(ECG_MV, DisplayFilter(**options))
