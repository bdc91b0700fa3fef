"""A trace that is too long to hold."""

from dataclasses import dataclass

import numpy as np

from vcg_core.beats.trace import Singles, Trace
from vcg_core.model.arrays import Bools, Ints
from vcg_core.model.scratch import Scratch


@dataclass(frozen=True, eq=False)
class StoredTrace:
    """Does the work of a `Trace`; with `weights`, shaped (axis, lead), for sums of its leads."""

    stored: Scratch
    known: Bools
    weights: Singles | None = None
    row_ticks: None = None

    def around(self, ticks: Ints, before: int, after: int) -> Singles:
        """Return (beat, lead, before + after); past an end the last value is held."""
        beats_mv = np.empty((len(ticks), self.stored.shape[1], before + after), dtype=np.float32)
        for rows, stored_mv in self.stored.gather(ticks - before, before + after):
            beats_mv[rows] = stored_mv.transpose(0, 2, 1)
        return beats_mv if self.weights is None else self.weights @ beats_mv

    def limits(self, ticks: Ints) -> tuple[Ints, Ints]:
        """Return the first and the last tick that belong with each of `ticks`."""
        return np.zeros_like(ticks), np.full_like(ticks, len(self.stored) - 1)

    def part(self, start: int, stop: int) -> Trace:
        """Return a stretch in memory."""
        leads_mv = self.stored.read(start, stop, range(self.stored.shape[1])).T
        return Trace(leads_mv.astype(np.float32), self.known[start:stop])


AnyTrace = Trace | StoredTrace
