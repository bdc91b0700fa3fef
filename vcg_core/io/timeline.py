"""Stretches of leads that start at different times, laid on one time axis."""

from dataclasses import replace

import numpy as np

from vcg_core.io import limits
from vcg_core.io.assembly import convert_into
from vcg_core.io.source import Channel
from vcg_core.io.units import voltage_unit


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
    values = np.full(length, np.nan)
    for start, part in parts:
        convert_into(values[start : start + len(part.values)], part)
    unit = next((part.unit for _, part in parts if not voltage_unit(part.unit or "")), "mV")
    return replace(parts[0][1], values=values, unit=unit, scale=1.0, zero=0.0, invalid=None)
