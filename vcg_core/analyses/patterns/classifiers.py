"""The thesis's comparison of classifiers (Artemov 2016, 6.4), with boosting and a weighted vote.

The thesis uses C5.0, which is proprietary; scikit-learn's entropy tree stands in for it, and
AdaBoost (SAMME) for its boosting. scikit-learn also lacks its CHAID tree and Bayesian network.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.progress import Progress, stage
from vcg_core.model.tabular import Tabular, keyed, records

TREE, BOOSTED, VOTE = "Decision tree", "Boosted tree", "Weighted vote"
SUBSTITUTES = (
    "The trees stand in for the thesis's C5.0 and CHAID, and naive Bayes for its Bayesian network."
)
TRIALS = 10  # C5.0's word for the number of boosted trees
MAX_SLOW_ROWS = 5000  # the training rows of a slow classifier

_MIN_LEAF_ROWS = 2  # AdaBoost would stop after a tree that fits perfectly
_SPLIT_COLUMN_FRACTION = 0.5  # tried by a boosted tree at each split: as accurate, twice as fast
_TOP_DEPTH = 3
_EPOCHS, _BATCH_ROWS, _HIDDEN_UNITS = 40, 128, 48
_CHUNK_ROWS = 2000  # predicted between two checks for cancellation
_OTHERS_PROGRESS = (0.55, 0.625, 0.7, 0.775, 0.85, 0.925)  # at each of `_other_classifiers`


@dataclass(frozen=True)
class Score:
    """One classifier's result.

    Attributes
    ----------
    name, accuracy_percent, train_rows
        Its name, its accuracy on the test rows, and its number of training rows.
    """

    name: str
    accuracy_percent: float
    train_rows: int


@dataclass(frozen=True)
class Branch:
    """A node of a decision tree.

    Attributes
    ----------
    depth, condition, rows
        Its level from 0, the condition that leads to it, and its number of training rows.
    label, share_percent
        The commonest pattern of those rows, and how many of them have it.
    """

    depth: int
    condition: str
    rows: int
    label: int
    share_percent: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison(
    Tabular,
    facts="columns accuracy_percent",
    classifiers=records("scores"),
    importance=keyed("column", "importance"),
    tree=records("tree_top"),
):
    """The scores of all classifiers on one set of columns.

    Attributes
    ----------
    columns, scores
        The columns that the classifiers were given, and a `Score` for each classifier.
    trials
        The number of boosted trees. Boosting stops early at a tree that makes no mistake.
    importance
        Each column's fraction of the single tree's information gain, largest first. Boosted trees
        are not used, because the later ones credit noisy columns that isolate a few hard rows.
    confusion
        The boosted tree's counts of test rows, shaped (true pattern, predicted pattern).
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
        """The accuracy of the boosted tree."""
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
    """Train every classifier on the rows outside `test`, and score it on the test rows.

    Labels count from 1, and the training rows need at least two different ones. The mask `half`
    divides the test rows in two for `weighted_vote`.
    """
    from threadpoolctl import threadpool_limits

    train_rows, train_labels, truth = rows[~test], labels[~test], labels[test]
    std = train_rows.std(axis=0)
    scaled = (rows - train_rows.mean(axis=0)) / np.where(std > 0, std, 1)

    tree = _new_tree(seed).fit(train_rows, train_labels)
    boosted = boost(train_rows, train_labels, seed, stage(progress, 0.05, 0.55))
    predictions = {TREE: tree.predict(rows[test])}
    trained_on = dict.fromkeys((TREE, BOOSTED, VOTE), len(train_labels))
    with threadpool_limits(1, "openmp"):  # threads would break ties between neighbours at random
        steps = [stage(progress, at, at) for at in _OTHERS_PROGRESS]
        others = _other_classifiers(scaled[~test], train_labels, seed, steps[-1])
        for step, (name, model, n_rows) in zip(steps, others, strict=True):
            predictions[name] = _predict_in_chunks(model, scaled[test], step)
            trained_on[name] = n_rows
    predictions[BOOSTED] = boosted.predict(rows[test])
    predictions[VOTE] = weighted_vote(np.stack(list(predictions.values())), truth, half)

    confusion = np.zeros((labels.max(), labels.max()), dtype=np.int64)
    np.add.at(confusion, (truth - 1, predictions[BOOSTED] - 1), 1)
    importance = zip(columns, tree.feature_importances_.tolist(), strict=True)
    return Comparison(
        columns=tuple(columns),
        scores=tuple(
            Score(name, 100 * float(np.mean(prediction == truth)), trained_on[name])
            for name, prediction in predictions.items()
        ),
        trials=len(getattr(boosted, "estimators_", [boosted])),
        importance=dict(sorted(importance, key=lambda pair: -pair[1])),
        confusion=read_only(confusion),
        tree_top=tuple(_branches(tree, columns, 0, 0, "all rows")),
    )


