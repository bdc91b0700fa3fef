"""Write the per-sample feature table in the thesis's layout: 45 columns, with semicolons."""

from collections.abc import Iterable
from pathlib import Path

from vcg_core.analyses.patterns.table import COLUMNS, NORMAL_COLUMNS, SampleTable
from vcg_core.io.stored.atomic import atomic_path
from vcg_core.model.progress import Progress

_CHUNK_ROWS = 4000


def write_sample_table(
    path: str | Path, tables: Iterable[SampleTable], progress: Progress | None = None
) -> None:
    """Write the tables one after the other, with an empty cell for each missing value.

    If writing fails or is cancelled, the file is left unchanged.
    """
    progress, line = progress or Progress(), ";".join(map(_format, COLUMNS)) + "\n"
    with (
        atomic_path(Path(path)) as scratch,
        scratch.open("w", encoding="ascii", newline="") as file,
    ):
        file.write(";".join(COLUMNS) + "\n")
        for table in tables:
            size = max(1, _CHUNK_ROWS // len(table.time_ms))
            for start in range(0, len(table.beats), size):
                progress.report(start / len(table.beats))
                rows = table.matrix(COLUMNS, slice(start, start + size)).tolist()
                file.write("".join([line % tuple(row) for row in rows]).replace("nan", ""))
        progress.report(1.0)


def _format(column: str) -> str:
    if column in COLUMNS[:3] or column.startswith("DTW"):
        return "%.0f"
    return "%.6f" if column in NORMAL_COLUMNS else "%.4f"
