"""The mean loops of a study's groups, for the 3D views and their time plot."""

import numpy as np

from vcg_app.scene.charts.chart import Chart, columns_frame, curves, range_of, rectangles, xy_points
from vcg_app.scene.loops import annotations
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.shapes import Label, Lines, Marks, Patches, Scene, Shape
from vcg_app.scene.primitives.solids import arrows
from vcg_app.scene.primitives.text import shortened
from vcg_app.scene.primitives.theme import Theme, load_theme, rgba
from vcg_app.state.view_settings import BEAT_VIEW, Box, ViewStyle
from vcg_app.state.workspace import Workspace
from vcg_core.cohort.resampled_loop import WAVES
from vcg_core.cohort.study import GroupLoops
from vcg_core.model.arrays import Floats
from vcg_core.model.beats import Beats

_TITLES = {"qrs": "QRS", "t": "T"}
_SHOWN_PERCENT = 97  # of the patients' points, along each axis, that a view's box holds
_STEPS_HZ = 300  # makes `annotations` take each point as one stride


def group_color(theme: Theme, group: int) -> str:
    """Return a group's colour."""
    return theme.series[group] if group < len(theme.series) else theme.patterns[group]


def window_wave(beats: Beats, workspace: Workspace) -> str:
    """Return the wave that the window lies on, "qrs" or "t"; it is the one that plays."""
    window = workspace.selection.window
    end_ms = beats.markers_ms("median")["qrs_off"] if beats.average else None
    return "t" if end_ms is not None and window.start_ms + window.end_ms > 2 * end_ms else "qrs"


def group_scene(loops: GroupLoops, workspace: Workspace, view: int, wave: str) -> Scene:
    """Return both waves for the whole-beat view, and `wave` alone for the window view."""
    theme, style = load_theme(workspace.theme), workspace.styles[view]
    waves = list(WAVES) if view == BEAT_VIEW else [wave]
    box = _box(loops, [WAVES[name] for name in waves])
    side_mv = float(np.subtract(box.high_mv, box.low_mv).max())
    behind: list[Shape] = []
    shapes: list[Shape] = []
    shadows, labels = [], []
    for name in waves:
        part = WAVES[name]
        if name == wave:
            part = slice(part.start, _cursor_point(workspace, wave) + 1)
        for group, mean_mv in enumerate(loops.mean_mv):
            color = group_color(theme, group)
            if part.stop - part.start > 1:
                each_mv = loops.examples_mv[group][:, part]
                inside = ((each_mv >= box.low_mv) & (each_mv <= box.high_mv)).all(
                    axis=2, keepdims=True
                )
                behind.append(
                    Lines(np.where(inside, each_mv, np.nan), rgba(color, 0.26 * style.opacity), 1.0)
                )
                shapes += _mean_shapes(mean_mv, part, loops, color, style, theme, side_mv)
                shadows.append(Lines(mean_mv[None, part], rgba(theme.muted), 1.3))
            if name == wave and workspace.cursor_ms is not None:
                tip_mv = mean_mv[None, part.stop - 1]
                shapes += arrows(np.zeros_like(tip_mv), tip_mv, rgba(color), 2.0, 15.0)
        if len(waves) > 1:
            all_mv = loops.mean_mv[:, WAVES[name]].reshape(-1, 3)
            farthest_mv = all_mv[np.linalg.norm(all_mv, axis=1).argmax()]
            labels.append(Label(farthest_mv, _TITLES[name], theme.ink))
    return Scene(
        title=f"Mean {' and '.join(_TITLES[name] for name in waves)} loops",
        box=box,
        shapes=(*behind, *shapes, Marks(np.zeros((1, 3)), rgba(theme.ink), 9.0, "ring")),
        shadows=tuple(shadows) if style.shadows else (),
        labels=labels,
        legend=_legend(loops, theme),
        notes=("faint: single patients", "thick: the groups differ, p < 0.05"),
        flat_panels=style.flat_panels,
        replaces_loops=True,
    )


