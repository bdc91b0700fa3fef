"""The median beat prepared for measuring, with checked markers and leads."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from vcg_core.beats.averaging import median_and_mean
from vcg_core.beats.pacing import remove_spikes
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import MARKERS, Beats
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, INDEPENDENT_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.model.recording import Recording
from vcg_core.model.samples import Samples
from vcg_core.preprocessing.in_turn import IN_TURN
from vcg_core.preprocessing.mixing import MixedLeads
from vcg_core.preprocessing.origin import flat_level
from vcg_core.preprocessing.transforms import TRANSFORM_MATRICES

# Measures by key. A formula leaves a key out only if one of the `needs` of its catalogue entry is
# missing; any other value that it cannot measure is NaN.
Values = dict[str, float | str | list[float]]

_FLAT_MV = 1e-6
_T_PEAK_SEARCH_MS = 40  # to either side of the marker
_MIN_WAVE_SAMPLES = 3
# Each recording's latest inputs, Kors median and Kors mean. Moving a marker changes none of them.
_KORS_CACHE: WeakKeyDictionary[Recording, tuple[object, Floats, Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class MedianBeat:
    """A median beat. Ask `has` before reading a wave, a lead or X, Y, Z."""

    fs_hz: float
    # The usable standard leads, and the vector magnitude "VM" if there are X, Y, Z.
    leads_mv: dict[str, Floats] = field(default_factory=dict)
    xyz_mv: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    # The first and last sample of "p", "qrs", "t" and "qrst". T starts at the J point.
    waves: dict[str, tuple[int, int]] = field(default_factory=dict)
    t_peak: int = 0
    # The reason why each unusable wave, lead or "xyz" cannot be measured.
    missing: dict[str, str] = field(default_factory=dict)
    had_spikes: bool = False  # whether a pacing spike was removed

    @property
    def step_ms(self) -> float:
        """Time between samples."""
        return 1000 / self.fs_hz

    def has(self, *parts: str) -> bool:
        """Return whether all of these waves or leads can be measured."""
        return not any(part in self.missing for part in parts)

    def n_samples(self, time_ms: float) -> int:
        """Convert a duration to the nearest number of samples."""
        return round(time_ms / self.step_ms)

    def span(self, wave: str) -> slice:
        """Return a wave's samples, both ends included."""
        first, last = self.waves[wave]
        return slice(first, last + 1)

    def loop_mv(self, wave: str) -> Floats:
        """Return a wave's X, Y, Z. The P loop has the level at P onset as its zero."""
        loop_mv = self.xyz_mv[self.span(wave)]
        return loop_mv - loop_mv[0] if wave == "p" else loop_mv

    def area(self, samples_mv: Floats) -> Floats:
        """Integrate along the first axis by the trapezoid rule, in mV·ms."""
        total: Floats = samples_mv.sum(axis=0) - (samples_mv[0] + samples_mv[-1]) / 2
        return total * self.step_ms

    def value_at(self, samples_mv: Floats, sample: int, later_ms: float) -> Floats:
        """Interpolate the signal `later_ms` after a sample; NaN past the end of the beat."""
        index, fraction = divmod(round(sample + later_ms / self.step_ms, 9), 1)
        pair_mv = samples_mv[int(index) : int(index) + 2]
        if len(pair_mv) < 2:
            return np.full(samples_mv.shape[1:], np.nan)
        return np.asarray(pair_mv[0] + fraction * (pair_mv[1] - pair_mv[0]))


_PREPARED: WeakKeyDictionary[Beats, MedianBeat] = WeakKeyDictionary()  # for measures and findings


def median_beat(beats: Beats) -> MedianBeat:
    """Prepare the median of `beats`."""
    if (beat := _PREPARED.get(beats)) is None:
        beat = _PREPARED[beats] = _prepare(beats)
    return beat


