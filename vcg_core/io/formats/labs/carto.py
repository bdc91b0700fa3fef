"""The ECG that Biosense Webster's CARTO 3 exports with each mapping point."""

import re
from pathlib import Path

from vcg_core.io.assembly.source import Channel, ImpliedRate, Source, stated_scale
from vcg_core.io.formats import surface
from vcg_core.io.formats.labs import export

_KIND = "CARTO"
_USUAL_RATE = ImpliedRate(
    1000.0, "A CARTO export does not state its sampling rate, so the usual 1000 Hz is assumed"
)


def read(path: Path) -> Source:
    """Read the surface leads. The channels are named on one line, in cells such as "V1(22)"."""
    heading, table = export.split_file(path, rb"^[^=\n(]*\(\d+\)", _KIND)
    *cells, _ = re.split(r"\(\d+\)", heading[-1])
    names = [cell.strip(export.PADDING) for cell in cells]
    columns = export.columns(table, len(names), _KIND)
    source = Source(format=_KIND, warnings=table.warnings, implied_rate=_USUAL_RATE)
    gains = (line.partition("=")[2] for line in heading if re.search(r"(?i)to\W+mv\b", line))
    scale, unit = stated_scale(export.quantity(next(gains, ""))[0], "mV", source.warnings)
    source.channels = [
        Channel(names[at], columns[at], unit, scale=scale)
        for at in surface.choose(names, source.warnings)
    ]
    return source
