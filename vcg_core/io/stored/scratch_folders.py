"""Hidden folders in which files are written before they move into place.

They can hold patient data, so one that a killed program left behind is removed by the next write
in the same place. A folder's name says which process on which machine owns it.
"""

import os
import platform
import re
import shutil
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".vcg-"
# The second form is that of the first release, which named no owner.
_NAME = re.compile(r"\.vcg-(?:(?P<machine>[0-9a-f]{8})-(?P<pid>\d{1,9})-[0-9a-f]{12}|[a-z0-9_]{8})")
_ABANDONED_AFTER_S = 24 * 3600  # for a folder whose owner cannot be asked after


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a new hidden folder in `parent`, and remove it afterwards. May raise `OSError`."""
    _remove_abandoned(parent)
    folder = parent / f"{_PREFIX}{_machine()}-{os.getpid()}-{os.urandom(6).hex()}"
    try:
        # Not `tempfile.mkdtemp`: on Windows that retries for ever in a folder where writing is
        # denied, and its private mode becomes an owner-only access list on the files moved out.
        folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _remove_abandoned(parent: Path) -> None:
    names: list[str] = []
    with suppress(OSError):  # the write itself will report the cause
        names = os.listdir(parent)  # noqa: PTH208  (a Path for each of many files is slow)
    for name in names:
        if name.startswith(_PREFIX) and (owner := _NAME.fullmatch(name)):
            with suppress(OSError):
                if _is_abandoned(parent / name, owner):
                    shutil.rmtree(parent / name)  # refuses a file or a link


def _is_abandoned(folder: Path, owner: re.Match[str]) -> bool:
    if owner["machine"] == _machine():
        import psutil

        if not psutil.pid_exists(int(owner["pid"])):
            return True
    written_at = max(path.lstat().st_mtime for path in (folder, *folder.iterdir()))
    return time.time() - written_at > _ABANDONED_AFTER_S


def _machine() -> str:
    """Tell machines that share a network folder apart, without putting their names there."""
    return f"{zlib.crc32(os.fsencode(platform.node())):08x}"
