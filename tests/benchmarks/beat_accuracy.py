"""Accuracy of beats and kinds: `python -m benchmarks.beat_accuracy` in `tests`.

With `--folds DIR`, each record is scored by the weights of the fold that held it out.
"""

import argparse
import shutil
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks import beat_reference as reference
from vcg_core.beats import network
from vcg_core.beats.finding import find_beats
from vcg_core.model.recording import Recording

CLASS_OF_KIND = {"ventricular": "V", "supraventricular": "S"}
SHIPPED_WEIGHTS = list(network.WEIGHTS_FOLDER.glob("*.npz"))


def use_weights(folds, fold):
    """Load a fold's weights; of the models that were not fitted for it, copy the shipped ones."""
    if folds is not None:
        for shipped in SHIPPED_WEIGHTS:
            if not (folds / str(fold) / shipped.name).exists():
                shutil.copy(shipped, folds / str(fold))
        network.WEIGHTS_FOLDER = folds / str(fold)
        network.load_weights.cache_clear()


def held_out(database, folds):
    """Yield each fold and record name. If `folds` is a folder, load that fold's weights first."""
    for fold in range(reference.FOLDS):
        use_weights(folds, fold)
        for name in reference.names(database, fold):
            yield fold, name


def count_beats(labelled, beats=None):
    """Count right, missed and false beats, and the same for two kinds, by the rules of EC57."""
    beats = find_beats(labelled.recording) if beats is None else beats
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


def summary(counts, what):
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
        errors = (
            f"{what} {counts[what, 'missed']}/{counts[what, 'false']}"
            for what in ("beats", *CLASS_OF_KIND)
        )
        print(f"  {name} missed/false: {', '.join(errors)}", flush=True)
        total += counts
    for what in ("beats", *CLASS_OF_KIND):
        print(summary(total, what))


def noise(folds):
    """Score detection under electrode motion at 6 dB, from noise that the fold has not seen."""
    total = Counter()
    parts = [reference.noise("em", fold) for fold in range(reference.FOLDS)]
    for number, (fold, name) in enumerate(held_out("mitdb", folds)):
        noise_mv = np.roll(parts[fold], 25_000 * number, axis=0)
        total += count_beats(reference.with_noise(reference.mitdb(name), noise_mv))
    print(summary(total, "beats"))


def pure_noise(folds):
    """Count the beats found in the first ten minutes of each noise recording; all are false."""
    for fold in range(reference.FOLDS) if folds else [None]:
        use_weights(folds, fold)
        for name in ("em", "ma", "bw"):
            noise_mv = reference.noise(name)[: 600 * 360]
            both, first, second = (
                len(find_beats(Recording(noise_mv[:, columns], 360, ("A", "B")[columns])))
                for columns in (slice(0, 2), slice(0, 1), slice(1, 2))
            )
            print(f"  {name}: {both} false beats in two leads, {first} and {second} in each alone")


def main():
    tasks = {task.__name__: task for task in (detection, noise, pure_noise)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", choices=tasks, action="append")
    parser.add_argument("--folds", type=Path, help="the folder that `training` wrote the folds to")
    options = parser.parse_args()
    for name in options.task or tasks:
        print(name)
        tasks[name](options.folds)


if __name__ == "__main__":
    main()
