"""Read a study's subjects table: which patient, group, age and sex each recording has."""

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import numpy as np

from vcg_core.io.assembly.subjects import subject
from vcg_core.io.folders import list_recordings
from vcg_core.io.formats.wfdb.header import header_of
from vcg_core.io.spreadsheet import (
    FILE_HEADINGS,
    LABELS_NAME,
    PATIENT_HEADINGS,
    Sheet,
    cell,
    identity,
    locate,
    normalised,
    read_sheet,
    short_list,
)
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Subject

_AGE_HEADINGS = ("age", "ageyears", "ageinyears", "agey", "ageyr", "ageyrs")
_SEX_HEADINGS = ("sex", "gender")
# A leading zero or more than 15 digits mark a code, which a number would not keep.
_NUMBER = re.compile(r"[-+]?((0|[1-9]\d{0,14})([.,]\d+)?|[.,]\d+)(e[-+]\d\d?)?", re.I | re.ASCII)
THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[,.]\d{3}")  # or three decimals
_AGE = re.compile(r"\D*\d+([.,]\d+)?\D*")  # one number, unlike a date or a range


@dataclass(frozen=True, eq=False, kw_only=True)
class Subjects:
    """The rows of a subjects table whose recordings were found.

    Attributes
    ----------
    path, folder
        The table, and the folder that holds the recordings.
    files, rows
        Each recording's absolute path, and the number of its row in the spreadsheet.
    people
        The age and sex that the table gives for each.
    texts
        The other columns by heading, as typed. The patients' column is always called "patient".
    numbers
        Those of them that hold only numbers, with NaN for an empty cell.
    unmatched
        A sentence for each row whose file is not found, or could be one of several.
    """

    path: Path
    folder: Path
    files: Sequence[str]
    rows: Sequence[int]
    people: Sequence[Subject]
    texts: dict[str, list[str]]
    numbers: dict[str, Floats]
    unmatched: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass
