"""The options of the verbs that measure a cohort: its processes, and what is measured."""

import argparse
import logging
import re
from contextlib import ExitStack, closing

from vcg_app.console import options
from vcg_core.cohort import Cluster, Processes
from vcg_core.cohort.extra_columns import GROUPS, in_order
from vcg_core.cohort.workers import Workers
from vcg_core.model.errors import VcgError


def add_cohort_options(parser: argparse.ArgumentParser) -> None:
    """Add --columns, --per-beat, --markers, --jobs and --scheduler."""
    add = parser.add_argument_group("measuring").add_argument
    add("--columns", type=_columns, metavar="A,B", help=f"more columns: {', '.join(GROUPS)}")
    add("--per-beat", action="store_true", default=None, help="also give a row for each beat")
    add("--markers", metavar="EXT", help="take the wave markers from these WFDB annotation files")
    add("--jobs", type=_jobs, default=1, metavar="N", help="processes to use; -1 is one per core")
    add("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler instead")


def start_workers(arguments: argparse.Namespace, count: int, stack: ExitStack) -> Workers:
    """Return the workers for `count` files; they are closed with the stack."""
    if arguments.scheduler is not None:
        if not arguments.debug:
            logging.disable()  # Dask logs tracebacks of what we put into one sentence
            stack.callback(logging.disable, logging.NOTSET)
        return stack.enter_context(closing(Cluster(arguments.scheduler)))
    if count == 1:
        return Workers()
    # Even one job gets its own process, so that a file which kills it cannot end the run.
    jobs = None if arguments.jobs == -1 else min(arguments.jobs, count)
    return stack.enter_context(closing(Processes(jobs)))


def _columns(text: str) -> tuple[str, ...]:
    try:
        return in_order(options.names(text.lower()))
    except VcgError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _jobs(text: str) -> int:
    if not re.fullmatch(r"-1|[1-9][0-9]{0,3}", text):
        raise argparse.ArgumentTypeError(f"'{text}' is neither a count from 1 nor -1 for all cores")
    return int(text)
