"""Estimate the sampling rate from a column of times."""

import math
import re
from dataclasses import replace

import numpy as np

from vcg_core.io.assembly.source import ImpliedRate, Source
from vcg_core.model.arrays import Floats, Values

_UNITS = {
    r"s|se[ck]s?|seconds?|sekunden?|secondes?|segundos?": 1.0,
    r"ms|mse[ck]s?|millis|millise[ck]\w*": 1e-3,
    r"[uμ]s|[uμ]secs?|micros|microsec\w*": 1e-6,
    r"ns|nsecs?|nanos|nanosec\w*": 1e-9,
    r"min|minutes?": 60.0,
}
_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_TIME_WORDS = {"time", "times", "timestamp", "timestamps", "elapsed", "datetime", "clock", "tm"}
_TIME_WORDS |= {"zeit", "temps", "tiempo", "tempo", "tijd", "czas"}
_PLAUSIBLE_HZ = (40.0, 40_000.0)  # spans a factor of 1000, so at most one time unit fits
_JUMP_RATIO = 1.5  # a step this many times the usual one is a jump
_MIN_AXIS_SAMPLES = 10
_MAX_TESTED_STEPS = 20_000


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:100]).casefold())


def seconds_per_unit(text: str) -> float | None:
    """Return the time unit at the end of `text` in seconds, such as 0.001 for "time (ms)"."""
    words = _words(text)
    if not words or ":" in text or (re.search(r"/s\W*$", text) and not is_time_name(text)):
        return None
    return next((s for unit, s in _UNITS.items() if re.fullmatch(unit, words[-1])), None)


def is_time_name(name: str) -> bool:
    """Whether a column or an array of this name holds times."""
    words = _words(name)
    rest = [word for word in words if not any(re.fullmatch(unit, word) for unit in _UNITS)]
    return bool(words) and (rest in ([], ["t"]) or not _TIME_WORDS.isdisjoint(rest))


def is_counter(values: Values) -> bool:
    """Whether the values are a sample counter: integers that nearly always rise by one."""
    head = values[:_MAX_TESTED_STEPS].astype(np.float64)
    return len(head) > 2 and head[0] % 1 == 0 and bool(np.mean(np.diff(head) == 1) > 0.9)


def is_time_axis(values: Values) -> bool:
    """Whether the values rise and never fall, which no ECG lead does."""
    steps = np.diff(values[:_MAX_TESTED_STEPS].astype(np.float64))
    steps = steps[np.isfinite(steps)]
    return len(steps) >= _MIN_AXIS_SAMPLES and bool((steps >= 0).all() and np.mean(steps > 0) > 0.4)


def apply_time(source: Source, times: Floats, name: str, unit_s: float | None = None) -> None:
    """Set the source's sampling rate from `times`. The column's `name` may state their unit."""
    unit_s = unit_s or seconds_per_unit(name)
    if unit_s is None and is_counter(times):
        if skips := np.count_nonzero(np.diff(times) > 1):
            source.warnings.append(_jump_warning("sample counter", int(skips)))
        return
    estimate = _samples_per_unit(times, source.warnings)
    if estimate is None:
        return
    per_unit, uncertainty = estimate[0], min(1e-3, max(1e-9, estimate[1]))
    is_stated = unit_s is not None
    if unit_s is None:
        low, high = _PLAUSIBLE_HZ
        unit_s = next((s for s in _UNIT_NAMES if low <= per_unit / s < high), None)
        if unit_s is None:
            return
        is_stated = unit_s == 1 and is_time_name(name)
    fs_hz = _round_rate(per_unit / unit_s, uncertainty)
    title_hz = source.channels[0].fs_hz if source.channels else None
    if title_hz is not None:
        if math.isclose(title_hz, fs_hz, rel_tol=max(0.005, uncertainty)):
            return
        used = "times" if is_stated else "title"
        source.warnings.append(
            f"The title gives a rate of {title_hz:g} Hz but the times give {fs_hz:g} Hz; "
            f"the rate from the {used} is used."
        )
    if is_stated:
        source.channels = [replace(channel, fs_hz=fs_hz) for channel in source.channels]
    else:
        taken = f"The time column has no unit, so it is taken as {_UNIT_NAMES[unit_s]}"
        source.implied_rate = ImpliedRate(fs_hz, f"{taken}, which gives {fs_hz:g} Hz")


def _jump_warning(column: str, count: int) -> str:
    places = "once" if count == 1 else f"{count:,} times"
    return (
        f"The {column} jumps {places}, so samples are missing or out of order; the rows are "
        "read without a gap, and an interval across a jump is wrong."
    )


def _samples_per_unit(times: Floats, warnings: list[str]) -> tuple[float, float] | None:
    """Return the samples per time unit, and its relative uncertainty from rounded times."""
    if even := _regular_samples_per_unit(times):
        return even
    rows = np.flatnonzero(np.isfinite(times))
    times = times[rows]
    changes = np.flatnonzero(np.diff(times)) + 1
    if 2 <= len(changes) < len(times) / 2:  # a coarse clock repeats values: use only its changes
        rows, times = rows[changes], times[changes]
    spans, counts = np.diff(times), np.diff(rows)
    if not len(spans):
        return None
    steps = spans / counts
    tested = steps[:: max(1, len(steps) // _MAX_TESTED_STEPS) | 1]
    usual = np.quantile(tested, 0.9, method="lower")
    if not usual > 0:
        if steps.min() < 0:
            warnings.append("The times run backwards, so the rows may be in the wrong order.")
        return None
    regular = (steps >= 0) & (steps <= _JUMP_RATIO * usual)
    jumps = len(steps) - int(np.count_nonzero(regular))
    if jumps > max(3, len(steps) / 100):
        warnings.append(
            "The times are uneven, with many jumps, so the rate is only their average; "
            "if samples were lost, every interval is wrong."
        )
        regular[:] = True
    elif jumps:
        warnings.append(_jump_warning("time column", jumps))
    duration, intervals = float(spans[regular].sum()), int(counts[regular].sum())
    if not 0 < duration < math.inf:
        return None
    return intervals / duration, float(np.ptp(steps[regular])) / duration


def _regular_samples_per_unit(times: Floats) -> tuple[float, float] | None:
    """Return what `_samples_per_unit` does for evenly spaced times, faster; otherwise None."""
    steps = np.diff(times)
    low, high = (float(steps.min()), float(steps.max())) if len(steps) else (0.0, 0.0)
    if not 0 < high <= _JUMP_RATIO * low < math.inf:
        return None
    duration = float(times[-1] - times[0])
    return len(steps) / duration, (high - low) / duration


def _round_rate(fs_hz: float, uncertainty: float) -> float:
    """Return the rate with the fewest decimals that is within `uncertainty` of `fs_hz`."""
    rounded = (round(fs_hz, decimals) for decimals in range(7))
    return next((each for each in rounded if abs(each - fs_hz) <= uncertainty * fs_hz), fs_hz)
