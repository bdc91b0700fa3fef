"""Pauses, unreadable signal and ventricular fibrillation, from the samples on."""

import numpy as np
import pytest

import vcg_core as vcg
from core.analyses.rhythm.made_rhythms import FS_HZ, beats_at, listed, recording_of, signal_of
from vcg_core.analyses import rhythm
from vcg_core.beats.slow_rhythms import is_escape_beat, is_p_wave
from vcg_core.beats.trace import make_trace

GAP = slice(12 * FS_HZ, 24 * FS_HZ)  # between the beats at 11.6 and 24.6 s
TIME_S = np.arange(12 * FS_HZ)[:, None] / FS_HZ
NOISE = np.random.default_rng(1).normal(size=(len(TIME_S), 2))
FLUTTER_MV = 0.8 * np.sin(2 * np.pi * 4.6 * TIME_S) * [1, 0.5]
P_WAVES_MV = 0.12 * np.sin(np.pi * TIME_S / 0.8) ** 100 * [1, -0.6]
WANDERING_HZ = 5 + np.sin(2 * np.pi * 0.4 * TIME_S) + 0.7 * np.sin(2 * np.pi * 0.9 * TIME_S)
FIBRILLATION_MV = 0.35 * np.sin(2 * np.pi * np.cumsum(WANDERING_HZ, axis=0) / FS_HZ) * [1, -1]


def analysed(samples_mv):
    recording = recording_of(samples_mv)
    return rhythm.run(recording, vcg.find_beats(recording))


@pytest.mark.parametrize(
    ("filling_mv", "kind"),
    [
        (0.008 * NOISE, "pause"),
        (0.008 * NOISE + P_WAVES_MV, "pause"),
        (0.008 * NOISE * [1, np.nan], "pause"),
        (np.nan, "unreadable"),
        (0.0, "unreadable"),
        (5.0, "unreadable"),
        (0.0005 * NOISE, "unreadable"),
        (0.3 * NOISE, "unreadable"),
        (2 * np.sin(2 * np.pi * 50 * TIME_S) + 0.008 * NOISE, "unreadable"),
        (FLUTTER_MV + 0.008 * NOISE, "ventricular_fibrillation"),
        (FIBRILLATION_MV + 0.008 * NOISE, "ventricular_fibrillation"),
    ],
)
def test_a_stretch_without_beats_is_named_by_what_fills_it(filling_mv, kind):
    samples_mv, _ = signal_of([1.0] * 11 + [13.0] + [1.0] * 25)
    samples_mv[GAP] = filling_mv
    result = analysed(samples_mv)
    assert listed(result) == [(kind, pytest.approx(11.6, abs=0.7), pytest.approx(24.6, abs=0.7))]
    if kind != "pause":
        assert result.summary.heart_rate.mean == pytest.approx(60, abs=2)
    if kind == "ventricular_fibrillation":
        assert result.sentences[0].startswith("Ventricular fibrillation or flutter for")
        assert "describe only the rest" in result.warnings[0]


@pytest.mark.parametrize("leads", [[1, 0], [1, 1]])
def test_a_tremor_with_beats_riding_on_it_is_not_flutter(leads):
    samples_mv, sample = signal_of([1.0] * 40)
    samples_mv[GAP] += 0.7 * FLUTTER_MV[:, :1] * leads
    recording = recording_of(samples_mv)
    beats = beats_at(recording, sample[(sample < GAP.start) | (sample > GAP.stop)])
    assert [kind for kind, *_ in listed(rhythm.run(recording, beats))] == ["unreadable"]


def test_a_missed_beat_is_not_a_pause():
    samples_mv, sample = signal_of([1.1] * 30)
    recording = recording_of(samples_mv)
    result = rhythm.run(recording, beats_at(recording, np.delete(sample, 10)))
    assert listed(result) == [("unreadable", 10.5, 12.7)]
    assert result.summary.heart_rate.min == pytest.approx(60 / 1.1)


def test_a_short_gap_that_hides_a_beat_does_not_lower_the_rate():
    samples_mv, sample = signal_of([0.7] * 30)
    samples_mv[sample[9] - 30 : sample[9] + 30] = np.nan
    assert analysed(samples_mv).summary.heart_rate.min == pytest.approx(60 / 0.7, abs=0.5)


def test_a_stretch_of_mostly_noisy_beats_is_unreadable_and_holds_no_run():
    samples_mv, sample = signal_of([1.0] * 50)
    recording = recording_of(samples_mv)
    result = rhythm.run(recording, beats_at(recording, sample, "N" * 10 + "~~VVV~~N~"))
    assert [each for each in listed(result) if each[0] != "supraventricular_run"] == [
        ("unreadable", 9.6, 17.6)
    ]


def test_asystole_reaches_the_end_but_minutes_of_silence_get_a_warning_instead():
    assert listed(analysed(signal_of([1.0] * 20, after_s=20)[0])) == [("pause", 20.6, 40.6)]
    result = analysed(signal_of([1.0] * 40, after_s=90)[0])
    assert listed(result) == [("unreadable", 40.6, 130.6)]
    assert any("asystole" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "samples_mv",
    [
        NOISE,
        0 * NOISE,
        np.nan * NOISE,
        0.02 * np.cumsum(NOISE, axis=0),
        np.exp(3 * np.sin(7 * TIME_S)) / 20 * [1, 1],  # a pulse wave
        np.sin(13 * TIME_S) * [1, 1],
        NOISE[:1],
    ],
)
def test_what_is_no_ecg_never_gets_a_rhythm(samples_mv):
    result = analysed(samples_mv)
    assert result.sentences == (result.refusal,)
    assert (result.summary.heart_rate, result.summary.af_burden) == (None, None)


def test_a_strip_of_fibrillation_says_so_first():
    result = analysed(FIBRILLATION_MV)
    assert result.sentences[0] == "Ventricular fibrillation or flutter throughout."
    assert result.summary.heart_rate is None


def test_a_long_recording_gives_the_same_episodes_without_being_loaded(monkeypatch):
    samples_mv, _ = signal_of([1.0] * 11 + [13.0] + [1.0] * 15 + [3.0] + [1.0] * 15)
    samples_mv[GAP] = FLUTTER_MV
    expected = listed(analysed(samples_mv))
    monkeypatch.setattr("vcg_core.model.samples.LONG_SAMPLES", 3000)
    monkeypatch.setattr("vcg_core.model.samples.CHUNK_SAMPLES", 5000)
    monkeypatch.setattr("vcg_core.model.samples.LongSamples.load", lambda _: pytest.fail("loaded"))
    assert [kind for kind, *_ in expected] == ["ventricular_fibrillation", "pause"]
    assert listed(analysed(samples_mv)) == expected


def test_an_escape_rhythm_is_supported_by_its_shape_and_noise_is_not():
    samples_mv, sample = signal_of([2.4] * 4)
    for leads_mv, expected in ((samples_mv, True), (NOISE, False)):
        trace = make_trace(leads_mv, FS_HZ)
        assert is_escape_beat(trace, sample, sample > 0).tolist() == [expected] * 5


def test_beats_that_turn_faint_are_not_taken_for_p_waves():
    samples_mv, sample = signal_of([1.0] * 30)
    samples_mv[GAP] *= 0.2
    assert not is_p_wave(make_trace(samples_mv, FS_HZ), sample).any()


def test_a_simulation_without_noise_can_have_a_pause():
    samples_mv, _ = signal_of([1.0] * 6 + [2.4] + [1.0] * 6, noise_mv=0)
    assert listed(analysed(samples_mv.round(3))) == [("pause", 6.6, 9.0)]