def groups_plot(
    loops: GroupLoops, workspace: Workspace, wave: str, width: float, height: float
) -> Frame:
    """Return X, Y and Z along the loops, each group with a band of one standard deviation."""
    theme, steps = load_theme(workspace.theme), np.arange(loops.mean_mv.shape[1], dtype=float)
    low_mv, high_mv = loops.mean_mv - loops.sd_mv, loops.mean_mv + loops.sd_mv
    edges = np.flatnonzero(np.diff(loops.differs, prepend=False, append=False)).astype(float)
    edges -= 0.5
    charts = []
    for axis, title in enumerate(Scene().axis_titles):
        low, high = y_range = range_of(low_mv[..., axis], high_mv[..., axis])
        bars = rectangles(edges[::2], edges[1::2], low, low + 0.05 * (high - low))
        shapes: list[Shape] = [Patches(bars, rgba(theme.ink, 0.75))] if len(bars) else []
        for group, (lower, upper) in enumerate(zip(low_mv, high_mv, strict=True)):
            below, above = xy_points(steps, lower[:, axis]), xy_points(steps, upper[:, axis])
            band = np.stack([below[:-1], below[1:], above[1:], above[:-1]], axis=1)
            shapes.append(Patches(band, rgba(group_color(theme, group), 0.2)))
        for group, mean_mv in enumerate(loops.mean_mv):
            shapes.append(curves(steps, mean_mv[:, axis], rgba(group_color(theme, group)), 2.0))
        charts.append(
            Chart(
                title,
                (0, steps[-1]),
                y_range,
                shapes,
                x_title="Mean ± SD; bar: groups differ",
                x_names=((0, "Onset"), (WAVES["t"].start - 0.5, "J"), (steps[-1] - 3, "T end")),
                cursor_x=None if workspace.cursor_ms is None else _cursor_point(workspace, wave),
            )
        )
    return columns_frame([([chart], width / 3) for chart in charts], height, theme)


def _legend(loops: GroupLoops, theme: Theme) -> list[tuple[str, str]]:
    return [
        (f"{shortened(name, 150, 11)} (n = {count:,})", group_color(theme, group))
        for group, (name, count) in enumerate(zip(loops.groups, loops.n, strict=True))
    ]


def _cursor_point(workspace: Workspace, wave: str) -> int:
    """Return the point that is as far through the wave as the play cursor is through the window."""
    window, part, share = workspace.selection.window, WAVES[wave], 1.0
    if workspace.cursor_ms is not None:
        share = min(max((workspace.cursor_ms - window.start_ms) / window.length_ms, 0), 1)
    return int(part.start + round(share * (part.stop - part.start - 1)))


def _mean_shapes(
    mean_mv: Floats,
    part: slice,
    loops: GroupLoops,
    color: str,
    style: ViewStyle,
    theme: Theme,
    side_mv: float,
) -> list[Shape]:
    line_mv, width_px = mean_mv[part], style.width_px
    # Midpoints let a single point that differs show as a short stretch.
    halves_mv = np.repeat(line_mv, 2, axis=0)
    halves_mv = (halves_mv[:-1] + halves_mv[1:]) / 2
    differs = np.repeat(loops.differs[part], 2)
    thick_mv = np.where((differs[:-1] | differs[1:])[:, None], halves_mv, np.nan)
    shapes: list[Shape] = [
        Lines(line_mv[None], rgba(theme.canvas, 0.7), width_px + 3),
        Lines(
            line_mv[None], rgba(color), width_px, "solid" if style.line == "none" else style.line
        ),
    ]
    if differs.any():
        shapes.append(Lines(thick_mv[None], rgba(color), 2 * width_px + 2))
    if style.arrows:
        at = annotations.arrow_samples(mean_mv, part, 1.5 * side_mv, _STEPS_HZ)
        towards = annotations.headings(mean_mv, at, _STEPS_HZ)
        shapes.append(Marks(mean_mv[at], rgba(color), style.arrow_px, "arrow", towards))
    return shapes


def _box(loops: GroupLoops, parts: list[slice]) -> Box:
    """Return a box around the origin, the means and nearly all of the patients' loops."""
    means_mv, patients_mv = (
        np.concatenate([each[:, part].reshape(-1, 3) for part in parts])
        for each in (loops.mean_mv, np.concatenate(loops.examples_mv))
    )
    tail = (100 - _SHOWN_PERCENT) / 2
    held_mv = np.vstack(
        [means_mv, *np.percentile(patients_mv, (tail, 100 - tail), axis=0), [0] * 3]
    )
    middle_mv, sides_mv = (held_mv.max(axis=0) + held_mv.min(axis=0)) / 2, np.ptp(held_mv, axis=0)
    longest_mv = max(sides_mv.max(), 0.02)
    half_mv = np.maximum(sides_mv, 0.45 * longest_mv) / 2 + 0.06 * longest_mv
    return Box(tuple((middle_mv - half_mv).tolist()), tuple((middle_mv + half_mv).tolist()))
