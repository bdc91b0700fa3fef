"""Read a list of recordings as people save it from a spreadsheet: as text or xlsx."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vcg_core.io.assembly import faults
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.formats.wfdb.header import header_of
from vcg_core.model.errors import ReadError

LABELS_NAME = "labels.csv"  # the table that a folder is searched for
FILE_HEADINGS = ("file", "filename", "path", "filepath", "record", "recording")
PATIENT_HEADINGS = ("patient", "patientid", "subject", "subjectid")
LABEL_HEADINGS = ("label", "class", "group", "diagnosis")
_MAX_BYTES = 32 << 20
# How R, pandas and spreadsheets write a missing value. "none", "-" and "inf" can be real labels.
_MISSING_VALUE = re.compile(r"#?n/?a|<na>|nan|null|\?|#[\w/]+[!?]", re.IGNORECASE)
_MAX_TITLE_ROWS = 20  # a title and notes may stand above the headings
_MAX_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Sheet:
    """The cells of a table, and the index of the row that holds its headings."""

    path: Path
    grid: list[list[str]]
    heading_row: int

    @property
    def headings(self) -> list[str]:
        """The headings as they were typed."""
        return self.grid[self.heading_row]

    def column(self, names: Collection[str]) -> int | None:
        """Return the column that is headed by the first of these names to occur."""
        words = heading_words(self.headings)
        return next((words.index(name) for name in names if name in words), None)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row that holds something, with the number that a spreadsheet shows for it."""
        for number, cells in enumerate(self.grid[self.heading_row + 1 :], self.heading_row + 2):
            if _has_unclosed_quote(self.path.parent, cells):
                raise ReadError(
                    f"Row {number} of {self.path.name} has a quotation mark that is not closed, "
                    "and so takes in the next row; close it or delete it."
                )
            if cells != self.headings and any(text.strip() for text in cells):
                yield number, cells


def read_sheet(path: Path, *required: Collection[str]) -> Sheet | None:
    """Return the table that has one heading of each `required` set; None if there is none."""
    try:
        if path.exists() and not path.is_file():
            raise ReadError(f"{path.name} is a device or a pipe; save the table to a file.")
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ReadError(f"The table {path} cannot be opened: {error.strerror}.") from error
    if len(content) > _MAX_BYTES:
        return None
    grids = _xlsx_grids(content) if content.startswith(b"PK\3\4") else _text_grids(content)
    for grid in grids:
        sheets = [Sheet(path, grid, at) for at in range(min(len(grid), _MAX_TITLE_ROWS))]
        if found := [x for x in sheets if all(x.column(names) is not None for names in required)]:
            # A note above the table, such as "File: study.csv", has fewer cells than its headings.
            return max(found, key=lambda sheet: sum(map(bool, sheet.headings)))
    return None


def _text_grids(content: bytes) -> Iterator[list[list[str]]]:
    """Yield the text as a grid of cells, once for each separator that spreadsheets use."""
    text = decode(content).replace("\0", "").rstrip("\x1a")
    top = text.splitlines()[:_MAX_TITLE_ROWS]
    for separator in sorted(",;\t|", key=lambda sign: -sum(sign in line for line in top)):
        lines = io.StringIO(text, newline=None)
        with suppress(csv.Error):
            yield list(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _xlsx_grids(content: bytes) -> list[list[list[str]]]:
    with faults.library_call("xlsx"):
        import openpyxl

        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()
        return [
            [["" if cell is None else str(cell) for cell in row] for row in sheet.values]
            for sheet in workbook.worksheets
        ]


def heading_words(row: list[str]) -> list[str]:
    """Return each heading's letters alone, in lower case."""
    return [re.sub("[^a-z]", "", normalised(text)) for text in row]


def _has_unclosed_quote(folder: Path, cells: list[str]) -> bool:
    """Whether a multi-line cell has swallowed a row: a later line of it names a file."""
    later = "\n".join(text.partition("\n")[2] for text in cells)
    parts = (part.strip(' "') for part in re.split(r"[,;\t|\n]", later))
    return any(locate(folder, part) for part in parts if part)


def cell(cells: list[str], column: int | None) -> str:
    """Return a cell's text; empty if it is absent or stands for a missing value."""
    text = "" if column is None or column >= len(cells) else cells[column].strip().strip("\u200b")
    return "" if _MISSING_VALUE.fullmatch(text) else text


def normalised(text: str) -> str:
    """Return one spelling for all texts that differ only in case, spacing or encoding."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def locate(folder: Path, file: str) -> str | None:
    """Find a listed file, allowing for Windows slashes, macOS accents and an omitted `.hea`."""
    slashed = file.replace("\\", "/")
    spellings = (file, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
    names = (name + suffix for name in spellings for suffix in ("", ".hea"))
    # Unlike Path.is_file, this never raises on a name that is too long.
    return next((name for name in names if os.path.isfile(folder / name)), None)  # noqa: PTH113


def identity(path: Path) -> str:
    """Return the same text for every path to one recording, and for each file of a WFDB record."""
    return os.path.normcase((header_of(path) or path).resolve())


def short_list(names: list[str]) -> str:
    """Name the first few, and count the others."""
    rest = len(names) - _MAX_NAMES_SHOWN
    shown = (name if len(name) < 200 else f"{name[:200]}…" for name in names[:_MAX_NAMES_SHOWN])
    return ", ".join(shown) + f" and {rest} more" * (rest > 0)
