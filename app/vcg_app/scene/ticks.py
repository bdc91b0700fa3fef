"""Round values for axes."""

import math

import numpy as np

from vcg_core.model.arrays import Floats


def round_step(least: float) -> float:
    """Return the smallest of 1, 2, 5, 10, 20 and so on, at any power of ten, not below `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def ticks(low: float, high: float, step: float) -> Floats:
    """Return the multiples of `step` from `low` to `high`."""
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return np.arange(first, last + 1, dtype=np.float64) * step


def tick_text(value: float) -> str:
    """Write a tick with a true minus sign and no rounding noise."""
    return f"{round(value, 9) + 0.0:.9g}".replace("-", "−")
