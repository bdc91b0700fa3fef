"""A cohort's rows in memory, and which of them the user wants to see in what order. No Qt."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from vcg_core.cohort import Outcome
from vcg_core.io.measure_columns import COLUMNS
from vcg_core.io.measure_tables import Cell, cells
from vcg_core.model.arrays import Bools, Floats, Ints

NUMBERS = {
    key: at for at, key in enumerate(k for k, one in COLUMNS.items() if one.decimals is not None)
}
_TEXTS = {key: at for at, key in enumerate(k for k in COLUMNS if k not in NUMBERS)}
_COUNTS = {key for key in NUMBERS if (COLUMNS[key].decimals, COLUMNS[key].unit) == (0, "")}
_SEARCHED = ("error", "flag_names", "flags", "warnings", "transform")

Kind = Literal["all", "flagged", "clean", "failed", "corrected"]


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """One file's outcome, packed into a tenth of the memory. `flags` holds (message, measures)."""

    number: int
    numbers: Floats
    texts: tuple[str, ...]
    flags: tuple[tuple[str, frozenset[str]], ...]
    words: str  # the searchable text, apart from the file's name

    @classmethod
    def of(cls, number: int, outcome: Outcome) -> "Entry":
        """Pack the outcome of the file with this place in the cohort."""
        values = dict(zip(COLUMNS, cells(outcome.row()), strict=True))
        return cls(
            number,
            np.array([values[key] for key in NUMBERS], dtype=float),
            tuple(sys.intern(str(values[key] or "")) for key in _TEXTS),
            tuple((flag.sentence, _as_set(flag.keys)) for flag in outcome.flags),
            sys.intern(" ".join(str(values[key] or "") for key in _SEARCHED).casefold()),
        )

    def value(self, key: str) -> Cell:
        """Return what the column holds."""
        if key in _TEXTS:
            return self.texts[_TEXTS[key]] or None
        number = float(self.numbers[NUMBERS[key]])
        return None if math.isnan(number) else int(number) if key in _COUNTS else number

    def flag_messages(self, key: str) -> list[str]:
        """Return the messages of the flags that concern a column."""
        return [sentence for sentence, keys in self.flags if COLUMNS[key].measure in keys]


@dataclass(frozen=True)
class Limits:
    """The range of a column that a row must lie in, both ends included."""

    key: str
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True, kw_only=True)
class RowFilter:
    """Which rows show, and their order."""

    text: str = ""
    kind: Kind = "all"
    limits: tuple[Limits, ...] = ()
    sort_key: str = "file"
    descending: bool = False

    def with_limits(self, limits: Limits) -> "RowFilter":
        """Set a column's range; one that is open at both ends is dropped."""
        others = tuple(one for one in self.limits if one.key != limits.key)
        return replace(self, limits=others if limits == Limits(limits.key) else (*others, limits))


class Rows:
    """The rows of a folder, by file number. A file has no entry until it is measured."""

    def __init__(self, folder: Path | None = None, files: Sequence[str] = ()) -> None:
        self.files = files
        self.paths = list(map(Path, files))
        self.names = [path.relative_to(folder or "").as_posix() for path in self.paths]
        self.numbers = {file: number for number, file in enumerate(files)}
        self.entries: dict[int, Entry] = {}
        self._folded = [name.casefold() for name in self.names]
        self._columns: dict[str, Floats] = {}  # cached on first use
        self._flagged: dict[str, Bools] = {}
        self._kinds = {kind: np.zeros(len(files), bool) for kind in get_args(Kind)}

    def put(self, entry: Entry) -> None:
        """Add or replace a file's row."""
        number, failed = entry.number, bool(entry.value("error"))
        self.entries[number] = entry
        for key, column in self._columns.items():
            column[number] = entry.numbers[NUMBERS[key]]
        for key, flagged in self._flagged.items():
            flagged[number] = bool(entry.flag_messages(key))
        for kind, holds in (
            ("all", True),
            ("failed", failed),
            ("flagged", bool(entry.flags)),
            ("clean", not (failed or entry.flags)),
            ("corrected", bool(entry.value("corrections"))),
        ):
            self._kinds[kind][number] = holds

    def count(self, kind: Kind) -> int:
        """Count the rows of a kind."""
        return int(self._kinds[kind].sum())

    def column(self, key: str) -> Floats:
        """Return a column of numbers for all files, with NaN where there is none."""
        if key not in self._columns:
            at, column = NUMBERS[key], np.full(len(self.files), np.nan)
            column[list(self.entries)] = [entry.numbers[at] for entry in self.entries.values()]
            self._columns[key] = column
        return self._columns[key]

    def flagged(self, key: str) -> Bools:
        """Return for all files whether a flag touches this column."""
        if key not in self._flagged:
            rows = [at for at, one in self.entries.items() if one.flags and one.flag_messages(key)]
            self._flagged[key] = np.isin(np.arange(len(self.files)), rows)
        return self._flagged[key]

    def filtered(self, row_filter: RowFilter) -> Ints:
        """Return the numbers of the rows that pass, in order. Empty cells always come last."""
        passing = self._kinds[row_filter.kind].copy()
        for limits in row_filter.limits:
            values = self.column(limits.key)
            passing &= (values >= limits.low) & (values <= limits.high)
        found = np.flatnonzero(passing)
        names, entries = self._folded, self.entries
        for word in row_filter.text.casefold().split():
            found = found[[word in names[at] or word in entries[at].words for at in found.tolist()]]
        ranks = self._ranks(row_filter.sort_key, found)
        return found[np.argsort(-ranks if row_filter.descending else ranks, kind="stable")]

    def cells(self, numbers: Iterable[int]) -> Iterator[list[Cell]]:
        """Return these rows as they are now, for `write_cells` on any thread."""
        entries = [self.entries[number] for number in numbers]
        return ([entry.value(key) for key in COLUMNS] for entry in entries)

    def _ranks(self, key: str, found: Ints) -> Floats:
        if key == "file":
            return found.astype(float)
        if key in NUMBERS:
            return self.column(key)[found]
        texts = [self.entries[at].texts[_TEXTS[key]] for at in found.tolist()]
        ranks = {text: rank if text else np.nan for rank, text in enumerate(sorted(set(texts)))}
        return np.array([ranks[text] for text in texts], dtype=float)


@lru_cache(maxsize=256)  # flags touch the same few sets of some hundred measures
def _as_set(keys: tuple[str, ...]) -> frozenset[str]:
    return frozenset(keys)
