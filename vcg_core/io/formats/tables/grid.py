"""Locate the samples in a grid of cells, from a text file or a worksheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from vcg_core.io.assembly import lead_names, limits
from vcg_core.io.formats.tables import cell_units, cells
from vcg_core.io.formats.tables.headings import split_heading
from vcg_core.model.arrays import Floats
from vcg_core.model.errors import ReadError

Row = list[str]

HEAD_ROWS = 2000  # titles must end well within this many lines
_PROBED_ROWS = 60
_MIN_ROW_SAMPLES = 40  # a wider table with fewer rows than columns has its leads as rows
_MAX_STRAY_ROWS = 3
_MIN_LABELLED_ROWS = 10
_MAX_TEXT_FRACTION = 0.1
_NO_NUMBERS = (
    "The file holds no samples: no table of numbers was found in it; "
    "save the recording with one column for each lead."
)


@dataclass(frozen=True)
class Layout:
    """Where the samples are in a table."""

    start: int  # the first row of samples
    width: int  # the usual number of cells in a row
    min_width: int  # the fewest cells that include every column of numbers
    numeric: list[int]  # the columns of numbers or clock times
    clocks: list[int]  # the columns of clock times

    def is_data(self, row: Row) -> bool:
        """Whether most of a row's cells in the numeric columns are numbers."""
        present = [row[at] for at in self.numeric if at < len(row) and row[at]]
        n_numbers = sum(cells.is_value(cell) or cells.is_missing(cell) for cell in present)
        return 2 * n_numbers > len(present)

    def is_sample_row(self, row: Row) -> bool:
        """Whether a row is a complete row of samples, not a title, total or cut-off line."""
        first = next((row[at] for at in self.numeric if at < len(row) and row[at]), "")
        row_label = "".join(row[: self.numeric[0]]).casefold()
        return (
            len(row) >= self.min_width
            and used_width(row) <= self.width
            and not is_comment(row)
            and not row_label.startswith(("total", "sum", "mean"))
            and (any(map(str.isdigit, first)) or cells.is_missing(first))
            and not set(row) <= {"", "-", "--"}  # a row of units, or a dividing line
            and self.is_data(row)
        )


@dataclass
class Table:
    """The numeric columns by index, the rows `above` them, and any other rows as `notes`."""

    above: list[Row]
    columns: dict[int, Floats]
    clocks: list[int]
    notes: list[Row] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)  # of the columns whose cells state one

    def warn_if_truncated(self, layout: Layout) -> None:
        """Warn if the line after the samples is an incomplete row of samples."""
        if self.notes and len(self.notes[0]) < layout.min_width and layout.is_data(self.notes[0]):
            self.warnings.append("The file is truncated: its last line is incomplete and left out.")