def _prepare(beats: Beats, xyz_mv: Floats | None = None) -> MedianBeat:
    """Put `xyz_mv`, if given, in place of the median's own X, Y, Z."""
    if beats.average is None:
        reason = "There is no median beat, because every beat is incomplete or noisy."
        parts = ("qrs", "p", "t", "xyz", *TWELVE_LEADS, *XYZ_LEADS)
        return MedianBeat(fs_hz=beats.fs_hz, missing=dict.fromkeys(parts, reason))
    markers = {
        name: round(sample)
        for name, sample in zip(MARKERS, beats.average.markers.tolist(), strict=True)
        if 0 <= sample <= beats.length - 1
    }
    waves, missing = _waves(markers)
    samples_mv = np.array(beats.average.median_mv)
    if xyz_mv is not None:
        samples_mv[:, beats.signals.columns(XYZ_LEADS)] = xyz_mv
    had_spikes = bool(len(remove_spikes(samples_mv, beats.fs_hz)))
    leads_mv = dict(zip(beats.signals.leads, samples_mv.T, strict=True))
    first, last = waves.get("qrst") or waves.get("qrs") or (0, beats.length - 1)
    measured = slice(first, last + 1)

    axes_mv = np.zeros((0, 3))
    if not beats.signals.has(XYZ_LEADS):
        missing["xyz"] = "This measure needs X, Y, Z, or the leads I, II and V1 to V6."
    else:
        axes_mv = np.column_stack([leads_mv[axis] for axis in XYZ_LEADS])
        if not np.isfinite(axes_mv[measured]).all():
            gaps = "X, Y or Z has missing samples in the median beat."
            missing["xyz"] = IN_TURN if IN_TURN in beats.warnings else gaps
        elif np.ptp(axes_mv[measured], axis=0).max() < _FLAT_MV:
            missing["xyz"] = "X, Y and Z are flat."
    usable = _usable_leads(leads_mv, measured, missing)
    t_peak = 0
    if "xyz" not in missing:
        usable["VM"] = np.linalg.norm(axes_mv, axis=1)
    if "t" in waves:
        magnitude_mv = usable.get("VM", np.sqrt(np.nansum(samples_mv**2, axis=1)))
        radius = round(_T_PEAK_SEARCH_MS * beats.fs_hz / 1000)
        t_peak = _t_peak(magnitude_mv, waves["t"], markers.get("t_peak"), radius)
    return MedianBeat(
        fs_hz=beats.fs_hz,
        leads_mv=usable,
        xyz_mv=axes_mv,
        waves=waves,
        t_peak=t_peak,
        missing=missing,
        had_spikes=had_spikes,
    )


def _waves(markers: dict[str, int]) -> tuple[dict[str, tuple[int, int]], dict[str, str]]:
    """Return the bounds of each usable wave, and the reason why each other wave is not."""
    waves, missing = {}, {}
    for wave, first, last, reason in (
        ("qrs", "qrs_on", "qrs_off", "The QRS of the median beat has no clear onset or end."),
        ("t", "qrs_off", "t_off", "The T wave of the median beat has no clear end."),
        ("p", "p_on", "p_off", "The median beat has no consistent P wave."),
    ):
        if first not in markers or last not in markers:
            missing[wave] = reason
        elif markers[last] - markers[first] + 1 < _MIN_WAVE_SAMPLES:
            missing[wave] = f"The {wave.upper()} markers are out of order, or too close together."
        else:
            waves[wave] = (markers[first], markers[last])
    if "qrs" in missing:
        waves.pop("t", None)
        missing["t"] = missing["qrs"]
    elif "p" in waves and waves["p"][0] >= waves["qrs"][0]:
        del waves["p"]
        missing["p"] = "The P onset is not before the QRS onset."
    if "t" in waves:
        waves["qrst"] = (waves["qrs"][0], waves["t"][1])
    return waves, missing


