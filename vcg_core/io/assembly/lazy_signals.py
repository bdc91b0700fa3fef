"""Raw samples that stay on disk and are read on demand.

A long file is read with ordinary calls and never memory-mapped: a mapped file that shrinks crashes
the program, and every page that was touched counts towards its memory.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vcg_core.io.assembly.faults import os_reason
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError

BlockCache = dict[object, Values]  # blocks read for one request, shared by its channels

_BLOCK_VALUES = 1 << 24


@dataclass(frozen=True, eq=False)
class LazySignal:
    """One signal, read on demand. `fetch(start, stop, cache)` needs a range inside the signal."""

    length: int
    fetch: Callable[[int, int, BlockCache], Values]

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int, cache: BlockCache) -> Values:
        """Return samples `start` to `stop`, or fewer if the signal ends earlier."""
        stop = min(stop, self.length)
        return self.fetch(start, stop, cache) if start < stop else np.empty(0)

    def __getitem__(self, part: slice) -> "LazySignal":
        """Return a slice without a step as a lazy signal, without reading it."""
        start, stop, _ = part.indices(self.length)
        return LazySignal(
            max(0, stop - start),
            lambda first, last, cache: self.fetch(start + first, start + last, cache),
        )


def as_lazy(values: Values) -> LazySignal:
    """Give the lazy interface to samples that had to be decoded all at once."""
    return LazySignal(len(values), lambda start, stop, _: values[start:stop])


@dataclass(frozen=True)
class Packing:
    """A sample encoding: each group of `n_bytes` holds `n_values`; `unpack` takes whole groups."""

    n_values: int
    n_bytes: int
    unpack: Callable[[NDArray[np.uint8]], Values]

    @classmethod
    def of(cls, dtype: str) -> "Packing":
        """Return the packing of samples that are stored as a numpy type."""
        return cls(1, np.dtype(dtype).itemsize, lambda data: data.view(dtype))


def _unpack_24_bits(data: NDArray[np.uint8]) -> Values:
    wide = np.zeros((len(data) // 3, 4), dtype=np.uint8)
    wide[:, 1:] = data.reshape(-1, 3)
    return np.asarray(wide.view("<i4")[:, 0] >> 8)


INT24 = Packing(1, 3, _unpack_24_bits)


class FrameFile:
    """A file of interleaved signals: each frame has `width` values, some from each signal."""

    def __init__(self, path: Path, offset_bytes: int, packing: Packing, width: int) -> None:
        """Record the file's size and modification time, to notice if it changes later."""
        self._path, self._size_and_mtime = path.resolve(), _size_and_mtime(path.stat())
        self._offset_bytes, self._packing, self._width = offset_bytes, packing, width

    def signal(self, n_frames: int, first: int, per_frame: int) -> LazySignal:
        """Return the signal that has `per_frame` values in each frame, from index `first`."""

        def fetch(start: int, stop: int, cache: BlockCache) -> Values:
            low, high, width = start // per_frame, -(-stop // per_frame), self._width
            if high - low == 1:
                at = low * (width - per_frame) + first
                return self.values(at + start, at + stop)
            if (high - low) * width > _BLOCK_VALUES:  # mostly other signals, or very long frames
                middle = (low + high) // 2 * per_frame
                return np.concatenate([fetch(start, middle, {}), fetch(middle, stop, {})])
            if (key := (self, low, high)) not in cache:
                cache[key] = self.values(low * width, high * width).reshape(-1, width)
            own = cache[key][:, first : first + per_frame].reshape(-1)
            return own[start - low * per_frame : stop - low * per_frame]

        return LazySignal(n_frames * per_frame, fetch)

    def values(self, start: int, stop: int) -> Values:
        """Return values by their index in the file; raise `ReadError` if the file has changed."""
        n_values, n_bytes = self._packing.n_values, self._packing.n_bytes
        first, last = start // n_values, -(-stop // n_values)
        data = np.zeros((last - first) * n_bytes, dtype=np.uint8)  # the last group may be cut
        try:
            # Check before opening too: opening would block if a pipe had replaced the file.
            if unchanged := _size_and_mtime(self._path.stat()) == self._size_and_mtime:
                with self._path.open("rb") as file:
                    file.seek(self._offset_bytes + first * n_bytes)
                    file.readinto(data.data)
                    unchanged = _size_and_mtime(os.fstat(file.fileno())) == self._size_and_mtime
        except (FileNotFoundError, NotADirectoryError) as error:
            raise ReadError(
                "The recording's file has gone since it was opened; put it back and open it again."
            ) from error
        except OSError as error:
            cause = os_reason(error)
            raise ReadError(
                f"The recording's file cannot be read any more ({cause}); open it again."
            ) from error
        if not unchanged:
            raise ReadError(
                "The recording's file has changed since it was opened; open it again once nothing "
                "writes to it."
            )
        return self._packing.unpack(data)[start - first * n_values : stop - first * n_values]


def _size_and_mtime(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns
