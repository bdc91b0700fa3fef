"""Tells, beat by beat, whether the atria are in fibrillation or flutter.

A network weighs the RR pattern and the atrial activity together. `docs/beats.md` has the figures.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.atrial_rhythm.activity import REACH_BEATS, activity_features
from vcg_core.beats.atrial_rhythm.intervals import interval_features
from vcg_core.beats.sequence import REACH_BEATS as NETWORK_REACH_BEATS
from vcg_core.beats.sequence import near_sum, sequence_scores
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.progress import Progress
from vcg_core.model.threads import in_order

_MAX_RR_MS = 10_000  # after a longer silence, the rhythm is judged afresh
_BATCH_BEATS = 1024
_MIN_BEATS, _MIN_FRACTION, _NEAR_BEATS = 4, 0.2, 12  # conducted, among those on each side
_MAX_LOG_ODDS = 4.0  # that one beat can contribute to the decision
_CHANGE_LOG_ODDS = 16.0  # the evidence that a change of rhythm needs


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


# What `find_beats` had to know already, so that the rhythm analysis need not work it out again.
KNOWN_ATRIAL: WeakKeyDictionary[Beats, AtrialRhythm] = WeakKeyDictionary()


def atrial_rhythm(beats: Beats, progress: Progress | None = None) -> AtrialRhythm:
    """Find atrial fibrillation and flutter, reading the signal in chunks.

    The beats' kinds count, so corrections do; but normal and supraventricular beats count alike.
    A rhythm that is almost wholly paced, ventricular or noisy is not judged.
    """
    progress = progress or Progress()
    rr_ms, reach = beats.rr_ms, REACH_BEATS + NETWORK_REACH_BEATS
    log_odds, inside = np.full((len(beats), 2), -np.inf), np.zeros(len(beats), dtype=bool)

    def score(batch: tuple[int, int, int]) -> Floats:
        first, start, stop = batch
        end = min(start + _BATCH_BEATS, stop)
        rows = slice(max(first, start - reach), min(stop, end + reach))
        scores = sequence_scores("atrial", rhythm_features(beats, rr_ms, rows))
        scores[~_judged(_conducted(beats, rows))] = -np.inf
        return scores[start - rows.start : end - rows.start]

    spans = _unbroken(rr_ms).tolist()
    batches = [
        (first, at, stop) for first, stop in spans for at in range(first, stop, _BATCH_BEATS)
    ]
    for (_, start, _), scores in in_order(score, batches):
        log_odds[start : start + len(scores)] = scores
        progress.report((start + len(scores)) / len(beats))
    for first, stop in spans:
        inside[first:stop] = decide(log_odds[first:stop, 0])
    progress.report(1.0)
    probability, flutter = (1 + np.tanh(log_odds.T / 2)) / 2
    return AtrialRhythm(probability, flutter, inside)


def rhythm_features(beats: Beats, rr_ms: Floats, rows: slice) -> Floats32:
    """Return the network's inputs for neighbouring beats, shaped (beat, feature)."""
    conducted = _conducted(beats, rows)
    ectopic = ~conducted & (beats.kind[rows] != "noisy")
    known_ms = np.where(rr_ms[rows] <= _MAX_RR_MS, rr_ms[rows], np.nan)
    intervals = interval_features(known_ms, conducted, ectopic)
    return np.hstack([intervals, activity_features(beats, rows, conducted)])


def decide(log_odds: Floats) -> Bools:
    """Return the most probable course of two rhythms that seldom change (Viterbi)."""
    leads, lead = [], 0.0  # of the best course that ends in fibrillation, over the best other one
    for each in log_odds.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS).tolist():
        lead = min(max(lead, -_CHANGE_LOG_ODDS), _CHANGE_LOG_ODDS) + each
        leads.append(lead)
    # A beat whose lead is not decisive belongs to the rhythm of the next one whose lead is.
    decisive = np.append(np.flatnonzero(np.abs(leads) > _CHANGE_LOG_ODDS), len(leads) - 1)
    return np.asarray(np.array(leads)[decisive[decisive.searchsorted(np.arange(len(leads)))]] > 0)


def _unbroken(rr_ms: Floats) -> Ints:
    """Return the (first, stop) rows of each stretch of enough beats without a long silence."""
    firsts = np.flatnonzero(~(rr_ms <= _MAX_RR_MS))
    spans = np.column_stack([firsts, np.append(firsts, len(rr_ms))[1:]])
    return np.asarray(spans[spans[:, 1] - spans[:, 0] >= _MIN_BEATS])


def _conducted(beats: Beats, rows: slice) -> Bools:
    kind = beats.kind[rows]
    return np.asarray((kind == "normal") | (kind == "supraventricular") | (kind == "other"))


def _judged(conducted: Bools) -> Bools:
    marks = np.column_stack([conducted, np.ones(len(conducted), dtype=np.float32)])
    near, total = near_sum(marks, _NEAR_BEATS).T
    return np.asarray(near >= np.maximum(_MIN_BEATS, _MIN_FRACTION * total))
