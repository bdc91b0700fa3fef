"""What happened in a recording, from ten seconds to a week: episodes, rates and variability.

`docs/rhythm.md` describes the methods.
"""

from vcg_core.analyses.rhythm.correcting import (
    add_episode,
    mark_strip,
    marked_strips,
    reject_episode,
    relabel_episode,
)
from vcg_core.analyses.rhythm.evidence import gather_evidence
from vcg_core.analyses.rhythm.loops import LoopTrends, beats_before, loop_trends
from vcg_core.analyses.rhythm.params import Params
from vcg_core.analyses.rhythm.rates import rate_trend
from vcg_core.analyses.rhythm.result import Episode, Result, Summary
from vcg_core.analyses.rhythm.summary import hourly, summarise
from vcg_core.analyses.rhythm.timeline import timeline
from vcg_core.analyses.rhythm.trust import refusal, rhythm_warnings
from vcg_core.analyses.rhythm.variability import variability
from vcg_core.analyses.rhythm.wording import sentences
from vcg_core.model.arguments import checked
from vcg_core.model.beats import Beats
from vcg_core.model.corrections import Corrections
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording

__all__ = [
    "Episode",
    "LoopTrends",
    "Params",
    "Result",
    "Summary",
    "add_episode",
    "beats_before",
    "loop_trends",
    "mark_strip",
    "reject_episode",
    "relabel_episode",
    "run",
]

_DEFAULTS, _UNCORRECTED = Params(), Corrections()


@checked
def run(
    recording: Recording,
    beats: Beats,
    params: Params = _DEFAULTS,
    progress: Progress | None = None,
    *,
    corrections: Corrections = _UNCORRECTED,
) -> Result:
    """Find the episodes of a recording, and summarise its rhythm.

    Parameters
    ----------
    recording
        Gives the unfiltered samples, which show saturation and loose electrodes.
    beats
        Its beats, with any corrections of beats applied.
    params
        The limits that define episodes.
    progress
        Receives the fraction done, and can cancel.
    corrections
        Only those of episodes are used.

    Returns
    -------
    Result
        With too few beats, noise throughout or no ECG, its `refusal` says so, and it has no rates.

    Raises
    ------
    VcgError
        If the recording is a beat array, or the beats are another recording's.
    """
    if recording.stored_beat_length is not None:
        raise VcgError(
            "A beat array does not hold the times between its beats, so it has no rhythm; "
            "open the recording that it was cut from."
        )
    if (recording.n_samples, recording.fs_hz) != (beats.signals.n_samples, beats.fs_hz):
        raise VcgError("The beats were found in another recording; pass the same one to both.")
    progress = progress or Progress()
    evidence = gather_evidence(recording, beats, stage(progress, 0, 0.9))
    found = timeline(beats, evidence, params, corrections)
    summary = summarise(found, 0, recording.n_samples - 1)
    if (cause := refusal(beats, summary)) is not None:
        found = found.without_rhythm()
        summary = summarise(found, 0, recording.n_samples - 1)
    warnings = (cause,) if cause else tuple(rhythm_warnings(found, summary))
    progress.report(1.0)
    return Result(
        fs_hz=beats.fs_hz,
        episodes=found.episodes,
        summary=summary,
        hourly=hourly(found, summary),
        hrv=variability(found, summary, cause),
        rate_trend=rate_trend(found.intervals, recording.n_samples),
        af_probability=evidence.af_probability,
        marked_strips=marked_strips(corrections, recording.n_samples),
        refusal=cause,
        sentences=tuple(sentences(found.episodes, summary, beats.fs_hz, cause)),
        warnings=warnings,
    )
