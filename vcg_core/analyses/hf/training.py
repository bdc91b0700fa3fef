"""Trains the high-frequency wavelet classifier on labelled recordings.

The method "paper" fits one discriminant for all leads to the paper's 21 features. The method
"better" takes logarithms of amplitudes and energies, adds the paper's other features, gives each
lead its own threshold and a direction halfway between its own and the common one, shrinks the
correlations, and weights all patients equally. Neither method has a random step.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from vcg_core.analyses.hf import band_features, bands, discriminant
from vcg_core.analyses.hf.discriminant import FitOptions, Rows, mean_by_lead
from vcg_core.analyses.hf.model import Group, Model, Share
from vcg_core.analyses.params import CheckedParams, option
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.errors import CancelledError, LeadError, VcgError
from vcg_core.model.leads import TWELVE_LEADS
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording
from vcg_core.model.tabular import Tabular, grid

Labelled = tuple[str, str, str]  # file, patient, label

_METHODS = {
    "paper": FitOptions(),
    "better": FitOptions(by_lead=True, lead_weight=0.5, shrinkage=0.3),
}
_MIN_PATIENTS = 2  # per group, so that one remains when another is left out
_MAX_NOTES = 10
_HEALTHY_LABEL = re.compile(
    r"(healthy|normal|norm|control|controls|hc)\b.*|0|no|false|negative", re.I
)


@dataclass(frozen=True, kw_only=True)
class Params(CheckedParams):
    """The options of `train`, each described by its help text. A bad value raises `VcgError`."""

    method: Literal["better", "paper"] = option(
        "better",
        "--method",
        "paper is the published classifier; better uses logarithms and adapts to each lead",
        choice_titles={"better": "Better: logarithms, by lead", "paper": "The paper's"},
    )
    features: Literal["auto", "paper", "all"] = option(
        "auto",
        "--features",
        "the 21 features that the paper selects, or all 33; auto is all for the method better",
        choice_titles={"auto": "The method's own", "paper": "The 21", "all": "All 33"},
    )
    healthy: str = option(
        "auto",
        "--healthy",
        "the label of the healthy group (h > 0); auto guesses it from the names",
        title="Healthy group",
    )
    prior_percent: int = option(
        50,
        "--prior",
        "the healthy group's prior in percent; a higher value moves the threshold towards its mean",
        minimum=1,
        maximum=99,
        title="Healthy prior",
    )
    fragments: int = option(
        5,
        "--fragments",
        "the maximum number of 8 s fragments per lead",
        minimum=1,
        maximum=1000,
        title="Fragments per lead",
    )
    rate_hz: int = option(
        1000,
        "--rate",
        "the model's sampling rate in Hz, which sets its bands; slower recordings are refused",
        minimum=250,
        maximum=4000,
        title="Model's rate",
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Training(
    Tabular,
    facts="files",
    preview="summary",
    files=grid("file=files", "label=labels held_out_mean"),
):
    """A trained model, with its cross-validated result on the training files.

    Attributes
    ----------
    model
        The classifier, trained on all the files that were used.
    files, labels, held_out_mean
        For each file that was used: its name, its label, and its mean h with its patient left out.
    """

    model: Model
    files: tuple[str, ...]
    labels: tuple[str, ...]
    held_out_mean: Floats
    warnings: tuple[str, ...]


_DEFAULTS = Params()


@checked
def train(
    labelled: Sequence[Labelled],
    read: Callable[[str], Recording],
    params: Params = _DEFAULTS,
    progress: Progress | None = None,
) -> Training:
    """Fit a model, and measure its accuracy by leaving out one patient at a time.

    Parameters
    ----------
    labelled
        Rows of (file, patient, label), with exactly two different labels.
    read
        Returns a file's recording. A file that cannot be used is left out with a warning.

    Raises
    ------
    VcgError
        Unless both groups have usable recordings of at least two patients.
    """
    progress = progress or Progress()
    labels, warnings = order_groups(labelled, params.healthy)
    used, parts, refusals, notes = _read_all(labelled, read, params, stage(progress, 0, 0.9))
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
        band_features.select(features, names, logarithms=better),
        healthy[recording],
        np.array([leads.index(name) for name in lead_name[kept]]),
        patient[recording],
    )
    options = replace(_METHODS[params.method], prior=params.prior_percent / 100)
    classifier = discriminant.fit(rows, len(leads), options)
    trained_h = classifier.h(rows.features, rows.lead)
    held_out_h = discriminant.held_out_h(rows, len(leads), options, stage(progress, 0.9, 1))
    scored = np.unique(recording)
    masks = [recording == each for each in scored]
    by_lead = [mean_by_lead(held_out_h[mask], rows.lead[mask], len(leads)) for mask in masks]
    means = np.nanmean(by_lead, axis=1)
    bands_mv = np.array([band_features.median_rms_mv(features[mask]) for mask in masks])

    def group(label: str, side: bool) -> Group:
        mask, files = rows.positive == side, healthy[scored] == side
        return Group(
            label=label,
            n_patients=len(np.unique(rows.patient[mask])),
            fragments=_accuracy((held_out_h[mask] > 0) == side, rows.patient[mask]),
            recordings=_accuracy((means[files] > 0) == side, patient[scored][files]),
            trained_h=read_only(np.sort(trained_h[mask]).round(6)),
            held_out_h=read_only(np.sort(held_out_h[mask]).round(6)),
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
        warnings=(*warnings, *_truncate(refusals), *model.doubts, *_truncate(notes)),
    )


@checked
def order_groups(
    labelled: Sequence[Labelled], healthy: str = "auto"
) -> tuple[list[str], list[str]]:
    """Return the two labels with the healthy one first, and a warning if that order is a guess.

    Raises
    ------
    VcgError
        Unless there are two labels of two or more patients each, and `healthy` is one or "auto".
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
        matches = [label for label in labels if label.casefold() == wanted]
        if not matches:
            raise VcgError(f"No recording is labelled '{healthy}'; choose {' or '.join(labels)}.")
    elif len(matches := list(filter(_HEALTHY_LABEL.fullmatch, labels))) != 1:
        return labels, [
            f"The labels do not say which group is healthy, so h > 0 stands for '{labels[0]}'."
        ]
    return sorted(labels, key=lambda label: label != matches[0]), []


