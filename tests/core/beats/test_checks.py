from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from benchmarks.signal_checks import clipped, faults_of, held, rewired, strips, with_signals
from core.clinical.made_beats import flags_of, found, with_leads
from vcg_core.analyses import measure
from vcg_core.beats.checks import wiring_model
from vcg_core.beats.checks.clipping import check_clipping
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.io.registry import read
from vcg_core.model.errors import VcgError
from vcg_core.model.leads import CHEST_LEADS, LIMB_LEADS, TWELVE_LEADS
from vcg_core.model.recording import Recording

CHECKS = {"limb_wiring", "chest_wiring", "bridged_leads", "clipping", "beatless", "not_ecg"}


@pytest.fixture(scope="module")
def ecg():
    return with_leads(found(fs_hz=250, ectopics=False)[0], TWELVE_LEADS)


def run(recording):
    return measure.run(recording, find_beats(recording), late_potentials=False)


def said(result):
    return {flag.name: flag.sentence for flag in result.flags if flag.name in CHECKS}


def swapped(recording, first, second):
    return rewired(recording, **{first: second, second: first})


def test_a_sound_recording_raises_no_suspicion(ecg):
    for recording in (ecg, with_leads(ecg, LIMB_LEADS), with_leads(ecg, ("V2",))):
        result = run(recording)
        assert (said(result), result.suspected_electrodes) == ({}, ())


@pytest.mark.parametrize(
    "pair", [*combinations(("RA", "LA", "LL"), 2), ("V1", "V2"), ("V3", "V4"), ("V2", "V6")]
)
def test_a_swapped_pair_is_named(ecg, pair):
    result = run(swapped(ecg, *pair))
    ((name, sentence),) = said(result).items()
    assert name == ("chest_wiring" if pair[0] in CHEST_LEADS else "limb_wiring")
    assert " and ".join(pair) in sentence
    assert ("dextrocardia" in sentence) == (pair == ("RA", "LA"))
    assert result.suspected_electrodes == (pair,)


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        ({"RA": "LA", "LA": "LL", "LL": "RA"}, "RA on the left arm"),
        ({"RA": "LL", "LA": "RA", "LL": "LA"}, "RA on the left leg"),
        (dict(zip(CHEST_LEADS, CHEST_LEADS[::-1], strict=True)), "reverse order"),
        ({"V1": "V2", "V2": "V3", "V3": "V1"}, "V3, V1, V2, V4, V5, V6"),
        ({"RA": "LA", "LA": "RA", "V1": "V3", "V3": "V1"}, "V1 and V3"),
    ],
)
def test_the_suspected_swaps_in_their_order_restore_the_recording(ecg, sites, words):
    recording = rewired(ecg, **sites)
    result = run(recording)
    assert words in " ".join(said(result).values())
    for pair in result.suspected_electrodes:
        recording = swapped(recording, *pair)
    np.testing.assert_allclose(recording.samples_mv, ecg.samples_mv, atol=1e-9)


def test_reordered_features_equal_the_features_of_the_rewired_beat():
    outline_mv = np.random.default_rng(0).normal(size=(1, 44, 8)).astype(np.float32)
    reordered = wiring_model.candidate_inputs(wiring_model.features(outline_mv), slice(None))
    rewired_mv = np.vstack([each.apply(outline_mv) for each in wiring_model.CANDIDATES])
    direct = wiring_model.candidate_inputs(wiring_model.features(rewired_mv), [0])
    np.testing.assert_allclose(reordered[0], direct[:, 0], atol=0.01)


@pytest.mark.parametrize("leads", [LIMB_LEADS, ("I", "II", "V6"), TWELVE_LEADS[:-2]])
def test_swapped_arms_are_found_without_some_chest_leads_and_warn_every_analysis(ecg, leads):
    beats = find_beats(with_leads(swapped(ecg, "RA", "LA"), leads))
    assert "(RA and LA) may be swapped" in beats.warnings[-1]


@pytest.mark.parametrize(
    ("sites", "name", "words"),
    [
        ({"V6": "V1"}, "chest_wiring", "V1 and V6 hold the same signal"),
        ({"V3": "V2"}, "chest_wiring", "V2 and V3 hold the same signal"),
        ({"RA": "LL"}, "limb_wiring", "right arm and right leg"),
        ({"LA": "LL"}, "limb_wiring", "left arm and right leg"),
        ({"RA": "LL", "LA": "LL", "LL": "LA"}, "limb_wiring", "both arm electrodes"),
    ],
)
def test_a_lost_signal_is_named_but_cannot_be_swapped_back(ecg, sites, name, words):
    result = run(rewired(ecg, **sites))
    assert words in said(result)[name]
    assert result.suspected_electrodes == ()


