"""The exports of laboratories and of more makers, and kinds of file that are only named."""

import json
import re
import struct

import numpy as np
import pytest

from core.io import made_exports as exports
from core.io import made_files as made
from vcg_core.io.registry import checksum, files_of, list_recordings, read
from vcg_core.model.errors import MissingGainError, ReadError
from vcg_core.model.recording import Subject

SEVEN = {*made.TWELVE[:6], "V2"}


@pytest.mark.parametrize("kind", exports.EXPORTS)
def test_each_export_is_known_by_content_and_only_its_surface_ecg_is_read(kind, read_content):
    recording = read_content(exports.EXPORTS[kind]())
    fs_hz = {"Contec": 800, "CARTO": 1000}.get(kind.split()[0], 250)
    half_a_count_mv = 1.5 / 65536 if kind == "OpenSignals" else 1e-9
    made.assert_holds(recording, fs_hz=fs_hz, tolerance_mv=half_a_count_mv)
    assert set(recording.leads) == (set(made.TWELVE) if kind == "Contec" else SEVEN)
    assert not recording.assumed
    foreseen = ("Left out", "nominal range", "usual 1000 Hz")
    assert [each for each in recording.warnings if not any(w in each for w in foreseen)] == []


@pytest.mark.parametrize("kind", ["Bard", "CARTO", "LabChart without times", "OpenSignals"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_text_export_survives_being_saved_again(kind, encoding, read_content):
    original = exports.EXPORTS[kind]()
    saved = "\r".join(original.decode().splitlines()).encode(encoding)
    assert np.array_equal(read_content(saved).samples_mv, read_content(original).samples_mv)


@pytest.mark.parametrize("kind", ["Schiller", "Mortara", "MFER", "Contec"])
def test_age_sex_and_date_are_kept(kind, read_content):
    assert read_content(exports.EXPORTS[kind]()).subject == Subject(
        identifier=None if kind == "Contec" else "77",
        age_years=61,
        sex="female",
        recorded_on="2020-02-03T09:10:11",
    )


@pytest.mark.parametrize(
    ("content", "band_hz"),
    [
        (exports.bard(), (0.05, 150)),
        (exports.bard(low="DC"), (None, 150)),
        (exports.schiller(), (0.05, 150)),
        (exports.schiller().replace("0.05", "OFF"), (None, 150)),
        (exports.mfer(), (0.05, 150)),
        (exports.mortara(), (None, 150)),
    ],
    ids=range(6),
)
def test_the_filters_of_the_ecg_leads_are_kept(content, band_hz, read_content):
    recording = read_content(content)
    assert (recording.highpass_hz, recording.lowpass_hz) == band_hz


@pytest.mark.parametrize(
    ("content", "n_samples"),
    [
        (exports.bard().rsplit("\n", 101)[0], 200),
        (exports.mfer()[:-300], 200),
        (exports.biopac()[:-1545], 200),
        (exports.schiller().replace(">300<", ">400<"), 300),
        (exports.mortara().replace('"300"', '"400"'), 300),
    ],
    ids=["Bard", "MFER", "Biopac", "Schiller", "Mortara"],
)
def test_a_file_that_ends_early_gives_its_whole_frames(content, n_samples, read_content):
    recording = read_content(content)
    made.assert_holds(recording, n_samples=n_samples)
    assert made.warns(recording, "truncated")


@pytest.mark.parametrize("content", [exports.schiller(["ECG_AVERAGES"]), exports.mortara(False)])
def test_the_median_beat_is_read_only_without_a_strip(content, read_content):
    recording = read_content(content)
    made.assert_holds(recording, n_samples=150)
    assert made.warns(recording, "median beat")


def test_a_file_of_catheters_alone_is_refused(read_content):
    text = exports.bard().replace("Label: I", "Label: HIS ").replace("Label: V2", "Label: CS 1-2")
    with pytest.raises(ReadError, match="no surface ECG lead, only D1, HIS"):
        read_content(text)


@pytest.mark.parametrize(
    "text",
    [
        exports.bard().replace("Channel #:   2", ""),
        exports.carto().replace("M1-M2(92)", ""),
        exports.labchart().replace("\tV2\tCuff", ""),
        exports.labchart().replace("Cuff", "Cuff\tRemarks"),
        exports.opensignals().replace('"DI", ', ""),
    ],
    ids=["Bard", "CARTO", "LabChart", "LabChart and times", "OpenSignals"],
)
def test_names_that_do_not_match_the_columns_are_refused(text, read_content):
    with pytest.raises(ReadError, match="do not hold"):
        read_content(text)


def test_a_given_rate_replaces_the_one_assumed_for_carto(read_content):
    made.assert_holds(read_content(exports.carto(), fs_hz=250))


@pytest.mark.parametrize("suffixes", [(".inf", ".txt"), (".INF", ".TXT")])
def test_either_file_opens_a_cardiolab_pair_which_is_listed_once(suffixes, tmp_path):
    description, samples = exports.cardiolab(tmp_path, suffixes)
    for path in (description, samples):
        made.assert_holds(read(path))
        assert set(read(path).leads) == SEVEN
        assert all(map(type(path).samefile, files_of(path), (description, samples)))
    assert list_recordings(tmp_path) == [description]


def test_the_checksum_covers_both_files_of_a_cardiolab_pair(tmp_path):
    pair = exports.cardiolab(tmp_path)
    sums = {checksum(path) for path in pair}
    assert len(sums) == 1
    for path in pair:
        path.write_text(path.read_text() + "\n")
        sums.add(checksum(pair[1]))
    assert len(sums) == 3


def test_a_cardiolab_description_alone_names_the_missing_file(tmp_path):
    description, samples = exports.cardiolab(tmp_path)
    samples.unlink()
    with pytest.raises(ReadError, match=r"\.txt file of the same name"):
        read(description)


def test_a_folder_lists_the_exports_and_not_their_neighbours(tmp_path):
    names = {"Bard": "a.txt", "CARTO": "b.txt", "LabChart": "c.txt", "OpenSignals": "d.txt"}
    names |= {"Contec": "e.ECG", "MFER": "f.MWF", "Biopac": "g.acq", "Schiller": "h.xml"}
    names |= {"Mortara": "i.xml", "units in cells": "j.csv"}
    for kind, name in names.items():
        (tmp_path / name).write_bytes(exports.EXPORTS[kind]())
    (tmp_path / "driver.inf").write_text("[Version]\nClass=Ports\n")
    (tmp_path / "point.xml").write_text('<Point><ECG FileName="b.txt"/></Point>')
    assert [path.name for path in list_recordings(tmp_path)] == list(names.values())


def test_labchart_reads_decimal_commas_and_a_column_of_dates(read_content):
    heading, _, body = exports.labchart().replace(".", ",").partition("mmHg\r\n")
    dated = "".join(f"03/02/2020\t{line}" for line in body.splitlines(keepends=True))
    made.assert_holds(read_content(f"{heading}mmHg\r\n{dated}"))


def test_spaces_and_titles_in_a_labchart_heading_shift_no_name(read_content):
    made.assert_holds(
        read_content(exports.labchart().replace("ChannelTitle=", "Rest\nChannelTitle= "))
    )


def test_of_several_labchart_blocks_the_longest_is_read(read_content):
    recording = read_content(exports.labchart(n_samples=100) + exports.labchart())
    made.assert_holds(recording)
    assert made.warns(recording, "block 2")


def test_opensignals_tells_of_lost_samples(read_content):
    counter = np.delete(np.arange(302), [40, 41]) % 16
    assert made.warns(read_content(exports.opensignals(counter=counter)), "jumps once")


def test_opensignals_counts_with_thousands_points_are_not_taken_for_decimals(read_content):
    with pytest.raises(ReadError, match="whole numbers"):
        read_content(re.sub(r"\t(\d\d)(\d{3})", r"\t\1.\2", exports.opensignals()))


def test_opensignals_values_that_are_converted_already_stay(read_content):
    recording = read_content(exports.opensignals(convertedValues=1))
    assert recording.lead("I")[0] == round((made.signal_uv()[0, 0] / 3000 + 0.5) * 65536)


def test_opensignals_inputs_of_unnamed_sensors_need_a_gain(read_content):
    text = exports.opensignals(["RAW"] * 3)
    with pytest.raises(MissingGainError):
        read_content(text)
    made.assert_holds(read_content(text, gain=65536 / 3), tolerance_mv=3e-5)
    with pytest.raises(ReadError, match="no surface ECG"):
        read_content(exports.opensignals(["EMG"] * 3))


def test_contec_leaves_out_an_absent_lead_and_keeps_a_gap(read_content):
    def disconnect(counts):
        counts[:, 7] = counts[10:20, 2] = 0x6800

    recording = read_content(exports.contec(disconnect))
    assert set(made.TWELVE) - set(recording.leads) == {"V6"}
    assert np.flatnonzero(np.isnan(recording.lead("V1"))).tolist() == list(range(10, 20))


def test_mfer_needs_no_preamble_and_its_null_value_is_a_gap(read_content):
    counts = made.signal_uv()[:, 0] // 5 + 20
    recording = read_content(exports.mfer(null=counts[7])[34:])
    assert np.array_equal(np.isnan(recording.lead("I")), counts == counts[7])


def test_mfer_tells_of_a_pause_between_frames(read_content):
    start, mark, last = exports.mfer(n_frames=3).rpartition(b"\x1e\x84")
    for pointer, has_pause in ((200, False), (900, True)):
        item = exports.mfer_item(7, struct.pack("<I", pointer))
        assert made.warns(read_content(start + item + mark + last), "pauses") == has_pause


@pytest.mark.parametrize(
    ("item", "cause"), [((0x0E, b"\2\0"), "compressed"), ((8, b"\x28"), "no surface ECG")]
)
def test_mfer_that_is_compressed_or_an_eeg_is_refused(item, cause, read_content):
    with pytest.raises(ReadError, match=cause):
        read_content(exports.mfer(before=exports.mfer_item(*item)))


def test_biopac_tells_of_joined_segments(read_content):
    assert made.warns(read_content(exports.biopac(n_segments=3)), "3 segments")


def test_the_biopac_library_prints_nothing_about_a_damaged_file(read_content, caplog):
    with pytest.raises(ReadError, match="damaged"):
        read_content(exports.biopac()[:1100])
    assert not caplog.records


@pytest.mark.parametrize("separator", [";", "\t", " "])
def test_cells_may_carry_their_unit(separator, read_content):
    made.assert_holds(read_content(exports.units_in_cells(separator)))


def test_text_in_one_cell_does_not_lose_a_row_of_cells_with_units(read_content):
    made.assert_holds(read_content(exports.units_in_cells().replace("\n40 ms", "\nnoise")))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"ALIVE\0\0\0\4\0\0\0info", "Kardia"),
        (b'{\n "id": "ekg",\n "resourceType": "Observation"}', "FHIR"),
        (b'<?xml version="1.0"?>\n<Observation xmlns="http://hl7.org/fhir"><id/>', "FHIR"),
        (b"%PDF-1.7\n", "PDF printout"),
    ],
)
def test_a_known_kind_that_is_not_read_is_named(content, kind, read_content):
    with pytest.raises(ReadError, match=kind):
        read_content(content)


