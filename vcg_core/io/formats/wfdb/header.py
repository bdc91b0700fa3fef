"""Parse WFDB headers, and find the files that belong to a record.

The wfdb library is not used: it drops every non-ASCII byte of a header, which turns µV into V, and
rejects many dates.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from vcg_core.io.assembly import limits, subjects
from vcg_core.io.assembly.decoding import decode
from vcg_core.io.assembly.faults import damaged
from vcg_core.model.errors import ReadError

COMPANION_SUFFIXES = (".dat", ".xyz", ".atr")
ABSENT = "~"  # stands for a signal file or a segment that does not exist

_MAX_NAME_BYTES = 255
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?", re.ASCII)
_GAIN = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)?(?:\(([-+]?[\d.]+)\))?(?:/(\S*))?")
_INTEGER = re.compile(r"[-+]?\d{1,18}", re.ASCII)
_PLACEHOLDER = re.compile(r"record .*, signal \d+")  # what WFDB's tools call a nameless signal


@dataclass(frozen=True, kw_only=True)
class Signal:
    """One signal line; `gain` is counts per `unit`, and 0 where the signal is uncalibrated."""

    file: str
    format: int
    per_frame: int
    skew_frames: int
    offset_bytes: int
    gain: float
    baseline: float
    unit: str
    first_count: int
    checksum: int
    name: str | None


@dataclass(frozen=True, kw_only=True)
class Header:
    """A parsed header. It lists either signals or segments, each a name and a length in frames."""

    path: Path
    frame_hz: float | None
    n_frames: int | None
    recorded_on: str | None
    signals: list[Signal]
    segments: list[tuple[str, int]]
    comments: list[str]


def read_header(path: Path) -> Header:
    """Parse a header without touching its signal files."""
    text = decode(limits.load_bytes(path, limits.MAX_HEADER_BYTES))
    lines = [line.strip(" \t\x1a\0") for line in re.split(r"[\r\n]+", text)]
    record, *rest = [line for line in lines if line and line[0] != "#"] or [""]
    try:
        name, count, *fields = record.split()
        segmented = "/" in name
        expected = int(name.rpartition("/")[2] if segmented else count)
        frame_hz = _number(re.split(r"[/(]", fields[0])[0]) if fields else None
        n_frames = _count(fields[1]) if len(fields) > 1 else None
        if not segmented:
            limits.check_channels(expected)
        if not 0 <= expected <= len(rest):
            raise damaged("WFDB header", f"it describes {len(rest)} of {expected} signals")
        described = rest[:expected]
        return Header(
            path=path,
            frame_hz=frame_hz or None,
            n_frames=n_frames or None,
            recorded_on=_start_time(fields[2:]),
            signals=[] if segmented else [_signal(line) for line in described],
            segments=[_segment(line) for line in described] if segmented else [],
            comments=[line.lstrip("# \t") for line in lines if line.startswith("#")],
        )
    except ValueError as error:
        raise damaged("WFDB header", "a field is missing or is not a number") from error


def _number(text: str) -> float:
    if not math.isfinite(number := float(text.replace(",", "."))):
        raise ValueError(text)
    return number


def _count(text: str) -> int:
    if not 0 <= (count := _number(text)) < 1e18 or count % 1:
        raise ValueError(text)
    return int(count)


def _start_time(fields: list[str]) -> str | None:
    clock = next((re.findall(r"\d+", field)[:3] for field in fields if field.count(":") == 2), [])
    for field in fields:
        if date := subjects.parse_day_first(field, clock):
            return date
        if date := subjects.parse_year_first(field):
            return subjects.iso_datetime(*date[:10].split("-"), *clock)
    return None


def _segment(line: str) -> tuple[str, int]:
    name, frames, *_ = line.split()
    return name, _count(frames)


def _signal(line: str) -> Signal:
    file, layout, *fields = line.split()
    stored, scaled = _FORMAT.fullmatch(layout), _GAIN.fullmatch(fields[0] if fields else "")
    if not stored or not scaled:
        raise ValueError(line)
    numbers = []  # optional: bits, zero, first value, checksum, block size; then the name
    for field in fields[1:6]:
        if not _INTEGER.fullmatch(field):
            break
        numbers.append(int(field))
    _, zero, first_count, checksum, *_ = [*numbers, 0, 0, 0, 0]
    name = " ".join(fields[1 + len(numbers) :])
    return Signal(
        file=file,
        format=int(stored[1]),
        per_frame=max(1, int(stored[2] or 1)),
        skew_frames=int(stored[3] or 0),
        offset_bytes=int(stored[4] or 0),
        gain=_number(scaled[1] or "0"),
        baseline=_number(scaled[2]) if scaled[2] else zero,
        unit=scaled[3] or "mV",
        first_count=first_count if len(numbers) > 2 else zero,
        checksum=checksum,
        name=name if name and not _PLACEHOLDER.fullmatch(name) else None,
    )


def resolve_file(header: Path, name: str, role: str = "signal file") -> Path:
    """Return the file that a header names, which must lie in the header's folder."""
    as_written = PureWindowsPath(name)  # knows both kinds of slash, and drive letters
    outside = ReadError(
        f"The header names a {role} outside its own folder; "
        "put the record's files in one folder and name them without a path."
    )
    if not name.isprintable() or len(name.encode()) > _MAX_NAME_BYTES:
        raise damaged("WFDB header", f"the name of a {role} is garbled")
    if as_written.anchor or ".." in as_written.parts:
        raise outside
    folder = header.parent
    path = folder.joinpath(*as_written.parts)
    if not path.is_file():  # names in a header written on Windows may differ in case
        same_name = (each for each in folder.iterdir() if each.name.casefold() == name.casefold())
        path = next(same_name, path)
    if not path.is_file():
        raise ReadError(f"The {role} {name} is missing; copy it into the header's folder.")
    # Stores such as git-annex make every file a link, the header included.
    if not header.is_symlink() and not path.resolve().is_relative_to(folder.resolve()):
        raise outside
    return path


