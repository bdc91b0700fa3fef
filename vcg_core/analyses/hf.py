"""The high-frequency wavelet classifier: training on labelled recordings, and its use.

The method "paper" is one discriminant for all leads on the 21 features as they are. The method
"better" departs from it: sizes become logarithms, the paper's other features join in, each lead has
its own threshold and half its own direction, correlations are shrunk, and every patient weighs the
same. Neither has a random step. A result says which training group a recording resembles; it is no
diagnosis.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses import hf_bands
from vcg_core.analyses._options import check, option
from vcg_core.analyses.hf_model import Group, Model, Share
from vcg_core.beats.stages import stage
from vcg_core.learning import band_features, discriminant
from vcg_core.learning.discriminant import Recipe, Rows
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.errors import CancelledError, LeadError, VcgError
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording

__all__ = ["Model", "Params", "Result", "Training", "classify", "order_groups", "train"]

Labelled = tuple[str, str, str]  # file, patient, label

_OWN_SHARE = 0.5
_SHRINKAGE = 0.3
_LEAST_PATIENTS = 2  # of a group, so that one is left when another is left out
_FEW_PATIENTS = 10
_MOST_NOTES = 10
_STRANGE_FACTOR = 2.0  # beyond the training recordings' range of band amplitudes
_HEALTHY = re.compile(r"(healthy|normal|norm|control|controls|hc)\b.*|0|no|false|negative", re.I)


@dataclass(frozen=True, kw_only=True)
class Params:
    """How a model is trained."""

    method: Literal["better", "paper"] = option(
        "better", "--method", "the paper's classifier, or the variant with logarithms and leads"
    )
    features: Literal["auto", "paper", "all"] = option(
        "auto", "--features", "the paper's 21, or its others too; auto is all for the better method"
    )
    healthy: str = option(
        "auto", "--healthy", "the label of the group with h > 0; auto goes by the labels' names"
    )
    prior_percent: int = option(
        50,
        "--prior",
        "the healthy group's prior P1 in z0 = P1·m1 + P2·m2; more moves the threshold towards it",
        least=1,
        most=99,
    )
    fragments: int = option(
        5, "--fragments", "the most fragments of 8 s to take from each lead", least=1, most=1000
    )
    rate_hz: int = option(
        1000,
        "--rate",
        "the model's sampling rate in Hz, which sets its bands; slower recordings are refused",
        least=250,
        most=4000,
    )

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Training:
    """A model, and for each file that was used its mean h while its patient was left out."""

    model: Model
    files: tuple[str, ...]
    labels: tuple[str, ...]
    held_out_mean: Floats
    warnings: tuple[str, ...]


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


_DEFAULTS = Params()


def train(
    labelled: Sequence[Labelled],
    read: Callable[[str], Recording],
    params: Params = _DEFAULTS,
    progress: Progress | None = None,
) -> Training:
    """Fit a model, and measure it by leaving out one patient at a time.

    `labelled` holds (file, patient, label), with two labels in all, and `read` turns a file into
    its recording. One that cannot be used is left out with a warning.
    """
    progress = progress or Progress()
    labels, warnings = order_groups(labelled, params.healthy)
    used, parts, refusals, notes = _describe_all(labelled, read, params, stage(progress, 0, 0.9))
    _check_groups(used, labels, f" {refusals[0]}" if refusals else "")
    recording = np.repeat(np.arange(len(used)), [len(part.lead) for part in parts])
    patient = np.unique([row[1] for row in used], return_inverse=True)[1]
    healthy = np.array([row[2] == labels[0] for row in used])
    lead_name = np.concatenate([part.lead for part in parts])
    leads = _shared_leads(lead_name, healthy[recording], patient[recording], warnings)
    kept = np.isin(lead_name, leads)
    recording, features = recording[kept], np.concatenate([part.features for part in parts])[kept]

    better = params.method == "better"
    extended = params.features == "all" or (params.features == "auto" and better)
    names = band_features.EXTENDED if extended else band_features.PAPER
    rows = Rows(
        band_features.choose(features, names, logarithms=better),
        healthy[recording],
        np.array([leads.index(name) for name in lead_name[kept]]),
        patient[recording],
    )
    recipe = Recipe(prior=params.prior_percent / 100)
    if better:
        recipe = Recipe(
            prior=recipe.prior, by_lead=True, own_share=_OWN_SHARE, shrinkage=_SHRINKAGE
        )
    classifier = discriminant.fit(rows, len(leads), recipe)
    trained_h = classifier.h(rows.features, rows.lead)
    held_out_h = discriminant.held_out_h(rows, len(leads), recipe, stage(progress, 0.9, 1))
    scored = np.unique(recording)
    owns = [recording == each for each in scored]
    means = np.array([np.nanmean(_by_lead(held_out_h[own], rows.lead[own], 0)) for own in owns])
    bands_mv = np.array([_band_rms_mv(features[own]) for own in owns])

    def group(label: str, side: bool) -> Group:
        own, files = rows.positive == side, healthy[scored] == side
        return Group(
            label=label,
            n_patients=len(np.unique(rows.patient[own])),
            fragments=_share((held_out_h[own] > 0) == side, rows.patient[own]),
            recordings=_share((means[files] > 0) == side, patient[scored][files]),
            trained_h=read_only(np.sort(trained_h[own]).round(4)),
            held_out_h=read_only(np.sort(held_out_h[own]).round(4)),
        )

    model = Model(
        method=params.method,
        rate_hz=params.rate_hz,
        most_fragments=params.fragments,
        prior_percent=params.prior_percent,
        leads=leads,
        features=names,
        classifier=classifier,
        groups=(group(labels[0], True), group(labels[1], False)),
        band_range_mv=read_only(np.array([bands_mv.min(axis=0), bands_mv.max(axis=0)])),
    )
    progress.report(1.0)
    return Training(
        model=model,
        files=tuple(used[each][0] for each in scored),
        labels=tuple(used[each][2] for each in scored),
        held_out_mean=read_only(means),
        warnings=(*warnings, *_few(refusals), *_doubts(model), *_few(notes)),
    )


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
    h = _by_lead(model.classifier.h(features, lead), lead, len(model.leads))
    mean, names = float(np.nanmean(h)), np.array(model.leads)
    warnings = _strange_bands(_band_rms_mv(found.features), model) + _doubts(model)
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


def order_groups(
    labelled: Sequence[Labelled], healthy: str = "auto"
) -> tuple[list[str], list[str]]:
    """Return the healthy label and the other, and a warning if that order is a guess.

    Raises `VcgError` unless there are two labels, each with enough patients.
    """
    labels = sorted({label for *_, label in labelled})
    if len(labels) != 2:
        named = f" ({', '.join(labels[:6])}{', …' * (len(labels) > 6)})" if labels else ""
        raise VcgError(
            f"The classifier tells two groups apart, but the labels name {len(labels)}{named}; "
            "give recordings of exactly two."
        )
    _check_groups(labelled, labels, "")
    if (wanted := healthy.strip().casefold()) not in ("auto", ""):
        named_first = [label for label in labels if label.casefold() == wanted]
        if not named_first:
            raise VcgError(f"No recording is labelled '{healthy}'; choose {' or '.join(labels)}.")
    elif len(named_first := list(filter(_HEALTHY.fullmatch, labels))) != 1:
        return labels, [
            f"The labels do not say which group is healthy, so h > 0 stands for '{labels[0]}'."
        ]
    return sorted(labels, key=lambda label: label != named_first[0]), []


def _check_groups(labelled: Sequence[Labelled], labels: Sequence[str], cause: str) -> None:
    for label in labels:
        count = len({patient for _, patient, own in labelled if own == label})
        if count < _LEAST_PATIENTS:
            raise VcgError(
                f"Each group needs usable recordings of at least {_LEAST_PATIENTS} patients, so "
                f"that one can be left out, but '{label}' has {count}.{cause}"
            )


def _describe_all(
    labelled: Sequence[Labelled],
    read: Callable[[str], Recording],
    params: Params,
    progress: Progress,
) -> tuple[list[Labelled], list[hf_bands.Fragments], list[str], list[str]]:
    """Return the usable rows, their fragments, why the others are not, and the readers' notes."""
    used, parts, refusals, notes = [], [], [], []
    for done, row in enumerate(labelled):
        step = stage(progress, done / len(labelled), (done + 1) / len(labelled))
        step.report(0.0)
        try:
            recording = read(row[0])
            leads = hf_bands.usual_leads(recording)
            part = hf_bands.describe(recording, leads, params.rate_hz, params.fragments, step)
        except CancelledError:
            raise
        except VcgError as error:
            refusals.append(f"{row[0]} is left out: {error}")
            continue
        used.append(row)
        parts.append(part)
        notes += [f"{row[0]}: {warning}" for warning in recording.warnings]
    return used, parts, refusals, notes