@pytest.mark.parametrize("name", ["rr.hea", "rr.ecg", "rr.atr", "rr", "alone.qrs"])
def test_wfdb_labels_without_a_signal_are_named(name, tmp_path):
    (tmp_path / "rr.hea").write_text("# intervals\nrr 0 128 0\n")
    for labels in ("rr.ecg", "rr.atr", "alone.qrs"):
        (tmp_path / labels).write_bytes(struct.pack("<3H", 1124, 1124, 0))
    with pytest.raises(ReadError, match=r"annotation.*labels"):
        read(tmp_path / name)
    assert list_recordings(tmp_path) == [tmp_path / "rr.hea"]


@pytest.mark.parametrize(
    "name",
    [
        "schiller.xml",
        "bard_avnrt.txt",
        "carto_point.txt",
        "cardiolab.txt",
        "contec.ECG",
        "monitor.MWF",
        "opensignals.txt",
        "biopac.acq",
    ],
)
def test_a_real_export_reads_as_an_independent_reader_reads_it(name, data_folder):
    if not (path := data_folder / "hard" / name).exists():
        pytest.skip("this copy of the reference recordings has no makers' exports")
    expected = json.loads(path.with_name("expected.json").read_text(encoding="utf-8"))[name]
    recording = read(path)
    assert (recording.fs_hz, len(recording.samples_mv)) == (
        expected["fs_hz"],
        expected["n_samples"],
    )
    for lead, bounds_mv in expected["leads"].items():
        lead_mv = recording.lead(recording.leads[0] if lead == "*" else lead)
        assert [np.nanmin(lead_mv), np.nanmax(lead_mv)] == pytest.approx(bounds_mv, abs=1e-5)
