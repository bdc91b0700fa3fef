"""`vcg waves`: trains the neural wave detector, or finds waves with it."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_document, open_input, read_recording
from vcg_app.console.output import Result, for_each_file, print_outcomes, table, terminal_progress
from vcg_app.console.params import add_params, flags_of, given_flags, params_from
from vcg_app.features.waves.compute import signals_with
from vcg_app.state.log import explain
from vcg_app.state.outputs import check_output_is_not_input
from vcg_app.state.workspace_file import is_workspace
from vcg_core.analyses import waves
from vcg_core.analyses.waves.beats import delineated_marks
from vcg_core.io.assembly.lead_names import lead_name
from vcg_core.io.stored.models import read_model, write_model
from vcg_core.io.wave_marks import annotation_file, read_marks
from vcg_core.model.errors import SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.marks import WaveMark, count_marks, format_mark_counts
from vcg_core.model.recording import Recording

_OWN_FLAGS = {
    "train": ("--output", "--annotator", "--delineation", *flags_of(waves.Params)),
    "detect": ("--model", "--sensitivity"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("step", choices=_OWN_FLAGS, type=str.lower)
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--lead", help="default: those of the marks or that of the model, else II, else the first"
    )
    group = parser.add_argument_group("train")
    group.add_argument("-o", "--output", type=Path, metavar="MODEL", help="where to save it")
    group.add_argument(
        "--annotator",
        metavar="EXT",
        help="the extension of the WFDB annotation files (default: the lead's name, else atr)",
    )
    delineation = "take the marks from the built-in delineation"
    group.add_argument("--delineation", action="store_true", help=delineation)
    add_params(group, waves.Params)
    group = parser.add_argument_group("detect")
    group.add_argument("--model", type=Path, metavar="MODEL", help="what `train` saved")
    group.add_argument(
        "--sensitivity",
        type=int,
        metavar="N",
        help="the votes that a sample needs (default: proposed for each file)",
    )
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Train one model on all files, or find the waves of each."""
    for step, flags in _OWN_FLAGS.items():
        given = given_flags(arguments, flags)
        if step == arguments.step and flags[0] not in given:
            arguments.parser.error(f"{step} needs {flags[0]} MODEL")
        if step != arguments.step and given:
            arguments.parser.error(f"{given[0]} belongs to {step}, not to {arguments.step}")
    if arguments.annotator and arguments.delineation:
        arguments.parser.error("give --annotator or --delineation, not both")
    if arguments.sensitivity is not None and arguments.sensitivity < 1:
        arguments.parser.error("--sensitivity is a number of votes, at least 1")
    if arguments.step == "train":
        return _train(arguments)
    return for_each_file(arguments.files, arguments, lambda f: _detect(f, arguments), _as_text)


def _train(arguments: argparse.Namespace) -> int:
    params = params_from(arguments, waves.Params)
    outcomes: dict[str, Result | Exception] = {}
    examples: list[waves.Example] = []
    sources = list(map(Path, arguments.files))
    reading = terminal_progress("reading")
    for number, file in enumerate(files := list(dict.fromkeys(arguments.files))):
        reading.report(number / len(files))
        try:
            cut, outcomes[file] = _examples(file, arguments, sources)
            examples += cut
        except Exception as error:
            outcomes[file] = error
    used = {file: found for file, found in outcomes.items() if isinstance(found, dict)}
    summary, failure = "", None
    try:
        if used:
            check_output_is_not_input(sources, arguments.output)
            model = waves.train(examples, params, terminal_progress("training"))
            write_model(arguments.output, model)
            summary = f"Wrote {arguments.output}, trained on {model.marks_in_words}"
            for found in used.values():
                found |= {"model": str(arguments.output), "params": asdict(params)}
                found["warnings"] += model.warnings
    except Exception as error:
        if arguments.debug:
            raise
        failure = error
        if arguments.json:
            outcomes |= dict.fromkeys(used, error)
    status = print_outcomes(outcomes.items(), arguments, _marks_text)
    if failure and not arguments.json:
        print(explain(failure), file=sys.stderr)
    elif summary and not arguments.json:
        print(summary)
    return 1 if failure else status


def _marks_text(found: Result) -> str:
    leads = ", ".join(found["leads"])
    return f"{found['file']}: {format_mark_counts(found['marks'])} in lead {leads}"


