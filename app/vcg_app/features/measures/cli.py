"""`vcg measure`: the median beat's measures, for files and folders."""

import argparse
import os
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from vcg_app.console import options
from vcg_app.console.inputs import open_options
from vcg_app.console.layout import attributes
from vcg_app.console.measures import measures_json, measures_text
from vcg_app.console.output import Result, for_each_file, terminal_progress
from vcg_app.console.output import table as text_table
from vcg_app.console.workers import add_cohort_options, start_workers
from vcg_app.state.document import age_and_sex
from vcg_app.state.folders import long_recordings_folder
from vcg_app.state.loader import open_path
from vcg_app.state.outputs import check_measure_table
from vcg_app.state.workspace_file import SUFFIX, is_workspace
from vcg_core.cohort import (
    Journal,
    Options,
    Outcome,
    find_files,
    measure_cohort,
)
from vcg_core.cohort.beat_rows import BEAT_COLUMNS, beats_path, write_beat_rows
from vcg_core.cohort.extra_columns import extra_columns
from vcg_core.cohort.outcome import measure_recording
from vcg_core.cohort.tasks import Task
from vcg_core.cohort.workers import Workers
from vcg_core.io.measure_columns import COLUMNS
from vcg_core.io.measure_tables import cells, companion_of, write_cells
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_PRINTED_BY_BEAT = (
    "beat",
    "time_s",
    "kind",
    "rr_int",
    "pr_int",
    "qrs_int",
    "qt_int",
    "qrst_angle_area",
)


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
    add_cohort_options(parser)
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Measure each recording, and write the table if one is asked for."""
    files, table = find_files(arguments.paths), arguments.output
    try:
        with ExitStack() as stack:
            if table:
                check_measure_table(table, files)
                if arguments.per_beat:
                    check_measure_table(beats_path(table), files)
            workers = start_workers(arguments, len(files), stack)
            journal = table and stack.enter_context(Journal(Path(f"{table}.journal")))
            status = _print_each(files, arguments, workers, journal)
            if journal:
                _write(table, files, journal, arguments)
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
    opened = open_path(path, options)
    document, person = opened.document, opened.workspace.person
    age_years, sex = age_and_sex(document, person)  # what was typed decides the normal limits
    subject = replace(document.recording.subject, age_years=age_years, sex=sex)
    if options.markers:
        raise VcgError("A workspace keeps its own markers; give its recording with --markers.")
    return measure_recording(
        document.recording.changed(subject=subject),
        document.beats,
        document.processing,
        document.corrections,
        document.notes,
        person.bmi,
        columns=options.columns,
        per_beat=options.per_beat,
    )


def _write(table: Path, files: list[str], journal: Journal, arguments: argparse.Namespace) -> None:
    extra, written = extra_columns(arguments.columns or ()), [table, companion_of(table)]
    rows = ([*cells(x.row()), *map(x.extra.get, extra)] for x in journal.outcomes(files))
    write_cells(table, rows, COLUMNS | extra)
    if arguments.per_beat:
        beats = ((cells(x.row())[:1], x.beats) for x in journal.outcomes(files))
        write_beat_rows(beats_path(table), beats, {"file": COLUMNS["file"]})
        written.append(beats_path(table))
    print(f"Wrote {' and '.join(str(path) for path in written if path)}", file=sys.stderr)


def _print_each(
    files: list[str], arguments: argparse.Namespace, workers: Workers, journal: Journal | None
) -> int:
    inputs = _WorkspaceOptions(
        **vars(open_options(arguments)),
        columns=arguments.columns or (),
        per_beat=bool(arguments.per_beat),
        markers=arguments.markers,
        # A cohort would only push its own earlier recordings out of the cache.
        cache=long_recordings_folder() if len(files) == 1 and not arguments.scheduler else None,
    )

    def result(outcome: Outcome, file: str) -> Result:
        if outcome.error:
            if arguments.debug:
                inputs.task(file).work()  # again, in this process, for the traceback
            return {"error": outcome.error}
        more = ("ranges", "kors_ranges", "warnings", "corrections", "doubt")
        if journal and not arguments.json:  # its line needs no measures
            return attributes(outcome, "flags", "warnings", "corrections")
        found = measures_json(outcome) | attributes(outcome, *more, "age_years", "sex")
        if outcome.extra:
            found["columns"] = outcome.extra
        if beats := outcome.beats:
            found["beats"] = [
                dict(zip(beats, row, strict=True)) for row in zip(*beats.values(), strict=True)
            ]
        return found

    def as_text(result: Result) -> str:
        if journal:
            corrected = f", hand corrections: {result['corrections']}" * bool(result["corrections"])
            return f"{result['file']}: measured, flags: {len(result['flags'])}{corrected}"
        parts = [measures_text(result, arguments.all)]
        if "columns" in result:
            parts.append(text_table(("column", "value"), result["columns"].items()))
        if "beats" in result:
            keys = list(BEAT_COLUMNS if arguments.all else _PRINTED_BY_BEAT)
            rows = ([_beat_cell(key, beat[key]) for key in keys] for beat in result["beats"])
            parts.append(text_table(keys, rows))
        return "\n".join(parts)

    progress = terminal_progress("Measuring") if len(files) > 1 else Progress()
    status = 0
    for outcome in measure_cohort(
        files, inputs, workers=workers, journal=journal, progress=progress
    ):
        for_each_file([outcome.file], arguments, partial(result, outcome), as_text)
        status |= bool(outcome.error)
    return status


def _beat_cell(key: str, value: object) -> object:
    return f"{value:z.{BEAT_COLUMNS[key].decimals}f}" if isinstance(value, float) else value
