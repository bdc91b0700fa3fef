"""Each statistic against another library, against its definition, and under the null."""

import itertools

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

from vcg_core.cohort.study import directions, statistics
from vcg_core.cohort.study.group_loops import p_along_loop
from vcg_core.model.progress import Progress


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="module")
def sm():
    return pytest.importorskip("statsmodels.api")


def frame_of(samples):
    group = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    values = pd.Series(np.concatenate(samples))
    return pd.DataFrame({"group": group, "value": values, "rank": values.rank()})


def about_five_percent(p_values):
    """Within three standard errors; a test of whole ranks may be a little conservative."""
    error = np.sqrt(0.05 * 0.95 / len(p_values))
    return 0.04 - 3 * error < np.mean(np.array(p_values) < 0.05) < 0.05 + 3 * error


def test_mann_whitney_is_the_share_of_all_relabellings_that_are_as_extreme(rng):
    values = rng.normal(size=11) + np.repeat([0, 1], [5, 6])
    ranks = values.argsort().argsort()
    sums = np.array([sum(chosen) for chosen in itertools.combinations(range(11), 5)])
    exact = np.mean(np.abs(sums - sums.mean()) >= abs(ranks[:5].sum() - sums.mean()))
    assert statistics.rank_test([values[:5], values[5:]], paired=False)[0] == pytest.approx(exact)


def test_wilcoxon_is_the_share_of_all_sign_changes_that_are_as_extreme(rng):
    before, changes = rng.normal(size=9), rng.normal(0.7, 1, size=9)
    ranks = np.abs(changes).argsort().argsort() + 1
    sums = np.array(list(itertools.product((-1, 1), repeat=9))) @ ranks
    exact = np.mean(np.abs(sums) >= abs(np.sign(changes) @ ranks))
    assert statistics.rank_test([before, before + changes], paired=True)[0] == pytest.approx(exact)


@pytest.mark.parametrize("groups", [2, 3])
def test_rank_tests_agree_with_an_analysis_of_variance_of_the_ranks(sm, rng, groups):
    from scipy.stats import chi2

    samples = [rng.normal(0.3 * at, 1, 60 + 9 * at).round(1) for at in range(groups)]
    fit = sm.formula.ols("rank ~ C(group)", frame_of(samples)).fit()
    p, effect = statistics.rank_test(samples, paired=False)
    # With two groups, only the correction for continuity differs.
    tolerance = 1e-9 if groups > 2 else 0.02
    assert p == pytest.approx(chi2.sf((fit.nobs - 1) * fit.rsquared, groups - 1), rel=tolerance)
    if groups > 2:
        assert effect.value == pytest.approx(fit.rsquared_adj)


def test_friedman_agrees_with_an_analysis_of_variance_of_each_patients_ranks(sm, rng):
    from scipy.stats import chi2

    values = rng.normal(size=(20, 3)) + 5 * rng.normal(size=(20, 1)) + (0, 0.4, 0.8)
    within = list(pd.DataFrame(values).rank(axis=1).to_numpy().T)
    fit = sm.formula.ols("value ~ C(group)", frame_of(within)).fit()
    p, _ = statistics.rank_test(list(values.T), paired=True)
    assert p == pytest.approx(chi2.sf(20 * 2 * fit.rsquared, 2))


def test_auroc_its_curve_and_its_variance_agree_with_other_libraries(sm, rng):
    from scipy.special import logit
    from statsmodels.stats.nonparametric import rank_compare_2indep

    first, second = rng.normal(0, 1, 30).round(1), rng.normal(1, 2, 17).round(1)
    area, (low, high) = statistics.auroc(first, second)
    frame = frame_of([first, second])
    assert area == pytest.approx(metrics.roc_auc_score(frame.group, frame.value))
    curve = metrics.roc_curve(frame.group, frame.value, drop_intermediate=False)[:2]
    assert np.allclose(statistics.roc_curve(first, second), curve)
    error = (logit(high) - logit(low)) / 2 / 1.959964 * area * (1 - area)
    assert error**2 == pytest.approx(rank_compare_2indep(second, first).var_prob)


def test_the_adjusted_test_and_that_of_directions_agree_with_statsmodels(sm, rng):
    from statsmodels.multivariate.manova import MANOVA

    frame = frame_of([rng.normal(0.4 * at, 1, 15) for at in range(3)])
    frame["age"] = rng.normal(50, 9, 45) + 5 * frame.group
    frame[["x", "y"]] = directions.uniform_scores(60 * frame.value.to_numpy())
    group, age = frame.group.to_numpy(), frame[["age"]].to_numpy()
    table = sm.stats.anova_lm(sm.formula.ols("rank ~ C(group) + age", frame).fit(), typ=2)
    p = statistics.linear_test(frame[["rank"]].to_numpy(), group, age)
    assert p == pytest.approx(table.loc["C(group)", "PR(>F)"])
    tested = MANOVA.from_formula("x + y ~ C(group) + age", frame).mv_test()["C(group)"]["stat"]
    p = statistics.linear_test(frame[["x", "y"]].to_numpy(), group, age)
    assert p == pytest.approx(tested.loc["Pillai's trace", "Pr > F"])


def test_q_values_and_the_test_of_counts_agree_with_statsmodels(sm, rng):
    p_values = (rng.random(12) ** 3).tolist()
    expected = sm.stats.multipletests(p_values, method="fdr_bh")[1].tolist()
    assert statistics.q_values([None, *p_values]) == pytest.approx([None, *expected])
    counts = np.array([[12, 5], [7, 14], [9, 9]])
    assert statistics.counts_test(counts) == pytest.approx(
        sm.stats.Table(counts).test_nominal_association().pvalue
    )
    assert statistics.counts_test(np.array([[3, 1], [1, 3]])) == pytest.approx(34 / 70)


