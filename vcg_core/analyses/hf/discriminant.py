"""Reduction by scatter matrices to one number Z, and the linear classifier h(Z) = Z − z0.

After Fukunaga's criterion tr(Sw⁻¹Sb), as the high-frequency paper uses it. Z is scaled to a
standard deviation of 1 within the classes, where the paper gives the eigenvector a length of 1;
that changes no sign. scikit-learn's discriminant analysis takes neither weights for rows nor
means that are shared among leads.
"""

from dataclasses import dataclass, fields

import numpy as np

from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_LEAST_VARIANCE = 1e-10  # of features scaled to 1; less is a dependence among them


@dataclass(frozen=True, eq=False)
class Rows:
    """One row for each fragment of each lead. Leads and patients are numbered from 0."""

    features: Floats
    positive: Bools
    lead: Ints
    patient: Ints

    def where(self, kept: Bools) -> "Rows":
        """Return some of the rows."""
        return Rows(*(getattr(self, field.name)[kept] for field in fields(self)))


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to fit. The defaults are the paper's: one classifier for all leads, each row alike.

    Attributes
    ----------
    prior
        P1, of the positive class.
    by_lead
        Whether each lead has class means and a threshold of its own, and each patient one weight.
    own_share
        How far a lead's direction follows its own difference of means rather than all leads'.
    shrinkage
        The share by which correlations within the classes are drawn towards zero.
    """

    prior: float = 0.5
    by_lead: bool = False
    own_share: float = 1.0
    shrinkage: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Discriminant:
    """For each lead, Z = `weights` · features and z0 = `thresholds`.

    `information_kept` is the leading eigenvalue's share of all; with two classes it is 1.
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


def fit(rows: Rows, n_leads: int, recipe: Recipe) -> Discriminant:
    """Fit to rows that hold both classes in every lead."""
    priors = np.array([1 - recipe.prior, recipe.prior])
    n_groups = n_leads if recipe.by_lead else 1
    cell = 2 * (rows.lead % n_groups) + rows.positive
    weight = np.ones(len(cell))
    if recipe.by_lead:
        own = rows.patient * 2 * n_groups + cell
        weight /= np.bincount(own)[own]
    weight /= np.bincount(cell, weight)[cell]
    members = (cell == np.arange(2 * n_groups)[:, None]) * weight
    means = members @ rows.features
    deviations = rows.features - means[cell]
    weight *= priors[cell % 2] / n_groups
    within = deviations.T @ (deviations * weight[:, None])
    means = means.reshape(n_groups, 2, -1)
    gaps = means[:, 1] - means[:, 0]
    gaps = recipe.own_share * gaps + (1 - recipe.own_share) * gaps.mean(axis=0)
    between = priors.prod() * gaps[:, :, None] * gaps[:, None, :]

    # Whitening by Sw makes the eigenproblem symmetric.
    whitening = _whitening(within, recipe.shrinkage, np.abs(rows.features).max(axis=0))
    values, vectors = np.linalg.eigh(whitening.T @ between @ whitening)
    if not values.size or (values[:, -1] < _LEAST_VARIANCE).any():
        raise VcgError(
            "The recordings are copies of each other, so nothing can be learnt; check the labels."
        )
    weights = vectors[:, :, -1] @ whitening.T
    spread = np.sqrt(np.einsum("gi,ij,gj->g", weights, within, weights))
    weights *= (np.sign((weights * gaps).sum(axis=1)) / spread)[:, None]
    thresholds = (weights * (priors @ means)).sum(axis=1)
    group = np.arange(n_leads) % n_groups
    return Discriminant(
        weights=weights[group],
        thresholds=thresholds[group],
        information_kept=float((values[:, -1] / np.abs(values).sum(axis=1)).mean()),
    )


def held_out_h(
    rows: Rows, n_leads: int, recipe: Recipe, progress: Progress | None = None
) -> Floats:
    """Return each row's h from a classifier that saw no row of its patient."""
    h, patients = np.empty(len(rows.lead)), np.unique(rows.patient)
    for done, patient in enumerate(patients):
        (progress or Progress()).report(done / len(patients))
        own = rows.patient == patient
        h[own] = fit(rows.where(~own), n_leads, recipe).h(rows.features[own], rows.lead[own])
    return h


def mean_by_lead(h: Floats, lead: Ints, n_leads: int) -> Floats:
    """Return each lead's mean, NaN for one without rows."""
    counts = np.bincount(lead, minlength=n_leads)
    return np.asarray(np.bincount(lead, h, n_leads) / np.where(counts, counts, np.nan))


def share_interval(right: Bools, patient: Ints) -> tuple[float, float]:
    """Return the 95% interval of the share that is right, where a patient's rows are alike.

    This is Korn and Graubard's (1998): Clopper and Pearson's interval for the number of
    independent rows that would vary as much, and never for fewer than there are patients.
    """
    from scipy.special import betaincinv, stdtrit

    share, n_patients = right.mean(), len(np.unique(patient))
    errors = np.bincount(patient, right - share)
    variance = n_patients / max(n_patients - 1, 1) * (errors**2).sum() / len(right) ** 2
    count = float(n_patients)
    if variance > 1e-15:
        caution = (stdtrit(len(right) - 1, 0.975) / stdtrit(n_patients - 1, 0.975)) ** 2
        count = max(count, caution * min(share * (1 - share) / variance, len(right)))
    hits, misses = count * share, count * (1 - share)
    return (
        float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0,
        float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0,
    )


def _whitening(within: Floats, shrinkage: float, sizes: Floats) -> Floats:
    """Return the columns that make the shrunk Sw the identity, without features that never vary."""
    spread = np.sqrt(np.diag(within))
    scale = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9 * sizes)
    correlation = within * scale * scale[:, None]
    shrunk = (1 - shrinkage) * correlation + shrinkage * np.diag(np.diag(correlation))
    variances, axes = np.linalg.eigh(shrunk)
    kept = variances > _LEAST_VARIANCE
    return np.asarray(scale[:, None] * axes[:, kept] / np.sqrt(variances[kept]))
