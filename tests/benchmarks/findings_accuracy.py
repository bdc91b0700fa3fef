"""Scores the findings against the databases' labels, on patients that were left out of the fit.

The models, their thresholds and the normal loop are all fitted again for each fold.
"""

import argparse
import math
import re

import numpy as np
from scipy.signal import resample_poly
from scipy.stats import binomtest, rankdata

from benchmarks.labelled_ecgs import FOLDS, add_cache_option, labelled_ecgs
from benchmarks.ratios import DATA
from training.findings import TARGETS, fit, fit_finding, observed
from vcg_core import find_beats, read
from vcg_core.analyses import findings
from vcg_core.analyses.findings.interpretation import interpret
from vcg_core.analyses.findings.loop_measures import loop_measures
from vcg_core.analyses.findings.models import MODELS, contributions

XL, CHAPMAN, BOTH = ("ptb-xl",), ("chapman",), ("ptb-xl", "chapman")
# The codes that state it, the labels that confirm it, and the databases that have those labels.
MAIN = {
    "Verdict normal": ("normal", "normal", XL),
    "Atrial fibrillation or flutter": ("atrial_fibrillation atrial_flutter", "af_or_flutter", BOTH),
    "First-degree AV block": ("av_block_1", "av_block_1", CHAPMAN),
    "Ventricular ectopy": ("ventricular_ectopy", "ventricular_ectopy", CHAPMAN),
    "Left bundle branch block": ("lbbb", "lbbb", BOTH),
    "Right bundle branch block": ("rbbb", "rbbb", BOTH),
    "Fascicular block": ("lafb lpfb", "fascicular_block", XL),
    "Inferior infarct": ("mi_inferior", "mi_inferior", XL),
    "Anterior infarct": ("mi_anterior", "mi_anterior", XL),
    "Left ventricular hypertrophy": ("lvh", "lvh", XL),
    "ST-T abnormality": ("st_t_abnormal", "st_t_abnormal", XL),
}
OTHERS = {
    "Sinus bradycardia": ("sinus_bradycardia", "SB", CHAPMAN),
    "Sinus tachycardia": ("sinus_tachycardia", "ST", CHAPMAN),
    "Atrial flutter": ("atrial_flutter", "AF", CHAPMAN),
    "Supraventricular ectopy": ("supraventricular_ectopy", "supraventricular_ectopy", CHAPMAN),
    "Incomplete right bundle branch block": ("incomplete_rbbb", "IRBBB", XL),
    "Conduction delay": ("ivcd", "IVCD", XL),
    "Low voltage": ("low_voltage", "LVQRSLL LVQRSCL", CHAPMAN),
    "Left atrial abnormality": ("left_atrial", "LAO/LAE", XL),
    "ST elevation": ("st_elevation", "STTU", CHAPMAN),
}
HEADERS = (
    ("ludb", "Atrial f", "atrial_fibrillation atrial_flutter"),
    ("ludb", "pacing", "paced"),
    ("ludb", "#I degree", "av_block_1"),
    ("ludb", "Complete left bundle", "lbbb"),
    ("ludb", "Complete right bundle", "rbbb"),
    ("ludb", "Incomplete right bundle", "incomplete_rbbb"),
    ("ludb", "Left anterior hemiblock", "lafb"),
    ("ludb", "(#STEMI|Scar formation): (anterior|septal)", "mi_anterior"),
    ("ludb", "Ischemia|NSTEMI", "st_t_abnormal"),
    ("ludb", "repolarization abnormalities", "st_t_abnormal"),
    ("ludb", "Left atrial", "left_atrial"),
    ("ptb", r"\(localization\): ante", "mi_anterior"),
    ("ptb", r"\(localization\): infer", "mi_inferior"),
    ("ptb", "Healthy control", "normal"),
)
OUTSIDE = ("lbbb", "rbbb", "fascicular_block", "mi_anterior", "mi_inferior", "lvh")


def auroc(truth, scores):
    ranks, count = rankdata(scores), truth.sum()
    return (ranks[truth].sum() - count * (count + 1) / 2) / count / np.sum(~truth)


def share(hits):
    """Format a share as "count/total, percent (95 % Wilson interval)"."""
    low, high = binomtest(int(np.sum(hits)), len(hits)).proportion_ci(method="wilson")
    return (
        f"{np.sum(hits)}/{len(hits)}, {100 * np.mean(hits):.0f} ({100 * low:.0f}–{100 * high:.0f})"
    )


def stated(result):
    return {result.verdict, *(finding.code for finding in result.findings)}


def scored(readings, codes, labels, databases):
    """Return the truth, whether it is stated, its score and the rule's result, per record."""
    rows = [
        (
            not ecg.labels.isdisjoint(labels.split()),
            not stated(result).isdisjoint(codes.split()),
            max(result.scores[code] or 0 for code in codes.split()),
            any(_rule_states(result, code) for code in codes.split()),
        )
        for ecg, result in readings
        if ecg.database in databases
    ]
    return [np.array(column) for column in zip(*rows, strict=True)]


def _rule_states(result, code):
    excluded = any(code in each.codes for each in result.excluded)
    return code in result.rules and result.rules[code].met and not excluded


def cross_validate(cases, folds=FOLDS):
    readings = []
    for fold in range(folds):
        weights = fit([case for case in cases if case[0].fold % folds != fold])
        with np.errstate(all="ignore"):
            readings += [(e, interpret(s, weights)) for e, s in cases if e.fold % folds == fold]
    return readings


