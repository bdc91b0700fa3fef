"""Fit `ST_LIMITS_MV`: `python -m training.st_limits` in `tests`.

The limit is the 97.5th percentile of the ST vector's size in normal adult ECGs at 500 Hz or more,
one for each patient, rounded up to 0.01 mV. Nothing is written.
"""

import csv

import numpy as np

import vcg_core as vcg
from benchmarks.ratios import DATA
from vcg_core.clinical.ranges import ST_LIMITS_MV

IS_NORMAL = {
    "ptb-xl": lambda row: "normal" in row["labels"].split(),
    "chapman": lambda row: row["source_labels"] in ("SR", "SB", "ST", "SI", "SA"),
}


def normal_adults():
    """Return the sex and the measures of each patient."""
    patients = {}
    for folder, is_normal in IS_NORMAL.items():
        with (DATA / folder / "labels.csv").open() as file:
            for row in filter(is_normal, csv.DictReader(file)):
                if float(row["age"] or 0) >= 18:
                    patients[folder, row["patient"]] = row["sex"], DATA / folder / row["file"]
    for sex, path in patients.values():
        recording = vcg.read(path)
        result = vcg.measure.run(recording, vcg.find_beats(recording), late_potentials=False)
        yield sex, result.measures


def main():
    people = list(normal_adults())
    for key, limits_mv in ST_LIMITS_MV.items():
        for sex, shipped_mv in zip(("female", "male"), limits_mv, strict=True):
            sizes_mv = [each[key] for own, each in people if own == sex and each[key] is not None]
            top_mv = np.percentile(sizes_mv, 97.5)
            print(f"{key}, {len(sizes_mv)} {sex}: {top_mv:.3f} mV; shipped {shipped_mv}")


if __name__ == "__main__":
    main()
