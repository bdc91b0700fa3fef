"""Turns any exception into one sentence, and puts the details in the log file."""

import logging
import re
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from vcg_app.state.folders import log_folder
from vcg_core.model.errors import VcgError

_log = logging.getLogger("vcg_app")
_log.addHandler(logging.NullHandler())


def log_path() -> Path:
    """Where the details of errors go."""
    return log_folder() / "vcg-workbench.log"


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


def in_window_words(sentence: str) -> str:
    """Name the menu entry where a sentence of the core names the command's option."""
    return re.sub(r"with --(?:fs|unit|leads)\b", "under File > Rate, unit and leads", sentence)


def _write(error: BaseException) -> None:
    # Only types and code locations: a message may quote a file's name or its patient.
    lines: list[str] = []
    cause: BaseException | None = error
    while cause is not None:
        lines += [f"{type(cause).__name__}\n", *traceback.format_tb(cause.__traceback__)]
        cause = cause.__cause__
    with suppress(OSError):  # a full disk must not hide the error itself
        log_folder().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=2**20, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        logging.raiseExceptions = False
        _log.addHandler(handler)
        try:
            _log.error("".join(lines))
        finally:
            _log.removeHandler(handler)
            handler.close()
