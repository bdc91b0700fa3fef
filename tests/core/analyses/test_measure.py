import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import measuring
from core.clinical.made_beats import flags_of, found, measured, moved, triangles, with_leads
from vcg_core.analyses import measure
from vcg_core.beats.finding import find_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.model.beats import MARKERS
from vcg_core.model.errors import CancelledError, VcgError
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording


def complete(result):
    assert list(result.measures) == list(CATALOGUE)
    json.dumps(result.measures, allow_nan=False)
    assert result.reasons.keys() == {key for key, x in result.measures.items() if x is None}
    assert all(result.measures[key] is not None for flag in result.flags for key in flag.keys)
    return result


def run(recording, processing=Processing()):  # noqa: B008
    return complete(measure.run(recording, find_beats(recording, processing), processing))


def added(recording, lead, extra_mv):
    samples_mv = recording.samples_mv.copy()
    samples_mv[:, recording.leads.index(lead)] += extra_mv
    return replace(recording, samples_mv=samples_mv)


def test_the_whole_chain_finds_the_truth_of_a_synthetic_heart():
    truth = simulate(30, ectopics=False)
    result = run(truth.recording)
    measures, spans = result.measures, truth.markers[:, [2, 5]].astype(int)
    gradient = np.mean([truth.clean_xyz_mv[start:end].sum(axis=0) for start, end in spans], axis=0)
    assert [measures[f"svg_{axis}"] for axis in "xyz"] == pytest.approx(gradient, abs=4)
    assert measures["hr"] == pytest.approx(60_000 / np.diff(truth.sample).mean(), abs=0.05)
    qt_ms, rr_s = measures["qt_int"], 60 / measures["hr"]
    corrected = [measures[f"qtc_{name}"] for name in ("bazett", "fridericia", "framingham")]
    expected = [qt_ms / rr_s**0.5, qt_ms / rr_s ** (1 / 3), qt_ms + 154 * (1 - rr_s)]
    assert corrected == pytest.approx(expected)
    assert measures["qrs_sense_horizontal"] == measures["qrs_sense_sagittal"] == "counter-clockwise"
    assert result.reasons.keys() <= {"VM_s_wave_loc", "lp_result"}
    assert all(name.startswith("late") for name in flags_of(result))


@pytest.mark.parametrize("origin", ["flat", "pq"])
def test_the_kors_values_are_those_of_asking_for_kors(origin):
    kors, recorded = Processing(transform="kors", origin=origin), Processing(origin=origin)
    derived = measure.run(*found(10, kors), kors)
    beside = measure.run(*found(10, recorded), recorded).kors
    assert beside == pytest.approx({key: derived.measures[key] for key in beside}, rel=2e-3)
    assert derived.kors is None
    assert (derived.provenance["transform"], derived.provenance["origin"]) == ("kors", origin)


def test_measures_follow_the_markers_and_the_choice_of_beats():
    recording, beats = found()
    first = measure.run(recording, beats)
    second = measure.run(recording, moved(beats, qrs_on=-4, t_off=-60), late_potentials=False)
    assert second.measures["qt_int"] == first.measures["qt_int"] - 56
    assert second.kors["sai_vm"] < first.kors["sai_vm"] - 1
    assert (second.late_potentials, second.measures["fqrs"]) == (None, None)
    ectopic = replace(beats, dominant=beats.kind == "ventricular")
    assert measure.run(recording, ectopic).kors["qrst_angle_area"] > 120
    assert "ectopic_median" in flags_of(measure.run(recording, ectopic))


def test_markers_anywhere_give_numbers_or_causes():
    recording, beats = found(fs_hz=250)
    rng = np.random.default_rng(0)
    for turn in range(90):
        markers = rng.choice([np.nan, -3, 0, 1, 2, 3, 120, 122, 150, 200, 372, 374, 375], 6)
        average = replace(beats.average, markers=np.sort(markers) if turn % 3 else markers)
        measures = complete(measure.run(recording, replace(beats, average=average))).measures
        assert all((measures[key] or 1) > 0 for key in ("p_dur", "pr_int", "qrs_int", "qt_int"))


@pytest.mark.parametrize(
    ("marker", "lost", "kept", "cause"),
    [
        ("p_on", "pr_int p_peak_mag ploop_area p_frontal_axis", "qt_int", "no consistent P"),
        ("t_off", "qt_int svg_x qrst_angle_area X_t_area", "q_area_mag st_mag", "no clear end"),
        ("qrs_off", "qrs_int qt_int X_r_wave t_area_mag", "p_dur", "no clear onset or end"),
    ],
)
def test_an_absent_marker_nulls_only_what_rests_on_it(marker, lost, kept, cause):
    result = complete(measured(triangles(), **{marker: None}))
    assert all(cause in result.reasons[key] for key in lost.split())
    assert all(result.measures[key] is not None for key in kept.split())


