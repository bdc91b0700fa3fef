"""Writes a study's folder: the core's tables and methods, and the figures."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vcg_app.export.stills import save_picture
from vcg_app.scene.charts.study_plots import BOX, ROC, study_plot
from vcg_app.scene.loops.groups import group_scene, groups_plot
from vcg_app.scene.picture import Picture
from vcg_app.scene.primitives.compose import compose
from vcg_app.scene.primitives.frame import Frame
from vcg_app.scene.primitives.theme import load_theme
from vcg_app.state.layout import Layout
from vcg_app.state.view_settings import WINDOW_VIEW, Camera
from vcg_app.state.workspace import Workspace
from vcg_core.cohort.study import GroupLoops, Result
from vcg_core.cohort.study.outputs import FIGURES_NAME, write_result
from vcg_core.model.errors import WriteError
from vcg_core.model.progress import Progress, stage

_PLOT_SIZE_PX = (360, 320)  # logical; a picture has `_SCALE` times as many
_SCALE = 3
_MAX_PLOTTED = 24  # measures; of more, those with the lowest p
_SUFFIXES = (".png", ".svg")
_OWN_FIGURE = re.compile(r"(loops|planes|(box|roc|age)-.*)\.(png|svg)")
_WIDTH_PX, _VIEWS_PX, _CHARTS_PX = 960, 420, 170
_Parts = Sequence[tuple[float, float, Frame]]  # each frame with its left and top


def write_study(folder: Path, result: Result, progress: Progress) -> None:
    """Write everything of a study into a folder, with its figures in the light theme."""
    write_result(folder, result, stage(progress, 0, 0.5))
    figures, theme = folder / FIGURES_NAME, load_theme("light")
    try:
        figures.mkdir(exist_ok=True)
        for old in figures.iterdir():  # of measures that an earlier run compared
            if _OWN_FIGURE.fullmatch(old.name):
                old.unlink()
    except OSError as error:
        raise WriteError(f"{figures} cannot be written: {error.strerror}.") from error
    pictures = _loop_pictures(result.loops) if result.loops else {}
    for test in sorted(result.tests, key=lambda one: 1 if one.p is None else one.p)[:_MAX_PLOTTED]:
        for name, kind in (("box", BOX), ("roc", ROC), ("age", "age")):
            if (frame := study_plot(result, test, kind, _PLOT_SIZE_PX, theme).frame).panes:
                key = re.sub(r"\W", "_", test.measure)[:80]
                pictures[f"{name}-{key}"] = [(0, 0, frame)]
    for done, (name, parts) in enumerate(pictures.items()):
        progress.report(0.5 + 0.5 * done / len(pictures))
        for suffix in _SUFFIXES:
            _save_frames(figures / f"{name}{suffix}", parts)


def _save_frames(path: Path, parts: _Parts) -> None:
    """Write frames as one PNG, SVG or PDF."""
    width = max(left + frame.width for left, _, frame in parts)
    height = max(top + frame.height for _, top, frame in parts)

    layout = Layout(round(width * _SCALE), round(height * _SCALE))
    save_picture(path, Picture(list(parts), parts[0][2].background, _SCALE), layout)


def _loop_pictures(loops: GroupLoops) -> dict[str, _Parts]:
    workspace, theme = Workspace(theme="light"), load_theme("light")
    flat = workspace.with_style(
        WINDOW_VIEW, replace(workspace.styles[WINDOW_VIEW], flat_panels=True)
    )

    def frame(shown: Workspace, wave: str, width: float, height: float) -> Frame:
        scene = group_scene(loops, shown, WINDOW_VIEW, wave)
        return compose(scene, Camera(), 1, width, height, theme)

    half = _WIDTH_PX / 2
    charts = groups_plot(loops, workspace, "qrs", _WIDTH_PX, _CHARTS_PX)
    return {
        "loops": [
            (0, 0, frame(workspace, "qrs", half, _VIEWS_PX)),
            (half, 0, frame(workspace, "t", half, _VIEWS_PX)),
            (0, _VIEWS_PX, charts),
        ],
        "planes": [
            (0, at * 350, frame(flat, wave, _WIDTH_PX, 350)) for at, wave in enumerate(("qrs", "t"))
        ],
    }
