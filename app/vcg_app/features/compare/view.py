"""Two recordings: their median loops overlaid, the difference vectors, and what changed."""

from functools import partial
from pathlib import Path

import numpy as np

from vcg_app.features.compare.compute import FEATURE, Compared
from vcg_app.scene.charts.chart import Chart, curves, range_of
from vcg_app.scene.charts.measure_rows import (
    Row,
    add_doubt_sign,
    measure_row,
    origin_text,
    value_text,
)
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext, number_text
from vcg_app.scene.loops import annotations
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Label, Legend, Lines, Marks, Scene, Shape
from vcg_app.scene.primitives.solids import arrows, box_around
from vcg_app.scene.primitives.theme import Theme, rgba, rgba_array
from vcg_app.state.document import age_and_sex
from vcg_app.state.feature import NoParams
from vcg_app.state.view_settings import BEAT_VIEW, WINDOW_VIEW, Box
from vcg_core.analyses.compare import Result, is_large_change
from vcg_core.clinical.catalogue import CATALOGUE, MAIN_KEYS, check_keys
from vcg_core.model.processing import TRANSFORM_TITLES

_FIGURES = {"changes": "Changes", "time": "In time", "vectors": "Vectors"}
_SHORT_TITLES = {
    "qrst_angle_area": "QRS-T angle (mean)",
    "qrst_angle_peak": "QRS-T angle (peak)",
    "svg_area_mag": "Gradient",
    "st60_mag": "ST vector (J + 60)",
}
check_keys(_SHORT_TITLES)
_Context = ViewContext[NoParams, Compared]


def headline(context: _Context) -> list[str]:
    """Give the time between the two, and how far the QRS loop has turned."""
    compared = context.result
    result, days = compared.comparison, compared.comparison.days_between
    when = "before" if compared.open_is_later else "after"
    other, shown = "Other recording", context.workspace
    apart = ", taken as the earlier"
    if days is not None:
        span = f"{abs(days) / 365.25:.1f} years" if abs(days) > 730 else f"{abs(days):.0f} days"
        apart = f": {span} {when} this one" if round(days) else ": the same day"
    if context.identified and shown.compared and shown.compared.path:
        other = Path(shown.compared.path).name
    provenance = result.after.provenance
    source = TRANSFORM_TITLES.get(provenance["transform"], provenance["transform"])  # type: ignore[call-overload]
    lines = [other + apart, f"X, Y, Z: {source}; {origin_text(provenance)}"]
    if result.loops and result.loops.rotation_deg is not None:
        turn_deg, distance_mv = result.loops.rotation_deg, result.loops.rms_before_mv
        lines.append(f"QRS loop turned {turn_deg:.0f}°, {distance_mv:.2f} mV RMS apart")
    return lines


def overlay(context: _Context) -> Scene:
    """Draw both median loops in place of the selection, which may use another transform."""
    compared = context.result
    if (loops := compared.comparison.loops) is None:
        return Scene()
    theme, found = context.theme, context.document.beats
    time_ms = loops.time_ms + (found.markers_ms("median")["qrs_on"] or 0)
    window = context.workspace.selection.window
    inside = (time_ms >= window.start_ms - 1e-6) & (time_ms < window.end_ms)
    shown = inside | (context.view == BEAT_VIEW)
    drawn = shown & ~(inside & (time_ms > (context.workspace.cursor_ms or window.end_ms)))
    both_mv = np.array([loops.before_mv, loops.after_mv])
    if (bounds := box_around(both_mv[:, shown], np.zeros(3))) is None or not shown.any():
        return Scene()
    side_mv = float(np.subtract(bounds.high_mv, bounds.low_mv).max())
    span = slice(int(shown.argmax()), int(shown.argmax() + shown.sum()))
    fs_hz, legend = 1000 / float(loops.time_ms[1] - loops.time_ms[0]), _legend(compared, theme)
    lines_mv = np.where(drawn[:, None], both_mv, np.nan)[:, span]
    shapes: list[Shape] = [Marks(np.zeros((1, 3)), rgba(theme.ink), 9.0, "ring")]
    for loop_mv, line_mv, (_, color) in zip(both_mv, lines_mv, legend, strict=True):
        at = annotations.arrow_samples(loop_mv, span, side_mv, fs_hz)
        at = at[drawn[at]]
        towards = annotations.headings(loop_mv, at, fs_hz)
        shapes.append(Lines(line_mv[None], rgba(color), 2.2))
        shapes.append(Marks(loop_mv[at], rgba(color), 13.0, "arrow", towards))
    low_mv, high_mv = (
        np.subtract(bounds.low_mv, 0.08 * side_mv),
        np.add(bounds.high_mv, 0.08 * side_mv),
    )
    return Scene(
        box=Box(tuple(low_mv.tolist()), tuple(high_mv.tolist())),
        shapes=tuple(shapes),
        shadows=(Lines(lines_mv, rgba(theme.muted), 1.3),),
        legend=legend,
        notes=("median beats, aligned on QRS onset",),
        replaces_loops=True,
    )


