"""Slides windows along a lead, counts their votes, and turns the votes into intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses.waves.inputs import BLOCK_TICKS, TICK_HZ, WindowInputs, in_blocks
from vcg_core.analyses.waves.perceptrons import Perceptron
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints, read_only
from vcg_core.model.errors import VcgError
from vcg_core.model.marks import WAVES
from vcg_core.model.tabular import Columns, Tabular, grid
from vcg_core.preprocessing.gaps import runs

Counts = NDArray[np.uint8]

STEP_TICKS = 2  # how far the window moves; votes are constant within a step, so one count is kept
STEP_HZ = TICK_HZ / STEP_TICKS
DISPUTED = len(WAVES)  # the class of a window on which the networks disagree
COUNTED_CLASSES = (WAVES.index("qrs"), WAVES.index("p_t"), DISPUTED)

_BATCH_WINDOWS = 4096  # so that their inputs stay in the processor's cache
_MIN_INTERVAL_STEPS = 4  # 32 ms; a shorter interval is only ripple around the threshold
_PROPOSED_FRACTION = 0.35  # of the votes that the lead's typical waves reach
_MIN_PROPOSED_FRACTION = 0.08  # of the maximum number of votes
# A QRS interval is suspect if it is too long, or if the next follows both soon and early.
_MAX_QRS_S, _SHORT_RR_S, _SHORT_RR_RATIO = 0.32, 0.36, 0.7
_MAX_SUSPECT_FRACTION = 0.1


def _wave_columns(votes: "Votes") -> Columns:
    """List the waves that have the proposed number of votes, in order of time."""
    qrs, p_t = votes.intervals("qrs"), votes.intervals("p_t")
    wave, (start, end) = np.repeat(["qrs", "p_t"], [len(qrs), len(p_t)]), np.vstack([qrs, p_t]).T
    order = np.argsort(start)
    return {"wave": wave[order], "start": start[order], "end": end[order]}


@dataclass(frozen=True, eq=False, kw_only=True)
class Votes(
    Tabular,
    facts="lead most proposed",
    waves=_wave_columns,
    steps=grid("step=#", "qrs p_t disputed known"),
):
    """The votes along one lead. Each array has one value per step of 8 ms.

    Attributes
    ----------
    lead, n_samples
        The lead's name and length.
    qrs, p_t
        The number of windows covering the step that all networks classed as that wave.
    disputed
        The number of windows covering the step on which the networks disagreed.
    known
        A mask of the steps with a usable ECG signal. The other steps get no votes.
    most
        The number of windows that cover a step: the maximum vote count and sensitivity.
    proposed
        The suggested sensitivity for this lead, in votes.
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
        """The percentage of all windows on which the networks disagreed."""
        return 100 * int(self.disputed.sum()) / (self.most * int(self.known.sum()))

    def time_s(self, steps: Ints) -> Floats:
        """Return the time of the middle of each step."""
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
        """Return the first and last sample of each wave found, shaped (interval, 2).

        Parameters
        ----------
        sensitivity
            The votes that a sample needs, from 1 to `most` (else `VcgError`); by default
            `proposed`. Where both waves have enough, the one with more votes wins.
        steps
            The part of the lead to search.
        """
        sensitivity = self.proposed if sensitivity is None else sensitivity
        if not 1 <= sensitivity <= self.most:
            raise VcgError(
                f"The sensitivity must be from 1 to {self.most} votes, but it is {sensitivity}."
            )
        qrs, p_t = self.qrs[steps], self.p_t[steps]
        counts, wins = (qrs, qrs >= p_t) if wave == "qrs" else (p_t, p_t > qrs)
        bounds = runs((counts >= sensitivity) & wins, _MIN_INTERVAL_STEPS) + steps.start
        samples = np.ceil((bounds * STEP_TICKS - 0.5) * self.fs_hz / TICK_HZ) - [0, 1]
        return np.asarray(samples.clip(0, self.n_samples - 1), dtype=np.int64)


def _unanimous_classes(networks: Sequence[Perceptron], inputs: Sequence[Floats32]) -> Counts:
    """Return each window's class if all networks agree on it, and otherwise `DISPUTED`."""
    first, *others = (each.classify(rows) for each, rows in zip(networks, inputs, strict=False))
    classes = first.copy()
    for other in others:
        np.maximum(classes, (other != first) * np.uint8(DISPUTED), out=classes)
    return classes


def count_votes(rise: Floats32, networks: Sequence[Perceptron], widths: Sequence[int]) -> Counts:
    """Count the QRS, P/T and disputed windows that cover each step, shaped (3, step).

    Only windows that lie wholly within `rise` vote, so the counts fall off towards its ends.
    """
    n_steps = len(rise) // STEP_TICKS
    inputs = WindowInputs(rise, networks[0].sizes[0])
    changes = np.zeros((len(COUNTED_CLASSES), n_steps + 1), dtype=np.int16)
    for width in widths:
        span = width // STEP_TICKS
        for first in range(0, n_steps - span + 1, _BATCH_WINDOWS):
            last = min(first + _BATCH_WINDOWS, n_steps - span + 1)
            classes = _unanimous_classes(
                networks, inputs.of(np.arange(first, last) * STEP_TICKS, width)
            )
            votes = classes == np.array(COUNTED_CLASSES, dtype=np.uint8)[:, None]
            changes[:, first:last] += votes
            changes[:, first + span : last + span] -= votes
    return np.cumsum(changes[:, :-1], axis=1, dtype=np.int16).astype(np.uint8)


def max_votes(widths: Sequence[int]) -> int:
    """Return the number of windows that cover each step."""
    return sum(widths) // STEP_TICKS


def propose_sensitivity(qrs: Counts, p_t: Counts, maximum: int) -> int:
    """Return a fixed fraction of the votes that the lead's typical QRS and P/T waves reach."""
    peaks = np.array([in_blocks(row, BLOCK_TICKS // STEP_TICKS).max(axis=1) for row in (qrs, p_t)])
    peaks = peaks[:, peaks.any(axis=0)]
    typical = float(np.median(peaks, axis=1).mean()) if peaks.size else 0.0
    return round(max(_PROPOSED_FRACTION * typical, _MIN_PROPOSED_FRACTION * maximum))


def rhythm_warnings(votes: Votes) -> Iterator[str]:
    """Warn if the QRS intervals at the proposed sensitivity are too long or too close together."""
    intervals_s = votes.intervals("qrs") / votes.fs_hz
    lengths_s, rr_s = intervals_s[:, 1] - intervals_s[:, 0], np.diff(intervals_s.mean(axis=1))
    close = (rr_s[:-1] < _SHORT_RR_S) & (rr_s[:-1] < _SHORT_RR_RATIO * rr_s[1:])
    if lengths_s[lengths_s > _MAX_QRS_S].sum() > _MAX_SUSPECT_FRACTION * lengths_s.sum():
        yield (
            "At the proposed sensitivity many QRS intervals are too long for one complex, as at a "
            "very high rate; raise it, or shorten the longest window."
        )
    if close.sum() > max(_MAX_SUSPECT_FRACTION * len(intervals_s), 1):
        yield (
            "At the proposed sensitivity many QRS intervals follow another closely, so tall T "
            "waves or artefacts may be taken for QRS; check them, and train on marks of this lead."
        )
