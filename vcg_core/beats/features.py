"""Features that compare each beat with the usual conducted beat of its part of the recording."""

from dataclasses import dataclass

import numpy as np

from vcg_core.beats.delineation import WaveBounds
from vcg_core.beats.prematurity import P_TICKS, Intervals, p_wave_features, timing_features
from vcg_core.beats.shapes import (
    AlignedBeats,
    best_fit,
    qrs_windows,
    rows_by_group,
    similarities,
    subsample,
)
from vcg_core.beats.trace import AnyTrace
from vcg_core.model import quick
from vcg_core.model.arrays import Bools, Floats, Floats32, Ints
from vcg_core.model.beats import P_ON, QRS_OFF, QRS_ON

# The features that tell a ventricular beat. They also enter as their means over the beat's group.
SHAPE_COLUMNS = (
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

_SECTION_BEATS = 600  # posture changes the usual shape over hours, and ectopic runs last minutes
_TEMPLATE_BEATS = 50  # whose median is the usual beat
_DEAD_LEAD_POWER = 0.002  # of the lead's usual QRS power
_MIN_QRS_TICKS, _WIDE_QRS_TICKS = 10, 30
_COARSE_STEP_TICKS = 3  # the T wave and the noise are read at every third tick
_T_START_TICKS, _T_LENGTH_TICKS = 25, 70  # from the QRS's centre
_HALF_NOISE_TICKS, _QRS_STEPS = 62, slice(12, 28)  # the noise window, and the QRS's part of it
# The features are clipped to these ranges; those of the first line are logarithms.
_SIZE_RATIO_RANGE, _SHARPNESS_RATIO_RANGE, _SHARPNESS_RANGE = (-1.5, 1.5), (-1, 1), (-2.5, -0.5)
_NOISE_RANGE, _LEAD_NOISE_RANGE, _FLOOR_MV = (0.02, 1), (0.5, 12), 0.003
_PQ_TICKS, _ONSET_TICKS = 2, 12  # left out before the QRS onset; compared after it
_ALIGNED_SIMILARITY, _SAME_SHAPE_MISFIT = 0.8, 0.01
_SPARED_SIMILARITY, _ARTEFACT_NOISE_RATIO = 0.93, 1.5  # see `BeatFeatures.lead_artefact`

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
    lead_artefact
        Whether the QRS is the usual one in the quieter half of the leads, while another is noisy.
    columns
        The classifier's inputs by name, in the order of its weights.
    """

    usual: Bools
    similarity: Floats
    noise: Floats
    lead_artefact: Bools
    columns: dict[str, Floats]

    @property
    def table(self) -> Floats32:
        """The classifier's inputs, shaped (beat, feature)."""
        return np.array(list(self.columns.values()), dtype=np.float32).T


def sections(count: int) -> list[Ints]:
    """Split this many beats into the sections that each have their own usual shape."""
    return np.array_split(np.arange(count), max(1, round(count / _SECTION_BEATS)))


def beat_features(
    trace: AnyTrace,
    band: AnyTrace,
    shapes: AlignedBeats,
    bounds: WaveBounds,
    confidence: Floats,
    rr: Intervals,
) -> BeatFeatures:
    """Compare the beats of one of the `sections` with its usual shape and rhythm."""
    ticks, group, p_probability = shapes.ticks, shapes.group, bounds.probability[:, P_ON]
    width = np.maximum(bounds.ticks[:, QRS_OFF] - bounds.ticks[:, QRS_ON], _MIN_QRS_TICKS)
    groups = rows_by_group(group)
    pause = np.nan_to_num(rr.following - rr.own)
    usual_rows = max(groups, key=lambda rows: _conduction_score(rows, width, p_probability, pause))
    usual = group == group[usual_rows[0]]
    sampled = subsample(usual_rows, _TEMPLATE_BEATS)
    power = (qrs_windows(band, ticks) ** 2).sum(axis=2)
    dead = power < _DEAD_LEAD_POWER * quick.median(power[sampled], axis=0)
    dead &= ~dead.all(axis=1, keepdims=True)

    def fill_dead_leads(beats_mv: Floats32) -> Floats32:
        """Replace a lead that has dropped out by the usual beat, so that the others decide."""
        if not dead.any():
            return beats_mv
        return np.where(dead[..., None], quick.median(beats_mv[sampled], axis=0), beats_mv)

    centred_mv = fill_dead_leads(qrs_windows(band, ticks))
    template_mv = quick.median(centred_mv[sampled], axis=0)
    sliding_mv = fill_dead_leads(qrs_windows(band, ticks, sliding=True))
    similarity, lag = best_fit(sliding_mv, template_mv)
    beats_mv = fill_dead_leads(qrs_windows(band, ticks + lag))
    size, sharpness = _log_size_and_sharpness(centred_mv)
    usual_size, usual_sharpness = (quick.median(each[usual]) for each in (size, sharpness))
    lead_weights = np.sqrt((template_mv**2).sum(axis=1)) + 1e-9
    near_mv = band.around(ticks, _HALF_NOISE_TICKS, _HALF_NOISE_TICKS)[..., ::_COARSE_STEP_TICKS]
    lead_slopes = np.abs(np.diff(near_mv, axis=2))
    slopes = np.sqrt((lead_slopes**2).sum(axis=1))
    beside = quick.median(np.delete(slopes, _QRS_STEPS, axis=1), axis=1)
    noise = beside / max(1e-9, quick.median(slopes[usual].max(axis=1)))
    lead_noise = np.delete(lead_slopes, _QRS_STEPS, axis=2).mean(axis=2) + _FLOOR_MV
    lead_noise /= quick.median(lead_noise[sampled], axis=0)
    lead_similarity = np.where(dead, 0, _lead_similarity(sliding_mv, template_mv))
    by_noise = np.where(dead, np.inf, lead_noise).argsort(axis=1)
    quiet_similarity = np.take_along_axis(lead_similarity, by_noise, axis=1)
    t_mv = band.around(ticks + lag + _T_START_TICKS, 0, _T_LENGTH_TICKS)[..., ::_COARSE_STEP_TICKS]
    t_similarity = _similarity_to_usual(fill_dead_leads(t_mv), sampled)
    onsets = np.round(bounds.ticks[:, QRS_ON]).astype(np.int64)
    # A beat of the usual shape is aligned on the others far better than its onset is known.
    like_usual = similarity > _ALIGNED_SIMILARITY
    onsets = ticks + np.where(like_usual, lag + int(quick.median(onsets[usual])), onsets)
    start_mv = trace.around(onsets, P_TICKS + _PQ_TICKS, _ONSET_TICKS)
    onset_mv = fill_dead_leads(np.diff(start_mv[..., -_ONSET_TICKS - 1 :: 2], axis=2))
    pr_ticks = np.where(
        p_probability > 0.5, bounds.ticks[:, QRS_ON] - bounds.ticks[:, P_ON], np.nan
    )
    columns = {
        "qrs_similarity": similarity,
        "qrs_cosine": _cosines(beats_mv.reshape(len(ticks), -1), template_mv.ravel()),
        "qrs_lead_cosine": _cosines(beats_mv, template_mv) @ lead_weights / lead_weights.sum(),
        "qrs_departure": _departure(similarity, usual),
        "best_lead_similarity": _closeness(lead_similarity.max(axis=1)),
        "quiet_lead_similarity": _closeness(quiet_similarity[:, 0]),
        # Aberrant conduction often spares the start of the QRS.
        "onset_similarity": _similarity_to_usual(onset_mv, sampled),
        "t_similarity": t_similarity,
        "t_departure": _departure(t_similarity, usual),
        "log_size_ratio": np.clip(size - usual_size, *_SIZE_RATIO_RANGE),
        "log_sharpness_ratio": np.clip(sharpness - usual_sharpness, *_SHARPNESS_RATIO_RANGE),
        "log_sharpness": np.clip(sharpness, *_SHARPNESS_RANGE),
        "log_width_ratio": np.log(width / quick.median(width[usual])),
        "log_width": np.log(width / _WIDE_QRS_TICKS),
        "p_probability": p_probability,
        "p_probability_difference": p_probability - p_probability[usual].mean(),
        "log_noise": np.log(np.clip(noise, *_NOISE_RANGE)),
        "log_most_lead_noise": np.log(lead_noise.max(axis=1).clip(*_LEAD_NOISE_RANGE)),
        "log_least_lead_noise": np.log(lead_noise.min(axis=1).clip(*_LEAD_NOISE_RANGE)),
        "confidence": np.clip(confidence, 0.5, 1),
        "is_usual": usual * 1.0,
        "is_alone": (np.bincount(group)[group] == 1) * 1.0,
        **timing_features(rr, usual),
        **p_wave_features(start_mv[..., :P_TICKS], pr_ticks, rr, usual),
    }
    _, member, counts = np.unique(group, return_inverse=True, return_counts=True)
    for name in (*SHAPE_COLUMNS, "onset_similarity", "late_p_similarity"):
        columns[f"group_{name}"] = (np.bincount(member, columns[name]) / counts)[member]
    columns["group_share"] = np.sqrt(counts / len(group))[member]
    lead_artefact = lead_noise.max(axis=1) > _ARTEFACT_NOISE_RATIO * lead_noise.min(axis=1)
    lead_artefact &= (
        quiet_similarity[:, : (len(template_mv) + 1) // 2].mean(axis=1) > _SPARED_SIMILARITY
    )
    return BeatFeatures(usual, similarity, noise, lead_artefact, columns)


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


def _lead_similarity(sliding_mv: Floats32, template_mv: Floats32) -> Floats:
    """Return (beat, lead): each lead fitted alone, since artefact in another can shift the beat."""
    by_lag = similarities(sliding_mv[:, :, None], template_mv[:, None])
    return np.asarray(by_lag.max(axis=2).T, dtype=np.float64)


def _similarity_to_usual(waves_mv: Floats32, usual_rows: Ints) -> Floats:
    waves_mv = waves_mv.reshape(len(waves_mv), -1)
    template_mv = quick.median(waves_mv[usual_rows], axis=0)
    powers = (waves_mv**2).sum(axis=1, dtype=np.float64) + (template_mv**2).sum()
    return np.asarray(2 * waves_mv @ template_mv / (powers + 1e-24))


def _closeness(similarity: Floats) -> Floats:
    """Stretch the similarities near 1, where small differences matter."""
    return np.asarray(-np.log(_SAME_SHAPE_MISFIT + np.maximum(1 - similarity, 0)))


def _departure(similarity: Floats, usual: Bools) -> Floats:
    """Return the logarithm of how much worse a beat fits than the usual beats do."""
    closeness = _closeness(similarity)
    return np.asarray(quick.median(closeness[usual]) - closeness)
