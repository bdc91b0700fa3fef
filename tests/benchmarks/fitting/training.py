"""What the fitting scripts share: PyTorch twins of the layers, noise, the loop and the export."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch
from torch import nn

from benchmarks import beat_reference as reference
from vcg_core.beats import network
from vcg_core.beats.trace import make_trace


class Layer(nn.Module):
    """`network.rectified`, or `network.convolve` if plain, on (batch, channel, 1, time)."""

    def __init__(self, inputs, outputs, taps, stride=1, dilation=1, plain=False):
        super().__init__()
        padding = ((taps - 1) * dilation + 1 - stride) // 2
        self.conv = nn.Conv2d(inputs, outputs, (1, taps), (1, stride), (0, padding), (1, dilation))
        self.norm = None if plain else nn.BatchNorm2d(outputs, momentum=0.02)

    def forward(self, values):
        values = self.conv(values)
        return values if self.norm is None else torch.relu_(self.norm(values))

    def arrays(self):
        conv = self.conv
        if self.norm is not None:
            conv = nn.utils.fuse_conv_bn_eval(conv, self.norm)
        return {"kernel": conv.weight[:, :, 0].permute(2, 1, 0), "bias": conv.bias}


class Residual(nn.ModuleList):
    def __init__(self, channels, dilations):
        super().__init__(Layer(channels, channels, 3, dilation=each) for each in dilations)

    def forward(self, values):
        for layer in self:
            values = values + layer(values)
        return values


def pool_leads(values, leads):
    split = values.permute(0, 2, 3, 1).unflatten(0, (-1, leads))
    return torch.cat([split.max(1).values, split.mean(1)], dim=3).permute(0, 3, 1, 2)


class Noise:
    """Stretches of the Noise Stress Test's recordings, without the part that a fold holds out."""

    def __init__(self, fold):
        self.leads = {}
        for name in ("em", "ma", "bw"):
            parts = np.array_split(reference.noise(name), reference.FOLDS)
            kept = np.concatenate([part for at, part in enumerate(parts) if at != fold])
            leads = make_trace(kept, 360).leads_mv
            self.leads[name] = leads / leads[:, :250_000].reshape(2, -1, 250).std(axis=2).mean()

    def draw(self, rng, name, leads, ticks):
        """Return (lead, tick) of about unit size, at a random speed and in either direction."""
        source = self.leads[name]
        span = np.arange(ticks)[:: rng.choice([1, 1, -1])] * rng.uniform(0.7, 1.4)
        pairs = [
            stretch(source, rng.integers(source.shape[1] - 2 * ticks) + span)[rng.permutation(2)]
            for _ in range((leads + 1) // 2)
        ]
        drawn = np.concatenate(pairs)[:leads] * rng.choice([-1, 1], (leads, 1))
        return drawn - drawn.mean(axis=1, keepdims=True)


def stretch(values, ticks):
    """Read the last axis at fractional ticks, holding its ends."""
    ticks = np.clip(ticks, 0, values.shape[-1] - 1.001)
    whole = ticks.astype(int)
    share = (ticks - whole).astype(np.float32)
    return values[..., whole] * (1 - share) + values[..., whole + 1] * share


def train(model, loss_of_batch, steps, rate, decay=0.05):
    model.to(memory_format=torch.channels_last).train()
    optimiser = torch.optim.AdamW(model.parameters(), rate, weight_decay=decay, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, rate, total_steps=steps, pct_start=0.1
    )
    losses, start = [], time.perf_counter()
    for step in range(1, steps + 1):
        loss = loss_of_batch()
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % (steps // 5) == 0:
            seconds = time.perf_counter() - start
            print(
                f"step {step}: loss {np.mean(losses[-steps // 5 :]):.4f}, {seconds:.0f} s",
                flush=True,
            )
    model.eval()


def export(model, path, **more):
    arrays = {
        f"{name}.{part}": array
        for name, layer in model.named_modules()
        if isinstance(layer, Layer)
        for part, array in layer.arrays().items()
    }
    save(path, **{name: array.detach().numpy() for name, array in (arrays | more).items()})


def save(path, **arrays):
    path.parent.mkdir(parents=True, exist_ok=True)
    halves = {name: array.astype(np.float16) for name, array in arrays.items()}
    np.savez(path, version=network.WEIGHTS_VERSION, **halves)


def fit_from_command_line(name, fit, steps):
    """Call `fit(fold, steps, path)` for the product's weights, or for each fold's."""
    parser = argparse.ArgumentParser(description=f"Fit the {name} weights.")
    parser.add_argument("--folds", type=Path, help="write weights for cross-validation here")
    parser.add_argument("--only", type=int, nargs="+", default=range(reference.FOLDS))
    parser.add_argument("--steps", type=int, default=steps)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    for fold in options.only if options.folds else [None]:
        torch.manual_seed(0)
        folder = options.folds / str(fold) if options.folds else network.WEIGHTS_FOLDER
        fit(fold, options.steps, folder / f"{name}.npz")


def training_names(database, fold):
    held_out = [] if fold is None else reference.names(database, fold)
    return [name for name in reference.names(database) if name not in held_out]
