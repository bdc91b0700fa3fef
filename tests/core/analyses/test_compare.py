from dataclasses import replace

import numpy as np
import pytest

from core.analyses.made_loops import turn
from core.clinical.made_beats import MARKERS_MS, found, made, triangles, with_leads, with_qrs
from vcg_core.analyses import compare
from vcg_core.model.errors import LeadError, VcgError
from vcg_core.model.leads import TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.processing import Processing
from vcg_core.model.recording import Subject


def side(beat_mv, *arguments, subject=Subject(), **markers_ms):  # noqa: B008
    beats = made(beat_mv, *arguments, **markers_ms)
    return compare.Measured(replace(beats.signals, subject=subject), beats)


def test_an_injury_current_is_the_st_and_gradient_difference():
    injury_mv = np.array([0.06, 0, 0.08])
    share = np.interp(np.arange(900), [300, 360, 600, 660], [0, 1, 1, 0])
    vectors = compare.run(side(triangles()), side(triangles() + np.outer(share, injury_mv))).vectors
    assert vectors["d_st"].vector == pytest.approx(injury_mv)
    assert vectors["d_st60"].azimuth_deg == pytest.approx(np.degrees(np.arctan2(4, 3)))
    assert [vectors[name].magnitude for name in ("d_qrs", "d_t", "d_svg")] == pytest.approx(
        [3, 27, 30]
    )
    assert [each.exceeded for each in vectors.values()] == [True, True, True, None, None]


def test_a_turn_is_found_and_azimuths_differ_the_short_way_round():
    phase = np.linspace(0, 2 * np.pi, 101)
    beat_mv = with_qrs(
        np.transpose([np.cos(phase) - 1, 0.5 * np.sin(phase), 0.1 * np.sin(phase / 2)])
    )
    rotation = turn([0, 1, 0], -20)
    result = compare.run(side(beat_mv), side(beat_mv @ rotation.T))
    assert result.before.measures["q_area_az"] > 170 > -160 > result.after.measures["q_area_az"]
    assert result.differences["q_area_az"] == pytest.approx(20)
    assert result.differences["qrst_angle_area"] == pytest.approx(0, abs=1e-9)
    assert result.differences["qrs_sense_frontal"] is None
    assert result.loops.rotation == pytest.approx(rotation.T)
    assert (result.loops.rotation_deg, result.loops.rms_after_mv) == pytest.approx(
        (20, 0), abs=1e-9
    )
    assert result.loops.rms_before_mv > 0.2


def test_one_beat_at_two_rates_and_two_places_overlays_itself():
    later = {name: at + 40 for name, at in MARKERS_MS.items()}
    result = compare.run(side(triangles(500), 500), side(np.roll(triangles(), 40, 0), **later))
    loops = result.loops
    assert loops.time_ms == pytest.approx(np.arange(-160, 401))
    assert loops.before_mv == pytest.approx(loops.after_mv)
    assert loops.before_markers_ms == loops.after_markers_ms
    assert loops.rotation is loops.rotation_deg is None  # a straight line
    assert result.vectors["d_svg"].exceeded is False
    assert "rates differ" in result.warnings[0]


def test_without_a_t_end_only_the_qrs_and_st_are_compared():
    result = compare.run(side(triangles()), side(triangles(), t_off=None))
    assert [name for name, each in result.vectors.items() if each is None] == ["d_svg", "d_t"]
    assert (result.differences["qt_int"], result.differences["qrs_int"]) == (None, 0)


@pytest.mark.parametrize(
    ("dates", "days", "warning"),
    [
        (("2020-03-01T08:00:00", "2020-03-01T14:00:00"), 0.25, ""),
        (("2020-03-01T08:00:00", "2020-03-01"), 0, ""),
        (("2020-03-01T08:00:00+01:00", "2020-03-02T08:00:00"), 1, ""),
        (("2020-03-02", "2020-03-01"), -1, "reversed"),
        (("2016-03-01", "2020-03-01"), 1461, "4.0 years"),
        ((None, "2020-03-01"), None, ""),
    ],
)
def test_the_time_between_is_given_where_it_is_known(dates, days, warning):
    result = compare.run(*(side(triangles(), subject=Subject(recorded_on=at)) for at in dates))
    assert result.days_between == days
    assert [warning in each for each in result.warnings] == [True] * bool(warning)


def test_two_patients_are_warned_of_without_their_names():
    sides = (side(triangles(), subject=Subject(identifier=name)) for name in ("Ann", "Bob"))
    (warning,) = compare.run(*sides).warnings
    assert "identifier" in warning
    assert "Ann" not in warning


@pytest.mark.parametrize("other", [Processing(origin="pq"), Processing(transform="kors")])
def test_another_origin_or_matrix_is_refused(other):
    with pytest.raises(VcgError, match="process both the same way"):
        compare.run(compare.Measured(*found()), compare.Measured(*found(10, other), other))


def test_common_processing_changes_only_what_it_must():
    both = found()[0]
    twelve, frank = with_leads(both, TWELVE_LEADS), with_leads(both, XYZ_LEADS)
    wanted = Processing(origin="pq")
    assert compare.common_processing(both, frank, wanted) == wanted
    assert compare.common_processing(both, twelve, wanted) == replace(wanted, transform="kors")
    assert compare.common_processing(both, made(triangles()).signals) == wanted
    with pytest.raises(LeadError, match="in common"):
        compare.common_processing(twelve, frank)


def test_an_onset_that_is_off_by_4_ms_does_not_pass_for_a_turn():
    phase = 2 * np.pi * np.linspace(0, 1, 101) ** 1.5
    beat_mv = with_qrs(np.transpose([np.cos(phase) - 1, np.sin(phase), 0.1 * np.sin(phase / 2)]))
    loops = compare.run(side(beat_mv), side(beat_mv, qrs_on=MARKERS_MS["qrs_on"] - 4)).loops
    assert loops.rotation_deg == pytest.approx(0, abs=1e-4)
