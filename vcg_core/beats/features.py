"""Features that compare each beat with the usual conducted beat of its part of the recording."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.delineation import WaveBounds
from vcg_core.beats.shapes import AlignedBeats, best_fit, qrs_windows, rows_by_group, subsample
from vcg_core.beats.trace import AnyTrace
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.beats import P_ON, QRS_OFF, QRS_ON
from vcg_core.model.progress import Progress

_BEAT_COLUMNS = (
    "qrs_similarity",  # to the usual QRS, as in `best_fit`
    "qrs_cosine",  # with the usual QRS, over all leads at once
    "qrs_lead_cosine",  # the same for each lead, averaged with the leads' sizes as weights
    "t_similarity",  # to the usual T wave
    "log_size_ratio",  # the QRS's root mean square, over the usual one
    "log_sharpness_ratio",  # the sharpness, over the usual one
    "log_sharpness",  # the root mean square of the QRS's slopes, over that of the QRS
    "log_width_ratio",  # the QRS duration, over the usual one
    "log_width",  # the QRS duration, over 120 ms
    "p_probability",  # of a P wave, from the delineator
    "p_probability_difference",  # the same, minus the usual beats' mean
    "log_rr_ratio",  # the RR interval before the beat, over the usual one
    "log_next_rr_ratio",  # the RR interval after the beat, over the usual one
    "log_noise",  # of `BeatFeatures.noise`
)
# The 29 inputs of the classifier of ventricular beats, in the order of its weights: the beat's
# features, their means over its group, and whether the beat is alone in its group.
FEATURE_NAMES = (*_BEAT_COLUMNS, *(f"group_{name}" for name in _BEAT_COLUMNS), "is_alone")

_SECTION_BEATS = 600  # posture changes the usual shape over hours, and ectopic runs last minutes
_TEMPLATE_BEATS = 50  # whose median is the usual beat
_NEAR_BEATS = 8  # on each side, whose median RR interval is the usual one
_DEAD_LEAD_POWER = 0.002  # of the lead's usual QRS power
_MIN_QRS_TICKS, _WIDE_QRS_TICKS = 10, 30
_COARSE_STEP_TICKS = 3  # the T wave and the noise are read at every third tick
_T_START_TICKS, _T_LENGTH_TICKS = 25, 70  # from the QRS's centre
_HALF_NOISE_TICKS, _QRS_STEPS = 62, slice(12, 28)  # the noise window, and the QRS's part of it
# The features are clipped to these ranges; those of the first two lines are logarithms.
_SIZE_RATIO_RANGE, _SHARPNESS_RATIO_RANGE, _SHARPNESS_RANGE = (-1.5, 1.5), (-1, 1), (-2.5, -0.5)
_RR_RATIO_RANGE, _NEXT_RR_RATIO_RANGE = (-0.8, 0.5), (-0.6, 0.6)
_NOISE_RANGE, _MAX_RR_VARIABILITY = (0.02, 1), 0.3

# The terms of `_conduction_score`, whose unit is the logarithm of a group's beat count
_WIDTH_TICKS_PER_POINT, _P_WAVE_POINTS, _PAUSE_POINTS, _SINGLE_BEAT_POINTS = 7, 2, 2, -9
_PAUSE_RANGE = (-0.2, 0.7)  # of log(RR after the beat / RR before it)


@dataclass(frozen=True, eq=False)
class BeatFeatures:
    """One value per beat in each field.

    Attributes
    ----------
    usual
        Whether the beat has the usual conducted shape.
    similarity
        The QRS's similarity to that shape, as in `best_fit`.
    noise
        The size of the slopes beside the QRS, as a fraction of those in the usual QRS.
    log_rr_ratio
        log(RR interval before the beat / usual RR interval): negative if early, 0 if unknown.
    rr_variability
        The median change of log RR from one interval to the next, among the usual beats nearby.
    group_p_probability
        The mean probability of a P wave in the beat's group.
    table
        The classifier's inputs, shaped (beat, feature), in the order of `FEATURE_NAMES`.
    """

    usual: Bools
    similarity: Floats
    noise: Floats
    log_rr_ratio: Floats
    rr_variability: Floats
    group_p_probability: Floats
    table: Floats


def beat_features(
    band: AnyTrace, shapes: AlignedBeats, bounds: WaveBounds, progress: Progress | None = None
) -> BeatFeatures:
    """Compare the beats, section by section, with the usual shape of their section."""
    sections = np.array_split(
        np.arange(len(shapes.ticks)), max(1, round(len(shapes.ticks) / _SECTION_BEATS))
    )
    width = np.maximum(bounds.ticks[:, QRS_OFF] - bounds.ticks[:, QRS_ON], _MIN_QRS_TICKS)
    parts = []
    for rows in sections:
        ticks, p_probability = shapes.ticks[rows], bounds.probability[rows, P_ON]
        parts.append(_section_features(band, ticks, shapes.group[rows], width[rows], p_probability))
        if progress is not None:
            progress.report(len(parts) / len(sections))
    fields = zip(*(vars(part).values() for part in parts), strict=True)
    return BeatFeatures(*map(np.concatenate, fields))


def _section_features(
    band: AnyTrace, ticks: Ints, group: Ints, width: Floats, p_probability: Floats
) -> BeatFeatures:
    rr = np.diff(ticks, prepend=np.nan, append=np.nan)
    if band.row_ticks is not None:  # a beat array has no RR intervals
        rr[:] = np.nan
    groups = rows_by_group(group)
    pause = np.nan_to_num(np.log(rr[1:] / rr[:-1]))
    usual_rows = max(groups, key=lambda rows: _conduction_score(rows, width, p_probability, pause))
    usual = group == group[usual_rows[0]]
    sampled = subsample(usual_rows, _TEMPLATE_BEATS)
    power = (qrs_windows(band, ticks) ** 2).sum(axis=2)
    dead = power < _DEAD_LEAD_POWER * np.median(power[sampled], axis=0)
    dead &= ~dead.all(axis=1, keepdims=True)

    def fill_dead_leads(beats_mv: Floats32) -> Floats32:
        """Replace a lead that has dropped out by the usual beat, so that the others decide."""
        return np.where(dead[..., None], np.median(beats_mv[sampled], axis=0), beats_mv)

    centred_mv = fill_dead_leads(qrs_windows(band, ticks))
    template_mv = np.median(centred_mv[sampled], axis=0)
    similarity, lag = best_fit(fill_dead_leads(qrs_windows(band, ticks, sliding=True)), template_mv)
    beats_mv = fill_dead_leads(qrs_windows(band, ticks + lag))
    size, sharpness = _log_size_and_sharpness(centred_mv)
    usual_size, usual_sharpness = (np.median(each[usual]) for each in (size, sharpness))
    lead_cosines = _cosines(beats_mv, template_mv)
    lead_weights = np.sqrt((template_mv**2).sum(axis=1)) + 1e-9
    near_mv = band.around(ticks, _HALF_NOISE_TICKS, _HALF_NOISE_TICKS)[..., ::_COARSE_STEP_TICKS]
    slopes = np.sqrt((np.diff(near_mv, axis=2) ** 2).sum(axis=1))
    beside = np.median(np.delete(slopes, _QRS_STEPS, axis=1), axis=1)
    noise = beside / max(1e-9, np.median(slopes[usual].max(axis=1)))
    t_mv = band.around(ticks + lag + _T_START_TICKS, 0, _T_LENGTH_TICKS)[..., ::_COARSE_STEP_TICKS]
    log_rr_ratio, log_next_rr_ratio, rr_variability = _rr_features(rr, usual)
    columns = {
        "qrs_similarity": similarity,
        "qrs_cosine": _cosines(beats_mv.reshape(len(ticks), -1), template_mv.ravel()),
        "qrs_lead_cosine": lead_cosines @ lead_weights / lead_weights.sum(),
        "t_similarity": _t_similarity(fill_dead_leads(t_mv), usual),
        "log_size_ratio": np.clip(size - usual_size, *_SIZE_RATIO_RANGE),
        "log_sharpness_ratio": np.clip(sharpness - usual_sharpness, *_SHARPNESS_RATIO_RANGE),
        "log_sharpness": np.clip(sharpness, *_SHARPNESS_RANGE),
        "log_width_ratio": np.log(width / np.median(width[usual])),
        "log_width": np.log(width / _WIDE_QRS_TICKS),
        "p_probability": p_probability,
        "p_probability_difference": p_probability - p_probability[usual].mean(),
        "log_rr_ratio": log_rr_ratio,
        "log_next_rr_ratio": log_next_rr_ratio,
        "log_noise": np.log(np.clip(noise, *_NOISE_RANGE)),
    }
    own = np.stack([columns[name] for name in _BEAT_COLUMNS], axis=1)
    group_means, group_p_probability = own.copy(), p_probability.copy()
    for rows in groups:
        if len(rows) > 1:
            group_means[rows] = own[rows].mean(axis=0)
            group_p_probability[rows] = p_probability[rows].mean()
    table = np.column_stack([own, group_means, np.bincount(group)[group] == 1])
    return BeatFeatures(
        usual, similarity, noise, log_rr_ratio, rr_variability, group_p_probability, table
    )


def _conduction_score(rows: Ints, width: Floats, p_probability: Floats, pause: Floats) -> float:
    """Score a group as the conducted one: common, narrow, after a P wave and not before a pause."""
    if len(rows) == 1:  # a single beat is more likely noise than the underlying rhythm
        count_points, pause_points = _SINGLE_BEAT_POINTS, pause[rows[0]]
    else:
        count_points = np.log(len(rows))
        pause_points = _PAUSE_POINTS * np.clip(pause[rows].mean(), *_PAUSE_RANGE)
    width_points = width[rows].mean() / _WIDTH_TICKS_PER_POINT
    p_wave_points = _P_WAVE_POINTS * p_probability[rows].mean()
    return float(count_points - width_points + p_wave_points - pause_points)


def _log_size_and_sharpness(beats_mv: Floats32) -> tuple[Floats, Floats]:
    size, slope = (
        np.log(np.einsum("blt,blt->b", each, each) + 1e-12, dtype=np.float64) / 2
        for each in (beats_mv, np.diff(beats_mv, axis=2))
    )
    return size, slope - size


def _cosines(beats_mv: Floats32, template_mv: Floats32) -> Floats:
    powers = (beats_mv**2).sum(axis=-1, dtype=np.float64) * (template_mv**2).sum(axis=-1)
    return np.asarray((beats_mv * template_mv).sum(axis=-1) / np.sqrt(powers + 1e-24))


def _t_similarity(waves_mv: Floats32, usual: Bools) -> Floats:
    waves_mv = waves_mv.reshape(len(usual), -1)
    template_mv = np.median(waves_mv[usual], axis=0)
    powers = (waves_mv**2).sum(axis=1, dtype=np.float64) + (template_mv**2).sum()
    return np.asarray(2 * waves_mv @ template_mv / (powers + 1e-24))


def _rr_features(rr: Floats, usual: Bools) -> tuple[Floats, Floats, Floats]:
    """Return the log RR ratios before and after each beat, and the RR variability."""
    count = len(usual)
    if np.isnan(rr).all():
        return np.zeros(count), np.zeros(count), np.zeros(count)
    log_rr = np.log(rr)
    # In bigeminy no two usual beats follow each other, but the mean of a pair is the sinus rate.
    steady = np.flatnonzero(usual[1:] & usual[:-1]) + 1
    pairs = np.log((rr[1:] + rr[:-1]) / 2)
    usual_log_rr = np.where(np.isfinite(pairs), pairs, np.fmax(log_rr[1:], log_rr[:-1]))
    usual_log_rr[steady] = log_rr[steady]
    usual_log_rr = _moving_median(usual_log_rr, _NEAR_BEATS)
    rr_variability = np.zeros(count)
    if len(steady) > 2:
        changes = _moving_median(np.abs(np.diff(log_rr[steady])), 2 * _NEAR_BEATS)
        per_beat = np.interp(np.arange(count), steady[1:], changes)
        rr_variability = np.minimum(per_beat, _MAX_RR_VARIABILITY)
    before, after = (np.nan_to_num(each - usual_log_rr) for each in (log_rr[:-1], log_rr[1:]))
    return np.clip(before, *_RR_RATIO_RANGE), np.clip(after, *_NEXT_RR_RATIO_RANGE), rr_variability


def _moving_median(values: Floats, reach: int) -> Floats:
    near = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.sort(near, axis=1)[:, reach]
