import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from core.analyses.rhythm.made_rhythms import FS_HZ, known, rhythm_of
from vcg_core.analyses import rhythm
from vcg_core.analyses.rhythm.variability import _spline


def breathing(seconds):
    """Return intervals that swing by 40 ms at 0.1 Hz and by 30 ms at 0.25 Hz."""
    rr_s, time_s = [], 0
    while time_s < seconds:
        rr_s.append(0.8 + 0.04 * np.sin(0.2 * np.pi * time_s) + 0.03 * np.sin(0.5 * np.pi * time_s))
        time_s += rr_s[-1]
    return rr_s


def test_the_time_domain_follows_the_definitions():
    recording, beats = known(np.random.default_rng(0).normal(0.9, 0.05, 200))
    values, nn_ms = rhythm.run(recording, beats).hrv.values, np.diff(beats.sample) * 1000 / FS_HZ
    assert values["sdnn_ms"] == pytest.approx(nn_ms.std(ddof=1))
    assert values["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(nn_ms) ** 2)))
    assert values["pnn50_percent"] == pytest.approx(100 * np.mean(np.abs(np.diff(nn_ms)) > 50))
    both = values["sd1_ms"] ** 2 + values["sd2_ms"] ** 2
    assert both == pytest.approx(2 * values["sdnn_ms"] ** 2, rel=0.02)


def test_each_band_has_the_power_of_its_sine():
    values = rhythm_of(breathing(620)).hrv.values
    assert (values["lf_ms2"], values["hf_ms2"]) == pytest.approx((40**2 / 2, 30**2 / 2), rel=0.03)


def test_the_interpolation_is_a_natural_cubic_spline():
    nn_ms = np.random.default_rng(0).normal(800, 60, 50)
    time_s = np.cumsum(nn_ms) / 1000
    at_s = np.linspace(time_s[0], time_s[-1], 300)
    expected = CubicSpline(time_s, nn_ms, bc_type="natural")(at_s)
    assert _spline(time_s, nn_ms, at_s) == pytest.approx(expected, abs=0.05)


def test_sdann_is_the_spread_of_the_five_minute_means():
    values = rhythm_of([1.0] * 299 + [0.8] * 375 + [1.2] * 250).hrv.values
    assert values["sdann_ms"] == pytest.approx(200, abs=1)


def test_ectopic_beats_pauses_missed_beats_and_af_do_not_count():
    rr_s = [1.0] * 9 + [0.6, 1.4] + [1.0] * 20 + [2.5] + [1.0] * 20 + [1.9] + [1.0] * 47
    hrv = rhythm_of(rr_s + [0.6, 0.9] * 25, "N" * 10 + "V", af=slice(100, None)).hrv
    assert (hrv.values["sdnn_ms"], hrv.values["rmssd_ms"]) == (0, 0)
    assert np.flatnonzero(~hrv.is_nn[:100]).tolist() == [0, 10, 11, 32, 53]
    assert (hrv.pairs_ms == 1000).all()


@pytest.mark.parametrize(
    ("count", "options", "cause"),
    [
        (10, {}, "too short"),
        (100, {"af": slice(20, None)}, "atrial fibrillation"),
        (100, {"letters": "P" * 101}, "paced"),
        (100, {"letters": "NV" * 50}, "too few normal beats"),
    ],
)
def test_a_value_that_cannot_be_given_has_its_cause(count, options, cause):
    hrv = rhythm_of([0.9] * count, **options).hrv
    assert set(hrv.values.values()) == {None}
    assert all(cause in hrv.reasons[key] for key in hrv.values)


def test_a_minute_is_too_short_only_for_the_spectrum_and_sdann():
    assert set(rhythm_of(breathing(60)).hrv.reasons) == {"sdann_ms", "lf_ms2", "hf_ms2", "lf_hf"}