def test_two_leads_give_intervals_amplitudes_and_axes_but_no_vectors():
    whole, result = measure.run(*found()), run(with_leads(found()[0], ("I", "II")))
    for key, tolerance in {
        "hr": 0.1,
        "qt_int": 25,
        "avF_r_wave": 0.03,
        "t_frontal_axis": 5,
    }.items():
        assert result.measures[key] == pytest.approx(whole.measures[key], abs=tolerance)
    assert "needs X, Y, Z" in result.reasons["svg_area_mag"]
    assert "no lead V3" in result.reasons["cornell_lvh_mv"]


def test_a_dead_lead_is_null_and_taints_the_vectors_made_from_it():
    recording = with_leads(found()[0], TWELVE_LEADS)
    result = run(added(recording, "V5", -recording.lead("V5")))
    assert result.reasons["V5_r_wave"] == result.reasons["sokolow_lvh_mv"] == "Lead V5 is flat."
    assert "svg_area_mag" in flags_of(result)["missing_lead"]
    assert "V2_r_wave" not in flags_of(result)["missing_lead"]


def test_noise_and_wander_are_flagged_on_their_own_leads():
    recording, beats = found()
    hiss_mv = np.random.default_rng(0).normal(0, 0.2, recording.n_samples)
    sway_mv = 0.3 * np.sin(np.arange(recording.n_samples) / 1000)  # a variance of 0.045 mV²
    swing_mv = 0.2 * np.sin(np.arange(recording.n_samples) / 90)  # which the filters leave
    spoilt = added(added(recording, "V2", hiss_mv + swing_mv), "V3", sway_mv + swing_mv)
    flags = flags_of(run(spoilt))
    assert {key.split("_")[0] for key in flags["noise"]} == {"V2", "TCRT"}
    assert {key.split("_")[0] for key in flags["wander"]} == {"V3", "TCRT", "cornell"}
    spikes_mv = 20.0 * np.isin(np.arange(recording.n_samples), beats.sample - 60)
    beats = find_beats(spoilt)
    assert "noise" not in flags_of(measure.run(added(recording, "V2", spikes_mv), beats))
    assert "wander" not in flags_of(measure.run(added(recording, "V3", sway_mv / 2), beats))


@pytest.mark.parametrize(("sway_hz", "survives"), [(0.1, False), (1.7, True)])
def test_wander_is_flagged_only_if_it_survives_the_filters(sway_hz, survives):
    recording = simulate(10, ectopics=False).recording
    time_s = np.arange(recording.n_samples) / recording.fs_hz
    sway_mv = 0.4 * np.sin(0.2 * np.pi * time_s) + 0.3 * np.sin(2 * np.pi * sway_hz * time_s)
    flags = flags_of(run(added(recording, "Z", sway_mv)))
    assert {"Z_r_wave", "svg_x"} <= set(flags["wander"]) if survives else "wander" not in flags


def test_the_median_error_is_the_error_of_the_median():
    recording, beats = found()
    noise_mv = np.random.default_rng(0).normal(0, 0.3, recording.n_samples)
    noisy = added(recording, "Y", noise_mv)
    noisy_beats = find_beats(noisy)
    at = noisy_beats.markers_ms("median")
    inside = (noisy_beats.time_ms() > at["qrs_off"] + 20) & (noisy_beats.time_ms() < at["t_off"])
    off_mv = (noisy_beats.cut(["median"]) - beats.cut(["median"]))[0, inside]
    true_mv = np.sqrt((off_mv**2).sum(axis=1).mean())
    assert measure.run(noisy, noisy_beats).measures["median_error"] == pytest.approx(true_mv, 0.35)


def test_paced_and_wide_beats_lose_the_limits_that_do_not_hold_for_them():
    recording, beats = found()
    plain = measure.run(recording, beats)
    assert plain.limits("qtc_fridericia", sex="male").high == 450
    assert plain.limits("st60_mag") is None  # X, Y, Z are recorded
    assert plain.limits("st60_mag", sex="male", of_kors=True).high < 0.2
    paced = measure.run(recording, replace(beats, kind=np.full(len(beats), "paced")))
    assert [key for key in CATALOGUE if paced.limits(key)] == ["hr"]
    wide = measure.run(recording, moved(beats, qrs_off=60))
    assert wide.limits("qtc_fridericia") is wide.limits("fqrs") is None
    assert wide.limits("qrs_int").high == 110


def test_a_gap_does_not_slow_the_rate():
    recording, beats = found(ectopics=False)
    samples_mv = recording.samples_mv.copy()
    samples_mv[3000:6000] = np.nan
    rate_bpm = run(replace(recording, samples_mv=samples_mv)).measures["hr"]
    assert rate_bpm == pytest.approx(60_000 / np.diff(beats.sample).mean(), abs=2)


