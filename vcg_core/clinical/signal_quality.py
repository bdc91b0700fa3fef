"""Finds the leads that have no signal, noise or baseline wander, before any filtering."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.pacing import remove_spikes
from vcg_core.model import quick
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import interpolate_gaps

_SEGMENT_S, _MAX_SEGMENTS = 10.0, 6
_WANDER_HZ, _NOISE_HZ = 0.5, 62.5  # the ECG's band lies between them
_MIN_VARIANCE_MV2 = 1e-5
_MAX_WANDER_MV2 = 0.03
_MIN_SIGNAL_TO_NOISE = 10.0  # a ratio of powers

_PoorLeads = list[tuple[str, ...]]
# A recording never changes, but it is measured again each time that a marker moves.
_CACHE: WeakKeyDictionary[Recording, _PoorLeads] = WeakKeyDictionary()


def poor_leads(recording: Recording) -> _PoorLeads:
    """Return the names of the leads without signal, of the noisy ones, and of those that wander.

    The limits are BRAVEHEART's, applied to the median of up to six segments of 10 s. The bands are
    separated in the spectrum, whereas BRAVEHEART measures what its filters remove.
    """
    if (poor := _CACHE.get(recording)) is None:
        _, noisy, _ = poor = _check_leads(recording, bridge_spikes=False)
        if noisy:  # pacing spikes are not noise, but finding them is too slow to do always
            poor = _check_leads(recording, bridge_spikes=True)
        _CACHE[recording] = poor
    return poor


def _check_leads(recording: Recording, *, bridge_spikes: bool) -> _PoorLeads:
    recording = recording.without_pauses()
    wanted = recording.stored_beat_length or round(_SEGMENT_S * recording.fs_hz)
    length = max(1, min(recording.n_samples, wanted))
    count = recording.n_samples // length
    starts = np.linspace(0, count - 1, min(count, _MAX_SEGMENTS)).astype(np.int64) * length
    powers = np.array([_band_powers(recording, at, length, bridge_spikes) for at in starts])
    wander, signal, noise = quick.median(powers, axis=0).T
    missing = powers.sum(axis=2).max(axis=0) < _MIN_VARIANCE_MV2
    noisy = ~missing & (signal < _MIN_SIGNAL_TO_NOISE * noise)
    wandering = (wander > _MAX_WANDER_MV2) & (recording.stored_beat_length is None)
    names = np.array(recording.leads)
    return [tuple(names[fault].tolist()) for fault in (missing, noisy, wandering)]


def _band_powers(recording: Recording, start: int, length: int, bridge_spikes: bool) -> Floats:
    """Return each lead's variance below, within and above the ECG's band, shaped (lead, 3)."""
    leads_mv = np.array(recording.read(start, start + length).T, order="C")
    if bridge_spikes:
        remove_spikes(leads_mv.T, recording.fs_hz)
    for row in np.flatnonzero(~np.isfinite(leads_mv).all(axis=1)):
        leads_mv[row] = interpolate_gaps(leads_mv[row], ~np.isfinite(leads_mv[row]))
    leads_mv -= leads_mv.mean(axis=1, keepdims=True)
    # Remove the slope from end to end. It is wander, but the FFT would see a step, and so noise.
    drift_mv = (leads_mv[:, -1:] - leads_mv[:, :1]) * np.linspace(-0.5, 0.5, length)
    spectrum = np.fft.rfft(leads_mv - drift_mv)
    low, high = (math.ceil(hz * length / recording.fs_hz) for hz in (_WANDER_HZ, _NOISE_HZ))
    signal, noise = (
        2 * np.vecdot(band, band).real / length**2
        for band in (spectrum[:, low:high], spectrum[:, high:])
    )
    return np.column_stack([np.vecdot(leads_mv, leads_mv) / length - signal - noise, signal, noise])
