"""Features of the RR pattern, which in fibrillation never repeats."""

import numpy as np

from vcg_core.beats.sequence import near_quantiles, near_values
from vcg_core.model.arrays import Bools, Floats, Floats32

_RR_RANGE_MS = (200, 3000)
_REFERENCE_RR_MS = 800
_NEAR_BEATS, _FAR_BEATS = 8, 16  # on each side
_FINE_LOG_RR = 0.03  # smaller differences are the sinus node's own, or the sampling's


def interval_features(rr_ms: Floats, conducted: Bools, ectopic: Bools) -> Floats32:
    """Return (beat, feature). A beat that is neither conducted nor ectopic is noise.

    Only intervals between two conducted beats are compared. Supraventricular beats count as
    conducted, because they cannot be told from fibrillation before the rhythm is known.
    """
    every = np.log(np.clip(rr_ms, *_RR_RANGE_MS) / _REFERENCE_RR_MS)
    valid = conducted & np.roll(conducted, 1) & np.isfinite(every)
    log_rr = np.where(valid, every, np.nan)
    low, median, high = near_quantiles(log_rr, _NEAR_BEATS, (0.2, 0.5, 0.8))
    changes = near_values(log_rr, _NEAR_BEATS) - log_rr[:, None]
    # Ectopic beats and blocks make an irregular rhythm too, but from a few recurring intervals.
    distances = np.abs(np.delete(changes, _NEAR_BEATS, axis=1))
    others = np.maximum(np.isfinite(distances).sum(axis=1), 1)
    earlier = changes[:, _NEAR_BEATS - 3 : _NEAR_BEATS].T
    far = np.delete(near_values(log_rr, _FAR_BEATS) - log_rr[:, None], _FAR_BEATS, axis=1)
    pair_distances = np.maximum(np.abs(far), np.abs(np.roll(far, 1, axis=0)))
    pair_distances[0] = np.nan
    pairs = np.isfinite(pair_distances).sum(axis=1)
    columns = [
        np.log1p(pairs),
        _compress(np.fmin.reduce(pair_distances, axis=1)),
        np.sqrt((pair_distances < _FINE_LOG_RR).sum(axis=1) / np.maximum(pairs, 1)),
        valid,
        conducted,
        ectopic,
        np.where(np.isfinite(median), median, every),
        *(_compress(each) for each in (every - median, high - median, median - low, earlier[-1])),
        *_compress(np.abs(earlier)),
        *np.isfinite(earlier),
        _compress(np.fmin.reduce(distances, axis=1)),
        *((distances < size * _FINE_LOG_RR).sum(axis=1) / others for size in (1, 3)),
    ]
    return np.nan_to_num(np.array(columns, dtype=np.float32).T)


def _compress(log_ratio: Floats) -> Floats:
    return np.arcsinh(log_ratio / _FINE_LOG_RR)
