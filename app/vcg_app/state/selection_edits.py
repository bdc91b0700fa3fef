"""Changes of the selection that several widgets offer."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from typing import Literal

from vcg_app.state.pins import Pin, widened
from vcg_app.state.workspace import AVERAGES, Workspace
from vcg_core.model.beats import Beats
from vcg_core.model.choosing import WAVE_MARKERS, choose_window
from vcg_core.model.errors import SelectionError
from vcg_core.model.selection import BeatId, Window

PickMode = Literal["only", "add", "toggle"]
BEAT_PARAMETERS = ("self_beats", "beats")  # the fields of a `Params` that list beats, as "3,7-9"


def picked(workspace: Workspace, beats: Iterable[BeatId], mode: PickMode) -> Workspace:
    """Select beats. "only" keeps a selected median or mean, for comparison."""
    old, new = workspace.selection.beats, set(beats)
    if mode == "add":
        new.update(old)
    elif mode == "toggle":
        new.symmetric_difference_update(old)
    elif new.isdisjoint(AVERAGES):
        new.update(name for name in AVERAGES if name in old)
    averages = (name for name in AVERAGES if name in new)  # first, as in the beat table
    return workspace.with_beats((*averages, *sorted(new.difference(AVERAGES))))


@lru_cache(maxsize=1)
def beat_set(beats: tuple[BeatId, ...]) -> frozenset[BeatId]:
    """Return the beats as a set; cached, as several widgets ask for the same large selection."""
    return frozenset(beats)


def single_beat(workspace: Workspace) -> int | None:
    """Return the selected beat, if it is the only one beside the averages."""
    numbered = [beat for beat in workspace.selection.beats[:4] if isinstance(beat, int)]
    return numbered[0] if len(numbered) == 1 else None


def count_numbered(beats: tuple[BeatId, ...]) -> int:
    """Count the beats, leaving out the median and the mean."""
    return len(beats) - sum(name in beat_set(beats) for name in AVERAGES)


@lru_cache(maxsize=4)
def wave_windows(found: Beats, pins: tuple[Pin, ...] = ()) -> dict[str, Window]:
    """Return the window on each wave that the median beat has, and on the whole beat.

    Each also holds that wave of the pinned loops.
    """
    windows = {}
    for wave in (*WAVE_MARKERS, "beat"):
        with suppress(SelectionError):
            windows[wave] = widened(choose_window(found, wave), wave, found, pins)
    return windows


def with_pinned(workspace: Workspace, found: Beats, pins: tuple[Pin, ...]) -> Workspace:
    """Replace the pinned loops. A window that lies on a wave goes on holding all of that wave."""
    after, window = wave_windows(found, pins), workspace.selection.window
    for wave, own in (*wave_windows(found).items(), *wave_windows(found, workspace.pins).items()):
        if own == window:
            return replace(workspace, pins=pins).with_window(after[wave])
    return replace(workspace, pins=pins)


def snap_window(found: Beats, start_ms: float, end_ms: float) -> Window:
    """Return the nearest window of whole samples inside the beat, at least two samples long."""
    first, stop = sorted(round(time_ms * found.fs_hz / 1000) for time_ms in (start_ms, end_ms))
    first = min(max(first, 0), found.length - 2)
    stop = min(max(stop, first + 2), found.length)
    return Window(first * 1000 / found.fs_hz, stop * 1000 / found.fs_hz)


def shift_window(found: Beats, window: Window, by_ms: float) -> Window:
    """Move a window by whole samples, keeping its length and stopping at the beat's ends."""
    by_ms = min(max(by_ms, -window.start_ms), found.length_ms - window.end_ms)
    by_ms = round(by_ms * found.fs_hz / 1000) * 1000 / found.fs_hz
    return snap_window(found, window.start_ms + by_ms, window.end_ms + by_ms)


def beats_text(beats: tuple[BeatId, ...]) -> str:
    """Format beats as the value of `--beats`."""
    parts: list[str] = [beat for beat in beats if isinstance(beat, str)]
    numbers = [beat for beat in beats if isinstance(beat, int)]
    for _, run in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        first, *others = (number for _, number in run)
        parts.append(f"{first}-{others[-1]}" if others else str(first))
    return ",".join(parts)


def window_text(window: Window) -> str:
    """Format a window as the value of `--window`."""
    return f"{window.start_ms:.12g}:{window.end_ms:.12g}"


def with_parameters_renumbered(
    workspace: Workspace, new_number: Callable[[BeatId], BeatId | None], count: int
) -> Workspace:
    """Renumber the beats that parameters list; the recording had `count` beats before."""

    def renumber(part: str) -> str:
        if not re.fullmatch(r"\s*\d{1,12}\s*(-\s*\d{1,12}\s*)?", part):
            return part
        ends = sorted(map(int, part.split("-")))
        if ends[0] < 1 or ends[-1] > count:  # the analysis refuses these itself
            return part
        return beats_text(tuple(filter(None, map(new_number, range(ends[0], ends[-1] + 1)))))

    parameters = {name: dict(own) for name, own in workspace.parameters.items()}
    for own in parameters.values():
        for field in own.keys() & BEAT_PARAMETERS:
            if text := ",".join(filter(None, map(renumber, str(own.pop(field)).split(",")))):
                own[field] = text
    return replace(workspace, parameters=parameters)
