"""Runs the core's analysis on the selected loops."""

from vcg_app.state.loop_analysis import loop_feature
from vcg_core.analyses import surface

FEATURE = loop_feature("surface", surface.Params, surface.run)
