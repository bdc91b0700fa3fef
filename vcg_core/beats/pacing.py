"""Pacing spikes: too narrow to come from the heart, and often taller than the QRS.

A spike at its true width is known by its shape alone, and is removed before beats are detected. A
low sampling rate, a tape or a low-pass filter makes it almost as wide as an R wave. Such a widened
spike is known by what follows it, so it is sought in the beats after they are detected.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.beats.shapes import AlignedBeats, rows_by_group, subsample
from vcg_core.beats.trace import AnyTrace, BridgedTrace
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints

_HALF_WIDTH_S = 0.006
_MIN_HEIGHT_MV = 0.1  # root mean square over the leads
_MIN_FS_HZ = 240  # below this a narrow R wave is one sample wide too
_MIN_NARROWNESS = 0.8  # the fraction of its height that a spike gains and loses within 6 ms
_MIN_PROMINENCE = 4.0  # a spike's height over the movement of the signal before it
_RINGING = 0.08  # of the spike's height

# Widened spikes. Times are in ticks, and sizes are root mean squares over the leads. A tick's
# sharpness is its distance from the chord over 8 ms to either side, and its narrowness is that
# over the same distance for 20 ms: near 1 for a spike, and about 0.3 for an R wave.
_SHARP_TICKS, _BROAD_TICKS = 2, 5
_BEFORE_TICKS, _AFTER_TICKS = 116, 60  # the window round a beat's centre
_ATRIAL_TIPS, _VENTRICULAR_TIPS = range(-98, -36), range(-36, 7)  # from that centre
_TEMPLATE_BEATS = 15
_MIN_SHARPNESS_MV = 0.07
_MAX_UNREST = 0.35  # the movement of the signal before a spike, over the spike's sharpness
# A ventricular spike meets one of these rows. The columns are the least narrowness; the least
# sharpness over that of the QRS; and the least movement in 16 ms late in the QRS, as a fraction of
# its size. A conducted QRS has ended by then, even in most bundle branch blocks.
_VENTRICULAR_LIMITS = np.array([[0.37, 1.5, 0.14], [0.5, 0.6, 0.14], [0.65, 3.0, 0.0]])
_MIN_EARLY_MOVEMENT = 0.22  # 40 to 110 ms after the spike, where a narrow beat has its ST segment
_MIN_ATRIAL_NARROWNESS = 0.45
_MIN_PACED_RR_TICKS = 90  # 167 a minute
_MIN_PACED_RR_RATIO = 0.85  # to the median RR; a pacemaker waits, and an ectopic beat does not
_EDGE_SHARPNESS = 0.4  # of the tip's; a spike lasts as long as the signal is this sharp
_MIN_RETURN, _STEP_TICKS = 0.08, 4  # a step loses less than this part of its height in this time
_SPIKE_TO_CENTRE_TICKS = 18  # from a spike's end to the middle of a paced QRS
# A detection is an atrial spike if it is a lone pulse, and the next one is near and far larger.
_MAX_AV_TICKS, _MAX_PULSE_TICKS = 80, 6  # the pulse is measured at half its height
_MAX_PULSE_SURROUNDINGS, _MAX_PULSE_AREA = 0.3, 0.25  # of its height; of the next beat's area


@dataclass(frozen=True, eq=False)
class WidenedSpikes:
    """The spikes of each beat, in ticks; NaN without one.

    Attributes
    ----------
    atrial, ventricular
        The first and last tick, shaped (beat, 2).
    earliest_onset
        Of the QRS: the end of the ventricular spike, or its start if it is a step into the QRS.
    """

    atrial: Floats
    ventricular: Floats
    earliest_onset: Floats

    def spans(self) -> Ints:
        """Return the spikes that are not steps, shaped (spike, 2)."""
        is_pulse = self.earliest_onset > self.ventricular[:, 0]
        spans = np.concatenate([self.atrial, self.ventricular[is_pulse]])
        return np.asarray(spans[np.isfinite(spans[:, 0])], dtype=np.int64)

    def bridge(self, trace: AnyTrace) -> AnyTrace:
        """Return the trace without the spikes."""
        return BridgedTrace(trace, spans) if len(spans := self.spans()) else trace

    def centre_on_qrs(self, trace: AnyTrace, shapes: AlignedBeats) -> AlignedBeats:
        """Move the centres that a spike's steep slopes have pulled away from the QRS."""
        ticks = np.fmax(shapes.ticks, self.ventricular[:, 1] + _SPIKE_TO_CENTRE_TICKS)
        last = trace.limits(shapes.ticks)[1]
        return AlignedBeats(shapes.group, np.minimum(ticks.astype(np.int64), last))


