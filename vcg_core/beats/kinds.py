"""Beat classification, and the choice of the beats that make up the median."""

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.features import BeatFeatures
from vcg_core.beats.network import load_weights
from vcg_core.beats.shapes import rows_by_group
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.preprocessing.gaps import runs

PACED_MAJORITY = 2  # paced beats make the median if they outnumber normal ones by this factor

_MIN_CONDUCTED_SIMILARITY = 0.7  # to the usual QRS
_CONDUCTED_P_PROBABILITY = 0.7  # a group with P waves this probable is never ventricular
_MAX_NOISE = 0.2  # of `BeatFeatures.noise`
_MIN_CONFIDENCE = 0.7  # of the detector
_NOISY_LOG_ODDS = 2  # a noisy beat is ventricular above these log odds, any other above 0
_MIN_SPIKES, _MIN_SPIKE_FRACTION = 2, 0.3  # among a group's beats, for the group to be paced
# A premature beat's log RR ratio is below minus the larger of these two limits.
_MIN_PREMATURITY = 0.14  # 13 % early
_PREMATURITY_PER_VARIABILITY = 4  # times `BeatFeatures.rr_variability`
_FIRST_INTERVAL_FACTOR = 1.5  # times that limit, for the recording's first interval
_FIBRILLATION_VARIABILITY = 0.1  # in a rhythm this irregular, no beat is premature
_MAX_Z_SCORE, _MAD_PER_SD, _MIN_RELATIVE_SPREAD = 4.0, 0.6745, 0.025  # see `dominant_beats`


def ventricular_log_odds(table: Floats) -> Floats:
    """Return each beat's log odds of being ventricular: a logistic regression fitted to MIT-BIH."""
    weights = load_weights("kinds")
    return np.asarray(table @ weights["slopes"] + weights["intercept"])


def classify(
    features: BeatFeatures, group: Ints, confidence: Floats, has_spike: Bools
) -> NDArray[np.str_]:
    """Return one of `KINDS` per beat. A later rule overrides an earlier one.

    `confidence` is the detector's, and 0 where a gap or an end of the recording cuts the QRS.
    `has_spike` marks the beats that start with a pacing spike.
    """
    conducted = features.usual | (features.similarity > _MIN_CONDUCTED_SIMILARITY)
    group_size = np.bincount(group)[group]
    alone = group_size == 1
    kind = np.full(len(group), "other", dtype="U16")
    kind[conducted] = "normal"
    kind[conducted & _premature(features)] = "supraventricular"
    noisy = ~conducted & alone & (features.noise > _MAX_NOISE)
    kind[noisy] = "noisy"
    # A shape that keeps following a P wave is conducted, however wide: an intermittent block.
    suspect = ~features.usual & (alone | (features.group_p_probability < _CONDUCTED_P_PROBABILITY))
    kind[suspect & (ventricular_log_odds(features.table) > _NOISY_LOG_ODDS * noisy)] = "ventricular"
    dissimilar = features.similarity <= _MIN_CONDUCTED_SIMILARITY
    kind[alone & dissimilar & (confidence < _MIN_CONFIDENCE)] = "noisy"
    # A spike that falls between two samples can be too small to see, so its group decides.
    spikes = np.bincount(group, has_spike)[group]
    paced = (spikes >= min(_MIN_SPIKES, len(group))) & (spikes >= _MIN_SPIKE_FRACTION * group_size)
    kind[paced | (has_spike & ~features.usual & paced.any())] = "paced"
    kind[confidence == 0] = "noisy"
    return kind


def _premature(features: BeatFeatures) -> Bools:
    """Mark runs of early beats that start abruptly; sinus arrhythmia speeds up gradually."""
    limit = np.maximum(_MIN_PREMATURITY, _PREMATURITY_PER_VARIABILITY * features.rr_variability)
    # In fibrillation every interval differs from the last, and none of the beats is premature.
    regular = features.rr_variability < _FIBRILLATION_VARIABILITY
    early: Bools = regular & (features.log_rr_ratio < -limit)
    abrupt = np.diff(features.log_rr_ratio, prepend=0) < -limit
    # The first interval has no earlier one to compare with, so it must be much shorter to count.
    abrupt[:2] &= features.log_rr_ratio[:2] < -_FIRST_INTERVAL_FACTOR * limit[:2]
    for start, end in runs(early):
        early[start:end] = abrupt[start]
    return early


def dominant_beats(kind: NDArray[np.str_], group: Ints, complete: Bools, sizes: Floats) -> Bools:
    """Mark the complete beats of the most common shape, without the outliers.

    Normal beats come first, unless paced ones outnumber them two to one. An outlier has a
    modified z-score above 4 in a column of `sizes`, as in BRAVEHEART. The spread counts as at
    least 2.5 % of the median, or else the steadiest recordings would lose the most beats.
    """
    normal, paced = complete & (kind == "normal"), complete & (kind == "paced")
    chosen = paced if paced.sum() > PACED_MAJORITY * normal.sum() else normal
    if not chosen.any():
        chosen = complete & (kind != "noisy")
    if not chosen.any():
        return np.zeros(len(kind), dtype=bool)
    rows = np.flatnonzero(chosen)
    rows = rows[max(rows_by_group(group[rows]), key=len)]
    kept = np.ones(len(rows), dtype=bool)
    for size in sizes[rows].T if len(rows) > 3 else ():
        distance = np.abs(size - np.median(size))
        spread = max(np.median(distance) / _MAD_PER_SD, _MIN_RELATIVE_SPREAD * abs(np.median(size)))
        kept &= distance <= _MAX_Z_SCORE * spread
    dominant = np.zeros(len(kind), dtype=bool)
    dominant[rows[kept] if kept.any() else rows] = True
    return dominant
