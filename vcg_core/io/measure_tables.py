"""Write tables of measures as CSV or xlsx: one row per file."""

import csv
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from vcg_core.clinical.catalogue import CATALOGUE, TRIPLES
from vcg_core.io.measure_columns import COLUMNS, SUBJECTS_GROUP, Column
from vcg_core.io.stored.atomic import atomic_path, mark_as_utf8
from vcg_core.model.arguments import FilePath, checked
from vcg_core.model.errors import WriteError

_PROVENANCE = ("transform", "filters", "origin", "version")
ANALYSIS_COLUMNS = ("file", "analysis", "error")
# Of the tables by recording, by beat, and of `write_table`.
_FIRST_COLUMNS = (tuple(COLUMNS)[:3], ("file", "beat", "sample"), ANALYSIS_COLUMNS)
_KEY_COLUMNS = ("key", "title", "unit", "group", "meaning")
_MAX_SHEET_ROWS = 2**20
_FORMULA_SIGNS = ("=", "+", "-", "@")
_MAX_CELL_CHARACTERS = 32_000  # a spreadsheet's cell holds no more
_ASCII_SPELLINGS = str.maketrans(
    {"–": "-", "−": "-", "µ": "u", "°": " deg", "·": "*", "×": "x", "±": "+/-", "²": "^2", "’": "'"}
    | {"≤": "<=", "≥": ">=", "…": "..."}
)

Cell = float | str | None


@dataclass(frozen=True, kw_only=True)
class Row:
    """One file's row of the table: its measures, or the error that prevented measuring.

    Attributes
    ----------
    measures
        Values by their key in `CATALOGUE`. An absent key or None leaves the cell empty.
    flags, warnings, reasons
        Sentences. These and the other fields are explained in `measure_columns.COLUMNS`.
    """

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
    age_years: float | None = None
    sex: str | None = None


def companion_of(path: Path) -> Path | None:
    """Return the file that explains a CSV table's columns; None for xlsx, which uses a sheet."""
    return path.with_suffix(".columns.csv") if path.suffix.lower() == ".csv" else None


def check_target(path: Path) -> None:
    """Raise `WriteError` if no table can be written at `path`, so that a run can fail early."""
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


@checked
def write_measures(path: FilePath, rows: Iterable[Row]) -> None:
    """Write a table of measures, with an explanation of its columns.

    Parameters
    ----------
    path
        A .csv or .xlsx file. The explanation goes into NAME.columns.csv, or a second sheet.
    rows
        One for each recording, as from `Outcome.row`. They are written as they arrive.

    Raises
    ------
    WriteError
        If the file cannot be written, or a row has an unknown measure key. `path` is unchanged.
    """
    write_cells(Path(path), map(cells, rows))


def write_cells(
    path: Path, rows: Iterable[list[Cell]], columns: Mapping[str, Column] = COLUMNS
) -> None:
    """Write a table like `write_measures`, from rows that have a cell for each of `columns`."""
    check_target(path)
    lines = chain([list[Cell](columns)], rows)
    keys: list[list[Cell]] = [list(_KEY_COLUMNS)]
    keys += ([key, x.title, x.unit or None, x.group, x.meaning] for key, x in columns.items())
    typed = [key == "file" or x.group == SUBJECTS_GROUP for key, x in columns.items()]

    def spelt(line: list[Cell]) -> list[Cell]:
        return [x if keep else _in_ascii(x) for x, keep in zip(line, typed, strict=True)]

    with atomic_path(path) as scratch:
        if companion := companion_of(scratch):
            write_csv(scratch, map(spelt, lines))
            write_csv(companion, keys)
        else:
            _write_xlsx(scratch, {"Measures": lines, "Keys": keys})


def write_table(path: Path, lines: Iterable[list[Cell]]) -> None:
    """Write an analysis of many files. Its heading starts with `ANALYSIS_COLUMNS`."""
    check_target(path)
    with atomic_path(path) as scratch:
        if scratch.suffix.lower() == ".csv":
            write_csv(scratch, ([file, *map(_in_ascii, others)] for file, *others in lines))
        else:
            _write_xlsx(scratch, {"Analysis": lines})


def is_measure_table(path: Path) -> bool:
    """Whether `write_measures` wrote this file, so that it is not taken for a recording."""
    try:
        if path.suffix.lower() not in (".csv", ".xlsx") or not path.is_file():
            return False
        if path.suffix.lower() == ".csv":
            with path.open("rb") as file:
                head = file.read(64).decode("utf-8-sig", errors="replace")
            return head.startswith(tuple(map(",".join, (*_FIRST_COLUMNS, _KEY_COLUMNS))))
        from openpyxl import load_workbook

        with path.open("rb") as file:
            sheet = load_workbook(file, read_only=True).worksheets[0]
            heading = next(sheet.iter_rows(max_row=1, max_col=3, values_only=True))
            return tuple(heading) in _FIRST_COLUMNS
    except Exception:  # reading it as a recording will report the problem
        return False


def cells(row: Row) -> list[Cell]:
    """Return a row's value for each of `COLUMNS`, with None for an empty cell."""
    if unknown := row.measures.keys() - CATALOGUE.keys():
        raise WriteError(f"There is no measure '{min(unknown)}'; check the spelling of its key.")
    texts = [row.file, row.error, *map(row.provenance.get, _PROVENANCE)]
    texts += [" ".join(dict.fromkeys(each)) for each in (row.flags, row.warnings, row.reasons)]
    line: list[Cell] = [_printable(text) if text else None for text in texts]
    for key in CATALOGUE:
        value = row.measures.get(key)
        line += value if isinstance(value, list) else [value] * (3 if key in TRIPLES else 1)
    line += [" ".join(row.flag_names) or None, row.doubt, row.corrections]
    return [*line, row.age_years, row.sex]


def _printable(text: str) -> str:
    text = text[:_MAX_CELL_CHARACTERS]
    return text if text.isprintable() else "".join(x if x.isprintable() else "?" for x in text)


def _in_ascii(cell: Cell) -> Cell:
    """Spell our own signs in ASCII, so that the table needs no byte order mark.

    Scripts read this table, and many would take the mark for a part of the first column's name.
    """
    return (
        cell.translate(_ASCII_SPELLINGS) if isinstance(cell, str) and not cell.isascii() else cell
    )


def write_csv(path: Path, lines: Iterable[Sequence[Cell]]) -> None:
    """Write lines as they are, except that no spreadsheet can take a text for a formula."""

    def as_text(cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return cell
        # In some locales a spreadsheet splits cells at semicolons, so each part could be a formula.
        parts = cell.split(";")
        return ";".join(f"'{x}" if x.lstrip(' "').startswith(_FORMULA_SIGNS) else x for x in parts)

    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(as_text, line) for line in lines)
    mark_as_utf8(path)


def _write_xlsx(path: Path, sheets: Mapping[str, Iterable[list[Cell]]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def as_text(value: Cell) -> object:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _printable(value))
        cell.data_type = "s"  # otherwise text that starts with "=" is stored as a formula
        return cell

    book = Workbook(write_only=True)
    try:
        for title, lines in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "B2"
            sheet.column_dimensions["A"].width = 36
            for count, line in enumerate(lines, 1):
                if count > _MAX_SHEET_ROWS:
                    raise WriteError("A sheet cannot hold so many rows; write a .csv table.")
                sheet.append([as_text(value) for value in line])
        book.save(path)
    except BaseException:
        for sheet in book.worksheets:  # each has its rows in an open temporary file
            with suppress(Exception):
                sheet.close()
            with suppress(Exception):
                sheet._writer.cleanup()
        raise
