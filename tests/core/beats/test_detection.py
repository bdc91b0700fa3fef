from dataclasses import replace

import numpy as np
import pytest

from vcg_core.beats import detection
from vcg_core.beats.detection import detect
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.beats.trace import make_trace
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.resampling import resample


def only(recording, leads, change=lambda samples_mv: samples_mv):
    samples_mv = recording.samples_mv[:, recording.columns(leads)]
    return Recording(change(samples_mv), recording.fs_hz, tuple(leads))


def assert_finds(recording, wanted, within_s=0.03):
    beats = find_beats(recording)
    assert beats.sample == pytest.approx(wanted, abs=within_s * recording.fs_hz)
    return beats


@pytest.mark.parametrize("fs_hz", [100, 128, 257.35, 360, 500, 1000, 4000])
def test_r_peaks_are_found_at_any_sampling_rate(fs_hz):
    made = simulate(10, fs_hz=fs_hz, seed=1)
    assert_finds(made.recording, made.sample, within_s=max(0.002, 1.01 / fs_hz))


@pytest.mark.parametrize("rate_bpm", [30, 45, 100, 150, 200, 250])
@pytest.mark.parametrize("leads", [["II"], ["X", "Y", "Z"]])
def test_every_beat_is_found_at_any_heart_rate(rate_bpm, leads):
    made = simulate(12, fs_hz=250, rate_bpm=rate_bpm, ectopics=False)
    beats = assert_finds(only(made.recording, leads), made.sample)
    assert set(beats.kind) == {"normal"}


@pytest.mark.parametrize("gain", [-1, 0.15, 8])
@pytest.mark.parametrize("lead", ["I", "V1", "V4"])
def test_one_lead_of_any_size_or_sign_is_enough(lead, gain):
    made = simulate(10, fs_hz=250)
    assert_finds(only(made.recording, [lead], lambda mv: gain * mv + 3), made.sample, 0.05)


def test_the_order_of_the_leads_does_not_matter():
    recording = simulate(10, fs_hz=250, noise_mv=0.03).recording
    first, second = find_beats(recording), find_beats(only(recording, recording.leads[::-1]))
    np.testing.assert_array_equal(first.sample, second.sample)
    np.testing.assert_allclose(first.markers, second.markers, atol=1)


def test_t_waves_taller_than_the_r_waves_are_not_beats():
    made = simulate(10, fs_hz=250, ectopics=False)
    gain = np.ones(2500)
    for start, end in made.markers[:, [3, 5]].astype(int):
        gain[start:end] = 5
    assert_finds(Recording(made.clean_xyz_mv * gain[:, None], 250, ("X", "Y", "Z")), made.sample)


@pytest.mark.parametrize("seed", range(3))
def test_hum_wander_and_noise_together_cost_no_beat(seed):
    made = simulate(12, fs_hz=500, seed=seed, noise_mv=0.12, wander_mv=2)
    hum_mv = np.sin(2 * np.pi * 50 * np.arange(6000) / 500)[:, None]
    assert_finds(only(made.recording, ["I", "II"], lambda mv: mv + hum_mv), made.sample, 0.05)


@pytest.mark.parametrize("level_mv", [0, 0.3, np.nan])
def test_a_lead_that_dies_leaves_the_beats_and_their_kinds_to_the_other(level_mv):
    made = simulate(30, fs_hz=250, ectopics=False)

    def spoil(samples_mv):
        samples_mv[4700:, 0] = level_mv * np.random.default_rng(0).normal(size=2800)
        return samples_mv

    beats = assert_finds(only(made.recording, ["V5", "II"], spoil), made.sample)
    assert "ventricular" not in beats.kind
    assert level_mv > 0 or set(beats.kind) == {"normal"}


def test_a_gap_hides_its_own_beats_only_and_stays_missing():
    made = simulate(12, fs_hz=250)
    samples_mv = made.recording.samples_mv.copy()
    gap = slice(made.sample[3] - 100, made.sample[5] + 110)
    samples_mv[gap] = np.nan
    recording = replace(made.recording, samples_mv=samples_mv)
    beats = assert_finds(recording, np.delete(made.sample, [3, 4, 5]))
    np.testing.assert_array_equal(np.isnan(beats.signals.samples_mv), np.isnan(samples_mv))


@pytest.mark.parametrize("noise_mv", [0, 0.01])
def test_a_long_silence_holds_no_beat(noise_mv):
    made = simulate(8, fs_hz=250, wander_mv=0)
    silence_mv = np.random.default_rng(0).normal(0, noise_mv, (5000, 2))
    recording = only(
        made.recording, ["II", "V2"], lambda mv: np.vstack([silence_mv, mv, silence_mv])
    )
    assert_finds(recording, made.sample + 5000)


