"""Random changes that turn one marked beat into many examples for the delineator."""

import numpy as np

from training.marked_beats import ABSENT, WIDE
from training.synthetic_records import atrial_waves, log_uniform
from vcg_core.beats.delineation import OUTPUT_TICKS, TICKS_AFTER, TICKS_BEFORE
from vcg_core.beats.trace import TRACE_HZ
from vcg_core.model.leads import DERIVED_LIMB_WEIGHTS
from vcg_core.preprocessing.transforms import TRANSFORM_MATRICES

WINDOW = np.arange(-TICKS_BEFORE, TICKS_AFTER)
TWELVE_FROM_EIGHT = np.insert(
    np.eye(8), 2, np.pad(list(DERIVED_LIMB_WEIGHTS.values()), [(0, 0), (0, 6)]), axis=0
)


def low_rate_matrix(fs_hz):
    """Return the (tick, tick) weights that leave only what sampling at `fs_hz` keeps."""
    lag = WINDOW[:, None] - WINDOW
    taper = np.cos(np.pi / 2 * np.minimum(np.abs(lag) / 25, 1)) ** 2
    weights = np.sinc(lag * 0.95 * fs_hz / TRACE_HZ) * taper
    return (weights / weights.sum(axis=0)).astype(np.float32)


LOW_RATES = [low_rate_matrix(fs_hz) for fs_hz in (100, 128)]


def choose_leads(rng, beat, leads):
    """Return the beat and its mean in so many random leads, and the bounds that suit those."""
    recorded, bounds = beat.both_mv.shape[1], beat.bounds
    if leads == 3 and rng.random() < 0.6:
        weights = np.linalg.qr(rng.normal(size=(3, 3)))[0] @ TRANSFORM_MATRICES["kors"]
    elif leads <= 2 and beat.lead_bounds is not None:
        chosen = rng.permutation(12)[:leads]
        weights, own = TWELVE_FROM_EIGHT[chosen], beat.lead_bounds[chosen]
        outer = np.where([1, 0, 1, 0, 0], np.fmin.reduce(own), np.fmax.reduce(own))
        # One lead's marks of the slow waves scatter, so those of all leads count for half.
        outer[[0, 1, 4]] = (outer + bounds)[[0, 1, 4]] / 2
        outer[2:4] = np.where(np.isnan(outer), bounds, outer)[2:4]
        bounds = np.where(np.isinf(bounds), bounds, outer)
    else:
        weights = np.eye(recorded)[rng.permutation(recorded)[:leads]]
        if rng.random() < 0.5:
            weights = weights + rng.normal(0, rng.uniform(0, 0.35), weights.shape)
    weights = (
        weights * np.sign(rng.random((leads, 1)) - 0.5) * log_uniform(rng, 0.7, 1.4, (leads, 1))
    )
    return weights.astype(np.float32) @ beat.both_mv, bounds.copy()


def reshape_waves(rng, both_mv, bounds, rr_ticks):
    """Resize the P and T waves, and take the P wave away or move it earlier; all in place."""
    p_on, p_off, qrs_on, qrs_off, t_off = bounds
    gain = np.interp(
        WIDE,
        [qrs_on - 4, qrs_on + 4, qrs_off - 4, qrs_off + 10],
        [log_uniform(rng, 0.45, 2.2), 1, 1, log_uniform(rng, 0.45, 2)],
    )
    both_mv -= both_mv[..., [int(qrs_on - WIDE[0])]]
    both_mv *= gain.astype(np.float32)
    change = rng.random()
    if not np.isfinite(p_on) or change > 0.25:
        return
    first, last = max(0, int(p_on - WIDE[0]) - 3), int(min(p_off + 2, qrs_on) - WIDE[0])
    part_mv = both_mv[..., first : last + 1]
    wave_mv = part_mv - np.linspace(part_mv[..., 0], part_mv[..., -1], part_mv.shape[2], axis=-1)
    if change < 0.08:
        count = rng.choice([1, 2, 2])
        part_mv[:count] -= wave_mv[:count]
        bounds[:2] = ABSENT
    elif (room := min(p_on - (t_off - rr_ticks) + 10, p_on + TICKS_BEFORE - 8)) > 8:
        shift = int(rng.uniform(0.2, 1) * room)  # first-degree block, at most onto the T wave's end
        part_mv -= wave_mv
        both_mv[..., first - shift : last + 1 - shift] += wave_mv
        bounds[:2] -= shift


