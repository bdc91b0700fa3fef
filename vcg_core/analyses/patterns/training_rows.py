"""The table rows that a pattern run learns from, and their splits into training and test."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcg_core.analyses.patterns.params import SHAPE_COLUMNS, THESIS_COLUMNS, Params, Split
from vcg_core.analyses.patterns.table import SampleTable, filter_thesis_band, sample_table
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.errors import LeadError, SelectionError, VcgError
from vcg_core.model.progress import Progress, stage
from vcg_core.model.selection import Selection
from vcg_core.model.tabular import Tabular

MAX_ROWS = 60_000  # the thesis has 42,441
_MIN_BEATS, _FEW_BEATS = 3, 10
_TEST_FRACTION = 0.3


@dataclass(frozen=True, eq=False)
class Rows(Tabular, facts="recordings=tables"):
    """The rows that patterns are learnt from.

    Attributes
    ----------
    tables, beats
        The sample table of each recording, in order, and the beats behind it.
    """

    beats: tuple[Beats, ...]
    tables: tuple[SampleTable, ...]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return sum(map(len, self.tables))

    def matrix(self, names: Sequence[str]) -> Floats:
        """Return the named columns, shaped (row, column). Undefined normal angles become 0."""
        rows: Floats = np.concatenate([table.matrix(names) for table in self.tables])
        return np.nan_to_num(rows, copy=False)

    def groups(self, split: Split) -> Ints:
        """Return each row's group number. A split never separates the rows of one group."""
        if split == "rows":
            return np.arange(len(self))
        patient, beat = self.matrix(("Pacient_n", "Beat")).astype(np.int64).T
        return np.asarray(patient if split == "patients" else patient * (beat.max() + 1) + beat)

    def clustered_columns(self, chosen: tuple[str, ...] | None) -> tuple[str, ...]:
        """Return the chosen columns; of the two usual sets, those that the table has."""
        available = self.tables[0].columns
        if chosen is None or chosen == SHAPE_COLUMNS:
            return tuple(name for name in chosen or THESIS_COLUMNS if name in available)
        if absent := [name for name in chosen if name not in available]:
            raise LeadError(
                f"Without X, Y, Z there is no column {', '.join(absent)}; use X0 and its "
                "neighbours, which then hold the single lead."
            )
        return chosen


def gather_rows(
    recordings: Sequence[tuple[Beats, Selection]], params: Params, progress: Progress
) -> Rows:
    """Tabulate each recording as one patient. Above `MAX_ROWS`, use randomly chosen beats."""
    if not recordings:
        raise VcgError("No recording is given; choose at least one.")
    n_rows = sum(len(each.beats) * len(beats.time_ms(each.window)) for beats, each in recordings)
    random, used, tables = np.random.default_rng(params.seed), [], []
    for index, (beats, selection) in enumerate(recordings):
        part = stage(progress, index / len(recordings), (index + 1) / len(recordings))
        if n_rows > MAX_ROWS:
            count = max(_MIN_BEATS, len(selection.beats) * MAX_ROWS // n_rows)
            kept = np.sort(random.permutation(len(selection.beats))[:count])
            selection = replace(selection, beats=tuple(selection.beats[row] for row in kept))
        if params.thesis_band:
            beats = filter_thesis_band(beats, params.lead, stage(part, 0, 0.5))
        used.append(beats)
        tables.append(
            sample_table(beats, selection, params.lead, stage(part, 0.5, 1), patient=index + 1)
        )
    if len({table.has_xyz for table in tables}) > 1:
        raise LeadError(
            "Some of these recordings have X, Y, Z and some do not, so their samples cannot be "
            "clustered together; run the two kinds apart."
        )
    n_beats = sum(len(table.beats) for table in tables)
    if n_beats < _MIN_BEATS:
        raise SelectionError(
            f"Patterns need at least {_MIN_BEATS} whole beats, but the selection holds "
            f"{n_beats}; choose more beats or a longer recording."
        )
    warnings = list(_mismatch_warnings(used, tables))
    if n_beats < _FEW_BEATS:
        warnings.append(f"With only {n_beats} beats, the patterns and accuracies are uncertain.")
    if n_rows > MAX_ROWS:
        warnings.append(
            f"The selection has {n_rows:,} rows, so the patterns are learnt from {n_beats:,} beats "
            "drawn at random; every beat is still marked."
        )
    return Rows(tuple(used), tuple(tables), tuple(warnings))


def _mismatch_warnings(recordings: Sequence[Beats], tables: Sequence[SampleTable]) -> Iterator[str]:
    if len(rates := sorted({table.fs_hz for table in tables})) > 1:
        yield (
            f"The recordings' rates differ ({', '.join(f'{rate:g}' for rate in rates)} Hz), so the "
            "same Sample_n or neighbour column stands for different times."
        )
    if len(leads := dict.fromkeys(table.lead for table in tables)) > 1:
        yield f"Different leads ({', '.join(leads)}) are treated as the same 2D lead."
    names = [name for beats in recordings if (name := beats.signals.subject.identifier)]
    samples = {beats.cut(["mean"], leads=beats.signals.leads).tobytes() for beats in recordings}
    if len(set(names)) < len(names) or len(samples) < len(tables):
        yield (
            "Each recording counts as one patient, but some seem to be of the same one, which "
            "makes the accuracy too high."
        )


def hold_out(groups: Ints, seed: int) -> Bools:
    """Return a mask of the test rows: 30% of the groups, and at least one group on each side."""
    rank, count = _shuffle_groups(groups, seed)
    return rank < max(1, round(_TEST_FRACTION * count))


def assign_folds(groups: Ints, n_folds: int, seed: int) -> Ints:
    """Return each row's fold, from 0. With fewer groups than folds, each group is one fold."""
    return _shuffle_groups(groups, seed)[0] % n_folds


def _shuffle_groups(groups: Ints, seed: int) -> tuple[Ints, int]:
    names, group = np.unique(groups, return_inverse=True)
    return np.random.default_rng(seed).permutation(len(names))[group], len(names)
