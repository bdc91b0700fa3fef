"""Recognises beats that are too smooth for an ECG, such as those of a pulse wave."""

import numpy as np

from vcg_core.beats.checks.fault import Fault
from vcg_core.model.beats import Beats

_HALF_WINDOW_S = 0.4
_SHARP_HZ, _MAX_HZ = 16.0, 40.0  # mains hum and most noise lie above this band
_MIN_SHARP_FRACTION = 10**-3.2  # of the power; the widest paced beats have twice as much


def check_is_ecg(beats: Beats) -> tuple[Fault, ...]:
    """Return a fault if no lead of the median beat has the sharp edges of a QRS."""
    if beats.average is None:
        return ()
    reach = round(_HALF_WINDOW_S * beats.fs_hz)
    beat_mv = beats.average.median_mv[max(0, beats.peak_index - reach) : beats.peak_index + reach]
    if len(beat_mv) < 3:
        return ()
    taper, hz = np.hanning(len(beat_mv)), np.fft.rfftfreq(len(beat_mv), 1 / beats.fs_hz)
    is_smooth = False
    for lead_mv in beat_mv.T:
        known_mv = np.where(np.isfinite(lead_mv), lead_mv, 0)
        centred_mv = known_mv - taper @ known_mv / taper.sum()
        power = np.abs(np.fft.rfft(centred_mv * taper)[hz < _MAX_HZ]) ** 2
        if power[np.searchsorted(hz, _SHARP_HZ) :].sum() > _MIN_SHARP_FRACTION * power.sum():
            return ()
        is_smooth |= bool(power.any())
    sentence = (
        "This is probably not an ECG: the beats have no sharp QRS, as in a pulse wave or "
        "breathing. A wrong sampling rate, heavy smoothing or ventricular flutter can look the "
        "same."
    )
    return (Fault("not_ecg", sentence),) if is_smooth else ()
