"""PyTorch versions of the layers in `vcg_core.beats.network`, the training loop and the export."""

import time
from functools import partial

import numpy as np
import torch
from torch import nn

from training import common


class Layer(nn.Module):
    """A convolution on (batch, channel, 1, time), then batch norm and ReLU unless `linear`."""

    def __init__(self, inputs, outputs, taps, stride=1, dilation=1, linear=False):
        super().__init__()
        padding = ((taps - 1) * dilation + 1 - stride) // 2
        self.conv = nn.Conv2d(inputs, outputs, (1, taps), (1, stride), (0, padding), (1, dilation))
        self.norm = None if linear else nn.BatchNorm2d(outputs, momentum=0.02)

    def forward(self, values):
        values = self.conv(values)
        return values if self.norm is None else torch.relu_(self.norm(values))

    def arrays(self):
        """Return the kernel and bias as the product stores them, with the batch norm folded in."""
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
    """Combine each example's leads into their maximum and their mean, as twice the channels."""
    split = values.permute(0, 2, 3, 1).unflatten(0, (-1, leads))
    return torch.cat([split.max(1).values, split.mean(1)], dim=3).permute(0, 3, 1, 2)


class Muon(torch.optim.Optimizer):
    """Momentum steps with their singular values evened out; PyTorch's own takes no kernels."""

    def __init__(self, kernels, learning_rate, weight_decay):
        super().__init__(kernels, {"lr": learning_rate, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self):
        (group,) = self.param_groups
        for kernel in group["params"]:
            slope = kernel.grad.flatten(1)
            momentum = self.state[kernel].setdefault("momentum", torch.zeros_like(slope))
            move = slope.lerp(momentum.lerp_(slope, 0.07), 0.93)
            move /= move.norm() + 1e-12
            for _ in range(5):  # Newton-Schulz
                gram = move @ move.T
                move = move.addmm(
                    gram.addmm(gram, gram, beta=-4.775, alpha=2.0315), move, beta=3.4445
                )
            kernel.mul_(1 - group["lr"] * group["weight_decay"])
            kernel.sub_(move.view(kernel.shape), alpha=group["lr"])


def train(model, loss_of_batch, steps, learning_rate, weight_decay=0.05, muon_rate=None):
    """Run AdamW with a one-cycle schedule, and print the mean loss of each fifth of the steps.

    With `muon_rate`, `Muon` moves the kernels of the hidden layers.
    """
    model.to(memory_format=torch.channels_last).train()
    layers = [each for each in model.modules() if muon_rate and isinstance(each, Layer)]
    kernels = [layer.conv.weight for layer in layers if layer.norm is not None]
    others = [each for each in model.parameters() if not any(each is kernel for kernel in kernels)]
    optimisers = [torch.optim.AdamW(others, learning_rate, weight_decay=weight_decay, fused=True)]
    cycle = partial(torch.optim.lr_scheduler.OneCycleLR, total_steps=steps, pct_start=0.1)
    schedules = [cycle(optimisers[0], learning_rate)]
    if kernels:
        optimisers.append(Muon(kernels, muon_rate, weight_decay))
        schedules.append(cycle(optimisers[1], muon_rate, cycle_momentum=False))
    losses, start = [], time.perf_counter()
    for step in range(1, steps + 1):
        loss = loss_of_batch()
        model.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 2.0)
        for each in (*optimisers, *schedules):
            each.step()
        losses.append(loss.item())
        if step % (steps // 5) == 0:
            seconds = time.perf_counter() - start
            print(
                f"step {step}: loss {np.mean(losses[-steps // 5 :]):.4f}, {seconds:.0f} s",
                flush=True,
            )
    model.eval()


def export(model, path, **extra):
    """Save every layer's arrays, and the `extra` tensors, under the names the product reads."""
    arrays = {
        f"{name}.{part}": array
        for name, layer in model.named_modules()
        if isinstance(layer, Layer)
        for part, array in layer.arrays().items()
    }
    common.save(path, **{name: array.detach().numpy() for name, array in (arrays | extra).items()})


def fit_from_command_line(name, fit, steps):
    """Like `common.fit_from_command_line`, with PyTorch set up to give the same weights again."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)

    def seeded_fit(fold, steps, path):
        torch.manual_seed(0)
        fit(fold, steps, path)

    common.fit_from_command_line(name, seeded_fit, steps)
