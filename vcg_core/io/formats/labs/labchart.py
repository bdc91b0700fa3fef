"""Text exports of ADInstruments LabChart."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from vcg_core.io.assembly import faults, limits, time_column
from vcg_core.io.assembly.source import Channel, Source
from vcg_core.io.formats.labs import export
from vcg_core.io.formats.tables import delimited
from vcg_core.io.formats.tables.grid import Table

_KIND = "LabChart"
_BLOCK_START = re.compile(rb'\n[ "]*Interval ?=', re.IGNORECASE)
_FIRST_ROW = re.compile(rb'^[ \t"]*(?:[-+]?[.,]?\d|NaN)', re.MULTILINE | re.IGNORECASE)
_COMMENT = re.compile(rb'[\t ,;]"?#(?!N/A|NUM!).*')


def read(path: Path) -> Source:
    """Read the longest block. The recording was stopped between two blocks."""
    data = b"\n" + delimited.load(path)[:]
    starts = [found.start() + 1 for found in _BLOCK_START.finditer(data)]
    blocks = list(pairwise([*starts, len(data)]))
    start, end = max(blocks, key=lambda block: block[1] - block[0], default=(0, 0))
    body_start = found.start() if (found := _FIRST_ROW.search(data, start, end)) else end
    stated = _cells_by_key(data[start:body_start].decode())
    if not (names := stated.get("channeltitle")):
        raise faults.damaged(_KIND, "it names no channels")
    limits.check_channels(len(names))
    body = data[body_start:end]
    body = _COMMENT.sub(b"", body) if b"#" in body else body
    table = export.table_of(body, data.count(b"\n", 1, body_start))

    source = Source(format=_KIND, warnings=table.warnings)
    if len(blocks) > 1:
        source.warnings.append(
            f"The file holds {len(blocks)} blocks, recorded one after another; only the longest, "
            f"block {starts.index(start) + 1}, is read."
        )
    interval, unit = export.quantity(" ".join(stated.get("interval", [])))
    interval_s = (interval or 0) * (time_column.seconds_per_unit(unit or "s") or 0)
    fs_hz = round(1 / interval_s, 6) if interval_s else None
    time_at = _time_column(table, len(names))
    columns = export.columns(table, len(names), _KIND, 0 if time_at is None else time_at + 1)
    source.channels = [
        Channel(name or None, values, _unit(stated, at), fs_hz, is_lead=False)
        for at, (name, values) in enumerate(zip(names, columns, strict=True))
    ]
    if time_at is not None:
        time_column.apply_time(source, table.columns[time_at], "")
    return source


def _cells_by_key(heading: str) -> dict[str, list[str]]:
    """Split each "Key=" line into its cells, one for each channel."""
    stated = {}
    for line in heading.splitlines():
        key, _, rest = line.replace('"', "").partition("=")
        rest = rest.lstrip(" ")
        separator = rest[0] if rest.startswith(tuple(",;|")) else "\t"
        cells = rest.removeprefix(separator).rstrip(export.PADDING).split(separator)
        stated[key.strip().lower()] = [cell.strip() for cell in cells] if any(cells) else []
    return stated


def _time_column(table: Table, n_channels: int) -> int | None:
    """Return the position of the optional column of times, which a date may precede."""
    first, *others = table.columns
    is_too_wide = any(not np.isnan(table.columns[at]).all() for at in others[n_channels - 1 :])
    return first if is_too_wide or time_column.is_time_axis(table.columns[first]) else None


def _unit(stated: dict[str, list[str]], at: int) -> str | None:
    """Return the unit that a channel was converted to, or else that of its range."""
    converted, span = ("".join(stated.get(key, [])[at : at + 1]) for key in ("unitname", "range"))
    return converted.strip("*") or export.quantity(span)[1] or None
