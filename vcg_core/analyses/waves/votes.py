"""The ensemble's votes along a lead, and the intervals that a sensitivity makes of them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from vcg_core.analyses.waves.inputs import BLOCK_TICKS, TICK_HZ, in_blocks
from vcg_core.analyses.waves.voting import STEP_TICKS, Counts
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.errors import VcgError
from vcg_core.preprocessing.gaps import runs

STEP_HZ = TICK_HZ / STEP_TICKS

_LEAST_STEPS = 4  # 32 ms; a shorter interval is a ripple of the votes about the threshold
_PROPOSED_SHARE, _LEAST_PROPOSED_SHARE = 0.35, 0.08
_FUSED_S, _CLOSE_S, _CLOSE_SHARE, _MOST_ODD_SHARE = 0.32, 0.36, 0.7, 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class Votes:
    """One value for each step of 8 ms.

    Attributes
    ----------
    qrs, p_t
        How many of the windows on a step all networks took for that wave.
    disputed
        On how many of them the networks disagreed.
    known
        Where the lead holds a heart signal; elsewhere there are no votes.
    most
        The number of windows on a step, and so the highest sensitivity.
    proposed
        The sensitivity that suits this lead.
    """

    lead: str
    fs_hz: float
    n_samples: int
    qrs: Counts
    p_t: Counts
    disputed: Counts
    known: Bools
    most: int
    proposed: int
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("qrs", "p_t", "disputed", "known"):
            object.__setattr__(self, name, read_only(getattr(self, name)))

    @property
    def disputed_percent(self) -> float:
        """The share of all windows on which the networks disagreed."""
        return 100 * int(self.disputed.sum()) / (self.most * int(self.known.sum()))

    def time_s(self, steps: Ints) -> Floats:
        """Return the middle of each step."""
        return (steps * STEP_TICKS + (STEP_TICKS - 1) / 2) / TICK_HZ

    def step_at(self, samples: Ints) -> Ints:
        """Return the step in which each sample lies."""
        steps = (samples * TICK_HZ / self.fs_hz + 0.5) // STEP_TICKS
        return np.asarray(steps.clip(0, len(self.known) - 1), dtype=np.int64)

    def intervals(
        self,
        wave: Literal["qrs", "p_t"],
        sensitivity: int | None = None,
        steps: slice = slice(0, None),
    ) -> Ints:
        """Return rows of first and last sample, for the whole lead or for some of its `steps`.

        An interval joins the samples that have at least `sensitivity` votes for the wave, by
        default the proposed number. Where both waves have enough, the one with more votes wins.
        """
        sensitivity = self.proposed if sensitivity is None else sensitivity
        if not 1 <= sensitivity <= self.most:
            raise VcgError(
                f"The sensitivity must be from 1 to {self.most} votes, but it is {sensitivity}."
            )
        qrs, p_t = self.qrs[steps], self.p_t[steps]
        own, wins = (qrs, qrs >= p_t) if wave == "qrs" else (p_t, p_t > qrs)
        found = runs((own >= sensitivity) & wins) + steps.start
        found = found[found[:, 1] - found[:, 0] >= _LEAST_STEPS]
        samples = np.ceil((found * STEP_TICKS - 0.5) * self.fs_hz / TICK_HZ) - [0, 1]
        return np.asarray(samples.clip(0, self.n_samples - 1), dtype=np.int64)


def propose(qrs: Counts, p_t: Counts, most: int) -> int:
    """Return a share of the votes that a lead's usual QRS and P/T waves reach."""
    peaks = np.array([in_blocks(row, BLOCK_TICKS // STEP_TICKS).max(axis=1) for row in (qrs, p_t)])
    peaks = peaks[:, peaks.any(axis=0)]
    usual = float(np.median(peaks, axis=1).mean()) if peaks.size else 0.0
    return round(max(_PROPOSED_SHARE * usual, _LEAST_PROPOSED_SHARE * most))


def rhythm_doubts(votes: Votes) -> list[str]:
    """Warn where the QRS intervals at the proposed sensitivity cannot each be one beat."""
    found_s = votes.intervals("qrs") / votes.fs_hz
    lengths_s, gaps_s = found_s[:, 1] - found_s[:, 0], np.diff(found_s.mean(axis=1))
    close = (gaps_s[:-1] < _CLOSE_S) & (gaps_s[:-1] < _CLOSE_SHARE * gaps_s[1:])
    doubts = []
    if lengths_s[lengths_s > _FUSED_S].sum() > _MOST_ODD_SHARE * lengths_s.sum():
        doubts.append(
            "At the proposed sensitivity many QRS intervals are too long for one complex, as at a "
            "very high rate; raise it, or shorten the longest window."
        )
    if close.sum() > max(_MOST_ODD_SHARE * len(found_s), 1):
        doubts.append(
            "At the proposed sensitivity many QRS intervals follow another closely, so tall T "
            "waves or artefacts may pass for QRS; check them, and train on marks of this lead."
        )
    return doubts
