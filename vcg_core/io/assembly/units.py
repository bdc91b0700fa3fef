"""Voltage units: their spellings, and what amplitudes say about them."""

import re

MV_PER_UNIT = {"nV": 1e-6, "uV": 1e-3, "mV": 1.0, "V": 1e3}

# Matches case-folded text. "â" and "î¼" are what UTF-8 micro signs become when read as Latin-1,
# and U+FFFD is one lost in an earlier conversion.
VOLTAGE = r"(?:nano|micro|mikro|milli|â?μ|î¼|\ufffd|[num])?[ -]?v(?:olts?)?"
_VOLTAGE = re.compile(VOLTAGE)

_BELOW_MV = 0.02
_ABOVE_MV = 30.0


def voltage_unit(text: str) -> str | None:
    """Return the key of `MV_PER_UNIT` that `text` spells, or None if it is no voltage."""
    if text in MV_PER_UNIT:
        return text
    folded = text.strip(" \t\0'\"()[]{}<>").casefold()
    if not _VOLTAGE.fullmatch(folded):
        return None
    if folded.startswith("v"):
        return "V"
    if folded.startswith("n"):
        return "nV"
    return "mV" if folded.startswith("m") and not folded.startswith(("mic", "mik")) else "uV"


def unit_from_span(span: float) -> str:
    """Return the unit in which this peak-to-peak span is that of an ECG."""
    if 0 < span < _BELOW_MV:
        return "V"
    return "mV" if span <= _ABOVE_MV else "uV"


def is_plausible(span_mv: float) -> bool:
    """Whether an ECG, with drift and artefacts, can span this much."""
    return _BELOW_MV <= span_mv <= 100.0


def shown(unit: str) -> str:
    """Return a unit as it is printed."""
    return unit.replace("u", "µ")
