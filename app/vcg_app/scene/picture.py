"""Lays out an exported picture: its title, 3D views, time plot and the open tab's figure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from string import ascii_uppercase

from vcg_app.scene.charts.lead_sheet import LeadSheet
from vcg_app.scene.loops.drawing import Detail
from vcg_app.scene.loops.views import view_scene, why_no_loops
from vcg_app.scene.presenter import Presenter, figure_frame, shown_views
from vcg_app.scene.primitives.compose import compose, panel_cells, panels_of
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Scene
from vcg_app.scene.primitives.text import wrapped
from vcg_app.scene.primitives.theme import Theme, load_theme
from vcg_app.state.layout import SMALLEST_TEXT_PX, Layout
from vcg_core.model.errors import SelectionError, VcgError

Part = tuple[float, float, Frame]  # with its left and top, in logical pixels
_TIME_PLOT_SHARE = 0.26
_FIGURE_SHARES = {1: 0.42, 2: 0.32}  # of the width, for an analysis beside one view or two
_TITLE_PX = 15
_LETTER_PX = 18  # the room that a panel's letter takes
# The least room in which each part's words fit, as width and height.
_MIN_VIEW_PX, _MIN_FIGURE_PX, _MIN_LEADS_PX = (235, 190), (270, 200), (320, 200)
_MIN_PLANES_PX = ((540, 200), (340, 380))  # in a row, or two by two
_MIN_PLOT_PX, _MIN_STACKED_PLOT_PX = 112, 230  # heights
_MIN_PLOT_ROW_PX = 450  # the width that a row of three time plots needs


@dataclass(frozen=True, eq=False)
class Picture:
    """The parts of a picture, and a warning for each that there was no room for."""

    parts: list[Part]
    background: str
    scale: float  # pixels for each logical pixel
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Plan:
    views: dict[int, Rect]
    plot: Rect | None
    figure: Rect | None


def require_content(presenter: Presenter, layout: Layout) -> None:
    """Refuse to export a picture that would be empty."""
    if layout.content == "figure" and not (presenter.view or presenter.plot):
        raise SelectionError("No analysis is open, so there is no figure; choose an analysis.")
    if layout.content == "loops" and (why := why_no_loops(presenter.document, presenter.workspace)):
        raise SelectionError(why)


def lay_out(presenter: Presenter, layout: Layout, detail: Detail) -> Picture:
    """Return the picture, with the results that `presenter` already has."""
    theme = load_theme(presenter.workspace.theme)
    whole = Rect(0, 0, layout.width_px / layout.scale, layout.height_px / layout.scale)
    heading = _heading(layout.title, whole.width, theme)
    area = Rect(0, heading.height, whole.width, whole.height - heading.height)
    warnings: tuple[str, ...] = ()
    if layout.content == "loops":
        parts, warnings = _loop_parts(presenter, layout, detail, area)
    else:
        leads = layout.content == "leads"
        if layout.for_print and not _holds(area, _MIN_LEADS_PX if leads else _MIN_FIGURE_PX):
            raise _too_small(layout)
        parts = (_lead_parts if leads else _figure_parts)(presenter, layout, area)
    if layout.letters:
        _add_letters(parts, theme)
    background = "transparent" if layout.transparent else theme.canvas
    parts.insert(0, (0, 0, heading))
    for _, _, frame in parts:
        frame.font = layout.font
        frame.background = background if layout.transparent else frame.background
        if layout.for_print:
            frame.texts = [
                text._replace(size_px=max(text.size_px, SMALLEST_TEXT_PX)) for text in frame.texts
            ]
    return Picture(parts, background, layout.scale, warnings)


def _heading(title: str, width: float, theme: Theme) -> Frame:
    lines, line_px = wrapped(title, width - 20, _TITLE_PX, bold=True), 1.3 * _TITLE_PX
    texts = [
        Text(width / 2, 6 + at * line_px, line, theme.ink, (0.5, 0), _TITLE_PX, bold=True)
        for at, line in enumerate(lines)
    ]
    return Frame(width, len(lines) * line_px + 8 * bool(lines), theme.canvas, texts=texts)


def _loop_parts(
    presenter: Presenter, layout: Layout, detail: Detail, area: Rect
) -> tuple[list[Part], tuple[str, ...]]:
    document, workspace = presenter.document, presenter.workspace
    theme, viewing = load_theme(workspace.theme), workspace.viewing
    scenes = {
        view: view_scene(document, workspace, view, detail, presenter.overlay(view))
        for view in shown_views(workspace)
    }
    plans = _plans(presenter, layout, tuple(scenes), area)
    plan = next((one for one in plans if not layout.for_print or _fits(one, scenes)), None)
    if plan is None:
        raise _too_small(layout)
    parts: list[Part] = []
    for view, place in plan.views.items():
        scene = replace(scenes[view], with_body=layout.body, plane_ticks=True)
        for panel, cell in zip(panels_of(scene), panel_cells(scene, place), strict=True):
            shown = panel if layout.captions else _without_captions(panel)
            frame = compose(shown, viewing.cameras[view], viewing.zoom, *cell[2:], theme)
            parts.append((cell.left, cell.top, frame))
    if plan.plot:
        parts.append((*plan.plot[:2], presenter.time_frame(*plan.plot[2:])))
    if plan.figure:
        parts += _figure_parts(presenter, layout, plan.figure)
    left_out = ["the whole-beat view"] * (len(plan.views) < len(scenes))
    left_out += ["the time plot"] * (layout.time_plot and not plan.plot)
    warning = f"There is no room for {' or '.join(left_out)} in {layout.size_text}."
    return parts, (warning,) * bool(left_out)


def _plans(
    presenter: Presenter, layout: Layout, views: tuple[int, ...], area: Rect
) -> Iterator[_Plan]:
    """Yield ways to share the area: the usual one first, then those for a small figure."""
    stacked = bool(presenter.workspace.pins) and area.width < _MIN_PLOT_ROW_PX
    plot_px = _TIME_PLOT_SHARE * area.height
    if layout.for_print:
        plot_px = max(plot_px, _MIN_STACKED_PLOT_PX if stacked else _MIN_PLOT_PX)
    choices = ((plot_px * layout.time_plot, 0), (views, views[-1:]), (True, False))
    for own_plot_px, own_views, beside in product(*choices):
        loops, figure = area, None
        if presenter.view and beside:
            width = area.width * _FIGURE_SHARES[len(own_views)]
            width = max(width, _MIN_FIGURE_PX[0] * layout.for_print)
            loops, figure = area.inset(0, 0, width, 0), area.inset(area.width - width, 0, 0, 0)
        elif presenter.view:
            loops, figure = (
                area.inset(0, at, 0, area.height / 2 - at) for at in (0, area.height / 2)
            )
        room = loops.inset(0, 0, 0, own_plot_px)
        plot = Rect(loops.left, room.bottom, loops.width, own_plot_px) if own_plot_px else None
        count, in_row = len(own_views), room.width >= room.height
        width, height = (
            room.width / (count if in_row else 1),
            room.height / (1 if in_row else count),
        )
        cells = (
            Rect(
                room.left + at * width * in_row,
                room.top + at * height * (not in_row),
                width,
                height,
            )
            for at in range(count)
        )
        yield _Plan(dict(zip(own_views, cells, strict=True)), plot, figure)


def _fits(plan: _Plan, scenes: dict[int, Scene]) -> bool:
    for view, place in plan.views.items():
        needs = _MIN_PLANES_PX if scenes[view].flat_panels else (_MIN_VIEW_PX,)
        if not any(_holds(panel_cells(scenes[view], place)[0], size) for size in needs):
            return False
    return plan.figure is None or _holds(plan.figure, _MIN_FIGURE_PX)


def _holds(area: Rect, size_px: tuple[float, float]) -> bool:
    return area.width >= size_px[0] and area.height >= size_px[1]


def _too_small(layout: Layout) -> VcgError:
    return VcgError(
        f"{layout.size_text} is too small for this figure with {layout.text_pt:g} pt text; make "
        "it larger, or show less."
    )


def _without_captions(scene: Scene) -> Scene:
    """Keep only what the loops cannot be read without: their names, the legend and warnings."""
    return replace(scene, title=scene.title if scene.title_color else "", notes=())


def _figure_parts(presenter: Presenter, layout: Layout, area: Rect) -> list[Part]:
    workspace, parts = presenter.workspace, list[Part]()
    if presenter.plot and layout.content == "figure":
        figure = presenter.plot(workspace)
    else:
        figure = presenter.figure()
        if layout.captions:
            caption = presenter.caption(area.width - _LETTER_PX * layout.letters)
            parts, area = [(area.left, area.top, caption)], area.inset(0, caption.height, 0, 0)
    frame = figure_frame(figure, workspace, area.width, area.height)
    if not parts:
        return [(area.left, area.top, frame)]
    left, top, caption = parts[0]
    both = Frame(area.width, area.bottom - top, frame.background, texts=caption.texts)
    both.put(frame, 0, caption.height)
    return [(left, top, both)]


def _lead_parts(presenter: Presenter, layout: Layout, area: Rect) -> list[Part]:
    theme = load_theme(presenter.workspace.theme)
    sheet = LeadSheet(presenter.document, presenter.workspace, layout.start_s)
    true_px_per_mm = layout.px_per_inch / 25.4 / layout.scale if layout.for_print else 4.0
    paper = sheet.paper(sheet.fitted_px_per_mm(true_px_per_mm, area.width, area.height - 18))
    # The grid is scaled with the leads, so a square means the same at any size.
    square = f"large square {5 / paper.mm_per_s:g} s × {5 / paper.mm_per_mv:g} mV"
    words = [sheet.caption(paper, area.width), square, presenter.document.beats.filter_band]
    lines = wrapped(" · ".join(words) * layout.captions, area.width - 12, SMALLEST_TEXT_PX)
    frame, sheet_px = Frame(area.width, area.height, theme.canvas), area.height - 14 * len(lines)
    leads = sheet.frame(paper, area.width, sheet_px, theme)
    frame.background = leads.background
    frame.put(leads, 0, 0)
    frame.texts += [
        Text(6, sheet_px + 14 * at + 1, line, theme.muted, (0, 0), SMALLEST_TEXT_PX)
        for at, line in enumerate(lines)
    ]
    return [(area.left, area.top, frame)]


def _add_letters(parts: list[Part], theme: Theme) -> None:
    """Letter each part, and move its heading aside."""
    for (_, _, frame), letter in zip(parts, ascii_uppercase, strict=False):
        frame.texts = [
            text._replace(x=text.x + _LETTER_PX) if _is_heading(text) else text
            for text in frame.texts
        ]
        frame.texts.append(Text(8, 13, letter, theme.ink, (0, 0.5), 14, bold=True))


def _is_heading(text: Text) -> bool:
    return text.anchor[0] == 0 and text.x < _LETTER_PX + 8 and text.y < 20
