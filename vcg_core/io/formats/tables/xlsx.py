"""Excel workbooks, read by openpyxl and then treated like any table."""

from datetime import datetime, time, timedelta
from typing import IO, Any

from vcg_core.io.assembly import faults, limits
from vcg_core.io.assembly.source import Source
from vcg_core.io.formats.tables import cells
from vcg_core.io.formats.tables.columns import table_to_source
from vcg_core.io.formats.tables.grid import Row, probe_rows, read_grid, used_width

_MAX_SHEET_ROWS = 1 << 20


def read(file: IO[bytes]) -> Source:
    """Read the sheet with the most numbers."""
    with faults.library_call("xlsx"):
        import openpyxl

        workbook = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        try:
            sheets = [_rows(sheet) for sheet in workbook.worksheets]
        finally:
            workbook.close()
    counts = [_numbers_in(rows) for rows in sheets]
    rows = sheets[counts.index(max(counts))] if sheets else []
    width = max(map(len, rows), default=0)
    limits.check_gaps(width * len(rows) - 10_000, sum(map(len, rows)))
    indent = min((next(at for at, c in enumerate(row) if c) for row in rows if row), default=0)
    first = next((at for at, row in enumerate(rows) if row), 0)
    grid = [
        [] if at < first else (row + [""] * (width - len(row)))[indent:]
        for at, row in enumerate(rows)
    ]
    source = table_to_source(read_grid(grid), "xlsx")
    if sum(count > max(counts) / 2 for count in counts) > 1:
        source.warnings.append(
            f"Several sheets hold numbers; only sheet {counts.index(max(counts)) + 1} is read."
        )
    return source


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # files often state them wrongly, and openpyxl would pad the rows
    rows: list[Row] = []
    count = 0
    for values in sheet.iter_rows(values_only=True):
        count += len(values)
        limits.check_items(count, "cells", limits.MAX_CELLS)
        if len(rows) == _MAX_SHEET_ROWS:
            raise faults.damaged("xlsx", "a sheet has more rows than Excel allows")
        row = [repr(value) if type(value) in (float, int) else _text(value) for value in values]
        rows.append(row if row and row[-1] else row[: used_width(row)])
    while rows and not rows[-1]:
        rows.pop()
    return rows


def _text(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else cells.plain_text(str(value)).strip(cells.PADDING + "\n")


def _numbers_in(rows: list[Row]) -> float:
    """Estimate how many numbers a sheet holds, from a few of its rows."""
    filled = [row for row in rows if row]
    counts = [sum(map(cells.is_value, filled[at])) for at in probe_rows(filled)]
    return len(filled) * sum(counts) / len(counts) if counts else 0
