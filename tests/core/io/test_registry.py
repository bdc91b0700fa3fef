import json
import os
import subprocess
import sys

import numpy as np
import pytest

from core.io import made_files as made
from vcg_core.io.registry import checksum, list_recordings, read, refuse_overwriting
from vcg_core.model.errors import CancelledError, ReadError, WriteError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Subject


@pytest.mark.parametrize("kind", made.MAKERS)
def test_each_format_is_known_by_content_and_read_exactly(kind, read_content):
    recording = read_content(made.MAKERS[kind]())
    made.assert_holds(recording, (*made.THREE, "III", "aVR", "aVL", "aVF"))
    assert not recording.assumed
    assert [each for each in recording.warnings if "SpO2" not in each] == []


@pytest.mark.parametrize(
    "kind", ["MUSE", "CardioSoft", "aECG", "Philips", "SCP-ECG", "ISHNE", "EDF", "DICOM"]
)
def test_age_sex_and_date_are_kept(kind, read_content):
    assert read_content(made.MAKERS[kind]()).subject == Subject(
        identifier="77", age_years=61, sex="female", recorded_on="2020-02-03T09:10:11"
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\x89PNG\r\n", "picture"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xlsx or CSV"),
        (b'{"leads": [1, 2, 3]}', "JSON"),
        (b"<html><body>1,2</body></html>", "not a GE MUSE"),
        (b"Dear reader,\nthis is a letter.\n", "no samples"),
        (b"Rate: 250\nGain: 400\n", "no samples"),
        (b"time,I,II\n", "no samples"),
        (bytes(range(256)), "no known format"),
    ],
)
def test_a_foreign_file_is_refused_with_its_cause(content, cause, read_content):
    with pytest.raises(ReadError, match=cause):
        read_content(content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(ReadError, match="does not exist"):
        read(tmp_path / "absent.edf")
    with pytest.raises(ReadError, match="folder"):
        read(tmp_path)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes on this system")
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    assert list_recordings(tmp_path) == []
    with pytest.raises(ReadError, match="pipe"):
        read(tmp_path / "pipe.csv")


def test_a_file_loads_only_its_own_reader(tmp_path):
    script = "import sys; from vcg_core.io.registry import read; read(sys.argv[1]); "
    call = [sys.executable, "-c", script + "print(*sys.modules)", made.wfdb_record(tmp_path)]
    loaded = set(subprocess.run(call, capture_output=True, text=True, check=True).stdout.split())
    assert "vcg_core.io.formats.wfdb.record" in loaded
    assert not loaded & {"scipy", "pandas", "h5py", "pydicom", "edfio", "openpyxl", "defusedxml"}
    assert not loaded & {
        "vcg_core.io.formats.scp",
        "vcg_core.io.formats.tables.delimited",
        "urllib.request",
    }


def test_a_folder_lists_each_recording_once_in_natural_order(tmp_path):
    (tmp_path / "b").mkdir()
    (tmp_path / ".hidden").mkdir()
    for name in ("rec10", "rec2", "part1"):
        made.wfdb_record(tmp_path, name)
    files = {
        "whole.hea": b"whole/1 3 250 300\npart1 300\n",
        "rec2.atr": b"\0\0",
        "b/IM0001": made.dicom(),
        "b/ecg.XML": made.muse().encode(),
        "b/table.csv": made.csv_text().encode(),
        "b/unnamed.txt": made.counts_text([], " ").encode(),
        "b/labels.csv": b"file,patient,label\na.hea,1,mi\nb.hea,2,healthy\n",
        "b/results.csv": b"file,hr,qt\na.hea,60,400\nb.hea,70,380\n",
        "b/notes.txt": b"Recorded in 2020\nby the night shift\n",
        "b/settings.xml": b"<settings/>",
        "b/index.json": b"{}",
        "b/RECORDS": b"100\n101\n",
        "b/._table.csv": made.csv_text().encode(),
        ".hidden/a.edf": made.edf(),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert [path.relative_to(tmp_path).as_posix() for path in list_recordings(tmp_path)] == [
        *("b/ecg.XML", "b/IM0001", "b/table.csv", "b/unnamed.txt"),
        *("rec2.hea", "rec10.hea", "whole.hea"),
    ]


def test_listing_can_be_cancelled(tmp_path):
    progress = Progress()
    progress.cancel()
    with pytest.raises(CancelledError):
        list_recordings(tmp_path, progress)


def test_the_checksum_covers_header_and_signals_whichever_is_named(tmp_path):
    header = made.wfdb_record(tmp_path)
    first = checksum(header)
    assert checksum(header.with_suffix(".dat")) == first
    made.wfdb_record(tmp_path, counts=made.signal_uv())
    second = checksum(header)
    made.wfdb_record(tmp_path, gain="100", counts=made.signal_uv())
    assert len({first, second, checksum(header)}) == 3


@pytest.mark.parametrize("folder", ["formats", "awkward"])
def test_reference_files_read_as_an_independent_reader_reads_them(folder, data_folder):
    expected = json.loads((data_folder / folder / "expected.json").read_text(encoding="utf-8"))
    for name, want in expected.items():
        path, words = data_folder / folder / name, want.get("options", [])
        options = dict(zip(words[::2], words[1::2], strict=True))
        if want.get("refuse"):
            with pytest.raises(ReadError, match="|".join(want.get("cause", ["."]))):
                read(path)
            continue
        recording = read(
            path,
            fs_hz=float(options["--fs"]) if "--fs" in options else None,
            unit=options.get("--unit"),
            leads=options["--leads"].split(",") if "--leads" in options else None,
        )
        assert recording.fs_hz == pytest.approx(want["fs_hz"], rel=1e-3), name
        assert recording.n_samples == want["n_samples"], name
        for lead, span_mv in want["leads"].items():
            found_mv = [np.nanmin(recording.lead(lead)), np.nanmax(recording.lead(lead))]
            assert found_mv == pytest.approx(span_mv, abs=want.get("tolerance_mv", 0.005)), name


def test_one_ecg_in_three_formats_is_the_same_to_the_sample(data_folder):
    scp, dicom, aecg = (
        read(data_folder / "formats" / name)
        for name in ("scp/Example.scp", "dicom/Example.dcm", "aecg/Example.xml")
    )
    for other in (dicom, aecg):
        assert other.subject == scp.subject
        for lead in made.EIGHT:
            np.testing.assert_allclose(other.lead(lead), scp.lead(lead), atol=1e-9)


def test_a_file_that_cannot_be_read_is_not_overwritten_either(tmp_path):
    (empty := tmp_path / "empty.csv").touch()
    with pytest.raises(WriteError, match="part of the recording"):
        refuse_overwriting(empty, empty)
