"""`vcg example`: writes the synthetic recording."""

import argparse

from vcg_app.console import options
from vcg_app.console.output import Result, for_each_file
from vcg_core.beats.synthetic import example
from vcg_core.io.writing import WRITE_SUFFIXES, write


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the verb's options."""
    formats = ", ".join(WRITE_SUFFIXES)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help=f"one of {formats}")
    parser.add_argument(
        "--seconds", type=options.positive_number, default=30.0, metavar="S", help="default: 30"
    )
    options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the example."""

    def work(file: str) -> Result:
        write(example(arguments.seconds), file)
        return {"output": file}

    return for_each_file([arguments.output], arguments, work, lambda done: f"Wrote {done['file']}")
