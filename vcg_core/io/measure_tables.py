"""Tables of measures as CSV or xlsx: a row for each file, with nothing about its patient."""

import csv
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.io.measure_columns import COLUMNS, TRIPLES
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import WriteError

__all__ = [
    "Row",
    "cells",
    "check_target",
    "companion_of",
    "is_measure_table",
    "write_cells",
    "write_measures",
]

_PROVENANCE = ("transform", "filters", "origin", "version")
_FIRST_COLUMNS = tuple(COLUMNS)[:3]
_KEY_COLUMNS = ("key", "title", "unit", "group", "meaning")
_MOST_SHEET_ROWS = 2**20
_FORMULA_SIGNS = ("=", "+", "-", "@")
_MOST_LETTERS = 32_000  # a spreadsheet's cell holds no more

Cell = float | str | None


@dataclass(frozen=True, kw_only=True)
class Row:
    """One file's measures, or its error. `flags`, `warnings` and `reasons` hold sentences."""

    file: str
    error: str | None = None
    measures: Mapping[str, float | str | list[float] | None] = field(default_factory=dict)
    provenance: Mapping[str, str] = field(default_factory=dict)
    flags: Sequence[str] = ()
    warnings: Sequence[str] = ()
    reasons: Sequence[str] = ()
    flag_names: Sequence[str] = ()
    doubt: int | None = None
    corrections: int | None = None


def companion_of(path: Path) -> Path | None:
    """Return the file that explains a CSV table's columns; a workbook has a sheet for that."""
    return path.with_suffix(".columns.csv") if path.suffix.lower() == ".csv" else None


def check_target(path: Path) -> None:
    """Raise `WriteError` for a name or place that cannot work, before any work is spent."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise WriteError(f"{path.name} names no table format; end it in .csv or .xlsx.")
    with atomic_path(path):
        pass
    companion = companion_of(path)
    if companion and os.path.lexists(companion) and not is_measure_table(companion):
        raise WriteError(
            f"{companion.name} is in the way of the table that explains the columns; choose "
            f"another name than {path.name}."
        )


def write_measures(path: Path, rows: Iterable[Row]) -> None:
    """Write the table row by row, in the format of the extension, and what its columns mean."""
    write_cells(path, map(cells, rows))


def write_cells(path: Path, rows: Iterable[list[Cell]]) -> None:
    """Do as `write_measures`, from each row's `cells`."""
    check_target(path)
    lines = chain([list[Cell](COLUMNS)], rows)
    with atomic_path(path) as scratch:
        if companion := companion_of(scratch):
            _write_csv(scratch, lines)
            _write_csv(companion, _keys())
        else:
            _write_xlsx(scratch, {"Measures": lines, "Keys": _keys()})


def is_measure_table(path: Path) -> bool:
    """Whether `write_measures` wrote this file, which is thus no recording."""
    try:
        if path.suffix.lower() not in (".csv", ".xlsx") or not path.is_file():
            return False
        if path.suffix.lower() == ".csv":
            with path.open("rb") as file:
                head = file.read(64).decode("utf-8-sig", errors="replace")
            return head.startswith((",".join(_FIRST_COLUMNS), ",".join(_KEY_COLUMNS)))
        from openpyxl import load_workbook

        with path.open("rb") as file:
            sheet = load_workbook(file, read_only=True).worksheets[0]
            heading = next(sheet.iter_rows(max_row=1, max_col=3, values_only=True))
            return tuple(heading) == _FIRST_COLUMNS
    except Exception:  # what cannot be opened is for its reader to explain
        return False


def cells(row: Row) -> list[Cell]:
    """Return a row's value in each of `COLUMNS`; a null is None."""
    texts = [row.file, row.error, *map(row.provenance.get, _PROVENANCE)]
    texts += [" ".join(dict.fromkeys(each)) for each in (row.flags, row.warnings, row.reasons)]
    line: list[Cell] = [_printable(text) if text else None for text in texts]
    for key in CATALOGUE:
        value = row.measures.get(key)
        line += value if isinstance(value, list) else [value] * (3 if key in TRIPLES else 1)
    return [*line, " ".join(row.flag_names) or None, row.doubt, row.corrections]


def _keys() -> Iterator[list[Cell]]:
    yield list(_KEY_COLUMNS)
    for key, column in COLUMNS.items():
        yield [key, column.title, column.unit or None, column.group, column.meaning]


def _printable(text: str) -> str:
    text = text[:_MOST_LETTERS]
    return text if text.isprintable() else "".join(x if x.isprintable() else "?" for x in text)


def _write_csv(path: Path, lines: Iterable[list[Cell]]) -> None:
    def inert(cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return cell
        # Where the list separator is a semicolon, a spreadsheet starts a new cell after each.
        parts = cell.split(";")
        return ";".join(f"'{x}" if x.lstrip(' "').startswith(_FORMULA_SIGNS) else x for x in parts)

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(inert, line) for line in lines)


def _write_xlsx(path: Path, sheets: Mapping[str, Iterable[list[Cell]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def inert(value: Cell) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"  # left alone, text that starts with "=" is stored as a formula
        return cell

    book = Workbook(write_only=True)
    try:
        for title, lines in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "B2"
            sheet.column_dimensions["A"].width = 36
            for count, line in enumerate(lines, 1):
                if count > _MOST_SHEET_ROWS:
                    raise WriteError("A sheet cannot hold so many rows; write a .csv table.")
                sheet.append([inert(value) for value in line])
        book.save(path)
    except BaseException:
        for sheet in book.worksheets:  # each has its rows in an open temporary file
            with suppress(Exception):
                sheet.close()
            with suppress(Exception):
                sheet._writer.cleanup()
        raise
