"""Tests and effect sizes on arrays, with one value per patient. The tests are SciPy's.

A sample is one group's values, without NaN. The first sample is the reference, so an effect is
positive if the second group's values are higher. Intervals are two-sided, at 95 %.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special, stats

from vcg_core.model.arrays import Floats, Ints

MIN_FOR_F_TEST, _PERMUTATIONS = 20, 4999
_Z = float(stats.norm.ppf(0.975))
_MAX_LISTED_PAIRS = 200_000  # of more, the median is found without listing them
_MAX_EXACT = 25  # patients in a group, up to which an interval comes from the exact distribution


class Estimate(NamedTuple):
    """An effect size, and its interval if there are enough patients for one."""

    value: float
    interval: tuple[float, float] | None


def rank_test(samples: Sequence[Floats], *, paired: bool) -> tuple[float, Estimate]:
    """Return the two-sided p and the effect size.

    Two groups get the Mann-Whitney or Wilcoxon signed-rank test and the Hodges-Lehmann shift. More
    get the Kruskal-Wallis or Friedman test, and the share of the ranks' variance between groups.
    """
    first, count, df = samples[0], sum(map(len, samples)), len(samples) - 1
    constant = (
        np.ptp(samples, axis=0).max() == 0 if paired else np.ptp(np.concatenate(samples)) == 0
    )
    if constant:
        return 1.0, Estimate(0.0, None)
    if df == 1 and paired:
        changes = samples[1] - first
        return float(stats.wilcoxon(changes).pvalue), paired_shift(changes)
    if df == 1:
        return float(stats.mannwhitneyu(first, samples[1]).pvalue), shift(first, samples[1])
    statistic, p = stats.friedmanchisquare(*samples) if paired else stats.kruskal(*samples)
    return float(p), _explained_share(
        float(statistic), df, len(first) * df if paired else count - 1
    )


def shift(first: Floats, second: Floats) -> Estimate:
    """Return the median of all differences between a second and a first value (Hodges-Lehmann)."""
    m, n = len(first), len(second)
    if max(m, n) <= _MAX_EXACT:
        ways = np.ones(1)  # to get each U: the coefficients of the Gaussian binomial
        for step in range(1, m + 1):
            ways = np.pad(ways, (0, n + step)) - np.pad(ways, (n + step, 0))
            for start in range(step):
                ways[start::step] = ways[start::step].cumsum()
        outside = _count_in_tail(ways)
    else:
        outside = int(m * n / 2 - _Z * math.sqrt(m * n * (m + n + 1) / 12) + 0.5)
    if m * n <= _MAX_LISTED_PAIRS:
        return _median_and_ends(np.sort(second[:, None] - first, axis=None).item, m * n, outside)
    low, high = np.sort(first), np.sort(second)

    def count_up_to(value: float) -> int:
        return int(np.searchsorted(high, low + value, side="right").sum())

    ranked = _by_bisection(count_up_to, high[0] - low[-1], high[-1] - low[0])
    return _median_and_ends(ranked, m * n, outside)


def paired_shift(changes: Floats) -> Estimate:
    """Return the median of the means of every two changes (Hodges-Lehmann)."""
    n, ordered = len(changes), np.sort(changes)
    count = n * (n + 1) // 2
    if n <= _MAX_EXACT:
        ways = np.ones(1)  # to get each sum of signed ranks
        for rank in range(1, n + 1):
            ways = np.pad(ways, (0, rank)) + np.pad(ways, (rank, 0))
        outside = _count_in_tail(ways)
    else:
        outside = int(count / 2 - _Z * math.sqrt(count * (2 * n + 1) / 12) + 0.5)
    if count <= _MAX_LISTED_PAIRS:
        means = (ordered[:, None] + ordered)[np.triu_indices(n)] / 2
        return _median_and_ends(np.sort(means).item, count, outside)

    def count_up_to(value: float) -> int:
        both_ways = np.searchsorted(ordered, 2 * value - ordered[::-1], side="right").sum()
        return int(both_ways + np.searchsorted(ordered, value, side="right")) // 2

    return _median_and_ends(_by_bisection(count_up_to, ordered[0], ordered[-1]), count, outside)


def _count_in_tail(ways: Floats) -> int:
    """Return how many of a statistic's lowest values together have a probability of 2.5 %."""
    return int((ways.cumsum() <= 0.025 * ways.sum()).sum())


def _by_bisection(
    count_up_to: Callable[[float], int], lowest: float, highest: float
) -> Callable[[int], float]:
    """Return a function that finds the value of a rank, from 0, to 12 digits of the range."""
    digits = 11 - math.floor(math.log10(highest - lowest or 1))

    def ranked(rank: int) -> float:
        low, high = float(lowest), float(highest)
        for _ in range(44):
            middle = (low + high) / 2
            low, high = (low, middle) if count_up_to(middle) > rank else (middle, high)
        return round(high, digits)

    return ranked


