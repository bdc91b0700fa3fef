"""Runs the core's analysis on the selected loops."""

from vcg_app.state.loop_analysis import loop_feature
from vcg_core.analyses import hea

FEATURE = loop_feature("hea", hea.Params, hea.run)
