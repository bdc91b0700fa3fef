"""Perceptrons with one hidden layer, trained by backpropagation with Adam or with momentum.

scikit-learn is not used: it cannot start from the paper's initial weights or be cancelled during a
fit, and importing it takes longer than training these networks.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.network import softmax
from vcg_core.model.arrays import Floats, Floats32, Ints, read_only
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.tabular import Tabular

Solver = Literal["adam", "momentum"]

_WEIGHT_DECAY = 1e-3  # prevents overfitting to a few marks
_STD_FLOOR = 0.05  # so that an input which hardly varies in training is not amplified
_MAX_WEIGHT = 1e6
_POOL_ROWS = 2**17  # drawn once by the priors; each batch is then drawn uniformly from these
_ADAM_RATE, _ADAM_BATCH = 0.02, 256
_PAPER_RATE, _PAPER_INITIAL_WEIGHT, _MOMENTUM, _MOMENTUM_BATCH = 0.001, 0.1, 0.9, 32


@dataclass(frozen=True, eq=False)
class Perceptron(Tabular, facts="inputs=hidden_weights hidden=hidden_bias"):
    """A network with one hidden layer.

    Attributes
    ----------
    hidden_weights, hidden_bias, output_weights, output_bias
        The weights, shaped (input, hidden) and (hidden, output), and each layer's bias.
    """

    hidden_weights: Floats32
    hidden_bias: Floats32
    output_weights: Floats32
    output_bias: Floats32

    def __post_init__(self) -> None:
        for name, values in list(vars(self).items()):
            if not (np.abs(values) < _MAX_WEIGHT).all():
                raise VcgError("A network's weights must be finite numbers.")
            object.__setattr__(self, name, read_only(np.asarray(values, dtype=np.float32)))
        inputs, hidden, outputs = self.sizes
        shapes = [values.shape for values in vars(self).values()]
        if shapes != [(inputs, hidden), (hidden,), (hidden, outputs), (outputs,)]:
            raise VcgError("The shapes of a network's layers are inconsistent.")

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of inputs, hidden units and outputs."""
        hidden = self.hidden_bias.size
        return self.hidden_weights.size // max(hidden, 1), hidden, self.output_bias.size

    def classify(self, inputs: Floats32) -> NDArray[np.uint8]:
        """Return the index of the highest output for each row of `inputs`."""
        # Transposed, because numpy is slow along a short last axis.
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
    inputs: Floats32,
    classes: Ints,
    priors: Floats,
    *,
    solver: Solver,
    n_examples: int,
    random: np.random.Generator,
    progress: Progress,
) -> Perceptron:
    """Train a new network on `n_examples` random rows, with classes in proportion to `priors`.

    The hidden layer's size is the mean of the input and output sizes. "momentum" uses the paper's
    initial weights and learning rate per example; "adam" needs a quarter as many examples.
    """
    mean, std = inputs.mean(axis=0), inputs.std(axis=0) + np.float32(_STD_FLOOR)
    inputs, targets = (inputs - mean) / std, np.eye(len(priors), dtype=np.float32)[classes]
    n_inputs, n_outputs = inputs.shape[1], len(priors)
    n_hidden = (n_inputs + n_outputs + 1) // 2
    shapes = [(n_inputs, n_hidden), (n_hidden,), (n_hidden, n_outputs), (n_outputs,)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    flat = np.zeros(ends[-1], dtype=np.float32)  # all parameters; `layers` are views of it
    layers = [each.reshape(to) for each, to in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
    if solver == "momentum":
        flat[:] = random.uniform(-_PAPER_INITIAL_WEIGHT, _PAPER_INITIAL_WEIGHT, len(flat))
    else:
        for weights in layers[::2]:
            weights[:] = random.normal(0, len(weights) ** -0.5, weights.shape)
    batch = _MOMENTUM_BATCH if solver == "momentum" else _ADAM_BATCH
    frequency = (priors / np.bincount(classes, minlength=n_outputs))[classes]
    drawn = random.choice(len(classes), min(n_examples, _POOL_ROWS), p=frequency / frequency.sum())
    steps = n_examples // batch
    velocity, grad_sq = np.zeros_like(flat), np.zeros_like(flat)
    for step in range(steps):
        if step % 256 == 0:
            progress.report(step / steps)
        rows = drawn[random.integers(len(drawn), size=batch)]
        grad = gradient(layers, inputs.take(rows, axis=0), targets.take(rows, axis=0))
        if solver == "momentum":
            velocity = _MOMENTUM * velocity + _PAPER_RATE * batch * grad
            flat -= velocity
        else:  # Adam with β1 = 0.9, β2 = 0.99, and a rate that falls linearly to 0
            velocity += 0.1 * (grad - velocity)
            grad_sq += 0.01 * (grad * grad + 1e-16 - grad_sq)  # never zero, never subnormal
            rate = _ADAM_RATE * (1 - step / steps) * (1 - 0.99 ** (step + 1)) ** 0.5
            flat -= rate * velocity / np.sqrt(grad_sq)
        if step % 64 == 0:  # a dead unit's weights decay to subnormal numbers, which are slow
            for values in (flat, velocity):
                values[np.abs(values) < 1e-12] = 0
    hidden_weights = layers[0] / std[:, None]
    return Perceptron(hidden_weights, layers[1] - mean @ hidden_weights, layers[2], layers[3])


def gradient(layers: list[Floats32], inputs: Floats32, targets: Floats32) -> Floats32:
    """Return the gradient of the mean cross-entropy plus weight decay, as one flat array."""
    hidden_weights, hidden_bias, output_weights, output_bias = layers
    hidden = np.maximum(hidden_weights.T @ inputs.T + hidden_bias[:, None], 0)
    scores = output_weights.T @ hidden + output_bias[:, None]
    error = (softmax(scores, axis=0) - targets.T) / len(inputs)
    hidden_error = (output_weights @ error) * (hidden > 0)
    parts = [
        (hidden_error @ inputs).T + _WEIGHT_DECAY * hidden_weights,
        hidden_error.sum(axis=1),
        hidden @ error.T + _WEIGHT_DECAY * output_weights,
        error.sum(axis=1),
    ]
    return np.concatenate([part.ravel() for part in parts])
