import numpy as np
import pytest

from vcg_core import Processing, Progress, VcgError, example, find_beats
from vcg_core.beats.finding import OTHER_FILTERS
from vcg_core.preprocessing.filters import filter_leads, filter_long
from vcg_core.preprocessing.inspection import inspect_samples

NONE = {"highpass": "off", "lowpass": "off", "notch": "off"}


def gain(tone_hz, **chosen):
    wave_mv = 0.005 * np.sin(2 * np.pi * tone_hz * np.arange(20_000) / 500)[:, None]
    filtered = filter_leads(wave_mv, 500, None, Processing(**NONE | chosen))
    return filtered.samples_mv[2000:-2000].std() / wave_mv[2000:-2000].std()


def test_each_filter_can_be_set_or_switched_off():
    assert [gain(tone_hz) for tone_hz in (0.05, 50, 200)] == [1, 1, 1]
    assert gain(0.05, highpass="on") < 0.05
    for cut_off_hz in (40, 100, 150):
        assert gain(cut_off_hz, lowpass=cut_off_hz) == pytest.approx(0.5**0.5, abs=0.01)
    # This hum is too faint for the automatic notch.
    assert [round(gain(50, notch=notch), 2) for notch in ("auto", 50, 60)] == [1, 0, 1]


def test_other_filters_change_the_signal_but_no_beat_or_marker():
    recording = example(8, fs_hz=500)
    usual = find_beats(recording)
    other = find_beats(recording, Processing(highpass="off", lowpass=40, notch=60))
    assert other.filter_band == "0–40 Hz, 60/120/180 Hz notch"
    assert np.array_equal(other.markers, usual.markers, equal_nan=True)
    assert other.cut(["median"]).max() != usual.cut(["median"]).max()
    assert set(other.warnings) - set(usual.warnings) == {OTHER_FILTERS}


def test_chunks_get_the_same_filters():
    recording = example(30, fs_hz=250)
    chosen = Processing(highpass="off", lowpass=40, notch=50)
    inspection = inspect_samples(recording.samples, 250, Progress())
    in_chunks, band = filter_long(recording.samples, inspection, Progress(), chosen)
    whole = filter_leads(recording.samples_mv, 250, None, chosen)
    assert band == whole.band
    read_mv = recording.changed(samples_mv=in_chunks).read(0, 7500)
    assert np.abs(read_mv - whole.samples_mv).max() < 1e-3


def test_an_unknown_setting_is_refused():
    with pytest.raises(VcgError, match=r"notch cannot be 55; choose one of 'auto', 'off', 50, 60"):
        Processing(notch=55)
