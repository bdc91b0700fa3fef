"""A cohort's rows in memory, joined with its subjects table."""

import math
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from vcg_core.cohort.beat_rows import BEAT_COLUMNS, beats_path, write_beat_rows
from vcg_core.cohort.extra_columns import extra_columns, in_order
from vcg_core.cohort.outcome import Outcome
from vcg_core.io.measure_columns import COLUMNS, SUBJECTS_GROUP, Column
from vcg_core.io.measure_tables import Cell, cells, write_cells
from vcg_core.io.spreadsheet import normalised
from vcg_core.io.subjects_table import Subjects
from vcg_core.model.arrays import Bools, Floats, Floats32
from vcg_core.model.errors import VcgError
from vcg_core.model.progress import Progress

_SEARCHED = ("error", "flag_names", "flags", "warnings", "transform")


class _Layout(NamedTuple):
    """Where an entry keeps each measured column."""

    columns: dict[str, Column]
    numbers: dict[str, int]
    texts: dict[str, int]


class PackedFlag(NamedTuple):
    """A `Flag` whose set of measures is shared with the other rows."""

    name: str
    sentence: str
    keys: frozenset[str]


@dataclass(frozen=True, eq=False, slots=True)
class Entry:
    """One file's outcome, packed into a tenth of the memory."""

    number: int
    layout: _Layout
    numbers: Floats
    texts: tuple[str, ...]
    flags: tuple[PackedFlag, ...]
    words: str  # the searchable text, apart from the file's name
    loop_mv: Floats32 | None
    beats: Mapping[str, Any] | None  # an array for each column

    @classmethod
    def of(cls, number: int, outcome: Outcome, extra: tuple[str, ...] = ()) -> "Entry":
        """Pack the outcome of the file with this place in the cohort, with its `extra` columns."""
        layout = _layout(extra)
        values = dict(zip(COLUMNS, cells(outcome.row()), strict=True)) | outcome.extra
        return cls(
            number,
            layout,
            np.array([values.get(key) for key in layout.numbers], dtype=float),
            tuple(sys.intern(str(values.get(key) or "")) for key in layout.texts),
            tuple(
                PackedFlag(x.name, sys.intern(x.sentence), _as_set(x.keys)) for x in outcome.flags
            ),
            sys.intern(" ".join(str(values[key] or "") for key in _SEARCHED).casefold()),
            None if outcome.loop_mv is None else np.array(outcome.loop_mv, dtype=np.float32),
            outcome.beats
            and {
                key: np.array(column, dtype=None if BEAT_COLUMNS[key].unit == "" else float)
                for key, column in outcome.beats.items()
            },
        )

    def value(self, key: str) -> Cell:
        """Return what a measured column holds."""
        if key in self.layout.texts:
            return self.texts[self.layout.texts[key]] or None
        return _number_cell(self.numbers[self.layout.numbers[key]], self.layout.columns[key])

    def flags_on(self, measures: Collection[str | None]) -> list[PackedFlag]:
        """Return the flags that touch any of these measures."""
        return [flag for flag in self.flags if not flag.keys.isdisjoint(measures)]


