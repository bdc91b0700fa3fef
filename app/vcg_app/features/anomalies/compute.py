"""Scores the beats of the open recording by negative selection."""

from vcg_app.state.feature import Feature, Task, option_words, per_beat_from
from vcg_core.analyses.anomalies import Params, Result, run
from vcg_core.model.beats import Beats

_SCORES: Task[tuple[Beats, Params], Result] = Task(
    "Scoring beats",
    lambda document, workspace: (document.beats, FEATURE.params(workspace)),
    lambda given, progress: run(*given, progress),
    keep=True,
)
FEATURE: Feature[Params, Result] = Feature(
    name="anomalies",
    Params=Params,
    task=_SCORES,
    per_beat=per_beat_from(_SCORES, lambda result: {"score": result.score}),
    command=lambda file, work, _: ["anomalies", file, *option_words(FEATURE.params(work))],
)
