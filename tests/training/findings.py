"""Fits the additive models of the findings and the shape model of normal loops.

Nothing here is random: the folds follow from the patients' identifiers, and each fit is convex.
`python -m benchmarks.findings_accuracy` repeats the whole fit inside a cross-validation.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from benchmarks.labelled_ecgs import add_cache_option, labelled_ecgs
from training import normal_loop
from vcg_core.analyses import rhythm
from vcg_core.analyses.findings import weights as shipped
from vcg_core.analyses.findings.interpretation import abnormality_values, interpret
from vcg_core.analyses.findings.models import ABNORMAL_TERMS, MODELS
from vcg_core.analyses.findings.normal_loop import shapes_of
from vcg_core.analyses.findings.observation import observe

# By code: the label, the databases that have it, labels whose records are left out of the fit,
# and the specificity that sets the threshold.
TARGETS = {
    "lbbb": ("lbbb", ("ptb-xl", "chapman"), (), 0.993),
    "rbbb": ("rbbb", ("ptb-xl", "chapman"), ("lbbb",), 0.985),
    "incomplete_rbbb": ("IRBBB", ("ptb-xl",), ("lbbb", "rbbb"), 0.975),
    "lafb": ("fascicular_block", ("ptb-xl",), ("lbbb",), 0.965),
    "mi_inferior": ("mi_inferior", ("ptb-xl",), ("lbbb",), 0.95),
    "mi_anterior": ("mi_anterior", ("ptb-xl",), ("lbbb",), 0.96),
    "lvh": ("lvh", ("ptb-xl",), ("lbbb",), 0.94),
    "st_t_abnormal": ("st_t_abnormal", ("ptb-xl",), ("lbbb",), 0.93),
}
NORMAL_SENSITIVITY = 0.97  # of the score alone; the findings take their share as well
QUANTILES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])
RIDGE = 0.7


def observed(ecg):
    with np.errstate(all="ignore"):
        return observe(ecg.recording, ecg.beats, ecg.measured, rhythm.run(ecg.recording, ecg.beats))


def fit(cases, keeps=lambda key: True):
    """Return the weights for (ecg, observation) pairs, from the measures that `keeps` accepts."""
    cases = [(ecg, seen) for ecg, seen in cases if seen.wave and seen.wave.is_kors]
    cases = [(ecg, seen) for ecg, seen in cases if "normal_loop" not in seen.causes]
    normal = [(ecg, seen) for ecg, seen in cases if ecg.is_normal]
    shapes = [shapes_of(seen.wave, seen.values["qrs_middle_ms"]) for _, seen in normal]
    weights = normal_loop.arrays(normal_loop.fit(shapes, [ecg.fold for ecg, _ in normal]))
    for code in MODELS:
        weights |= fit_finding(code, cases, keeps)
    return weights | _fit_abnormal(cases, weights)


def fit_finding(code, cases, keeps=lambda key: True):
    label, databases, left_out, specificity = TARGETS[code]
    rows = [(e, s) for e, s in cases if e.database in databases and e.labels.isdisjoint(left_out)]
    truth = np.array([label in ecg.labels for ecg, _ in rows])
    model = MODELS[code]
    knots, heights, _, sums = _fit_curves(
        [seen.values for _, seen in rows], truth, model.terms, keeps
    )
    visible = np.array([model.required.margin(seen.found) >= 0 for _, seen in rows])
    false_sums = np.sort(sums[visible & ~truth])[::-1]
    allowed = round((1 - specificity) * np.sum(~truth))
    # Where what must be visible is specific enough by itself, the weakest true cases set the limit.
    threshold = np.quantile(sums[truth & visible], 0.02) - 2
    if allowed < len(false_sums):
        threshold = max(threshold, false_sums[allowed - 1 : allowed + 1].mean())
    return {f"{code}_knots": knots, f"{code}_heights": heights, f"{code}_intercept": -threshold}


def _fit_abnormal(cases, weights):
    flat = np.zeros((len(ABNORMAL_TERMS), len(QUANTILES)))
    unfitted = _abnormal_arrays(flat, flat, 0.0, 0.0)
    rows, truth = [], []
    for ecg, seen in cases:
        if ecg.database == "ptb-xl":
            result = interpret(seen, weights | unfitted)
            rows.append(abnormality_values(seen, result.scores, result.normal.distance))
            truth.append(not ecg.is_normal)
    truth = np.array(truth)
    knots, heights, intercept, sums = _fit_curves(rows, truth, ABNORMAL_TERMS)
    odds = np.exp(np.quantile(sums[~truth], NORMAL_SENSITIVITY) + intercept)
    return _abnormal_arrays(knots, heights, intercept, 1 / (1 + odds))


def _abnormal_arrays(*arrays):
    names = ("abnormal_knots", "abnormal_heights", "abnormal_intercept", "min_normal_score")
    return dict(zip(names, arrays, strict=True))


def _fit_curves(rows, truth, terms, keeps=lambda key: True):
    """Fit a logistic regression with no negative weight; return curves, intercept and sums.

    A curve runs halfway between a straight line and the measure's rank, with both classes weighted
    alike, and is level beyond the outer quantiles. So no single wild value can make a finding.
    """
    values = np.array([[row[key] for key, _ in terms] for row in rows], dtype=float)
    balance = np.where(truth, 1 / truth.sum(), 1 / np.sum(~truth))
    knots, heights, columns = [], [], []
    for column, (key, side) in zip(values.T, terms, strict=True):
        known = np.isfinite(column)
        at = np.quantile(column[known], QUANTILES, weights=balance[known], method="inverted_cdf")
        rank = np.array([QUANTILES[at == each].mean() for each in at])
        curve = side * keeps(key) * (rank + (at - at[0]) / max(at[-1] - at[0], 1e-9)) * 1.7
        curve -= np.interp(column[known], at, curve).mean()
        knots.append(at)
        heights.append(curve)
        columns.append(np.where(known, np.interp(column, at, curve), 0))
    design = np.column_stack(columns)

    def loss(each):
        odds = design @ each[1:] + each[0]
        error = 1 / (1 + np.exp(-odds)) - truth
        value = np.logaddexp(0, odds).sum() - odds[truth].sum() + RIDGE * each[1:] @ each[1:]
        return value, np.append(error.sum(), design.T @ error + 2 * RIDGE * each[1:])

    bounds = [(None, None)] + [(0, None)] * len(terms)
    best = minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds).x
    return np.array(knots), np.array(heights) * best[1:, None], best[0], design @ best[1:]


def main():
    parser = argparse.ArgumentParser(prog="python -m training.findings", description=__doc__)
    parser.add_argument("--output", type=Path, default=shipped.PATH, metavar="FILE")
    add_cache_option(parser)
    options = parser.parse_args()
    weights = fit([(ecg, observed(ecg)) for ecg in labelled_ecgs(options.cache)])
    np.savez_compressed(options.output, **{key: np.float32(each) for key, each in weights.items()})
    for code, terms in {
        **{c: m.terms for c, m in MODELS.items()},
        "abnormal": ABNORMAL_TERMS,
    }.items():
        spans = np.ptp(weights[f"{code}_heights"], axis=1)
        ranked = sorted(zip(spans, terms, strict=True), reverse=True)
        print(f"{code}: {', '.join(f'{key} {span:.1f}' for span, (key, _) in ranked)}")


if __name__ == "__main__":
    main()
