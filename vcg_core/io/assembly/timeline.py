"""Stretches of leads that start at different times, laid on one time axis."""

from dataclasses import replace

import numpy as np

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.counts import Blocks, Counts
from vcg_core.io.assembly.source import Channel, convert_into, loaded
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.model.arrays import Floats


def lay_out(stretches: list[tuple[int, Channel]], warnings: list[str]) -> list[Channel]:
    """Put each stretch at its first sample, so that leads recorded in turn never line up."""
    starts = {start for start, _ in stretches}
    if len(starts) < 2:
        return [channel for _, channel in stretches]
    first = min(starts)
    length = max(start + len(channel.values) for start, channel in stretches) - first
    leads: dict[str | int, list[tuple[int, Channel]]] = {}
    for at, (start, channel) in enumerate(stretches):
        leads.setdefault(channel.name or at, []).append((start - first, channel))
    held = sum(len(channel.values) for _, channel in stretches)
    limits.check_channels(len(leads))
    limits.check_gaps(length * len(leads) - held, held)
    limits.check_values(length * len(leads))
    warnings.append(
        "The leads were not all recorded at the same time; each stretch keeps its own time, "
        "and loops exist only where their leads overlap."
    )
    return [join(parts, length) for parts in leads.values()]


def join(parts: list[tuple[int, Channel]], length: int) -> Channel:
    """Return one signal from its stretches, each with its own scale; NaN between them."""
    unit = next((part.unit for _, part in parts if not voltage_unit(part.unit or "")), "mV")
    joined = replace(parts[0][1], unit=unit, scale=1.0, zero=0.0, invalid=None)
    starts, ends = np.array([(start, start + part.length) for start, part in parts]).T

    def fetch(first: int, stop: int, blocks: Blocks) -> Floats:
        values = np.full(stop - first, np.nan)
        for row in np.flatnonzero((starts < stop) & (ends > first)):
            start, part = parts[row]
            stretch = loaded(part, max(0, first - start), stop - start, blocks)
            convert_into(values[max(0, start - first) :][: stretch.length], stretch)
        return values

    return joined.holding(fetch(0, length, {}) if joined.long is None else Counts(length, fetch))
