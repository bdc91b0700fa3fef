"""The classical criteria for each finding of the median beat. None of these numbers is fitted."""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

from vcg_core.analyses.findings.criteria import (
    AllOf,
    AnyOf,
    Criterion,
    at_least,
    at_most,
    over,
    under,
)
from vcg_core.model.leads import CHEST_LEADS
from vcg_core.model.recording import Sex

_NEIGHBOURS = (("II", "aVF"), ("III", "aVF"), ("I", "aVL"), *pairwise(CHEST_LEADS))
_WIDE = at_least("qrs_int", 120)
# T may be negative in III, V1 and V2.
_MARKED_ST_T = AnyOf(
    *(AllOf(*(at_most(f"{lead}_st_mv", -0.1) for lead in pair)) for pair in _NEIGHBOURS),
    *(
        AllOf(*(at_most(f"{lead}_t_mv", -0.1) for lead in pair))
        for pair in _NEIGHBOURS
        if not {"III", "V1"} & set(pair)
    ),
)


class Rule(NamedTuple):
    """A criterion under its usual name."""

    name: str
    criterion: Criterion


# Changes so marked that they are stated whatever the fitted model says.
MARKED = {
    "st_t_abnormal": Rule("ST depression or T inversion of 0.1 mV in two leads", _MARKED_ST_T),
    "lvh": Rule(
        "Voltage far over the limit",
        AnyOf(at_least("cornell_lvh_mv", 3.5), at_least("sokolow_lvh_mv", 4.5)),
    ),
}


@cache
def rules_for(sex: Sex | None, under_40: bool) -> dict[str, Rule]:
    """Return the rule of each code. With an unknown sex, the higher limit applies."""
    return _conduction() | _infarcts() | _hypertrophy(sex) | _repolarisation(sex, under_40)


@cache
def strict_lbbb(sex: Sex | None) -> Criterion:
    """Return Strauss's criteria: a wider QRS, with a notch in two of the leads that face it."""
    pairs = (("I", "aVL"), ("V1", "V2"), ("V5", "V6"))
    notches = (AllOf(*(at_least(f"{lead}_notch_mv", 0.02) for lead in pair)) for pair in pairs)
    return AllOf(at_least("qrs_int", 130 if sex == "female" else 140), AnyOf(*notches))


def _conduction() -> dict[str, Rule]:
    appendage = AllOf(at_least("terminal_right_ms", 40), over("terminal_front_mv", 0))
    return {
        "av_block_1": Rule("PR over 200 ms", over("pr_int", 200)),
        "preexcitation": Rule(
            "Short PR with a delta wave",
            AllOf(under("pr_int", 120), at_least("upstroke_ms", 40), at_least("qrs_int", 110)),
        ),
        "lbbb": Rule(
            "Wide QRS that dwells to the left and back",
            AllOf(
                _WIDE,
                at_least("left_back_ms", 80),
                under("terminal_right_ms", 30),
                at_least("t_turn_deg", 45),
            ),
        ),
        "rbbb": Rule("Wide QRS with a terminal appendage", AllOf(_WIDE, appendage)),
        "incomplete_rbbb": Rule(
            "Terminal appendage with a QRS of 110 to 119 ms",
            AllOf(appendage, at_least("qrs_int", 110)),
        ),
        "lafb": Rule(
            "Left axis with a counter-clockwise frontal loop",
            AllOf(
                at_most("qrs_frontal_axis", -45),
                at_least("qrs_frontal_axis", -90),
                at_least("frontal_counterclockwise", 50),
            ),
        ),
        "lpfb": Rule(
            "Right axis with a clockwise frontal loop",
            AllOf(
                over("qrs_frontal_axis", 90),
                at_least("frontal_clockwise", 50),
                at_least("III_q_mv", 0.03),
                at_least("III_r_mv", 0.5),
                at_least("I_s_mv", 0.25),
            ),
        ),
        "ivcd": Rule("Wide QRS that fits no block", over("qrs_int", 120)),
    }


def _infarcts() -> dict[str, Rule]:
    starr_inferior = AnyOf(
        AllOf(at_least("initial_up_ms", 25), at_least("initial_up_left_mv", 0.3)),
        under("frontal_max_deg", 15),
        AllOf(at_least("initial_up_mv", 0.1), at_least("initial_up_ratio", 20)),
    )
    return {
        "mi_inferior": Rule(
            "Starr's criteria for inferior infarction",
            AllOf(starr_inferior, at_least("initial_up_clockwise", 75)),
        ),
        "mi_anterior": Rule(
            "Starr's criteria for anterior infarction",
            AllOf(at_most("initial_front_mv", 0.1), at_most("initial_front_ms", 24)),
        ),
        "mi_lateral": Rule(
            "Long and large initial rightward forces",
            AllOf(over("initial_right_ms", 22), over("initial_right_mv", 0.16)),
        ),
        "mi_posterior": Rule(
            "Long and large forward forces, with T to the front",
            AllOf(
                at_least("initial_front_mv", 0.5),
                at_least("initial_front_ms", 42),
                at_least("area_front", 50),
                at_least("V1_r_share", 50),
                over("t_front_mv", 0.1),
            ),
        ),
    }


def _hypertrophy(sex: Sex | None) -> dict[str, Rule]:
    return {
        "lvh": Rule(
            "Sokolow-Lyon or Cornell voltage, or a large spatial vector",
            AnyOf(
                over("sokolow_lvh_mv", 3.5),
                over("cornell_lvh_mv", 2.0 if sex == "female" else 2.8),
                over("qrs_max_mv", 2.2),
            ),
        ),
        "rvh": Rule(
            "Right axis with a loop to the right or front",
            AllOf(
                AnyOf(at_least("area_front", 70), at_least("area_right", 50)),
                at_least("V1_r_share", 50),
                over("qrs_frontal_axis", 90),
            ),
        ),
        "low_voltage": Rule(
            "Under 0.5 mV in all limb leads, or 1 mV in all chest leads",
            AnyOf(under("limb_qrs_mv", 0.5), under("chest_qrs_mv", 1.0)),
        ),
        "left_atrial": Rule(
            "Long P with a deep negative end in V1",
            AllOf(
                at_least("V1_late_p_mv", 0.1), at_least("V1_late_p_ms", 40), at_least("p_dur", 110)
            ),
        ),
    }


def _repolarisation(sex: Sex | None, under_40: bool) -> dict[str, Rule]:
    septal_mv = 0.15 if sex == "female" else 0.25 if under_40 else 0.2

    def raised(lead: str) -> Criterion:
        return at_least(f"{lead}_j_mv", septal_mv if lead in ("V2", "V3") else 0.1)

    depressed = (AllOf(*(at_most(f"{lead}_st_mv", -0.05) for lead in pair)) for pair in _NEIGHBOURS)
    return {
        "st_elevation": Rule(
            "J point raised in two neighbouring leads",
            AnyOf(*(AllOf(*map(raised, pair)) for pair in _NEIGHBOURS)),
        ),
        "st_t_abnormal": Rule(
            "ST depression, or a T loop that is small, round or turned away",
            AnyOf(
                *depressed,
                under("t_max_mv", 0.12),
                over("t_width", 60),
                over("t_turn_deg", 60),
            ),
        ),
        "long_qt": Rule("QTc by sex", over("qtc_fridericia", 460 if sex == "male" else 470)),
    }
