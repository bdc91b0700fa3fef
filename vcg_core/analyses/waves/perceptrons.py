"""Perceptrons with one hidden layer, and two ways to train them by backpropagation.

scikit-learn's cannot start from the paper's weights or stop within a fit, and importing it takes
longer than training these.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.network import softmax
from vcg_core.beats.trace import Singles
from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

Solver = Literal["adam", "momentum"]

_DECAY = 1e-3  # keeps a few marks from being learnt by heart
_LEAST_SPREAD = 0.05  # an input that hardly varies in training must not count for much in use
_LARGEST_WEIGHT = 1e6
_ADAM_RATE, _ADAM_BATCH = 0.02, 256
_PAPER_RATE, _PAPER_WEIGHT, _MOMENTUM, _MOMENTUM_BATCH = 0.001, 0.1, 0.9, 32


@dataclass(frozen=True, eq=False)
class Perceptron:
    """Weights shaped (input, hidden) and (hidden, output), each layer with its bias."""

    hidden_weights: Singles
    hidden_bias: Singles
    output_weights: Singles
    output_bias: Singles

    def __post_init__(self) -> None:
        for name, values in list(vars(self).items()):
            if not (np.abs(values) < _LARGEST_WEIGHT).all():
                raise VcgError("A network's weights must be finite numbers.")
            object.__setattr__(self, name, read_only(np.asarray(values, dtype=np.float32)))
        inputs, hidden, outputs = self.sizes
        shapes = [values.shape for values in vars(self).values()]
        if shapes != [(inputs, hidden), (hidden,), (hidden, outputs), (outputs,)]:
            raise VcgError("A network's layers do not fit each other.")

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of inputs, hidden units and outputs."""
        hidden = self.hidden_bias.size
        return self.hidden_weights.size // max(hidden, 1), hidden, self.output_bias.size

    def classify(self, inputs: Singles) -> NDArray[np.uint8]:
        """Return the highest output's number for each row."""
        # Units as rows: numpy is slow along a short last axis.
        hidden = self.hidden_weights.T @ inputs.T
        hidden += self.hidden_bias[:, None]
        scores = self.output_weights.T @ np.maximum(hidden, 0, out=hidden)
        scores += self.output_bias[:, None]
        best, chosen = scores[0], np.zeros(len(inputs), dtype=np.uint8)
        for number in range(1, len(scores)):
            np.maximum(chosen, (scores[number] > best) * np.uint8(number), out=chosen)
            np.maximum(best, scores[number], out=best)
        return chosen


def fit_perceptron(
    inputs: Singles,
    classes: Ints,
    priors: Floats,
    *,
    solver: Solver,
    patterns: int,
    random: np.random.Generator,
    progress: Progress,
) -> Perceptron:
    """Show a new network so many `patterns`, drawing each class as often as `priors` says.

    The hidden layer has the mean of the numbers of inputs and outputs. "momentum" has the paper's
    first weights and its rate per pattern; "adam" needs a quarter of the patterns.
    """
    mean, spread = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(_LEAST_SPREAD)
    inputs, targets = (inputs - mean) / spread, np.eye(len(priors), dtype=np.float32)[classes]
    n_inputs, n_outputs = inputs.shape[1], len(priors)
    n_hidden = (n_inputs + n_outputs + 1) // 2
    shapes = [(n_inputs, n_hidden), (n_hidden,), (n_hidden, n_outputs), (n_outputs,)]
    flat = np.zeros(sum(int(np.prod(shape)) for shape in shapes), dtype=np.float32)
    layers = list(_views(flat, shapes))
    if solver == "momentum":
        flat[:] = random.uniform(-_PAPER_WEIGHT, _PAPER_WEIGHT, len(flat))
    else:
        for weights in layers[::2]:
            weights[:] = random.normal(0, len(weights) ** -0.5, weights.shape)
    batch = _MOMENTUM_BATCH if solver == "momentum" else _ADAM_BATCH
    chances = (priors / np.bincount(classes, minlength=n_outputs))[classes]
    drawn = random.choice(len(classes), min(patterns, 1 << 17), p=chances / chances.sum())
    steps = patterns // batch
    velocity, energy = np.zeros_like(flat), np.zeros_like(flat)
    for step in range(steps):
        if step % 256 == 0:
            progress.report(step / steps)
        rows = drawn[random.integers(len(drawn), size=batch)]
        slope = gradient(layers, inputs.take(rows, axis=0), targets.take(rows, axis=0))
        if solver == "momentum":
            velocity = _MOMENTUM * velocity + _PAPER_RATE * batch * slope
            flat -= velocity
        else:
            velocity += 0.1 * (slope - velocity)
            energy += 0.01 * (slope * slope + 1e-16 - energy)  # never zero, never subnormal
            rate = _ADAM_RATE * (1 - step / steps) * (1 - 0.99 ** (step + 1)) ** 0.5
            flat -= rate * velocity / np.sqrt(energy)
        if step % 64 == 0:  # a dead unit's weights decay to subnormal numbers, which are slow
            for values in (flat, velocity):
                values[np.abs(values) < 1e-12] = 0
    hidden_weights = layers[0] / spread[:, None]
    return Perceptron(hidden_weights, layers[1] - mean @ hidden_weights, layers[2], layers[3])


def gradient(layers: list[Singles], inputs: Singles, targets: Singles) -> Singles:
    """Return the gradient of the mean cross-entropy and the weights' decay, layers end to end."""
    hidden_weights, hidden_bias, output_weights, output_bias = layers
    hidden = np.maximum(hidden_weights.T @ inputs.T + hidden_bias[:, None], 0)
    scores = output_weights.T @ hidden + output_bias[:, None]
    error = (softmax(scores, axis=0) - targets.T) / len(inputs)
    blame = (output_weights @ error) * (hidden > 0)
    parts = [
        (blame @ inputs).T + _DECAY * hidden_weights,
        blame.sum(axis=1),
        hidden @ error.T + _DECAY * output_weights,
        error.sum(axis=1),
    ]
    return np.concatenate([part.ravel() for part in parts])


def _views(flat: Singles, shapes: list[tuple[int, ...]]) -> Iterator[Singles]:
    for shape in shapes:
        size = int(np.prod(shape))
        yield flat[:size].reshape(shape)
        flat = flat[size:]
