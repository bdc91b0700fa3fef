"""The boosted tree's accuracy on held-out rows of the beat arrays, beside the thesis's.

Run it from `tests` with `python -m benchmarks.patterns_accuracy`. Each figure is the median of five
seeds, with 15 clusters on the QRS of the normal beats; the range is in brackets.
"""

import sys
from unittest.mock import patch

import numpy as np

from benchmarks.ratios import data_folder
from vcg_core.analyses import patterns
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import read
from vcg_core.model.choosing import select

THESIS_3D, THESIS_2D = 96.35, 85.46
SEEDS = range(5)
PACED = ("102", "107")


def measure(title, recordings, split):
    runs = [
        patterns.run_many(recordings, patterns.Params(clusters=15, split=split, seed=seed))
        for seed in SEEDS
    ]
    solid = [run.with_3d.accuracy_percent for run in runs]
    flat = [run.with_2d.accuracy_percent for run in runs]
    cells = (f"{np.median(one):.2f} ({min(one):.1f}–{max(one):.1f})" for one in (solid, flat))
    print(f"| {title} | {len(runs[0].labels):,} | {split} | {' | '.join(cells)} |", flush=True)
    return np.median(solid)


def flag_unusual_beats():
    """Count flags by the database's own labels, which steer nothing."""
    flags = {"N": [], "V": []}
    for path in sorted(data_folder("mitdb").glob("*.hea")):
        if path.stem not in PACED:
            beats = find_beats(read(path))
            with patch.object(patterns.classifiers, "compare"):  # slow, and no part of the flags
                (marking,) = patterns.run(beats, select(beats)).markings
            for label, own in flags.items():
                own += marking.unusual[np.array(beats.stored_class) == label].tolist()
    for label, own in flags.items():
        print(f"MIT-BIH: {np.mean(own):.1%} of {len(own):,} beats labelled {label} are unusual")


def main():
    print("| Data | Rows | Split by | 3D, % | 2D, % |\n|---|---|---|---|---|")
    print(f"| the thesis | 42,441 | rows | {THESIS_3D} | {THESIS_2D} |")
    recordings, held = [], True
    for path in sorted(data_folder("beats").glob("*.mat")):
        beats = find_beats(read(path))
        recordings.append((beats, select(beats)))
        held &= measure(path.name, recordings[-1:], "rows") >= THESIS_3D
        measure(path.name, recordings[-1:], "beats")
    held &= measure("all together", recordings, "rows") >= THESIS_3D
    measure("all together", recordings, "patients")
    flag_unusual_beats()
    if not held:
        print(f"MISSED: split by rows, the 3D figure must reach {THESIS_3D}%.")
    return int(not held)


if __name__ == "__main__":
    sys.exit(main())
