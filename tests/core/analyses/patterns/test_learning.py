import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score, silhouette_score

from vcg_core.analyses.patterns import classifiers, clustering, training_rows
from vcg_core.analyses.patterns.clustering import SweepStep, train_map
from vcg_core.model.progress import Progress

TRUTH = np.arange(400) % 4
BLOBS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[TRUTH] + np.random.default_rng(0).normal(
    0, 0.04, (400, 2)
)


def test_the_sweep_finds_four_blobs():
    steps, partitions = clustering.sweep(
        BLOBS, range(2, 7), lambda k: clustering.k_means(BLOBS, k, 0), 0, Progress()
    )
    assert clustering.propose_count(steps, 400)[0] == 4
    assert adjusted_rand_score(TRUTH, partitions[4].assign(BLOBS)) == 1
    assert steps[2] == SweepStep(4, 100, 100, pytest.approx(silhouette_score(BLOBS, TRUTH)))


def test_the_thesis_own_sweep_gives_its_fifteen_clusters():
    smallest = (431, 418, 409, 431, 432, 110, 52, 53, 53, 53, 23)
    steps = [SweepStep(k, size, 7000, 1 / k) for k, size in enumerate(smallest, 10)]
    assert clustering.propose_count(steps, 42_441)[0] == 15


def test_the_map_keeps_neighbours_and_has_ridges_between_blobs():
    found = train_map(BLOBS, 0, Progress())
    assert found.hits.sum() == 400
    distance = found.neighbour_distance
    assert distance[found.hits == 0].mean() > 3 * np.average(distance, weights=found.hits)
    assert distance.max() < 0.7  # no unit lies beside one of the opposite blob
    assert adjusted_rand_score(TRUTH, found.partition(4, 0).assign(BLOBS)) == 1


@pytest.mark.parametrize(("count", "held", "n_folds"), [(2, 1, 2), (7, 2, 7), (100, 30, 10)])
def test_splits_keep_groups_whole(count, held, n_folds):
    groups = np.repeat(7 * np.arange(count), 5)
    test, fold = training_rows.hold_out(groups, 3), training_rows.assign_folds(groups, 10, 3)
    assert len(set(groups[test])) == held
    assert not set(groups[test]) & set(groups[~test])
    assert len(set(fold)) == n_folds
    assert not np.ptp(fold.reshape(count, 5), axis=1).any()


def compared(rows, labels):
    test = np.arange(len(rows)) >= 0.7 * len(rows)
    half = np.arange(test.sum()) % 2 == 0
    return classifiers.compare(rows, list("abc"), labels, test, half, 0, Progress())


def test_every_classifier_learns_blobs_and_the_noise_gets_no_credit():
    found = compared(np.column_stack([BLOBS, np.random.default_rng(1).random(400)]), TRUTH + 1)
    assert [score.accuracy_percent > 95 for score in found.scores] == [True] * 9
    assert found.importance["c"] == 0
    assert found.confusion.sum(axis=1).tolist() == [30] * 4
    assert [branch.rows for branch in found.tree_top] == [280, 140, 70, 70, 140, 70, 70]


def test_no_classifier_beats_chance_on_random_labels(monkeypatch):
    monkeypatch.setattr(classifiers, "MAX_SLOW_ROWS", 200)
    random = np.random.default_rng(2)
    found = compared(random.random((600, 3)), random.integers(1, 5, 600))
    assert max(score.accuracy_percent for score in found.scores) < 35
    assert found.trials == 10
    assert {score.train_rows for score in found.scores} == {200, 420}


def test_the_vote_takes_its_weights_from_the_other_half():
    truth, half = np.ones(40, dtype=int), np.arange(40) < 20
    guesses = np.array([truth, truth + 1, truth + 1])
    assert (classifiers.weighted_vote(guesses, truth, half) == 1).all()
    each_right_in_one_half = np.array([np.where(half, 1, 2), np.where(half, 2, 1)])
    assert (classifiers.weighted_vote(each_right_in_one_half, truth, half) == 2).all()