def remove_spikes(samples_mv: Floats, fs_hz: float) -> Ints:
    """Interpolate over the spikes of (sample, lead) in place; return the first sample after each.

    A spike rises and falls within 6 ms of its tip. It rises from a quiet stretch, unlike a notch
    inside a QRS or muscle noise, and it is taller than what follows directly, unlike a Q wave.
    Its ringing is removed with it.
    """
    half = max(2, round(_HALF_WIDTH_S * fs_hz))
    count, leads = samples_mv.shape
    if fs_hz < _MIN_FS_HZ or count <= 13 * half:
        return np.zeros(0, dtype=np.int64)
    power = np.zeros(count)  # rise times fall, so that it is negative on a slope
    for lead_mv in samples_mv.T:
        rise_mv = lead_mv[half:] - lead_mv[:-half]
        product = rise_mv[:-half] * rise_mv[half:]
        if not np.isfinite(product.sum()):
            product[~np.isfinite(product)] = 0
        power[half:-half] -= product
    tips = np.flatnonzero(power[8 * half : -5 * half] > leads * _MIN_HEIGHT_MV**2) + 8 * half
    if not len(tips):
        return tips
    for shift in range(1, half + 1):
        tips = tips[(power[tips] > power[tips - shift]) & (power[tips] >= power[tips + shift])]
    before_mv = samples_mv[tips[:, None] - np.arange(2 * half, 8 * half)]
    height_mv2 = np.nansum((samples_mv[tips] - before_mv[:, 0]) ** 2, axis=1)
    noise_mv2 = np.nansum((before_mv - before_mv[:, :1]) ** 2, axis=2).max(axis=1)
    after_mv2 = np.nansum((samples_mv[tips + 2 * half] - before_mv[:, 0]) ** 2, axis=1)
    tall = (height_mv2 > leads * _MIN_HEIGHT_MV**2) & (height_mv2 > after_mv2)
    prominent = height_mv2 > _MIN_PROMINENCE**2 * noise_mv2
    tips = tips[tall & prominent & (power[tips] > _MIN_NARROWNESS**2 * height_mv2)]
    ends: list[int] = []
    for tip in tips:
        if not ends or tip > ends[-1]:
            ringing = np.flatnonzero(power[tip : tip + 3 * half] > _RINGING**2 * power[tip])
            first, end = tip - half - 1, tip + ringing[-1] + half
            samples_mv[first : end + 1] = np.linspace(
                samples_mv[first], samples_mv[end], end - first + 1
            )
            ends.append(end)
    return np.array(ends, dtype=np.int64)


def is_atrial_spike(trace: AnyTrace, ticks: Ints) -> Bools:
    """Mark the detections that are the widened atrial spike of the next one, and so no beats."""
    spike = np.zeros(len(ticks), dtype=bool)
    gaps = np.diff(ticks, prepend=-np.inf)
    rows = np.flatnonzero((gaps[1:] < _MAX_AV_TICKS) & (gaps[:-1] > _MAX_AV_TICKS))
    if len(rows):
        own_mv, next_mv = (
            _rms(each - np.median(each[..., :8], axis=2, keepdims=True))
            for each in (trace.around(ticks[rows], 20, 21), trace.around(ticks[rows + 1], 30, 21))
        )
        beside_mv = np.delete(own_mv, slice(15, 26), axis=1).max(axis=1)
        height_mv = own_mv.max(axis=1)
        lone = beside_mv < _MAX_PULSE_SURROUNDINGS * height_mv
        lone &= (own_mv > height_mv[:, None] / 2).sum(axis=1) <= _MAX_PULSE_TICKS
        spike[rows] = lone & (own_mv.sum(axis=1) < _MAX_PULSE_AREA * next_mv.sum(axis=1))
    return spike


