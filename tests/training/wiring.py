"""Fit the network that finds swapped electrodes: `python -m training.wiring` in `tests`.

It learns to score each recording above its own rewired copies. Cross-validation by patient sets the
threshold, and prints the table of `docs/signal-checks.md`.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import expit

from benchmarks.signal_checks import twelve_lead_records
from training.common import save
from vcg_core.beats import network
from vcg_core.beats.checks import wiring_model as model
from vcg_core.beats.checks.wiring import independent_outline
from vcg_core.beats.finding import find_beats
from vcg_core.model.beats import QRS_OFF, QRS_ON
from vcg_core.preprocessing.transforms import FORWARD_DOWER, TRANSFORM_MATRICES

FOLDS, MEMBERS, HIDDEN = 5, 3, 40
EPOCHS, BATCH, RARE_PER_BATCH = 30, 32, 5
RATE, DECAY, DROPOUT = 0.004, 0.3, 0.2
FLAGGED = 0.015  # of the untouched records; some of them really are miswired


@dataclass(frozen=True)
class Examples:
    outlines_mv: np.ndarray
    patient: np.ndarray
    name: np.ndarray


def examples():
    rows = []
    for name, patient, recording in twelve_lead_records():
        beats = find_beats(recording)
        if beats.average and beats.average.markers[QRS_ON] < beats.average.markers[QRS_OFF]:
            outline_mv = independent_outline(beats.average, beats.signals.leads)
            rows.append((outline_mv, patient, name))
    return Examples(*map(np.array, zip(*rows, strict=True)))


def varied(outlines_mv, rng):
    """Give beats another patient's P wave, turn the heart, vary the gains, and drop leads."""
    count, outlines_mv = len(outlines_mv), outlines_mv.copy()
    present = outlines_mv.any(axis=1)
    rows = np.flatnonzero(rng.random(count) < 0.5)
    outlines_mv[rows, : model.P_POINTS] = rng.choice(outlines_mv, len(rows))[:, : model.P_POINTS]
    turn = Rotation.from_rotvec(rng.normal(0, 0.1, (count, 3))).as_matrix() - np.eye(3)
    gains = np.exp(rng.normal(0, 0.07, (count, 8)))
    gains[:, :2] = np.exp(rng.normal(0, 0.15, (count, 1)))
    chance_of_loss = rng.choice([0, 0.2, 0.7, 1], (count, 1), p=[0.78, 0.1, 0.05, 0.07])
    gains[:, 2:] *= rng.random((count, 6)) >= chance_of_loss
    turned_mv = outlines_mv @ (np.eye(8) + TRANSFORM_MATRICES["kors"].T @ turn @ FORWARD_DOWER)
    return (turned_mv * (gains * present)[:, None]).astype(np.float32)


def gradients(inputs, allowed, kernel, bias, output):
    """Of a logistic loss on each candidate's score less that of the first, the recorded wiring."""
    flat = inputs.reshape(-1, len(kernel))
    hidden = np.maximum(flat @ kernel + bias, 0)
    scores = (hidden @ output).reshape(allowed.shape)
    slopes = expit(scores - scores[:, :1]) * allowed
    slopes *= (
        1 - 0.9 * slopes
    )  # a record that clearly looks miswired probably is, so it counts less
    slopes[:, 0] = -slopes[:, 1:].sum(axis=1)
    slopes = slopes.ravel() / len(inputs)
    back = slopes[:, None] * output * (hidden > 0)
    return flat.T @ back, back.sum(axis=0), slopes @ hidden


