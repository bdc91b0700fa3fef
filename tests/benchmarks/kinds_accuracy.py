"""Accuracy of beat kinds and of atrial fibrillation: `python -m benchmarks.kinds_accuracy`.

Run it in `tests`. With `--folds DIR`, each record is scored by the fold that held its patient out.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

import vcg_core as vcg
from benchmarks import atrial_reference, beat_accuracy
from benchmarks import beat_reference as reference
from vcg_core.beats.atrial_rhythm import atrial_rhythm, decide
from vcg_core.beats.atrial_rhythm.intervals import interval_features
from vcg_core.beats.network import load_weights
from vcg_core.beats.sequence import sequence_scores


def held_out(databases, folds):
    records = [each for database in databases for each in atrial_reference.records(database)]
    for fold in range(reference.FOLDS):
        beat_accuracy.use_weights(folds, fold)
        yield from (each for each in records if each.fold == fold)


def count(what, true, found, weight=1):
    cases = {"right": true & found, "missed": true & ~found, "false": found & ~true}
    cases["rest"] = ~true & ~found
    return Counter({(what, case): round(np.sum(each * weight)) for case, each in cases.items()})


def report(counts, what):
    specificity = 100 * counts[what, "rest"] / (counts[what, "rest"] + counts[what, "false"])
    print(f"{beat_accuracy.summary(counts, what)}, specificity {specificity:6.2f} %", flush=True)


def holters(folds):
    """Score the kinds by beat, and fibrillation or flutter by second, however short the stretch."""
    for database in atrial_reference.HOLTERS:
        total = Counter()
        for record in held_out([database], folds):
            beats = vcg.find_beats(vcg.read(record.path))
            counts = beat_accuracy.count_beats(reference.holter(database, record.path.stem), beats)
            if record.is_clear:
                true, seconds = record.at(beats.sample) > 0, np.nan_to_num(beats.rr_ms) / 1000
                counts += count("AF", true, atrial_rhythm(beats).inside, seconds)
            errors = (
                f"{what} {counts[what, 'missed']}/{counts[what, 'false']}"
                for what in (*beat_accuracy.CLASS_OF_KIND, "AF")
            )
            print(f"  {record.path.stem} missed/false: {', '.join(errors)}", flush=True)
            total += counts
        for what in beat_accuracy.CLASS_OF_KIND:
            print(beat_accuracy.summary(total, what))
        report(total, "AF")


def strips(folds):
    """Score resting ECGs, in all their leads and in the second alone."""
    total = Counter()
    for record in held_out(atrial_reference.STRIPS, folds):
        recording, rhythm = vcg.read(record.path), np.array(record.rhythms[0])
        alone = vcg.Recording(recording.lead("II")[:, None], recording.fs_hz, ("II",))
        for what, each in (("AF, lead II", alone), ("AF, all leads", recording)):
            found = atrial_rhythm(vcg.find_beats(each))
            total += count(what, rhythm > 0, 2 * found.inside.sum() > len(found.inside))
        if rhythm and found.inside.any():
            flutter = found.flutter[found.inside].mean() > 0.5
            total += count("flutter", rhythm == atrial_reference.FLUTTER, flutter)
    for what in ("AF, all leads", "AF, lead II", "flutter"):
        report(total, what)


def beat_times(folds):
    """Score fibrillation or flutter by second, from the RR intervals alone."""
    total = Counter()
    for record in held_out([atrial_reference.BEAT_TIMES], folds):
        sample = atrial_reference.beat_times(record)
        rr_ms = np.diff(sample, prepend=np.nan) * 1000 / atrial_reference.BEAT_TIMES_HZ
        table = interval_features(rr_ms, np.ones(len(rr_ms), bool), np.zeros(len(rr_ms), bool))
        missing = len(load_weights("atrial")["centre"]) - table.shape[1]
        inside = decide(sequence_scores("atrial", np.pad(table, [(0, 0), (0, missing)]))[:, 0])
        total += count("AF", record.at(sample) > 0, inside, np.nan_to_num(rr_ms) / 1000)
    report(total, "AF")


def main():
    tasks = {task.__name__: task for task in (holters, strips, beat_times)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--task", choices=tasks, action="append")
    parser.add_argument("--folds", type=Path, help="the folder that `training` wrote the folds to")
    options = parser.parse_args()
    for name in options.task or tasks:
        print(name)
        tasks[name](options.folds)


if __name__ == "__main__":
    main()
