"""Runs the core's analysis on the selected loops."""

from vcg_app.state.loop_analysis import loop_feature
from vcg_core.analyses import peaks

FEATURE = loop_feature("peaks", peaks.Params, peaks.run, peaks.per_beat)
