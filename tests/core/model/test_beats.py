import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vcg_core.model.beats import AverageBeats, Beats
from vcg_core.model.choosing import choose_beats, choose_window
from vcg_core.model.errors import LeadError, SelectionError, VcgError
from vcg_core.model.recording import Recording
from vcg_core.model.selection import Window


def ramp_beats(leads=("X", "Y", "Z")):
    """At 500 Hz; each sample's value is its own index, times its lead's number."""
    samples_mv = np.arange(2000.0)[:, None] * np.arange(1, len(leads) + 1)
    whole_mv = np.ones((750, len(leads)))
    markers = np.array([np.nan, np.nan, 230, 275, 380, 430])
    return Beats(
        signals=Recording(samples_mv, 500, leads),
        xyz_source="recorded",
        filter_band="none",
        sample=np.array([100, 900, 1400]),
        kind=np.array(["normal", "ventricular", "normal"]),
        dominant=np.array([True, False, True]),
        markers=np.full((3, 6), np.nan),
        length=750,
        peak_index=250,
        average=AverageBeats(median_mv=whole_mv, mean_mv=2 * whole_mv, markers=markers),
    )


def test_a_cut_beat_has_its_peak_at_500_ms_and_keeps_the_order_asked_for():
    cut_mv = ramp_beats().cut([3, "mean", 2], Window(500, 504))
    assert cut_mv[:, :, 1].tolist() == [[2800, 2802], [2, 2], [1800, 1802]]


def test_samples_before_the_recording_are_missing_not_repeated():
    x_mv = ramp_beats().cut([1])[0, :, 0]
    assert np.isnan(x_mv[:150]).all()
    assert x_mv[150:153].tolist() == [0, 1, 2]


@settings(derandomize=True, max_examples=200, database=None)
@given(st.floats(50, 8000), st.integers(0, 5000), st.integers(1, 500))
def test_a_window_made_from_samples_gives_those_samples_back(fs_hz, first, count):
    window = Window(first * 1000 / fs_hz, (first + count) * 1000 / fs_hz)
    assert window.samples(fs_hz) == slice(first, first + count)


@pytest.mark.parametrize(
    ("text", "beats"),
    [
        ("3,1-2", (3, 1, 2)),
        ("all", (1, 2, 3)),
        (" Median, normal ", ("median", 1, 3)),
        ("ventricular,2", (2,)),
    ],
)
def test_beats_are_chosen_by_number_range_kind_or_name(text, beats):
    assert choose_beats(ramp_beats(), text) == beats


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0", "no beat 0"), ("1-999999999999", "1 to 3"), ("paced", "No beat"), ("x", "names no")],
)
def test_a_choice_of_no_beats_is_refused_with_its_cause(text, cause):
    with pytest.raises(SelectionError, match=cause):
        choose_beats(ramp_beats(), text)


def test_a_wave_window_holds_both_of_its_markers():
    assert choose_window(ramp_beats(), "qrs") == Window(460, 552)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("500:500", "no length"),
        ("600:500", "no length"),
        ("nan:5", "no length"),
        ("1400:1600", "does not fit"),
        ("500.5:501", "no sample"),
        ("p", "No P wave"),
        ("wide", "no window"),
    ],
)
def test_an_impossible_window_is_refused_with_its_cause(text, cause):
    with pytest.raises(SelectionError, match=cause):
        choose_window(ramp_beats(), text)


def test_loops_without_xyz_name_the_leads_that_are_there():
    with pytest.raises(LeadError, match="MLII, V1"):
        ramp_beats(("MLII", "V1")).cut([1])


def test_a_recording_is_read_only_and_leaves_the_callers_array_alone():
    samples_mv = np.zeros((5, 1))
    assert not Recording(samples_mv, 250, ("I",)).samples_mv.flags.writeable
    assert samples_mv.flags.writeable


@pytest.mark.parametrize(
    ("shape", "fs_hz", "leads"),
    [((5,), 250, "I"), ((5, 2), 250, "I"), ((0, 1), 250, "I"), ((5, 1), 0, "I"), ((5, 2), 1, "II")],
)
def test_an_impossible_recording_is_refused(shape, fs_hz, leads):
    with pytest.raises(VcgError):
        Recording(np.zeros(shape), fs_hz, tuple(leads))
