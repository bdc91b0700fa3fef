"""A measure as a row with its value, warnings and normal range, for the tab and exports."""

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
from vcg_core.clinical.ranges import Range, normal_range

_LINE_PX, _BAR_PX = 20, 13
_BAR_WIDTH_PX = 132
_BOLD_PX = {" ": 4.2, ".": 4.6, "·": 4.6, "°": 6.0, "m": 12.5, "−": 10.0}  # the others are 8.4


@dataclass(frozen=True)
class Row:
    """`normal` applies to `checked_value`, which is the value, or its Kors version if `by_kors`."""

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
            and not self.normal.holds(self.checked_value)
        )

    @property
    def height_px(self) -> int:
        """The height of the row."""
        return _LINE_PX + _BAR_PX * bool(
            self.reason or (self.normal and self.checked_value is not None)
        )


def measure_rows(
    result: Result, document: Document, workspace: Workspace, keys: Iterable[str]
) -> list[Row]:
    """Return the rows, with the limits for this patient; typed age and sex override the file's."""
    person, rate = workspace.person, result.measures["hr"]
    age_years, sex = age_and_sex(document, person)
    rows = []
    for key in keys:
        value, by_kors = result.measures[key], key in (result.kors or {})
        checked_value = result.kors[key] if result.kors and by_kors else value
        normal = normal_range(
            key,
            age_years=age_years,
            sex=sex,
            bmi=person.bmi,
            hr_bpm=rate if isinstance(rate, float) else None,
            xyz_source="kors" if by_kors else result.provenance["transform"],
            origin=result.provenance["origin"],
        )
        warnings = tuple(flag.sentence for flag in result.flags if key in flag.keys)
        number = float(checked_value) if isinstance(checked_value, int | float) else None
        rows.append(Row(key, value, result.reasons.get(key), warnings, normal, number, by_kors))
    return rows


def main_flag_sentences(result: Result) -> tuple[str, ...]:
    """Return the flags that concern a main measure; the others appear beside their values."""
    return tuple(flag.sentence for flag in result.flags if not set(flag.keys).isdisjoint(MAIN_KEYS))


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
    return f"{provenance['origin'].replace('pq', 'PQ')} origin"


def add_row(frame: Frame, row: Row, area: Rect, theme: Theme) -> None:
    """Draw title and value, and under them the range or the cause of a missing value."""
    y, value = area.top + 10, value_text(row.key, row.value)
    color = theme.alert if row.abnormal and not row.by_kors else theme.ink
    value_px = sum(_BOLD_PX.get(character, 8.4) for character in value)
    title = _shortened(CATALOGUE[row.key].title, area.width - value_px - 14 * bool(row.warnings))
    frame.texts += [
        Text(area.left, y, title, theme.ink, (0, 0.5)),
        Text(area.right, y, value, color, (1, 0.5), 12, bold=True),
    ]
    if row.warnings and row.value is not None:
        flag = xy_points([area.right - value_px - 9], y + 1)
        frame.add(Marks(flag, rgba(theme.warning), 9.0, "triangle"))
    y += 14
    if row.reason:
        reason = _shortened(row.reason, 1.15 * area.width)
        frame.texts.append(Text(area.left, y, reason, theme.muted, (0, 0.5), 10))
    elif row.normal and row.checked_value is not None:
        words = f"normal {range_text(row.key, row.normal)}"
        if row.by_kors:
            words = f"Kors {value_text(row.key, row.checked_value, unit=False)}; {words}"
        color = theme.alert if row.abnormal and row.by_kors else theme.muted
        frame.texts.append(Text(area.left, y, words, color, (0, 0.5), 10))
        width_px = min(_BAR_WIDTH_PX, area.width - 190)
        _add_bar(
            frame, row.normal, row.checked_value, Rect(area.right - width_px, y, width_px, 0), theme
        )


def rows_frame(rows: list[Row], width: float, height: float, theme: Theme) -> Frame:
    """Return as many rows as fit, each in equal room."""
    frame, each_px = Frame(width, height, theme.canvas), max(min(height / len(rows), 42), 31)
    for at, row in enumerate(rows[: int(height / each_px + 1e-6)]):
        add_row(frame, row, Rect(8, at * each_px, width - 20, each_px), theme)
    return frame


def _add_bar(frame: Frame, normal: Range, value: float, line: Rect, theme: Theme) -> None:
    """Draw the range in the middle half of a track; an open side runs to the track's end."""
    limit = abs(normal.low or normal.high or 1.0)
    low = (normal.high or 0) - 0.45 * limit if normal.low is None else normal.low
    high = low + limit if normal.high is None else normal.high
    share = min(max(0.25 + 0.5 * (value - low) / (high - low or 1), 0.0), 1.0)
    band = (0.0 if normal.low is None else 0.25, 1.0 if normal.high is None else 0.75)
    band_px = [line.left + one * line.width for one in band]
    marker = xy_points([line.left + share * line.width], line.top)
    color = theme.ink if normal.holds(value) else theme.alert
    frame.add(curves((line.left, line.right), line.top, rgba(theme.border), 4.0))
    frame.add(curves(band_px, line.top, rgba(theme.axes[1], 0.65), 4.0))
    frame.add(Marks(marker, rgba(theme.canvas), 11.0, "diamond"))
    frame.add(Marks(marker, rgba(color), 8.0, "diamond"))


def _shortened(text: str, room_px: float) -> str:
    room = int(room_px / (0.92 * CHARACTER_PX))
    return text if len(text) <= room else text[: max(room - 1, 0)] + "…"
