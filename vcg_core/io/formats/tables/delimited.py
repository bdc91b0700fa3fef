"""Tables in text files, with any usual separator, decimal mark, encoding and line end."""

import csv
import io
import mmap
import re
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from vcg_core.io.assembly import lead_names, limits
from vcg_core.io.assembly.decoding import decode, wide_encoding
from vcg_core.io.assembly.source import Source
from vcg_core.io.formats.tables import cell_units, cells, grid
from vcg_core.io.formats.tables.columns import table_to_source
from vcg_core.io.formats.tables.grid import HEAD_ROWS, Layout, Row, Table
from vcg_core.model.errors import ReadError

Content = bytes | mmap.mmap

_SPACES = " "
_ONE_COLUMN = "\x1f"  # a separator that never occurs, so that lines stay whole
_SEPARATORS = ("\t", ";", ",", "|", _SPACES)
# One cell of a space-separated line: quoted text, or a word such as "Lead II (mV)" or "2 ms".
_SPACED_CELL = re.compile(
    r"""(?x) "[^"]*" | '[^']*' | [-+]?\d[\d.,]*\ (?i:[mnuµμ]?(?:v|s|sec))(?!\S)
    | (?:\d{4}-\d\d-\d\d\ (?=\d\d:) | (?i:ecg|ekg|lead)\ (?=[-\w]{1,4}\b) | (?i:elapsed)\ )?
      \S+ (?:\ [(\[][^\s()\[\]]*[)\]])?"""
)
_PROBED_CHARACTERS = 4000
_MIN_PANDAS_BYTES = 1 << 20  # below it, importing pandas takes longer than reading cell by cell
_MAX_CELLWISE_BYTES = 256 << 20  # each cell costs about ten times its text in memory
_HEAD_BYTES = _TAIL_BYTES = 1 << 14


def read(path: Path) -> Source:
    """Read a table of samples."""
    data = load(path)
    with path.open("rb") as file:
        table, separator = read_table(data, None if isinstance(data, bytes) else file)
    return table_to_source(table, "Text", separator)


def load(path: Path) -> Content:
    """Return a text file's content as UTF-8, with lines that end in LF or CRLF."""
    limits.check_bytes(size := path.stat().st_size)
    with path.open("rb") as file:
        return _as_utf8(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)) if size else b""


def read_table(data: Content, stream: IO[bytes] | None = None) -> tuple[Table, str]:
    """Return the table and its separator. A `stream` of the same content saves a copy."""
    stream = stream or io.BytesIO(data)
    head: list[str] = []
    starts = []
    while len(head) < HEAD_ROWS and (line := stream.readline()):
        if line.strip():
            head.append(line.decode().rstrip("\r\n"))
            starts.append(stream.tell() - len(line))
    separator = _detect_separator(head)
    if len(data) > _MIN_PANDAS_BYTES and len(head) == HEAD_ROWS:
        rows = _rows(head, separator)
        has_units = cell_units.usual_units([rows[at] for at in grid.probe_rows(rows)])
        if not has_units and (table := _read_with_pandas(data, stream, rows, starts, separator)):
            return table, separator
    if len(data) > _MAX_CELLWISE_BYTES:
        raise ReadError(
            f"The table is irregular, and too large for that (over {_MAX_CELLWISE_BYTES >> 20} "
            "MB); save it with a column for each lead, and only numbers below the headings."
        )
    return grid.read_grid(_rows(data[:].decode().split("\n"), separator)), separator


def _as_utf8(mapped: mmap.mmap) -> Content:
    """Return the content as UTF-8 with LF line ends, without copying if it is so already."""
    cut = mapped.find(b"\n", _HEAD_BYTES) + 1 or len(mapped)
    head, rest = mapped[:cut], np.frombuffer(mapped, np.uint8, offset=cut)
    is_plain = not (
        wide_encoding(head) or re.search(rb"\r[^\r\n]", head) or mapped[-1] in b"\0\x1a"
    )
    if is_plain and rest.max(initial=0) < 128:
        if head.isascii():
            return mapped
        return b"".join([cells.plain_text(decode(head)).encode(), rest.data])
    text = cells.plain_text(decode(mapped[:])).rstrip("\0\x1a")
    return re.sub(r"\r+\n?", "\n", text).encode(errors="replace")


def _split(line: str, separator: str) -> Row:
    line = line.rstrip("\r")
    if not line.strip(" " if separator == "\t" else None):
        return []
    if separator == _SPACES:
        bracketed_row = line.lstrip()[0] in "([" or not re.search(r"[A-Za-z\"':]", line)
        row = line.split() if bracketed_row else _SPACED_CELL.findall(line)
    elif '"' in line:
        try:
            row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            row = line.split(separator)
    else:
        row = line.split(separator)
    return [cell.strip(cells.PADDING) for cell in row]


