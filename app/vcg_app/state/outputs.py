"""Keeps an output from replacing one of its inputs."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vcg_app.state.workspace_file import is_workspace, load_workspace
from vcg_core.io.measure_tables import check_target, is_measure_table
from vcg_core.io.registry import refuse_overwriting
from vcg_core.model.errors import ReadError


def check_output_is_not_input(files: Iterable[str | Path], output: Path) -> None:
    """Raise `WriteError` if `output` would overwrite an input, or the recording behind one."""
    if not os.path.exists(output):  # noqa: PTH110  (never raises)
        return
    for file in map(Path, files):
        for path in (file, *_recording_places(file)):
            refuse_overwriting(path, output)


def check_measure_table(table: Path, files: Iterable[str]) -> None:
    """Raise `WriteError` if the table cannot be written, or would replace one of the recordings."""
    check_target(table)
    if not is_measure_table(table):  # the last run's table may be among `*.csv`
        check_output_is_not_input(files, table)


def _recording_places(file: Path) -> list[Path]:
    """Return where a workspace looks for its recording; any other file names none."""
    with suppress(ReadError):
        if os.path.isfile(file) and is_workspace(file):  # noqa: PTH113
            stored = load_workspace(file)
            names = (stored.workspace.source.path, stored.relative_path)
            return [file.parent / name for name in names if name]
    return []
