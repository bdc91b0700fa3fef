"""Which beats, and which stretch of each, are looked at."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

from vcg_core.model.arguments import convert_fields
from vcg_core.model.errors import SelectionError

# A beat's number, counted from 1, or one of the two average beats.
BeatId = int | Literal["median", "mean"]

_ROUNDING_SAMPLES = 1e-6  # a time made from a sample index must give that index back


@dataclass(frozen=True)
class Window:
    """The same part of every beat.

    Attributes
    ----------
    start_ms, end_ms
        Times from the start of a cut beat, whose R peak is normally at 500 ms. The end is excluded,
        and must be after the start, or `SelectionError` is raised.
    """

    start_ms: float
    end_ms: float

    def __post_init__(self) -> None:
        convert_fields(self)
        if not (math.isfinite(self.length_ms) and self.length_ms > 0):
            raise SelectionError(
                f"The window from {self.start_ms:g} to {self.end_ms:g} ms has no length; "
                "put its end after its start."
            )

    @property
    def length_ms(self) -> float:
        """End minus start."""
        return self.end_ms - self.start_ms

    def samples(self, fs_hz: float) -> slice:
        """Return the samples of a beat whose times lie in the window."""
        start, end = (
            math.ceil(time_ms * fs_hz / 1000 - _ROUNDING_SAMPLES)
            for time_ms in (self.start_ms, self.end_ms)
        )
        return slice(start, end)

    @classmethod
    def _from_argument(cls, value: Any, others: Iterable[object]) -> "Window | None":
        from vcg_core.model.choosing import beats_among, choose_window  # which imports this module

        if isinstance(value, str):
            found = beats_among(others)
            return None if found is None else choose_window(found, value)
        if isinstance(value, Selection):
            return value.window
        times = tuple(value) if isinstance(value, Iterable) else ()
        return cls(*times) if len(times) == 2 else None


# What `select` takes; so does every function that has the `Beats` at hand.
BeatsLike = str | int | Iterable[int | str]
WindowLike = Window | str | Sequence[float]


@dataclass(frozen=True)
class Selection:
    """The beats that an analysis works on, and the part of each; `select` makes one from text.

    Attributes
    ----------
    beats
        Beat numbers counted from 1, "median" or "mean".
    window
        The part of each beat.
    """

    beats: tuple[BeatId, ...]
    window: Window

    def __post_init__(self) -> None:
        convert_fields(self)

    @classmethod
    def _from_argument(cls, value: Any, others: Iterable[object]) -> "Selection | None":
        from vcg_core.model.choosing import beats_among, select  # which imports this module

        found = beats_among(others)
        is_beats = isinstance(value, str | Integral | Iterable)
        return select(found, value) if found is not None and is_beats else None
