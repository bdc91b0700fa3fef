"""Studies for tests: small recordings on disk, and tables that were never measured."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from vcg_core.beats.synthetic import simulate
from vcg_core.cohort import Outcome
from vcg_core.cohort.table import Entry, Table
from vcg_core.io.subjects_table import read_subjects
from vcg_core.io.writing import write
from vcg_core.model.recording import Recording

PROVENANCE = {"transform": "kors", "filters": "0.24–250 Hz", "origin": "flat", "version": "1.0"}


def write_study(folder):
    """Write `labels.csv` and ten patients, of whom the ill are older and have a turned T wave."""
    made = simulate(5, fs_hz=250, rate_bpm=60, ectopics=False)
    in_t = np.zeros(made.recording.n_samples, bool)
    for *_, qrs_off, _, t_off in made.markers:
        in_t[int(qrs_off) : int(t_off) + 10] = True
    rows = ["file,patient,label,age,sex"]
    for at in range(10):
        ill, xyz_mv = at >= 5, made.clean_xyz_mv * (1 + 0.03 * at)
        turn = Rotation.from_euler("z", 2 * at + 70 * ill, degrees=True)
        xyz_mv[in_t] = turn.apply(xyz_mv[in_t])
        xyz_mv += np.random.default_rng(at).normal(0, 0.004, xyz_mv.shape)
        write(Recording(xyz_mv, 250, ("X", "Y", "Z")), folder / f"r{at}.hea")
        age = (31, 58, 44, 25, 39, 66, 54, 71, 60, 63)[at]
        rows.append(f"r{at}.hea,00{at},{'mi' if ill else 'healthy'},{age},{'FM'[at % 2]}")
    (folder / "labels.csv").write_text("\n".join(rows), encoding="utf-8")
    return folder


def made_table(folder: Path, text: str, **measures) -> Table:
    """Return the table of a subjects file's text. Each measure has a value for each row."""
    for line in text.splitlines()[1:]:
        (folder / line.split(",")[0]).touch()
    (folder / "subjects.csv").write_text(text, encoding="utf-8")
    subjects = read_subjects(folder / "subjects.csv")
    table = Table(folder, subjects.files, (), subjects)
    for at, file in enumerate(subjects.files):
        values = {key: column[at] for key, column in measures.items()}
        table.put(Entry.of(at, Outcome(file=file, measures=values, provenance=PROVENANCE)))
    return table
