"""`vcg snapshot`: the loops as a still, or as a web page."""

import argparse

from vcg_app.cli.pictures import add_picture_options, layout_of, open_for_picture
from vcg_app.console.output import Result, for_each_file
from vcg_app.export.stills import save_still


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    add_picture_options(parser, "a .png, .tiff, .svg, .pdf or .html file", "1920x1080")


def run(arguments: argparse.Namespace) -> int:
    """Write the still."""

    def work(file: str) -> Result:
        presenter = open_for_picture(file, arguments)
        layout = layout_of(arguments, presenter.workspace.figure)
        warnings = save_still(arguments.output, presenter, layout)
        return {
            "output": str(arguments.output),
            "warnings": (*presenter.document.warnings, *warnings),
        }

    return for_each_file([arguments.file], arguments, work, lambda done: f"Wrote {done['output']}")
