"""A trained high-frequency classifier with its measured accuracy. It names no patient or file."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from vcg_core.analyses.hf import band_features
from vcg_core.analyses.hf.discriminant import Discriminant
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import VcgError

CAUTION = "This says which training group a recording resembles. It is not a diagnosis."
_BINS = 36
_FEW_PATIENTS = 10
_NEAR_CHANCE_PERCENT = 60


@dataclass(frozen=True)
class Share:
    """How many of `count` fell on their own group's side, with the 95% interval."""

    count: int
    percent: float
    low_percent: float
    high_percent: float

    def __str__(self) -> str:
        return f"{self.percent:.0f}% ({self.low_percent:.0f}-{self.high_percent:.0f})"


@dataclass(frozen=True, eq=False, kw_only=True)
class Group:
    """One of the two training groups.

    Attributes
    ----------
    fragments, recordings
        The accuracy with one patient left out at a time: of each lead's 8 s alone, and of a
        recording's mean over its leads.
    trained_h, held_out_h
        Each fragment's h under the final classifier, and while its patient was left out.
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
            raise VcgError("A group's figures do not fit its fragments.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """Row i of the classifier belongs to `leads[i]`.

    Attributes
    ----------
    groups
        The healthy one, with h > 0, and the other.
    band_range_mv
        Shaped (2, band): the least and the greatest RMS of D1 to D4 among the training recordings.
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
            raise VcgError("The model's leads and features do not fit its classifier.")

    @property
    def accuracy(self) -> str:
        """The figure that belongs beside every result, as a sentence."""
        healthy, other = self.groups
        return (
            f"With each patient left out, {healthy.fragments} of '{healthy.label}' fragments "
            f"({healthy.n_patients} patients) and {other.fragments} of '{other.label}' fragments "
            f"({other.n_patients} patients) fell on their own side; 95% intervals in brackets."
        )

    @property
    def doubts(self) -> list[str]:
        """Warnings about the model itself."""
        doubts = [
            f"The group '{group.label}' has only {group.n_patients} patients, so the model and "
            "its figures are rough."
            for group in self.groups
            if group.n_patients < _FEW_PATIENTS
        ]
        if sum(group.fragments.percent for group in self.groups) <= 2 * _NEAR_CHANCE_PERCENT:
            doubts.append(
                "On patients that were left out, this model is little better than chance."
            )
        return doubts

    def histograms(self, *, held_out: bool = True) -> tuple[Floats, Ints]:
        """Return edges of h, one of them the threshold 0, and counts shaped (group, bin).

        The outermost bins also hold what lies beyond them, which is at most 0.2% on either side.
        """
        values = [group.held_out_h if held_out else group.trained_h for group in self.groups]
        low, high = np.percentile(np.concatenate(values), [0.2, 99.8])
        low, high = min(low, -1.0), max(high, 1.0)
        width = (high - low) / _BINS
        edges = width * np.arange(np.floor(low / width), np.ceil(high / width) + 1)
        counts = [np.histogram(np.clip(h, edges[0], edges[-1]), edges)[0] for h in values]
        return edges, np.array(counts)
