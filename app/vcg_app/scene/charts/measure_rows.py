"""A measure as a row with its value, warnings and normal range, for the tab and exports."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from vcg_app.scene.charts.chart import curves, xy_points
from vcg_app.scene.primitives.compose import CHARACTER_PX
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Marks
from vcg_app.scene.primitives.theme import Theme, rgba
from vcg_app.state.document import Document, age_and_sex
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.measure import Measure, Result
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS
from vcg_core.clinical.ranges import EXEMPTING_FLAGS, Range, is_outside

_LINE_PX, _KORS_PX, _SMALL_PX = 20, 15, 13
_BAR_WIDTH_PX = 132
_NO_DOUBT = (*EXEMPTING_FLAGS, "pacing_spikes")  # said once, rather than beside every value
_ORIGIN_WORDS = {
    "flat": "isoelectric zero",
    "pq": "PQ segment as zero",
    "as stored": "zero as in the file",
}
_BOLD_PX = {" ": 4.2, ".": 4.6, "·": 4.6, "°": 6.0, "m": 12.5, "−": 10.0}  # the others are 8.4


@dataclass(frozen=True)
class Row:
    """A measure as it is shown.

    Attributes
    ----------
    reason
        Why there is no value, or why the usual limits do not apply.
    normal, checked_value
        The limits, and the number that they apply to: the value, or its Kors version if `by_kors`.
    """

    key: str
    value: Measure
    reason: str | None
    warnings: tuple[str, ...]
    normal: Range | None
    checked_value: float | None
    by_kors: bool

    @property
    def abnormal(self) -> bool:
        """Whether it lies outside its range."""
        return bool(
            self.normal
            and self.checked_value is not None
            and is_outside(self.key, self.checked_value, self.normal)
        )

    def height_px(self, width_px: float) -> int:
        """Return the height that the row needs at this width."""
        title, reason = _wrapped(self, width_px)
        ranged = bool(self.normal and self.checked_value is not None)
        small_lines = len(title) - 1 + len(reason) + ranged
        return _LINE_PX + _SMALL_PX * small_lines + _KORS_PX * (ranged and self.by_kors)


def measure_rows(
    result: Result, document: Document, workspace: Workspace, keys: Iterable[str]
) -> list[Row]:
    """Return the rows, with the limits for this patient; typed age and sex override the file's."""
    age_years, sex = age_and_sex(document, workspace.person)
    return [measure_row(result, key, age_years, sex, workspace.person.bmi) for key in keys]


def measure_row(
    result: Result, key: str, age_years: float | None, sex: str | None, bmi: float | None
) -> Row:
    """Return one row, with the limits for such a patient."""
    value, by_kors = result.measures[key], key in (result.kors or {})
    checked = result.kors[key] if result.kors and by_kors else value
    normal = result.limits(key, age_years=age_years, sex=sex, bmi=bmi, of_kors=by_kors)
    flags = [flag for flag in result.flags if key in flag.keys]
    reason = result.reasons.get(key)
    if any(flag.name == "wide_qrs" for flag in flags):
        reason = "No normal limit with a wide QRS."
    warnings = tuple(flag.sentence for flag in flags if flag.name not in _NO_DOUBT)
    number = float(checked) if isinstance(checked, int | float) else None
    return Row(key, value, reason, warnings, normal, number, by_kors)


def main_flag_sentences(result: Result) -> tuple[str, ...]:
    """Return the flags that concern a main measure; the others appear beside their values."""
    return tuple(
        flag.sentence
        for flag in result.flags
        if flag.name != "wide_qrs" and not set(flag.keys).isdisjoint(MAIN_KEYS)
    )


def value_text(key: str, value: Measure, *, unit: bool = True, sign: str = "") -> str:
    """Write a measure with its own decimals and unit."""
    entry = CATALOGUE[key]
    if value is None or isinstance(value, str):
        return value or "–"
    parts = value if isinstance(value, list) else [value]
    text = ", ".join(
        f"{round(part, entry.decimals) + 0.0:{sign}.{entry.decimals}f}" for part in parts
    )
    suffix = entry.unit if entry.unit in ("", "°") else f" {entry.unit}"
    return text.replace("-", "−") + suffix * unit


def range_text(key: str, normal: Range) -> str:
    """Write a range without its unit."""
    low, high = (value_text(key, limit, unit=False) for limit in (normal.low, normal.high))
    if normal.low is None:
        return f"≤ {high}"
    return f"≥ {low}" if normal.high is None else f"{low} to {high}"


