import numpy as np
import pytest

from core.analyses.findings.made_ecgs import ecg, read, reading_of, stated, withheld
from vcg_core import example, swap_electrodes
from vcg_core.analyses.findings import CODES


def only(recording, leads):
    samples_mv = recording.samples_mv[:, recording.columns(leads)]
    return recording.changed(samples_mv=samples_mv, leads=leads)


@pytest.mark.parametrize("name", ["flat", "noise", "sine"])
def test_a_signal_that_is_no_ecg_is_unreadable(name):
    shape = (5000, 12)
    samples_mv = {
        "flat": np.zeros(shape),
        "noise": np.random.default_rng(0).normal(0, 0.3, shape),
        "sine": np.outer(np.sin(np.arange(5000) / 500 * 2 * np.pi * 1.2), np.arange(12) / 12),
    }[name]
    result = reading_of(ecg().changed(samples_mv=samples_mv))
    assert (result.verdict, result.findings, result.outside_normal) == ("unreadable", (), None)
    assert withheld(result).keys() == CODES.keys()
    assert set(result.scores.values()) == {None}


def test_exchanged_arm_electrodes_withhold_what_the_limb_leads_show():
    result = reading_of(swap_electrodes(ecg(), (("RA", "LA"),)))
    assert (result.verdict, result.normal) == ("unreadable", None)
    for code in ("lafb", "lpfb", "mi_inferior", "mi_lateral"):
        assert "RA and LA" in withheld(result)[code]
        assert result.scores[code] is None


def test_limb_leads_alone_still_show_a_fascicular_block():
    limbs = ("I", "II", "III", "aVR", "aVL", "aVF")
    assert "lafb" in stated(reading_of(only(ecg("lafb"), limbs)))
    result = reading_of(only(ecg(), limbs))
    assert result.verdict == "unreadable"
    assert "V1, V2" in withheld(result)["mi_anterior"]


def test_a_wide_qrs_in_unnamed_leads_is_given_no_kind_of_block():
    result = reading_of(only(ecg("rbbb"), ("II", "V1")).changed(leads=("ch1", "ch2")))
    assert [finding.title for finding in result.findings] == ["Sinus rhythm", "Wide QRS"]
    assert {"lbbb", "rbbb"} <= withheld(result).keys()


@pytest.mark.parametrize("change", [{"assumed": frozenset({"unit"})}, {"is_calibrated": False}])
def test_an_unknown_scale_withholds_the_voltages(change):
    result = reading_of(ecg().changed(**change))
    assert result.verdict == "borderline"
    assert withheld(result).keys() == {"lvh", "low_voltage", "st_elevation", "mi_posterior"}
    assert "scale" in result.summary


@pytest.mark.parametrize("factor", [0.1, 10])
def test_a_gain_that_is_ten_times_wrong_gives_no_finding_of_the_beat(factor):
    result = reading_of(ecg().changed(samples_mv=ecg().samples_mv * factor))
    assert result.verdict == "unreadable"
    assert "gain" in withheld(result)["lvh"]
    assert stated(result).keys() <= {"sinus_rhythm"}


def test_a_monitor_filter_withholds_the_st_segment():
    result = reading_of(ecg("st_elevation").changed(highpass_hz=1.0))
    assert "1 Hz high-pass" in withheld(result)["st_elevation"]
    assert result.verdict != "normal"


def test_a_child_is_not_read_by_adult_criteria():
    result = read("lvh", age_years=8)
    assert (result.verdict, result.findings, result.normal) == ("unreadable", (), None)
    assert "under 18" in withheld(result)["lvh"]
    assert "lvh" not in result.rules


def test_an_unknown_age_and_sex_withhold_nothing():
    assert read(age_years=None, sex=None).verdict == "normal"


def test_x_y_z_alone_are_compared_with_the_normal_loop_but_never_called_normal():
    result = reading_of(only(example(10), ("X", "Y", "Z")))
    assert result.outside_normal is False
    assert result.verdict == "unreadable"
    assert any("fitted to Kors loops" in warning for warning in result.warnings)
