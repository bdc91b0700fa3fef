"""The rules that turn beats and intervals into spans of each kind of episode."""

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses.rhythm.evidence import Evidence
from vcg_core.analyses.rhythm.params import Params
from vcg_core.analyses.rhythm.rates import Intervals
from vcg_core.analyses.rhythm.spans import NO_SPANS, contains, covered, lengths, union, without
from vcg_core.model.arrays import Bools, Ints
from vcg_core.model.episodes import EpisodeKind
from vcg_core.preprocessing.gaps import runs

Spans = dict[EpisodeKind, Ints]

MIN_RUN_BEATS = 3

_MIN_CYCLES = 3
_MAX_RUN_RR_S = 3.0  # ventricular beats further apart are separate escapes
_MAX_AF_GAP_S = 60.0  # of unreadable signal within one episode
_MIN_BURST_BPM = 70.0  # of conducted beats; a few slow, irregular ones are no run
_MIN_STRIP_AF = 0.6  # the share of a short recording's beats that makes all of it AF


def pauses(
    sample: Ints, n_samples: int, unreadable: Ints, fibrillation: Ints, min_samples: float
) -> Ints:
    """Return the long, readable spans between beats, fibrillation and the recording's ends."""
    if not len(sample):
        return NO_SPANS
    edges = np.concatenate([[0], sample, [n_samples - 1]])
    if len(fibrillation):
        edges = np.union1d(edges, (fibrillation + np.array([-1, 1])).clip(0, n_samples - 1))
    gaps = np.column_stack([edges[:-1], edges[1:]])
    gaps = gaps[lengths(gaps) >= min_samples]
    inner = gaps + np.array([1, -1])  # the beat at either end may belong to an unreadable span
    return np.asarray(gaps[covered(union(unreadable, fibrillation), *inner.T) == 0])


def atrial_episodes(
    evidence: Evidence, intervals: Intervals, excluded: Ints, n_samples: int, params: Params
) -> Spans:
    """Return fibrillation and flutter, and their shorter bursts as supraventricular runs."""
    sample, fs_hz = intervals.sample, intervals.fs_hz
    rows = np.flatnonzero(~contains(excluded, sample))
    inside, at = evidence.in_af[rows], sample[rows]
    if n_samples < params.af_s * fs_hz and len(rows) and inside.mean() >= _MIN_STRIP_AF:
        found, long = np.array([[0, n_samples - 1]]), np.ones(1, dtype=bool)
    else:
        linked = inside[:-1] & inside[1:] & (np.diff(at) <= _MAX_AF_GAP_S * fs_hz)
        chains = runs(linked, MIN_RUN_BEATS - 1)
        found = at[chains]
        # Fibrillation under way at the first or last beat reaches that end of the recording.
        usual = 2 * np.median(np.diff(at)) if len(chains) else 0
        found[:, 0][(chains[:, 0] == 0) & (found[:, 0] < usual)] = 0
        at_end = (chains[:, 1] == len(at) - 1) & (found[:, 1] > n_samples - usual)
        found[:, 1][at_end] = n_samples - 1
        long = lengths(found) + 1 >= params.af_s * fs_hz
    totals = np.append(0, np.cumsum(evidence.flutter_probability - 0.5))
    first, stop = np.searchsorted(sample, found + np.array([0, 1])).T
    flutter = totals[stop] > totals[first]
    return {
        "atrial_fibrillation": found[long & ~flutter],
        "atrial_flutter": found[long & flutter],
        "supraventricular_run": without(found[~long], excluded),
    }


def ectopic_episodes(kind: NDArray[np.str_], intervals: Intervals, bursts: Ints) -> Spans:
    """Return the runs, couplets, bigeminy and trigeminy; `bursts` of AF are runs too."""
    sample, ventricular = intervals.sample, kind == "ventricular"
    joined = intervals.valid & (intervals.rr_s <= _MAX_RUN_RR_S)
    chains = runs(ventricular[:-1] & ventricular[1:] & joined)
    early = kind == "supraventricular"
    conducted = early | (kind == "normal") | (kind == "paced")
    n_conducted = np.diff(np.searchsorted(sample[conducted], bursts + np.array([0, 1])))[:, 0]
    bursts = bursts[60 * intervals.fs_hz * (n_conducted - 1) >= _MIN_BURST_BPM * lengths(bursts)]
    atrial = union(sample[runs(early[:-1] & early[1:] & joined, MIN_RUN_BEATS - 1)], bursts)
    counts = np.diff(np.searchsorted(sample, atrial + np.array([0, 1])))[:, 0]
    return {
        "ventricular_run": sample[chains[lengths(chains) >= MIN_RUN_BEATS - 1]],
        "ventricular_couplet": sample[chains[lengths(chains) == 1]],
        "ventricular_bigeminy": sample[_repeating(ventricular, conducted, joined, 2)],
        "ventricular_trigeminy": sample[_repeating(ventricular, conducted, joined, 3)],
        "supraventricular_run": atrial[counts >= MIN_RUN_BEATS],
    }


def _repeating(ventricular: Bools, conducted: Bools, joined: Bools, period: int) -> Ints:
    """Return the first and last row of three or more cycles, each ending in a ventricular beat."""
    rows = np.flatnonzero(ventricular[period - 1 :]) + period - 1
    whole = ~np.append(ventricular, False)[rows + 1]  # a couplet ends the pattern
    for back in range(1, period):
        whole &= conducted[rows - back] & joined[rows - back]
    rows = rows[whole]
    chains = runs((np.diff(rows) == period) & joined[rows[:-1]], _MIN_CYCLES - 1)
    return np.asarray(rows[chains] - np.array([period - 1, 0]))


def rate_episodes(intervals: Intervals, params: Params) -> Spans:
    """Return bradycardia and tachycardia."""
    slow, fast = params.bradycardia_bpm, params.tachycardia_bpm
    local_bpm, rr_s = intervals.local_bpm, intervals.rr_s
    return {
        "bradycardia": _sustained(intervals, local_bpm < slow, rr_s > 60 / slow, params),
        "tachycardia": _sustained(intervals, local_bpm > fast, rr_s < 60 / fast, params),
    }


def _sustained(intervals: Intervals, local: Bools, own: Bools, params: Params) -> Ints:
    """Return the long spans where the rate over 10 s passes a limit.

    That rate blurs a sudden change, so each end moves to where the intervals' `own` rates pass it.
    """
    own = own & intervals.valid
    chains, rows = runs(local | own), np.flatnonzero(own)
    totals = np.append(0, np.cumsum(local & own))
    chains = chains[totals[chains[:, 1]] > totals[chains[:, 0]]]
    first = rows[np.searchsorted(rows, chains[:, 0])]
    last = rows[np.searchsorted(rows, chains[:, 1]) - 1]
    found = intervals.sample[np.column_stack([first, last + 1])]
    long = lengths(found) >= params.sustained_s * intervals.fs_hz
    return np.asarray(found[long & (last - first + 1 >= MIN_RUN_BEATS)])  # not one long pause
