"""Manual corrections on disk: one versioned JSON file per recording, named by its checksum."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import msgspec

from vcg_core.io.stored.atomic import atomic_path
from vcg_core.io.stored.header import Header, read_json_bytes
from vcg_core.model.arguments import FilePath, checked
from vcg_core.model.corrections import Corrections, merge_corrections
from vcg_core.model.errors import ReadError, WriteError

_FORMAT = "vcg-corrections"
_VERSION = 2  # a file is written in the oldest version that holds its corrections
_MAX_BYTES = 64 * 2**20


@dataclass(frozen=True)
class _Stored(Header):
    corrections: Corrections


@checked
def load_corrections(folder: FilePath, checksum: str) -> Corrections:
    """Return the corrections saved in `folder` for a recording; empty ones if there are none.

    Parameters
    ----------
    checksum
        Identifies the recording; see `vcg_core.checksum`.

    Raises
    ------
    ReadError
        If the saved file is damaged or comes from a newer release.
    """
    path = Path(folder, f"{checksum}.json")
    try:
        content = read_json_bytes(path, _MAX_BYTES)
        header = msgspec.json.decode(content, type=Header)
        if header.format == _FORMAT and header.version > _VERSION:
            raise ReadError(f"The corrections in {path} are from a newer VCG Workbench; update it.")
        if header.format != _FORMAT:
            raise ValueError("another format")
        return msgspec.json.decode(content, type=_Stored).corrections
    except (FileNotFoundError, NotADirectoryError):
        return Corrections()
    except (OSError, ValueError, RecursionError, msgspec.MsgspecError) as error:
        raise ReadError(
            f"The corrections in {path} cannot be read; restore or remove that file."
        ) from error


@checked
def save_corrections(folder: FilePath, checksum: str, corrections: Corrections) -> None:
    """Save a recording's corrections in `folder`, where `load_corrections` finds them.

    Raises
    ------
    WriteError
        If the file cannot be written, or would replace one that this release cannot read.
    """
    folder = Path(folder)
    if not (_load_for_saving(folder, checksum) or corrections):
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(
            f"The corrections were not saved in {folder}: {error.strerror}."
        ) from error
    with atomic_path(folder / f"{checksum}.json") as scratch:
        stored = msgspec.json.encode(_Stored(_FORMAT, corrections.format_version, corrections))
        scratch.write_bytes(msgspec.json.format(stored, indent=1))


def update_corrections(
    folder: Path, checksum: str, before: Corrections, after: Corrections
) -> tuple[Corrections, Path | None]:
    """Save the change from `before` to `after`, and keep whatever else the folder's file holds.

    Returns
    -------
    saved, backup
        What the file now holds. If the change overrode a correction that someone else had saved,
        `backup` is a folder with the file as it was; otherwise it is None.

    Raises
    ------
    WriteError
        As `save_corrections` does.
    """
    stored, backup = _load_for_saving(folder, checksum), None
    merged, replaced = merge_corrections(before, after, stored)
    if replaced:
        backup = folder / "replaced" / f"{datetime.now():%Y%m%d-%H%M%S-%f}"
        save_corrections(backup, checksum, stored)
    save_corrections(folder, checksum, merged)
    return merged, backup


def _load_for_saving(folder: Path, checksum: str) -> Corrections:
    try:
        return load_corrections(folder, checksum)
    except ReadError as error:
        raise WriteError(f"Nothing was saved, because t{str(error)[1:]}") from error
