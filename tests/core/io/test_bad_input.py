"""Limits, and seeded mutations of every format. VCG_FUZZ_ROUNDS makes the fuzzing longer."""

import io
import os
import random
import re
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import pytest

from core.io import made_exports
from core.io import made_files as made
from vcg_core.io.assembly import limits
from vcg_core.io.formats.labs import biopac
from vcg_core.io.registry import MALFORMED, read
from vcg_core.model.errors import ReadError

ROUNDS = int(os.environ.get("VCG_FUZZ_ROUNDS", "60"))
WORDS = (b"0", b"-1", b"99999999999", b"1e308", b"1e-320", b"nan", b"", b'"', b"\n", b"\xc2\xb2")
FIELDS = (b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\0\x80", b"\1", b"\x0e")


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 2, 5))):
        at = rng.randrange(min(len(data), rng.choice((200, 1500, len(data)))) or 1)
        match rng.randrange(7):
            case 0:
                del data[rng.randrange(len(data) + 1) :]
            case 1:
                del data[at : at + rng.randrange(1, 60)]
            case 2:
                data[at:at] = data[at : at + rng.randrange(1, 200)]
            case 3:
                field = rng.choice(FIELDS)
                data[at : at + len(field)] = field
            case 4 | 5 if number := re.compile(rb"[-\d.]+").search(bytes(data), at):
                word = rng.choice(WORDS)
                keeps_length = rng.random() < 0.5
                size = len(number[0])
                data[slice(*number.span())] = word.ljust(size)[:size] if keeps_length else word
            case _:
                data[at : at + 1] = rng.randbytes(1)
    return bytes(data)


def assert_opens_or_is_refused(path, attempt):
    try:
        recording = read(path, fs_hz=250 if attempt % 2 else None)
    except ReadError as error:
        if str(error) == MALFORMED or isinstance(error.__cause__, MemoryError):
            raise AssertionError(f"mutation {attempt} was not foreseen") from error
        sentences = [str(error)]
    else:
        assert not np.isinf(recording.samples_mv).any()
        sentences = recording.warnings
    for sentence in sentences:
        assert sentence.endswith(".")
        assert sentence.isprintable()


SEEDS = made.MAKERS | made_exports.EXPORTS
SEEDS |= {
    "npy": lambda: made.npy(made.signal_uv().astype("i2")),
    "MATLAB v4": lambda: made.matlab({"val": made.signal_uv().astype("i2")}, format="4"),
    "aECG in turn": lambda: made.aecg([("11.000", ["I"]), ("12.200", ["II"])]).encode(),
    "clock text": lambda: re.sub(r"\n(\d)", r"\n09:59:5\1", made.csv_text(30)).encode(),
    "rows text": lambda: "\n".join(" ".join(map(str, r)) for r in made.signal_uv().T).encode(),
}


