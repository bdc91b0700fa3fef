"""Size limits for input files, checked before memory is allocated."""

import os
from pathlib import Path

from vcg_core.model.errors import ReadError

MAX_VALUES = 2_000_000_000  # samples × leads; a week of 12 leads at 250 Hz is 1.8 billion
MAX_CHANNELS = 512
MAX_NESTING = 100
MIN_RATE_HZ = 1.0
MAX_RATE_HZ = 1_000_000.0
MAX_LOADED_BYTES = 4 << 30  # formats that are loaded whole, counted after unpacking
MAX_XML_BYTES = 512 << 20
MAX_WORKBOOK_BYTES = 1 << 30
MAX_CELLS = 20_000_000
MAX_ITEMS = 2_000_000  # XML elements, and samples that are unpacked one at a time
MAX_HEADER_BYTES = 16 << 20
MAX_UNPACKING_RATIO = 1100  # deflate cannot exceed 1032 to 1
MAX_GAP_RATIO = 100  # missing samples allowed per stored sample
MAX_PAUSE_RATIO = 20_000  # the same between strips, where gaps take no memory; 5 s a day fits

_BYTES_PER_VALUE = 8


def check_values(count: int, *, loaded: bool = True) -> None:
    """Raise if `count` samples exceed `MAX_VALUES` or, when `loaded`, half of the memory."""
    limit = min(MAX_VALUES, _memory_bytes() // 2 // _BYTES_PER_VALUE) if loaded else MAX_VALUES
    if count > limit:
        raise ReadError(
            f"The recording is too long: it has {count:,} samples over all leads, and the limit "
            f"on this computer is {limit:,}; export a shorter stretch or fewer leads."
        )


def check_channels(count: int) -> None:
    """Refuse more channels than any recorder has."""
    if count > MAX_CHANNELS:
        raise ReadError(
            f"The file has {count:,} channels, and the limit is {MAX_CHANNELS}; "
            "export only the ECG leads."
        )


def check_bytes(count: int, limit: int = MAX_LOADED_BYTES) -> None:
    """Refuse a file, or its unpacked content, that is too large to load whole."""
    limit = min(limit, _memory_bytes() // 4)
    if count > limit:
        raise ReadError(
            f"The file is too large: the limit for its format is {limit >> 20:,} MB, unpacked; "
            "export a shorter stretch, or save it as WFDB or EDF."
        )


def check_items(count: int, what: str, limit: int = MAX_ITEMS) -> None:
    """Refuse a file with more items, such as cells, than can be processed in reasonable time."""
    if count > limit:
        raise ReadError(
            f"The file is past the limit of {limit:,} {what}; "
            "export a shorter stretch, or save it as WFDB or EDF."
        )


def check_nesting(depth: int) -> None:
    """Refuse structures nested more deeply than any real file's."""
    if depth > MAX_NESTING:
        raise ReadError(
            f"The file's content is nested beyond the limit of {MAX_NESTING} levels; "
            "save the recording by itself."
        )


def check_gaps(n_missing: float, n_stored: int, ratio: int = MAX_GAP_RATIO) -> None:
    """Refuse gaps that would take far more memory or time than the samples between them."""
    if not n_missing <= ratio * n_stored:
        raise ReadError(
            f"The recording's gaps are over {ratio:,} times as long as its samples; "
            "open or export its stretches one by one."
        )


def load_bytes(path: Path, limit: int = MAX_LOADED_BYTES) -> bytes:
    """Return a file's content, or raise if it is larger than `limit` bytes."""
    check_bytes(path.stat().st_size, limit)
    return path.read_bytes()


def _memory_bytes() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows; a MemoryError is reported instead
        return 1 << 62
