"""The PyTorch version of `vcg_core.beats.sequence`, and its fitting."""

import numpy as np
import torch
from torch import nn

from training import networks
from training.networks import Layer, Residual
from vcg_core.beats.sequence import CONTEXT_BEATS, DILATIONS

ROW_BEATS, ROWS = 96, 16  # of a batch
GAP_BEATS = max(DILATIONS)  # between the pieces of a row, so that they do not see each other


class SequenceNetwork(nn.Module):
    def __init__(self, inputs, channels, outputs, dropout):
        super().__init__()
        self.first = Layer(inputs, channels, 1)
        self.near = Residual(channels, DILATIONS)
        self.join = Layer(inputs + channels * (1 + len(CONTEXT_BEATS)), channels, 1)
        self.last = Layer(channels, outputs, 1, linear=True)
        self.dropout = dropout

    def forward(self, table, piece):
        """Map (row, beat, feature) to (row, beat, output); `piece` is 0 in the gaps."""
        inputs, present = table.transpose(1, 2)[:, :, None], (piece > 0)[:, None, None]
        inputs = nn.functional.dropout2d(inputs, self.dropout, self.training)
        near = self.first(inputs) * present
        for layer in self.near:
            near = near + layer(near) * present
        beats, same = torch.arange(ROW_BEATS), piece[:, :, None] == piece[:, None]
        context = []
        for reach in CONTEXT_BEATS:
            weights = (same & ((beats[:, None] - beats).abs() <= reach)).float()
            mean = weights @ near[:, :, 0].transpose(1, 2) / weights.sum(2, keepdim=True)
            context.append(mean.transpose(1, 2)[:, :, None])
        joined = torch.cat([inputs, near, *context], dim=1)
        return self.last(self.join(joined))[:, :, 0].transpose(1, 2)


def batch(draw, rng):
    """Fill the rows of a batch with pieces; return their inputs, targets and numbers."""
    arrays, piece = None, np.zeros((ROWS, ROW_BEATS), dtype=np.int64)
    for row in range(ROWS):
        start = 0
        while start < ROW_BEATS - 8:
            drawn = [each[: ROW_BEATS - start] for each in draw(rng)]
            arrays = arrays or [np.zeros((*piece.shape, each.shape[1]), "f4") for each in drawn]
            stop = start + len(drawn[0])
            for array, each in zip(arrays, drawn, strict=True):
                array[row, start:stop] = each
            piece[row, start:stop], start = 1 + start, stop + GAP_BEATS
    return map(torch.from_numpy, (*arrays, piece))


def fit(path, tables, draw, loss, *, outputs, channels, members, steps, dropout, **extra):
    """Fit and save `members` networks.

    `draw(rng)` returns a piece of a recording: its inputs, and the targets that `loss(logits,
    targets)` takes, each with a row per beat. `tables` sets the inputs' centre and scale. The
    `extra` arrays are saved too.
    """
    sampled = np.concatenate([table[:: 1 + len(table) // 200] for table in tables])
    centre, scale = (
        torch.tensor(each.astype(np.float16).astype(np.float32))
        for each in (sampled.mean(axis=0), sampled.std(axis=0) + 0.05)
    )
    rng, fitted = np.random.default_rng(0), nn.ModuleList()
    for _ in range(members):
        model = SequenceNetwork(len(centre), channels, outputs, dropout)

        def loss_of_batch(model=model):
            table, targets, piece = batch(draw, rng)
            logits = model((table - centre) / scale * (piece > 0)[..., None], piece)
            return loss(logits[piece > 0], targets[piece > 0])

        networks.train(model, loss_of_batch, steps, learning_rate=0.008, weight_decay=0.1)
        fitted.append(model)
    extra = {name: torch.tensor(array) for name, array in extra.items()}
    networks.export(fitted, path, centre=centre, scale=scale, **extra)
