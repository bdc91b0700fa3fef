"""Fit the network that places the markers: `python -m training.delineator` in `tests`.

Each example is one randomly distorted beat of LUDB, the QT database, the Chapman database or a
synthetic record. Chapman has no marks, only GE MUSE's QRS and QT. It joins after a quarter of the
steps, when the network can supply the positions that those lengths lack.

The product's weights are those of fold 0, trained a little further on all records.
"""

import numpy as np
import torch
from torch import nn

from benchmarks import marker_reference
from training import common, marked_beats, networks
from training.distortions import WINDOW, NoiseBank, make_example
from training.networks import Layer, Residual
from vcg_core.beats import delineation
from vcg_core.beats.delineation import OUTPUT_TICKS, Reading

SOURCES = ("qtdb", "ludb", "chapman", "synthetic")
# For each reading: the lead counts to draw from, and the examples of each source in a batch.
# Every batch holds all readings, or else the batch norm would learn to cancel their differences.
MIXES = {
    Reading.MANY_LEADS: ((3, 3, 5, 8, 8), (0, 7, 2, 2)),
    Reading.FEW_LEADS: ((1, 2, 2, 2), (5, 6, 3, 1)),
    Reading.MEDIAN: ((3, 5, 8, 8), (0, 2, 6, 1)),
}
BLUR_TICKS = np.array([1.4, 1.4, 1.1, 1.2, 2.0], dtype=np.float32)  # SD of each bound's target


