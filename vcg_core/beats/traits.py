"""How each beat differs from the usual conducted beat of its part of the recording."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vcg_core.beats.delineation import Bounds
from vcg_core.beats.shapes import Shapes, best_fit, members, qrs_windows, sample_of
from vcg_core.beats.stored_trace import AnyTrace
from vcg_core.beats.trace import Singles
from vcg_core.model.arrays import Bools, Floats, Ints
from vcg_core.model.progress import Progress

_SECTION_BEATS = 600  # posture changes the usual shape over hours, and runs last minutes
_NEAR_BEATS = 8
_DEAD_LEAD = 0.002  # of the lead's usual QRS power


@dataclass(frozen=True, eq=False)
class Traits:
    """One value per beat in each field.

    Attributes
    ----------
    usual
        Whether the beat has the usual conducted shape.
    likeness
        To that shape, as in `best_fit`.
    noise
        The size of the slopes beside the QRS, as a share of those in the usual QRS.
    earliness
        The logarithm of the RR interval before the beat over the usual one; 0 if unknown.
    unevenness
        The typical change from one RR interval to the next among the usual beats nearby.
    group_p_chance
        The mean chance of a P wave in the beat's group.
    table
        Shaped (beat, trait), for the fitted model of ventricular beats: shape, size, width,
        P wave and timing, of the beat and of its group.
    """

    usual: Bools
    likeness: Floats
    noise: Floats
    earliness: Floats
    unevenness: Floats
    group_p_chance: Floats
    table: Floats


def describe(
    band: AnyTrace, shapes: Shapes, bounds: Bounds, progress: Progress | None = None
) -> Traits:
    """Compare the beats, section by section, with the usual shape of their section."""
    sections = np.array_split(
        np.arange(len(shapes.ticks)), max(1, round(len(shapes.ticks) / _SECTION_BEATS))
    )
    width = np.maximum(bounds.ticks[:, 3] - bounds.ticks[:, 2], 10)
    parts = []
    for rows in sections:
        ticks, p_chance = shapes.ticks[rows], bounds.chance[rows, 0]
        parts.append(_describe(band, ticks, shapes.group[rows], width[rows], p_chance))
        if progress is not None:
            progress.report(len(parts) / len(sections))
    return Traits(
        *(
            np.concatenate(field)
            for field in zip(*(vars(part).values() for part in parts), strict=True)
        )
    )


def _describe(band: AnyTrace, ticks: Ints, group: Ints, width: Floats, p_chance: Floats) -> Traits:
    rr = np.diff(ticks, prepend=np.nan, append=np.nan)
    if band.row_ticks is not None:  # a beat array has no clock
        rr[:] = np.nan
    groups = members(group)
    pause = np.nan_to_num(np.log(rr[1:] / rr[:-1]))
    usual_rows = max(groups, key=lambda rows: _conducted(rows, width, p_chance, pause))
    usual = group == group[usual_rows[0]]
    some = sample_of(usual_rows, 50)
    power = (qrs_windows(band, ticks) ** 2).sum(axis=2)
    dead = power < _DEAD_LEAD * np.median(power[some], axis=0)
    dead &= ~dead.all(axis=1, keepdims=True)

    def mended(beats_mv: Singles) -> Singles:
        """Put the usual beat where a lead has dropped out, so that the others decide."""
        return np.where(dead[..., None], np.median(beats_mv[some], axis=0), beats_mv)

    centred_mv = mended(qrs_windows(band, ticks))
    model_mv = np.median(centred_mv[some], axis=0)
    likeness, lag = best_fit(mended(qrs_windows(band, ticks, sliding=True)), model_mv)
    beats_mv = mended(qrs_windows(band, ticks + lag))
    size, sharpness = _size_and_sharpness(centred_mv)
    usual_size, usual_sharpness = (np.median(each[usual]) for each in (size, sharpness))
    by_lead = _cosines(beats_mv, model_mv)
    lead_shares = np.sqrt((model_mv**2).sum(axis=1)) + 1e-9
    slopes = np.diff(band.around(ticks, 62, 62)[..., ::3], axis=2)
    slopes = np.sqrt((slopes**2).sum(axis=1))
    beside = np.median(np.delete(slopes, np.s_[12:28], axis=1), axis=1)
    noise = beside / max(1e-9, np.median(slopes[usual].max(axis=1)))
    t_wave = _t_likeness(mended(band.around(ticks + lag + 25, 0, 70)[..., ::3]), usual)
    earliness, lateness, unevenness = _timing(rr, usual)
    own = np.stack(
        [
            likeness,
            _cosines(beats_mv.reshape(len(ticks), -1), model_mv.ravel()),
            by_lead @ lead_shares / lead_shares.sum(),
            t_wave,
            np.clip(size - usual_size, -1.5, 1.5),
            np.clip(sharpness - usual_sharpness, -1, 1),
            np.clip(sharpness, -2.5, -0.5),
            np.log(width / np.median(width[usual])),
            np.log(width / 30),
            p_chance,
            p_chance - p_chance[usual].mean(),
            earliness,
            lateness,
            np.log(np.clip(noise, 0.02, 1)),
        ],
        axis=1,
    )
    typical, group_p_chance = own.copy(), p_chance.copy()
    for rows in groups:
        if len(rows) > 1:
            typical[rows], group_p_chance[rows] = own[rows].mean(axis=0), p_chance[rows].mean()
    table = np.column_stack([own, typical, np.bincount(group)[group] == 1])
    return Traits(usual, likeness, noise, earliness, unevenness, group_p_chance, table)


def _conducted(rows: Ints, width: Floats, p_chance: Floats, pause: Floats) -> float:
    """Score a group as the conducted one: common, narrow, after a P wave and not before a pause."""
    if len(rows) == 1:  # one odd beat is more likely noise than the heart's own rhythm
        return float(-9 - width[rows[0]] / 7 + 2 * p_chance[rows[0]] - pause[rows[0]])
    timing = np.clip(pause[rows].mean(), -0.2, 0.7)
    return float(
        np.log(len(rows)) - width[rows].mean() / 7 + 2 * p_chance[rows].mean() - 2 * timing
    )


def _size_and_sharpness(beats_mv: Singles) -> tuple[Floats, Floats]:
    size, slope = (
        np.log(np.einsum("blt,blt->b", each, each) + 1e-12, dtype=np.float64) / 2
        for each in (beats_mv, np.diff(beats_mv, axis=2))
    )
    return size, slope - size


def _cosines(beats_mv: Singles, model_mv: Singles) -> Floats:
    powers = (beats_mv**2).sum(axis=-1, dtype=np.float64) * (model_mv**2).sum(axis=-1)
    return np.asarray((beats_mv * model_mv).sum(axis=-1) / np.sqrt(powers + 1e-24))


def _t_likeness(waves_mv: Singles, usual: Bools) -> Floats:
    waves_mv = waves_mv.reshape(len(usual), -1)
    model_mv = np.median(waves_mv[usual], axis=0)
    powers = (waves_mv**2).sum(axis=1, dtype=np.float64) + (model_mv**2).sum()
    return np.asarray(2 * waves_mv @ model_mv / (powers + 1e-24))


def _timing(rr: Floats, usual: Bools) -> tuple[Floats, Floats, Floats]:
    """Return how early each beat and the next one come, and how uneven the rhythm is."""
    count = len(usual)
    if np.isnan(rr).all():
        return np.zeros(count), np.zeros(count), np.zeros(count)
    log_rr = np.log(rr)
    # In bigeminy no two usual beats follow each other, but the mean of a pair is the sinus rate.
    steady = np.flatnonzero(usual[1:] & usual[:-1]) + 1
    pairs = np.log((rr[1:] + rr[:-1]) / 2)
    level = np.where(np.isfinite(pairs), pairs, np.fmax(log_rr[1:], log_rr[:-1]))
    level[steady] = log_rr[steady]
    level = _near_median(level, _NEAR_BEATS)
    unevenness = np.zeros(count)
    if len(steady) > 2:
        changes = _near_median(np.abs(np.diff(log_rr[steady])), 2 * _NEAR_BEATS)
        unevenness = np.minimum(np.interp(np.arange(count), steady[1:], changes), 0.3)
    before, after = (np.nan_to_num(each - level) for each in (log_rr[:-1], log_rr[1:]))
    return np.clip(before, -0.8, 0.5), np.clip(after, -0.6, 0.6), unevenness


def _near_median(values: Floats, reach: int) -> Floats:
    near = sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
    return np.sort(near, axis=1)[:, reach]
