"""Atomic writes, which either complete or leave the destination unchanged."""

import codecs
import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vcg_core.io.stored.scratch_folders import scratch_folder
from vcg_core.model.errors import WriteError

_NO_ROOM = "there is no room left there; free some space or choose another place"
_NOT_ALLOWED = "that place is read-only; choose another folder"
_WINDOWS_IN_USE = (5, 32)  # access denied, sharing violation
_CAUSES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), _NO_ROOM),
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS), _NOT_ALLOWED),
    errno.EISDIR: "a folder has that name; choose another name",
}


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a path named like `target` in a scratch folder beside it.

    If the block succeeds, everything written into that folder moves next to `target`, the target
    itself last, so that a header never appears before its signal file. An `OSError` becomes a
    `WriteError`.
    """
    try:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        with scratch_folder(target.parent) as scratch:
            yield scratch / target.name
            written = sorted(scratch.iterdir(), key=lambda path: path.name == target.name)
            for path in written:
                with path.open("r+b") as file:
                    os.fsync(file.fileno())  # some file systems report a full disk only now
            for path in written:
                path.replace(target.parent / path.name)
    except OSError as error:
        raise WriteError(f"{target.name} was not written: {_cause(error, target)}.") from error


def mark_as_utf8(path: Path) -> None:
    """Put a byte order mark before a text file, unless it is all ASCII.

    Without the mark, Excel reads a CSV file in the system's own encoding and garbles "µV".
    """
    marked = path.with_name(f"{path.name}.marked")
    with path.open("rb") as file:
        if all(block.isascii() for block in iter(lambda: file.read(2**20), b"")):
            return
        file.seek(0)
        with marked.open("wb") as copy:
            copy.write(codecs.BOM_UTF8)
            shutil.copyfileobj(file, copy)
    marked.replace(path)


def _cause(error: OSError, target: Path) -> str:
    if error.errno in (errno.ENOENT, errno.ENOTDIR):
        if os.path.isdir(target.parent):  # noqa: PTH112  (never raises, unlike Path.is_dir)
            return _NOT_ALLOWED
        return f"the folder {target.parent} does not exist; create it or choose another"
    if getattr(error, "winerror", None) in _WINDOWS_IN_USE and target.exists():
        return "it may be open in another program; close it there, or choose another name"
    reason = (error.strerror or str(error)).rstrip(".")
    return _CAUSES.get(error.errno or 0, f"{reason}; choose another name or place")
