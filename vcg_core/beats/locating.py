"""Beat positions only, for heart rates and counts: the detector without the other steps."""

import numpy as np

from vcg_core.beats.detection import detect
from vcg_core.beats.finding import find_beats
from vcg_core.beats.shapes import slope_centre_offsets
from vcg_core.beats.trace import MAX_MV, MIN_FS_HZ, TRACE_HZ, independent_leads, make_trace
from vcg_core.model.arguments import checked
from vcg_core.model.arrays import Floats32, Ints
from vcg_core.model.pauses import PausedSamples
from vcg_core.model.progress import Progress, stage
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import blank_stretches, pulses_and_flatlines

_CHUNK_VALUES = 1 << 21
_MARGIN_S = 24.0
_MIN_RR_S = 0.16
_HUM_TICKS = 100  # a whole number of cycles at both 50 and 60 Hz


@checked
def locate_beats(recording: Recording, progress: Progress | None = None) -> Ints:
    """Return the sample index of each QRS complex, in ascending order, from all leads together.

    This is the detector of `find_beats` without its filters, kinds and markers, and much quicker.
    A position is the centre of the QRS's slope energy, not its R peak. A long recording is read in
    chunks. In a beat array each row is one beat, at the position that `find_beats` gives it.
    Raises `CancelledError` if `progress` is cancelled.
    """
    progress = progress or Progress()
    fs_hz, count = recording.fs_hz, recording.n_samples
    if recording.stored_beat_length is not None:
        return find_beats(recording, progress=progress).sample
    if isinstance(paused := recording.samples, PausedSamples):
        return paused.true_index(locate_beats(recording.without_pauses(), progress))
    if fs_hz < MIN_FS_HZ:
        return np.zeros(0, dtype=np.int64)
    margin, min_rr = round(_MARGIN_S * fs_hz), _MIN_RR_S * fs_hz
    size, parts = max(_CHUNK_VALUES // len(recording.leads), 2 * margin), []
    for start in range(0, count, size):
        first, stop = max(0, start - margin), min(start + size, count)
        chunk = recording.excerpt(first, stop + margin)
        found = first + _locate(chunk, stage(progress, start / count, stop / count))
        # Two chunks may each place a beat on the other's side of their seam, so they overlap.
        parts.append(found[(found > start - min_rr / 2) & (found < stop)])
    progress.report(1.0)
    found = np.sort(np.concatenate(parts))
    return found[np.diff(found, prepend=-np.inf) >= min_rr]


def _locate(chunk: Recording, progress: Progress) -> Ints:
    samples_mv, fs_hz = chunk.samples_mv, chunk.fs_hz
    if (invalid := (samples_mv > MAX_MV) | (samples_mv < -MAX_MV)).any():
        samples_mv = np.where(invalid, np.nan, samples_mv)
    samples_mv = blank_stretches(
        samples_mv, np.concatenate(pulses_and_flatlines(samples_mv, fs_hz))
    )
    columns = independent_leads(samples_mv, chunk.leads)
    if not columns:
        return np.zeros(0, dtype=np.int64)
    if len(columns) < len(chunk.leads):
        samples_mv = samples_mv[:, columns]
    trace = make_trace(samples_mv, fs_hz)
    for lead_mv in trace.leads_mv:
        _subtract_hum(lead_mv)
    centres = detect(trace, progress)[0].astype(np.float64)
    for _ in range(2):  # the centre of the slopes is steadier than the detector's position
        ticks = np.round(centres).astype(np.int64)
        centres = ticks + slope_centre_offsets(trace, ticks)
    centres = centres * fs_hz / TRACE_HZ
    return np.clip(np.round(centres).astype(np.int64), 0, len(samples_mv) - 1)


def _subtract_hum(lead_mv: Floats32) -> None:
    """Take 50 and 60 Hz out of each 0.4 s, in place; too rough for measuring, but quick."""
    phase = 2 * np.pi * np.outer([50, 60], np.arange(_HUM_TICKS)) / TRACE_HZ
    waves = np.vstack([np.cos(phase), np.sin(phase)]).astype(np.float32)
    whole = len(lead_mv) // _HUM_TICKS * _HUM_TICKS
    if whole:
        blocks_mv = lead_mv[:whole].reshape(-1, _HUM_TICKS)
        hum_mv = blocks_mv @ (waves.T * (2 / _HUM_TICKS)) @ waves
        blocks_mv -= hum_mv
        lead_mv[whole:] -= hum_mv[-1, : len(lead_mv) - whole]
