"""What the laboratories' text exports share: a heading of their own above a table of samples."""

import re
from pathlib import Path

import numpy as np

from vcg_core.io.assembly import faults
from vcg_core.io.formats.tables import delimited
from vcg_core.io.formats.tables.grid import Table
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import ReadError

PADDING = " \t,;|\"'"  # what a spreadsheet adds to a line of the heading

_NUMBER = re.compile(r"(?<![\d.,])-?(?:\d{1,12}(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,2})?(?!\d)")


def split_file(path: Path, last_line: bytes, kind: str) -> tuple[list[str], Table]:
    """Return the heading's lines, up to the first that matches `last_line`, and the table below."""
    data = delimited.load(path)
    found = re.search(last_line + rb".*\n?", data, re.IGNORECASE | re.MULTILINE)
    if not found:
        raise faults.damaged(kind, "its heading is incomplete")
    heading = data[: found.end()]
    return lines(heading), table_of(data[found.end() :], heading.count(b"\n"))


def lines(heading: bytes) -> list[str]:
    """Return the lines that are not empty, without their padding."""
    stripped = (line.strip(PADDING) for line in heading.decode().splitlines())
    return [line for line in stripped if line]


def table_of(body: bytes, lines_above: int) -> Table:
    """Read rows of samples. `lines_above` keeps the line numbers in messages right."""
    if not body.strip():
        raise ReadError(faults.NO_SAMPLES)
    table, _ = delimited.read_table(b"\n" * lines_above + body)
    return table


def columns(table: Table, count: int, kind: str, first: int = 0) -> list[Floats]:
    """Return a column for each of `count` channels. Any other width would misname the leads."""
    wanted = range(first, first + count)
    filled = [at for at, values in table.columns.items() if not np.isnan(values).all()]
    if max(filled, default=0) >= wanted.stop or not all(at in table.columns for at in wanted):
        raise faults.damaged(kind, f"its rows do not hold the {count} channels that it names")
    return [table.columns[at] for at in wanted]


def fields(heading: list[str], mark: str) -> dict[str, str]:
    """Return the values of "key: value" lines by their key in lower case; the first one counts."""
    parts = (line.partition(mark) for line in reversed(heading))
    return {" ".join(key.lower().split()): value.strip(PADDING) for key, _, value in parts}


def quantity(text: str) -> tuple[float | None, str]:
    """Split a text such as ".5Hz" or "2,000 mV" into its number and the word after it."""
    if not (found := _NUMBER.search(text)):
        return None, ""
    words = text[found.end() :].strip(PADDING).split()
    return float(found[0].replace(",", ".")), "".join(words[:1])


def rate_hz(text: str) -> float | None:
    """Parse a sampling rate such as "1000Hz", "1,000 points/second" or "2 kHz"."""
    number, unit = quantity(re.sub(r"(?<=\d)[ ,.'](?=\d{3}\b(?!\s*k))", "", text, count=1))
    return number and number * (1000 if unit.lower() == "khz" else 1)


def length_warnings(table: Table, announced: str) -> list[str]:
    """Return the table's warnings, and one if it has fewer rows than the heading announces."""
    n_stored = len(next(iter(table.columns.values())))
    n_expected = int(re.sub(r"[^0-9]", "", announced)[:15] or 0)
    return table.warnings + [faults.truncated(n_stored, n_expected)] * (n_stored < n_expected)
