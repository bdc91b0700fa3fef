"""Labelled stretches of a lead, on which the wave detector is trained."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

Wave = Literal["qrs", "p_t", "nothing"]
WAVES: tuple[Wave, ...] = get_args(Wave)
WAVE_TITLES: dict[Wave, str] = {"qrs": "QRS", "p_t": "P/T", "nothing": "nothing"}

_MIN_BASELINE_S, _MAX_BASELINE_S = 0.02, 1.0  # a longer gap may hide an unmarked beat
_T_RISE_RATIO = 1.3  # a T wave rises for about this many times as long as it falls


@dataclass(frozen=True)
class WaveMark:
    """A labelled stretch of one lead.

    Attributes
    ----------
    lead
        The lead's name.
    start, end
        The first and the last sample of the stretch; both are included.
    wave
        "qrs", "p_t" for a P or T wave, or "nothing" for the baseline between waves.
    """

    lead: str
    start: int
    end: int
    wave: Wave


def with_baseline_marks(waves: Iterable[WaveMark | None], fs_hz: float) -> list[WaveMark]:
    """Return the waves with "nothing" marks between them; None is a wave whose span is unknown."""
    marks, last = [], None
    for wave in waves:
        if last and wave and not last.wave == wave.wave == "qrs":  # a T wave would lie between
            baseline = WaveMark(wave.lead, last.end + 1, wave.start - 1, "nothing")
            if _MIN_BASELINE_S <= (baseline.end + 1 - baseline.start) / fs_hz <= _MAX_BASELINE_S:
                marks.append(baseline)
        if wave:
            marks.append(wave)
        last = wave
    return marks


def t_onset(qrs_end: float, t_peak: float, t_end: float) -> float:
    """Estimate where a T wave starts, since few sources say so."""
    return max(t_peak - _T_RISE_RATIO * (t_end - t_peak), qrs_end + 1)


def subsample_marks(marks: Sequence[WaveMark], max_count: int) -> list[WaveMark]:
    """Return at most `max_count` marks in their order: an evenly spread third for each label."""
    if len(marks) <= max_count:
        return list(marks)
    kept: list[int] = []
    for wave in WAVES:
        rows = np.flatnonzero([mark.wave == wave for mark in marks])
        count = min(len(rows), max_count // len(WAVES))
        kept += rows[np.linspace(0, len(rows) - 1, count).round().astype(np.int64)].tolist()
    return [marks[row] for row in sorted(kept)]


def count_marks(marks: Iterable[WaveMark]) -> dict[Wave, int]:
    """Count the marks of each wave."""
    waves = [mark.wave for mark in marks]
    return {wave: waves.count(wave) for wave in WAVES}


def format_mark_counts(counts: dict[Wave, int]) -> str:
    """Return a phrase such as "20 QRS, 31 P/T, 18 nothing"."""
    return ", ".join(f"{counts[wave]} {WAVE_TITLES[wave]}" for wave in WAVES)
