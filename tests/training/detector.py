"""Fit the beat detector: `python -m training.detector` in `tests`.

Each example is about 8 s of a MIT-BIH, LUDB or synthetic record, randomly distorted. A tick is one
sample at 250 Hz. `training.scout` fits the smaller first-pass network to the same examples.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from benchmarks import beat_reference as reference
from training import common, networks
from training.networks import Layer, Residual
from training.synthetic_records import log_uniform, random_record
from vcg_core.beats import detection
from vcg_core.beats.trace import TRACE_HZ, make_trace, moving_mean
from vcg_core.preprocessing.filters import filter_leads

TICKS = 2048
STEPS = TICKS // detection.STEP_TICKS
CHANNELS = {"detector": (24, 32), "scout": (16, 16)}  # before and after pooling the leads


class Detector(nn.Module):
    def __init__(self, name):
        super().__init__()
        lead_dilations, rhythm_dilations = detection.DILATIONS[name]
        per_lead, merged = CHANNELS[name]
        self.first = Layer(1, per_lead, 20, stride=4)
        self.lead = Residual(per_lead, lead_dilations)
        self.merge = Layer(2 * per_lead, merged, 1)
        self.rhythm = Residual(merged, rhythm_dilations)
        self.last = Layer(merged, 1, 1, linear=True)

    def forward(self, inputs):
        values = self.lead(self.first(inputs.reshape(-1, 1, 1, inputs.shape[2])))
        values = self.merge(networks.pool_leads(values, inputs.shape[1]))
        return self.last(self.rhythm(values))[:, 0, 0]


@dataclass
class Source:
    """A labelled record that examples are cut from."""

    leads_mv: np.ndarray
    beats: np.ndarray  # ticks
    scored: np.ndarray  # per tick: whether it counts towards the loss
    rare: np.ndarray  # ticks of the beats that are neither normal nor paced; oversampled


def trace_of(recording):
    filtered = filter_leads(recording.samples_mv, recording.fs_hz)
    return make_trace(filtered.samples_mv, recording.fs_hz).leads_mv


def mitdb_source(name):
    beats = reference.mitdb(name)
    leads_mv, scale = trace_of(beats.recording), TRACE_HZ / beats.recording.fs_hz
    scored = beats.scored[(np.arange(leads_mv.shape[1]) / scale).astype(int)]
    ticks = beats.sample * scale
    return Source(leads_mv, ticks, scored, ticks[~np.isin(beats.label, ["N", "P"])])


def ludb_source(name):
    recording, markers = reference.ludb(name)
    ticks = (markers["qrs_on"] + markers["qrs_off"]) / 4
    # The first and last beats are not marked, and some records skip beats in between.
    scored = np.zeros(2500, dtype=bool)
    for first, second in pairwise(ticks):
        scored[int(first) - 20 : int(second) + 40] = second - first < 1.7 * np.diff(ticks).min()
    return Source(trace_of(recording), ticks, scored, ticks[:0])


def synthetic_source(rng):
    record = random_record(rng)
    ticks = record.markers[:, 2:4].mean(axis=1)
    return Source(record.leads_mv, ticks, np.ones(record.leads_mv.shape[1], dtype=bool), ticks[:0])


def crop(rng, source, leads):
    """Cut a random stretch at a random speed; return its leads, beats and scored ticks."""
    speed, length = log_uniform(rng, 0.75, 1.4), source.leads_mv.shape[1]
    start = rng.uniform(0, max(1, length - TICKS * speed))
    if len(source.rare) > 20 and rng.random() < 0.4:
        start = np.clip(rng.choice(source.rare) - rng.uniform(0, TICKS * speed), 0, length)
    ticks = start + np.arange(TICKS) * speed
    leads_mv = common.interpolate(source.leads_mv, ticks)
    if rng.random() < 0.3:
        leads_mv = leads_mv + rng.normal(0, 0.5, (len(leads_mv),) * 2) @ leads_mv
    leads_mv = leads_mv[rng.permutation(len(leads_mv))[:leads]] * rng.choice([-1, 1], (leads, 1))
    beats = (source.beats - start) / speed
    scored = source.scored[np.minimum(ticks.astype(int), length - 1)] & (ticks < length)
    return leads_mv, beats[(beats > -200) & (beats < TICKS + 200)], scored


def reshape_waves(rng, leads_mv, beats):
    """At random, enlarge the P and T waves, vary the gain over time, and smooth the signal."""
    ticks = np.arange(TICKS)
    if len(beats) > 1 and rng.random() < 0.25:
        distance = np.abs(ticks[:, None] - beats).min(axis=1)
        slow_mv = moving_mean(leads_mv - moving_mean(leads_mv, 251), 7)
        gain = rng.uniform(0, 3, (len(leads_mv), 1))
        leads_mv = leads_mv + gain * slow_mv * np.clip((distance - 22) / 20, 0, 1)
    if rng.random() < 0.3:
        knots = np.sort(rng.uniform(0, TICKS, 5))
        leads_mv = leads_mv * np.interp(ticks, knots, log_uniform(rng, 0.2, 1.5, 5))
    if rng.random() < 0.1:
        leads_mv = moving_mean(leads_mv, rng.choice([3, 5, 7]))
    return leads_mv


def add_artefacts(rng, noise, leads_mv, beats):
    """At random, add noise, dead leads, pacing spikes and jumps; return the leads and beats."""
    leads, ticks = len(leads_mv), np.arange(TICKS)
    size_mv = np.ptp(leads_mv - moving_mean(leads_mv, 51), axis=1, keepdims=True) + 0.02
    if len(beats) > 2 and rng.random() < 0.15:  # some beats are much taller than the rest
        tall = np.append(rng.random(len(beats)) < rng.uniform(0.1, 0.5), False)
        boost = moving_mean(tall[np.searchsorted(beats - 35, ticks) - 1].astype(np.float32), 21)
        leads_mv = leads_mv - moving_mean(leads_mv, 251)
        leads_mv *= 1 + boost * rng.uniform(0, 4, (leads, 1))
    if rng.random() < 0.06:  # noise alone, without beats
        leads_mv, beats = leads_mv * 0, beats[:0]
    elif leads > 1 and rng.random() < 0.15:  # dead leads
        leads_mv[: rng.integers(1, leads // 2 + 1), rng.choice([0, rng.integers(TICKS)]) :] = 0
    for name, probability, max_level in (("em", 0.5, 0.32), ("ma", 0.3, 0.22), ("bw", 0.25, 0.4)):
        if rng.random() < probability:
            level = max_level * rng.uniform(0.1, 1) * rng.uniform(0.5, 1.1, (leads, 1))
            burst = np.interp(ticks, np.sort(rng.uniform(0, TICKS, 4)), rng.random(4) < 0.8)
            leads_mv = leads_mv + size_mv * level * burst * noise.draw(rng, name, leads, TICKS)
    if rng.random() < 0.4:
        leads_mv += size_mv * log_uniform(rng, 0.004, 0.15) * rng.normal(size=leads_mv.shape)
    if rng.random() < 0.04:
        leads_mv += size_mv * rng.uniform(0, 0.4) * np.sin(log_uniform(rng, 0.01, 1.6) * ticks)
    if rng.random() < 0.15:  # pacing spikes, with or without capture
        uncaptured = np.arange(rng.uniform(0, 200), TICKS, rng.uniform(150, 300))
        for spikes in ([beats - rng.uniform(12, 25)], [beats - rng.uniform(45, 70)], [uncaptured]):
            if rng.random() < 0.5:
                pulse = np.maximum(0, 1 - np.abs(ticks[:, None] - spikes[0]) / 1.3).sum(axis=1)
                leads_mv += size_mv * rng.normal(0, 1, (leads, 1)) * pulse
    if rng.random() < 0.12:  # an electrode jumps
        since = ticks - rng.integers(TICKS)
        jump = (since > 0) * np.exp(-np.abs(since) / log_uniform(rng, 30, 1000))
        leads_mv += size_mv * rng.normal(0, 1.5, (leads, 1)) * jump
    return leads_mv, beats


def make_example(rng, noise, source, leads):
    """Return the network's input, its target output, and which steps count towards the loss."""
    leads_mv, beats, scored = crop(rng, source, leads)
    leads_mv, beats = add_artefacts(rng, noise, reshape_waves(rng, leads_mv, beats), beats)
    if rng.random() < 0.12:  # a gap, or a recording that starts late or ends early
        first, last = np.sort(np.clip(rng.integers(-800, TICKS + 800, 2), 0, TICKS - 1))
        leads_mv[:, first:last] = np.linspace(leads_mv[:, first], leads_mv[:, last], last - first).T
        beats = beats[(beats < first) | (beats > last)]
        scored[max(0, first - 10) : first + 10] = scored[max(0, last - 10) : last + 10] = False
    centres = (np.arange(STEPS) + 0.5) * detection.STEP_TICKS
    distance = np.abs(centres[:, None] - beats).min(axis=1, initial=999)
    inputs = detection.detector_input(leads_mv.astype(np.float32))
    return inputs, np.exp(-((distance / 13) ** 4)), scored[centres.astype(int)]


