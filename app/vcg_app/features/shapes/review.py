"""A grid of single beats, a page at a time, for checking a group or a kind beat by beat."""

import numpy as np

from vcg_app.features.shapes.compute import Result, commonest_kind
from vcg_app.scene.charts.chart import curves, rectangles
from vcg_app.scene.charts.traces import trace_names
from vcg_app.scene.feature_view import ViewContext
from vcg_app.scene.primitives.frame import Frame, Rect, Text
from vcg_app.scene.primitives.shapes import Lines, Patches
from vcg_app.scene.primitives.theme import rgba, rgba_array
from vcg_app.scene.primitives.ticks import moment_text
from vcg_app.state.document import KIND_LETTERS
from vcg_app.state.feature import NoParams
from vcg_app.state.memory import recording_cache
from vcg_app.state.selection_edits import beat_set
from vcg_app.state.workspace import MAGNITUDE, Workspace
from vcg_core.model.arrays import Ints
from vcg_core.model.beats import KINDS, Beats
from vcg_core.model.selection import Window

_SPAN_MS = (-450, 450)  # about the R peak: an early beat shows the T wave before it
_CELL_PX = (108, 92)
_FOOTER_PX, _TITLE_PX = 18, 15


@recording_cache(maxsize=1)
def review_titles(found: Beats, result: Result) -> dict[str, str]:
    """Name what can be reviewed: each group by its number, then each unusual kind."""
    titles = {
        str(at): f"{at} · {'rare' if group.is_rest else commonest_kind(found, group)}"
        for at, group in enumerate(result.groups, start=1)
    }
    return titles | {kind: f"All {kind}" for kind in KINDS[1:] if (found.kind == kind).any()}


def reviewed_beats(found: Beats, result: Result, workspace: Workspace) -> tuple[str, Ints]:
    """Return the key and the beats of what is being reviewed, or else of the largest group."""
    key = workspace.analysing.reviewed
    if key in KINDS and len(rows := np.flatnonzero(found.kind == key)):
        return key, rows + 1
    groups = {str(at): group.numbers for at, group in enumerate(result.groups, start=1)}
    key = key if key in groups else "1"
    return key, groups[key]


def review_frame(context: ViewContext[NoParams, Result], width: float, height: float) -> Frame:
    """Draw the page of beats that reaches the workspace's place, all at one scale."""
    found, theme, workspace = context.document.beats, context.theme, context.workspace
    key, every = reviewed_beats(found, context.result, workspace)
    area = Rect(0, 0, width, height).inset(2, 2, 2, _FOOTER_PX)
    columns, rows = (max(int(side // px), 1) for side, px in zip(area[2:], _CELL_PX, strict=True))
    place = round((workspace.place_s or 0) * found.fs_hz)
    at_place = min(int(np.searchsorted(found.sample[every - 1], place)), len(every) - 1)
    first = at_place - at_place % (columns * rows)
    numbers = every[first : first + columns * rows]
    leads = [name for name in trace_names(found) if name != MAGNITUDE]
    peak_ms = found.peak_index * 1000 / found.fs_hz
    window = Window(max(peak_ms + _SPAN_MS[0], 0), min(peak_ms + _SPAN_MS[1], found.length_ms))
    beats_mv = found.cut(numbers.tolist(), window, leads)[:, :: max(int(found.fs_hz // 250), 1)]
    # Each lead has a row that fits the usual beat of the page; artefacts are cut off.
    low_mv = 1.15 * np.median(np.fmin.reduce(beats_mv, axis=1, initial=-0.1), axis=0)
    high_mv = 1.15 * np.median(np.fmax.reduce(beats_mv, axis=1, initial=0.1), axis=0)
    zeros_mv = np.cumsum(high_mv - low_mv) + low_mv
    frame, colors = Frame(width, height, theme.canvas), rgba_array(theme.axes[: len(leads)])
    selected, size = beat_set(workspace.selection.beats), (area.width / columns, area.height / rows)
    for at, number in enumerate(numbers.tolist()):
        left, top = area.left + at % columns * size[0], area.top + at // columns * size[1]
        cell, kind = Rect(left, top, *size).inset(2, 2, 2, 2), str(found.kind[number - 1])
        corners = rectangles(cell.left, cell.right, cell.top, cell.bottom)
        edge = (rgba(theme.accent), 1.8) if number in selected else (rgba(theme.border), 1.0)
        frame.add(Patches(corners, rgba(theme.wall)), Lines(corners[:, [0, 1, 2, 3, 0]], *edge))
        plot = cell.inset(3, _TITLE_PX, 3, 2)
        px_per_mv = plot.height / float((high_mv - low_mv).sum())
        x_px = np.linspace(plot.left, plot.right, beats_mv.shape[1])
        y_px = plot.top + px_per_mv * (zeros_mv - beats_mv[at]).T
        frame.add(curves(x_px, y_px, colors[:, None], 1.1), clip=plot.inset(0, -2, 0, -2))
        time = moment_text(found.sample[number - 1] / found.fs_hz, found.signals.duration_s)
        letter, color = KIND_LETTERS[kind], theme.kind_color(kind)
        frame.texts += [
            Text(cell.left + 5, cell.top + 2, letter, color, (0, 0), bold=True),
            Text(cell.right - 4, cell.top + 2, time, theme.muted, (1, 0), 10),
        ]
        frame.targets.append((cell, numbers[at : at + 1]))
    name = review_titles(found, context.result)[key]
    words = f"{name}: {first + 1:,}–{first + len(numbers):,} of {len(every):,}"
    words += f" · {window.end_ms - window.start_ms:.0f} ms each" * (width > 400)
    frame.texts.append(Text(8, height - 10, words, theme.muted, (0, 0.5), 10))
    add_lead_names(frame, leads, theme.axes)
    return frame


def add_lead_names(frame: Frame, leads: list[str], colors: tuple[str, ...]) -> None:
    """Name the leads in their colours, in the bottom right corner."""
    x = frame.width - 8
    for lead, color in reversed(list(zip(leads, colors, strict=False))):
        frame.texts.append(Text(x, frame.height - 10, lead[:8], color, (1, 0.5), 10, True))
        x -= 8 * len(lead[:8]) + 8
