"""Two checks by shape where QRS complexes are far apart, and the detector lacks their context.

The detector scales each lead by the size of what is near, and sees 2 s to either side. So it can
take the P waves of a ventricular standstill for beats, and is unsure of a slow escape rhythm.
"""

import numpy as np

from vcg_core.beats.trace import Trace
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats32, Ints
from vcg_core.preprocessing.gaps import runs

_JITTER_TICKS = 8  # of a detection
_SHAPE_TICKS, _MIN_CORRELATION = (75, 150), 0.85  # an escape beat's shape reaches before and after
_MIN_RR_TICKS, _MAX_DISTANCE_TICKS = 250, 2000  # faster waves may be ventricular flutter

_HALF_WAVE_TICKS, _SLOPE_TICKS = 16, 4
_BLOCK_TICKS, _NEAR_BLOCKS = 512, 14  # the steepest beats within 29 s are the reference
_MAX_P_SLOPE = 0.3  # relative to that reference
_PR_TICKS = (20, 90)  # from a P wave's middle to that of its QRS
_TEMPLATE_BEATS, _MIN_TEMPLATE_BEATS = 8, 3
_P_ERROR_PER_WAVE, _MAX_P_ERROR = 0.08, 0.8  # the power of the difference, over that of the larger


def is_escape_beat(trace: Trace, ticks: Ints, doubtful: Bools) -> Bools:
    """Mark the `doubtful` detections that have the shape of two others nearby, as noise has not."""
    repeated = np.zeros(len(ticks), dtype=bool)
    for row in np.flatnonzero(doubtful):
        near = ticks[max(row - 3, 0) : row + 4]
        near = near[(np.abs(near - ticks[row]) < _MAX_DISTANCE_TICKS) & (near != ticks[row])]
        if len(near) >= 2 and np.abs(near - ticks[row]).max() >= _MIN_RR_TICKS * len(near) / 2:
            shifted = near[:, None] + np.arange(-_JITTER_TICKS, _JITTER_TICKS + 1)
            shapes = _centred(trace.around(np.append(ticks[row], shifted), *_SHAPE_TICKS))
            shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-9
            alike = (shapes[1:] @ shapes[0] > _MIN_CORRELATION).reshape(shifted.shape)
            repeated[row] = alike.any(axis=1).sum() >= 2
    return repeated


def is_p_wave(trace: Trace, ticks: Ints) -> Bools:
    """Mark the detections that are far less steep than the beats nearby, and match their P wave."""
    blocked = np.zeros(len(ticks), dtype=bool)
    if len(ticks) <= _MIN_TEMPLATE_BEATS:
        return blocked
    waves_mv = trace.around(ticks, _HALF_WAVE_TICKS, _HALF_WAVE_TICKS)
    steps_mv = waves_mv[..., _SLOPE_TICKS:] - waves_mv[..., :-_SLOPE_TICKS]
    slope = np.sqrt(np.einsum("blt,blt->bt", steps_mv, steps_mv).max(axis=1))
    blocks = ticks // _BLOCK_TICKS
    steepest = np.zeros(blocks[-1] + 1 + 2 * _NEAR_BLOCKS, dtype=np.float32)
    # The least of three in a row, so that an artefact is no reference.
    np.maximum.at(steepest, blocks[1:-1] + _NEAR_BLOCKS, quick.windows(slope, 3).min(axis=1))
    reference = quick.windows(steepest, 2 * _NEAR_BLOCKS + 1).max(axis=1)[blocks]
    small = slope < _MAX_P_SLOPE * reference
    large = ticks[~small & (slope > reference / 2)]
    for first, stop in runs(small, 2).tolist():
        at, own = np.searchsorted(large, ticks[first]), ticks[first:stop]
        near = large[max(at - _TEMPLATE_BEATS // 2, 0) : at + _TEMPLATE_BEATS // 2]
        if len(near) >= _MIN_TEMPLATE_BEATS:
            error = _p_wave_error(trace, own, near)
            # A few faint QRS complexes can match by chance, so a short run must match better.
            if quick.median(error) < min(_P_ERROR_PER_WAVE * len(own), _MAX_P_ERROR / 2):
                alike, slopes = error < _MAX_P_ERROR, slope[first:stop]
                blocked[first:stop] = alike | (slopes < slopes[alike].max())  # no QRS is fainter
    return blocked


def _p_wave_error(trace: Trace, ticks: Ints, conducted: Ints) -> Floats32:
    shortest, longest = _PR_TICKS
    reach = longest - shortest + _HALF_WAVE_TICKS
    before_mv = trace.around(conducted - shortest, reach, _HALF_WAVE_TICKS)
    usual_mv = quick.median(before_mv - before_mv.mean(axis=-1, keepdims=True), axis=0)
    shifts = _centred(quick.windows(usual_mv, 2 * _HALF_WAVE_TICKS, axis=1).swapaxes(0, 1))
    waves = _centred(trace.around(ticks, _HALF_WAVE_TICKS, _HALF_WAVE_TICKS))
    own, theirs = np.vecdot(waves, waves)[:, None], np.vecdot(shifts, shifts)
    error = own + theirs - 2 * waves @ shifts.T
    return np.asarray((error / (np.maximum(own, theirs) + 1e-12)).min(axis=1))


def _centred(beats_mv: Floats32) -> Floats32:
    """Return each (lead, tick) without the leads' means, as one row."""
    return np.asarray(beats_mv - beats_mv.mean(axis=-1, keepdims=True)).reshape(len(beats_mv), -1)
