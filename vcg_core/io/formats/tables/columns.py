"""Decide what each column of a table is (time, sample counter or lead), and its unit."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vcg_core.io.assembly import faults, lead_names, limits, subjects, time_column, units
from vcg_core.io.assembly.source import Channel, Source
from vcg_core.io.assembly.time_column import is_counter, is_time_axis, is_time_name
from vcg_core.io.assembly.wiring import subsample
from vcg_core.io.formats.tables import cells
from vcg_core.io.formats.tables.grid import Row, Table, used_width
from vcg_core.io.formats.tables.headings import is_other_unit, is_unit, names_counts, split_heading
from vcg_core.io.formats.tables.titles import TitleInfo, read_titles
from vcg_core.model.arrays import Bools, Floats
from vcg_core.model.errors import ReadError

_COUNTER_NAME = re.compile(r"(?:sample|index|idx|row|frame|counter|n[or]?|unnamed)s?(?![a-z]).*")
_TITLE_KEY = re.compile(
    r".*[:=].*|(?:\w* ?name|patient|subject|id|date|birth|dob|sex|age|units?|fs|sampl\w+.?rate"
    r"|device|filter|gain|resolution|comment)\b.*|leads?"
)
_MAX_HEADING_ROWS = 6
_MAX_TITLES = 500


def table_to_source(table: Table, kind: str, separator: str = "") -> Source:
    """Return the leads of a table. For a text file, `separator` is what split its lines."""
    headings, unit_cells, title_rows = _split_header(table, by_words=separator == " ")
    unit_cells |= table.units
    headings |= {at: split_heading(headings[at])[0] for at in table.units.keys() & headings.keys()}
    titles = _titles((title_rows + table.notes)[:_MAX_TITLES], "," if separator == "," else " ")
    stated = read_titles(titles)
    columns = {
        at: values
        for at, values in table.columns.items()
        if headings.get(at) or np.isfinite(values[:1]).any() or np.isfinite(values).any()
    }
    if not headings and len(stated.leads) == len(columns):
        headings = dict(zip(columns, stated.leads, strict=True))
    time_at, counters = _time_and_counters(columns, table.clocks, headings, unit_cells)
    _drop_empty_rows(columns, time_at)
    signals = [at for at in columns if at not in counters and at != time_at]
    if not signals:
        raise ReadError(faults.NO_SAMPLES)
    if not headings and len(stated.leads) == len(signals):
        headings = dict(zip(signals, stated.leads, strict=True))

    source = Source(
        format=kind,
        channels=[
            _channel(columns[at], headings.get(at, ""), unit_cells.get(at, ""), stated.fs_hz)
            for at in signals
        ],
        subject=subjects.subject_from_notes(titles),
        warnings=table.warnings,
    )
    labels = (text for at in signals for text in (headings.get(at, ""), unit_cells.get(at, "")))
    stated.unclear_scale |= any(map(names_counts, labels))
    _apply_scale(source, stated)
    if time_at is not None:
        unit = "s" if time_at in table.clocks else unit_cells.get(time_at, "")
        unit_s = time_column.seconds_per_unit(unit)
        time_column.apply_time(source, columns[time_at], headings.get(time_at, ""), unit_s)
    elif counters and is_counter(columns[counters[0]]):
        time_column.apply_time(source, columns[counters[0]], "")
    return source


def _split_header(table: Table, by_words: bool) -> tuple[dict[int, str], dict[int, str], list[Row]]:
    """Split the rows above the samples into headings by column, units by column, and titles."""
    rows = [row for row in table.above if any(row)]
    filled = [at for at, values in table.columns.items() if np.isfinite(subsample(values)).any()]
    last = max(filled, default=0)

    def aligned(row: Row) -> dict[int, str]:
        if row[0] in ("#", "%", "//") and len(row) > last + 1:
            row = row[1:]
        if len(row) == last and len(filled) > 1 and is_counter(table.columns[filled[0]]):
            row = ["", *row]  # R writes no heading over its row numbers
        return {at: row[at] for at in table.columns if at < len(row)}

    def fits(row: Row) -> bool:
        return len(aligned(row)) >= len(filled) and used_width(row) > last - 1

    headings: dict[int, str] = {}
    unit_cells: dict[int, str] = {}
    titles = rows[:-_MAX_HEADING_ROWS]
    near = rows[-_MAX_HEADING_ROWS:]
    unit_row = next((row for row in reversed(near) if fits(row) and _are_units(aligned(row))), None)
    near = [row for row in near if row is not unit_row]
    scores = [
        _count_lead_names(row) if _is_heading(row) and not (by_words and _is_prose(row)) else -1
        for row in near
    ]
    name_row = None
    if scores and max(scores) > 0:
        name_row = near[len(scores) - 1 - scores[::-1].index(max(scores))]
        if not fits(name_row):
            if max(scores) > 1:
                raise ReadError(
                    f"The table has {used_width(name_row)} headings over {len(filled)} columns of "
                    "numbers; give each column one heading, and check the separator."
                )
            name_row = None
    elif scores and scores[-1] == 0 and fits(near[-1]) and used_width(near[-1]) <= last + 1:
        is_title = len(filled) == 1 and len(near[-1][last].split()) > 2
        name_row = None if is_title else near[-1]
    if name_row is not None:
        headings = aligned(name_row)
        if lost := _leads_in(name_row) - _leads_in(headings.values()):
            raise ReadError(
                f"The column of lead {min(lost)} does not hold plain numbers; "
                "save numbers only, with the units in the headings."
            )
        if all(cell.isdecimal() or not cell for cell in headings.values()):
            headings = {}
    if unit_row is not None:
        unit_cells = aligned(unit_row)
    return headings, unit_cells, titles + [row for row in near if row is not name_row]


def _is_heading(row: Row) -> bool:
    """Whether a row could be column headings, and not a "key, value" title."""
    first = row[0].casefold().strip("#% ")
    if len(_leads_in(row)) > 1 and not re.match(r"(?:lead|channel|column)s\b", first):
        return True
    is_lead = bool(_leads_in(row[:1]))
    is_axis = (is_time_name(first) and not any(map(cells.is_value, row))) or first == "unnamed: 0"
    return is_lead or is_axis or not _TITLE_KEY.fullmatch(first)


def _is_prose(row: Row) -> bool:
    """Whether space-separated words are a title, even if there is one word per column."""
    words = [split_heading(cell)[0] for cell in row[: limits.MAX_CHANNELS] if cell.strip("#%/")]
    known = sum(lead_names.is_ecg(w) or lead_names.is_numbered(w) or is_time_name(w) for w in words)
    return 2 * known < len(words)


def _leads_in(headings: Iterable[str]) -> set[str]:
    leads = {lead_names.lead_name(split_heading(cell)[0]) for cell in headings}
    return leads.intersection(lead_names.STANDARD_LEADS)


def _count_lead_names(row: Row) -> int:
    split = (split_heading(cell)[0] for cell in row[: limits.MAX_CHANNELS])
    return sum(
        lead_names.is_standard(name) or (lead_names.is_ecg(name) and " " not in name)
        for name in split
    )


def _are_units(row: dict[int, str]) -> bool:
    texts = list(row.values())
    if texts and texts[0].casefold().strip("#: ") in ("unit", "units"):
        return sum(map(bool, texts)) > 2 and all(map(is_unit, texts[1:]))
    return all(map(is_unit, texts)) and not all(map(is_time_name, filter(None, texts)))


def _titles(rows: list[Row], joiner: str) -> list[str]:
    titles = []
    for row in rows:
        key, *values = [cell for cell in row[:50] if cell] or [""]
        if len(values) > 1 and all(cells.is_number(v) and not v.startswith("00") for v in values):
            titles += [f"{key}: {value}" for value in dict.fromkeys(values)]  # one for each column
        else:
            titles.append(joiner.join([key, *values]))
    for keys, values in pairwise(rows):  # a row of keys over a row of values
        if 1 < len(keys) == len(values) < 50 and cells.is_number(values[0]):
            titles += [f"{key}: {value}" for key, value in zip(keys, values, strict=True)]
    return titles


def _time_and_counters(
    columns: dict[int, Floats], clocks: list[int], headings: dict[int, str], unit: dict[int, str]
) -> tuple[int | None, list[int]]:
    """Return the index of the time column, and those of the other columns that are not signals."""
    times: list[int] = []
    counters: list[int] = []
    for place, (at, values) in enumerate(columns.items()):
        heading = headings.get(at, "")
        unit_texts = [unit.get(at, ""), heading if place == 0 else ""]
        has_time_unit = any(map(time_column.seconds_per_unit, unit_texts))
        is_first = place == len(times) + len(counters) and len(columns) > place + 1
        is_lead = lead_names.is_ecg(heading) and heading not in "xX"  # x may be a plot's axis
        is_numbering = _COUNTER_NAME.fullmatch(heading.casefold())
        if at in clocks or (has_time_unit and is_first) or is_time_name(heading):
            times.append(at)
        elif (is_first and is_counter(values)) or (is_numbering and is_time_axis(values)):
            counters.append(at)
        elif is_first and is_time_axis(values) and not is_lead:
            times.append(at)
    # Of several time columns, the one that changes most often has the finest resolution.
    times.sort(key=lambda at: -np.count_nonzero(np.diff(columns[at][:1000]) > 0))
    return (times[0] if times else None), counters + times[1:]


def _drop_empty_rows(columns: dict[int, Floats], time_at: int | None) -> None:
    """Drop the empty rows, unless they stand for missing samples."""
    if not columns or not np.isnan(first := next(iter(columns.values()))).any():
        return
    empty = np.isnan(first)
    for values in columns.values():
        empty &= np.isnan(values)
    is_spacing = empty[1::2].all() and not empty[::2].any()
    if time_at is not None or is_spacing:
        if time_at is not None and not is_spacing and _times_skip(columns[time_at], empty):
            return
        for at, values in columns.items():
            columns[at] = values[~empty]


def _times_skip(times: Floats, empty: Bools) -> bool:
    """Whether the time jumps across the empty rows, which then stand for lost samples."""
    rows = np.flatnonzero(~empty)
    steps, across = np.diff(times[rows]), np.diff(rows) > 1
    if across.all() or not across.any():
        return False
    return bool(np.median(steps[across]) > 1.5 * np.median(steps[~across]))


def _channel(values: Floats, heading: str, unit_cell: str, fs_hz: float | None) -> Channel:
    name, unit = split_heading(heading)
    if unit is None and (units.voltage_unit(unit_cell) or is_other_unit(unit_cell)):
        unit = unit_cell
    scale = 1.0
    if unit is None and (gain := read_titles([heading[len(name) :], unit_cell]).mv_per_count):
        unit, scale = "mV", gain
    is_lead = bool(units.voltage_unit(unit)) and lead_names.is_numbered(name)
    return Channel(name or None, values, unit, fs_hz, scale=scale, is_lead=is_lead)


def _apply_scale(source: Source, stated: TitleInfo) -> None:
    """Give columns without a unit the title's gain, or else its unit."""
    unitless = [channel for channel in source.channels if channel.unit is None]
    leads = [each for each in unitless if lead_names.is_ecg(each.name or "")] or unitless
    unit, scale, zero = stated.unit, 1.0, 0.0
    if stated.mv_per_count is not None:
        gain = f"{stated.mv_per_count * 1000:g} µV per count"
        if leads and _are_counts(leads, stated.mv_per_count, stated.unit):
            unit, scale, zero = "mV", stated.mv_per_count, stated.zero_count
            if stated.unit:
                source.warnings.append(f"The titles give both a unit and {gain}, which is applied.")
        else:
            source.warnings.append(
                f"A title gives {gain}, which is not applied, as the samples are not such counts."
            )
    elif stated.unclear_scale and leads and not _fit_unit(leads, unit):
        unit = None
        source.warnings.append(faults.NO_SCALE)
    elif stated.unclear_scale and leads and unit is None:
        source.warnings.append(
            "A title seems to give a gain that is not understood, and none is applied; "
            "word it like 'Gain: 200 counts per mV'."
        )
    source.channels = [
        replace(each, unit=unit, scale=scale, zero=zero) if each.unit is None else each
        for each in source.channels
    ]


