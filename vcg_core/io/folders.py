"""The recordings in a folder."""

import os
import re
from pathlib import Path

from vcg_core.io.assembly import names
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.formats.wfdb import header
from vcg_core.io.recognition import FORMATS, HEAD_BYTES, TEXT, WFDB, XML_ROOTS, recognise
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress

_KNOWN_SUFFIXES = {suffix for each in FORMATS for suffix in each.suffixes}
_ECG_XML = re.compile(rf"<(?:[\w.-]+:)?(?:{'|'.join(XML_ROOTS)})\b", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?[\d.:/-]*\d(?:[eE][-+]?\d+)?|nan", re.IGNORECASE)
_NOT_SAMPLES = {"file", "filename", "path", "record", "patient", "patient_id", "ecg_id", "beat"}


def list_recordings(
    folder: Path, progress: Progress | None = None, *, closed_folders: bool = False
) -> list[Path]:
    """Return one file per recording under `folder`, in natural order ("2" before "10").

    A damaged recording is listed, so that opening it can say what is wrong. Hidden files, files
    that are plainly something else and links to other folders are not. `closed_folders` also lists
    the folders within that cannot be listed, which may hold recordings.
    """
    try:
        os.scandir(folder).close()
    except OSError as error:
        cause = (error.strerror or "the system refused").lower()
        raise ReadError(f"The folder cannot be listed ({cause}); choose another.") from error
    progress = progress or Progress()
    files: list[str] = []  # text, because a Path takes several times the memory
    refusals: list[OSError] = []
    for parent, folders, file_names in os.walk(folder, onerror=refusals.append):
        progress.report(0.0)
        folders[:] = [name for name in folders if not _is_hidden(name)]
        files += [str(Path(parent, name)) for name in file_names if not _is_hidden(name)]
    files.sort(key=lambda file: not file.lower().endswith(WFDB.suffixes))  # headers claim first

    found, claimed = [], set[str]()
    for done, file in enumerate(files):
        if done % 64 == 0:
            progress.report(done / len(files))
        if os.path.normcase(file) not in claimed and _is_recording(path := Path(file)):
            found.append(file)
            if path.suffix.lower() in WFDB.suffixes:
                claimed.update(map(os.path.normcase, header.named_files(path)))
    progress.report(1.0)
    found = [file for file in found if os.path.normcase(file) not in claimed]
    if closed_folders:
        found += [str(Path(refusal.filename)) for refusal in refusals]
    return [Path(file) for file in sorted(found, key=_natural_key)]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name == "__MACOSX"


def _natural_key(file: str) -> tuple[str, str]:
    """Order numbers by value; the end of a name comes before a number, and that before text."""

    def spelt(number: re.Match[str]) -> str:
        digits = number[0].lstrip("0")
        return f"\1{len(digits):03}{digits}"

    return re.sub(r"[0-9]+", spelt, file.casefold()).replace(os.sep, "\0"), file


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    # DICOM files often have no extension, or a dotted number for a name.
    bare = suffix in ("", ".dat") or suffix[1:].isdigit()
    if not (bare or suffix in _KNOWN_SUFFIXES):
        return False
    try:
        if path.is_symlink() and not path.exists():  # its recording has gone
            return not bare
        if not path.is_file() or path.name == "DICOMDIR":
            return False
        if not bare and suffix not in (".xml", *TEXT.suffixes):
            return True
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
    except OSError:
        return not bare
    if suffix == ".xml":
        return bool(_ECG_XML.search(decode(head)))
    found = recognise(head)
    if found is TEXT:
        return suffix in (".dat", *TEXT.suffixes) and _looks_like_samples(decode(head))
    return found is not None and found.module != "archive"


def _looks_like_samples(head: str) -> bool:
    """Tell a table of samples from notes, label tables and our own tables of results."""
    lines = [line for line in head.splitlines() if line.strip(" \t,;")]
    rows = [re.findall(r"[^\s,;|\"']+", line) for line in lines[:30] + lines[-10:]]
    if not rows or _NOT_SAMPLES & {cell.casefold() for cell in rows[0][:1] if len(rows[0]) > 2}:
        return any(_names_leads(row) for row in rows)
    numeric = [row for row in rows[-10:] if all(map(_NUMBER.fullmatch, row[1:50] or row))]
    wordy_start = all(row and not _NUMBER.fullmatch(row[0]) and len(row) < 50 for row in numeric)
    return (len(numeric) > len(rows[-10:]) / 2 and not wordy_start) or any(map(_names_leads, rows))


def _names_leads(row: list[str]) -> bool:
    return len({names.lead_name(cell) for cell in row[:40]} & set(names.STANDARD_LEADS)) > max(
        1, len(row[:40]) / 4
    )
