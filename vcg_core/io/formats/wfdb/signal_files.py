"""Unpack the raw samples (ADC counts) of one WFDB signal file.

The wfdb library is not used: it takes half a second to import, and parses the header again for
every read.
"""

from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.faults import damaged, library_call
from vcg_core.io.assembly.lazy_signals import INT24, FrameFile, LazySignal, Packing, as_lazy
from vcg_core.io.formats.wfdb.header import Signal
from vcg_core.model.arrays import Values
from vcg_core.model.errors import ReadError

_PLAIN_TYPES = {16: "<i2", 32: "<i4", 61: ">i2", 80: "u1", 160: "<u2"}
_OFFSET_BINARY = {80: 1 << 7, 160: 1 << 15}
_DIFFERENCES = 8  # the format that stores first differences
_FLAC = (508, 516, 524)
_BITS = {
    **{80: 8, 508: 8, 310: 10, 311: 10, 212: 12},
    **{16: 16, 61: 16, 160: 16, 516: 16, 24: 24, 524: 24, 32: 32},
}
_FLAC_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}
_FLAC_BLOCK_SAMPLES = 4096


def stored_zero(signal: Signal) -> int:
    """Return the value of `read_counts` that stands for a count of 0."""
    return _OFFSET_BINARY.get(signal.format, 0)


def invalid_value(signal: Signal) -> int | None:
    """Return the value of `read_counts` that marks a missing sample: the format's lowest."""
    bits = _BITS.get(signal.format)
    return None if bits is None else stored_zero(signal) - (1 << bits - 1)


def count_frames(path: Path, signals: list[Signal], n_frames: int | None) -> int:
    """Return the number of whole frames in the file, at most `n_frames`."""
    first = signals[0]
    if any(signal.format != first.format for signal in signals):
        raise damaged("WFDB header", "signals of one file differ in format")
    if first.format in _FLAC:  # compressed, so the size does not give the length
        return n_frames or 0
    if (packing := _PACKINGS.get(first.format)) is None:
        raise ReadError(
            f"WFDB signal format {first.format} is not supported; convert the record to format 16."
        )
    values = max(0, path.stat().st_size - first.offset_bytes) * packing.n_values // packing.n_bytes
    n_stored = values // sum(signal.per_frame for signal in signals)
    return min(n_stored, n_frames or n_stored)


def read_counts(path: Path, signals: list[Signal], n_frames: int | None) -> list[Values]:
    """Return the raw samples of each of the file's signals, in memory."""
    first, frames = signals[0], count_frames(path, signals, n_frames)
    if first.format in _FLAC:
        return _read_flac(path, signals, n_frames)
    *edges, width = np.cumsum([signal.per_frame for signal in signals]).tolist()
    limits.check_values(frames * width)
    if not frames:
        return [np.empty(0, np.int16) for _ in signals]
    stored = FrameFile(path, first.offset_bytes, _PACKINGS[first.format], width)
    values = stored.values(0, frames * width).reshape(frames, width)
    counts = [part.reshape(-1) for part in np.split(values, edges, axis=1)]
    if first.format == _DIFFERENCES:
        if any(abs(signal.first_count) >= 1 << 31 for signal in signals):
            raise damaged("WFDB header", "a first count is out of range")
        return [
            np.cumsum(steps, dtype=np.int32) + signal.first_count
            for steps, signal in zip(counts, signals, strict=True)
        ]
    return counts


def lazy_counts(path: Path, signals: list[Signal], n_frames: int | None) -> list[LazySignal]:
    """Return the signals of `read_counts` as lazy ones, left on disk if the format allows."""
    first, frames = signals[0], count_frames(path, signals, n_frames)
    if first.format in (*_FLAC, _DIFFERENCES):
        return list(map(as_lazy, read_counts(path, signals, n_frames)))
    *offsets, width = np.cumsum([0, *(signal.per_frame for signal in signals)]).tolist()
    stored = FrameFile(path, first.offset_bytes, _PACKINGS[first.format], width)
    return [
        stored.signal(frames, offset, signal.per_frame)
        for offset, signal in zip(offsets, signals, strict=True)
    ]


def _signed(fields: list[Values], bits: int) -> NDArray[np.int16]:
    """Interleave the fields, and sign-extend their lowest `bits`."""
    values = np.empty((len(fields[0]), len(fields)), dtype=np.int16)
    for column, field in enumerate(fields):
        values[:, column] = field
    values <<= 16 - bits
    values >>= 16 - bits
    return values.reshape(-1)


def _unpack_212(data: NDArray[np.uint8]) -> NDArray[np.int16]:
    first, shared, second = (data[at::3].astype(np.uint16) for at in range(3))
    return _signed([first | shared << 8, second | shared >> 4 << 8], 12)


def _unpack_310(data: NDArray[np.uint8]) -> NDArray[np.int16]:
    first, second = data.view("<u2").reshape(-1, 2).T
    return _signed([first >> 1, second >> 1, first >> 11 | second >> 11 << 5], 10)


def _unpack_311(data: NDArray[np.uint8]) -> NDArray[np.int16]:
    return _signed([data.view("<u4") >> shift for shift in (0, 10, 20)], 10)


_PACKINGS = {
    **{number: Packing.of(dtype) for number, dtype in _PLAIN_TYPES.items()},
    _DIFFERENCES: Packing.of("i1"),
    24: INT24,
    212: Packing(2, 3, _unpack_212),
    310: Packing(3, 4, _unpack_310),
    311: Packing(3, 4, _unpack_311),
}


def _read_flac(path: Path, signals: list[Signal], n_frames: int | None) -> list[Values]:
    """Decode block by block, since a compressed file's size does not give its length."""
    soundfile = import_module("soundfile")  # it has no types

    first = signals[0]
    wanted = (n_frames or limits.MAX_VALUES) * first.per_frame
    blocks = [np.empty((0, len(signals)), np.int32 if first.format == 524 else np.int16)]
    n_stored = 0
    with library_call("WFDB signal"), path.open("rb") as file, soundfile.SoundFile(file) as flac:
        if flac.format != "FLAC" or flac.channels != len(signals):
            raise damaged("WFDB signal", "it does not hold the signals that its header lists")
        bits = _FLAC_BITS[flac.subtype]  # may be fewer than the format allows
        if bits > _BITS[first.format]:
            raise damaged("WFDB signal", "its samples are wider than its header says")
        if first.offset_bytes:
            flac.seek(first.offset_bytes)  # counts samples in these formats
        while n_stored < wanted:
            try:
                block = flac.read(_FLAC_BLOCK_SAMPLES, blocks[0].dtype.name, always_2d=True)
            except soundfile.LibsndfileError:  # the file ends early, which the caller reports
                break
            if not len(block):
                break
            blocks.append(block)
            n_stored += len(block)
            limits.check_values(n_stored * len(signals))
    counts = np.concatenate(blocks)[: min(wanted, n_stored - n_stored % first.per_frame)]
    counts >>= 8 * counts.itemsize - bits  # they arrive in the highest bits
    return list(counts.T)
