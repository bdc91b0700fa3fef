"""Builds the thesis's table of samples from beats; `learning/sample_table.py` has the formulas.

Every beat is compared with the recording's mean beat. Neighbours and the spans of the normals read
on past the window into the beat; past the beat's own ends its last sample stands in.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from vcg_core.analyses import _loops
from vcg_core.analyses.patterns import sample_table as formulas
from vcg_core.analyses.patterns.sample_table import COLUMNS, NORMAL_COLUMNS, REACH, SampleTable
from vcg_core.beats.averaging import median_and_mean
from vcg_core.model.arrays import Bools, Floats, read_only
from vcg_core.model.beats import Beats
from vcg_core.model.errors import SelectionError
from vcg_core.model.leads import XYZ_LEADS
from vcg_core.model.progress import Progress
from vcg_core.model.selection import BeatId, Selection, Window
from vcg_core.preprocessing import display

_SPAN_MS = 25.0  # of the local planes, as in the HEA analysis
_UV_PER_MV = 1000.0


def sample_table(
    beats: Beats,
    selection: Selection,
    lead: str | None = None,
    progress: Progress | None = None,
    *,
    patient: int = 1,
) -> SampleTable:
    """Return a row for each sample of the selected beats; one with missing samples is left out.

    `lead` gives the 2D columns. By default it is X, and without X, Y, Z lead II or else the first.
    """
    numbers = [beat for beat in selection.beats if not isinstance(beat, str)]
    if selection.beats and not numbers:
        raise SelectionError(
            "The table compares single beats with the mean beat; choose beats by number or kind."
        )
    lead, has_xyz = lead_of(beats, lead), beats.signals.has(XYZ_LEADS)
    table, whole = tabulate(
        beats, selection.window, lead, COLUMNS, numbers, progress, has_xyz=has_xyz, patient=patient
    )
    warnings = _loops.explain_blanks(numbers, {_loops.MISSING: ~whole}, "the table has no rows")
    if len(numbers) < len(selection.beats):
        warnings.append("The median and mean beats have no number, so they are left out.")
    if not whole.all():
        table = replace(
            table,
            beats=tuple(np.compress(whole, numbers).tolist()),
            columns={name: read_only(values[whole]) for name, values in table.columns.items()},
        )
    if table.has_xyz:
        straight = np.isnan(table.columns[NORMAL_COLUMNS[0]][:, 0])
        warnings += _loops.warn(
            table.beats, {f"{_loops.STRAIGHT}, so it has no normals there.": straight}
        )
    else:
        warnings.append(
            f"Without X, Y, Z, lead {table.lead} stands in the X columns and there are no 3D ones."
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
    """Return at least the `wanted` columns of all these beats, and which beats are whole.

    An average beat has the number 0, and the rows of a beat that is not whole mean nothing.
    """
    leads, axes = _leads_and_axes(lead, has_xyz)
    time_ms, own = read_only(beats.time_ms(window)), leads.index(lead)
    _loops.check_size(2 * 8 * len(time_ms) ** 2, "choose a shorter window")
    half_span = max(1, int(_SPAN_MS * beats.fs_hz / 2000 + 1e-9))
    margin, samples = max(REACH, half_span), window.samples(beats.fs_hz)
    read = _loops.window_of(beats, samples.start - margin, samples.stop + margin)
    before = min(margin, samples.start)
    inside = slice(before, before + len(time_ms))
    around = np.arange(inside.start - REACH, inside.stop + REACH)
    mean_uv = _mean_uv(beats, window, leads)

    def work(chunk: Sequence[BeatId]) -> _loops.Columns:
        read_uv = beats.cut(chunk, read, leads) * _UV_PER_MV
        whole = np.asarray(np.isfinite(read_uv).all(axis=(1, 2)))
        read_uv[~whole] = 0
        found = formulas.against_mean(
            read_uv[:, inside, own, None], mean_uv[:, own, None], "2D", wanted
        )
        if has_xyz:
            loops_uv = read_uv[:, inside, :3]
            found |= formulas.against_mean(loops_uv, mean_uv[:, :3], "3D", wanted)
            found["Distance_3D"] = formulas.step_lengths(loops_uv)
            if any(name in wanted for name in NORMAL_COLUMNS):
                found |= formulas.normal_angles(read_uv[..., :3], inside, half_span)
        padded_uv = read_uv.take(around, axis=1, mode="clip")
        return {**found, "whole": whole, "padded_uv": padded_uv.transpose(0, 2, 1)}

    effort = len(time_ms) + len(time_ms) ** 2 // 256
    columns = _loops.gather(ids, effort, work, progress)
    whole, padded_uv = columns.pop("whole"), columns.pop("padded_uv")
    for at, axis in enumerate(axes):
        columns |= formulas.neighbour_columns(padded_uv[:, at], axis)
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
        axis=axes[own],
        has_xyz=has_xyz,
        columns=columns,
    )
    return table, whole


def lead_of(beats: Beats, lead: str | None) -> str:
    """Return the 2D lead as the recording spells it, or raise `LeadError`."""
    leads = beats.signals.leads
    if lead is None:
        return "X" if beats.signals.has(XYZ_LEADS) else "II" if "II" in leads else leads[0]
    if lead not in leads:
        lead = next((name for name in leads if name.casefold() == lead.casefold()), lead)
    beats.signals.columns([lead])
    return lead


def in_thesis_band(beats: Beats, lead: str | None, progress: Progress | None = None) -> Beats:
    """Return the leads that the table needs, and their average beats, filtered to 2–20 Hz."""
    leads, _ = _leads_and_axes(lead_of(beats, lead), beats.signals.has(XYZ_LEADS))
    _loops.check_size(4 * 8 * beats.signals.n_samples * len(leads), "leave the 2–20 Hz band off")
    band = display.PRESETS["Pattern mining"]
    signals, average = display.apply(beats.signals, band, leads, progress), beats.average
    if average is not None:
        starts = beats.sample[beats.dominant] - beats.peak_index
        median_mv, mean_mv = median_and_mean(signals.samples_mv, starts, beats.length)
        average = replace(average, median_mv=median_mv, mean_mv=mean_mv)
    # The high-pass has taken off every level, so no beat keeps an offset.
    return replace(beats, signals=signals, average=average, offset_mv=None, filter_band=band.band)


def _leads_and_axes(lead: str, has_xyz: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the leads to cut, and the names of their columns."""
    if not has_xyz:
        return (lead,), ("X",)
    if lead in XYZ_LEADS:
        return XYZ_LEADS, XYZ_LEADS
    return (*XYZ_LEADS, lead), (*XYZ_LEADS, formulas.OTHER_LEAD)


def _mean_uv(beats: Beats, window: Window, leads: Sequence[str]) -> Floats:
    mean_uv: Floats = beats.cut(["mean"], window, leads)[0] * _UV_PER_MV
    if not np.isfinite(mean_uv).all():
        raise SelectionError(
            "Samples are missing in the mean beat, so no beat can be compared with it; "
            "choose another window or lead."
        )
    return mean_uv
