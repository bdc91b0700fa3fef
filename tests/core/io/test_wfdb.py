import importlib

import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.io.registry import read
from vcg_core.io.writing import write
from vcg_core.model.errors import ReadError
from vcg_core.model.recording import Recording, StoredClasses

# The wfdb library, the reference here, calls pandas in a way that is deprecated.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


@pytest.fixture(scope="module")
def wfdb():
    return importlib.import_module("wfdb")


@pytest.mark.parametrize("layout", ["16", "24", "32", "80", "212", "508", "516", "524"])
def test_each_signal_format_reads_as_the_wfdb_library_reads_it(layout, wfdb, tmp_path):
    signal_mv = made.signal_uv() / 1000
    signal_mv[11, 2] = np.nan
    wfdb.wrsamp(
        "rec", 250, ["mV"] * 3, list(made.THREE), signal_mv, fmt=[layout] * 3, write_dir=tmp_path
    )
    recording = read(tmp_path / "rec.hea")
    expected_mv = wfdb.rdrecord(str(tmp_path / "rec")).p_signal
    found_mv = recording.samples_mv[:, recording.columns(made.THREE)]
    np.testing.assert_allclose(found_mv, expected_mv, atol=1e-9)
    assert len(recording.warnings) == 1


@pytest.mark.parametrize("layout", [8, 61, 160, 310, 311])
def test_formats_that_the_library_cannot_write_read_as_it_reads_them(layout, wfdb, tmp_path):
    header = made.wfdb_record(tmp_path)
    header.write_text(header.read_text().replace(".dat 16", f".dat {layout}"))
    if layout == 311:  # the library does not ignore the two unused bits
        signals = tmp_path / "rec.dat"
        (np.fromfile(signals, "<u4") & 0x3FFFFFFF).tofile(signals)
    recording = read(header)
    expected_mv = wfdb.rdrecord(str(tmp_path / "rec")).p_signal
    found_mv = recording.samples_mv[:, recording.columns(made.THREE)]
    np.testing.assert_allclose(found_mv, expected_mv, atol=1e-9)


def test_the_wfdb_library_reads_what_is_written(wfdb, tmp_path):
    classes = StoredClasses(np.array([60, 2500]), ("N", "V"))
    signal_mv = made.signal_uv(n_samples=3000) / 1000
    write(Recording(signal_mv, 257.35, made.THREE, stored_classes=classes), tmp_path / "out.hea")
    record, notes = wfdb.rdrecord(str(tmp_path / "out")), wfdb.rdann(str(tmp_path / "out"), "atr")
    assert (record.fs, tuple(record.sig_name), record.units) == (257.35, made.THREE, ["mV"] * 3)
    np.testing.assert_allclose(record.p_signal, signal_mv, atol=1e-9)
    assert (notes.sample.tolist(), notes.symbol) == ([60, 2500], ["N", "V"])


def test_beat_labels_are_read_as_the_wfdb_library_writes_them(wfdb, tmp_path):
    header = made.wfdb_record(tmp_path, first="250 3000", counts=made.signal_uv(n_samples=3000))
    samples, notes = np.array([5, 60, 2500]), ["(AFIB", "", ""]
    wfdb.wrann("rec", "atr", samples, list("+NV"), aux_note=notes, fs=250, write_dir=tmp_path)
    classes = read(header.with_suffix(".atr")).stored_classes
    assert (classes.sample.tolist(), classes.label) == ([60, 2500], ("N", "V"))
    header.with_suffix(".atr").write_bytes(b"\x3c\x04")
    assert made.warns(read(header), "beat labels")


@pytest.mark.parametrize("gain", ["0.2/µV", "0.2/μV", "0,2(0)/uV", "200", "2e5/V"])
def test_the_unit_in_a_header_is_kept(gain, tmp_path):
    made.assert_holds(read(made.wfdb_record(tmp_path, gain=gain)))


