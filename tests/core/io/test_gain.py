"""Counts of unknown size are never passed off as a voltage."""

import struct

import numpy as np
import pytest

from core.io import made_exports as exports
from core.io import made_files as made
from vcg_core.model.errors import MissingGainError, ReadError


def table(*above):
    return made.counts_text(["fs: 250 Hz", *above], divisor=5)


UNSCALED = {
    "gain": table("Gain: 200", "I,II,V2"),
    "range": table("Range: 5mv", "I,II,V2"),
    "range with its unit": table("Input range (mV): 10", "I,II,V2"),
    "range in µV": table("Range [uV]: 5000", "I,II,V2"),
    "full scale": table("Full scale: 10 mV", "I,II,V2"),
    "bits": table("Resolution: 12 bit", "I,II,V2"),
    "gain and whole mV": table("Gain: 200", "Unit: mV", "I,II,V2"),
    "title of counts": table("Values are in ADC counts", "I,II,V2"),
    "row of counts": table("I,II,V2", "counts,counts,counts"),
    "headings of counts": table("I (adu),II (adu),V2 (adu)"),
    "CARTO": exports.carto(gain="?"),
    "MFER": exports.mfer(resolution=False),
    "MUSE": made.muse().replace(">5.0<", "><"),
}


@pytest.mark.parametrize("kind", UNSCALED)
def test_counts_are_refused_until_their_gain_is_given(kind, read_content):
    with pytest.raises(MissingGainError, match="--gain"):
        read_content(UNSCALED[kind])
    recording = read_content(UNSCALED[kind], fs_hz=250, gain=200)
    made.assert_holds(recording)
    assert not recording.assumed
    assert not made.warns(recording, "size of a count")


@pytest.mark.parametrize(
    "title",
    ["Filter range: 0.05-150 Hz", "Time range: 0-10 s", "Gain: 10 mm/mV, filter 0.05-150 Hz"],
)
def test_other_ranges_and_the_paper_gain_do_not_make_counts(title, read_content):
    made.assert_holds(read_content(made.counts_text([title, "I,II,V2"]), fs_hz=250))


def test_a_given_unit_also_answers(read_content):
    text = made.counts_text(["Range: 5 mV", "I,II,V2"])
    made.assert_holds(read_content(text, fs_hz=250, unit="uV"))


def test_a_gain_scales_a_plain_table_and_an_array(read_content):
    made.assert_holds(read_content(table("I,II,V2"), gain=200))
    array = made.npy(made.signal_uv() // 5)
    made.assert_holds(read_content(array, fs_hz=250, leads=made.THREE, gain=200))


def test_the_files_own_scale_wins_over_a_given_gain(read_content):
    recording = read_content(made.ishne(), gain=1000)
    made.assert_holds(recording)
    assert made.warns(recording, "own scale is used")


def test_a_single_lead_of_unknown_scale_is_left_out(read_content):
    data = bytearray(made.ishne())
    struct.pack_into("<h", data, 210, 0)
    recording = read_content(bytes(data))
    made.assert_holds(recording, ("I", "II"))
    assert "V2" not in recording.leads
    assert made.warns(recording, "unknown size: V2")
    made.assert_holds(read_content(bytes(data), gain=200))


@pytest.mark.parametrize("gain", [0, -200, np.nan, np.inf])
def test_an_impossible_gain_is_refused(gain, read_content):
    with pytest.raises(ReadError, match="impossible"):
        read_content(table("I,II,V2"), gain=gain)
