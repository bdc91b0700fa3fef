"""`vcg anomalies`: every beat scored against accepted ones. Its options come from `Params`."""

import argparse
from dataclasses import asdict
from functools import partial
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_document
from vcg_app.console.output import Result, for_each_file, table, terminal_progress
from vcg_app.console.params import add_params, flags_of, given_flags, params_from
from vcg_app.state.outputs import check_output_is_not_input
from vcg_core.analyses import anomalies
from vcg_core.io.stored.models import read_model, write_model

_COLUMNS = ("beat", "sample", "kind", "score", "nearest_self", "abnormal")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("files", nargs="+", metavar="FILE")
    group = parser.add_argument_group("negative selection")
    add_params(group, anomalies.Params)
    group.add_argument("-o", "--output", type=Path, metavar="MODEL", help="save self and receptors")
    group.add_argument("--model", type=Path, metavar="MODEL", help="score against a saved self")
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Score the beats of each file."""
    if arguments.model and (arguments.output or given_flags(arguments, flags_of(anomalies.Params))):
        arguments.parser.error("--model brings its own self, leads and receptors; give it alone")
    if arguments.output and len(arguments.files) > 1:
        arguments.parser.error("-o saves the self of one recording; give one FILE")
    params = params_from(arguments, anomalies.Params)
    work = partial(_score, params=params, arguments=arguments)
    return for_each_file(arguments.files, arguments, work, _as_text)


def _score(file: str, params: anomalies.Params, arguments: argparse.Namespace) -> Result:
    stored = arguments.model and read_model(arguments.model, anomalies.Model)
    document, progress = open_document(file, arguments), terminal_progress("scoring")
    beats = document.beats
    if stored:
        result = anomalies.apply(beats, stored, progress)
    else:
        result = anomalies.run(beats, params, progress)
    if arguments.output:
        check_output_is_not_input([file], arguments.output)
        write_model(arguments.output, result.model)
    verdicts = [
        abnormal if score >= 0 else None
        for abnormal, score in zip(result.abnormal.tolist(), result.score.tolist(), strict=True)
    ]
    columns = (beats.sample, beats.kind, result.score, result.nearest_self)
    numbers = range(1, len(beats) + 1)
    rows = zip(numbers, *(each.tolist() for each in columns), verdicts, strict=True)
    return {
        "method": "one beat" if result.model.one_beat else "negative selection",
        "self": result.self_beats,
        "leads": result.model.leads,
        "window_ms": [result.window.start_ms, result.window.end_ms],
        "params": None if stored else asdict(params),
        "threshold": result.threshold,
        "n_abnormal": int(result.abnormal.sum()),
        "beats": [dict(zip(_COLUMNS, row, strict=True)) for row in rows],
        "warnings": list(dict.fromkeys(document.warnings + result.warnings)),
    }


def _as_text(result: Result) -> str:
    words = {True: "yes", False: "no", None: None}
    rows = (
        [*(beat[key] for key in _COLUMNS[:-1]), words[beat["abnormal"]]] for beat in result["beats"]
    )
    count = len(result["self"])
    against = f"{count} accepted beat{'s' * (count > 1)}" if count else "the saved self"
    return (
        f"{result['file']}: {result['n_abnormal']} of {len(result['beats'])} beats are unlike "
        f"{against} in {', '.join(result['leads'])}; scores above {result['threshold']:g} are "
        f"abnormal\n{table(_COLUMNS, rows)}"
    )
