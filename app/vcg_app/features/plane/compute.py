"""Runs the core's analysis on the selected loops."""

from vcg_app.state.loop_analysis import loop_feature
from vcg_core.analyses import plane

FEATURE = loop_feature("plane", plane.Params, plane.run, plane.per_beat)
