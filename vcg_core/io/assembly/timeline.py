"""Place signal segments that start at different times on one time axis."""

from dataclasses import replace

import numpy as np

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.lazy_signals import BlockCache, LazySignal
from vcg_core.io.assembly.source import Channel, convert_into, load_segment
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.model.arrays import Floats


def align_segments(segments: list[tuple[int, Channel]], warnings: list[str]) -> list[Channel]:
    """Return a channel per lead from (first sample, segment) pairs, with NaN outside the segments.

    Leads that were recorded one after another thus never appear to be simultaneous.
    """
    starts = {start for start, _ in segments}
    if len(starts) < 2:
        return [channel for _, channel in segments]
    first = min(starts)
    length = max(start + len(channel.values) for start, channel in segments) - first
    leads: dict[str | int, list[tuple[int, Channel]]] = {}
    for at, (start, channel) in enumerate(segments):
        leads.setdefault(channel.name or at, []).append((start - first, channel))
    n_stored = sum(len(channel.values) for _, channel in segments)
    limits.check_channels(len(leads))
    limits.check_gaps(length * len(leads) - n_stored, n_stored)
    limits.check_values(length * len(leads))
    warnings.append(
        "The leads were not all recorded at the same time; each stretch keeps its own time, "
        "and loops exist only where their leads overlap."
    )
    return [join(parts, length) for parts in leads.values()]


def join(parts: list[tuple[int, Channel]], length: int) -> Channel:
    """Join (first sample, segment) pairs, each with its own scale, with NaN between them."""
    unit = next((part.unit for _, part in parts if not voltage_unit(part.unit or "")), "mV")
    joined = replace(parts[0][1], unit=unit, scale=1.0, zero=0.0, invalid=None)
    starts, ends = np.array([(start, start + part.length) for start, part in parts]).T

    def fetch(first: int, stop: int, cache: BlockCache) -> Floats:
        values = np.full(stop - first, np.nan)
        for row in np.flatnonzero((starts < stop) & (ends > first)):
            start, part = parts[row]
            segment = load_segment(part, max(0, first - start), stop - start, cache)
            convert_into(values[max(0, start - first) :][: segment.length], segment)
        return values

    samples = fetch(0, length, {}) if joined.lazy is None else LazySignal(length, fetch)
    return joined.with_samples(samples)