def _median_and_ends(ranked: Callable[[int], float], count: int, outside: int) -> Estimate:
    middle = [ranked(rank) for rank in {(count - 1) // 2, count // 2}]
    interval = (ranked(outside - 1), ranked(count - outside)) if outside > 0 else None
    return Estimate(sum(middle) / len(middle), interval)


def _explained_share(statistic: float, df: int, maximum: int) -> Estimate:
    """Return η² of a χ² statistic, less its bias; the interval inverts the noncentral χ²."""

    def share(noncentrality: float) -> float:
        return min(max(noncentrality / (maximum - df), 0.0), 1.0)

    low, high = (
        share(float(special.chndtrinc(statistic, df, level)))
        if stats.chi2.cdf(statistic, df) > level
        else 0.0
        for level in (0.975, 0.025)
    )
    return Estimate(share(statistic - df), (low, high))


def auroc(first: Floats, second: Floats) -> Estimate:
    """Return the probability that a second value exceeds a first, with ties counting half.

    The interval takes DeLong's variance to the logit scale, so that it stays between 0 and 1.
    There is none if the groups do not overlap, since that variance is then zero.
    """
    m, n = len(first), len(second)
    ranks = stats.rankdata(np.concatenate([first, second]))
    below_second = (ranks[m:] - stats.rankdata(second)) / m
    below_first = (ranks[:m] - stats.rankdata(first)) / n
    area = float(below_second.mean())
    variance = below_second.var(ddof=1) / n + below_first.var(ddof=1) / m
    if not variance > 0:
        return Estimate(area, None)
    reach = _Z * math.sqrt(variance) / (area * (1 - area))
    low, high = special.expit(special.logit(area) + np.array([-reach, reach])).tolist()
    return Estimate(area, (low, high))


def roc_curve(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return the shares of the first and the second group at or above each falling threshold."""
    limits = np.append(np.inf, np.unique(np.concatenate([first, second]))[::-1])
    false, true = (1 - np.searchsorted(np.sort(x), limits) / len(x) for x in (first, second))
    return false, true


def ranks(values: Floats) -> Floats:
    """Return each value's rank; tied values share their mean rank."""
    return np.asarray(stats.rankdata(values), dtype=float)


def linear_test(scores: Floats, group: Ints, covariates: Floats) -> float | None:
    """Return the p of the groups' effect on `scores`, (patient, 1 or 2), beyond the covariates'.

    This is the F test of an analysis of covariance, or for two scores that of Pillai's trace. Under
    20 patients F gives too low a p for ranks, so the residuals are permuted (Freedman-Lane). It is
    None if there are too few patients, or if the covariates alone tell the groups apart.
    """
    count, width = scores.shape
    indicators = group[:, None] == np.unique(group)[1:]
    given = linalg.orth(np.column_stack([np.ones(count), covariates]), rcond=1e-10)
    own, sizes, _ = np.linalg.svd(indicators - given @ (given.T @ indicators), full_matrices=False)
    df = len(sizes)
    error_df = count - given.shape[1] - df
    if sizes.min() < 1e-8 or error_df <= width:
        return None
    residuals = scores - given @ (given.T @ scores)
    if np.linalg.eigvalsh(residuals.T @ residuals)[0] <= 1e-12 * (scores**2).sum():
        return 1.0  # nothing is left for the groups to explain

    def pillai_trace(values: Floats) -> Floats:
        left, explained = values - given @ (given.T @ values), own.T @ values
        return np.asarray(
            (explained @ np.linalg.pinv(left.mT @ left) * explained).sum(axis=(-2, -1))
        )

    trace, smaller = float(pillai_trace(residuals)), min(width, df)
    if count < MIN_FOR_F_TEST:
        orders = np.random.default_rng(0).random((_PERMUTATIONS, count)).argsort(axis=1)
        as_large = pillai_trace(residuals[orders]) >= trace * (1 - 1e-9)
        return (1 + int(as_large.sum())) / (1 + _PERMUTATIONS)
    first_df, second_df = width * df, smaller * (error_df - width + smaller)
    return float(stats.beta.sf(trace / smaller, first_df / 2, second_df / 2))


def counts_test(counts: Ints) -> float:
    """Return the p of a table of counts: Fisher's exact test if it is 2×2, else Pearson's χ²."""
    counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
    if min(counts.shape) < 2:
        return 1.0
    test = stats.fisher_exact if counts.shape == (2, 2) else stats.chi2_contingency
    return float(test(counts).pvalue)


def q_values(p_values: Sequence[float | None]) -> list[float | None]:
    """Return the Benjamini-Hochberg q of each p; a None stays, and counts as no test."""
    known = [p for p in p_values if p is not None]
    adjusted = iter(stats.false_discovery_control(known).tolist() if known else ())
    return [None if p is None else next(adjusted) for p in p_values]
