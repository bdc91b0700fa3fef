import os
import random
from contextlib import contextmanager

import numpy as np
import pytest

from core.io import made_files as made
from core.io.test_bad_input import ROUNDS, assert_opens_or_is_refused, mutated
from vcg_core.beats.synthetic import example
from vcg_core.io import writing
from vcg_core.io.assembly import lazy_signals
from vcg_core.io.formats import edf_writing
from vcg_core.io.registry import checksum, read
from vcg_core.io.writing import write
from vcg_core.model import samples
from vcg_core.model.errors import CancelledError, ReadError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording, StoredClasses


@contextmanager
def all_long():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(samples, "LONG_SAMPLES", 10)
        patch.setattr(samples, "CHUNK_SAMPLES", 67)
        patch.setattr(lazy_signals, "_BLOCK_VALUES", 500)
        patch.setattr(edf_writing, "_BLOCK_SAMPLES", 1)
        patch.setattr(writing, "_BLOCK_SAMPLES", 41)
        yield


def saved(folder, content):
    (folder / "file.bin").write_bytes(content)
    return folder / "file.bin"


def packed(layout, **options):
    def make(folder):
        header = made.wfdb_record(folder, **options)
        header.write_text(header.read_text().replace(".dat 16", f".dat {layout}"))
        return header

    return make


def segments(folder):
    made.wfdb_record(folder, "one")
    made.wfdb_record(folder, "two", "1000", leads=["V2"], counts=made.signal_uv(["V2"]))
    (folder / "all.hea").write_text("all/4 3 250 650\nlayout 0\none 300\n~ 50\ntwo 300\n")
    return folder / "all.hea"


def with_gaps():
    samples_mv = made.signal_uv(n_samples=1201) / 1000
    samples_mv[:30, 0] = samples_mv[100:900, 1] = samples_mv[1190:] = np.nan
    return Recording(samples_mv, 250, made.THREE)


def edf_with_gaps(folder):
    writing.write(with_gaps(), folder / "a.edf")
    return folder / "a.edf"


FILES = {
    **{f"wfdb {each}": packed(each) for each in (8, 16, 24, 80, 212, 310, 311, "212x2", "16:3")},
    "segments": segments,
    "ishne": lambda folder: saved(folder, made.ishne()),
    "edf": lambda folder: saved(folder, made.edf()),
    "interrupted bdf": lambda folder: saved(folder, made.edf((0, 0.4, 2), bdf=True)),
    "edf with gaps": edf_with_gaps,
}


@pytest.mark.parametrize("name", FILES)
def test_any_stretch_of_a_long_file_is_that_of_the_whole(name, tmp_path):
    path = FILES[name](tmp_path)
    whole = read(path)
    with all_long():
        long = read(path)
        assert isinstance(long.samples, samples.LongSamples)
        np.testing.assert_array_equal(long.read(-5, 10**6), whole.samples_mv)
        for start, leads in ((1, ["aVL", "V2"]), (101, ["III"]), (whole.n_samples - 3, None)):
            np.testing.assert_array_equal(
                long.read(start, start + 130, leads), whole.read(start, start + 130, leads)
            )
    assert (long.leads, long.fs_hz, long.subject) == (whole.leads, whole.fs_hz, whole.subject)
    assert set(long.warnings) == {each for each in whole.warnings if "as gaps" not in each}


