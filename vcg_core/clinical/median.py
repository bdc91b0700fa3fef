"""The median beat as every measure sees it: named leads, checked markers, and what is lacking."""

from dataclasses import dataclass, field

import numpy as np

from vcg_core.beats.pacing import remove_spikes
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import MARKERS, Beats
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS, TWELVE_LEADS, XYZ_LEADS

# What a measure comes out as. NaN stands for "cannot be measured".
Values = dict[str, float | str | list[float]]

_FLAT_MV = 1e-6
_T_PEAK_REACH_MS = 40
_LEAST_SAMPLES = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class MedianBeat:
    """A median beat. Read only those parts that `has` vouches for.

    Attributes
    ----------
    leads_mv
        The usable standard leads, and "VM" where there are X, Y, Z.
    waves
        The first and the last sample of "p", "qrs", "t" and "qrst". T starts at the J point.
    lacks
        The cause, by the name of each part that is not there: a wave, a lead or "xyz".
    spiked
        Whether a pacing spike was bridged.
    """

    fs_hz: float
    leads_mv: dict[str, Floats] = field(default_factory=dict)
    xyz_mv: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    waves: dict[str, tuple[int, int]] = field(default_factory=dict)
    t_peak: int = 0
    lacks: dict[str, str] = field(default_factory=dict)
    spiked: bool = False

    @property
    def step_ms(self) -> float:
        """Time between samples."""
        return 1000 / self.fs_hz

    def has(self, *parts: str) -> bool:
        """Whether none of these parts is lacking."""
        return not any(part in self.lacks for part in parts)

    def count(self, time_ms: float) -> int:
        """Return the number of steps nearest to a time."""
        return round(time_ms / self.step_ms)

    def span(self, wave: str) -> slice:
        """Return a wave's samples, both ends included."""
        first, last = self.waves[wave]
        return slice(first, last + 1)

    def loop_mv(self, wave: str) -> Floats:
        """Return a wave's X, Y, Z. The P loop counts from its own onset."""
        loop_mv = self.xyz_mv[self.span(wave)]
        return loop_mv - loop_mv[0] if wave == "p" else loop_mv

    def area(self, samples_mv: Floats) -> Floats:
        """Integrate along the first axis by the trapezoid rule, in mV·ms."""
        total: Floats = samples_mv.sum(axis=0) - (samples_mv[0] + samples_mv[-1]) / 2
        return total * self.step_ms

    def at(self, samples_mv: Floats, sample: int, later_ms: float) -> Floats:
        """Return the value some time after a sample, between samples too; NaN past the end."""
        whole, share = divmod(round(sample + later_ms / self.step_ms, 9), 1)
        pair_mv = samples_mv[int(whole) : int(whole) + 2]
        if len(pair_mv) < 2:
            return np.full(samples_mv.shape[1:], np.nan)
        return np.asarray(pair_mv[0] + share * (pair_mv[1] - pair_mv[0]))


def median_beat(beats: Beats, xyz_mv: Floats | None = None) -> MedianBeat:
    """Prepare the median of `beats`, with `xyz_mv` in place of its own X, Y, Z if given."""
    if beats.average is None:
        cause = "There is no median beat, because no beat is both whole and clean."
        parts = ("qrs", "p", "t", "xyz", *TWELVE_LEADS, *XYZ_LEADS)
        return MedianBeat(fs_hz=beats.fs_hz, lacks=dict.fromkeys(parts, cause))
    markers = {
        name: round(sample)
        for name, sample in zip(MARKERS, beats.average.markers.tolist(), strict=True)
        if 0 <= sample <= beats.length - 1
    }
    waves, lacks = _waves(markers)
    samples_mv = np.array(beats.average.median_mv)
    if xyz_mv is not None:
        samples_mv[:, beats.signals.columns(XYZ_LEADS)] = xyz_mv
    spiked = bool(len(remove_spikes(samples_mv, beats.fs_hz)))
    leads_mv = dict(zip(beats.signals.leads, samples_mv.T, strict=True))
    first, last = waves.get("qrst") or waves.get("qrs") or (0, beats.length - 1)
    measured = slice(first, last + 1)

    axes_mv = np.zeros((0, 3))
    if not beats.signals.has(XYZ_LEADS):
        lacks["xyz"] = "This needs X, Y, Z, or the leads I, II and V1 to V6."
    else:
        axes_mv = np.column_stack([leads_mv[axis] for axis in XYZ_LEADS])
        if not np.isfinite(axes_mv[measured]).all():
            lacks["xyz"] = "X, Y or Z has missing samples in the median beat."
        elif np.ptp(axes_mv[measured], axis=0).max() < _FLAT_MV:
            lacks["xyz"] = "X, Y and Z are flat."
    usable = _usable_leads(leads_mv, measured, lacks)
    t_peak = markers.get("t_peak")
    if "xyz" not in lacks:
        usable["VM"] = np.linalg.norm(axes_mv, axis=1)
    if "t" in waves:
        size_mv = usable.get("VM", np.sqrt(np.nansum(samples_mv**2, axis=1)))
        t_peak = _t_peak(size_mv, waves["t"], t_peak, round(_T_PEAK_REACH_MS * beats.fs_hz / 1000))
    return MedianBeat(
        fs_hz=beats.fs_hz,
        leads_mv=usable,
        xyz_mv=axes_mv,
        waves=waves,
        t_peak=t_peak or 0,
        lacks=lacks,
        spiked=spiked,
    )


