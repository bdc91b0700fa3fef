"""The patterns that were found in some recordings, in a form that marks any other."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vcg_core.analyses.patterns.clustering import Partition
from vcg_core.analyses.patterns.sample_table import COLUMNS, SampleTable, columns_2d
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import VcgError

MOST_PATTERNS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternModel:
    """A sample has the pattern of its nearest centre, once its columns are scaled.

    Attributes
    ----------
    low, span
        For each of `columns`: scaled = (value − low) / span.
    centres
        Shaped (centre, column), scaled: those of k-means, or the units of a Kohonen map.
    pattern_of_centre
        Counted from 1, in the order in which the patterns come in the window.
    radius
        The RMS distance of the scaled training rows from their nearest centres.
    lead, has_xyz, thesis_band, fs_hz, window_ms
        What it was trained on; the last is the window's length.
    """

    KIND: ClassVar[str] = "patterns"
    VERSION: ClassVar[int] = 1

    columns: tuple[str, ...]
    low: Floats
    span: Floats
    centres: Floats
    pattern_of_centre: Ints
    radius: float
    lead: str
    has_xyz: bool
    thesis_band: bool
    fs_hz: float
    window_ms: float

    def __post_init__(self) -> None:
        width, patterns = len(self.columns), self.pattern_of_centre
        numbers = (self.low, self.span, self.centres, self.radius, self.fs_hz, self.window_ms)
        if not (
            width
            and set(self.columns) <= set(COLUMNS[1:] if self.has_xyz else columns_2d("X"))
            and self.low.shape == self.span.shape == (width,)
            and patterns.ndim == 1
            and patterns.size
            and patterns.dtype.kind == "i"
            and self.centres.shape == (len(patterns), width)
            and all((np.abs(each) < 1e30).all() for each in numbers)
            and min(self.span.min(), self.fs_hz, self.window_ms) > 1e-30
            and self.radius >= 0
            and 1 <= patterns.min() <= patterns.max() <= MOST_PATTERNS
        ):
            raise VcgError("The pattern model's parts do not fit each other; train it again.")

    @property
    def n_patterns(self) -> int:
        """The highest pattern number."""
        return int(self.pattern_of_centre.max())

    def scaled(self, table: SampleTable) -> Floats:
        """Return the table's rows as the centres are scaled.

        Sample numbers are converted to the model's rate, and a beat before its first or after its
        last counts as that one.
        """
        rows = np.nan_to_num(table.matrix(self.columns))
        if "Sample_n" in self.columns and not math.isclose(table.fs_hz, self.fs_hz):
            at = self.columns.index("Sample_n")
            rows[:, at] = (rows[:, at] - 1) * self.fs_hz / table.fs_hz + 1
        rows = (rows - self.low) / self.span
        if "Beat" in self.columns:
            at = self.columns.index("Beat")
            rows[:, at] = rows[:, at].clip(0, 1)
        return rows

    def patterns(self, scaled: Floats) -> Ints:
        """Return the pattern of each scaled row."""
        return Partition(self.centres, self.pattern_of_centre).assign(scaled)
