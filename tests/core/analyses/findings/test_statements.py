from dataclasses import replace

import numpy as np
import pytest

from core.analyses.findings.made_ecgs import BEATS, ecg, read, stated
from vcg_core import Corrections, apply_corrections, find_beats, measure, rhythm
from vcg_core.analyses import findings
from vcg_core.analyses.findings import CODES
from vcg_core.analyses.findings.codes import BEAT_CODES
from vcg_core.analyses.findings.rules import rules_for

ABNORMAL = [name for name in BEATS if name != "normal"]
WITH_T_CHANGES = ("lvh", "mi_lateral", "mi_inferior", "mi_anterior")


def test_a_normal_ecg_is_normal_and_every_code_has_a_score():
    result = read()
    assert (result.verdict, list(stated(result))) == ("normal", ["sinus_rhythm"])
    assert (result.withheld, result.excluded, result.outside_normal) == ((), (), False)
    assert set(result.scores) == {*CODES, "normal"}
    high = {code for code, score in result.scores.items() if score >= 0.5}
    assert high == {"normal", "sinus_rhythm"}


@pytest.mark.parametrize("code", ABNORMAL)
def test_a_textbook_beat_gets_its_finding_and_no_other(code):
    result = read(code)
    beside = {"sinus_rhythm", *["st_t_abnormal"] * (code in WITH_T_CHANGES)}
    assert stated(result).keys() - beside == {code}
    assert stated(result)[code].rule.met
    assert result.verdict == ("borderline" if code == "low_voltage" else "abnormal")


@pytest.mark.parametrize("code", ABNORMAL)
def test_evidence_is_a_measure_past_its_limit_with_a_place_in_the_beat(code):
    result = read(code)
    finding = stated(result)[code]
    assert finding.evidence[0].phrase in finding.sentence
    for one in finding.evidence:
        assert (one.met, one.value) == (True, result.measures[one.measure])
        assert one.leads
        assert one.plane in ("frontal", "horizontal")
        assert 200 < one.stretch_ms[0] < one.stretch_ms[1] < 1100
        assert f"(limit {one.limit:g}".replace("-", "−") in one.phrase


@pytest.mark.parametrize("code", ["normal", "rbbb", "lafb", "mi_inferior", "mi_anterior", "lvh"])
def test_100_hz_reads_like_500_hz(code):
    fine, coarse = read(code), read(code, fs_hz=100)
    assert (coarse.verdict, stated(coarse).keys()) == (fine.verdict, stated(fine).keys())
    assert coarse.normal.distance == pytest.approx(fine.normal.distance, abs=0.15)


def test_an_inferior_infarct_is_shown_at_the_start_of_the_frontal_loop():
    result = read("mi_inferior")
    first, second, *_ = stated(result)["mi_inferior"].evidence
    assert (first.plane, second.plane) == ("frontal", "frontal")
    assert second.measure.startswith("initial_up")
    assert np.diff(second.stretch_ms)[0] == pytest.approx(46, abs=6)


def test_left_bundle_branch_block_excludes_infarcts_voltages_and_st_t():
    result = read("lbbb")
    assert result.rules["mi_anterior"].met
    (excluded,) = result.excluded
    assert {"mi_anterior", "lvh", "st_elevation", "st_t_abnormal"} <= set(excluded.codes)
    assert "left bundle branch block" in excluded.cause
    assert result.scores["mi_anterior"] < 0.2


def test_every_code_of_the_beat_has_a_rule_and_follows_those_that_exclude_it():
    assert rules_for(None, False).keys() == BEAT_CODES.keys()
    order = list(CODES)
    assert all(set(CODES[code].excluded_by) <= set(order[:at]) for at, code in enumerate(order))


def test_a_code_that_is_not_validated_is_never_definite():
    finding = stated(read("st_elevation"))["st_elevation"]
    assert (finding.score > 0.9, finding.validated, finding.certainty) == (True, False, "probable")


def test_the_st_vector_points_to_the_raised_leads():
    vector = read("st_elevation").st_vector
    assert vector.direction == "down"
    assert vector.magnitude_mv == pytest.approx(0.27, abs=0.07)
    assert read().st_vector.magnitude_mv < 0.03


@pytest.mark.parametrize(
    ("timing", "codes"),
    [
        ({"pr_ms": 260}, {"sinus_rhythm", "av_block_1"}),
        ({"rr_ms": 1500}, {"sinus_bradycardia"}),
        ({"rr_ms": 1600, "pp_ms": 800}, {"av_block_high"}),
        ({"rr_ms": 1700, "pp_ms": 730}, {"av_block_high"}),
    ],
    ids=["first degree", "marked bradycardia", "two to one", "complete"],
)
def test_av_block_is_told_from_a_slow_sinus_rhythm(timing, codes):
    result = read(**timing)
    assert stated(result).keys() == codes
    assert result.verdict != "normal"


def test_corrections_of_markers_kinds_and_episodes_change_the_findings():
    recording = ecg()
    beats = find_beats(recording)
    early_ms = beats.markers_ms("median")["qrs_on"] - 250
    edits = Corrections(
        markers=((None, "p_on", early_ms),), kinds=((int(beats.sample[3]), "ventricular"),)
    )
    found = stated(findings.run(recording, apply_corrections(beats, edits)))
    assert found["av_block_1"].evidence[0].value == pytest.approx(250, abs=2)
    assert found["ventricular_ectopy"].evidence[0].beats == (4,)

    added = rhythm.add_episode(Corrections(), "atrial_fibrillation", 0, recording.n_samples - 1)
    result = findings.run(recording, beats, corrections=added)
    assert (result.verdict, list(stated(result))) == ("abnormal", ["atrial_fibrillation"])


def test_pacing_excludes_what_the_qrs_would_otherwise_say():
    recording = ecg("mi_anterior")
    beats = find_beats(recording)
    result = findings.run(recording, replace(beats, kind=np.full(len(beats), "paced")))
    assert (result.verdict, list(stated(result))) == ("abnormal", ["paced"])
    assert result.scores["normal"] < 0.1


def test_a_long_qt_that_is_flagged_is_only_possible():
    recording = ecg("long_qt")
    beats = find_beats(recording)
    measured = measure.run(recording, beats, late_potentials=False)
    flag = measure.Flag("t_unsteady", "The T end is unclear.", ("qt_int", "qtc_fridericia"))
    result = findings.run(recording, beats, measured=replace(measured, flags=(flag,)))
    assert (result.verdict, stated(result)["long_qt"].certainty) == ("borderline", "possible")


def test_a_ventricular_rhythm_is_not_read_as_a_bundle_branch_block():
    recording = ecg("lbbb")
    beats = find_beats(recording)
    result = findings.run(recording, replace(beats, kind=np.full(len(beats), "ventricular")))
    (finding,) = result.findings
    assert (result.verdict, finding.title.startswith("Ventricular rhythm")) == ("abnormal", True)
