"""What a check reports."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """A fault of the signal: the name of its flag, a sentence, and the leads that it spoils."""

    name: str
    sentence: str
    leads: tuple[str, ...] = ()


@dataclass(frozen=True)
class Suspicion:
    """Faults, and the pairs of electrodes to swap, in this order, to undo them."""

    faults: tuple[Fault, ...] = ()
    swaps: tuple[tuple[str, str], ...] = ()


def listed(names: Sequence[str]) -> str:
    """Join names as in "V1, V2 and V3"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
