"""Speed and memory of a study, and its p under shuffled groups: `python -m benchmarks.study`.

The PTB-XL records are measured once. The large studies repeat their rows with a little noise, so
that no two patients are alike; they pass through the same packing and statistics as measured ones.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.ratios import Ratio, data_folder, show
from vcg_core import Progress, Subject, find_files, measure_cohort
from vcg_core.clinical.catalogue import MAIN_KEYS
from vcg_core.cohort import Journal, Options
from vcg_core.cohort.study import Design
from vcg_core.cohort.study.comparison import compare_measure, covariate_matrix
from vcg_core.cohort.study.group_loops import group_loops
from vcg_core.cohort.study.patients import sort_into_patients
from vcg_core.cohort.study.result import compare
from vcg_core.cohort.table import Entry, Table
from vcg_core.io.subjects_table import Subjects

MAIN = Design(group="group", adjust=("age", "sex"))
ALL = replace(MAIN, measures=("all",))


def repeated(outcomes, count, noise=0.01):
    """Return a table of `count` patients in two random groups."""
    rng, files = np.random.default_rng(0), [f"/study/{at}.hea" for at in range(count)]
    people = zip(rng.integers(20, 90, count), rng.choice(["female", "male"], count), strict=True)
    subjects = Subjects(
        path=Path("/study/subjects.csv"),
        folder=Path("/study"),
        files=files,
        rows=range(2, count + 2),
        people=[Subject(age_years=float(age), sex=str(sex)) for age, sex in people],
        texts={
            "patient": list(map(str, range(count))),
            "group": rng.choice([*"ab"], count).tolist(),
        },
        numbers={},
    )
    table = Table(subjects.folder, files, (), subjects)
    for at, file in enumerate(files):
        entry = Entry.of(at, replace(outcomes[at % len(outcomes)], file=file))
        entry.numbers[:] *= rng.normal(1, noise, len(entry.numbers))
        if entry.loop_mv is not None:
            entry.loop_mv[:] *= rng.normal(1, noise, 3)
        table.put(entry)
    return table


def seconds(table, design):
    start = time.process_time()
    compare(table.snapshot(), design, Options())
    return time.process_time() - start


def peak_mb(journal_path, count):
    """In a process of its own, hold a study's rows, compare every measure, and write the result."""
    import resource

    with Journal(journal_path) as journal:
        outcomes = list(journal.outcomes(find_files([data_folder("ptb-xl")])))
    compare(repeated(outcomes, count), ALL, Options()).table.write(journal_path.with_suffix(".csv"))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def false_positives(outcomes, shuffles=300):
    """Return the percentage of p under 0.05 in the tests, the adjusted tests, and the loops."""
    table, rng = repeated(outcomes, 40, noise=0), np.random.default_rng(0)
    patients = sort_into_patients(table, MAIN)
    covariates, found = covariate_matrix(table, patients, MAIN.adjust), []
    for _ in range(shuffles):
        shuffled = replace(patients, group=rng.permutation(patients.group))
        tests = [compare_measure(table, shuffled, key, covariates) for key in MAIN_KEYS]
        shares = np.mean([(test.p < 0.05, test.p_adjusted < 0.05) for test in tests], axis=0)
        found.append([*shares, group_loops(table, shuffled, Progress()).differs.any()])
    return 100 * np.mean(found, axis=0)


def ratios():
    files = find_files([data_folder("ptb-xl")])
    with tempfile.TemporaryDirectory() as scratch:
        list(measure_cohort(files[:1]))  # imports
        with Journal(path := Path(scratch, "study.journal")) as journal:
            start = time.process_time()
            outcomes = list(measure_cohort(files, journal=journal))
            measuring_s = (time.process_time() - start) * 4000 / len(files)
        table, against = repeated(outcomes, 4000), f"Measuring them, {measuring_s:.0f} s"
        for design, name in ((MAIN, "the main measures"), (ALL, "every measure")):
            work = f"Adjusted tests of {name}, and group loops, for 4,000 records"
            yield Ratio(work, against, 100 * seconds(table, design) / measuring_s, 10, unit="%")
        if sys.platform != "win32":
            command = [sys.executable, "-m", "benchmarks.study", str(path)]
            used_mb = json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[1]))
            yield Ratio("A study of 40,000 records, peak memory", "", used_mb, 1000, unit="MB")
    names = ("rank tests", "adjusted tests", "group loops")
    for name, percent in zip(names, false_positives(outcomes), strict=True):
        yield Ratio(f"p under 0.05 in the {name}", "Shuffled groups", percent, 8, 2, unit="%")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(peak_mb(Path(sys.argv[1]), 40_000))
    else:
        sys.exit(not show(ratios()))
