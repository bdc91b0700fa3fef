"""Where the numbers lie in a grid of cells, whether it comes from text or from a worksheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from vcg_core.io.assembly import limits, names
from vcg_core.io.formats.tables import cells
from vcg_core.io.formats.tables.headings import split_heading
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import ReadError

Row = list[str]

SURVEY_ROWS = 2000  # titles must end well within this many lines
_PROBED_ROWS = 60
_MIN_ROW_SAMPLES = 40  # a wider table with fewer rows than columns has its leads as rows
_MAX_STRAY_ROWS = 3
_MIN_LABELLED_ROWS = 10
_MAX_TEXT_SHARE = 0.1
_NO_NUMBERS = (
    "The file holds no samples: no table of numbers was found in it; "
    "save the recording with one column for each lead."
)


@dataclass(frozen=True)
class Layout:
    """Where a table's samples are.

    Attributes
    ----------
    start
        The first row of samples.
    width, needed
        The cells in a row, and how many of them it takes to hold every sample.
    numeric, clocks
        The columns of numbers or times, and those of times.
    """

    start: int
    width: int
    needed: int
    numeric: list[int]
    clocks: list[int]

    def is_data(self, row: Row) -> bool:
        """Whether a row is mostly numbers where this table has them."""
        held = [row[at] for at in self.numeric if at < len(row) and row[at]]
        return 2 * sum(cells.is_value(cell) or cells.is_missing(cell) for cell in held) > len(held)

    def is_whole(self, row: Row) -> bool:
        """Whether a row is samples, rather than a title, a total or a line cut short."""
        first = next((row[at] for at in self.numeric if at < len(row) and row[at]), "")
        lead_in = "".join(row[: self.numeric[0]]).casefold()
        return (
            len(row) >= self.needed
            and used_width(row) <= self.width
            and not is_comment(row)
            and not lead_in.startswith(("total", "sum", "mean"))
            and (any(map(str.isdigit, first)) or cells.is_missing(first))
            and not set(row) <= {"", "-", "--"}  # a row of units, or a rule
            and self.is_data(row)
        )


@dataclass
class Table:
    """Columns of numbers by their place in a row, with the rows above and the lines around them."""

    above: list[Row]
    columns: dict[int, Floats]
    clocks: list[int]
    notes: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn_if_cut(self, layout: Layout) -> None:
        """Warn if the first line after the samples is the start of another sample."""
        if self.notes and len(self.notes[0]) < layout.needed and layout.is_data(self.notes[0]):
            self.warnings.append("The file is truncated: its last line is incomplete and left out.")


def probe(rows: Sequence[Row] | Sequence[str]) -> range:
    """Return the places of a few rows spread over the start of a table."""
    count = min(len(rows), SURVEY_ROWS)
    return range(count - 1, -1, -(count // _PROBED_ROWS | 1))


def used_width(row: Row) -> int:
    """Return the length of a row without its empty cells at the end."""
    return next((at + 1 for at in range(len(row) - 1, -1, -1) if row[at]), 0)


def is_comment(row: Row) -> bool:
    """Whether a row opens with a comment sign."""
    return bool(row) and row[0].startswith(("#", "%", "//")) and not cells.is_missing(row[0])


def _series(rows: list[Row]) -> list[bool]:
    """Mark the rows along which samples run; none if they run down the columns."""
    if len(rows) >= SURVEY_ROWS:
        return []
    named = [row[0] for row in rows if _names_a_lead(row[:1]) and _is_series(row, 4)]
    length = 4 if len(set(named)) == len(named) > max(1, len(rows) / 2) else _MIN_ROW_SAMPLES
    marks = [_is_series(row, length) for row in rows]
    return marks if 0 < sum(marks) < max(map(len, rows), default=0) or length == 4 else []


def _is_series(row: Row, length: int) -> bool:
    return len(row) >= length and any(map(cells.is_value, row[length - 3 :: len(row) // 9 + 1]))


def find_layout(rows: Sequence[Row]) -> Layout:
    """Tell the samples from the titles by the first rows of a table."""
    probed = [rows[at] for at in probe(rows) if not is_comment(rows[at])]
    probed = [row for row in probed if any(map(cells.is_value, row[: limits.MAX_CHANNELS]))]
    if not probed:
        raise ReadError(_NO_NUMBERS)
    width = Counter(map(len, probed)).most_common(1)[0][0]
    probed = [row for row in probed if len(row) == width]
    limits.check_channels(max(map(used_width, probed)))
    numeric, clocks, needed = [], [], 0
    for at in range(min(width, limits.MAX_CHANNELS)):
        held = [row[at] for row in probed if not cells.is_missing(row[at])]
        if 2 * sum(map(cells.is_clock, held)) > len(held):
            clocks.append(at)
        if 2 * sum(map(cells.is_value, held)) > len(held):
            needed = at + 1
        if not held or needed == at + 1:
            numeric.append(at)
    if not needed:
        raise ReadError(_NO_NUMBERS)
    layout = Layout(0, width, needed, numeric, clocks)
    is_sample = layout.is_whole
    start = next((at for at, row in enumerate(rows) if is_sample(row)), None)
    if start is None:
        raise ReadError(_NO_NUMBERS)
    stray = 0  # a title can be all numbers, but the samples never come before the lead names
    for at in range(start, min(len(rows), start + 100)):
        stray += is_sample(rows[at])
        if stray > _MAX_STRAY_ROWS:
            break
        if not is_sample(rows[at]) and _names_a_lead(rows[at]):
            start = next((to for to in range(at, len(rows)) if is_sample(rows[to])), len(rows))
            break
    if start < len(rows) and not any(map(_names_a_lead, rows[:start])):
        start += _only_numbers_columns(rows[start])
    if start == len(rows):
        raise ReadError(_NO_NUMBERS)
    for at in set(range(min(width, limits.MAX_CHANNELS))).difference(numeric):
        texts = {row[at] for row in rows[start:] if len(row) == width}
        if len(texts) > 1 and all(map(names.is_standard, texts)):
            raise ReadError(
                "The table has a row for each sample of each lead; "
                "pivot it to one column for each lead."
            )
    empty = next((n for n, row in enumerate(reversed(rows[:start])) if any(row)), 0)
    if empty > _MAX_STRAY_ROWS and _names_a_lead(rows[start - empty - 1]):
        start -= empty  # too many to be spacing: the recording opens with a gap
    return replace(layout, start=start)


def _names_a_lead(row: Row) -> bool:
    headings = (split_heading(cell)[0] for cell in row[: limits.MAX_CHANNELS] if cell)
    return any(map(names.is_standard, headings))


def _only_numbers_columns(row: Row) -> bool:
    """Whether a row reads 0, 1, 2 …, as pandas heads columns that have no names."""
    held = [cell for cell in row if cell]
    return len(held) > 2 and any(
        held == [str(first + at) for at in range(len(held))] for first in (0, 1)
    )


def read_grid(rows: list[Row]) -> Table:
    """Read any grid, cell by cell. Blank lines are empty rows, so that lines can be counted."""
    filled = [row for row in rows if row]
    if marks := _series(filled):
        series = list(compress(filled, marks))
        limits.check_channels(len(series))
        longest = max(map(len, series))
        limits.check_gaps(longest * len(series), sum(map(len, series)))
        padded = [row + [""] * (longest - len(row)) for row in series]
        table = _read_columns(list(map(list, zip(*padded, strict=True))), "column")
        table.notes += [row for row, is_series in zip(filled, marks, strict=True) if not is_series]
        return table
    return _read_columns(rows, "line")


def _mostly_text(place: str, first: int) -> ReadError:
    return ReadError(
        f"Many cells among the samples are not numbers, the first in {place} {first}; "
        "save one table of plain numbers, with the units in its headings."
    )


def _read_columns(rows: list[Row], place: str) -> Table:
    lines = [number for number, row in enumerate(rows, start=1) if row]
    rows = [row for row in rows if row]
    layout = find_layout(rows[:SURVEY_ROWS])
    table = Table(rows[: layout.start], {}, layout.clocks)
    end = len(rows)
    while end > layout.start and not layout.is_whole(rows[end - 1]):
        end -= 1
    table.notes = [row for row in rows[end:] if any(row)]
    table.warn_if_cut(layout)

    kept, kept_lines, skipped, short = [], [], [], []
    first = layout.numeric[0]
    for line, row in zip(lines[layout.start : end], rows[layout.start : end], strict=True):
        if len(row) != layout.width or not cells.is_number(row[first]):
            if is_comment(row):
                continue
            if any(row) and not layout.is_data(row):
                skipped.append(line)
                continue
            if used_width(row) > layout.width:
                raise ReadError(
                    f"{place.capitalize()} {line} has {used_width(row)} cells where the others "
                    f"have {layout.width}; correct it, or check the separator and decimal mark."
                )
            if len(row) < layout.needed:
                short.append(line)
                row = []  # which of its cells is absent cannot be told
            row = (row + [""] * layout.width)[: layout.width]
        kept.append(row)
        kept_lines.append(line)
    if len(kept) < (_MIN_LABELLED_ROWS if first else 2):
        raise ReadError(_NO_NUMBERS)  # titles such as "gain 400" are all that is there
    limits.check_gaps(len(short) * layout.width, len(kept))

    unreadable: list[int] = []
    for at in layout.numeric:
        column = [row[at] for row in kept]
        if at in layout.clocks:
            table.columns[at] = cells.clock_seconds(column)
        else:
            table.columns[at], bad = cells.numbers(column)
            unreadable += [kept_lines[row] for row in bad]
            if len(bad) > max(_MAX_STRAY_ROWS, len(kept) * _MAX_TEXT_SHARE):
                raise _mostly_text(place, kept_lines[bad[0]])
    if len(skipped) > max(_MAX_STRAY_ROWS, len(kept) * _MAX_TEXT_SHARE):
        raise _mostly_text(place, skipped[0])
    for found, what in (
        (skipped, "Text among the samples is skipped"),
        (short, "Rows with too few cells are read as missing samples"),
        (unreadable, "Cells that are not numbers are read as missing samples"),
    ):
        if found:
            table.warnings.append(f"{what}: {len(found):,}, the first in {place} {min(found)}.")
    if not any(np.isfinite(column).any() for column in table.columns.values()):
        raise ReadError(_NO_NUMBERS)
    return table