def figure(context: _Context) -> Figure:
    """Return the changed measures, both beats over time, or the area vectors."""
    compared = context.result
    result, theme = compared.comparison, context.theme
    if context.figure == "changes":
        person = context.workspace.person
        patient = (*age_and_sex(context.document, person), person.bmi)
        pairs = [
            (measure_row(result.before, key, *patient), measure_row(result.after, key, *patient))
            for key in MAIN_KEYS
        ]
        return partial(_changes_frame, result, pairs, theme)
    if (loops := result.loops) is None:
        return Scene(message="This needs X, Y, Z and a bounded QRS in both recordings.")
    legend = _legend(compared, theme)
    if context.figure == "vectors":
        return _vectors(result, legend, theme)
    both_mv = np.array([loops.before_mv, loops.after_mv])
    colors = rgba_array(color for _, color in legend)[:, None]
    span_ms = (float(loops.time_ms[0]), float(loops.time_ms[-1]))
    chart = partial(Chart, x_title="Time from QRS onset, ms")
    return [
        chart(f"{axis}, mV", span_ms, range_of(mv, 0), [curves(loops.time_ms, mv, colors)], key)
        for axis, mv, key in zip("XYZ", both_mv.transpose(2, 0, 1), (legend, (), ()), strict=True)
    ]


def table(context: _Context) -> Table:
    """Return the difference vectors and every measure."""
    result = context.result.comparison
    both = (("earlier", result.before), ("later", result.after))
    rows: list[tuple[object, ...]] = []
    for key, change in result.vectors.items():
        if change:
            parts = (
                ("mag", "size", change.magnitude, change.unit),
                ("az", "azimuth", change.azimuth_deg, "°"),
                ("el", "elevation", change.elevation_deg, "°"),
            )
            rows += [
                (f"{key}_{part}", None, None, value, unit, f"{change.title}, {title}", "")
                for part, title, value, unit in parts
            ]
    for key, entry in CATALOGUE.items():
        values = (one.measures[key] for _, one in both)
        before, after = (str(value) if isinstance(value, list) else value for value in values)
        remarks = " ".join(
            f"{when.capitalize()}: {flag.sentence}"
            for when, one in both
            for flag in one.flags
            if key in flag.keys
        )
        rows.append((key, before, after, result.differences[key], entry.unit, entry.title, remarks))
    names = ("key", "earlier", "later", "change", "unit", "measure", "remarks")
    columns = dict(zip(names, np.array(rows, dtype=object).T, strict=True))
    provenance = {name: text for name, text in result.after.provenance.items() if name != "filters"}
    provenance |= {f"filters_{when}": one.provenance["filters"] for when, one in both}
    return columns | {
        name: np.full(len(rows), text, dtype=object) for name, text in provenance.items()
    }


