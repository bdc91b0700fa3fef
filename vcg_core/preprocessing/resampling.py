"""Quick resampling that shifts no wave in time."""

import numpy as np

from vcg_core.model.arrays import Floats


def resample(lead_mv: Floats, fs_hz: float, new_fs_hz: float, first: float = 0.0) -> Floats:
    """Return one lead at a new rate; new sample 0 has the time of sample `first`.

    Going down, a new sample is the mean over its own period. Going up, samples are joined by
    straight lines. That suits finding waves and baselines; it is not meant for measuring them.
    """
    step = fs_hz / new_fs_hz
    centres = first + np.arange(int((len(lead_mv) - 1 - first) / step) + 1) * step
    return resample_at(lead_mv, centres, step)


def resample_at(lead_mv: Floats, centres: Floats, step: float) -> Floats:
    """Resample like `resample` at these fractional samples, which lie `step` apart."""
    if step <= 1:
        return np.asarray(np.interp(centres, np.arange(len(lead_mv)), lead_mv))
    edges = np.append(centres, centres[-1] + step) + (1 - step) / 2
    return means_between(lead_mv, np.clip(edges, 0, len(lead_mv)))


def means_between(lead_mv: Floats, edges: Floats) -> Floats:
    """Return the mean between neighbouring edges, with sample n covering n to n + 1."""
    whole = np.minimum(edges.astype(np.int64), len(lead_mv) - 1)
    area = np.cumsum(lead_mv)[whole] - (whole + 1 - edges) * lead_mv[whole]
    return np.asarray(np.diff(area) / np.diff(edges))
