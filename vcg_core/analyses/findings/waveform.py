"""The median beat as it is read: at one sampling rate, from the PQ level, without spoilt leads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vcg_core.analyses import measure
from vcg_core.clinical.catalogue import LEAD_KEYS
from vcg_core.clinical.median import MedianBeat, median_beat
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import P_OFF, P_ON, QRS_OFF, QRS_ON, T_OFF, Beats
from vcg_core.model.leads import INDEPENDENT_LEADS, TWELVE_LEADS, XYZ_LEADS
from vcg_core.preprocessing.transforms import TRANSFORM_MATRICES

STEP_MS = 2.0
LEADS = (*TWELVE_LEADS, *XYZ_LEADS)
COLUMN = {lead: column for column, lead in enumerate(LEADS)}

_INDEPENDENT = [COLUMN[lead] for lead in INDEPENDENT_LEADS]
_PQ_MS = (14, 4)  # before the QRS onset
_JUNCTION_MS = 8
_SINC_LOBES = 6
_VISIBLE_MV, _LEAD_IN = 0.04, 2  # the latter in samples
_MIN_ST_T_MS = 100
_USUAL_QTC_MS = 420  # stands in for the end of a T wave that is too flat to have one
# Flags after which a lead no longer shows what its name says.
_SPOILING = (
    *("limb_wiring", "chest_wiring", "clipping", "missing_lead", "lead_status"),
    *("axis_sign", "assigned_axes", "leads_in_turn"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Waveform:
    """A median beat with a sample every `STEP_MS`, counted from the beat's start.

    Attributes
    ----------
    mv
        Shaped (sample, lead), with the columns of `LEADS`; a lead that cannot be used is NaN.
    level_mv
        The PQ level that was subtracted from each lead.
    p, onset, j_point, t_end
        The bounds of the waves in samples; `p` is None without a P wave.
    causes
        Why leads cannot be used, the gravest first.
    is_kors
        Whether X, Y, Z were derived from the 12 leads.
    """

    mv: Floats
    level_mv: Floats
    p: tuple[int, int] | None
    onset: int
    j_point: int
    t_end: int
    causes: tuple[str, ...] = ()
    is_kors: bool = True

    @property
    def xyz_mv(self) -> Floats:
        """The loop."""
        return self.mv[:, len(TWELVE_LEADS) :]

    @cached_property
    def start(self) -> int:
        """The sample just before the QRS visibly leaves the PQ level.

        Initial forces are timed from here, since the onset marker moves with the sampling rate.
        """
        first = self.onset - _LEAD_IN
        qrs_mv = self.mv[first : self.j_point, _INDEPENDENT]
        if np.isnan(qrs_mv[0]).all():
            qrs_mv = self.mv[first : self.j_point]
        rms_mv = np.sqrt(np.nansum(qrs_mv**2, axis=1) / max(np.isfinite(qrs_mv[0]).sum(), 1))
        return first + int(np.argmax(rms_mv > min(_VISIBLE_MV, 0.15 * rms_mv.max()))) - _LEAD_IN

    @property
    def junction(self) -> int:
        """Where the level of the J point is read: the QRS end marker lies just inside the QRS."""
        return self.j_point + n_samples(_JUNCTION_MS)

    @property
    def has_loop(self) -> bool:
        """Whether X, Y, Z can be used."""
        return bool(np.isfinite(self.xyz_mv[self.onset]).all())


def n_samples(time_ms: float) -> int:
    """Convert a time to samples of a `Waveform`."""
    return round(time_ms / STEP_MS)


def waveform_of(beats: Beats, measured: measure.Result) -> Waveform | str:
    """Return the median beat ready for reading, or the reason why there is none."""
    beat = median_beat(beats)
    if beats.average is None or not beat.has("qrs"):
        return beat.missing["qrs"]
    stored_mv, causes, is_kors = _usable_leads(beat, beats.length, measured)
    mv = _resampled(stored_mv, beat.step_ms)
    markers = np.nan_to_num(beats.average.markers * beat.step_ms / STEP_MS).round().astype(int)
    onset, j_point = int(markers[QRS_ON]), int(markers[QRS_OFF])
    t_end = int(markers[T_OFF])
    if not beat.has("t"):
        rr_ms = measured.measures["rr_int"]
        rr_s = min(rr_ms / 1000, 1.5) if isinstance(rr_ms, float) else 1.0
        t_end = onset + n_samples(_USUAL_QTC_MS * rr_s**0.5)
    t_end = max(t_end, j_point + n_samples(_MIN_ST_T_MS))
    first = onset - n_samples(_PQ_MS[0])
    if first < 0 or t_end >= len(mv) or j_point - onset < 5:
        return "The median beat does not hold a whole QRS and T wave."
    level_mv = mv[first : onset - n_samples(_PQ_MS[1]) + 1].mean(axis=0)
    level_mv[~np.isfinite(mv[onset : t_end + 1]).all(axis=0)] = np.nan
    p = (int(markers[P_ON]), int(markers[P_OFF])) if beat.has("p") else None
    return Waveform(
        mv=mv - level_mv,
        level_mv=level_mv,
        p=p if p and p[1] - p[0] >= 5 else None,
        onset=onset,
        j_point=j_point,
        t_end=t_end,
        causes=causes,
        is_kors=is_kors,
    )


def _usable_leads(
    beat: MedianBeat, length: int, measured: measure.Result
) -> tuple[Floats, tuple[str, ...], bool]:
    """Return the columns of `LEADS`, why some are NaN, and whether the loop is the Kors loop."""
    spoiling = [flag for flag in measured.flags if flag.name in _SPOILING]
    spoilt = {key for flag in spoiling for key in flag.keys}
    mv = np.full((length, len(LEADS)), np.nan)
    usable = {
        lead for lead in LEADS if beat.has(lead) and f"{LEAD_KEYS[lead]}_r_wave" not in spoilt
    }
    for lead in usable:
        mv[:, COLUMN[lead]] = beat.leads_mv[lead]
    simultaneous = all(flag.name != "leads_in_turn" for flag in spoiling)
    is_kors = simultaneous and usable.issuperset(INDEPENDENT_LEADS)
    if is_kors:
        mv[:, len(TWELVE_LEADS) :] = mv[:, _INDEPENDENT] @ TRANSFORM_MATRICES["kors"].T
    elif not (usable.issuperset(XYZ_LEADS) and beat.has("xyz")):
        mv[:, len(TWELVE_LEADS) :] = np.nan
    causes = [flag.sentence for flag in spoiling]
    absent = [lead for lead in TWELVE_LEADS if not beat.has(lead)]
    if len(absent) == len(TWELVE_LEADS):
        causes.append("The recording has none of the 12 standard leads.")
    elif absent:
        causes.append(f"The recording has no usable lead {', '.join(absent)}.")
    return mv, tuple(causes), is_kors


def _resampled(mv: Floats, step_ms: float) -> Floats:
    """Interpolate with a windowed sinc, which restores the peaks between coarse samples."""
    if step_ms == STEP_MS:
        return mv
    at = np.arange(int((len(mv) - 1) * step_ms / STEP_MS) + 1) * STEP_MS / step_ms
    near = at.astype(int)[:, None] + np.arange(1 - _SINC_LOBES, _SINC_LOBES + 1)
    apart = at[:, None] - near
    weights = np.sinc(apart) * np.sinc(apart / _SINC_LOBES)
    weights /= weights.sum(axis=1, keepdims=True)
    return np.asarray((weights[:, None] @ mv[np.clip(near, 0, len(mv) - 1)])[:, 0])
