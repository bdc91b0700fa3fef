"""The steps that read every sample: spike removal, resampling to the trace, and QRS detection.

A long recording is scanned chunk by chunk into temporary files. All later steps look only at the
surroundings of beats, and are the same at any length.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vcg_core.beats.detection import detect
from vcg_core.beats.pacing import remove_spikes
from vcg_core.beats.shapes import qrs_band
from vcg_core.beats.trace import MAX_MV, TRACE_HZ, AnyTrace, StoredTrace, Trace, make_trace
from vcg_core.model.arrays import Floats, Floats32, Ints
from vcg_core.model.progress import Progress, stage
from vcg_core.model.samples import chunks
from vcg_core.model.scratch import ScratchSamples, as_stored
from vcg_core.model.threads import in_order
from vcg_core.preprocessing.gaps import interpolate_gaps
from vcg_core.preprocessing.inspection import Inspection
from vcg_core.preprocessing.resampling import resample

_DETECTOR_GRID_TICKS = 512  # chunks start on the blocks by which the detector scales its input
_DETECTOR_MARGIN_TICKS = 16 * _DETECTOR_GRID_TICKS


@dataclass(frozen=True, eq=False, kw_only=True)
class Scan:
    """A recording without its pacing spikes, and the positions of its QRS complexes.

    Attributes
    ----------
    band
        The trace, filtered by `qrs_band`.
    loop, loop_mv
        The heart vector in which the R and T peaks are sought: as a trace, and as (sample, axis)
        without gaps at the recording's own rate.
    spike_ends
        The first sample after each pacing spike.
    ticks, confidence
        The results of `detect`.
    """

    trace: AnyTrace
    band: AnyTrace
    loop: AnyTrace
    loop_mv: Floats | ScratchSamples
    spike_ends: Ints
    ticks: Ints
    confidence: Floats


def scan(
    samples_mv: Floats,
    fs_hz: float,
    loop_weights: Floats,
    row_length: int | None,
    progress: Progress,
) -> Scan:
    """Scan (sample, lead), which is changed in place; `loop_weights` is shaped (axis, lead)."""
    spike_ends = remove_spikes(samples_mv.clip(-MAX_MV, MAX_MV, out=samples_mv), fs_hz)
    if row_length is None:
        trace = make_trace(samples_mv, fs_hz)
    else:
        rows_mv = samples_mv.reshape(-1, row_length, samples_mv.shape[1])
        rows = [make_trace(row_mv, fs_hz) for row_mv in rows_mv]
        leads_mv = np.concatenate([row.leads_mv for row in rows], axis=1)
        trace = Trace(leads_mv, np.concatenate([row.known for row in rows]), len(rows[0].known))
    ticks, confidence = detect(trace, stage(progress, 0.15, 0.9))
    bridged_mv = samples_mv.T
    if np.isnan(samples_mv).any():
        bridged_mv = np.array([interpolate_gaps(each, np.isnan(each)) for each in bridged_mv])
    return Scan(
        trace=trace,
        band=qrs_band(trace),
        loop=replace(trace, leads_mv=loop_weights.astype(np.float32) @ trace.leads_mv),
        loop_mv=(loop_weights @ bridged_mv).T,
        spike_ends=spike_ends,
        ticks=ticks,
        confidence=confidence,
    )


def scan_long(
    filtered: ScratchSamples,
    columns: Sequence[int],
    inspection: Inspection,
    loop_weights: Floats,
    progress: Progress,
) -> Scan:
    """Scan `columns` of the leads that `filter_long` made."""
    count, fs_hz = len(filtered), inspection.fs_hz
    scale = fs_hz / TRACE_HZ
    known = np.ones(int((count - 1) / scale) + 1, dtype=bool)
    trace, band = (StoredTrace(ScratchSamples(len(known), len(columns)), known) for _ in range(2))
    loop_mv, spike_ends = ScratchSamples(count, len(loop_weights)), []

    def prepare(chunk: tuple[int, int]) -> tuple[Ints, Floats32, Floats32, Floats32]:
        start, stop = chunk
        first_tick = max(0, int((start - 2 * inspection.margin) / scale))
        first = int(first_tick * scale)
        part_mv = filtered.read(first, min(stop + 2 * inspection.margin, count), columns)
        ends = remove_spikes(part_mv.clip(-MAX_MV, MAX_MV, out=part_mv), fs_hz) + first
        low, high = math.ceil(start / scale), min(math.ceil(stop / scale), len(known))
        if (missing := np.asarray(np.isnan(part_mv).all(axis=1))).any():
            nearest = np.round(np.arange(low, high) * fs_hz / TRACE_HZ).astype(np.int64)
            known[low:high] = ~missing[nearest - first]
        for lead_mv, column in zip(part_mv.T, columns, strict=True):
            inspection.fill_gap_ends(lead_mv, first, filtered, column)
            lead_mv[:] = interpolate_gaps(lead_mv, np.isnan(lead_mv))
        leads_mv = np.array(
            [resample(each, fs_hz, TRACE_HZ, first_tick * scale - first) for each in part_mv.T],
            dtype=np.float32,
        )
        band_mv = qrs_band(Trace(leads_mv, known[first_tick:])).leads_mv
        # Rounding can cost the last chunk its last tick.
        own = np.arange(low, high) - first_tick
        return (
            ends[(ends >= start) & (ends < stop)],
            as_stored(part_mv[start - first : stop - first] @ loop_weights.T),
            as_stored(leads_mv.take(own, axis=1, mode="clip").T),
            as_stored(band_mv.take(own, axis=1, mode="clip").T),
        )

    for (start, stop), prepared in in_order(prepare, chunks(0, count, len(columns))):
        spike_ends.append(prepared[0])
        loop_mv.write(start, prepared[1])
        trace.stored.write(math.ceil(start / scale), prepared[2])
        band.stored.write(math.ceil(start / scale), prepared[3])
        progress.report(0.6 * stop / count)
    ticks, confidence = _detect_long(trace, stage(progress, 0.6, 1))
    return Scan(
        trace=trace,
        band=band,
        loop=replace(trace, weights=loop_weights.astype(np.float32)),
        loop_mv=loop_mv,
        spike_ends=np.concatenate(spike_ends),
        ticks=ticks,
        confidence=confidence,
    )


def _detect_long(trace: StoredTrace, progress: Progress) -> tuple[Ints, Floats]:
    count, leads = trace.stored.shape

    def search(chunk: tuple[int, int]) -> tuple[Ints, Floats]:
        start, stop = chunk
        first = max(0, start - start % _DETECTOR_GRID_TICKS - _DETECTOR_MARGIN_TICKS)
        part = trace.part(first, min(stop + _DETECTOR_MARGIN_TICKS, count))
        ticks, confidence = detect(part)
        own = (ticks >= start - first) & (ticks < stop - first)
        return ticks[own] + first, confidence[own]

    found = []
    for (_, stop), own in in_order(search, chunks(0, count, leads)):
        found.append(own)
        progress.report(stop / count)
    return np.concatenate([each for each, _ in found]), np.concatenate([each for _, each in found])
