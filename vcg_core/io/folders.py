"""List the recordings in a folder."""

import os
import re
from contextlib import suppress
from pathlib import Path

from vcg_core.io.assembly import faults, lead_names
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.formats.labs import cardiolab_pair
from vcg_core.io.formats.wfdb import header
from vcg_core.io.formats.xml import READER_BY_ROOT
from vcg_core.io.recognition import (
    CARDIOLAB,
    HEAD_BYTES,
    SUFFIXES,
    TEXT,
    WFDB,
    is_wfdb_labels,
    recognise,
)
from vcg_core.model.arguments import FilePath, checked
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress

_XML_ROOT = re.compile(r"<!--.*?-->|<(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
_NUMBER = re.compile(r"[-+−]?[\d.:/-]*\d(?:[eE][-+]?\d+)?|nan", re.IGNORECASE)
_RESULT_HEADINGS = {"file", "filename", "path", "record", "patient", "patient_id", "ecg_id", "beat"}


@checked
def list_recordings(
    folder: FilePath, progress: Progress | None = None, *, closed_folders: bool = False
) -> list[Path]:
    """Return one file per recording in `folder` and below, in natural order ("2" before "10").

    Damaged recordings are listed, so that opening them can say what is wrong. Hidden files, files
    that are clearly not recordings, and links to other folders are left out.

    Parameters
    ----------
    closed_folders
        Also return the subfolders that cannot be opened, since they may hold recordings.

    Raises
    ------
    ReadError
        If `folder` itself cannot be listed.
    """
    folder = Path(folder)
    try:
        os.scandir(folder).close()
    except OSError as error:
        cause = faults.os_reason(error)
        raise ReadError(f"The folder cannot be listed ({cause}); choose another.") from error
    progress = progress or Progress()
    files: list[str] = []  # strings, because a Path takes several times the memory
    errors: list[OSError] = []
    for parent, folders, file_names in os.walk(folder, onerror=errors.append):
        progress.report(0.0)
        folders[:] = [name for name in folders if not _is_hidden(name)]
        files += [str(Path(parent, name)) for name in file_names if not _is_hidden(name)]
    files.sort(key=lambda file: not file.lower().endswith(WFDB.suffixes))  # WFDB headers first

    found, in_records = [], set[str]()
    for done, file in enumerate(files):
        if done % 64 == 0:
            progress.report(done / len(files))
        if os.path.normcase(file) not in in_records and _is_recording(path := Path(file)):
            found.append(file)
            if path.suffix.lower() in WFDB.suffixes:
                in_records.update(map(os.path.normcase, header.named_files(path)))
            elif path.suffix.lower() in CARDIOLAB.suffixes:
                with suppress(ReadError, OSError):
                    in_records.add(os.path.normcase(cardiolab_pair.samples_of(path)))
    progress.report(1.0)
    found = [file for file in found if os.path.normcase(file) not in in_records]
    if closed_folders:
        found += [str(Path(error.filename)) for error in errors]
    return [Path(file) for file in sorted(found, key=_natural_key)]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name == "__MACOSX"


def _natural_key(file: str) -> tuple[str, str]:
    """Return a sort key that compares numbers by value, and puts "a" before "a1" before "ab"."""

    def padded(number: re.Match[str]) -> str:
        digits = number[0].lstrip("0")
        return f"\1{len(digits):03}{digits}"

    return re.sub(r"[0-9]+", padded, file.casefold()).replace(os.sep, "\0"), file


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    # DICOM files often have no extension, or a dotted number for a name.
    no_suffix = suffix in ("", ".dat") or suffix[1:].isdigit()
    if not (no_suffix or suffix in SUFFIXES):
        return False
    try:
        if path.is_symlink() and not path.exists():  # a broken link
            return not no_suffix
        if not path.is_file() or path.name == "DICOMDIR":
            return False
        if not no_suffix and suffix not in (".xml", ".ecg", *CARDIOLAB.suffixes, *TEXT.suffixes):
            return True
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if suffix == ".ecg":  # also the name of PhysioNet's unaudited beat labels
            return recognise(head) is not None or not is_wfdb_labels(path)
    except OSError:
        return not no_suffix
    if suffix == ".xml":
        return next(filter(None, _XML_ROOT.findall(decode(head))), "").lower() in READER_BY_ROOT
    found = recognise(head)
    if found is TEXT:
        return suffix in (".dat", *TEXT.suffixes) and _looks_like_samples(decode(head))
    return found is not None and found.module != "archive"


def _looks_like_samples(head: str) -> bool:
    """Whether text is a table of samples, and not notes, labels or a table of results."""
    lines = [line for line in head.splitlines() if line.strip(" \t,;")]
    rows = [re.findall(r"[^\s,;|\"']+", line) for line in lines[:30] + lines[-10:]]
    if not rows or _RESULT_HEADINGS & {cell.casefold() for cell in rows[0][:1] if len(rows[0]) > 2}:
        return any(_is_lead_heading(row) for row in rows)
    numeric = [row for row in rows[-10:] if all(map(_NUMBER.fullmatch, row[1:50] or row))]
    text_first = all(row and not _NUMBER.fullmatch(row[0]) and len(row) < 50 for row in numeric)
    mostly_numbers = len(numeric) > len(rows[-10:]) / 2
    return (mostly_numbers and not text_first) or any(map(_is_lead_heading, rows))


def _is_lead_heading(row: list[str]) -> bool:
    leads = {lead_names.lead_name(cell) for cell in row[:40]} & set(lead_names.STANDARD_LEADS)
    return len(leads) > max(1, len(row[:40]) / 4)
