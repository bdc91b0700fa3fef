"""Read each recording's patient and class label, from a table or from one subfolder per label."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from vcg_core.io.folders import list_recordings
from vcg_core.io.registry import refuse_overwriting
from vcg_core.io.spreadsheet import (
    FILE_HEADINGS,
    LABEL_HEADINGS,
    LABELS_NAME,
    PATIENT_HEADINGS,
    Sheet,
    cell,
    heading_words,
    identity,
    locate,
    normalised,
    read_sheet,
    short_list,
)
from vcg_core.model.errors import ReadError, WriteError
from vcg_core.model.progress import Progress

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
    if os.path.isdir(path):  # noqa: PTH112  (never raises)
        if not os.path.isfile(path / LABELS_NAME):  # noqa: PTH113
            return _from_subfolders(path, progress)
        path /= LABELS_NAME
    if sheet := read_sheet(path, FILE_HEADINGS, LABEL_HEADINGS):
        return _from_table(path, sheet)
    raise ReadError(
        f"{path.name} is no table of labels; it needs the headings file, patient and label."
    )


def _from_table(path: Path, sheet: Sheet) -> Labels:
    columns = [sheet.column(names) for names in (FILE_HEADINGS, PATIENT_HEADINGS, LABEL_HEADINGS)]
    rows, missing, unlabelled, warnings = [], [], [], []
    row_of: dict[str, int] = {}
    labels: dict[str, str] = {}
    for number, cells in sheet.rows():
        file, patient, label = (cell(cells, column) for column in columns)
        is_comment = file.startswith("#") and not label
        if not (file or patient or label) or is_comment:
            continue
        if not file:
            raise ReadError(f"Row {number} of {path.name} names no file; fill it in or delete it.")
        if not label:
            unlabelled.append(file)
        elif (found := locate(path.parent, file)) is None:
            missing.append(f"{file} (row {number})")
        else:
            if (first := row_of.setdefault(identity(path.parent / found), number)) != number:
                raise ReadError(f"Rows {first} and {number} of {path.name} both name {file}.")
            if not patient:
                warnings = [_NO_PATIENTS]
            label = labels.setdefault(normalised(label), label)
            rows.append(Labelled(found, normalised(patient) or found, label))
    if missing:
        raise ReadError(
            f"{path.name} names files that do not exist: {short_list(missing)}; paths are "
            "relative to the folder of the labels."
        )
    if not rows:
        advice = "fill in its labels" if unlabelled else "add a row for each below the headings"
        raise ReadError(f"{path.name} labels no recording; {advice}.")
    if unlabelled:
        warnings.append(f"Files without a label are left out: {short_list(unlabelled)}.")
    words = heading_words(sheet.headings)
    if "label" not in words and sum(word in LABEL_HEADINGS for word in words) > 1:
        warnings.append(
            f"Several columns could hold the labels, and '{words[columns[2] or 0]}' is taken; "
            "head the right one 'label'."
        )
    return Labels(path.parent, tuple(rows), tuple(warnings), path)


def _from_subfolders(folder: Path, progress: Progress | None) -> Labels:
    files = [file.relative_to(folder) for file in list_recordings(folder, progress)]
    rows = tuple(
        Labelled(file.as_posix(), file.parts[1] if file.parts[2:] else str(file), file.parts[0])
        for file in files
        if file.parts[1:]
    )
    if not rows:
        raise ReadError(
            f"The folder holds neither {LABELS_NAME} nor a subfolder of recordings for each label."
        )
    warnings = [_NO_PATIENTS] if any(len(file.parts) == 2 for file in files) else []
    if loose := [file.name for file in files if not file.parts[1:]]:
        warnings.append(f"Files outside the labels' subfolders are left out: {short_list(loose)}.")
    return Labels(folder, rows, tuple(warnings))
