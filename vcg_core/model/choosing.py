"""Parses the names of beats and windows that the commands and the application's buttons use."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from vcg_core.model.arguments import convert
from vcg_core.model.beats import KINDS, Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.selection import BeatId, BeatsLike, Selection, Window, WindowLike

# Each wave's first and last marker. The T loop starts at the J point.
WAVE_MARKERS = {
    "p": ("p_on", "p_off"),
    "qrs": ("qrs_on", "qrs_off"),
    "t": ("qrs_off", "t_off"),
    "qrst": ("qrs_on", "t_off"),
}
_NUMBERS = re.compile(r"(\d{1,12})(?:\s*-\s*(\d{1,12}))?")


def select(found: Beats, beats: BeatsLike = "normal", window: WindowLike = "qrs") -> Selection:
    """Return the `Selection` that the options `--beats` and `--window` would give.

    Parameters
    ----------
    found
        The beats to choose from.
    beats
        A comma-separated list of numbers, ranges and names: "3,7,10-20", "all", "dominant",
        "median", "mean", or a kind such as "ventricular". Also one number, a list of numbers and
        names, or a mask with True or False for each beat.
    window
        "p", "qrs", "t" or "qrst", between the median beat's markers; "beat" for the whole beat; or
        "START:END", (start, end) or a `Window`, in ms from the beat's start.

    Raises
    ------
    SelectionError
        If the text cannot be parsed, no beat matches, or the window does not exist.
    """
    found = convert(found, Beats, "found")
    if not (chosen := tuple(dict.fromkeys(as_beats(found, beats)))):
        raise SelectionError("`beats` selects no beat; choose at least one.")
    selection = Selection(chosen, convert(window, Window, "window", [found]))
    found.time_ms(selection.window)  # raises if the window lies outside the beat
    return selection


def as_beats(found: Beats, beats: BeatsLike) -> tuple[BeatId, ...]:
    """Return the beats that any form of the `beats` argument of `select` names."""
    if isinstance(beats, str):
        return choose_beats(found, beats)
    given = beats.tolist() if isinstance(beats, np.ndarray) else beats
    items = list(given) if isinstance(given, Iterable) else [given]
    if len(items) == len(found) and all(isinstance(item, bool | np.bool_) for item in items):
        return tuple((np.flatnonzero(items) + 1).tolist())
    chosen: list[BeatId] = []
    if not set(map(type, items)) <= {int, str}:
        items = convert(items, Sequence[int | str], "beats")
    for item in items:
        if not (isinstance(item, str) or 1 <= item <= len(found)):
            found.markers_ms(item)  # raises, and says which beats there are
        chosen += choose_beats(found, item) if isinstance(item, str) else [item]
    return tuple(chosen)


def beats_among(arguments: Iterable[object]) -> Beats | None:
    """Return the `Beats` among a call's arguments, which give names such as "qrs" their meaning."""
    return next((one for one in arguments if isinstance(one, Beats)), None)


def choose_beats(found: Beats, text: str) -> tuple[BeatId, ...]:
    """Parse the `beats` argument of `select`, keeping its order and dropping repeats."""
    if not len(found):
        raise SelectionError("No beats were found in this recording, so none can be selected.")
    chosen: list[BeatId] = []
    for part in text.lower().split(","):
        if part := part.strip():
            chosen.extend(_beats_named(found, part))
    if not chosen:
        kinds = ", ".join(np.unique(found.kind))
        raise SelectionError(f"No beat matches '{text}'; choose numbers, all, or one of {kinds}.")
    return tuple(dict.fromkeys(chosen))


def choose_window(found: Beats, text: str) -> Window:
    """Parse the `window` argument of `select`."""
    name = text.strip().lower()
    if name == "beat":
        return Window(0.0, found.length_ms)
    if name in WAVE_MARKERS:
        first_ms, last_ms = map(found.markers_ms("median").get, WAVE_MARKERS[name])
        if first_ms is None or last_ms is None:
            raise SelectionError(
                f"No {name.upper()} wave was found in the median beat; "
                "give the window in ms instead."
            )
        return Window(first_ms, min(last_ms + 1000 / found.fs_hz, found.length_ms))
    try:
        start_ms, end_ms = map(float, name.split(":"))
    except ValueError:
        raise SelectionError(
            f"'{text}' is no window; give p, qrs, t, qrst, beat, or START:END in ms."
        ) from None
    window = Window(start_ms, end_ms)
    found.time_ms(window)  # raises if the window lies outside the beat
    return window


def _beats_named(found: Beats, name: str) -> list[BeatId]:
    if name in ("median", "mean"):
        average: BeatId = "median" if name == "median" else "mean"
        found.markers_ms(average)  # raises if there is no average beat
        return [average]
    if name == "all":
        return list(range(1, len(found) + 1))
    if name == "dominant" or name in KINDS:
        matches = found.dominant if name == "dominant" else found.kind == name
        return list((np.flatnonzero(matches) + 1).tolist())
    if not (numbers := _NUMBERS.fullmatch(name)):
        raise SelectionError(
            f"'{name}' names no beats; give numbers such as 3,7,10-20, all, median, "
            f"or one of {', '.join(KINDS)}."
        )
    first, last = sorted((int(numbers[1]), int(numbers[2] or numbers[1])))
    found.markers_ms(first)  # these raise if the beat does not exist
    found.markers_ms(last)
    return list(range(first, last + 1))