def warp(rng, bounds):
    """Warp time at random, segment by segment; return the ticks to read and the new bounds."""
    knots = np.array([-300, -60, bounds[2] - 12, bounds[2], bounds[3], bounds[3] + 35, 400])
    knots[1] = min(knots[1], knots[2] - 5)
    speeds = log_uniform(rng, 0.85, 1.2) * np.exp(rng.normal(0, [0.2, 0.13, 0.3, 0.1, 0.25, 0.13]))
    moved = np.concatenate([[0], np.cumsum(np.diff(knots) / speeds)])
    moved += rng.normal(0, 2.5) - np.interp(0, knots, moved)
    new_bounds = np.where(np.isfinite(bounds), np.interp(bounds, knots, moved), bounds)
    return np.interp(WINDOW, moved, knots), new_bounds


class NoiseBank:
    """Random noise, scaled for a QRS of height 1. Drawing it afresh would double the time."""

    def __init__(self, rng, noise, count=3000):
        shape = (count, 8, len(WINDOW))
        self.noise = rng.standard_normal(shape, np.float32)
        self.atrial = np.empty(shape, np.float32)
        for added, atrial in zip(self.noise, self.atrial, strict=True):
            added *= log_uniform(rng, 0.0005, 0.015)
            for name, max_level in (("em", 0.05), ("ma", 0.04), ("bw", 0.15)):
                if rng.random() < 0.2:
                    added += max_level * rng.random((8, 1)) * noise.draw(rng, name, 8, len(WINDOW))
            waves = atrial_waves(rng, len(WINDOW), 8, flutter=rng.random() < 0.3)
            atrial[:] = log_uniform(rng, 0.005, 0.05) * waves

    def draw(self, rng, leads, bounds):
        """Return (lead, tick); half of the time with atrial waves if there is no P wave."""
        first, row, other = (rng.random(3) * (9 - leads, *[len(self.noise)] * 2)).astype(int)
        added = self.noise[row, first : first + leads]
        if bounds[0] == ABSENT and rng.random() < 0.5:
            return added + self.atrial[other, :leads]
        return added


def make_example(rng, noise, beat, leads, median):
    """Return a distorted copy of the beat and of its neighbours' mean, and the new bounds."""
    both_mv, bounds = choose_leads(rng, beat, leads)
    neighbours = int(beat.neighbours)
    if not median and rng.random() < 0.15:  # a beat without neighbours of its shape
        both_mv[1], neighbours = both_mv[0], 1
    reshape_waves(rng, both_mv, bounds, beat.rr_ticks)
    ticks, bounds = warp(rng, bounds)
    ticks = np.minimum(np.maximum(ticks - WIDE[0], 0), len(WIDE) - 1.001)
    whole = ticks.astype(int)
    before_mv, after_mv = both_mv.take(whole, axis=2), both_mv.take(whole + 1, axis=2)
    both_mv = before_mv + (after_mv - before_mv) * (ticks - whole).astype(np.float32)
    heights_mv = np.ptp(both_mv[1, :, TICKS_BEFORE - 20 : TICKS_BEFORE + 20], axis=1)
    height_mv = (heights_mv @ heights_mv / leads) ** 0.5
    added_mv = height_mv * noise.draw(rng, leads, bounds)
    both_mv[0] += added_mv
    both_mv[1] += added_mv / neighbours
    if neighbours > 1:
        both_mv[1] += height_mv * noise.draw(rng, leads, bounds) / neighbours**0.5
    if median:
        both_mv[0] = both_mv[1]
    if (band := rng.random()) < 0.12:
        both_mv = both_mv @ LOW_RATES[int(band < 0.04)]
    elif band < 0.22:  # a 40 Hz filter
        both_mv[..., 1:-1] = (both_mv[..., :-2] + both_mv[..., 1:-1] + both_mv[..., 2:]) / 3
    if rng.random() < 0.1:  # the recording starts or ends inside the window
        first, last = -rng.integers(20, 2 * TICKS_BEFORE), rng.integers(20, 2 * TICKS_AFTER)
        cut = 2 if neighbours == 1 or median else 1
        both_mv[:cut] = both_mv[:cut, :, np.clip(WINDOW, first, last) + TICKS_BEFORE]
        bounds[np.isfinite(bounds) & ((bounds < first) | (bounds > last))] = np.nan
    bounds[np.isfinite(bounds) & ((bounds < OUTPUT_TICKS[1]) | (bounds > OUTPUT_TICKS[-2]))] = (
        np.nan
    )
    return both_mv, bounds
