"""Finds the episodes kind by kind, so that each kind builds on the corrected ones before it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses.rhythm.correcting import corrected_spans, marked_strips, matching, spans_of
from vcg_core.analyses.rhythm.episodes import (
    Spans,
    atrial_episodes,
    ectopic_episodes,
    pauses,
    rate_episodes,
)
from vcg_core.analyses.rhythm.evidence import Evidence
from vcg_core.analyses.rhythm.params import Params
from vcg_core.analyses.rhythm.rates import Intervals, rr_intervals
from vcg_core.analyses.rhythm.result import Episode
from vcg_core.analyses.rhythm.spans import contains, covered, lengths, union, without
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.episodes import EPISODE_KINDS, EpisodeKind

_WITHOUT_BEATS = ("pause", "ventricular_fibrillation", "unreadable")


@dataclass(frozen=True, eq=False, kw_only=True)
class Timeline:
    """The episodes, and the beats and intervals as the episodes leave them.

    Attributes
    ----------
    kind
        Per beat: "" where beats do not count, and "normal" for a supraventricular one inside AF.
    unreadable, af
        The spans of unreadable signal, and those of readable atrial fibrillation or flutter.
    """

    episodes: tuple[Episode, ...]
    intervals: Intervals
    kind: NDArray[np.str_]
    unreadable: Ints
    af: Ints

    def without_rhythm(self) -> "Timeline":
        """Drop the rates, and the episodes that rest on the kinds of beats or on their rate."""
        none = np.zeros_like(self.intervals.valid)
        episodes = (each for each in self.episodes if each.added or each.kind in _WITHOUT_BEATS)
        intervals = replace(self.intervals, valid=none, steady=none)
        return replace(self, episodes=tuple(episodes), intervals=intervals)


def timeline(
    beats: Beats, evidence: Evidence, params: Params, corrections: Corrections
) -> Timeline:
    """Return the episodes with their corrections."""
    sample, n_samples = beats.sample, beats.signals.n_samples
    spans: Spans = {}

    def keep(found: Spans) -> None:
        for kind, each in found.items():
            spans[kind] = corrected_spans(each, kind, corrections, n_samples)

    def added(*kinds: EpisodeKind) -> Ints:
        return union(*(spans_of(corrections.added_episodes, each, n_samples) for each in kinds))

    keep({"unreadable": without(evidence.unreadable, added("ventricular_fibrillation", "pause"))})
    keep({"ventricular_fibrillation": without(evidence.fibrillation, added("unreadable"))})
    unreadable = union(spans["unreadable"])
    excluded = union(unreadable, spans["ventricular_fibrillation"])
    # Rejected fibrillation has no beats either, but that does not make it a pause.
    no_pause = union(
        spans["ventricular_fibrillation"], without(evidence.fibrillation, added("pause"))
    )
    gaps = pauses(sample, n_samples, unreadable, no_pause, params.pause_s * beats.fs_hz)
    keep({"pause": gaps})
    # A rejected pause hides missed beats, so it is no RR interval.
    not_pauses = gaps[~contains(union(spans["pause"]), gaps.sum(axis=1) // 2)] + np.array([1, -1])
    intervals = rr_intervals(beats, union(excluded, not_pauses, _beatless(evidence, beats)))

    atrial = atrial_episodes(evidence, intervals, excluded, n_samples, params)
    bursts = atrial.pop("supraventricular_run")
    keep(
        {
            "atrial_fibrillation": without(atrial["atrial_fibrillation"], added("atrial_flutter")),
            "atrial_flutter": without(atrial["atrial_flutter"], added("atrial_fibrillation")),
        }
    )
    af = union(spans["atrial_fibrillation"], spans["atrial_flutter"])
    kind = beats.kind.copy()
    kind[(kind == "supraventricular") & contains(af, sample)] = "normal"
    kind[contains(excluded, sample)] = ""
    keep(ectopic_episodes(kind, intervals, without(bursts, af)) | rate_episodes(intervals, params))
    episodes = (
        episode
        for each in EPISODE_KINDS
        for episode in _described(each, spans[each], intervals, corrections, n_samples)
    )
    return Timeline(
        episodes=tuple(sorted(episodes, key=lambda episode: episode.start)),
        intervals=intervals,
        kind=kind,
        unreadable=unreadable,
        af=without(af, excluded),
    )


def _beatless(evidence: Evidence, beats: Beats) -> Ints:
    """Return the gaps of over 2 s within fibrillation, which never count as RR intervals."""
    gaps = np.column_stack([beats.sample[:-1] + 1, beats.sample[1:] - 1])
    gaps = gaps[lengths(gaps) > 2 * beats.fs_hz]
    return np.asarray(gaps[covered(evidence.fibrillation, *gaps.T) > 0])


def _described(
    kind: EpisodeKind, spans: Ints, intervals: Intervals, corrections: Corrections, n_samples: int
) -> Iterator[Episode]:
    if not len(spans):
        return
    first, stop = np.searchsorted(intervals.sample, spans + np.array([0, 1])).T
    if kind in _WITHOUT_BEATS:
        stop = first
    last = np.maximum(stop - 1, first)
    counts = np.cumsum(np.concatenate([[0], intervals.valid, [0]]))
    times_s = np.cumsum(np.concatenate([[0], np.where(intervals.valid, intervals.rr_s, 0), [0]]))
    inner = spans + np.array([1, -1])  # two pauses in a row share a beat
    added = union(spans_of(corrections.added_episodes, kind, n_samples))
    columns = (
        *spans.T,
        stop - first,
        counts[last] - counts[first],
        times_s[last] - times_s[first],
        covered(added, *inner.T) > 0,
        matching(spans, marked_strips(corrections, n_samples)),
    )
    for start, end, n_beats, count, time_s, *flags in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        rate_bpm = 60 * count / time_s if count else None
        yield Episode(kind, start, end, (end - start) / intervals.fs_hz, n_beats, rate_bpm, *flags)
