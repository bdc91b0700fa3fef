"""The report's page on two recordings: both readings, their loops and leads, and the changes."""

from typing import NamedTuple

import numpy as np

from vcg_app.scene.charts.chart import curves
from vcg_app.scene.charts.measure_rows import value_text
from vcg_app.scene.charts.page import PRINT_THEME, Page, PageSize, TextColumn, for_print
from vcg_app.scene.loops import annotations
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import Frame, Text
from vcg_app.scene.primitives.shapes import Lines, Marks, Scene, Shape
from vcg_app.scene.primitives.solids import box_around
from vcg_app.scene.primitives.theme import rgba
from vcg_app.scene.reading.intervals import INTERVAL_TITLES
from vcg_app.scene.reading.leads import lead_cells, shown_leads
from vcg_app.scene.reading.wording import VERDICT_TITLES
from vcg_app.state.document import Document
from vcg_app.state.reading import Reading
from vcg_app.state.view_settings import Camera
from vcg_core.analyses import compare
from vcg_core.clinical.catalogue import CATALOGUE
from vcg_core.model.leads import XYZ_LEADS

_THEME = PRINT_THEME
_NAMES, _COLORS = ("Earlier", "Later"), (_THEME.series[0], _THEME.series[5])
_KEYS = (*INTERVAL_TITLES, "qrst_angle_area")
_TABLE_PX, _ROW_PX, _GAP_PX = 420, 15, 14
_MIN_PICTURES_PX, _LEADS_SHARE = 400, 0.38


class Side(NamedTuple):
    """One of the two recordings, with what may be printed of its identity."""

    document: Document
    reading: Reading
    identity: str


def comparison_pages(
    result: compare.Result, sides: tuple[Side, Side], size: PageSize
) -> list[Page]:
    """Return the page on the earlier and the later side; more only if its text is very long."""
    body, table = Page(size).body, _changes(result)
    frames = _readings(result, sides, body.width - _TABLE_PX - _GAP_PX).split(body.height)
    pages = [Page(size) for _ in frames]
    for page, frame in zip(pages, frames, strict=True):
        page.put(0, 0, frame)
    pages[0].put(body.width - _TABLE_PX, 0, table)
    if result.loops is None:
        return pages
    top = max(frames[-1].height, table.height) + 4
    if body.height - top < _MIN_PICTURES_PX:
        pages, top = [*pages, Page(size)], 0
    leads_px = _LEADS_SHARE * (body.height - top)
    planes_px = body.height - top - leads_px
    pages[-1].put(0, top, compose(_loops(result.loops), Camera(), 1, body.width, planes_px, _THEME))
    pages[-1].put(0, top + planes_px, _leads(result.loops, sides, body.width, leads_px))
    return pages


def _readings(result: compare.Result, sides: tuple[Side, Side], width: float) -> TextColumn:
    column, stated = TextColumn(width), []
    for name, color, side in zip(_NAMES, _COLORS, sides, strict=True):
        found, decisions = side.reading.result, dict(side.document.corrections.findings)
        titles = {
            one.code: one.title + ", possible" * (one.certainty == "possible")
            for one in found.findings
            if decisions.get(one.code) != "rejected"
        }
        stated.append(titles)
        heading = filter(None, (f"{name}: {VERDICT_TITLES[found.verdict]}", side.identity))
        column.write(" · ".join(heading), color, 12, bold=True)
        column.write("; ".join(titles.values()), _THEME.ink)
        column.skip(5)
    for words, own, other in (("New", 1, 0), ("No longer found", 0, 1)):
        judged = sides[other].reading.result.scores  # a withheld finding is not an absent one
        changed = [
            title
            for code, title in stated[own].items()
            if code not in stated[other] and judged[code] is not None
        ]
        column.write(f"{words}: {'; '.join(changed)}" * bool(changed), _THEME.ink, bold=True)
    if result.days_between is None:
        column.write("Their order is assumed, since a date is missing.", _THEME.ink)
    else:
        column.write(f"They are {abs(result.days_between):,.0f} days apart.", _THEME.ink)
    if result.loops and result.loops.rotation_deg is not None:
        column.write(f"The QRS loop has turned by {result.loops.rotation_deg:.0f}°.", _THEME.ink)
    for warning in result.warnings:
        column.write(for_print(warning), _THEME.muted, 9)
    return column


