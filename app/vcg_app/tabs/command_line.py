"""The command that gives a tab's numbers, for the step from the window to a script."""

import shlex
import subprocess
import sys

from vcg_app.state.analysing import (
    COMPARE,
    MINING,
    analysed,
    mining_method,
    option_words,
    params_of,
)
from vcg_app.state.folders import corrections_folder
from vcg_app.state.mining import FILE
from vcg_app.state.selecting import beats_text
from vcg_app.state.workspace import Workspace
from vcg_core.analyses.registry import ANALYSES


def command_line(workspace: Workspace, name: str, *, open_is_later: bool = True) -> str:
    """Return the call; for the synthetic example its file is `example.hea`."""
    source, processing, selection = (
        workspace.source,
        workspace.processing,
        analysed(workspace.selection),
    )
    window = f"{selection.window.start_ms:.12g}:{selection.window.end_ms:.12g}"
    files = [source.path or "example.hea"]
    if name in ANALYSES:
        words = [
            "vcg",
            "analyze",
            name,
            *files,
            "--beats",
            beats_text(selection.beats),
            "--window",
            window,
        ]
        words += option_words(params_of(workspace.parameters, name))
    elif name in MINING:
        own = mining_method(name).command(workspace)
        words = ["vcg", *(files[0] if word == FILE else word for word in own)]
    elif name == COMPARE and workspace.compared:
        files.insert(0 if open_is_later else 1, workspace.compared.path or "example.hea")
        words = ["vcg", "compare", *files]
    else:
        words = ["vcg", "measure", *files]
    options = {
        "--corrections": corrections_folder() if workspace.corrections else None,
        "--fs": source.fs_hz,
        "--unit": source.unit,
        "--leads": source.leads and ",".join(source.leads),
        "--transform": processing.transform,
        "--axes": processing.axes and ",".join(processing.axes),
        "--origin": None if processing.origin == "flat" else processing.origin,
    }
    for flag, value in options.items():
        if value is not None:
            words += [flag, str(value)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
