"""The counts in one WFDB signal file.

Formats that are plain arrays are mapped, which spares the half second that importing the wfdb
library takes. That library decodes the packed and compressed ones.
"""

import shutil
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.io import limits
from vcg_core.io.faults import damaged, library_call
from vcg_core.io.wfdb_header import Signal
from vcg_core.model.errors import ReadError

_PLAIN_TYPES = {16: "<i2", 32: "<i4", 61: ">i2", 80: "u1", 160: "<u2"}
_OFFSET_BINARY = {80: 1 << 7, 160: 1 << 15}
_SAMPLES_AND_BYTES = {8: (1, 1), 24: (1, 3), 212: (2, 3), 310: (3, 4), 311: (3, 4)}
_FLAC = (508, 516, 524)
_BITS = {
    **{80: 8, 508: 8, 310: 10, 311: 10, 212: 12},
    **{16: 16, 61: 16, 160: 16, 516: 16, 24: 24, 524: 24, 32: 32},
}
_FLAC_BLOCK_SAMPLES = 4096


def stored_zero(signal: Signal) -> int:
    """Return the value of `read_counts` that stands for a count of 0."""
    return _OFFSET_BINARY.get(signal.format, 0)


def invalid_value(signal: Signal) -> int | None:
    """Return the value of `read_counts` that marks a missing sample: the format's lowest."""
    bits = _BITS.get(signal.format)
    return None if bits is None else stored_zero(signal) - (1 << bits - 1)


def read_counts(path: Path, signals: list[Signal], n_frames: int | None) -> list[NDArray[Any]]:
    """Return the counts of the file's signals: `n_frames` of them, or the whole frames it holds."""
    first = signals[0]
    if any(signal.format != first.format for signal in signals):
        raise damaged("WFDB header", "signals of one file differ in format")
    if first.format in _FLAC:
        return _read_flac(path, signals, n_frames)
    if first.format in _PLAIN_TYPES:
        samples, size = 1, np.dtype(_PLAIN_TYPES[first.format]).itemsize
    elif first.format in _SAMPLES_AND_BYTES:
        samples, size = _SAMPLES_AND_BYTES[first.format]
    else:
        raise ReadError(
            f"WFDB signal format {first.format} is not supported; convert the record to format 16."
        )
    width = sum(signal.per_frame for signal in signals)
    held = max(0, path.stat().st_size - first.offset_bytes) * samples // size // width
    frames = min(held, n_frames or held)
    limits.check_values(frames * width)
    if not frames:
        return [np.empty(0, np.int16) for _ in signals]
    if first.format not in _PLAIN_TYPES:
        return _read_packed(path, signals, frames)
    mapped = np.memmap(path, _PLAIN_TYPES[first.format], "r", first.offset_bytes, (frames, width))
    edges = np.cumsum([signal.per_frame for signal in signals])[:-1]
    return [part.reshape(-1) for part in np.split(np.asarray(mapped), edges, axis=1)]


def _read_packed(path: Path, signals: list[Signal], frames: int) -> list[NDArray[Any]]:
    # The library gets a header that it cannot misread, and a path that it cannot take for a URL.
    lines = [f"record {len(signals)} 1 {frames}"] + [
        f"record.dat {each.format}x{each.per_frame}+{signals[0].offset_bytes} "
        f"1 0 0 {each.first_count} 0 0 s{at}"
        for at, each in enumerate(signals)
    ]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "record.hea").write_text("\n".join(lines) + "\n", encoding="ascii")
        try:
            Path(scratch, "record.dat").symlink_to(path.resolve())
        except OSError:  # Windows lets few users make links
            shutil.copyfile(path, Path(scratch, "record.dat"))
        with library_call("WFDB signal"):
            import wfdb  # inside the fence, because importing it warns

            record = wfdb.rdrecord(
                str(Path(scratch, "record")),
                physical=False,
                smooth_frames=False,
                return_res=32 if signals[0].format in (8, 24) else 16,
            )
    return list(record.e_d_signal)


def _read_flac(path: Path, signals: list[Signal], n_frames: int | None) -> list[NDArray[Any]]:
    """Decode block by block, since a compressed file's length cannot be told from its size."""
    soundfile = import_module("soundfile")  # comes with wfdb, and has no types

    first = signals[0]
    wide = first.format == 524
    wanted = (n_frames or limits.MAX_VALUES) * first.per_frame
    blocks = [np.empty((0, len(signals)), np.int32 if wide else np.int16)]
    held = 0
    with library_call("WFDB signal"), path.open("rb") as file, soundfile.SoundFile(file) as flac:
        if flac.format != "FLAC" or flac.channels != len(signals):
            raise damaged("WFDB signal", "it does not hold the signals that its header lists")
        if first.offset_bytes:
            flac.seek(first.offset_bytes)  # counts samples in these formats
        while held < wanted:
            try:
                block = flac.read(_FLAC_BLOCK_SAMPLES, blocks[0].dtype.name, always_2d=True)
            except soundfile.LibsndfileError:  # the file ends early, which the caller reports
                break
            if not len(block):
                break
            blocks.append(block)
            held += len(block)
            limits.check_values(held * len(signals))
    counts = np.concatenate(blocks)[: min(wanted, held - held % first.per_frame)]
    if first.format != 516:
        counts >>= 8  # 8 and 24 bits arrive at the top of 16 and 32
    return list(counts.T)
