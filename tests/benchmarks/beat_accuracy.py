"""Accuracy of beats, kinds and markers: `python -m benchmarks.beat_accuracy` in `tests`.

With `--folds DIR`, each record is scored by the weights of the fold that held it out.
"""

import argparse
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from benchmarks import beat_reference as reference
from vcg_core.beats import network
from vcg_core.beats.finding import find_beats
from vcg_core.model.beats import MARKERS

CLASS_OF_KIND = {"ventricular": "V", "supraventricular": "S"}


def held_out(database, folds):
    """Yield each fold and record name, with that fold's weights in use if there are any."""
    for fold in range(reference.FOLDS):
        if folds is not None:
            network.WEIGHTS_FOLDER = folds / str(fold)
            network.load_weights.cache_clear()
        for name in reference.names(database, fold):
            yield fold, name


def count_beats(labelled):
    """Count right, missed and false beats, and the same for two kinds, by the rules of EC57."""
    beats = find_beats(labelled.recording)
    scored = labelled.scored[beats.sample]
    sample, kind = beats.sample[scored], beats.kind[scored]
    rows, columns = reference.match(labelled.sample, sample, reference.MATCH_S * beats.fs_hz)
    counts = Counter({("beats", "right"): len(rows)})
    counts["beats", "missed"] = len(labelled.sample) - len(rows)
    counts["beats", "false"] = len(sample) - len(rows)
    truth = np.full(len(sample), "")
    truth[columns] = labelled.label[rows]
    for name, label in CLASS_OF_KIND.items() if "P" not in labelled.label else ():
        right = int(np.sum((kind == name) & (truth == label)))
        counts[name, "right"] = right
        counts[name, "missed"] = int(np.sum(labelled.label == label)) - right
        counts[name, "false"] = int(np.sum((kind == name) & ~np.isin(truth, [label, "F", "Q"])))
    return counts


def shares(counts, what):
    right, missed, false = (counts[what, each] for each in ("right", "missed", "false"))
    return (
        f"{what:17}{right + missed:6} labelled, "
        f"sensitivity {100 * right / (right + missed):6.2f} %, "
        f"precision {100 * right / max(1, right + false):6.2f} %"
    )


def detection(folds):
    total = Counter()
    for _, name in held_out("mitdb", folds):
        counts = count_beats(reference.mitdb(name))
        faults = (
            f"{what} {counts[what, 'missed']}/{counts[what, 'false']}"
            for what in ("beats", *CLASS_OF_KIND)
        )
        print(f"  {name} missed/false: {', '.join(faults)}", flush=True)
        total += counts
    for what in ("beats", *CLASS_OF_KIND):
        print(shares(total, what))


def noise(folds):
    """Electrode motion at 6 dB; each record gets a part of it that its fold held out."""
    total = Counter()
    parts = [reference.noise("em", fold) for fold in range(reference.FOLDS)]
    for number, (fold, name) in enumerate(held_out("mitdb", folds)):
        noise_mv = np.roll(parts[fold], 25_000 * number, axis=0)
        total += count_beats(reference.with_noise(reference.mitdb(name), noise_mv))
    print(shares(total, "beats"))


def delineation(folds):
    total, errors_ms = Counter(), defaultdict(list)
    for _, name in held_out("ludb", folds):
        recording, wanted = reference.ludb(name)
        beats = find_beats(recording)
        for marker, marks in wanted.items():
            found = beats.markers[:, MARKERS.index(marker)]
            rows, columns = reference.match(marks, found, reference.MATCH_S * beats.fs_hz)
            errors_ms[marker].extend((found[columns] - marks[rows]) * 1000 / beats.fs_hz)
            # The cardiologists left out the first and the last beat of a record.
            spare = np.delete(found, columns)
            false = np.sum((spare >= wanted["qrs_on"][0]) & (spare <= wanted["qrs_off"][-1]))
            counts = {"right": len(rows), "missed": len(marks) - len(rows), "false": int(false)}
            total.update({(marker, each): count for each, count in counts.items()})
    for marker, errors in errors_ms.items():
        print(f"{shares(total, marker)}, error {np.mean(errors):+5.1f} ± {np.std(errors):4.1f} ms")


def main():
    tasks = {task.__name__: task for task in (detection, noise, delineation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", choices=tasks, action="append")
    parser.add_argument("--folds", type=Path, help="the folder that the fitting scripts wrote")
    options = parser.parse_args()
    for name in options.task or tasks:
        print(name)
        tasks[name](options.folds)


if __name__ == "__main__":
    main()