def _rows(lines: list[str], separator: str) -> list[Row]:
    return [_split(line, separator) for line in lines]


def _detect_separator(head: list[str]) -> str:
    """Choose the separator that turns most of the lines into numbers."""
    lines = [head[at][:_PROBED_CHARACTERS] for at in grid.probe_rows(head)]

    def score(separator: str) -> float:
        total = 0.0
        for row in _rows(lines, separator):
            filled = [cell for cell in row if not cells.is_missing(cell)]
            if filled and (len(row) > 1 or separator == _ONE_COLUMN):
                n_values = sum(cells.is_value(c) or cell_units.is_quantity(c) for c in filled)
                total += n_values / len(filled)
        return total

    scores = {separator: score(separator) for separator in (*_SEPARATORS, _ONE_COLUMN)}
    # These three seldom occur by chance, so a low score, as text columns cause, is enough.
    for separator in ("\t", ";", "|"):
        if scores[separator] > 0.2 * len(lines):
            return separator
    best = max(scores, key=lambda separator: scores[separator])
    if best == "," and _is_one_column(head):
        return _ONE_COLUMN
    return best


def _is_one_column(head: list[str]) -> bool:
    """Whether lines such as "-0,05" are decimal numbers rather than two whole numbers each."""
    numeric = [line.strip() for line in head if re.fullmatch(r"[\s\d,eE+-]+", line)]
    if len(numeric) < len(head) / 2 or not all(map(cells.is_number, numeric)):
        return False
    if any(re.match(r"-0,|[-+]?\d+,0\d", line) for line in numeric):
        return True
    heading = "".join(head[: len(head) - len(numeric)][-1:])
    if all(map(lead_names.is_ecg, heading.split(","))):
        return "," not in heading
    is_signed = any(line.startswith("-") for line in numeric)  # but no sign follows a comma
    return is_signed or ("," not in heading and 0 < len(heading.split()) < 3)


def _read_with_pandas(
    data: Content, stream: IO[bytes], rows: list[Row], starts: list[int], separator: str
) -> Table | None:
    """Read a long, regular table with pandas; None if it has to be read cell by cell."""
    layout = grid.find_layout(rows)
    body = rows[layout.start :]
    sampled = [[row[at] for row in body if at < len(row)] for at in layout.numeric]
    marks = {
        mark
        for at, column in zip(layout.numeric, sampled, strict=True)
        for mark in ".,"
        if at not in layout.clocks and mark in "".join(column)
    }
    if len(marks) > 1 or any(map(cells.has_thousands, sampled)):
        return None
    start = starts[layout.start]
    end, footer = _find_end(data, layout, separator)

    if footer:
        stream = io.BytesIO(data[:end])
    frame = _parse(stream, start, layout, separator, "," if "," in marks else ".")
    if frame is None or frame.shape[1] != layout.width:
        return None
    if frame[layout.width - 1].hasnans:  # pandas pads short rows silently
        separators = data[start:end].count(separator.encode())
        if separator == _SPACES or separators != len(frame) * (layout.width - 1):
            return None
    table = Table(rows[: layout.start], {}, layout.clocks, notes=footer)
    for at, column in zip(layout.numeric, sampled, strict=True):
        if at in layout.clocks:
            table.columns[at] = cells.clock_seconds(frame[at].to_numpy(na_value="").tolist())
            continue
        values = table.columns[at] = frame[at].to_numpy()
        # If the first rows were all integers, a later "1.012" may mean 1012.
        if not re.search("[.,]", "".join(column)) and (values > np.floor(values)).any():
            return None
    table.warn_if_truncated(layout)
    return table


def _parse(stream: IO[bytes], start: int, layout: Layout, separator: str, decimal: str) -> Any:
    """Return a data frame, or None if a cell or a row does not fit."""
    import pandas as pd

    types = {
        at: np.float64 if at in layout.numeric and at not in layout.clocks else object
        for at in range(layout.width)
    }
    # The tolerant options are 50% slower, so they are used only if the strict ones fail.
    for tolerance in ({}, {"skipinitialspace": True, "na_values": [*cells.MISSING]}):
        stream.seek(start)
        with suppress(ValueError):
            sep = r"\s+" if separator == _SPACES else separator
            return pd.read_csv(
                stream, sep=sep, decimal=decimal, header=None, dtype=types, **tolerance
            )
    return None


def _find_end(data: Content, layout: Layout, separator: str) -> tuple[int, list[Row]]:
    """Return where the samples end, and the rows after them."""
    end = len(data)
    footer: list[Row] = []
    while len(data) - end < _TAIL_BYTES:
        start = data.rfind(b"\n", 0, end - 1) + 1
        row = _split(data[start:end].decode().rstrip("\n"), separator)
        if layout.is_sample_row(row):
            break
        end = start
        if any(row):
            footer.insert(0, row)
    return end, footer