def read_segment(header: Header, name: str) -> Header:
    """Parse the header of one segment."""
    segment = read_header(resolve_file(header.path, f"{name}.hea", "segment header"))
    if segment.segments:
        raise damaged("WFDB header", "a segment has segments of its own")
    return segment


def record_files(path: Path) -> list[Path]:
    """Return every header and signal file of a record, each once, in the header's order."""
    header = read_header(path)
    segment_names = dict.fromkeys(name for name, _ in header.segments if name != ABSENT)
    files = []
    for part in (header, *(read_segment(header, name) for name in segment_names)):
        file_names = dict.fromkeys(each.file for each in part.signals if each.file != ABSENT)
        files += [part.path, *(resolve_file(part.path, name) for name in file_names)]
    return list(dict.fromkeys(files))


def named_files(path: Path) -> set[Path]:
    """Return the files that a header names, existing or not; none if the header is unreadable."""
    try:
        header = read_header(path)
    except (ReadError, OSError):
        return set()
    named = {each.file for each in header.signals} | {f"{name}.hea" for name, _ in header.segments}
    return {path.parent / name for name in named} - {path}


def header_of(path: Path) -> Path | None:
    """Return the header that a signal or annotation file belongs to, or None."""
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return None

    def lists_file(header: Path) -> bool:
        return header.is_file() and any(
            each.name.casefold() == path.name.casefold() for each in named_files(header)
        )

    for header in (path.with_suffix(".hea"), path.with_suffix(".HEA")):
        if lists_file(header) or (suffix == ".atr" and header.is_file()):
            return header
    if suffix not in COMPANION_SUFFIXES:
        return None
    return next(filter(lists_file, sorted(path.parent.glob("*.[hH][eE][aA]"))), None)