class Table:
    """The rows of a cohort, by file number. A file has no entry until it is measured.

    Attributes
    ----------
    files, names
        Each recording's path, and that path within the cohort's folder.
    columns
        The description of each column, by its key: the file, the subjects table's columns, the
        measures, and the `extra` groups.
    """

    def __init__(
        self,
        folder: Path | None = None,
        files: Sequence[str] = (),
        extra: Iterable[str] = (),
        subjects: Subjects | None = None,
    ) -> None:
        self.folder, self.files, self.subjects = folder, files, subjects
        self.extra = in_order(extra)
        self.names = [_name_within(folder, file) for file in files]
        self.entries: dict[int, Entry] = {}
        self._columns: dict[str, Floats] = {}  # cached on first use
        measured = _layout(self.extra).columns
        # A heading that is also one of our keys gets a prefix.
        self._headings = {
            f"subject_{name}" if name.lower() in (*measured, *BEAT_COLUMNS) else name: name
            for name in (subjects.texts if subjects else ())
        }
        own = {key: self._subject_column(name) for key, name in self._headings.items()}
        self.columns = {"file": measured["file"], **own, **measured}

    @property
    def subject_keys(self) -> list[str]:
        """The keys of the columns that come from the subjects table."""
        return list(self._headings)

    def put(self, entry: Entry) -> None:
        """Add or replace a file's row."""
        self.entries[entry.number] = entry
        for key, column in self._columns.items():
            value = self.value(entry.number, key)
            column[entry.number] = np.nan if value is None else value

    def snapshot(self) -> Self:
        """Return the rows as they are now, for another thread to read."""
        frozen = copy(self)
        frozen.entries, frozen._columns = dict(self.entries), {}
        return frozen

    def key_of(self, name: str) -> str:
        """Return the key of the column with this key or heading, in any case."""
        if name in self.columns:
            return name
        known = {normalised(key): key for key in reversed(self.columns)}
        if key := known.get(normalised(name)):
            return key
        from difflib import get_close_matches

        where = f" in {self.subjects.path.name} or among the measures" if self.subjects else ""
        hint = "see the manual's list of measures."
        if nearest := get_close_matches(normalised(name), known, n=1, cutoff=0.75):
            hint = f"did you mean '{known[nearest[0]]}'?"
        elif self._headings:
            hint = f"the table's headings are {', '.join(self._headings)}."
        raise VcgError(f"There is no column '{name}'{where}; {hint}")

    def is_number(self, key: str) -> bool:
        """Whether a column holds numbers."""
        return self.columns[key].decimals is not None

    def value(self, number: int, key: str) -> Cell:
        """Return a cell. The subjects table's age and sex replace those in the recording."""
        if subjects := self.subjects:
            if key == "file":
                return self.names[number]
            if name := self._headings.get(key):
                if name in subjects.numbers:
                    return _number_cell(subjects.numbers[name][number], self.columns[key])
                return subjects.texts[name][number] or None
            if key == "age" and (age_years := subjects.people[number].age_years) is not None:
                return age_years
            if key == "sex" and (sex := subjects.people[number].sex):
                return sex
        entry = self.entries.get(number)
        return entry.value(key) if entry else None

    def column(self, key: str) -> Floats:
        """Return a column of numbers for all files, with NaN where there is none."""
        if key not in self._columns:
            column = np.full(len(self.files), np.nan)
            if key == "age" or key in self._headings:
                column = np.array([self.value(at, key) for at in range(len(column))], dtype=float)
            else:
                at = _layout(self.extra).numbers[key]
                column[list(self.entries)] = [entry.numbers[at] for entry in self.entries.values()]
            self._columns[key] = column
        return self._columns[key]

    def texts(self, key: str) -> list[str]:
        """Return any column as text for all files; "" where it is empty."""
        values = (self.value(number, key) for number in range(len(self.files)))
        return [x if isinstance(x, str) else "" if x is None else f"{x:.15g}" for x in values]

    def measures_of(self, keys: Iterable[str]) -> frozenset[str | None]:
        """Return the measures whose flags apply to these columns."""
        return frozenset(self.columns[key].measure for key in keys if key in self.columns)

    def flagged(self, keys: Iterable[str]) -> Bools:
        """Return for all files whether a flag touches any of these columns."""
        measures, flagged = self.measures_of(keys), np.zeros(len(self.files), bool)
        flagged[[at for at, x in self.entries.items() if x.flags and x.flags_on(measures)]] = True
        return flagged

    def row_name(self, number: int) -> str:
        """Say where a recording stands in the subjects table."""
        return f"row {self.subjects.rows[number]}" if self.subjects else self.names[number]

    def write(
        self, path: Path, numbers: Sequence[int] | None = None, progress: Progress | None = None
    ) -> None:
        """Write these rows, or all, as CSV or xlsx; and beside it their beats, if measured."""
        chosen = sorted(self.entries) if numbers is None else numbers
        report = (progress or Progress()).report

        def lines(keys: Collection[str]) -> Iterator[list[Cell]]:
            for done, number in enumerate(chosen):
                report(done / len(chosen))
                yield [self.value(number, key) for key in keys]

        write_cells(path, lines(self.columns), self.columns)
        if any(beats := [self.entries[number].beats for number in chosen]):
            leading = {key: self.columns[key] for key in ("file", *self._headings)}
            write_beat_rows(beats_path(path), zip(lines(leading), beats, strict=True), leading)

    def _subject_column(self, name: str) -> Column:
        assert self.subjects is not None
        decimals = None
        if (values := self.subjects.numbers.get(name)) is not None:
            known = values[np.isfinite(values)]
            decimals = next((n for n in range(4) if (known.round(n) == known).all()), 4)
        return Column(name, "From the subjects table.", "", SUBJECTS_GROUP, decimals)


@cache
def _layout(extra: tuple[str, ...]) -> _Layout:
    columns = COLUMNS | extra_columns(extra)
    numbers = [key for key, column in columns.items() if column.decimals is not None]
    texts = [key for key, column in columns.items() if column.decimals is None]
    return _Layout(columns, *({key: at for at, key in enumerate(x)} for x in (numbers, texts)))


def _number_cell(value: float, column: Column) -> Cell:
    if math.isnan(number := float(value)):
        return None
    return int(number) if (column.decimals, column.unit) == (0, "") else number


def _name_within(folder: Path | None, file: str) -> str:
    path = Path(file)
    return (path.relative_to(folder) if folder and path.is_relative_to(folder) else path).as_posix()


@lru_cache(maxsize=256)  # flags touch the same few sets of some hundred measures
def _as_set(keys: tuple[str, ...]) -> frozenset[str]:
    return frozenset(keys)
