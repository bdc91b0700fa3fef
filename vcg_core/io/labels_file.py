"""Read each recording's patient and class label, from a table or from one subfolder per label."""

import csv
import io
import os
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from vcg_core.io.assembly import faults
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.folders import list_recordings
from vcg_core.io.formats.wfdb.header import header_of
from vcg_core.io.registry import refuse_overwriting
from vcg_core.model.errors import ReadError, WriteError
from vcg_core.model.progress import Progress

_TABLE_NAME = "labels.csv"
_MAX_BYTES = 32 << 20
_HEADINGS = {
    "file": ("file", "filename", "path", "record", "recording"),
    "patient": ("patient", "patientid", "subject", "subjectid"),
    "label": ("label", "class", "group", "diagnosis"),
}
# How R, pandas and spreadsheets write a missing value. "none", "-" and "inf" can be real labels.
_MISSING_VALUE = re.compile(r"#?n/?a|<na>|nan|null|\?|#[\w/]+[!?]", re.IGNORECASE)
_MAX_TITLE_ROWS = 20  # a title and notes may stand above the headings
_MAX_NAMES_SHOWN = 3
_NO_PATIENTS = (
    "Files without a patient count as one patient each; if a patient has several, the measured "
    "accuracy is too high."
)


class Labelled(NamedTuple):
    """One recording; `file` is relative to the folder of its `Labels`, or absolute."""

    file: str
    patient: str
    label: str


@dataclass(frozen=True)
class Labels:
    """A labelled set of recordings.

    Attributes
    ----------
    rows
        One per recording; every file exists. Labels that differ only in case count as one.
    table
        The file that the labels came from, or None if they came from subfolder names.
    """

    folder: Path
    rows: tuple[Labelled, ...]
    warnings: tuple[str, ...]
    table: Path | None = None

    def refuse_overwriting(self, target: Path) -> None:
        """Raise `WriteError` if `target` is the table, or part of a labelled recording."""
        if os.path.exists(target):  # noqa: PTH110  (never raises)
            with suppress(OSError):
                if self.table and target.samefile(self.table):
                    raise WriteError(f"{target.name} holds the labels; choose another name.")
            for row in self.rows:
                refuse_overwriting(self.folder / row.file, target)


def read_labels(path: str | Path, progress: Progress | None = None) -> Labels:
    """Read which patient and label each recording has.

    Parameters
    ----------
    path
        A text or xlsx table with the columns file, patient and label. Or a folder, which holds
        either `labels.csv` or a subfolder for each label, and in that one for each patient.

    Raises
    ------
    ReadError
        If the labels cannot be read, or list a file that is missing or listed twice.
    """
    path = Path(path)
    try:
        if path.is_dir():
            if not (path / _TABLE_NAME).is_file():
                return _from_subfolders(path, progress)
            path /= _TABLE_NAME
        if path.exists() and not path.is_file():
            raise ReadError(f"{path.name} is a device or a pipe; save the labels to a file.")
        with path.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise ReadError(f"The labels {path} cannot be opened: {error.strerror}.") from error
    if len(content) <= _MAX_BYTES:
        for grid in _xlsx_grids(content) if content.startswith(b"PK\3\4") else _text_grids(content):
            for at, row in enumerate(grid[:_MAX_TITLE_ROWS]):
                if {"file", "label"} <= (columns := _columns(row)).keys():
                    return _from_table(path, grid, at + 1, columns)
    raise ReadError(
        f"{path.name} is no table of labels; it needs the headings file, patient and label."
    )


def _text_grids(content: bytes) -> list[list[list[str]]]:
    """Return the text as a grid of cells, once for each separator that spreadsheets use."""
    text, grids = decode(content).replace("\0", "").rstrip("\x1a"), []
    for separator in ",;\t|":
        lines = io.StringIO(text, newline=None)
        with suppress(csv.Error):
            grids.append(list(csv.reader(lines, delimiter=separator, skipinitialspace=True)))
    return grids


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


def _words(row: list[str]) -> list[str]:
    return [re.sub("[^a-z]", "", cell.casefold()) for cell in row]


def _columns(row: list[str]) -> dict[str, int]:
    words = _words(row)
    return {
        role: words.index(found[0])
        for role, names in _HEADINGS.items()
        if (found := [name for name in names if name in words])
    }


