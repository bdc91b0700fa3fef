"""The high-frequency wavelet classifier: which of two training groups a recording resembles.

Each 8 s fragment of a lead gets a discriminant score h, which is positive on the healthy group's
side. The result is not a diagnosis. The module `training` describes the two methods.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.hf import band_features, bands, discriminant
from vcg_core.analyses.hf.bands import Decomposition, decompose
from vcg_core.analyses.hf.model import Model
from vcg_core.analyses.hf.training import Params, Training, order_groups, train
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.errors import LeadError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Tabular, grid

__all__ = [
    "Decomposition",
    "Model",
    "Params",
    "Result",
    "Training",
    "classify",
    "decompose",
    "order_groups",
    "train",
]

_AMPLITUDE_FACTOR = 2.0  # how far a band's amplitude may lie outside the training range
_MIN_MATCHING_FRAGMENTS = 6  # fewer could match the training fragments by chance
_H_TOLERANCE = 1e-6  # the model keeps six decimals


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Tabular, leads=grid("lead=model.leads", "h n_fragments")):
    """The classification of one recording.

    Attributes
    ----------
    model
        The classifier that was applied.
    h, n_fragments
        For each of `model.leads`: the mean score in within-group standard deviations, and the
        number of fragments behind it. NaN, with a warning, for an absent or unusable lead.
    mean, label
        The mean of `h` over the leads, and the training group on whose side it lies.
    dissenting
        The leads whose `h` lies on the other side.
    """

    model: Model
    h: Floats
    n_fragments: Ints
    mean: float
    label: str
    dissenting: tuple[str, ...]
    warnings: tuple[str, ...]


@checked
def classify(recording: Recording, model: Model, progress: Progress | None = None) -> Result:
    """Score each of the model's leads, and classify the recording by the mean score.

    Raises
    ------
    VcgError
        If the recording has none of the model's leads, is sampled below the model's rate, or has
        no usable 8 s fragment.
    """
    present = [lead for lead in model.leads if lead in recording.leads]
    if not present:
        raise LeadError(
            f"The model knows {', '.join(model.leads)}, but the recording has "
            f"{', '.join(recording.leads)}; train a model on these leads."
        )
    progress = progress or Progress()
    fragments = bands.extract_features(
        recording, present, model.rate_hz, model.most_fragments, progress
    )
    lead = np.array([model.leads.index(name) for name in fragments.lead])
    features = band_features.select(
        fragments.features, model.features, logarithms=model.method == "better"
    )
    fragments_h = model.classifier.h(features, lead)
    h = discriminant.mean_by_lead(fragments_h, lead, len(model.leads))
    mean, names = float(np.nanmean(h)), np.array(model.leads)
    warnings = (
        _amplitude_warnings(band_features.median_rms_mv(fragments.features), model) + model.doubts
    )
    if _was_trained_on(fragments_h, model):
        warnings.append("The model was trained on this recording, so its result is too favourable.")
    if np.isnan(h).any():
        warnings.append(
            f"Absent, flat or incomplete leads ({', '.join(names[np.isnan(h)])}) have no h, so "
            "the mean is less reliable than the model's stated accuracy."
        )
    progress.report(1.0)
    return Result(
        model=model,
        h=read_only(h),
        n_fragments=read_only(np.bincount(lead, minlength=len(h))),
        mean=mean,
        label=model.groups[0 if mean > 0 else 1].label,
        dissenting=tuple(names[h <= 0 if mean > 0 else h > 0].tolist()),
        warnings=tuple(warnings),
    )


def _was_trained_on(fragments_h: Floats, model: Model) -> bool:
    return len(fragments_h) >= _MIN_MATCHING_FRAGMENTS and any(
        all(np.abs(group.trained_h - h).min() < _H_TOLERANCE for h in fragments_h)
        for group in model.groups
    )


def _amplitude_warnings(rms_mv: Floats, model: Model) -> list[str]:
    min_mv, max_mv = model.band_range_mv
    cases = (
        (rms_mv < min_mv / _AMPLITUDE_FACTOR, "weaker", "low-pass filtered or upsampled"),
        (rms_mv > max_mv * _AMPLITUDE_FACTOR, "stronger", "noisy or paced"),
    )
    return [
        f"The signal in {', '.join(np.array(band_features.DETAILS)[bad])} is far {word} than in "
        f"any training recording, so h cannot be trusted; it may be {cause}, or in another unit."
        for bad, word, cause in cases
        if bad.any()
    ]
