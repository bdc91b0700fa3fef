"""A measured value with its words and its place in the beat, from which evidence is made."""

from typing import NamedTuple

from vcg_core.analyses.findings.result import Evidence
from vcg_core.analyses.findings.waveform import STEP_MS

_DECIMALS = {"mV": 2, "s": 1}
_ANY_AT_ALL = (("", 1), ("s", 0))  # limits, with their units, that need no mention


class Measurement(NamedTuple):
    """One value; NaN if it cannot be measured. `words` has {} where the value goes."""

    value: float
    unit: str
    words: str
    stretch: tuple[int, int] | None = None  # samples of the `Waveform`
    plane: str | None = None
    leads: tuple[str, ...] = ()
    ways: tuple[str, str] | None = None  # the directions of a positive and of a negative value


Measurements = dict[str, Measurement]


def evidence_of(
    key: str,
    found: Measurement,
    limit: float,
    met: bool,
    beats: tuple[int, ...] = (),
    classical: float | None = None,
) -> Evidence:
    """Set a measurement against a limit."""
    decimals = _DECIMALS.get(found.unit, 0)
    if found.value != limit and round(found.value, decimals) == round(limit, decimals):
        decimals += 1  # or it would read "0.10 mV (limit 0.1)"
    unit = found.unit if found.unit in ("°", "") else f" {found.unit}"
    value = f"{round(found.value, decimals) + 0:.{decimals}f}{unit}"
    limits = f"{limit:g}" if classical is None else f"{limit:g}, classically {classical:g}"
    if found.ways:
        value = f"{value.lstrip('-')} {found.ways[int(found.value < 0)]}"
        limits += f" {found.ways[0]}" if found.value < 0 else ""
    phrase = found.words.format(_with_minus(value))
    if (found.unit, limit) not in _ANY_AT_ALL:
        phrase += f" (limit {_with_minus(limits)})"
    first, last = found.stretch or (0, 0)
    return Evidence(
        measure=key,
        value=float(found.value),
        limit=float(limit),
        unit=found.unit,
        met=met,
        phrase=phrase,
        stretch_ms=(first * STEP_MS, last * STEP_MS) if found.stretch else None,
        plane=found.plane,
        leads=found.leads,
        beats=beats,
    )


def _with_minus(number: str) -> str:
    return number.replace("-", "−")