def boost(rows: Floats, labels: Ints, seed: int, progress: Progress) -> Any:
    """Fit boosted entropy trees, or a single tree if the first is no better than chance."""
    from sklearn.ensemble import AdaBoostClassifier

    done = iter(np.arange(TRIALS + 1) / TRIALS)
    tree = _new_tree(seed, _SPLIT_COLUMN_FRACTION, lambda: progress.report(float(next(done))))
    try:
        return AdaBoostClassifier(tree, n_estimators=TRIALS, random_state=seed).fit(rows, labels)
    except ValueError:  # AdaBoost refuses a first tree that is no better than chance
        return tree.fit(rows, labels)


def weighted_vote(predictions: Ints, truth: Ints, half: Bools) -> Ints:
    """Combine predictions shaped (classifier, row), weighted by ln(1 + odds of being correct).

    Each half of the rows uses the odds measured on the other, so no row sets its own weights.
    """
    tally = np.zeros((len(truth), predictions.max() + 1))
    for side in (half, ~half):
        n_correct = (predictions[:, ~side] == truth[~side]).sum(axis=1)
        odds = (n_correct + 0.5) / ((~side).sum() - n_correct + 0.5)
        for prediction, weight in zip(predictions, np.log1p(odds), strict=True):
            tally[side, prediction[side]] += weight
    return np.asarray(tally.argmax(axis=1))


def _new_tree(
    seed: int, max_features: float | None = None, before_fit: Callable[[], None] = lambda: None
) -> Any:
    """Return an entropy tree that calls `before_fit`, even in the clones made by AdaBoost."""
    from sklearn.tree import DecisionTreeClassifier

    class Tree(DecisionTreeClassifier):  # type: ignore[misc]
        def fit(self, rows: Floats, labels: Ints, sample_weight: Floats | None = None) -> Any:
            before_fit()
            return super().fit(rows, labels, sample_weight=sample_weight)

    return Tree(
        criterion="entropy",
        min_samples_leaf=_MIN_LEAF_ROWS,
        max_features=max_features,
        random_state=seed,
    )


def _subsample(labels: Ints, seed: int) -> Ints:
    """Return the indices of up to `MAX_SLOW_ROWS` random rows, with every class among them."""
    order = np.random.default_rng(seed).permutation(len(labels))
    _, firsts = np.unique(labels[order], return_index=True)
    return np.concatenate([order[firsts], np.delete(order, firsts)])[:MAX_SLOW_ROWS]


def _predict_in_chunks(model: Any, rows: Floats, progress: Progress) -> Ints:
    parts = []
    for start in range(0, len(rows), _CHUNK_ROWS):
        progress.report(0)
        parts.append(model.predict(rows[start : start + _CHUNK_ROWS]))
    return np.concatenate(parts)


def _branches(
    tree: Any, columns: Sequence[str], node: int, depth: int, condition: str
) -> list[Branch]:
    nodes = tree.tree_
    fractions = nodes.value[node, 0] / nodes.value[node, 0].sum()
    label, count = int(tree.classes_[fractions.argmax()]), int(nodes.n_node_samples[node])
    branches = [Branch(depth, condition, count, label, 100 * float(fractions.max()))]
    if depth < _TOP_DEPTH and nodes.children_left[node] >= 0:
        for child, sign in ((nodes.children_left[node], "≤"), (nodes.children_right[node], ">")):
            test = f"{columns[nodes.feature[node]]} {sign} {nodes.threshold[node]:.5g}"
            branches += _branches(tree, columns, child, depth + 1, test)
    return branches


def _other_classifiers(
    rows: Floats, labels: Ints, seed: int, progress: Progress
) -> Iterator[tuple[str, Any, int]]:
    """Fit them in turn, the slow ones to a subsample; yield each name, model and row count."""
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.naive_bayes import GaussianNB
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.svm import SVC

    subset = _subsample(labels, seed)
    few_rows, few_labels = rows[subset], labels[subset]
    neighbours = KNeighborsClassifier(min(5, len(rows)), algorithm="brute")
    yield "Nearest neighbours", neighbours.fit(rows, labels), len(rows)
    logistic = LogisticRegression(C=10, solver="newton-cg", tol=1e-3)
    yield "Logistic regression", logistic.fit(few_rows, few_labels), len(subset)
    yield "Naive Bayes", GaussianNB(var_smoothing=1e-4).fit(rows, labels), len(rows)
    with np.errstate(invalid="ignore"):  # an unused ratio is 0/0 on degenerate rows
        discriminant = LinearDiscriminantAnalysis().fit(rows, labels)
    yield "Discriminant analysis", discriminant, len(rows)
    yield "Support vector machine", SVC(C=10).fit(few_rows, few_labels), len(subset)
    yield "Neural network", _network(few_rows, few_labels, seed, progress), len(subset)


def _network(rows: Floats, labels: Ints, seed: int, progress: Progress) -> Any:
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier(
        (_HIDDEN_UNITS,),
        batch_size=min(_BATCH_ROWS, len(rows)),
        learning_rate_init=0.01,
        random_state=np.random.RandomState(seed),  # an integer would shuffle every epoch alike
    )
    for epoch in range(_EPOCHS):
        progress.report(0)
        network.partial_fit(rows, labels, classes=np.unique(labels))
        if len(network.loss_curve_) <= epoch:  # scikit-learn has swallowed Ctrl+C
            raise KeyboardInterrupt
    return network
