import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.distance import mahalanobis

from core.analyses.findings.made_ecgs import read, stated
from training import normal_loop
from vcg_core.analyses.findings.normal_loop import MAIN_MODES


@pytest.fixture(scope="module")
def gaussian():
    """A model fitted to random shapes, and more shapes like them."""
    rng = np.random.default_rng(0)
    points = rng.normal(size=(1600, 60)) * np.geomspace(3, 0.3, 60) + 5
    shapes = [{"p": point[:36], "qrst": point} for point in points[:600]]
    return normal_loop.fit(shapes, np.arange(600) % 5)["qrst"], points[600:]


def test_about_the_stated_share_of_new_normal_shapes_lies_outside(gaussian):
    model, points = gaussian
    outside = np.mean([model.distance(point) > model.max_distance for point in points])
    assert outside == pytest.approx(normal_loop.OUTSIDE["qrst"], abs=0.025)


def test_the_distance_is_scipys_mahalanobis_distance(gaussian):
    model, (point, *_) = gaussian
    covariance = model.modes.T * model.variances @ model.modes + model.noise * np.eye(60)
    expected = mahalanobis(point, model.mean, np.linalg.inv(covariance))
    assert model.distance(point) == pytest.approx(expected)


def test_no_normal_shape_is_nearer_than_the_nearest(gaussian):
    model, (point, *_) = gaussian
    far = model.mean + 3 * (point - model.mean)
    best = minimize(
        lambda along: np.sum((model.mean + along @ model.modes[:MAIN_MODES] - far) ** 2),
        np.zeros(MAIN_MODES),
        constraints={
            "type": "ineq",
            "fun": lambda along: model.radius - np.sum(along**2 / model.variances[:MAIN_MODES]),
        },
    )
    assert best.fun <= np.sum((model.nearest(far) - far) ** 2) <= 1.15 * best.fun


@pytest.mark.parametrize("code", ["lbbb", "rbbb", "lafb", "mi_anterior", "mi_inferior"])
def test_blocks_and_infarcts_lie_outside(code):
    assert read(code).outside_normal


def test_the_nearest_normal_loop_follows_a_normal_loop_better_than_the_typical_one():
    normal = read().normal
    nearest_mv, typical_mv = (
        np.nanmean(np.linalg.norm(each - normal.loop_mv, axis=1))
        for each in (normal.nearest_mv, normal.typical_mv)
    )
    assert nearest_mv < typical_mv
    assert np.nanmean(normal.departure) < 1
    assert np.isnan(normal.departure[[0, -1]]).all()


@pytest.mark.parametrize(
    ("code", "words"),
    [("mi_anterior", "start of the QRS, which lies further backward"), ("st_t_abnormal", "T loop")],
)
def test_the_loop_departs_where_the_evidence_is(code, words):
    result = read(code)
    first, last = np.divide(stated(result)[code].evidence[0].stretch_ms, 2).astype(int)
    assert np.nanmean(result.normal.departure[first:last]) > 1
    assert np.nanmean(result.normal.departure[: 250 - 40]) < 1  # the P loop
    assert words in result.normal.sentence
