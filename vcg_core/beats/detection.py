"""Where the QRS complexes are, from all leads together."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.trace import Trace, moving_mean
from vcg_core.model.arrays import Ints


def detect(trace: Trace) -> Ints:
    """Return a tick inside each QRS complex: the peaks of slope that stand out nearby."""
    smooth_mv = moving_mean(trace.leads_mv, 5)
    slope = np.diff(smooth_mv, axis=1, prepend=smooth_mv[:, :1])
    energy = np.sqrt(np.maximum(moving_mean((slope**2).sum(axis=0), 21), 0))
    highest = sliding_window_view(np.pad(energy, 50), 101).max(axis=1)
    ticks = np.flatnonzero((energy == highest) & (energy > 0.002) & trace.known)
    ticks = ticks[np.diff(ticks, prepend=-99) > 50]
    if not len(ticks):
        return ticks
    near = sliding_window_view(np.pad(energy[ticks], 8, mode="reflect"), 17)
    found: Ints = ticks[energy[ticks] > 0.42 * np.quantile(near, 0.85, axis=1)]
    return found
