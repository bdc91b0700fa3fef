"""Warps the selected loops, and on request every one of them onto every other."""

from dataclasses import replace

from vcg_app.state.feature import Task
from vcg_app.state.loop_analysis import LoopInputs, loop_feature
from vcg_core.analyses import dtw

_USUAL = loop_feature("dtw", dtw.Params, dtw.run, dtw.per_beat)
ALL_PAIRS: Task[LoopInputs[dtw.Params], dtw.AllPairs] = Task(
    "Warping all pairs",
    _USUAL.task.inputs,
    lambda given, progress: dtw.all_pairs(given.beats, given.analysed, given.params, progress),
    auto_start=lambda _: False,
    prompt="Run warps every selected beat onto every other.",
)
FEATURE = replace(_USUAL, figure_tasks={"pairs": ALL_PAIRS})
