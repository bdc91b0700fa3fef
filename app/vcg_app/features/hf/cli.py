"""`vcg hf`: train, evaluate or apply the high-frequency classifier, or list its features."""

import argparse
from dataclasses import asdict
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_document, read_recording
from vcg_app.console.output import Result, for_each_file, table, terminal_progress
from vcg_app.console.params import add_params, flags_of, given_flags, params_from
from vcg_app.state.workspace_file import is_workspace
from vcg_core.analyses import hf
from vcg_core.analyses.hf import bands
from vcg_core.analyses.hf.model import DISCLAIMER, Model
from vcg_core.io.labels_file import read_labels
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.model.errors import VcgError
from vcg_core.model.recording import Recording

_TRAINING = tuple(flags_of(hf.Params))
# The options that each action needs, and the others that it takes.
_ACTIONS = {
    "train": (("--output",), _TRAINING),
    "evaluate": ((), _TRAINING),
    "classify": (("--model",), ()),
    "features": ((), ("--lead", "--fragment", "--rate")),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument(
        "action",
        choices=_ACTIONS,
        type=str.lower,
        help="train LABELS -o MODEL; evaluate LABELS, leaving out one patient at a time; "
        "classify FILE... --model MODEL; features FILE..., which needs no model",
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="recordings, or LABELS: a table of file,patient,label, or a folder with a subfolder "
        "for each label",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="MODEL", help="train: where to save")
    parser.add_argument("--model", type=Path, metavar="MODEL", help="classify: a trained model")
    parser.add_argument("--lead", help="features: one lead (default: each of the twelve)")
    parser.add_argument("--fragment", type=int, metavar="N", help="features: which 8 s, from 1")
    add_params(parser.add_argument_group("training"), hf.Params)
    options.add_common(parser, corrections=False)
    # Corrections do not affect the bands, but the window adds this flag to commands that it copies.
    parser.add_argument("--corrections", type=Path, help=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> int:
    """Do the action for each file."""
    _check_flags(arguments)
    params = params_from(arguments, hf.Params)
    work, as_text = {
        "classify": (_classify, _classified_text),
        "features": (_features, _features_text),
    }.get(arguments.action, (_train, _trained_text))
    return for_each_file(arguments.files, arguments, lambda f: work(f, params, arguments), as_text)


def _check_flags(arguments: argparse.Namespace) -> None:
    action, (needed, taken) = arguments.action, _ACTIONS[arguments.action]
    flags = ("--output", "--model", "--lead", "--fragment", *_TRAINING)
    given = given_flags(arguments, flags)
    for flag in flags:
        if flag in needed and flag not in given:
            arguments.parser.error(f"{action} needs {flag} MODEL")
        if flag in given and flag not in needed + taken:
            arguments.parser.error(f"{flag} does not belong to {action}")
    if action == "train" and len(arguments.files) > 1:
        arguments.parser.error("train takes one LABELS")


def _read(file: str, arguments: argparse.Namespace) -> Recording:
    if is_workspace(Path(file)):
        return open_document(file, arguments).recording
    return read_recording(file, arguments)


def _train(file: str, params: hf.Params, arguments: argparse.Namespace) -> Result:
    labels = read_labels(file)
    if arguments.output:
        labels.refuse_overwriting(arguments.output)
    training = hf.train(
        labels.rows,
        lambda name: read_recording(str(labels.folder / name), arguments),
        params,
        terminal_progress(arguments.action),
    )
    model = training.model
    if arguments.output:
        write_model(arguments.output, model)
    edges, counts = model.histograms()
    rows = zip(training.files, training.labels, training.held_out_mean, strict=True)
    return {
        "output": arguments.output and str(arguments.output),
        **_model_summary(model),
        "leads": model.leads,
        "features": model.features,
        "information_kept_percent": 100 * model.classifier.information_kept,
        "histogram": {"edges": edges, "counts": counts},
        "recordings": [{"file": name, "label": label, "mean": mean} for name, label, mean in rows],
        "warnings": labels.warnings + training.warnings,
    }


def _classify(file: str, _: hf.Params, arguments: argparse.Namespace) -> Result:
    model, recording = read_model(arguments.model, Model), _read(file, arguments)
    result = hf.classify(recording, model)
    return {
        "leads": dict(zip(model.leads, result.h, strict=True)),
        "mean": result.mean,
        "label": result.label,
        "dissenting": result.dissenting,
        "fragments": dict(zip(model.leads, result.n_fragments, strict=True)),
        **_model_summary(model),
        "warnings": recording.warnings + result.warnings,
    }


def _features(file: str, params: hf.Params, arguments: argparse.Namespace) -> Result:
    recording = _read(file, arguments)
    fragment = 1 if arguments.fragment is None else arguments.fragment
    by_lower_case = {lead.casefold(): lead for lead in recording.leads}
    leads = bands.default_leads(recording)
    if arguments.lead:
        leads = (by_lower_case.get(arguments.lead.casefold(), arguments.lead),)
    found, errors = {}, []
    for lead in leads:
        try:
            found[lead] = bands.decompose(recording, lead, fragment, params.rate_hz)
        except VcgError as error:
            errors.append(str(error))
    if not found:
        raise VcgError(errors[0])
    first = next(iter(found.values()))
    return {
        "fragment": fragment,
        "rate_hz": first.fs_hz,
        "leads": {lead: found[lead].features if lead in found else None for lead in leads},
        "warnings": [*recording.warnings, *first.warnings, *errors],
    }


def _model_summary(model: Model) -> Result:
    """Return the model's method and accuracy, which are printed with every result."""
    accuracy = {
        group.label: {
            "patients": group.n_patients,
            "fragments": asdict(group.fragments),
            "recordings": asdict(group.recordings),
        }
        for group in model.groups
    }
    return {
        "method": model.method,
        "healthy_label": model.groups[0].label,
        "accuracy": accuracy,
        "note": f"{model.accuracy} {DISCLAIMER}",
    }


def _trained_text(result: Result) -> str:
    rows = (
        [label, group["patients"], unit, share.pop("count"), *(f"{x:.1f}" for x in share.values())]
        for label, group in result["accuracy"].items()
        for unit, share in ((unit, dict(group[unit])) for unit in ("fragments", "recordings"))
    )
    header = ("label", "patients", "counted", "count", "right_percent", "low_95", "high_95")
    lines = [
        f"{result['file']}: the {result['method']} method on {len(result['features'])} features of "
        f"{len(result['leads'])} leads; h > 0 is '{result['healthy_label']}'; the reduction keeps "
        f"{result['information_kept_percent']:.1f}% of the information",
        f"With one patient left out at a time:\n{table(header, rows)}",
    ]
    return "\n".join(lines + [f"Wrote {result['output']}"] * bool(result["output"]))


def _classified_text(result: Result) -> str:
    rows = (
        [lead, h, result["fragments"][lead], "dissents" * (lead in result["dissenting"])]
        for lead, h in result["leads"].items()
    )
    return (
        f"{result['file']}: resembles the group '{result['label']}'; mean h {result['mean']:+.2f} "
        f"standard deviations, and h > 0 is '{result['healthy_label']}'\n"
        f"{table(('lead', 'h', 'fragments', ''), rows)}\n{result['note']}"
    )


def _features_text(result: Result) -> str:
    leads = {lead: features for lead, features in result["leads"].items() if features}
    rows = (
        [name, *(f"{features[name]:.4g}" for features in leads.values())]
        for name in next(iter(leads.values()))
    )
    title = f"{result['file']}: fragment {result['fragment']} at {result['rate_hz']:g} Hz"
    return f"{title}\n{table(('feature', *leads), rows)}"
