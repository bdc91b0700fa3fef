"""Turns any exception into one sentence, and puts the details in the log file."""

import logging
import re
import traceback
from contextlib import closing, suppress
from logging.handlers import RotatingFileHandler

from vcg_app.state.folders import log_path
from vcg_core.model.errors import VcgError

logging.getLogger("vcg_app").addHandler(logging.NullHandler())


def explain(error: BaseException) -> str:
    """Log the error, and return what to tell the user."""
    _write(error)
    if isinstance(error, VcgError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this; close other programs or choose less data."
    return (
        f"An unexpected {type(error).__name__} stopped this step; the details are in {log_path()}."
    )


def with_menu_names(sentence: str) -> str:
    """Replace a command-line option in an error message with the matching menu entry."""
    return re.sub(r"with --(?:fs|unit|leads)\b", "under File > Rate, unit and leads", sentence)


def _write(error: BaseException) -> None:
    # Only types and code locations: a message may quote a file's name or its patient.
    lines: list[str] = []
    cause: BaseException | None = error
    while cause is not None:
        lines += [f"{type(cause).__name__}\n", *traceback.format_tb(cause.__traceback__)]
        cause = cause.__cause__
    with suppress(OSError):  # a full disk must not hide the error itself
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=2**20, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        logging.raiseExceptions = False
        with closing(handler):
            handler.handle(logging.makeLogRecord({"msg": "".join(lines)}))
