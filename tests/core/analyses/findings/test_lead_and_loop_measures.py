"""The measures, on waves whose values can be worked out on paper."""

import math

import numpy as np
import pytest

from vcg_core.analyses.findings.criteria import AllOf, AnyOf, at_least, at_most, over
from vcg_core.analyses.findings.lead_measures import lead_measures
from vcg_core.analyses.findings.loop_measures import direction_words, loop_measures
from vcg_core.analyses.findings.measurement import Measurement
from vcg_core.analyses.findings.waveform import COLUMN, LEADS, STEP_MS, Waveform


def waveform(**corners):
    """The QRS runs from 100 to 200 ms. Each lead joins its (ms from the onset, mV) corners."""
    time_ms = np.arange(0, 600, STEP_MS) - 100
    mv = np.zeros((len(time_ms), len(LEADS)))
    for lead, points in corners.items():
        mv[:, COLUMN[lead]] = np.interp(time_ms, *np.transpose([(0, 0), *points]))
    return Waveform(mv=mv, level_mv=mv[0], p=None, onset=50, j_point=100, t_end=250)


def test_q_r_s_st_and_t_of_a_lead():
    corners = [(20, -0.3), (40, 0), (56, 0.9), (70, 0), (84, -0.4), (100, 0)]
    found = lead_measures(waveform(II=[*corners, (160, -0.1), (300, -0.25), (400, 0)]))
    names = ("q_ms", "q_mv", "q_share", "r_mv", "r_peak_ms", "s_ms", "st_mv", "t_mv")
    values = [found[f"II_{name}"].value for name in names]
    assert values == pytest.approx([40, 0.3, 25, 0.9, 56, 30, -0.1, -0.25])
    assert (found["II_q_ms"].stretch, found["II_s_ms"].stretch) == ((50, 70), (85, 100))
    assert found["lowest_t_mv"].leads == ("II",)


@pytest.mark.parametrize(("r_mv", "has_q"), [(0.03, True), (0.1, False)])
def test_a_ripple_before_a_deep_wave_is_no_r_wave(r_mv, has_q):
    found = lead_measures(waveform(III=[(8, r_mv), (16, 0), (50, -1), (100, 0)]))
    assert found["III_q_mv"].value == has_q


def test_st_elevation_is_not_taken_for_a_final_r_wave():
    found = lead_measures(waveform(V1=[(10, 0.2), (50, -1), (100, 0.3), (300, 0.3)]))
    assert (found["V1_late_r_mv"].value, found["V1_j_mv"].value) == (0, 0.3)


def test_a_notch_is_the_dip_below_the_lower_of_two_peaks():
    found = lead_measures(
        waveform(V6=[(40, 1), (56, 0.6), (72, 0.8), (100, 0)], V5=[(50, 1), (100, 0)])
    )
    assert (found["V6_notch_mv"].value, found["V5_notch_mv"].value) == pytest.approx((0.2, 0))


def test_an_upward_limb_that_comes_down_on_the_left_is_clockwise():
    x, y = [(20, 0.1), (40, 0.6), (70, 0.5), (100, 0)], [(20, -0.3), (40, 0), (70, 0.6), (100, 0)]
    found = loop_measures(waveform(X=x, Y=y))
    names = ("ms", "mv", "left_mv", "ratio", "clockwise")
    assert [found[f"initial_up_{name}"].value for name in names] == pytest.approx(
        [40, 0.3, 0.6, 50, 100]
    )
    mirrored = loop_measures(waveform(X=[(ms, -mv) for ms, mv in x], Y=y))
    assert mirrored["frontal_counterclockwise"].value == pytest.approx(100)


def test_directions_are_named_by_their_large_components():
    assert direction_words(np.array([-0.6, 1, 0.1])) == "down and to the right"
    assert direction_words(np.array([0, 0, -1.0])) == "forward"


def test_an_unknown_measure_decides_nothing():
    found = {key: Measurement(value, "ms", "{}") for key, value in (("a", 30), ("b", math.nan))}
    met, unmet, unknown = at_least("a", 30), over("a", 30), at_least("b", 0)
    assert AnyOf(met, unknown).margin(found) >= 0 > AllOf(unmet, unknown).margin(found)
    assert math.isnan(AllOf(met, unknown).margin(found))
    assert math.isnan(AnyOf(unmet, unknown).margin(found))


@pytest.mark.parametrize(
    ("value_mv", "phrase"),
    [(3.2, "3.20 mV (limit 3, classically 3.5)"), (3.501, "3.501 mV (limit 3.5)")],
)
def test_evidence_names_the_classical_limit(value_mv, phrase):
    found = {"sum": Measurement(value_mv, "mV", "{}")}
    (evidence,) = at_least("sum", 3, classical=3.5).evidence(found, True)
    assert evidence.phrase == phrase


def test_a_negative_reach_is_worded_as_the_opposite_direction():
    found = loop_measures(waveform(X=[(50, 1), (100, 0), (300, -0.2), (400, 0)]))
    (evidence,) = at_most("t_left_mv", 0.1).evidence(found, True)
    assert evidence.phrase == "the T loop reaches 0.20 mV to the right (limit 0.1 to the left)"
