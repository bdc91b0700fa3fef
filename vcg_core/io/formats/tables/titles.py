"""Parse the sampling rate, unit and gain from the title lines above or below a table."""

import re
from dataclasses import dataclass, field

from vcg_core.io.assembly import lead_names
from vcg_core.io.assembly.units import MV_PER_UNIT, VOLTAGE, voltage_unit
from vcg_core.model.errors import ReadError

# All patterns match case-folded text. _N is a number, and _V a voltage unit.
_N = r"(?<![\w.])(\d{1,3}(?:[ ,.']\d{3})+(?:[.,]\d+)?(?!\d)|\d*[.,]?\d+(?:e[-+]?\d+)?)"
_V = rf"(?<![^\W\d])({VOLTAGE})(?![^\W_])"
_COUNT = (
    r"(?:(?:adc|a/d|ad|raw|digital)[ -]?)?"
    r"(?:counts?|digits?|lsbs?|adus?|adc|units?|bits?|steps?|points?|increments?)\b"
)
_PER = r"\s*(?:/|per|pro|par|for each|each)\s*(?:1\s*)?"
_IS = r"\s*(?:[=:,≙≈]|is|equals?|corresponds? to|represents?|is equal to)\s*"
_SEP = r"[\s:=,;()\[\]]*(?:(?:is|of)\s+)?"
_RATE_WORD = (
    r"(?:sampl(?:e|es|ing)[ -]?(?:rate|freq[a-z]*\.?)|\bf ?s\b|\bs(?:rate|freq)\b|sampled at"
    r"|abtast(?:rate|frequenz)|messrate|[eé]chantillonnage|muestreo|campionamento"
    r"|\bsampling(?=[ :=,]*[\d.,]+ ?k?hz))"
)
_HZ = r"(k?)(?:hz|hertz|sps|s/s)"
_PER_SECOND = r"samples\s*(?:/|per)\s*s(?:ec(?:ond)?)?\b"
_SCALE_WORD = (
    r"(?:resolution|sensitivity|(?<!full.)scal(?:e|ing)|quanti[sz]ation|auflösung"
    r"|gain|lsb|factor|avm)"
)

_RATES = (
    rf"{_RATE_WORD}{_SEP}(?:in )?(?:{_HZ}|{_PER_SECOND})?{_SEP}{_N}[\s,]*(?:{_HZ})?",
    rf"(){_N}\s*{_HZ}\s*\(?(?:{_RATE_WORD}|sampling)",
    rf"(){_N}\s*(){_PER_SECOND}",
    rf"{_PER_SECOND}(){_SEP}{_N}()",
)
_INTERVAL = rf"sampl(?:e|ing) (?:interval|period){_SEP}(ms|s)?{_SEP}{_N}[\s,]*(ms|s)?"
# Gains, with the groups c (counts), v (voltage) and u (its unit). An absent c or v means 1.
_C, _VN = (_N.replace(r"(\d", rf"(?P<{group}>\d", 1) for group in "cv")
_U = _V.replace("((?:nano", "(?P<u>(?:nano", 1)
_SCALES = (
    rf"(?:{_COUNT}|[(\[]1?){_PER}{_U}[)\] ]*[:=] ?{_C}",
    rf"{_U}{_PER}{_COUNT}[)\] ]*[:=] ?{_VN}",
    rf"[(\[]1?/{_U}{_SEP}{_C}",
    rf"{_C}[\s,(\[]*(?:{_COUNT})?{_PER}(?:{_VN}\s*)?{_U}",
    rf"{_VN}[\s,(\[]*{_U}{_PER}(?:{_C}\s*)?{_COUNT}",
    rf"{_COUNT}{_PER}{_U}{_SEP}{_C}",
    rf"{_U}{_PER}{_COUNT}{_SEP}{_VN}",
    rf"{_VN}\s*{_U}{_IS}{_C}\s*(?:{_COUNT}|$)",
    rf"(?:{_C}\s*)?{_COUNT}{_IS}{_VN}\s*{_U}(?!\s*/)",
    rf"(?:each|one|1) {_COUNT}[a-z ]{{0,30}}{_IS}{_VN}\s*{_U}",
    rf"divided? by {_C}.{{0,25}}?{_U}",
    rf"multipl(?:y|ied) by {_VN}.{{0,25}}?{_U}",
    rf"{_SCALE_WORD}[a-z ]{{0,12}}{_SEP}{_VN}[\s,(\[]*{_U}(?!\s*(?:/|per))",
    rf"{_SCALE_WORD}[a-z ]{{0,12}}{_SEP}{_U}{_SEP}{_VN}",
)
# A paper scale such as "10 mm/mV", which is not the gain of the samples.
_PAPER = re.compile(
    rf"(?:{_SCALE_WORD}{_SEP})?"
    r"[\d.,]*\s*(?:[mc]m\s*/\s*mv|mv\s*/\s*(?:[mc]m|div))[\])]?[\s:=,]*[\d.,]*"
)
_UNIT_STATEMENTS = (
    rf"(?:\bunits?|einheit|unité|\bin|amplitudes?|values|voltages?|signals?|data){_SEP}{_V}(?!\s*/)",
    rf"[(\[]{_V}[)\]]",
    rf"(?:^|[,;])\s*{_V}\s*(?:$|[,;])",
    r"(?<![\d/] )(?<![\w/])((?:micro|milli)volts?|[muμ]v)\b(?!\s*(?:/|per))",
)
_ZERO = (
    rf"(?:baseline|adc zero|zero(?: level| offset)?|adc offset){_SEP}(-?\d+)\s*(?:$|[,;]|{_COUNT})"
)
# The converter's range, and not that of a filter, of time or of age.
_RANGE = r"^(?!.*(?:hz|time|date|\bage|freq|filter|bpm)).*\b(?:range|full.?scale|v ?ref)\b.*\d"
_SCALE_HINTS = (
    rf"\b{_SCALE_WORD}\b\D{{0,30}}\d(?!\d*[ -]?(?:bit|ms|hz))",
    r"\d ?[μun]v|(?:/|per )\s*[mμu]v\b",
    _RANGE,
    r"\b(?:resolution|adc|a/d)\b\D{0,30}\d+[ -]?bit|\d[ -]?bits? (?:resolution|adc|a/d)",
    rf"\b(?:units?|values|data|amplitudes?){_SEP}(?:(?:are|in|raw) )*(?:counts|adus?|adc|lsbs?)\b",
)
_LEAD_LIST = re.compile(r"(?i)(?:leads?|channels?|columns|ableitung)\s*[:=,\s]\s*(.+)")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=V)(?=Per)")
_MAX_TITLE_LENGTH = 300


