"""Speed of `read`, compared with the library that decodes each format.

`python -m benchmarks.reading [WORD ...]` in `tests` runs the formats whose titles contain a word,
or all, and also compares each file with one a tenth as long.

The library only loads the samples; `read` also names the leads, converts units and checks the
signal. That fixed cost dominates on 10 s files, so they have no target. The two sides take turns,
the shortest time counts, and imports are not timed.
"""

import sys
import tempfile
import time
import warnings
from copy import deepcopy
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import edfio
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pydicom
import sierraecg
from scipy.io import loadmat

from benchmarks.ratios import Ratio, show
from core.io import made_files as made
from vcg_core.io.registry import read
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

FS_HZ = 500
SHORT, LONG = 10 * FS_HZ, 1800 * FS_HZ
CSV_ROWS = 1_000_000
LENGTH_NAMES = {SHORT: "10 s", LONG: "30 min", CSV_ROWS: "a million rows"}
MAX_RATIOS = {SHORT: None, LONG: 1.2, CSV_ROWS: 1.5}
ROUNDS = 7


def best_seconds(*calls):
    """Return each call's shortest processor time, over at least `ROUNDS` rounds and a second."""
    best = [np.inf] * len(calls)
    started, rounds = time.perf_counter(), 0
    while rounds < ROUNDS or time.perf_counter() - started < 1:
        for at, call in enumerate(calls):
            start = time.process_time()
            call()
            best[at] = min(best[at], time.process_time() - start)
        rounds += 1
    return best


def signal_uv(n_samples, leads=made.TWELVE):
    noise = np.random.default_rng(0).integers(-2, 3, (n_samples, len(leads))) * 5
    return made.signal_uv(leads, n_samples) + noise


def save_with_vcg(path, n_samples):
    write(Recording(signal_uv(n_samples) / 1000, FS_HZ, made.TWELVE), path)


def save_212(path, n_samples):
    import wfdb

    names, signal_mv = list(made.TWELVE), signal_uv(n_samples) / 1000
    wfdb.wrsamp(
        path.stem, FS_HZ, ["mV"] * 12, names, signal_mv, fmt=["212"] * 12, write_dir=path.parent
    )


def save_arrays(pack, path, n_samples):
    signal_mv = signal_uv(n_samples) / 1000
    path.write_bytes(pack({"ecg": signal_mv, "fs": float(FS_HZ), "unit": "mV"}))


def save_dicom(path, n_samples):
    def twelve_leads(dataset):
        del dataset.WaveformSequence[0]
        group = dataset.WaveformSequence[0]
        group.NumberOfWaveformChannels = 12
        template = group.ChannelDefinitionSequence[0]
        group.ChannelDefinitionSequence = [deepcopy(template) for _ in range(12)]
        codes = (1, 2, 61, 62, 63, 64, *range(3, 9))
        for definition, code in zip(group.ChannelDefinitionSequence, codes, strict=True):
            definition.ChannelSourceSequence[0].CodeValue = f"2:{code}"

    path.write_bytes(made.dicom(twelve_leads, counts=signal_uv(n_samples) // 5))


def save_philips(path, n_samples):
    path.write_text(made.philips(compressed=True, n_samples=n_samples))


def save_xlsx(path, n_samples):
    workbook = openpyxl.Workbook()
    workbook.active.append(["time (s)", *(f"{lead} (mV)" for lead in made.TWELVE)])
    for at, row in enumerate(signal_uv(n_samples) / 1000):
        workbook.active.append([at / FS_HZ, *row.tolist()])
    workbook.save(path)


def save_csv(path, n_samples, leads=made.TWELVE, clock=False, **options):
    frame = pd.DataFrame(signal_uv(n_samples, leads) / 1000, columns=[f"{x} (mV)" for x in leads])
    times = np.arange(n_samples) / FS_HZ
    if clock:
        start = datetime(2020, 2, 3)
        times = [(start + timedelta(seconds=at)).isoformat(" ", "milliseconds") for at in times]
    frame.insert(0, "time" if clock else "time (s)", times)
    frame.to_csv(path, index=False, **options)


def load_wfdb(path):
    import wfdb

    return wfdb.rdrecord(str(path.with_suffix(""))).p_signal


def load_edf(path):
    return np.stack([signal.data for signal in edfio.read_edf(path).signals])


def load_hdf5(path):
    with h5py.File(path) as file:
        return [file[name][()] for name in file]


def load_npz(path):
    with np.load(path) as archive:
        return dict(archive)


def load_xlsx(path):
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rows = list(workbook.active.iter_rows(values_only=True))
    workbook.close()
    return np.array(rows[1:], dtype=float)


def cases():
    """Yield the title, file name, writer, library call and lengths of each comparison."""
    both = (SHORT, LONG)
    compressed = partial(made.matlab, do_compression=True)
    yield "WFDB 16", "a.hea", save_with_vcg, load_wfdb, both
    yield "WFDB 212", "b.hea", save_212, load_wfdb, both
    yield "EDF", "a.edf", save_with_vcg, load_edf, both
    yield "DICOM", "a.dcm", save_dicom, lambda p: pydicom.dcmread(p).waveform_array(0), both
    yield "MATLAB v7", "a.mat", partial(save_arrays, compressed), loadmat, both
    yield "MATLAB v6", "a.mat", partial(save_arrays, made.matlab), loadmat, both
    compressed = partial(made.matlab_73, compression="gzip")
    yield "MATLAB v7.3", "a.mat", partial(save_arrays, compressed), load_hdf5, both
    uncompressed = partial(save_arrays, made.matlab_73)
    yield "MATLAB v7.3 uncompressed", "a.mat", uncompressed, load_hdf5, both
    yield "NumPy npz", "a.npz", partial(save_arrays, made.npz), load_npz, both
    yield "Philips XLI", "a.xml", save_philips, lambda p: sierraecg.read_file(str(p)), [SHORT]
    yield "xlsx", "a.xlsx", save_xlsx, load_xlsx, [SHORT]
    yield "CSV", "a.csv", save_csv, pd.read_csv, [CSV_ROWS]
    three_leads = partial(save_csv, leads=("X", "Y", "Z"))
    yield "CSV, 3 leads", "a.csv", three_leads, pd.read_csv, [CSV_ROWS]
    yield "CSV, 3 leads, clock", "a.csv", partial(three_leads, clock=True), pd.read_csv, [CSV_ROWS]
    german = {"sep": ";", "decimal": ","}
    load_german = partial(pd.read_csv, **german)
    yield (
        "CSV, 3 leads, decimal comma",
        "a.csv",
        partial(three_leads, **german),
        load_german,
        [CSV_ROWS],
    )


def ratios(words=(), growth=False):
    warnings.simplefilter("ignore")  # the libraries warn of each other's deprecations
    with tempfile.TemporaryDirectory() as folder:
        for title, name, save, load, lengths in cases():
            if words and not any(word.lower() in title.lower() for word in words):
                continue
            path = Path(folder, name)
            for length in lengths:
                save(path, length)
                ours_s, theirs_s = best_seconds(partial(read, path), partial(load, path))
                work = f"Reading {title}, {LENGTH_NAMES[length]}"
                against = f"Its library alone, {1000 * theirs_s:.1f} ms"
                yield Ratio(work, against, ours_s / theirs_s, maximum=MAX_RATIOS[length])
            if growth:
                save(path, length // 10)
                yield Ratio(work, "A tenth of it", ours_s / best_seconds(partial(read, path))[0])


if __name__ == "__main__":
    show(ratios(sys.argv[1:], growth=True))
