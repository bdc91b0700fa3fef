"""Fit the network that places the markers: `python -m training.delineator` in `tests`.

Each example is one beat of a LUDB or synthetic record, randomly distorted. Its five bounds are the
P onset and end, the QRS onset and end, and the T end. A tick is one sample at 250 Hz.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import nn

from benchmarks import beat_reference as reference
from training import common, networks
from training.networks import Layer, Residual
from training.synthetic_records import atrial_waves, log_uniform, random_record
from vcg_core.beats import delineation
from vcg_core.beats.delineation import OUTPUT_TICKS, TICKS_AFTER, TICKS_BEFORE
from vcg_core.beats.shapes import group_shapes, qrs_band
from vcg_core.beats.trace import Trace, make_trace, moving_mean
from vcg_core.model.leads import INDEPENDENT_LEADS
from vcg_core.preprocessing.filters import filter_leads
from vcg_core.preprocessing.transforms import TRANSFORM_MATRICES

WIDE = np.arange(-200, 280)  # ticks kept around a beat, with room for time warping
WINDOW = np.arange(-TICKS_BEFORE, TICKS_AFTER)
ABSENT = np.inf  # the wave does not exist; NaN means that its bound is unknown
BLUR_TICKS = np.array([1.4, 1.4, 1.1, 1.2, 2.0], dtype=np.float32)  # SD of each bound's target


class Delineator(nn.Module):
    def __init__(self):
        super().__init__()
        self.first = Layer(3, 16, 8, stride=2)
        self.lead = Residual(16, delineation.LEAD_DILATIONS)
        self.down = Layer(32, 48, 4, stride=4)
        self.place = nn.Parameter(0.3 * torch.randn(len(OUTPUT_TICKS) // 4, 48))
        self.beat = Residual(48, delineation.BEAT_DILATIONS)
        self.up = Layer(48, 4 * 32, 1, linear=True)
        self.join = Layer(32, 16, 5)
        self.last = Layer(16, 5, 3, linear=True)
        self.absent = Layer(48, 5, 1, linear=True)

    def forward(self, inputs):
        beats, leads = inputs.shape[:2]
        fine = self.first(inputs.flatten(0, 1)[:, None].permute(0, 3, 1, 2))
        fine = networks.pool_leads(self.lead(fine), leads)
        coarse = self.beat(self.down(fine) + self.place.T[:, None])
        upsampled = self.up(coarse).permute(0, 2, 3, 1).reshape(beats, 1, len(OUTPUT_TICKS), -1)
        scores = self.last(self.join(fine + upsampled.permute(0, 3, 1, 2)))
        return torch.cat([scores, self.absent(coarse.mean(3, keepdim=True))], dim=3)[:, :, 0]


@dataclass
class Beat:
    both_mv: np.ndarray  # (2, lead, WIDE): the beat, and the mean of its neighbours
    bounds: np.ndarray  # in ticks from the middle of the QRS
    neighbours: int  # how many beats are in the mean


def beats_of(trace, bounds):
    """Cut one `Beat` for each row of `bounds`, which are in ticks of the trace."""
    shapes = group_shapes(qrs_band(trace), bounds[:, 2:4].mean(axis=1).astype(int))
    order = np.argsort(shapes.group, kind="stable")
    ticks, group = shapes.ticks[order], shapes.group[order]
    beats_mv = trace.around(ticks, -WIDE[0], WIDE[-1] + 1)
    both_mv = np.stack([beats_mv, delineation.neighbour_means(beats_mv, group)], axis=1)
    counts = np.minimum(np.bincount(group)[group], 2 * delineation.NEIGHBOURS + 1)
    return [
        Beat(*each) for each in zip(both_mv, bounds[order] - ticks[:, None], counts, strict=True)
    ]


def ludb_beats(name):
    recording, markers = reference.ludb(name)
    samples_mv = recording.samples_mv[:, recording.columns(INDEPENDENT_LEADS)]
    trace = make_trace(filter_leads(samples_mv, 500).samples_mv, 500)
    bounds = np.full((len(markers["qrs_on"]), 5), np.nan)
    bounds[:, 2], bounds[:, 3] = markers["qrs_on"], markers["qrs_off"]
    # Marking starts at a QRS, so the first beat's P wave is unknown, unless no beat has one.
    bounds[1 if len(markers["p_on"]) else 0 :, :2] = ABSENT
    for start, end in zip(markers["p_on"], markers["p_off"], strict=True):
        bounds[np.flatnonzero((bounds[:, 2] > start) & (bounds[:, 2] < start + 200))[:1], :2] = (
            start,
            end,
        )
    for end in markers["t_off"]:
        bounds[np.flatnonzero((bounds[:, 3] < end) & (bounds[:, 3] > end - 300))[-1:], 4] = end
    return beats_of(trace, bounds / 2)


def make_ventricular(rng, record):
    """At random, give the wide beats a large discordant T wave or a pacing spike, in place."""
    ticks = np.arange(record.leads_mv.shape[1])
    t_gain, t_peak_phase = rng.uniform(0.3, 1.1) * (rng.random() < 0.7), rng.uniform(0.45, 0.65)
    spike_mv = rng.normal(0, 0.5, (len(record.leads_mv), 1)) * (rng.random() < 0.25)
    tail = rng.uniform(1, 8)
    for _, _, onset, end, t_end in record.markers:
        inside = (ticks >= onset) & (ticks <= end)
        if end - onset > 32 and inside.any():
            start = onset + 0.65 * (end - onset)
            phase = np.interp(
                ticks, [start, start + t_peak_phase * (t_end - start), t_end], [0, 0.5, 1]
            )
            mean_mv = record.leads_mv[:, inside].mean(axis=1, keepdims=True)
            record.leads_mv[:] -= t_gain * mean_mv * np.sin(np.pi * phase) ** 1.3
            record.leads_mv[:] += spike_mv * np.interp(ticks - onset, [0, 2, 3 + tail], [0, 1, 0])


def synthetic_beats(rng):
    record = random_record(rng)
    make_ventricular(rng, record)
    length = record.leads_mv.shape[1]
    bounds = record.markers[(record.markers[:, 2] > 130) & (record.markers[:, 2] < length - 200)]
    trace = Trace(record.leads_mv, np.ones(length, dtype=bool))
    beats = beats_of(trace, np.nan_to_num(bounds, nan=ABSENT))
    return [beats[at] for at in rng.permutation(len(beats))[:3]]


def choose_leads(rng, leads):
    """Return a (lead, 8) matrix that picks or mixes the eight independent leads at random."""
    if leads == 3 and rng.random() < 0.6:
        weights = np.linalg.qr(rng.normal(size=(3, 3)))[0] @ TRANSFORM_MATRICES["kors"]
    else:
        weights = np.eye(8)[rng.permutation(8)[:leads]]
        if rng.random() < 0.5:
            weights = weights + rng.normal(0, rng.uniform(0, 0.35), weights.shape)
    return weights * rng.choice([-1, 1], (leads, 1)) * log_uniform(rng, 0.7, 1.4, (leads, 1))


def reshape_waves(rng, both_mv, bounds):
    """Resize the P and T waves, or take the P wave away; return the new bounds."""
    p_on, p_off, qrs_on, qrs_off, _ = bounds
    gain = np.interp(
        WIDE,
        [qrs_on - 4, qrs_on + 4, qrs_off - 4, qrs_off + 10],
        [log_uniform(rng, 0.55, 1.8), 1, 1, log_uniform(rng, 0.45, 2)],
    )
    level_mv = both_mv[..., [int(qrs_on - WIDE[0])]]
    both_mv[:] = (both_mv - level_mv) * gain.astype(np.float32)
    if np.isfinite(p_on) and rng.random() < 0.13:
        first, last = max(0, int(p_on - WIDE[0]) - 3), int(min(p_off + 2, qrs_on) - WIDE[0])
        part_mv = both_mv[: rng.choice([1, 2, 2]), :, first : last + 1]
        part_mv[:] = np.linspace(part_mv[..., 0], part_mv[..., -1], part_mv.shape[2], axis=-1)
        return np.array([ABSENT, ABSENT, *bounds[2:]])
    return bounds


def warp(rng, bounds):
    """Warp time at random, segment by segment; return the ticks to read and the new bounds."""
    knots = np.array([-300, -60, bounds[2] - 12, bounds[2], bounds[3], bounds[3] + 35, 400])
    knots[1] = min(knots[1], knots[2] - 5)
    speeds = log_uniform(rng, 0.85, 1.2) * np.exp(rng.normal(0, [0.2, 0.13, 0.3, 0.1, 0.25, 0.13]))
    moved = np.concatenate([[0], np.cumsum(np.diff(knots) / speeds)])
    moved += rng.normal(0, 2.5) - np.interp(0, knots, moved)
    new_bounds = np.where(np.isfinite(bounds), np.interp(bounds, knots, moved), bounds)
    return np.interp(WINDOW, moved, knots), new_bounds


def random_noise(rng, noise, leads, bounds):
    """Return random noise, scaled for a QRS of height 1; with atrial waves if present is no P."""
    added = log_uniform(rng, 0.0005, 0.015) * rng.normal(size=(leads, len(WINDOW)))
    for name, max_level in (("em", 0.05), ("ma", 0.04), ("bw", 0.15)):
        if rng.random() < 0.2:
            added += max_level * rng.random((leads, 1)) * noise.draw(rng, name, leads, len(WINDOW))
    if rng.random() < (0.5 if bounds[0] == ABSENT else 0):
        waves = atrial_waves(rng, len(WINDOW), leads, flutter=rng.random() < 0.3)
        added += log_uniform(rng, 0.005, 0.05) * waves
    return added


def make_example(rng, noise, beat, leads):
    """Return a distorted copy of the beat and of its neighbours' mean, and the new bounds."""
    both_mv = choose_leads(rng, leads).astype(np.float32) @ beat.both_mv
    neighbours, role = beat.neighbours, rng.random()
    if role < 0.15:  # a beat without neighbours of its shape
        both_mv[1], neighbours = both_mv[0], 1
    ticks, bounds = warp(rng, reshape_waves(rng, both_mv, beat.bounds))
    both_mv = common.interpolate(both_mv, ticks - WIDE[0])
    height_mv = np.sqrt(
        np.mean(np.ptp(both_mv[1, :, TICKS_BEFORE - 20 : TICKS_BEFORE + 20], axis=1) ** 2)
    )
    added_mv = height_mv * random_noise(rng, noise, leads, bounds)
    both_mv[0] += added_mv
    both_mv[1] += added_mv / neighbours
    if neighbours > 1:
        both_mv[1] += height_mv * random_noise(rng, noise, leads, bounds) / np.sqrt(neighbours)
    if role > 0.85:  # a median beat
        both_mv[0] = both_mv[1]
    if rng.random() < 0.15:  # a low sampling rate, or a 40 Hz filter
        both_mv = moving_mean(both_mv, 3)
    if rng.random() < 0.1:  # the recording starts or ends inside the window
        first, last = -rng.integers(20, 2 * TICKS_BEFORE), rng.integers(20, 2 * TICKS_AFTER)
        cut = 2 if neighbours == 1 or role > 0.85 else 1
        both_mv[:cut] = both_mv[:cut, :, np.clip(WINDOW, first, last) + TICKS_BEFORE]
        bounds[np.isfinite(bounds) & ((bounds < first) | (bounds > last))] = np.nan
    bounds[np.isfinite(bounds) & ((bounds < OUTPUT_TICKS[1]) | (bounds > OUTPUT_TICKS[-2]))] = (
        np.nan
    )
    return both_mv, bounds


