"""Quick resampling that shifts no wave in time. It takes one lead or (lead, sample)."""

import numpy as np

from vcg_core.model.arrays import Floats, Ints


def resample(lead_mv: Floats, fs_hz: float, new_fs_hz: float, first: float = 0.0) -> Floats:
    """Return a lead at a new rate; new sample 0 has the time of sample `first`.

    Going down, a new sample is the mean over its own period. Going up, samples are joined by
    straight lines. That suits finding waves and baselines; it is not meant for measuring them.
    """
    step = fs_hz / new_fs_hz
    centres = first + np.arange(int((lead_mv.shape[-1] - 1 - first) / step) + 1) * step
    return resample_at(lead_mv, centres, step)


def resample_at(lead_mv: Floats, centres: Floats, step: float) -> Floats:
    """Resample like `resample` at these fractional samples, which lie `step` apart."""
    count = lead_mv.shape[-1]
    if step <= 1:
        return interpolate(centres, np.arange(count), lead_mv)
    edges = np.append(centres, centres[-1] + step) + (1 - step) / 2
    return means_between(lead_mv, edges.clip(0, count))


def interpolate(at: Floats | Ints, known_at: Floats | Ints, lead_mv: Floats) -> Floats:
    """Join the known samples by straight lines."""
    if lead_mv.ndim > 1:
        return np.array([np.interp(at, known_at, each) for each in lead_mv])
    return np.asarray(np.interp(at, known_at, lead_mv))


def means_between(lead_mv: Floats, edges: Floats) -> Floats:
    """Return the mean between neighbouring edges, with sample n covering n to n + 1."""
    whole = np.minimum(edges.astype(np.int64), lead_mv.shape[-1] - 1)
    area = lead_mv.cumsum(-1).take(whole, -1) - (whole + 1 - edges) * lead_mv.take(whole, -1)
    return np.asarray((area[..., 1:] - area[..., :-1]) / (edges[1:] - edges[:-1]))
