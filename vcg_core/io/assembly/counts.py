"""A file's own numbers, read a stretch at a time.

A long file is read with plain calls and never mapped: a mapped file that shrinks ends the program,
and every page that was touched counts as its memory.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.errors import ReadError

Values = NDArray[Any]
Blocks = dict[object, Values]  # what one request has read, so that its channels can share it

_BLOCK_VALUES = 1 << 24


@dataclass(frozen=True, eq=False)
class Counts:
    """One signal. `fetch` takes a start and a stop that lie inside it, and the shared blocks."""

    length: int
    fetch: Callable[[int, int, Blocks], Values]

    def __len__(self) -> int:
        return self.length

    def read(self, start: int, stop: int, blocks: Blocks) -> Values:
        """Return as much of a stretch as there is."""
        stop = min(stop, self.length)
        return self.fetch(start, stop, blocks) if start < stop else np.empty(0)

    def part(self, start: int, stop: int) -> "Counts":
        """Return a stretch without reading it."""
        return Counts(
            max(0, min(stop, self.length) - start),
            lambda first, last, blocks: self.fetch(start + first, start + last, blocks),
        )


def held_counts(values: Values) -> Counts:
    """Wrap counts that had to be decoded whole."""
    return Counts(len(values), lambda start, stop, _: values[start:stop])


@dataclass(frozen=True)
class Packing:
    """How `n_values` numbers are stored in `n_bytes`; `unpack` takes whole groups of bytes."""

    n_values: int
    n_bytes: int
    unpack: Callable[[NDArray[np.uint8]], Values]


def plain(dtype: str) -> Packing:
    """Return the packing of a numpy type."""
    return Packing(1, np.dtype(dtype).itemsize, lambda data: data.view(dtype))


def _unpack_24_bits(data: NDArray[np.uint8]) -> Values:
    wide = np.zeros((len(data) // 3, 4), dtype=np.uint8)
    wide[:, 1:] = data.reshape(-1, 3)
    return np.asarray(wide.view("<i4")[:, 0] >> 8)


THREE_BYTES = Packing(1, 3, _unpack_24_bits)


class Frames:
    """A file of frames of `width` numbers, in which each signal has a run of its own."""

    def __init__(self, path: Path, offset_bytes: int, packing: Packing, width: int) -> None:
        """Note the state of the file, which must not change from now on."""
        self._path, self._stamp = path.resolve(), _stamp(path.stat())
        self._offset_bytes, self._packing, self._width = offset_bytes, packing, width

    def counts(self, n_frames: int, first: int, per_frame: int) -> Counts:
        """Return the signal that has `per_frame` numbers from place `first` in each frame."""

        def fetch(start: int, stop: int, blocks: Blocks) -> Values:
            low, high, width = start // per_frame, -(-stop // per_frame), self._width
            if high - low == 1:
                at = low * (width - per_frame) + first
                return self.values(at + start, at + stop)
            if (high - low) * width > _BLOCK_VALUES:  # mostly other signals, or very long frames
                middle = (low + high) // 2 * per_frame
                return np.concatenate([fetch(start, middle, {}), fetch(middle, stop, {})])
            if (key := (self, low, high)) not in blocks:
                blocks[key] = self.values(low * width, high * width).reshape(-1, width)
            own = blocks[key][:, first : first + per_frame].reshape(-1)
            return own[start - low * per_frame : stop - low * per_frame]

        return Counts(n_frames * per_frame, fetch)

    def values(self, start: int, stop: int) -> Values:
        """Return numbers by their place in the file; raise `ReadError` if it has changed."""
        n_values, n_bytes = self._packing.n_values, self._packing.n_bytes
        first, last = start // n_values, -(-stop // n_values)
        data = np.zeros((last - first) * n_bytes, dtype=np.uint8)  # the last group may be cut
        try:
            # A pipe that has taken the file's place would never open.
            if same := _stamp(self._path.stat()) == self._stamp:
                with self._path.open("rb") as file:
                    file.seek(self._offset_bytes + first * n_bytes)
                    file.readinto(data.data)
                    same = _stamp(os.fstat(file.fileno())) == self._stamp
        except (FileNotFoundError, NotADirectoryError) as error:
            raise ReadError(
                "The recording's file has gone since it was opened; put it back and open it again."
            ) from error
        except OSError as error:
            cause = (error.strerror or "the system refused").lower()
            raise ReadError(
                f"The recording's file cannot be read any more ({cause}); open it again."
            ) from error
        if not same:
            raise ReadError(
                "The recording's file has changed since it was opened; open it again once nothing "
                "writes to it."
            )
        return self._packing.unpack(data)[start - first * n_values : stop - first * n_values]


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns
