"""How the recorder made the signal changes what may be said of it, also for plain arrays."""

import numpy as np
import pytest

import vcg_core as vcg
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.pauses import PausedSamples
from vcg_core.preprocessing.in_turn import IN_TURN, OUT_OF_STEP, are_out_of_step, leads_apart
from vcg_core.preprocessing.overview import overview

FS_HZ = 250


@pytest.fixture(scope="module")
def whole():
    return vcg.example(10, fs_hz=FS_HZ)


@pytest.fixture(scope="module")
def beats(whole):
    return vcg.find_beats(whole)


def measured(recording, beats=None, **choices):
    processing = vcg.Processing(**choices)
    beats = vcg.find_beats(recording, processing) if beats is None else beats
    result = vcg.measure.run(recording, beats, processing, late_potentials=False)
    return beats, result, {flag.name: flag for flag in result.flags}


def page(samples_mv, n_columns, padding, rhythm=()):
    """Keep each of the 12 leads only during its column; `padding` None holds the nearest sample."""
    page_mv, length = np.array(samples_mv), len(samples_mv) // n_columns
    for lead in set(range(12)) - set(rhythm):
        start = lead * n_columns // 12 * length
        own_mv = samples_mv[start : start + length, lead]
        page_mv[:start, lead] = own_mv[0] if padding is None else padding
        page_mv[start + length :, lead] = own_mv[-1] if padding is None else padding
    return page_mv


