import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from vcg_core.analyses.anomalies.negative_selection import FAR_RADII, select, select_from_one

RNG = np.random.default_rng(0)
CENTRES = RNG.normal(0, 0.5, (3, 30))
SELF = np.repeat(CENTRES, 20, axis=0) + RNG.normal(0, 0.01, (60, 30))


@pytest.fixture(scope="module")
def repertoire():
    return select(SELF, 0.3, 300, seed=1)


def test_each_receptor_grows_until_it_touches_self(repertoire):
    gaps = cdist(repertoire.receptors, repertoire.reduce(SELF)).min(axis=1)
    assert len(gaps) == 300
    assert (repertoire.receptor_radii > 0).all()
    assert_allclose(repertoire.receptor_radii + 0.3, gaps)


def test_three_shapes_need_two_axes_and_what_lies_between_them_is_not_self(repertoire):
    assert len(repertoire.axes) == 2
    score, _ = repertoire.score(repertoire.reduce(np.vstack([CENTRES, CENTRES.mean(axis=0)])))
    assert (score > 1).tolist() == [False, False, False, True]


def test_no_score_exceeds_the_plain_distance_and_far_is_always_abnormal(repertoire):
    rng = np.random.default_rng(2)
    vectors = np.tile(SELF, (20, 1)) + rng.normal(size=(1200, 30)) * rng.uniform(0, 0.2, (1200, 1))
    points = repertoire.reduce(vectors)
    (score, caught), plain = repertoire.score(points), repertoire.nearest_self(vectors)
    assert_allclose(plain, cdist(vectors, SELF).min(axis=1) / 0.3, atol=1e-6)
    assert (score <= plain + 1e-6).all()
    reduced = cdist(points, repertoire.reduce(SELF)).min(axis=1) / 0.3
    assert (score[reduced > FAR_RADII] > 1).all()
    assert caught[(reduced > 1.1) & (reduced < FAR_RADII)].mean() > 0.8


def test_a_scattered_self_widens_its_radius():
    scattered = np.random.default_rng(3).normal(0, 0.1, (50, 30))
    assert select(scattered, 0.3, 50, seed=0).radius > 0.6


def test_identical_samples_are_a_self_like_any_other():
    made = select(np.ones((5, 4)), 0.3, 50, seed=0)
    score, _ = made.score(made.reduce(np.array([[1.0, 1, 1, 1], [1, 1, 1, 2]])))
    assert (score > 1).tolist() == [False, True]


@pytest.mark.parametrize("count", [20, 400, 2000])
def test_the_detectors_of_one_vector_fill_up_and_never_creep_away(count):
    made = select_from_one(np.zeros(5), np.eye(5)[0], 0.5, count, seed=count)
    assert len(made.detectors) == count
    assert np.linalg.norm(made.detectors, axis=1).max() < 0.5
    directions = np.random.default_rng(4).normal(size=(200, 5))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    assert (made.score(made.reduce(0.2 * directions))[0] < 1).all()
    assert (made.score(made.reduce(0.76 * directions))[0] > 1).all()