class _Matches:
    files: dict[int, Path] = field(default_factory=dict)  # by the row's number
    unmatched: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_subjects(
    path: str | os.PathLike[str],
    folder: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Subjects:
    """Read a text or xlsx table with a `file` column, and find its recordings.

    Parameters
    ----------
    path
        The table, or a folder that holds `labels.csv`.
    folder
        Where the recordings are; by default the table's folder. A file is looked for under its
        relative path, and then by its name, with or without the extension.

    Raises
    ------
    ReadError
        If the table cannot be read, lists a recording twice, or matches no recording.
    """
    table = Path(path).absolute()
    if os.path.isdir(table):  # noqa: PTH112  (never raises)
        table /= LABELS_NAME
    root = table.parent if folder is None else Path(folder).absolute()
    if (sheet := read_sheet(table, FILE_HEADINGS)) is None:
        raise ReadError(
            f"{table.name} has no column headed 'file' in its first rows; add one that names each "
            "row's recording."
        )
    named, rows = _listed_rows(sheet)
    matches = _match(table, root, named, progress or Progress())
    if not matches.files:
        first = matches.unmatched[0] if matches.unmatched else "Add a row for each recording."
        raise ReadError(f"{table.name} matches no recording in {root}. {first}")
    numbers = sorted(matches.files)
    texts, people, warnings = _columns(sheet, {number: rows[number] for number in numbers})
    typed = (text for cells in rows.values() for text in cells)
    signs = ",." if any("," in text and as_number(text) is not None for text in typed) else ""
    parsed = {
        name: _as_numbers(column, signs) for name, column in texts.items() if name != "patient"
    }
    return Subjects(
        path=table,
        folder=root,
        files=[str(matches.files[number]) for number in numbers],
        rows=numbers,
        people=people,
        texts=texts,
        numbers={name: column for name, column in parsed.items() if column is not None},
        unmatched=tuple(matches.unmatched),
        warnings=(*matches.warnings, *warnings),
    )


def as_number(text: str) -> float | None:
    """Parse a number with a decimal point or comma; None if the text is anything else."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _as_numbers(texts: list[str], signs: str) -> Floats | None:
    """Return the column as numbers, unless a cell is none or one of `signs` may mark thousands."""
    values = [as_number(text) if text else math.nan for text in texts]
    with_sign = ([text for text in texts if sign in text] for sign in signs)
    ambiguous = any(some and all(map(THOUSANDS.fullmatch, some)) for some in with_sign)
    return None if None in values or ambiguous or not any(texts) else np.array(values)


def _listed_rows(sheet: Sheet) -> tuple[dict[int, str], dict[int, list[str]]]:
    """Return the file that each row names, and the row's cells."""
    at, named, rows = sheet.column(FILE_HEADINGS), {}, {}
    for number, cells in sheet.rows():
        file = cell(cells, at)
        if cells[0].lstrip().startswith("#") and not locate(sheet.path.parent, file):
            continue
        if any(text.strip() for text in cells[len(sheet.headings) :]):
            raise ReadError(
                f"Row {number} of {sheet.path.name} has more cells than there are headings; add "
                "the heading, or put quotation marks around a cell that holds the separator."
            )
        named[number], rows[number] = file, cells
    return named, rows


def _match(table: Path, root: Path, named: dict[int, str], progress: Progress) -> _Matches:
    matches, bases = _Matches(), tuple(dict.fromkeys((root, table.parent)))
    for done, (number, file) in enumerate(named.items()):
        progress.report(done / len(named))
        for base in bases:
            if file and (found := locate(base, file)):
                path = base / found
                matches.files[number] = Path(os.path.normpath(header_of(path) or path))
                break
    if left := {number: file for number, file in named.items() if number not in matches.files}:
        _match_by_name(table, root, left, matches, progress)
    row_of: dict[str, int] = {}
    for number in sorted(matches.files):
        if (first := row_of.setdefault(identity(matches.files[number]), number)) != number:
            raise ReadError(
                f"Rows {first} and {number} of {table.name} both name {named[number]}; keep one."
            )
    return matches


def _match_by_name(
    table: Path, root: Path, named: dict[int, str], matches: _Matches, progress: Progress
) -> None:
    by_name, by_stem = defaultdict[str, list[Path]](list), defaultdict[str, list[Path]](list)
    for path in list_recordings(root, progress):
        by_name[normalised(path.name)].append(path)
        by_stem[_stem(path.stem)].append(path)
    taken, moved = set(matches.files.values()), []
    for number, file in named.items():
        typed = PurePosixPath(normalised(file).replace("\\", "/"))
        found = by_name.get(typed.name) or by_stem.get(_stem(typed.name))
        found = found or by_stem.get(_stem(typed.stem), [])
        in_folder = [path for path in found if normalised(path.parent.name) == typed.parent.name]
        if typed.parent.name and not in_folder:  # a namesake in another row's folder is not it
            found = [path for path in found if path not in taken]
        found, row = in_folder or found, f"Row {number} of {table.name}"
        if not file:
            matches.unmatched.append(f"{row} names no file, and is left out.")
        elif not found:
            matches.unmatched.append(f"{row} is left out, because {file} is not found.")
        elif len(found) > 1:
            paths = short_list([path.relative_to(root).as_posix() for path in found])
            matches.unmatched.append(f"{row} is left out, because {file} could be any of {paths}.")
        else:
            matches.files[number] = found[0]
            if typed.parent.name and not in_folder:
                moved.append(f"{file} (row {number})")
    if moved:
        matches.warnings.append(
            f"These are matched by name alone, in another folder than stated: {short_list(moved)}."
        )


def _stem(text: str) -> str:
    """Leave out the leading zeros that a spreadsheet drops from a name such as 007."""
    return text.lstrip("0") or "0" if text.isdecimal() else normalised(text)


def _columns(
    sheet: Sheet, rows: dict[int, list[str]]
) -> tuple[dict[str, list[str]], list[Subject], list[str]]:
    """Return the columns of text, each row's age and sex, and warnings about those two."""
    file, patient, age, sex = map(
        sheet.column, (FILE_HEADINGS, PATIENT_HEADINGS, _AGE_HEADINGS, _SEX_HEADINGS)
    )
    ages, sexes = ([cell(cells, at) for cells in rows.values()] for at in (age, sex))
    people = [
        subject(
            age=normalised(years) if _AGE.fullmatch(years) and years[0] not in "-−" else None,
            sex=word,
        )
        for years, word in zip(ages, sexes, strict=True)
    ]
    used, warnings = {file}, []
    for at, name, typed, known, wanted in (
        (age, "age", ages, [one.age_years is not None for one in people], "a number of years"),
        (sex, "sex", sexes, [one.sex is not None for one in people], "female, male, F or M"),
    ):
        if unread := [
            f"'{text}' (row {number})"
            for number, text, is_known in zip(rows, typed, known, strict=True)
            if text and not is_known
        ]:
            warnings.append(
                f"The {name} in {sheet.path.name} must be {wanted}, so the recording's own is used "
                f"in place of {short_list(unread)}."
            )
        else:
            used.add(at)
    texts: dict[str, list[str]] = {}
    for at, heading in enumerate(sheet.headings):
        column = [cell(cells, at) for cells in rows.values()]
        name = "patient" if at == patient else " ".join(heading.split())
        if at not in used and (name or any(column)):
            name = name or f"column {at + 1}"
            texts[f"{name} ({at + 1})" if name in texts else name] = column
    return texts, people, warnings
