"""A card for each shape of beat: its loop, its leads over time, and its count."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from vcg_app.features.shapes.compute import FEATURE, Result, commonest_kind
from vcg_app.features.shapes.review import add_lead_names, review_frame
from vcg_app.scene.charts.chart import curves, range_of, rectangles
from vcg_app.scene.charts.traces import trace_names
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.feature_view import Figure, Table, View, ViewContext
from vcg_app.scene.loops.selected import magnified
from vcg_app.scene.loops.whole_beat import drawn_samples
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.projection import basis
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, Scene
from vcg_app.scene.primitives.solids import box_around
from vcg_app.scene.primitives.theme import rgba, rgba_array
from vcg_app.scene.primitives.ticks import round_step
from vcg_app.state.document import KIND_LETTERS
from vcg_app.state.feature import NoParams
from vcg_app.state.view_settings import BEAT_VIEW, PLANE_CAMERAS
from vcg_app.state.workspace import MAGNITUDE
from vcg_core.beats.grouping import ShapeGroup
from vcg_core.model.arrays import Floats
from vcg_core.model.leads import XYZ_LEADS

BEATS = "beats"
_FIGURES = {"gallery": "Groups", BEATS: "Beats"}
_COLUMNS = {"shape": BeatColumn("Shape", "The beat's group in the Shapes tab", "", 0, against="")}
_SPAN_MS = (-200, 420)  # about the R peak
_FOOTER_PX, _TITLE_PX, _GAP_PX = 18, 32, 3
_CARD_ASPECT, _MAX_CARD_PX = 1.5, 400

_Context = ViewContext[NoParams, Result]


def headline(context: _Context) -> list[str]:
    """Count the beats and the groups."""
    groups, count = context.result.groups, len(context.document.beats)
    return [f"{count:,} beat{'s' * (count != 1)} in {len(groups)} group{'s' * (len(groups) != 1)}"]


def figure(context: _Context) -> Figure:
    """Return the groups' cards, all at one scale, or the beats of one of them."""
    return partial(review_frame if context.figure == BEATS else _gallery, context)


