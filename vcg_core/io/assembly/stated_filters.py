"""The recorder's filters, as files state them."""

import math
import re
from collections.abc import Iterable

Band = tuple[float | None, float | None]  # the high-pass and the low-pass cut-off in Hz

_NUMBER = r"\d{0,6}[.,]?\d{1,9}"
_VALUE = rf"(?:f|[ -]?filter)?[\s:=]{{0,9}}({_NUMBER})\s?(khz|mhz|hz|ms\b|s\b|sec)?"
_HIGHPASS = re.compile(rf"(?<![a-z])(?:hp|hi(?:gh)?[ _-]?pass|lff|low[ _-]?cut|(tc)){_VALUE}")
_LOWPASS = re.compile(rf"(?<![a-z])(?:lp|low?[ _-]?pass|hff|hi(?:gh)?[ _-]?cut){_VALUE}")
_RANGE = re.compile(rf"(?<![\d.,])(dc|{_NUMBER})\s?(?:hz)?\s?(?:-|–|to)\s?({_NUMBER})\s?(k?hz|$)")
_CUTOFF = re.compile(r"\+?(\d{0,9}[.,]?\d{1,20}(?:e[-+]?\d\d?)?)\.?\s*(?:hz)?")
_NOTCH = re.compile(r"notch|stop|(?<![a-z])n:")
_HZ_PER_UNIT = {"khz": 1e3, "mhz": 1e-3}
_MAX_TEXT = 200


def parse_band(text: str) -> Band:
    """Parse filters such as "HP:0.1Hz LP:75Hz N:50Hz", "HP:0.3s" or "0.05-150 Hz"."""
    text = text[:_MAX_TEXT].lower().strip()
    highpasses = [_hz(value, unit or (tc and "s")) for tc, value, unit in _HIGHPASS.findall(text)]
    lowpasses = [_hz(value, unit) for value, unit in _LOWPASS.findall(text)]
    if not highpasses and not lowpasses and (found := _RANGE.search(_NOTCH.split(text)[0].strip())):
        highpasses, lowpasses = [_hz(found[1].replace("dc", "0"), "")], [_hz(found[2], found[3])]
    return max(filter(None, highpasses), default=None), min(filter(None, lowpasses), default=None)


def format_band(highpass_hz: float | None, lowpass_hz: float | None) -> str:
    """Write filters as EDF does, and as `parse_band` reads them; "" if there are none."""
    cutoffs = {"HP": highpass_hz, "LP": lowpass_hz}
    return " ".join(f"{name}:{hz:g}Hz" for name, hz in cutoffs.items() if hz)


def cutoff_hz(written: object) -> float | None:
    """Return a cut-off, or None for anything else, such as "NONE": it must not stop the reading."""
    found = _CUTOFF.fullmatch(str(written).strip().lower())
    return _hz(found[1], "") if found else None


def narrowest(bands: Iterable[Band]) -> Band:
    """Return the highest high-pass and the lowest low-pass. Zero stands for no filter."""
    highpasses, lowpasses = [], []
    for band in bands:
        highpass_hz, lowpass_hz = (hz if hz and 0 < hz < math.inf else None for hz in band)
        if highpass_hz and lowpass_hz and highpass_hz > lowpass_hz:  # writers confuse the two
            highpass_hz, lowpass_hz = lowpass_hz, highpass_hz
        highpasses.append(highpass_hz)
        lowpasses.append(lowpass_hz)
    return max(filter(None, highpasses), default=None), min(filter(None, lowpasses), default=None)


def _hz(written: str, unit: str) -> float | None:
    value = float(written.replace(",", "."))
    if value and unit in ("s", "sec", "ms"):  # the time constant of a first-order filter
        return float(f"{(1000 if unit == 'ms' else 1) / (2 * math.pi * value):.2g}")
    return value * _HZ_PER_UNIT.get(unit, 1) or None
