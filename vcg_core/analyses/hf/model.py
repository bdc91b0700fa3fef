"""A trained high-frequency classifier and its accuracy. It holds no patient or file name."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from vcg_core.analyses.hf import band_features
from vcg_core.analyses.hf.discriminant import Discriminant
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import VcgError
from vcg_core.model.tabular import Tabular, records

DISCLAIMER = "This says which training group a recording resembles. It is not a diagnosis."
_HISTOGRAM_BINS = 36
_FEW_PATIENTS = 10
_NEAR_CHANCE_PERCENT = 60


@dataclass(frozen=True)
class Share:
    """The share of cases that were classified correctly.

    Attributes
    ----------
    count, percent
        The number of cases, and the correct ones among them in percent.
    low_percent, high_percent
        The 95% interval of `percent`.
    """

    count: int
    percent: float
    low_percent: float
    high_percent: float

    def __str__(self) -> str:
        return f"{self.percent:.0f}% ({self.low_percent:.0f}-{self.high_percent:.0f})"


@dataclass(frozen=True, eq=False, kw_only=True)
class Group(Tabular):
    """One of the two training groups.

    Attributes
    ----------
    label, n_patients
        The group's name, and its number of patients.
    fragments, recordings
        The leave-one-patient-out accuracy of single fragments, and of each recording's mean h.
    trained_h, held_out_h
        The fragments' h, sorted: under the final classifier, and with their patient left out.
    """

    label: str
    n_patients: int
    fragments: Share
    recordings: Share
    trained_h: Floats
    held_out_h: Floats

    def __post_init__(self) -> None:
        shares = (self.fragments, self.recordings)
        if not (
            all(
                0 <= each.low_percent <= each.percent <= each.high_percent <= 100 for each in shares
            )
            and self.trained_h.shape == self.held_out_h.shape == (self.fragments.count,)
            and (np.abs([self.trained_h, self.held_out_h]) < 1e100).all()
            and 0 < self.n_patients <= self.recordings.count <= self.fragments.count
        ):
            raise VcgError("A group's accuracy and scores are inconsistent.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Tabular, facts="method leads features", groups=records("groups")):
    """A trained classifier, which can be stored. Row i of `classifier` belongs to `leads[i]`.

    Attributes
    ----------
    method, rate_hz, prior_percent
        The settings of the training; see `Params`.
    leads, features, classifier
        The leads and features that are used, and their weights.
    most_fragments
        The maximum number of fragments per lead, in training and in classifying.
    groups
        The healthy group (h > 0), then the other.
    band_range_mv
        Shaped (2, band): the minimum and maximum RMS of D1 to D4 among the training recordings.
    """

    KIND: ClassVar[str] = "hf"
    VERSION: ClassVar[int] = 1

    method: Literal["better", "paper"]
    rate_hz: int
    most_fragments: int
    prior_percent: int
    leads: tuple[str, ...]
    features: tuple[str, ...]
    classifier: Discriminant
    groups: tuple[Group, Group]
    band_range_mv: Floats

    def __post_init__(self) -> None:
        if not (
            self.classifier.weights.shape == (len(set(self.leads)), len(self.features))
            and len(self.leads) == len(set(self.leads)) > 0
            and set(self.features) <= set(band_features.ALL)
            and self.band_range_mv.shape == (2, len(band_features.DETAILS))
            and np.isfinite(self.band_range_mv).all()
            and 250 <= self.rate_hz <= 4000
            and self.most_fragments > 0
        ):
            raise VcgError("The model's leads and features do not match its classifier.")

    @property
    def accuracy(self) -> str:
        """The cross-validated accuracy as a sentence, to show beside every result."""
        healthy, other = self.groups
        return (
            f"With each patient left out, {healthy.fragments} of '{healthy.label}' fragments "
            f"({healthy.n_patients} patients) and {other.fragments} of '{other.label}' fragments "
            f"({other.n_patients} patients) fell on their own side; 95% intervals in brackets."
        )

    @property
    def doubts(self) -> list[str]:
        """Warnings about the model itself: few patients, or an accuracy near chance."""
        warnings = [
            f"The group '{group.label}' has only {group.n_patients} patients, so the model and "
            "its accuracy are uncertain."
            for group in self.groups
            if group.n_patients < _FEW_PATIENTS
        ]
        if sum(group.fragments.percent for group in self.groups) <= 2 * _NEAR_CHANCE_PERCENT:
            warnings.append(
                "On patients that were left out, this model is little better than chance."
            )
        return warnings

    def histograms(self, *, held_out: bool = True) -> tuple[Floats, Ints]:
        """Return the bin edges of h, which include 0, and the counts shaped (group, bin).

        The outermost bins also count the values beyond them, at most 0.2% on each side.
        """
        values = [group.held_out_h if held_out else group.trained_h for group in self.groups]
        low, high = np.percentile(np.concatenate(values), [0.2, 99.8])
        low, high = min(low, -1.0), max(high, 1.0)
        width = (high - low) / _HISTOGRAM_BINS
        edges = width * np.arange(np.floor(low / width), np.ceil(high / width) + 1)
        counts = [np.histogram(np.clip(h, edges[0], edges[-1]), edges)[0] for h in values]
        return edges, np.array(counts)