def overlay(context: _Context) -> Scene:
    """Draw each group's median loop, with its card's number and colour."""
    found, workspace = context.document.beats, context.workspace
    groups = [group for group in context.result.groups if not group.is_rest]
    if not (found.xyz_source and groups):
        return Scene()
    medians_mv = np.array([one.median_mv[:, found.signals.columns(XYZ_LEADS)] for one in groups])
    markers = [found.markers_ms(int(group.numbers[len(group.numbers) // 2])) for group in groups]
    markers_ms = {name: np.array([one[name] for one in markers], float) for name in markers[0]}
    factor = workspace.styles[BEAT_VIEW].magnify_p_t
    shown_mv = magnified(medians_mv, found.time_ms(), markers_ms, factor)
    whole_mv = shown_mv[:, drawn_samples(found, replace(workspace, cursor_ms=None))]
    loops_mv = shown_mv[:, drawn_samples(found, workspace)]
    kinds = [commonest_kind(found, group) for group in groups]
    colors = [context.theme.kind_color(kind) for kind in kinds]
    tips = np.nan_to_num(np.linalg.norm(loops_mv, axis=-1)).argmax(axis=1)
    return Scene(
        box=box_around(whole_mv),
        shapes=[Lines(loops_mv, rgba_array(colors)[:, None], 2.6)],
        labels=[
            Label(
                np.nan_to_num(loops_mv[at, tip]), f"{at + 1} {KIND_LETTERS[kinds[at]]}", colors[at]
            )
            for at, tip in enumerate(tips)
        ],
        notes=("numbered: each group's median",),
    )


def table(context: _Context) -> Table:
    """Return a row for each group, with how many of its beats are of each kind."""
    groups, found = context.result.groups, context.document.beats
    kind, counts = found.kind, np.array([len(one.numbers) for one in groups])
    columns: Table = {
        "shape": np.arange(1, len(groups) + 1),
        "kind": np.array(["rare" if one.is_rest else commonest_kind(found, one) for one in groups]),
        "beats": counts,
        "percent": 100 * counts / counts.sum(),
        "first_beat": np.array([group.numbers[0] for group in groups]),
    }
    for name in KIND_LETTERS:
        if (matches := kind == name).any():
            columns[name] = np.array([matches[group.numbers - 1].sum() for group in groups])
    return columns


def _gallery(context: _Context, width: float, height: float) -> Frame:
    groups, found, theme = context.result.groups, context.document.beats, context.theme
    leads = [name for name in trace_names(found) if name != MAGNITUDE]
    first, last = (found.peak_index + round(ms * found.fs_hz / 1000) for ms in _SPAN_MS)
    part = slice(max(first, 0), last, max(int(found.fs_hz // 500), 1))
    medians_mv = np.array([one.median_mv[part][:, found.signals.columns(leads)] for one in groups])
    # One scale shows which shapes are larger; the rare ones may be artefacts of any size.
    scaled_mv = medians_mv[: max(len(groups) - groups[-1].is_rest, 1)]
    selected = np.zeros(len(found) + 1, dtype=bool)
    selected[[beat for beat in context.workspace.selection.beats if isinstance(beat, int)]] = True
    frame, px_per_mv = Frame(width, height, theme.canvas), 1.0
    cards = _cards(len(groups), Rect(0, 0, width, height).inset(2, 2, 2, _FOOTER_PX))
    for at, (group, card) in enumerate(zip(groups, cards, strict=True)):
        _add_card(frame, context, at + 1, group, card, float(selected[group.numbers].mean()))
        area = card.inset(5, _TITLE_PX, 5, 5)
        if found.xyz_source:
            px_per_mv = _add_loop(frame, context, group, medians_mv[at], scaled_mv, area)
        else:
            px_per_mv = _add_leads(frame, context, medians_mv[at], scaled_mv, area)
    _add_footer(frame, context, leads, px_per_mv)
    return frame


def _cards(count: int, area: Rect) -> list[Rect]:
    def side_px(columns: int) -> float:
        return min(area.width / columns / _CARD_ASPECT, area.height / math.ceil(count / columns))

    columns = max(range(1, count + 1), key=side_px)
    width = min(area.width / columns, _CARD_ASPECT * _MAX_CARD_PX)
    height = min(area.height / math.ceil(count / columns), _MAX_CARD_PX)
    corners = (divmod(at, columns) for at in range(count))
    cells = (Rect(area.left + x * width, area.top + y * height, width, height) for y, x in corners)
    return [cell.inset(*[_GAP_PX] * 4) for cell in cells]


def _add_card(
    frame: Frame, context: _Context, number: int, group: ShapeGroup, card: Rect, selected: float
) -> None:
    theme, count = context.theme, len(group.numbers)
    corners = rectangles(card.left, card.right, card.top, card.bottom)
    edge = (rgba(theme.accent), 1.8) if selected > 0.5 else (rgba(theme.border), 1.0)
    frame.add(Patches(corners, rgba(theme.wall)), Lines(corners[:, [0, 1, 2, 3, 0]], *edge))
    roomy = card.width > 150
    commonest = commonest_kind(context.document.beats, group)
    kind = commonest if roomy else KIND_LETTERS[commonest]
    share = 100 * count / len(context.document.beats)
    share_text = f"{share:.0f} %" if share >= 1 else "< 1 %"
    name = f"{number} · {'rare' if group.is_rest else kind}"
    color = theme.ink if group.is_rest else theme.kind_color(commonest)
    counted = f"{count:,}{(' beat' + 's' * (count != 1)) * roomy}, {share_text}"
    frame.texts += [
        Text(card.left + 6, card.top + 3, name, color, (0, 0), bold=True),
        Text(card.left + 6, card.top + 17, counted, theme.muted, (0, 0), 10),
    ]
    frame.targets.append((card, group.numbers))


def _add_loop(
    frame: Frame, context: _Context, group: ShapeGroup, xyz_mv: Floats, all_mv: Floats, area: Rect
) -> float:
    """Add the frontal and the horizontal loop side by side, and return the pixels per mV."""
    planes = [basis(PLANE_CAMERAS[name]) * [[1], [-1], [1]] for name in ("frontal", "horizontal")]
    ranges = [[range_of(all_mv @ axis, 0) for axis in plane[:2]] for plane in planes]
    sides_mv = np.ptp(ranges, axis=-1).max(axis=0)
    px_per_mv = float(min(area.width / 2 / sides_mv[0], area.height / sides_mv[1]))
    color = rgba(context.theme.kind_color(commonest_kind(context.document.beats, group)))
    for at, (plane, limits) in enumerate(zip(planes, ranges, strict=True)):
        middle_px = (area.left + (0.25 + 0.5 * at) * area.width, area.top + area.height / 2)
        shift = np.append(middle_px - px_per_mv * np.mean(limits, axis=1), 0)
        matrix = np.column_stack([px_per_mv * plane, shift])
        origin = Marks(np.zeros((1, 3)), rgba(context.theme.ink), 5.0, "ring")
        frame.add(Lines(xyz_mv[None], color, 1.5), origin, matrix=matrix, clip=area)
    return px_per_mv


def _add_leads(
    frame: Frame, context: _Context, leads_mv: Floats, all_mv: Floats, area: Rect
) -> float:
    low_mv, high_mv = range_of(all_mv)
    px_per_mv = area.height / (high_mv - low_mv)
    x_px = np.linspace(area.left, area.right, len(leads_mv))
    colors = rgba_array(context.theme.axes[: leads_mv.shape[1]])
    y_px = area.bottom - px_per_mv * (leads_mv.T - low_mv)
    frame.add(curves(x_px, y_px, colors[:, None], 1.4), clip=area)
    return px_per_mv


def _add_footer(frame: Frame, context: _Context, leads: list[str], px_per_mv: float) -> None:
    theme, y = context.theme, frame.height - _FOOTER_PX / 2 - 1
    bar_mv = round_step(14 / px_per_mv)
    foot_px = frame.height - _FOOTER_PX - 10  # upright, in the last row's first card
    frame.add(curves(12, (foot_px - bar_mv * px_per_mv, foot_px), rgba(theme.muted), 2.0))
    frame.texts.append(Text(17, foot_px, f"{bar_mv:g} mV", theme.muted, (0, 1), 10))
    words = "frontal and horizontal loop"
    if not context.document.beats.xyz_source:
        words = f"{_SPAN_MS[1] - _SPAN_MS[0]} ms"
        add_lead_names(frame, leads, theme.axes)
    frame.texts.append(Text(8, y, f"Each group's median: {words}", theme.muted, (0, 0.5), 10))


VIEW = View(
    FEATURE,
    _FIGURES,
    headline,
    figure,
    table,
    overlay,
    overlay_views=(BEAT_VIEW,),
    greys_loops=lambda _: True,
    columns=lambda _: _COLUMNS,
    headline_lines=1,
    enlarged="without loops",
)