def _legend(compared: Compared, theme: Theme) -> Legend:
    names = ("earlier", "later (open)") if compared.open_is_later else ("earlier (open)", "later")
    return list(zip(names, theme.series, strict=False))


def _vectors(result: Result, legend: Legend, theme: Theme) -> Scene:
    names = {"d_qrs": "QRS", "d_t": "T", "d_svg": "Gradient"}
    changes = {name: change for key, name in names.items() if (change := result.vectors[key])}
    if not changes:
        return Scene(message="Neither area vector was measured in both recordings.")
    before = np.array([change.before for change in changes.values()])
    after = np.array([change.after for change in changes.values()])
    return Scene(
        title="Area vectors, mV·ms",
        box=box_around(1.15 * before, 1.15 * after, np.full((2, 3), [[-5.0], [5.0]])),
        shapes=(
            *arrows(0 * before, before, rgba(legend[0][1]), 1.8, 11),
            *arrows(0 * after, after, rgba(legend[1][1]), 1.8, 11),
            *arrows(before, after - before, rgba(theme.overlay), 2.4, 13),
        ),
        labels=tuple(Label(tip, name, theme.ink) for tip, name in zip(after, changes, strict=True)),
        legend=(*legend, ("change", theme.overlay)),
        axis_titles=("X left", "Y feet", "Z back"),
    )


def _changes_frame(
    result: Result, pairs: list[tuple[Row, Row]], theme: Theme, width: float, height: float
) -> Frame:
    """List the main measures, then the sizes of the difference vectors."""
    vectors = list(filter(None, result.vectors.values()))
    frame, count = Frame(width, height, theme.canvas), len(pairs) + len(vectors) + 2
    each_px = min((height - 6) / count, 24)
    ys = iter(4 + (np.arange(count) + 0.5) * each_px)
    columns = (width - 166, width - 120, width - 8)

    def add(y: float, title: str, color: str, *cells: tuple[str, str]) -> None:
        frame.texts.append(Text(8, y, title, color, (0, 0.5)))
        for (cell, shade), x in zip(cells, columns[-len(cells) :], strict=False):
            frame.texts += [Text(x, y, cell, shade, (1, 0.5))] * bool(cell)

    add(
        next(ys), "", theme.muted, *((word, theme.muted) for word in ("earlier", "later", "change"))
    )
    for both, y in zip(pairs, ys, strict=False):
        key = both[0].key
        large = is_large_change(key, result.differences[key])
        if large:
            frame.add(curves((3, width - 3), y, rgba(theme.accent, 0.22), each_px - 2))
        title = _SHORT_TITLES.get(key, CATALOGUE[key].title)
        frame.texts.append(Text(8, y, title, theme.ink, (0, 0.5), bold=large))
        for row, x in zip(both, columns, strict=False):
            color = theme.alert if row.abnormal and not row.by_kors else theme.ink
            frame.texts.append(Text(x, y, value_text(key, row.value, unit=False), color, (1, 0.5)))
        change = value_text(key, result.differences[key], sign="+")
        frame.texts.append(Text(columns[-1], y, change, theme.ink, (1, 0.5), bold=large))
        if both[0].warnings or both[1].warnings:
            add_doubt_sign(frame, columns[1] + 8, y, theme)
    add(next(ys), "Difference vectors", theme.muted)
    for vector, y in zip(vectors, ys, strict=True):
        color = theme.alert if vector.exceeded else theme.ink
        decimals = ".3f" if vector.unit == "mV" else ".1f"
        size = number_text(vector.magnitude, decimals, f" {vector.unit}")
        limit = "" if vector.threshold is None else f"limit {vector.threshold:g}"
        add(y, vector.title.replace(" change", ""), color, (limit, theme.muted), (size, color))
    return frame


VIEW = View(
    FEATURE, _FIGURES, headline, figure, table, overlay, overlay_views=(BEAT_VIEW, WINDOW_VIEW)
)