def widened_spikes(trace: AnyTrace, shapes: AlignedBeats) -> WidenedSpikes:
    """Find the widened spikes in the median beat of each shape.

    In a single beat noise can look like a spike, so a beat with a shape of its own is searched only
    if a common shape has a ventricular spike.
    """
    ticks = shapes.ticks
    none = np.full((len(ticks), 2), np.nan)
    found = WidenedSpikes(none, none.copy(), none[:, 0].copy())
    rr = np.diff(ticks, prepend=np.nan) if trace.row_ticks is None else np.full(len(ticks), np.nan)
    too_early = np.zeros(len(ticks), dtype=bool)
    if np.isfinite(rr).any():
        usual_rr = np.sort(rr[1:])[(len(rr) - 1) // 2]
        too_early = rr < max(_MIN_PACED_RR_TICKS, _MIN_PACED_RR_RATIO * usual_rr)
    is_paced = False
    for rows in sorted(rows_by_group(shapes.group), key=len, reverse=True):
        if len(rows) == 1 and not is_paced and len(ticks) > 1:
            break
        if 2 * too_early[rows].sum() > len(rows):
            continue
        beats_mv = trace.around(
            ticks[subsample(rows, _TEMPLATE_BEATS)], _BEFORE_TICKS, _AFTER_TICKS
        )
        beats_mv -= beats_mv.mean(axis=2, keepdims=True)
        middle = np.sort(beats_mv, axis=0)[(len(beats_mv) - 1) // 2 : len(beats_mv) // 2 + 1]
        atrial, ventricular = _template_spikes(beat_mv := middle.mean(axis=0))
        if ventricular is not None:
            found.ventricular[rows], is_paced = ticks[rows, None] + ventricular, True
            is_step = _is_step(beat_mv[:, _BEFORE_TICKS + ventricular[0] :])
            found.earliest_onset[rows] = found.ventricular[rows, 0 if is_step else 1]
        if atrial is not None:
            # The atrium is paced only on demand, and the QRS looks the same either way.
            near_mv = trace.around(ticks[rows] + atrial[0], 0, atrial[1] - atrial[0] + 1)
            own = rows[_sharpness(near_mv, _SHARP_TICKS).max(axis=1) > _MIN_SHARPNESS_MV]
            found.atrial[own] = ticks[own, None] + atrial
    first, last = (limit[:, None] for limit in trace.limits(ticks))
    for spans in (found.atrial, found.ventricular):
        spans[((spans < first) | (spans > last)).any(axis=1)] = np.nan
    return found


def _template_spikes(beat_mv: Floats32) -> tuple[Ints | None, Ints | None]:
    """Return the atrial and the ventricular spike of (lead, tick), in ticks from its centre."""
    sharp_mv, broad_mv = _sharpness(beat_mv, _SHARP_TICKS), _sharpness(beat_mv, _BROAD_TICKS)
    atrial = ventricular = None
    searched = slice(_BEFORE_TICKS + _ATRIAL_TIPS.start, _BEFORE_TICKS + _VENTRICULAR_TIPS.stop)
    for tip in np.flatnonzero(sharp_mv[searched] > _MIN_SHARPNESS_MV) + searched.start:
        tip_mv = sharp_mv[tip]
        if tip_mv < sharp_mv[tip - 3 : tip + 4].max():
            continue
        narrowness = tip_mv / max(broad_mv[tip - 2 : tip + 3].max(), 1e-9)
        if narrowness < _VENTRICULAR_LIMITS[0, 0]:
            continue
        if _movement(beat_mv[:, tip - 16 : tip - 6]) > _MAX_UNREST * tip_mv:
            continue
        edges = np.flatnonzero(sharp_mv[tip - 6 : tip + 7] >= _EDGE_SHARPNESS * tip_mv) - 6
        span = np.array([min(edges[0] - 1, -3), max(edges[-1] + 1, 3)]) + tip - _BEFORE_TICKS
        if tip - _BEFORE_TICKS in _ATRIAL_TIPS:
            if narrowness > _MIN_ATRIAL_NARROWNESS:
                atrial = span
        elif _starts_paced_qrs(beat_mv[:, tip - 6 :], narrowness, tip_mv, sharp_mv[tip + 7 :]):
            ventricular = span
            break
    return atrial, ventricular


def _starts_paced_qrs(
    beat_mv: Floats32, narrowness: float, tip_mv: float, later_sharp_mv: Floats32
) -> bool:
    """Whether a wide, smooth QRS follows the tip that lies 6 ticks into `beat_mv`."""
    size_mv, after_mv = _movement(beat_mv[:, :56]), beat_mv[:, 6:]
    if _movement(after_mv[:, 10:28]) < _MIN_EARLY_MOVEMENT * size_mv:
        return False
    late_mv = _rms(after_mv[:, 32:48] - after_mv[:, 28:44]).max()
    values = [narrowness, tip_mv / max(later_sharp_mv[:36].max(), 1e-9), late_mv / size_mv]
    return bool((values > _VENTRICULAR_LIMITS).all(axis=1).any())


def _is_step(beat_mv: Floats32) -> bool:
    """Whether the spike that starts (lead, tick) stays up, and so cannot be parted from the QRS."""
    moved_mv = np.abs(beat_mv - beat_mv[:, :1])
    rise = int(np.argmax(_rms(moved_mv) > _rms(moved_mv[:, : _STEP_TICKS + 1]).max() / 2))
    moved_mv = moved_mv[:, : rise + _STEP_TICKS]
    back_mv = moved_mv.max(axis=1, keepdims=True) - moved_mv[:, -1:]
    return bool(_rms(back_mv)[0] < _MIN_RETURN * _rms(moved_mv).max())


def _sharpness(values_mv: Floats32, reach: int) -> Floats32:
    """Return each tick's distance from the chord over `reach` to either side; 0 at the ends."""
    chord_mv = (values_mv[..., 2 * reach :] + values_mv[..., : -2 * reach]) / 2
    sharpness_mv = np.zeros_like(values_mv[..., 0, :])
    sharpness_mv[..., reach:-reach] = _rms(values_mv[..., reach:-reach] - chord_mv)
    return sharpness_mv


def _movement(part_mv: Floats32) -> float:
    return float(_rms(np.ptp(part_mv, axis=1, keepdims=True))[0])


def _rms(values_mv: Floats32) -> Floats32:
    """Return the root mean square over the leads of (..., lead, tick)."""
    return np.asarray(np.sqrt((values_mv**2).sum(axis=-2) / values_mv.shape[-2]))