def loss_of(scores, bounds):
    """Return the cross-entropy against a Gaussian at each bound, plus a Huber loss on the mean."""
    places, present = torch.tensor(OUTPUT_TICKS), torch.isfinite(bounds)
    marks = torch.where(present, bounds, 0)
    blurred = torch.softmax(
        -0.5 * ((places - marks[..., None]) / torch.tensor(BLUR_TICKS)[:, None]) ** 2, 2
    )
    target = torch.cat([blurred * present[..., None], torch.isinf(bounds)[..., None]], dim=2)
    error = torch.softmax(scores[..., :-1], 2) @ places - marks
    distance = nn.functional.huber_loss(error * present, error.detach() * 0, delta=2.0)
    return -(target * torch.log_softmax(scores, 2)).sum(2).mean() + 0.1 * distance


def fit(fold, steps, path):
    rng, noise = np.random.default_rng(0), common.Noise(fold)
    records = [ludb_beats(name) for name in common.training_names("ludb", fold)]
    synthetic = [synthetic_beats(rng) for _ in range(1200)]
    # Records without P waves or with a wide QRS are few and hard, so they are drawn twice as often.
    for beats in list(records):
        bounds = np.array([beat.bounds for beat in beats])
        if np.isinf(bounds[:, 0]).all() or np.median(bounds[:, 3] - bounds[:, 2]) > 33:
            records.append(beats)
    model = Delineator()

    def loss_of_batch():
        leads = rng.choice([1, 2, 3, 5, 8], p=[0.12, 0.16, 0.22, 0.15, 0.35])
        chosen = [records[at] for at in rng.integers(len(records), size=26)]
        chosen += [synthetic[at] for at in rng.integers(len(synthetic), size=6)]
        examples = [
            make_example(rng, noise, each[rng.integers(len(each))], leads) for each in chosen
        ]
        both_mv, bounds = (np.array(part, np.float32) for part in zip(*examples, strict=True))
        inputs = delineation.delineator_input(both_mv[:, 0], both_mv[:, 1])
        return loss_of(model(torch.tensor(inputs)), torch.tensor(bounds))

    networks.train(model, loss_of_batch, steps, learning_rate=6e-3, weight_decay=0.1)
    networks.export(model, path, place=model.place)


def main():
    networks.fit_from_command_line("delineator", fit, steps=8000)


if __name__ == "__main__":
    main()
