"""What `vcg snapshot` and `vcg animate` share: their options, and the workspace that they draw."""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from vcg_app.console import options
from vcg_app.console.inputs import open_input
from vcg_app.export.stills import Layout
from vcg_app.registry import FEATURES
from vcg_app.scene.feature_view import load_view
from vcg_app.scene.loops.cameras import with_named_view
from vcg_app.scene.presenter import Presenter
from vcg_app.state.view_settings import PLANE_CAMERAS
from vcg_app.state.workspace import Workspace
from vcg_core.model.choosing import choose_beats, choose_window, select
from vcg_core.model.errors import VcgError

_VIEW_ALIASES = {"sagittal": "left-sagittal", "loop-plane": "loop", "reset": "3d"}


def add_picture_options(parser: argparse.ArgumentParser, formats: str, size: str) -> None:
    """Declare the input, the output and the look of the picture."""
    parser.add_argument("file", metavar="FILE", help="a recording or a workspace")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT", help=formats)
    group = parser.add_argument_group("picture")
    group.add_argument(
        "--size", type=options.size_px, default=size, metavar="WxH", help=f"default: {size}"
    )
    group.add_argument(
        "--view",
        type=_view_name,
        choices=("3d", *PLANE_CAMERAS, "loop", "planes"),
        help="'loop' faces the loop's own plane; 'planes' adds the three flat panels",
    )
    group.add_argument("--show", choices=("both", "beat", "window"), help="which 3D views")
    group.add_argument("--theme", choices=("dark", "light"))
    group.add_argument("--analysis", choices=FEATURES, help="draw this analysis and its figure")
    group.add_argument("--figure", metavar="NAME", help="which of the analysis's figures")
    group.add_argument("--no-time-plot", action="store_true", help="leave out the time plot")
    options.add_common(parser, selection=True)


def layout_of(arguments: argparse.Namespace) -> Layout:
    """Return the picture's layout."""
    width_px, height_px = arguments.size
    return Layout(width_px, height_px, time_plot=not arguments.no_time_plot)


def open_for_picture(file: str, arguments: argparse.Namespace) -> Presenter:
    """Open a recording or a workspace, and apply the options that were given."""
    start_qt_without_a_screen()
    opened = open_input(file, arguments)
    document, workspace = opened.document, opened.workspace
    if opened.workspace_path is None:
        found = document.beats
        usual = "normal" if "normal" in found.kind else "dominant"  # as in a paced recording
        beats = f"median,{usual}" if found.average else "all"
        workspace = replace(workspace, selection=select(found, beats, arguments.window or "qrs"))
    if arguments.beats is not None:
        workspace = workspace.with_beats(choose_beats(document.beats, arguments.beats))
    if arguments.window is not None:
        workspace = workspace.with_window(choose_window(document.beats, arguments.window))
    if arguments.view == "planes":
        for view, style in enumerate(workspace.styles):
            workspace = workspace.with_style(view, replace(style, flat_panels=True))
    elif arguments.view:
        workspace = with_named_view(document, workspace, arguments.view)
    workspace = _with_analysis(workspace, arguments.analysis, arguments.figure)
    viewing = replace(workspace.viewing, shown=arguments.show or workspace.viewing.shown)
    theme = arguments.theme or workspace.theme
    return Presenter(document, replace(workspace, viewing=viewing, theme=theme))


def _with_analysis(workspace: Workspace, name: str | None, figure: str | None) -> Workspace:
    name, figures = name or workspace.analysing.active, workspace.analysing.figures
    if figure:
        if name is None or (view := load_view(name)) is None:
            raise VcgError("--figure needs --analysis.")
        if figure not in (offered := view.figures):
            raise VcgError(f"There is no figure '{figure}'; {name} has {', '.join(offered)}.")
        figures = {**figures, name: figure}
    return workspace.with_analysing(active=name, figures=figures)


def start_qt_without_a_screen() -> None:
    """Start Qt for its fonts. Only on Linux does its usual platform need a display."""
    if QGuiApplication.instance() is None:
        if sys.platform.startswith("linux"):
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        QGuiApplication([])


def _view_name(text: str) -> str:
    name = text.lower().replace("_", "-").replace(" ", "-")
    return _VIEW_ALIASES.get(name, name)
