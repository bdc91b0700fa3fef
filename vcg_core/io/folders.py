"""The recordings in a folder."""

import os
import re
from pathlib import Path

from vcg_core.io import names, wfdb_header
from vcg_core.io.decoding import decode
from vcg_core.io.recognition import FORMATS, HEAD_BYTES, TEXT, WFDB, XML_ROOTS, recognise
from vcg_core.model.errors import ReadError
from vcg_core.model.progress import Progress

_KNOWN_SUFFIXES = {suffix for each in FORMATS for suffix in each.suffixes}
_ECG_XML = re.compile(rf"<(?:[\w.-]+:)?(?:{'|'.join(XML_ROOTS)})\b", re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?[\d.:/-]*\d(?:[eE][-+]?\d+)?|nan", re.IGNORECASE)
_NOT_SAMPLES = {"file", "filename", "path", "record", "patient", "patient_id", "ecg_id", "beat"}


def list_recordings(folder: Path, progress: Progress | None = None) -> list[Path]:
    """Return one file per recording under `folder`, in natural order ("2" before "10").

    A damaged recording is listed, so that opening it can say what is wrong. Hidden files, files
    that are plainly something else and links to other folders are not.
    """
    try:
        os.scandir(folder).close()
    except OSError as error:
        cause = (error.strerror or "the system refused").lower()
        raise ReadError(f"The folder cannot be listed ({cause}); choose another.") from error
    progress = progress or Progress()
    files = []
    for parent, folders, file_names in os.walk(folder):
        progress.report(0.0)
        folders[:] = [name for name in folders if not _is_hidden(name)]
        files += [Path(parent, name) for name in file_names if not _is_hidden(name)]
    files.sort(key=lambda path: path.suffix.lower() not in WFDB.suffixes)  # headers claim first

    found, claimed = [], set[Path]()
    for done, path in enumerate(files):
        if done % 64 == 0:
            progress.report(done / len(files))
        if path not in claimed and _is_recording(path):
            found.append(path)
            if path.suffix.lower() in WFDB.suffixes:
                claimed.update(wfdb_header.named_files(path))
    progress.report(1.0)
    return sorted((path for path in found if path not in claimed), key=_natural_key)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name == "__MACOSX"


def _natural_key(path: Path) -> tuple[list[list[str | int]], str]:
    pieces = [re.split(r"([0-9]+)", part.casefold()) for part in path.parts]
    key = [[int(bit) if at % 2 else bit for at, bit in enumerate(part)] for part in pieces]
    return key, str(path)


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    # DICOM files often have no extension, or a dotted number for a name.
    bare = suffix in ("", ".dat") or suffix[1:].isdigit()
    if not (bare or suffix in _KNOWN_SUFFIXES):
        return False
    try:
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