def _changes(result: compare.Result) -> Frame:
    """List the measures, with large changes in bold, and then the difference vectors."""
    frame = Frame(_TABLE_PX, 0, _THEME.canvas)

    def add(title: str, *cells: str, color: str = _THEME.ink, bold: bool = False) -> None:
        y, xs = frame.height + _ROW_PX / 2, (_TABLE_PX - 150, _TABLE_PX - 90, _TABLE_PX)
        frame.texts.append(Text(0, y, title, color, (0, 0.5), 10, bold))
        for cell, x in zip(cells, xs[-len(cells) :], strict=True):
            frame.texts.append(Text(x, y, cell, color, (1, 0.5), 10, bold))
        frame.height += _ROW_PX

    add("", *_NAMES, "Change", color=_THEME.muted)
    for key in _KEYS:
        both = (
            value_text(key, one.measures[key], unit=False) for one in (result.before, result.after)
        )
        change = result.differences[key]
        large = compare.is_large_change(key, change)
        add(CATALOGUE[key].title, *both, value_text(key, change, sign="+"), bold=large)
    for vector in result.vectors.values():
        if vector and vector.threshold is not None:
            size = f"{vector.magnitude:.{3 if vector.unit == 'mV' else 0}f} {vector.unit}"
            color = _THEME.alert if vector.exceeded else _THEME.ink
            add(f"{vector.title} (limit {vector.threshold:g})", size, color=color)
    return frame


def _loops(loops: compare.Loops) -> Scene:
    both_mv, fs_hz = (loops.before_mv, loops.after_mv), 1000 / float(np.diff(loops.time_ms)[0])
    box = box_around(1.08 * np.array(both_mv), np.full(3, -0.05), np.full(3, 0.05))
    shapes: list[Shape] = []
    for loop_mv, color in zip(both_mv, _COLORS, strict=True):
        side_mv = float(np.ptp(np.nan_to_num(loop_mv), axis=0).max()) or 1.0
        at = annotations.arrow_samples(loop_mv, slice(0, len(loop_mv)), side_mv, fs_hz)
        towards = annotations.headings(loop_mv, at, fs_hz)
        shapes.append(Lines(loop_mv[None], rgba(color), 1.5))
        shapes.append(Marks(loop_mv[at], rgba(color), 11.0, "arrow", towards))
    legend = list(zip(_NAMES, _COLORS, strict=True))
    title = "Median beats, aligned on QRS onset"
    return Scene(title=title, box=box, shapes=shapes, legend=legend, flat_panels=True)


def _leads(loops: compare.Loops, sides: tuple[Side, Side], width: float, height: float) -> Frame:
    frame, both = Frame(width, height, _THEME.canvas), [side.document.beats for side in sides]
    leads = tuple(lead for lead in shown_leads(both[0]) if lead in both[1].signals.leads)
    if not leads:
        leads = XYZ_LEADS
    leads_mv = np.empty((2, len(leads), len(loops.time_ms)))
    for at, found in enumerate(both):
        time_ms = found.time_ms() - (found.markers_ms("median")["qrs_on"] or 0)
        for row, lead_mv in enumerate(found.cut(["median"], leads=leads)[0].T):
            leads_mv[at, row] = np.interp(loops.time_ms, time_ms, lead_mv)
    cells = lead_cells(frame, leads_mv, loops.time_ms, _THEME)
    for at, (lead, cell) in enumerate(zip(leads, cells, strict=True)):
        cell.add_name(frame, lead, _THEME.muted)
        for lead_mv, color in zip(leads_mv[:, at], _COLORS, strict=True):
            frame.add(curves(cell.x_px, cell.y_px(lead_mv), rgba(color), 1.2))
    return frame
