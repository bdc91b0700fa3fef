"""The files around a cohort, for the command and the window alike."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from vcg_app.state.folders import cache_folder
from vcg_app.state.sparing import spare_inputs
from vcg_core.io.measure_tables import check_target, is_measure_table


def journal_of(folder: Path) -> Path:
    """Return where the window keeps a folder's rows; the folder itself may be read-only."""
    name = hashlib.sha256(os.fsencode(folder.absolute())).hexdigest()[:32]
    return cache_folder() / "cohorts" / f"{name}.journal"


def check_table(table: Path, files: Iterable[str]) -> None:
    """Raise `WriteError` if the table cannot be written, or would replace one of the recordings."""
    check_target(table)
    if not is_measure_table(table):  # the last run's may be among `*.csv`
        spare_inputs(files, table)
