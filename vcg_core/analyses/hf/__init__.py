"""The high-frequency wavelet classifier: which training group a recording resembles.

That is no diagnosis. `hf_training` describes the two methods, and `hf_bands` the fragments.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.analyses.hf import band_features, discriminant
from vcg_core.analyses.hf import bands as hf_bands
from vcg_core.analyses.hf.bands import Decomposition, decompose
from vcg_core.analyses.hf.model import Model
from vcg_core.analyses.hf.training import Params, Training, order_groups, train
from vcg_core.model.arrays import Floats, Ints, read_only
from vcg_core.model.errors import LeadError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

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

_STRANGE_FACTOR = 2.0  # beyond the training recordings' range of band amplitudes
_LEAST_RECOGNISED = 6  # fewer fragments could match by chance
_SAME_H = 1e-6  # the model keeps six decimals


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """One recording under a model.

    Attributes
    ----------
    h
        For each of `model.leads`, the mean over its fragments, in standard deviations within the
        training groups. NaN, with a warning, where a lead is absent or unusable.
    label
        The training group on whose side `mean` lies.
    dissenting
        The leads on the other side.
    """

    model: Model
    h: Floats
    n_fragments: Ints
    mean: float
    label: str
    dissenting: tuple[str, ...]
    warnings: tuple[str, ...]


def classify(recording: Recording, model: Model, progress: Progress | None = None) -> Result:
    """Give h(Z) for each of the model's leads, and their mean."""
    present = [lead for lead in model.leads if lead in recording.leads]
    if not present:
        raise LeadError(
            f"The model knows {', '.join(model.leads)}, but the recording has "
            f"{', '.join(recording.leads)}; train a model on these leads."
        )
    progress = progress or Progress()
    found = hf_bands.describe(recording, present, model.rate_hz, model.most_fragments, progress)
    lead = np.array([model.leads.index(name) for name in found.lead])
    features = band_features.choose(
        found.features, model.features, logarithms=model.method == "better"
    )
    fragments_h = model.classifier.h(features, lead)
    h = discriminant.mean_by_lead(fragments_h, lead, len(model.leads))
    mean, names = float(np.nanmean(h)), np.array(model.leads)
    warnings = _strange_bands(band_features.usual_rms_mv(found.features), model) + model.doubts
    if _was_trained_on(fragments_h, model):
        warnings.append("The model was trained on this recording, so its result is too favourable.")
    if np.isnan(h).any():
        warnings.append(
            f"Absent, flat or incomplete leads ({', '.join(names[np.isnan(h)])}) have no h, so "
            "the mean is less sure than the model's figures say."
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
    return len(fragments_h) >= _LEAST_RECOGNISED and any(
        all(np.abs(group.trained_h - h).min() < _SAME_H for h in fragments_h)
        for group in model.groups
    )


def _strange_bands(rms_mv: Floats, model: Model) -> list[str]:
    least_mv, most_mv = model.band_range_mv
    cases = (
        (rms_mv < least_mv / _STRANGE_FACTOR, "weaker", "low-pass filtered or upsampled"),
        (rms_mv > most_mv * _STRANGE_FACTOR, "stronger", "noisy or paced"),
    )
    return [
        f"The signal in {', '.join(np.array(band_features.DETAILS)[bands])} is far {word} than in "
        f"any training recording, so h cannot be trusted; it may be {cause}, or in another unit."
        for bands, word, cause in cases
        if bands.any()
    ]
