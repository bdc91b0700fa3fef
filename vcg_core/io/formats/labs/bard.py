"""Text exports of the Bard (Boston Scientific) LabSystem Pro."""

import re
from pathlib import Path

from vcg_core.io.assembly.source import Channel, Source, stated_scale
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.io.formats import surface
from vcg_core.io.formats.labs import export

_KIND = "Bard LabSystem"
_FULL_SCALE_COUNTS = 32768  # a channel's range; the file does not state this number


def read(path: Path) -> Source:
    """Read the surface leads, each scaled by its own range."""
    heading, table = export.split_file(path, rb"\[data\]", _KIND)
    general, *described = (
        export.fields(part.split("\n"), ":")
        for part in re.split(r"(?im)^channel\W*#", "\n".join(heading))
    )
    columns = export.columns(table, len(described), _KIND)
    warnings = export.length_warnings(table, general.get("samples per channel", ""))
    source = Source(format=_KIND, warnings=warnings)
    leads = surface.choose([each.get("label", "") for each in described], warnings)
    for at in leads:
        stated = described[at]
        span, unit = export.quantity(stated.get("range", ""))
        per_count = span / _FULL_SCALE_COUNTS if span and voltage_unit(unit) else None
        scale, stated_unit = stated_scale(per_count, unit, warnings)
        fs_hz = export.rate_hz(general.get("sample rate") or stated.get("sample rate", ""))
        source.channels.append(
            Channel(stated["label"], columns[at], stated_unit, fs_hz, scale=scale)
        )

    def cut_offs_hz(key: str) -> list[float]:
        stated = (export.quantity(described[at].get(key, "")) for at in leads)
        return [hz * (1000 if unit.lower() == "khz" else 1) for hz, unit in stated if hz and hz > 0]

    # "Low" and "High" are the ends of the band that passes.
    source.highpass_hz = max(cut_offs_hz("low"), default=None)
    source.lowpass_hz = min(cut_offs_hz("high"), default=None)
    return source
