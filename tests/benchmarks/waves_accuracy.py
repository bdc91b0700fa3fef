"""Accuracy of the wave detector: `python -m benchmarks.waves_accuracy` in `tests`.

Every model is scored on patients that it never saw, at the proposed sensitivity. An interval is
right if its middle lies within 150 ms of a marked peak that no nearer interval has taken.
"""

import argparse
from collections import Counter
from functools import cache

import numpy as np
import wfdb

from benchmarks import beat_reference as reference
from vcg_core.analyses import waves
from vcg_core.analyses.waves.beats import delineated_marks
from vcg_core.beats.finding import find_beats
from vcg_core.io.registry import read
from vcg_core.io.wave_marks import annotation_file, read_marks
from vcg_core.model.marks import subsample_marks
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.resampling import resample

SYMBOLS = {"qrs": ["N"], "p_t": ["p", "t"]}
LUDB = reference.DATA / "ludb"


@cache
def recording_of(name):
    return read(LUDB / f"{name}.hea")


@cache
def annotations_of(name, lead):
    return wfdb.rdann(str(LUDB / name), lead.lower())


def annotated(name, lead="II"):
    return read_marks(annotation_file(LUDB / f"{name}.hea", lead), recording_of(name), lead)


def delineated(name):
    return delineated_marks(find_beats(recording_of(name)), "II")


def examples_of(names, marks_of=annotated):
    return [cut for name in names for cut in waves.examples(recording_of(name), marks_of(name))[0]]


def thin_to_150(examples):
    kept = set(map(id, subsample_marks([example.mark for example in examples], 150)))
    return [example for example in examples if id(example.mark) in kept]


def count_matches(wave, peaks, intervals, tolerance, first, last):
    """Count found and marked peaks, and the false intervals between `first` and `last`."""
    middles = intervals.mean(axis=1)
    rows, columns = reference.match(peaks, middles, tolerance)
    unmatched = np.delete(middles, columns)
    false = int(np.sum((unmatched >= first) & (unmatched <= last)))
    return Counter({(wave, "right"): len(rows), (wave, "all"): len(peaks), (wave, "false"): false})


def score_ludb(model, names, lead="II", fs_hz=None):
    """Count matches between a record's first and last marks; the outer beats are not marked."""
    counts = Counter()
    for name in names:
        recording, annotations = recording_of(name), annotations_of(name, lead)
        samples = annotations.sample * (fs_hz or recording.fs_hz) / recording.fs_hz
        if fs_hz:
            lead_mv = resample(recording.lead(lead), recording.fs_hz, fs_hz)
            recording = Recording(lead_mv[:, None], fs_hz, (lead,))
        votes, tolerance = waves.vote(recording, lead, model), reference.MATCH_S * recording.fs_hz
        for wave, symbols in SYMBOLS.items() if len(samples) else ():
            peaks = samples[np.isin(annotations.symbol, symbols)]
            counts += count_matches(
                wave, peaks, votes.intervals(wave), tolerance, samples[0], samples[-1]
            )
    return counts


def score_mitdb(model):
    counts = Counter()
    for name in reference.names("mitdb"):
        labelled = reference.mitdb(name)
        recording = labelled.recording
        found = waves.vote(recording, waves.choose_lead(recording), model).intervals("qrs")
        found, tolerance = found[labelled.scored[found[:, 0]]], reference.MATCH_S * recording.fs_hz
        counts += count_matches("qrs", labelled.sample, found, tolerance, 0, recording.n_samples)
    return counts


def percents(counts):
    """Sensitivity and precision of the QRS, then of P/T."""
    return [
        100 * counts[wave, "right"] / max(whole, 1) if counts[wave, "all"] else np.nan
        for wave in SYMBOLS
        for whole in (counts[wave, "all"], counts[wave, "right"] + counts[wave, "false"])
    ]


def show(title, *runs):
    """Print a row of a Markdown table: the median of the runs, and the worst in brackets."""
    figures = np.array([percents(counts) for counts in runs]).T
    cells = [
        "" if np.isnan(row[0]) else f"{np.median(row):.1f}" + f" ({row.min():.1f})" * (len(row) > 1)
        for row in figures
    ]
    print(f"| {title} | {' | '.join(cells)} |", flush=True)
    return np.median(figures, axis=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="seeds or choices of records")
    runs = range(parser.parse_args().runs)
    names = reference.names("ludb")
    train_names, test_names = names[: len(names) // 2], names[len(names) // 2 :]
    examples = examples_of(train_names)

    def ludb(examples, test_names=test_names, **options):
        return score_ludb(waves.train(examples, waves.Params(**options)), test_names)

    print("| Trained on | QRS sensitivity | QRS precision | P/T sensitivity | P/T precision |")
    title = f"{len(train_names)} records, {len(examples)} marks"
    figures = show(title, *(ludb(examples, seed=seed) for seed in runs))
    swapped = examples_of(test_names)
    show("the halves swapped", *(ludb(swapped, train_names, seed=seed) for seed in runs))
    show("150 of those marks", *(ludb(thin_to_150(examples[9 * run :]), seed=run) for run in runs))
    few = (thin_to_150(examples_of(train_names[5 * run :][:5])) for run in runs)
    show("150 marks of five records", *map(ludb, few))
    show("one record", *(ludb(examples_of([train_names[run]])) for run in runs))
    show("the built-in delineation", ludb(examples_of(train_names, delineated)))
    show("two networks", ludb(examples, networks=2))
    show("the paper's solver", ludb(examples, solver="momentum"))
    model = waves.train(examples)
    show("tested at 100 Hz", score_ludb(model, test_names, fs_hz=100))
    show("tested on V1", score_ludb(model, test_names, "V1"))
    show("tested on MIT-BIH", score_mitdb(model))
    return int(not (figures >= [98, 98, 85, 85]).all())


if __name__ == "__main__":
    raise SystemExit(main())
