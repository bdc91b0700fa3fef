from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from core.analyses.made_loops import (
    POSTURE,
    analyse,
    beats_of,
    ellipse,
    everything,
    line,
    turn,
    twisted,
    walks,
)
from vcg_core.analyses import plane
from vcg_core.model.errors import VcgError


@pytest.mark.parametrize("fs_hz", [250, 1000, 4000])
def test_a_known_plane_is_found_at_any_rate(fs_hz):
    loop = ellipse(round(0.128 * fs_hz))
    loop[:, 2] = 0.1 * (loop[:, 0] - 1) * loop[:, 1]  # 0.025 sin 2φ
    result = analyse(plane, [loop @ POSTURE.T], fs_hz)
    assert_allclose(result.axes[0], POSTURE.T, atol=1e-12)
    assert_allclose(result.centroid_mv[0], POSTURE[:, 0])
    assert_allclose(result.eigenvalues_mv2[0], len(loop) / 2 * np.array([1, 0.5, 0.025]) ** 2)
    assert result.rms_mv[0] == pytest.approx(0.025 / np.sqrt(2))
    corners_mv = [[0, -0.5, 0], [2, -0.5, 0], [2, 0.5, 0], [0, 0.5, 0]]
    assert_allclose(result.corners_mv[0] @ POSTURE, corners_mv, atol=1e-12)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("axis", "angle_deg", "alpha_deg"),
    [([1, 1, 0], 25, 25), ([0, 0, 1], 25, 0), ([1, 0, 0], 150, 30)],
)
def test_a_pair_gives_back_the_rotation_between_its_loops(axis, angle_deg, alpha_deg):
    first, rotation = ellipse() @ POSTURE.T, turn(POSTURE @ axis, angle_deg)
    second = first @ rotation + 0.3
    result = analyse(plane, [first, second])
    pair = result.pair
    assert_allclose(pair.rotation, rotation, atol=1e-12)
    assert_allclose([pair.alpha_deg, pair.rotation_deg], [alpha_deg, angle_deg], atol=1e-9)
    assert_allclose(result.alpha_deg, [0, alpha_deg], atol=1e-9)
    assert_allclose(result.rotation_deg, [0, angle_deg], atol=1e-9)
    assert_allclose(pair.rotated_mv, first, atol=1e-12)
    assert pair.rms_before_mv == pytest.approx(np.sqrt((first - second).var(axis=0).sum()))
    assert pair.rms_after_mv < 1e-12
    assert_allclose(pair.arc[0], result.normal[0], atol=1e-12)
    assert pair.arc[0] @ pair.arc[-1] == pytest.approx(np.cos(np.radians(alpha_deg)))


def test_a_beat_tilted_by_8_degrees_comes_first_among_breathing_beats():
    rng = np.random.default_rng(0)
    turns = [turn(rng.normal(size=3), rng.uniform(0, 3)) for _ in range(200)]
    turns[136] = turn(POSTURE @ [1, 2, 0], 8)
    loops = twisted() @ np.array(turns) + rng.normal(0, 0.01, (200, 120, 3))
    beats = beats_of(loops, median=np.median(loops, axis=0))
    columns = plane.per_beat(beats, everything(beats).window)
    for angles_deg in columns.values():
        assert angles_deg.argmax() == 136
        assert angles_deg[136] == pytest.approx(8, abs=0.5)


def test_angles_ignore_posture_and_scale():
    loops = walks(0, 10, 60, 3)
    before, after = analyse(plane, loops), analyse(plane, 7 * loops @ POSTURE)
    assert_allclose(after.alpha_deg, before.alpha_deg, atol=1e-8)
    assert_allclose(after.rotation_deg, before.rotation_deg, atol=1e-8)
    assert_allclose(after.rms_mv, 7 * before.rms_mv)


def test_a_pair_with_a_straight_loop_keeps_the_other_plane():
    result = analyse(plane, [twisted(), line()])
    assert result.pair is None
    assert result.defined.tolist() == [True, False]
    assert np.isnan(result.normal[1]).all()
    assert_allclose(result.centroid_mv[1], [0.1, 0.2, 0.3])
    assert "straight line or a single point in beat 2" in result.warnings[0]


def test_a_nearly_straight_loop_or_median_is_doubted():
    noisy = line() + np.random.default_rng(0).normal(0, 0.01, (120, 3))
    of_beat, of_median = analyse(plane, [twisted(), noisy], median=noisy).warnings
    assert "nearly straight or far from flat in beat 2" in of_beat
    assert "in the median beat" in of_median


def test_loops_that_no_one_rotation_matches_say_so():
    result = analyse(plane, [ellipse(), np.tile(ellipse(60), (2, 1)) + ellipse() * [1, 0, 0]])
    assert np.isnan([result.pair.rotation_deg, result.rotation_deg[1]]).all()
    assert sum("No single rotation" in warning for warning in result.warnings) == 2


def test_without_a_usable_median_the_planes_remain_and_the_columns_are_refused():
    straight = beats_of([twisted()], median=line())
    for beats in (straight, replace(straight, average=None)):
        result = plane.run(beats, everything(beats))
        assert result.defined.all()
        assert np.isnan(result.alpha_deg).all()
        assert "median beat" in result.warnings[0]
        with pytest.raises(VcgError, match="median beat"):
            plane.per_beat(beats, everything(beats).window)
