"""The table that `vcg analyze -o` writes: the rows of all files, each with how it was made."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from vcg_app.console.output import to_json_types
from vcg_core.io.measure_tables import ANALYSIS_COLUMNS, Cell, write_table
from vcg_core.model.tabular import Columns


class AnalysisTable:
    """Collects each file's rows, or its error."""

    def __init__(self, analysis: str) -> None:
        self._analysis = analysis
        self._parts: list[tuple[Columns, dict[str, Any]]] = []

    def add(self, file: str, columns: Columns, constants: Mapping[str, Any]) -> int:
        """Add rows that all have the `constants` too; without columns, one row. Count them."""
        self._parts.append((columns, {"file": file, "analysis": self._analysis, **constants}))
        return _count(columns)

    def write(self, path: Path) -> None:
        """Write a .csv or .xlsx file. A column that a recording lacks is empty in its rows."""
        write_table(path, self._lines())

    def _lines(self) -> Iterator[list[Cell]]:
        names = [name for side in zip(*self._parts, strict=True) for part in side for name in part]
        heading = list(dict.fromkeys((*ANALYSIS_COLUMNS, *names)))
        yield [*heading]
        for columns, constants in self._parts:
            count = _count(columns)
            cells = (
                to_json_types(columns[name]) if name in columns else [constants.get(name)] * count
                for name in heading
            )
            yield from map(list, zip(*cells, strict=True))


def _count(columns: Columns) -> int:
    return len(next(iter(columns.values()), [None]))
