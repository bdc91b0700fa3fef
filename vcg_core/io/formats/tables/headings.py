"""Split column headings into a name and an optional unit."""

import re

from vcg_core.io.assembly import lead_names
from vcg_core.io.assembly.time_column import is_time_name
from vcg_core.io.assembly.units import voltage_unit

_BRACKETED = re.compile(r"(.*?)\s*[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,]\s*|[\s_.-]+)([^\s_/,.-]+)")
_OTHER_UNIT = re.compile(r"m?g|mm ?hg|k?pa|bpm|%|m/s.*|deg.*|°.*|ohms?|l/min|nu")
_COUNTS = re.compile(r"counts?|adu|adc|lsb|raw|digits?|a\.?u\.?|samples?|#|-|n|")
_NAMES_COUNTS = re.compile(r"(?<![a-z])(?:counts?|adus?|adc|lsbs?|digits?|gain|range)(?![a-z])")


def names_counts(cell: str) -> bool:
    """Whether a heading or a unit says that its column holds counts, or needs a gain."""
    return bool(_NAMES_COUNTS.search(cell[:200].casefold()))


def is_unit(cell: str) -> bool:
    """Whether a cell could belong to a row of units."""
    folded = cell.strip("()[]{}<> ").casefold()
    return bool(
        voltage_unit(cell)
        or is_other_unit(folded)
        or _COUNTS.fullmatch(folded)
        or re.fullmatch(r"h*:?m+:s+\S*", folded)
        or (is_time_name(folded) and folded != "t")
    )


def is_other_unit(text: str) -> bool:
    """Whether this is the unit of something that is not a voltage."""
    return bool(_OTHER_UNIT.fullmatch(text.strip("()[]{}<> ").casefold()))


def split_heading(heading: str) -> tuple[str, str | None]:
    """Split "II (mV)", "II [µV]" or "II_uV" into name and unit."""
    heading = heading[:200].strip("#%'\" ")
    if found := _BRACKETED.fullmatch(heading):
        name, unit = found.groups()
        if voltage_unit(unit) or is_other_unit(unit):
            return name, unit
        if lead_names.is_standard(name) and not lead_names.is_standard(heading):
            return name, None
    elif (found := _SUFFIXED.fullmatch(heading)) and voltage_unit(found[2]):
        name, unit = found.groups()
        # "ECG V" is a chest lead, but "II V" is lead II in volts.
        if len(unit) > 1 or lead_names.is_standard(name):
            return name, unit
    return heading, None
