import numpy as np
import pytest

from vcg_core.beats import locating
from vcg_core.beats.locating import locate_beats
from vcg_core.beats.synthetic import simulate
from vcg_core.model.errors import CancelledError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording


@pytest.fixture(scope="module")
def made():
    return simulate(130, fs_hz=360, ectopics=False)


def one_lead(lead_mv):
    return Recording(lead_mv[:, None], 360, ("II",))


@pytest.mark.parametrize("fs_hz", [128, 257.35, 1000])
def test_beats_of_all_leads_are_placed_in_their_qrs(fs_hz):
    made = simulate(10, fs_hz=fs_hz)
    found = locate_beats(made.recording)
    assert len(found) == len(made.sample)
    assert np.all((made.markers[:, 2] < found) & (found < made.markers[:, 3]))


@pytest.mark.parametrize("hum_hz", [0, 49.9, 60.05])
def test_intervals_are_right_in_spite_of_hum_and_an_offset(made, hum_hz):
    time_s = np.arange(made.recording.n_samples) / 360
    lead_mv = made.recording.lead("II") + 300 + np.sin(2 * np.pi * hum_hz * time_s)
    assert np.diff(locate_beats(one_lead(lead_mv))) == pytest.approx(np.diff(made.sample), abs=2)


@pytest.mark.parametrize("past_a_beat", [-30, -3, -1, 0, 1, 3, 30])
def test_a_seam_at_a_beat_neither_loses_nor_doubles_it(made, past_a_beat, monkeypatch):
    recording = one_lead(made.recording.lead("II"))
    whole = locate_beats(recording)
    monkeypatch.setattr(locating, "_CHUNK_VALUES", whole[60] + past_a_beat)
    shares = []
    assert locate_beats(recording, Progress(shares.append)) == pytest.approx(whole, abs=1)
    assert (shares, shares[-1]) == (sorted(shares), 1)


@pytest.mark.parametrize("value_mv", [np.nan, np.inf, -1e300, 2.0])
def test_a_lost_stretch_hides_its_own_beats_only(made, value_mv):
    lead_mv = made.recording.lead("II").copy()
    lead_mv[made.sample[50] - 120 : made.sample[59] + 160] = value_mv
    wanted = np.delete(made.sample, range(50, 60))
    assert locate_beats(one_lead(lead_mv)) == pytest.approx(wanted, abs=10)


def test_calibration_pulses_are_no_beats(made):
    pulses_mv = np.tile(np.repeat([0.0, 1.0, 0.0], [130, 36, 130]), 4)
    lead_mv = np.concatenate([pulses_mv, made.recording.lead("II")])
    assert locate_beats(one_lead(lead_mv)) == pytest.approx(made.sample + len(pulses_mv), abs=10)


@pytest.mark.parametrize("lead_mv", [np.zeros(5000), np.full(5000, np.nan), np.arange(3.0)])
def test_a_lead_without_a_heart_has_no_beats(lead_mv):
    found = locate_beats(one_lead(lead_mv))
    assert (len(found), found.dtype) == (0, np.int64)


def test_a_rate_too_low_for_a_qrs_gives_no_beats():
    assert len(locate_beats(simulate(20, fs_hz=40).recording)) == 0


def test_a_beat_array_has_one_beat_in_each_row(made):
    rows_mv = made.recording.lead("II")[made.sample[1:6, None] + np.arange(-180, 360)]
    recording = one_lead(rows_mv.ravel()).changed(stored_beat_length=540)
    np.testing.assert_array_equal(locate_beats(recording), 180 + 540 * np.arange(5))


def test_it_can_be_cancelled(made):
    progress = Progress()
    progress.cancel()
    with pytest.raises(CancelledError):
        locate_beats(made.recording, progress)