def test_bigeminy_puts_qtc_in_doubt():
    recording, beats = found(ectopics=False)
    bigeminy = replace(beats, sample=beats.sample - 250 * (np.arange(len(beats)) % 2))
    assert "qtc_fridericia" in flags_of(measure.run(recording, bigeminy))["irregular"]
    assert "irregular" not in flags_of(measure.run(recording, beats))


def test_a_single_beat_has_vectors_but_no_rate():
    result = run(simulate(1.3).recording)
    assert result.measures["svg_area_mag"] > 50
    assert "two beats" in result.reasons["qtc_bazett"]
    assert "few_beats" in flags_of(result)


def test_beats_without_a_median_still_have_a_rate():
    recording, beats = found()
    result = complete(measure.run(recording, replace(beats, average=None)))
    assert result.measures["hr"] == pytest.approx(68, abs=3)
    assert "no median beat" in result.reasons["qrs_int"]


def test_a_pacing_spike_is_not_the_peak_vector():
    beat_mv = triangles()
    beat_mv[255:257] += 5
    result = measured(beat_mv, qrs_on=250)
    assert result.measures["q_peak_mag"] == pytest.approx(1.5)
    assert "q_peak_mag" in flags_of(result)["pacing_spikes"]


def flutter():
    return triangles() + 0.1 * np.sin(np.arange(900) * np.pi / 100)[:, None]


@pytest.mark.parametrize(
    ("name", "key", "beat_mv", "markers"),
    [
        ("qrs_duration", "q_area_mag", triangles(), {"qrs_off": 310}),
        ("low_t", "qt_int", triangles() / 11, {}),
        ("low_p", "pr_int", triangles() / 3, {}),
        ("short_svg_area", "svg_area_az", triangles() / 20, {}),
        ("baseline", "svg_x", triangles(), {"t_off": 600}),
        ("early_t_peak", "qt_int", triangles(), {"t_off": 880}),
        ("long_t_tail", "t_peak_az", triangles(), {"t_off": 750}),
        ("pq_level", "st60_mag", triangles() + 0.1, {}),
        ("restless", "st60_mag", flutter(), {"p_on": None}),
    ],
)
def test_a_doubtful_beat_is_flagged_on_the_keys_in_doubt(name, key, beat_mv, markers):
    assert name not in flags_of(measured(triangles()))
    assert key in flags_of(measured(beat_mv, **markers))[name]


def test_a_wide_qrs_and_a_t_wave_that_meets_the_next_p_put_qtc_in_doubt():
    recording, beats = found()
    result = measure.run(recording, moved(beats, qrs_off=45, t_off=360))
    assert all("qtc_bazett" in flags_of(result)[name] for name in ("wide_qrs", "t_meets_p"))
    assert result.measures["lp_result"] is None


def test_p_waves_that_wander_through_the_beat_are_flagged():
    recording, beats = found()
    markers = beats.markers.copy()
    markers[:, MARKERS.index("p_on")] -= 15 * np.arange(len(beats))
    flags = flags_of(measure.run(recording, replace(beats, markers=markers)))
    assert "pr_int" in flags["p_unsteady"]


def test_stand_in_axes_are_flagged_and_named():
    result = run(found()[0], Processing(axes=("V6", "aVF", "V2")))
    assert "qrst_angle_area" in flags_of(result)["assigned_axes"]
    assert result.provenance["transform"] == "assigned (V6, aVF, V2)"


def test_a_flat_line_the_wrong_processing_and_cancelling_stop_it():
    with pytest.raises(VcgError, match="No beats"):
        run(Recording(np.zeros((5000, 12)), 500, TWELVE_LEADS))
    for wrong in (Processing(origin="pq"), Processing(transform="dower")):
        with pytest.raises(VcgError, match="same processing"):
            measure.run(*found(), wrong)
    (progress := Progress()).cancel()
    with pytest.raises(CancelledError):
        measure.run(*found(), progress=progress)


def test_measuring_loads_no_slow_library():
    script = (
        "import sys, vcg_core.clinical.catalogue; assert 'numpy' not in sys.modules\n"
        "from vcg_core.analyses import measure\n"
        "from vcg_core.beats import finding, synthetic\n"
        "r = synthetic.example(6); assert measure.run(r, finding.find_beats(r)).late_potentials\n"
        "assert not {'scipy.signal', 'sklearn'} & sys.modules.keys()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("case", measuring.CASES)
def test_with_bravehearts_beats_and_markers_the_values_are_bravehearts(data_folder, case):
    rows = measuring.same_marker_parity(data_folder, case)
    assert len(rows) > 200
    assert measuring.misses(rows) == []
