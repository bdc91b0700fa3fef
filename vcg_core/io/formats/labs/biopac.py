"""Biopac AcqKnowledge files, read by bioread."""

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vcg_core.io.assembly import faults, limits
from vcg_core.io.assembly.source import Channel, Source
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.io.formats import surface

_KIND = "Biopac"
_DIGITAL = re.compile(r"digital|\bSTP", re.IGNORECASE)  # these are in volts too
MAX_READS = 200_000
_MAX_PATTERN = 1 << 22  # the samples after which the channels' order of storage repeats
_NEW_SEGMENT = "apnd"


class _CountedReads(io.BytesIO):
    """A file that ends a search through damaged headers, which bioread would pursue for hours."""

    n_reads = 0

    def read(self, size: int | None = -1, /) -> bytes:
        self.n_reads += 1
        limits.check_items(self.n_reads, "headers and markers", MAX_READS)
        return super().read(size)


def read(path: Path) -> Source:
    """Read the analogue channels that may be voltages; their names then decide which are leads."""
    data = limits.load_bytes(path)
    source = Source(format=_KIND)
    with faults.library_call(_KIND), _without_log():
        from bioread import reader_for_streaming
        from bioread.data_reader import DataReader

        file = _CountedReads(data)
        reader = reader_for_streaming(file)
        if reader.datafile is None:
            raise faults.damaged(_KIND, "its header is incomplete")
        stored = reader.datafile.channels
        limits.check_channels(len(stored))
        if not reader.is_compressed:
            _fit_to_size(stored, len(data) - reader.data_start_offset, source.warnings)
        wanted = [
            at
            for at, each in enumerate(stored)
            if (not each.units or voltage_unit(each.units)) and not _DIGITAL.search(each.name)
        ]
        others = [each.name for at, each in enumerate(stored) if at not in wanted]
        source.warnings += surface.left_out_warnings(others, len(wanted))
        limits.check_values(sum(stored[at].point_count for at in wanted))
        DataReader(file, reader.datafile, reader.data_start_offset).read_data(wanted)
        source.channels = [_channel(stored[at], source.warnings) for at in wanted]
        markers = reader.datafile.event_markers or []
    if (n_segments := sum(each.type_code == _NEW_SEGMENT for each in markers)) > 1:
        source.warnings.append(
            f"The recording was made in {n_segments} segments, which are joined without their "
            "pauses, so an interval across a join is wrong."
        )
    return source


def _channel(stored: Any, warnings: list[str]) -> Channel:
    scale = stored.raw_scale_factor
    if not scale or not math.isfinite(scale):
        warnings.append(faults.NO_SCALE)
        return Channel(stored.name, stored.raw_data, None, stored.samples_per_second, is_lead=False)
    return Channel(
        stored.name or None,
        stored.raw_data,
        stored.units or None,
        stored.samples_per_second,
        scale=scale,
        zero=-stored.raw_offset / scale,
        is_lead=False,
    )


def _fit_to_size(stored: list[Any], n_bytes: int, warnings: list[str]) -> None:
    """Shorten interleaved channels to the whole frames that `n_bytes` can hold."""
    dividers = [each.frequency_divider for each in stored]
    period = math.lcm(*dividers)
    is_negative = min(dividers) < 1 or any(each.point_count < 0 for each in stored)
    if is_negative or period * len(stored) > _MAX_PATTERN:
        raise faults.damaged(_KIND, "its header contradicts itself")
    if sum(each.data_length for each in stored) <= n_bytes:
        return
    frame_bytes = sum(period // each.frequency_divider * each.sample_size for each in stored)
    n_expected = max(each.point_count for each in stored)
    for each in stored:
        n_whole = n_bytes // frame_bytes * (period // each.frequency_divider)
        each.point_count = min(each.point_count, n_whole)
    warnings.append(faults.truncated(max(each.point_count for each in stored), n_expected))


@contextmanager
def _without_log() -> Iterator[None]:
    """Keep bioread from printing its own account of a damaged file."""
    log = logging.getLogger("bioread")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