def _usable_leads(
    leads_mv: dict[str, Floats], measured: slice, missing: dict[str, str]
) -> dict[str, Floats]:
    """Return the standard leads that can be measured, and add the others to `missing`."""
    usable: dict[str, Floats] = {}
    for lead in (*TWELVE_LEADS, *XYZ_LEADS):
        lead_mv = leads_mv.get(lead)
        if lead_mv is None and lead in DERIVED_LIMB_WEIGHTS and {"I", "II"} <= usable.keys():
            weight_i, weight_ii = DERIVED_LIMB_WEIGHTS[lead]
            lead_mv = weight_i * usable["I"] + weight_ii * usable["II"]
        if lead_mv is None:
            missing[lead] = f"The recording has no lead {lead}."
        elif not np.isfinite(range_mv := np.ptp(lead_mv[measured])):
            missing[lead] = f"Lead {lead} has missing samples in the median beat."
        elif range_mv < _FLAT_MV:
            missing[lead] = f"Lead {lead} is flat."
        else:
            usable[lead] = lead_mv
    return usable


def _t_peak(magnitude_mv: Floats, wave: tuple[int, int], marker: int | None, radius: int) -> int:
    """Return the peak of the magnitude near the T peak marker, or the marker if there is no peak.

    BRAVEHEART takes the largest magnitude anywhere after the J point. In an ordinary beat that is
    the same sample, but with a low T wave it is the tail of the QRS, and no user can correct it.
    """
    first, last = wave[0] + 1, wave[1]
    if marker is None or not first <= marker <= last:
        return first + int(np.argmax(magnitude_mv[first : last + 1]))
    first, last = max(first, marker - radius), min(last, marker + radius)
    peak = first + int(np.argmax(magnitude_mv[first : last + 1]))
    return peak if first < peak < last else marker


def kors_median_beat(beats: Beats) -> MedianBeat | None:
    """Return the median beat with X, Y, Z derived by the Kors matrix instead of the recorded ones.

    The result is None unless the recording has both Frank's leads and the twelve. Neither the
    origin nor the median is linear, so both are computed again after the transform.
    """
    signals = beats.signals
    if beats.xyz_source != "recorded" or not signals.has(INDEPENDENT_LEADS):
        return None
    if beats.average is None or not beats.dominant.any():
        return None
    offsets = None if beats.offset_mv is None else beats.offset_mv.tobytes()
    inputs = (beats.sample.tobytes(), beats.dominant.tobytes(), beats.peak_index, offsets)
    cached = _KORS_CACHE.get(signals)
    if cached is None or cached[0] != inputs:
        cached = _KORS_CACHE[signals] = (inputs, *_kors_averages_mv(beats))
    _, median_mv, mean_mv = cached
    if beats.offset_mv is not None:
        # Correcting the QRS onset shifts the PQ level. The mean is linear, so it gives the shift.
        leads_mv = beats.average.mean_mv[beats.peak_index, signals.columns(INDEPENDENT_LEADS)]
        median_mv = median_mv + TRANSFORM_MATRICES["kors"] @ leads_mv - mean_mv[beats.peak_index]
    return _prepare(beats, median_mv)


def _kors_averages_mv(beats: Beats) -> tuple[Floats, Floats]:
    signals, matrix = beats.signals, TRANSFORM_MATRICES["kors"]
    columns = signals.columns(INDEPENDENT_LEADS)
    offset_mv = None
    if beats.offset_mv is not None:
        offset_mv = beats.offset_mv[beats.dominant][:, columns] @ matrix.T
    xyz_mv: Samples
    if signals.is_long:
        xyz_mv = MixedLeads(signals.samples, matrix @ np.eye(len(signals.leads))[columns])
    else:
        xyz_mv = np.asarray(matrix @ signals.samples_mv.T[columns]).T
    if offset_mv is None and signals.stored_beat_length is None:
        level_mv = flat_level(xyz_mv, beats.fs_hz, beats.sample)
        offset_mv = np.broadcast_to(level_mv, (int(beats.dominant.sum()), 3))
    starts = beats.sample[beats.dominant] - beats.peak_index
    return median_and_mean(xyz_mv, starts, beats.length, offset_mv)
