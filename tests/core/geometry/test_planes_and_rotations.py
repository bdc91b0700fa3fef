import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from sklearn.decomposition import PCA

from core.analyses.made_loops import POSTURE, ellipse, line, turn, twisted, walks, with_gap
from vcg_core.geometry.directions import arc, azimuth_deg, elevation_deg, plane_angle_deg
from vcg_core.geometry.planes import fit_planes
from vcg_core.geometry.rotations import best_rotation, rotation_angle_deg


def test_planes_agree_with_principal_components():
    loops = walks(0, 20, 50, 3)
    planes = fit_planes(loops)
    for loop, axes, eigenvalues in zip(loops, planes.axes, planes.eigenvalues, strict=True):
        pca = PCA().fit(loop)
        assert_allclose(np.abs(axes @ pca.components_.T), np.eye(3), atol=1e-9)
        assert_allclose(eigenvalues, pca.singular_values_**2)
    assert_allclose(np.linalg.det(planes.axes), 1)


def test_the_normal_follows_the_sense_of_the_loop():
    assert_allclose(fit_planes(ellipse()).normal, [0, 0, 1], atol=1e-12)
    assert_allclose(fit_planes(ellipse()[::-1]).normal, [0, 0, -1], atol=1e-12)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_all_three_axes_turn_with_the_loop_at_any_scale(scale):
    loops = walks(1, 20, 50, 3)
    turned = fit_planes(scale * loops @ POSTURE.T)
    assert turned.defined.all()
    assert_allclose(turned.axes, fit_planes(loops).axes @ POSTURE.T, atol=1e-9)


def test_lines_points_and_gaps_have_no_plane():
    jitter = 0.7 + np.spacing(0.7) * np.random.default_rng(0).integers(-1, 2, (120, 3))
    gaps = [with_gap(twisted()), with_gap(twisted(), np.inf)]
    assert not fit_planes(np.array([line(), 0 * line(), jitter, *gaps])).defined.any()


def test_a_line_with_noise_has_a_plane_that_is_not_firm():
    planes = fit_planes(line() + np.random.default_rng(0).normal(0, 0.02, (20, 120, 3)))
    assert planes.defined.all()
    assert not planes.reliable.any()
    assert fit_planes(twisted()).reliable


def test_rotations_agree_with_scipy_even_where_a_mirror_would_fit_better():
    first, second = walks(2, 2, 30, 40, 3)
    second = np.concatenate([second[:20], first[20:] * [1, 1, -1]])
    rotations = best_rotation(first, second)
    for one, other, rotation in zip(first, second, rotations, strict=True):
        expected, _ = Rotation.align_vectors(one - one.mean(axis=0), other - other.mean(axis=0))
        assert_allclose(rotation, expected.as_matrix(), atol=1e-9)
        assert rotation_angle_deg(rotation) == pytest.approx(np.degrees(expected.magnitude()))


@pytest.mark.parametrize("angle_deg", [1e-7, 8, 90, 179.9999, 180])
def test_angles_keep_their_digits_at_both_ends(angle_deg):
    rotation = turn([1, 0, 0], angle_deg)
    assert rotation_angle_deg(rotation) == pytest.approx(angle_deg, rel=1e-9)
    alpha_deg = plane_angle_deg(rotation[:, 2], np.array([0.0, 0, 1]))
    assert alpha_deg == pytest.approx(min(angle_deg, 180 - angle_deg), abs=1e-12)


def test_a_line_has_no_best_rotation():
    assert np.isnan(best_rotation(twisted(), line())).all()


def test_azimuth_is_zero_to_the_left_and_elevation_zero_at_the_feet():
    vectors = np.array([[2.0, 0, 0], [0, 0, 3], [1, 1, 0], [0, -1, -1], [0, 0, 0]])
    assert_allclose(azimuth_deg(vectors), [0, 90, 0, -90, np.nan])
    assert_allclose(elevation_deg(vectors), [90, 90, 45, 135, np.nan])


@pytest.mark.parametrize("angle_deg", [0, 40, 90])
def test_an_arc_has_even_steps_on_the_sphere(angle_deg):
    expected = np.array([turn([0, 0, 1], part)[:, 0] for part in np.linspace(0, angle_deg, 5)])
    assert_allclose(arc(expected[0], expected[-1], 5), expected, atol=1e-12)
