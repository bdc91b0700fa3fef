"""Parse the numbers and clock times in table cells, in the notations of many locales."""

import re
from collections.abc import Sequence

import numpy as np

from vcg_core.model.arrays import Floats

MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", ".", "<na>"}
    | {"inf", "-inf", "+inf", "#num!", "#value!", "#div/0!"}
)
PADDING = " \t'\""

_NUMBER = re.compile(
    r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+|\d{1,3}(?:[,.'’ ]\d{3})+(?:[.,]\d+)?)(?:[eE][-+]?\d+)?",
    re.ASCII,
)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[.,]\d{3})+", re.ASCII)
_CLOCK = re.compile(
    r"\[?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ,]+|\d+ days? )?"
    r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d?(?:[.,:]\d+)?)"
    r"(?: ?[AaPp][Mm]| ?Z| ?UTC| ?[-+]\d\d:?\d\d| \d\d/\d\d/\d{4})?\]?",
    re.ASCII,
)
_LOOKALIKES = {"\u2212": "-", "\u2013": "-", "\ufeff": "", "\u200b": "", "\u3000": " "}
_LOOKALIKES |= {"\u202f": "\xa0", "\u2009": "\xa0"}
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_TESTED_CHARACTERS = 1 << 16
_HALF_DAY_S, _HOUR_S = 43_200, 3600


def is_number(cell: str) -> bool:
    """Whether a cell, without its padding, is a number."""
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_signed(cell)))


def _signed(cell: str) -> str:
    """Rewrite the negative numbers of accounting formats, "(5)" and "5-", as "-5"."""
    if cell.startswith("(") and cell.endswith(")"):
        return f"-{cell[1:-1]}"
    return f"-{cell[:-1]}" if cell.endswith("-") else cell


def plain_text(text: str) -> str:
    """Replace typographic signs and spaces, and full-width characters, by ASCII."""
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    if "\xa0" in text:
        text = re.sub(r"(?<=\d)\xa0(?=\d{3}\b)", "", text).replace("\xa0", " ")
    if max(text[:_TESTED_CHARACTERS], default="") > "\uff00":
        text = text.translate(_FULL_WIDTH)
    return text


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day, perhaps after a date."""
    return ":" in cell and bool(_CLOCK.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time."""
    return is_number(cell) or is_clock(cell)


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a missing sample."""
    return cell.casefold() in MISSING


def has_thousands(cells: Sequence[str]) -> bool:
    """Whether a column uses thousands separators: "1.012" means 1012 among integers like 998."""
    if not all(_GROUPED.fullmatch(cell) for cell in cells if "." in cell or "," in cell):
        return False
    marked = [cell for cell in cells if "." in cell or "," in cell]
    plain = [cell.lstrip("+-") for cell in cells if cell.lstrip("+-").isdecimal()]
    return max(map(len, plain), default=0) == 3 and 0 < len(marked) < 100 * len(plain)


def numbers(cells: Sequence[str]) -> tuple[Floats, list[int]]:
    """Return a column's values, and the rows whose cell is neither a number nor marked missing."""
    if has_thousands(cells):
        cells = [re.sub("[.,]", "", cell) if _GROUPED.fullmatch(cell) else cell for cell in cells]
    text = "\n".join(cells)
    if "_" not in text and not ("," in text and "." in text):
        try:
            plain = text.replace(",", ".").split("\n") if "," in text else cells
            if len(plain) == len(cells):
                return np.array(plain, dtype=np.float64), []
        except ValueError:
            pass
    # With both marks in one column, the one that comes last in a number is the decimal mark.
    comma_groups = bool(re.search(r",\d{3}\.", text))
    dot_groups = bool(re.search(r"\.\d{3},", text))
    values, unreadable = np.full(len(cells), np.nan), []
    for row, cell in enumerate(cells):
        if is_number(cell):
            cell = re.sub("['’ ]", "", _signed(cell))
            cell = cell.replace(",", "") if comma_groups else cell
            cell = cell.replace(".", "") if dot_groups else cell
            try:
                values[row] = float(cell.replace(",", "."))
            except ValueError:
                unreadable.append(row)
        elif not is_missing(cell):
            unreadable.append(row)
    return values, unreadable


def clock_seconds(cells: Sequence[str]) -> Floats:
    """Return times of day in seconds, unwrapped where the clock rolls over."""
    seconds = _aligned_clock_seconds(cells)
    if seconds is None:
        seconds = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if found := _CLOCK.fullmatch(cell.strip(PADDING)):
                second = float(found[3].replace(",", ".").replace(":", "."))
                seconds[row] = int(found[1] or 0) * _HOUR_S + int(found[2]) * 60 + second
    known = np.isfinite(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    period = _HALF_DAY_S if seconds[known].max(initial=0) >= _HOUR_S else _HOUR_S
    seconds[known] += np.cumsum(np.where(steps < 0, np.round(-steps / period), 0)) * period
    return seconds


def _aligned_clock_seconds(cells: Sequence[str]) -> Floats | None:
    """Parse all times in one vectorised step if they have the same layout; otherwise None."""
    first = _CLOCK.fullmatch(cells[0]) if len(cells) else None
    text = "\n".join(cells) + "\n"
    if not first or not text.isascii() or len(text) != len(cells) * (len(cells[0]) + 1):
        return None
    grid = np.frombuffer(text.encode(), np.uint8).reshape(len(cells), -1)
    digits = grid - np.uint8(ord("0"))
    is_digit = digits[0] < 10
    if not ((digits < 10) == is_digit).all():
        return None
    weights_s = np.zeros(grid.shape[1])
    for group, unit_s in ((1, _HOUR_S), (2, 60), (3, 1)):
        if first[group]:
            places = [at for at in range(*first.span(group)) if is_digit[at]]
            whole = len(re.split("[.,:]", first[group])[0])
            weights_s[places] = unit_s * 10.0 ** (whole - 1 - np.arange(len(places)))
    seconds = np.zeros(len(cells))
    for at in np.flatnonzero(weights_s):
        seconds += digits[:, at] * weights_s[at]
    return seconds
