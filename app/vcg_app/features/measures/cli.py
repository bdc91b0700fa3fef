"""`vcg measure`: the median beat's measures, for files and folders."""

import argparse
import logging
import os
import re
import sys
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_options
from vcg_app.console.layout import attributes
from vcg_app.console.measures import measures_json, measures_text
from vcg_app.console.output import Result, for_each_file, terminal_progress
from vcg_app.state.loader import open_path
from vcg_app.state.outputs import check_measure_table
from vcg_app.state.workspace_file import SUFFIX, is_workspace
from vcg_core.cohort import (
    Cluster,
    Journal,
    Options,
    Outcome,
    Processes,
    find_files,
    measure_cohort,
)
from vcg_core.cohort.outcome import measure_recording
from vcg_core.cohort.tasks import Task
from vcg_core.cohort.workers import Workers
from vcg_core.io.measure_tables import companion_of, write_measures
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument("paths", nargs="+", metavar="PATH", help="recordings, or folders to search")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="TABLE",
        help=".csv or .xlsx, with a row per file; the same command resumes a run that was stopped",
    )
    options.add_all(parser)
    parser.add_argument(
        "--jobs", type=_jobs, default=1, metavar="N", help="processes to use; -1 is one per core"
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler instead"
    )
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Measure each recording, and write the table if one is asked for."""
    files, table = find_files(arguments.paths), arguments.output
    try:
        with ExitStack() as stack:
            if table:
                check_measure_table(table, files)
            if arguments.scheduler is not None and not arguments.debug:
                logging.disable()  # Dask logs tracebacks of what we put into one sentence
                stack.callback(logging.disable, logging.NOTSET)
            workers = stack.enter_context(closing(_workers(arguments, len(files))))
            journal = table and stack.enter_context(Journal(Path(f"{table}.journal")))
            status = _print_each(files, arguments, workers, journal)
            if journal:
                write_measures(table, (outcome.row() for outcome in journal.outcomes(files)))
                beside = f" and {companion}" if (companion := companion_of(table)) else ""
                print(f"Wrote {table}{beside}", file=sys.stderr)
    except VcgError as error:
        if arguments.debug:
            raise
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        if table:
            print("Stopped. Finished rows are kept; the same command goes on.", file=sys.stderr)
        raise
    return status


class _WorkspaceOptions(Options):
    """Also takes workspaces, which bring their own recording, choices and corrections."""

    def task(self, file: str) -> Task:
        options = Options(**vars(self))
        if (os.path.isfile(file) and is_workspace(Path(file))) or file.lower().endswith(SUFFIX):  # noqa: PTH113
            return Task(partial(_measure_workspace, Path(file).absolute(), options))
        return options.task(file)


def _measure_workspace(path: Path, options: Options) -> Outcome:
    opened = open_path(path, options).document
    count = len(opened.corrections)
    return measure_recording(opened.recording, opened.beats, opened.processing, count, opened.notes)


def _jobs(text: str) -> int:
    if not re.fullmatch(r"-1|[1-9][0-9]{0,3}", text):
        raise argparse.ArgumentTypeError(f"'{text}' is neither a count from 1 nor -1 for all cores")
    return int(text)


def _workers(arguments: argparse.Namespace, count: int) -> Workers:
    if arguments.scheduler is not None:
        return Cluster(arguments.scheduler)
    if count == 1:
        return Workers()
    # Even one job gets its own process, so that a file which kills it cannot end the run.
    return Processes(None if arguments.jobs == -1 else min(arguments.jobs, count))


def _print_each(
    files: list[str], arguments: argparse.Namespace, workers: Workers, journal: Journal | None
) -> int:
    inputs = _WorkspaceOptions(**vars(open_options(arguments)))

    def result(outcome: Outcome, file: str) -> Result:
        if outcome.error:
            if arguments.debug:
                inputs.task(file).work()  # again, in this process, for the traceback
            return {"error": outcome.error}
        more = ("ranges", "kors_ranges", "warnings", "corrections", "doubt")
        if journal and not arguments.json:  # its line needs no measures
            return attributes(outcome, "flags", "warnings", "corrections")
        return measures_json(outcome) | attributes(outcome, *more)

    def as_text(result: Result) -> str:
        if journal:
            corrected = f", hand corrections: {result['corrections']}" * bool(result["corrections"])
            return f"{result['file']}: measured, flags: {len(result['flags'])}{corrected}"
        return measures_text(result, arguments.all)

    progress = terminal_progress("Measuring") if len(files) > 1 else Progress()
    status = 0
    for outcome in measure_cohort(
        files, inputs, workers=workers, journal=journal, progress=progress
    ):
        for_each_file([outcome.file], arguments, partial(result, outcome), as_text)
        status |= bool(outcome.error)
    return status
