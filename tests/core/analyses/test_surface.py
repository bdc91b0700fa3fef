import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression

from core.analyses.made_loops import POSTURE, analyse, ellipse, line, turn, twisted, walks
from vcg_core.analyses import surface
from vcg_core.model.errors import VcgError


def height(x, z):
    return 0.1 - 0.5 * z + 0.25 * x + 2 * z * x


def saddle(n=120):
    x, z, _ = ellipse(n).T
    return np.stack([x, height(x, z), z], axis=-1)


@pytest.mark.parametrize("n", [5, 30, 480])
def test_a_known_surface_is_found_from_any_number_of_samples(n):
    result = analyse(surface, [saddle(n)])
    assert_allclose(result.coefficients[0], [0.1, -0.5, 0.25, 2])
    assert result.r_squared[0] == pytest.approx(1)
    assert result.formula(0) == "Y = 0.1 − 0.5·Z + 0.25·X + 2·Z·X"


def test_the_fit_agrees_with_weighted_regression():
    loops = walks(0, 10, 80, 3)
    result = analyse(surface, loops)
    for row, (x, y, z) in enumerate(loops.swapaxes(1, 2)):
        terms, weights = np.stack([1 + 0 * x, z, x, z * x], axis=1), np.sqrt(x * x + y * y + z * z)
        model = LinearRegression(fit_intercept=False).fit(terms, y, weights)
        residuals = y - model.predict(terms)
        covariance = weights @ residuals**2 / 76 * np.linalg.inv(terms.T * weights @ terms)
        assert_allclose(result.coefficients[row], model.coef_)
        assert_allclose(result.covariance[row], covariance)
        assert_allclose(result.residual_mv[row], residuals, atol=1e-12)
        assert_allclose(result.fitted_mv(row), np.stack([x, y - residuals, z], axis=1), atol=1e-12)
        assert result.r_squared[row] == pytest.approx(model.score(terms, y, weights))


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_fit_does_not_depend_on_the_unit(scale):
    before, after = analyse(surface, [twisted()]), analyse(surface, [scale * twisted()])
    assert_allclose(after.coefficients, before.coefficients * [scale, 1, 1, 1 / scale])
    assert_allclose(after.r_squared, before.r_squared)


def test_the_mesh_covers_the_loop_and_has_the_normals_of_the_surface():
    points, normals = analyse(surface, [saddle()]).mesh(0, 7)
    x, y, z = np.moveaxis(points, -1, 0)
    assert_allclose(y, height(x, z), atol=1e-12)
    assert_allclose([x.min(), x.max(), z.min(), z.max()], [0, 2, -0.5, 0.5], atol=1e-12)
    # The lines of a bilinear mesh are straight, so their chords are exact tangents.
    expected = np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1))
    assert_allclose(normals, expected / np.linalg.norm(expected, axis=-1, keepdims=True), atol=1e-9)
    assert (normals[..., 1] > 0).all()


@pytest.mark.parametrize("posture", [np.eye(3), POSTURE, turn([0, 1, 0], 180)])
def test_principal_axes_find_the_same_twist_in_any_posture(posture):
    loop = ellipse()
    loop[:, 2] = 0.2 * (loop[:, 0] - 1) * loop[:, 1]
    result = analyse(surface, [loop @ posture.T], frame="principal")
    assert_allclose(result.coefficients[0], [0, 0, 0, 0.2], atol=1e-12)
    assert result.formula(0) == "W = 0 + 0·U + 0·V + 0.2·U·V"
    x, y, z = np.moveaxis(result.mesh(0)[0] @ posture, -1, 0)
    assert_allclose(z, 0.2 * (x - 1) * y, atol=1e-12)
    assert_allclose(result.fitted_mv(0), loop @ posture.T, atol=1e-12)


def test_an_upright_loop_is_sent_to_its_principal_axes():
    with pytest.raises(VcgError, match=r"upright in beat 1.*principal axes"):
        analyse(surface, [ellipse() @ turn([0, 1, 0], 30)])
    result = analyse(surface, [ellipse() @ turn([1, 0, 0], 2), ellipse()])
    assert result.defined.tolist() == [True, False]
    assert result.formula(1) is None
    assert np.isnan(result.mesh(1)[0]).all()
    assert "within 5° of upright in beat 1" in result.warnings[1]


def test_a_constant_height_has_no_r_squared_and_says_so():
    result = analyse(surface, [ellipse() @ POSTURE], frame="principal")
    assert np.isnan(result.r_squared[0])
    assert "W is constant in beat 1" in result.warnings[0]


@pytest.mark.parametrize("frame", ["xyz", "principal"])
def test_the_surface_through_a_line_with_noise_is_doubted(frame):
    noisy = line() + np.random.default_rng(0).normal(0, 0.001, (120, 3))
    assert "nearly straight" in analyse(surface, [noisy], frame=frame).warnings[0]