def fit(fold, steps, path):
    rng, noise = np.random.default_rng(0), common.Noise(fold)
    pools = [
        [mitdb_source(name) for name in common.training_names("mitdb", fold)],
        [ludb_source(name) for name in common.training_names("ludb", fold)],
        [synthetic_source(rng) for _ in range(1000)],
    ]
    model = Detector(path.stem)

    def loss_of_batch():
        # Batches with many leads are rare and small, because they are slow and teach little.
        leads = rng.choice([1, 2, 3, 8], p=[0.25, 0.6, 0.08, 0.07])
        probabilities = [0.64, 0.2, 0.16] if leads <= 2 else [0, 0.6, 0.4]
        chosen = [pools[at] for at in rng.choice(3, 24 if leads < 8 else 12, p=probabilities)]
        examples = [
            make_example(rng, noise, pool[rng.integers(len(pool))], leads) for pool in chosen
        ]
        inputs, target, scored = (
            torch.tensor(np.array(part, dtype=np.float32)) for part in zip(*examples, strict=True)
        )
        return nn.functional.binary_cross_entropy_with_logits(model(inputs), target, scored)

    networks.train(model, loss_of_batch, steps, learning_rate=6e-3)
    networks.export(model, path)


def main():
    networks.fit_from_command_line("detector", fit, steps=4000)


if __name__ == "__main__":
    main()
