"""An append-only file of outcomes, from which an interrupted run can resume.

After the heading, each line holds a CRC-32 of the rest of the line, a hash of the file's absolute
path, the task's stamp, and the outcome as JSON. The last valid line for a file is the one used.
"""

import errno
import hashlib
import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Self

from vcg_core.clinical.flags import Flag
from vcg_core.cohort.outcome import Outcome
from vcg_core.io.assembly.faults import os_reason
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.arguments import FilePath, convert
from vcg_core.model.errors import WriteError

_VERSION = 1
_HEADING = b"vcg-journal %d\n" % _VERSION
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MAX_OUTDATED_LINES = 100  # this many outdated lines are not worth rewriting the file


class Journal:
    """The saved outcomes of a cohort; use it in a `with` block. Only an index is held in memory.

    Raises
    ------
    WriteError
        If `path` cannot be written, or holds something other than a journal that this release can
        read. The file is then left unchanged.
    """

    def __init__(self, path: FilePath) -> None:
        path = Path(convert(path, Path, "path"))
        self.path = path
        self._index: dict[bytes, tuple[int, int]] = {}  # a line's start and length
        with self._as_write_error():
            path.parent.mkdir(parents=True, exist_ok=True)
            if self._scan() > 2 * len(self._index) + _MAX_OUTDATED_LINES:
                with suppress(WriteError):  # a long journal works too
                    self._compact()
                self._scan()
            self._file = FileIO(path, "a+")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # a line that is lost only means measuring its file again
            os.fsync(self._file.fileno())
        self._file.close()

    def add(self, outcome: Outcome, stamp: str) -> None:
        """Save an outcome with its `Task.stamp`. Once this returns, a crash does not lose it."""
        fields = vars(outcome) | {"file": "", "flags": [vars(flag) for flag in outcome.flags]}
        key = _key(outcome.file)
        rest = b" ".join((key, stamp.encode(), json.dumps(fields, separators=(",", ":")).encode()))
        line = b"%08x %s\n" % (zlib.crc32(rest), rest)
        with self._as_write_error():
            unwritten = self._line_prefix() + line
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
            self._index[key] = self._file.tell() - len(line), len(line)

    def get(self, file: str, stamp: str | None = None) -> Outcome | None:
        """Return a file's latest outcome, or None if there is none or it has another `stamp`."""
        if (span := self._index.get(key := _key(file))) is None:
            return None
        with self._as_write_error():
            self._file.seek(span[0])
            parts = _parse_line(self._file.read(span[1]))
        if parts is None or parts[0] != key or stamp not in (None, parts[1].decode()):
            return None
        fields = json.loads(parts[2])
        flags = tuple(Flag(x["name"], x["sentence"], tuple(x["keys"])) for x in fields["flags"])
        fields |= {"file": file, "flags": flags, "warnings": tuple(fields["warnings"])}
        return Outcome(**fields)

    def outcomes(self, files: Iterable[str]) -> Iterator[Outcome]:
        """Yield the latest outcome of each file; raise `WriteError` if one has none."""
        for file in files:
            if (outcome := self.get(file)) is None:
                raise WriteError(f"{self.path.name} was changed meanwhile; measure again.")
            yield outcome

    def _line_prefix(self) -> bytes:
        """Return what must precede a new line: the heading, or a newline after a partial line."""
        if (size := self._file.seek(0, os.SEEK_END)) < len(_HEADING):
            return _HEADING[size:]
        self._file.seek(size - 1)
        return b"" if self._file.read(1) == b"\n" else b"\n"

    def _scan(self) -> int:
        """Index each file's last valid line, and return the number of lines."""
        self._index, count = {}, 0
        with suppress(FileNotFoundError), self.path.open("rb") as file:
            if not _HEADING.startswith(heading := file.readline(64)):
                newer = re.fullmatch(rb"vcg-journal (\d+)\n", heading) and heading > _HEADING
                cause = "is from a newer VCG Workbench" if newer else "is no journal of measures"
                raise WriteError(f"{self.path} {cause}; move it away, and measure again.")
            start = len(heading)
            for line in file:
                if parts := _parse_line(line):
                    self._index[parts[0]] = start, len(line)
                start, count = start + len(line), count + 1
        return count

    def _compact(self) -> None:
        with atomic_path(self.path) as scratch:  # noqa: SIM117  (both close before the move)
            with self.path.open("rb") as old, scratch.open("wb") as new:
                new.write(_HEADING)
                for start, length in sorted(self._index.values()):
                    old.seek(start)
                    new.write(old.read(length))

    @contextmanager
    def _as_write_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"{os_reason(error)}; fix that"
            if error.errno in _DISK_FULL:
                cause = "there is no room left there; free some space"
            raise WriteError(
                f"No more rows can be kept in {self.path}: {cause}, and measure again to go on."
            ) from error


def _key(file: str) -> bytes:
    return hashlib.sha256(os.fsencode(Path(file).absolute())).hexdigest()[:32].encode()


def _parse_line(line: bytes) -> list[bytes] | None:
    """Return a line's key, stamp and JSON, or None if it is incomplete or damaged."""
    check, _, rest = line.removesuffix(b"\n").partition(b" ")
    parts = rest.split(b" ", 2)
    return parts if len(parts) == 3 and check == b"%08x" % zlib.crc32(rest) else None