def _shared_leads(
    names: NDArray[np.str_], healthy: Bools, patient: Ints, warnings: list[str]
) -> tuple[str, ...]:
    seen = dict.fromkeys(names.tolist())
    ordered = dict.fromkeys([*(lead for lead in TWELVE_LEADS if lead in seen), *seen])
    leads = tuple(
        lead
        for lead in ordered
        if all(len(set(patient[(names == lead) & side])) >= 2 for side in (healthy, ~healthy))
    )
    if not leads:
        raise LeadError("No lead was recorded in two patients of each group; use like recordings.")
    if rare := [lead for lead in ordered if lead not in leads]:
        warnings.append(f"Too few patients have {', '.join(rare)}, which the model leaves out.")
    return leads


def _by_lead(h: Floats, lead: Ints, n_leads: int) -> Floats:
    counts = np.bincount(lead, minlength=n_leads)
    return np.asarray(np.bincount(lead, h, n_leads) / np.where(counts, counts, np.nan))


def _share(right: Bools, patient: Ints) -> Share:
    low, high = discriminant.share_interval(right, patient)
    return Share(len(right), 100 * float(right.mean()), 100 * low, 100 * high)


def _band_rms_mv(features: Floats) -> Floats:
    names = [f"{band}_variance_mv2" for band in band_features.DETAILS]
    variances_mv2 = band_features.choose(features, names, logarithms=False)
    return np.asarray(np.sqrt(np.median(variances_mv2, axis=0)))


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


def _doubts(model: Model) -> list[str]:
    doubts = [
        f"The group '{group.label}' has only {group.n_patients} patients, so the model and its "
        "figures are rough."
        for group in model.groups
        if group.n_patients < _FEW_PATIENTS
    ]
    if sum(group.fragments.percent for group in model.groups) <= 120:
        doubts.append("On patients that were left out, this model does little better than chance.")
    return doubts


def _few(sentences: list[str]) -> list[str]:
    rest = len(sentences) - _MOST_NOTES
    return sentences[:_MOST_NOTES] + [f"There are {rest} more notes of this kind."] * (rest > 0)