@pytest.mark.parametrize("leads", [1, 8])
@pytest.mark.parametrize("signal", ["zero", "missing", "white", "hum", "drift", "one sample"])
def test_a_recording_without_a_heart_has_no_beats(signal, leads):
    rng, time_s = np.random.default_rng(0), np.arange(5000)[:, None] / 500
    samples_mv = {
        "zero": np.zeros((5000, leads)),
        "missing": np.full((5000, leads), np.nan),
        "white": rng.normal(0, 0.2, (5000, leads)),
        "hum": np.sin(2 * np.pi * 50 * time_s + rng.random(leads)),
        "drift": np.sin(2 * np.pi * 0.4 * time_s + rng.random(leads)),
        "one sample": np.ones((1, leads)),
    }[signal]
    beats = find_beats(Recording(samples_mv, 500, tuple("ABCDEFGH"[:leads])))
    assert (len(beats), beats.average, beats.markers.shape) == (0, None, (0, 6))
    assert "No beats" in beats.warnings[0]


def test_a_rate_too_low_for_a_qrs_says_so():
    beats = find_beats(simulate(20, fs_hz=20).recording)
    assert len(beats) == 0
    assert "at 20 Hz" in beats.warnings[0]


def test_a_calibration_pulse_is_shown_but_is_no_beat():
    made = simulate(10.2, fs_hz=500)
    pulse_mv = np.zeros((200, 15))
    pulse_mv[50:150] = 1
    recording = replace(made.recording, samples_mv=np.vstack([made.recording.samples_mv, pulse_mv]))
    beats = assert_finds(recording, made.sample)
    assert any("calibration pulse" in warning for warning in beats.warnings)
    np.testing.assert_array_equal(beats.signals.samples_mv[-200:], pulse_mv)


@pytest.mark.parametrize("fs_hz", [100, 128, 250, 257.35, 360, 500, 1000])
@pytest.mark.parametrize("count", [72_000, 72_001, 72_035])
def test_the_trace_of_a_long_lead_is_its_plain_resampling(fs_hz, count):
    samples_mv = np.random.default_rng(0).normal(5, 1, (count, 2))
    trace = make_trace(samples_mv, fs_hz)
    np.testing.assert_allclose(trace.leads_mv[1], resample(samples_mv[:, 1], fs_hz, 250), atol=1e-5)
    np.testing.assert_array_equal(trace.known, np.ones(trace.leads_mv.shape[1], dtype=bool))


@pytest.fixture(scope="module")
def noisy_mv():
    """One lead at 250 Hz, with bursts of noise in which the scout is uncertain."""
    samples_mv = simulate(200, fs_hz=250).recording.samples_mv[:, 1:2].copy()
    for start in range(4000, 48_000, 3700):
        noise_mv = np.random.default_rng(start).normal(0, 0.15, 500)
        samples_mv[start : start + 500, 0] += np.convolve(noise_mv, np.ones(7), "same")
    return samples_mv


def test_a_chunk_with_margins_gives_the_beats_of_the_whole(noisy_mv):
    start, end, margin = 512 * 20, 512 * 90, 6000
    whole, whole_confidence = detect(make_trace(noisy_mv, 250))
    part, part_confidence = detect(make_trace(noisy_mv[start:end], 250))
    inside = [(at > start + margin) & (at < end - margin) for at in (whole, part + start)]
    assert inside[0].sum() > 80
    np.testing.assert_array_equal(whole[inside[0]], part[inside[1]] + start)
    assert whole_confidence[inside[0]] == pytest.approx(part_confidence[inside[1]], abs=1e-4)


def test_uncertain_beats_get_the_answer_of_the_full_network(noisy_mv, monkeypatch):
    trace = make_trace(noisy_mv, 250)
    ticks, confidence = detect(trace)
    monkeypatch.setattr(detection, "_END_STEPS", len(noisy_mv))
    full_ticks, full_confidence = detect(trace)
    assert ticks == pytest.approx(full_ticks, abs=12)
    uncertain = confidence < 0.8
    assert uncertain.sum() >= 3
    assert confidence[uncertain] == pytest.approx(full_confidence[uncertain], abs=1e-4)
    assert np.mean(np.abs(confidence - full_confidence) > 1e-4) > 0.5  # the scout settled the rest


@pytest.mark.parametrize("rate_bpm", [30, 75, 250])
def test_the_scout_finds_every_beat_at_any_heart_rate(rate_bpm):
    made = simulate(50, fs_hz=250, rate_bpm=rate_bpm, ectopics=rate_bpm == 75)
    ticks, _ = detect(make_trace(made.recording.samples_mv[:, 1:2], 250))
    assert ticks == pytest.approx(made.sample, abs=12)


@pytest.mark.parametrize("smoothing", [1, 5, 9])
def test_the_scout_adds_no_false_beat_in_minutes_of_noise(smoothing, monkeypatch):
    noise_mv = np.random.default_rng(0).normal(0, 0.2, 45_000)
    trace = make_trace(np.convolve(noise_mv, np.ones(smoothing))[:, None], 250)
    ticks, _ = detect(trace)
    monkeypatch.setattr(detection, "_END_STEPS", len(noise_mv))
    np.testing.assert_array_equal(ticks, detect(trace)[0])
