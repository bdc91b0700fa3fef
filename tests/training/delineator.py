"""Fit the network that places the markers: `python -m training.delineator` in `tests`.

Each example is one randomly distorted beat of LUDB, the QT database, the Chapman database or a
synthetic record. Chapman has no marks, only GE MUSE's QRS and QT. It joins after a third of the
steps, when the network can supply the positions that those lengths lack.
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
# For each reading: its share of the batches, the chances of lead counts, and examples by source
MIXES = {
    Reading.MANY_LEADS: (0.33, {3: 0.35, 5: 0.25, 8: 0.4}, (0, 21, 6, 5)),
    Reading.FEW_LEADS: (0.42, {1: 0.25, 2: 0.75}, (13, 16, 7, 4)),
    Reading.MEDIAN: (0.25, {3: 0.25, 5: 0.15, 8: 0.6}, (0, 7, 22, 3)),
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

    def forward(self, inputs, reading):
        beats, leads = inputs.shape[:2]
        fine = self.first(inputs.flatten(0, 1)[:, None].permute(0, 3, 1, 2))
        fine = networks.pool_leads(self.lead(fine), leads)
        coarse = self.beat(self.down(fine) + (self.place + self.reading[reading]).T[:, None])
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
    scores = model.eval()(inputs, Reading.MEDIAN).numpy().transpose(0, 2, 1)
    model.train()
    return delineation.WaveBounds(*delineation.bounds_from_scores(scores))


def fit(fold, steps, path):
    rng, model = np.random.default_rng(0), Delineator()
    noise = NoiseBank(rng, common.Noise(fold))
    records, labels = load_records(fold)
    unmarked, records["ludb"] = records.pop("chapman"), with_hard_twice(records["ludb"])
    step = iter(range(steps))

    def loss_of_batch():
        if next(step) == steps // 3:
            guess = guess_bounds(model, unmarked)
            records["chapman"] = marked_beats.with_muse_bounds(unmarked, labels, guess)
        reading = Reading(rng.choice(list(MIXES), p=[mix[0] for mix in MIXES.values()]))
        _, chances, counts = MIXES[reading]
        leads, few = (
            rng.choice(list(chances), p=list(chances.values())),
            reading == Reading.FEW_LEADS,
        )
        sources = np.repeat(np.arange(len(SOURCES)), counts)
        if "chapman" not in records:
            sources[sources == SOURCES.index("chapman")] = SOURCES.index("ludb")
        examples = []
        for source in (SOURCES[at] for at in sources):
            beats = records[source][rng.integers(len(records[source]))]
            median = reading == Reading.MEDIAN or (few and rng.random() < 0.1)
            both_mv, bounds = make_example(
                rng, noise, beats[rng.integers(len(beats))], leads, median
            )
            if source == "chapman" and reading != Reading.MEDIAN:
                bounds[2:4] = np.nan  # single beats keep to the cardiologists' QRS
            examples.append((both_mv, bounds))
        both_mv, bounds = (np.array(part, np.float32) for part in zip(*examples, strict=True))
        inputs = torch.tensor(delineation.delineator_input(both_mv[:, 0], both_mv[:, 1]))
        shifts = 5 * nn.functional.pad(model.source_shift, (0, 0, 1, 0))[sources] if few else 0
        return loss_of(model(inputs, reading), torch.tensor(bounds), shifts)

    networks.train(model, loss_of_batch, steps, 5e-3, weight_decay=0.05, muon_rate=0.015)
    networks.export(model, path, place=model.place + model.reading[:, None])
    print(f"Shifts of {SOURCES[1:]}, ms:", 20 * model.source_shift.detach().numpy(), sep="\n")


def main():
    networks.fit_from_command_line("delineator", fit, steps=30_000)


if __name__ == "__main__":
    main()
