"""What `vcg snapshot` and `vcg animate` share: their options, and the workspace that they draw."""

import argparse
import os
import sys
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtGui import QGuiApplication

from vcg_app.console import options
from vcg_app.console.inputs import open_input
from vcg_app.registry import FEATURES
from vcg_app.scene.feature_view import load_view
from vcg_app.scene.loops.cameras import with_named_view
from vcg_app.scene.presenter import Presenter
from vcg_app.state.document import Document
from vcg_app.state.layout import Layout
from vcg_app.state.pins import front_beat, with_pin
from vcg_app.state.selection_edits import with_pinned
from vcg_app.state.view_settings import PLANE_CAMERAS
from vcg_app.state.workspace import Workspace
from vcg_app.state.workspace_file import is_workspace
from vcg_core.model.choosing import choose_beats, choose_window, select
from vcg_core.model.errors import VcgError

_VIEW_ALIASES = {"sagittal": "left-sagittal", "loop-plane": "loop", "reset": "3d"}
_ALONE = ("leads", "figure")


class _GivenSize(argparse.Action):
    """Notes that a size was asked for, since only then it replaces a saved figure's."""

    def __call__(self, _: object, found: argparse.Namespace, size: object, __: Any = None) -> None:
        found.size, found.size_is_given = size, True


def add_picture_options(parser: argparse.ArgumentParser, formats: str, size: str) -> None:
    """Declare the input, the output and the look of the picture."""
    parser.add_argument("file", metavar="FILE", help="a recording or a workspace")
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="OUT", help=formats)
    group = parser.add_argument_group("picture")
    sizes = f"in pixels, or for print as 85x60mm or 3.5x2.5in (default: {size})"
    group.add_argument(
        "--size", type=options.size, default=size, action=_GivenSize, metavar="WxH", help=sizes
    )
    parser.set_defaults(size_is_given=False)
    group.add_argument(
        "--view",
        type=_view_name,
        choices=("3d", *PLANE_CAMERAS, "loop", "planes"),
        help="'loop' faces the loop's own plane; 'planes' shows the three planes",
    )
    group.add_argument(
        "--show",
        choices=("both", "beat", "window", *_ALONE),
        help="which 3D views; or the leads on ECG paper, or the analysis's figure alone",
    )
    group.add_argument("--theme", choices=("dark", "light"))
    group.add_argument("--analysis", choices=FEATURES, help="draw this analysis and its figure")
    group.add_argument("--figure", metavar="NAME", help="which of the analysis's figures")
    group.add_argument("--no-time-plot", action="store_true", help="leave out the time plot")
    group.add_argument("--title", metavar="TEXT", help="a title over the picture")
    group.add_argument("--letters", action="store_true", help="letter the panels A, B, C")
    group.add_argument("--no-captions", action="store_true", help="leave out headings and notes")
    group.add_argument("--no-body", action="store_true", help="leave out the figure of the body")
    group.add_argument("--font", metavar="FAMILY", help="an installed font, such as Arial")
    group.add_argument("--transparent", action="store_true", help="leave out the background")
    group.add_argument("--dpi", type=int, metavar="N", help="of a size for print (default: 600)")
    smallest = "of the smallest text, with a size for print (default: 7)"
    group.add_argument("--text-pt", type=options.positive_number, metavar="PT", help=smallest)
    group = parser.add_argument_group("several recordings")
    pinned = "also draw this recording's median loop; can be repeated"
    group.add_argument("--pin", action="append", default=[], metavar="NAME=FILE", help=pinned)
    group.add_argument("--name", metavar="NAME", help="draw FILE's own loop alone, by this name")
    group.add_argument("--side-by-side", action="store_true", help="a panel for each named loop")
    options.add_common(parser, selection=True)


def layout_of(arguments: argparse.Namespace, saved: Layout | None) -> Layout:
    """Return the `saved` layout, changed by the options that were given."""
    given = vars(arguments)
    values = {name: given[name] for name in ("dpi", "text_pt", "title", "font")}
    values |= {name: True for name in ("letters", "transparent") if given[name]}
    values |= {name: False for name in ("time_plot", "captions", "body") if given[f"no_{name}"]}
    if arguments.size_is_given or saved is None:
        values |= zip(("width", "height", "unit"), arguments.size, strict=True)
    if arguments.show:
        values["content"] = arguments.show if arguments.show in _ALONE else "loops"
    changes = {name: one for name, one in values.items() if one is not None}
    layout = replace(saved or Layout(), **changes)
    if not layout.for_print and (arguments.dpi or arguments.text_pt):
        raise VcgError("--dpi and --text-pt need a size for print, such as --size 85x60mm.")
    return layout


def open_for_picture(file: str, arguments: argparse.Namespace) -> Presenter:
    """Open a recording or a workspace, and apply the options that were given."""
    start_qt_without_a_screen()
    opened = open_input(file, arguments)
    document, workspace = opened.document, opened.workspace
    if opened.workspace_path is None:
        found = document.beats
        usual = "normal" if "normal" in found.kind else "dominant"  # as in a paced recording
        on_page = arguments.output.suffix.lower() in (".html", ".htm")  # which should stay small
        beats = ("median" if on_page else f"median,{usual}") if found.average else "all"
        workspace = replace(workspace, selection=select(found, beats, arguments.window or "qrs"))
    if arguments.beats is not None:
        workspace = workspace.with_beats(choose_beats(document.beats, arguments.beats))
    if arguments.window is not None:
        workspace = workspace.with_window(choose_window(document.beats, arguments.window))
    workspace = _with_pins(document, workspace, arguments)
    if arguments.view == "planes":
        for view, style in enumerate(workspace.styles):
            workspace = workspace.with_style(view, replace(style, flat_panels=True))
    elif arguments.view:
        workspace = with_named_view(document, workspace, arguments.view)
    workspace = _with_analysis(workspace, arguments.analysis, arguments.figure)
    viewing = workspace.viewing
    viewing = replace(
        viewing,
        shown=viewing.shown if arguments.show in (None, *_ALONE) else arguments.show,
        side_by_side=arguments.side_by_side or viewing.side_by_side,
    )
    size_is_for_print = arguments.size[2] != "px"
    theme = arguments.theme or ("light" if size_is_for_print else workspace.theme)
    return Presenter(document, replace(workspace, viewing=viewing, theme=theme))


def _with_pins(
    document: Document, workspace: Workspace, arguments: argparse.Namespace
) -> Workspace:
    """Pin FILE's own loop if it is named, and then those of the other files."""
    pins = workspace.pins
    if arguments.name:
        pins = with_pin(pins, document.beats, front_beat(workspace.selection.beats), arguments.name)
    others = copy(arguments)  # what was said of FILE's rate, unit and leads holds for it alone
    vars(others).update(fs=None, unit=None, leads=None, gain=None)
    for at, text in enumerate(arguments.pin, start=1):
        name, _, file = ("", "", text) if Path(text).exists() else text.partition("=")
        try:
            opened = open_input(file or name, others)
            found, saved = opened.document.beats, is_workspace(Path(file or name))
            beat = front_beat(opened.workspace.selection.beats) if saved else "median"
            pins = with_pin(pins, found, beat if found.average else None, name * bool(file))
        except VcgError as error:
            raise VcgError(f"--pin number {at}: {error}") from error
    return with_pinned(workspace, document.beats, pins)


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
