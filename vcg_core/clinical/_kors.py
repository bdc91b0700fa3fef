"""A second look at a recording that has both Frank's leads and the twelve, through Kors' matrix."""

from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.averaging import median_and_mean
from vcg_core.clinical.median import MedianBeat, median_beat
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats
from vcg_core.model.leads import INDEPENDENT_LEADS
from vcg_core.model.recording import Recording
from vcg_core.model.samples import Samples
from vcg_core.preprocessing.mixing import Mixed
from vcg_core.preprocessing.origin import flat_level
from vcg_core.preprocessing.transforms import MATRICES

# The last averages of each set of signals, and what made them; moving a marker changes neither.
_LAST: WeakKeyDictionary[Recording, tuple[tuple[object, ...], Floats, Floats]] = WeakKeyDictionary()


def kors_beat(beats: Beats) -> MedianBeat | None:
    """Return the median beat with Kors' X, Y, Z in place of the recorded ones, if there are both.

    Neither the origin nor the median is linear, so both are found anew after the transform.
    """
    signals = beats.signals
    if beats.xyz_source != "recorded" or not signals.has(INDEPENDENT_LEADS):
        return None
    if beats.average is None or not beats.dominant.any():
        return None
    offsets = None if beats.offset_mv is None else beats.offset_mv.tobytes()
    made_from = (beats.sample.tobytes(), beats.dominant.tobytes(), beats.peak_index, offsets)
    last = _LAST.get(signals)
    if last is None or last[0] != made_from:
        last = _LAST[signals] = (made_from, *_averages_mv(beats))
    _, median_mv, mean_mv = last
    if beats.offset_mv is not None:
        # A corrected QRS onset moves the averages' PQ level; the mean, being linear, says how far.
        leads_mv = beats.average.mean_mv[beats.peak_index, signals.columns(INDEPENDENT_LEADS)]
        median_mv = median_mv + MATRICES["kors"] @ leads_mv - mean_mv[beats.peak_index]
    return median_beat(beats, median_mv)


def _averages_mv(beats: Beats) -> tuple[Floats, Floats]:
    signals, matrix = beats.signals, MATRICES["kors"]
    columns = signals.columns(INDEPENDENT_LEADS)
    offset_mv = None
    if beats.offset_mv is not None:
        offset_mv = beats.offset_mv[beats.dominant][:, columns] @ matrix.T
    xyz_mv: Samples
    if signals.is_long:
        xyz_mv = Mixed(signals.samples, matrix @ np.eye(len(signals.leads))[columns])
    else:
        xyz_mv = np.asarray(matrix @ signals.samples_mv.T[columns]).T
    if offset_mv is None and signals.stored_beat_length is None:
        level_mv = flat_level(xyz_mv, beats.fs_hz, beats.sample)
        offset_mv = np.broadcast_to(level_mv, (int(beats.dominant.sum()), 3))
    starts = beats.sample[beats.dominant] - beats.peak_index
    return median_and_mean(xyz_mv, starts, beats.length, offset_mv)
