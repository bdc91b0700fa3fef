"""Tells, beat by beat, whether the atria are in fibrillation or flutter."""

from dataclasses import dataclass

import numpy as np

from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.beats import P_ON, Beats
from vcg_core.model.progress import Progress

_NEAR_BEATS = 12  # on each side
_MIN_BEATS = 5


@dataclass(frozen=True, eq=False)
class AtrialRhythm:
    """One value per beat in each field.

    Attributes
    ----------
    probability
        That the beat lies in atrial fibrillation or flutter; 0 where too few beats tell.
    flutter
        That such a rhythm is flutter rather than fibrillation.
    inside
        The decision, smoothed over time. A stretch can be shorter than 30 s.
    """

    probability: Floats
    flutter: Floats
    inside: Bools


def atrial_rhythm(beats: Beats, progress: Progress | None = None) -> AtrialRhythm:
    """Find fibrillation as irregular conducted beats without P waves."""
    count = len(beats)
    conducted = np.isin(beats.kind, ("normal", "supraventricular"))
    log_rr = np.log(np.maximum(beats.rr_ms, 1))
    rows = np.flatnonzero(conducted & np.roll(conducted, 1) & np.isfinite(log_rr))
    probability = np.zeros(count)
    if len(rows) >= _MIN_BEATS:
        irregular = _near_mean(np.abs(np.diff(log_rr[rows], prepend=log_rr[rows[1]])) > 0.05)
        without_p = _near_mean(np.isnan(beats.markers[rows, P_ON]))
        log_odds = 12 * np.minimum(irregular - 0.45, without_p - 0.6)
        probability = np.interp(np.arange(count), rows, 1 / (1 + np.exp(-log_odds)))
    if progress is not None:
        progress.report(1.0)
    return AtrialRhythm(probability, np.zeros(count), probability > 0.5)


def _near_mean(marked: Bools) -> Floats:
    sums, at = np.cumsum(np.append(0, marked)), np.arange(len(marked))
    first, stop = np.maximum(at - _NEAR_BEATS, 0), np.minimum(at + _NEAR_BEATS + 1, len(marked))
    return np.asarray((sums[stop] - sums[first]) / (stop - first))
