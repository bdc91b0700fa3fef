from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt, unit_impulse

from benchmarks.measuring import healthy_late_potentials
from core.clinical.made_beats import flags_of, found
from vcg_core.analyses import measure
from vcg_core.clinical.late_potentials import _impulse_response, signal_average
from vcg_core.model.errors import VcgError
from vcg_core.model.recording import Recording

BEATS = 100


def averaged(tail_ms, fs_hz=1000, noise_uv=2.0, jitter_ms=0, odd=0):
    """A vector that circles at 100 Hz: 500 µV from 360 to 440 ms, and 15 µV in its tail."""
    rng, time_ms = np.random.default_rng(0), np.arange(round(0.8 * fs_hz)) * 1000 / fs_hz
    size_mv = np.interp(time_ms, [360, 385, 415, 440], [0, 0.5, 0.5, 0]) ** 2 * 2
    size_mv += 0.015 * ((time_ms > 420) & (time_ms <= 440 + tail_ms))
    phase = 0.2 * np.pi * time_ms
    beats_mv = np.tile(size_mv * [np.cos(phase), np.sin(phase), 0 * phase], BEATS).T
    beats_mv[: odd * len(time_ms), 1] *= -1
    beats_mv += rng.normal(0, noise_uv / 1000, beats_mv.shape)
    starts = np.arange(BEATS) * len(time_ms) + rng.integers(-jitter_ms, jitter_ms + 1, BEATS)
    recording = Recording(beats_mv, fs_hz, ("X", "Y", "Z"))
    return signal_average(recording, np.eye(3), starts, round(0.4 * fs_hz))


@pytest.mark.parametrize("fs_hz", [1000, 2000, 4096])
def test_the_filter_is_scipys_pair_of_butterworths(fs_hz):
    high, low = (
        butter(4, 40, "high", fs=fs_hz, output="sos"),
        butter(2, 250, fs=fs_hz, output="sos"),
    )
    expected = sosfilt(np.vstack([high, low]), unit_impulse(500))
    assert _impulse_response(fs_hz)[:500] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("fs_hz", "jitter_ms"), [(1000, 0), (1000, 3), (2000, 0)])
def test_a_low_tail_is_found_with_its_length_and_size(fs_hz, jitter_ms):
    late = averaged(50, fs_hz, jitter_ms=jitter_ms)
    assert (late.onset_ms, late.offset_ms) == pytest.approx((360, 490), abs=4)
    assert late.rms40_uv == pytest.approx(15, rel=0.1)
    assert late.las40_ms == pytest.approx(57, abs=5)
    assert averaged(0, fs_hz).las40_ms < 15


def test_noise_falls_with_the_root_of_the_count_and_odd_beats_are_left_out():
    late = averaged(0, noise_uv=5, odd=19)
    passed = np.sqrt((_impulse_response(1000) ** 2).sum())
    assert late.n_beats == 81
    assert 0.75 < late.noise_uv / (5 * np.sqrt(3) * passed / 9) < 1  # the quietest stretch


@pytest.mark.parametrize(
    ("noise_uv", "flagged", "valid"),
    [(0.7, False, True), (0.71, True, True), (0.99, True, True), (1.0, True, False)],
)
def test_noise_is_flagged_above_0_7_and_voids_the_test_from_1(
    monkeypatch, noise_uv, flagged, valid
):
    late = replace(averaged(0), noise_uv=noise_uv)
    monkeypatch.setattr(measure, "signal_average", lambda *_: late)
    result = measure.run(*found())
    assert ("late_noise" in flags_of(result)) == flagged
    assert (result.measures["lp_result"] is not None) == valid
    assert any("not valid" in flag.sentence for flag in result.flags) != valid


def test_a_low_rate_is_refused():
    with pytest.raises(VcgError, match="1000 Hz or more"):
        averaged(0, 500)


def test_healthy_ptb_records_have_the_expected_medians(data_folder):
    medians = {key: np.median(each) for key, each in healthy_late_potentials(data_folder).items()}
    assert [medians[key] for key in ("fqrs", "rms40", "las40")] == pytest.approx(
        [92, 25, 32], abs=3
    )
    assert medians["lp_noise"] == pytest.approx(0.6, abs=0.1)
