"""Parse a patient's age and sex, and dates. Anything that cannot be parsed is left unknown."""

import re
from collections.abc import Iterable
from datetime import date, datetime

from vcg_core.model.recording import Sex, Subject

_SEXES: dict[str, Sex] = {
    **dict.fromkeys(("f", "female", "w", "woman", "weiblich"), "female"),
    **dict.fromkeys(("m", "male", "man", "männlich"), "male"),
}
_DAYS_PER_YEAR = 365.25
# By the start of the unit's name, in English, German, French or UCUM. The first match is used.
_YEARS_PER_UNIT = {
    "min": 1 / _DAYS_PER_YEAR / 24 / 60,
    "h|st": 1 / _DAYS_PER_YEAR / 24,
    "d|t|jour": 1 / _DAYS_PER_YEAR,
    "w|sem": 7 / _DAYS_PER_YEAR,
    "m": 1 / 12,
    "y|j|a|f?$": 1.0,
}
_AGE = re.compile(
    r"\s*(>=?|≥|<|over|above|older than|under)?\s*(\d{1,4}(?:[.,]\d+)?)[\s-]*([a-z]*)", re.ASCII
)
_MASKED_AGE, _MASKED_YEARS = 300, 90.0  # databases such as PTB-XL write 300 for any age over 89
# "45 male" is not 45 months, but DICOM's "045M" is.
_SEX_AFTER_AGE = re.compile(rf"(?:sex|gender|{'|'.join(sex for sex in _SEXES if sex[1:])})\b.*")
_MAX_AGE_YEARS = 130
_MIN_YEAR = 1850  # an earlier date is taken for a placeholder
_YEAR_FIRST = re.compile(
    r"\s*(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:[T ]?(\d\d):?(\d\d)(?::?(\d\d))?)?", re.ASCII
)
_DAY_FIRST = re.compile(r"\s*(\d\d?)[/.](\d\d?)[/.](\d{4})", re.ASCII)
_NOTE = re.compile(
    r"(?:^|(?<=[<#,;] )|(?<=[<#,;])|(?<= <))\s?(?:patient[ _])?"
    r"(age|sex|gender|id|(?:ecg |record(?:ed|ing) )?date)>?\s*[:=,\s]\s*((?:<(?= ?\d))?[^<,;#]+)",
    re.IGNORECASE,
)


def iso_datetime(*parts: object) -> str | None:
    """Format year, month, day and optional hour, minute, second as ISO 8601; None if invalid."""
    try:
        year, month, day = (int(str(part)) for part in parts[:3])
        day_only = date(year, month, day)
    except (ValueError, OverflowError):
        return None
    if year < _MIN_YEAR:
        return None
    try:
        hour, minute, second = (int(str(part)) for part in parts[3:])
        return datetime(year, month, day, hour, minute, second).isoformat()
    except (ValueError, OverflowError):
        return day_only.isoformat()


def parse_year_first(text: str | None) -> str | None:
    """Parse a date such as 2002-11-22 09:10:00 or 20021122091000."""
    found = _YEAR_FIRST.match(text or "")
    return iso_datetime(*found.groups()[:5], found[6] or 0) if found else None


def parse_day_first(text: str, clock: Iterable[str] = ()) -> str | None:
    """Parse a date such as 22/11/2002, for formats that always put the day first."""
    found = _DAY_FIRST.match(text)
    return iso_datetime(*found.groups()[::-1], *clock) if found else None


def subject(
    *,
    identifier: str | None = None,
    age: str | None = None,
    sex: str | None = None,
    born_on: str | None = None,
    recorded_on: str | None = None,
) -> Subject:
    """Build a `Subject`. `age` is a number with an optional unit; dates are in ISO 8601."""
    years = _stated_years(age or "")
    if not years and born_on and recorded_on:  # an age of 0 may also stand for an unknown one
        years = _years_between(born_on, recorded_on)
    printable = "".join(filter(str.isprintable, (identifier or "")[:100]))
    return Subject(
        identifier=printable.strip() or None,
        age_years=years if years is not None and 0 <= years <= _MAX_AGE_YEARS else None,
        sex=_SEXES.get((sex or "").strip().lower()),
        recorded_on=recorded_on,
    )


def _stated_years(age: str) -> float | None:
    """Parse an age such as "5 hours" or "045Y". ">89" counts as 90, and "<1" as 0."""
    if not (found := _AGE.match(_SEX_AFTER_AGE.sub("", age.lower()))):
        return None
    bound, count, unit = found[1], float(found[2].replace(",", ".")), found[3]
    size = next((size for names, size in _YEARS_PER_UNIT.items() if re.match(names, unit)), None)
    if size is None:
        return None
    if count * size == _MASKED_AGE:
        return _MASKED_YEARS
    if bound in ("<", "under"):
        count -= 1
    elif bound not in (None, ">=", "≥"):
        count += 1
    return _rounded(count * size)


def _years_between(born_on: str, recorded_on: str) -> float:
    """Return the completed years, or a fraction in the first year."""
    born, recorded = date.fromisoformat(born_on[:10]), date.fromisoformat(recorded_on[:10])
    years = recorded.year - born.year - (recorded_on[5:10] < born_on[5:10])
    return float(years) or _rounded((recorded - born).days / _DAYS_PER_YEAR)


def _rounded(years: float) -> float:
    return round(years, 2 if years >= 1 else 4)  # 0.0001 years is about an hour


def subject_from_notes(
    lines: Iterable[str], recorded_on: str | None = None, *, days_first: bool = False
) -> Subject:
    """Read "key: value" notes. Without `days_first`, 01/02/2003 is ambiguous and left unknown."""
    notes: dict[str, str] = {}
    for line in lines:
        for key, value in _NOTE.findall(line[:500]):
            notes.setdefault(key.lower().split()[-1], value.strip())
    written = notes.get("date", "")
    stated_on = parse_year_first(written) or (parse_day_first(written) if days_first else None)
    return subject(
        identifier=notes.get("id"),
        age=notes.get("age"),
        sex=notes.get("sex") or notes.get("gender"),
        recorded_on=recorded_on or stated_on,
    )
