"""Text exports of GE CardioLab (Prucka): a table in mV, and an .inf file that describes it."""

import re
from pathlib import Path

from vcg_core.io.assembly import faults
from vcg_core.io.assembly.source import Channel, Source
from vcg_core.io.assembly.units import voltage_unit
from vcg_core.io.formats import surface
from vcg_core.io.formats.labs import export
from vcg_core.io.formats.labs.cardiolab_pair import samples_of
from vcg_core.io.formats.tables import delimited

_KIND = "GE CardioLab"


def read(path: Path) -> Source:
    """Read the surface leads of the pair whose .inf file is `path`."""
    heading = export.lines(delimited.load(path)[:])
    stated = export.fields(heading, "=")
    # A channel's number is the amplifier's input, so only the order of the lines tells its column.
    listing = re.split(r"(?i)channel label", "\n".join(heading))[-1]
    names = re.findall(r"(?m)^\d+\b[ \t,;|\"]*(.*)", listing)
    if not names:
        raise faults.damaged(_KIND, "it lists no channels")
    table = export.table_of(delimited.load(samples_of(path))[:], 0)
    columns = export.columns(table, len(names), _KIND)
    warnings = export.length_warnings(table, stated.get("points for each channel", ""))
    unit_words = export.fields(heading, ":").get("units", "").split()
    unit = next(filter(None, map(voltage_unit, unit_words)), "mV")
    fs_hz = export.rate_hz(stated.get("data sampling rate", ""))
    leads = [Channel(names[at], columns[at], unit, fs_hz) for at in surface.choose(names, warnings)]
    return Source(format=_KIND, channels=leads, warnings=warnings)
