"""Round values for axes."""

import math

import numpy as np

from vcg_core.model.arrays import Floats

CLOCK_FROM_S = 300.0  # a longer recording is counted in hours, minutes and seconds
_CLOCK_STEPS_S = (15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


def round_step(minimum: float) -> float:
    """Return the smallest number from the series 0.5, 1, 2, 5, 10, ... that reaches `minimum`."""
    power = 10.0 ** math.floor(math.log10(minimum))
    return next(
        factor * power for factor in (1, 2, 5, 10) if factor * power >= minimum * (1 - 1e-9)
    )


def ticks(low: float, high: float, step: float) -> Floats:
    """Return the multiples of `step` from `low` to `high`."""
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return np.arange(first, last + 1, dtype=np.float64) * step


def tick_text(value: float) -> str:
    """Write a tick with a true minus sign and no rounding noise."""
    return f"{round(value, 9) + 0.0:.9g}".replace("-", "−")


def time_text(time_ms: float) -> str:
    """Write a time in whole ms, without the unit."""
    return tick_text(round(time_ms))


def clock_unit(duration_s: float) -> tuple[str, float]:
    """Return the unit in which a stretch this long is best counted, and its length in seconds."""
    if duration_s > 7200:
        return "h", 3600.0
    return ("min", 60.0) if duration_s > 300 else ("s", 1.0)


def clock_step(min_s: float) -> float:
    """Return the smallest step of at least this length that is round on a clock."""
    if min_s <= 10:
        return round_step(min_s)
    return next((step for step in _CLOCK_STEPS_S if step >= min_s), 86400)


def clock_text(time_s: float, decimals: int = 0) -> str:
    """Write seconds since the start as "3:07:09"."""
    minutes, seconds = divmod(round(float(time_s), decimals), 60)
    width = 2 + bool(decimals) + decimals
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:0{width}.{decimals}f}"


def moment_text(time_s: float, duration_s: float) -> str:
    """Write a time as the strips of a recording this long count it: "4.2 s" or "0:12:04"."""
    return clock_text(int(time_s)) if duration_s > CLOCK_FROM_S else f"{round(time_s, 1):g} s"
