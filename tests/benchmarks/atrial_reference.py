"""The recordings whose rhythm is labelled as atrial fibrillation, flutter or neither."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.beat_reference import FOLDS, PACED_RECORDS, names
from benchmarks.ratios import DATA

NEITHER, FIBRILLATION, FLUTTER = range(3)
STRIPS = ("chapman", "ptb-xl", "ptb-xl-100hz", "ludb")
HOLTERS = ("mitdb", "cpsc2021", "svdb")
BEAT_TIMES, BEAT_TIMES_HZ = "afdb-beats", 250
# svdb has no rhythm labels, so these are model-labelled from plots of the signal and RR intervals:
# the seconds of fibrillation, and the records with fast rhythms that could not be named.
SVDB_FIBRILLATION_S = {"804": (0, 1800), "845": (410, 812)}
SVDB_UNCLEAR = ("849", "865", "867")


@dataclass(frozen=True)
class LabelledRhythm:
    """A recording, the fold that holds its patient out, and each rhythm's first sample."""

    path: Path
    fold: int
    starts: tuple[int, ...]
    rhythms: tuple[int, ...]
    labels: frozenset[str] = frozenset()  # the database's own, of a strip

    @property
    def database(self):
        return self.path.parent.name

    @property
    def is_clear(self):
        return self.database != "svdb" or self.path.stem not in SVDB_UNCLEAR

    def at(self, sample):
        return np.array(self.rhythms)[np.searchsorted(self.starts, sample, side="right") - 1]


def records(database):
    """Return the labelled recordings of one database."""
    folder = DATA / database
    if database == "ludb":
        return [_ludb(folder / f"{name}.hea", at % FOLDS) for at, name in enumerate(names("ludb"))]
    if database in STRIPS:
        with (folder / "labels.csv").open(encoding="utf-8") as file:
            return [_strip(folder, row) for row in csv.DictReader(file)]
    paths = sorted(folder.glob("*.qrs" if database == BEAT_TIMES else "*.hea"))
    patients = [path.stem.rsplit("_", 1)[0] for path in paths]  # cpsc2021: data_PATIENT_NUMBER
    return [
        _annotated(path, sorted(set(patients)).index(patient) % FOLDS)
        for path, patient in zip(paths, patients, strict=True)
        if path.stem not in PACED_RECORDS
    ]


def beat_times(record):
    return wfdb.rdann(str(record.path.with_suffix("")), "qrs").sample


def _strip(folder, row):
    labels = frozenset(row["source_labels"].split())
    rhythm = FIBRILLATION if "AFIB" in labels else FLUTTER if labels & {"AF", "AFLT"} else NEITHER
    rhythm *= "af_or_flutter" in row["labels"].split()
    patient = int(row["patient"].removeprefix("JS"))
    return LabelledRhythm(folder / row["file"], patient % FOLDS, (0,), (rhythm,), labels)


def _ludb(path, fold):
    header = path.read_text(encoding="utf-8")
    rhythm = FIBRILLATION * ("Atrial fibrillation" in header) or FLUTTER * ("flutter" in header)
    return LabelledRhythm(path, fold, (0,), (rhythm,))


def _annotated(path, fold):
    notes = wfdb.rdann(str(path.with_suffix("")), "atr")
    changes = [(-1, NEITHER)] + [
        (int(sample), {"(AFIB": FIBRILLATION, "(AFL": FLUTTER}.get(text.strip("\0"), NEITHER))
        for sample, text in zip(notes.sample, notes.aux_note, strict=True)
        if text.startswith("(")
    ]
    if path.stem in SVDB_FIBRILLATION_S:
        start, end = (seconds * notes.fs for seconds in SVDB_FIBRILLATION_S[path.stem])
        changes += [(start, FIBRILLATION), (end, NEITHER)]
    return LabelledRhythm(path, fold, *zip(*changes, strict=True))
