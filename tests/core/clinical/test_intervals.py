from dataclasses import replace

import numpy as np
import pytest

from core.clinical.made_beats import flags_of, found
from vcg_core.analyses import measure
from vcg_core.clinical.intervals import mean_rr_ms


@pytest.mark.parametrize("cycle_ms", [(500, 1100), (800, 500, 1100), (800, 800, 500, 1100)])
@pytest.mark.parametrize("count", range(8, 13))
def test_a_repeating_rhythm_has_the_same_rate_wherever_the_strip_ends(cycle_ms, count):
    rr_ms = np.resize(cycle_ms, count) + np.random.default_rng(0).normal(0, 10, count)
    assert mean_rr_ms(rr_ms) == pytest.approx(800, abs=5)


@pytest.mark.parametrize(
    "rr_ms",
    [
        [800, 810, 790, 805, 795],
        [800, 800, 800, 800, 500, 800, 800, 800, 800],
        [610, 940, 720, 480, 1010, 830, 560, 590, 900],
        [500, 1100, 500],
    ],
    ids=["regular", "one ectopic beat", "fibrillation", "under two cycles"],
)
def test_any_other_rhythm_has_the_plain_mean(rr_ms):
    assert mean_rr_ms(np.array(rr_ms, dtype=float)) == pytest.approx(np.mean(rr_ms))


def test_qtc_in_bigeminy_uses_the_rate_of_whole_cycles_and_is_flagged():
    recording, beats = found(9, ectopics=False)
    assert len(beats) % 2 == 0  # so that the strip ends within a cycle
    rr_ms = np.resize([500, 1100], len(beats) - 1)
    result = measure.run(recording, replace(beats, sample=600 + np.cumsum([0, *rr_ms])))
    assert result.measures["hr"] == pytest.approx(75)
    assert result.measures["qtc_bazett"] == pytest.approx(result.measures["qt_int"] / 0.8**0.5)
    assert "qtc_bazett" in flags_of(result)["irregular"]
