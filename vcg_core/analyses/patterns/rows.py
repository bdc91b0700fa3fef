"""Gathers the rows that a pattern run learns from, out of one recording or several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcg_core.analyses.patterns.params import THESIS_COLUMNS, Params, Split
from vcg_core.analyses.patterns.sample_table import SampleTable
from vcg_core.analyses.patterns.table import in_thesis_band, sample_table
from vcg_core.beats.stages import stage
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.beats import Beats
from vcg_core.model.errors import LeadError, SelectionError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import Selection

MOST_ROWS = 60_000  # the thesis has 42,441
_LEAST_BEATS, _FEW_BEATS = 3, 10


@dataclass(frozen=True, eq=False)
class Rows:
    """The tables of all recordings, one after the other, with the beats that they were cut from."""

    beats: tuple[Beats, ...]
    tables: tuple[SampleTable, ...]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return sum(map(len, self.tables))

    def matrix(self, names: Sequence[str]) -> Floats:
        """Return (row, column); the angles of a normal that does not exist count as 0."""
        rows: Floats = np.concatenate([table.matrix(names) for table in self.tables])
        return np.nan_to_num(rows, copy=False)

    def groups(self, split: Split) -> Ints:
        """Return a number for each row, which is the same for rows that must stay together."""
        if split == "rows":
            return np.arange(len(self))
        patient, beat = self.matrix(("Pacient_n", "Beat")).astype(np.int64).T
        return np.asarray(patient if split == "patients" else patient * (beat.max() + 1) + beat)

    def clustered_columns(self, chosen: tuple[str, ...] | None) -> tuple[str, ...]:
        """Return the chosen columns, or the thesis's as far as the leads give them."""
        known = self.tables[0].columns
        if chosen is None:
            return tuple(name for name in THESIS_COLUMNS if name in known)
        if absent := [name for name in chosen if name not in known]:
            raise LeadError(
                f"Without X, Y, Z there is no column {', '.join(absent)}; the one lead stands in "
                "X0 and its neighbours."
            )
        return chosen


def gather_rows(
    recordings: Sequence[tuple[Beats, Selection]], params: Params, progress: Progress
) -> Rows:
    """Tabulate each recording as one patient; beyond 60,000 rows, a random share of its beats."""
    if not recordings:
        raise VcgError("No recording is given; choose at least one.")
    n_rows = sum(len(each.beats) * len(beats.time_ms(each.window)) for beats, each in recordings)
    random, used, tables = np.random.default_rng(params.seed), [], []
    for at, (beats, selection) in enumerate(recordings):
        part = stage(progress, at / len(recordings), (at + 1) / len(recordings))
        if n_rows > MOST_ROWS:
            count = max(_LEAST_BEATS, len(selection.beats) * MOST_ROWS // n_rows)
            kept = np.sort(random.permutation(len(selection.beats))[:count])
            selection = replace(selection, beats=tuple(selection.beats[row] for row in kept))
        if params.thesis_band:
            beats = in_thesis_band(beats, params.lead, stage(part, 0, 0.5))
        used.append(beats)
        tables.append(
            sample_table(beats, selection, params.lead, stage(part, 0.5, 1), patient=at + 1)
        )
    if len({table.has_xyz for table in tables}) > 1:
        raise LeadError(
            "Some of these recordings have X, Y, Z and some do not, so their samples cannot be "
            "clustered together; run the two kinds apart."
        )
    n_beats = sum(len(table.beats) for table in tables)
    if n_beats < _LEAST_BEATS:
        raise SelectionError(
            f"Patterns need at least {_LEAST_BEATS} whole beats, but the selection holds "
            f"{n_beats}; choose more beats or a longer recording."
        )
    warnings = _doubts(used, tables)
    if n_beats < _FEW_BEATS:
        warnings.append(f"With only {n_beats} beats, the patterns and accuracies are uncertain.")
    if n_rows > MOST_ROWS:
        warnings.append(
            f"The selection has {n_rows:,} rows, so the patterns are learnt from {n_beats:,} beats "
            "drawn at random; every beat is still marked."
        )
    return Rows(tuple(used), tuple(tables), tuple(warnings))


def _doubts(recordings: Sequence[Beats], tables: Sequence[SampleTable]) -> list[str]:
    doubts = []
    if len(rates := sorted({table.fs_hz for table in tables})) > 1:
        doubts.append(
            f"The recordings' rates differ ({', '.join(f'{rate:g}' for rate in rates)} Hz), so one "
            "Sample_n or neighbour means different times in them."
        )
    if len(leads := dict.fromkeys(table.lead for table in tables)) > 1:
        doubts.append(f"The recordings' leads differ ({', '.join(leads)}), yet count as one.")
    names = [name for beats in recordings if (name := beats.signals.subject.identifier)]
    samples = {beats.cut(["mean"], leads=beats.signals.leads).tobytes() for beats in recordings}
    if len(set(names)) < len(names) or len(samples) < len(tables):
        doubts.append(
            "Each recording counts as one patient, but some seem to be of the same one, which "
            "flatters the accuracy."
        )
    return doubts
