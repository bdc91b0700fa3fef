"""Columns whose every cell carries its unit, such as "0.002 s" or "-35 µV"."""

import re
from collections import Counter
from collections.abc import Sequence

from vcg_core.io.assembly import limits
from vcg_core.io.assembly.time_column import seconds_per_unit
from vcg_core.io.assembly.units import MV_PER_UNIT, voltage_unit
from vcg_core.io.formats.tables import cells

_QUANTITY = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?((?i:[mnuµμ]?(?:v|s|sec)))")


def is_quantity(cell: str) -> bool:
    """Whether a cell is a number with a unit of time or voltage."""
    return bool(_QUANTITY.fullmatch(cell))


def usual_units(probed: Sequence[list[str]]) -> dict[int, str]:
    """Return the commonest unit of each column in which most of the `probed` rows have one."""
    found: dict[int, Counter[str]] = {}
    for row in probed:
        for at, cell in enumerate(row[: limits.MAX_CHANNELS]):
            if quantity := _QUANTITY.fullmatch(cell):
                found.setdefault(at, Counter())[quantity[2]] += 1
    return {
        at: units.most_common(1)[0][0]
        for at, units in found.items()
        if 2 * units.total() > len(probed)
    }


def without_units(row: list[str], units: dict[int, str]) -> list[str]:
    """Return a row of samples with plain numbers in `units`; a title stays as it is."""
    opens_with_value = cells.is_value(row[0]) or is_quantity(row[0]) or cells.is_missing(row[0])
    if not opens_with_value and sum(map(is_quantity, row)) < 2:
        return row
    return [_in_unit(cell, units[at]) if at in units else cell for at, cell in enumerate(row)]


def _in_unit(cell: str, unit: str) -> str:
    """Convert a cell. One that cannot be converted stays text, and is reported as such."""
    if not (quantity := _QUANTITY.fullmatch(cell)) or not cells.is_number(quantity[1]):
        return cell
    if quantity[2] == unit:
        return quantity[1]
    own, usual = voltage_unit(quantity[2]), voltage_unit(unit)
    own_s, usual_s = seconds_per_unit(quantity[2]), seconds_per_unit(unit)
    if own and usual:
        factor = MV_PER_UNIT[own] / MV_PER_UNIT[usual]
    elif own_s and usual_s:
        factor = own_s / usual_s
    else:
        return cell
    # With an exponent, the result cannot be mistaken for a number with a thousands separator.
    return f"{cells.numbers([quantity[1]])[0][0] * factor:.12e}"