def _fit_unit(leads: list[Channel], unit: str | None) -> bool:
    """Whether the samples can be in the stated unit or, with none, are decimals in mV or V."""
    parts = [known for each in leads if len(known := _known(each))]
    span = float(np.median([np.ptp(each) for each in parts])) if parts else 0.0
    are_whole = all((each % 1 == 0).all() for each in parts)
    if unit:
        return not are_whole or unit in ("uV", "nV")  # whole mV are too coarse for an ECG
    return not are_whole and units.unit_from_span(span) != "uV"


def _known(lead: Channel) -> Floats:
    values: Floats = subsample(lead.values)
    return values[np.isfinite(values)]


def _are_counts(leads: list[Channel], mv_per_count: float, unit: str | None) -> bool:
    """Whether the samples are raw counts. Some exports state a gain that they already applied."""
    known_parts = [known for each in leads if len(known := _known(each))]
    if not known_parts:
        return True
    values = np.concatenate(known_parts)
    step = mv_per_count / units.MV_PER_UNIT[unit] if unit else 0
    if step > 1 and np.allclose(values / step, np.round(values / step), rtol=0, atol=0.01):
        return False
    span_mv = float(np.median([np.ptp(each) for each in known_parts])) * mv_per_count
    if (values % 1 == 0).all():
        return span_mv < 1 or units.is_plausible(span_mv)
    return unit is None and span_mv > 0.2 and units.is_plausible(span_mv)
