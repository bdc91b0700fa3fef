"""The sample table of Artemov's thesis (2016, 6.3): one row per sample of each beat's window.

Column names and units are the thesis's: µV, radians, and counts from 1. "2D" means a single lead.
Every beat is compared with the recording's mean beat. The neighbour columns and the local planes
use samples outside the window; beyond the ends of the beat, its first or last sample is repeated.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcg_core.analyses import batching
from vcg_core.beats.averaging import median_and_mean
from vcg_core.geometry.directions import magnitude
from vcg_core.geometry.planes import fit_planes
from vcg_core.geometry.sliding import sliding_planes
from vcg_core.geometry.warping import warp_paths
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Bools, Floats, Ints, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection, Window
from vcg_core.model.tabular import Tabular
from vcg_core.preprocessing import display

_SPAN_MS = 25.0  # over which each local plane is fitted, as in the HEA analysis
_UV_PER_MV = 1000.0
_N_NEIGHBOURS = 5  # on each side of a sample
_OFFSETS = (*range(-_N_NEIGHBOURS, 0), *range(1, _N_NEIGHBOURS + 1))
NORMAL_COLUMNS = ("n_vector_normal", "n_vector_zenith")
COLUMNS = (
    *("Pacient_n", "Sample_n", "Beat", "Deviation_2D", "Deviation_3D", "Distance_3D"),
    *("X0", "Y0", "Z0", *NORMAL_COLUMNS),
    *("DTW_start_point_3D", "DTW_count_3D", "DTW_start_point_2D", "DTW_count_2D"),
    *(f"{axis}{offset:+d}" for offset in _OFFSETS for axis in XYZ_LEADS),
)
COLUMNS_3D = tuple(name for name in COLUMNS[1:] if not name.endswith("_2D"))
_OTHER_LEAD = "Lead"  # the column prefix of a 2D lead other than X, Y or Z


def columns_2d(axis: str) -> tuple[str, ...]:
    """Return the names of the columns that a single lead gives; `axis` is `SampleTable.axis`."""
    names_2d = (name for name in COLUMNS if name.endswith("_2D"))
    return ("Sample_n", "Beat", *names_2d, *_neighbour_names(axis))


@dataclass(frozen=True, eq=False, kw_only=True)
class SampleTable(
    Tabular,
    facts="beats samples=time_ms lead",
    samples=lambda table: {name: np.ravel(one) for name, one in table.columns.items()},
):
    """The sample table of one recording.

    Attributes
    ----------
    has_xyz
        Whether the recording has X, Y, Z.
    beats, time_ms, fs_hz
        The beat numbers, the time of each sample of the window, and the sampling rate.
    lead, axis
        The 2D lead, and the prefix of its columns: "X", "Y", "Z" or "Lead".
    columns
        By name, each shaped (beat, sample). Unless `has_xyz`, the lead fills the X columns and the
        3D columns are absent.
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
        """Return the named columns, shaped (row, column), beat by beat. Absent ones are NaN."""
        by_column = np.empty((len(names), len(self.beats[beats]), len(self.time_ms)))
        for values, name in zip(by_column, names, strict=True):
            values[:] = self.columns[name][beats] if name in self.columns else np.nan
        return by_column.reshape(len(names), -1).T


@checked
def sample_table(
    beats: Beats,
    selection: Selection,
    lead: str | None = None,
    progress: Progress | None = None,
    *,
    patient: int = 1,
) -> SampleTable:
    """Build the sample table of the selected beats, leaving out those with missing samples.

    Parameters
    ----------
    lead
        The lead of the 2D columns. The default is X, or without X, Y, Z lead II or the first lead.
    patient
        The value of the column Pacient_n.

    Raises
    ------
    VcgError
        If the lead is absent, no selected beat is complete, or only average beats are selected.
    """
    numbers = [beat for beat in selection.beats if not isinstance(beat, str)]
    if selection.beats and not numbers:
        raise SelectionError(
            "The table compares single beats with the mean beat; choose beats by number or kind."
        )
    lead, has_xyz = resolve_lead(beats, lead), beats.signals.has(XYZ_LEADS)
    table, complete = tabulate(
        beats, selection.window, lead, COLUMNS, numbers, progress, has_xyz=has_xyz, patient=patient
    )
    warnings = batching.explain_nan_rows(
        numbers, {batching.MISSING: ~complete}, "the table has no rows"
    )
    if len(numbers) < len(selection.beats):
        warnings.append("The median and mean beats have no number, so they are left out.")
    if not complete.all():
        table = replace(
            table,
            beats=tuple(np.compress(complete, numbers).tolist()),
            columns={name: read_only(values[complete]) for name, values in table.columns.items()},
        )
    if table.has_xyz:
        straight = np.isnan(table.columns[NORMAL_COLUMNS[0]][:, 0])
        warnings += batching.beat_warnings(
            table.beats, {f"{batching.STRAIGHT}, so it has no normals there.": straight}
        )
    else:
        warnings.append(
            f"Without X, Y, Z, lead {table.lead} fills the X columns, and the 3D columns are empty."
        )
    return replace(table, warnings=tuple(warnings))


