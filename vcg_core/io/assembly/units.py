"""Parse voltage units, and infer an unstated unit from the signal's amplitude."""

import re

MV_PER_UNIT = {"nV": 1e-6, "uV": 1e-3, "mV": 1.0, "V": 1e3}

# Matches case-folded text. "â" and "î¼" are what UTF-8 micro signs become when read as Latin-1,
# and U+FFFD is one lost in an earlier conversion.
VOLTAGE = r"(?:nano|micro|mikro|milli|â?μ|î¼|\ufffd|[num])?[ -]?v(?:olts?)?"
_VOLTAGE = re.compile(VOLTAGE)

# Peak-to-peak amplitudes.
_MIN_ECG_MV = 0.02
_MAX_TYPICAL_MV = 30.0
_MAX_ECG_MV = 100.0  # with drift and artefacts


def voltage_unit(text: str | None) -> str | None:
    """Return the key of `MV_PER_UNIT` that `text` means, or None if it is not a voltage unit."""
    if text is None or text in MV_PER_UNIT:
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
    """Return the unit in which this peak-to-peak amplitude would be typical of an ECG."""
    if 0 < span < _MIN_ECG_MV:
        return "V"
    return "mV" if span <= _MAX_TYPICAL_MV else "uV"


def is_plausible(span_mv: float) -> bool:
    """Whether an ECG can have this peak-to-peak amplitude."""
    return _MIN_ECG_MV <= span_mv <= _MAX_ECG_MV


def is_typical(span_mv: float) -> bool:
    """Whether an ECG without artefacts can have this peak-to-peak amplitude."""
    return _MIN_ECG_MV <= span_mv <= _MAX_TYPICAL_MV


def display_name(unit: str) -> str:
    """Return a unit as shown to the user, with µ for u."""
    return unit.replace("u", "µ")
