"""Outcomes on disk, each appended as it finishes, so that a run that was stopped can go on.

After the heading, a line holds a CRC-32 of its rest, a digest of the file's absolute path, the
task's stamp and the outcome as JSON. A file's last sound line counts.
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
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.errors import WriteError

_VERSION = 1
_HEADING = b"vcg-journal %d\n" % _VERSION
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SPARE_LINES = 100  # superseded ones, which are not worth a rewrite


class Journal:
    """The kept outcomes of a cohort; use it in a `with` block. Only their places are in memory.

    Raises
    ------
    WriteError
        If the file cannot be used, or is no journal of this release; it is then left as it is.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._places: dict[bytes, tuple[int, int]] = {}  # a line's start and length
        with self._as_write_error():
            path.parent.mkdir(parents=True, exist_ok=True)
            if self._scan() > 2 * len(self._places) + _SPARE_LINES:
                with suppress(WriteError):  # a long journal works too
                    self._compact()
                self._scan()
            self._file = FileIO(path, "a+")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # what a power cut tears is measured again
            os.fsync(self._file.fileno())
        self._file.close()

    def add(self, outcome: Outcome, stamp: str) -> None:
        """Keep an outcome; once this returns, killing the program does not lose it."""
        fields = vars(outcome) | {"file": "", "flags": [vars(flag) for flag in outcome.flags]}
        key = _key(outcome.file)
        rest = b" ".join((key, stamp.encode(), json.dumps(fields, separators=(",", ":")).encode()))
        line = b"%08x %s\n" % (zlib.crc32(rest), rest)
        with self._as_write_error():
            unwritten = self._lead_in() + line
            while unwritten:
                unwritten = unwritten[self._file.write(unwritten) :]
            self._places[key] = self._file.tell() - len(line), len(line)

    def get(self, file: str, stamp: str | None = None) -> Outcome | None:
        """Return a file's last outcome; with a `stamp`, only if it was made under that one."""
        if (place := self._places.get(key := _key(file))) is None:
            return None
        with self._as_write_error():
            self._file.seek(place[0])
            parts = _parts(self._file.read(place[1]))
        if parts is None or parts[0] != key or stamp not in (None, parts[1].decode()):
            return None
        fields = json.loads(parts[2])
        flags = tuple(Flag(x["name"], x["sentence"], tuple(x["keys"])) for x in fields["flags"])
        fields |= {"file": file, "flags": flags, "warnings": tuple(fields["warnings"])}
        return Outcome(**fields)

    def outcomes(self, files: Iterable[str]) -> Iterator[Outcome]:
        """Yield the last outcome of each of these files, which must all have one."""
        for file in files:
            if (outcome := self.get(file)) is None:
                raise WriteError(f"{self.path.name} was changed meanwhile; measure again.")
            yield outcome

    def _lead_in(self) -> bytes:
        """Return what must precede a new line: the heading, or an end for a torn line."""
        if (size := self._file.seek(0, os.SEEK_END)) < len(_HEADING):
            return _HEADING[size:]
        self._file.seek(size - 1)
        return b"" if self._file.read(1) == b"\n" else b"\n"

    def _scan(self) -> int:
        """Find each file's last sound line, and count all lines."""
        self._places, count = {}, 0
        with suppress(FileNotFoundError), self.path.open("rb") as file:
            if not _HEADING.startswith(heading := file.readline(64)):
                newer = re.fullmatch(rb"vcg-journal (\d+)\n", heading) and heading > _HEADING
                cause = "is from a newer VCG Workbench" if newer else "is no journal of measures"
                raise WriteError(f"{self.path} {cause}; move it away, and measure again.")
            start = len(heading)
            for line in file:
                if parts := _parts(line):
                    self._places[parts[0]] = start, len(line)
                start, count = start + len(line), count + 1
        return count

    def _compact(self) -> None:
        with atomic_path(self.path) as scratch:  # noqa: SIM117  (both close before the move)
            with self.path.open("rb") as old, scratch.open("wb") as new:
                new.write(_HEADING)
                for start, length in sorted(self._places.values()):
                    old.seek(start)
                    new.write(old.read(length))

    @contextmanager
    def _as_write_error(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"{(error.strerror or 'the system refused').lower()}; mend that"
            if error.errno in _NO_ROOM:
                cause = "there is no room left there; free some space"
            raise WriteError(
                f"No more rows can be kept in {self.path}: {cause}, and measure again to go on."
            ) from error


def _key(file: str) -> bytes:
    return hashlib.sha256(os.fsencode(Path(file).absolute())).hexdigest()[:32].encode()


def _parts(line: bytes) -> list[bytes] | None:
    """Return a line's key, stamp and JSON, or None if it is torn or damaged."""
    check, _, rest = line.removesuffix(b"\n").partition(b" ")
    parts = rest.split(b" ", 2)
    return parts if len(parts) == 3 and check == b"%08x" % zlib.crc32(rest) else None