def tabulate(
    beats: Beats,
    window: Window,
    lead: str,
    wanted: Collection[str],
    ids: Sequence[BeatId],
    progress: Progress | None = None,
    *,
    has_xyz: bool,
    patient: int = 1,
) -> tuple[SampleTable, Bools]:
    """Return a table with at least the `wanted` columns, and a mask of the beats without gaps.

    The median and mean beats get the number 0. The rows of a beat with a gap are meaningless.
    """
    leads, axes = _leads_and_axes(lead, has_xyz)
    time_ms, lead_index = read_only(beats.time_ms(window)), leads.index(lead)
    batching.check_memory(2 * 8 * len(time_ms) ** 2, "choose a shorter window")  # bytes for DTW
    half_span = max(1, int(_SPAN_MS * beats.fs_hz / 2000 + 1e-9))
    margin, samples = max(_N_NEIGHBOURS, half_span), window.samples(beats.fs_hz)
    read = batching.sample_window(beats, samples.start - margin, samples.stop + margin)
    before = min(margin, samples.start)
    inside = slice(before, before + len(time_ms))
    with_neighbours = np.arange(inside.start - _N_NEIGHBOURS, inside.stop + _N_NEIGHBOURS)
    mean_uv = beats.cut(["mean"], window, leads)[0] * _UV_PER_MV
    if not np.isfinite(mean_uv).all():
        raise SelectionError(batching.NO_REFERENCE.format("the mean beat", "window or lead"))

    def work(chunk: Sequence[BeatId]) -> batching.Columns:
        read_uv = beats.cut(chunk, read, leads) * _UV_PER_MV
        complete = np.asarray(np.isfinite(read_uv).all(axis=(1, 2)))
        read_uv[~complete] = 0
        values = _compare_with_mean(
            read_uv[:, inside, lead_index, None], mean_uv[:, lead_index, None], "2D", wanted
        )
        if has_xyz:
            loops_uv = read_uv[:, inside, :3]
            values |= _compare_with_mean(loops_uv, mean_uv[:, :3], "3D", wanted)
            values["Distance_3D"] = magnitude(np.diff(loops_uv, axis=1, prepend=loops_uv[:, :1]))
            if any(name in wanted for name in NORMAL_COLUMNS):
                values |= _normal_angles(read_uv[..., :3], inside, half_span)
        padded_uv = read_uv.take(with_neighbours, axis=1, mode="clip")
        return {**values, "complete": complete, "padded_uv": padded_uv.transpose(0, 2, 1)}

    effort = len(time_ms) + len(time_ms) ** 2 // 256
    columns = batching.map_in_chunks(ids, effort, work, progress)
    complete, padded_uv = columns.pop("complete"), columns.pop("padded_uv")
    for index, axis in enumerate(axes):
        for name, offset in zip(_neighbour_names(axis), (0, *_OFFSETS), strict=True):
            columns[name] = padded_uv[:, index, _N_NEIGHBOURS + offset :][:, : len(time_ms)]
    numbers = tuple(0 if isinstance(beat, str) else int(beat) for beat in ids)
    counts = {
        "Pacient_n": np.array(float(patient)),
        "Sample_n": np.arange(1.0, len(time_ms) + 1),
        "Beat": np.array(numbers, dtype=np.float64)[:, None],
    }
    for name, count in counts.items():
        columns[name] = np.broadcast_to(count, (len(ids), len(time_ms)))
    table = SampleTable(
        beats=numbers,
        time_ms=time_ms,
        fs_hz=beats.fs_hz,
        lead=lead,
        axis=axes[lead_index],
        has_xyz=has_xyz,
        columns=columns,
    )
    return table, complete


