"""Corrections of episodes: making them, and applying them to the spans that were found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vcg_core.analyses.rhythm.result import Episode
from vcg_core.analyses.rhythm.spans import lengths
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Ints
from vcg_core.model.corrections import Corrections
from vcg_core.model.episodes import EpisodeKind, EpisodeSpan
from vcg_core.model.errors import SelectionError


@checked
def reject_episode(corrections: Corrections, episode: Episode) -> Corrections:
    """Return the corrections with this episode removed. Its beats keep their kinds."""
    corrections = mark_strip(corrections, episode.start, episode.end, marked=False)
    if not episode.added:
        rejected = dict.fromkeys((*corrections.rejected_episodes, episode.span))
        return replace(corrections, rejected_episodes=tuple(rejected))
    added = (span for span in corrections.added_episodes if not _overlap(span, episode.span))
    return replace(corrections, added_episodes=tuple(added))


@checked
def add_episode(
    corrections: Corrections, kind: EpisodeKind, start: float, end: float
) -> Corrections:
    """Return the corrections with an episode from sample `start` to sample `end`.

    It is joined with any episode of its kind that it overlaps.

    Raises
    ------
    SelectionError
        If the episode does not end after it starts.
    """
    if not 0 <= start < end:
        raise SelectionError("An episode must start within the recording, and end after it starts.")
    span: EpisodeSpan = (kind, int(start), int(end))
    if span in corrections.rejected_episodes:  # this takes the rejection back
        rejected = tuple(each for each in corrections.rejected_episodes if each != span)
        return replace(corrections, rejected_episodes=rejected)
    joined = [span, *(each for each in corrections.added_episodes if _overlap(each, span))]
    span = (kind, min(each[1] for each in joined), max(each[2] for each in joined))
    others = (each for each in corrections.added_episodes if each not in joined)
    return replace(corrections, added_episodes=(*others, span))


@checked
def relabel_episode(corrections: Corrections, episode: Episode, kind: EpisodeKind) -> Corrections:
    """Return the corrections with another kind for this episode. Its beats keep their kinds."""
    if kind == episode.kind:
        return corrections
    relabelled = add_episode(reject_episode(corrections, episode), kind, episode.start, episode.end)
    return replace(relabelled, marked_strips=corrections.marked_strips)


@checked
def mark_strip(
    corrections: Corrections, start: int, end: int, *, marked: bool = True
) -> Corrections:
    """Return the corrections with these samples marked for the report, or no longer marked."""
    span = np.array([[start, end]])
    others = (each for each in corrections.marked_strips if not matching(span, [each])[0])
    return replace(corrections, marked_strips=(*others, *[(int(start), int(end))] * marked))


def corrected_spans(
    found: Ints, kind: EpisodeKind, corrections: Corrections, n_samples: int
) -> Ints:
    """Return the spans of one kind without the rejected ones, and with the added ones."""
    rejected = spans_of(corrections.rejected_episodes, kind, n_samples)
    found = found[~matching(found, rejected.tolist())]
    if not len(added := spans_of(corrections.added_episodes, kind, n_samples)):
        return found
    spans = np.concatenate([found, added])
    starts, ends = np.sort(spans, axis=0).T
    apart = np.flatnonzero(starts[1:] >= ends[:-1])  # two pauses in a row share a beat
    return np.column_stack([starts[np.append(0, apart + 1)], ends[np.append(apart, -1)]])


def spans_of(listed: Sequence[EpisodeSpan], kind: EpisodeKind, n_samples: int) -> Ints:
    """Return the listed spans of one kind in order, as far as they lie in the recording."""
    rows = [(max(start, 0), min(end, n_samples - 1)) for each, start, end in listed if each == kind]
    return np.array(sorted(row for row in rows if row[0] < row[1]), dtype=np.int64).reshape(-1, 2)


def marked_strips(corrections: Corrections, n_samples: int) -> tuple[tuple[int, int], ...]:
    """Return the marked strips in order, as far as they lie in the recording."""
    rows = ((max(start, 0), min(end, n_samples - 1)) for start, end in corrections.marked_strips)
    return tuple(sorted(row for row in rows if row[0] < row[1]))


def matching(found: Ints, listed: Sequence[Sequence[int]]) -> Bools:
    """Mark the spans in `found` that share with a listed one at least half of the longer.

    A stored correction thus still finds its episode after a corrected beat has moved one end.
    """
    marked = np.zeros(len(found), dtype=bool)
    for start, end in listed:
        near = slice(np.searchsorted(found[:, 1], start), np.searchsorted(found[:, 0], end))
        shared = lengths(found[near].clip(start, end))
        marked[near] |= 2 * shared >= np.maximum(lengths(found[near]), end - start)
    return marked


def _overlap(one: EpisodeSpan, other: EpisodeSpan) -> bool:
    return one[0] == other[0] and one[1] < other[2] and other[1] < one[2]
