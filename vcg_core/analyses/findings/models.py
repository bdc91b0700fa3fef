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
    raising, lowering
        The keys of further measures in the sum, whose high values raise or lower the odds. They
        are no evidence.
    """

    required: Criterion
    signs: tuple[Limit, ...]
    raising: str = ""
    lowering: str = ""

    @property
    def terms(self) -> list[tuple[str, int]]:
        """The key of every measure in the sum, with 1 or -1 for the side that raises the odds."""
        return [
            *((sign.key, sign.side) for sign in self.signs),
            *((key, 1) for key in self.raising.split()),
            *((key, -1) for key in self.lowering.split()),
        ]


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
_VOLTAGES = (
    at_least("sokolow_lvh_mv", 3.0, classical=3.5),
    at_least("qrs_max_mv", 1.8, classical=2.2),
    at_least("aVL_r_mv", 1.1),
    at_least("cornell_lvh_mv", 2.3),
)
_ST_T_SIGNS = (
    at_most("lateral_st_mv", -0.05),
    at_most("lowest_t_mv", -0.1),
    at_most("flattest_t_mv", 0.05),
    at_most("t_of_qrs", 15),
    at_most("t_left_mv", 0.1),
    at_most("II_t_rise_mv", 0.07),
    at_least("t_turn_deg", 60),
)
MODELS = {
    "lbbb": Model(
        AllOf(at_least("qrs_int", 120), at_most("V1_area", -10)),
        (
            at_least("qrs_middle_ms", 80),
            at_least("left_back_ms", 80),
            at_least("V6_r_peak_ms", 60),
            at_least("I_late_r_ms", 90),
            at_least("horizontal_clockwise", 50),
            at_least("qrst_angle_area", 120),
        ),
        raising="qrs_int",
        lowering="V1_area terminal_right_ms I_q_mv",
    ),
    "rbbb": Model(
        AllOf(
            at_least("qrs_int", 100, classical=120),
            AnyOf(AllOf(*_LATE_R), at_least("V1_r_share", 50)),
        ),
        (
            at_least("terminal_right_ms", 40),
            at_least("terminal_front_mv", 0.05),
            *_LATE_R,
            at_least("I_s_ms", 40),
            at_least("qrs_middle_ms", 70),
        ),
        raising="V1_r_mv V1_late_mv V1_area",
    ),
    "incomplete_rbbb": Model(
        AnyOf(
            *(
                AllOf(at_least(f"{lead}_late_r_ms", 20), at_least(f"{lead}_late_r_mv", 0.05))
                for lead in ("V1", "V2")
            )
        ),
        (
            at_least("terminal_front_mv", 0.0),
            at_least("terminal_right_ms", 40),
            *_LATE_R,
            at_least("V2_late_r_ms", 20),
        ),
        raising="V1_late_mv",
        lowering="V1_s_ms",
    ),
    "lafb": Model(
        at_most("qrs_frontal_axis", -30, classical=-45),
        (
            at_least("area_up", 50),
            at_least("frontal_counterclockwise", 75),
            at_most("II_r_share", 50),
            at_least("II_s_mv", 0.4),
        ),
        raising="aVR_area aVF_early_mv III_early_r_mv qrs_middle_ms",
        lowering="II_area V6_r_share",
    ),
    "mi_inferior": Model(
        AnyOf(
            AllOf(
                at_least("aVF_q_ms", 20, classical=30), at_least("aVF_q_mv", 0.05, classical=0.1)
            ),
            AllOf(at_least("III_q_ms", 30), at_least("III_q_mv", 0.1)),
            AllOf(at_most("aVF_early_r_mv", 0.05), at_least("aVF_s_mv", 0.1)),
            in_order=True,
        ),
        (
            at_least("initial_up_ms", 25),
            at_least("initial_up_left_mv", 0.3),
            at_most("aVF_early_r_mv", 0.05),
            at_least("aVF_q_mv", 0.1),
            at_least("III_q_ms", 30),
            at_least("III_q_mv", 0.1),
            at_least("aVF_notch_mv", 0.05),
        ),
        raising="aVL_area aVL_early_mv qrs_middle_ms age",
        lowering="II_early_r_mv III_early_mv flattest_t_mv II_t_rise_mv",
    ),
    "mi_anterior": Model(
        AnyOf(
            at_least("anterior_q_ms", 30),
            at_most("anterior_early_r_mv", 0.15),
            AllOf(at_most("initial_front_mv", 0.1), at_most("initial_front_ms", 24)),
        ),
        (
            at_most("early_front_mv", 0.02),
            at_most("anterior_early_r_mv", 0.15),
            at_least("anterior_q_ms", 30),
            at_most("V2_r_mv", 0.15),
            at_most("V4_r_share", 25),
            at_least("V3_notch_mv", 0.05),
        ),
        raising="V2_r_peak_ms V6_early_mv qrst_angle_area age",
        lowering="V2_early_mv V3_early_mv V3_t_rise_mv I_t_rise_mv",
    ),
    "lvh": Model(
        AnyOf(*_VOLTAGES),
        (
            *_VOLTAGES,
            at_least("lateral_r_mv", 2.5),
            at_least("qrs_left_area", 55),
            at_most("lateral_st_mv", -0.05),
            at_most("lateral_t_mv", 0.0),
            at_least("t_turn_deg", 60),
        ),
        raising="V6_area V1_s_mv II_s_mv limb_qrs_mv V1_late_p_mv",
    ),
    "st_t_abnormal": Model(
        AnyOf(*_ST_T_SIGNS),
        _ST_T_SIGNS,
        # The QRS measures leave to an infarct or a block the T waves that belong to it.
        raising="lateral_r_mv aVF_early_mv anterior_early_r_mv",
        lowering="V6_st_mv lateral_t_mv high_lateral_t_mv V1_late_mv",
    ),
}
# The score for "normal" is one minus that of this model, which sums the findings' own scores.
ABNORMAL_TERMS = [
    (key, 1)
    for key in (
        *MODELS,
        *("strongest", "av_block_1", "no_sinus_rhythm", "ventricular_ectopy", "normal_distance"),
        *("qrs_middle_ms", "qrst_angle_area", "age", "hr"),
    )
]
