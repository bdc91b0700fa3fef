"""Wander and noise in the leads as they were recorded."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.pacing import remove_spikes
from vcg_core.model.arrays import Floats
from vcg_core.model.recording import Recording
from vcg_core.preprocessing.gaps import bridge

_STRETCH_S = 10.0
_MOST_STRETCHES = 6
_WANDER_HZ, _NOISE_HZ = 0.5, 62.5
_LEAST_VARIANCE_MV2 = 1e-5
_MOST_WANDER_MV2 = 0.03
_LEAST_POWER_RATIO = 10.0


@dataclass(frozen=True)
class PoorLeads:
    """The names of the leads with each fault."""

    missing: tuple[str, ...]
    noisy: tuple[str, ...]
    wandering: tuple[str, ...]


# A recording never changes, and it is measured again at every move of a marker.
_JUDGED: WeakKeyDictionary[Recording, PoorLeads] = WeakKeyDictionary()


def poor_leads(recording: Recording) -> PoorLeads:
    """Judge each lead by BRAVEHEART's limits, on the median of up to six stretches of 10 s.

    The bands are parted in the spectrum, where BRAVEHEART takes what its filters remove.
    """
    if (found := _JUDGED.get(recording)) is None:
        found = _judge(recording, bridge_spikes=False)
        if found.noisy:  # pacing is no noise, but looking for it takes time
            found = _judge(recording, bridge_spikes=True)
        _JUDGED[recording] = found
    return found


def _judge(recording: Recording, *, bridge_spikes: bool) -> PoorLeads:
    wanted = recording.stored_beat_length or round(_STRETCH_S * recording.fs_hz)
    length = max(1, min(recording.n_samples, wanted))
    count = recording.n_samples // length
    starts = np.linspace(0, count - 1, min(count, _MOST_STRETCHES)).astype(np.int64) * length
    powers = np.array([_band_powers(recording, at, length, bridge_spikes) for at in starts])
    wander, signal, noise = np.median(powers, axis=0).T
    missing = powers.sum(axis=2).max(axis=0) < _LEAST_VARIANCE_MV2
    noisy = ~missing & (signal < _LEAST_POWER_RATIO * noise)
    wandering = (wander > _MOST_WANDER_MV2) & (recording.stored_beat_length is None)
    names = np.array(recording.leads)
    return PoorLeads(*(tuple(names[fault].tolist()) for fault in (missing, noisy, wandering)))


def _band_powers(recording: Recording, start: int, length: int, bridge_spikes: bool) -> Floats:
    """Return each lead's variance below, within and above the ECG's band, shaped (lead, 3)."""
    leads_mv = np.array(recording.read(start, start + length).T, order="C")
    if bridge_spikes:
        remove_spikes(leads_mv.T, recording.fs_hz)
    for row in np.flatnonzero(~np.isfinite(leads_mv).all(axis=1)):
        leads_mv[row] = bridge(leads_mv[row], ~np.isfinite(leads_mv[row]))
    leads_mv -= leads_mv.mean(axis=1, keepdims=True)
    # The line between the two ends is wander; left in, its step would count as noise.
    drift_mv = (leads_mv[:, -1:] - leads_mv[:, :1]) * np.linspace(-0.5, 0.5, length)
    spectrum = np.fft.rfft(leads_mv - drift_mv)
    low, high = (math.ceil(hz * length / recording.fs_hz) for hz in (_WANDER_HZ, _NOISE_HZ))
    signal, noise = (
        2 * np.vecdot(band, band).real / length**2
        for band in (spectrum[:, low:high], spectrum[:, high:])
    )
    return np.column_stack([np.vecdot(leads_mv, leads_mv) / length - signal - noise, signal, noise])