class Delineator(nn.Module):
    def __init__(self):
        super().__init__()
        self.first = Layer(3, 16, 8, stride=2)
        self.lead = Residual(16, delineation.LEAD_DILATIONS)
        self.down = Layer(32, 48, 4, stride=4)
        self.place = nn.Parameter(0.3 * torch.randn(len(OUTPUT_TICKS) // 4, 48))
        self.reading = nn.Parameter(0.1 * torch.randn(len(Reading), 48))
        self.beat = Residual(48, delineation.BEAT_DILATIONS)
        self.up = Layer(48, 4 * 32, 1, linear=True)
        self.join = Layer(32, 16, 5)
        self.last = Layer(16, 5, 3, linear=True)
        self.absent = Layer(48, 5, 1, linear=True)
        # With few leads the QT database sets the convention; the other sources may lie off it.
        self.source_shift = nn.Parameter(torch.zeros(len(SOURCES) - 1, 5))

    def forward(self, inputs):
        """Score the beats of a dictionary from `Reading` to (beat, lead, tick, 3), in its order."""
        by_lead = [each.flatten(0, 1) for each in inputs.values()]
        fine = self.lead(self.first(torch.cat(by_lead)[:, None].permute(0, 3, 1, 2)))
        parts = zip(fine.split(list(map(len, by_lead))), inputs.values(), strict=True)
        fine = torch.cat([networks.pool_leads(part, each.shape[1]) for part, each in parts])
        readings = [int(reading) for reading, each in inputs.items() for _ in range(len(each))]
        place, beats = self.place + self.reading[readings, None], len(readings)
        coarse = self.beat(self.down(fine) + place[:, None].permute(0, 3, 1, 2))
        upsampled = self.up(coarse).permute(0, 2, 3, 1).reshape(beats, 1, len(OUTPUT_TICKS), -1)
        scores = self.last(self.join(fine + upsampled.permute(0, 3, 1, 2)))
        return torch.cat([scores, self.absent(coarse.mean(3, keepdim=True))], dim=3)[:, :, 0]


def loss_of(scores, bounds, shifts):
    """Return the cross-entropy against a Gaussian at each bound, plus a Huber loss on the mean."""
    places, present = torch.tensor(OUTPUT_TICKS), torch.isfinite(bounds)
    marks = torch.where(present, bounds, 0) + shifts
    blurred = torch.softmax(
        -0.5 * ((places - marks[..., None]) / torch.tensor(BLUR_TICKS)[:, None]) ** 2, 2
    )
    target = torch.cat([blurred * present[..., None], torch.isinf(bounds)[..., None]], dim=2)
    error = torch.softmax(scores[..., :-1], 2) @ places - marks
    distance = nn.functional.huber_loss(error * present, error.detach() * 0, delta=2.0)
    return -(target * torch.log_softmax(scores, 2)).sum(2).mean() + 0.1 * distance


def load_records(fold):
    """Return for each source its records, as lists of beats, and Chapman's labels."""

    def kept(database):
        held_out = [] if fold is None else marker_reference.names(database, fold)
        return [name for name in marker_reference.names(database) if name not in held_out]

    rng, labels = np.random.default_rng(1), marker_reference.chapman_labels()
    chapman = {
        name: beats for name in kept("chapman") if (beats := marked_beats.chapman_beats(name))
    }
    records = {
        "qtdb": [marked_beats.qtdb_beats(name) for name in kept("qtdb")],
        "ludb": [marked_beats.ludb_beats(name) for name in common.training_names("ludb", fold)],
        "chapman": list(chapman.values()),
        "synthetic": [marked_beats.synthetic_beats(rng) for _ in range(1200)],
    }
    return records, [labels[name] for name in chapman]


def with_hard_twice(records):
    """Repeat the records without P waves or with a wide QRS, which are few and hard."""
    hard = []
    for beats in records:
        bounds = np.array([beat.bounds for beat in beats])
        if np.isinf(bounds[:, 0]).all() or np.median(bounds[:, 3] - bounds[:, 2]) > 33:
            hard.append(beats)
    return records + hard


@torch.no_grad()
def guess_bounds(model, records):
    """Return the `WaveBounds` that the model now gives each record's median beat."""
    medians_mv = np.array([beats[0].both_mv[1] for beats in records])
    medians_mv = medians_mv[..., WINDOW - marked_beats.WIDE[0]]
    inputs = torch.tensor(delineation.delineator_input(medians_mv, medians_mv))
    scores = model.eval()({Reading.MEDIAN: inputs}).numpy().transpose(0, 2, 1)
    model.train()
    return delineation.WaveBounds(*delineation.bounds_from_scores(scores))


def draw_examples(rng, noise, records, reading):
    """Return one reading's part of a batch: the inputs, the bounds, and the sources' numbers."""
    lead_counts, counts = MIXES[reading]
    leads, sources = rng.choice(lead_counts), np.repeat(np.arange(len(SOURCES)), counts)
    if "chapman" not in records:
        sources[sources == SOURCES.index("chapman")] = SOURCES.index("ludb")
    few, examples = reading == Reading.FEW_LEADS, []
    for source in (SOURCES[at] for at in sources):
        beats = records[source][rng.integers(len(records[source]))]
        median = reading == Reading.MEDIAN or (few and rng.random() < 0.1)
        both_mv, bounds = make_example(rng, noise, beats[rng.integers(len(beats))], leads, median)
        if source == "chapman" and reading != Reading.MEDIAN:
            bounds[2:4] = np.nan  # single beats keep to the cardiologists' QRS
        examples.append((both_mv, bounds))
    both_mv, bounds = (np.array(part, np.float32) for part in zip(*examples, strict=True))
    inputs = delineation.delineator_input(both_mv[:, 0], both_mv[:, 1])
    return torch.tensor(inputs), torch.tensor(bounds), sources * few


def train(model, fold, steps, *, fresh):
    rng = np.random.default_rng(int(fresh))
    noise, (records, labels) = NoiseBank(rng, common.Noise(fold)), load_records(fold)
    unmarked, records["ludb"] = records.pop("chapman"), with_hard_twice(records["ludb"])
    step = iter(range(steps))

    def loss_of_batch():
        if next(step) == steps // 4 * fresh:
            guess = guess_bounds(model, unmarked)
            records["chapman"] = marked_beats.with_muse_bounds(unmarked, labels, guess)
        parts = [draw_examples(rng, noise, records, reading) for reading in MIXES]
        inputs, bounds, sources = zip(*parts, strict=True)
        shifts = 5 * nn.functional.pad(model.source_shift, (0, 0, 1, 0))[np.concatenate(sources)]
        return loss_of(model(dict(zip(MIXES, inputs, strict=True))), torch.cat(bounds), shifts)

    pace = 1 if fresh else 0.35
    networks.train(model, loss_of_batch, steps, 5e-3 * pace, 0.05, muon_rate=0.015 * pace)


def fit(fold, steps, path):
    model = Delineator()
    train(model, fold or 0, steps, fresh=True)
    if fold is None:
        train(model, None, 2 * steps // 5, fresh=False)
    networks.export(model, path, place=model.place + model.reading[:, None])


def main():
    networks.fit_from_command_line("delineator", fit, steps=7000)


if __name__ == "__main__":
    main()
