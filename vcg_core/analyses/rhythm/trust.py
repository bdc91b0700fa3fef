"""Decides whether a rhythm can be assessed at all, and warns where it is in doubt."""

from collections.abc import Iterator

from vcg_core.analyses.rhythm.result import Summary
from vcg_core.analyses.rhythm.timeline import Timeline
from vcg_core.analyses.rhythm.wording import duration_text, share_text, time_text
from vcg_core.beats.checks.not_ecg import check_is_ecg
from vcg_core.model.beats import Beats

_MIN_BEATS = 4
_MIN_READABLE_S, _MIN_READABLE_SHARE = 30.0, 0.5  # either is enough
_WARN_UNREADABLE_SHARE = 0.1
_WARN_UNREADABLE_S = 60.0


def refusal(beats: Beats, summary: Summary) -> str | None:
    """Return why the rhythm cannot be assessed, or None."""
    clear = summary.n_beats - summary.counts["noisy"]
    if not len(beats):
        cause = "no beats were found; the signal may be noise or no ECG, or show no heartbeat"
    elif check_is_ecg(beats):
        cause = "the beats have no sharp QRS, so this is either no ECG or a very wide rhythm"
    elif summary.readable_s < min(_MIN_READABLE_S, _MIN_READABLE_SHARE * summary.duration_s):
        cause = "most of the signal is noisy, flat or missing"
    elif 2 * clear < summary.n_beats:
        cause = "most of the beats are noisy"
    elif clear < _MIN_BEATS or summary.heart_rate is None:
        cause = f"there are too few beats in a row ({clear} in all)"
    else:
        return None
    return f"The rhythm cannot be assessed: {cause}."


def rhythm_warnings(found: Timeline, summary: Summary) -> Iterator[str]:
    """Yield the reasons to distrust a rhythm that could be assessed."""
    if summary.episode_counts["ventricular_fibrillation"]:
        yield (
            "There is ventricular fibrillation or flutter, or an artefact that looks like it; "
            "the rates and counts describe only the rest."
        )
    lost = 1 - summary.readable_s / summary.duration_s
    if lost > _WARN_UNREADABLE_SHARE:
        yield f"{share_text(100 * lost)} of the recording is unreadable, and may hide episodes."
    unreadable = (episode for episode in found.episodes if episode.kind == "unreadable")
    longest = max(unreadable, key=lambda episode: episode.duration_s, default=None)
    if longest and not longest.added and longest.duration_s >= _WARN_UNREADABLE_S:
        yield (
            f"No rhythm can be read for {duration_text(longest.duration_s)} from "
            f"{time_text(longest.start / found.intervals.fs_hz)}; look at it, because a long "
            "asystole or fine ventricular fibrillation can look like a loose electrode."
        )