@pytest.mark.parametrize("kind", SEEDS)
def test_a_mutated_file_opens_or_is_refused(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(biopac, "MAX_READS", 60)  # a search for shifted headers takes a second
    seed = SEEDS[kind]()
    for attempt in range(ROUNDS):
        path = tmp_path / f"{attempt}.bin"
        path.write_bytes(mutated(seed, random.Random(attempt)))
        assert_opens_or_is_refused(path, attempt)
        path.unlink()


@pytest.mark.parametrize("name", ["rec.hea", "packed.hea", "all.hea", "rec.atr"])
def test_a_mutated_wfdb_record_opens_or_is_refused(name, tmp_path):
    text = made.wfdb_record(tmp_path).read_text()
    (tmp_path / "packed.hea").write_text(text.replace(".dat 16", ".dat 212x1:1+3"))
    (tmp_path / "all.hea").write_text("all/3 3 250 650\nrec 300\n~ 50\nrec 300\n")
    (tmp_path / "rec.atr").write_bytes(struct.pack("<8H", 1084, 60416, 0, 9, 64514, 65, 5140, 0))
    path = tmp_path / name
    seed = path.read_bytes()
    for attempt in range(ROUNDS):
        path.write_bytes(mutated(seed, random.Random(attempt)))
        assert_opens_or_is_refused(path, attempt)


@pytest.mark.parametrize("name", ["study.inf", "study.txt"])
def test_a_mutated_cardiolab_pair_opens_or_is_refused(name, tmp_path):
    made_exports.cardiolab(tmp_path)
    path = tmp_path / name
    seed = path.read_bytes()
    for attempt in range(ROUNDS):
        path.write_bytes(mutated(seed, random.Random(attempt)))
        assert_opens_or_is_refused(path, attempt)


def huge_cell_array():
    data = made.matlab({"cells": np.array([np.ones(3), "a"], dtype=object)})
    return data.replace(struct.pack("<4i", 5, 8, 1, 2), struct.pack("<4i", 5, 8, 40_000, 40_000))


def huge_packed_variable():
    packed = zlib.compress(struct.pack("<II", 14, 4_000_000_000))
    return made.matlab()[:128] + struct.pack("<II", 15, len(packed)) + packed


def rezipped(data, change):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return stream.getvalue()


def nested_struct(depth):
    return {"a": nested_struct(depth - 1)} if depth else {"ecg": np.ones((20, 3))}


def boasts():
    """Small files that claim far more data than they hold, with the expected message."""

    def huge_dataset(file):
        file.create_dataset("big", (3, 10**9), "f8", chunks=(3, 100))

    def loop(file):
        file["record/again"] = file["record"]

    def promise_samples(dataset):
        dataset.WaveformSequence[1].NumberOfWaveformSamples = 2_000_000_000

    def promise_rows(data):
        return data.replace(b"(300, 3), }       ", b"(3000000000, 3), }")

    return {
        "long.hea": (b"long 1 250 900000000000\nrec.dat 16 200 16 0 0 0 0 I\n", "truncated"),
        "wide.hea": (b"wide 900000000 250 9\nrec.dat 16\n", "limit"),
        "gap.hea": (b"gap/3 3 250\nrec 300\n~ 900000000\nrec 300\n", "gaps"),
        "self.hea": (b"self/1 3 250\nself 300\n", "segments of its own"),
        "ishne": (made.ishne(2**31 - 1), "truncated"),
        "edf": (made.edf(records=99_999_999), "truncated"),
        "pauses": (made.edf(onsets_s=(0, 0.4, 9_000_000)), "gaps"),
        "scp": (made.scp(firsts=(1, 1, 500_000_000)), "gaps"),
        "dicom": (made.dicom(promise_samples), "truncated"),
        "cells": (huge_cell_array(), "damaged"),
        "packed": (huge_packed_variable(), "damaged"),
        "struct": (made.matlab(nested_struct(120)), "nested"),
        "dataset": (made.matlab_73(change=huge_dataset), "damaged"),
        "loop": (made.matlab_73(change=loop), "nested"),
        "npy": (promise_rows(made.npy(made.signal_uv())), "truncated"),
        "npz": (rezipped(made.npz(), promise_rows), "damaged"),
        "xlsx": (rezipped(made.xlsx(), lambda d: d.replace(b'r="303"', b'r="9000000000"')), "rows"),
        "xml": (b"<RestingECG>" + b"<a>" * 100_000, "nested"),
        "philips": (made.philips(True).replace('"1200"', '"9e9"').encode(), "limit"),
        "columns": (("1," * 600 + "\n").encode() * 700, "limit"),
    }


CAPPED_READER = """
import resource, sys
from vcg_core.io.registry import ReadError, read
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        print(ascii(read(path, fs_hz=250).warnings))
    except ReadError as error:
        print(ascii(str(error)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory cap")
def test_no_memory_is_allocated_for_sizes_that_a_header_only_claims(tmp_path):
    made.wfdb_record(tmp_path)
    expected = {}
    for name, (content, words) in boasts().items():
        (tmp_path / name).write_bytes(content)
        expected[name] = words
    for name, start in {"sparse.xml": b"<RestingECG><a>", "sparse.csv": b"1,2\n" * 3000}.items():
        (tmp_path / name).write_bytes(start.ljust(9000))
        os.truncate(tmp_path / name, 5 << 30)
        expected[name] = "too large"
    (tmp_path / "sparse.ecg").write_bytes(made.ishne())
    os.truncate(tmp_path / "sparse.ecg", 5 << 30)
    expected["sparse.ecg"] = "too long"
    lines = subprocess.run(
        [sys.executable, "-c", CAPPED_READER, *expected],
        cwd=tmp_path,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=True,
    ).stdout.splitlines()
    for (name, words), line in zip(expected.items(), lines, strict=True):
        assert words in line, name


def test_derived_leads_count_against_the_limit(read_content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VALUES", 300 * 7)
    assert read_content(made.ishne()).samples_mv.size == 300 * 7
    monkeypatch.setattr(limits, "MAX_VALUES", 300 * 7 - 1)
    with pytest.raises(ReadError, match="too long"):
        read_content(made.ishne())


@pytest.mark.parametrize(
    "title", ["Name,{}", "Patient,{}", "{},Smith", "{} Smith,1958-02-04", "Last name,{}"]
)
def test_a_name_above_unnamed_columns_stays_out_of_warnings(title, read_content):
    text = made.counts_text([title.format(made.PATIENT)], leads=["I", "II"])
    assert made.PATIENT not in " ".join(read_content(text, fs_hz=250).warnings)
