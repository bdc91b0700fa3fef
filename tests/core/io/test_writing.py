import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from core.io import made_files as made
from vcg_app.cli.main import main
from vcg_core.io.registry import read
from vcg_core.io.writing import WRITE_SUFFIXES, write, write_beat_array
from vcg_core.model.beats import Beats
from vcg_core.model.errors import WriteError
from vcg_core.model.recording import Recording, StoredClasses, Subject

LEADS = (*made.TWELVE, "X", "Y", "Z")
SUBJECT = Subject(identifier=made.PATIENT, age_years=61, sex="female", recorded_on="2020-02-03")


def recording_of(n_samples=300, fs_hz=250.0, leads=LEADS):
    return Recording(made.signal_uv(leads, n_samples) / 999, fs_hz, leads, subject=SUBJECT)


@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
@pytest.mark.parametrize(
    ("n_samples", "fs_hz"), [(1000, 250), (1009, 360), (1201, 257.35), (997, 249.89), (13, 128)]
)
def test_a_written_file_reads_back_within_its_resolution(suffix, n_samples, fs_hz, tmp_path):
    original = recording_of(n_samples, fs_hz)
    write(original, tmp_path / f"心电图 1{suffix}")
    back = read(tmp_path / f"心电图 1{suffix}")
    assert (back.leads, back.warnings) == (LEADS, ())
    assert back.fs_hz == pytest.approx(fs_hz, rel=1e-8)
    np.testing.assert_allclose(back.samples_mv, original.samples_mv, rtol=0, atol=5.1e-5)


@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
def test_gaps_offsets_and_odd_names_survive(suffix, tmp_path):
    samples_mv = made.signal_uv(n_samples=301) / 1000 + [0, 300, 0]
    samples_mv[:4, 0] = samples_mv[100:150] = samples_mv[-2:, 2] = np.nan
    write(Recording(samples_mv, 250, ("MLII", "V", "V5")), tmp_path / f"a{suffix}")
    back = read(tmp_path / f"a{suffix}")
    assert back.leads == ("MLII", "V", "V5")
    np.testing.assert_allclose(back.samples_mv, samples_mv, rtol=0, atol=5.1e-5)


@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
def test_identifiers_and_dates_stay_out(suffix, tmp_path):
    write(recording_of(), tmp_path / f"a{suffix}")
    assert not any(made.PATIENT.encode() in file.read_bytes() for file in tmp_path.iterdir())
    kept = Subject() if suffix == ".csv" else Subject(age_years=61, sex="female")
    assert read(tmp_path / f"a{suffix}").subject == kept


def test_wfdb_keeps_beat_labels_and_adopts_no_others(tmp_path):
    labelled = replace(
        recording_of(3000), stored_classes=StoredClasses(np.array([60, 2500]), ("N", "V"))
    )
    write(labelled, tmp_path / "a.hea")
    classes = read(tmp_path / "a.hea").stored_classes
    assert (classes.sample.tolist(), classes.label) == ([60, 2500], ("N", "V"))
    with pytest.raises(WriteError, match=r"a\.atr"):
        write(recording_of(), tmp_path / "a.hea")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.pdf", r"\.edf"), ("absent/a.csv", "not exist"), ("mine.hea", "mine.dat")],
)
def test_a_refused_write_changes_nothing(name, cause, tmp_path):
    (tmp_path / "mine.dat").write_text("notes")
    with pytest.raises(WriteError, match=cause):
        write(recording_of(), tmp_path / name)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["notes"]


@pytest.mark.parametrize("fs_hz", [250, 360, 1000, 2000])
def test_a_beat_array_is_in_microvolts_at_1_khz_with_the_peak_at_500(fs_hz, tmp_path):
    def wave_mv(time_s):
        return np.cos(2 * np.pi * 8 * time_s)[..., None] * [1, 0.5, -2]

    beats = Beats(
        signals=Recording(wave_mv(np.arange(4 * fs_hz) / fs_hz), fs_hz, ("X", "Y", "Z")),
        xyz_source="recorded",
        filter_band="none",
        sample=np.array([fs_hz // 10, 2 * fs_hz]),
        kind=np.array(["other", "normal"]),
        dominant=np.array([False, True]),
        markers=np.full((2, 6), np.nan),
        length=round(1.5 * fs_hz),
        peak_index=fs_hz // 2,
        average=None,
    )
    write_beat_array(beats, tmp_path / "beats.mat")
    xyz_uv = loadmat(tmp_path / "beats.mat")["XYZ"]
    np.testing.assert_allclose(xyz_uv[1], wave_mv(np.arange(-500, 1000) / 1000) * 1000, atol=1)
    assert np.isnan(xyz_uv[0, :400]).all()
    assert np.isfinite(xyz_uv[0, 408:]).all()
    back = read(tmp_path / "beats.mat")
    assert (back.fs_hz, back.stored_beat_length) == (1000, 1500)
    assert back.stored_classes.label == ("other", "normal")


def test_convert_writes_leads_or_beats_and_never_overwrites_its_input(tmp_path, capsys):
    def convert(name):
        status = main(["convert", str(tmp_path / "in.csv"), "-o", str(tmp_path / name), "--json"])
        return status, json.loads(capsys.readouterr().out)

    write(recording_of(2000), tmp_path / "in.csv")
    assert convert("out.edf")[0] == 0
    made.assert_holds(read(tmp_path / "out.edf"), LEADS, 2000, tolerance_mv=0.002)
    status, result = convert("out.mat")
    assert (status, result["n_beats"]) == (0, 10)
    assert read(tmp_path / "out.mat").n_samples == 10 * 1500
    status, result = convert("in.csv")
    assert status == 1
    assert "the recording itself" in result["error"]
