"""Stretches of a lead that a person has named, from which the wave detector learns."""

from dataclasses import dataclass
from typing import Literal

Wave = Literal["qrs", "p_t", "nothing"]


@dataclass(frozen=True)
class WaveMark:
    """`start` and `end` are samples of the recording, and both belong to the stretch."""

    lead: str
    start: int
    end: int
    wave: Wave