def probe_rows(rows: Sequence[Row] | Sequence[str]) -> range:
    """Return the indices of a few rows, spread evenly over the start of a table."""
    count = min(len(rows), HEAD_ROWS)
    return range(count - 1, -1, -(count // _PROBED_ROWS | 1))


def used_width(row: Row) -> int:
    """Return the length of a row without its empty cells at the end."""
    return next((at + 1 for at in range(len(row) - 1, -1, -1) if row[at]), 0)


def is_comment(row: Row) -> bool:
    """Whether a row opens with a comment sign."""
    return bool(row) and row[0].startswith(("#", "%", "//")) and not cells.is_missing(row[0])


def _lead_rows(rows: list[Row]) -> list[bool]:
    """Return which rows hold a lead each, or an empty list if the leads are columns."""
    if len(rows) >= HEAD_ROWS:
        return []
    named = [row[0] for row in rows if _has_lead_name(row[:1]) and _is_sample_run(row, 4)]
    length = 4 if len(set(named)) == len(named) > max(1, len(rows) / 2) else _MIN_ROW_SAMPLES
    marks = [_is_sample_run(row, length) for row in rows]
    return marks if 0 < sum(marks) < max(map(len, rows), default=0) or length == 4 else []


def _is_sample_run(row: Row, length: int) -> bool:
    return len(row) >= length and any(map(cells.is_value, row[length - 3 :: len(row) // 9 + 1]))


def find_layout(rows: Sequence[Row]) -> Layout:
    """Find where the samples start and which columns hold them, from a table's first rows."""
    probed = [rows[at] for at in probe_rows(rows) if not is_comment(rows[at])]
    probed = [row for row in probed if any(map(cells.is_value, row[: limits.MAX_CHANNELS]))]
    if not probed:
        raise ReadError(_NO_NUMBERS)
    width = Counter(map(len, probed)).most_common(1)[0][0]
    probed = [row for row in probed if len(row) == width]
    limits.check_channels(max(map(used_width, probed)))
    numeric, clocks, min_width = [], [], 0
    for at in range(min(width, limits.MAX_CHANNELS)):
        present = [row[at] for row in probed if not cells.is_missing(row[at])]
        if 2 * sum(map(cells.is_clock, present)) > len(present):
            clocks.append(at)
        if 2 * sum(map(cells.is_value, present)) > len(present):
            min_width = at + 1
        if not present or min_width == at + 1:
            numeric.append(at)
    if not min_width:
        raise ReadError(_NO_NUMBERS)
    layout = Layout(0, width, min_width, numeric, clocks)
    start = next((at for at, row in enumerate(rows) if layout.is_sample_row(row)), len(rows))
    stray = 0  # numeric rows above the lead names are titles, not samples
    for at in range(start, min(len(rows), start + 100)):
        stray += layout.is_sample_row(rows[at])
        if stray > _MAX_STRAY_ROWS:
            break
        if not layout.is_sample_row(rows[at]) and _has_lead_name(rows[at]):
            later = range(at, len(rows))
            start = next((to for to in later if layout.is_sample_row(rows[to])), len(rows))
            break
    if start < len(rows) and not any(map(_has_lead_name, rows[:start])):
        start += _is_index_heading(rows[start])
    if start == len(rows):
        raise ReadError(_NO_NUMBERS)
    for at in set(range(min(width, limits.MAX_CHANNELS))).difference(numeric):
        texts = {row[at] for row in rows[start:] if len(row) == width}
        if len(texts) > 1 and all(map(lead_names.is_standard, texts)):
            raise ReadError(
                "The table has a row for each sample of each lead; "
                "pivot it to one column for each lead."
            )
    empty = next((n for n, row in enumerate(reversed(rows[:start])) if any(row)), 0)
    if empty > _MAX_STRAY_ROWS and _has_lead_name(rows[start - empty - 1]):
        start -= empty  # too many empty rows for spacing: the recording starts with a gap
    return replace(layout, start=start)


def _has_lead_name(row: Row) -> bool:
    headings = (split_heading(cell)[0] for cell in row[: limits.MAX_CHANNELS] if cell)
    return any(map(lead_names.is_standard, headings))


def _is_index_heading(row: Row) -> bool:
    """Whether a row reads 0, 1, 2 …, which pandas writes as headings for unnamed columns."""
    present = [cell for cell in row if cell]
    indices = [str(at) for at in range(len(present) + 1)]
    return len(present) > 2 and present in (indices[:-1], indices[1:])


def read_grid(rows: list[Row]) -> Table:
    """Read a grid cell by cell. Pass blank lines as empty rows, to keep line numbers right."""
    filled = [row for row in rows if row]
    if marks := _lead_rows(filled):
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
    if units := cell_units.usual_units([rows[at] for at in probe_rows(rows)]):
        rows = [cell_units.without_units(row, units) for row in rows]
    layout = find_layout(rows[:HEAD_ROWS])
    table = Table(rows[: layout.start], {}, layout.clocks, units=units)
    end = len(rows)
    while end > layout.start and not layout.is_sample_row(rows[end - 1]):
        end -= 1
    table.notes = [row for row in rows[end:] if any(row)]
    table.warn_if_truncated(layout)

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
            if len(row) < layout.min_width:
                short.append(line)
                row = []  # it is unknown which cell is missing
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
            if len(bad) > max(_MAX_STRAY_ROWS, len(kept) * _MAX_TEXT_FRACTION):
                raise _mostly_text(place, kept_lines[bad[0]])
    if len(skipped) > max(_MAX_STRAY_ROWS, len(kept) * _MAX_TEXT_FRACTION):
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
