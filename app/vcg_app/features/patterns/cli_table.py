"""`vcg features`: the thesis's table, with one row for each sample of each beat's window."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_document, selection_of
from vcg_app.console.output import Result, print_outcomes, terminal_progress
from vcg_app.console.params import add_params
from vcg_app.state.outputs import check_output_is_not_input
from vcg_core.analyses import patterns
from vcg_core.analyses.patterns.table import SampleTable, filter_thesis_band, sample_table
from vcg_core.io.sample_table import write_sample_table
from vcg_core.model.errors import VcgError, WriteError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT.csv", help="one table for all files"
    )
    add_table_options(parser)


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the files and everything that shapes their table."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="each counts as one patient")
    add_params(parser, patterns.Params, ("lead", "thesis_band"))
    options.add_common(parser, selection=True)


def run(arguments: argparse.Namespace) -> int:
    """Write one table; a file's place among the arguments is its patient's number."""
    output, outcomes = Path(arguments.output), list[Result | Exception]()

    def tables() -> Iterator[SampleTable]:
        for patient, file in enumerate(arguments.files, 1):
            try:
                table, result = _table(file, patient, arguments)
            except Exception as error:
                outcomes.append(error)
            else:
                outcomes.append(result)
                yield table
        if all(isinstance(outcome, Exception) for outcome in outcomes):
            raise VcgError("No file could be used.")  # so that no empty table replaces a good one

    try:
        if output.suffix.lower() not in (".csv", ".txt"):
            raise WriteError(f"The table is text with semicolons; end {output.name} in .csv.")
        check_output_is_not_input(arguments.files, output)
        write_sample_table(output, tables(), terminal_progress("writing"))
    except VcgError as error:
        outcomes = [each if isinstance(each, Exception) else error for each in outcomes]
        outcomes += [error] * (len(arguments.files) - len(outcomes))
    return print_outcomes(zip(arguments.files, outcomes, strict=True), arguments, _as_text)


def _table(file: str, patient: int, arguments: argparse.Namespace) -> tuple[SampleTable, Result]:
    document = open_document(file, arguments)
    beats = document.beats
    selection = selection_of(beats, arguments)
    if arguments.thesis_band:
        beats = filter_thesis_band(beats, arguments.lead)
    progress = terminal_progress("features")
    table = sample_table(beats, selection, arguments.lead, progress, patient=patient)
    return table, {
        "output": arguments.output,
        "patient": patient,
        "n_beats": len(table.beats),
        "n_rows": len(table),
        "window_ms": [selection.window.start_ms, selection.window.end_ms],
        "lead": table.lead,
        "xyz_source": beats.xyz_source,
        "warnings": [*document.warnings, *table.warnings],
    }


def _as_text(result: Result) -> str:
    return (
        f"{result['file']}: wrote {result['n_rows']:,} rows of {result['n_beats']:,} beats to "
        f"{result['output']} as patient {result['patient']}"
    )
