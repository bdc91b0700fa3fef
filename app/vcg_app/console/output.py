"""Runs a verb on each file, and prints its result as a table or as a line of JSON."""

import argparse
import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from vcg_app.state.log import explain
from vcg_core.model.progress import Progress

Result = dict[str, Any]  # what a verb found in one file; "warnings" holds sentences


def for_each_file(
    files: Sequence[str],
    arguments: argparse.Namespace,
    work: Callable[[str], Result],
    as_text: Callable[[Result], str],
) -> int:
    """Print the result of `work` for each file; return 1 if any failed, else 0."""
    return print_outcomes(((file, attempt(work, file)) for file in files), arguments, as_text)


def attempt(work: Callable[[str], Result], file: str) -> Result | Exception:
    """Return what `work` gives for a file, or what it raises."""
    try:
        return work(file)
    except Exception as error:
        return error


def print_outcomes(
    outcomes: Iterable[tuple[str, Result | Exception]],
    arguments: argparse.Namespace,
    as_text: Callable[[Result], str],
) -> int:
    """Print each file's result, or its error as a sentence; return 1 if any failed, else 0."""
    failed = False
    for file, outcome in outcomes:
        if isinstance(outcome, Exception):
            if arguments.debug:
                raise outcome
            outcome, failed = {"error": explain(outcome)}, True
        result: Result = {"file": file, "warnings": [], **outcome}
        if arguments.json:
            print(json.dumps(to_json_types(result), allow_nan=False), flush=True)
        elif "error" in result:
            print(_printable(f"{file}: {result['error']}"), file=sys.stderr)
        else:
            print(_printable(as_text(to_json_types(result))), flush=True)
            for warning in result["warnings"]:
                print(_printable(f"{file}: warning: {warning}"), file=sys.stderr)
    return int(failed)


def to_json_types(value: Any) -> Any:
    """Turn arrays into lists, and NaN into None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: to_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out aligned columns; None shows as a dash."""
    cells = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def terminal_progress(title: str) -> Progress:
    """Return a `Progress` that prints its percentage, unless stderr is not a terminal."""
    if not sys.stderr.isatty():
        return Progress()
    return Progress(
        lambda done: print(f"{title} {done:4.0%}", end="\r", file=sys.stderr, flush=True)
    )


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.4f}" if isinstance(value, float) else str(value)


def _printable(text: str) -> str:
    """Replace control characters, so that text from a file cannot control the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)
