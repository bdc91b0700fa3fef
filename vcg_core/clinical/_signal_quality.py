"""Wander and noise in the leads as they were recorded."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.pacing import remove_spikes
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
        found = _JUDGED[recording] = _judge(recording)
    return found


def _judge(recording: Recording) -> PoorLeads:
    wanted = recording.stored_beat_length or round(_STRETCH_S * recording.fs_hz)
    length = max(1, min(recording.n_samples, wanted))
    count = recording.n_samples // length
    starts = np.linspace(0, count - 1, min(count, _MOST_STRETCHES)).astype(np.int64) * length
    bands = np.digitize(np.fft.rfftfreq(2 * length, 1 / recording.fs_hz), [_WANDER_HZ, _NOISE_HZ])
    powers = np.full((len(starts), len(recording.leads), 3), np.nan)
    for row, start in enumerate(starts):
        stretch_mv = np.array(recording.samples_mv[start : start + length], order="F")
        remove_spikes(stretch_mv, recording.fs_hz)  # pacing is no noise
        for column, lead_mv in enumerate(stretch_mv.T):
            lead_mv = bridge(lead_mv, ~np.isfinite(lead_mv))
            lead_mv -= lead_mv.mean()
            # Mirrored, so that the step between the two ends does not count as noise.
            spectrum = np.fft.rfft(np.concatenate([lead_mv, lead_mv[::-1]])) / length
            powers[row, column] = np.bincount(bands, spectrum.real**2 + spectrum.imag**2, 3) / 2
    wander, signal, noise = np.median(powers, axis=0).T
    missing = powers.sum(axis=2).max(axis=0) < _LEAST_VARIANCE_MV2
    noisy = ~missing & (signal < _LEAST_POWER_RATIO * noise)
    wandering = (wander > _MOST_WANDER_MV2) & (recording.stored_beat_length is None)
    names = np.array(recording.leads)
    return PoorLeads(*(tuple(names[fault].tolist()) for fault in (missing, noisy, wandering)))
