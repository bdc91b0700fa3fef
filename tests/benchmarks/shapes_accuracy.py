"""Purity of the shape groups on MIT-BIH: `python -m benchmarks.shapes_accuracy` in `tests`.

Purity is the percentage of beats that have the most common label of their group. The labels are
the beat symbols of the database's cardiologists. The last group, the rest, is left out, because its
beats need not be alike. So are found beats that match no label.
"""

import argparse
from collections import Counter

import numpy as np

from benchmarks import beat_reference as reference
from vcg_core.beats.finding import find_beats
from vcg_core.beats.grouping import shape_groups
from vcg_core.io.registry import read

RECORDS = ("119", "106", "203", "208")


def table_row(name):
    beats = find_beats(read(reference.DATA / "mitdb" / f"{name}.hea"))
    groups, labels = shape_groups(beats), np.array(beats.stored_class)
    n_rest = sum(len(group.numbers) for group in groups if group.is_rest)
    n_agreeing = n_labelled = 0
    for group in groups:
        if not group.is_rest:
            counts = Counter(label for label in labels[group.numbers - 1] if label)
            n_agreeing += max(counts.values(), default=0)
            n_labelled += counts.total()
    purity = 100 * n_agreeing / n_labelled
    return f"| {name} | {len(beats):,} | {len(groups)} | {n_rest} | {purity:.1f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="every record, instead of four")
    options, names = parser.parse_args(), reference.names("mitdb")
    print("| MIT-BIH record | Beats | Groups | In the rest | Purity, % |\n|---|---|---|---|---|")
    for name in names if options.all else RECORDS:
        print(table_row(name), flush=True)


if __name__ == "__main__":
    main()
