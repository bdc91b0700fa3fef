"""The options of a pattern run."""

from dataclasses import dataclass
from numbers import Integral
from typing import Literal, cast, get_args

from vcg_core.analyses.params import option
from vcg_core.analyses.patterns.model import MAX_PATTERNS
from vcg_core.analyses.patterns.table import COLUMNS
from vcg_core.model.arguments import convert
from vcg_core.model.errors import VcgError

Method = Literal["kmeans", "kohonen"]
Split = Literal["beats", "rows", "patients"]

THESIS_COLUMNS = ("Sample_n", "Beat", "X0", "Y0", "Z0")
SHAPE_COLUMNS = ("Sample_n", "X0", "Y0", "Z0")
MAX_SEED = 2**32 - 1

_ALIASES = {"sample": "Sample_n", "x": "X0", "y": "Y0", "z": "Z0"}
_COLUMN_NAMES = {name.casefold(): name for name in COLUMNS[1:]} | _ALIASES


@dataclass(frozen=True, kw_only=True)
class Params:
    """The options of `run`, each described by its help text. A bad value raises `VcgError`."""

    clusters: int | None = option(
        None,
        "--clusters",
        "the number of clusters; by default 10 to 20 are tried and the best number is used",
        minimum=2,
        maximum=MAX_PATTERNS,
    )
    method: Literal["kmeans", "kohonen"] = option(
        "kmeans",
        "--method",
        "cluster by k-means or by a Kohonen map",
        choice_titles={"kmeans": "k-means", "kohonen": "Kohonen map"},
    )
    columns: tuple[str, ...] | None = option(
        None, "--columns", "the table's columns to cluster on; by default Sample_n,Beat,X0,Y0,Z0"
    )
    split: Literal["beats", "rows", "patients"] | None = option(
        None,
        "--split",
        "the unit that is assigned whole to training or to testing; by default beats, or patients "
        "if there are several recordings; the thesis uses rows",
        choice_titles={"auto": "Automatic", "rows": "Rows (thesis)"},
    )
    lead: str | None = option(
        None,
        "--lead",
        "the lead of the 2D columns; by default X, or without X, Y, Z lead II or the first lead",
    )
    thesis_band: bool = option(False, "--thesis-band", "first filter the leads to 2-20 Hz")
    seed: int = option(0, "--seed", "the seed of every random step", minimum=0, maximum=MAX_SEED)

    def __post_init__(self) -> None:
        # The upper limit of `clusters` depends on the data, so the run checks it.
        if self.clusters is not None and not (_is_integer(self.clusters) and self.clusters >= 2):
            raise VcgError(
                f"Classifiers need at least 2 clusters to tell apart, not {self.clusters!r}."
            )
        if not (_is_integer(self.seed) and 0 <= self.seed <= MAX_SEED):
            raise VcgError(f"The seed is a whole number from 0 to {MAX_SEED}, not {self.seed!r}.")
        if self.method not in get_args(Method):
            raise VcgError(f"The method is kmeans or kohonen, not {self.method!r}.")
        if self.split not in (None, *get_args(Split)):
            raise VcgError(f"The split is by beats, rows or patients, not {self.split!r}.")
        if self.columns is not None:
            object.__setattr__(self, "columns", _canonical_columns(self.columns))


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _canonical_columns(columns: tuple[str, ...]) -> tuple[str, ...]:
    """Return the columns without repeats, named and ordered as in the table."""
    if isinstance(text := cast(object, columns), str):
        columns = tuple(filter(None, text.split(",")))
    columns = convert(columns, tuple[str, ...], "columns")
    if not columns:
        raise VcgError("No column is chosen for clustering; choose at least one.")
    for name in columns:
        if name.casefold() not in _COLUMN_NAMES:
            raise VcgError(
                f"{name!r} is no column that can be clustered; choose from "
                f"{', '.join(COLUMNS[1:15])} and the neighbours X-5 to Z+5."
            )
    return tuple(sorted({_COLUMN_NAMES[name.casefold()] for name in columns}, key=COLUMNS.index))
