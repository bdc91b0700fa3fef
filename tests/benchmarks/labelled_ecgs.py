"""The resting ECGs that cardiologists labelled, for fitting and for testing the findings."""

import csv
import pickle
import zlib
from dataclasses import dataclass
from pathlib import Path

from benchmarks.ratios import DATA
from vcg_core import Beats, Recording, find_beats, read
from vcg_core.analyses import measure

FOLDS = 10
FOLDERS = ("ptb-xl-100hz", "ptb-xl", "chapman", "ptb")
_SINUS_ONLY = {"SR", "SB", "ST"}


@dataclass(frozen=True)
class Ecg:
    folder: str
    file: str
    patient: str
    labels: frozenset[str]  # the database's own, and the names that they are mapped to
    recording: Recording
    beats: Beats
    measured: measure.Result

    @property
    def database(self):
        return self.folder.removesuffix("-100hz")

    @property
    def fold(self):
        """All records of a patient are in one fold."""
        return zlib.crc32(f"{self.database} {self.patient}".encode()) % FOLDS

    @property
    def is_normal(self):
        if self.folder == "chapman":
            return self.labels - {"sinus"} <= _SINUS_ONLY
        return not self.labels.isdisjoint({"normal", "healthy"})


def add_cache_option(parser):
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="FILE",
        help="keep the beats in this file; delete it when the beat finder changes",
    )


def labelled_ecgs(cache=None, folders=FOLDERS, step=1):
    """Return every `step`th record of these folders, with its beats and measures."""
    if cache and cache.exists():
        return pickle.loads(cache.read_bytes())
    ecgs = []
    for folder in folders:
        with (DATA / folder / "labels.csv").open(encoding="utf-8") as table:
            rows = list(csv.DictReader(table))
        for row in rows[::step]:
            words = " ".join(row.get(key, "") for key in ("labels", "source_labels", "label"))
            recording = read(DATA / folder / row["file"])
            recording = recording.excerpt(0, round(10 * recording.fs_hz))
            beats = find_beats(recording)
            measured = measure.run(recording, beats, late_potentials=False)
            labels = frozenset(words.split())
            ecgs.append(
                Ecg(folder, row["file"], row["patient"], labels, recording, beats, measured)
            )
    if cache:
        cache.write_bytes(pickle.dumps(ecgs))
    return ecgs
