"""The options of `find_beats`."""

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
    """Where X, Y, Z come from, and which voltage counts as zero.

    Attributes
    ----------
    transform
        Derives X, Y, Z from I, II and V1 to V6, even if they are recorded: "kors", "dower", "qlsv",
        "plsv" or "quasi". None uses recorded X, Y, Z if there are any, and "kors" otherwise.
    axes
        The names of three leads to use as X, Y, Z, orthogonal or not. It overrides `transform`.
        A minus sign inverts a lead, as in ("X", "Y", "-Z").
    origin
        "flat" subtracts one level per lead, taken from the flat stretches of the whole recording.
        "pq" sets each beat to zero just before its own QRS onset.
    """

    transform: Transform | None = None
    axes: tuple[str, str, str] | None = None
    origin: Origin = "flat"
