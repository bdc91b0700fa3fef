"""`vcg report`: a PDF report of each recording."""

import argparse
import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from vcg_app.cli.pictures import start_qt_without_a_screen
from vcg_app.console import options
from vcg_app.console.inputs import open_input
from vcg_app.console.output import Result, attempt, print_outcomes
from vcg_app.export.report import Report
from vcg_app.scene.charts.page import PAGE_TITLES
from vcg_core.cohort import find_files
from vcg_core.io.registry import list_recordings
from vcg_core.model.errors import ReadError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="recordings, folders or workspaces"
    )
    parser.add_argument(
        "-o", "--output", required=True, type=_pdf, metavar="OUT", help="a .pdf file"
    )
    parser.add_argument("--identity", action="store_true", help="print identifier and date too")
    parser.add_argument(
        "--paper", type=str.lower, choices=PAGE_TITLES, default="a4", help="default: a4"
    )
    parser.add_argument(
        "--compare", metavar="OTHER", help="add a page that compares each with this recording"
    )
    options.add_common(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the pages of those files that can be measured."""
    start_qt_without_a_screen()
    report = Report(arguments.output, arguments.paper)
    files = find_files(arguments.paths)
    outcomes = [attempt(partial(_add_page, report, arguments), file) for file in files]
    try:  # no file is said to have a page before the PDF is on disk
        if report.n_pages:
            report.save()
    except Exception as error:
        outcomes = [each if isinstance(each, Exception) else error for each in outcomes]

    def as_text(done: Result) -> str:
        return f"{done['file']}: from page {done['page']} of {arguments.output}"

    return print_outcomes(zip(files, outcomes, strict=True), arguments, as_text)


def _add_page(report: Report, arguments: argparse.Namespace, file: str) -> Result:
    if os.path.isdir(file):  # noqa: PTH112  (never raises)
        list_recordings(Path(file))  # says why, if it cannot be listed
        raise ReadError("The folder holds no recording; choose another.")
    opened = open_input(file, arguments)
    first = report.n_pages + 1
    workspace = opened.workspace
    if arguments.compare:
        other = replace(opened.document.source, path=arguments.compare, checksum=None)
        workspace = replace(workspace, compared=other)
    report.add(opened.document, workspace, identified=arguments.identity)
    return {
        "page": first,
        "pages": report.n_pages + 1 - first,
        "warnings": opened.document.warnings,
    }


def _pdf(text: str) -> Path:
    if not text.lower().endswith(".pdf"):
        raise argparse.ArgumentTypeError(f"'{text}' does not end in .pdf")
    return Path(text)
