"""`vcg [PATH]`: opens the window."""

import argparse
import os
import sys

from vcg_app.console import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument(
        "path",
        nargs="?",
        metavar="PATH",
        help="a recording, folder or workspace to open in the window; default: the example",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    options.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    """Show the window until it is closed."""
    if arguments.version:
        from importlib.metadata import version  # slow enough to matter at start-up

        print(f"vcg {version('vcg-workbench')}")
        arguments.parser.exit()
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform.startswith("linux") and not any(map(os.environ.get, screens)):
        print(
            "There is no screen to open the window on; use `vcg snapshot` or `vcg animate`, "
            "or see `vcg --help`.",
            file=sys.stderr,
        )
        return 1
    from vcg_app.console.inputs import open_options
    from vcg_app.state.workspace import Source
    from vcg_app.window.launch import run_window

    source = Source(
        path=arguments.path, fs_hz=arguments.fs, unit=arguments.unit, leads=arguments.leads
    )
    return run_window(source, open_options(arguments).processing())