def origin_text(provenance: dict[str, str]) -> str:
    """Name the zero level behind the measures."""
    return _ORIGIN_WORDS[provenance["origin"]]


def add_row(frame: Frame, row: Row, area: Rect, theme: Theme) -> None:
    """Draw title and value, and under them the range or the cause of a missing value."""
    y, value = area.top + 10, value_text(row.key, row.value)
    color = theme.alert if row.abnormal else theme.ink
    own_color = theme.ink if row.by_kors else color
    frame.texts.append(Text(area.right, y, value, own_color, (1, 0.5), 12, bold=True))
    if row.warnings and row.value is not None:
        add_doubt_sign(frame, area.right - _bold_px(value) - 9, y, theme)
    title, reason = _wrapped(row, area.width)
    for lines, shade, size_px in ((title, theme.ink, 11), (reason, theme.muted, 10)):
        for line in lines:
            frame.texts.append(Text(area.left, y, line, shade, (0, 0.5), size_px))
            y += _SMALL_PX
    if row.normal is None or row.checked_value is None:
        return
    left = area.left + 12 * row.by_kors
    if row.by_kors:  # a line of its own, so that the bar stands under the number that it shows
        derived = value_text(row.key, row.checked_value)
        frame.texts += [
            Text(left, y + 2, "derived from the 12 leads (Kors)", theme.ink, (0, 0.5), 10),
            Text(area.right, y + 2, derived, color, (1, 0.5), 11, bold=True),
        ]
        y += _KORS_PX
    words = f"normal {range_text(row.key, row.normal)}"
    frame.texts.append(Text(left, y + 1, words, theme.muted, (0, 0.5), 10))
    width_px = min(_BAR_WIDTH_PX, area.width - 150)
    track = Rect(area.right - width_px, y + 1, width_px, 0)
    shown = round(row.checked_value, CATALOGUE[row.key].decimals)
    _add_bar(frame, row.normal, shown, track, color, theme)


def add_doubt_sign(frame: Frame, x: float, y: float, theme: Theme) -> None:
    """Mark a value that a flag casts doubt on."""
    frame.texts.append(Text(x, y, "?", theme.warning, size_px=14, bold=True))


def rows_frame(rows: list[Row], width: float, height: float, theme: Theme) -> Frame:
    """Return as many rows as fit, with the spare room shared among them."""
    frame, top = Frame(width, height, theme.canvas), 0.0
    heights = [row.height_px(width - 20) for row in rows]
    spare_px = min(max((height - sum(heights)) / len(rows), -2), 12)
    for row, own_px in zip(rows, heights, strict=True):
        if top + own_px + spare_px > height + 1e-6:
            break
        add_row(frame, row, Rect(8, top, width - 20, own_px), theme)
        top += own_px + spare_px
    return frame


def _add_bar(
    frame: Frame, normal: Range, value: float, line: Rect, color: str, theme: Theme
) -> None:
    """Draw the range in the middle half of a track; an open side runs to the track's end."""
    limit = abs(normal.low or normal.high or 1.0)
    low = (normal.high or 0) - 0.45 * limit if normal.low is None else normal.low
    high = low + limit if normal.high is None else normal.high
    share = min(max(0.25 + 0.5 * (value - low) / (high - low or 1), 0.0), 1.0)
    band = (0.0 if normal.low is None else 0.25, 1.0 if normal.high is None else 0.75)
    band_px = [line.left + one * line.width for one in band]
    marker = xy_points([line.left + share * line.width], line.top)
    frame.add(curves((line.left, line.right), line.top, rgba(theme.border), 4.0))
    frame.add(curves(band_px, line.top, rgba(theme.axes[1], 0.65), 4.0))
    frame.add(Marks(marker, rgba(theme.canvas), 11.0, "diamond"))
    frame.add(Marks(marker, rgba(color), 8.0, "diamond"))


def _bold_px(text: str) -> float:
    return sum(_BOLD_PX.get(character, 8.4) for character in text)


def _wrapped(row: Row, width_px: float) -> tuple[list[str], list[str]]:
    """Return the lines of a row's title, and those of its reason."""
    title_px = width_px - _bold_px(value_text(row.key, row.value)) - 16 * bool(row.warnings)
    title_room, reason_room = title_px / 0.92, width_px / 0.8
    return (
        textwrap.wrap(CATALOGUE[row.key].title, max(int(title_room / CHARACTER_PX), 12)),
        textwrap.wrap(row.reason or "", max(int(reason_room / CHARACTER_PX), 12)),
    )
