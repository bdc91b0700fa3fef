"""The checks that need only the median beat, and so run as soon as the beats are found."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.checks.fault import Suspicion
from vcg_core.beats.checks.not_ecg import check_is_ecg
from vcg_core.beats.checks.wiring import check_wiring
from vcg_core.model.beats import AverageBeats, Beats

# Finding the beats and measuring them both ask, about the same median beat.
_CACHE: WeakKeyDictionary[AverageBeats, Suspicion] = WeakKeyDictionary()


def check_median_beat(beats: Beats) -> Suspicion:
    """Check that the signal is an ECG, and if so that its electrodes are in their places."""
    if (average := beats.average) is None:
        return Suspicion()
    if (suspicion := _CACHE.get(average)) is None:
        is_unusual = not {"paced", "ventricular"}.isdisjoint(beats.kind[beats.dominant].tolist())
        with np.errstate(all="ignore"):
            if faults := check_is_ecg(beats):
                suspicion = Suspicion(faults)
            else:
                suspicion = check_wiring(average, beats.signals.leads, is_unusual=is_unusual)
        _CACHE[average] = suspicion
    return suspicion


def with_signal_warnings(beats: Beats) -> Beats:
    """Add the faults to the beats' warnings, because they spoil every analysis."""
    sentences = [fault.sentence for fault in check_median_beat(beats).faults]
    return replace(beats, warnings=(*beats.warnings, *sentences)) if sentences else beats
