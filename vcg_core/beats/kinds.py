"""What kind of beat each one is, and which beats make up the median."""

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.network import load_weights
from vcg_core.beats.shapes import members
from vcg_core.beats.traits import Traits
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.preprocessing.gaps import runs

_CONDUCTED_LIKENESS = 0.7
_AFTER_P_WAVE = 0.7
_NOISY = 0.2
_SURE = 0.7
_LEAST_EARLINESS = 0.14
_FIBRILLATING = 0.1
_OUTLIER_SCORE = 4.0


def ventricular_odds(table: Floats) -> Floats:
    """Return the log odds that each beat is ventricular, by a regression fitted to MIT-BIH."""
    weights = load_weights("kinds")
    return np.asarray(table @ weights["slopes"] + weights["intercept"])


def classify(traits: Traits, group: Ints, sureness: Floats, spiked: Bools) -> NDArray[np.str_]:
    """Return one of `KINDS` per beat.

    `sureness` is the detector's, and 0 where a gap or an end of the recording cuts the QRS.
    `spiked` tells which beats start with a pacing spike.
    """
    conducted = traits.usual | (traits.likeness > _CONDUCTED_LIKENESS)
    alone = np.bincount(group)[group] == 1
    kind = np.full(len(group), "other", dtype="U16")
    kind[conducted] = "normal"
    kind[conducted & _premature(traits)] = "supraventricular"
    spoilt = ~conducted & alone & (traits.noise > _NOISY)
    kind[spoilt] = "noisy"
    # A shape that keeps following a P wave is conducted, however wide: an intermittent block.
    suspect = ~traits.usual & (alone | (traits.group_p_chance < _AFTER_P_WAVE))
    kind[suspect & (ventricular_odds(traits.table) > 2 * spoilt)] = "ventricular"
    kind[alone & (sureness < _SURE) & (traits.likeness <= _CONDUCTED_LIKENESS)] = "noisy"
    # A spike that falls between two samples can be too small to see, so its group decides.
    spikes = np.bincount(group, spiked)[group]
    paced = (spikes >= min(2, len(group))) & (spikes >= 0.3 * np.bincount(group)[group])
    kind[paced | (spiked & ~traits.usual & paced.any())] = "paced"
    kind[sureness == 0] = "noisy"
    return kind


def _premature(traits: Traits) -> Bools:
    """Tell the early beats of runs that start abruptly; sinus arrhythmia speeds up by degrees."""
    limit = np.maximum(_LEAST_EARLINESS, 4 * traits.unevenness)
    # In fibrillation every interval differs from the last, and none of the beats is premature.
    early: Bools = (traits.earliness < -limit) & (traits.unevenness < _FIBRILLATING)
    abrupt = np.diff(traits.earliness, prepend=0) < -limit
    # Nothing is known of the time before the first interval, so it must be much shorter.
    abrupt[:2] &= traits.earliness[:2] < -1.5 * limit[:2]
    for start, end in runs(early):
        early[start:end] = abrupt[start]
    return early


def dominant_beats(kind: NDArray[np.str_], group: Ints, whole: Bools, sizes: Floats) -> Bools:
    """Choose the whole beats of one shape, less the outliers.

    Normal beats come first, unless paced ones outnumber them two to one. An outlier has a
    modified z-score above 4 in a column of `sizes`, as in BRAVEHEART. The spread counts as at
    least 2.5 % of the median, or else the steadiest recordings would lose the most beats.
    """
    normal, paced = whole & (kind == "normal"), whole & (kind == "paced")
    chosen = paced if paced.sum() > 2 * normal.sum() else normal
    if not chosen.any():
        chosen = whole & (kind != "noisy")
    if not chosen.any():
        return np.zeros(len(kind), dtype=bool)
    rows = np.flatnonzero(chosen)
    rows = rows[max(members(group[rows]), key=len)]
    kept = np.ones(len(rows), dtype=bool)
    for size in sizes[rows].T if len(rows) > 3 else ():
        distance = np.abs(size - np.median(size))
        spread = max(np.median(distance) / 0.6745, 0.025 * abs(np.median(size)))
        kept &= distance <= _OUTLIER_SCORE * spread
    dominant = np.zeros(len(kind), dtype=bool)
    dominant[rows[kept] if kept.any() else rows] = True
    return dominant