def test_a_shift_and_its_ends_are_where_the_test_changes_its_answer(rng):
    from scipy.stats import mannwhitneyu, wilcoxon

    first, second = rng.normal(size=9), rng.normal(1, 1, 12)
    value, (low, high) = statistics.shift(first, second)
    assert value == pytest.approx(np.median(second[:, None] - first))
    steps = (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9)
    rejected = [mannwhitneyu(first, second - x, method="exact").pvalue < 0.05 for x in steps]
    assert rejected == [True, False, False, True]
    _, (low, high) = statistics.paired_shift(second)
    steps = (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9)
    assert [wilcoxon(second - x).pvalue < 0.05 for x in steps] == [True, False, False, True]
    assert statistics.shift(first[:3], second[:3]).interval is None  # no 95 % can be reached


def test_a_large_shift_is_found_without_listing_its_pairs(rng, monkeypatch):
    first, second = rng.normal(size=90).round(1), rng.normal(1, 1, 71).round(1)
    listed = [statistics.shift(first, second), statistics.paired_shift(first)]
    monkeypatch.setattr(statistics, "_MAX_LISTED_PAIRS", 0)
    found = [statistics.shift(first, second), statistics.paired_shift(first)]
    for one, other in zip(listed, found, strict=True):
        assert (one.value, *one.interval) == pytest.approx((other.value, *other.interval))


def test_intervals_hold_the_true_effect_in_about_95_percent(rng):
    held = []
    for _ in range(200):
        first, second, third = rng.normal(size=(3, 30))
        found = (
            (statistics.shift(first, second + 1), 1),
            (statistics.paired_shift(second + 1), 1),
            (statistics.auroc(first, second + 1), 0.7602),  # Φ(1/√2)
            (directions.turn_between(170 + 40 * first, 200 + 40 * second), 30),
            # The ranks' means are 0.4133, 0.4133 and 0.6735 of all, and their variance is 1/12.
            (statistics.rank_test([first, second, third + 1], paired=False)[1], 0.1805),
        )
        held.append([one.interval[0] <= true <= one.interval[1] for one, true in found])
    assert np.mean(held, axis=0).min() > 0.91


@pytest.mark.parametrize(("groups", "paired"), [(2, False), (3, False), (2, True), (3, True)])
def test_shuffled_groups_give_five_percent_under_0_05(rng, groups, paired):
    values = rng.lognormal(size=(groups, 16)).round(2)
    shuffled = (rng.permuted(values, axis=0 if paired else None) for _ in range(400))
    assert about_five_percent([statistics.rank_test(list(x), paired=paired)[0] for x in shuffled])


def test_age_alone_gives_five_percent_once_it_is_adjusted_for(rng):
    group, found = np.repeat([0, 1], [21, 10]), []
    for _ in range(600):
        age = rng.normal(40 + 20 * group, 12)
        ranks = statistics.ranks(np.exp(age / 20 + rng.normal(0, 0.6, 31)))[:, None]
        angles = directions.uniform_scores(rng.vonmises(3, 1, 31) * 57.3)
        found.append(
            [
                statistics.linear_test(ranks, group, age[:, None][:, :0]),
                statistics.linear_test(ranks, group, statistics.ranks(age)[:, None]),
                statistics.linear_test(angles, group, age[:, None][:, :0]),
                statistics.linear_test(angles, group, statistics.ranks(age)[:, None]),
            ]
        )
    unadjusted, *others = np.transpose(found)
    assert (unadjusted < 0.05).mean() > 0.6
    assert all(map(about_five_percent, others))


def test_few_patients_get_no_lower_p_than_their_relabellings_allow():
    group, values, none = np.repeat([0, 1], 5), np.arange(10.0), np.zeros((10, 0))
    assert statistics.linear_test(values[:, None], group, none) == pytest.approx(2 / 252, abs=0.003)
    scores = directions.uniform_scores(values)  # any five neighbours on the circle are as extreme
    assert statistics.linear_test(scores, group, none) == pytest.approx(10 / 252, abs=0.007)


def test_a_covariate_that_gives_away_the_groups_gives_no_p(rng):
    group = np.repeat([0, 1], 8)
    assert statistics.linear_test(rng.normal(size=(16, 1)), group, 3.0 * group[:, None]) is None


def loops(rng, count):
    return rng.normal(size=(count, 30, 3)).cumsum(axis=1).astype(np.float32)


@pytest.mark.parametrize("paired", [False, True])
def test_shuffled_loops_differ_somewhere_in_five_percent(rng, paired):
    def lowest_p():
        own = 5 * loops(rng, 10) * paired
        samples = [own + loops(rng, 10), own + loops(rng, 10)]
        return p_along_loop(samples, paired=paired, progress=Progress(), permutations=199).min()

    assert about_five_percent([lowest_p() for _ in range(250)])


def test_loops_are_marked_where_they_differ_in_the_order_of_hotellings_test(sm, rng):
    from statsmodels.stats.multivariate import test_mvmean_2indep as hotelling

    first, second = rng.normal(size=(2, 25, 30, 3)).astype(np.float32)
    second[:, 10:15, 2] += 2.5
    p = p_along_loop([first, second], paired=False, progress=Progress())
    assert np.flatnonzero(p < 0.05).tolist() == [10, 11, 12, 13, 14]
    t_squared = [hotelling(first[:, at], second[:, at]).t2 for at in range(30)]
    assert (np.diff(p[np.argsort(t_squared)]) <= 0).all()
    flat = [each * (1, 1, 0) for each in (first, second)]  # loops in one plane
    assert p_along_loop(flat, paired=False, progress=Progress()).min() > 0.05
