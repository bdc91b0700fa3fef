"""Random splits that keep each group of rows, such as a beat or a patient, on one side."""

import numpy as np

from vcg_core.model.arrays import Bools, Ints

TEST_SHARE = 0.3


def hold_out(groups: Ints, seed: int) -> Bools:
    """Return the rows of 30% of two or more groups; each side gets at least one group."""
    rank, count = _shuffled(groups, seed)
    return rank < max(1, round(TEST_SHARE * count))


def folds(groups: Ints, n_folds: int, seed: int) -> Ints:
    """Return each row's fold, from 0; with fewer groups than folds, each group is one."""
    return _shuffled(groups, seed)[0] % n_folds


def _shuffled(groups: Ints, seed: int) -> tuple[Ints, int]:
    names, group = np.unique(groups, return_inverse=True)
    return np.random.default_rng(seed).permutation(len(names))[group], len(names)
