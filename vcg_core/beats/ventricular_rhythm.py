"""Recognises a ventricular rhythm by itself, since it may have no conducted beat to differ from.

A bundle branch block can be as wide. But it follows P waves, or is irregular in fibrillation, and
part of its QRS is steep. The limits are strict, because such blocks are far more common.
"""

import numpy as np

from vcg_core.beats.delineation import WaveBounds
from vcg_core.beats.shapes import subsample
from vcg_core.beats.trace import AnyTrace, moving_mean
from vcg_core.model import quick
from vcg_core.model.arrays import Floats, Floats32, Ints
from vcg_core.model.beats import P_ON, QRS_OFF, QRS_ON

_MIN_QRS_TICKS, _MIN_FAST_QRS_TICKS = 39.0, 32.0
_FAST_RR_TICKS = 115.0  # 130 a minute
_MAX_P_PROBABILITY = 0.15
_MAX_SHARPNESS, _HALF_QRS_TICKS = 0.2, 30  # the QRS's slopes per tick, over its size
_MAX_RR_CHANGE, _MIN_CHANGES = 0.12, 3  # that four in five changes of log RR stay under
# The delineator can miss a P wave before a wide QRS, so the median beat must not show one either.
_P_TICKS, _PQ_TICKS, _MAX_P_MV = 64, 4, 0.04
_CLEAR_RR_TICKS = 150  # in a faster rhythm the last T wave fills that stretch


def is_ventricular_rhythm(
    trace: AnyTrace, ticks: Ints, bounds: WaveBounds, rr_ticks: Floats
) -> bool:
    """Judge all the beats of one shape; `rr_ticks` is NaN after a beat of another shape."""
    changes = np.abs(np.diff(np.log(rr_ticks)))
    changes = changes[np.isfinite(changes)]
    if bounds.probability[:, P_ON].mean() > _MAX_P_PROBABILITY or len(changes) < _MIN_CHANGES:
        return False
    onset, end = quick.median(bounds.ticks[:, [QRS_ON, QRS_OFF]], axis=0)
    rr = np.nanmedian(rr_ticks)
    narrow = end - onset < (_MIN_FAST_QRS_TICKS if rr < _FAST_RR_TICKS else _MIN_QRS_TICKS)
    if narrow or np.quantile(changes, 0.8) > _MAX_RR_CHANGE:
        return False
    sampled = subsample(ticks)
    qrs_mv = quick.median(trace.around(sampled, _HALF_QRS_TICKS, _HALF_QRS_TICKS), axis=0)
    if (np.diff(qrs_mv) ** 2).mean() > _MAX_SHARPNESS**2 * qrs_mv.var(axis=1).mean():
        return False
    before_mv = quick.median(trace.around(sampled + round(onset) - _PQ_TICKS, _P_TICKS, 0), axis=0)
    return bool(rr < _CLEAR_RR_TICKS or _hump_mv(before_mv) < _MAX_P_MV)


def _hump_mv(leads_mv: Floats32) -> float:
    """Return the height of the largest wave in (lead, tick), apart from the tail of a T wave."""
    smooth_mv, powers = moving_mean(leads_mv, 5).T, np.vander(np.linspace(-1, 1, _P_TICKS), 3)
    rest_mv = smooth_mv - powers @ np.linalg.lstsq(powers, smooth_mv)[0]
    return float(np.ptp(rest_mv, axis=0).max())