def test_inverted_bridged_and_mislabelled_leads_are_not_called_swapped(ecg):
    hiss_mv = np.random.default_rng(0).normal(0, 0.005, ecg.n_samples)
    for leads_mv, name, words in (
        ({"V5": -ecg.lead("V5")}, "chest_wiring", "V5 may be inverted"),
        ({"V5": ecg.lead("V4") + hiss_mv}, "bridged_leads", "V4 and V5"),
        ({"III": 3 * ecg.lead("III")}, "limb_wiring", "III should follow"),
    ):
        result = run(with_signals(ecg, **leads_mv))
        assert said(result).keys() == {name}
        assert words in said(result)[name]
        assert result.suspected_electrodes == ()


def test_wiring_touches_derived_but_not_recorded_x_y_z():
    recording = swapped(swapped(found(fs_hz=250, ectopics=False)[0], "V1", "V2"), "RA", "LA")
    recorded, derived = flags_of(run(recording)), flags_of(run(with_leads(recording, TWELVE_LEADS)))
    assert "qrs_frontal_axis" in recorded["limb_wiring"]
    assert "V1_r_wave" in recorded["chest_wiring"]
    assert {"V3_r_wave", "qrs_frontal_axis", "hr"}.isdisjoint(derived["chest_wiring"])
    for name in ("limb_wiring", "chest_wiring"):
        assert "svg_x" in derived[name]
        assert "svg_x" not in recorded[name]


@pytest.mark.parametrize("lead", ["V1", "V5"])  # cut at the bottom, and at the top
def test_clipping_names_its_lead_and_its_measures(ecg, lead):
    result = run(clipped(ecg, [lead], 0.7))
    assert f"clipped in {lead}," in said(result)["clipping"]
    assert {f"{lead}_r_wave", "q_peak_mag"} <= set(flags_of(result)["clipping"])
    assert "V3_r_wave" not in flags_of(result)["clipping"]


def test_clipping_is_found_beside_gaps_and_in_an_unnamed_lead(ecg):
    lead_mv = clipped(ecg, ["II"], 0.6).lead("II").copy()
    lead_mv[300:400], lead_mv[500] = np.nan, np.inf
    assert "qrs_int" in flags_of(run(Recording(lead_mv[:, None], 250, ("ECG",))))["clipping"]


def test_coarse_steps_a_noiseless_baseline_and_a_calibration_pulse_are_not_clipping(ecg):
    pulsed_mv = ecg.samples_mv / 3
    pulsed_mv[:150], pulsed_mv[50:100] = 0, 1
    pulsed_mv[50, 0] = 0.995
    pulsed_mv[:50, 1] = np.arange(50) % 2 * 0.005  # so that the recording is never quite still
    noiseless_mv = np.abs(simulate(10, noise_mv=0, wander_mv=0).recording.samples_mv[:, :12])
    for samples_mv in (np.round(ecg.samples_mv * 25) / 25, pulsed_mv, noiseless_mv):
        assert check_clipping(ecg.changed(samples_mv=samples_mv)) == ()


@pytest.mark.parametrize("span_s", [(0, 4), (3, 6.5), (5, 10)])
def test_a_flat_stretch_is_beatless_wherever_it_lies(ecg, span_s):
    result = run(held(ecg, *span_s))
    assert said(result).keys() == {"beatless"}
    assert "flat or missing" in said(result)["beatless"]
    assert "hr" in flags_of(result)["beatless"]


def test_a_stretch_that_moves_without_beats_is_not_called_flat(ecg):
    samples_mv = ecg.samples_mv.copy()
    samples_mv[1250:] = 0.3 * np.sin(np.arange(1250) / 8)[:, None]
    assert "fibrillation" in said(run(replace(ecg, samples_mv=samples_mv)))["beatless"]


def test_a_slow_steady_rhythm_is_not_beatless():
    assert said(run(simulate(20, fs_hz=250, rate_bpm=20, ectopics=False).recording)) == {}


def test_a_pulse_wave_or_a_sine_is_probably_no_ecg():
    phase = np.arange(2500)[:, None] / 250 * 1.2 % 1
    pulse = np.exp(-(((phase - 0.2) / 0.07) ** 2)) + 0.4 * np.exp(-(((phase - 0.45) / 0.1) ** 2))
    assert "hr" in flags_of(run(Recording(pulse, 250, ("II",))))["not_ecg"]
    with pytest.raises(VcgError, match="may not be an ECG"):
        run(Recording(np.sin(2 * np.pi * phase), 250, ("II",)))


def test_real_signals_get_their_flags(data_folder):
    assert "beatless" in said(run(read(data_folder / "hard" / "fibrillation_20s.hea")))
    arms = run(read(data_folder / "awkward" / "arm_electrodes.hea"))
    assert arms.suspected_electrodes[0] == ("RA", "LA")
    pressure = dict(strips(data_folder / "formats" / "wfdb" / "mixedsignals", 1))["ABP"]
    assert "not_ecg" in faults_of(pressure.changed(samples_mv=pressure.samples_mv / 50))
    for _, paced in strips(data_folder / "mitdb" / "102", 2):
        assert faults_of(paced) == set()