def print_table(readings, rows):
    areas, rng = [], np.random.default_rng(0)
    for title, (codes, labels, databases) in rows.items():
        truth, said, scores, rule = scored(readings, codes, labels, databases)
        areas.append(auroc(truth, scores))
        draws = rng.integers(len(truth), size=(300, len(truth)))
        again = [auroc(truth[at], scores[at]) for at in draws if truth[at].any()]
        low, high = np.quantile(again, [0.025, 0.975])
        by_rule = f"{100 * rule[truth].mean():.0f} / {100 * np.mean(~rule[~truth]):.0f}"
        print(
            f"| {title} | {share(said[truth])} | {share(~said[~truth])} | "
            f"{areas[-1]:.3f} ({low:.2f}–{high:.2f}) | {by_rule if rule.any() else ''} |"
        )
    print(f"Mean AUROC {np.mean(areas):.3f}\n")


def print_outside(readings):
    compared = [(ecg, result.outside_normal) for ecg, result in readings if result.normal]
    groups = {"normal": [outside for ecg, outside in compared if ecg.is_normal]}
    for labels in (*((label,) for label in OUTSIDE), OUTSIDE[:4]):
        chosen = [outside for ecg, outside in compared if not ecg.labels.isdisjoint(labels)]
        groups[" or ".join(labels)] = chosen
    for name, outside in groups.items():
        print(f"| {name} | {share(outside)} |")


def print_loop_and_leads(cases):
    """Fit each model to its measures of the leads, of the loop, and of both."""
    cases = [(e, s) for e, s in cases if s.wave and s.wave.is_kors and not s.causes]
    of_loop = {*loop_measures(cases[0][1].wave), "qrst_angle_area"}
    choices = (lambda key: key not in of_loop, {*of_loop, "age", "qrs_int"}.__contains__, bool)
    for code, (label, databases, left_out, _) in TARGETS.items():
        own = [c for c in cases if c[0].database in databases and c[0].labels.isdisjoint(left_out)]
        own.sort(key=lambda case: case[0].fold)
        keys, areas = [key for key, _ in MODELS[code].terms], []
        for keeps in choices:
            sums = []
            for fold in range(FOLDS):
                weights = fit_finding(code, [c for c in own if c[0].fold != fold], keeps)
                parts = (
                    contributions(code, keys, s.values, weights) for e, s in own if e.fold == fold
                )
                sums += [sum(each or [-math.inf]) for each in parts]
            areas.append(auroc(np.array([label in ecg.labels for ecg, _ in own]), sums))
        print(f"| {code} | {' | '.join(f'{area:.3f}' for area in areas)} |")


def at_100_hz(recording):
    step = round(recording.fs_hz / 100)
    samples_mv = resample_poly(recording.samples_mv, 1, step, axis=0, padtype="line")
    return recording.changed(samples_mv=samples_mv, fs_hz=100)


def print_rates(ecgs):
    """Compare the shipped reading of each 500 Hz record with that of its 100 Hz copy."""
    verdicts, same, changed = [], [], []
    for ecg in ecgs:
        copy = at_100_hz(ecg.recording)
        fine = findings.run(ecg.recording, ecg.beats, measured=ecg.measured)
        coarse = findings.run(copy, find_beats(copy))
        one, other = ({f.code: f.certainty for f in each.findings} for each in (fine, coarse))
        verdicts.append(fine.verdict == coarse.verdict)
        same.append(one.keys() == other.keys())
        changed += [(code, (one | other)[code], code in one) for code in one.keys() ^ other.keys()]
    print(f"Same verdict {share(verdicts)}; same findings {share(same)}")
    print("(code, certainty, stated at 500 Hz) of those stated at one rate:", sorted(changed))


def print_headers():
    """Set the shipped reading against the diagnoses in the headers of LUDB and PTB."""
    readings = []
    for path in sorted([*DATA.glob("ludb/*.hea"), *DATA.glob("ptb/*/*.hea")]):
        recording = read(path)
        recording = recording.excerpt(0, round(10 * recording.fs_hz))
        result = findings.run(recording, find_beats(recording))
        readings.append(
            (path.relative_to(DATA), path.read_text(encoding="latin-1"), stated(result))
        )
    for folder, pattern, codes in HEADERS:
        own = [each for each in readings if each[0].parts[0] == folder]
        labelled = {path.stem for path, text, _ in own if re.search(pattern, text)}
        said = {path.stem for path, _, found in own if found & set(codes.split())}
        print(
            f"| {folder} | {codes} | {len(labelled & said)} of {len(labelled)} | "
            f"{len(said - labelled)} of {len(own) - len(labelled)} | "
            f"missed {sorted(labelled - said)[:8]}, others {sorted(said - labelled)[:8]}"
        )


def main():
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.findings_accuracy", description=__doc__
    )
    add_cache_option(parser)
    ecgs = labelled_ecgs(parser.parse_args().cache)
    cases = [(ecg, observed(ecg)) for ecg in ecgs]
    readings = cross_validate(cases)
    print("| Finding | Sensitivity, % | Specificity, % | AUROC | Rule alone |")
    print_table(readings, MAIN)
    print_table(readings, OTHERS)
    print("| Label | Outside the normal loop, % |")
    print_outside(readings)
    print("\n| Model | AUROC from the leads | From the loop | From both |")
    print_loop_and_leads(cases)
    print_rates([ecg for ecg in ecgs if ecg.recording.fs_hz == 500][::4])
    print("\n| Database | Codes | Stated where labelled | Stated elsewhere |")
    print_headers()


if __name__ == "__main__":
    main()
