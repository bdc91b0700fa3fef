"""Runs an analysis over many beats in chunks, and words the warnings about some of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.geometry.directions import magnitude
from vcg_core.model.arrays import Bools, Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError, VcgError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Window

Columns = dict[str, NDArray[Any]]  # each has one row for each beat

# In these messages, the first {} is replaced by the beats' names, such as "beats 2 and 5".
MISSING = "Samples are missing in {}"
STRAIGHT = "The loop is a straight line or a single point in {}"
UNCERTAIN = "The loop is nearly straight or far from flat in {}, so its plane is unreliable."
NO_REFERENCE = "Samples are missing in {}, so no beat can be compared with it; choose another {}."
CHOOSE_OTHERS = "choose other beats or another window"

_CHUNK_SAMPLES = 2**17
_MAX_BYTES = 2**30
_MAX_NAMED_BEATS = 5


def map_in_chunks(
    ids: Sequence[BeatId],
    cost: int,
    work: Callable[[Sequence[BeatId]], Columns],
    progress: Progress | None,
) -> Columns:
    """Call `work` on chunks of `ids`, and join its columns. `cost` is in samples per beat."""
    if not len(ids):
        raise SelectionError("No beat is selected; choose at least one.")
    progress = progress or Progress()
    size = max(1, _CHUNK_SAMPLES // cost)
    columns: Columns = {}
    for start in range(0, len(ids), size):
        progress.report(start / len(ids))
        part = work(ids[start : start + size])
        if not columns:
            check_memory(len(ids) * sum(rows[:1].nbytes for rows in part.values()))
            for name, rows in part.items():
                columns[name] = np.empty((len(ids), *rows.shape[1:]), rows.dtype)
        for name, rows in part.items():
            columns[name][start : start + size] = rows
    progress.report(1.0)
    return {name: read_only(column) for name, column in columns.items()}


def check_memory(n_bytes: int, advice: str = "choose fewer beats or a shorter window") -> None:
    """Raise `VcgError` if the work would need too much memory."""
    if n_bytes > _MAX_BYTES:
        raise VcgError(
            f"This needs {n_bytes / 1e9:.1f} GB of memory, and the limit is "
            f"{_MAX_BYTES / 1e9:.1f} GB; {advice}."
        )


def count_samples(beats: Beats, window: Window, n_min: int, purpose: str) -> int:
    """Return the number of samples in the window; raise if too few, or without X, Y, Z."""
    n_samples: int = beats.cut([], window).shape[1]
    if n_samples < n_min:
        raise SelectionError(
            f"{purpose} needs at least {n_min} samples, but the window holds {n_samples}; widen it."
        )
    return n_samples


def cut_loops(
    beats: Beats, ids: Sequence[BeatId], window: Window, leads: Sequence[str] = XYZ_LEADS
) -> tuple[Floats, Bools]:
    """Return the loops, and which have no missing samples. The others are set to zero."""
    loops_mv = beats.cut(ids, window, leads)
    complete = np.asarray(np.isfinite(loops_mv).all(axis=(1, 2)))
    loops_mv[~complete] = 0
    return loops_mv, complete


def sample_window(beats: Beats, start: int, stop: int) -> Window:
    """Return the window of a beat's samples `start` to `stop`, clipped to the beat."""
    return Window(max(start, 0) * 1000 / beats.fs_hz, min(stop, beats.length) * 1000 / beats.fs_hz)


def nan_unless(values: Floats, usable: Bools) -> Floats:
    """Put NaN in the rows that are not usable."""
    return np.where(
        usable.reshape(usable.shape + (1,) * (values.ndim - usable.ndim)), values, np.nan
    )


def signal_of(loops_mv: Floats, signal: str) -> Floats:
    """Return "x", "y", "z" or the "magnitude" of loops shaped (..., 3)."""
    return magnitude(loops_mv) if signal == "magnitude" else loops_mv[..., "xyz".index(signal)]


def beat_warnings(ids: Sequence[BeatId], sentences: Mapping[str, Bools]) -> list[str]:
    """Return each sentence whose mask is true for some beat, with those beats named in it."""
    return [text.format(_name_beats(ids, rows)) for text, rows in sentences.items() if rows.any()]


def explain_nan_rows(
    ids: Sequence[BeatId],
    causes: Mapping[str, Bools],
    consequence: str,
    advice: str = CHOOSE_OTHERS,
) -> list[str]:
    """Return warnings on why some beats have no result; raise `VcgError` if none has one."""
    if np.logical_or.reduce(list(causes.values())).all():
        first, *others = beat_warnings(ids, causes)
        cause = ", and ".join([first, *(text[0].lower() + text[1:] for text in others)])
        raise VcgError(f"{cause}, so {consequence}; {advice}.")
    return [f"{cause}, so {consequence} there." for cause in beat_warnings(ids, causes)]


def _name_beats(ids: Sequence[BeatId], rows: Bools) -> str:
    count = int(rows.sum())
    names = [str(ids[row]) for row in np.flatnonzero(rows)[:_MAX_NAMED_BEATS].tolist()]
    if count == 1:
        return f"beat {names[0]}" if names[0].isdigit() else f"the {names[0]} beat"
    if count > _MAX_NAMED_BEATS:
        names.append(f"{count - _MAX_NAMED_BEATS} more")
    return f"beats {', '.join(names[:-1])} and {names[-1]}"