@pytest.mark.parametrize("start", ["9:10:11 03/02/2020", "2020-02-03 09:10:11"])
def test_a_record_opens_by_any_of_its_names_whatever_its_date(start, tmp_path):
    header = made.wfdb_record(tmp_path, "Prüfung", first=f"250/1000 300 {start}")
    for path in (header, header.with_suffix(".dat"), header.with_suffix("")):
        recording = read(path)
        made.assert_holds(recording)
        assert vars(recording.subject) == {
            **{"identifier": None, "age_years": 61, "sex": "female"},
            "recorded_on": "2020-02-03T09:10:11",
        }


def test_silent_defaults_are_flagged(tmp_path):
    recording = read(made.wfdb_record(tmp_path, gain="0", first=""))
    made.assert_holds(recording)
    assert made.warns(recording, "250 Hz is assumed")
    assert made.warns(recording, "200 counts per mV")


def test_a_cut_changed_or_absent_signal_file_is_reported(tmp_path):
    header = made.wfdb_record(tmp_path)
    header.write_text(header.read_text().replace("0 0 0 0 I\n", "0 0 7 0 I\n"))
    assert made.warns(read(header), "checksum")
    signals = header.with_suffix(".dat")
    signals.write_bytes(signals.read_bytes()[:-7])
    made.assert_holds(read(header), n_samples=298)
    assert made.warns(read(header), "298 of the 300")
    signals.unlink()
    with pytest.raises(ReadError, match=r"rec\.dat is missing"):
        read(header)


def test_leads_keep_their_own_rate_and_other_signals_are_left_out(tmp_path):
    frames = np.c_[made.signal_uv(["II"]).reshape(-1, 4) // 5, np.arange(75)]
    (tmp_path / "a.dat").write_bytes(frames.astype("<i2").tobytes())
    lines = ["a 2 62.5 75", "a.dat 16x4 200 16 0 0 0 0 II", "a.dat 16 200 16 0 0 0 0 RESP"]
    (tmp_path / "a.hea").write_text("\n".join(lines))
    recording = read(tmp_path / "a.hea")
    made.assert_holds(recording, ["II"])
    assert recording.leads == ("II",)


def test_segments_are_joined_by_lead_name_with_their_own_gains(tmp_path):
    made.wfdb_record(tmp_path, "one")
    made.wfdb_record(tmp_path, "two", "1000", leads=["V2"], counts=made.signal_uv(["V2"]))
    (tmp_path / "all.hea").write_text("all/4 3 250 650\nlayout 0\none 300\n~ 50\ntwo 300\n")
    recording = read(tmp_path / "all.hea")
    chest_mv = made.signal_uv(["V2"])[:, 0] / 1000
    np.testing.assert_allclose(recording.lead("V2"), np.r_[chest_mv, [np.nan] * 50, chest_mv])
    assert np.isnan(recording.lead("I")[300:]).all()


def test_gains_that_only_normalise_each_lead_are_not_applied(tmp_path):
    header = made.wfdb_record(tmp_path, counts=made.signal_uv())
    text = header.read_text()
    for span in np.ptp(made.signal_uv(), axis=0):
        text = text.replace("200/mV", f"{span}/mV", 1)
    header.write_text(text)
    made.assert_holds(read(header))
    assert made.warns(read(header), "true scale")


@pytest.mark.parametrize("name", ["../rec.dat", "..\\rec.dat", "{folder}/rec.dat", "link.dat"])
def test_a_header_cannot_lead_outside_its_folder(name, tmp_path):
    text = made.wfdb_record(tmp_path).read_text()
    inner = tmp_path / "inner"
    inner.mkdir()
    (inner / "link.dat").symlink_to(tmp_path / "rec.dat")
    (inner / "rec.hea").write_text(text.replace("rec.dat", name.format(folder=tmp_path)))
    with pytest.raises(ReadError, match="outside its own folder"):
        read(inner / "rec.hea")
