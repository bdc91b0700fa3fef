"""Tables of measures as CSV or xlsx: a row for each file, with nothing about its patient."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.io.atomic import atomic_path
from vcg_core.model.errors import WriteError

__all__ = ["Row", "check_target", "is_measure_table", "write_measures"]

_PROVENANCE = ("transform", "filters", "origin", "version")
_FIRST_COLUMNS = ("file", "error", *_PROVENANCE, "flags", "warnings", "reasons")
_TRIPLES = ("p_loop_normal", "qrs_loop_normal", "t_loop_normal", "beat_cross_correlation")
_FORMULA_SIGNS = ("=", "+", "-", "@")
_MOST_LETTERS = 32_000  # a spreadsheet's cell holds no more

_Cell = float | str | None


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


def check_target(path: Path) -> None:
    """Raise `WriteError` for a name or place that cannot work, before any work is spent."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise WriteError(f"{path.name} names no table format; end it in .csv or .xlsx.")
    with atomic_path(path):
        pass


def write_measures(path: Path, rows: Iterable[Row]) -> None:
    """Write the table in the format of the extension; a null is an empty cell."""
    check_target(path)
    with atomic_path(path) as scratch:
        (_write_csv if path.suffix.lower() == ".csv" else _write_xlsx)(scratch, _lines(rows))


def is_measure_table(path: Path) -> bool:
    """Whether `write_measures` wrote this file, which is thus no recording."""
    try:
        if path.suffix.lower() == ".csv":
            with path.open("rb") as file:
                return file.read(64).startswith(",".join(_FIRST_COLUMNS[:3]).encode())
        if path.suffix.lower() != ".xlsx":
            return False
        from openpyxl import load_workbook

        with path.open("rb") as file:
            sheet = load_workbook(file, read_only=True).worksheets[0]
            heading = next(sheet.iter_rows(max_row=1, max_col=3, values_only=True))
            return tuple(heading) == _FIRST_COLUMNS[:3]
    except Exception:  # what cannot be opened is for its reader to explain
        return False


def _lines(rows: Iterable[Row]) -> Iterator[list[_Cell]]:
    header: list[_Cell] = list(_FIRST_COLUMNS)
    for key in CATALOGUE:
        header += [f"{key}_{axis}" for axis in "xyz"] if key in _TRIPLES else [key]
    yield header
    for row in rows:
        texts = [row.file, row.error, *map(row.provenance.get, _PROVENANCE)]
        texts += [" ".join(dict.fromkeys(each)) for each in (row.flags, row.warnings, row.reasons)]
        line: list[_Cell] = [_printable(text) if text else None for text in texts]
        for key in CATALOGUE:
            value = row.measures.get(key)
            line += value if isinstance(value, list) else [value] * (3 if key in _TRIPLES else 1)
        yield line


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text[:_MOST_LETTERS])


def _write_csv(path: Path, lines: Iterable[list[_Cell]]) -> None:
    def inert(cell: _Cell) -> _Cell:
        if not isinstance(cell, str):
            return cell
        # Where the list separator is a semicolon, a spreadsheet starts a new cell after each.
        parts = cell.split(";")
        return ";".join(f"'{x}" if x.lstrip(' "').startswith(_FORMULA_SIGNS) else x for x in parts)

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(inert, line) for line in lines)


def _write_xlsx(path: Path, lines: Iterable[list[_Cell]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Measures")
    sheet.freeze_panes = "B2"

    def inert(value: _Cell) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"  # left alone, text that starts with "=" is stored as a formula
        return cell

    for line in lines:
        sheet.append([inert(value) for value in line])
    legend = book.create_sheet("Keys")
    legend.append(["key", "title", "unit", "group", "meaning"])
    for key, entry in CATALOGUE.items():
        legend.append([key, entry.title, entry.unit, entry.group, entry.meaning])
    book.save(path)
