"""Samples in an anonymous temporary file, which disappears when the program ends."""

import errno
import mmap
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import WriteError
from vcg_core.model.samples import LongSamples

_VALUE_BYTES = 4
_FEW_LEADS = 4
_MAPPED_BYTES = 8 << 20  # touched pages count as the program's memory for as long as it maps them
_SLOW_TO_FREE_BYTES = 64 << 20
_ON_DISK = "/var/tmp"  # many systems keep /tmp in memory


class ScratchSamples(LongSamples):
    """Single-precision samples on disk. One thread writes them in order, then any may read them.

    They are written with ordinary calls and memory-mapped only for reading, so that a full disk
    raises an error and not a signal that ends the program.
    """

    def __init__(self, n_samples: int, n_leads: int, saved: Path | None = None) -> None:
        """Make room for the samples, or open a file to which their `blocks` were `saved`.

        Raises `WriteError`, as `write` does, if the temporary folder cannot take the samples.
        """
        self.shape = (n_samples, n_leads)
        self._row_bytes = n_leads * _VALUE_BYTES
        self.n_bytes = n_samples * self._row_bytes
        self._file: IO[bytes]
        if saved is not None:
            self._file = saved.open("rb")
        else:
            with _as_write_error():
                self._file = tempfile.TemporaryFile(prefix="vcg-", dir=_folder())  # noqa: SIM115
        weakref.finalize(self, _close, self._file, 0 if saved else self.n_bytes)

    def blocks(self, size_bytes: int) -> Iterator[bytes]:
        """Yield the content of the file, to one thread at a time."""
        self._file.seek(0)
        while block := self._file.read(size_bytes):
            yield block

    def write(self, start: int, samples_mv: NDArray[np.floating[Any]]) -> None:
        """Store (sample, lead) from `start` on."""
        with _as_write_error():
            self._file.seek(int(start) * self._row_bytes)
            self._file.write(as_stored(samples_mv).data)
            self._file.flush()

    def read(self, start: int, stop: int, columns: Sequence[int]) -> Floats:
        """Return a new array of a stretch, which must be non-empty and inside the recording."""
        stored_mv = self._mapped(start, stop)
        stretch_mv = np.empty((stop - start, len(columns)), order="F")
        for at, column in enumerate(columns):
            stretch_mv[:, at] = stored_mv[:, column]
        return stretch_mv

    def windows(self, starts: Ints, length: int, columns: Sequence[int]) -> Floats:
        """Return (window, sample, lead), with NaN past either end."""
        windows_mv = np.empty((len(starts), length, len(columns)))
        all_leads = list(columns) == list(range(self.shape[1]))
        for rows, stored_mv in self.gather(starts, length):
            windows_mv[rows] = stored_mv if all_leads else stored_mv.take(columns, axis=2)
        for row in np.flatnonzero((starts < 0) | (starts + length > len(self))):
            indices = starts[row] + np.arange(length)
            windows_mv[row, (indices < 0) | (indices >= len(self))] = np.nan
        return windows_mv

    def gather(self, starts: Ints, length: int) -> Iterator[tuple[Ints, NDArray[np.float32]]]:
        """Yield batches of indices into `starts`, with their edge-padded (window, sample, lead)."""
        order = np.argsort(starts, kind="stable")
        sorted_starts, last = starts[order], len(self) - 1
        span, done = _MAPPED_BYTES // self._row_bytes, 0
        while done < len(order):
            until = int(np.searchsorted(sorted_starts, sorted_starts[done] + span, side="right"))
            batch = sorted_starts[done : min(until, done + 1 + span // length)]
            low, high = int(batch[0]), int(batch[-1]) + length - 1
            first = min(max(low, 0), last)
            stored_mv = self._mapped(first, min(max(high, 0), last) + 1)
            if low >= 0 and high <= last:
                shape = (len(stored_mv) - length + 1, length, self.shape[1])
                strides = (self._row_bytes, self._row_bytes, _VALUE_BYTES)
                found_mv = np.ndarray(shape, np.float32, stored_mv, strides=strides)[batch - first]
            else:
                indices = np.clip(batch[:, None] + np.arange(length), 0, last)
                found_mv = stored_mv.take(indices - first, axis=0)
            yield order[done : done + len(batch)], found_mv
            done += len(batch)

    def _mapped(self, start: int, stop: int) -> NDArray[np.float32]:
        """Return a view whose mapping ends when the view is dropped."""
        first, size = int(start) * self._row_bytes, int(stop - start) * self._row_bytes
        skipped = first % mmap.ALLOCATIONGRANULARITY
        pages = mmap.mmap(
            self._file.fileno(), skipped + size, access=mmap.ACCESS_READ, offset=first - skipped
        )
        return np.frombuffer(pages, np.float32, offset=skipped).reshape(-1, self.shape[1])


def as_stored(samples_mv: NDArray[np.floating[Any]]) -> NDArray[np.float32]:
    """Return (sample, lead) as the file holds it; any thread can prepare that for `write`."""
    with np.errstate(over="ignore"):
        if samples_mv.flags.c_contiguous or samples_mv.shape[1] > _FEW_LEADS:
            return np.ascontiguousarray(samples_mv, dtype=np.float32)
        stored_mv = np.empty(samples_mv.shape, dtype=np.float32)
        for column, lead_mv in enumerate(samples_mv.T):  # numpy is slow on short rows
            stored_mv[:, column] = lead_mv
    return stored_mv


def _folder() -> str:
    usual = tempfile.gettempdir()
    by_default = Path(usual) == Path("/tmp") and "TMPDIR" not in os.environ
    return _ON_DISK if by_default and os.access(_ON_DISK, os.W_OK) else usual


@contextmanager
def _as_write_error() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        fault = "has no room left for" if full else "cannot take"
        raise WriteError(
            f"The temporary folder {fault} the working copy of this long recording; free some "
            "space, or name another folder in the variable TMPDIR."
        ) from error


def _close(file: IO[bytes], size_bytes: int) -> None:
    """Free a large file in the background, since any thread may drop the last reference."""

    def close() -> None:
        with suppress(OSError):  # what a full disk left unwritten is not needed any more
            file.close()

    if size_bytes > _SLOW_TO_FREE_BYTES:
        with suppress(RuntimeError):  # no thread starts while the program ends
            threading.Thread(target=close, daemon=True).start()
            return
    close()
