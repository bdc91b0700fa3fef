"""Features that tell whether a beat is early, and whether its P wave is the sinus node's.

The underlying rhythm is taken from the longer intervals, not the commoner ones, because atrial
beats come in runs and can outnumber the sinus beats.
"""

from dataclasses import dataclass

import numpy as np

from vcg_core.beats.sequence import near_quantiles, near_sum, near_values
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints

P_TICKS = 72  # before the QRS, in which the P wave is compared

_RR_RANGE_TICKS, _REFERENCE_RR_TICKS = (50, 750), 200
_NEAR_BEATS, _FAR_BEATS = 8, 40  # on each side
_WIDE_BEATS, _WIDE_STEP_BEATS = 1800, 300
_STEP_BEATS, _MIN_STEP_LOG_RR = 3, 0.25
_FINE_LOG_RR = 0.05  # ratios are compressed beyond this
_LATE_LOG_RR = -0.13  # from the long intervals nearby; a beat after this is taken for a sinus beat
_P_STEP_TICKS, _LATE_P_STEPS = 4, 9  # the late part is seldom reached by the last T wave
_RR_RATIO_RANGE, _NEXT_RR_RATIO_RANGE = (-0.8, 0.5), (-0.6, 0.6)
_DOUBLING_LOG_RR, _SAME_P_SIMILARITY = 0.05, 0.85
_FLOOR_MV = 0.002


@dataclass(frozen=True, eq=False)
class Intervals:
    """Logarithms of RR intervals, one per beat in each field; NaN where unknown.

    Attributes
    ----------
    own, following
        The intervals before and after the beat.
    wide
        The median of the half hour or so, by time, which a long tachycardia does not take over.
    last_step, next_step
        The interval minus that beyond the last abrupt and lasting change of rate, and the next.
        Both are negative all through a paroxysmal tachycardia, and not in a sinus tachycardia.
    """

    own: Floats
    following: Floats
    wide: Floats
    last_step: Floats
    next_step: Floats

    def of(self, rows: Ints) -> "Intervals":
        """Return the intervals of some of the beats."""
        return Intervals(*(each[rows] for each in vars(self).values()))


def intervals(rr_ticks: Floats) -> Intervals:
    """Describe a whole recording's beats, given the interval before each."""
    own = np.log(np.clip(rr_ticks, *_RR_RANGE_TICKS) / _REFERENCE_RR_TICKS)
    wide = np.full(len(own), np.nan)
    for start in range(0, len(own), _WIDE_STEP_BEATS):
        near = np.sort(own[max(0, start - _WIDE_BEATS) : start + _WIDE_STEP_BEATS + _WIDE_BEATS])
        if len(elapsed := np.cumsum(np.exp(near[np.isfinite(near)]))):
            wide[start : start + _WIDE_STEP_BEATS] = near[elapsed.searchsorted(elapsed[-1] / 2)]
    # The mean of two intervals keeps the sinus rate through single ectopic beats and bigeminy.
    following = np.append(own[1:], np.nan)
    (level,) = near_quantiles(np.log((np.exp(own) + np.exp(following)) / 2), _STEP_BEATS, (0.5,))
    around = near_values(level, _STEP_BEATS)
    steps = np.flatnonzero(np.abs(around[:, -2] - around[:, 1]) > _MIN_STEP_LOG_RR)
    # A step marks a few beats in a row, and the levels are read beyond the outermost of them.
    firsts = steps[np.diff(steps, prepend=-2) > 1]
    lasts = steps[np.diff(steps, append=len(own) + 1) > 1]
    middles = (firsts + lasts) // 2
    passed = middles.searchsorted(np.arange(len(own)))
    before, after = np.full((2, len(firsts) + 2), np.nan)
    before[1:-1], after[1:-1] = around[firsts, 0], around[lasts, -1]
    entry = _common_part(after[passed] - before[passed], level - before[passed])
    leaving = _common_part(before[passed + 1] - after[passed + 1], level - after[passed + 1])
    return Intervals(own, following, wide, entry, leaving)


def _common_part(step: Floats, remaining: Floats) -> Floats:
    """Return as much of a step as the rate has not drifted back since."""
    return np.asarray(np.clip(remaining, np.minimum(step, 0), np.maximum(step, 0)))