def side_by_side(samples_mv, n_columns):
    parts = np.split(samples_mv[: len(samples_mv) // n_columns * n_columns], n_columns)
    return np.column_stack([parts[lead * n_columns // 12][:, lead] for lead in range(12)])


@pytest.mark.parametrize(
    ("highpass_hz", "lowpass_hz", "touched"),
    [
        (0.16, 150, set()),
        (0.5, None, {"svg_area_az", "st60_mag", "V2_jpt"}),
        (0.05, 100, {"speed_max"}),
        (None, 40, {"speed_max", "V5_r_wave"}),
    ],
)
def test_a_filter_flags_the_measures_that_it_touches(
    highpass_hz, lowpass_hz, touched, whole, beats
):
    recording = whole.changed(highpass_hz=highpass_hz, lowpass_hz=lowpass_hz)
    flag = measured(recording, beats)[2].get("recorder_filter")
    watched = {"svg_area_az", "st60_mag", "V2_jpt", "speed_max", "V5_r_wave", "hr", "pr_int"}
    assert watched & set(flag.keys if flag else ()) == touched


def test_the_provenance_names_the_recorders_filters(whole):
    result = measured(whole.changed(highpass_hz=0.5, lowpass_hz=40))[1]
    assert result.provenance["filters"].endswith("; recorder 0.5–40 Hz")


def test_a_doubtful_lead_flags_its_own_measures(whole, beats):
    keys = measured(whole.changed(doubtful_leads=("V2",)), beats)[2]["lead_status"].keys
    assert "V2_r_wave" in keys
    assert "V3_r_wave" not in keys


@pytest.mark.parametrize("axis", XYZ_LEADS)
def test_an_axis_with_the_wrong_sign_is_named_until_it_is_corrected(axis, whole):
    signs = np.where(np.array(whole.leads) == axis, -1, 1)
    mirrored = whole.changed(samples_mv=whole.samples_mv * signs)
    beats, _, flags = measured(mirrored)
    axes = tuple(f"-{each}" if each == axis else each for each in XYZ_LEADS)
    assert flags["axis_sign"].sentence in beats.warnings
    assert f"sign of {axis} is" in flags["axis_sign"].sentence
    assert ",".join(axes) in flags["axis_sign"].sentence
    assert not {"axis_sign", "assigned_axes"} & measured(mirrored, axes=axes)[2].keys()


def test_a_sound_recording_has_none_of_these_flags(whole, beats):
    names = {"axis_sign", "leads_in_turn", "lead_status", "recorder_filter"}
    assert not names & measured(whole, beats)[2].keys()


@pytest.mark.parametrize(
    ("n_columns", "padding", "rhythm", "transform"),
    [(4, 0, [1], None), (4, np.nan, [], None), (2, None, [], None), (4, 0, [1], "quasi")],
)
def test_leads_in_turn_give_a_rate_but_no_loop(n_columns, padding, rhythm, transform, whole, beats):
    samples_mv = page(whole.read(0, whole.n_samples, TWELVE_LEADS), n_columns, padding, rhythm)
    found, result, flags = measured(
        vcg.Recording(samples_mv, FS_HZ, TWELVE_LEADS), transform=transform
    )
    assert IN_TURN in found.warnings
    assert np.isnan(found.cut(["median", 2])).all()
    assert result.measures["q_peak_mag"] is None
    assert result.reasons["q_peak_mag"] == IN_TURN
    assert "qrs_int" in flags["leads_in_turn"].keys
    assert result.measures["hr"] == pytest.approx(60_000 / np.nanmean(beats.rr_ms), rel=0.02)


def test_an_electrode_that_falls_off_is_not_a_lead_in_turn(whole):
    samples_mv = np.array(whole.samples_mv)
    samples_mv[600:, 7] = samples_mv[:, 8] = 0
    assert leads_apart(samples_mv, FS_HZ) is None


def test_columns_stored_side_by_side_flag_every_measure(whole):
    samples_mv = side_by_side(whole.read(0, 2500, TWELVE_LEADS), 2)
    _, result, flags = measured(vcg.Recording(samples_mv, FS_HZ, TWELVE_LEADS))
    assert flags["leads_in_turn"].sentence == OUT_OF_STEP
    assert {"hr", "q_peak_mag"} <= set(flags["leads_in_turn"].keys)
    assert result.measures["hr"] is not None


def test_real_pages_are_recognised_and_whole_recordings_are_not(data_folder):
    counts = np.zeros(3)
    headers = sorted((data_folder / "ptb-xl").rglob("*.hea"))
    for recording in map(vcg.read, headers):
        samples_mv, fs_hz = recording.read(0, 5000, TWELVE_LEADS), recording.fs_hz
        counts += [
            leads_apart(samples_mv, fs_hz) is not None
            or are_out_of_step(samples_mv, TWELVE_LEADS, fs_hz),
            leads_apart(page(samples_mv, 4, 0), fs_hz) is not None,
            are_out_of_step(side_by_side(samples_mv, 4), TWELVE_LEADS, fs_hz),
        ]
    assert counts[:2].tolist() == [0, len(headers)]
    assert counts[2] >= 0.75 * len(headers)


def test_a_strip_each_hour_gives_the_beats_and_rate_of_its_strips(whole, beats):
    gap_mv, hour = np.full((10 * FS_HZ, len(whole.leads)), np.nan), 3600 * FS_HZ
    short_mv = np.vstack([whole.samples_mv, gap_mv, whole.samples_mv])
    cuts = np.array([[15 * FS_HZ, hour - 20 * FS_HZ]])
    recording = whole.changed(samples_mv=PausedSamples(short_mv, cuts))
    found, result, flags = measured(recording)
    expected = np.concatenate([beats.sample, beats.sample + hour])
    np.testing.assert_allclose(found.sample, expected, rtol=0, atol=1)
    np.testing.assert_allclose(vcg.locate_beats(recording), expected, rtol=0, atol=15)
    np.testing.assert_allclose(found.markers[-3] - hour, beats.markers[-3], rtol=0, atol=2)
    np.testing.assert_allclose(found.cut([len(found) - 2]), beats.cut([len(beats) - 2]), atol=0.05)
    assert np.flatnonzero(np.isnan(found.rr_ms)).tolist() == [0, len(beats)]
    assert "noisy" not in found.kind[1:-1]
    assert "missing_lead" not in flags
    assert result.measures["rr_int"] == pytest.approx(np.nanmean(beats.rr_ms), rel=0.01)
    _, low_mv, _ = overview(recording).extremes("II", 0, recording.n_samples, 10)
    assert np.isfinite(low_mv[[0, -1]]).all()
    assert np.isnan(low_mv[1:-2]).all()