def _check_groups(labelled: Sequence[Labelled], labels: Sequence[str], cause: str) -> None:
    for label in labels:
        count = len({patient for _, patient, group in labelled if group == label})
        if count < _MIN_PATIENTS:
            raise VcgError(
                f"Each group needs usable recordings of at least {_MIN_PATIENTS} patients, so "
                f"that one can be left out, but '{label}' has {count}.{cause}"
            )


def _read_all(
    labelled: Sequence[Labelled],
    read: Callable[[str], Recording],
    params: Params,
    progress: Progress,
) -> tuple[list[Labelled], list[bands.Fragments], list[str], list[str]]:
    """Return the usable rows, their fragments, the reasons for skipping others, and warnings."""
    used, parts, refusals, notes = [], [], [], []
    first_with: dict[bytes, Labelled] = {}
    for done, row in enumerate(labelled):
        step = stage(progress, done / len(labelled), (done + 1) / len(labelled))
        step.report(0.0)
        try:
            recording = read(row[0])
            leads = bands.default_leads(recording)
            part = bands.extract_features(recording, leads, params.rate_hz, params.fragments, step)
        except CancelledError:
            raise
        except VcgError as error:
            refusals.append(f"{row[0]} is left out: {error}")
            continue
        used.append(row)
        parts.append(part)
        if (first := first_with.setdefault(part.features.tobytes(), row))[1] != row[1]:
            notes.append(
                f"{first[0]} and {row[0]} hold the same samples under two patients, so the "
                "measured accuracy is too high."
            )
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
        raise LeadError("No lead was recorded in two patients of each group; use matching leads.")
    if rare := [lead for lead in ordered if lead not in leads]:
        warnings.append(f"Too few patients have {', '.join(rare)}, which the model leaves out.")
    return leads


def _accuracy(correct: Bools, patient: Ints) -> Share:
    low, high = discriminant.accuracy_interval(correct, patient)
    return Share(len(correct), 100 * float(correct.mean()), 100 * low, 100 * high)


def _truncate(sentences: list[str]) -> list[str]:
    rest = len(sentences) - _MAX_NOTES
    return sentences[:_MAX_NOTES] + [f"There are {rest} more notes of this kind."] * (rest > 0)
