"""The moving, growing window, and the ensemble's votes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses.waves.inputs import WindowInputs
from vcg_core.analyses.waves.perceptrons import Perceptron
from vcg_core.beats.trace import Singles
from vcg_core.model.marks import WAVES

Counts = NDArray[np.uint8]

STEP_TICKS = 2  # the window's move; the votes are equal within a step, so one is kept for each
SPLIT = len(WAVES)  # the verdict on a window about which the networks disagree
COUNTED = (WAVES.index("qrs"), WAVES.index("p_t"), SPLIT)

_BATCH = 4096  # windows whose inputs stay in the processor's cache


def verdicts(networks: Sequence[Perceptron], inputs: Sequence[Singles]) -> Counts:
    """Return for each window the wave that all networks name, or else `SPLIT`."""
    first, *others = (each.classify(seen) for each, seen in zip(networks, inputs, strict=False))
    verdict = first.copy()
    for other in others:
        np.maximum(verdict, (other != first) * np.uint8(SPLIT), out=verdict)
    return verdict


def count_votes(rise: Singles, networks: Sequence[Perceptron], widths: Sequence[int]) -> Counts:
    """Count for each step the windows on it that were QRS, P/T and disputed, as three rows.

    Only windows that lie wholly on `rise` vote, so the counts fall off towards its ends.
    """
    n_steps = len(rise) // STEP_TICKS
    inputs = WindowInputs(rise, networks[0].sizes[0])
    changes = np.zeros((len(COUNTED), n_steps + 1), dtype=np.int16)
    for width in widths:
        span = width // STEP_TICKS
        for first in range(0, n_steps - span + 1, _BATCH):
            last = min(first + _BATCH, n_steps - span + 1)
            verdict = verdicts(networks, inputs.of(np.arange(first, last) * STEP_TICKS, width))
            votes = verdict == np.array(COUNTED, dtype=np.uint8)[:, None]
            changes[:, first:last] += votes
            changes[:, first + span : last + span] -= votes
    return np.cumsum(changes[:, :-1], axis=1, dtype=np.int16).astype(np.uint8)


def most_votes(widths: Sequence[int]) -> int:
    """Return how many windows lie on each step."""
    return sum(widths) // STEP_TICKS
