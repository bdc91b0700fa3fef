"""Writes a result's table as CSV, or as text for the clipboard."""

import csv
import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import IO

import numpy as np

from vcg_app.scene.feature_view import Table
from vcg_core.io.stored.atomic import atomic_path, mark_as_utf8
from vcg_core.model.errors import WriteError
from vcg_core.model.progress import Progress

_ROWS_PER_REPORT = 5000


def save_table(path: Path, table: Table, progress: Progress | None = None) -> None:
    """Write the table in full precision; a value that does not exist is an empty cell."""
    if path.suffix.lower() != ".csv":
        raise WriteError(f"{path.name} names no table format; end it in .csv.")
    with atomic_path(path) as scratch:
        with scratch.open("w", encoding="utf-8", newline="") as file:
            _write(file, table, ",", progress or Progress())
        mark_as_utf8(scratch)


def with_constants(table: Table, constants: Mapping[str, object]) -> Table:
    """Add a column for each value that the table lacks, so that any row says how it was made."""
    count = len(next(iter(table.values()), ()))
    new = {name: value for name, value in constants.items() if name not in table}
    return table | {name: np.full(count, value, dtype=object) for name, value in new.items()}


def table_text(table: Table, progress: Progress | None = None) -> str:
    """Return the table with tabs, as spreadsheets paste it."""
    text = io.StringIO()
    _write(text, table, "\t", progress or Progress())
    return text.getvalue()


def _write(file: IO[str], table: Table, separator: str, progress: Progress) -> None:
    writer = csv.writer(file, delimiter=separator, lineterminator="\n")
    writer.writerow(table)
    count = len(next(iter(table.values()), ()))
    for start in range(0, count, _ROWS_PER_REPORT):
        progress.report(start / count)
        parts = (column[start : start + _ROWS_PER_REPORT].tolist() for column in table.values())
        writer.writerows(map(_cell, row) for row in zip(*parts, strict=True))


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"  # a spreadsheet would take it for a formula
    return "" if isinstance(value, float) and not math.isfinite(value) else value
