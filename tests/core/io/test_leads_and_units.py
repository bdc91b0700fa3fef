import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.io.assembly.lead_names import lead_name
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.model.errors import MissingRateError, ReadError


@pytest.fixture
def read_array(read_content):
    def read_array(values, names=None, **given):
        content = {"ecg": values} | ({"leads": list(names)} if names else {})
        return read_content(made.npz(content), **{"fs_hz": 250} | given)

    return read_array


@pytest.mark.parametrize(
    ("written", "lead"),
    {
        **{"'ii'": "II", "ECG II": "II", "EKG_v1": "V1", "Lead AVF": "aVF", "ecg lead I": "I"},
        **{"DIII": "III", "vx": "X", "ECG-aVR": "aVR", "ECG -aVR": "-aVR", "−AVR": "-aVR"},
        **{"V4r": "V4R", "MLII": "MLII", "ECG": "ECG", "V": "V", "Lead 2": "Lead 2"},
    }.items(),
)
def test_lead_names_get_one_spelling(written, lead):
    assert lead_name(written) == lead


@pytest.mark.parametrize("written", ["uV", "µV", "μV", "UV", "µV".upper(), "ÂµV", "[MICROVOLTS]"])
def test_every_micro_sign_means_micro(written):
    assert voltage_unit(written) == "uV"


@pytest.mark.parametrize(("factor", "unit"), [(1, "µV"), (1e-3, "mV"), (1e-6, "so V")])
def test_an_unstated_unit_is_inferred_with_a_warning(factor, unit, read_array):
    recording = read_array(made.signal_uv() * factor, made.THREE)
    made.assert_holds(recording)
    assert recording.assumed == {"unit"}
    assert made.warns(recording, f"{unit} is assumed")


@pytest.mark.parametrize(
    "order",
    [
        made.TWELVE,
        made.EIGHT,
        ("X", "Y", "Z"),
        ("I", "II", "III"),
        (*made.TWELVE, "X", "Y", "Z"),
        ("I", "II", "III", "aVR", "aVF", "aVL", *made.TWELVE[6:]),
        (*made.EIGHT, "III", "aVR", "aVL", "aVF"),
    ],
)
def test_an_unstated_order_is_assumed_or_proved_with_a_warning(order, read_array):
    recording = read_array(made.signal_uv(order), unit="uV")
    made.assert_holds(recording, order)
    assert recording.assumed == {"leads"}
    assert made.warns(recording, ", ".join(order))


def test_an_assumed_order_that_does_not_add_up_is_flagged(read_array):
    assert made.warns(read_array(made.signal_uv(made.TWELVE[::-1])), "do not add up")


def test_a_calibration_pulse_does_not_count_against_the_limb_leads(read_array):
    values = made.signal_uv(made.TWELVE)
    values[270:290] = 1000
    assert read_array(values, made.TWELVE, unit="uV").warnings == ()


def test_three_numbered_channels_are_not_taken_for_x_y_z(read_array):
    recording = read_array(made.signal_uv(), ["ch1", "ch2", "ch3"], unit="uV")
    assert (recording.leads, recording.assumed) == (("ch1", "ch2", "ch3"), {"leads"})


def test_minus_avr_is_negated(read_array):
    values = made.signal_uv(("aVL", "aVR")) * [1, -1]
    made.assert_holds(read_array(values, ["AVL", "-AVR"]), ("aVL", "aVR"))


@pytest.mark.parametrize("pair", [("I", "II"), ("I", "III"), ("II", "III")])
def test_any_two_of_the_bipolar_leads_give_all_limb_leads(pair, read_array):
    made.assert_holds(read_array(made.signal_uv(pair), pair), made.TWELVE[:6])


def test_a_rate_is_never_guessed(read_array):
    with pytest.raises(MissingRateError, match="--fs"):
        read_array(made.signal_uv(), fs_hz=None)


def test_stated_values_override_given_ones_and_each_conflict_is_named(read_content):
    recording = read_content(made.npz(), fs_hz=500, unit="mV", leads=["X", "Y", "Z"])
    made.assert_holds(recording)
    assert len(recording.warnings) == 3
    assert all("own" in warning and "not the given" in warning for warning in recording.warnings)


def test_a_unit_that_fits_no_ecg_is_flagged_and_can_be_overridden(read_content):
    content = made.npz(made.variables() | {"unit": "mV"})
    assert made.warns(read_content(content), "unlike an ECG")
    recording = read_content(content, unit="uV")
    made.assert_holds(recording)
    assert made.warns(recording, "replaces")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"leads": ["I", "II"]}, "3 leads but 2 names"),
        ({"leads": ["I", "i", "V2"]}, "name of its own"),
        ({"unit": "mmHg"}, "--unit"),
        ({"fs_hz": float("nan")}, "--fs"),
    ],
)
def test_impossible_options_are_refused(given, cause, read_array):
    with pytest.raises(ReadError, match=cause):
        read_array(made.signal_uv(), **given)


def test_flat_leads_gaps_and_repeated_names_are_flagged(read_array):
    values = made.signal_uv(("V1", "V2", "V3")).astype(float)
    values[:, 0], values[5:8, 1], values[9, 1] = 40, np.nan, np.inf
    recording = read_array(values, ["V1", "V2", "v2"], unit="uV")
    assert recording.leads == ("V1", "V2", "V2#2")
    assert np.flatnonzero(np.isnan(recording.lead("V2"))).tolist() == [5, 6, 7, 9]
    for words in ("flat in V1", "4 in V2", "More than one"):
        assert made.warns(recording, words)


def test_swapped_arm_electrodes_are_left_as_stored(read_array):
    values = made.signal_uv(("I", "III", "V6")) * [-1, 1, 1]
    recording = read_array(values, ["I", "II", "V6"])
    np.testing.assert_allclose(recording.lead("I"), values[:, 0] / 1000)
