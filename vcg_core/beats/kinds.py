"""What kind of beat each one is, from its shape and timing."""

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Floats, Ints


def classify(group: Ints, markers: Floats, rr_ticks: Floats) -> NDArray[np.str_]:
    """Call the commonest shape normal, or supraventricular if early, and wider ones ventricular."""
    width = markers[:, 3] - markers[:, 2]
    kind = np.full(len(group), "other", dtype="U16")
    kind[width > np.median(width[group == 0]) + 4] = "ventricular"
    kind[group == 0] = "normal"
    if np.isfinite(rr_ticks).any():
        kind[(group == 0) & (rr_ticks < 0.8 * np.nanmedian(rr_ticks))] = "supraventricular"
    return kind