def timing_features(rr: Intervals, usual: Bools) -> dict[str, Floats]:
    """Compare the interval before each beat with those nearby; 0 where one is unknown."""
    own, following = rr.own, rr.following
    steady = np.where(usual & np.roll(usual, 1), own, np.nan)
    # In bigeminy no two usual beats follow each other, but the mean of a pair is the sinus rate.
    pairs = np.log((np.exp(own) + np.exp(following)) / 2)
    pairs = np.where(np.isfinite(pairs), pairs, np.fmax(own, following))
    (usual_rr,) = near_quantiles(np.where(np.isnan(steady), pairs, own), _NEAR_BEATS, (0.5,))
    short, median, long = near_quantiles(own, _NEAR_BEATS, (0.15, 0.5, 0.85))
    far_low, far_median, far_long = near_quantiles(steady, _FAR_BEATS, (0.25, 0.5, 0.88))
    changes = np.abs(np.diff(steady, prepend=np.nan))
    calm, restless = near_quantiles(changes, _FAR_BEATS, (0.25, 0.6))
    earlier = np.append(np.nan, own[:-1])
    # The beat after an interpolated ventricular one is on time, though its interval is short.
    since_usual = np.where(np.roll(usual, 1), own, np.log(np.exp(own) + np.exp(earlier)))
    # A dropped beat doubles an interval exactly; a pause after an atrial run does not.
    doubling = np.abs(far_long - far_low - np.log(2))
    ratios = {
        "rr_to_short": own - short,
        "rr_to_median": own - median,
        "rr_to_long": own - long,
        "rr_to_far_median": own - far_median,
        "rr_to_far_long": own - far_long,
        "rr_to_wide": own - rr.wide,
        "rr_last_step": rr.last_step,
        "rr_next_step": rr.next_step,
        "rr_both_steps": np.maximum(rr.last_step, rr.next_step),
        "rr_since_usual": since_usual - usual_rr,
        "rr_to_previous": own - earlier,
        "rr_to_next": own - following,
        "rr_far_spread": far_long - far_low,
        "rr_from_doubling": doubling,
        "rr_calm": 3 * calm,
        "rr_restless": 3 * restless,
    }
    compressed = np.arcsinh(np.array(list(ratios.values())) / _FINE_LOG_RR)
    columns = dict(zip(ratios, compressed, strict=True))
    columns["log_rr_ratio"] = np.clip(own - usual_rr, *_RR_RATIO_RANGE)
    columns["log_next_rr_ratio"] = np.clip(following - usual_rr, *_NEXT_RR_RATIO_RANGE)
    columns |= {"log_rr": own, "log_long_rr": far_long, "has_rr": np.isfinite(own) * 1.0}
    return dict(zip(columns, np.nan_to_num(list(columns.values())), strict=True))


def p_wave_features(
    before_mv: Floats32, pr_ticks: Floats, rr: Intervals, usual: Bools
) -> dict[str, Floats]:
    """Compare each P wave with those of the late beats nearby, and of the whole section.

    `before_mv`, shaped (beat, lead, tick), holds the `P_TICKS` before the usual QRS onset.
    """
    own = np.nan_to_num(rr.own)
    (long,) = near_quantiles(np.where(usual, own, np.nan), 2 * _NEAR_BEATS, (0.85,))
    late = usual & (own >= long + _LATE_LOG_RR)
    slow = usual & (own >= np.quantile(own[usual], 0.8) + _LATE_LOG_RR)
    steps_mv = before_mv.reshape(*before_mv.shape[:2], -1, _P_STEP_TICKS)
    smooth_mv = steps_mv @ np.full(_P_STEP_TICKS, 1 / _P_STEP_TICKS, dtype=np.float32)
    slopes_mv = smooth_mv[..., 2:] - smooth_mv[..., :-2]
    template_mv = quick.median(slopes_mv[slow], axis=0)
    # Each lead counts by how steady it is.
    unrest_mv = quick.median(np.abs(slopes_mv[slow] - template_mv).mean(axis=2), axis=0) + _FLOOR_MV
    waves, template = slopes_mv / unrest_mv[:, None], template_mv / unrest_mv[:, None]
    counted = waves * late[:, None, None]
    others = near_sum(late.astype(np.float32), 2 * _NEAR_BEATS) - late
    near = (near_sum(counted, 2 * _NEAR_BEATS) - counted + template) / (others + 1)[:, None, None]
    columns: dict[str, Floats] = {}
    for part, steps in (("p", slice(None)), ("late_p", slice(-_LATE_P_STEPS, None))):
        wave, near_wave, section_wave = (
            (each[..., steps] - each[..., steps].mean(axis=-1, keepdims=True)).reshape(
                len(each), -1
            )
            for each in (waves, near, template[None])
        )
        power, near_power = (np.mean(each**2, axis=1) + 0.01 for each in (wave, near_wave))
        distance = np.log(np.mean((wave - near_wave) ** 2, axis=1) + 0.01)
        columns |= {
            f"{part}_similarity": _similarity(wave, near_wave),
            f"{part}_section_similarity": _similarity(wave, section_wave),
            f"{part}_previous_similarity": _similarity(wave, np.roll(wave, 1, axis=0)),
            f"{part}_distance": np.arcsinh(distance - quick.median(distance[slow])),
            f"{part}_size_ratio": np.arcsinh(np.log(power / near_power)),
            f"{part}_clarity": np.minimum(np.log(near_power), 5),
        }
    (near_pr_ticks,) = near_quantiles(np.where(late, pr_ticks, np.nan), 2 * _NEAR_BEATS, (0.5,))
    columns["pr_change"] = np.arcsinh(np.nan_to_num(pr_ticks - near_pr_ticks) / 3)
    return columns


def among_dropped_beats(columns: dict[str, Floats], early: Bools) -> Bools:
    """Mark the beats that only seem `early`, because second-degree block drops others.

    Their P waves are those of the late beats, and the long intervals are just twice theirs.
    """
    doubled = np.abs(_FINE_LOG_RR * np.sinh(columns["rr_to_long"]) + np.log(2)) < _DOUBLING_LOG_RR
    blocked = early & doubled & (columns["late_p_similarity"] > _SAME_P_SIMILARITY)
    agreeing, total = near_sum(np.column_stack([blocked, early]).astype(np.float32), _FAR_BEATS).T
    return np.asarray(agreeing > np.maximum(total / 2, 1))


def _similarity(waves: Floats32, others: Floats32) -> Floats:
    powers = np.vecdot(waves, waves) + np.vecdot(others, others) + 0.01
    return np.asarray(2 * np.vecdot(waves, others) / powers)
