"""The thesis's comparison of classifiers (Artemov 2016, 6.4), with boosting and a weighted vote.

The thesis uses C5.0, which is proprietary; scikit-learn's entropy tree stands in for it, and
AdaBoost (SAMME) for its boosting.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vcg_core.beats.stages import stage
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.progress import Progress

TREE, BOOSTED, VOTE = "Decision tree", "Boosted tree", "Weighted vote"
TRIALS = 10
SLOW_ROWS = 5000  # the most that a slow classifier trains on

_LEAST_IN_LEAF = 2  # AdaBoost would stop after a tree that fits perfectly
_COLUMN_SHARE = 0.5  # that a boosted tree tries at each split: as accurate, in half the time
_TOP_DEPTH = 3
_EPOCHS, _BATCH_ROWS, _HIDDEN_UNITS = 40, 128, 48
_PREDICTED_ROWS = 2000  # between two chances to cancel

_Predict = Callable[[Floats], Ints]


@dataclass(frozen=True)
class Score:
    """The share of test rows that a classifier gets right, and how many rows it trained on."""

    name: str
    accuracy_percent: float
    train_rows: int


@dataclass(frozen=True)
class Branch:
    """A node of the tree: the test that leads to it, its rows, and their commonest class."""

    depth: int
    condition: str
    rows: int
    label: int
    share_percent: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """Every classifier on one set of columns.

    Attributes
    ----------
    trials
        How many trees the boosting made; it stops early at one that makes no mistake.
    importance
        Each column's share of the single tree's information gain, largest first. Later boosted
        trees chase a few hard rows, and would credit whichever noisy column singles those out.
    confusion
        The boosted tree's test rows, shaped (true class, predicted class).
    tree_top
        The first three levels of the single tree, depth first.
    """

    columns: tuple[str, ...]
    scores: tuple[Score, ...]
    trials: int
    importance: dict[str, float]
    confusion: Ints
    tree_top: tuple[Branch, ...]

    @property
    def accuracy_percent(self) -> float:
        """Of the boosted tree."""
        return next(score.accuracy_percent for score in self.scores if score.name == BOOSTED)


def compare(
    rows: Floats,
    columns: Sequence[str],
    labels: Ints,
    test: Bools,
    half: Bools,
    seed: int,
    progress: Progress,
) -> Comparison:
    """Train on the rows outside `test`, which hold two or more of the labels from 1, and score.

    Each half of the test rows, as `half` parts them, is voted on with weights from the other.
    """
    from threadpoolctl import threadpool_limits

    train_rows, train_labels, truth = rows[~test], labels[~test], labels[test]
    spread = train_rows.std(axis=0)
    scaled = (rows - train_rows.mean(axis=0)) / np.where(spread > 0, spread, 1)
    scaled_train, scaled_test = scaled[~test], scaled[test]
    few = _subsample(train_labels, seed)

    tree = _tree_class(lambda: None)(**_tree_options(seed)).fit(train_rows, train_labels)
    boosted = boost(train_rows, train_labels, seed, stage(progress, 0.05, 0.55))
    guesses = {TREE: tree.predict(rows[test])}
    trained_on = dict.fromkeys((TREE, BOOSTED, VOTE), len(train_labels))
    with threadpool_limits(1, "openmp"):  # threads break ties between neighbours by chance
        for done, (name, (fit, slow)) in enumerate(_OTHERS.items()):
            share = 0.55 + 0.45 * done / len(_OTHERS)
            here = stage(progress, share, share)
            used = few if slow else slice(None)
            predict = fit(scaled_train[used], train_labels[used], seed, here)
            guesses[name] = _in_chunks(predict, scaled_test, here)
            trained_on[name] = len(train_labels[used])
    guesses[BOOSTED] = boosted.predict(rows[test])
    guesses[VOTE] = weighted_vote(np.stack(list(guesses.values())), truth, half)

    confusion = np.zeros((labels.max(), labels.max()), dtype=np.int64)
    np.add.at(confusion, (truth - 1, guesses[BOOSTED] - 1), 1)
    importance = zip(columns, tree.feature_importances_.tolist(), strict=True)
    return Comparison(
        columns=tuple(columns),
        scores=tuple(
            Score(name, 100 * float(np.mean(guess == truth)), trained_on[name])
            for name, guess in guesses.items()
        ),
        trials=len(getattr(boosted, "estimators_", [boosted])),
        importance=dict(sorted(importance, key=lambda pair: -pair[1])),
        confusion=read_only(confusion),
        tree_top=tuple(_branches(tree, columns, 0, 0, "all rows")),
    )


def boost(rows: Floats, labels: Ints, seed: int, progress: Progress) -> Any:
    """Return ten boosted entropy trees, fitted; or one where even that only guesses."""
    from sklearn.ensemble import AdaBoostClassifier

    shares = iter(np.arange(TRIALS + 1) / TRIALS)
    tree = _tree_class(lambda: progress.report(float(next(shares))))(
        **_tree_options(seed), max_features=_COLUMN_SHARE
    )
    try:
        return AdaBoostClassifier(tree, n_estimators=TRIALS, random_state=seed).fit(rows, labels)
    except ValueError:  # AdaBoost refuses a first tree that is no better than chance
        return tree.fit(rows, labels)


def weighted_vote(guesses: Ints, truth: Ints, half: Bools) -> Ints:
    """Join guesses shaped (classifier, row), each weighted by ln(1 + its odds of being right).

    The odds come from the other half of the rows, so that no row helps to decide itself.
    """
    tally = np.zeros((len(truth), guesses.max() + 1))
    for side in (half, ~half):
        right = (guesses[:, ~side] == truth[~side]).sum(axis=1)
        odds = (right + 0.5) / ((~side).sum() - right + 0.5)
        for guess, weight in zip(guesses, np.log1p(odds), strict=True):
            tally[side, guess[side]] += weight
    return np.asarray(tally.argmax(axis=1))


def _tree_options(seed: int) -> dict[str, Any]:
    return {"criterion": "entropy", "min_samples_leaf": _LEAST_IN_LEAF, "random_state": seed}


def _tree_class(before_fit: Callable[[], None]) -> Any:
    """Return a tree class that reports; AdaBoost copies its tree, and has no callback."""
    from sklearn.tree import DecisionTreeClassifier

    class Tree(DecisionTreeClassifier):  # type: ignore[misc]
        def fit(self, rows: Floats, labels: Ints, sample_weight: Floats | None = None) -> Any:
            before_fit()
            return super().fit(rows, labels, sample_weight=sample_weight)

    return Tree


def _subsample(labels: Ints, seed: int) -> Ints:
    """Return `SLOW_ROWS` random rows, among which is one of every class."""
    order = np.random.default_rng(seed).permutation(len(labels))
    _, firsts = np.unique(labels[order], return_index=True)
    return np.concatenate([order[firsts], np.delete(order, firsts)])[:SLOW_ROWS]


def _in_chunks(predict: _Predict, rows: Floats, progress: Progress) -> Ints:
    parts = []
    for start in range(0, len(rows), _PREDICTED_ROWS):
        progress.report(0)
        parts.append(predict(rows[start : start + _PREDICTED_ROWS]))
    return np.concatenate(parts)


def _branches(
    tree: Any, columns: Sequence[str], node: int, depth: int, condition: str
) -> list[Branch]:
    nodes = tree.tree_
    shares = nodes.value[node, 0] / nodes.value[node, 0].sum()
    label, count = int(tree.classes_[shares.argmax()]), int(nodes.n_node_samples[node])
    found = [Branch(depth, condition, count, label, 100 * float(shares.max()))]
    if depth < _TOP_DEPTH and nodes.children_left[node] >= 0:
        for child, sign in ((nodes.children_left[node], "≤"), (nodes.children_right[node], ">")):
            test = f"{columns[nodes.feature[node]]} {sign} {nodes.threshold[node]:.5g}"
            found += _branches(tree, columns, child, depth + 1, test)
    return found


def _neighbours(rows: Floats, labels: Ints, _seed: int, _progress: Progress) -> Any:
    from sklearn.neighbors import KNeighborsClassifier

    return KNeighborsClassifier(min(5, len(rows)), algorithm="brute").fit(rows, labels).predict


def _logistic(rows: Floats, labels: Ints, _seed: int, _progress: Progress) -> Any:
    from sklearn.linear_model import LogisticRegression

    return LogisticRegression(C=10, solver="newton-cg", tol=1e-3).fit(rows, labels).predict


def _bayes(rows: Floats, labels: Ints, _seed: int, _progress: Progress) -> Any:
    from sklearn.naive_bayes import GaussianNB

    return GaussianNB(var_smoothing=1e-4).fit(rows, labels).predict


def _discriminant(rows: Floats, labels: Ints, _seed: int, _progress: Progress) -> Any:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    with np.errstate(invalid="ignore"):  # a share that is never used is 0/0 in degenerate rows
        return LinearDiscriminantAnalysis().fit(rows, labels).predict


def _support_vectors(rows: Floats, labels: Ints, _seed: int, _progress: Progress) -> Any:
    from sklearn.svm import SVC

    return SVC(C=10).fit(rows, labels).predict


def _network(rows: Floats, labels: Ints, seed: int, progress: Progress) -> Any:
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier(
        (_HIDDEN_UNITS,),
        batch_size=min(_BATCH_ROWS, len(rows)),
        learning_rate_init=0.01,
        random_state=np.random.RandomState(seed),  # a number would repeat one shuffle
    )
    for epoch in range(_EPOCHS):
        progress.report(0)
        network.partial_fit(rows, labels, classes=np.unique(labels))
        if len(network.loss_curve_) <= epoch:  # scikit-learn has swallowed Ctrl+C
            raise KeyboardInterrupt
    return network.predict


# Each with whether it is slow, and so trains on a subsample.
_OTHERS: dict[str, tuple[Callable[[Floats, Ints, int, Progress], _Predict], bool]] = {
    "Nearest neighbours": (_neighbours, False),
    "Logistic regression": (_logistic, True),
    "Naive Bayes": (_bayes, False),
    "Discriminant analysis": (_discriminant, False),
    "Support vector machine": (_support_vectors, True),
    "Neural network": (_network, True),
}
