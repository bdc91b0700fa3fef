"""The command that gives a tab's numbers, for the step from the window to a script."""

import shlex
import subprocess
import sys

from vcg_app.state.feature import Feature, ParamsT, ResultT, option_words
from vcg_app.state.folders import corrections_folder
from vcg_app.state.loop_analysis import analysed
from vcg_app.state.selecting import beats_text, window_text
from vcg_app.state.workspace import Workspace


def command_line(
    feature: Feature[ParamsT, ResultT], workspace: Workspace, result: ResultT | None
) -> str:
    """Return the call; for the synthetic example its file is `example.hea`."""
    source, processing = workspace.source, workspace.processing
    file = source.path or "example.hea"
    if feature.command:
        words = ["vcg", *feature.command(file, workspace, result)]
    else:
        selection = analysed(workspace.selection)
        words = ["vcg", "analyze", feature.name, file, "--beats", beats_text(selection.beats)]
        words += [
            "--window",
            window_text(selection.window),
            *option_words(feature.params(workspace)),
        ]
    options = {
        "--corrections": corrections_folder() if workspace.corrections else None,
        "--fs": source.fs_hz,
        "--unit": source.unit,
        "--gain": source.gain,
        "--leads": source.leads and ",".join(source.leads),
        "--transform": processing.transform,
        "--axes": processing.axes and ",".join(processing.axes),
        "--origin": None if processing.origin == "flat" else processing.origin,
    }
    for flag, value in options.items():
        if value is not None:
            words += [flag, str(value)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
