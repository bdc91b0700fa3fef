"""Pacing spikes that a filter or a low sampling rate has widened."""

from dataclasses import replace

import numpy as np
import pytest

import vcg_core as vcg
from vcg_core.analyses import measure
from vcg_core.beats.trace import BridgedTrace, Trace
from vcg_core.model.leads import XYZ_LEADS

BEATS_S = 0.7 + 0.9 * np.arange(10)
# A wave's time after the beat's start and its SD, in ms, and its vector in mV
SPIKE = [(0, 5, (1.0, 0.8, -0.5))]
WIDE = [(110, 26, (-0.9, -0.8, 0.6)), (370, 55, (0.3, 0.3, -0.2))]
NARROW = [(25, 9, (1.1, 0.8, -0.3)), (50, 8, (-0.2, -0.2, 0.4)), (290, 45, (0.3, 0.2, -0.1))]
P_WAVE = [(-120, 20, (0.08, 0.12, 0.02))]
ATRIAL_SPIKE = [(-190, 6, (0.5, -0.6, 0.4))]


def recorded(waves, fs_hz=360, beats_s=BEATS_S):
    time_ms = np.arange(10 * fs_hz) * 1000 / fs_hz
    xyz_mv = np.random.default_rng(0).normal(0, 0.005, (len(time_ms), 3))
    for at_ms, sd_ms, vector_mv in waves:
        sizes = np.exp(-0.5 * ((time_ms[:, None] - 1000 * beats_s - at_ms) / sd_ms) ** 2)
        xyz_mv += np.outer(sizes.sum(axis=1), vector_mv)
    return vcg.Recording(xyz_mv, fs_hz, XYZ_LEADS)


def measured(recording):
    beats = vcg.find_beats(recording)
    result = measure.run(recording, beats)
    return beats, result.measures, {flag.name for flag in result.flags}


@pytest.mark.parametrize("fs_hz", [128, 250, 360, 1000])
def test_a_widened_spike_is_neither_the_qrs_nor_part_of_it(fs_hz):
    beats, measures, flags = measured(recorded(SPIKE + WIDE, fs_hz))
    assert beats.kind.tolist() == ["paced"] * 10
    assert beats.sample / fs_hz == pytest.approx(BEATS_S + 0.11, abs=0.012)
    assert np.all(beats.markers[:, 2] / fs_hz > BEATS_S + 0.005)
    assert 120 <= measures["qrs_int"] <= 200
    assert measures["q_peak_mag"] == pytest.approx(np.linalg.norm(WIDE[0][2]), abs=0.1)
    assert {"paced", "pacing_spikes"} <= flags


def test_the_atrial_spike_of_a_dual_chamber_pacemaker_is_no_beat():
    beats, measures, _ = measured(recorded(ATRIAL_SPIKE + SPIKE + WIDE))
    assert beats.kind.tolist() == ["paced"] * 10
    assert measures["hr"] == pytest.approx(60 / 0.9, abs=0.2)


def test_atrial_pacing_is_flagged_and_leaves_the_beats_normal():
    beats, measures, flags = measured(recorded(ATRIAL_SPIKE + P_WAVE + NARROW))
    assert beats.kind.tolist() == ["normal"] * 10
    assert "pacing_spikes" in flags
    assert measures["p_peak_mag"] == pytest.approx(np.linalg.norm(P_WAVE[0][2]), abs=0.04)


@pytest.mark.parametrize("waves", [P_WAVE + NARROW, P_WAVE + WIDE], ids=["narrow", "wide"])
def test_beats_without_a_spike_are_not_paced(waves):
    beats, _, flags = measured(recorded(waves))
    assert beats.kind.tolist() == ["normal"] * 10
    assert not {"paced", "pacing_spikes"} & flags


def test_a_premature_beat_that_starts_sharply_is_not_paced():
    sinus, early = recorded(P_WAVE + NARROW), recorded(SPIKE + WIDE, beats_s=BEATS_S[2::3] + 0.42)
    beats = vcg.find_beats(replace(sinus, samples_mv=sinus.samples_mv + early.samples_mv))
    assert len(beats) == 13
    assert "paced" not in beats.kind


@pytest.mark.parametrize("sd_ms", [1, 5])
def test_the_pq_origin_lies_before_the_spike(sd_ms):
    recording = recorded([(0, sd_ms, SPIKE[0][2]), *WIDE], 1000)
    beats = vcg.find_beats(recording, vcg.Processing(origin="pq"))
    before_mv = beats.cut(["median"], vcg.Window(300, 350))[0].mean(axis=0)
    assert before_mv == pytest.approx(0, abs=0.025)


def test_the_beats_of_a_beat_array_are_paced_too():
    rows_mv = [recorded(SPIKE + WIDE, 1000, np.array([0.39])).samples_mv[:1500]] * 5
    array = vcg.Recording(np.concatenate(rows_mv), 1000, XYZ_LEADS, stored_beat_length=1500)
    beats = vcg.find_beats(array)
    assert beats.kind.tolist() == ["paced"] * 5
    assert 395 < beats.markers_ms("median")["qrs_on"] < 460


def test_a_bridged_trace_is_straight_across_its_spans_and_leaves_the_trace_alone():
    leads_mv = np.arange(20, dtype=np.float32)[None] ** 2
    trace = Trace(leads_mv.copy(), np.ones(20, dtype=bool))
    bridged = BridgedTrace(trace, np.array([[12, 14], [4, 8]]))
    expected_mv = [9, 16, 28, 40, 52, 64, 81, 100, 121, 144, 170, 196, 225]
    assert bridged.around(np.array([5]), 2, 11)[0, 0].tolist() == expected_mv
    np.testing.assert_array_equal(trace.leads_mv, leads_mv)


def test_a_spike_on_tape_is_not_measured_as_the_qrs(data_folder):
    _, measures, flags = measured(vcg.read(data_folder / "hard" / "paced.hea"))
    assert 170 <= measures["qrs_int"] <= 230
    assert "paced" in flags


@pytest.mark.parametrize(("record", "start_s"), [("102", 360), ("107", 1080), ("107", 1440)])
def test_strips_of_mit_bih_are_paced_and_wide(data_folder, record, start_s):
    whole = vcg.read(data_folder / "mitdb" / f"{record}.hea")
    _, measures, flags = measured(whole.excerpt(360 * start_s, 360 * (start_s + 10)))
    assert 140 <= measures["qrs_int"] <= 220
    assert "paced" in flags


def test_real_atrial_spikes_do_not_raise_the_heart_rate(data_folder):
    beats = vcg.find_beats(vcg.read(data_folder / "ludb" / "45.hea"))
    assert np.diff(beats.sample[beats.kind != "noisy"]).min() > 0.5 * beats.fs_hz
