"""Anomalies against MIT-BIH's labels: `python -m benchmarks.anomalies_accuracy` in `tests`.

Paced records are left out, and the accepted beats ("self") are never scored. A labelled beat that
was not found, or has no score, counts as not flagged. The exit status is 1 unless the default
settings flag at least 90% of the ventricular beats and at most 5% of the normal ones.
"""

from collections import defaultdict

import numpy as np

from benchmarks import beat_reference as reference
from vcg_core.analyses import anomalies
from vcg_core.beats.finding import find_beats

CLASSES = {"V": "ventricular", "N": "normal", "S": "supraventricular", "F": "fusion"}


def unpaced_records():
    """Yield the name, the labels and the found beats of each MIT-BIH record without pacing."""
    for name in reference.names("mitdb"):
        labelled = reference.mitdb(name)
        if "P" not in labelled.label:
            yield name, labelled, find_beats(labelled.recording)


def variants(beats):
    second_normal = int(np.flatnonzero(beats.kind == "normal")[1]) + 1  # the first may be cut off
    return {
        "default": anomalies.Params(),
        "first lead": anomalies.Params(leads=beats.signals.leads[0]),
        "one beat": anomalies.Params(self_beats=str(second_normal)),
        "tolerance 30%": anomalies.Params(tolerance_percent=30),
        "tolerance 40%": anomalies.Params(tolerance_percent=40),
    }


def labelled_scores(labelled, beats, result):
    """Return the label, score and nearest-self distance of each labelled beat outside self."""
    rows, columns = reference.match(labelled.sample, beats.sample, reference.MATCH_S * beats.fs_hz)
    values, scored = np.zeros((2, len(labelled.sample))), labelled.scored[labelled.sample]
    values[:, rows] = np.nan_to_num([result.score[columns], result.nearest_self[columns]])
    scored[rows] &= ~np.isin(columns + 1, result.self_beats)
    return labelled.label[scored], *values[:, scored]


def flag_rates(label, flagged, classes=CLASSES):
    return ", ".join(
        f"{CLASSES[each]} {100 * flagged[label == each].mean():5.1f} % of {np.sum(label == each)}"
        for each in classes
        if each in label
    )


def main():
    parts, abnormal, by_receptor = defaultdict(list), 0, 0
    for name, labelled, beats in unpaced_records():
        for variant, params in variants(beats).items():
            result = anomalies.run(beats, params)
            label, score, _ = part = labelled_scores(labelled, beats, result)
            parts[variant].append(part)
            if variant == "default":
                abnormal += result.abnormal.sum()
                by_receptor += result.by_receptor.sum()
                print(f"  {name} flagged: {flag_rates(label, score > 1, 'VN')}", flush=True)
    for variant, records in parts.items():
        label, score, nearest = map(np.concatenate, zip(*records, strict=True))
        equal_specificity = np.quantile(nearest[label == "N"], np.mean(score[label == "N"] <= 1))
        print(variant)
        print(f"  negative selection   {flag_rates(label, score > 1)}")
        for threshold in (1, equal_specificity):
            print(f"  nearest self > {threshold:.2f}  {flag_rates(label, nearest > threshold)}")
    print(f"By default, receptors match {by_receptor / abnormal:.1%} of the flagged beats.")
    label, score, _ = map(np.concatenate, zip(*parts["default"], strict=True))
    false_flags = [np.sum((part[0] == "N") & (part[1] > 1)) for part in parts["default"]]
    print(f"One record gives {max(false_flags) / sum(false_flags):.0%} of the false flags.")
    return int(np.mean(score[label == "V"] > 1) < 0.9 or np.mean(score[label == "N"] > 1) > 0.05)


if __name__ == "__main__":
    raise SystemExit(main())
