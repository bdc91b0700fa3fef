"""`vcg animate`: a film of the window's loop being drawn, or of a workspace's take."""

import argparse

from vcg_app.cli.pictures import add_picture_options, layout_of, open_for_picture
from vcg_app.console.options import positive_number
from vcg_app.console.output import Result, for_each_file, terminal_progress
from vcg_app.export.films import film_layout, frame_path, save_film
from vcg_app.state.animation import new_take
from vcg_app.state.takes import DEFAULT_SECONDS, Take, TakeKind
from vcg_app.state.workspace import Workspace
from vcg_core.model.errors import SelectionError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    add_picture_options(parser, "an .mp4, .gif or .webm file; a .png names the frames", "1280x720")
    group = parser.add_argument_group("film")
    group.add_argument("--fps", type=positive_number, default=25.0, metavar="N", help="default: 25")
    group.add_argument(
        "--seconds", type=positive_number, metavar="S", help="default: 4, or the animation's length"
    )
    motion = group.add_mutually_exclusive_group()
    motion.add_argument("--orbit", action="store_true", help="circle the loop while it is drawn")
    motion.add_argument("--take", metavar="NAME", help="film this saved animation of the workspace")


def run(arguments: argparse.Namespace) -> int:
    """Write the film."""

    def work(file: str) -> Result:
        presenter, path = open_for_picture(file, arguments), arguments.output
        layout = layout_of(arguments, film_layout(presenter.workspace.figure))
        take = _take(presenter.workspace, arguments)
        seconds = arguments.seconds or take.seconds
        progress = terminal_progress("Rendering")
        count = save_film(path, presenter, take, layout, arguments.fps, seconds, progress)
        first = frame_path(path, 1, count) if path.suffix.lower() == ".png" else path
        return {"output": str(first), "n_frames": count, "warnings": presenter.document.warnings}

    def as_text(done: Result) -> str:
        return f"Wrote {done['output']} ({done['n_frames']} frames)"

    return for_each_file([arguments.file], arguments, work, as_text)


def _take(workspace: Workspace, arguments: argparse.Namespace) -> Take:
    if arguments.take is None:
        kind: TakeKind = "draw-orbit" if arguments.orbit else "draw"
        return new_take(workspace, kind, DEFAULT_SECONDS["draw"])
    for take in workspace.takes:
        if take.name == arguments.take:
            return take
    names = ", ".join(f"'{take.name}'" for take in workspace.takes) or "none"
    raise SelectionError(f"There is no animation '{arguments.take}'; this file has {names}.")
