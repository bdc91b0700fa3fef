"""What the fitting scripts share: the records, recorded noise, the options and the weights file."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks import beat_reference as reference
from vcg_core.beats import network
from vcg_core.beats.trace import make_trace


class Noise:
    """Noise from the MIT-BIH Noise Stress Test, without the quarter that `fold` holds out.

    "em" is electrode motion, "ma" muscle artefact and "bw" baseline wander.
    """

    def __init__(self, fold):
        self.leads = {}
        for name in ("em", "ma", "bw"):
            parts = np.array_split(reference.noise(name), reference.FOLDS)
            kept = np.concatenate([part for at, part in enumerate(parts) if at != fold])
            leads = make_trace(kept, 360).leads_mv
            self.leads[name] = leads / leads[:, :250_000].reshape(2, -1, 250).std(axis=2).mean()

    def draw(self, rng, name, leads, ticks):
        """Return noise shaped (lead, tick), of about unit SD, at a random speed and direction."""
        source = self.leads[name]
        span = np.arange(ticks)[:: rng.choice([1, 1, -1])] * rng.uniform(0.7, 1.4)
        pairs = [
            interpolate(source, rng.integers(source.shape[1] - 2 * ticks) + span)[
                rng.permutation(2)
            ]
            for _ in range((leads + 1) // 2)
        ]
        drawn = np.concatenate(pairs)[:leads] * rng.choice([-1, 1], (leads, 1))
        return drawn - drawn.mean(axis=1, keepdims=True)


def interpolate(values, ticks):
    """Interpolate the last axis linearly at `ticks`; beyond an end, repeat the end's value."""
    ticks = np.clip(ticks, 0, values.shape[-1] - 1.001)
    whole = ticks.astype(int)
    fraction = (ticks - whole).astype(np.float32)
    return values[..., whole] * (1 - fraction) + values[..., whole + 1] * fraction


def save(path, **arrays):
    path.parent.mkdir(parents=True, exist_ok=True)
    float16 = {name: array.astype(np.float16) for name, array in arrays.items()}
    np.savez(path, version=network.WEIGHTS_VERSION, **float16)


def fit_from_command_line(name, fit, steps):
    """Call `fit(fold, steps, path)` on all records, with `fold` None, or once for each fold."""
    parser = argparse.ArgumentParser(
        prog=f"python -m training.{name}", description=f"Fit {name}.npz."
    )
    add, add_folder = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add_folder(
        "--output",
        type=Path,
        default=network.WEIGHTS_FOLDER,
        metavar="DIR",
        help="write the file here, instead of replacing the product's",
    )
    add_folder("--folds", type=Path, metavar="DIR", help="write each fold's weights here instead")
    folds = range(reference.FOLDS)
    add("--only", type=int, nargs="+", choices=folds, default=folds, help="fit only these folds")
    add("--steps", type=int, default=steps, help="training steps (default: %(default)s)")
    options = parser.parse_args()
    for fold in options.only if options.folds else [None]:
        folder = options.folds / str(fold) if options.folds else options.output
        fit(fold, options.steps, folder / f"{name}.npz")


def training_names(database, fold):
    """Return the records that `fold` trains on; all of them if it is None."""
    held_out = [] if fold is None else reference.names(database, fold)
    return [name for name in reference.names(database) if name not in held_out]
