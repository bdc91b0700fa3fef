"""Accuracy of markers, intervals and flags: `python -m benchmarks.marker_accuracy` in `tests`.

With `--folds DIR`, only the records that a fold in DIR held out are scored, by its delineator.
"""

import argparse
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from benchmarks import beat_reference, marker_reference
from benchmarks.beat_reference import MATCH_S, match
from benchmarks.ratios import DATA
from vcg_core.analyses import measure
from vcg_core.beats import network
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import read
from vcg_core.model.beats import MARKERS

GROSS_MS = {"qrs": 25, "qt": 50}
MARKED = {"ludb": beat_reference.ludb, "qtdb": marker_reference.qtdb}


def held_out(database, folds):
    """Yield the record names; if `folds` is a folder, with the delineator that never saw each."""
    names = beat_reference.names if database == "ludb" else marker_reference.names
    if folds is None:
        yield from names(database)
        return
    for path in sorted(folds.glob("*/delineator.npz")):
        weights = network.load_weights("delineator")
        weights.clear()
        with np.load(path) as stored:
            weights.update({name: stored[name].astype(np.float32) for name in stored.files})
        yield from names(database, int(path.parent.name))


def count_markers(database="ludb", names=None):
    """Return the counts of right, missed and false markers, and their errors in ms."""
    total, errors_ms = Counter(), defaultdict(list)
    for name in names or held_out(database, None):
        recording, labelled = MARKED[database](name)
        beats = find_beats(recording)
        for marker, marks in labelled.items():
            found = beats.markers[:, MARKERS.index(marker)]
            rows, columns = match(marks, found, MATCH_S * beats.fs_hz)
            errors_ms[marker].extend((found[columns] - marks[rows]) * 1000 / beats.fs_hz)
            total[marker, "right"] += len(rows)
            total[marker, "missed"] += len(marks) - len(rows)
            if database == "ludb":  # every beat is marked there, except the first and the last
                spare = np.delete(found, columns)
                inside = (spare >= labelled["qrs_on"][0]) & (spare <= labelled["qrs_off"][-1])
                total[marker, "false"] += int(inside.sum())
    return total, errors_ms


def markers(database, folds):
    total, errors_ms = count_markers(database, held_out(database, folds))
    for marker, errors in errors_ms.items():
        right, missed, false = (total[marker, each] for each in ("right", "missed", "false"))
        print(
            f"  {marker:8}{right + missed:5} marks, {right / (right + missed):.1%} found, "
            f"error {np.mean(errors):+5.1f} ± {np.std(errors):4.1f} ms"
            + f", {false} false"
            * (database == "ludb")
        )


def intervals(database, folds):
    """Print the differences from GE MUSE, and how well each flag predicts them."""
    labels, rows = marker_reference.chapman_labels(), []
    for name in held_out(database, folds):
        recording = read(DATA / database / f"{name}.hea")
        rows.append((labels[name], measure.run(recording, find_beats(recording))))
    for wave, gross_ms in GROSS_MS.items():
        key, errors_ms = f"{wave}_int", defaultdict(list)
        for label, result in rows:
            if result.measures[key] is not None:
                names = [flag.name for flag in result.flags if key in flag.keys]
                for group in ("all", "flagged" if names else "unflagged", *names):
                    errors_ms[group].append(result.measures[key] - float(label[f"muse_{wave}_ms"]))
        for group, errors in sorted(errors_ms.items(), key=lambda item: -len(item[1])):
            print(
                f"  {wave:4}{group:16}{len(errors):4} of {len(rows)}, {np.mean(errors):+5.1f} ± "
                f"{np.std(errors):4.1f} ms, {np.sum(np.abs(errors) > gross_ms)} over {gross_ms} ms"
            )
    for rhythm in ("sinus", "af_or_flutter"):
        found = [each.measures["pr_int"] for label, each in rows if rhythm in label["labels"]]
        print(f"  {rhythm}: a P wave in {len(found) - found.count(None)} of {len(found)}")
    normal = [each.flags for label, each in rows if label["source_labels"] in ("SR", "SB")]
    names = Counter(flag.name for flags in normal for flag in flags)
    print(f"  {sum(map(bool, normal))} of {len(normal)} normal ECGs have a flag: {dict(names)}")


def main():
    tasks = {"ludb": markers, "qtdb": markers, "chapman": intervals}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=tasks, action="append")
    parser.add_argument("--folds", type=Path, help="the folder that `training` wrote the folds to")
    options = parser.parse_args()
    for database in options.database or tasks:
        print(database, flush=True)
        tasks[database](database, options.folds)


if __name__ == "__main__":
    main()