@pytest.mark.parametrize("name", ["wfdb 212", "segments", "ishne", "interrupted bdf"])
def test_a_mutated_long_file_opens_or_is_refused(name, tmp_path, monkeypatch):
    path, rng = FILES[name](tmp_path), random.Random(name)
    content = path.read_bytes()
    monkeypatch.setattr(samples, "LONG_SAMPLES", 10)
    for attempt in range(ROUNDS // 3):
        path.write_bytes(mutated(content, rng))
        assert_opens_or_is_refused(path, attempt)


def test_an_unstated_unit_is_settled_for_the_whole_file(tmp_path):
    path = saved(tmp_path, made.edf().replace("µV".encode("latin-1"), b"  "))
    with all_long():
        recording = read(path)
    assert "unit" in recording.assumed
    made.assert_holds(recording)


@pytest.mark.parametrize("name", ["wfdb 212", "ishne", "edf"])
@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (os.remove, "has gone"),
        (lambda file: os.truncate(file, 600), "has changed"),
        (lambda file: os.utime(file, (1, 1)), "has changed"),
    ],
)
def test_a_file_that_goes_or_changes_is_refused_and_nothing_is_written(name, harm, words, tmp_path):
    path = FILES[name](tmp_path)
    with all_long():
        recording = read(path)
    first = recording.excerpt(0, 100)
    harm(path.with_suffix(".dat") if path.suffix == ".hea" else path)
    before = set(tmp_path.iterdir())
    with pytest.raises(ReadError, match=words):
        writing.write(recording, tmp_path / "copy.hea")
    assert set(tmp_path.iterdir()) == before
    assert np.isfinite(first.samples_mv).any()


@pytest.mark.parametrize("suffix", [".hea", ".edf", ".csv"])
def test_writing_in_chunks_gives_the_same_bytes(suffix, tmp_path):
    samples_mv = np.array(with_gaps().samples_mv)
    samples_mv[1000, 2] = 9  # too large for the first gain that WFDB tries
    recording = Recording(samples_mv, 250, made.THREE)
    whole, parts = (tmp_path / name / f"a{suffix}" for name in ("whole", "parts"))
    whole.parent.mkdir(), parts.parent.mkdir()
    writing.write(recording, whole)
    with all_long():
        writing.write(recording, parts)
    assert checksum(parts) == checksum(whole)
    np.testing.assert_allclose(read(parts).read(0, 2000, made.THREE), samples_mv, atol=2e-4)


def test_edfio_reads_the_lines_and_notes_of_gaps(tmp_path):
    edfio = pytest.importorskip("edfio")
    with all_long():
        file = edfio.read_edf(edf_with_gaps(tmp_path))
    lead_mv = with_gaps().lead("II")
    np.testing.assert_allclose(
        file.signals[1].data[99:901], np.linspace(lead_mv[99], lead_mv[900], 802), atol=1e-4
    )
    assert (0.4, 3.2, "Missing samples@@II") in [tuple(note) for note in file.annotations]
    assert file.is_continuous


def test_a_long_edf_with_gaps_is_padded_rather_than_cut_into_tiny_records(tmp_path, monkeypatch):
    monkeypatch.setattr(edf_writing, "_MAX_ANNOTATED_RECORDS", 20)
    recording = with_gaps().changed(fs_hz=50.0)  # a prime length: only records of 1 sample fit
    writing.write(recording, tmp_path / "a.edf")
    np.testing.assert_allclose(
        read(tmp_path / "a.edf").read(0, 2000, made.THREE), recording.samples_mv, atol=2e-4
    )
    assert (tmp_path / "a.edf").read_bytes()[244:252].strip() == b"1"


def test_a_checksum_can_be_cancelled(tmp_path):
    progress = Progress()
    progress.cancel()
    with pytest.raises(CancelledError):
        checksum(made.wfdb_record(tmp_path), progress)


def test_an_excerpt_keeps_its_own_labels():
    labels = StoredClasses(np.array([5, 20, 30]), ("N", "V", "A"))
    part = with_gaps().changed(stored_classes=labels).excerpt(10, 30)
    assert part.n_samples == 20
    assert (part.stored_classes.sample.tolist(), part.stored_classes.label) == ([10], ("V",))


@pytest.mark.parametrize("name", ["out.hea", "out.edf", "out.csv", "out.mat"])
def test_a_cancelled_write_stops_early_and_leaves_nothing(tmp_path, monkeypatch, name):
    write(example(60), tmp_path / "in.hea")
    monkeypatch.setattr("vcg_core.model.samples.LONG_SAMPLES", 1000)
    shares = []
    progress = Progress(lambda share: (shares.append(share), progress.cancel()))
    with pytest.raises(CancelledError):
        write(read(tmp_path / "in.hea"), tmp_path / name, progress)
    assert shares == [0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.dat", "in.hea"]
