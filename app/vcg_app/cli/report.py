"""`vcg report`: a PDF page for each recording."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import cast

from vcg_app.cli import options
from vcg_app.cli.output import Result, for_each_file
from vcg_app.cli.picturing import start_qt_without_a_screen
from vcg_app.cli.sources import open_source
from vcg_app.export.report import Report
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
    options.add_json(parser)
    options.add_corrections(parser)
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the pages of those files that can be measured."""
    start_qt_without_a_screen()
    report = Report(arguments.output)
    files = [str(file) for path in arguments.paths for file in _files(path)]
    outcomes = [_attempt(partial(_add_page, report, file, arguments)) for file in files]
    # No file is said to have a page before the PDF is on disk.
    saved = _attempt(report.save) if report.n_pages else None
    waiting = iter(outcomes)

    def result(_: str) -> Result:
        outcome = next(waiting)
        for one in (outcome, saved):
            if isinstance(one, Exception):
                raise one
        return cast(Result, outcome)

    def as_text(done: Result) -> str:
        return f"{done['file']}: page {done['page']} of {arguments.output}"

    return for_each_file(files, arguments, result, as_text)


def _add_page(report: Report, file: str, arguments: argparse.Namespace) -> Result:
    if Path(file).is_dir():
        raise ReadError("The folder holds no recording; choose another.")
    opened = open_source(file, arguments)
    report.add(opened.document, opened.workspace, identified=arguments.identity)
    return {"page": report.n_pages, "warnings": opened.document.warnings}


def _attempt(work: Callable[[], object]) -> object:
    try:
        return work()
    except Exception as error:
        return error


def _files(path: str) -> list[Path] | list[str]:
    return (Path(path).is_dir() and list_recordings(Path(path))) or [path]


def _pdf(text: str) -> Path:
    if not text.lower().endswith(".pdf"):
        raise argparse.ArgumentTypeError(f"'{text}' does not end in .pdf")
    return Path(text)