def _waves(markers: dict[str, int]) -> tuple[dict[str, tuple[int, int]], dict[str, str]]:
    waves, lacks = {}, {}
    for wave, first, last, absent in (
        ("qrs", "qrs_on", "qrs_off", "The QRS complex of the median beat has no bounds."),
        ("t", "qrs_off", "t_off", "The T wave of the median beat has no clear end."),
        ("p", "p_on", "p_off", "The median beat has no consistent P wave."),
    ):
        if first not in markers or last not in markers:
            lacks[wave] = absent
        elif markers[last] - markers[first] + 1 < _LEAST_SAMPLES:
            lacks[wave] = f"The {wave.upper()} markers are out of order, or too close together."
        else:
            waves[wave] = (markers[first], markers[last])
    if "qrs" in lacks:
        waves.pop("t", None)
        lacks["t"] = lacks["qrs"]
    elif "p" in waves and waves["p"][0] >= waves["qrs"][0]:
        del waves["p"]
        lacks["p"] = "The P onset is not before the QRS onset."
    if "t" in waves:
        waves["qrst"] = (waves["qrs"][0], waves["t"][1])
    return waves, lacks


def _usable_leads(
    leads_mv: dict[str, Floats], measured: slice, lacks: dict[str, str]
) -> dict[str, Floats]:
    """Return the standard leads that can be measured, and enter the others in `lacks`."""
    usable: dict[str, Floats] = {}
    for lead in (*TWELVE_LEADS, *XYZ_LEADS):
        lead_mv = leads_mv.get(lead)
        if lead_mv is None and lead in DERIVED_LIMB_WEIGHTS and {"I", "II"} <= usable.keys():
            on_one, on_two = DERIVED_LIMB_WEIGHTS[lead]
            lead_mv = on_one * usable["I"] + on_two * usable["II"]
        if lead_mv is None:
            lacks[lead] = f"The recording has no lead {lead}."
        elif not np.isfinite(swing_mv := np.ptp(lead_mv[measured])):
            lacks[lead] = f"Lead {lead} has missing samples in the median beat."
        elif swing_mv < _FLAT_MV:
            lacks[lead] = f"Lead {lead} is flat."
        else:
            usable[lead] = lead_mv
    return usable


def _t_peak(size_mv: Floats, wave: tuple[int, int], marker: int | None, reach: int) -> int:
    """Return the top of the magnitude near the marker; on a mere slope, the marker itself.

    BRAVEHEART takes the largest magnitude anywhere after the J point. That is the same sample in
    an ordinary beat, but the tail of the QRS where the T wave is low, and it cannot be corrected.
    """
    first, last = wave[0] + 1, wave[1]
    if marker is None or not first <= marker <= last:
        return first + int(np.argmax(size_mv[first : last + 1]))
    first, last = max(first, marker - reach), min(last, marker + reach)
    top = first + int(np.argmax(size_mv[first : last + 1]))
    return top if first < top < last else marker
