"""Which of a cohort's rows the user wants to see, and in what order. No Qt."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from vcg_core.cohort.table import Entry, PackedFlag, Table
from vcg_core.io.subjects_table import Subjects
from vcg_core.model.arrays import Bools, Floats, Ints

Kind = Literal["all", "flagged", "clean", "failed", "corrected"]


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


class Rows(Table):
    """A table that can be filtered. A row counts as flagged only by the columns that are shown."""

    def __init__(
        self,
        folder: Path | None = None,
        files: Sequence[str] = (),
        extra: Iterable[str] = (),
        subjects: Subjects | None = None,
    ) -> None:
        super().__init__(folder, files, extra, subjects)
        self.paths = list(map(Path, files))
        self.numbers = {file: number for number, file in enumerate(files)}
        self.revision = 0  # counts the rows that were put
        own = zip(self.names, *map(self.texts, self.subject_keys), strict=True)
        self._folded = [" ".join(texts).casefold() for texts in own]
        self._shown_measures = self.measures_of(self.columns)
        self._flagged: dict[str, Bools] = {}  # cached on first use
        self._kinds = {kind: np.zeros(len(files), bool) for kind in get_args(Kind)}

    def put(self, entry: Entry) -> None:
        """Add or replace a file's row."""
        super().put(entry)
        self.revision += 1
        for key, flagged in self._flagged.items():
            flagged[entry.number] = bool(self.flags_of(entry.number, key))
        self._classify(entry)

    def show_flags_of(self, keys: Iterable[str]) -> None:
        """Count only the flags that touch these columns."""
        self._shown_measures = self.measures_of(keys)
        for entry in self.entries.values():
            self._classify(entry)

    def flags_of(self, number: int, key: str | None = None) -> list[PackedFlag]:
        """Return a row's flags that touch this column, or else any that is shown."""
        return self.entries[number].flags_on(
            self.measures_of([key]) if key else self._shown_measures
        )

    def flagged_in(self, key: str) -> Bools:
        """Return for all files whether a flag touches this column."""
        if key not in self._flagged:
            self._flagged[key] = self.flagged([key])
        return self._flagged[key]

    def count(self, kind: Kind) -> int:
        """Count the rows of a kind."""
        return int(self._kinds[kind].sum())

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

    def _classify(self, entry: Entry) -> None:
        failed, flagged = bool(entry.value("error")), bool(self.flags_of(entry.number))
        for kind, holds in (
            ("all", True),
            ("failed", failed),
            ("flagged", flagged),
            ("clean", not (failed or flagged)),
            ("corrected", bool(entry.value("corrections"))),
        ):
            self._kinds[kind][entry.number] = holds

    def _ranks(self, key: str, found: Ints) -> Floats:
        if key == "file":
            return found.astype(float)
        if self.is_number(key):
            return self.column(key)[found]
        texts = [str(self.value(at, key) or "") for at in found.tolist()]
        ranks = {text: rank if text else np.nan for rank, text in enumerate(sorted(set(texts)))}
        return np.array([ranks[text] for text in texts], dtype=float)