@dataclass
class TitleInfo:
    """What the title lines state about the samples."""

    fs_hz: float | None = None
    unit: str | None = None
    mv_per_count: float | None = None
    zero_count: float = 0.0
    unclear_scale: bool = False  # a title speaks of counts, a gain or a range, but gives no scale
    leads: list[str] = field(default_factory=list)


def read_titles(titles: list[str]) -> TitleInfo:
    """Collect what the lines above or below a table state."""
    stated = TitleInfo()
    rates, scales, found_units = set(), set(), []
    for title in titles:
        if not title:
            continue
        title = " ".join(title[:_MAX_TITLE_LENGTH].replace('"', "").split()).strip("#%/;, ")
        # A comma after anything but a digit separates cells, and is not a decimal mark.
        line = re.sub(r"(?<!\d),", ", ", _CAMEL_CASE.sub(" ", title).casefold().replace("_", " "))
        line = _PAPER.sub("", line)
        if rate := _rate_hz(line):
            rates.add(rate)
        if found := _scales_mv(line):
            scales |= found
        elif (unit := _unit(line)) and ("unit" in line or not re.search(_RANGE, line)):
            found_units.append(unit)
        if not found and any(re.search(pattern, line) for pattern in _SCALE_HINTS):
            stated.unclear_scale = True
        if zero := re.search(_ZERO, line):
            stated.zero_count = float(zero[1])
        if listed := _LEAD_LIST.match(title):
            leads = re.split(r"\s*[,;]\s*", listed[1])
            leads = leads if len(leads) > 1 or lead_names.is_ecg(leads[0]) else leads[0].split()
            if any(map(lead_names.is_standard, leads)):
                stated.leads = leads
    if len(scales) > 1:
        raise ReadError(
            "The titles give more than one gain; keep the one that holds for all leads, "
            "or save the samples in mV."
        )
    stated.fs_hz = rates.pop() if len(rates) == 1 else None
    stated.mv_per_count = scales.pop() if scales else None
    stated.unit = found_units[0] if len(set(found_units)) == 1 else None
    return stated


def _number(text: str, *, large: bool = False) -> float:
    """Parse a number. If it is expected to be `large`, "1,000" and "1.000" mean a thousand."""
    text = re.sub(r"[ ']", "", text)
    if large and re.fullmatch(r"[1-9]\d?(?:[.,]\d{3})+", text):
        return float(re.sub("[.,]", "", text))
    whole, mark, fraction = text.replace(",", ".").rpartition(".")
    return float(whole.replace(".", "") + mark + fraction)


def _rate_hz(line: str) -> float | None:
    for pattern in _RATES:
        if found := re.search(pattern, line):
            kilo = bool(found[1] or found[3])
            return _number(found[2], large=not kilo) * (1000 if kilo else 1)
    found = re.search(_INTERVAL, line)
    if found and (unit := found[1] or found[3]) and (interval := _number(found[2])):
        return (1000 if unit == "ms" else 1) / interval
    return None


def _scales_mv(line: str) -> set[float]:
    for pattern in _SCALES:
        scales = set()
        for found in re.finditer(pattern, line):
            parts = found.groupdict()
            counts = _number(parts.get("c") or "1", large=True)
            mv_per_unit = MV_PER_UNIT[voltage_unit(parts["u"]) or "mV"]
            voltage_mv = _number(parts.get("v") or "1") * mv_per_unit
            if counts > 0 and voltage_mv > 0:
                scales.add(float(f"{voltage_mv / counts:.12g}"))
        if scales:
            return scales
    return set()


def _unit(line: str) -> str | None:
    found = (re.search(pattern, line) for pattern in _UNIT_STATEMENTS)
    # A lone V counts only after the word "unit" or "in": it is also a lead and an initial.
    valid = (each for each in found if each and (each[1] != "v" or re.search("unit|in v", line)))
    return next((voltage_unit(each[1]) for each in valid), None)
