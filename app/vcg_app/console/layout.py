"""How `vcg analyze` prints a result, and what the layouts of the loop analyses share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from vcg_app.console.output import Result, table
from vcg_app.state.feature import ResultT, Task
from vcg_core.model.selection import BeatId


@dataclass(frozen=True)
class Layout(Generic[ResultT]):
    """A task's result as JSON, and that JSON as paragraphs of text.

    A feature's `LAYOUTS` start with the default; each further one is chosen by its `flag`.
    """

    task: Task[Any, ResultT]
    as_json: Callable[[ResultT], Result]
    as_text: Callable[[Result], list[str]]
    flag: str = ""
    help: str = ""


def beat_rows(beats: Sequence[BeatId], **columns: Any) -> list[Result]:
    """Return an object for each beat, with its row of each column."""
    return [
        {"beat": beat} | {key: or_null(column[row]) for key, column in columns.items()}
        for row, beat in enumerate(beats)
    ]


def or_null(value: Any) -> Any:
    """Turn an array that is all NaN into a single None."""
    return None if isinstance(value, np.ndarray) and np.isnan(value).all() else value


def attributes(result: object, *names: str) -> Result:
    """Return these attributes by name."""
    return {name: getattr(result, name) for name in names}


def rows_table(rows: Sequence[Result], *keys: str, **vectors: Sequence[str]) -> str:
    """Return a text table of `keys`, then of `vectors`, each split into the columns named."""
    header = [*keys, *(name for names in vectors.values() for name in names)]
    cells = (
        [row[key] for key in keys]
        + [part for key, names in vectors.items() for part in row[key] or [None] * len(names)]
        for row in rows
    )
    return table(header, (list(map(_readable, row)) for row in cells))


def xyz_names(prefix: str, suffix: str = "") -> list[str]:
    """Return the names of a vector's three columns."""
    return [f"{prefix}{axis}{suffix}" for axis in "xyz"]


def _readable(cell: object) -> object:
    """Use scientific notation where four decimals would show a small value as zero."""
    return f"{cell:.2e}" if isinstance(cell, float) and 1e-12 < abs(cell) < 1e-3 else cell