def _from_table(path: Path, grid: list[list[str]], start: int, columns: dict[str, int]) -> Labels:
    rows, missing, unlabelled, warnings = [], [], [], []
    row_of: dict[str, int] = {}
    labels: dict[str, str] = {}
    for number, cells in enumerate(grid[start:], start + 1):
        if _has_unclosed_quote(path.parent, cells):
            raise ReadError(
                f"Row {number} of {path.name} has a quotation mark that is not closed, and so "
                "takes in the next row; close it or delete it."
            )
        file, patient, label = (_cell(cells, columns.get(role)) for role in _HEADINGS)
        is_comment = file.startswith("#") and not label
        if not (file or patient or label) or is_comment or cells == grid[start - 1]:
            continue
        if not file:
            raise ReadError(f"Row {number} of {path.name} names no file; fill it in or delete it.")
        if not label:
            unlabelled.append(file)
        elif (found := _locate(path.parent, file)) is None:
            missing.append(f"{file} (row {number})")
        else:
            named = path.parent / found  # any of a WFDB record's files stands for it
            identity = os.path.normcase((header_of(named) or named).resolve())
            if (first := row_of.setdefault(identity, number)) != number:
                raise ReadError(f"Rows {first} and {number} of {path.name} both name {file}.")
            if not patient:
                warnings = [_NO_PATIENTS]
            label = labels.setdefault(_normalised(label), label)
            rows.append(Labelled(found, _normalised(patient) or found, label))
    if missing:
        raise ReadError(
            f"{path.name} names files that do not exist: {_short_list(missing)}; paths are "
            "relative to the folder of the labels."
        )
    if not rows:
        advice = "fill in its labels" if unlabelled else "add a row for each below the headings"
        raise ReadError(f"{path.name} labels no recording; {advice}.")
    if unlabelled:
        warnings.append(f"Files without a label are left out: {_short_list(unlabelled)}.")
    words = _words(grid[start - 1])
    if "label" not in words and sum(word in _HEADINGS["label"] for word in words) > 1:
        warnings.append(
            f"Several columns could hold the labels, and '{words[columns['label']]}' is taken; "
            "head the right one 'label'."
        )
    return Labels(path.parent, tuple(rows), tuple(warnings), path)


def _has_unclosed_quote(folder: Path, cells: list[str]) -> bool:
    """Whether a multi-line cell has swallowed a row: a later line of it names a file."""
    later = "\n".join(cell.partition("\n")[2] for cell in cells)
    parts = (part.strip(' "') for part in re.split(r"[,;\t|\n]", later))
    return any(_locate(folder, part) for part in parts if part)


def _cell(cells: list[str], column: int | None) -> str:
    text = "" if column is None or column >= len(cells) else cells[column].strip().strip("\u200b")
    return "" if _MISSING_VALUE.fullmatch(text) else text


def _normalised(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _locate(folder: Path, file: str) -> str | None:
    """Find a listed file, allowing for Windows slashes, macOS accents and an omitted `.hea`."""
    slashed = file.replace("\\", "/")
    spellings = (file, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD")))
    names = (name + suffix for name in spellings for suffix in ("", ".hea"))
    # Unlike Path.is_file, this never raises on a name that is too long.
    return next((name for name in names if os.path.isfile(folder / name)), None)  # noqa: PTH113


def _from_subfolders(folder: Path, progress: Progress | None) -> Labels:
    files = [file.relative_to(folder) for file in list_recordings(folder, progress)]
    rows = tuple(
        Labelled(file.as_posix(), file.parts[1] if file.parts[2:] else str(file), file.parts[0])
        for file in files
        if file.parts[1:]
    )
    if not rows:
        raise ReadError(
            f"The folder holds neither {_TABLE_NAME} nor a subfolder of recordings for each label."
        )
    warnings = [_NO_PATIENTS] if any(len(file.parts) == 2 for file in files) else []
    if loose := [file.name for file in files if not file.parts[1:]]:
        warnings.append(f"Files outside the labels' subfolders are left out: {_short_list(loose)}.")
    return Labels(folder, rows, tuple(warnings))


def _short_list(names: list[str]) -> str:
    rest = len(names) - _MAX_NAMES_SHOWN
    shown = (name if len(name) < 200 else f"{name[:200]}…" for name in names[:_MAX_NAMES_SHOWN])
    return ", ".join(shown) + f" and {rest} more" * (rest > 0)
