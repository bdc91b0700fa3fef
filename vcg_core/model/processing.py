"""The choices that turn a recording into beats."""

from dataclasses import dataclass
from typing import Literal

Transform = Literal["kors", "dower", "qlsv", "plsv", "quasi"]
Origin = Literal["flat", "pq"]

TRANSFORM_TITLES: dict[Transform, str] = {
    "kors": "Kors regression",
    "dower": "inverse Dower",
    "qlsv": "QLSV (fitted to QRS)",
    "plsv": "PLSV (fitted to P)",
    "quasi": "Kors quasi-orthogonal",
}


@dataclass(frozen=True, kw_only=True)
class Processing:
    """Where X, Y, Z come from, and which level counts as zero.

    Attributes
    ----------
    transform
        Derives X, Y, Z from 12 leads even where they are recorded. None takes recorded X, Y, Z
        where they exist, and Kors otherwise.
    axes
        Three leads that stand in for X, Y, Z although they are not orthogonal. It overrides
        `transform`.
    origin
        "flat" is one level per lead, from the flat stretches of the whole recording. "pq" zeroes
        each beat just before its own QRS onset.
    """

    transform: Transform | None = None
    axes: tuple[str, str, str] | None = None
    origin: Origin = "flat"
