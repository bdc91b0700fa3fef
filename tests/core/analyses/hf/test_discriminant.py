from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from vcg_core.analyses.hf.discriminant import FitOptions, Rows, accuracy_interval, fit, held_out_h
from vcg_core.model.errors import VcgError

BY_LEAD = FitOptions(by_lead=True, lead_weight=0.5, shrinkage=0.3)
RNG = np.random.default_rng(0)
PATIENT, LEAD = np.divmod(np.arange(200) // 5, 2)
POSITIVE = PATIENT % 2 == 0
FEATURES = RNG.normal(size=(200, 4)) @ RNG.normal(size=(4, 4)) + np.outer(POSITIVE, [1, 0, 2, 0])
ROWS = Rows(FEATURES, POSITIVE, LEAD, PATIENT)


def h_of(rows, recipe):
    return fit(rows, 2, recipe).h(rows.features, rows.lead)


def test_the_papers_classifier_is_fishers_discriminant():
    h = h_of(ROWS, FitOptions())
    theirs = LinearDiscriminantAnalysis().fit(FEATURES, POSITIVE).decision_function(FEATURES)
    assert_allclose(h / h.std(), theirs / theirs.std())
    assert (h[POSITIVE].var() + h[~POSITIVE].var()) / 2 == pytest.approx(1)
    assert fit(ROWS, 2, FitOptions()).information_kept == pytest.approx(1)


def test_the_threshold_weighs_the_means_by_the_priors():
    h = h_of(ROWS, FitOptions(prior=0.8))
    assert 0.8 * h[POSITIVE].mean() + 0.2 * h[~POSITIVE].mean() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("recipe", [FitOptions(), BY_LEAD])
def test_units_and_a_constant_feature_change_nothing(recipe):
    features = np.column_stack([FEATURES * [1e-8, 1, 1e6, 3] + [0, 5, 0, 0], np.full(200, 50.1)])
    assert_allclose(h_of(replace(ROWS, features=features), recipe), h_of(ROWS, recipe), atol=1e-8)


def test_by_lead_ignores_a_leads_level_and_how_often_a_patient_was_recorded():
    shifted = replace(ROWS, features=FEATURES + 9 * LEAD[:, None])
    assert_allclose(h_of(shifted, BY_LEAD), h_of(ROWS, BY_LEAD), atol=1e-9)
    repeated = ROWS.where(np.r_[0:200, 0:10, 0:10])
    assert_allclose(h_of(repeated, BY_LEAD)[:200], h_of(ROWS, BY_LEAD), atol=1e-9)


def test_overfitted_patients_are_not_recognised_when_left_out():
    rng = np.random.default_rng(1)
    features = rng.normal(size=(20, 30))[PATIENT] + rng.normal(0, 0.05, (200, 30))
    rows = replace(ROWS, features=features)
    assert np.mean((h_of(rows, FitOptions()) > 0) == POSITIVE) == 1
    assert np.mean((held_out_h(rows, 2, FitOptions()) > 0) == POSITIVE) < 0.75


def test_copies_are_refused():
    with pytest.raises(VcgError, match="copies"):
        fit(replace(ROWS, features=np.ones((200, 4))), 2, FitOptions())


@pytest.mark.parametrize("hits", [0, 7, 10])
def test_patients_that_are_wholly_right_or_wrong_count_once(hits):
    patient = np.repeat(np.arange(10), 60)
    assert_allclose(accuracy_interval(patient < hits, patient), binomtest(hits, 10).proportion_ci())


def test_the_interval_covers_the_true_accuracy_when_patients_differ():
    rng, patient = np.random.default_rng(2), np.repeat(np.arange(15), 40)
    trials = (rng.random(600) < rng.beta(4, 1, 15)[patient] for _ in range(300))
    low, high = np.transpose([accuracy_interval(right, patient) for right in trials])
    assert np.mean((low < 0.8) & (high > 0.8)) > 0.92
    assert np.median(high - low) < 0.25
