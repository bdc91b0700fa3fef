"""Only where the beats are, for heart rates and counts: the detector without the rest."""

import numpy as np

from vcg_core.beats.detection import detect
from vcg_core.beats.finding import find_beats
from vcg_core.beats.stages import stage
from vcg_core.beats.survey import LEAST_RATE_HZ
from vcg_core.beats.trace import TRACE_HZ, Singles, Trace, make_trace, telling_columns
from vcg_core.model.arrays import Floats, Ints
from vcg_core.model.progress import Progress
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import blanked, idle_stretches

_CHUNK_VALUES = 1 << 21
_MARGIN_S = 24.0
_LEAST_RR_S = 0.16
_ABSURD_MV = 1e6
_HUM_TICKS = 100  # a whole number of cycles at both 50 and 60 Hz
_HALF_QRS_TICKS = 22


def locate_beats(recording: Recording, progress: Progress | None = None) -> Ints:
    """Return the sample at the middle of each QRS complex, from all leads together.

    This is the detector of `find_beats`, without its filters, kinds and markers. A position is
    the centre of the QRS's slopes, not its R peak. A long recording is read in chunks. The rows
    of a beat array are its beats, and are placed as `find_beats` places them.

    Raises
    ------
    CancelledError
        If `progress` is cancelled.
    """
    progress = progress or Progress()
    fs_hz, count = recording.fs_hz, recording.n_samples
    if recording.stored_beat_length is not None:
        return find_beats(recording, progress=progress).sample
    if fs_hz < LEAST_RATE_HZ:
        return np.zeros(0, dtype=np.int64)
    margin, least_rr = round(_MARGIN_S * fs_hz), _LEAST_RR_S * fs_hz
    size, parts = max(_CHUNK_VALUES // len(recording.leads), 2 * margin), []
    for start in range(0, count, size):
        first, stop = max(0, start - margin), min(start + size, count)
        chunk = recording.excerpt(first, stop + margin)
        found = first + _locate(chunk, stage(progress, start / count, stop / count))
        # Two chunks may each place a beat on the other's side of their seam, so they overlap.
        parts.append(found[(found > start - least_rr / 2) & (found < stop)])
    progress.report(1.0)
    found = np.sort(np.concatenate(parts))
    return found[np.diff(found, prepend=-np.inf) >= least_rr]


def _locate(chunk: Recording, progress: Progress) -> Ints:
    samples_mv, fs_hz = chunk.samples_mv, chunk.fs_hz
    if (absurd := (samples_mv > _ABSURD_MV) | (samples_mv < -_ABSURD_MV)).any():
        samples_mv = np.where(absurd, np.nan, samples_mv)
    samples_mv = blanked(samples_mv, np.concatenate(idle_stretches(samples_mv, fs_hz)))
    columns = telling_columns(samples_mv, chunk.leads)
    if not columns:
        return np.zeros(0, dtype=np.int64)
    if len(columns) < len(chunk.leads):
        samples_mv = samples_mv[:, columns]
    trace = make_trace(samples_mv, fs_hz)
    for lead_mv in trace.leads_mv:
        _subtract_hum(lead_mv)
    centres = _slope_centres(trace, detect(trace, progress)[0]) * fs_hz / TRACE_HZ
    return np.clip(np.round(centres).astype(np.int64), 0, len(samples_mv) - 1)


def _subtract_hum(lead_mv: Singles) -> None:
    """Take 50 and 60 Hz out of each 0.4 s, in place; too rough for measuring, but quick."""
    phase = 2 * np.pi * np.outer([50, 60], np.arange(_HUM_TICKS)) / TRACE_HZ
    waves = np.vstack([np.cos(phase), np.sin(phase)]).astype(np.float32)
    whole = len(lead_mv) // _HUM_TICKS * _HUM_TICKS
    if whole:
        blocks_mv = lead_mv[:whole].reshape(-1, _HUM_TICKS)
        hum_mv = blocks_mv @ (waves.T * (2 / _HUM_TICKS)) @ waves
        blocks_mv -= hum_mv
        lead_mv[whole:] -= hum_mv[-1, : len(lead_mv) - whole]


def _slope_centres(trace: Trace, ticks: Ints) -> Floats:
    """Move each tick to the centre of the slope energy round it, which is steadier."""
    offsets = np.arange(-_HALF_QRS_TICKS, _HALF_QRS_TICKS + 1)
    centres, taper = ticks.astype(np.float64), np.hanning(len(offsets) + 2)[1:-1]
    for _ in range(2):
        ticks = np.round(centres).astype(np.int64)
        near_mv = trace.around(ticks, _HALF_QRS_TICKS + 1, _HALF_QRS_TICKS + 2)
        energy = ((near_mv[..., 2:] - near_mv[..., :-2]) ** 2).sum(axis=1) * taper
        centres = ticks + energy @ offsets / np.maximum(energy.sum(axis=1), 1e-20)
    return centres
