"""Parse a patient's age and sex, and dates. Anything that cannot be parsed is left unknown."""

import re
from collections.abc import Iterable
from datetime import date, datetime

from vcg_core.model.recording import Sex, Subject

_SEXES: dict[str, Sex] = {
    **dict.fromkeys(("f", "female", "w", "woman", "weiblich"), "female"),
    **dict.fromkeys(("m", "male", "man", "männlich"), "male"),
}
_YEARS_PER_UNIT = {"": 1.0, "y": 1.0, "j": 1.0, "m": 1 / 12, "w": 7 / 365.25, "d": 1 / 365.25}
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
    r"(age|sex|gender|id|(?:ecg |record(?:ed|ing) )?date)>?\s*[:=,\s]\s*([^<,;#]+)",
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
    years = None
    age = _SEX_AFTER_AGE.sub("", (age or "").lower())
    if found := re.match(r"\s*(\d{1,4}(?:\.\d+)?)\s*([a-z]?)", age, re.ASCII):
        if found[2] in _YEARS_PER_UNIT:
            years = round(float(found[1]) * _YEARS_PER_UNIT[found[2]], 2)
    elif born_on and recorded_on:
        before_birthday = recorded_on[5:10] < born_on[5:10]
        years = float(int(recorded_on[:4]) - int(born_on[:4]) - before_birthday)
    printable = "".join(filter(str.isprintable, (identifier or "")[:100]))
    return Subject(
        identifier=printable.strip() or None,
        age_years=years if years is not None and 0 <= years <= _MAX_AGE_YEARS else None,
        sex=_SEXES.get((sex or "").strip().lower()),
        recorded_on=recorded_on,
    )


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
