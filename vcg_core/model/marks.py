"""Stretches of a lead that a person has named, from which the wave detector learns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

Wave = Literal["qrs", "p_t", "nothing"]
WAVES: tuple[Wave, ...] = get_args(Wave)
WAVE_TITLES: dict[Wave, str] = {"qrs": "QRS", "p_t": "P/T", "nothing": "nothing"}

_SHORTEST_REST_S, _LONGEST_REST_S = 0.02, 1.0  # a longer one may hide a beat that nobody marked
_T_RISE = 1.3  # a T wave rises for about this many times as long as it falls


@dataclass(frozen=True)
class WaveMark:
    """`start` and `end` are samples of the recording, and both belong to the stretch."""

    lead: str
    start: int
    end: int
    wave: Wave


def with_rests(waves: Iterable[WaveMark | None], fs_hz: float) -> list[WaveMark]:
    """Return successive waves with "nothing" between them; None stands for an unbounded wave."""
    marks, last = [], None
    for wave in waves:
        if last and wave and not last.wave == wave.wave == "qrs":  # a T wave would lie between
            rest = WaveMark(wave.lead, last.end + 1, wave.start - 1, "nothing")
            if _SHORTEST_REST_S <= (rest.end + 1 - rest.start) / fs_hz <= _LONGEST_REST_S:
                marks.append(rest)
        if wave:
            marks.append(wave)
        last = wave
    return marks


def t_onset(qrs_end: float, t_peak: float, t_end: float) -> float:
    """Estimate where a T wave starts, since few sources say so."""
    return max(t_peak - _T_RISE * (t_end - t_peak), qrs_end + 1)


def thinned(marks: Sequence[WaveMark], most: int) -> list[WaveMark]:
    """Return `most` marks at most: of each wave a third, spread evenly, in their old order."""
    if len(marks) <= most:
        return list(marks)
    kept: list[int] = []
    for wave in WAVES:
        rows = np.flatnonzero([mark.wave == wave for mark in marks])
        count = min(len(rows), most // len(WAVES))
        kept += rows[np.linspace(0, len(rows) - 1, count).round().astype(np.int64)].tolist()
    return [marks[row] for row in sorted(kept)]


def count_marks(marks: Iterable[WaveMark]) -> dict[Wave, int]:
    """Count the marks of each wave."""
    waves = [mark.wave for mark in marks]
    return {wave: waves.count(wave) for wave in WAVES}


def counts_in_words(counts: dict[Wave, int]) -> str:
    """Return a phrase such as "20 QRS, 31 P/T, 18 nothing"."""
    return ", ".join(f"{counts[wave]} {WAVE_TITLES[wave]}" for wave in WAVES)
