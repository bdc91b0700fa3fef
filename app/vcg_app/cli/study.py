"""`vcg study`: compares the groups of a subjects table, and writes tables, figures and methods."""

import argparse
import sys
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_options
from vcg_app.console.output import Result, attempt, print_outcomes, terminal_progress
from vcg_app.console.workers import add_cohort_options, start_workers
from vcg_core.cohort import Journal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    table = "a CSV or xlsx table with a 'file' column, a folder with labels.csv, or a saved study"
    parser.add_argument("file", metavar="TABLE", help=table)
    output = "the folder for tables, figures and methods.md; the same command resumes in it"
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=output)
    parser.add_argument(
        "--folder", metavar="DIR", help="where the recordings are; default: beside TABLE"
    )
    add = parser.add_argument_group("comparison").add_argument
    add("--group", metavar="COLUMN", help="the column that gives each recording's group")
    for name, text in (
        ("groups", "compare only these groups; the first is the reference"),
        ("measures", "the columns to test, or all; default: the main measures"),
        ("adjust", "the columns to adjust for, such as age,sex"),
    ):
        add(f"--{name}", type=_names, metavar="A,B", help=text)
    add("--paired", action="store_true", default=None, help="each patient is in every group")
    add_cohort_options(parser)
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run the study. The status is also 1 if one of its recordings is missing or failed."""
    try:
        outcome = attempt(partial(_run_study, arguments=arguments), arguments.file)
    except KeyboardInterrupt:
        if arguments.output:
            print("Stopped. Finished rows are kept; the same command goes on.", file=sys.stderr)
        raise
    text = "" if isinstance(outcome, Exception) else outcome.pop("text")
    status = print_outcomes([(arguments.file, outcome)], arguments, lambda _: text)
    return status or int(isinstance(outcome, dict) and bool(outcome["failed"]))


def _names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, options.names(text)))


def _run_study(file: str, arguments: argparse.Namespace) -> Result:
    from vcg_core.cohort.study import outputs, running, saved, wording  # SciPy's tests load slowly

    chosen = ("group", "groups", "measures", "adjust", "paired", "columns", "per_beat", "markers")
    choices = vars(open_options(arguments)) | {name: vars(arguments)[name] for name in chosen}
    if arguments.corrections or arguments.no_corrections:
        choices["stored_corrections"] = {}
    elif saved.is_study(Path(file)):  # it brings the corrections that gave its numbers
        choices["corrections"] = None
    plan, folder = running.plan(file, arguments.folder, **choices), arguments.output
    with ExitStack() as stack:
        journal = None
        if folder:
            outputs.prepare_folder(folder, plan.table)
            journal = stack.enter_context(Journal(folder / outputs.JOURNAL_NAME))
        workers = start_workers(arguments, len(plan.table.files), stack)
        study = plan.run(workers, journal, terminal_progress("Measuring"))
    if folder:
        from vcg_app.cli.pictures import start_qt_without_a_screen
        from vcg_app.export.study_folder import write_study

        start_qt_without_a_screen()
        write_study(folder, study, terminal_progress("Writing"))
        print(f"Wrote {folder}", file=sys.stderr)
    table = study.table
    errors = ((at, entry.value("error")) for at, entry in table.entries.items())
    failed = [f"{table.names[at]} ({table.row_name(at)}): {error}" for at, error in errors if error]
    return {
        "groups": study.groups,
        "paired": study.patients.paired,
        "age": asdict(study.age),
        "sex": study.sex,
        "sex_p": study.sex_p,
        "adjusted_for": study.design.adjust,
        "tests": list(map(asdict, study.tests)),
        "loops": study.loops and {"p": study.loops.p, "sentence": wording.loops_text(study.loops)},
        "methods": study.methods,
        "failed": [*(table.subjects.unmatched if table.subjects else ()), *failed],
        "warnings": list(study.warnings),
        "text": wording.result_text(study),
    }
