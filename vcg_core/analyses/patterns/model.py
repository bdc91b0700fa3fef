"""A trained set of patterns, which can be stored and applied to other recordings."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from vcg_core.analyses.patterns.clustering import Partition
from vcg_core.analyses.patterns.table import COLUMNS, SampleTable, columns_2d
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.errors import VcgError
from vcg_core.model.tabular import Tabular

MAX_PATTERNS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternModel(Tabular, facts="n_patterns lead fs_hz window_ms"):
    """Cluster centres. A sample gets the pattern of the centre nearest to its scaled table row.

    Attributes
    ----------
    columns, low, span
        The clustered columns, and the scaling of each: scaled = (value − low) / span.
    centres
        Shaped (centre, column), scaled: the k-means centres, or the units of a Kohonen map.
    pattern_of_centre
        Each centre's pattern. Patterns are numbered from 1 by their mean time in the window.
    radius
        The RMS distance of the scaled training rows from their nearest centres.
    lead, has_xyz, thesis_band, fs_hz, window_ms
        The training data's 2D lead, presence of X, Y, Z, filter, sampling rate and window length.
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
        n_columns, patterns = len(self.columns), self.pattern_of_centre
        numbers = (self.low, self.span, self.centres, self.radius, self.fs_hz, self.window_ms)
        if not (
            n_columns
            and set(self.columns) <= set(COLUMNS[1:] if self.has_xyz else columns_2d("X"))
            and self.low.shape == self.span.shape == (n_columns,)
            and patterns.ndim == 1
            and patterns.size
            and patterns.dtype.kind == "i"
            and self.centres.shape == (len(patterns), n_columns)
            and all((np.abs(each) < 1e30).all() for each in numbers)
            and min(self.span.min(), self.fs_hz, self.window_ms) > 1e-30
            and self.radius >= 0
            and 1 <= patterns.min() <= patterns.max() <= MAX_PATTERNS
        ):
            raise VcgError("The pattern model's fields are inconsistent; train it again.")

    @property
    def n_patterns(self) -> int:
        """The highest pattern number."""
        return int(self.pattern_of_centre.max())

    def scaled(self, table: SampleTable) -> Floats:
        """Return the table's rows, scaled like the centres.

        Sample numbers are converted to the model's rate. Beat numbers are clipped to the range
        seen in training.
        """
        rows = np.nan_to_num(table.matrix(self.columns))
        if "Sample_n" in self.columns and not math.isclose(table.fs_hz, self.fs_hz):
            index = self.columns.index("Sample_n")
            rows[:, index] = (rows[:, index] - 1) * self.fs_hz / table.fs_hz + 1
        rows = (rows - self.low) / self.span
        if "Beat" in self.columns:
            index = self.columns.index("Beat")
            rows[:, index] = rows[:, index].clip(0, 1)
        return rows

    def patterns(self, scaled: Floats) -> Ints:
        """Return the pattern of each scaled row."""
        return Partition(self.centres, self.pattern_of_centre).assign(scaled)
