"""Cuts the loops of many beats in chunks, and words what is wrong with some of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vcg_core.model.arrays import Bools, Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError, VcgError
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Window

Columns = dict[str, NDArray[Any]]  # each has one row for each beat

# In each cause and consequence, {} stands for the beats.
MISSING = "Samples are missing in {}"
STRAIGHT = "The loop is a straight line or a single point in {}"
UNCERTAIN = (
    "The loop is nearly straight or far from flat in {}, so a little noise can turn its plane."
)

LONGEST_MS = 100_000.0  # far beyond any beat; it keeps a count of samples finite
_CHUNK_SAMPLES = 2**17
_MOST_BYTES = 2**30
_MOST_NAMED = 5


def gather(
    ids: Sequence[BeatId],
    effort: int,
    work: Callable[[Sequence[BeatId]], Columns],
    progress: Progress | None,
) -> Columns:
    """Join what `work` gives for chunks of beats, each of which costs `effort` samples."""
    if not len(ids):
        raise SelectionError("No beat is selected; choose at least one.")
    progress = progress or Progress()
    size = max(1, _CHUNK_SAMPLES // effort)
    columns: Columns = {}
    for start in range(0, len(ids), size):
        progress.report(start / len(ids))
        part = work(ids[start : start + size])
        if not columns:
            check_size(len(ids) * sum(rows[:1].nbytes for rows in part.values()))
            for name, rows in part.items():
                columns[name] = np.empty((len(ids), *rows.shape[1:]), rows.dtype)
        for name, rows in part.items():
            columns[name][start : start + size] = rows
    progress.report(1.0)
    return {name: read_only(column) for name, column in columns.items()}


def check_size(n_bytes: int, way_out: str = "choose fewer beats or a shorter window") -> None:
    """Refuse work that would fill the memory."""
    if n_bytes > _MOST_BYTES:
        raise VcgError(
            f"This needs {n_bytes / 1e9:.1f} GB of memory, and the limit is "
            f"{_MOST_BYTES / 1e9:.1f} GB; {way_out}."
        )


def count_samples(beats: Beats, window: Window, least: int, purpose: str) -> int:
    """Return how many samples the window holds; refuse too few, or a recording without X, Y, Z."""
    n_samples: int = beats.cut([], window).shape[1]
    if n_samples < least:
        raise SelectionError(
            f"{purpose} needs at least {least} samples, but the window holds {n_samples}; widen it."
        )
    return n_samples


def cut_whole(beats: Beats, ids: Sequence[BeatId], window: Window) -> tuple[Floats, Bools]:
    """Return the loops and which of them are whole; the others are all zeros, safe to work on."""
    loops_mv = beats.cut(ids, window)
    whole = np.asarray(np.isfinite(loops_mv).all(axis=(1, 2)))
    loops_mv[~whole] = 0
    return loops_mv, whole


def cut_median(beats: Beats, window: Window) -> Floats:
    """Return the median beat's loop, or raise `SelectionError` where it has no whole one."""
    (loop_mv,), (whole,) = cut_whole(beats, ["median"], window)
    if not whole:
        raise SelectionError(
            "Samples are missing in the median beat, so no beat can be compared with it; "
            "choose another window."
        )
    return np.asarray(loop_mv)


def window_of(beats: Beats, start: int, stop: int) -> Window:
    """Return the window that holds these samples of a beat, as far as the beat reaches."""
    return Window(max(start, 0) * 1000 / beats.fs_hz, min(stop, beats.length) * 1000 / beats.fs_hz)


def blank(values: Floats, usable: Bools) -> Floats:
    """Put NaN in the rows that are not usable."""
    return np.where(
        usable.reshape(usable.shape + (1,) * (values.ndim - usable.ndim)), values, np.nan
    )


def signal_of(loops_mv: Floats, signal: str) -> Floats:
    """Return "x", "y", "z" or the "magnitude" of loops shaped (..., 3)."""
    if signal == "magnitude":
        return np.asarray(np.sqrt(np.einsum("...a,...a->...", loops_mv, loops_mv)))
    return loops_mv[..., "xyz".index(signal)]


def warn(ids: Sequence[BeatId], sentences: Mapping[str, Bools]) -> list[str]:
    """Return each sentence that holds for some beats, with those beats in it."""
    return [text.format(_named(ids, rows)) for text, rows in sentences.items() if rows.any()]


def explain_blanks(
    ids: Sequence[BeatId],
    causes: Mapping[str, Bools],
    consequence: str,
    way_out: str = "choose other beats or another window",
) -> list[str]:
    """Say why some beats have no result, or raise `VcgError` where none has one."""
    if np.logical_or.reduce(list(causes.values())).all():
        first, *others = warn(ids, causes)
        cause = ", and ".join([first, *(text[0].lower() + text[1:] for text in others)])
        raise VcgError(f"{cause}, so {consequence}; {way_out}.")
    return [f"{cause}, so {consequence} there." for cause in warn(ids, causes)]


def _named(ids: Sequence[BeatId], rows: Bools) -> str:
    count = int(rows.sum())
    names = [str(ids[row]) for row in np.flatnonzero(rows)[:_MOST_NAMED].tolist()]
    if count == 1:
        return f"beat {names[0]}" if names[0].isdigit() else f"the {names[0]} beat"
    if count > _MOST_NAMED:
        names.append(f"{count - _MOST_NAMED} more")
    return f"beats {', '.join(names[:-1])} and {names[-1]}"
