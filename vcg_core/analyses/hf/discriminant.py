"""A linear discriminant: features are projected to one number Z, and scored by h(Z) = Z − z0.

The projection maximises Fukunaga's criterion tr(Sw⁻¹Sb), as in the high-frequency paper. Here Z is
scaled to a within-class standard deviation of 1, whereas the paper uses a unit eigenvector; that
changes no sign. scikit-learn's version supports neither row weights nor means shared among leads.
"""

from dataclasses import dataclass, fields

import numpy as np

from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.tabular import Tabular

_MIN_VARIANCE = 1e-10  # of standardised features; less means that they are linearly dependent


@dataclass(frozen=True, eq=False)
class Rows:
    """One row for each fragment of each lead. Leads and patients are numbered from 0."""

    features: Floats
    positive: Bools
    lead: Ints
    patient: Ints

    def where(self, kept: Bools) -> "Rows":
        """Return the rows that `kept` selects."""
        return Rows(*(getattr(self, field.name)[kept] for field in fields(self)))


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """How to fit. The defaults are the paper's: one classifier for all leads, equal row weights.

    Attributes
    ----------
    prior
        P1, the prior probability of the positive class.
    by_lead
        Give each lead its own class means and threshold, and weight all patients equally.
    lead_weight
        The weight of a lead's own difference of class means, against the mean over all leads.
    shrinkage
        The fraction by which the within-class correlations are shrunk towards zero.
    """

    prior: float = 0.5
    by_lead: bool = False
    lead_weight: float = 1.0
    shrinkage: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Discriminant(Tabular, facts="leads=weights"):
    """A fitted linear discriminant for each lead.

    Attributes
    ----------
    weights, thresholds
        Shaped (lead, feature) and (lead,): Z = weights · features, and z0 is the threshold.
    information_kept
        The leading eigenvalue's fraction of the sum of all; with two classes it is 1.
    """

    weights: Floats
    thresholds: Floats
    information_kept: float

    def __post_init__(self) -> None:
        if not (
            self.weights.ndim == 2
            and self.thresholds.shape == self.weights.shape[:1]
            and all((np.abs(part) < 1e100).all() for part in (self.weights, self.thresholds))
            and self.weights.any(axis=1).all()
        ):
            raise VcgError("The classifier lacks weights or a threshold for some lead.")

    def h(self, features: Floats, lead: Ints) -> Floats:
        """Return Z − z0 of each row, which is above 0 on the positive class's side."""
        return np.asarray((features * self.weights[lead]).sum(axis=-1) - self.thresholds[lead])


def fit(rows: Rows, n_leads: int, options: FitOptions) -> Discriminant:
    """Fit the discriminant. Every lead must have rows of both classes."""
    priors = np.array([1 - options.prior, options.prior])
    n_groups = n_leads if options.by_lead else 1
    cell = 2 * (rows.lead % n_groups) + rows.positive  # one for each group of leads and class
    weight = np.ones(len(cell))
    if options.by_lead:
        key = rows.patient * 2 * n_groups + cell
        weight /= np.bincount(key)[key]
    weight /= np.bincount(cell, weight)[cell]
    members = (cell == np.arange(2 * n_groups)[:, None]) * weight
    means = members @ rows.features
    deviations = rows.features - means[cell]
    weight *= priors[cell % 2] / n_groups
    within = deviations.T @ (deviations * weight[:, None])
    means = means.reshape(n_groups, 2, -1)
    diffs = means[:, 1] - means[:, 0]
    diffs = options.lead_weight * diffs + (1 - options.lead_weight) * diffs.mean(axis=0)
    between = priors.prod() * diffs[:, :, None] * diffs[:, None, :]

    # Whitening by Sw makes the eigenproblem symmetric.
    whitening = _whitening(within, options.shrinkage, np.abs(rows.features).max(axis=0))
    values, vectors = np.linalg.eigh(whitening.T @ between @ whitening)
    if not values.size or (values[:, -1] < _MIN_VARIANCE).any():
        raise VcgError(
            "The recordings are copies of each other, so nothing can be learnt; check the labels."
        )
    weights = vectors[:, :, -1] @ whitening.T
    std = np.sqrt(np.einsum("gi,ij,gj->g", weights, within, weights))
    weights *= (np.sign((weights * diffs).sum(axis=1)) / std)[:, None]
    thresholds = (weights * (priors @ means)).sum(axis=1)
    group = np.arange(n_leads) % n_groups
    return Discriminant(
        weights=weights[group],
        thresholds=thresholds[group],
        information_kept=float((values[:, -1] / np.abs(values).sum(axis=1)).mean()),
    )


def held_out_h(
    rows: Rows, n_leads: int, options: FitOptions, progress: Progress | None = None
) -> Floats:
    """Return each row's h in leave-one-patient-out cross-validation."""
    h, patients = np.empty(len(rows.lead)), np.unique(rows.patient)
    for done, patient in enumerate(patients):
        (progress or Progress()).report(done / len(patients))
        test = rows.patient == patient
        h[test] = fit(rows.where(~test), n_leads, options).h(rows.features[test], rows.lead[test])
    return h


def mean_by_lead(h: Floats, lead: Ints, n_leads: int) -> Floats:
    """Return each lead's mean h, or NaN for a lead without rows."""
    counts = np.bincount(lead, minlength=n_leads)
    return np.asarray(np.bincount(lead, h, n_leads) / np.where(counts, counts, np.nan))


def accuracy_interval(correct: Bools, patient: Ints) -> tuple[float, float]:
    """Return the 95% confidence interval of an accuracy whose rows are clustered by patient.

    This is Korn and Graubard's (1998): the Clopper-Pearson interval for the effective sample size,
    which is never taken to be less than the number of patients.
    """
    from scipy.special import betaincinv, stdtrit

    accuracy, n_patients = correct.mean(), len(np.unique(patient))
    errors = np.bincount(patient, correct - accuracy)
    variance = n_patients / max(n_patients - 1, 1) * (errors**2).sum() / len(correct) ** 2
    n_effective = float(n_patients)
    if variance > 1e-15:
        t_correction = (stdtrit(len(correct) - 1, 0.975) / stdtrit(n_patients - 1, 0.975)) ** 2
        n_independent = min(accuracy * (1 - accuracy) / variance, len(correct))
        n_effective = max(n_effective, t_correction * n_independent)
    hits, misses = n_effective * accuracy, n_effective * (1 - accuracy)
    return (
        float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0,
        float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0,
    )


def _whitening(within: Floats, shrinkage: float, magnitudes: Floats) -> Floats:
    """Return the matrix that whitens the shrunk Sw, dropping constant or dependent features."""
    std = np.sqrt(np.diag(within))
    scale = np.divide(1, std, out=np.zeros_like(std), where=std > 1e-9 * magnitudes)
    correlation = within * scale * scale[:, None]
    shrunk = (1 - shrinkage) * correlation + shrinkage * np.diag(np.diag(correlation))
    variances, axes = np.linalg.eigh(shrunk)
    kept = variances > _MIN_VARIANCE
    return np.asarray(scale[:, None] * axes[:, kept] / np.sqrt(variances[kept]))
