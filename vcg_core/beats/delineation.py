"""The bounds of the P wave, the QRS complex and the T wave."""

import numpy as np

from vcg_core.beats.trace import Trace, moving_mean
from vcg_core.model.arrays import Floats, Ints


def delineate(trace: Trace, ticks: Ints, rr_ticks: Floats) -> Floats:
    """Return markers in ticks from each beat's own tick, by thresholds on the spatial speed."""
    markers = np.full((len(ticks), 6), np.nan)
    for row, beat_mv in enumerate(trace.around(ticks, 100, 175)):
        speed = np.linalg.norm(np.gradient(moving_mean(beat_mv, 3), axis=1), axis=0)
        slow = np.linalg.norm(np.gradient(moving_mean(beat_mv, 9), axis=1), axis=0)
        quiet = moving_mean(speed, 3) < 0.09 * speed[80:120].max()
        onset = 94 - int(np.argmax(quiet[94:60:-1]))
        end = 106 + int(np.argmax(quiet[106:140]))
        size = np.linalg.norm(beat_mv - beat_mv[:, onset - 2, None], axis=0)
        last = max(end + 20, int(np.fmin(240, 100 + 0.6 * rr_ticks[row])))
        t_peak = end + 12 + int(np.argmax(size[end + 12 : last]))
        fall = t_peak + int(np.argmax(slow[t_peak : t_peak + 20]))
        t_end = fall + int(np.argmax(slow[fall:] < 0.3 * slow[fall]))
        markers[row, 2:] = onset, end, t_peak, t_end
        p_peak = onset - 50 + int(np.argmax(size[onset - 50 : onset - 8]))
        if onset - 48 < p_peak < onset - 10:
            markers[row, :2] = p_peak - 14, min(p_peak + 12, onset - 1)
    return np.asarray(markers - 100)