def resolve_lead(beats: Beats, lead: str | None) -> str:
    """Return the recording's name for the 2D lead, ignoring case, or raise `LeadError`."""
    leads = beats.signals.leads
    if lead is None:
        return "X" if beats.signals.has(XYZ_LEADS) else "II" if "II" in leads else leads[0]
    if lead not in leads:
        lead = next((name for name in leads if name.casefold() == lead.casefold()), lead)
    beats.signals.columns([lead])
    return lead


def filter_thesis_band(beats: Beats, lead: str | None, progress: Progress | None = None) -> Beats:
    """Return the beats with only the leads that the table needs, filtered to 2–20 Hz."""
    leads, _ = _leads_and_axes(resolve_lead(beats, lead), beats.signals.has(XYZ_LEADS))
    batching.check_memory(
        4 * 8 * beats.signals.n_samples * len(leads), "leave the 2–20 Hz band off"
    )
    band = display.PRESETS["Pattern mining"]
    signals, average = display.apply(beats.signals, band, leads, progress), beats.average
    if average is not None:
        starts = beats.sample[beats.dominant] - beats.peak_index
        median_mv, mean_mv = median_and_mean(signals.samples_mv, starts, beats.length)
        average = replace(average, median_mv=median_mv, mean_mv=mean_mv)
    # The high-pass filter has removed the baseline, so the beats' offsets no longer apply.
    return replace(beats, signals=signals, average=average, offset_mv=None, filter_band=band.band)


def _leads_and_axes(lead: str, has_xyz: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the leads to cut, and the prefixes of their columns."""
    if not has_xyz:
        return (lead,), ("X",)
    if lead in XYZ_LEADS:
        return XYZ_LEADS, XYZ_LEADS
    return (*XYZ_LEADS, lead), (*XYZ_LEADS, _OTHER_LEAD)


def _compare_with_mean(
    signals_uv: Floats, mean_uv: Floats, suffix: str, wanted: Collection[str]
) -> dict[str, Floats]:
    """Return the deviation and DTW columns of signals shaped (beat, sample, channel)."""
    columns = {f"Deviation_{suffix}": magnitude(signals_uv - mean_uv)}
    start, count = f"DTW_start_point_{suffix}", f"DTW_count_{suffix}"
    if start in wanted or count in wanted:
        columns[start], columns[count] = _dtw_matches(warp_paths(signals_uv, mean_uv)[1])
    return columns


def _normal_angles(loops: Floats, inside: slice, half_span: int) -> dict[str, Floats]:
    """Return the azimuth and elevation (MATLAB's `cart2sph`) of the local normals `inside`.

    The normals and their signs are those of the HEA analysis. A sample too near an end of `loops`
    uses the nearest span that fits. A loop without a plane gives NaN.
    """
    window_loops = loops[:, inside]
    planes = fit_planes(window_loops)
    if loops.shape[1] <= 2 * half_span:
        return {name: np.full(window_loops.shape[:2], np.nan) for name in NORMAL_COLUMNS}
    local = sliding_planes(loops, 2 * half_span + 1).normal
    spans = np.arange(inside.start, inside.stop) - half_span
    normal = local[:, np.clip(spans, 0, local.shape[1] - 1)]
    at_peak = normal[np.arange(len(loops)), magnitude(window_loops).argmax(axis=1)]
    sign = np.where((at_peak * planes.normal).sum(axis=1) < 0, -1.0, 1.0)
    x, y, z = np.moveaxis(normal, 2, 0) * np.where(planes.defined, sign, np.nan)[:, None]
    angles = np.arctan2(y, x), np.arctan2(z, np.sqrt(x * x + y * y))
    return dict(zip(NORMAL_COLUMNS, angles, strict=True))


def _neighbour_names(axis: str) -> tuple[str, ...]:
    return (f"{axis}0", *(f"{axis}{offset:+d}" for offset in _OFFSETS))


def _dtw_matches(paths: Sequence[Ints]) -> tuple[Floats, Floats]:
    """Return each sample's first match in the mean beat, from 1, and its number of matches."""
    beat_index, mean_index = np.concatenate(paths).T
    # The second test separates the paths of a window that has only one sample.
    first = np.flatnonzero((np.diff(beat_index, prepend=-1) != 0) | (mean_index == 0))
    count = np.diff(first, append=len(beat_index))
    return mean_index[first].reshape(len(paths), -1) + 1.0, count.reshape(len(paths), -1) * 1.0