def fit_member(outlines_mv, rng):
    """Train one network with AdamW, and return its kernel, bias and output weights."""
    centre = model.candidate_inputs(model.features(outlines_mv), [0]).mean(axis=(0, 1))
    kernel = rng.normal(0, 0.5 / np.sqrt(len(centre)), (len(centre), HIDDEN)).astype(np.float32)
    bias, output = np.zeros(HIDDEN, np.float32), -np.abs(rng.normal(0, 0.2, HIDDEN)).astype("f4")
    arrays = kernel, bias, output
    moments = [np.zeros((2, *array.shape), np.float32) for array in arrays]
    common, rare = np.split(np.arange(len(model.CANDIDATES)), [len(model.COMMON)])
    step, steps = 0, EPOCHS * -(-len(outlines_mv) // BATCH)
    for _ in range(EPOCHS):
        shuffled_mv = varied(rng.permutation(outlines_mv), rng)
        features, allowed = model.features(shuffled_mv), model.allowed(shuffled_mv)
        for start in range(0, len(features), BATCH):
            rows = slice(start, start + BATCH)
            candidates = np.append(common, rng.choice(rare, RARE_PER_BATCH, replace=False))
            inputs = model.candidate_inputs(features[rows], candidates) - centre
            inputs *= (rng.random((len(inputs), 1, len(centre))) > DROPOUT) / np.float32(
                1 - DROPOUT
            )
            step += 1
            rate = RATE * min(step / 20, 1 - step / (steps + 1))
            slopes = gradients(inputs, allowed[rows, candidates], *arrays)
            for array, slope, (mean, square) in zip(arrays, slopes, moments, strict=True):
                mean += 0.1 * (slope - mean)
                square += 0.01 * (slope**2 - square)
                array -= rate * (DECAY * array + mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-6))
    return kernel, bias - centre @ kernel, output


def fit(outlines_mv):
    """Return the mean of several networks as one wide network, rounded as it will be stored."""
    members = [fit_member(outlines_mv, rng) for rng in np.random.default_rng(0).spawn(MEMBERS)]
    kernel, bias, output = map(np.hstack, zip(*members, strict=True))
    weights = {"kernel": kernel, "bias": bias, "output": output / MEMBERS}
    return {name: array.astype(np.float16).astype(np.float32) for name, array in weights.items()}


def held_out_weights(known):
    """Return for each example the weights that were fitted without its patient."""
    fold = np.unique(known.patient, return_inverse=True)[1] % FOLDS
    fitted = [fit(known.outlines_mv[fold != each]) for each in range(FOLDS)]
    return [fitted[each] for each in fold]


def title(rewiring):
    if rewiring.inverted:
        return "inverted " + " ".join(model.ELECTRODES[at] for at in rewiring.changed)
    return " ".join(model.ELECTRODES[rewiring.order[at]] for at in rewiring.changed) or "untouched"


def report(outlines_mv, weights, threshold, faults):
    """Print how often each fault is flagged in its own group of leads, and how often undone."""
    for fault in faults:
        found = [
            model.best_rewiring(outline_mv, own, threshold)
            for outline_mv, own in zip(fault.apply(outlines_mv), weights, strict=True)
        ]
        groups = {at < 3 for at in fault.changed or range(9)}
        flagged = sum(any((at < 3) in groups for at in each.changed) for each in found)
        undone = sum(not fault.then(each).changed for each in found)
        print(
            f"{title(fault):32} flagged {flagged:4} ({flagged / len(found):.1%}), "
            f"undone {undone:4} ({undone / len(found):.1%}) of {len(found)}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(
        prog="python -m training.wiring", description="Fit wiring.npz."
    )
    where = "write the file here, instead of replacing the product's"
    parser.add_argument("--output", type=Path, default=network.WEIGHTS_FOLDER, help=where)
    folder, known = parser.parse_args().output, examples()
    weights = held_out_weights(known)
    pairs = zip(known.outlines_mv, weights, strict=True)
    odds = np.array([model.log_odds(outline_mv[None], own).max() for outline_mv, own in pairs])
    threshold = np.float16(np.quantile(odds, 1 - FLAGGED))
    print(f"{len(odds)} records of {len(set(known.patient))} patients; threshold {threshold:.2f}")
    print("Untouched but flagged:", *known.name[odds > threshold])
    report(known.outlines_mv, weights, threshold, model.CANDIDATES)
    print("Without chest leads:")
    limbs_mv = known.outlines_mv * (np.arange(8) < 2)
    report(limbs_mv, weights, threshold, model.COMMON[:4])
    save(folder / "wiring.npz", threshold=threshold, **fit(known.outlines_mv))


if __name__ == "__main__":
    main()
