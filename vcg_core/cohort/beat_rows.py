"""A second table of a cohort, with a row for each beat."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vcg_core.clinical.intervals import interval_measures
from vcg_core.clinical.loop_shape import loop_measures
from vcg_core.clinical.median import median_beat
from vcg_core.clinical.vectors import integral_measures, vector_measures
from vcg_core.io.measure_columns import COLUMNS, Column
from vcg_core.io.measure_tables import Cell, write_cells
from vcg_core.model.beats import AverageBeats, Beats

BeatRows = dict[str, list[Cell]]  # a list over the beats for each of `BEAT_COLUMNS`

_MEASURES = (
    *("p_dur", "pr_int", "qrs_int", "qt_int", "qtc_fridericia", "vm_tpeak_tend_abs_diff"),
    *("qrst_angle_area", "qrst_angle_peak", "sai_qrst", "st60_mag"),
    *(
        f"{vector}_{part}"
        for vector in ("svg_area", "q_area", "q_peak", "t_area", "t_peak")
        for part in ("mag", "az", "el")
    ),
    *("qrsloop_area", "qrsloop_rmse", "qrs_var_s3_total", "tloop_area", "t_var_s3_total"),
)
BEAT_COLUMNS = {
    "beat": Column("Beat", "The beat's number, from 1.", decimals=0),
    "sample": Column("Sample", "The sample of its R peak, from 0.", decimals=0),
    "time_s": Column("Time", "The time of its R peak in the recording.", "s", decimals=3),
    "kind": Column("Kind", "normal, supraventricular, ventricular, paced, other or noisy."),
    "dominant": Column("Dominant", "1 if the beat is of the median beat's shape.", decimals=0),
    "rr_int": replace(COLUMNS["rr_int"], meaning="The time since the beat before."),
    **{key: COLUMNS[key] for key in _MEASURES},
}


def measure_beats(beats: Beats) -> BeatRows:
    """Measure each beat at its own markers, with the formulas of the median beat."""
    rows: BeatRows = {key: [] for key in BEAT_COLUMNS}
    rr_ms = beats.rr_ms
    for row, sample in enumerate(beats.sample.tolist()):
        (cut_mv,) = beats.cut([row + 1], leads=beats.signals.leads)
        markers = beats.markers[row] - (sample - beats.peak_index)
        alone = AverageBeats(median_mv=cut_mv, mean_mv=cut_mv, markers=markers)
        with np.errstate(all="ignore"):
            beat = median_beat(replace(beats, average=alone))
            values = interval_measures(beat, rr_ms[row : row + 1]) | vector_measures(beat)
            values |= integral_measures(beat) | loop_measures(beat)
        values |= {"beat": row + 1, "sample": sample, "time_s": sample / beats.fs_hz}
        values |= {"kind": str(beats.kind[row]), "dominant": int(beats.dominant[row])}
        for key, column in rows.items():
            column.append(_cell(values.get(key)))
    return rows


def beats_path(table: Path) -> Path:
    """Return where the beats of a table of recordings are written."""
    return table.with_suffix(f".beats{table.suffix}")


def write_beat_rows(
    path: Path,
    recordings: Iterable[tuple[Sequence[Cell], Mapping[str, Iterable[Any]] | None]],
    leading: Mapping[str, Column],
) -> None:
    """Write a row for each beat; it starts with its recording's cells of the `leading` columns."""

    def lines() -> Iterator[list[Cell]]:
        for first, rows in recordings:
            for values in zip(*(rows or {}).values(), strict=True):
                yield [*first, *map(_cell, values)]

    write_cells(path, lines(), {**leading, **BEAT_COLUMNS})


def _cell(value: Any) -> Cell:
    plain: Cell = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(plain, float) and not math.isfinite(plain) else plain
