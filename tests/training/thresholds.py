"""Show how accuracy depends on each threshold: `python -m training.thresholds METHOD` in `tests`.

These thresholds were set by hand, with the scores on public records in view, so no fit gives them
again. This script lowers and raises one at a time and scores the method on the same records. It
takes every private constant in the method's modules that is written as a decimal number, or as a
tuple or array of numbers. Nothing is written.
"""

import argparse
import ast
import inspect
from collections import Counter
from functools import cache
from unittest.mock import patch

import numpy as np

from benchmarks import (
    anomalies_accuracy,
    beat_accuracy,
    marker_accuracy,
    patterns_accuracy,
    waves_accuracy,
)
from benchmarks import beat_reference as reference
from training import pacing_spikes
from vcg_core.analyses import anomalies, patterns, waves
from vcg_core.analyses.anomalies import negative_selection
from vcg_core.analyses.patterns import marking
from vcg_core.analyses.waves import perceptrons, training_windows, voting
from vcg_core.beats import (
    detection,
    features,
    kinds,
    markers,
    pacing,
    prematurity,
    shapes,
    ventricular_rhythm,
)


@cache
def kept(records):
    """Run a slow generator of records once; none of the thresholds under test affects it."""
    return list(records())


def mitdb_records():
    return map(reference.mitdb, reference.names("mitdb"))


def error_counts(counts, names):
    return {
        f"{name} {error}": counts[name, error] for name in names for error in ("missed", "false")
    }


def score_beats():
    counts = sum(map(beat_accuracy.count_beats, kept(mitdb_records)), Counter())
    return error_counts(counts, ("beats", "ventricular", "supraventricular"))


def score_markers():
    counts, errors_ms = marker_accuracy.count_markers()
    return error_counts(counts, errors_ms)


def score_pacing():
    counts = pacing_spikes.count(
        kept(pacing_spikes.paced_strips) + kept(pacing_spikes.unpaced_strips)
    )
    return {title: each["With paced beats"] for title, each in counts.items()}


def score_anomalies():
    parts = [
        anomalies_accuracy.labelled_scores(labelled, beats, anomalies.run(beats))
        for _, labelled, beats in kept(anomalies_accuracy.unpaced_records)
    ]
    label, score, _ = map(np.concatenate, zip(*parts, strict=True))
    return {f"{each} flagged, %": 100 * np.mean(score[label == each] > 1) for each in "VN"}


def score_patterns():
    flags = patterns_accuracy.flags_by_label(
        (beats, patterns.apply_model(result.model, beats, result.markings[0].window))
        for beats, result in kept(patterns_accuracy.mitdb_patterns)
    )
    return {f"{each} flagged, %": 100 * np.mean(flags[each]) for each in "VN"}


def score_waves():
    names = reference.names("ludb")
    model = waves.train(waves_accuracy.examples_of(names[: len(names) // 2]))
    counts = waves_accuracy.score_ludb(model, names[len(names) // 2 :])
    titles = [
        f"{wave} {each}, %" for wave in ("QRS", "P/T") for each in ("sensitivity", "precision")
    ]
    return dict(zip(titles, waves_accuracy.percents(counts), strict=True))


METHODS = {
    "detection": (score_beats, [detection]),
    "kinds": (score_beats, [kinds, shapes, features, prematurity, ventricular_rhythm]),
    "markers": (score_markers, [markers]),
    "pacing": (score_pacing, [pacing]),
    "anomalies": (score_anomalies, [anomalies, negative_selection]),
    "patterns": (score_patterns, [marking]),
    "waves": (score_waves, [voting, training_windows, perceptrons]),
}


def thresholds_of(module):
    """Yield the name and value of each of a module's thresholds."""
    for statement in ast.parse(inspect.getsource(module)).body:
        if not isinstance(statement, ast.Assign):
            continue
        sources = {node.id for node in ast.walk(statement.value) if isinstance(node, ast.Name)}
        for target in ast.walk(statement.targets[0]) if sources <= {"np"} else ():
            if isinstance(target, ast.Name) and target.id.startswith("_"):
                value = getattr(module, target.id)
                parts = value if isinstance(value, tuple) else [value]
                if all(isinstance(part, float | np.ndarray) for part in parts):
                    yield target.id, value


def scaled(value, factor):
    return tuple(factor * part for part in value) if isinstance(value, tuple) else factor * value


def print_row(title, scores):
    print(
        f"| {title} | {' | '.join(f'{round(each, 1):g}' for each in scores.values())} |", flush=True
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m training.thresholds", description=__doc__)
    parser.add_argument("method", choices=METHODS)
    parser.add_argument("--percent", type=float, default=10, help="the change (default: 10)")
    parser.add_argument("--only", nargs="+", metavar="CONSTANT", help="vary only these")
    options = parser.parse_args()
    score, modules = METHODS[options.method]
    found = {name: (module, value) for module in modules for name, value in thresholds_of(module)}
    if unknown := [name for name in options.only or () if name not in found]:
        parser.error(f"there is no threshold {unknown[0]}; choose from {', '.join(found)}")
    shipped = score()
    print(f"| Threshold | {' | '.join(shipped)} |\n|---|{'---|' * len(shipped)}")
    print_row("as shipped", shipped)
    for name in options.only or found:
        module, value = found[name]
        for factor in (1 - options.percent / 100, 1 + options.percent / 100):
            with patch.object(module, name, changed := scaled(value, factor)):
                print_row(f"{name} = {np.round(changed, 6).tolist()}", score())


if __name__ == "__main__":
    main()
