"""The boosted tree's accuracy on held-out rows of the beat arrays, compared with the thesis's.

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
    percent_3d = [run.with_3d.accuracy_percent for run in runs]
    percent_2d = [run.with_2d.accuracy_percent for run in runs]
    cells = (
        f"{np.median(one):.2f} ({min(one):.1f}–{max(one):.1f})" for one in (percent_3d, percent_2d)
    )
    print(f"| {title} | {len(runs[0].labels):,} | {split} | {' | '.join(cells)} |", flush=True)
    return np.median(percent_3d)


def mitdb_patterns():
    """Yield the beats of each unpaced MIT-BIH record, and the patterns found in them."""
    for path in sorted(data_folder("mitdb").glob("*.hea")):
        if path.stem not in PACED:
            beats = find_beats(read(path))
            classifiers = patterns.classifiers  # they are slow, and the flags do not use them
            with patch.object(classifiers, classifiers.compare.__name__):
                result = patterns.run(beats, select(beats))
            yield beats, result


def flags_by_label(marked):
    """Return the flags of the beats that MIT-BIH labels N and V, from (beats, marking) pairs."""
    flags = {"N": [], "V": []}
    for beats, marking in marked:
        for label, flagged in flags.items():
            flagged += marking.unusual[np.array(beats.stored_class) == label].tolist()
    return flags


def flag_unusual_beats():
    """Print how many beats of each label are flagged. The method itself never sees the labels."""
    marked = ((beats, result.markings[0]) for beats, result in mitdb_patterns())
    for label, flags in flags_by_label(marked).items():
        print(f"MIT-BIH: {np.mean(flags):.1%} of {len(flags):,} beats labelled {label} are unusual")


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