def _examples(
    file: str, arguments: argparse.Namespace, sources: list[Path]
) -> tuple[list[waves.Example], Result]:
    """Cut out one file's marks; an annotation file that this reads is added to `sources`."""
    path, marks = Path(file), list[WaveMark]()
    if is_workspace(path) or arguments.delineation:
        opened = open_input(file, arguments)
        document, marks = opened.document, list(opened.workspace.marks)
        lead = _lead(document.found.signals, arguments, [mark.lead for mark in marks])
        recordings = {
            each: signals_with(each, document.recording, document.found)
            for each in (lead, *(m.lead for m in marks))
        }
        path, warnings = Path(document.source.path or file), document.warnings
        if arguments.delineation:
            marks = delineated_marks(document.beats, lead)
        elif not arguments.annotator:
            marks, left_out = _own_marks(marks, lead, only=arguments.lead is not None)
            warnings += left_out
    else:
        recording, lead, warnings = _open_lead(file, arguments, ())
        recordings = {lead: recording}
    if arguments.annotator or not (marks or arguments.delineation):
        annotations = annotation_file(path, lead, arguments.annotator)
        sources.append(annotations)
        marks = read_marks(annotations, recordings[lead], lead)
    cut, leads = list[waves.Example](), sorted({lead, *(mark.lead for mark in marks)})
    for each in leads:
        more, more_warnings = waves.examples(recordings[each], [m for m in marks if m.lead == each])
        cut, warnings = cut + more, warnings + more_warnings
    return cut, {
        "lead": lead,
        "leads": leads,
        "marks": count_marks(example.mark for example in cut),
        "warnings": list(dict.fromkeys(warnings)),
    }


def _own_marks(
    marks: list[WaveMark], lead: str, *, only: bool
) -> tuple[list[WaveMark], tuple[str, ...]]:
    """Return a workspace's marks of all leads, as its tab takes them, or `only` those of one."""
    own = [mark for mark in marks if mark.lead == lead]
    if not own:
        raise SelectionError(
            f"The workspace has no marks in lead {lead}; make some in the Waves tab, "
            "or give --annotator or --delineation."
        )
    if only and len(own) < len(marks):
        return own, ("The marks in other leads are left out; without --lead, all are used.",)
    return marks, ()


def _detect(file: str, arguments: argparse.Namespace) -> Result:
    model = read_model(arguments.model, waves.WaveModel)
    recording, lead, warnings = _open_lead(file, arguments, model.leads)
    votes = waves.vote(recording, lead, model, terminal_progress("voting"))
    sensitivity = arguments.sensitivity or votes.proposed
    qrs = votes.intervals("qrs", sensitivity)
    missing = [] if len(qrs) else [f"No QRS reaches {sensitivity} votes."]
    return {
        "fs_hz": recording.fs_hz,
        "lead": lead,
        "sensitivity": sensitivity,
        "proposed_sensitivity": votes.proposed,
        "most_votes": votes.most,
        "disputed_percent": votes.disputed_percent,
        "qrs": qrs,
        "p_t": votes.intervals("p_t", sensitivity),
        "warnings": [*warnings, *votes.warnings, *missing],
    }


def _open_lead(
    file: str, arguments: argparse.Namespace, preferred: Sequence[str]
) -> tuple[Recording, str, tuple[str, ...]]:
    """Return signals, lead and warnings. Only workspaces and derived X, Y, Z need beats."""
    if not is_workspace(Path(file)):
        recording = read_recording(file, arguments)
        wanted = lead_name(arguments.lead or next(iter(preferred), ""))
        derived = arguments.transform or arguments.axes or wanted not in recording.leads
        if not (wanted in XYZ_LEADS and derived):
            return recording, _lead(recording, arguments, preferred), recording.warnings
    document = open_document(file, arguments)
    lead = _lead(document.found.signals, arguments, preferred)
    return signals_with(lead, document.recording, document.found), lead, document.warnings


def _lead(recording: Recording, arguments: argparse.Namespace, preferred: Sequence[str]) -> str:
    if arguments.lead is None:
        return waves.choose_lead(recording, preferred)
    return waves.named_lead(recording, lead_name(arguments.lead))


def _as_text(result: Result) -> str:
    rows = [[start, end, "QRS"] for start, end in result["qrs"]]
    rows += [[start, end, "P/T"] for start, end in result["p_t"]]
    return (
        f"{result['file']}: {len(result['qrs'])} QRS and {len(result['p_t'])} P/T intervals in "
        f"lead {result['lead']} with at least {result['sensitivity']} of {result['most_votes']} "
        f"votes; positions are samples from 0 at {result['fs_hz']:g} Hz\n"
        f"{table(('start', 'end', 'wave'), sorted(rows))}"
    )
