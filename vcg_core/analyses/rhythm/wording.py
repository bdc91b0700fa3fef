"""The rhythm in sentences."""

from collections.abc import Iterator, Sequence

from vcg_core.analyses.rhythm.result import Episode, Summary
from vcg_core.model.episodes import EPISODE_KINDS, EPISODE_TITLES, EpisodeKind

_PLURALS: dict[EpisodeKind, str] = {
    "ventricular_run": "ventricular runs",
    "supraventricular_run": "supraventricular runs",
    "pause": "pauses",
    "ventricular_couplet": "ventricular couplets",
}
_MIN_EXTREMES_S = 30.0  # in a shorter recording the extremes over 10 s are close to the mean


def time_text(time_s: float) -> str:
    """Write a time from the start of the recording as h:mm:ss."""
    minutes, seconds = divmod(int(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def duration_text(duration_s: float) -> str:
    """Write a duration as "2.4 s", "45 s", "3 min 20 s" or "5 h 12 min"."""
    if duration_s < 9.95:
        return f"{duration_s:.1f} s"
    large, small = divmod(round(duration_s), 60)
    units = ("min", "s")
    if large >= 60:
        (large, small), units = divmod(round(duration_s / 60), 60), ("h", "min")
    parts = zip((large, small), units, strict=True)
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def share_text(percent: float) -> str:
    """Write a percentage without rounding a few to none, or nearly all to all."""
    if 0 < percent < 0.05:
        return "under 0.1 %"
    return f"{min(percent, 99.9):.1f} %" if percent < 100 else "100 %"


def sentences(
    episodes: Sequence[Episode], summary: Summary, fs_hz: float, refusal: str | None
) -> Iterator[str]:
    """Yield what happened, the most urgent first."""
    by_kind: dict[EpisodeKind, list[Episode]] = {kind: [] for kind in EPISODE_KINDS}
    for episode in episodes:
        by_kind[episode.kind].append(episode)
    del by_kind["unreadable"]
    found = [_episode_sentence(each, summary, fs_hz) for each in by_kind.values() if each]
    yield from found
    if refusal:
        yield refusal
        return
    if (rate := summary.heart_rate) is not None:
        extremes = (
            f", from {rate.min:.0f} at {time_text(rate.min_sample / fs_hz)} "
            f"to {rate.max:.0f} at {time_text(rate.max_sample / fs_hz)}"
        )
        outside = " outside ventricular fibrillation" * bool(by_kind["ventricular_fibrillation"])
        long = summary.duration_s >= _MIN_EXTREMES_S and round(rate.min) < round(rate.max)
        yield f"Mean rate {rate.mean:.0f}/min{outside}{extremes * long}."
    unusual = [
        f"{count:,} {kind} ({share_text(100 * count / summary.n_beats)})"
        for kind, count in summary.counts.items()
        if count and kind != "normal"
    ]
    yield f"{summary.n_beats:,} beats{': ' + ', '.join(unusual) if unusual else ', none ectopic'}."
    if lost_s := summary.duration_s - summary.readable_s:
        share = share_text(100 * lost_s / summary.duration_s)
        yield f"Unreadable for {duration_text(lost_s)} ({share}), which no figure includes."
    if not found:
        yield f"No episodes were found{' in the rest' * bool(lost_s)}."


def _episode_sentence(episodes: Sequence[Episode], summary: Summary, fs_hz: float) -> str:
    kind, count = episodes[0].kind, len(episodes)
    title, longest = EPISODE_TITLES[kind], max(episodes, key=lambda episode: episode.duration_s)

    def at(episode: Episode) -> str:
        return f"at {time_text(episode.start / fs_hz)}"

    def run(episode: Episode) -> str:
        rate = f", {episode.rate_bpm:.0f}/min," if episode.rate_bpm else ""
        return f"{episode.n_beats:,} beats{rate} {at(episode)}"

    counted = f"{count:,} {_PLURALS.get(kind)}" if count > 1 else f"1 {title.lower()}"
    if kind in summary.longest_run:
        longest, fastest = summary.longest_run[kind], summary.fastest_run[kind]
        if count == 1:
            return f"{counted}: {run(longest)}."
        if longest is fastest:
            return f"{counted}; longest and fastest {run(longest)}."
        return f"{counted}; longest {run(longest)}; fastest {run(fastest)}."
    if kind == "pause":
        length = f"{duration_text(longest.duration_s)} {at(longest)}"
        return f"{counted}{'; longest' if count > 1 else ':'} {length}."
    if kind in _PLURALS:
        return f"{counted}."
    total_s = sum(episode.duration_s for episode in episodes)
    if longest.start == summary.start and longest.end == summary.end:
        return f"{title} throughout."
    burden = ""
    if kind.startswith("atrial") and summary.af_burden is not None:
        counts = summary.episode_counts
        both = bool(counts["atrial_fibrillation"] and counts["atrial_flutter"])
        burden = f" (burden{' of fibrillation and flutter' * both} {share_text(summary.af_burden)})"
    if count == 1:
        return f"{title} for {duration_text(total_s)}{burden} {at(longest)}."
    return (
        f"{title}: {count:,} episodes, {duration_text(total_s)} in all{burden}; "
        f"longest {duration_text(longest.duration_s)} {at(longest)}."
    )
