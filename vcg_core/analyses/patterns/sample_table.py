"""The table of Artemov's thesis (2016, 6.3): one row for each sample of each beat's window.

Names and units are the thesis's: µV, radians, and counts from 1. "2D" means one lead.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vcg_core.geometry.planes import fit_planes
from vcg_core.geometry.sliding import sliding_planes
from vcg_core.geometry.warping import warp_paths
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.leads import XYZ_LEADS

REACH = 5  # neighbours to either side of a sample
OFFSETS = (*range(-REACH, 0), *range(1, REACH + 1))
NORMAL_COLUMNS = ("n_vector_normal", "n_vector_zenith")
COLUMNS = (
    *("Pacient_n", "Sample_n", "Beat", "Deviation_2D", "Deviation_3D", "Distance_3D"),
    *("X0", "Y0", "Z0", *NORMAL_COLUMNS),
    *("DTW_start_point_3D", "DTW_count_3D", "DTW_start_point_2D", "DTW_count_2D"),
    *(f"{axis}{offset:+d}" for offset in OFFSETS for axis in XYZ_LEADS),
)
COLUMNS_3D = tuple(name for name in COLUMNS[1:] if not name.endswith("_2D"))
OTHER_LEAD = "Lead"  # names the columns of a 2D lead that is none of X, Y, Z


def columns_2d(axis: str) -> tuple[str, ...]:
    """Return the columns that one lead alone gives; `axis` is X, Y, Z or `OTHER_LEAD`."""
    own = (name for name in COLUMNS if name.endswith("_2D"))
    return ("Sample_n", "Beat", *own, *_around(axis))


@dataclass(frozen=True, eq=False, kw_only=True)
class SampleTable:
    """The samples of one recording.

    Attributes
    ----------
    columns
        By name, each shaped (beat, sample). Without X, Y, Z the lead stands in the X columns, and
        those that need three dimensions are absent.
    lead, axis
        The 2D lead, and the name under which `columns` holds it.
    """

    beats: tuple[int, ...]
    time_ms: Floats
    fs_hz: float
    lead: str
    axis: str
    has_xyz: bool
    columns: Mapping[str, Floats]
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.beats) * len(self.time_ms)

    def matrix(self, names: Sequence[str] = COLUMNS, beats: slice = slice(None)) -> Floats:
        """Return (row, column), beat after beat; a column that is absent is NaN."""
        by_column = np.empty((len(names), len(self.beats[beats]), len(self.time_ms)))
        for values, name in zip(by_column, names, strict=True):
            values[:] = self.columns[name][beats] if name in self.columns else np.nan
        return by_column.reshape(len(names), -1).T


def neighbour_columns(signal_uv: Floats, axis: str) -> dict[str, Floats]:
    """Return views of (beat, sample), which holds `REACH` more samples at either end."""
    length = signal_uv.shape[1] - 2 * REACH
    starts = (REACH + offset for offset in (0, *OFFSETS))
    return {
        name: signal_uv[:, start : start + length]
        for name, start in zip(_around(axis), starts, strict=True)
    }


def against_mean(
    signals_uv: Floats, mean_uv: Floats, suffix: str, wanted: Collection[str]
) -> dict[str, Floats]:
    """Compare (beat, sample, channel) with the mean beat; `suffix` is "2D" or "3D"."""
    columns = {f"Deviation_{suffix}": _length(signals_uv - mean_uv)}
    start, count = f"DTW_start_point_{suffix}", f"DTW_count_{suffix}"
    if start in wanted or count in wanted:
        columns[start], columns[count] = _matches(warp_paths(signals_uv, mean_uv)[1])
    return columns


def step_lengths(loops_uv: Floats) -> Floats:
    """Return each sample's distance to the one before, and 0 for the first."""
    return _length(np.diff(loops_uv, axis=1, prepend=loops_uv[:, :1]))


def normal_angles(loops: Floats, inside: slice, half_span: int) -> dict[str, Floats]:
    """Return the local normals of the samples `inside` as MATLAB's `cart2sph` gives them.

    The normals and their signs are those of the HEA analysis. A sample too near the end of `loops`
    takes the nearest span that fits, and a loop without a plane gives NaN.
    """
    shown = loops[:, inside]
    planes = fit_planes(shown)
    if loops.shape[1] <= 2 * half_span:
        return {name: np.full(shown.shape[:2], np.nan) for name in NORMAL_COLUMNS}
    local = sliding_planes(loops, 2 * half_span + 1).normal
    spans = np.arange(inside.start, inside.stop) - half_span
    normal = local[:, np.clip(spans, 0, local.shape[1] - 1)]
    at_peak = normal[np.arange(len(loops)), _length(shown).argmax(axis=1)]
    sign = np.where((at_peak * planes.normal).sum(axis=1) < 0, -1.0, 1.0)
    x, y, z = np.moveaxis(normal, 2, 0) * np.where(planes.defined, sign, np.nan)[:, None]
    angles = np.arctan2(y, x), np.arctan2(z, np.sqrt(x * x + y * y))
    return dict(zip(NORMAL_COLUMNS, angles, strict=True))


def _around(axis: str) -> tuple[str, ...]:
    return (f"{axis}0", *(f"{axis}{offset:+d}" for offset in OFFSETS))


def _length(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...a,...a->...", vectors, vectors)))


def _matches(paths: Sequence[Ints]) -> tuple[Floats, Floats]:
    """Return the first sample of the mean beat that each sample is matched to, and how many."""
    own, other = np.concatenate(paths).T
    begins = np.ones(len(own), dtype=np.bool_)
    begins[1:] = (own[1:] != own[:-1]) | (other[1:] == 0)  # the latter for a one-sample window
    first = np.flatnonzero(begins)
    count = np.diff(first, append=len(own))
    return other[first].reshape(len(paths), -1) + 1.0, count.reshape(len(paths), -1) * 1.0
