"""More labels for markers: the QT database, LUDB lead by lead, and GE MUSE's Chapman intervals."""

import csv

import numpy as np
import wfdb

from benchmarks.beat_reference import FOLDS
from benchmarks.ratios import DATA
from vcg_core.model.recording import Recording

BOUNDS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_off")
_BOUND_OF = dict(zip(("(p", "p)", "(N", "N)", "t)"), BOUNDS, strict=True))


def names(database, fold=None):
    """Record names, one for each patient: all of them, or those that one fold holds out."""
    found = sorted(path.stem for path in (DATA / database).glob("*.hea"))
    if not found:
        raise SystemExit(f"There are no records in {DATA / database}; set VCG_TEST_DATA.")
    return found if fold is None else found[fold::FOLDS]


def marks(database, name, annotator):
    """Return the samples of each bound in a WFDB annotation file."""
    notes = wfdb.rdann(str(DATA / database / name), annotator)
    text, found = "".join(notes.symbol), {bound: [] for bound in BOUNDS}
    for at in range(len(text) - 1):
        if bound := _BOUND_OF.get(text[at : at + 2]):
            found[bound].append(notes.sample[at + bound.endswith("off")])
    return {bound: np.array(samples, dtype=int) for bound, samples in found.items()}


def qtdb(name):
    """Return a two-lead record, and the first reader's marks for both leads together."""
    record = wfdb.rdrecord(str(DATA / "qtdb" / name))
    return Recording(record.p_signal, record.fs, ("A", "B")), marks("qtdb", name, "q1c")


def chapman_labels():
    """Return the row of `labels.csv` for each record name."""
    with (DATA / "chapman" / "labels.csv").open(encoding="utf-8") as file:
        return {row["file"].removesuffix(".hea"): row for row in csv.DictReader(file)}
