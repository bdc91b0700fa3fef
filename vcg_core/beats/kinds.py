"""Beat classification, and the choice of the beats that make up the median."""

import numpy as np
from numpy.typing import NDArray

from vcg_core.beats.delineation import WaveBounds
from vcg_core.beats.features import SHAPE_COLUMNS, BeatFeatures, beat_features, sections
from vcg_core.beats.network import load_weights
from vcg_core.beats.prematurity import among_dropped_beats, intervals
from vcg_core.beats.sequence import sequence_scores
from vcg_core.beats.shapes import AlignedBeats, rows_by_group
from vcg_core.beats.trace import AnyTrace
from vcg_core.beats.ventricular_rhythm import is_ventricular_rhythm
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.threads import in_order

PACED_MAJORITY = 2  # paced beats make the median if they outnumber normal ones by this factor
FITTED_KINDS = ("normal", "supraventricular", "ventricular", "noisy")  # the network's outputs

_MIN_CONDUCTED_SIMILARITY = 0.7  # to the usual QRS
_CONDUCTED_P_PROBABILITY = 0.7  # a group with P waves this probable is never ventricular
_MAX_NOISE = 0.2  # of `BeatFeatures.noise`
_MIN_CONFIDENCE = 0.7  # of the detector
_MIN_SPIKES, _MIN_SPIKE_FRACTION = 2, 0.3  # among a group's beats, for the group to be paced
_MAX_Z_SCORE, _MAD_PER_SD, _MIN_RELATIVE_SPREAD = 4.0, 0.6745, 0.025  # see `dominant_beats`


def classify(
    trace: AnyTrace,
    band: AnyTrace,
    shapes: AlignedBeats,
    bounds: WaveBounds,
    confidence: Floats,
    has_spike: Bools,
    progress: Progress,
) -> NDArray[np.str_]:
    """Return one of `KINDS` per beat. A later rule overrides an earlier one.

    `confidence` is the detector's, and 0 where a gap or an end of the recording cuts the QRS.
    `has_spike` marks the beats that start with a pacing spike.
    """
    group, rr_ticks = shapes.group, np.diff(shapes.ticks, prepend=np.nan)
    if band.row_ticks is not None:  # a beat array has no RR intervals
        rr_ticks[:] = np.nan
    group_size = np.bincount(group)[group]
    kind, usual = np.empty(len(group), dtype="U16"), np.zeros(len(group), dtype=bool)
    rr = intervals(rr_ticks)

    def judge(rows: Ints) -> tuple[NDArray[np.str_], Bools]:
        section, own = AlignedBeats(group[rows], shapes.ticks[rows]), confidence[rows]
        features = beat_features(trace, band, section, bounds.of(rows), own, rr.of(rows))
        return _against_usual(features, group_size[rows] == 1, own, rr_ticks[rows]), features.usual

    for rows, judged in in_order(judge, sections(len(group))):
        kind[rows], usual[rows] = judged
        progress.report(rows[-1] / len(group))
    for number in np.unique(group[usual]):
        rows = np.flatnonzero(group == number)
        own_rr_ticks = np.where(np.diff(rows, prepend=-2) == 1, rr_ticks[rows], np.nan)
        if is_ventricular_rhythm(trace, shapes.ticks[rows], bounds.of(rows), own_rr_ticks):
            kind[rows] = "ventricular"
    # A spike that falls between two samples can be too small to see, so its group decides.
    spikes = np.bincount(group, has_spike)[group]
    paced = (spikes >= min(_MIN_SPIKES, len(group))) & (spikes >= _MIN_SPIKE_FRACTION * group_size)
    kind[paced | (has_spike & ~usual & paced.any())] = "paced"
    kind[confidence == 0] = "noisy"
    return np.asarray(kind)


def _against_usual(
    features: BeatFeatures, alone: Bools, confidence: Floats, rr_ticks: Floats
) -> NDArray[np.str_]:
    """Classify the beats of a section; `alone` marks those that resemble no other beat."""
    scores = sequence_scores("kinds", features.table)
    normal, early, ventricular, false = scores.T  # views, in the order of `FITTED_KINDS`
    weights = load_weights("kinds")
    linear = regression_inputs(features.columns) @ weights["slopes"] + weights["intercept"]
    # On a new patient's shapes, the mean of the network and the regression is safer than either.
    log_odds = (ventricular - np.logaddexp.reduce([normal, early, false]) + linear) / 2
    # A shape that keeps following a P wave is conducted, however wide: an intermittent block.
    after_p = ~alone & (features.columns["group_p_probability"] >= _CONDUCTED_P_PROBABILITY)
    ventricular[:] = np.where((log_odds > 0) & ~features.usual & ~after_p, np.inf, -np.inf)
    early[np.isnan(rr_ticks)] = false[features.usual] = -np.inf
    kind: NDArray[np.str_] = np.array(FITTED_KINDS)[scores.argmax(axis=1)]
    if (premature := kind == "supraventricular").any():
        kind[premature & among_dropped_beats(features.columns, premature)] = "normal"
    dissimilar = ~features.usual & (features.similarity <= _MIN_CONDUCTED_SIMILARITY)
    kind[dissimilar & (kind == "normal")] = "other"
    kind[alone & (features.noise > _MAX_NOISE) & (kind == "other")] = "noisy"
    kind[alone & features.lead_artefact & (dissimilar | (kind == "ventricular"))] = "noisy"
    kind[alone & dissimilar & (confidence < _MIN_CONFIDENCE)] = "noisy"
    return kind


def regression_inputs(columns: dict[str, Floats]) -> Floats:
    """Return (beat, feature) for the logistic regression that finds ventricular beats."""
    names = [*SHAPE_COLUMNS, *(f"group_{name}" for name in SHAPE_COLUMNS), "is_alone"]
    return np.transpose([columns[name] for name in names])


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
        distance = np.abs(size - quick.median(size))
        spread = max(
            quick.median(distance) / _MAD_PER_SD, _MIN_RELATIVE_SPREAD * abs(quick.median(size))
        )
        kept &= distance <= _MAX_Z_SCORE * spread
    dominant = np.zeros(len(kind), dtype=bool)
    dominant[rows[kept] if kept.any() else rows] = True
    return dominant
