"""The figures of a whole recording, and of each of its hours."""

from bisect import bisect_left
from collections import Counter
from operator import attrgetter

import numpy as np

from vcg_core.analyses.rhythm.rates import heart_rate
from vcg_core.analyses.rhythm.result import Episode, Summary
from vcg_core.analyses.rhythm.spans import covered
from vcg_core.analyses.rhythm.timeline import Timeline
from vcg_core.model.beats import KINDS
from vcg_core.model.episodes import EPISODE_KINDS, EpisodeKind

RUN_KINDS: tuple[EpisodeKind, ...] = ("ventricular_run", "supraventricular_run")

_MIN_LAST_HOUR_S = 60.0  # a shorter remainder joins the hour before it


def summarise(found: Timeline, start: int, end: int) -> Summary:
    """Return the figures of the samples `start` to `end`."""
    intervals, count = found.intervals, end - start + 1
    unreadable, af = (
        int(covered(spans, np.array([start]), np.array([end]))[0])
        for spans in (found.unreadable, found.af)
    )
    first, stop = (
        bisect_left(found.episodes, at, key=attrgetter("start")) for at in (start, end + 1)
    )
    episodes = found.episodes[first:stop]
    counts = Counter(episode.kind for episode in episodes)

    def of_kind(kind: EpisodeKind) -> list[Episode]:
        return [episode for episode in episodes if episode.kind == kind]

    runs = {kind: of_kind(kind) for kind in RUN_KINDS if counts[kind]}
    beat_kind = found.kind[slice(*np.searchsorted(intervals.sample, [start, end + 1]))]
    rate = heart_rate(intervals, start, end)
    return Summary(
        start=start,
        end=end,
        duration_s=count / intervals.fs_hz,
        readable_s=(count - unreadable) / intervals.fs_hz,
        counts={kind: int(np.count_nonzero(beat_kind == kind)) for kind in KINDS},
        heart_rate=rate,
        af_burden=100 * af / (count - unreadable) if rate else None,
        episode_counts={kind: counts[kind] for kind in EPISODE_KINDS},
        longest_pause=max(of_kind("pause"), key=attrgetter("duration_s"), default=None),
        longest_run={
            kind: max(each, key=attrgetter("n_beats", "duration_s")) for kind, each in runs.items()
        },
        fastest_run={
            kind: max(each, key=lambda run: run.rate_bpm or 0) for kind, each in runs.items()
        },
    )


def hourly(found: Timeline, whole: Summary) -> tuple[Summary, ...]:
    """Return the figures of each hour from the start of the recording."""
    fs_hz = found.intervals.fs_hz
    starts = np.arange(0, max(whole.duration_s - _MIN_LAST_HOUR_S, 1), 3600) * fs_hz
    if len(starts) == 1:
        return (whole,)
    edges = [*np.round(starts).astype(np.int64).tolist(), whole.end + 1]
    return tuple(summarise(found, edges[at], edges[at + 1] - 1) for at in range(len(starts)))
