"""Linear combinations of a long recording's leads, computed as they are read."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.samples import LongSamples, Samples, stretch, windows
from vcg_core.preprocessing.gaps import clip_stretches


class MixedLeads(LongSamples):
    """Weighted sums of the leads of `source`, each minus its `level_mv`.

    `weights` is shaped (new lead, lead), and a gap affects only the sums that use its lead. The
    level is not subtracted in the `unshifted` stretches, which are ascending (start, end) rows.
    """

    def __init__(
        self,
        source: Samples,
        weights: Floats,
        level_mv: Floats | None = None,
        unshifted: Ints | None = None,
    ) -> None:
        self.shape = (len(source), len(weights))
        self.source, self.weights = source, weights
        self.level_mv = np.zeros(len(weights)) if level_mv is None else level_mv
        self.unshifted = np.zeros((0, 2), dtype=np.int64) if unshifted is None else unshifted

    def read(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        """Return a new array of a stretch, which must be non-empty and inside the recording."""
        mixed_mv = self._mix(partial(stretch, self.source, start, stop), columns)
        self._shift(mixed_mv[None], np.array([start]), columns)
        return mixed_mv

    def windows(self, starts: Ints, length: int, columns: Sequence[int]) -> Floats:
        """Return (window, sample, lead), with NaN past either end."""
        mixed_mv = self._mix(partial(windows, self.source, starts, length), columns)
        self._shift(mixed_mv, starts, columns)
        return mixed_mv

    def _mix(self, read: Callable[[list[int]], Floats], columns: Sequence[int]) -> Floats:
        used = np.flatnonzero(self.weights[list(columns)].any(axis=0)).tolist()
        leads_mv, weights = read(used), self.weights[list(columns)][:, used]
        if np.array_equal(weights, np.eye(len(used))):
            return leads_mv
        mixed_mv = np.empty_like(leads_mv, shape=(*leads_mv.shape[:-1], len(weights)))
        for at, row in enumerate(weights):
            (taken,) = np.nonzero(row)
            if len(taken) == 1:
                mixed_mv[..., at] = leads_mv[..., taken[0]] * row[taken[0]]
            else:
                mixed_mv[..., at] = (leads_mv if row.all() else leads_mv[..., taken]) @ row[taken]
        return mixed_mv

    def _shift(self, windows_mv: Floats, starts: Ints, columns: Sequence[int]) -> None:
        level_mv, length = self.level_mv[list(columns)], windows_mv.shape[1]
        if not level_mv.any():
            return
        for at, each_mv in enumerate(level_mv):
            windows_mv[..., at] -= each_mv
        ended = np.searchsorted(self.unshifted[:, 1], starts, side="right")
        for row in np.flatnonzero(np.searchsorted(self.unshifted[:, 0], starts + length) > ended):
            for first, end in clip_stretches(self.unshifted, starts[row], starts[row] + length):
                windows_mv[row, first - starts[row] : end - starts[row]] += level_mv
