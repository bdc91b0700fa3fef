"""The additive models that replace a classical rule where they read better than it.

A model's log odds are a sum with one rising curve for each measure, so every measure can only speak
for the finding on the side given here. `tests/training/findings.py` fits the curves. The limits
are not fitted: they only decide which measures are shown as evidence.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.findings.criteria import (
    AllOf,
    AnyOf,
    Criterion,
    Limit,
    at_least,
    at_most,
)
from vcg_core.model.arrays import Floats

_MIN_KNOWN = 0.7  # of a model's whole range of log odds


@dataclass(frozen=True)
class Model:
    """The measures of one model.

    Attributes
    ----------
    required
        What must be visible for the finding to be stated, whatever the score.
    signs
        The measures that are summed, and shown as evidence where they pass their limit.
    context
        Measures that are summed but are no evidence, with 1 if high values raise the odds and -1
        if low ones do.
    """

    required: Criterion
    signs: tuple[Limit, ...]
    context: tuple[tuple[str, int], ...] = ()

    @property
    def terms(self) -> list[tuple[str, int]]:
        """The key and the side of every measure in the sum."""
        return [*((sign.key, sign.side) for sign in self.signs), *self.context]


def contributions(
    code: str, keys: list[str], values: Mapping[str, float], weights: Mapping[str, Floats]
) -> list[float] | None:
    """Return each measure's part of the log odds; None if too much is unknown.

    The curves are centred on the recordings that they were fitted to, so an unknown value gives 0.
    """
    knots, heights = weights[f"{code}_knots"], weights[f"{code}_heights"]
    spans = np.abs(heights[:, -1] - heights[:, 0])
    known = [not math.isnan(values[key]) for key in keys]
    if spans[known].sum() < _MIN_KNOWN * spans.sum():
        return None
    return [
        float(np.interp(values[key], knots[row], heights[row])) if known[row] else 0.0
        for row, key in enumerate(keys)
    ]


_LATE_R = (at_least("V1_late_r_ms", 30), at_least("V1_late_r_mv", 0.1))
_ST_T_SIGNS = (
    at_most("lateral_t_mv", 0.1),
    at_most("lateral_t_share", 10),
    at_most("lateral_st_mv", -0.05),
    at_most("inferior_t_mv", -0.05),
    at_most("anterior_t_mv", 0.0),
    at_most("t_of_qrs", 12),
    at_most("t_left_mv", 0.1),
    at_most("II_t_rise_mv", 0.05),
    at_least("aVR_t_mv", -0.08),
    at_least("t_turn_deg", 60),
)
MODELS = {
    "lbbb": Model(
        AllOf(at_least("qrs_int", 120), at_most("V1_r_share", 35)),
        (
            at_least("qrs_middle_ms", 80),
            at_least("left_back_ms", 80),
            at_most("V1_area", -40),
            at_least("V6_r_peak_ms", 60),
            at_least("I_late_r_ms", 90),
            at_least("horizontal_clockwise", 50),
            at_least("qrst_angle_area", 120),
        ),
        (("qrs_int", 1), ("terminal_right_ms", -1), ("I_q_mv", -1)),
    ),
    "rbbb": Model(
        AllOf(
            at_least("qrs_int", 110),
            AnyOf(AllOf(*_LATE_R), at_least("V1_r_share", 50)),
        ),
        (
            at_least("terminal_right_ms", 40),
            at_least("terminal_front_mv", 0.05),
            *_LATE_R,
            at_least("I_s_ms", 40),
            at_least("V1_r_mv", 0.5),
            at_least("qrs_middle_ms", 70),
        ),
        (("qrs_int", 1), ("V1_late_mv", 1), ("V1_area", 1)),
    ),
    "incomplete_rbbb": Model(
        AllOf(at_least("V1_late_r_ms", 20), at_least("V1_late_r_mv", 0.05)),
        (
            at_least("terminal_front_mv", 0.0),
            at_least("terminal_right_ms", 40),
            *_LATE_R,
            at_least("V2_late_r_ms", 20),
        ),
        (("V1_late_mv", 1), ("V1_s_ms", -1)),
    ),
    "lafb": Model(
        AllOf(at_most("qrs_frontal_axis", -30), at_most("II_r_share", 50)),
        (
            at_least("area_up", 50),
            at_least("frontal_counterclockwise", 75),
            at_most("II_r_share", 50),
            at_least("II_s_mv", 0.4),
            at_least("III_s_mv", 0.7),
        ),
        (
            ("II_area", -1),
            ("aVR_area", 1),
            ("aVF_early_mv", 1),
            ("III_early_r_mv", 1),
            ("V6_r_share", -1),
        ),
    ),
    "mi_inferior": Model(
        AnyOf(
            AllOf(at_least("aVF_q_ms", 24), at_least("aVF_q_mv", 0.05)),
            AllOf(at_least("III_q_ms", 30), at_least("III_q_mv", 0.1)),
            AllOf(at_most("aVF_early_r_mv", 0.03), at_least("aVF_s_mv", 0.1)),
        ),
        (
            at_least("initial_up_ms", 25),
            at_least("initial_up_left_mv", 0.3),
            at_least("frontal_clockwise", 75),
            at_most("aVF_early_r_mv", 0.03),
            at_least("aVF_q_ms", 30),
            at_least("aVF_q_share", 25),
            at_least("III_q_ms", 40),
            at_most("III_early_mv", -0.08),
            at_most("inferior_t_mv", -0.05),
        ),
        (
            ("II_early_r_mv", -1),
            ("III_early_r_mv", -1),
            ("aVF_early_mv", -1),
            ("t_left_mv", -1),
            ("II_t_rise_mv", -1),
            ("qrs_middle_ms", 1),
            ("age", 1),
        ),
    ),
    "mi_anterior": Model(
        AnyOf(
            at_least("anterior_q_ms", 30),
            AllOf(at_most("initial_front_mv", 0.1), at_most("initial_front_ms", 24)),
            at_most("anterior_early_r_mv", 0.15),
        ),
        (
            at_most("initial_front_mv", 0.1),
            at_most("early_front_mv", 0.02),
            at_most("anterior_early_r_mv", 0.15),
            at_least("anterior_q_ms", 30),
            at_most("V2_early_mv", 0.03),
            at_most("V3_r_mv", 0.3),
            at_most("V4_r_share", 25),
            at_least("qrst_angle_area", 120),
        ),
        (
            ("anterior_early_mv", -1),
            ("V2_r_mv", -1),
            ("V1_early_mv", -1),
            ("I_t_rise_mv", -1),
            ("age", 1),
        ),
    ),
    "lvh": Model(
        AnyOf(
            at_least("qrs_max_mv", 1.8),
            at_least("sokolow_lvh_mv", 3.0),
            at_least("cornell_lvh_mv", 2.3),
            at_least("aVL_r_mv", 1.1),
        ),
        (
            at_least("qrs_max_mv", 1.8),
            at_least("sokolow_lvh_mv", 3.0),
            at_least("cornell_lvh_mv", 2.3),
            at_least("aVL_r_mv", 1.1),
            at_least("lateral_r_mv", 2.5),
            at_least("qrs_left_area", 55),
            at_most("lateral_st_mv", -0.05),
            at_most("lateral_t_mv", 0.0),
            at_least("t_turn_deg", 60),
        ),
        (("septal_s_mv", 1), ("limb_qrs_mv", 1), ("age", 1)),
    ),
    "st_t_abnormal": Model(
        AnyOf(*_ST_T_SIGNS),
        _ST_T_SIGNS,
        (
            ("V6_st_mv", -1),
            ("V5_t_rise_mv", -1),
            ("aVF_early_mv", 1),
            ("anterior_early_r_mv", 1),
            ("qrs_middle_ms", -1),
            ("lateral_r_mv", 1),
        ),
    ),
}
# The score for "normal" is one minus that of this model, which sums the findings' own log odds.
ABNORMAL_TERMS = [
    *((code, 1) for code in MODELS),
    *(("strongest", 1), ("av_block_1", 1), ("no_sinus_rhythm", 1), ("ventricular_ectopy", 1)),
    *(("normal_distance", 1), ("qrs_middle_ms", 1), ("qrst_angle_area", 1), ("age", 1), ("hr", 1)),
]
